"""Text to a unit, in the spellings that people type: W/mK, W/m-K, W/(m*K), W/m²·K, W m^-2 K^-1."""

import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache, reduce
from operator import mul

from ihtlike.units.dimension import AREA, LENGTH, MASS, PURE, TIME
from ihtlike.units.table import REFUSED, named_units
from ihtlike.units.unit import Unit

LONGEST_UNIT = 80
# A unit's size lies within this factor of 1, and its powers within this of 0, so that neither can overflow.
_LARGEST_SCALE = 1e150
_LARGEST_POWER = 99
_MOST_RUN_TOGETHER = 3

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWERED = str.maketrans(_RAISED, "0123456789+-")
_LOOK_ALIKES = str.maketrans(
    {
        **dict.fromkeys("·⋅∙•×∗", "*"),
        **dict.fromkeys("‐‑‒–—−", "-"),
        **dict.fromkeys("º˚", "°"),
        "℃": "°C",
        "℉": "°F",
        "\u212a": "K",
        "\u2126": "Ω",
        "\u212b": "Å",
        "₂": "2",
        "\xb5": "μ",
        "∆": "Δ",
        "∕": "/",
        "ˆ": "^",
    }
)
_SPACED_DEGREE = re.compile(r"(?:°|[Dd]eg(?:rees?)?\.?|\bo(?=[CF]\b)) ?([CFKR]|[Cc]elsius|[Ff]ahrenheit)(?![^\W\d])")
_SQUARE_OR_CUBIC = re.compile(r"\b(sq|cu)(?:\. ?| )([mc]?m|in|ft|yd)\b")
# Words that are typed in two parts. `kg mol^-1` is not one of them.
_IN_TWO_PARTS = re.compile(r"(?<![^\W\d])(?:(kg|lb|g)m?[-* ](mole?)|(mm|cm|m|in|ft)[-. ]*(H2O|Hg))(?![\w^]|-\d)")
# Inches of water, gauge or column, as a duct's pressure is given.
_WATER_GAUGE = re.compile(r"(?<![^\W\d])(mm|in)\.? ?w\.? ?[gc]\b\.?", re.IGNORECASE)
# American books end the inch with a full stop, as in lbf/in.², to tell it from the word.
_INCH_WITH_A_STOP = re.compile(r"\bin\.(?=$|[\^/)*\d-])")
_STANDARD_VOLUME = re.compile(r"(?<![^\W\d])([NS]m)\^?3")
_WORD = re.compile(r"[^\W\d]+H2O|[NS]m3|(?:[^\W\d]|[°$€£¢])+|%")
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]+)?"
_EXPONENT = re.compile(
    rf" ?\^ ?(?:(?P<plain>{_NUMBER})|\( ?(?P<top>{_NUMBER}) ?(?:/ ?(?P<bottom>[1-9][0-9]*) ?)?\))|(?P<bare>-?[0-9])"
)
_SEPARATOR = re.compile(r" ?[-.*] ?| ?")
# Inside a run of units, as in Btu/hmK, these are never a thousandth of a kelvin or of a second, a tonne or a grain.
_NEVER_RUN_TOGETHER = ("mK", "ms", "t", "gr")
# Letters that are units one by one are split only inside a compound unit, or else most short words would be units.
_RUN_TOGETHER_ALONE = frozenset({"Nm", "kNm", "Ns", "Pas", "mPas", "Ws", "μmK", "umK", "Ωm"})

_POUNDS = ("lb", "lbs", "pound", "pounds")
# A misspelt word of this many letters is still plain. In a shorter one, a letter is a prefix or a unit.
_SHORTEST_MISSPELT = 4

# A named unit and its power.
_Factor = tuple[Unit, float]


class UnitError(ValueError):
    """Text that is no unit. `unknown` is the word that was not recognised, if that is the reason."""

    def __init__(self, text: str, advice: str = "", unknown: str = "") -> None:
        super().__init__(text)
        self.text, self._advice, self.unknown = text, advice, unknown

    @property
    def advice(self) -> str:
        """Worked out on demand, since most text that is tried as a unit is just a comment."""
        if self._advice:
            return self._advice
        near = near_units(self.unknown)
        return f"did you mean {' or '.join(near)}?" if near else "units are written as in mm, kg/s, W/m^2.K or °C"

    def __str__(self) -> str:
        return f"{self.text}; {self.advice}"


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """The unit, which keeps this spelling. `-` and `1` are the unit of a pure number. Raises `UnitError`."""
    spelling = " ".join(text.split())
    if len(spelling) > LONGEST_UNIT:
        raise UnitError(f"this unit is longer than the limit of {LONGEST_UNIT} characters", "write it more simply")
    if _normalised(spelling) in ("-", "1"):
        return Unit("")
    factors = factors_of(spelling)
    if len(factors) == 1 and factors[0][1] == 1:
        return replace(factors[0][0], text=spelling)
    # In a compound unit a degree is a difference, so offsets are dropped.
    dimension, scale = PURE, 1.0
    for unit, power in factors:
        try:
            dimension, scale = dimension * unit.dimension**power, scale * unit.scale**power
        except OverflowError:
            scale = 0.0
        if abs(power) > _LARGEST_POWER or not 1 / _LARGEST_SCALE < scale < _LARGEST_SCALE:
            raise UnitError(f"the powers in {spelling} are too large", "check its exponents")
    return Unit(spelling, dimension, scale)


def factors_of(spelling: str) -> list[_Factor]:
    """The named units in a unit, each with its power."""
    factors = _Reader(spelling).whole()
    if _has_pound_of_force(factors):
        first = next(at for at, (unit, power) in enumerate(factors) if unit.text in _POUNDS and power == 1)
        factors[first] = named_units()["lbf"], 1.0
    return factors


def _has_pound_of_force(factors: list[_Factor]) -> bool:
    """A plain lb is a mass, except in a pressure, a viscosity or work: lb/in², lb·s/ft², ft·lb and ft·lb/s."""
    if not any(unit.text in _POUNDS and power == 1 for unit, power in factors):
        return False
    above, below = (
        reduce(mul, (unit.dimension ** abs(power) for unit, power in factors if power * side > 0), PURE)
        for side in (1, -1)
    )
    if above == MASS * LENGTH:
        return below.power_of("s") < 2
    return below == AREA and above in (MASS, MASS * TIME)


def unit_or_none(text: str) -> Unit | None:
    try:
        return parse_unit(text)
    except UnitError:
        return None


def advice_on(text: str) -> str:
    """What to write in place of text that is no unit."""
    try:
        parse_unit(text)
    except UnitError as problem:
        return problem.advice
    return ""


def _normalised(text: str) -> str:
    text = re.sub(f"[{_RAISED}]+", lambda raised: "^" + raised[0].translate(_LOWERED), text.translate(_LOOK_ALIKES))
    text = _WATER_GAUGE.sub(lambda found: found[1].lower() + "H2O", text)
    text = _INCH_WITH_A_STOP.sub("in", text)
    text = _STANDARD_VOLUME.sub(r"\g<1>3", _IN_TWO_PARTS.sub(r"\1\2\3\4", text))
    text = _SQUARE_OR_CUBIC.sub(lambda found: f"{found[2]}^{2 if found[1] == 'sq' else 3}", text)
    return _SPACED_DEGREE.sub(lambda degree: "°" + degree[1][0].upper(), text.replace("**", "^"))


class _Reader:
    """Recursive descent. A unit is a product, and then any number of `/ product`, all of them in the denominator."""

    def __init__(self, spelling: str) -> None:
        self.spelling = spelling
        self.text = _normalised(spelling)
        self.position = 0
        # What stands over the bar, while the denominator is read.
        self.numerator: list[_Factor] | None = None

    def whole(self) -> list[_Factor]:
        factors = self._quotient()
        if self.position < len(self.text):
            raise self._malformed()
        return factors

    def _quotient(self) -> list[_Factor]:
        outer = self.numerator
        factors = [] if self._take(r"1? ?(?=/)") else self._product()
        self.numerator = list(factors)
        while self._take(r" ?/ ?"):
            factors += [(unit, -power) for unit, power in self._product()]
        self.numerator = outer
        return factors

    def _product(self) -> list[_Factor]:
        factors = self._factor()
        while not re.match(r" ?(?:[/)]|$)", self.text[self.position :]):
            self._take(_SEPARATOR)
            factors += self._factor()
        return factors

    def _factor(self) -> list[_Factor]:
        if self._take(r"\( ?"):
            inside = self._quotient()
            if not self._take(r" ?\)"):
                raise self._malformed()
            exponent = self._exponent()
            return [(unit, power * exponent) for unit, power in inside]
        if not (word := self._take(_WORD)):
            raise self._malformed()
        exponent = self._exponent()
        *leading, last = self._units_in(word[0], exponent)
        return [*((unit, 1.0) for unit in leading), (last, exponent)]

    def _exponent(self) -> float:
        if not (found := self._take(_EXPONENT)):
            return 1.0
        return float(found["plain"] or found["top"] or found["bare"]) / float(found["bottom"] or 1)

    def _units_in(self, word: str, exponent: float) -> list[Unit]:
        units = named_units()
        if self._starts_with_metre(word, exponent):
            return [units["m"], units[word[1:]]]
        if word in units:
            return [units[word]]
        if word in REFUSED:
            raise UnitError(f"{word} cannot be used as a unit", REFUSED[word], word)
        # A leading K is a kilo in the wrong case, as in Kg or KW, far more often than it is a kelvin.
        if (word != self.text or word in _RUN_TOGETHER_ALONE) and not word.startswith("K"):
            for count in range(2, _MOST_RUN_TOGETHER + 1):
                for names in _splits(word, count):
                    return [units[name] for name in names]
        raise UnitError(f"there is no unit called {word}", unknown=word)

    def _starts_with_metre(self, word: str, exponent: float) -> bool:
        """Whether the m of mK or ms is a metre, as in W/mK, mK/W, kg/ms and ms^-1, and not the prefix milli."""
        if word == "mK":
            return self.numerator is not None or self.text.replace(" ", "").endswith("/W")
        if word == "ms":
            above = [unit.dimension for unit, _ in self.numerator or ()]
            return exponent < 0 or above == [MASS]
        return False

    def _take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        if found := re.compile(pattern).match(self.text, self.position):
            self.position = found.end()
        return found

    def _malformed(self) -> UnitError:
        text = f"{self.spelling} cannot be read as a unit" if self.spelling else "a unit is missing here"
        return UnitError(text, "write it as in mm, kg/s, W/m^2.K or 1/K")


def _splits(word: str, count: int) -> Iterator[tuple[str, ...]]:
    """The ways to read a word as this many different units, those with the longest first unit first."""
    if count == 1:
        if word in named_units() and word not in _NEVER_RUN_TOGETHER:
            yield (word,)
        return
    for cut in range(len(word) - 1, 0, -1):
        if word[:cut] in named_units() and word[:cut] not in (*_NEVER_RUN_TOGETHER, "°", "deg"):
            yield from ((word[:cut], *rest) for rest in _splits(word[cut:], count - 1) if word[:cut] not in rest)


def near_units(word: str) -> list[str]:
    """The units that may have been meant. None has a prefix other than the one that was typed."""
    units = {name: unit for name, unit in named_units().items() if not unit.is_difference}
    folded = word.casefold()
    near = [name for name in units if name.casefold() == folded]
    near = near or [name for name in units if len(name) > 1 and name.casefold() + "s" == folded]
    if not near and folded.endswith("k") and word[:-1] in units:
        return [f"{word[:-1]}.K"]
    if not near and len(word) >= _SHORTEST_MISSPELT:
        words = [name for name in units if name.islower() and name[:2] == folded[:2] and len(name) > _SHORTEST_MISSPELT]
        return get_close_matches(folded, words, n=1, cutoff=0.8)
    # Only its case tells milli from mega. A word that is all in one case does not say, so both are offered or neither.
    kept = [name for name in near if name[0] == word[0] or word[0] not in "mM" or name[1:] not in units]
    return near[:3] if kept and (word.islower() or word.isupper()) else kept[:3]

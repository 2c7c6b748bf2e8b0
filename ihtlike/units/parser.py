"""Text to a unit, in the spellings that people type: W/mK, W/m-K, W/(m*K), W/m²·K, W m^-2 K^-1."""

import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

from ihtlike.units.dimension import MASS, PURE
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
        "\xb5": "μ",
        "∆": "Δ",
        "∕": "/",
        "ˆ": "^",
    }
)
_SPACED_DEGREE = re.compile(r"(?:°|deg(?:rees?)?\.?) ?([CFKR]|[Cc]elsius|[Ff]ahrenheit)(?![^\W\d])")
_WORD = re.compile(r"(?:[^\W\d]|°)+|%")
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]+)?"
_EXPONENT = re.compile(
    rf" ?\^ ?(?:(?P<plain>{_NUMBER})|\( ?(?P<top>{_NUMBER}) ?(?:/ ?(?P<bottom>[1-9][0-9]*) ?)?\))|(?P<bare>-?[0-9])"
)
_SEPARATOR = re.compile(r" ?[-.*] ?| ?")
# Letters that are units one by one are split only inside a compound unit, or else most short words would be units.
_RUN_TOGETHER_ALONE = frozenset({"Nm", "kNm", "Ns", "Pas", "mPas", "Ws", "μmK", "umK", "Ωm"})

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
    factors = _Reader(spelling).whole()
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


def unit_or_none(text: str) -> Unit | None:
    try:
        return parse_unit(text)
    except UnitError:
        return None


def _normalised(text: str) -> str:
    text = re.sub(f"[{_RAISED}]+", lambda raised: "^" + raised[0].translate(_LOWERED), text.translate(_LOOK_ALIKES))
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
        # Inside a run of units, as in Btu/hmK, these are never a thousandth of a kelvin or of a second.
        if word in named_units() and word not in ("mK", "ms"):
            yield (word,)
        return
    for cut in range(len(word) - 1, 0, -1):
        if word[:cut] in named_units() and word[:cut] not in ("mK", "ms", "°", "deg"):
            yield from ((word[:cut], *rest) for rest in _splits(word[cut:], count - 1) if word[:cut] not in rest)


def near_units(word: str) -> list[str]:
    names = [name for name in named_units() if not name.startswith(("Δ", "delta"))]
    folded = word.casefold()
    near = [name for name in names if name.casefold() in (folded, folded.removesuffix("s"))]
    if not near and folded.endswith("k") and word[:-1] in names:
        near = [f"{word[:-1]}.K"]
    return (near or get_close_matches(word, names, cutoff=0.6))[:3]

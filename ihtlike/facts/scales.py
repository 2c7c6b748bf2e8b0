"""Where the equations need an absolute temperature, and what that says of the scale that bare numbers are on.

A sum such as `T + c` that must be absolute puts the zero of T at -c, whatever c is. A constant that merely happens
to be 273 or 460 is not enough.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ihtlike.facts.algebra import ROUNDED_TO, Numeral, Terms, cancels, combined, factors, terms, value_of
from ihtlike.facts.constants import COLDEST_KELVIN, GAS_CONSTANT, SIGMA, is_constant, is_temperature_offset
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.signatures import Call
from ihtlike.system.expressions import Expression, Power, Product, Sum, Variable

# An offset is followed back through this many definitions, as from `Tf = (TsK + TaK)/2` to `TsK = Ts + 273.15`.
_MOST_STEPS = 4


@dataclass(frozen=True)
class AbsoluteUse:
    """`expression` stands in `whole` where a temperature would have to be absolute, or may have to.

    Only a library function or radiation shows that it is a temperature at all. `cause` is the function or the power.
    """

    line: Line
    expression: Expression
    whole: Expression
    kind: Literal["library", "radiation", "fourth power", "divisor", "factor"]
    cause: str = ""

    @cached_property
    def terms(self) -> Terms:
        return terms(self.expression)


class Scales:
    """`floors` are the least possible values, and `zeros` the values at absolute zero of the temperatures."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        equations = [line for line in lines if not line.is_input]
        self.uses = [use for line in equations for use in (*self._powers_in(line), *self._other_uses_in(line))]
        self.floors: dict[str, float] = {}
        self.zeros: dict[str, float] = {}
        # A function has a message of its own for a temperature that is too cold.
        self.held_by_the_library: set[str] = set()
        for use in self.uses:
            for name, zero in self._floors_in(use.terms, 0.0, _MOST_STEPS):
                if use.kind not in ("divisor", "factor") or self._is_converted(name, zero, use):
                    self.floors[name] = min(self.floors.get(name, 0.0), zero)
                    if use.kind != "fourth power":
                        self.zeros[name] = self.floors[name]
                    if use.kind == "library":
                        self.held_by_the_library.add(name)

    def like(self, name: str) -> set[str]:
        """The variables that are subtracted from this one, or from those, and so are on its scale."""
        return self._classes.get(name) or {name}

    def is_in_kelvin(self, name: str) -> bool:
        """Whether it is compared with known temperatures, and they are all too hot to be in degrees."""
        known = [self._lines.values[other] for other in self.like(name) if other in self._lines.values]
        known += [value for other in self.like(name) for value in self._compared_with[other]]
        return bool(known) and min(known) >= COLDEST_KELVIN

    def _powers_in(self, line: Line) -> Iterator[AbsoluteUse]:
        powers = [(part, value_of(part.children[1], self._lines.values)) for part in line.parts if type(part) is Power]
        has_sigma = bool(powers) and any(is_constant(self._value(part), SIGMA) for part in line.parts)
        cubes = (part.children[0] for part, power in powers if power == 3)
        cubed = {base.name for base in cubes if isinstance(base, Variable)}
        is_radiation = has_sigma or sum(exponent == 4 for _, exponent in powers) > 1
        for part, exponent in powers:
            # A fourth power beside a cube is more likely a part of a polynomial.
            is_fourth = exponent == 4 and getattr(part.children[0], "name", "") not in cubed
            if is_fourth or (has_sigma and exponent == 3):
                kind: Literal["radiation", "fourth power"] = "radiation" if is_radiation else "fourth power"
                yield AbsoluteUse(line, part.children[0], part, kind, f"{exponent:g}")

    def _other_uses_in(self, line: Line) -> Iterator[AbsoluteUse]:
        for part in line.parts:
            if isinstance(part, Call):
                for child, parameter in zip(part.children, part.parameters, strict=True):
                    if parameter.temperature == "absolute":
                        yield AbsoluteUse(line, child, part, "library", part.name)
            elif isinstance(part, Product):
                for factor, power in factors(part):
                    if power == -1:
                        yield AbsoluteUse(line, factor, part, "divisor")
                    elif power == 1 and isinstance(self._lines.defined(factor), Sum):
                        yield AbsoluteUse(line, factor, part, "factor")

    def _value(self, expression: Expression) -> float:
        return math.nan if expression.children else value_of(expression, self._lines.values)

    def _floors_in(self, parts: Terms, least: float, steps: int) -> Iterator[tuple[str, float]]:
        """The least value of each variable in `T`, `T + c` or a mean, and of those that it is defined from."""
        if not parts or min(parts.values()) < 0 or not all(isinstance(atom, str | Numeral) for atom in parts):
            return
        if not _is_mean(parts):
            constants = self._constants_in(parts)
            least -= sum(parts[atom] * value for atom, value in constants.items())
            parts = {atom: coefficient for atom, coefficient in parts.items() if atom not in constants}
            if len(parts) != 1 and not _is_mean(parts):
                return
        least /= sum(parts.values())
        for name in (atom for atom in parts if isinstance(atom, str) and least <= 0):
            yield name, least
            if steps and (line := self._lines.definitions.get(name)) and not line.is_input:
                yield from self._floors_in(terms(line.right), least, steps - 1)

    def _constants_in(self, parts: Terms) -> Terms:
        """The numbers of a sum, or else the input that is likeliest to be its offset, with their values."""
        numbers: Terms = {atom: atom.value for atom in parts if isinstance(atom, Numeral)}
        if numbers:
            return numbers
        values = self._lines.values
        inputs = [atom for atom in parts if isinstance(atom, str) and atom in values and len(parts) > 1]
        inputs.sort(key=lambda name: (is_temperature_offset(values[name]), values[name]))
        return {name: values[name] for name in inputs[-1:]}

    def _is_converted(self, name: str, zero: float, use: AbsoluteUse) -> bool:
        """Anything can be a divisor, so `1/(T + 273.15)` needs more than its number to be a temperature.

        A factor says even less, so there a round 273 or 460 counts for nothing.
        """
        if not is_temperature_offset(zero) or (use.kind == "factor" and zero.is_integer()):
            return False
        has_gas_constant = any(is_constant(self._value(part), GAS_CONSTANT) for part in use.line.parts)
        is_in_exponent = any(getattr(part, "name", "") == "exp" and use.whole in part.walk() for part in use.line.parts)
        return has_gas_constant or is_in_exponent or len(self.like(name)) > 1

    @cached_property
    def like_terms(self) -> list[tuple[Expression, Terms]]:
        """Each sum or equation whose variables and numbers cancel, when its products are left out."""
        found = []
        for line in self._lines:
            sums: list[tuple[Expression, Terms]] = [(part, terms(part)) for part in line.parts if isinstance(part, Sum)]
            if line.role == "equation" and not line.is_input:
                sums.append((line.right, combined([(terms(line.left), 1), (terms(line.right), -1)])))
            for expression, parts in sums:
                lone: Terms = {atom: parts[atom] for atom in parts if isinstance(atom, str | Numeral)}
                if cancels(lone):
                    found.append((expression, lone))
        return found

    @cached_property
    def _classes(self) -> dict[str, set[str]]:
        classes: dict[str, set[str]] = {}
        for _, parts in self.like_terms:
            sets = sorted((classes.setdefault(atom, {atom}) for atom in parts if isinstance(atom, str)), key=len)
            for smaller in sets[:-1]:
                if smaller is not sets[-1]:
                    sets[-1] |= smaller
                    classes |= dict.fromkeys(smaller, sets[-1])
        return classes

    @cached_property
    def _compared_with(self) -> dict[str, list[float]]:
        numbers: dict[str, list[float]] = defaultdict(list)
        for _, parts in self.like_terms:
            for name in (atom for atom in parts if isinstance(atom, str)):
                numbers[name] += [atom.value for atom in parts if isinstance(atom, Numeral)]
        return numbers


def _is_mean(parts: Terms) -> bool:
    return len(parts) > 1 and abs(sum(parts.values()) - 1) < ROUNDED_TO

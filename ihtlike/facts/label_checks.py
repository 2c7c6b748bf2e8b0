"""The checks of a sheet whose only units are in its comments, as in `D = 25 // diameter, mm`."""

import math
from collections.abc import Iterator, Mapping

from ihtlike.facts.algebra import Numeral, Terms, cancels, factors, names_in, terms
from ihtlike.facts.comments import may_be_a_difference
from ihtlike.facts.constants import is_about
from ihtlike.facts.constraints import Constraints
from ihtlike.facts.elimination import SCALE
from ihtlike.facts.inference import lines_in, solve
from ihtlike.facts.lines import Line, Lines, is_plain_number
from ihtlike.facts.names import (
    EXPANSIONS,
    GAS_CONSTANTS,
    PRESSURES_AND_DENSITIES,
    PURE_GROUPS,
    is_difference_name,
    is_temperature_name,
)
from ihtlike.facts.scales import AbsoluteUse, Scales
from ihtlike.messages import Message, listing, number, warning
from ihtlike.system.expressions import Expression, Product, Quantity, Variable
from ihtlike.units.dimension import TEMPERATURE
from ihtlike.units.labels import split_label
from ihtlike.units.unit import Unit

# For each variable, its unit and the line that names it.
_Labels = Mapping[str, tuple[Unit, Line]]
_TYPE_THE_UNITS = "type the sheet's numbers with their units, as in 25"


def label_warnings(lines: Lines, scales: Scales) -> list[Iterator[Message]]:
    """Those about temperatures, and those about the sizes of units."""
    # In `D = 25/1000 // mm` the label may be about the 25.
    plain = (item for item in lines.labels.items() if not item[1][1].is_input or is_plain_number(item[1][1].right))
    labels = dict(plain)
    return [_Degrees(lines, labels, scales).warnings(), _size_warnings(lines, labels)]


class _Degrees:
    """Follows the temperatures that are labelled °C or °F to the places that need an absolute one."""

    def __init__(self, lines: Lines, labels: _Labels, scales: Scales) -> None:
        self._lines, self._labels, self._scales = lines, labels, scales
        # For each variable that is in degrees, the labelled one that shows it.
        self._origins = {name: name for name in labels if self._is_temperature(name) and labels[name][0].is_temperature}
        for name, origin in list(self._origins.items()):
            others = (
                other for other in sorted(scales.like(name)) if other not in labels and is_temperature_name(other)
            )
            self._origins = dict.fromkeys(others, origin) | self._origins

    def _is_temperature(self, name: str) -> bool:
        """The theta of `theta = T - Tinf` is a difference whatever its label says."""
        unit, line = self._labels[name]
        words = split_label(line.comment)[0].lower()
        is_named = is_temperature_name(name) or ("temperature" in words and not is_difference_name(name))
        is_difference = may_be_a_difference(words) or cancels(terms(line.right))
        return unit.dimension == TEMPERATURE and is_named and not is_difference

    def warnings(self) -> Iterator[Message]:
        for expression, parts, fault in self._faults() if self._origins else ():
            names = sorted(
                (str(name) for name in parts if name in self._origins), key=lambda at: at not in self._labels
            )
            origin = self._origins[names[0]]
            unit, labelled = self._labels[origin]
            subject = "it" if origin == names[0] else f"{names[0]}, on the same scale,"
            text = f"{origin} is in {unit}, by its comment, but {subject} {fault}"
            spans = expression.origin.span(), labelled.left.origin.span(label=f"in {unit}")
            advice = f"add {number(unit.offset, 6)} to it here, or {_TYPE_THE_UNITS} {unit}"
            yield warning("unit-label", text, *spans, help=advice, names=dict.fromkeys([origin, *names]))

    def _faults(self) -> Iterator[tuple[Expression, Terms, str]]:
        uses = [use for use in self._scales.uses if use.kind != "factor" and self._is_in_degrees(use.terms)]
        for use in sorted(uses, key=lambda use: any(name not in self._labels for name in use.terms)):
            if how := self._how_used(use):
                yield use.expression, use.terms, f"{how}, which needs an absolute temperature"
        for line in self._lines:
            for part in (part for part in line.parts if isinstance(part, Product)):
                parts = dict(factors(part))
                gas = [power for at, power in parts.items() if getattr(at, "name", "") in GAS_CONSTANTS]
                is_gas_law = any(name in PRESSURES_AND_DENSITIES for name in names_in(line.left, line.right))
                for at in (at for at in parts if is_gas_law and parts[at] in gas and self._is_in_degrees(terms(at))):
                    yield at, terms(at), "stands in the gas law, which needs an absolute temperature"
        for expression, parts_of_sum in self._scales.like_terms:
            in_kelvin = [name for name in parts_of_sum if isinstance(name, str) and self._is_absolute(name)]
            if in_kelvin and len(parts_of_sum) == 2 and self._origins.keys() & parts_of_sum.keys():
                fault = f"is set against {in_kelvin[0]}, which is in {self._labels[in_kelvin[0]][0]}"
                yield expression, parts_of_sum, fault

    def _is_absolute(self, name: str) -> bool:
        return name in self._labels and self._is_temperature(name) and not self._labels[name][0].is_temperature

    def _is_in_degrees(self, parts: Terms) -> bool:
        return bool(parts) and all(name in self._origins and weight > 0 for name, weight in parts.items())

    def _how_used(self, use: AbsoluteUse) -> str:
        if use.kind != "divisor":
            return f"is passed to {use.cause}" if use.kind == "library" else f"is raised to the power {use.cause}"
        # One temperature over another is a fraction of the way from 0 °C.
        others = [part for part, _ in factors(use.whole) if part is not use.expression]
        is_reciprocal = use.whole is use.line.right and all(isinstance(part, Numeral) for part in others)
        return "is a divisor" if is_reciprocal or use.line.target in EXPANSIONS else ""


def _size_warnings(lines: Lines, labels: _Labels) -> Iterator[Message]:
    """Where the dimensions agree and the sizes of the units do not. A larger bare number may convert them."""
    if all(unit.as_difference().is_si for unit, _ in labels.values()):
        return
    units = {line.target: (Unit(""), line) for line in lines if line.target in PURE_GROUPS} | dict(labels)
    stated = [_stating(name, unit, line) for name, (unit, line) in units.items()]
    every = [*stated, *lines]
    constraints = Constraints(Lines(every), has_scales=True)
    for mismatch in solve(constraints)[1]:
        sources = [every[at] for at in lines_in(mismatch.sources)]
        factor = math.exp(min(abs(mismatch.residual.get(SCALE, 0.0)), 700.0))
        names = [line.target for line in sources if line.role == "label" and line.target in labels]
        odd = [name for name in names if not labels[name][0].as_difference().is_si]
        if mismatch.residual.keys() == {SCALE} and odd and not _is_converted(factor, sources):
            listed = listing([f"{name} is in {labels[name][0]}" for name in dict.fromkeys([*odd, *names])], most=5)
            unit, line = labels[odd[0]]
            text = f"by their comments {listed}, so this is out by a factor of {number(factor)}"
            spans = every[mismatch.line].span(), line.left.origin.span(label=f"in {unit}")
            advice = f"convert {odd[0]}, or {_TYPE_THE_UNITS} {unit}"
            yield warning("unit-label", text, *spans, help=advice, names=odd)


def _stating(name: str, unit: Unit, line: Line) -> Line:
    origin = line.left.origin
    return Line(Variable(origin, (), name), Quantity(origin, (Numeral(origin, (), 1.0, ()),), unit), "label")


def _is_converted(factor: float, lines: list[Line]) -> bool:
    """Whether small numbers, which are otherwise taken as pure, may do it: 2*pi for turns, or 9/5 for degrees."""
    numerals = (part for line in lines for part in line.parts if isinstance(part, Numeral))
    values = {at.value for numeral in numerals for at in numeral.numbers}
    return is_about(factor, math.tau) or (is_about(factor, 9 / 5) and {9.0, 5.0} <= values) or factor in values

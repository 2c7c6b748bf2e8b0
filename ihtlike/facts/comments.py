"""The units that comments name, as in `D = 25 // diameter, mm`, and the checks of a sheet that has no others."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from ihtlike.facts.constraints import Constraints
from ihtlike.facts.conventions import (
    STEFAN_BOLTZMANN,
    is_about,
    is_gas_constant_name,
    is_pure_group_name,
    is_temperature_name,
)
from ihtlike.facts.elimination import SCALE
from ihtlike.facts.expressions import (
    BareNumber,
    Line,
    Quantity,
    Sum,
    Variable,
    factors,
    input_values,
    names_in,
    value_of,
)
from ihtlike.facts.inference import lines_in, solve
from ihtlike.facts.offsets import Balance, Factor, Offsets, Terms
from ihtlike.facts.reading import Reader
from ihtlike.language.sheet import Sheet
from ihtlike.messages import Message, listing, number, warning
from ihtlike.units.dimension import TEMPERATURE
from ihtlike.units.labels import split_label
from ihtlike.units.names import is_difference_name
from ihtlike.units.unit import Unit

# For each variable, its unit and the line that names it.
Labels = Mapping[str, tuple[Unit, Line]]

_MOST_OF_A_KIND = 3
_ABOUT_A_DIFFERENCE = re.compile(
    r"differen|rise|drop|excess|change|above|below|superheat|subcool|swing|amplitude|range"
)
_WEIGHTS_ROUNDED_TO = 0.02


def labels_of(lines: Sequence[Line]) -> Labels:
    """A variable whose lines name different units has none."""
    labels: dict[str, tuple[Unit, Line]] = {}
    disputed = set()
    for line in lines:
        if line.target and line.comment and (unit := split_label(line.comment)[1]):
            first = labels.setdefault(line.target, (unit, line))[0]
            if (first.dimension, first.scale, first.offset) != (unit.dimension, unit.scale, unit.offset):
                disputed.add(line.target)
    return {name: label for name, label in labels.items() if name not in disputed}


def label_messages(sheet: Sheet) -> list[Message]:
    """For a sheet in which no number has a unit."""
    lines = list(Reader(sheet).equations(sheet.equations))
    # In `D = 25/1000 // mm` the label may be about the 25.
    labels = {name: label for name, label in labels_of(lines).items() if not _has_arithmetic(label[1])}
    kinds = _Degrees(lines, labels).messages(), _scale_messages(lines, labels)
    return [message for kind in kinds for message in islice(kind, _MOST_OF_A_KIND)]


def _has_arithmetic(line: Line) -> bool:
    return isinstance(line.right, BareNumber) and len(line.right.numerals) > 1


class _Degrees:
    """Follows the temperatures that are labelled °C or °F to the places that need an absolute one."""

    def __init__(self, lines: Sequence[Line], labels: Labels) -> None:
        self._labels, self._inputs = labels, input_values(lines)
        # For each variable that is in degrees, the labelled one that shows it.
        self._origins = {name: name for name in labels if self._is_temperature(name) and labels[name][0].is_temperature}
        self._offsets = Offsets(lines if self._origins else [], lambda _: True)
        sums = [(line, part) for line in lines if self._origins for part in line.walk() if isinstance(part, Sum)]
        differences = [Balance(line, part, self._offsets.terms(part)) for line, part in sums]
        self._balances = [
            balance for balance in (*self._offsets.balances, *differences) if _is_of_like_terms(balance.terms)
        ]
        for balance in self._offsets.balances:
            # As the theta of `theta = T - Tinf`, which is a difference whatever its label says.
            if balance.line.target and _is_of_like_terms(self._offsets.terms(balance.line.right)):
                self._origins.pop(balance.line.target, None)
        while self._spread():
            pass

    def _is_temperature(self, name: str) -> bool:
        unit, line = self._labels[name]
        words = split_label(line.comment)[0].lower()
        is_named = is_temperature_name(name) or ("temperature" in words and not is_difference_name(name))
        return unit.dimension == TEMPERATURE and is_named and not _ABOUT_A_DIFFERENCE.search(words)

    def _spread(self) -> bool:
        """What is a mean of temperatures in degrees, or is subtracted from one, is in degrees too."""
        count = len(self._origins)
        for balance in self._balances:
            known = [self._origins[str(name)] for name in balance.terms if name in self._origins]
            others = [str(name) for name in balance.terms if name not in self._origins]
            if known and len(others) == 1 and others[0] not in self._labels and is_temperature_name(others[0]):
                self._origins[others[0]] = known[0]
        return len(self._origins) > count

    def messages(self) -> Iterator[Message]:
        reported: set[Line] = set()
        for balance, fault in self._faults():
            names = sorted((str(name) for name in balance.terms if name in self._origins), key=self._is_inferred)
            if balance.line not in reported:
                reported.add(balance.line)
                origin = self._origins[names[0]]
                unit, line = self._labels[origin]
                subject = "it" if origin == names[0] else f"{names[0]}, on the same scale,"
                text = f"{origin} is in {unit}, by its comment, but {subject} {fault}"
                spans = balance.expression.place.span(), line.left.place.span(f"in {unit}")
                offset = f"add {number(unit.offset, 6)} to it here"
                advice = f"{offset}, or type the sheet's numbers with their units, as in 25 {unit}"
                yield warning("unit-label", text, *spans, help=advice, names=dict.fromkeys([origin, *names]))

    def _is_inferred(self, name: str) -> bool:
        return self._origins[name] != name

    def _faults(self) -> Iterator[tuple[Balance, str]]:
        needs = "which needs an absolute temperature"
        for balance, function in self._offsets.absolute:
            if self._is_in_degrees(balance.terms):
                yield balance, f"is passed to {function}, {needs}"
        for factor in sorted(
            self._offsets.factors, key=lambda at: any(name not in self._labels for name in at.balance.terms)
        ):
            if self._is_in_degrees(factor.balance.terms) and (use := self._absolute_use(factor)):
                yield factor.balance, f"{use}, {needs}"
        for balance in self._balances:
            in_kelvin = [name for name in map(str, balance.terms) if self._is_absolute(name)]
            if in_kelvin and len(balance.terms) == 2 and self._origins.keys() & balance.terms.keys():
                yield balance, f"is set against {in_kelvin[0]}, which is in {self._labels[in_kelvin[0]][0]}"

    def _is_absolute(self, name: str) -> bool:
        return name in self._labels and self._is_temperature(name) and not self._labels[name][0].is_temperature

    def _is_in_degrees(self, terms: Terms) -> bool:
        return bool(terms) and all(name in self._origins and weight > 0 for name, weight in terms.items())

    def _absolute_use(self, factor: Factor) -> str:
        line, terms = factor.balance.line, factor.balance.terms
        others = [(part, power) for part, power in factors(factor.product) if part is not factor.balance.expression]
        has_sigma = any(is_about(value_of(part, self._inputs), STEFAN_BOLTZMANN) for part in line.walk())
        powers = {at.power for at in self._offsets.factors if at.balance.line is line and at.balance.terms == terms}
        # A polynomial fit may well be in degrees.
        if (factor.power == 4 and not powers & {2, 3}) or (factor.power in (2, 3, 4) and has_sigma):
            return f"is raised to the power {factor.power:g}"
        if abs(factor.power) == 1 and any(
            is_gas_constant_name(getattr(part, "name", "")) and power == factor.power and self._is_gas_law(line)
            for part, power in others
        ):
            return "stands in the gas law"
        # One temperature over another is a fraction of the way from 0 °C.
        is_ratio = any(
            name in self._origins or is_difference_name(name) for part, _ in others for name in names_in(part)
        )
        is_of_expansion = line.target.lower().startswith(("beta", "β", "ra", "gr"))
        is_reciprocal = all(isinstance(part, BareNumber) for part, _ in others) and factor.product is line.right
        return "is a divisor" if factor.power == -1 and (is_of_expansion or (is_reciprocal and not is_ratio)) else ""

    def _is_gas_law(self, line: Line) -> bool:
        return any(name[0] in "pP" or name.startswith(("rho", "ρ")) for name in names_in(line.left, line.right))


def _is_of_like_terms(terms: Terms) -> bool:
    """Whether it is of variables alone, with weights that cancel, as in `Ts - Tinf` or `Tf - (Ts + Tinf)/2`."""
    return (
        len(terms) > 1
        and all(isinstance(name, str) for name in terms)
        and abs(sum(terms.values())) < _WEIGHTS_ROUNDED_TO
    )


def _scale_messages(lines: Sequence[Line], labels: Labels) -> Iterator[Message]:
    """Where the dimensions agree and the sizes of the units do not. A larger bare number may convert them."""
    if all(unit.as_difference().is_si for unit, _ in labels.values()):
        return
    units = {line.target: (Unit(""), line) for line in lines if is_pure_group_name(line.target)} | dict(labels)
    stated = [
        Line(Variable(line.left.place, (), name), Quantity(line.left.place, (), 1.0, unit), "values")
        for name, (unit, line) in units.items()
    ]
    every = [*stated, *lines]
    for mismatch in solve(Constraints(every, input_values(lines), has_scales=True))[1]:
        sources = [every[at] for at in lines_in(mismatch.sources)]
        factor = math.exp(min(abs(mismatch.residual.get(SCALE, 0.0)), 700.0))
        names = [line.target for line in sources if line.role == "values" and line.target in labels]
        odd = [name for name in names if not labels[name][0].as_difference().is_si]
        if mismatch.residual.keys() == {SCALE} and odd and not _is_converted(factor, sources):
            listed = listing([f"{name} is in {labels[name][0]}" for name in dict.fromkeys([*odd, *names])], most=5)
            text = f"by their comments {listed}, so this is out by a factor of {number(factor)}"
            spans = every[mismatch.line].span(), labels[odd[0]][1].left.place.span(f"in {labels[odd[0]][0]}")
            advice = f"convert {odd[0]}, or type the sheet's numbers with their units, as in 25 {labels[odd[0]][0]}"
            yield warning("unit-label", text, *spans, help=advice, names=odd)


def _is_converted(factor: float, lines: Sequence[Line]) -> bool:
    """Whether small numbers, which are otherwise taken as pure, may do it: 2*pi for turns, or 9/5 for degrees."""
    numerals = {at for line in lines for part in line.walk() if isinstance(part, BareNumber) for at in part.numerals}
    return is_about(factor, math.tau) or (is_about(factor, 9 / 5) and {9.0, 5.0} <= numerals) or factor in numerals

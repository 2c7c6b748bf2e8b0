"""Slips that leave the dimensions right and the numbers wrong: a forgotten unit, and a conversion by hand."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from ihtlike.facts.comments import labels_of
from ihtlike.facts.conventions import is_about, is_always_pure, is_temperature_offset
from ihtlike.facts.expressions import (
    BareNumber,
    Call,
    Expression,
    Line,
    Product,
    Quantity,
    Sum,
    Variable,
    factors,
    is_numeral,
    names_in,
    value_of,
)
from ihtlike.facts.inference import Inference
from ihtlike.facts.temperatures import Temperatures
from ihtlike.messages import Message, error, inserting, number, warning
from ihtlike.units.dimension import PURE, TEMPERATURE, Dimension
from ihtlike.units.parser import unit_or_none
from ihtlike.units.spelling import si_unit
from ihtlike.units.unit import Unit

_MOST_OF_A_KIND = 8
# In `h*(Ts - 27)` a number below this is in degrees. A larger one may well be in kelvin.
_COLDEST_KELVIN = 200.0
_TAKE_ANGLES = ("sin", "cos", "tan")


class Slips:
    def __init__(self, lines: Sequence[Line], inference: Inference, temperatures: Temperatures) -> None:
        self._lines, self._inference, self._temperatures = lines, inference, temperatures
        self._labels = {name: unit for name, (unit, _) in labels_of(lines).items()}
        # A range or a flag takes the place of the sheet's own number.
        self._definitions = {line.target: line for line in lines if line.role == "equation" and line.target}
        self._definitions |= {line.target: line for line in lines if line.is_input}
        numbers = (part for line in lines if line.role != "shown" for part in line.walk() if isinstance(part, Quantity))
        self._typed = list(dict.fromkeys(part.unit for part in numbers if not part.unit.is_si))

    def messages(self) -> Iterator[Message]:
        conversions = [*self._added_offsets(), *self._applied_factors(), *self._converted_results()]
        by_line = {(message.file, message.line): message for message in reversed(conversions)}
        yield from islice(reversed(by_line.values()), _MOST_OF_A_KIND)
        forgotten = (*self._bare_values(), *self._bare_terms(), *self._bare_angles())
        others = {(message.file, message.line): message for message in reversed(forgotten)}
        yield from islice((others[at] for at in reversed(others) if at not in by_line), _MOST_OF_A_KIND)

    def missing_units(self) -> Iterator[Message]:
        """An error for each bare number that would be in bar or µm if the sheet had no units, and so is in doubt."""
        reported: set[Expression] = set()
        for expression, call, unit in self._in_library_units():
            if (source := self._bare_source(expression, frozenset())) and source not in reported:
                reported.add(source)
                span, digits = source.place.span(), source.place.text()
                text = f"{digits} reaches {call.name}, and needs its unit, because this sheet has units"
                fix = inserting(f" [{unit}]", span, f"Add [{unit}]", after=True)
                advice = f"write {digits} [{unit}], or give it in another unit"
                yield error("unit", text, span, help=advice, names=names_in(expression), fixes=[fix])

    def _in_library_units(self) -> Iterator[tuple[Expression, Call, Unit]]:
        """The arguments whose declared unit is not SI, and what is equated with such a result."""
        for line in self._lines:
            for call in (part for part in line.walk() if isinstance(part, Call)):
                pairs = list(zip(call.children, call.parameters, strict=True))
                if call in (line.left, line.right):
                    pairs.append((line.right if call is line.left else line.left, call.result))
                yield from ((part, call, at.unit) for part, at in pairs if at.unit and not at.unit.is_si)

    def _bare_source(self, expression: Expression, seen: frozenset[str]) -> BareNumber | None:
        """A number that the expression is worked out from, if none of those has a unit. Zero needs none."""
        if isinstance(expression, BareNumber):
            return expression if expression.value != 0 else None
        if isinstance(expression, Variable):
            line = self._definitions.get(expression.name)
            is_new = line is not None and expression.name not in seen and len(seen) < _MOST_OF_A_KIND
            return self._bare_source(line.right, seen | {expression.name}) if line and is_new else None
        if not isinstance(expression, Sum | Product):
            return None
        sources = [self._bare_source(child, seen) for child in expression.children]
        named = (source for source, child in zip(sources, expression.children, strict=True) if source is not child)
        return next(named, sources[0]) if all(sources) else None

    def _bare_values(self) -> Iterator[Message]:
        """Inputs, and the numbers of directives."""
        for line in self._lines:
            name, value = line.target, line.right
            is_stated = name and (line.is_input or line.role != "equation") and is_numeral(value)
            if not is_stated or (dimension := self._inference.dimensions.get(name)) is None:
                continue
            if line.role == "equation" and self._definitions[name] is not line and not line.is_about_element:
                continue
            is_temperature = line.role != "difference" and not self._temperatures.is_difference(name)
            others = [self._labels[name]] if line.is_input and self._is_label_a_doubt(line) else []
            others += self._typed_for(dimension)
            likely = next((unit for unit in others if is_temperature or not unit.as_difference().is_si), None)
            is_limit_of_zero = line.role == "hint" and line.is_limit
            if likely and (
                value_of(value, {}) != 0 or (likely.is_temperature and is_temperature and not is_limit_of_zero)
            ):
                yield self._forgotten(f"{name} = {value.place.text()}", value, likely, [name], is_bare=True)

    def _is_label_a_doubt(self, line: Line) -> bool:
        """As in `D = 25 // diameter, mm`, but not in `D = 25/1000 // diameter, mm`."""
        label = self._labels.get(line.target)
        is_plain = isinstance(line.right, BareNumber) and len(line.right.numerals) == 1
        return label is not None and not label.is_si and is_plain

    def _bare_terms(self) -> Iterator[Message]:
        """As in `Ts - 27` or `L + 20`."""
        weights = self._temperatures.offsets.weights
        for line in self._lines:
            for total in (part for part in line.walk() if isinstance(part, Sum) and len(part.children) == 2):
                (term, other), dimension = total.children, self._inference.dimension(total)
                term, other = (term, other) if is_numeral(term) else (other, term)
                if not is_numeral(term) or not isinstance(other, Variable) or dimension is None:
                    continue
                size = abs(value_of(term, {}))
                is_temperature = weights.get(other.name) == 1 and total is not line.right and sum(total.signs) == 0
                for unit in self._typed_for(dimension):
                    if is_temperature:
                        is_likely = unit.is_temperature and size < _COLDEST_KELVIN
                    else:
                        is_likely = size != 0 and not is_always_pure(size) and not unit.as_difference().is_si
                    if is_likely and not is_temperature_offset(size):
                        unit = unit if is_temperature else unit.as_difference()
                        yield self._forgotten(term.place.text(), term, unit, [other.name], is_bare=False)

    def _bare_angles(self) -> Iterator[Message]:
        """An angle of more than a whole turn in radians."""
        for line in self._lines:
            for call in (part for part in line.walk() if isinstance(part, Call) and part.name.lower() in _TAKE_ANGLES):
                angle = call.children[0]
                if isinstance(angle, Variable) and (definition := self._definitions.get(angle.name)):
                    angle = definition.right
                if isinstance(angle, BareNumber) and len(angle.numerals) == 1 and abs(angle.value) > math.tau:
                    digits = angle.place.text()
                    text = f"{digits} has no unit, so {call.name} takes it in radians"
                    advice = f"write {digits} [deg] or {digits} [rad]"
                    yield warning("missing-unit", text, angle.place.span(), help=advice, names=names_in(call))

    def _typed_for(self, dimension: Dimension) -> list[Unit]:
        return [unit for unit in self._typed if unit.dimension == dimension != PURE]

    def _forgotten(self, subject: str, value: Expression, likely: Unit, names: list[str], is_bare: bool) -> Message:
        digits, coherent = value.place.text(), si_unit(likely.dimension).text
        text = f"{subject} has no unit, so it is taken as {number(value_of(value, {}), 6)} {coherent}".rstrip()
        spelt = ["Δ" * (unit.is_difference and unit.text[0] == "°") + unit.text for unit in (likely, Unit(coherent))]
        endings = [f" {unit}" if is_bare else f" [{unit}]" for unit in spelt if unit]
        span = value.place.span()
        fixes = [inserting(ending, span, f"Add{ending}", after=True) for ending in endings]
        advice = "write " + ", or ".join(digits + ending for ending in endings)
        return warning("missing-unit", text, span, help=advice, names=names, fixes=fixes)

    def _added_offsets(self) -> Iterator[Message]:
        """`T + 273.15`, and `TC = T - 273.15`. Within a formula, `T - 273.15` is rightly the number of °C."""
        for line in self._lines:
            for total in (part for part in line.walk() if isinstance(part, Sum)):
                terms = list(zip(total.children, total.signs, strict=True))
                offsets = [
                    sign * value_of(term, self._inference.constraints.inputs)
                    for term, sign in terms
                    if self._is_offset(term)
                ]
                subjects = [term for term, sign in terms if sign > 0 and self._has_temperature(term)]
                is_result = total is line.right and line.target and not self._temperatures.is_difference(line.target)
                is_mean = len(terms) == 2 and self._is_halved(total, line)
                if offsets and subjects and (offsets[0] > 0 or is_result) and not is_mean:
                    advice = "leave the offset out: temperatures are in kelvin in the equations"
                    if offsets[0] < 0:
                        advice = f"to see it in degrees, write `//@ unit {subjects[0].place.text()} = °C`"
                    yield self._by_hand(total, subjects[0], advice)

    def _is_offset(self, term: Expression) -> bool:
        """A bare 273.15, or an input that has that value and no unit."""
        if isinstance(term, Variable) and (line := self._definitions.get(term.name)):
            term = line.right
        return isinstance(term, BareNumber) and is_temperature_offset(term.value)

    def _has_temperature(self, term: Expression) -> bool:
        """Whether it holds a temperature that has a unit, and is no difference."""
        if self._is_offset(term) or self._inference.dimension(term) != TEMPERATURE:
            return False
        terms = self._temperatures.offsets.terms(term)
        if abs(sum(terms.values()) - 1) > 0.1 or self._bare_source(term, frozenset()):
            return False
        return bool(self._temperatures.offsets.temperatures_in(terms)) or any(
            isinstance(atom, str) and self._input_unit(atom) and not self._temperatures.is_difference(atom)
            for atom in terms
        )

    def _is_halved(self, total: Sum, line: Line) -> bool:
        """`(Ts + 273)/2` is a mean with the temperature of ice."""
        products = (part for part in line.walk() if isinstance(part, Product) and total in part.children)
        return any(list(self._temperatures.offsets.terms(part).values()) == [0.5, 0.5] for part in products)

    def _applied_factors(self) -> Iterator[Message]:
        """A factor that stands next to an input, and would convert it to SI from the unit that it was typed in."""
        for line in self._lines:
            for product in (part for part in line.walk() if isinstance(part, Product)):
                parts = list(zip(product.children, product.powers, strict=True))
                for at, (subject, power) in enumerate(parts):
                    unit = (
                        subject.unit
                        if isinstance(subject, Quantity)
                        else self._input_unit(getattr(subject, "name", ""))
                    )
                    beside = (parts[at + 1 : at + 2], parts[at + 1 : at + 3], parts[max(at - 1, 0) : at])
                    if unit and any(self._is_factor(numbers, unit.scale**power) for numbers in beside):
                        advice = f"leave the factor out: a number in {unit} is converted for you"
                        yield self._by_hand(product, subject, advice)
        for expression, call, unit in self._in_library_units():
            parts = list(factors(expression))
            for (subject, _), factor in pairwise(parts):
                if self._is_factor([factor], 1 / unit.scale):
                    yield self._by_hand(expression, subject, f"leave the factor out: {call.name} takes any unit")

    def _converted_results(self) -> Iterator[Message]:
        """`q_kW = q/1000`, which would be shown in W."""
        for line in self._lines:
            unit = self._labels.get(line.target) or unit_or_none(line.target.partition("_")[2].rpartition("_")[2])
            if line.role != "equation" or unit is None or self._inference.dimensions.get(line.target) != unit.dimension:
                continue
            parts = list(factors(line.right))
            if len(parts) > 1 and any(self._is_factor([part], 1 / unit.scale) for part in parts):
                text = f"{line.target} is converted to {unit} by hand, but the sheet has units and shows it in SI"
                advice = f"leave the factor out, and add `//@ unit {line.target} = {unit}`"
                yield warning("converted-by-hand", text, line.right.place.span(), help=advice, names=[line.target])

    def _is_factor(self, parts: Sequence[tuple[Expression, float]], wanted: float) -> bool:
        """Whether these are pure numbers whose product is the wanted one, which is not 1."""
        if not all(is_numeral(part) and self._inference.dimension(part) in (None, PURE) for part, _ in parts):
            return False
        value = value_of(Product(self._lines[0].left.place, *zip(*parts, strict=True)), {}) if parts else 1.0
        return is_about(value, wanted) and not is_about(wanted, 1.0)

    def _input_unit(self, name: str) -> Unit | None:
        line = self._definitions.get(name)
        return line.right.unit if line and isinstance(line.right, Quantity) else None

    def _by_hand(self, whole: Expression, subject: Expression, advice: str) -> Message:
        text = f"{subject.place.text()} already has a unit, so this converts it a second time"
        return warning("converted-by-hand", text, whole.place.span(), help=advice, names=names_in(subject))

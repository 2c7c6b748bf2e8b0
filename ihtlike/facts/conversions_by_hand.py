"""Factors and offsets that convert a quantity whose unit is already converted for it."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, permutations

from ihtlike.facts.algebra import Factors, Numeral, factors, names_in, product_of, terms, value_of
from ihtlike.facts.constants import conversion_by, is_about, is_temperature_offset, ratio
from ihtlike.facts.inference import Inference
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.missing_units import bare_source, in_library_units
from ihtlike.facts.names import ANGULAR_SPEEDS, unit_in_name
from ihtlike.facts.temperatures import Temperatures
from ihtlike.messages import Fix, Message, replacing, warning
from ihtlike.system.expressions import Expression, Product, Quantity, Sum, Variable
from ihtlike.units.dimension import LENGTH, PURE, TEMPERATURE, TIME
from ihtlike.units.parser import parse_unit
from ihtlike.units.table import COMMON_UNITS
from ihtlike.units.unit import Unit

# An angle is a pure number, so that a speed in turns is worked out in radians.
_RADIANS = "a speed in turns is in rad/s in the equations"
# A factor up to this, between two units, is typed for many other reasons. It lies clear of 10, which rounding may pass.
_LARGEST_COUNT = 11


class ConversionsByHand:
    def __init__(self, lines: Lines, inference: Inference, temperatures: Temperatures) -> None:
        self._lines, self._inference, self._temperatures = lines, inference, temperatures

    def warnings(self) -> Iterator[Message]:
        for line in self._lines:
            yield from self._converted_result(line)
            yield from self._turns_in_hertz(line)
            for part in line.parts:
                if isinstance(part, Sum):
                    yield from self._fahrenheit(line, part)
                    yield from self._added_offset(line, part)
                elif isinstance(part, Product):
                    yield from self._turns(part)
                    yield from self._applied_factor(part)
        for expression, call, unit in in_library_units(self._lines):
            for (subject, _), factor in pairwise(factors(expression)):
                if self._is_factor([factor], 1 / unit.scale):
                    advice = f"leave the factor out: {call.name} takes any unit"
                    yield _twice(expression, subject, advice, _without(expression, [factor]))

    def _added_offset(self, line: Line, total: Sum) -> Iterator[Message]:
        """`T + 273.15`, and `TC = T - 273.15`. Within a formula, `T - 273.15` is rightly the number of °C."""
        parts = list(zip(total.children, total.signs, strict=True))
        offsets = [(term, sign) for term, sign in parts if self._is_offset(term)]
        subjects = [term for term, sign in parts if offsets and sign > 0 and self._has_temperature(term)]
        if not subjects or self._is_halved(total, line):
            return
        if offsets[0][1] * value_of(offsets[0][0], self._lines.values) > 0:
            advice = "leave the offset out: temperatures are in kelvin in the equations"
            yield _twice(total, subjects[0], advice, _without(total, offsets[:1]))
        elif total is line.right and line.target:
            degrees = (
                "°C" if is_about(abs(value_of(offsets[0][0], self._lines.values)), parse_unit("°C").offset) else "°F"
            )
            yield _to_degrees(total, subjects[0], degrees)

    def _fahrenheit(self, line: Line, total: Sum) -> Iterator[Message]:
        """`1.8*T + 32`, `(T - 32)/1.8` and their like."""
        if len(total.children) != 2 or not any(isinstance(child, Numeral) for child in total.children):
            return
        wholes = [total, *(part for part in line.parts if isinstance(part, Product) and total in part.children)]
        for whole in wholes:
            parts = terms(whole)
            constant = sum(value * atom.value for atom, value in parts.items() if isinstance(atom, Numeral))
            subject = next((part for part in whole.walk() if isinstance(part, Variable) and part.name in parts), None)
            if subject is None or not self._has_temperature(subject):
                continue
            for source, target in permutations(map(parse_unit, ("°C", "°F", "K", "R")), 2):
                slope, offset = ratio(source, target), target.from_si(source.to_si(0.0))
                if slope != 1 and is_about(parts[subject.name], slope) and is_about(constant, offset):
                    yield (
                        _to_degrees(whole, subject, target.text)
                        if target.is_temperature
                        else _to_kelvin(whole, subject)
                    )

    def _is_offset(self, term: Expression) -> bool:
        """A bare 273.15, or an input that has that value and no unit."""
        return isinstance(value := self._lines.defined(term), Numeral) and is_temperature_offset(value.value)

    def _has_temperature(self, term: Expression) -> bool:
        """Whether it holds a temperature that has a unit, and is no difference."""
        temperatures = self._temperatures
        if self._inference.dimension(term) != TEMPERATURE or bare_source(self._lines, term):
            return False
        parts = terms(term)
        typed = (
            self._lines.definitions.get(at)
            for at in parts
            if isinstance(at, str) and not temperatures.is_difference(at)
        )
        is_typed = any(line and line.unit for line in typed)
        return is_about(sum(parts.values()), 1) and (is_typed or temperatures.weight(parts) > 0)

    def _is_halved(self, total: Sum, line: Line) -> bool:
        """`(Ts + 273)/2` is a mean with the temperature of ice."""
        products = (part for part in line.parts if isinstance(part, Product) and total in part.children)
        return any(list(terms(part).values()) == [0.5, 0.5] for part in products)

    def _applied_factor(self, product: Product) -> Iterator[Message]:
        """A factor next to an input that would take it from the unit that it was typed in, or a well-known factor."""
        parts: Factors = list(zip(product.children, product.powers, strict=True))
        for at, (subject, power) in enumerate(parts):
            if (unit := self._lines.typed_unit(subject)) is None or unit.as_difference().is_si:
                continue
            after, before = (parts[at + 1 : at + 3], parts[at + 1 : at + 2]), parts[max(at - 1, 0) : at]
            # A number before a quantity is more often a count, as in 12*L.
            tried = [*((numbers, size) for numbers in after for size in _sizes(unit)), (before, unit.scale)]
            if found := next((numbers for numbers, size in tried if self._is_factor(numbers, size**power)), None):
                advice = f"leave the factor out: a number in {unit} is converted for you"
                yield _twice(product, subject, advice, _without(product, found))
        has_units = any(self._inference.dimension(part) not in (None, PURE) for part, _ in parts if names_in(part))
        for part, power in parts if has_units else ():
            if (
                isinstance(part, Numeral)
                and (units := conversion_by(part.value))
                and self._is_factor([(part, 1)], part.value)
            ):
                text = f"{part.origin.text()} converts between {units[0]} and {units[1]}, but the equations are in SI"
                advice = "leave it out and choose the unit with `//@ unit`, or else give the number its own unit"
                fixes = _without(product, [(part, power)])
                yield warning(
                    "converted-by-hand", text, part.origin.span(), help=advice, names=names_in(product), fixes=fixes
                )

    def _converted_result(self, line: Line) -> Iterator[Message]:
        """`q_kW = q/1000`, which would be shown in W."""
        if line.role != "equation" or not line.target or not any(isinstance(at, Numeral) for at in line.right.children):
            return
        shown = (at.unit for at in self._lines if at.role == "shown" and at.target == line.target)
        label = self._lines.labels.get(line.target)
        unit = label[0] if label else unit_in_name(line.target) or next(shown, None)
        if unit is not None and self._inference.dimensions.get(line.target) == unit.dimension:
            for part in (part for part in factors(line.right) if self._is_factor([part], 1 / unit.scale)):
                text = f"{line.target} is converted to {unit} by hand, but the equations are in SI"
                advice = f"leave the factor out, and add `//@ unit {line.target} = {unit}`"
                span, fixes = line.right.origin.span(), _without(line.right, [part])
                yield warning("converted-by-hand", text, span, help=advice, names=[line.target], fixes=fixes)

    def _turns(self, product: Product) -> Iterator[Message]:
        """`2*pi*N` and `pi*D*N`, where N is in rpm."""
        parts: Factors = list(zip(product.children, product.powers, strict=True))
        numbers = [(part, power) for part, power in parts if self._is_number(part)]
        lengths = [power for part, power in parts if self._inference.dimension(part) == LENGTH]
        for speed, power in ((part, power) for part, power in parts if _counts_turns(self._lines.typed_unit(part))):
            size = product_of(numbers, self._lines.values) ** power
            is_named = getattr(speed, "name", "") in ANGULAR_SPEEDS and len(parts) > len(numbers) + 1
            if any(is_about(size, math.tau / seconds) for seconds in (1, 60)) and not is_named:
                yield _twice(product, speed, f"leave the factor out: {_RADIANS}", _without(product, numbers))
            elif lengths == [power] and any(is_about(size, math.pi / seconds) for seconds in (1, 60)):
                fixes = _without(product, numbers, "/2" if power > 0 else "*2")
                yield _twice(product, speed, f"{_RADIANS}, so multiply it by the radius", fixes)

    def _turns_in_hertz(self, line: Line) -> Iterator[Message]:
        """A frequency that is shown in rpm, or a speed in rpm that is shown in Hz, with no 2*pi between."""
        if (
            line.role != "shown"
            or line.unit is None
            or (definition := self._lines.definitions.get(line.target)) is None
        ):
            return
        parts = [part for part, _ in factors(definition.right)]
        if any(self._is_number(part) and not value_of(part, self._lines.values).is_integer() for part in parts):
            return
        for unit in filter(None, map(self._lines.typed_unit, parts)):
            if {(_counts_turns(at), _is_hertz(at)) for at in (unit, line.unit)} == {(True, False), (False, True)}:
                step = "divide it by" if _counts_turns(unit) else "multiply it by"
                text = f"{line.target} goes from {unit} to {line.unit}, and so is out by 2*pi"
                advice = f"{_RADIANS}, and a hertz is 1/s, so {step} 2*pi"
                mended = f"({definition.right.origin.text()}){'/' if _counts_turns(unit) else '*'}(2*pi)"
                fixes = (
                    []
                    if any(isinstance(part, Numeral | Quantity) for part in parts)
                    else [replacing(mended, definition.right.origin.span())]
                )
                yield warning(
                    "unit-mismatch", text, line.right.origin.span(), help=advice, names=[line.target], fixes=fixes
                )

    def _is_number(self, part: Expression) -> bool:
        return isinstance(part, Numeral) or getattr(part, "name", "") == "pi"

    def _is_factor(self, parts: Factors, wanted: float) -> bool:
        """Whether these are pure numbers whose product is the wanted one, which is not 1."""
        are_pure = all(self._is_number(part) and self._inference.dimension(part) in (None, PURE) for part, _ in parts)
        return are_pure and is_about(product_of(parts, self._lines.values), wanted) and not is_about(wanted, 1.0)


def _counts_turns(unit: Unit | None) -> bool:
    return unit is not None and unit.dimension == TIME**-1 and unit.text.lower().startswith(("rpm", "rev"))


def _is_hertz(unit: Unit) -> bool:
    return unit.text.endswith(("Hz", "hertz"))


@lru_cache(maxsize=256)
def _sizes(unit: Unit) -> list[float]:
    """A unit's size in SI, and in each common unit of its kind."""
    others = (other for other in map(parse_unit, COMMON_UNITS) if other.dimension == unit.dimension != PURE)
    sizes = (ratio(unit, other) for other in others)
    return [unit.scale, *(size for size in sizes if max(size, 1 / size) > _LARGEST_COUNT)]


def _twice(whole: Expression, subject: Expression, advice: str, fixes: list[Fix]) -> Message:
    text = f"{subject.origin.text()} already has a unit, so this converts it a second time"
    return warning("converted-by-hand", text, whole.origin.span(), help=advice, names=names_in(subject), fixes=fixes)


def _to_degrees(whole: Expression, subject: Expression, degrees: str) -> Message:
    name = subject.origin.text()
    plain = f"number({name}, [{degrees}])"
    advice = f"its plain number is {plain}; to see it in {degrees}, write `//@ unit {name} = {degrees}`"
    return _twice(whole, subject, advice, [replacing(plain, whole.origin.span())])


def _to_kelvin(whole: Expression, subject: Expression) -> Message:
    fix = replacing(subject.origin.text(), whole.origin.span())
    return _twice(whole, subject, "leave the conversion out: temperatures are in kelvin in the equations", [fix])


def _without(whole: Expression, parts: Sequence[tuple[Expression, float]], ending: str = "") -> list[Fix]:
    """The edit that takes some operands out of a sum or a product."""
    taken = {part for part, _ in parts}
    if not isinstance(whole, Sum | Product) or not taken <= set(whole.children):
        return []
    # A section's equations have no text of their own.
    if whole.origin.last_part(len(whole.children)) is whole.origin:
        return []
    signs = whole.signs if isinstance(whole, Sum) else whole.powers
    kept = [
        (whole.origin.last_part(len(signs) - at).text(), signs[at])
        for at, child in enumerate(whole.children)
        if child not in taken
    ]
    operators = {1: " + ", -1: " - "} if isinstance(whole, Sum) else {1: "*", -1: "/"}
    text = "".join(operators[sign] + operand for operand, sign in kept)
    text = text.removeprefix(operators[1]) if kept[0][1] > 0 else text.strip() if isinstance(whole, Sum) else "1" + text
    return [replacing(text + ending, whole.origin.span())]

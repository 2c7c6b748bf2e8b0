"""Factors that convert a quantity whose unit is already converted for it."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ihtlike.facts.algebra import Factors, Numeral, factors, names_in, product_of, value_of
from ihtlike.facts.constants import conversion_by, is_about, is_always_pure, ratio
from ihtlike.facts.inference import Inference
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.missing_units import in_library_units
from ihtlike.facts.names import ANGULAR_SPEEDS, unit_in_name
from ihtlike.facts.offsets_by_hand import OffsetsByHand
from ihtlike.facts.second_conversions import converted_twice, without
from ihtlike.facts.temperatures import Temperatures
from ihtlike.messages import Message, replacing, warning
from ihtlike.system.expressions import Expression, Product, Quantity, Sum, Variable
from ihtlike.units.dimension import LENGTH, PURE, TIME, VOLUME, Dimension
from ihtlike.units.parser import parse_unit
from ihtlike.units.table import COMMON_UNITS
from ihtlike.units.unit import Unit

# An angle is a pure number, so that a speed in turns is worked out in radians.
_RADIANS = "a speed in turns is in rad/s in the equations"
# A factor up to this, between two units, is typed for many other reasons. It lies clear of 10, which rounding may pass.
_LARGEST_COUNT = 11
# Beside several quantities, these are more often a count or a share than a factor between units.
_COUNTS = (0.01, 0.1, 10, 12, 100)
# A unit is followed back through this many definitions.
_MOST_STEPS = 3


class ConversionsByHand:
    def __init__(self, lines: Lines, inference: Inference, temperatures: Temperatures) -> None:
        self._lines, self._inference, self._temperatures = lines, inference, temperatures

    def warnings(self) -> Iterator[Message]:
        offsets = OffsetsByHand(self._lines, self._inference, self._temperatures)
        for line in self._lines:
            yield from self._converted_result(line)
            yield from self._turns_in_hertz(line)
            yield from offsets.warnings(line)
            for part in line.parts:
                if isinstance(part, Product):
                    yield from self._turns(part)
                    yield from self._displacement(part)
                    yield from list(self._applied_factor(part)) or self._factor_of_the_whole(part)
        for expression, call, unit in in_library_units(self._lines):
            for (subject, _), factor in pairwise(factors(expression)):
                if self._is_factor([factor], 1 / unit.scale):
                    advice = f"leave the factor out: {call.name} takes any unit"
                    yield converted_twice(expression, subject, advice, without(expression, [factor]))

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
                yield converted_twice(product, subject, advice, without(product, found))
        has_units = any(self._inference.dimension(part) not in (None, PURE) for part, _ in parts if names_in(part))
        for part, power in parts if has_units else ():
            if (
                isinstance(part, Numeral)
                and (units := conversion_by(part.value))
                and self._is_factor([(part, 1)], part.value)
            ):
                text = f"{part.origin.text()} converts between {units[0]} and {units[1]}, but the equations are in SI"
                advice = "leave it out and choose the unit with `//@ unit`, or else give the number its own unit"
                fixes = without(product, [(part, power)])
                yield warning(
                    "converted-by-hand", text, part.origin.span(), help=advice, names=names_in(product), fixes=fixes
                )

    def _factor_of_the_whole(self, product: Product) -> Iterator[Message]:
        """A number that takes a product from the units of its factors to a common one, as in `torque*N/5252`."""
        dimension = self._inference.dimension(product)
        quantities = [
            (at, power) for at, power in factors(product) if self._inference.dimension(at) not in (None, PURE)
        ]
        if dimension is None or sum(abs(power) for _, power in quantities) < 2:
            return
        # The half of a kinetic energy is often taken into the factor, as in V^2/2000.
        endings = {1.0: ""} | ({0.5: "/2"} if any(power == 2 for _, power in quantities) else {})
        size = self._typed_size(product)
        sizes = {
            (unit, ending): share * size / unit.scale
            for unit in _common_units(dimension)
            for share, ending in endings.items()
            if not is_about(size, unit.scale)
        }
        for part, power in factors(product):
            if not isinstance(part, Numeral) or is_always_pure(part.value) or part.value in _COUNTS:
                continue
            found = next((key for key, wanted in sizes.items() if self._is_factor([(part, power)], wanted)), None)
            holder = next((at for at in product.walk() if isinstance(at, Product) and part in at.children), None)
            if found and holder and abs(power) == 1 and (holder is product or not found[1]):
                unit, ending = found
                text = f"{part.origin.text()} converts this to {unit}, but the equations are in SI"
                advice = f"write {ending} in its place" if ending else "leave it out"
                advice += ", and choose the unit of a result with `//@ unit`"
                span, fixes = part.origin.span(), without(holder, [(part, power)], ending)
                yield warning("converted-by-hand", text, span, help=advice, names=names_in(product), fixes=fixes)
                return

    def _typed_size(self, expression: Expression, steps: int = _MOST_STEPS) -> float:
        """The size in SI of the unit that it would have if no number were converted."""
        if isinstance(expression, Quantity):
            return expression.unit.scale
        if isinstance(expression, Variable) and steps:
            return self._typed_size(self._lines.defined(expression), steps - 1)
        if isinstance(expression, Sum):
            return self._typed_size(expression.children[0], steps)
        parts = [(part, power) for part, power in factors(expression) if part is not expression]
        with np.errstate(all="ignore"):
            return float(np.prod([np.power(self._typed_size(part, steps), power) for part, power in parts]))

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
                span, fixes = line.right.origin.span(), without(line.right, [part])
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
                yield converted_twice(product, speed, f"leave the factor out: {_RADIANS}", without(product, numbers))
            elif lengths == [power] and any(is_about(size, math.pi / seconds) for seconds in (1, 60)):
                fixes = without(product, numbers, "/2" if power > 0 else "*2")
                yield converted_twice(product, speed, f"{_RADIANS}, so multiply it by the radius", fixes)

    def _displacement(self, product: Product) -> Iterator[Message]:
        """`Vd*N`, where N is in rpm and Vd is the volume that is swept in each turn."""
        parts = list(factors(product))
        sources = [inner for part, _ in parts for inner in self._lines.defined(part).walk()]
        if any(
            "rev" in unit.text and not _counts_turns(unit)
            for unit in filter(None, map(self._lines.typed_unit, sources))
        ):
            return
        volumes = [power for part, power in parts if names_in(part) and self._inference.dimension(part) == VOLUME]
        numbers = product_of((pair for pair in parts if self._is_number(pair[0])), self._lines.values)
        for speed, power in ((part, power) for part, power in parts if _counts_turns(self._lines.typed_unit(part))):
            is_in_turns = any(is_about(numbers * (math.tau * turns) ** power, 1) for turns in (1, 2))
            if volumes == [power] and not is_in_turns:
                name, span = speed.origin.text(), speed.origin.span()
                text = f"this takes a volume for each radian of {name}, and not for each turn"
                advice = f"{_RADIANS}, so write ({name}/(2*pi)), or give the volume in a unit such as L/rev"
                fixes = [replacing(f"({name}/(2*pi))", span)]
                yield warning("unit-mismatch", text, span, help=advice, names=names_in(speed), fixes=fixes)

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
def _common_units(dimension: Dimension) -> list[Unit]:
    return [
        unit for unit in map(parse_unit, (*COMMON_UNITS, "1/h", "kN", "TR", "¢")) if unit.dimension == dimension != PURE
    ]


@lru_cache(maxsize=256)
def _sizes(unit: Unit) -> list[float]:
    """A unit's size in SI, and in each common unit of its kind."""
    sizes = (ratio(unit, other) for other in _common_units(unit.dimension))
    return [unit.scale, *(size for size in sizes if max(size, 1 / size) > _LARGEST_COUNT)]

"""Bare numbers, which are taken as SI, where the rest of the sheet shows that they were meant in another unit."""

import math
import re
from collections.abc import Iterator
from functools import reduce
from itertools import permutations
from operator import mul

from ihtlike.facts.algebra import Numeral, factors, names_in, value_of
from ihtlike.facts.bare_constants import BareConstants
from ihtlike.facts.constants import (
    COLDEST_KELVIN,
    constant_of,
    is_about,
    is_always_pure,
    is_temperature_offset,
)
from ihtlike.facts.inference import Inference
from ihtlike.facts.laws import Need
from ihtlike.facts.lines import Line, Lines, is_plain_number
from ihtlike.facts.names import customary_dimensions, is_temperature_name
from ihtlike.facts.signatures import Call
from ihtlike.facts.temperatures import Temperatures
from ihtlike.library.whole_models import is_whole_model
from ihtlike.messages import Message, error, inserting, number, replacing, warning
from ihtlike.system.expressions import Expression, Product, Quantity, Sum, Variable
from ihtlike.units.dimension import PURE, TEMPERATURE, TIME, Dimension
from ihtlike.units.parser import parse_unit
from ihtlike.units.spelling import english_unit, is_english, si_unit
from ihtlike.units.unit import Unit

# A number is followed back through this many definitions.
_MOST_STEPS = 8
# A unit can follow this with no bracket around it.
_ARITHMETIC = re.compile(r"[-+*/^(). \deE]+")
# A specific energy that is typed as a smaller number than this is more likely in kJ/kg than in J/kg.
_LEAST_ENTHALPY = 5000.0
_TAKE_ANGLES = ("sin", "cos", "tan")


class MissingUnits:
    def __init__(self, lines: Lines, inference: Inference, temperatures: Temperatures) -> None:
        self._lines, self._inference, self._temperatures = lines, inference, temperatures
        self._constants = BareConstants(lines, inference, temperatures)
        self._typed = [unit for unit in lines.typed_units if not unit.is_si]
        telling = [unit for unit in lines.typed_units if unit.dimension not in (PURE, TIME)]
        self._is_english = 2 * sum(map(is_english, telling)) > len(telling)

    def errors(self) -> Iterator[Message]:
        """One for each bare number that would be in bar or µm if the sheet had no units, and so is in doubt."""
        reported: set[Expression] = set()
        for expression, call, unit in in_library_units(self._lines):
            if (source := bare_source(self._lines, expression)) and source not in reported:
                reported.add(source)
                span, digits = source.origin.span(), source.origin.text()
                text = f"{digits} reaches {call.name}, and needs its unit, because this sheet has units"
                fix = inserting(f" [{unit}]", span, f"Add [{unit}]", after=True)
                advice = f"write {digits} [{unit}], or give it in another unit"
                yield error("unit", text, span, help=advice, names=names_in(expression), fixes=[fix])

    def warnings(self) -> Iterator[Message]:
        for line in self._lines:
            yield from self._constants.warnings(line)
            yield from self._stated_value(line)
            for part in line.parts:
                if isinstance(part, Sum) and len(part.children) > 1:
                    yield from self._beside_a_quantity(line, part, part.children)
                elif isinstance(part, Product):
                    yield from self._english_formula(part)
                elif isinstance(part, Call):
                    yield from self._in_call(line, part)

    def _stated_value(self, line: Line) -> Iterator[Message]:
        """An input, or the number of a directive."""
        name, value, dimension = line.target, line.right, self._inference.dimension(line.left)
        if isinstance(value, Quantity) and line.role == "values":
            yield from self._in_the_unit_of_the_step(line, value)
        is_stated = line.is_input or line.role != "equation"
        if not is_stated or not isinstance(value, Numeral):
            return
        # The library's own defaults are in SI.
        if (block := value.origin.namespace.block) and is_whole_model(block):
            return
        if line.role == "equation" and self._lines.definitions[name] is not line and not line.is_about_element:
            return
        label = self._lines.labels.get(name) if line.is_input and is_plain_number(value) else None
        others = [label[0]] if label and not label[0].is_si else []
        if self._is_sure_of(dimension, line):
            others += self._typed_for(dimension) or self._customary_for(dimension, value)
        if dimension == TEMPERATURE and value.value < COLDEST_KELVIN:
            others += [at.unit for at in self._lines if at.role == "shown" and at.unit and at.unit.is_temperature]
        if line.role == "equation" and value.value < COLDEST_KELVIN and self._needs_absolute_zero(name):
            others.append(parse_unit("°F" if self._is_english else "°C"))
        is_temperature = line.role != "difference" and not self._temperatures.is_difference(name)
        likely = next((unit for unit in others if is_temperature or not unit.as_difference().is_si), None)
        if likely and (value.value != 0 or (likely.is_temperature and is_temperature and line.keyword != "bounds")):
            subject = f"{name} = {value.origin.text()}" if name else value.origin.text()
            likely = likely if is_temperature else likely.as_difference()
            yield _forgotten(subject, value, likely, names_in(line.left), is_bare=True)

    def _is_sure_of(self, dimension: Dimension | None, line: Line) -> bool:
        """Not where a bare input has that dimension only because a coefficient beside it was taken as pure."""
        is_certain = self._inference.certain(line.left) is not None
        return is_certain or line.role != "equation" or dimension in customary_dimensions(line.target)

    def _needs_absolute_zero(self, name: str) -> bool:
        """Whether it is a temperature in a law or in a ratio, and the sheet has no other to show its scale."""
        if customary_dimensions(name)[:1] != (TEMPERATURE,) or not is_temperature_name(name):
            return False
        has_scale = any(unit.dimension == TEMPERATURE for unit in self._lines.typed_units)
        if has_scale or self._inference.certain(name) not in (None, TEMPERATURE):
            return False
        if self._temperatures.is_difference(name):
            return False
        for line, product in ((at, part) for at in self._lines for part in at.parts if isinstance(part, Product)):
            for power in (power for part, power in factors(product) if getattr(part, "name", "") == name):
                is_ratio = power < 0 and sum(map(is_temperature_name, names_in(line.left, line.right))) > 1
                if is_ratio or any(map(self._temperatures.laws.is_gas_constant, product.children)):
                    return True
        return bool(self._temperatures.needs(name) & {Need.LAW, Need.ABSOLUTE})

    def _customary_for(self, dimension: Dimension | None, value: Numeral) -> list[Unit]:
        """The unit of a bare input that has no typed one like it: English among English units, or a table's kJ/kg."""
        constant = constant_of(value.value)
        if dimension is None or not is_plain_number(value) or (constant and constant.unit.dimension == dimension):
            return []
        if self._is_english and dimension == TEMPERATURE and value.value < COLDEST_KELVIN:
            return [parse_unit("°F")]
        if self._is_english:
            return [unit for unit in [english_unit(dimension)] if not unit.is_si]
        per_kilogram = parse_unit("kJ/kg")
        has_kilos = any(unit.scale >= per_kilogram.scale and unit.dimension != TIME for unit in self._typed)
        is_enthalpy = dimension == per_kilogram.dimension and abs(value.value) < _LEAST_ENTHALPY
        return [per_kilogram] if has_kilos and is_enthalpy else []

    def _in_the_unit_of_the_step(self, line: Line, value: Quantity) -> Iterator[Message]:
        """As the ends of `30 .. 50 step 10 K` are, for a temperature that the sheet types in °C."""
        own = (at.unit for at in self._lines if at.role == "equation" and at.target == line.target)
        degrees = next((unit for unit in own if unit and unit.is_temperature), None)
        is_implied = value.origin.text() == value.children[0].origin.text()
        is_cold = self._temperatures.is_temperature(line.target) and value_of(value) < COLDEST_KELVIN
        if degrees and is_implied and is_cold and not value.unit.is_temperature:
            yield _forgotten(value.origin.text(), value, degrees, [line.target], is_bare=True)

    def _in_call(self, line: Line, call: Call) -> Iterator[Message]:
        shared = {parameter.same_as for parameter in call.parameters}
        pairs = list(zip(call.children, call.parameters, strict=True))
        alike = tuple(child for at, (child, wanted) in enumerate(pairs) if at in shared or wanted.same_as is not None)
        yield from self._beside_a_quantity(line, call, alike)
        for child in (child for child, parameter in pairs if parameter.is_column and parameter.unit is None):
            if unit := self._unit_meant(child):
                coherent = si_unit(unit.dimension).text or "a plain number"
                text = f"the column that is searched has no unit, so it is taken in {coherent}, and not in {unit}"
                advice = f"put its unit in its heading, as in {child.origin.text()} [{unit}]"
                yield warning("missing-unit", text, child.origin.span(), help=advice, names=names_in(child))
        angle = self._lines.defined(call.children[0]) if call.name in _TAKE_ANGLES else None
        if isinstance(angle, Numeral) and is_plain_number(angle) and abs(angle.value) > math.tau:
            digits, span = angle.origin.text(), angle.origin.span()
            text, advice = (
                f"{digits} has no unit, so {call.name} takes it in radians",
                f"write {digits} [deg] or {digits} [rad]",
            )
            fixes = [inserting(f" [{unit}]", span, f"Add [{unit}]", after=True) for unit in ("deg", "rad")]
            yield warning("missing-unit", text, span, help=advice, names=names_in(call), fixes=fixes)

    def _beside_a_quantity(self, line: Line, whole: Expression, parts: tuple[Expression, ...]) -> Iterator[Message]:
        """As in `Ts - 27`, `if(t < 30, ...)` or `cos(90 - th)`."""
        for bare, other in permutations(parts[:_MOST_STEPS], 2):
            if not isinstance(bare, Numeral) or not self._is_quantity(other, whole):
                continue
            if (unit := self._unit_meant(other)) is None or not math.isfinite(bare.value):
                continue
            is_compared = isinstance(whole, Call) or (isinstance(whole, Sum) and sum(whole.signs) == 0)
            if unit.is_temperature and is_compared and (whole is not line.right or isinstance(whole, Call)):
                # Nobody types 373.15 in degrees.
                is_likely = not is_temperature_offset(bare.value) and not bare.origin.text().endswith(".15")
            elif unit.dimension == PURE:
                is_likely = abs(bare.value) > 1 and not any(is_about(at.value, math.pi) for at in bare.numbers)
            else:
                unit = unit.as_difference()
                is_mismatch = isinstance(whole, Sum) and is_always_pure(abs(bare.value))
                is_likely = (
                    bare.value != 0 and not unit.is_si and not is_mismatch and not is_temperature_offset(bare.value)
                )
            if is_likely:
                yield _forgotten(bare.origin.text(), bare, unit, names_in(other), is_bare=False)

    def _is_quantity(self, part: Expression, whole: Expression) -> bool:
        """A number that is added to a multiple of a temperature is a part of an empirical formula."""
        dimension = self._inference.certain(part)
        is_in_formula = dimension == TEMPERATURE and isinstance(whole, Sum)
        return isinstance(part, Variable | Quantity) or (dimension not in (None, PURE) and not is_in_formula)

    def _unit_meant(self, expression: Expression) -> Unit | None:
        """The unit, other than SI, in which somebody would think of this: its own, or that of others like it."""
        dimension, unit = self._inference.dimension(expression), self._lines.typed_unit(expression)
        if dimension != TEMPERATURE:
            return unit if unit and not unit.is_si else next(iter(self._typed_for(dimension)), None)
        unit = unit or next(iter(self._typed_for(dimension)), None)
        if unit and not self._temperatures.weight(self._temperatures.uses.terms(expression)):
            unit = unit.as_difference()
        return None if unit is None or unit.is_si else unit

    def _typed_for(self, dimension: Dimension | None) -> list[Unit]:
        return [unit for unit in self._typed if unit.dimension == dimension != PURE]

    def _english_formula(self, product: Product) -> Iterator[Message]:
        """As `0.29*(dT/L)^0.25` is, with L in feet. Only its coefficient's unit could make its powers whole."""
        parts, inference = list(factors(product)), self._inference
        bare = next((part for part, _ in parts if isinstance(part, Numeral) and not is_always_pure(part.value)), None)
        others = [(inference.dimension(part), power) for part, power in parts if not isinstance(part, Numeral)]
        whole = reduce(mul, (dimension**power for dimension, power in others if dimension), PURE)
        if bare is None or None in dict(others) or all(power.is_integer() for power in whole.powers):
            return
        for part, power in parts:
            if (unit := self._lines.typed_unit(part)) and is_english(unit) and not power.is_integer():
                digits, name = bare.origin.text(), part.origin.text()
                text = f"{digits} has no unit, so this formula is taken to be for SI units"
                advice = f"if it is for {unit}, put in number({name}, [{unit}]) and its like, and end it with its unit"
                yield warning("missing-unit", text, bare.origin.span(), help=advice, names=names_in(part))


def in_library_units(lines: Lines) -> Iterator[tuple[Expression, Call, Unit]]:
    """The arguments whose declared unit is not SI, and what is equated with such a result."""
    for line in lines:
        for call in (part for part in line.parts if isinstance(part, Call) and part.name != "number"):
            pairs = list(zip(call.children, call.parameters, strict=True))
            if call in (line.left, line.right):
                pairs.append((line.right if call is line.left else line.left, call.result))
            yield from ((part, call, at.unit) for part, at in pairs if at.unit and not at.unit.is_si)


def bare_source(lines: Lines, expression: Expression, steps: int = _MOST_STEPS) -> Numeral | None:
    """A number that the expression is worked out from, if none of those has a unit. Zero needs none."""
    if isinstance(expression, Numeral):
        return expression if expression.value != 0 else None
    if isinstance(expression, Variable):
        defined = lines.defined(expression)
        return bare_source(lines, defined, steps - 1) if steps and defined is not expression else None
    children = expression.children
    if isinstance(expression, Call) and expression.name == "the range":
        children = tuple(end for end in children if value_of(end) != 0)
    elif not isinstance(expression, Sum | Product):
        return None
    sources = [bare_source(lines, child, steps) for child in children]
    named = (source for source, child in zip(sources, children, strict=True) if source is not child)
    return next(named, sources[0]) if sources and all(sources) else None


def _forgotten(subject: str, value: Expression, likely: Unit, names: list[str], is_bare: bool) -> Message:
    digits, coherent = value.origin.text(), si_unit(likely.dimension).text
    taken = f"{number(value_of(value), 6)} {coherent}" if coherent else f"a plain number, and not as {digits} {likely}"
    spelt = ["Δ" * (likely.is_difference and likely.text[0] == "°") + likely.text, coherent]
    is_arithmetic = _ARITHMETIC.fullmatch(digits) is not None
    ending, digits = " {}" if is_bare and is_arithmetic else " [{}]", digits if is_arithmetic else f"({digits})"
    mended, span = [digits + ending.format(unit) for unit in spelt if unit], value.origin.span()
    fixes = [replacing(text, span, label=f"Add{text.removeprefix(digits)}") for text in mended]
    advice = "write " + ", or ".join(mended)
    text = f"{subject} has no unit, so it is taken as {taken}"
    return warning("missing-unit", text, span, help=advice, names=names, fixes=fixes)

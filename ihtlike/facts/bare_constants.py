"""Well-known constants in other units, such as 32.2 or 0.287, that are typed with no unit and so are taken as SI."""

from collections.abc import Iterator

from ihtlike.facts.algebra import Numeral, factors, value_of
from ihtlike.facts.constants import (
    GRAVITY,
    SPECIFIC_HEAT,
    Constant,
    constant_of,
    is_about,
    is_constant,
)
from ihtlike.facts.inference import Inference
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.names import GRAVITATIONAL_FACTORS, customary_dimensions
from ihtlike.facts.temperatures import Temperatures
from ihtlike.messages import Message, inserting, warning
from ihtlike.system.expressions import Expression, Product
from ihtlike.units.dimension import POWER, Dimension
from ihtlike.units.parser import parse_unit
from ihtlike.units.spelling import is_english


class BareConstants:
    def __init__(self, lines: Lines, inference: Inference, temperatures: Temperatures) -> None:
        self._lines, self._inference, self._temperatures = lines, inference, temperatures

    def warnings(self, line: Line) -> Iterator[Message]:
        read = self._inference.constraints.vectors
        for numeral in (part for part in line.parts if isinstance(part, Numeral) and part in read):
            for bare in (numeral,) if constant_of(numeral.value) else numeral.numbers:
                constant = constant_of(bare.value)
                # It is in SI already, or is brought to SI, as in 0.287*1000.
                if constant is None or is_about(numeral.value, constant.unit.to_si(bare.value)):
                    continue
                if not constant.unit.is_si and self._could_be(constant, numeral, line):
                    yield _constant(bare, constant, [line.target] if line.is_input else [])

    def _could_be(self, constant: Constant, numeral: Numeral, line: Line) -> bool:
        dimension = constant.unit.dimension
        if (certain := self._inference.certain(numeral)) is not None:
            return certain == dimension or (constant.is_distinctive and not line.is_input)
        if constant.is_distinctive:
            return True
        # With a molar mass that is bare too, the kilomoles cancel.
        if dimension.power_of("mol") and not any(unit.dimension.power_of("mol") for unit in self._lines.typed_units):
            return False
        if line.is_input:
            return dimension in customary_dimensions(line.target)
        products = (part for part in line.parts if isinstance(part, Product) and numeral in part.children)
        if dimension.power_of("K") == -1:
            return any(self._is_for_each_degree(product, dimension, line) for product in products)
        return any(self._makes_a_power(product, numeral, dimension) for product in products)

    def _makes_a_power(self, product: Product, numeral: Numeral, constant: Dimension) -> bool:
        """Whether a product in English units would be a power with that constant in it, as `4.5*cfm*dh` would."""
        found, power = self._inference.dimension(product), product.powers[product.children.index(numeral)]
        has_english = any((unit := self._lines.typed_unit(part)) and is_english(unit) for part, _ in factors(product))
        return has_english and found is not None and found * constant**power == POWER

    def _is_for_each_degree(self, product: Product, constant: Dimension, line: Line) -> bool:
        """Whether a product holds a temperature, and would be something familiar with that constant in it."""
        is_in_kelvin, found = self._temperatures.uses.is_in_kelvin, self._inference.dimension(product)
        if not any(abs(power) == 1 and is_in_kelvin(part) for part, power in factors(product)):
            return False
        # Then the heat capacity is there already, as in 1.2*V*1005*dT.
        if any(is_constant(value_of(part) / parse_unit("kJ").scale, SPECIFIC_HEAT) for part in product.children):
            return False
        is_specific = constant.power_of("kg") == 0
        return found is not None and (found * constant == POWER or (is_specific and not is_in_kelvin(line.left)))


def _constant(bare: Expression, constant: Constant, names: list[str]) -> Message:
    digits, span = bare.origin.text(), bare.origin.span()
    if constant.noun == GRAVITY and any(name in GRAVITATIONAL_FACTORS for name in names):
        constant = Constant(constant.value, "lbm·ft/lbf·s²", "gc")
    text = f"{digits} is {constant.noun} in {constant.unit}, but it has no unit, so it is taken in SI"
    fix = inserting(f" [{constant.unit}]", span, f"Add [{constant.unit}]", after=True)
    advice = f"write {digits} [{constant.unit}]" + ("; if it is gc, leave it out" if constant.noun == GRAVITY else "")
    return warning("missing-unit", text, span, help=advice, names=names, fixes=[fix])

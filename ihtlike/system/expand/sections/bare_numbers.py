"""In a sheet with units, a length or a property of a section that is typed as a bare number is taken in SI."""

from ihtlike.language import syntax
from ihtlike.language.sheet import Sheet
from ihtlike.messages import Message, inserting, warning
from ihtlike.system.expressions import Expression, Number, Power, Product, Quantity, Sum
from ihtlike.units.parser import parse_unit
from ihtlike.units.unit import Unit

LENGTH = "m"
UNITS = {
    **dict.fromkeys(("k", "kx", "ky", "kr", "kz"), "W/m.K"),
    "qdot": "W/m^3",
    "rho": "kg/m^3",
    "c": "J/kg.K",
    "A": "m^2",
    "P": LENGTH,
    "R''": "m^2.K/W",
}


def is_bare(expression: Expression) -> bool:
    return all(isinstance(part, Number | Sum | Product | Power) for part in expression.walk())


def in_si(expression: Expression, unit: str, sheet: Sheet) -> Expression:
    return (
        Quantity(expression.origin, (expression,), parse_unit(unit))
        if sheet.has_units and is_bare(expression)
        else expression
    )


def doubts(expression: Expression, unit: str, sheet: Sheet) -> list[Message]:
    """A warning if the sheet has other units of the kind, so that this number may be meant in those too."""
    if not sheet.has_units or not is_bare(expression) or (isinstance(expression, Number) and not expression.value):
        return []
    typed = (node.unit for form in sheet.forms() for node in form.tree.walk() if isinstance(node, syntax.Quantity))
    if not any(
        other.scale != 1 and _has_mass(other) == _has_mass(parse_unit(unit)) and other.dimension.power_of("m")
        for other in typed
    ):
        return []
    number, span = expression.origin.text(), expression.origin.span()
    fixes = [inserting(f" [{unit}]", span, f"Write {number} [{unit}]", after=True)] * isinstance(expression, Number)
    text = f"{number} has no unit, so it is taken as {number} {unit}"
    return [warning("missing-unit", text, span, help="give it its unit", fixes=fixes)]


def _has_mass(unit: Unit) -> bool:
    """It tells a property, such as Btu/h·ft·°F, from a length or an area."""
    return unit.dimension.power_of("kg") != 0

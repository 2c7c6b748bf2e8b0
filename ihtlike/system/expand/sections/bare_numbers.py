"""In a sheet with units, a length or a property of a section that is typed as a bare number is taken in SI."""

from dataclasses import replace

from ihtlike.language import syntax
from ihtlike.language.sheet import Sheet
from ihtlike.messages import Message, inserting, warning
from ihtlike.system.expressions import Expression, Index, Number, Power, Product, Quantity, Sum
from ihtlike.units.parser import parse_unit
from ihtlike.units.unit import Unit

LENGTH = "m"
UNITS = {
    **dict.fromkeys(("k", "kx", "ky", "kr", "kz"), "W/m.K"),
    "qdot": "W/m^3",
    "rho": "kg/m^3",
    "c": "J/kg.K",
    "R''": "m^2.K/W",
}
# These hold only if both are bare, since a fin of unit width has a thickness for its A, and 2 for its P.
OF_A_LINE = {"A": "m^2", "P": LENGTH}


def is_bare(expression: Expression) -> bool:
    return all(isinstance(part, Number | Sum | Product | Power) for part in expression.walk())


def with_unit(number: Expression, unit: str) -> Expression:
    return Quantity(number.origin, (number,), parse_unit(unit))


def as_flux(expression: Expression, formula: Expression, sheet: Sheet) -> Expression:
    """A flux in which each term such as `70*(Tinf - T)` has the unit that its bare coefficient lacks.

    `formula` is the same expression with the section's own names in it, which show what is a temperature.
    """
    if isinstance(formula, Sum) and any(isinstance(part, Product) for part in formula.children):
        terms = zip(expression.children, formula.children, strict=True)
        return replace(expression, children=tuple(as_flux(own, general, sheet) for own, general in terms))
    if (unit := coefficient_unit(formula, sheet)) is None:
        return expression
    one = with_unit(Number(expression.origin, (), 1.0), unit)
    return Product(expression.origin, (expression, one), (1, 1))


def coefficient_unit(term: Expression, sheet: Sheet) -> str | None:
    """That of its numbers, if it is made of bare numbers and temperatures alone."""
    power = _power_of_temperature(term) if sheet.has_units and (isinstance(term, Product) or is_bare(term)) else None
    return (
        None
        if power is None or power < 0
        else "W/m^2" + ("" if power == 0 else ".K" if power == 1 else f".K^{power:g}")
    )


def _power_of_temperature(expression: Expression) -> float | None:
    if is_bare(expression):
        return 0
    powers = list(map(_power_of_temperature, expression.children))
    match expression:
        case Index(name="T"):
            return 1
        case Sum():
            return next(filter(None, powers), None)
        case Power(children=(_, Number(value=exponent))) if powers[0]:
            return powers[0] * exponent
        case Product(powers=signs) if None not in powers:
            return sum(sign * (power or 0) for sign, power in zip(signs, powers, strict=True))
    return None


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

"""The units that each built-in function takes and gives."""

from pathlib import Path

from ihtlike.facts.expressions import Parameter
from ihtlike.language import syntax
from ihtlike.library.mathematics import find_operation
from ihtlike.messages import Span, WorksheetError
from ihtlike.units.dimension import LENGTH, TEMPERATURE
from ihtlike.units.parser import parse_unit
from ihtlike.units.unit import Unit

# The parameters, and the result.
Signature = tuple[tuple[Parameter, ...], Parameter]

ANY = Parameter()
PURE_NUMBER = Parameter(Unit(""))
AS_FIRST = Parameter(same_as=0)
# `if(a < b, x, y)`, as a function of a, b, x and y.
CHOICE: Signature = (ANY, AS_FIRST, ANY, Parameter(same_as=2)), Parameter(same_as=2)

_KEEP_THE_UNIT = frozenset({"abs", "min", "max", "round", "floor", "ceil", "sum", "initial", "final"})
_TAKE_ANY_UNIT = frozenset({"sign", "step", "atan2"})


def alike(count: int) -> tuple[Parameter, ...]:
    return (ANY, *[AS_FIRST] * (count - 1))


def signature_of(call: syntax.Call, count: int) -> Signature | None:
    """For a call with this many arguments, ranges apart. None if the function is not known."""
    name = call.name.lower()
    if name in _KEEP_THE_UNIT:
        return alike(count), AS_FIRST
    if name in _TAKE_ANY_UNIT:
        return alike(count), PURE_NUMBER
    if find_operation(call.name):
        return (PURE_NUMBER,) * count, PURE_NUMBER
    # Imported late, so that a sheet with no use for the library does not load it.
    from ihtlike.library.declarations import declaration_of

    function = declaration_of(call)
    if function is None or not function.is_public or len(function.parameters) != count:
        return None
    names = list(function.parameters)
    units = [function.arguments[name].unit for name in names]
    parameters = tuple(_declared(unit, names, units[:at]) for at, unit in enumerate(units))
    return parameters, _declared(function.unit, names, units)


def of_lookup(
    name: str, columns: list[str | float], folders: tuple[Path | None, Path | None], at: Span
) -> Signature | None:
    """From the units in the headings of a table. None if it cannot be read, which the model will report."""
    from ihtlike.library.tables.lookup import interpolation
    from ihtlike.library.tables.opening import open_table

    if not all(isinstance(column, str) or column.is_integer() for column in columns):
        return None
    asked = [column if isinstance(column, str) else int(column) for column in columns]
    try:
        units = interpolation(open_table(name, *folders, at), asked, at, has_units=True).units
    except WorksheetError:
        return None
    searched, result = (
        Parameter(unit, temperature="absolute" if unit and unit.is_temperature else "") for unit in units
    )
    return (ANY, ANY, searched, ANY), result


def _declared(unit: str, names: list[str], earlier: list[str]) -> Parameter:
    """A unit as `library/declarations.py` writes it, after arguments that are in the `earlier` ones."""
    match unit:
        case "text" | "any":
            return ANY
        case "any length":
            return Parameter(dimension=LENGTH)
        case "any difference":
            return Parameter(temperature="difference")
        case "ΔK":
            return Parameter(dimension=TEMPERATURE, temperature="difference")
        case "K":
            return Parameter(parse_unit("K"), temperature="absolute")
        case "K or °C" if unit in earlier:
            return Parameter(same_as=earlier.index(unit), temperature="any scale")
        case "K or °C":
            return Parameter(dimension=TEMPERATURE, temperature="any scale")
    if unit.startswith("as "):
        return Parameter(same_as=names.index(unit.removeprefix("as ")))
    return Parameter(parse_unit(unit))

"""The units that each function takes and gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ihtlike.system.expressions import Expression
from ihtlike.units.dimension import LENGTH, TEMPERATURE, Dimension
from ihtlike.units.parser import parse_unit
from ihtlike.units.unit import Unit

if TYPE_CHECKING:
    from ihtlike.library.declarations import Declaration


@dataclass(frozen=True, slots=True)
class Parameter:
    """What a function asks of an argument, or says of its result. With no field set, it may be in any unit.

    `unit` fixes the dimension and the scale, and `dimension` leaves the scale open. `same_as` is the position of an
    argument with the same unit. `is_column` marks a column of a table, whose unit is its heading's.
    """

    unit: Unit | None = None
    dimension: Dimension | None = None
    same_as: int | None = None
    temperature: Literal["", "absolute", "any scale", "difference"] = ""
    is_column: bool = False


@dataclass(eq=False, slots=True)
class Call(Expression):
    """Any expression but arithmetic, known only by a parameter for each child and one for its result."""

    name: str
    parameters: tuple[Parameter, ...]
    result: Parameter


Signature = tuple[tuple[Parameter, ...], Parameter]

ANY = Parameter()
PURE_NUMBER = Parameter(Unit(""))
_AS_FIRST = Parameter(same_as=0)
_KEEP_THE_UNIT = frozenset({"abs", "min", "max", "round", "floor", "ceil"})
_TAKE_ANY_UNIT = frozenset({"sign", "step", "atan2"})
CHOICE: Signature = (ANY, ANY, Parameter(same_as=1)), Parameter(same_as=1)


def alike(count: int, result: Parameter = _AS_FIRST) -> Signature:
    """For arguments that share a unit."""
    return ((ANY, *[_AS_FIRST] * (count - 1)), result) if count else ((), ANY)


def of_operation(name: str, count: int) -> Signature:
    if name in _KEEP_THE_UNIT:
        return alike(count)
    return alike(count, PURE_NUMBER) if name in _TAKE_ANY_UNIT else ((PURE_NUMBER,) * count, PURE_NUMBER)


def of_declaration(function: "Declaration") -> Signature:
    names = list(function.parameters)
    units = [function.arguments[name].unit if name in function.arguments else "any" for name in names]
    parameters = tuple(_declared(unit, names, units[:at]) for at, unit in enumerate(units))
    return parameters, _declared(function.unit, names, units)


def of_column(unit: Unit | None, is_applied: bool) -> Parameter:
    is_absolute = is_applied and unit is not None and unit.is_temperature
    return Parameter(unit, temperature="absolute" if is_absolute else "", is_column=True)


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

"""Each partial derivative of an operation as an operation of its own, so that it can be differentiated again."""

from functools import cache, partial
from typing import Any

from ihtlike.arrays import sizes_or_one
from ihtlike.library.operation import Operation
from ihtlike.symbolic.rules import ARGUMENT_NAMES, partial_code, partial_function

# For the second derivatives of a table or a property, which bring only their first. These serve only the Jacobian.
_DIFFERENCE_STEP = 1e-5

# The exponent in the slope of a power. It stays 0 for x^0, whose slope would otherwise be 0/0 at x = 0.
ONE_LESS = Operation("one less", 1, lambda exponent: exponent - (exponent != 0), "a - 1")


@cache
def slope_of(operation: Operation, argument: int) -> Operation | None:
    """None if it is zero."""
    name = f"the slope of {operation.name}"
    if operation.formula:
        if partial_code(operation, argument) == "0":
            return None
        formula = f"slope({operation.formula}, {ARGUMENT_NAMES[argument]})"
        return Operation(name, operation.arity, partial_function(operation, argument), formula, has_pole=True)
    function = operation.partials[argument]

    def by_differences(position: int, *arguments: Any) -> Any:
        step = _DIFFERENCE_STEP * sizes_or_one(arguments[position])
        above, below = (
            function(*arguments[:position], arguments[position] + change, *arguments[position + 1 :])
            for change in (step, -step)
        )
        return (above - below) / (2 * step)

    partials = tuple(partial(by_differences, position) for position in range(operation.arity))
    return Operation(
        name, operation.arity, function, partials=partials, limits=operation.limits, corners=operation.corners
    )

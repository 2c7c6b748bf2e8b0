"""Interval arithmetic: bounds on each step of a formula, from bounds on its arguments.

The bounds hold, but for rounding, for arithmetic, `if`, the elementary functions and tables of one argument. Those of
any other function, such as a property of a fluid, are estimated from a few of its values.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.library.mathematics import find_operation
from ihtlike.library.operation import ADD, DIVIDE, MULTIPLY, NEGATE, POWER, SELECTIONS, SUBTRACT, Operation
from ihtlike.numerics.crossings import Enclosure
from ihtlike.symbolic.shape import Shape

# What does not vary along the grid stays a plain array.
Quantity = Enclosure | Floats
# The least and the greatest value. For what does not vary, the two are one object.
Interval = tuple[Any, Any]

# A parabola strays from the chord by no more than at its middle. A higher curve may, so the allowance is doubled.
_BULGE_ALLOWANCE = 2.0


def enclosed(shape: Shape, slots: Mapping[int, Quantity], positions: Iterable[int]) -> dict[int, Quantity]:
    """The quantities at these positions, and at those that lead to them."""
    values = dict(slots)
    for position in _leading_to(shape, tuple(positions)):
        operation, arguments = shape.steps[position - shape.slots]
        values[position] = applied(operation, *(values[argument] for argument in arguments))
    return values


def applied(operation: Operation, *arguments: Quantity) -> Quantity:
    value: Floats = operation(*(part.at if isinstance(part, Enclosure) else part for part in arguments))
    if not (varying := [part for part in arguments if isinstance(part, Enclosure)]):
        return value
    intervals = [(part.low, part.high) if isinstance(part, Enclosure) else (part, part) for part in arguments]
    if operation.formula == "a":
        # It passes its first argument on.
        return applied(ADD, arguments[0], Enclosure.of_grid(np.zeros_like(varying[0].at)))
    low, high = _rule(operation)(*intervals)
    return Enclosure(value, low, high)


def estimated(first: Floats, middle: Floats, last: Floats) -> Interval:
    """For a smooth function that is known only at the ends and the middle of each stretch."""
    bulge = _BULGE_ALLOWANCE * (middle - (first + last) / 2)
    # It can turn back inside only if it bends by more than it rises.
    beyond = np.where(2 * np.abs(bulge) > np.abs(last - first), bulge, 0.0)
    low, high = _hull(first, middle, last)
    return low + np.minimum(beyond, 0.0), high + np.maximum(beyond, 0.0)


@lru_cache(maxsize=20_000)
def _leading_to(shape: Shape, positions: tuple[int, ...]) -> list[int]:
    needed = set(positions)
    for position in range(max(positions), shape.slots - 1, -1):
        if position in needed:
            needed.update(shape.steps[position - shape.slots][1])
    return sorted(position for position in needed if position >= shape.slots)


@lru_cache(maxsize=2000)
def _rule(operation: Operation) -> Callable[..., Interval]:
    if operation in SELECTIONS:
        return partial(_selection, operation)
    if operation in _ARITHMETIC:
        return _ARITHMETIC[operation]
    if operation.corners and operation.arity == 1:
        corners = np.array(operation.corners)
        return partial(_table, operation, corners, np.append(operation(corners), np.nan))
    if find_operation(operation.name) is operation:
        if operation.name in _BY_NAME:
            return _BY_NAME[operation.name]
        if operation.arity == 1 and not operation.principal:
            return partial(_monotone_from_zero, operation.function)
    return partial(_sampled, operation)


def _hull(*values: Any) -> Interval:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _at_corners(function: Callable[..., Any], first: Interval, second: Interval) -> Interval:
    ends = [pair[:1] if pair[0] is pair[1] else pair for pair in (first, second)]
    return _hull(*(function(left, right) for left in ends[0] for right in ends[1]))


def _unbounded_where(flags: Any, interval: Interval) -> Interval:
    return np.where(flags, -np.inf, interval[0]), np.where(flags, np.inf, interval[1])


def _quotient(top: Interval, bottom: Interval) -> Interval:
    return _unbounded_where((bottom[0] <= 0) & (bottom[1] >= 0), _at_corners(np.divide, top, bottom))


def _power(base: Interval, exponent: Interval) -> Interval:
    if exponent[0] is exponent[1]:
        return _monotone_from_zero(lambda value: np.power(value, exponent[0]), base)
    return _unbounded_where(base[0] < 0, _at_corners(np.power, base, exponent))


def _monotone_from_zero(function: Callable[[Any], Any], argument: Interval) -> Interval:
    """Every elementary function that does not oscillate only rises, or only falls, on each side of zero."""
    low, high = argument
    nearest_zero = function(np.minimum(np.maximum(low, 0.0), high))
    is_pole = np.isinf(nearest_zero) & (low < 0) & (high >= 0)
    return _unbounded_where(is_pole, _hull(function(low), nearest_zero, function(high)))


def _wave(function: Callable[[Any], Any], crest: float, angle: Interval) -> Interval:
    low, high = _hull(function(angle[0]), function(angle[1]))
    first, last = ((end - crest) / (2 * np.pi) for end in angle)
    has_crest, has_trough = np.floor(last) >= first, np.floor(last - 0.5) >= first - 0.5
    return np.where(has_trough, -1.0, low), np.where(has_crest, 1.0, high)


def _selection(operation: Operation, margin: Interval, chosen: Interval, otherwise: Interval) -> Interval:
    """A margin at either of its bounds picks one branch, and between them it can pick no other."""
    lows, highs = ([operation(end, chosen[side], otherwise[side]) for end in margin] for side in (0, 1))
    return np.minimum(*lows), np.maximum(*highs)


def _table(operation: Operation, corners: Floats, values: Floats, argument: Interval) -> Interval:
    """Between two rows, a table only rises or only falls. `values` has a spare last entry."""
    low, high = _hull(operation(argument[0]), operation(argument[1]))
    first, stop = (np.asarray(corners.searchsorted(end)) for end in argument)
    if (has_corner := stop > first).any():
        cuts = np.stack([first[has_corner], stop[has_corner]], axis=1).ravel()
        low[has_corner] = np.minimum(low[has_corner], np.minimum.reduceat(values, cuts)[::2])
        high[has_corner] = np.maximum(high[has_corner], np.maximum.reduceat(values, cuts)[::2])
    return low, high


def _sampled(operation: Operation, *arguments: Interval) -> Interval:
    """Each argument moves in turn, with the others at their middles."""
    middles = [low if low is high else (low + high) / 2 for low, high in arguments]
    least = greatest = centre = operation(*middles)
    for at, (low, high) in enumerate(arguments):
        if low is not high:
            first, last = (operation(*middles[:at], end, *middles[at + 1 :]) for end in (low, high))
            below, above = estimated(first, centre, last)
            least, greatest = least + (below - centre), greatest + (above - centre)
    # Three values say nothing of several swings.
    is_swinging = arguments[0][1] - arguments[0][0] > (operation.principal / 2 or np.inf)
    return _unbounded_where(is_swinging, (least, greatest))


_ARITHMETIC: dict[Operation, Callable[..., Interval]] = {
    ADD: lambda a, b: (a[0] + b[0], a[1] + b[1]),
    SUBTRACT: lambda a, b: (a[0] - b[1], a[1] - b[0]),
    NEGATE: lambda a: (-a[1], -a[0]),
    MULTIPLY: partial(_at_corners, np.multiply),
    DIVIDE: _quotient,
    POWER: _power,
}
_sine, _cosine = partial(_wave, np.sin, np.pi / 2), partial(_wave, np.cos, 0.0)
_BY_NAME: dict[str, Callable[..., Interval]] = {
    "min": lambda a, b: (np.minimum(a[0], b[0]), np.minimum(a[1], b[1])),
    "max": lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
    "sin": _sine,
    "cos": _cosine,
    "tan": lambda a: _quotient(_sine(a), _cosine(a)),
    "cot": lambda a: _quotient(_cosine(a), _sine(a)),
    "sec": lambda a: _quotient((1.0, 1.0), _cosine(a)),
    "csc": lambda a: _quotient((1.0, 1.0), _sine(a)),
}

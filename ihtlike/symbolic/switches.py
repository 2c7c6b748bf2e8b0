"""Where a formula jumps, has a corner, or may have a narrow peak or a pole. Its own steps show where to look."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from typing import cast

import numpy as np

from ihtlike.library.operation import ADD, DIVIDE, POWER, SELECTIONS, SUBTRACT, Operation
from ihtlike.numerics.crossings import Enclosure, Thresholds
from ihtlike.symbolic.intervals import Quantity, applied, enclosed
from ihtlike.symbolic.shape import Shape

JUMP = Thresholds(np.sign, np.zeros_like, is_jump=True)
CORNER = Thresholds(np.sign, np.zeros_like, is_jump=False)
# Where a peak or a pole may be.
ZERO = Thresholds(np.sign, np.zeros_like, is_jump=False)
# Every crest, trough, node and pole of a trigonometric function.
QUARTER_TURNS = Thresholds(lambda angle: np.floor(angle / (np.pi / 2)), lambda level: level * np.pi / 2, is_jump=False)

# For each way of rounding, how far below a whole number its level begins.
_ROUNDINGS = {"floor": 0.0, "round": 0.5, "ceil": 1.0}
_WAVES = ("sin", "cos", "tan", "cot", "sec", "csc")
# A peak is nearly always written around the zero of one of these.
_CENTRING = (ADD.name, SUBTRACT.name, "ln", "log10")
# Functions that are level far from zero, so that all that they do may lie within one step.
_PEAKING = ("exp", "cosh", "sech", "tanh", "atan", "erf", "erfc")


@dataclass(frozen=True)
class Switch:
    """What happens at one position of a shape, where its margin crosses the thresholds.

    The margin is the value at the first of `sides`, less that at the second if there are two. It reads the `slots`.
    A switch `is_sharp` unless it is a mere zero or wave, which only another formula could make a peak of.
    """

    position: int
    sides: tuple[int, ...]
    thresholds: Thresholds
    slots: frozenset[int]
    is_sharp: bool


@lru_cache(maxsize=20_000)
def switches_of(shape: Shape) -> tuple[Switch, ...]:
    sources, peaked = shape.sources(), _under_peaks(shape)
    switches: dict[tuple[tuple[int, ...], Thresholds], Switch] = {}
    for position, sides, thresholds, is_sharp in _candidates(shape, peaked):
        slots = frozenset().union(*(sources[side] for side in sides))
        if is_sharp or (sides, thresholds) not in switches:
            switches[sides, thresholds] = Switch(position, sides, thresholds, slots, is_sharp)
    return tuple(switches.values())


def margins_of(shape: Shape, switches: Sequence[Switch], slots: Mapping[int, Quantity]) -> list[Enclosure]:
    """Each switch must read a slot that varies."""
    values = enclosed(shape, slots, (side for switch in switches for side in switch.sides))
    margins = [reduce(partial(applied, SUBTRACT), (values[side] for side in switch.sides)) for switch in switches]
    return cast(list[Enclosure], margins)


def _candidates(shape: Shape, peaked: set[int]) -> Iterator[tuple[int, tuple[int, ...], Thresholds, bool]]:
    yield from ((slot, (slot,), ZERO, slot in peaked) for slot in range(shape.slots))
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        if operation.is_stepped or operation in SELECTIONS or operation.corners:
            yield position, arguments[:1], _thresholds_of(operation), True
        elif operation.name in ("abs", "min", "max"):
            yield position, arguments, CORNER, True
        elif operation.name in _WAVES:
            yield position, arguments, QUARTER_TURNS, position in peaked or operation.has_pole
        elif operation.name in _CENTRING:
            yield position, (position,), ZERO, position in peaked
        elif operation is DIVIDE:
            yield position, arguments[1:], ZERO, True


@lru_cache(maxsize=2000)
def _thresholds_of(operation: Operation) -> Thresholds:
    if operation.corners:
        corners = np.array(operation.corners)
        return Thresholds(partial(corners.searchsorted, side="right"), lambda level: corners[level - 1], is_jump=False)
    if operation.name in _ROUNDINGS:
        return Thresholds(operation.function, lambda level: level - _ROUNDINGS[operation.name], is_jump=True)
    return JUMP


def _under_peaks(shape: Shape) -> set[int]:
    """The positions whose zeros and crests something further on may turn into a narrow peak."""
    peaked: set[int] = set()
    for position, (operation, arguments) in reversed(list(enumerate(shape.steps, shape.slots))):
        if position in peaked or operation.name in _PEAKING:
            peaked.update(arguments)
        elif operation is DIVIDE:
            peaked.add(arguments[1])
        elif operation is POWER and arguments[0] >= shape.slots:
            peaked.add(arguments[0])
    return peaked

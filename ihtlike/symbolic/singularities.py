"""Kernels that give a term its limit where it is 0/0, as the log-mean difference of a balanced exchanger is."""

from functools import lru_cache
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.library.operation import DIVIDE, Operation
from ihtlike.numerics.extrapolation import ERROR_GROWTH, limit
from ihtlike.symbolic.kernels import Kernel, kernel
from ihtlike.symbolic.shape import Shape, shape_of

# A divisor this small, relative to what it was made from, leaves the quotient no more digits than its limit has.
_VANISHING = 1e-6
_IDENTITY = Operation("identity", 1, np.positive, "a", code="{0}")


@lru_cache(maxsize=50_000)
def continuous_kernel(
    shape: Shape,
    movable: tuple[int, ...],
    active: tuple[int, ...] = (),
    with_magnitude: bool = False,
    with_derivatives: bool = True,
) -> Kernel:
    """Like `kernel`. A limit is taken in the `movable` slots: the 1 of `1 - Cr` must stay 1."""
    plain = kernel(shape, active, with_magnitude, with_derivatives)
    divisions = _removable_divisions(shape, movable)
    if not divisions:
        return plain
    divisors = [kernel(part_of(shape, divisor), movable, True, False) for _, divisor in divisions]
    is_movable = np.isin(np.arange(shape.slots), movable)
    sampled = kernel(shape, active if with_derivatives else ())

    def sample(arguments: Floats) -> Floats:
        return np.array(np.broadcast_arrays(*sampled(*arguments), arguments[0])[:-1])

    def continuous(*slots: Any) -> tuple[Any, ...]:
        results = plain(*slots)
        flags = [abs(value) <= _VANISHING * magnitude for value, magnitude in (part(*slots) for part in divisors)]
        if not any(flag.any() for flag in flags):
            return results
        is_vanishing = _where_used(shape, slots, [position for position, _ in divisions], flags)
        if not is_vanishing.any():
            return results
        arguments = np.array([np.broadcast_to(slot, is_vanishing.shape)[is_vanishing] for slot in slots])
        limits = limit(sample, arguments, is_movable)
        if with_magnitude:
            limits = np.concatenate([limits, ERROR_GROWTH * np.abs(limits[:1])])
        extended = [np.array(np.broadcast_to(result, is_vanishing.shape), dtype=float) for result in results]
        for result, at_limit in zip(extended, limits, strict=True):
            result[is_vanishing] = np.where(np.isnan(limits[0]), result[is_vanishing], at_limit)
        return tuple(result[()] for result in extended)

    return continuous


@lru_cache(maxsize=20_000)
def has_division(shape: Shape) -> bool:
    return any(operation is DIVIDE for operation, _ in shape.steps)


@lru_cache(maxsize=20_000)
def part_of(shape: Shape, position: int) -> Shape:
    """The shape whose value is that at one position of another. It has the same slots."""
    if position < shape.slots:
        return shape_of(shape.slots, ((_IDENTITY, (position,)),))
    kept = sorted(at for at in _reached(shape, position) if at >= shape.slots)
    renumbered = {old: new for new, old in enumerate([*range(shape.slots), *kept])}
    steps = (shape.steps[at - shape.slots] for at in kept)
    return shape_of(shape.slots, tuple((step[0], tuple(renumbered[at] for at in step[1])) for step in steps))


def _removable_divisions(shape: Shape, movable: tuple[int, ...]) -> list[tuple[int, int]]:
    """The positions of each quotient and its divisor, where something else in the term can vanish with the divisor."""
    sources, last = shape.sources(), shape.slots + len(shape.steps) - 1
    divisions = []
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        moved = sources[arguments[1]].intersection(movable) if operation is DIVIDE else frozenset()
        if moved and moved & _reached(shape, last, without_divisor_of=position):
            divisions.append((position, arguments[1]))
    return divisions


def _reached(shape: Shape, start: int, without_divisor_of: int | None = None) -> set[int]:
    reached = {start}
    for position in range(start, shape.slots - 1, -1):
        if position in reached:
            arguments = shape.steps[position - shape.slots][1]
            reached.update(arguments[:1] if position == without_divisor_of else arguments)
    return reached


def _where_used(shape: Shape, slots: tuple[Any, ...], positions: list[int], flags: list[Any]) -> Bools:
    """A value that `if` gives in place of the quotient stands as it is."""
    used = shape.in_use(shape.trace(slots))
    is_flagged = np.zeros(np.broadcast_shapes(*map(np.shape, slots)), dtype=bool)
    for position, flag in zip(positions, flags, strict=True):
        is_flagged |= flag & used[position]
    return is_flagged

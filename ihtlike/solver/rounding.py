"""Finds quotients that have a value only by accident of rounding, such as the LMTD of 30 and 30.000000000000004."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.library.operation import DIVIDE, MULTIPLY, NEGATE, POWER
from ihtlike.model.model import Model, TermGroup
from ihtlike.model.shape import Shape
from ihtlike.symbolic.kernels import kernel

_KEEP_THEIR_DIGITS = ("sqrt", "exp", "abs", MULTIPLY.name, DIVIDE.name, POWER.name, NEGATE.name)


def noisy_terms(model: Model, cells: Floats) -> Iterator[tuple[TermGroup, Bools]]:
    """Each group that has such terms, and which they are: in each column of the cells, if there are several."""
    for group in model.groups:
        if slots := _slots_under_divisors(group.shape):
            values = group.slot_values(cells)
            is_noise = np.isnan(kernel(group.shape, slots, True, False)(*values)[0])
            if is_noise.any() and (is_noise := is_noise & np.isfinite(kernel(group.shape)(*values)[0])).any():
                yield group, np.broadcast_to(is_noise, (len(group.signs), *cells.shape[1:]))


@lru_cache(maxsize=20_000)
def _slots_under_divisors(shape: Shape) -> tuple[int, ...]:
    """The slots of each quotient whose divisor can lose digits by cancellation."""
    can_cancel, sources = [False] * shape.slots, shape.sources()
    slots: set[int] = set()
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        can_cancel.append(operation.name not in _KEEP_THEIR_DIGITS or any(can_cancel[at] for at in arguments))
        if operation is DIVIDE and can_cancel[arguments[1]]:
            slots |= sources[position]
    return tuple(sorted(slots))

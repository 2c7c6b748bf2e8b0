"""Finds the arguments of library functions that lie outside their ranges."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.library.operation import Limit
from ihtlike.model.model import Model, TermGroup
from ihtlike.numerics.tolerances import CONVERGED_STEP


class Breach(NamedTuple):
    """A limit that is passed at one position of a group's shape, with the argument in every term."""

    group: TermGroup
    position: int
    limit: Limit
    values: Floats
    is_outside: Bools


def limit_breaches(model: Model, cells: Floats) -> Iterator[Breach]:
    """With a column of cells for each point, the values and their flags have those columns too."""
    for group in model.groups:
        steps = [(at, step) for at, step in enumerate(group.shape.steps, group.shape.slots) if step[0].limits]
        if not steps:
            continue
        # Only the arguments are needed, but `if` decides which of them count.
        trace = group.shape.trace(group.slot_values(cells))
        used = group.shape.in_use(trace)
        for position, (operation, arguments) in steps:
            for limit in operation.limits:
                values = np.broadcast_to(trace[arguments[limit.argument]], (len(group.signs), *cells.shape[1:]))
                # An answer that is at a limit on paper may lie past it by the error of the iteration.
                slack = CONVERGED_STEP * np.abs(values)
                is_outside = used[position] & ((values + slack < limit.low) | (values - slack > limit.high))
                if is_outside.any():
                    yield Breach(group, position, limit, values, is_outside)

"""Equations that each give one unknown directly, solved one after another without assembling a system.

This is what makes a long chain, such as 100,000 steps in time, cheap.
"""

from typing import Any

import numpy as np

from ihtlike.arrays import EPSILON, Floats, Ints, pick
from ihtlike.model.model import Model
from ihtlike.solver.assembly import movable_slots
from ihtlike.symbolic.kernels import Kernel
from ihtlike.symbolic.singularities import continuous_kernel

# A slope that is this small, relative to the parts that it sums, is zero on paper.
CANCELLED_SLOPE = 8 * EPSILON

# A term's kernel (None for a lone variable or number), its sign, and its cells.
_Term = tuple[Kernel | None, int, tuple[int, ...]]


class ForwardSubstitution:
    """Equation `equations[k]` is linear in `unknowns[k]`, and otherwise uses only what comes before it."""

    def __init__(self, model: Model, equations: Ints, unknowns: Ints) -> None:
        self.equations, self.unknowns = equations, unknowns
        self._steps: list[tuple[int, list[_Term]]] = [(unknown, []) for unknown in unknowns.tolist()]
        step_of = dict(zip(equations.tolist(), self._steps, strict=True))
        for group, terms in model.terms_of(equations):
            shape, movable = group.shape, movable_slots(model, group)
            columns = (np.broadcast_to(pick(column, terms), len(terms)).tolist() for column in group.columns)
            rows = zip(group.equations[terms].tolist(), group.signs[terms].tolist(), *columns, strict=True)
            for equation, sign, *cells in rows:
                unknown, step = step_of[equation]
                active = tuple(slot for slot, cell in enumerate(cells) if cell == unknown)
                function = continuous_kernel(shape, movable, active) if shape.steps else None
                step.append((function, sign, tuple(cells)))

    def solve(self, cells: Floats) -> None:
        """Fills in the unknowns, with NaN for one that cannot be found."""
        values: Any = cells[:, 0] if cells.shape[1] == 1 else cells
        zero = np.float64(0.0)
        for unknown, terms in self._steps:
            values[unknown] = residual = slope = slopes = zero
            for function, sign, slots in terms:
                if function is None:
                    value, *partials = (zero, 1.0) if slots[0] == unknown else (values[slots[0]],)
                else:
                    value, *partials = function(*[values[slot] for slot in slots])
                residual = residual + sign * value
                for partial in partials:
                    slope, slopes = slope + sign * partial, slopes + abs(partial)
            answer = -residual / slope
            # Zero, or NaN where the slope has cancelled or anything has overflowed. np.where would take far longer.
            invalid = (zero * answer * slope) / (abs(slope) > CANCELLED_SLOPE * slopes)
            # The last zero turns -0 into 0.
            values[unknown] = answer + invalid + zero

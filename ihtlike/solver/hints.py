"""What the user says about where the roots are, and how to look for them."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.numerics.minpack import Method
from ihtlike.solver.assembly import BlockProblem, BlockSystem


@dataclass
class Hints:
    """A guess (NaN for none) and bounds for each variable. A `method` is used alone, in place of the search."""

    guesses: Floats
    lower: Floats
    upper: Floats
    method: Method | None = None

    @classmethod
    def none(cls, shape: int | tuple[int, ...]) -> "Hints":
        return cls(np.full(shape, np.nan), np.full(shape, -np.inf), np.full(shape, np.inf))

    def problem(self, system: BlockSystem, cells: Floats) -> BlockProblem:
        """Bounds that differ from column to column do not restrain the iteration. The validation still checks them."""
        if self.lower.ndim > 1:
            return BlockProblem.unbounded(system, cells)
        lower, upper = self.lower[system.unknowns], self.upper[system.unknowns]
        if system.is_sparse and np.isinf(lower).all() and np.isinf(upper).all():
            return BlockProblem.unbounded(system, cells)
        return BlockProblem(system, cells[system.known_cells], lower, upper)

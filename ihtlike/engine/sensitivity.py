"""What depends on what in a plan, and by how much."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.numerics.linear_solvers import factorise
from ihtlike.solver.assembly import BlockProblem, BlockSystem
from ihtlike.solver.evaluation import Evaluation
from ihtlike.solver.plan import Plan

# A difference is taken over this share of an input's value, or of its typical change if that is more. The error of
# an integration, divided by the step, is then no worse than the truncation error.
_STEP_OF_VALUE, _STEP_OF_CHANGE = 1e-4, 1e-2


def dependents(plan: Plan, sources: Ints) -> Bools:
    """For each variable, whether it is one of these or is worked out from them, however indirectly."""
    is_dependent = np.zeros(len(plan.equation_of), dtype=bool)
    is_dependent[plan.downstream(sources)] = True
    return is_dependent


class Linearisation:
    """The Jacobian of the equations that give `unknowns`, by those and by some known variables, the `parameters`."""

    def __init__(self, plan: Plan, unknowns: Ints, parameters: Ints) -> None:
        self.unknowns, self.parameters = unknowns, parameters
        self.system = BlockSystem(
            plan.model, plan.equation_of[unknowns][None], np.concatenate([unknowns, parameters])[None]
        )

    def evaluate(self, cells: Floats, *, magnitudes: bool = False) -> Evaluation:
        points = cells[self.system.unknowns[0]].T
        problem = BlockProblem(self.system, cells[self.system.known_cells], points, points)
        return problem.evaluate(points, magnitudes=magnitudes)

    def matrices(self, cells: Floats) -> tuple[csr_array, csr_array]:
        """By the unknowns and by the parameters. Each column of the cells is one block along the diagonal."""
        pattern, entries, size = self.system.pattern, self.evaluate(cells).entries(), len(self.unknowns)
        blocks = np.arange(cells.shape[1])
        matrices = []
        for first, width in ((0, size), (size, len(self.parameters))):
            own = (pattern.columns >= first) & (pattern.columns < first + width)
            rows, columns = pattern.rows[own, None] + size * blocks, pattern.columns[own, None] - first + width * blocks
            places = rows.T.ravel().astype(np.int32), columns.T.ravel().astype(np.int32)
            matrices.append(csr_array((entries[own].T.ravel(), places), (size * len(blocks), width * len(blocks))))
        return matrices[0], matrices[1]

    def slopes(self, cells: Floats) -> Floats:
        """By the implicit function theorem, each unknown's derivative: indexed by parameter, unknown and column."""
        by_unknowns, by_parameters = self.matrices(cells)
        factors, count = factorise(by_unknowns), cells.shape[1]
        right_sides = (by_parameters @ np.tile(unit, count) for unit in np.eye(len(self.parameters)))
        return np.array([-factors.solve(right[None]).reshape(count, -1).T for right in right_sides])


def central_difference(solve_at: Callable[[float], Floats], value: float, results: Floats, change: float) -> Floats:
    """The slope of `results`, which `solve_at` gives at `value`. It need hold only over a `change` of that size."""
    step = min(change, max(_STEP_OF_VALUE * abs(value), _STEP_OF_CHANGE * change))
    if not step:
        return 0.0 * results
    slopes = np.array([solve_at(value + step) - results, results - solve_at(value - step)]) / step
    # At the edge of an input's range there is only the one side.
    return np.asarray(np.where(np.isnan(slopes), slopes[::-1], slopes).mean(axis=0))

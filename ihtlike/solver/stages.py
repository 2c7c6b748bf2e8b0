"""The one pass through a plan: for a single solve, the rows of a study, or a step in time.

Cells have a column for each point. What cannot be found is left as NaN.
"""

from collections.abc import Sequence
from time import perf_counter
from typing import Protocol

import numpy as np

from ihtlike import progress
from ihtlike.arrays import EPSILON, Bools, Floats, all_in_row
from ihtlike.numerics.linear_solvers import factorise, refine
from ihtlike.numerics.tolerances import CONVERGED_STEP
from ihtlike.solver.assembly import BlockProblem, BlockSystem, put_points
from ihtlike.solver.forward_substitution import CANCELLED_SLOPE
from ihtlike.solver.plan import Plan, Stage
from ihtlike.solver.statistics import record

_STAGES_PER_REPORT = 64
_MOST_REFINEMENTS = 8
# An unknown that is zero on paper cannot be refined below the rounding of the largest one.
_ROUNDING_OF_LARGEST = 1e3 * EPSILON


class NonlinearSolver(Protocol):
    def solve(self, stage: Stage, cells: Floats) -> None:
        """Fills in the stage's unknowns in every column."""


def with_inputs(plan: Plan, cells: Floats) -> Floats:
    """A copy of the cells, with one column or many, in which each input variable has its value."""
    inputs, cells = plan.model.inputs, cells.copy()
    cells[inputs.variables[plan.inputs]] = cells[inputs.cells[plan.inputs]]
    return cells


def solve_stages(plan: Plan, stages: Sequence[Stage], cells: Floats, nonlinear: NonlinearSolver | None = None) -> None:
    """Fills in the unknowns of these stages. Only linear ones can do without a `nonlinear` solver."""
    for done, stage in enumerate(stages, 1):
        if done % _STAGES_PER_REPORT == 0:
            progress.report("solving block by block", done / len(stages))
        if stage.is_linear:
            _solve_linear_stage(plan, stage, cells)
        else:
            assert nonlinear is not None
            nonlinear.solve(stage, cells)


def column_batches(system: BlockSystem, cells: Floats) -> list[slice]:
    """All the columns at once, or one at a time for a large block."""
    return [slice(column, column + 1) for column in range(cells.shape[1])] if system.is_sparse else [slice(None)]


def _solve_linear_stage(plan: Plan, stage: Stage, cells: Floats) -> None:
    started, is_explicit = perf_counter(), stage.unknowns.shape[1] == 1
    if stage.is_sequence:
        plan.sequence(stage).solve(cells)
    else:
        system = plan.system(stage)
        for columns in column_batches(system, cells):
            problem = BlockProblem.unbounded(system, cells[:, columns])
            zeros = np.zeros((problem.known.shape[1] * system.blocks, system.size))
            points, is_solved = _divide(problem, zeros) if is_explicit else _factorise_and_refine(problem, zeros)
            # Adding zero turns -0 into 0.
            put_points(system, cells[:, columns], np.where(is_solved[:, None], points + 0.0, np.nan))
    record(plan.model, stage.unknowns, "explicit" if is_explicit else "linear", 0, started, cells.shape[1])


def _divide(problem: BlockProblem, zeros: Floats) -> tuple[Floats, Bools]:
    evaluation, system = problem.evaluate(zeros), problem.system
    slopes = problem.by_point(evaluation.entries())
    points = -evaluation.residual / slopes
    is_solved = np.isfinite(points[:, 0])
    if system.partial_count > system.blocks:
        parts = problem.by_point(evaluation.absolute_entries())
        is_solved &= np.abs(slopes[:, 0]) > CANCELLED_SLOPE * parts[:, 0]
    return points, is_solved


def _factorise_and_refine(problem: BlockProblem, zeros: Floats) -> tuple[Floats, Bools]:
    evaluation = problem.evaluate(zeros)
    factors = factorise(evaluation.jacobian())
    points = factors.solve(-evaluation.residual)
    is_solved = all_in_row(np.isfinite(points)) & ~factors.is_singular(evaluation.absolute_jacobian())
    del evaluation

    def is_done(points: Floats, correction: Floats) -> bool:
        sizes = np.abs(points)
        allowed = CONVERGED_STEP * sizes + _ROUNDING_OF_LARGEST * sizes.max(axis=1, keepdims=True)
        return not (np.abs(correction) > allowed)[is_solved].any()

    points = refine(problem.residual, points, factors, is_done, _MOST_REFINEMENTS)
    # A term may be undefined at the answer though it is linear, as with 0*x where x overflows.
    return points, is_solved & all_in_row(np.isfinite(points))

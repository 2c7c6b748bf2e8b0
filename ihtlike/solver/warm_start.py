"""Solves from a nearby solution, with no search, as the rows of a study and the steps of a transient do."""

from collections import defaultdict
from time import perf_counter

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.numerics.iteration import Termination
from ihtlike.numerics.krylov import KrylovSteps
from ihtlike.numerics.tolerances import NO_DIGITS
from ihtlike.solver.assembly import BlockProblem, points_in, put_points
from ihtlike.solver.block_newton import iterate, iterate_and_judge
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan, Stage
from ihtlike.solver.stages import column_batches, solve_stages, with_inputs
from ihtlike.solver.statistics import record
from ihtlike.solver.validation.residuals import is_balanced
from ihtlike.solver.validation.solution import Validation


class WarmStart:
    """Newton from `starts`, which has a row for each variable and a column for each point.

    A large block keeps its factors from one call to the next. Without `checks_roots`, Newton's own claim to have
    converged is believed, which will do for the trial states inside an integrator's step. Starts that are
    `is_interpolated` between regular roots are taken as they are, if rounding explains their residuals.
    """

    def __init__(
        self, plan: Plan, hints: Hints, starts: Floats, *, checks_roots: bool = True, is_interpolated: bool = False
    ) -> None:
        self.plan, self.hints, self.starts = plan, hints, starts
        self.checks_roots, self.is_interpolated = checks_roots, is_interpolated
        self._sparse_steps: dict[Stage, KrylovSteps] = defaultdict(KrylovSteps)

    def solve(self, stage: Stage, cells: Floats) -> None:
        system, started, iterations = self.plan.system(stage), perf_counter(), 0
        for columns in column_batches(system, cells):
            problem, points = self.hints.problem(system, cells[:, columns]), points_in(system, self.starts[:, columns])
            if not (self.is_interpolated and is_balanced(problem.evaluate(points, magnitudes=True), NO_DIGITS).all()):
                points, steps = self._roots(stage, problem, points)
                iterations += steps
            put_points(system, cells[:, columns], points)
        record(self.plan.model, stage.unknowns, "Newton", iterations, started, cells.shape[1])

    def _roots(self, stage: Stage, problem: BlockProblem, starts: Floats) -> tuple[Floats, int]:
        sparse_steps = self._sparse_steps[stage] if problem.system.is_sparse else None
        if self.checks_roots:
            result, verdict = iterate_and_judge(problem, starts, sparse_steps=sparse_steps)
            is_root = verdict.is_regular
        else:
            result = iterate(problem, starts, sparse_steps=sparse_steps)
            is_root = result.stops == Termination.CONVERGED
        return np.where(is_root[:, None], result.points, np.nan), result.iterations


def follow(
    plan: Plan, hints: Hints, cells: Floats, near: Floats, *, is_interpolated: bool = False
) -> tuple[Floats, Bools]:
    """Solves at many points at once: column `k` of the cells starts from column `k` of `near`.

    Returns the cells, and for each point whether it is a root. One that is not may still yield to a search.
    """
    cells = with_inputs(plan, cells)
    solve_stages(plan, plan.stages, cells, WarmStart(plan, hints, near, is_interpolated=is_interpolated))
    return cells, Validation(plan, hints, cells).is_root

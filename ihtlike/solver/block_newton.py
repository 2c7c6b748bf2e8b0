"""Newton's method on a block, with the linear solver that suits its size."""

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.numerics.dense import DenseSteps
from ihtlike.numerics.iteration import IterationResult, Termination
from ihtlike.numerics.krylov import KrylovSteps
from ihtlike.numerics.linear_solvers import factorise_sparse, refine
from ihtlike.numerics.minpack import trust_region
from ihtlike.numerics.newton import FOR_ONE_POINT, StepPath, newton
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.validation.residuals import Verdict, is_balanced, judge

# Trial steps, of which most are full ones from a good start. A large block has no other starts to fall back on.
_MOST_DENSE_ITERATIONS = 30
_MOST_SPARSE_ITERATIONS = 200
# Each refinement gains 15 digits, and a profile that decays over a long mesh may span 300.
_MOST_REFINEMENTS = 23


class _ReportingSteps(KrylovSteps):
    _count = 0

    def steps(self, jacobian: Floats, residual: Floats, points: Floats, moved: Ints) -> tuple[Floats, Floats]:
        self._count += 1
        progress.report(f"solving {points.size:,} coupled equations, step {self._count}")
        return super().steps(jacobian, residual, points, moved)


def iterate(
    problem: BlockProblem, starts: Floats, keeps_sign: Bools | None = None, sparse_steps: KrylovSteps | None = None
) -> IterationResult:
    """A large block has just one start. `sparse_steps` may hold the factors of an earlier solve."""
    if not problem.system.is_sparse:
        steps = DenseSteps(*starts.shape)
        return newton(problem, starts, steps, path=StepPath(keeps_sign), most_iterations=_MOST_DENSE_ITERATIONS)
    path = StepPath(None if keeps_sign is None else keeps_sign & (starts > 0))
    return newton(
        problem,
        starts,
        sparse_steps or KrylovSteps(),
        damping=FOR_ONE_POINT,
        path=path,
        most_iterations=_MOST_SPARSE_ITERATIONS,
    )


def iterate_and_judge(
    problem: BlockProblem, starts: Floats, keeps_sign: Bools | None = None, sparse_steps: KrylovSteps | None = None
) -> tuple[IterationResult, Verdict]:
    if not problem.system.is_sparse:
        result = iterate(problem, starts, keeps_sign)
        return result, judge(problem, result.points)
    sparse_steps = sparse_steps or _ReportingSteps()
    result = iterate(problem, starts, keeps_sign, sparse_steps)
    verdict = judge(problem, result.points, sparse_steps.factors)
    if result.stops[0] == Termination.CONVERGED and not verdict.holds[0]:
        del verdict
        result.points = _resolve_small_values(problem, result.points, sparse_steps)
        verdict = judge(problem, result.points, sparse_steps.factors)
    return result, verdict


def solve_from_nearby(problem: BlockProblem, starts: Floats) -> tuple[str, IterationResult, Verdict]:
    """With the method's name. scipy.optimize.root goes first where it can: on one dense block, at one point."""
    if len(starts) == 1 and not problem.system.is_sparse:
        result = trust_region(problem, starts[0], "hybr", _MOST_DENSE_ITERATIONS)
        if (verdict := judge(problem, result.points)).is_regular[0]:
            return "hybr", result, verdict
    return "Newton", *iterate_and_judge(problem, starts)


def _resolve_small_values(problem: BlockProblem, point: Floats, sparse_steps: KrylovSteps) -> Floats:
    """The large unknowns have converged. Those many decades smaller need exact steps, with fresh factors."""

    def is_done(trial: Floats, _: Floats) -> bool:
        return bool(is_balanced(problem.evaluate(trial, magnitudes=True))[0])

    # The first step brings the small values near enough for the second factorisation to hold for the rest.
    for most in (1, _MOST_REFINEMENTS):
        sparse_steps.factors = None
        sparse_steps.factors = factors = factorise_sparse(problem.evaluate(point).sparse())
        refined = problem.clip(refine(problem.residual, point, factors, is_done, most))
        if not np.isfinite(refined).all():
            break
        point = refined
        if is_done(point, point):
            break
    return point

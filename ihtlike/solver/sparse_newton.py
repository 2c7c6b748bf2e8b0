"""Damped Newton on one large block. A factorisation is kept as long as it preconditions GMRES well."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from ihtlike import progress
from ihtlike.arrays import EPSILON, Bools, Floats
from ihtlike.solver.acceptance import is_balanced
from ihtlike.solver.algebra import SparseFactors
from ihtlike.solver.newton import advance
from ihtlike.solver.system import Problem

_KRYLOV_STEPS = 12
_MOST_LEAPS = 6
_TINY = 1e-300


@dataclass
class _Point:
    values: Floats
    residual: Floats
    jacobian: csr_array

    @classmethod
    def at(cls, problem: Problem, values: Floats) -> "_Point":
        evaluation = problem.evaluate(values)
        return cls(values, evaluation.residual, evaluation.sparse())


def sparse_newton(
    problem: Problem, start: Floats, *, keeps_sign: Bools | None = None, iterations: int = 60
) -> tuple[Floats, SparseFactors | None]:
    """Where the one lane ends, root or not, and the factors last used."""
    here = _Point.at(problem, problem.clip(start))
    keeps_sign = None if keeps_sign is None else keeps_sign & (here.values > 0)
    factors, damping, accuracy, leaps = None, 1.0, 0.05, 0
    for iteration in range(iterations if np.isfinite(here.residual).all() else 0):
        progress.report(f"solving {problem.system.size:,} coupled equations, step {iteration + 1}")
        point, residual = here.values, here.residual
        sizes = (abs(here.jacobian) @ np.abs(point[0]))[None]
        weights = np.abs(point) + 1e-3 * np.abs(point).mean() + _TINY
        step = None if factors is None else _gmres(here.jacobian, -residual, factors, weights, accuracy)
        if factors is None or step is None:
            # Let go first: two factorisations at once would double the peak memory.
            del factors
            factors = SparseFactors(here.jacobian)
            step = factors.solve(-residual)
        length = float(np.abs(step / weights).max())
        is_noise = (np.abs(residual) <= 4 * EPSILON * sizes).all()
        if not np.isfinite(length):
            break
        if length <= (1e-7 if is_noise else 1e-9):
            if (np.abs(step) > 1e-7 * np.abs(point)).any():
                return _resolve_small_values(problem, problem.clip(point + step), factors)
            return problem.clip(point + step), factors
        accuracy = min(0.05, max(length / 10, 1e-11 / length))
        # A step bent away from zero need not lower the residual at once, so a few are taken on trust.
        is_leap = keeps_sign is not None and leaps < _MOST_LEAPS and (keeps_sign & (step * point < -(point**2))).any()
        leaps += bool(is_leap)
        damping = min(1.0, damping * 30)
        while True:
            trial = _Point.at(problem, problem.clip(advance(point, damping * step, keeps_sign)))
            if np.isfinite(trial.residual).all() and (
                (is_leap and (step < 10 * weights).all())
                or _has_shrunk(residual, trial.residual, sizes + np.abs(residual) + _TINY, damping)
                or _has_shrunk(factors.solve(residual), factors.solve(trial.residual), weights, damping)
            ):
                break
            damping *= 0.3 if damping > 0.01 else 0.03
            if is_noise or damping < 1e-13:
                return point, factors
        here = trial
    return here.values, factors


def _has_shrunk(before: Floats, after: Floats, scales: Floats, damping: float) -> bool:
    return bool(np.linalg.norm(after / scales) < (1 - damping / 4) * np.linalg.norm(before / scales))


def _resolve_small_values(problem: Problem, point: Floats, factors: SparseFactors) -> tuple[Floats, SparseFactors]:
    """The large unknowns have converged. Those many decades smaller need exact steps, which gain 15 digits each."""
    for iteration in range(25):
        at = problem.evaluate(point, magnitudes=True)
        if is_balanced(at)[0]:
            break
        if iteration < 2:
            factors = SparseFactors(at.sparse())
        trial = problem.clip(point - factors.solve(at.residual))
        if not np.isfinite(problem.evaluate(trial, derivatives=False).residual).all():
            break
        point = trial
    return point, factors


def _gmres(matrix: csr_array, right: Floats, factors: SparseFactors, weights: Floats, accuracy: float) -> Floats | None:
    """The step, to that accuracy beside the weights, or None if the old factors no longer help."""

    def preconditioned(scaled: Floats) -> Floats:
        return np.ravel(factors.solve((matrix @ (scaled * weights[0]))[None]) / weights)

    operator = LinearOperator(matrix.shape, preconditioned, dtype=float)
    target = (factors.solve(right) / weights)[0]
    scaled, status = gmres(operator, target, rtol=accuracy, restart=_KRYLOV_STEPS, maxiter=1)
    return scaled * weights if status == 0 else None

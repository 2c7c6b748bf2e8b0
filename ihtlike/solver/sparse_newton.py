"""Damped Newton on one large block. A factorisation is kept as long as it preconditions GMRES well."""

import numpy as np
from scipy.sparse import csr_array

from ihtlike import progress
from ihtlike.arrays import EPSILON, Floats
from ihtlike.solver.algebra import SparseFactors
from ihtlike.solver.newton import advance
from ihtlike.solver.system import Problem

_KRYLOV_STEPS = 12
_TINY = 1e-300


def sparse_newton(
    problem: Problem, start: Floats, *, keeps_sign: bool = False, iterations: int = 60
) -> tuple[Floats, SparseFactors | None]:
    """Where the one lane ends, root or not, and the factors last used."""
    point = problem.clip(start)
    signs = np.full(point.shape, True) if keeps_sign else None
    residual, jacobian = _linearise(problem, point)
    factors, damping, accuracy = None, 1.0, 0.05
    for iteration in range(iterations if np.isfinite(residual).all() else 0):
        progress.report(f"solving {problem.system.size:,} coupled equations, step {iteration + 1}")
        sizes = (abs(jacobian) @ np.abs(point[0]))[None]
        weights = np.abs(point) + 1e-3 * np.abs(point).mean() + _TINY
        step = None if factors is None else _gmres(jacobian, -residual, factors, weights, accuracy)
        if factors is None or step is None:
            # Let go first: two factorisations at once would double the peak memory.
            del factors
            factors = SparseFactors(jacobian)
            step = factors.solve(-residual)
        length = float(np.abs(step / weights).max())
        is_noise = (np.abs(residual) <= 4 * EPSILON * sizes).all()
        if length <= 1e-9 or not np.isfinite(length) or (is_noise and length <= 1e-7):
            return problem.clip(point + step if length <= 1e-7 else point), factors
        accuracy = min(0.05, max(length / 10, 1e-11 / length))
        sizes += np.abs(residual) + _TINY
        damping = min(1.0, damping * 4)
        while True:
            trial = problem.clip(advance(point, damping * step, signs))
            trial_residual, jacobian = _linearise(problem, trial)
            if np.isfinite(trial_residual).all():
                needed = 1 - damping / 4
                if np.linalg.norm(trial_residual / sizes) < needed * np.linalg.norm(residual / sizes):
                    break
                before, after = (np.linalg.norm(factors.solve(r) / weights) for r in (residual, trial_residual))
                if after < needed * before:
                    break
            damping *= 0.3
            if is_noise or damping < 1e-5:
                return point, factors
        point, residual = trial, trial_residual
    return point, factors


def _linearise(problem: Problem, point: Floats) -> tuple[Floats, csr_array]:
    at = problem.evaluate(point)
    return at.residual, at.sparse()


def _gmres(matrix: csr_array, right: Floats, factors: SparseFactors, weights: Floats, accuracy: float) -> Floats | None:
    """The step, to that accuracy beside the weights, or None if the old factors no longer help."""
    from scipy.sparse.linalg import LinearOperator, gmres

    def preconditioned(scaled: Floats) -> Floats:
        return np.ravel(factors.solve((matrix @ (scaled * weights[0]))[None]) / weights)

    operator = LinearOperator(matrix.shape, preconditioned, dtype=float)
    target = (factors.solve(right) / weights)[0]
    scaled, status = gmres(operator, target, rtol=accuracy, restart=_KRYLOV_STEPS, maxiter=1)
    return scaled * weights if status == 0 else None

"""Damped Newton on many lanes at once. Each lane backs off by itself at a domain error, and stays within bounds."""

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, all_in_row
from ihtlike.solver.algebra import DenseFactors, times
from ihtlike.solver.system import Evaluation, Problem, scatter

_TINY = 1e-300


def newton(
    problem: Problem,
    starts: Floats,
    *,
    keeps_sign: Bools | None = None,
    on_logs: bool = False,
    iterations: int = 60,
    is_race: bool = False,
) -> Floats:
    """Where each lane ends, root or not.

    Unknowns in `keeps_sign` approach zero without crossing it. With `on_logs`, they move by factors, and each equation
    is read as ln(positive terms / negative terms) = 0, which makes power laws and exponentials nearly linear. In a
    race, the slow lanes are given up some time after the first has converged.
    """
    point = problem.clip(starts)
    residual, jacobian = _linearise(problem.evaluate(point), on_logs)
    is_running = all_in_row(np.isfinite(residual))
    is_fresh = is_running.copy()
    damping = np.ones(len(point))
    inverse, step, row_sizes = np.zeros_like(jacobian), np.zeros_like(point), np.ones_like(point)
    iteration = 0
    while iteration < iterations:
        iteration += 1
        if (fresh := np.flatnonzero(is_fresh)).size:
            here, matrices, errors = point[fresh], jacobian[fresh], residual[fresh]
            inverse[fresh] = inverses = DenseFactors(matrices, np.abs(here)).inverse
            step[fresh] = steps = -times(inverses, errors)
            sizes = times(np.abs(matrices), np.abs(here))
            row_sizes[fresh] = sizes + np.abs(errors) + _TINY
            is_close = all_in_row(np.abs(steps) <= 1e-9 * np.abs(here))
            is_done = is_close | (np.abs(errors) <= 2 * EPSILON * sizes).all(axis=1)
            point[fresh[is_close]] += steps[is_close]
            is_running[fresh] = ~is_done & np.isfinite(steps).all(axis=1)
            if is_race and is_done.any():
                iterations = min(iterations, iteration + 6 + iteration // 2)
        if not is_running.any():
            break
        move = np.where(is_running[:, None], damping[:, None] * step, 0.0)
        trial = problem.clip(advance(point, move, keeps_sign, on_logs))
        trial_residual, jacobian = _linearise(problem.evaluate(trial), on_logs)
        # Progress is either a shorter Newton step by the old Jacobian (Deuflhard's test) or a smaller scaled residual.
        weights = np.abs(point) + np.abs(trial) + _TINY
        needed = (1 - damping / 4) ** 2
        is_shorter = _squares(times(inverse, trial_residual) / weights) < needed * _squares(step / weights)
        is_smaller = _squares(trial_residual / row_sizes) < needed * _squares(residual / row_sizes)
        is_fresh = is_running & (is_shorter | is_smaller) & (trial != point).any(axis=1)
        point[is_fresh], residual[is_fresh] = trial[is_fresh], trial_residual[is_fresh]
        damping = np.where(is_fresh, np.minimum(damping * 3, 1.0), damping * np.where(damping > 0.01, 0.3, 0.1))
        is_running &= damping > 1e-10
    return problem.clip(point)


def advance(point: Floats, move: Floats, keeps_sign: Bools | None, on_logs: bool = False) -> Floats:
    if keeps_sign is None:
        return point + move
    change = move / point
    if on_logs:
        kept = point * np.exp(np.clip(change, -12, 12))
    else:
        # Down to a fifth of the value the step is Newton's own. Beyond, it bends away from zero.
        kept = np.where(change > -0.8, point + move, point * np.maximum(0.2 * np.exp(5 * change + 4), 0.02))
    return np.where(keeps_sign & (point != 0), kept, point + move)


def _squares(values: Floats) -> Floats:
    squares: Floats = np.einsum("li,li->l", values, values)
    return squares


def _linearise(at: Evaluation, on_logs: bool) -> tuple[Floats, Floats]:
    if not on_logs:
        return at.residual, at.dense()
    system = at.problem.system
    is_positive = at.terms > 0
    gains, losses = (
        scatter(system.term_rows, np.abs(at.terms) * side, system.equations.size)
        for side in (is_positive, ~is_positive)
    )
    is_one_sided = ~((gains > 0) & (losses > 0))
    residual = np.where(is_one_sided, np.arcsinh(gains - losses), np.log(gains / losses))
    gains, losses = (np.where(is_one_sided, np.hypot(1, gains - losses), side) for side in (gains, losses))
    divisors = np.where(is_positive, gains[system.term_rows], losses[system.term_rows])
    terms = system.note("partial terms", lambda: system.partial_places()[0])
    return at.problem.to_lanes(residual), at.dense(at.partials / divisors[terms])

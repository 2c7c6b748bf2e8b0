"""Decides whether a point is a root. No solver's own flag is ever believed."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, all_in_row
from ihtlike.solver.algebra import Factors, factorise, scattered_signs, times
from ihtlike.solver.system import Evaluation, Problem

# Residuals beside their magnitudes: what rounding explains, and what a noisy property routine may leave.
_ROUNDING = 1e-13
_NOISE = 1e-10
_WELL_DETERMINED = 1e-7


@dataclass
class Verdict:
    """For each lane: whether the equations hold, and whether the Jacobian shows the root to be the only one nearby."""

    at: Evaluation
    holds: Bools
    is_regular: Bools
    uncertainty: Floats


def is_balanced(at: Evaluation, tolerance: float = _NOISE) -> Bools:
    """Whether each residual is small beside what went into it. There is no absolute floor."""
    return all_in_row((np.abs(at.residual) <= tolerance * at.magnitude) & np.isfinite(at.magnitude))


def judge(problem: Problem, lanes: Floats, factors: Factors | None = None) -> Verdict:
    at = problem.evaluate(lanes, magnitudes=True)
    holds = is_balanced(at) & np.isfinite(lanes).all(axis=1)
    if not holds.any():
        return Verdict(at, holds, holds, np.zeros_like(lanes))
    factors = factors or factorise(at)
    errors = np.abs(at.residual) + EPSILON * at.magnitude
    uncertainty = factors.spread(errors)
    is_sharp = (uncertainty <= _WELL_DETERMINED * np.abs(lanes)).all(axis=1)
    is_regular = ~factors.is_singular(at)
    if (holds & is_regular & ~is_sharp).any():
        is_regular &= is_sharp | _is_linear_nearby(problem, lanes, at, factors, errors)
    holds &= is_regular | is_balanced(at, _ROUNDING)
    # Near a pole the magnitudes are as huge as the residual, so a residual that is large beside the terms needs more.
    is_doubtful = np.abs(at.residual) > 1e-8 * at.term_sizes
    if (holds & is_doubtful.any(axis=1)).any():
        reach = 1e-6 * np.abs(lanes) + np.where(is_regular[:, None], 1e4 * uncertainty, 0.0)
        holds &= (_is_valley(problem, lanes, at, reach) | ~is_doubtful).all(axis=1)
    return Verdict(at, holds, holds & is_regular, uncertainty)


def is_isolated(problem: Problem, root: Floats) -> bool:
    """Tells a multiple root from one of infinitely many: do points nearby lead back to it, or settle elsewhere?"""
    random = np.random.default_rng(0)
    sizes = np.where(root != 0, np.abs(root), 1.0)
    offsets = random.uniform(0.003, 0.03, (6, len(root))) * random.choice([-1, 1], (6, len(root)))
    lanes = root + sizes * np.concatenate([offsets, -offsets])
    for _ in range(40):
        at = problem.evaluate(lanes, magnitudes=True)
        has_settled = is_balanced(at, _ROUNDING)
        is_moving = ~has_settled & np.isfinite(at.residual).all(axis=1)
        if not is_moving.any():
            break
        # Gauss-Newton's shortest step, which does not slide along a family of roots.
        matrices = at.dense()[is_moving] * sizes
        rows = np.abs(matrices).sum(axis=2) + 1e-300
        inverses = np.linalg.pinv(np.nan_to_num(matrices / rows[:, :, None]), rcond=1e-11)
        lanes[is_moving] -= sizes * times(inverses, at.residual[is_moving] / rows)
    landings = ((lanes - root) / sizes)[has_settled]
    elsewhere = landings[(np.abs(landings).max(axis=1) > 1e-3) & (np.abs(landings).max(axis=1) < 0.2)]
    # One other place could be a neighbouring root. Several are a family.
    return len(elsewhere) < 2 or bool(np.ptp(elsewhere, axis=0).max() < 1e-4)


def _is_linear_nearby(problem: Problem, lanes: Floats, at: Evaluation, factors: Factors, errors: Floats) -> Bools:
    """Whether the Jacobian holds well beyond the uncertainty. It does at a root of zero, and not on an asymptote."""
    move = 1e3 * factors.solve(errors * scattered_signs(lanes.shape[1]))
    moved = problem.evaluate(lanes + move, derivatives=False).residual
    mismatch = np.abs(factors.solve(moved - at.residual) - move)
    # Generous, since a large block is judged with the factors of an earlier step.
    allowed = 1e3 * factors.spread(errors) * (0.9 if problem.system.is_sparse else 0.05)
    return all_in_row(mismatch <= allowed + _WELL_DETERMINED * np.abs(lanes))


def _is_valley(problem: Problem, lanes: Floats, at: Evaluation, reach: Floats) -> Bools:
    """Whether each residual grows steeply away from the point, as it does at a root and not at a pole."""
    move = reach * scattered_signs(lanes.shape[1])
    moves = (move, -move, reach * np.linspace(1, 0.1, lanes.shape[1]))
    around = [np.abs(problem.evaluate(lanes + offset, derivatives=False).residual) for offset in moves]
    valley: Bools = np.fmax.reduce(around) >= 100 * np.abs(at.residual)
    return valley

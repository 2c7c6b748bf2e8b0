"""Decides whether a point is a root. No solver's own flag is ever believed."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, all_in_row, any_in_row
from ihtlike.solver.algebra import DenseFactors, Factors, factorise, scattered_signs, times
from ihtlike.solver.system import Evaluation, Problem

# Residuals beside their magnitudes: what rounding explains, and what a noisy property routine may leave.
_ROUNDING = 1e-13
_NOISE = 1e-10
_WELL_DETERMINED = 1e-7
_NEARLY_SINGULAR = 1e4
_UNDERFLOW = 1e-290
_CORNERS = ("min", "max", "abs", "if", "sign", "step")


@dataclass
class Verdict:
    """For each lane: whether the equations hold, and whether the Jacobian shows the root to be the only one nearby."""

    at: Evaluation
    holds: Bools
    is_regular: Bools
    uncertainty: Floats


def is_balanced(at: Evaluation, tolerance: float = _NOISE) -> Bools:
    """Whether each residual is small beside what went into it."""
    # The one absolute floor: a profile that decays over a large mesh reaches the smallest numbers there are.
    floor = _UNDERFLOW if at.problem.system.is_sparse else 0.0
    return all_in_row((np.abs(at.residual) <= tolerance * at.magnitude + floor) & np.isfinite(at.magnitude))


def judge(problem: Problem, lanes: Floats, earlier: Factors | None = None) -> Verdict:
    """Factors from an earlier step save a factorisation, if they are enough to show a regular root."""
    at = problem.evaluate(lanes, magnitudes=True)
    holds = is_balanced(at) & all_in_row(np.isfinite(lanes))
    if not holds.any():
        return Verdict(at, holds, holds, np.zeros_like(lanes))
    if earlier is not None and (verdict := _examine(at, lanes, holds, earlier)).is_regular.all():
        return verdict
    return _examine(at, lanes, holds, factorise(at))


def _examine(at: Evaluation, lanes: Floats, holds: Bools, factors: Factors) -> Verdict:
    # On a fine mesh the residuals are small beside their magnitudes long before the answer is right.
    step = np.abs(factors.solve(at.residual))
    rounding = factors.spread(EPSILON * at.magnitude)
    is_regular = ~factors.is_singular(at)
    holds = holds & (~is_regular | all_in_row(step <= _WELL_DETERMINED * np.abs(lanes) + 10 * rounding + _UNDERFLOW))
    uncertainty = step + rounding
    is_sharp = all_in_row(uncertainty <= _WELL_DETERMINED * np.abs(lanes))
    if at.problem.system.is_sparse:
        # Some of many nodes may sit on the edge of a domain, where nothing is linear. An asymptote is far vaguer.
        is_sharp |= uncertainty.max() <= 1e-3 * np.abs(lanes).max()
    if (holds & is_regular & ~is_sharp).any():
        is_regular &= is_sharp | _is_linear_nearby(at, lanes, factors, uncertainty)
    holds &= is_regular | is_balanced(at, _ROUNDING)
    # Near a pole the magnitudes are as huge as the residual, so a residual that is large beside the terms needs more.
    is_doubtful = np.abs(at.residual) > 1e-8 * at.term_sizes + _UNDERFLOW
    if (holds & any_in_row(is_doubtful)).any():
        reach = 1e-6 * np.abs(lanes) + np.where(is_regular[:, None], 1e4 * uncertainty, 0.0)
        holds &= all_in_row(_is_valley(at, lanes, reach) | ~is_doubtful)
    return Verdict(at, holds, holds & is_regular, uncertainty)


def without_noise(problem: Problem, root: Floats, uncertainty: Floats, is_regular: bool) -> Floats | None:
    """The root with zero for what cannot be told from zero, or None if the equations divide by such a value."""
    is_noise = (root != 0) & ~(np.abs(root) > uncertainty)
    # At a singular point the uncertainty of every unknown is huge, so there it takes more to be sure.
    is_surely_noise = is_noise & (is_regular | (np.abs(root) < 1e-12 * np.abs(root).max()))
    for is_zero in (is_surely_noise, is_noise | (not is_regular) & (np.abs(root) < 1e-30)):
        if root[is_zero].any():
            cleaned = problem.clip(np.where(is_zero, 0.0, root)[None])
            at = problem.evaluate(cleaned, magnitudes=True)
            if is_balanced(at, _ROUNDING)[0]:
                root = cleaned[0]
            elif is_zero is is_surely_noise and not np.isfinite(at.residual).all():
                return None
    return root


def is_firm(problem: Problem, root: Floats, is_regular: bool) -> bool:
    """Whether a root is exact at zeros, or is regular and has equations whose terms stand well above their rounding."""
    if problem.system.is_sparse:
        return is_regular
    at = problem.evaluate(root[None], magnitudes=True)
    if not root.all() and not at.residual.any():
        return True
    return bool(is_regular and (at.magnitude <= 1e9 * np.maximum(at.term_sizes, np.abs(root).max())).all())


def may_be_in_a_family(problem: Problem, root: Floats, uncertainty: Floats) -> bool:
    """Whether a root that looks regular needs a second look.

    The Jacobian may be nearly singular, which leaves the root vague; or singular just beside it, as at the end of the
    roots of max(0, x) = 0; or may have overflowed.
    """
    if problem.system.is_sparse:
        return False
    sizes = np.abs(root[root != 0])
    if (uncertainty[root != 0] > 1e-5 * sizes).any() or (np.abs(np.log10(sizes)) > 50).any():
        return True
    if root.all() and not any(
        step[0].name in _CORNERS for batch in problem.system.batches for step in batch.shape.steps
    ):
        return False
    move = 1e-4 * np.where(root != 0, np.abs(root), 1.0) * scattered_signs(len(root))
    at = problem.evaluate(np.stack([root + move, root - move]))
    return bool((factorise(at).is_singular(at) & all_in_row(np.isfinite(at.residual))).any())


def family_near(problem: Problem, root: Floats) -> Floats | None:
    """Another of the roots, if this is one of infinitely many. Points near an isolated root lead back to it."""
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
    distances = np.abs((lanes - root) / sizes).max(axis=1)
    # With h = (T - 20)^0.25 at T = 20, rounding in T leaves a range of h. But only zeros move, and nothing is flat.
    is_rounding = all_in_row((root == 0) | (np.abs(lanes - root) <= 1e-7 * sizes)) & root.any()
    is_rounding &= ~DenseFactors(at.dense()).is_singular(at, _NEARLY_SINGULAR)
    elsewhere = lanes[has_settled & ~is_rounding & (distances > 1e-3) & (distances < 0.2)]
    # One other place could be a neighbouring root. Several are a family.
    return np.array(elsewhere[0]) if len(elsewhere) > 1 and np.ptp(elsewhere / sizes, axis=0).max() > 1e-4 else None


def _is_linear_nearby(at: Evaluation, lanes: Floats, factors: Factors, uncertainty: Floats) -> Bools:
    """Whether the Jacobian holds well beyond the uncertainty. It does at a root of zero, and not on an asymptote."""
    errors = np.abs(at.residual) + EPSILON * at.magnitude
    move = 1e3 * factors.solve(errors * scattered_signs(lanes.shape[1]))
    moved = at.problem.evaluate(lanes + move, derivatives=False).residual
    mismatch = np.abs(factors.solve(moved - at.residual) - move)
    return all_in_row(mismatch <= 50 * uncertainty + _WELL_DETERMINED * np.abs(lanes) + _UNDERFLOW)


def _is_valley(at: Evaluation, lanes: Floats, reach: Floats) -> Bools:
    """Whether each residual grows steeply away from the point, as it does at a root and not at a pole."""
    move = reach * scattered_signs(lanes.shape[1])
    moves = (move, -move, reach * np.linspace(1, 0.1, lanes.shape[1]))
    around = [np.abs(at.problem.evaluate(lanes + offset, derivatives=False).residual) for offset in moves]
    valley: Bools = np.fmax.reduce(around) >= 100 * np.abs(at.residual)
    return valley

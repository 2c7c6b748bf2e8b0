"""Tells an isolated root from one of a family, where the Jacobian is singular or nearly so."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats, all_in_row, sizes_or_one
from ihtlike.numerics.dense import DenseInverse, probe_vector, times
from ihtlike.numerics.tolerances import ROUNDING, TINY, WELL_DETERMINED
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.validation.residuals import is_balanced

_HAVE_CORNERS = ("min", "max", "abs", "if", "sign", "step")
# At a singular root every uncertainty is huge, so only a value this far below the largest is surely zero.
_SURELY_ZERO = 1e-12
# Newton halves its distance from a double root at zero, and so stops somewhere below this.
_CONVERGING_TO_ZERO = 1e-30
# Terms keep seven digits if rounding is magnified no more than this.
_MOST_CANCELLATION = 1e9
# A root that is vaguer than this, or more decades from 1 than that, may have a Jacobian that only looks regular.
_VAGUE = 1e-5
_EXTREME_DECADES = 50
# Beyond this, the square in the derivative of a quotient overflows.
_OVERFLOWING_DECADES = 150
_PAST_A_CORNER = 1e-4
# Probes start this far from a root, relative to it. Those that end in the second range have found another.
_PROBE_OFFSETS = (0.003, 0.03)
_OTHER_ROOT_DISTANCES = (1e-3, 0.2)
_PROBES = 6
_MOST_PROJECTIONS = 40
_DISTINCT_PROBES = 1e-4
# Singular values below this share of the largest are those of the family's own directions.
RANK_TOLERANCE = 1e-11
_NEARLY_SINGULAR = 1e4


def without_noise(problem: BlockProblem, root: Floats, uncertainty: Floats, is_regular: bool) -> Floats | None:
    """The root with zero for what cannot be told from zero, or None if the equations divide by such a value."""
    sizes = np.abs(root)
    may_be_zero = (root != 0) & ~(sizes > uncertainty)
    is_surely_zero = may_be_zero
    if not is_regular:
        is_surely_zero = may_be_zero & (sizes < _SURELY_ZERO * sizes.max())
        may_be_zero = may_be_zero | (sizes < _CONVERGING_TO_ZERO)
    for is_zero, is_sure in ((is_surely_zero, True), (may_be_zero, False)):
        if root[is_zero].any():
            cleaned = problem.clip(np.where(is_zero, 0.0, root)[None])
            evaluation = problem.evaluate(cleaned, magnitudes=True)
            if is_balanced(evaluation, ROUNDING)[0]:
                root = cleaned[0]
            elif is_sure and not np.isfinite(evaluation.residual).all():
                return None
    return root


def is_well_conditioned(problem: BlockProblem, root: Floats, is_regular: bool) -> bool:
    """Whether a root is exact at zeros, or is regular and has equations whose terms stand well above their rounding."""
    if problem.system.is_sparse:
        return is_regular
    evaluation = problem.evaluate(root[None], magnitudes=True)
    if not root.all() and not evaluation.residual.any():
        return True
    allowed = _MOST_CANCELLATION * np.maximum(evaluation.term_sizes, np.abs(root).max())
    return bool(is_regular and (evaluation.magnitude <= allowed).all())


def may_be_in_a_family(problem: BlockProblem, root: Floats, uncertainty: Floats) -> bool:
    """Whether a root that looks regular needs a second look.

    The Jacobian may be nearly singular, which leaves the root vague; or singular just beside it, as at the end of the
    roots of max(0, x) = 0; or may have overflowed.
    """
    if problem.system.is_sparse:
        return False
    sizes = np.abs(root[root != 0])
    if (uncertainty[root != 0] > _VAGUE * sizes).any() or (np.abs(np.log10(sizes)) > _EXTREME_DECADES).any():
        return True
    names = (operation.name for batch in problem.system.batches for operation, _ in batch.shape.steps)
    if root.all() and not any(name in _HAVE_CORNERS for name in names):
        return False
    move = _PAST_A_CORNER * sizes_or_one(root) * probe_vector(len(root))
    evaluation = problem.evaluate(np.stack([root + move, root - move]))
    is_singular = DenseInverse(evaluation.dense()).is_singular(evaluation.dense(evaluation.absolute_entries()))
    return bool((is_singular & all_in_row(np.isfinite(evaluation.residual))).any())


def family_near(problem: BlockProblem, root: Floats) -> Floats | None:
    """Another of the roots, if this is one of infinitely many. Points near an isolated root lead back to it."""
    if (ordinary := _scaled_back(problem, root)) is not None:
        return ordinary
    random, scales = np.random.default_rng(0), sizes_or_one(root)
    offsets = random.uniform(*_PROBE_OFFSETS, (_PROBES, len(root))) * random.choice([-1, 1], (_PROBES, len(root)))
    probes = _project(problem, root + scales * np.concatenate([offsets, -offsets]), scales)
    points, distances = probes.points, np.abs((probes.points - root) / scales).max(axis=1)
    # With h = (T - 20)^0.25 at T = 20, rounding in T leaves a range of h. But only zeros move, and nothing is flat.
    only_zeros_move = all_in_row((root == 0) | (np.abs(points - root) <= WELL_DETERMINED * scales)) & root.any()
    is_rounding = only_zeros_move & ~probes.is_nearly_singular
    nearest, farthest = _OTHER_ROOT_DISTANCES
    others = points[probes.is_root & ~is_rounding & (distances > nearest) & (distances < farthest)]
    # One other place could be a neighbouring root. Several are a family.
    if len(others) > 1 and np.ptp(others / scales, axis=0).max() > _DISTINCT_PROBES:
        return np.array(others[0])
    return None


def _scaled_back(problem: BlockProblem, root: Floats) -> Floats | None:
    """A root of ordinary size, if the extreme values of this one hold a factor that cancels out of the equations.

    An area cancels out of a wall's temperatures in that way. At 1e-300 the derivatives overflow, and hide the family.
    """
    decades = np.log10(sizes_or_one(root))
    is_extreme = np.abs(decades) > _OVERFLOWING_DECADES
    if not is_extreme.any():
        return None
    point = root * 10 ** (-np.sign(decades) * is_extreme * np.abs(decades[is_extreme]).min())
    return point if is_balanced(problem.evaluate(point[None], magnitudes=True))[0] else None


@dataclass
class _Projection:
    points: Floats
    is_root: np.ndarray
    is_nearly_singular: np.ndarray


def _project(problem: BlockProblem, points: Floats, scales: Floats) -> _Projection:
    """The nearest roots, by steps of least norm, which do not slide along a family."""
    for _ in range(_MOST_PROJECTIONS):
        evaluation = problem.evaluate(points, magnitudes=True)
        is_root = is_balanced(evaluation, ROUNDING)
        is_moving = ~is_root & all_in_row(np.isfinite(evaluation.residual))
        if not is_moving.any():
            break
        matrices = evaluation.dense()[is_moving] * scales
        rows = np.abs(matrices).sum(axis=2) + TINY
        inverses = np.linalg.pinv(np.nan_to_num(matrices / rows[:, :, None]), rcond=RANK_TOLERANCE)
        points[is_moving] -= scales * times(inverses, evaluation.residual[is_moving] / rows)
    absolute = evaluation.dense(evaluation.absolute_entries())
    return _Projection(points, is_root, DenseInverse(evaluation.dense()).is_singular(absolute, _NEARLY_SINGULAR))

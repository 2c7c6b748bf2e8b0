"""Decides whether a point is a root of its block. No solver's own flag is believed."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, all_in_row, any_in_row
from ihtlike.numerics.dense import probe_vector
from ihtlike.numerics.linear_solvers import Factors, factorise
from ihtlike.numerics.tolerances import ROUNDING, SAME_ROOT, UNDERFLOW, WELL_DETERMINED
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.evaluation import Evaluation

# The relative residual that a property routine with an iteration of its own may leave.
_ROUTINE_NOISE = 1e-10
# The bound on rounding is an estimate, so a step may exceed it by this factor.
_ROUNDING_MARGIN = 10
# Some nodes of a mesh may sit on the edge of a domain, where nothing is linear. An asymptote is far vaguer than this.
_SHARP_ON_A_MESH = 1e-3
# A residual this large, relative to the terms themselves, may be small only relative to the slope of a pole.
_SUSPECT_RESIDUAL = 1e-8
# The Jacobian is tested this many uncertainties from the root, and must predict the move to within the second number.
_LINEARITY_REACH = 1e3
_LINEARITY_ERROR = 50
# This many uncertainties from a true root, the residual has grown at least by the second factor.
_GROWTH_REACH = 1e4
_LEAST_GROWTH = 100


@dataclass
class Verdict:
    """For each point: whether the equations hold, and whether the Jacobian shows the root to be the only one nearby."""

    evaluation: Evaluation
    holds: Bools
    is_regular: Bools
    uncertainty: Floats


def is_balanced(evaluation: Evaluation, tolerance: float = _ROUTINE_NOISE) -> Bools:
    """Whether each residual is small relative to what went into it."""
    # The one absolute floor: a profile that decays over a large mesh reaches the smallest numbers there are.
    floor = UNDERFLOW if evaluation.problem.system.is_sparse else 0.0
    magnitude = evaluation.magnitude
    return all_in_row((np.abs(evaluation.residual) <= tolerance * magnitude + floor) & np.isfinite(magnitude))


def judge(problem: BlockProblem, points: Floats, earlier: Factors | None = None) -> Verdict:
    """Factors from an earlier step save a factorisation, if they are enough to show a regular root."""
    evaluation = problem.evaluate(points, magnitudes=True)
    holds = is_balanced(evaluation) & all_in_row(np.isfinite(points))
    if not holds.any():
        return Verdict(evaluation, holds, holds, np.zeros_like(points))
    if earlier is not None and (verdict := _examine(evaluation, points, holds, earlier)).is_regular.all():
        return verdict
    return _examine(evaluation, points, holds, factorise(evaluation.jacobian()))


def _examine(evaluation: Evaluation, points: Floats, holds: Bools, factors: Factors) -> Verdict:
    is_regular = ~factors.is_singular(evaluation.absolute_jacobian())
    step = np.abs(factors.estimate(evaluation.residual))
    rounding = factors.error_bound(EPSILON * evaluation.magnitude)
    uncertainty, sizes = step + rounding, np.abs(points)

    # On a fine mesh the residuals are small long before the answer is right, so one more step must change nothing.
    has_converged = all_in_row(step <= WELL_DETERMINED * sizes + _ROUNDING_MARGIN * rounding + UNDERFLOW)
    holds = holds & (has_converged | ~is_regular)

    is_sharp = all_in_row(uncertainty <= WELL_DETERMINED * sizes)
    if evaluation.problem.system.is_sparse:
        is_sharp |= uncertainty.max() <= _SHARP_ON_A_MESH * sizes.max()
    if (holds & is_regular & ~is_sharp).any():
        is_regular &= is_sharp | _is_linear_nearby(evaluation, points, factors, uncertainty)
    holds &= is_regular | is_balanced(evaluation, ROUNDING)

    is_suspect = np.abs(evaluation.residual) > _SUSPECT_RESIDUAL * evaluation.term_sizes + UNDERFLOW
    if (holds & any_in_row(is_suspect)).any():
        reach = SAME_ROOT * sizes + np.where(is_regular[:, None], _GROWTH_REACH * uncertainty, 0.0)
        holds &= all_in_row(_grows_nearby(evaluation, points, reach) | ~is_suspect)
    return Verdict(evaluation, holds, holds & is_regular, uncertainty)


def _is_linear_nearby(evaluation: Evaluation, points: Floats, factors: Factors, uncertainty: Floats) -> Bools:
    """Whether the Jacobian holds well beyond the uncertainty. It does at a root of zero, and not on an asymptote."""
    errors = np.abs(evaluation.residual) + EPSILON * evaluation.magnitude
    move = _LINEARITY_REACH * factors.solve(errors * probe_vector(points.shape[1]))
    change = evaluation.problem.residual(points + move) - evaluation.residual
    mismatch = np.abs(factors.solve(change) - move)
    return all_in_row(mismatch <= _LINEARITY_ERROR * uncertainty + WELL_DETERMINED * np.abs(points) + UNDERFLOW)


def _grows_nearby(evaluation: Evaluation, points: Floats, reach: Floats) -> Bools:
    """Whether each residual grows steeply away from the point, as it does at a root and not at a pole."""
    move = reach * probe_vector(points.shape[1])
    moves = (move, -move, reach * np.linspace(1, 0.1, points.shape[1]))
    around = [np.abs(evaluation.problem.residual(points + offset)) for offset in moves]
    return np.asarray(np.fmax.reduce(around) >= _LEAST_GROWTH * np.abs(evaluation.residual))

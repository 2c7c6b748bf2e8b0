"""Where one unknown gives all the others, the block is one curve, and its roots can be bracketed."""

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.numerics.tolerances import TINY
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.multistart.tearing import Tearing, substitute
from ihtlike.solver.priors.block_priors import Priors

_MOST_BRACKETS = 24
_MOST_MINIMA = 4
_MOST_NUMBERS = 40
_SUBDIVISIONS = np.linspace(0, 1, 12)[1:-1]
# Beside a root that is certain, a minimum of the relative residual is worth iterating from only below this.
_DEEP_MINIMUM = 0.05
# A change of sign this near the centre is usually a pole or a trivial root, so it is the first to be dropped.
_AT_THE_CENTRE = 1e-9
# Poles and the edges of domains lie at the sheet's own numbers, and roots often lie close to them.
_OFFSETS = np.logspace(-5, 0, 12)


def bracket_roots(priors: Priors, tearing: Tearing, fineness: int = 1, guess: float = np.nan) -> Floats:
    """Points beside each change of sign of the spare equation's residual, and at its deepest minima."""
    problem, torn = priors.problem, int(np.argmax(tearing.is_torn))
    centre, most = 0.0 if np.isnan(guess) else guess, _MOST_BRACKETS * fineness
    points, gaps = _along(problem, tearing, _grid(priors, torn, fineness, guess))
    for _ in range(1 + fineness):
        values = points[:, torn]
        chosen = np.concatenate([_nearest(values, flags, centre, most) for flags in _crossings_and_edges(gaps)])
        if not len(chosen):
            break
        finer = values[chosen, None] + np.diff(values)[chosen, None] * _SUBDIVISIONS
        more_points, more_gaps = _along(problem, tearing, finer.ravel())
        order = np.argsort(np.concatenate([values, more_points[:, torn]]))
        points, gaps = np.concatenate([points, more_points])[order], np.concatenate([gaps, more_gaps])[order]

    sizes = np.where(np.isfinite(gaps), np.abs(gaps), np.inf)
    crossings = _nearest(points[:, torn], _crossings_and_edges(gaps)[0], centre, most)
    padded = np.concatenate([[np.inf], sizes, [np.inf]])
    minima = np.setdiff1d(np.flatnonzero((sizes < padded[:-2]) & (sizes <= padded[2:])), [crossings, crossings + 1])
    if len(crossings) and fineness == 1:
        minima = minima[sizes[minima] < _DEEP_MINIMUM]
    minima = minima[np.argsort(sizes[minima], kind="stable")[:_MOST_MINIMA]]
    return points.take(np.union1d(crossings + (sizes[crossings + 1] < sizes[crossings]), minima), axis=0)


def _along(problem: BlockProblem, tearing: Tearing, values: Floats) -> tuple[Floats, Floats]:
    """The points at these values of the torn unknown, and the spare equation's residual relative to its terms."""
    points: Floats = np.ones((len(values), problem.system.size))
    points[:, np.argmax(tearing.is_torn)] = values
    points = substitute(problem, tearing, points, keeps_seeds=False)
    evaluation, row = problem.evaluate(points, derivatives=False), tearing.spare_rows[0]
    residual, sizes = evaluation.residual[:, row], evaluation.term_sizes[:, row]
    # Where every term has one sign the ratio is 1 throughout, so there the residual's own size must show.
    return points, residual / np.where(sizes == np.abs(residual), sizes + 1, sizes + TINY)


def _crossings_and_edges(gaps: Floats) -> tuple[Bools, Bools]:
    signs, is_defined = np.sign(gaps), np.isfinite(gaps)
    return (signs[1:] != signs[:-1]) & is_defined[1:] & is_defined[:-1], is_defined[1:] != is_defined[:-1]


def _nearest(values: Floats, flags: Bools, centre: float, most: int) -> Ints:
    """The flagged intervals, or the nearest of them if, as with a periodic function, there are very many."""
    flagged = np.flatnonzero(flags)
    distances = np.abs(values[flagged] - centre)
    return flagged[np.argsort(np.where(distances < _AT_THE_CENTRE, np.inf, distances), kind="stable")[:most]]


def _grid(priors: Priors, torn: int, fineness: int, guess: float) -> Floats:
    """Every decade, more closely over those of engineering, and closely around each number that matters."""
    lower, upper = priors.problem.lower[0, torn], priors.problem.upper[0, torn]
    reaches = [(-30, 30, 40 * fineness), (-6, 7, 130 * fineness), (-300, 300, 50 * (fineness - 1))]
    decades = np.concatenate([np.logspace(*reach) for reach in reaches])
    limits = [lower, upper, priors.roles.lowest[torn], priors.roles.highest[torn]]
    marks = np.array([priors.low[torn], priors.high[torn], guess, *limits, 0.0, 1.0])
    numbers = priors.numbers[:: 1 + len(priors.numbers) // _MOST_NUMBERS]
    marks = np.unique(np.concatenate([marks[np.isfinite(marks)], numbers if fineness > 1 else []]))
    beside = marks[:, None] * (1 + np.concatenate([-_OFFSETS, _OFFSETS]))
    # Evenly between the references, between the bounds, over the fractions, and over the first few turns of an angle.
    spans = ((priors.low[torn], priors.high[torn]), (lower, upper), (0.0, 1.0), (1.0, 16.0))
    between = [np.linspace(low, high, 30 * fineness) for low, high in spans if np.isfinite(high - low)]
    grid = np.concatenate([decades, -decades[::2], beside.ravel(), marks, numbers, *between])
    return np.unique(grid[(grid >= lower) & (grid <= upper)])

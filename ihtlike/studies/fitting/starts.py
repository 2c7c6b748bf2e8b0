"""The best fit from starts that may be far from it, such as 1 for every parameter.

Where a sheet is solved cheaply in batches, a swarm of random starts goes downhill together, and its worse half is
dropped every few steps. Where each solve is dear, as a transient's is, one parameter at a time is moved by decades.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Floats, sizes_or_one
from ihtlike.studies.fitting.least_squares import Descent, Misfit, descend, error_directions
from ihtlike.studies.fitting.swarm import Swarm

# Evaluations for the descent from the user's start, and from each other start, before they are compared.
_FIRST_EVALUATIONS, _TRIAL_EVALUATIONS = 200, 40
# A swarm is small if the user's start has led to a good fit. One that does not fit in so many batches is cut down.
_SMALL_SWARM, _LARGE_SWARM, _BATCHES = 32, 512, 8
_ROWS_OF_A_SWARM, _FINALISTS = 24, 3
# Finalists that differ by less than this share would lead to one minimum.
_SAME_BASIN = 0.02
# Random starts lie up to these many decades from the first, and this share of their parameters change sign.
_DECADES, _SHARE_TURNED = (0.3, 1.0, 3.0, 3.0, 5.0), 0.15
# The moves of one parameter, in decades. A rate or a time is found from anywhere within a decade or so.
_SCANNED_DECADES = (-3, 3, -1.5, 1.5, -4.5, 4.5, -6, 6)
_RANDOM_STARTS = 6
# Where the data go in cycles, the basins are narrow, and a descent ends within this share of its start. These moves, in
# decades, then look for a better basin nearby.
_TRAPPED, _NEAR_DECADES = 0.5, np.linspace(-0.5, 0.5, 34)


def best_fit(misfit: Misfit, start: Floats) -> Descent:
    start = np.clip(start, misfit.low, misfit.high)
    rows = min(misfit.inputs.shape[1], max(_ROWS_OF_A_SWARM, 4 * len(start)))
    size = min(_BATCHES * misfit.evaluator.batch // (rows * (len(start) + 1)), _LARGE_SWARM)
    first = descend(misfit, start, _FIRST_EVALUATIONS if size >= _SMALL_SWARM else _TRIAL_EVALUATIONS)
    own_starts = misfit.starts
    if size >= _SMALL_SWARM:
        other = _by_swarm(misfit, start, rows, _SMALL_SWARM if _is_convincing(misfit, first) else size)
    else:
        other = _by_scanning(misfit, start, first)
    misfit.starts = own_starts
    if not first.is_minimum and first.cost < 2 * other.cost:
        first = descend(misfit, first.point)
    if not misfit.is_clearly_less(other.cost, first.cost):
        return first
    misfit.starts = None
    return other if other.is_minimum else descend(misfit, other.point)


def _is_convincing(misfit: Misfit, descent: Descent) -> bool:
    if not descent.is_minimum or not misfit.is_good(descent.cost):
        return False
    return not error_directions(misfit.jacobian(misfit.slopes(descent.point, misfit.cells)), 0.0)[1].any()


def _by_swarm(misfit: Misfit, start: Floats, rows: int, size: int) -> Descent:
    """On a sample of the rows. Its logarithms make an exponential or a power straight, so they are tried too."""
    order = misfit.order
    sample = misfit.of_rows(order[np.linspace(0, len(order) - 1, rows).round().astype(int)])
    members = _random_starts(misfit, start, size)
    has_one_sign = not ((misfit.measured <= 0).any(axis=1) & (misfit.measured >= 0).any(axis=1)).any()
    finalists: list[Floats] = []
    for is_logarithmic in (True, False) if has_one_sign else (False,):
        progress.report("trying other starts")
        for point in Swarm(sample, members, is_logarithmic).best(_FINALISTS):
            if not any(np.allclose(point, other, rtol=_SAME_BASIN, atol=0) for other in finalists):
                finalists.append(point)
    trials = [_afresh(misfit, point) for point in finalists] or [Descent(start, np.inf, False)]
    # Of fits that are as good, such as c and -c in (x/c)^2, the one with most of the start's signs.
    least = min(trial.cost for trial in trials)
    equals = [trial for trial in trials if not misfit.is_clearly_less(least, trial.cost)]
    return min(equals, key=lambda trial: np.count_nonzero(trial.point * start < 0))


def _by_scanning(misfit: Misfit, start: Floats, best: Descent) -> Descent:
    """Until a fit is good. A start is worth a descent only if one step of Gauss and Newton's promises a gain."""
    is_trapped = np.isfinite(best.cost) and (np.abs(best.point - start) < _TRAPPED * np.abs(start)).all()
    if is_trapped and misfit.is_poor(best.cost) and (best.point != start).any():
        best = _by_near_moves(misfit, start, best)
    for point in (*_moved(misfit, start, _SCANNED_DECADES), *_random_starts(misfit, start, _RANDOM_STARTS)):
        if misfit.is_good(best.cost):
            break
        progress.report("trying other starts")
        misfit.starts = None
        if np.isfinite(misfit.cost(point)):
            residuals, jacobian = misfit.residuals(point), misfit.jacobian(misfit.slopes(point, misfit.cells))
            jacobian /= sizes_or_one(np.linalg.norm(jacobian, axis=0))
            promised = ((residuals - jacobian @ np.linalg.lstsq(jacobian, residuals)[0]) ** 2).sum()
            if promised < best.cost / 2:
                best = min(best, descend(misfit, point, _TRIAL_EVALUATIONS), key=lambda descent: descent.cost)
    return best


def _by_near_moves(misfit: Misfit, start: Floats, best: Descent) -> Descent:
    """From the least costly of many small moves of one parameter."""
    progress.report("trying other starts")
    point = min(_moved(misfit, start, _NEAR_DECADES), key=misfit.cost, default=start)
    return min(best, _afresh(misfit, point), key=lambda descent: descent.cost)


def _afresh(misfit: Misfit, start: Floats) -> Descent:
    """From the roots that the sheet itself would take there."""
    misfit.starts = None
    return descend(misfit, start, _TRIAL_EVALUATIONS)


def _moved(misfit: Misfit, start: Floats, moves: Iterable[float]) -> Iterator[Floats]:
    for decades in moves:
        for at, size in enumerate(np.where(start != 0, start, 1.0)):
            point = start.copy()
            point[at] = size * 10**decades
            if misfit.low[at] <= point[at] <= misfit.high[at]:
                yield point


def _random_starts(misfit: Misfit, start: Floats, count: int) -> Floats:
    random, shape, low, high = np.random.default_rng(1), (count, len(start)), misfit.low, misfit.high
    decades = np.resize(_DECADES, count)[:, None] * random.uniform(-1, 1, shape)
    draws = np.where(start != 0, start, 1.0) * 10**decades * np.where(random.random(shape) < _SHARE_TURNED, -1, 1)
    inside = np.where(np.isfinite(high - low), low + (high - low) * random.random(shape), (-draws).clip(low, high))
    return np.where((draws < low) | (draws > high), inside, draws)

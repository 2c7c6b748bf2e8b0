"""The least sum of squares by `scipy.optimize.least_squares`, from the given start and from others around it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ihtlike import progress
from ihtlike.arrays import EPSILON, Bools, Floats, sizes_or_one

_MOST_EVALUATIONS, _TRIAL_EVALUATIONS = 3000, 40
# Other starts lie up to these many decades from the first. Each is the best of a few draws.
_DECADES = (0.3, 1.0, 3.0)
_DRAWS = 8
_SHARE_TURNED = 0.1
# Another start wins only with a sum that is lower by this share, so that terms which could swap keep their order.
_CLEARLY_BETTER = 1e-4
# With its columns scaled alike, a Jacobian this near to singular does not tell its parameters apart.
_INDISTINCT = 1e-7


@dataclass
class LeastSquares:
    """`residuals` is NaN where the sheet has no solution. `accuracy` is their relative error."""

    residuals: Callable[[Floats], Floats]
    jacobian: Callable[[Floats], Floats]
    low: Floats
    high: Floats
    accuracy: float

    def cost(self, point: Floats) -> float:
        return float(np.nan_to_num((self.residuals(point) ** 2).sum(), nan=np.inf, posinf=np.inf))

    def descend(self, start: Floats, most_evaluations: int = _MOST_EVALUATIONS) -> tuple[Floats, bool]:
        """The point reached, and whether it is a minimum."""
        if not np.isfinite(self.cost(start)):
            return start, False
        sizes, tolerance = sizes_or_one(start), max(10 * EPSILON, self.accuracy / 100)
        try:
            found = optimize.least_squares(
                lambda scaled: self.residuals(scaled * sizes),
                start / sizes,
                lambda scaled: np.nan_to_num(self.jacobian(scaled * sizes) * sizes, posinf=0.0, neginf=0.0),
                bounds=(self.low / sizes, self.high / sizes),
                x_scale="jac",
                ftol=tolerance,
                xtol=max(tolerance, self.accuracy),
                gtol=None,
                max_nfev=most_evaluations,
            )
        except (ValueError, np.linalg.LinAlgError):
            return start, False
        return found.x * sizes, bool(found.success)


def best_fit(problem: LeastSquares, start: Floats, other_starts: Callable[[Floats], int]) -> tuple[Floats, bool]:
    """`other_starts` says how many more to try, given the point that the first has led to."""
    start = np.clip(start, problem.low, problem.high)
    best, is_minimum = problem.descend(start)
    count, least = other_starts(best), problem.cost(best)
    trials = []
    for done, trial in enumerate(_other_starts(problem, start, count)):
        progress.report("fitting", done / count)
        trials.append(problem.descend(trial, _TRIAL_EVALUATIONS)[0])
    if trials and problem.cost(trial := min(trials, key=problem.cost)) < least * (1 - _CLEARLY_BETTER):
        return problem.descend(trial)
    return best, is_minimum


def _other_starts(problem: LeastSquares, start: Floats, count: int) -> Iterator[Floats]:
    random = np.random.default_rng(1)
    for at in range(count):
        size = _DRAWS, len(start)
        draws = np.where(start != 0, start, 1.0) * 10 ** (_DECADES[at % len(_DECADES)] * random.uniform(-1, 1, size))
        draws = np.where(random.random(size) < _SHARE_TURNED, -draws, draws)
        width = problem.high - problem.low
        inside = np.where(
            np.isfinite(width), problem.low + width * random.random(size), draws.clip(problem.low, problem.high)
        )
        yield min(np.where((draws < problem.low) | (draws > problem.high), inside, draws), key=problem.cost)


def error_directions(jacobian: Floats, accuracy: float) -> tuple[Floats, Bools]:
    """Columns whose outer products add up to the inverse of J'J, and which parameters the data cannot tell apart."""
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1.0
    _, values, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    is_lost = values <= max(_INDISTINCT, 100 * accuracy) * max(values.max(), 1.0)
    is_indistinct = np.abs(directions[is_lost]).max(axis=0, initial=0.0) > _INDISTINCT**0.5
    return directions.T * np.where(is_lost, 0.0, 1 / values) / norms[:, None], is_indistinct

"""The weighted misfit of a problem to its data, and the way down to a least sum of squares."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import optimize

from ihtlike.arrays import EPSILON, Bools, Floats, Ints, sizes_or_one
from ihtlike.engine.problem import Evaluator

MOST_EVALUATIONS = 3000
# The share of a parameter over which its slopes should hold, for an evaluator that takes differences.
_TYPICAL_MOVE = 1e-2
# Another start wins only with a sum that is lower by this share, so that terms which could swap keep their order.
_CLEARLY_BETTER = 1e-4
# A fit that leaves less than the first share of the measurements' variance is good. One that leaves the second is poor.
_GOOD_FIT, _POOR_FIT = 0.02, 0.5
# With its columns scaled alike, a Jacobian this near to singular does not tell its parameters apart.
_INDISTINCT = 1e-7


@dataclass(eq=False)
class Misfit:
    """The evaluator's names are the parameters, which lie between `low` and `high`, and then the data's `inputs`.

    `measured` and `weights` have a row for each of the `cells`, and a column for each row of the data.
    """

    evaluator: Evaluator
    inputs: Floats
    cells: Ints
    measured: Floats
    weights: Floats
    low: Floats
    high: Floats
    # The latest values at which every row was solved.
    starts: Floats | None = None
    _latest: tuple[Floats, Floats] | None = field(default=None, init=False)

    @property
    def is_used(self) -> Bools:
        return np.isfinite(self.measured)

    def of_rows(self, rows: Ints) -> "Misfit":
        parts = {name: getattr(self, name)[:, rows] for name in ("inputs", "measured", "weights")}
        return replace(self, **parts, starts=None if self.starts is None else self.starts[:, rows])

    def points(self, parameters: Floats) -> Floats:
        """Every row of the data, for one set of parameters or for each of several in turn."""
        sets = np.atleast_2d(parameters)
        return np.vstack([np.repeat(sets.T, self.inputs.shape[1], axis=1), np.tile(self.inputs, len(sets))])

    def values(self, parameters: Floats) -> Floats:
        """NaN in a row that has no solution."""
        if self._latest is None or not np.array_equal(self._latest[0], parameters):
            points, evaluator = self.points(parameters), self.evaluator
            if evaluator.needs_starts and self.starts is None:
                rows = evaluator.solve(points)
                values, is_solved = rows.values, rows.is_solved
            else:
                unknown = np.full((evaluator.plan.model.variables.count, points.shape[1]), np.nan)
                values, is_solved = evaluator.follow(points, unknown if self.starts is None else self.starts)
            if is_solved.all() and evaluator.needs_starts:
                self.starts = values
            self._latest = parameters.copy(), np.where(is_solved, values, np.nan)
        return self._latest[1]

    def residuals(self, parameters: Floats) -> Floats:
        if not np.isfinite(parameters).all():
            # Where every slope is zero, SciPy's step is NaN.
            return np.full(self.is_used.sum(), np.nan)
        return np.asarray(((self.values(parameters)[self.cells] - self.measured) * self.weights)[self.is_used])

    def cost(self, parameters: Floats) -> float:
        return float(np.nan_to_num((self.residuals(parameters) ** 2).sum(), nan=np.inf, posinf=np.inf))

    @property
    def order(self) -> Ints:
        """Of the rows, by their inputs."""
        return np.lexsort(self.inputs[::-1]) if len(self.inputs) else np.arange(self.inputs.shape[1])

    def is_good(self, cost: float) -> bool:
        return cost <= _GOOD_FIT * self.cost_of_the_mean()

    def is_poor(self, cost: float) -> bool:
        return cost > _POOR_FIT * self.cost_of_the_mean()

    def cost_of_the_mean(self) -> float:
        deviations = (self.measured - np.nanmean(self.measured, axis=1, keepdims=True)) * self.weights
        return float(np.nansum(deviations**2))

    def is_clearly_less(self, cost: float, other: float) -> bool:
        noise = 10 * self.evaluator.accuracy * np.linalg.norm((self.measured * self.weights)[self.is_used])
        return bool((np.sqrt(cost) + noise) ** 2 < other * (1 - _CLEARLY_BETTER))

    def slopes(self, parameters: Floats, wanted: Ints | None = None) -> Floats:
        """Indexed by parameter, variable and row."""
        changes = dict(zip(self.evaluator.names, (_TYPICAL_MOVE * sizes_or_one(parameters)).tolist(), strict=False))
        return self.evaluator.sensitivities(self.points(parameters), self.values(parameters), changes, wanted)

    def jacobian(self, slopes: Floats) -> Floats:
        return np.nan_to_num((slopes[:, self.cells] * self.weights)[:, self.is_used].T, posinf=0.0, neginf=0.0)


@dataclass(frozen=True)
class Descent:
    """Where a descent ended, the sum of squares there, and whether that is a minimum."""

    point: Floats
    cost: float
    is_minimum: bool


def descend(misfit: Misfit, start: Floats, most_evaluations: int = MOST_EVALUATIONS) -> Descent:
    if not np.isfinite(cost := misfit.cost(start)):
        return Descent(start, cost, False)
    accuracy, sizes = misfit.evaluator.accuracy, sizes_or_one(start)
    tolerance = max(10 * EPSILON, accuracy / 100)
    try:
        found = optimize.least_squares(
            lambda scaled: misfit.residuals(scaled * sizes),
            start / sizes,
            lambda scaled: misfit.jacobian(misfit.slopes(scaled * sizes, misfit.cells)) * sizes,
            bounds=(misfit.low / sizes, misfit.high / sizes),
            x_scale="jac",
            ftol=tolerance,
            xtol=max(tolerance, accuracy),
            gtol=None,
            max_nfev=most_evaluations,
        )
    except (ValueError, np.linalg.LinAlgError):
        return Descent(start, cost, False)
    return Descent(found.x * sizes, 2 * float(found.cost), bool(found.success))


def error_directions(jacobian: Floats, accuracy: float) -> tuple[Floats, Bools]:
    """Columns whose outer products add up to the inverse of J'J, and which parameters the data cannot tell apart."""
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1.0
    _, values, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    is_lost = values <= max(_INDISTINCT, 100 * accuracy) * max(values.max(), 1.0)
    is_indistinct = np.abs(directions[is_lost]).max(axis=0, initial=0.0) > _INDISTINCT**0.5
    return directions.T * np.where(is_lost, 0.0, 1 / values) / norms[:, None], is_indistinct

"""The objective as a function of points in the unit box, whose corners are the inputs' bounds. Lower is better."""

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.engine.problem import Evaluator
from ihtlike.messages import Message

# Bounds this far apart are travelled by factors, so that an optimum near the small end is not missed.
_WIDE_RATIO = 30
# The share of the box over which a slope should hold, for an evaluator that takes differences.
_TYPICAL_MOVE = 1e-2
# A result is on its bound if a move by this share of the box would take it across.
_ON_BOUND = 1e-6
# Two values of the objective that differ by less, relative to their size, come from one root.
SAME_VALUE = 1e-7


class Box:
    """The inputs' bounds. Points in the box are rows, and the inputs that they stand for are columns."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low[:, None], high[:, None]
        self.is_geometric = (self.low > 0) & (self.high > _WIDE_RATIO * self.low)

    def inputs(self, points: Floats) -> Floats:
        shares, low, high = points.T, self.low, self.high
        inside = np.where(self.is_geometric, low * (high / low) ** shares, low + (high - low) * shares)
        return np.where(shares == 1, high, inside)

    def stretch(self, inputs: Floats) -> Floats:
        """Each input's derivative by its coordinate in the box."""
        return np.where(self.is_geometric, inputs * np.log(self.high / self.low), self.high - self.low)[:, 0]


class Objective:
    """The variable in `cell`, times `sign`. A point where the sheet has no solution costs infinitely much.

    Each point is solved from the nearest one solved so far, or with `always_searches`, as it would be alone. `reason`
    is why the first point that was searched in vain failed.
    """

    def __init__(self, evaluator: Evaluator, box: Box, cell: int, sign: float, always_searches: bool = False) -> None:
        self.evaluator, self.box, self.cell, self.sign = evaluator, box, cell, sign
        self.always_searches = always_searches
        self.reason: Message | None = None
        self._solved, self._values = np.empty((0, len(box.low))), list[Floats]()
        self._known: dict[bytes, tuple[float, Floats]] = {}
        self._slopes: dict[bytes, Floats] = {}
        is_moved, hints = evaluator.dependents(evaluator.inputs), evaluator.hints
        is_moved[evaluator.plan.model.inputs.variables] = False
        # The results whose `bounds` may hold the optimum back.
        self.constrained = np.flatnonzero(is_moved & (np.isfinite(hints.lower) | np.isfinite(hints.upper)))

    def unconstrained(self, point: Floats) -> "Objective":
        """The same with no bounds on the results, on the branch of a point that has been solved."""
        free = Objective(self.evaluator.without_bounds(), self.box, self.cell, self.sign)
        free.constrained = self.constrained
        free._keep(point[None], self.values(point)[:, None], np.array([True]))
        return free

    def costs(self, points: Floats) -> Floats:
        if self.always_searches:
            return np.array([self.search(point) for point in points])
        if new := [point for point in points if self._is_open(point)]:
            starts = np.full((self.evaluator.plan.model.variables.count, len(new)), np.nan)
            for column, point in enumerate(new if self.evaluator.needs_starts and self._values else ()):
                starts[:, column] = self._values[int(np.argmin(((self._solved - point) ** 2).sum(axis=1)))]
            self._keep(np.array(new), *self.evaluator.follow(self.box.inputs(np.array(new)), starts))
        return np.array([self._known[point.tobytes()][0] for point in points])

    def cost(self, point: Floats) -> float:
        return float(self.costs(point[None])[0])

    def search(self, point: Floats) -> float:
        """The cost of the solution that the sheet gives at this point alone."""
        if not self.always_searches or point.tobytes() not in self._known:
            found = self.evaluator.search(self.box.inputs(point[None])[:, 0])
            self.reason = self.reason or found.reason
            self._keep(point[None], found.values[:, None], np.array([not found.reason]))
        return self._known[point.tobytes()][0]

    def values(self, point: Floats) -> Floats:
        """Of every variable, at a point that has been tried."""
        return self._known[point.tobytes()][1]

    def gradient(self, point: Floats) -> Floats:
        """Of the cost, at a point that has been solved."""
        return np.asarray(self.sign * self._gradients(point)[0])

    def constraint_gradients(self, point: Floats) -> Floats:
        """A row for each of the `constrained` results."""
        return self._gradients(point)[1:]

    def active_constraints(self, point: Floats) -> Ints:
        """The results that the least move from a solved point would take out of their bounds."""
        hints, cells = self.evaluator.hints, self.constrained
        values, reach = self.values(point)[cells], _ON_BOUND * np.abs(self.constraint_gradients(point)).sum(axis=1)
        return np.extract((values - reach < hints.lower[cells]) | (values + reach > hints.upper[cells]), cells)

    def is_what_a_search_gives(self, point: Floats) -> bool:
        found, followed = self.evaluator.search(self.box.inputs(point[None])[:, 0]), self.values(point)
        is_same = abs(found.values[self.cell] - followed[self.cell]) <= SAME_VALUE * abs(found.values[self.cell])
        return not found.reason and (is_same or self.evaluator.agree(found.values, followed))

    def _is_open(self, point: Floats) -> bool:
        """Whether it is yet to be tried, or has failed and may succeed from another start."""
        known = self._known.get(point.tobytes())
        return known is None or (self.evaluator.needs_starts and not np.isfinite(known[0]))

    def _gradients(self, point: Floats) -> Floats:
        if point.tobytes() not in self._slopes:
            inputs, wanted = self.box.inputs(point[None]), np.append(self.cell, self.constrained)
            stretch = self.box.stretch(inputs)
            changes = dict(zip(self.evaluator.names, (_TYPICAL_MOVE * stretch).tolist(), strict=True))
            slopes = self.evaluator.sensitivities(inputs, self.values(point)[:, None], changes, wanted)
            self._slopes[point.tobytes()] = np.nan_to_num(slopes[:, wanted, 0].T * stretch)
        return self._slopes[point.tobytes()]

    def _keep(self, points: Floats, values: Floats, is_solved: Bools) -> None:
        costs = np.where(is_solved, self.sign * values[self.cell], np.inf)
        for point, cost, column in zip(points, costs.tolist(), values.T, strict=True):
            self._known[point.tobytes()] = cost, column
        self._solved = np.concatenate([self._solved, points[is_solved]])
        self._values += list(values.T[is_solved])

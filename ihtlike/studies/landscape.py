"""An objective as a function of points in the unit box, whose corners are the inputs' bounds. Lower is better."""

from dataclasses import replace
from itertools import product

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.diagnosis.domain import limit_breaches, range_messages
from ihtlike.messages import Message
from ihtlike.solver.hints import Hints
from ihtlike.studies.sensitivity import Linearisation, dependents
from ihtlike.studies.tracker import Tracker

# Searches among the samples that Newton could not reach.
_SEARCHES = 8
_MOST_CORNERED = 6


class Landscape:
    """Points are rows. Each is solved from the nearest one solved so far, and is infinitely high if that fails."""

    def __init__(
        self, tracker: Tracker, low: Floats, high: Floats, objective: int, sign: float, always_searches: bool = False
    ) -> None:
        self.tracker, self.objective, self.sign, self.always_searches = tracker, objective, sign, always_searches
        self.low, self.high = low[:, None], high[:, None]
        self.reason: Message | None = None
        # Bounds that span decades are travelled by factors, so that an optimum near the small end is not missed.
        self._is_geometric = (self.low > 0) & (self.high > 30 * self.low)
        self._solved, self._values = np.empty((0, len(low))), list[Floats]()
        self._known: dict[bytes, tuple[float, Floats]] = {}
        plan, inputs = tracker.plan, tracker.plan.model.inputs
        varied = np.array([inputs.variables[inputs.cells == cell][0] for cell in tracker.varied])
        moved = np.flatnonzero(dependents(plan, varied) & ~plan.is_given)
        # The results whose `bounds` may hold the optimum back.
        self.limited = moved[np.isfinite(tracker.hints.lower[moved]) | np.isfinite(tracker.hints.upper[moved])]
        unknowns = np.intersect1d(moved, plan.upstream(plan.equation_of[[objective, *self.limited]]))
        self._linear = Linearisation(plan, unknowns, varied) if len(unknowns) else None
        self._varied = varied

    def unlimited(self, point: Floats) -> "Landscape":
        """The same with no bounds on the results, on the branch of a point that has been solved."""
        tracker = replace(self.tracker, hints=Hints.none(self.tracker.count), hints_at=None)
        land = Landscape(tracker, self.low[:, 0], self.high[:, 0], self.objective, self.sign)
        land.limited, land._linear = self.limited, self._linear
        land._keep(point[None], self.values(point)[:, None], np.array([True]))
        return land

    def inputs(self, points: Floats) -> Floats:
        """A column for each point."""
        shares, low, high = points.T, self.low, self.high
        inside = np.where(self._is_geometric, low * (high / low) ** shares, low + (high - low) * shares)
        return np.where(shares == 1, high, inside)

    def survey(self, count: int) -> tuple[Floats, Floats]:
        """Points all over the box, and their heights."""
        samples = self._samples(count)
        heights = np.full(len(samples), np.inf)
        is_open = np.ones(len(samples), dtype=bool)
        for _ in range(_SEARCHES if len(self.tracker.watched) else 1):
            if not is_open.any():
                break
            # The samples are in scattered order, so each search is in a new part of the box.
            seed = int(np.argmax(is_open))
            heights[seed], is_open[seed] = self._search(samples[seed]), False
            if np.isfinite(heights[seed]) or not len(self.tracker.watched):
                # Outwards in growing shells, so that each start is near.
                order = np.flatnonzero(is_open)[np.argsort(np.linalg.norm(samples[is_open] - samples[seed], axis=1))]
                for shell in np.split(order, np.unique(np.geomspace(4, len(order) + 4, 14).astype(int))):
                    heights[shell] = self.heights(samples[shell])
                is_open &= np.isinf(heights) & (not self.always_searches)
        return samples, heights

    def heights(self, points: Floats) -> Floats:
        if self.always_searches:
            return np.array([self._search(point) for point in points])
        if new := [point for point in points if not np.isfinite(self._known.get(point.tobytes(), [np.inf])[0])]:
            starts = np.full((self.tracker.count, len(new)), np.nan)
            for column, point in enumerate(new if len(self.tracker.watched) and self._values else ()):
                starts[:, column] = self._values[int(np.argmin(((self._solved - point) ** 2).sum(axis=1)))]
            self._keep(np.array(new), *self.tracker.correct(self.inputs(np.array(new)), starts))
        return np.array([self._known[point.tobytes()][0] for point in points])

    def height(self, point: Floats) -> float:
        return float(self.heights(point[None])[0])

    def values(self, point: Floats) -> Floats:
        """Of every variable, at a point that has been tried."""
        return self._known[point.tobytes()][1]

    def slopes(self, point: Floats, variables: Ints) -> Floats:
        """The exact gradient of each of these variables, at a point that has been solved."""
        inputs = self.inputs(point[None])
        slopes = np.zeros((self.tracker.count, len(point)))
        slopes[self._varied] = np.eye(len(point))
        if self._linear:
            cells = self.tracker.cells(inputs, self.values(point)[:, None])
            slopes[self._linear.unknowns] = self._linear.slopes(cells)[:, :, 0].T
        stretch = np.where(self._is_geometric, inputs * np.log(self.high / self.low), self.high - self.low)
        return np.asarray(np.nan_to_num(slopes[variables] * stretch[:, 0]))

    def slope(self, point: Floats) -> Floats:
        return np.asarray(self.sign * self.slopes(point, np.array([self.objective]))[0])

    def at_their_bounds(self, point: Floats) -> Ints:
        """The results that the least move from a solved point would take out of their bounds."""
        hints, limited = self.tracker.hints, self.limited
        values, reach = self.values(point)[limited], 1e-6 * np.abs(self.slopes(point, limited)).sum(axis=1)
        return np.extract((values - reach < hints.lower[limited]) | (values + reach > hints.upper[limited]), limited)

    def is_what_a_search_gives(self, point: Floats) -> bool:
        finding = self.tracker.search(self.inputs(point[None])[:, 0])
        found, followed = finding.values[self.objective], self.values(point)
        is_same = abs(found - followed[self.objective]) <= 1e-7 * abs(found)
        return not finding.reason and (
            is_same or bool(self.tracker.agree(finding.values[:, None], followed[:, None])[0])
        )

    def _samples(self, count: int) -> Floats:
        """The middle, an additive recurrence that fills the box evenly, and the corners."""
        size, ratio = len(self.low), 2.0
        for _ in range(40):
            ratio = (1 + ratio) ** (1 / (size + 1))
        shares = (0.5 + np.arange(count)[:, None] * ratio ** -np.arange(1.0, size + 1)) % 1
        # On a geometric axis, every other sample is spaced evenly in the input itself.
        even = np.log1p(shares[1::2] * (self.high / self.low - 1).T) / np.log(self.high / self.low).T
        shares[1::2] = np.where(self._is_geometric.T, even, shares[1::2])
        # From zero there is no geometric axis, so some samples crowd towards it.
        shares[4::8] = np.where(self.low.T == 0, 10 ** (-7 * shares[4::8]), shares[4::8])
        corners = list(product((0.0, 1.0), repeat=size)) if size <= _MOST_CORNERED else [(0.0,) * size, (1.0,) * size]
        return np.concatenate([shares, corners])

    def _search(self, point: Floats) -> float:
        if not self.always_searches or point.tobytes() not in self._known:
            finding = self.tracker.search(self.inputs(point[None])[:, 0])
            self.reason = self.reason or finding.reason
            self._keep(point[None], finding.values[:, None], np.array([not finding.reason]))
        return self._known[point.tobytes()][0]

    def _keep(self, points: Floats, values: Floats, is_solved: Bools) -> None:
        model, cells = self.tracker.plan.model, self.tracker.cells(self.inputs(points), values)
        for _, _, limit, _, is_outside in limit_breaches(model, cells):
            if limit.is_strict and (is_refused := is_outside.any(axis=0)).any():
                is_solved = is_solved & ~is_refused
                self.reason = self.reason or range_messages(model, cells[:, np.argmax(is_refused)])[0]
        heights = np.where(is_solved, self.sign * values[self.objective], np.inf)
        for point, height, column in zip(points, heights.tolist(), values.T, strict=True):
            self._known[point.tobytes()] = height, column
        self._solved = np.concatenate([self._solved, points[is_solved]])
        self._values += list(values.T[is_solved])

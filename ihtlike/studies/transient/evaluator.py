"""A transient as a function of a few inputs, for optima, fits and uncertainties."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import partial

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.engine.problem import Evaluator
from ihtlike.engine.request import Study
from ihtlike.engine.rows import FAILED, Rows
from ihtlike.engine.sensitivity import central_difference, dependents
from ihtlike.messages import WorksheetError, error
from ihtlike.numerics.ode.accuracy import RELATIVE_TOLERANCE
from ihtlike.solver.hints import Hints
from ihtlike.studies.transient.transient import Transient


class TransientEvaluator(Evaluator):
    """A point is a row of a run: the last, unless the time is among the names.

    Points that differ only in their times share a run. A time of minus or plus infinity means the run's own first or
    last row, wherever that falls. Sensitivities are central differences where the variational
    equations do not hold.
    """

    accuracy = RELATIVE_TOLERANCE
    batch, needs_starts = 1, False

    def __init__(self, study: Study, given: Mapping[str, float], names: Sequence[str]) -> None:
        assert study.transient is not None
        self._study, self._time = study, study.transient.input_name()
        self._given = {name: value for name, value in given.items() if name != self._time}
        transient = Transient(study, self._given)
        self.names, self.plan = names, transient.plan
        self._found = np.array([self.plan.model.variables.cell(name) for name in transient.conditions.found], dtype=int)
        self._latest: tuple[bytes, Transient, Floats] | None = None
        self.hints = Hints.none(self.plan.model.variables.count)
        if study.goal and self._time not in names:
            for for_given in (False, True):
                stated = study.settings.hints(self.plan, study.early(given), for_given=for_given)
                self.hints.lower[:] = np.maximum(self.hints.lower, stated.lower)
                self.hints.upper[:] = np.minimum(self.hints.upper, stated.upper)
            inputs = self.plan.model.inputs.variables
            self.hints.lower[inputs], self.hints.upper[inputs] = -np.inf, np.inf

    def solve(self, points: Floats, near: Floats | None = None) -> Rows:
        rows = Rows.untried(points, self.plan.model.variables.count)
        others = [name for name in self.names if name != self._time]
        times = points[self.names.index(self._time)] if self._time in self.names else np.full(len(rows), np.inf)
        for inputs, columns in self._runs(points).items():
            given = {**self._given, **dict(zip(others, inputs, strict=True))}
            try:
                transient = Transient(self._study, given)
                rows.put(np.array(columns), transient.rows_at(times[columns]))
                self._latest = points[:, columns].tobytes(), transient, times[columns]
            except WorksheetError as problem:
                for column in columns:
                    rows.fail(column, problem.messages[0])
        is_outside = (rows.values < self.hints.lower[:, None]) | (rows.values > self.hints.upper[:, None])
        for column, cell in np.argwhere(is_outside.T).tolist():
            name = self.plan.model.variables.name(cell)
            rows.fail(column, error("out-of-bounds", f"{name} ends outside its bounds", names=[name]))
        rows.values[:, rows.state == FAILED] = np.nan
        return rows

    def follow(self, points: Floats, starts: Floats) -> tuple[Floats, Bools]:
        rows = self.solve(points)
        return rows.values, rows.is_solved

    def sensitivities(
        self, points: Floats, values: Floats, changes: Mapping[str, float], wanted: Ints | None = None
    ) -> Floats:
        if self._time not in changes and (slopes := self._along_runs(points, values, changes)) is not None:
            return slopes

        def shifted(at: int, value: float) -> Floats:
            moved = points.copy()
            moved[at] += value - points[at, 0]
            return self.solve(moved).values

        places = {self.names.index(name): change for name, change in changes.items()}
        return np.array(
            [central_difference(partial(shifted, at), points[at, 0], values, change) for at, change in places.items()]
        )

    def _along_runs(self, points: Floats, values: Floats, changes: Mapping[str, float]) -> Floats | None:
        slopes = np.empty((len(changes), *values.shape))
        for columns in self._runs(points).values():
            key = points[:, columns].tobytes()
            if self._latest is None or self._latest[0] != key:
                self.solve(points[:, columns])
            if self._latest is None or self._latest[0] != key:
                return None
            _, transient, times = self._latest
            if (part := transient.slopes_at(times, values[:, columns], changes)) is None:
                return None
            slopes[:, :, columns] = part
        return slopes

    def _runs(self, points: Floats) -> dict[tuple[float, ...], list[int]]:
        """The columns that share each run, by its inputs."""
        runs: dict[tuple[float, ...], list[int]] = {}
        for column, inputs in enumerate(points[[name != self._time for name in self.names]].T.tolist()):
            runs.setdefault(tuple(inputs), []).append(column)
        return runs

    def dependents(self, inputs: Ints) -> Bools:
        # An input may act through an initial value, the range or a constant that is found, which no equation shows.
        return dependents(self.plan, np.concatenate([inputs, self.plan.supplied, self._found]))

    def without_bounds(self) -> Evaluator:
        free = copy(self)
        free.hints = Hints.none(len(self.hints.lower))
        return free

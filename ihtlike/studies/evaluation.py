"""From inputs to results, with sensitivities: one interface for a steady sheet and a transient.

Optima, uncertainties and fits are written against it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints
from ihtlike.messages import WorksheetError, error
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan
from ihtlike.studies.point_solver import PointResult
from ihtlike.studies.request import Study
from ihtlike.studies.row_validation import is_in_range, validate_rows
from ihtlike.studies.rows import FAILED, Rows
from ihtlike.studies.sensitivity import Linearisation, central_difference, dependents
from ihtlike.studies.sweep.continuation import solve_line
from ihtlike.studies.transient.accuracy import RELATIVE_TOLERANCE
from ihtlike.studies.transient.transient import Transient


class Evaluator(ABC):
    """A sheet as a function of the inputs in `names`. Points are columns, with a row for each name.

    Values have a row for each variable of `plan`, and a column for each point. They must lie within the bounds of
    `hints`. `accuracy` is their relative error, and `batch` the number of points that it pays to ask for at once.
    With `needs_starts`, a start decides which root is found.
    """

    names: Sequence[str]
    plan: Plan
    hints: Hints
    accuracy: float
    batch: int
    needs_starts: bool

    @property
    def inputs(self) -> Ints:
        """The variables that `names` stand for."""
        return np.array([self.plan.model.variables.cell(name) for name in self.names], dtype=int)

    @abstractmethod
    def solve(self, points: Floats, near: Floats | None = None) -> Rows:
        """Every point, solved or with a reason. `near` are values to start from."""

    @abstractmethod
    def follow(self, points: Floats, starts: Floats) -> tuple[Floats, Bools]:
        """The values, and which points were solved, with no search and no reasons."""

    @abstractmethod
    def sensitivities(
        self, points: Floats, values: Floats, changes: Mapping[str, float], wanted: Ints | None = None
    ) -> Floats:
        """The derivatives at solved points: indexed by input, variable and point.

        `changes` names the inputs, each with a typical change of it. Only the `wanted` variables need be right.
        """

    @abstractmethod
    def dependents(self, inputs: Ints) -> Bools:
        """For each variable, whether it may change with these inputs."""

    @abstractmethod
    def without_bounds(self) -> "Evaluator":
        """The same, but that results may leave their bounds."""

    def search(self, point: Floats) -> PointResult:
        """What the sheet gives at this point alone."""
        rows = self.solve(point[:, None])
        return PointResult(rows.values[:, 0], rows.reason(0), rows.notes.get(0, []))

    def agree(self, first: Floats, second: Floats) -> bool:
        """Whether two solutions at one point are the same root."""
        return True


def evaluator(study: Study, given: Mapping[str, float], names: Sequence[str]) -> Evaluator:
    """The names must be among the given inputs and not shape the model, or be the variable of `integrate`."""
    return TransientEvaluator(study, given, names) if study.transient else SteadyEvaluator(study, given, names)


class SteadyEvaluator(Evaluator):
    """A point is one solve, and its sensitivities are exact."""

    accuracy = EPSILON

    def __init__(self, study: Study, given: Mapping[str, float], names: Sequence[str]) -> None:
        self._solver = solver = study.point_solver(given, names)
        self.names, self.plan, self.hints = names, solver.plan, solver.hints
        self.batch, self.needs_starts = solver.batch, bool(len(solver.nonlinear))
        self._linearisations: dict[object, Linearisation | None] = {}

    def solve(self, points: Floats, near: Floats | None = None) -> Rows:
        rows = Rows.untried(points, self._solver.count)
        if near is not None:
            values, is_solved = self._solver.follow(points, near)
            rows.solve(np.flatnonzero(is_solved), values[:, is_solved])
        elif len(rows):
            rows.record(0, self._solver.search(points[:, 0]))
        solve_line(self._solver, rows, np.arange(len(rows), dtype=float))
        validate_rows(self._solver, rows)
        return rows

    def follow(self, points: Floats, starts: Floats) -> tuple[Floats, Bools]:
        values, is_solved = self._solver.follow(points, starts)
        return values, is_solved & is_in_range(self._solver, points, values)

    def sensitivities(
        self, points: Floats, values: Floats, changes: Mapping[str, float], wanted: Ints | None = None
    ) -> Floats:
        inputs = self.inputs[[self.names.index(name) for name in changes]]
        slopes = np.zeros((len(inputs), *values.shape))
        slopes[np.arange(len(inputs)), inputs] = 1.0
        if linear := self._linearisation(inputs, wanted):
            for part in self._solver.batches(points.shape[1]):
                slopes[:, linear.unknowns, part] = linear.slopes(self._solver.cells(points[:, part], values[:, part]))
        return slopes

    def dependents(self, inputs: Ints) -> Bools:
        return dependents(self.plan, inputs)

    def without_bounds(self) -> Evaluator:
        free = copy(self)
        free.hints = Hints.none(self._solver.count)
        free._solver = replace(self._solver, hints=free.hints, hints_at=None)
        return free

    def agree(self, first: Floats, second: Floats) -> bool:
        return bool(self._solver.agree(first[:, None], second[:, None])[0])

    def _linearisation(self, inputs: Ints, wanted: Ints | None) -> Linearisation | None:
        key = inputs.tobytes(), None if wanted is None else wanted.tobytes()
        if key not in self._linearisations:
            plan = self.plan
            unknowns = np.flatnonzero(dependents(plan, inputs) & ~plan.is_given)
            if wanted is not None:
                unknowns = np.intersect1d(unknowns, plan.upstream(plan.equation_of[wanted]))
            self._linearisations[key] = Linearisation(plan, unknowns, inputs) if len(unknowns) else None
        return self._linearisations[key]


class TransientEvaluator(Evaluator):
    """A point is a row of a run: the last, unless the time is among the names.

    Points that differ only in their times share a run. A time of minus or plus infinity means the run's own first or
    last row, wherever that falls. Sensitivities are central differences.
    """

    accuracy = RELATIVE_TOLERANCE
    batch, needs_starts = 1, False

    def __init__(self, study: Study, given: Mapping[str, float], names: Sequence[str]) -> None:
        assert study.transient is not None
        self._study, self._time = study, study.transient.input_name()
        self._given = {name: value for name, value in given.items() if name != self._time}
        self.names, self.plan = names, Transient(study, self._given).plan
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
        is_time = np.array([name == self._time for name in self.names], dtype=bool)
        others = [name for name in self.names if name != self._time]
        times = points[is_time][0] if is_time.any() else np.full(len(rows), np.inf)
        runs: dict[tuple[float, ...], list[int]] = {}
        for column, inputs in enumerate(points[~is_time].T.tolist()):
            runs.setdefault(tuple(inputs), []).append(column)
        for inputs, columns in runs.items():
            given = {**self._given, **dict(zip(others, inputs, strict=True))}
            try:
                rows.put(np.array(columns), Transient(self._study, given).rows_at(times[columns]))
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
        def shifted(at: int, value: float) -> Floats:
            moved = points.copy()
            moved[at] += value - points[at, 0]
            return self.solve(moved).values

        places = {self.names.index(name): change for name, change in changes.items()}
        return np.array(
            [central_difference(partial(shifted, at), points[at, 0], values, change) for at, change in places.items()]
        )

    def dependents(self, inputs: Ints) -> Bools:
        # An input may act through an initial value or the range, which are in no equation.
        return dependents(self.plan, np.concatenate([inputs, self.plan.supplied]))

    def without_bounds(self) -> Evaluator:
        free = copy(self)
        free.hints = Hints.none(len(self.hints.lower))
        return free

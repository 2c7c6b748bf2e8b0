"""From inputs to results, with sensitivities.

A steady sheet and a transient are the two base problems. A sweep, an optimum, a fit and an uncertainty each wrap any
other. All values are in SI.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.engine.axes import Axis
from ihtlike.engine.point_solver import PointResult
from ihtlike.engine.request import Study
from ihtlike.engine.rows import Rows, Spreads
from ihtlike.engine.sensitivity import central_difference
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan


class Typical(NamedTuple):
    """The inputs and the plan of one row, which stands for all where the sheet itself is checked."""

    given: Mapping[str, float]
    plan: Plan


class Problem(ABC):
    """A sheet with what is asked of it. `given` are values for inputs, in place of the sheet's own."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def of(self, study: Study) -> "Problem":
        """The same kind of problem, for a variation of the sheet."""
        other = copy(self)
        other.study = study
        return other

    @abstractmethod
    def check(self, given: Mapping[str, float]) -> Typical:
        """Raises WorksheetError if a directive is wrong. It solves next to nothing, so a mistake costs no waiting."""

    @abstractmethod
    def axes(self, given: Mapping[str, float]) -> list[Axis]:
        """What one solve is to run through, slowest first."""

    @abstractmethod
    def solve(self, given: Mapping[str, float]) -> Rows:
        """Raises WorksheetError if there is nothing to show, and `Interrupted` if Ctrl-C leaves some rows finished."""

    @abstractmethod
    def varying(self, given: Mapping[str, float], names: Sequence[str]) -> "Evaluator":
        """The names must be among the given inputs and not shape the model, or be the variable of `integrate`."""

    @abstractmethod
    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        """The values that these rows of its own would have at other inputs. NaN where there are none."""

    def spreads(self, rows: Rows, sizes: Mapping[str, Floats]) -> Spreads:
        """How far each of these inputs moves the values, to first order, if it moves by its size in each row."""

        def values_at(name: str, value: float) -> Floats:
            return self.values_like(rows, {**rows.given, name: value})

        spreads = {}
        for name, size in sizes.items():
            value = float(rows.values[rows.variables.cell(name), 0])
            spreads[name] = size[0] * central_difference(partial(values_at, name), value, rows.values, float(size[0]))
        return spreads

    def measured(self, given: Mapping[str, float]) -> Collection[str]:
        """The variables that it takes from a table of data."""
        return ()


class Wrapper(Problem):
    """A problem that is solved by solving another. Its spreads are differences, unless it knows better."""

    def __init__(self, inner: Problem) -> None:
        super().__init__(inner.study)
        self.inner = inner

    def of(self, study: Study) -> Problem:
        other = copy(self)
        other.study, other.inner = study, self.inner.of(study)
        return other

    def check(self, given: Mapping[str, float]) -> Typical:
        return self.inner.check(given)

    def axes(self, given: Mapping[str, float]) -> list[Axis]:
        return self.inner.axes(given)

    def varying(self, given: Mapping[str, float], names: Sequence[str]) -> "Evaluator":
        return self.inner.varying(given, names)

    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        return self.inner.values_like(rows, given)

    def measured(self, given: Mapping[str, float]) -> Collection[str]:
        return self.inner.measured(given)


class Evaluator(ABC):
    """A problem as a function of the inputs in `names`. Points are columns, with a row for each name.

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

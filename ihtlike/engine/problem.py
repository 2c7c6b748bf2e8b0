"""From inputs to results, with sensitivities: one interface for a steady sheet and a transient.

Optima, uncertainties and fits are written against it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.engine.point_solver import PointResult
from ihtlike.engine.rows import Rows
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan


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

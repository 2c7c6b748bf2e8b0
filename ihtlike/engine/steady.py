"""A sheet with no Der()."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints
from ihtlike.engine.continuation import solve_line
from ihtlike.engine.problem import Evaluator
from ihtlike.engine.request import Study
from ihtlike.engine.row_validation import is_in_range, validate_rows
from ihtlike.engine.rows import Rows
from ihtlike.engine.sensitivity import Linearisation, dependents
from ihtlike.solver.hints import Hints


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

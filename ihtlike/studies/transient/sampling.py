"""Some of a transient's variables as functions of the time, the states and a few inputs, at many points at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.holding import with_held
from ihtlike.engine.point_solver import PointSolver
from ihtlike.engine.request import Study
from ihtlike.engine.sensitivity import Linearisation
from ihtlike.messages import Message
from ihtlike.solver.subsystem import Subsystem
from ihtlike.studies.transient.conditions import Condition, check_determined
from ihtlike.studies.transient.dynamics import dynamics_of
from ihtlike.studies.transient.rates import dense_slopes

# Searches for a start cost far more than anything else here.
_MOST_SEARCHES = 12


class Sampler:
    """Gives each of the `conditions` as its left side less its right, or with none, the rates of the states.

    A point is a column: the time, the states, the `inputs`, and then the `held` variables, which events set.
    """

    def __init__(
        self,
        study: Study,
        given: Mapping[str, float],
        inputs: Sequence[str],
        conditions: Sequence[Condition] = (),
        held: Sequence[str] = (),
    ) -> None:
        names = [f"condition({at})" for at in range(len(conditions))]
        forms = [condition.as_difference(name) for condition, name in zip(conditions, names, strict=True)]
        built = study.with_equations(tuple(map(Condition.key, conditions)), forms).built(given)
        dynamics = dynamics_of(built, study.transient)
        variables = built.model.variables
        own = [variables.cell(name) or 0 for name in held]
        built = with_held(built, dynamics.plan, tuple(own))
        plan = built.plan(dynamics.plan.supplied)
        self._wanted: Ints = np.array([variables.cell(name) for name in names]) if names else dynamics.rates
        check_determined(study, given, conditions, self._wanted.tolist(), plan)
        hints = study.transient_hints(dynamics.plan, dynamics.nonlinear, study.early(given))
        varied = [dynamics.time, *dynamics.states, *(built.input_cells(name)[0] for name in inputs), *own]
        self._solver = PointSolver(plan, built.cells(given), np.array(varied), hints)
        is_needed = np.zeros(variables.count, dtype=bool)
        is_needed[plan.upstream(plan.equation_of[self._wanted])] = True
        unknowns = np.flatnonzero(is_needed & ~plan.is_given)
        self._equations = Subsystem(plan, hints, is_needed & ~plan.is_given)
        parameters = [dynamics.time, *dynamics.states, *map(variables.cell, inputs)]
        self._linearisation = Linearisation(plan, unknowns, np.array(parameters))
        self._rows = np.searchsorted(unknowns, self._wanted)
        self._times, self._latest = np.zeros(1), np.full((variables.count, 1), np.nan)
        self._searches = 0

    def values(self, points: Floats) -> Floats:
        return self._cells(points)[self._wanted]

    def slopes(self, points: Floats) -> Floats:
        """Indexed by value, by row of the points, and by point."""
        return dense_slopes(self._linearisation, self._cells(points))[:, self._rows].transpose(1, 2, 0)

    def explanation(self, point: Floats) -> Message | None:
        return self._solver.search(point).reason

    def _cells(self, points: Floats) -> Floats:
        """The nonlinear unknowns start from the nearest time that was solved last."""
        cells, nonlinear = self._solver.cells(points), self._equations.nonlinear
        nearest = np.searchsorted(self._times, points[0]).clip(max=len(self._times) - 1)
        self._equations.solve(cells, self._latest[:, nearest])
        if not len(nonlinear):
            return cells
        failed = np.flatnonzero(np.isnan(cells[nonlinear]).any(axis=0) & np.isfinite(points).all(axis=0))
        if len(failed) and self._searches < _MOST_SEARCHES:
            self._searches += 1
            start, again = self._solver.search(points[:, failed[len(failed) // 2]]).values, cells[:, failed]
            self._equations.solve(again, np.repeat(start[:, None], len(failed), axis=1))
            cells[:, failed] = again
        if len(solved := np.flatnonzero(np.isfinite(cells[nonlinear]).all(axis=0))):
            solved = solved[np.argsort(points[0, solved])]
            self._times, self._latest = points[0, solved], cells[: self._solver.count, solved]
        return cells

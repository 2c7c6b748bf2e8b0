"""One transient, from its initial values to its rows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.counting import too_few
from ihtlike.messages import Message, error, warning
from ihtlike.studies.point_solver import PointSolver
from ihtlike.studies.request import Study
from ihtlike.studies.row_validation import validate_rows
from ihtlike.studies.rows import FAILED, Rows
from ihtlike.studies.sweep.axes import axis_of
from ihtlike.studies.sweep.continuation import solve_line
from ihtlike.studies.transient.accuracy import Accuracy
from ihtlike.studies.transient.breakdown import breakdown_of
from ihtlike.studies.transient.dynamics import dynamics_of
from ihtlike.studies.transient.initial_values import InitialValues
from ihtlike.studies.transient.integration import Integration
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.trajectory import Trajectory

_MOST_RESCALINGS = 3
# A state may pass its bounds by this share of its peak, which covers the errors of the integration.
_BOUND_SLACK = 1e-6
_SINGULAR_START = "if only the very start is singular, begin just beside it, as at 1e-9 in place of 0"


class Transient:
    """A sheet with Der(), at one set of inputs. Raises WorksheetError, when made, if it cannot be integrated.

    Once it is solved, `rows` has its rows, and `breakdown` the reason if the integration ended early.
    """

    def __init__(self, study: Study, given: Mapping[str, float]) -> None:
        self._built, self._early = study.compiled.built(given), study.early(given)
        self.dynamics = dynamics_of(self._built, study.transient)
        assert study.transient is not None
        self._range, self.plan = study.transient, self.dynamics.plan
        self._initial = InitialValues(self._built, self.dynamics, study)
        self.messages = [*too_few(self.plan), *self._initial.messages]
        hints = study.hints(self.plan, self._early)
        self._solver = PointSolver(self.plan, self._built.cells(given), self.dynamics.point_cells, hints)
        self._state_hints = study.settings.hints(self.plan, self._early, for_given=True)
        self.rows = Rows.untried(np.empty((0, 0)), 0)
        self.breakdown: Message | None = None
        self._integration: Integration | None = None

    def planned_times(self) -> Floats:
        return axis_of(self._range, self._early).values

    def rows_at(self, times: Floats) -> Rows:
        """The rows at these times, in any order. Minus and plus infinity are the ends of the range."""
        start, end = self.planned_times()[[0, -1]]
        direction = 1.0 if end >= start else -1.0
        times = np.where(np.isinf(times), np.where(times < 0, start, end), times)
        is_inside = direction * times >= direction * start
        rising, places = np.unique(direction * np.append(times[is_inside], start), return_inverse=True)
        self.solve(direction * rising)
        rows = Rows.untried(times[None], self._solver.count)
        part = self.rows.take(places[:-1])
        part.notes = {at: self.rows.notes[row] for at, row in enumerate(places[:-1].tolist()) if row in self.rows.notes}
        rows.put(np.flatnonzero(is_inside), part)
        for row in np.flatnonzero(~is_inside).tolist():
            name = self.dynamics.time_name
            text = f"{name} = {self.plan.model.sheet.reading(name, times[row], 6)} is before the start of the range"
            rows.fail(row, error("no-root", text, self._range.span()))
        return rows

    def solve(self, times: Floats) -> None:
        """Leaves the rows so far, if the integration breaks down or is interrupted."""
        solver, states = self._solver, self._initial.states(self._early, float(times[0]))
        point = np.concatenate([times[:1], states, np.full(len(self.dynamics.nonlinear), np.nan)])
        first = solver.search(point)
        if first.reason:
            first.reason = replace(first.reason, help=(*first.reason.help, _SINGULAR_START))
        self.rows = rows = Rows.untried(np.repeat(point[:, None], len(times), axis=1), solver.count)
        rows.record(0, first)
        try:
            # A result such as 1/t may have no value at the start, and yet the rates do.
            if np.isfinite(first.values[self.dynamics.rates]).all() and len(times) > 1:
                reason = self.breakdown = self._integrate(solver.cells(point[:, None], first.values[:, None]), times)
            else:
                reason = first.reason
            if reason:
                reached = self._integration.trajectory.reached if self._integration else 1
                rows.state[reached:] = FAILED
                rows.reasons |= dict.fromkeys(range(reached, len(times)), reason)
        finally:
            if self._integration:
                self._fill(self._integration.trajectory)
            validate_rows(solver, rows)

    def _integrate(self, cells: Floats, times: Floats) -> Message | None:
        """Again with tighter tolerances, if the states' sizes turn out to need them."""
        accuracy = Accuracy(self.dynamics, cells[self.dynamics.states, 0])
        for _ in range(1 + _MOST_RESCALINGS):
            earlier, rates = self._integration, Rates(self.dynamics, self._solver.hints, cells.copy(), accuracy)
            run = self._integration = Integration(self._solver, rates, accuracy, times, float(times[-1]))
            has_ended = run.run()
            if earlier and run.trajectory.reached < earlier.trajectory.reached:
                # A state that is only rounding noise cannot be followed to any relative accuracy.
                self._integration, has_ended = earlier, earlier.trajectory.reached == len(times)
                break
            if not accuracy.rescale(run.sizes.peaks, run.sizes.revivals):
                break
        assert self._integration is not None
        return breakdown_of(self._integration, has_ended)

    def _fill(self, trajectory: Trajectory) -> None:
        """Solves for every variable at the rows that were reached."""
        self.rows.points = trajectory.points
        reached = np.arange(trajectory.reached)
        part = self.rows.take(reached)
        part.notes = {row: notes for row, notes in trajectory.notes.items() if row < trajectory.reached}
        solve_line(self._solver, part, trajectory.times[reached])
        self._solve_singular(part)
        self.rows.put(reached, part)
        self._check_bounds(self.rows)

    def _solve_singular(self, rows: Rows) -> None:
        """A search doubts a singular root, such as the Q of Q*abs(Q) = 0, but the integration has led to this one."""
        failed = np.flatnonzero((rows.state == FAILED) & np.isfinite(rows.points).all(axis=0))
        if len(failed) and len(self.dynamics.nonlinear):
            solver = replace(self._solver, plan=self._built.plan(self._solver.varied))
            values, is_solved = solver.follow(rows.points[:, failed], rows.values[:, failed])
            rows.solve(failed[is_solved], values[:, is_solved])

    def _check_bounds(self, rows: Rows) -> None:
        """Bounds choose among roots, and so cannot hold a state back. A user may think that they do."""
        states, hints = self.dynamics.states, self._state_hints
        values = rows.values[states]
        slack = _BOUND_SLACK * np.fmax.reduce(np.abs(values), axis=1, keepdims=True)
        is_outside = (values + slack < hints.lower[states, None]) | (values - slack > hints.upper[states, None])
        for row, state in np.argwhere(is_outside.T)[:1].tolist():
            name = self.dynamics.name(state)
            text = f"{name} is {self.plan.model.sheet.reading(name, values[state, row])}, which is outside its bounds"
            advice = (
                "bounds do not stop an integration; to hold a state at a limit, make its Der() zero there with if()"
            )
            rows.note(row, warning("state-bounds", text, self.dynamics.span(state), help=advice, names=[name]))

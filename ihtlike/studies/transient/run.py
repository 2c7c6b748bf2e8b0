"""One transient, from its initial values to its rows."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.counting import too_few
from ihtlike.messages import UNSOLVED_CODES, Message, WorksheetError, error, fail, fail_unfinished, warning
from ihtlike.studies.point_solver import PointSolver
from ihtlike.studies.request import Study
from ihtlike.studies.row_validation import validate_rows
from ihtlike.studies.rows import FAILED, UNTRIED, Rows
from ihtlike.studies.sensitivity import dependents
from ihtlike.studies.sweep.axes import axis_of, extent_of
from ihtlike.studies.sweep.continuation import solve_line
from ihtlike.studies.transient.accuracy import Accuracy
from ihtlike.studies.transient.boundary_problem import BoundaryProblem
from ihtlike.studies.transient.breakdown import breakdown_of
from ihtlike.studies.transient.collocation import Collocation
from ihtlike.studies.transient.conditions import Conditions
from ihtlike.studies.transient.dynamics import dynamics_of, end_values
from ihtlike.studies.transient.initial_values import InitialValues
from ihtlike.studies.transient.integration import Integration
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.sampling import Sampler
from ihtlike.studies.transient.shooting import shoot
from ihtlike.studies.transient.stopping import Stops
from ihtlike.studies.transient.time_events import TimeEvents
from ihtlike.studies.transient.trajectory import Trajectory

_MOST_RESCALINGS = 3
# A range with no end is tried at this length, and then longer by this factor, up to 30,000 years in seconds.
_FIRST_LENGTH, _LENGTHENING, _MOST_LENGTHENINGS = 1.0, 10.0, 13
_MOST_OPEN_STEPS = 2000
# The states have settled once a longer run changes them by less than this share of their peaks.
_SETTLED = 1e-4
_ROWS_IF_ENDLESS = 101
# How far past the instant that a trial found the range is taken, as a share of it.
_OVERRUN = 1e-3
# A state may pass its bounds by this share of its peak, which covers the errors of the integration.
_BOUND_SLACK = 1e-6
_SINGULAR_START = "if only the very start is singular, begin just beside it, as at 1e-9 in place of 0"


class Transient:
    """A sheet with Der(), at one set of inputs. Raises WorksheetError, when made, if it cannot be integrated.

    Once it is solved, `rows` has its rows at the `times`, `given` has the constants that were found, and `breakdown` is
    the reason if the integration ended early.
    """

    def __init__(self, study: Study, given: Mapping[str, float]) -> None:
        given = study.with_starts(given)
        self._study, self._built = study, study.compiled.built(given)
        self.dynamics = dynamics = dynamics_of(self._built, study.transient)
        assert study.transient is not None
        self._range, self._ends = study.transient, end_values(self._built.model)
        self.plan = self._built.plan(np.append(dynamics.plan.supplied, self._ends[0]))
        self.conditions = conditions = Conditions(study, dynamics, given)
        self.messages = too_few(self.plan)
        self._stops = Stops(study, given, conditions.stops) if conditions.stops else None
        if self._range.directive.values.is_open and not self._stops:
            advice = "give it one, or say when the run ends, as in `//@ stop T < 400`"
            fail_unfinished("directive", "this range has no end", self._range.span(), help=advice)
        # Made now, so that a name that does not exist is reported before any work is done.
        samplers = [Sampler(study, given, conditions.found, at) for at in (conditions.initial, conditions.final) if at]
        if not conditions.is_by_collocation:
            key = "initial", *(condition.key() for condition in conditions.initial)
            at_start = study.with_equations(key, [condition.as_equation() for condition in conditions.initial])
            self._initial = InitialValues(at_start.built(given), dynamics, study, conditions)
            self.messages += self._initial.messages
        self._final_condition = samplers[-1] if conditions.final else None
        self._take(given)
        self._is_settled = not (conditions.final or conditions.found)
        self._profile: Callable[[Floats], Floats] | None = None
        self.rows = Rows.untried(np.empty((0, 0)), 0)
        self.times: Floats = np.empty(0)
        self.breakdown: Message | None = None
        self._integration: Integration | None = None

    def _take(self, given: Mapping[str, float]) -> None:
        dynamics = self.dynamics
        self.given, self._early = given, self._study.early(given)
        hints = self._study.transient_hints(dynamics.plan, dynamics.nonlinear, self._early)
        self._solver = PointSolver(dynamics.plan, self._built.cells(given), dynamics.point_cells, hints)
        self._given_hints = self._study.settings.hints(dynamics.plan, self._early, for_given=True)

    def planned_times(self) -> Floats:
        return axis_of(self._range, self._early).values

    def solve(self) -> None:
        """The rows of the range. Leaves those so far, if the integration breaks down or is interrupted."""
        try:
            self._settle()
        except WorksheetError as problem:
            if problem.messages[0].code not in UNSOLVED_CODES:
                raise
            self._keep_constants(problem.messages[0])
            return
        is_open = self._range.directive.values.is_open
        times = self._open_times() if is_open else self.planned_times()
        self._solve_at(times, self._stops, len(times) - 1)
        if self._stops and self._integration and not self.breakdown:
            self._report_stop(is_open)

    def rows_at(self, times: Floats) -> Rows:
        """The rows at these times, in any order. Minus and plus infinity are the first row and the last."""
        self._settle()
        start, end = extent_of(self._range, self._early)
        if self._stops and (np.isposinf(times).any() or len(self._ends[0])):
            self.solve()
            if self.breakdown or np.isposinf(times).all():
                return self._rows_for(np.full(len(times), len(self.rows) - 1))
            end = float(self.times[-1])
        direction = 1.0 if end >= start else -1.0
        times = np.where(np.isinf(times), np.where(times < 0, start, end), times)
        is_inside = direction * times >= direction * start
        ends = [start, end] if len(self._ends[0]) else [start]
        rising, places = np.unique(direction * np.append(times[is_inside], ends), return_inverse=True)
        self._solve_at(direction * rising, None, int(places[-1]))
        rows = Rows.untried(times[None], self._solver.count)
        rows.put(np.flatnonzero(is_inside), self._rows_for(places[: -len(ends)]))
        for row in np.flatnonzero(~is_inside).tolist():
            text = f"{self._reading(times[row])} is before the start of the range"
            rows.fail(row, error("no-root", text, self._range.span()))
        return rows

    def _rows_for(self, places: Ints) -> Rows:
        part = self.rows.take(places)
        part.notes = {at: self.rows.notes[row] for at, row in enumerate(places.tolist()) if row in self.rows.notes}
        return part

    def _reading(self, time: float) -> str:
        name = self.dynamics.time_name
        return f"{name} = {self.plan.model.sheet.reading(name, time, 6)}"

    def _settle(self) -> None:
        """Finds the constants, and for a boundary-value problem the states. Raises WorksheetError if that fails."""
        if self._is_settled:
            return
        if self.conditions.is_by_shooting:
            self._take({**self.given, self.conditions.found[0]: self._by_shooting()})
        else:
            problem = BoundaryProblem(self._study, self.given, self.dynamics, self.conditions, self._switches())
            profile = Collocation(problem).solve(self._given_hints)
            self._take({**self.given, **dict(zip(self.conditions.found, profile.found.tolist(), strict=True))})
            self._profile = partial(problem.states_at, profile)
        self._is_settled = True

    def _switches(self) -> Floats:
        """The shares of the range at which the equations jump or bend, as at the joint of a composite wall."""
        start, end = extent_of(self._range, self._early)
        point = np.concatenate(
            [[start], np.ones(len(self.dynamics.states)), np.full(len(self.dynamics.nonlinear), np.nan)]
        )
        cells = self._solver.cells(point[:, None], self._solver.search(point).values[:, None])
        rates = Rates(self.dynamics, self._solver.hints, cells, np.zeros_like)
        return np.asarray((TimeEvents(rates).stretches(start, end)[1:, 0] - start) / (end - start))

    def _by_shooting(self) -> float:
        (name,), (condition,), given = self.conditions.found, self.conditions.final, self.given
        reasons: list[Message] = []

        def miss(value: float) -> float:
            assert self._final_condition is not None
            try:
                self._take({**given, name: value})
                reason = self._run(np.array(extent_of(self._range, self._early)), None)
            except WorksheetError as problem:
                reason = problem.messages[0]
            if reason or self._integration is None:
                reasons.extend(filter(None, [reason]))
                return np.nan
            point = np.concatenate([[self._integration.time], self._integration.states, [value]])
            return float(self._final_condition.values(point[:, None])[0, 0])

        cell = self.plan.model.variables.cell(name)
        low, high = float(self._given_hints.lower[cell]), float(self._given_hints.upper[cell])
        extent_of(self._range, early := self._study.early(given))
        # A length or a time that turned negative would turn the range around.
        value, is_met = shoot(
            miss, given[name], max(low, 0.0) if name in early.consulted and given[name] > 0 else low, high
        )
        if is_met:
            return value
        has_run = np.isfinite(miss(value))
        self._take(given)
        if reasons and not has_run:
            raise WorksheetError(reasons[:1])
        advice = (
            f"check that it can be reached; it comes nearest at {name} = {self.plan.model.sheet.reading(name, value)}"
        )
        return fail(
            "no-root", f"no {name} was found that meets this condition", condition.span(), help=advice, names=[name]
        )

    def _keep_constants(self, reason: Message) -> None:
        """With no run, there is one failed row, which has what does not depend on it."""
        self.times, self.breakdown = self.planned_times()[:1], reason
        point = np.full(len(self.dynamics.point_cells), np.nan)
        self.rows = Rows.untried(point[:, None], self._solver.count)
        self.rows.values[:, 0] = self._solver.search(point).values
        found = np.array([self.plan.model.variables.cell(name) for name in self.conditions.found], dtype=int)
        self.rows.values[dependents(self.plan, found)] = np.nan
        self.rows.fail(0, reason)

    def _open_times(self) -> Floats:
        """Ever longer runs find where the run stops. If it never does, the rows span the time in which it settles."""
        assert self._stops is not None
        start = extent_of(self._range, self._early)[0]
        length, settled, earlier = _FIRST_LENGTH, 0.0, None
        for _ in range(_MOST_LENGTHENINGS):
            reason = self._run(np.array([start, start + length]), self._stops)
            if (run := self._integration) is None:
                break
            if reason or self._stops.reached:
                times = axis_of(self._range, self._early, run.time).values
                # The run itself finds the last row again.
                return np.append(times[: max(len(times) - 1, 1)], run.time + _OVERRUN * (run.time - start or length))
            is_moving = earlier is None or (np.abs(run.states - earlier) > _SETTLED * run.sizes.peaks).any()
            settled, earlier = length if is_moving else settled, run.states
            if run.pace.steps > _MOST_OPEN_STEPS:
                break
            length *= _LENGTHENING
        return np.linspace(start, start + (settled or _FIRST_LENGTH), _ROWS_IF_ENDLESS)

    def _report_stop(self, is_open: bool) -> None:
        assert self._stops is not None
        reached, last = self._stops.reached, len(self.rows) - 1
        spans = [condition.span() for condition in self.conditions.stops]
        if reached is None and is_open:
            advice = "check that the condition can be reached, or give the range an end"
            self.breakdown = error(
                "no-root",
                f"the run never stops; it is shown up to {self._reading(self.times[-1])}",
                *spans,
                help=advice,
            )
            self.rows.fail(last, self.breakdown)
        elif reached is None:
            text = "the range ends here, and no `stop` condition has held"
            self.rows.note(last, warning("no-stop", text, *spans, help="lengthen the range, or leave its end out"))
        elif not last:
            self.rows.note(last, warning("no-stop", f"{reached.text} holds already at the start", reached.span()))
        else:
            self.rows.note(last, Message("note", "stop", f"the run stops, because {reached.text}", (reached.span(),)))

    def _solve_at(self, times: Floats, stops: Stops | None, last: int) -> None:
        """`last` is the row that final() is taken from, unless the run stops sooner."""
        solver, self.times = self._solver, times
        self.rows = Rows.untried(np.full((len(self.dynamics.point_cells), len(times)), np.nan), solver.count)
        try:
            if self._profile:
                self.rows.points[: 1 + len(self.dynamics.states)] = np.vstack([times, self._profile(times)])
                solve_line(solver, self.rows, times)
                self._solve_without_rates(self.rows)
            else:
                self._run(times, stops)
        finally:
            if self._integration and not self._profile:
                self._fill(self._integration.trajectory)
            solver = self._with_end_values(min(last, len(self.rows) - 1))
            self._even_out_constants()
            validate_rows(solver, self.rows)

    def _even_out_constants(self) -> None:
        """What does not change along the run has been solved at every row, and may differ there by rounding."""
        if len(solved := np.flatnonzero(self.rows.is_solved)):
            changing = np.append(self.dynamics.states, self.dynamics.time)
            constants = np.flatnonzero(~dependents(self.plan, changing))
            self.rows.values[constants[:, None], solved] = self.rows.values[constants, solved[0], None]

    def _run(self, times: Floats, stops: Stops | None) -> Message | None:
        """Integrates from the initial values, and gives the reason if that fails. Only the first row is solved."""
        solver, states = self._solver, self._initial.states(self._early, float(times[0]))
        point = np.concatenate([times[:1], states, np.full(len(self.dynamics.nonlinear), np.nan)])
        first = solver.search(point)
        if first.reason:
            first.reason = replace(first.reason, help=(*first.reason.help, _SINGULAR_START))
        self.rows = rows = Rows.untried(np.repeat(point[:, None], len(times), axis=1), solver.count)
        rows.record(0, first)
        self._integration, self.breakdown, reason = None, None, first.reason
        # A result such as 1/t may have no value at the start, and yet the rates do.
        if np.isfinite(first.values[self.dynamics.rates]).all() and times[-1] != times[0]:
            reason = self.breakdown = self._integrate(solver.cells(point[:, None], first.values[:, None]), times, stops)
        if reason:
            reached = self._integration.trajectory.reached if self._integration else 1
            rows.state[reached:] = FAILED
            rows.reasons |= dict.fromkeys(range(reached, len(times)), reason)
        return reason

    def _integrate(self, cells: Floats, times: Floats, stops: Stops | None) -> Message | None:
        """Again with tighter tolerances, if the states' sizes turn out to need them."""
        accuracy = Accuracy(self.dynamics, cells[self.dynamics.states, 0])
        for _ in range(1 + _MOST_RESCALINGS):
            earlier, rates = self._integration, Rates(self.dynamics, self._solver.hints, cells.copy(), accuracy)
            run = self._integration = Integration(self._solver, rates, accuracy, times, stops)
            has_ended = run.run()
            if earlier and not has_ended and run.trajectory.reached < earlier.trajectory.reached:
                # A state that is only rounding noise cannot be followed to any relative accuracy.
                self._integration, has_ended = earlier, earlier.trajectory.reached == len(earlier.trajectory.times)
                break
            if not accuracy.rescale(run.sizes.peaks, run.sizes.revivals):
                break
        assert self._integration is not None
        return breakdown_of(self._integration, has_ended)

    def _fill(self, trajectory: Trajectory) -> None:
        """Solves for every variable at the rows that were reached."""
        if len(trajectory.times) < len(self.rows):
            self.rows = self._rows_for(np.arange(len(trajectory.times)))
        self.rows.points, self.times = trajectory.points, trajectory.times
        reached = np.arange(trajectory.reached)
        part = self.rows.take(reached)
        part.notes = {row: notes for row, notes in trajectory.notes.items() if row < trajectory.reached}
        solve_line(self._solver, part, trajectory.times[reached])
        self._solve_singular(part)
        self.rows.put(reached, part)
        if not self._study.goal:
            self._check_bounds(self.rows)

    def _with_end_values(self, last: int) -> PointSolver:
        """Solves the rows again with initial() and final() known, if they are. Returns the solver of the rows."""
        ends, sources, is_final = self._ends
        if not len(ends) or not self.rows.is_solved[[0, last]].all():
            return self._solver
        solver = replace(self._solver, plan=self.plan, base=self._solver.base.copy())
        solver.base[ends] = self.rows.values[sources, np.where(is_final, last, 0)]
        solved = np.flatnonzero(self.rows.is_solved)
        part = Rows.untried(self.rows.values[self.dynamics.point_cells][:, solved], solver.count)
        solve_line(solver, part, self.times[solved])
        self.rows.state[solved], part.notes = UNTRIED, {}
        self.rows.put(solved, part)
        return solver

    def _solve_without_rates(self, rows: Rows) -> None:
        """On an axis a rate may be 0/0. Collocation has no need of it there, and no table shows it."""
        is_needed = np.ones(self._solver.count, dtype=bool)
        is_needed[self.dynamics.rates] = is_needed[self.dynamics.plan.undetermined] = False
        for row in {0, len(rows) - 1} & set(np.flatnonzero(rows.state == FAILED).tolist()):
            if np.isfinite((values := self._solver.search(rows.points[:, row]).values)[is_needed]).all():
                rows.solve(row, values)

    def _solve_singular(self, rows: Rows) -> None:
        """A search doubts a singular root, such as the Q of Q*abs(Q) = 0, but the integration has led to this one."""
        failed = np.flatnonzero((rows.state == FAILED) & np.isfinite(rows.points).all(axis=0))
        if len(failed) and len(self.dynamics.nonlinear):
            solver = replace(self._solver, plan=self._built.plan(self._solver.varied))
            values, is_solved = solver.follow(rows.points[:, failed], rows.values[:, failed])
            rows.solve(failed[is_solved], values[:, is_solved])

    def _check_bounds(self, rows: Rows) -> None:
        """Bounds choose among roots, and so cannot hold a state back. A user may think that they do."""
        states, hints = self.dynamics.states, self._given_hints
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

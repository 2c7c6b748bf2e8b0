"""One run of a transient, from its initial values or along a known profile, to its rows."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.counting import too_few
from ihtlike.engine.compiled import Built
from ihtlike.engine.continuation import solve_line
from ihtlike.engine.point_solver import PointSolver
from ihtlike.engine.request import Study
from ihtlike.engine.row_validation import validate_rows
from ihtlike.engine.rows import FAILED, UNTRIED, Rows
from ihtlike.engine.sensitivity import dependents
from ihtlike.messages import Message, warning
from ihtlike.numerics.ode.accuracy import Accuracy
from ihtlike.studies.transient.breakdown import breakdown_of
from ihtlike.studies.transient.conditions import Conditions
from ihtlike.studies.transient.dynamics import Dynamics, dynamics_of, end_values
from ihtlike.studies.transient.initial_values import InitialValues
from ihtlike.studies.transient.integration import Integration
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.sampling import Sampler
from ihtlike.studies.transient.stages import Stages, with_first_values
from ihtlike.studies.transient.trajectory import Trajectory
from ihtlike.studies.transient.triggers import Triggers

_MOST_RESCALINGS = 3
# A state may pass its bounds by this share of its peak, which covers the errors of the integration.
_BOUND_SLACK = 1e-6
_SINGULAR_START = "if only the very start is singular, begin just beside it, as at 1e-9 in place of 0"


class Run:
    """Raises WorksheetError, when made, if the sheet cannot be integrated. `Transient` decides where a run ends."""

    def __init__(self, study: Study, given: Mapping[str, float]) -> None:
        given = with_first_values(study, study.with_starts(given))
        self._study, self._built = study, study.compiled.built(given)
        self._plain = dynamics = dynamics_of(self._built, study.transient)
        self._ends = end_values(self._built.model)
        self.plan = self._built.plan(np.append(dynamics.plan.supplied, self._ends[0]))
        self.conditions = conditions = Conditions(study, dynamics, given)
        self._stages = Stages(study, given, self._built, dynamics, conditions)
        self.dynamics, self.messages = self._stages.rows, too_few(self.plan)
        if not conditions.is_by_collocation:
            if conditions.initial:
                # This reports a name that does not exist, which would otherwise be taken for one more unknown.
                Sampler(study, given, [], conditions.initial)
            key = "initial", *(condition.key() for condition in conditions.initial)
            at_start = study.with_equations(key, [condition.as_equation() for condition in conditions.initial])
            self._initial = InitialValues(at_start.built(given), dynamics, study, conditions, self.dynamics.held)
            self.messages += self._initial.messages
        self._take(given)
        self._profile: Callable[[Floats], Floats] | None = None
        self.rows = Rows.untried(np.empty((0, 0)), 0)
        self.times: Floats = np.empty(0)
        self.breakdown: Message | None = None
        self._integration: Integration | None = None
        # The time at which each part of the run has stopped.
        self._stopped: dict[str, float] = {}
        # The switches that had no first value.
        self._assumed: Ints = np.empty(0, dtype=int)

    def _take(self, given: Mapping[str, float]) -> None:
        self.given, self._early = given, self._study.early(given)
        self._solver = self._solver_of(self.dynamics, self._stages.row_built)
        self._given_hints = self._study.settings.hints(self.dynamics.plan, self._early, for_given=True)

    def _solver_of(self, dynamics: Dynamics, built: Built) -> PointSolver:
        hints = self._study.transient_hints(dynamics.plan, dynamics.nonlinear, self._early)
        return PointSolver(dynamics.plan, built.cells(self.given), dynamics.point_cells, hints)

    def _rows_for(self, places: Ints) -> Rows:
        part = self.rows.take(places)
        part.notes = {at: self.rows.notes[row] for at, row in enumerate(places.tolist()) if row in self.rows.notes}
        return part

    def _solve_at(self, times: Floats, last: int | None = None, *, may_stop: bool = True) -> None:
        """`last` is the row that final() is taken from, if that is not the last of all."""
        solver, self.times = self._solver, times
        self.rows = Rows.untried(np.full((len(self.dynamics.point_cells), len(times)), np.nan), solver.count)
        try:
            if self._profile:
                self.rows.points[: 1 + len(self.dynamics.states)] = np.vstack([times, self._profile(times)])
                solve_line(solver, self.rows, times)
                self._solve_without_rates(solver, self.rows)
            else:
                self._run(times, may_stop=may_stop)
        finally:
            if self._integration and not self._profile:
                self._fill(self._integration.trajectory)
            solver = self._with_end_values(len(self.rows) - 1 if last is None else min(last, len(self.rows) - 1))
            self._even_out_constants()
            validate_rows(solver, self.rows)

    def _even_out_constants(self) -> None:
        """What does not change along the run has been solved at every row, and may differ there by rounding."""
        if len(solved := np.flatnonzero(self.rows.is_solved)):
            changing = np.concatenate([self.dynamics.states, self.dynamics.held, [self.dynamics.time]])
            constants = np.flatnonzero(~dependents(self.plan, changing))
            self.rows.values[constants[:, None], solved] = self.rows.values[constants, solved[0], None]

    def _held_at(self, start: float, states: Floats) -> Floats:
        """Each takes its initial value, or else what its own equation gives. A switch with neither starts from 0."""
        held, cells = self._initial.held(self._early, start), self.dynamics.held
        if np.isnan(held).any():
            first = self._solver_of(self._plain, self._built).search(self._plain.point_at(start, states))
            names = set(map(self.plan.model.variables.name, self._stages.switches.tolist()))
            doubts = [at for at in first.notes if at.code == "other-root" and names.intersection(at.names)]
            self.messages += [doubt for doubt in doubts if doubt not in self.messages]
            for values in (first.values, self._given_hints.guesses):
                held = np.where(np.isnan(held), values[cells], held)
        self._assumed = np.intersect1d(cells[np.isnan(held)], self._stages.switches)
        return np.where(np.isin(cells, self._assumed), 0.0, held)

    def _note_assumed(self) -> None:
        for cell in self._assumed[self.rows.values[self._assumed, 0] == 0][:1].tolist():
            name, span = self.plan.model.variables.name(cell), self.plan.model.span(self.plan.equation_of[cell])
            text = f"{name} keeps its value here, but has none at the start, so it is taken as 0"
            advice = f"add `//@ initial {name} = ...`"
            self.rows.note(0, warning("missing-initial", text, span, help=advice, names=[name]))

    def _run(self, times: Floats, *, may_stop: bool = True) -> Message | None:
        """Integrates from the initial values, and gives the reason if that fails. Only the first row is solved."""
        solver, start = self._solver, float(times[0])
        states = self._initial.states(self._early, start)
        point = self.dynamics.point_at(start, states, self._held_at(start, states))
        first = solver.search(point)
        if first.reason:
            first.reason = replace(first.reason, help=(*first.reason.help, _SINGULAR_START))
        self.rows = Rows.untried(np.repeat(point[:, None], len(times), axis=1), solver.count)
        self.rows.record(0, first)
        self._integration, self.breakdown, reason = None, None, first.reason
        # A result such as 1/t may have no value at the start, and yet the rates do.
        if np.isfinite(first.values[self.dynamics.rates]).all() and times[-1] != times[0]:
            reason = self.breakdown = self._integrate(first.values, times, self._stages.triggers_for(may_stop))
        if run := self._integration:
            # A stop takes rows away, and that of one part adds one.
            self.rows = self._rows_for(np.arange(len(run.trajectory.times)).clip(max=len(times) - 1))
            if may_stop and run.events:
                self._stopped = {part: time for part, (_, time) in run.events.ends.items()}
        if reason:
            reached = self._integration.trajectory.reached if self._integration else 1
            self.rows.state[reached:] = FAILED
            self.rows.reasons |= dict.fromkeys(range(reached, len(self.rows)), reason)
        return reason

    def _integrate(self, first: Floats, times: Floats, triggers: Triggers | None) -> Message | None:
        """Again with tighter tolerances, if the states' sizes turn out to need them."""
        dynamics, solver, point = self._stages.run, self._solver, first[self.dynamics.point_cells]
        if triggers:
            solver = self._solver_of(dynamics, self._stages.run_built)
            point = np.full(len(dynamics.point_cells), np.nan)
            point[self._stages.places] = first[self.dynamics.point_cells]
            first = solver.search(point).values
        cells, accuracy = solver.cells(point[:, None], first[:, None]), Accuracy(first[dynamics.states], dynamics.pools)
        for _ in range(1 + _MOST_RESCALINGS):
            earlier, rates = self._integration, Rates(dynamics, solver.hints, cells.copy(), accuracy)
            run = self._integration = Integration(solver, rates, accuracy, times, triggers)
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
        points, fixed = trajectory.points[self._stages.places], len(self.rows.points) - len(self.dynamics.nonlinear)
        if (points[:fixed, 0] != self.rows.points[:fixed, 0]).any():
            # An event at the start has changed the first row.
            self.rows.state[0] = UNTRIED
        self.rows.points, self.times = points, trajectory.times
        reached = np.arange(trajectory.reached)
        part = self.rows.take(reached)
        part.notes = {row: notes for row, notes in trajectory.notes.items() if row < trajectory.reached}
        solve_line(self._solver, part, trajectory.times[reached])
        self._solve_singular(part)
        self.rows.put(reached, part)
        self._note_assumed()
        if not self._study.goal:
            self._check_bounds(self.rows)

    def _with_end_values(self, last: int) -> PointSolver:
        """Solves the rows again with initial() and final() known, if they are. Returns the solver of the rows."""
        ends, sources, is_final = self._ends
        if not len(ends) or not self.rows.is_solved[[0, last]].all():
            return self._solver
        solver = replace(
            self._solver, plan=self._stages.row_built.plan(self.plan.supplied), base=self._solver.base.copy()
        )
        lasts = self._stages.parts.last_rows(self._stopped, self.times, last)[ends]
        solver.base[ends] = self.rows.values[sources, np.where(is_final, lasts, 0)]
        solved = np.flatnonzero(self.rows.is_solved)
        part = Rows.untried(self.rows.values[self.dynamics.point_cells][:, solved], solver.count)
        solve_line(solver, part, self.times[solved])
        if self._profile:
            self._solve_without_rates(solver, part)
        self.rows.state[solved], part.notes = UNTRIED, {}
        self.rows.put(solved, part)
        return solver

    def _solve_without_rates(self, solver: PointSolver, rows: Rows) -> None:
        """On an axis a rate may be 0/0. Collocation has no need of it there, and no table shows it."""
        is_needed = np.ones(self._solver.count, dtype=bool)
        is_needed[self.dynamics.rates] = is_needed[solver.plan.undetermined] = False
        for row in {0, len(rows) - 1} & set(np.flatnonzero(rows.state == FAILED).tolist()):
            if np.isfinite((values := solver.search(rows.points[:, row]).values)[is_needed]).all():
                rows.solve(row, values)

    def _solve_singular(self, rows: Rows) -> None:
        """A search doubts a singular root, such as the Q of Q*abs(Q) = 0, but the integration has led to this one."""
        failed = np.flatnonzero((rows.state == FAILED) & np.isfinite(rows.points).all(axis=0))
        if len(failed) and len(self.dynamics.nonlinear):
            solver = replace(
                self._solver, plan=self._stages.row_built.plan(np.setdiff1d(self._solver.varied, self.dynamics.held))
            )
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

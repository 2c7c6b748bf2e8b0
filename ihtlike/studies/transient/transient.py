"""A transient as a whole: the constants that its conditions fix, where it ends, and its rows."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.axes import axis_of, changed_in_cases, extent_of
from ihtlike.engine.request import Study
from ihtlike.engine.rows import Event, Rows
from ihtlike.engine.sensitivity import central_difference, dependents
from ihtlike.messages import UNSOLVED_CODES, Message, WorksheetError, error, fail, fail_unfinished, listing, warning
from ihtlike.numerics.boundary_values.shooting import shoot
from ihtlike.studies.transient.boundary import Boundary
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.run import Run
from ihtlike.studies.transient.sampling import Sampler
from ihtlike.studies.transient.time_events import schedule_of
from ihtlike.studies.transient.triggers import Trigger
from ihtlike.studies.transient.variational import row_slopes
from ihtlike.system.namespaces import BASE

# A range with no end is tried at this length, and then longer by this factor, up to 30,000 years in seconds.
_FIRST_LENGTH, _LENGTHENING, _LONGEST_LENGTH = 1.0, 10.0, 1e12
_MOST_OPEN_STEPS = 2000
# The states have settled once a longer run changes them by less than this share of their peaks.
_SETTLED = 1e-4
_ROWS_IF_ENDLESS = 101
# A boundary-value problem with more corners than this is cut only at its jumps.
_MOST_JOINTS = 400
# How far past the instant that a trial found the range is taken, as a share of it.
_OVERRUN = 0.1


class Transient(Run):
    """A sheet with Der(), at one set of inputs. Raises WorksheetError, when made, if it cannot be integrated.

    Once it is solved, `rows` has its rows at the `times`, `given` has the constants that were found, and `breakdown` is
    the reason if the integration ended early.
    """

    def __init__(self, study: Study, given: Mapping[str, float]) -> None:
        super().__init__(study, given)
        assert study.transient is not None
        self._range, conditions, given = study.transient, self.conditions, self.given
        if self._range.directive.values.is_open and not conditions.stops:
            advice = "give it one, or say when the run ends, as in `//@ stop T < 400`"
            fail_unfinished("directive", "this range has no end", self._range.span(), help=advice)
        # Made now, so that a name that does not exist is reported before any work is done.
        ends = (conditions.initial, conditions.final)
        samplers = [Sampler(study, given, conditions.found, at, self._stages.held_names) for at in ends if at]
        self._final_condition = samplers[-1] if conditions.final else None
        self.messages += self._ranges_of_cases()
        self._is_settled = not (conditions.final or conditions.found)

    def _ranges_of_cases(self) -> Iterator[Message]:
        """All cases share the rows. One that changes an input of the range would be solved with the wrong far end."""
        for case, name in changed_in_cases(self._range, self._study.early(self.given)):
            time = self.dynamics.time_name
            text = f"the case {case} changes {name}, but it has the sheet's range of {time}"
            if not (self.conditions.final or self._ends[2].any()):
                advice = f"take the longest range, and end each case with `//@ stop {time} > {name}`"
                yield warning("directive", text, self._range.span(), help=advice, names=[name])
                continue
            advice = (
                f"integrate over s = 0 .. 1, and write Der(T, s)/{name} for Der(T, {time}); "
                f"or compare values with `//@ explore {name} = ...`"
            )
            fail("directive", text, self._range.span(), help=advice, names=[name])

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
        self._solve_at(times)
        self.rows.events = self._events()
        if self.conditions.stops and self._integration and not self.breakdown:
            self._report_stop(is_open)

    def blank_stopped_parts(self) -> None:
        """A case has no values after it has stopped, while others go on."""
        for part, time in self._stopped.items():
            unknown, last = self._stages.parts.unknown_after(part), int(np.argmin(np.abs(self.times - time)))
            self.rows.values[unknown, last + 1 :] = np.nan
            for event in (event for event in self.rows.events if event.row > last):
                event.values[unknown] = np.nan

    def rows_at(self, times: Floats) -> Rows:
        """The rows at these times, in any order. Minus and plus infinity are the first row and the last."""
        self._settle()
        start, end = extent_of(self._range, self._early)
        if self.conditions.stops and (np.isposinf(times).any() or len(self._ends[0])):
            self.solve()
            if self.breakdown or np.isposinf(times).all():
                rows = self._rows_for(np.full(len(times), len(self.rows) - 1))
                lasts = self._stages.parts.last_rows(self._stopped, self.times, len(self.rows) - 1)
                rows.values[:] = self.rows.values[np.arange(len(lasts)), lasts, None]
                return rows
            end = float(self.times[-1])
        direction = 1.0 if end >= start else -1.0
        times = np.where(np.isinf(times), np.where(times < 0, start, end), times)
        is_inside = direction * times >= direction * start
        ends = [start, *self._stopped.values(), end] if len(self._ends[0]) else [start]
        rising, places = np.unique(direction * np.append(times[is_inside], ends), return_inverse=True)
        self._solve_at(direction * rising, int(places[-1]), may_stop=False)
        rows = Rows.untried(times[None], self._solver.count)
        rows.put(np.flatnonzero(is_inside), self._rows_for(places[: -len(ends)]))
        for row in np.flatnonzero(~is_inside).tolist():
            text = f"{self._reading(times[row])} is before the start of the range"
            rows.fail(row, error("no-root", text, self._range.span()))
        return rows

    def slopes_at(self, times: Floats, values: Floats, changes: Mapping[str, float]) -> Floats | None:
        """Of the rows that `rows_at` has just given, by these inputs: indexed by input, variable and row.

        None where they move an end of the range or an event, or something that is found.
        """
        run, conditions, early = self._integration, self.conditions, self._study.early(self.given)
        start, end = extent_of(self._range, early)
        is_plain = not (conditions.final or conditions.found or self._stages.triggers or len(self._ends[0]))
        if run is None or self.breakdown or not is_plain or early.consulted & changes.keys():
            return None

        def first_states(name: str, value: float) -> Floats:
            return self._initial.states(self._study.early({**self.given, name: value}), start)

        first = self._initial.states(early, start)
        at_start = [central_difference(partial(first_states, at), self.given[at], first, changes[at]) for at in changes]
        inputs = np.array([self.plan.model.variables.cell(name) for name in changes])
        cells = self._solver.cells(values[self.dynamics.point_cells], values)
        return row_slopes(run, inputs, np.array(at_start).T, np.nan_to_num(times, neginf=start, posinf=end), cells)

    def _events(self) -> list[Event]:
        """Each with every variable, just before it and just after."""
        if not (run := self._integration) or not run.events or not (log := run.events.log):
            return []
        points = np.hstack([firing.points for firing in log])[self._stages.places]
        rows = np.searchsorted(run.direction * self.times, run.direction * points[0]).clip(max=len(self.rows) - 1)
        values = self._solver.follow(points, self.rows.values[:, rows])[0]
        values[self.dynamics.point_cells] = points
        name = run.rates.dynamics.plan.model.variables.name
        return [
            Event(at.span, at.text, tuple(map(name, at.targets)), int(rows[2 * number]), values[:, 2 * number :][:, :2])
            for number, at in enumerate(firing.trigger for firing in log)
        ]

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
            boundary = Boundary(self._study, self.given, self.dynamics, self.conditions, self._switches())
            profile, doubts = boundary.solve(self._given_hints)
            self.messages += doubts
            self._take({**self.given, **dict(zip(self.conditions.found, profile.found.tolist(), strict=True))})
            self._profile = partial(boundary.problem.states_at, profile)
        self._is_settled = True

    def _switches(self) -> Floats:
        """The shares of the range at which the equations jump or bend, as at the joint of a composite wall."""
        start, end = extent_of(self._range, self._early)
        point = self.dynamics.point_at(start, np.ones(len(self.dynamics.states)))
        cells = self._solver.cells(point[:, None], self._solver.search(point).values[:, None])
        rates = Rates(self.dynamics, self._solver.hints, cells, np.zeros_like)
        stretches = schedule_of(rates, start, end).stretches
        is_kept = (stretches[1:, 0] != stretches[:-1, 1]) | (len(stretches) <= _MOST_JOINTS)
        return np.asarray((stretches[1:, 0][is_kept] - start) / (end - start))

    def _by_shooting(self) -> float:
        (name,), (condition,), given = self.conditions.found, self.conditions.final, self.given
        reasons: list[Message] = []

        def miss(value: float) -> float:
            assert self._final_condition is not None
            try:
                self._take({**given, name: value})
                reason = self._run(np.array(extent_of(self._range, self._early)))
            except WorksheetError as problem:
                reason = problem.messages[0]
            if reason or self._integration is None:
                reasons.extend(filter(None, [reason]))
                return np.nan
            held = self._integration.rates.cells[self._stages.run.held, 0]
            point = np.concatenate([[self._integration.time], self._integration.states, [value], held])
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
        """A trial run finds where the run stops. If it never does, the rows span the time in which it settles."""
        start = extent_of(self._range, self._early)[0]
        length, settled, earlier = _FIRST_LENGTH, 0.0, None
        is_sound = not self._run(np.array([start, start + length]))
        while run := self._integration:
            if not is_sound or (run.events and run.events.stop):
                times = axis_of(self._range, self._early, run.time).values
                # The run itself finds the last row again.
                return np.append(times[: max(len(times) - 1, 1)], run.time + _OVERRUN * (run.time - start or length))
            is_moving = earlier is None or (np.abs(run.states - earlier) > _SETTLED * run.sizes.peaks).any()
            settled, earlier = length if is_moving else settled, run.states
            if run.pace.steps > _MOST_OPEN_STEPS or length >= _LONGEST_LENGTH:
                break
            length *= _LENGTHENING
            is_sound = run.run_to(start + length)
        return np.linspace(start, start + (settled or _FIRST_LENGTH), _ROWS_IF_ENDLESS)

    def _report_stop(self, is_open: bool) -> None:
        assert self._integration is not None and self._integration.events is not None
        reached, last = self._integration.events.stop, len(self.rows) - 1
        spans = [condition.span() for condition in self.conditions.stops]
        ends = self._integration.events.ends
        for part, (stop, time) in ends.items():
            who = f"the case {part}" if part else "the sheet itself"
            self._note_stop(who, stop, int(np.argmin(np.abs(self.times - time))))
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
            parts = {self._stages.parts.of(stop) for stop in self.conditions.stops}
            if going := sorted(part or BASE for part in parts - {*ends, None}) if ends else [""]:
                text = "the range ends here, and no `stop` condition has held" + f" for {listing(going)}" * bool(ends)
                self.rows.note(last, warning("no-stop", text, *spans, help="lengthen the range, or leave its end out"))
        elif reached.part is None:
            self._note_stop("the run", reached, last)

    def _note_stop(self, who: str, stop: Trigger, row: int) -> None:
        if row:
            note = Message("note", "stop", f"{who} stops, because {stop.text}", (stop.span,))
        else:
            text = f"{stop.text} holds already at the start" + f" for {who}" * (stop.part is not None)
            note = warning("no-stop", text, stop.span)
        self.rows.note(row, replace(note, topic=stop.part or ""))

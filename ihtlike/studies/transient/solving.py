"""One transient, from its initial values to its rows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.counting import too_few
from ihtlike.messages import Message, number, warning
from ihtlike.studies.case import Case
from ihtlike.studies.grid import solve_directly
from ihtlike.studies.rows import FAILED, Rows
from ihtlike.studies.study import Study
from ihtlike.studies.tracker import Tracker
from ihtlike.studies.transient.initial import InitialValues
from ihtlike.studies.transient.march import March
from ihtlike.studies.transient.methods import Accuracy
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.states import dynamics_of
from ihtlike.studies.transient.stopping import SUDDEN, blowing_up, explain_stop
from ihtlike.studies.walk import Allowance, Walk, run_together

_MOST_RESCALINGS = 3
_SINGULAR_START = "if only the very start is singular, begin just beside it, as at 1e-9 in place of 0"


class Transient:
    """Raises WorksheetError, when made, if the sheet cannot be integrated."""

    def __init__(self, study: Study, given: Mapping[str, float]) -> None:
        built, self._early = study.compiled.built(given), study.early(given)
        dynamics = dynamics_of(built, study.transient)
        assert dynamics is not None
        self._built, self.dynamics, plan = built, dynamics, dynamics.plan
        self._initial = InitialValues(built, dynamics, study.settings)
        varied = np.concatenate([[dynamics.time], dynamics.states, dynamics.tracked])
        self.tracker = Tracker(plan, built.cells(given), varied, study.settings.hints(plan, self._early))
        self._state_hints = study.settings.hints(plan, self._early, for_given=True)

    def solve(self, case: Case) -> None:
        """Fills in the case, with the rows so far if the integration stops or is interrupted."""
        tracker, times = self.tracker, case.axes[0].values
        case.messages += [*too_few(tracker.plan), *self._initial.messages]
        states = self._initial.states(self._early, float(times[0]))
        point = np.concatenate([times[:1], states, np.full(len(self.dynamics.tracked), np.nan)])
        first = tracker.search(point)
        case.rows = rows = Rows.untried(np.repeat(point[:, None], len(times), axis=1), tracker.count)
        if first.reason:
            first.reason = replace(first.reason, help=(*first.reason.help, _SINGULAR_START))
            rows.fail(0, first.reason)
        else:
            rows.solve(0, first.values)
            rows.notes[0] = first.notes
        self._march: March | None = None
        try:
            # A result such as 1/t may have no value at the start, and yet the rates do.
            if np.isfinite(first.values[self.dynamics.rates]).all() and len(times) > 1:
                reason = self._integrate(tracker.cells(point[:, None], first.values[:, None]), times)
            else:
                reason = first.reason
            reached = self._march.reached if self._march else 1
            if reason:
                rows.state[reached:] = FAILED
                rows.reasons |= dict.fromkeys(range(reached, len(times)), reason)
        finally:
            if self._march:
                self._fill(rows, self._march)
            case.settle(tracker)

    def _integrate(self, cells: Floats, times: Floats) -> Message | None:
        accuracy = Accuracy(self.dynamics, cells[self.dynamics.states, 0])
        for _ in range(1 + _MOST_RESCALINGS):
            earlier, rates = self._march, Rates(self.dynamics, self.tracker.hints, cells.copy(), accuracy)
            march = self._march = March(self.tracker, rates, accuracy, times)
            has_ended = march.run()
            if earlier and march.reached < earlier.reached:
                # A state that is only rounding noise cannot be followed to any relative accuracy.
                self._march, has_ended = earlier, earlier.reached == len(times)
                break
            if not accuracy.rescale(march.peaks, march.revivals):
                break
        assert self._march is not None
        march = self._march
        is_runaway = blowing_up(march) is not None
        # The range may end on the singularity itself.
        if has_ended and not (is_runaway and np.abs(march.states / march.accuracy.scales).max() > 1 / SUDDEN):
            return None
        if is_runaway:
            march.reached = max(1, int((np.abs(times - march.time)[: march.reached] > SUDDEN * march.length).sum()))
        return explain_stop(march)

    def _fill(self, rows: Rows, march: March) -> None:
        """Solves for every variable at the rows that were reached."""
        rows.points = march.points
        reached = np.arange(march.reached)
        part = rows.take(reached)
        part.notes = {row: notes for row, notes in march.notes.items() if row < march.reached}
        if len(self.tracker.watched):
            run_together(self.tracker, [Walk(self.tracker, part, march.times[reached], Allowance()).complete()])
        else:
            solve_directly(self.tracker, part)
        self._solve_singular(part)
        rows.put(reached, part)
        self._check_bounds(rows)

    def _solve_singular(self, rows: Rows) -> None:
        """A search doubts a singular root, such as the Q of Q*abs(Q) = 0, but the integration has led to this one."""
        failed = np.flatnonzero((rows.state == FAILED) & np.isfinite(rows.points).all(axis=0))
        if len(failed) and len(self.dynamics.tracked):
            tracker = replace(self.tracker, plan=self._built.plan(self.tracker.varied))
            values, is_solved = tracker.correct(rows.points[:, failed], rows.values[:, failed])
            rows.solve(failed[is_solved], values[:, is_solved])

    def _check_bounds(self, rows: Rows) -> None:
        """Bounds choose among roots, and so cannot hold a state back. A user may think that they do."""
        states, hints = self.dynamics.states, self._state_hints
        values = rows.values[states]
        slack = 1e-6 * np.fmax.reduce(np.abs(values), axis=1, keepdims=True)
        is_outside = (values + slack < hints.lower[states, None]) | (values - slack > hints.upper[states, None])
        for row, state in np.argwhere(is_outside.T)[:1].tolist():
            name = self.dynamics.name(state)
            text = f"{name} is {number(values[state, row])}, which is outside its bounds"
            advice = (
                "bounds do not stop an integration; to hold a state at a limit, make its Der() zero there with if()"
            )
            note = warning("state-bounds", text, self.dynamics.span(state), help=advice, names=[name])
            rows.notes.setdefault(row, []).append(note)

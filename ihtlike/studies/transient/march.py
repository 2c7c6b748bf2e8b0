"""Steps through the range, and records the states at each row."""

from typing import Any

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Floats
from ihtlike.messages import Message, number, warning
from ihtlike.studies.ranges import RangeWatch
from ihtlike.studies.tracker import Tracker
from ihtlike.studies.transient.holds import Field, Hold
from ihtlike.studies.transient.methods import MOST_DENSE_STATES, MOST_UNPOOLED, Accuracy, start_integrator, take_step
from ihtlike.studies.transient.pulses import Pulses
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.switches import Switches
from ihtlike.studies.walk import JUMP, other_root

_FEWEST_STEPS = 40
# Progress is judged over so many steps.
_WINDOW = 300
_MOST_LEAPS = 4
# Each one doubles the cost of the rates.
_MOST_HOLDS = 4
# A state that is caught is looked for after so many short steps in a row.
_SHORT_STEPS = 8


class March:
    """`points` has a column for each row: the time, the states, and the tracked unknowns, whose branch matters.

    The first `reached` rows are filled. `time`, `states` and `slopes` are as far as the integrator has come.
    `revivals` is the size from which each state has grown back by itself after dying away, or else infinity.
    """

    def __init__(self, tracker: Tracker, rates: Rates, accuracy: Accuracy, times: Floats) -> None:
        self.tracker, self.rates, self.accuracy, self.times = tracker, rates, accuracy, times
        self._tracked = rates.dynamics.tracked
        self.switches, self.pulses = Switches(rates), Pulses(rates)
        self._field: Field = rates
        self._held: list[int] = []
        self.points = np.full((len(tracker.varied), len(times)), np.nan)
        self.points[:, 0], self.points[0] = rates.cells[tracker.varied, 0], times
        self.reached = 1
        self.time, self.states = float(times[0]), rates.cells[rates.dynamics.states, 0]
        self.slopes = rates.cells[rates.dynamics.rates, 0]
        self.peaks = np.abs(self.states)
        self.revivals, self._troughs = np.full((2, len(self.states)), np.inf)
        self.refusal: Message | None = None
        self._ranges = RangeWatch(tracker.plan, rates.dynamics.is_live)
        self.notes: dict[int, list[Message]] = {}
        self.length = abs(float(times[-1] - times[0]))
        self._direction = float(np.sign(times[-1] - times[0]))
        self._rising_times = self._direction * times
        self._step_size: float | None = None
        self._steps = self._leaps = self._slow_windows = self._short_steps = 0
        self._mark = self.time, self.states, 0.0

    def run(self) -> bool:
        """False if the end was not reached."""
        for start, end in self.switches.stretches(float(self.times[0]), float(self.times[-1])).tolist():
            # From one side of a switch to the other is a matter of rounding.
            self._record(lambda _: self.states, start)
            self.time = start
            while self.time != end:
                if not self._integrate(end) and (self.refusal or not (self._hold() or self._leap(end))):
                    return False
        self._record(lambda _: self.states, float(self.times[-1]))
        return True

    def point(self, time: float, states: Floats) -> Floats:
        """For the tracker, with the tracked unknowns left to its search."""
        return np.concatenate([[time], states, np.full(len(self._tracked), np.nan)])

    def _integrate(self, end: float) -> bool:
        if not np.isfinite(self._field(self.time, self.states)).all():
            return False
        self.rates.commit()
        first_step = self._step_size and min(self._step_size, abs(end - self.time))
        steps = {"max_step": min(self.length / _FEWEST_STEPS, self.switches.longest_step), "first_step": first_step}
        integrator = start_integrator(self.rates, self._field, self.accuracy, self.time, self.states, end, **steps)
        while integrator.status == "running":
            overshoots = self.rates.overshoots
            if not take_step(integrator) or self._is_stalled():
                return False
            self.rates.commit()
            slopes, states_at = self.rates.cells[self.rates.dynamics.rates, 0], integrator.dense_output()
            is_long = integrator.step_size > 1e-7 * self.length
            if is_long and (inside := self.pulses.missed(self._field, states_at, self.time, integrator.t)) is not None:
                return self._integrate(inside)
            self._record(states_at, integrator.t)
            self._follow_troughs(integrator.y)
            self.time, self.states = float(integrator.t), integrator.y
            self.slopes = slopes if np.isfinite(slopes).all() else self.slopes
            self.peaks = np.maximum(self.peaks, np.abs(self.states))
            if self._ranges.is_needed and not self._is_within_ranges():
                return False
            if integrator.status == "running":
                self._step_size = integrator.step_size
            is_laboured = integrator.step_size < 1e-4 * self.length or self.rates.overshoots > overshoots
            self._short_steps = self._short_steps + 1 if is_laboured else 0
            if self._short_steps % _SHORT_STEPS == _SHORT_STEPS - 1 and self._hold():
                break
        return True

    def _is_within_ranges(self) -> bool:
        self.rates(self.time, self.states)
        for message in self._ranges.new_breaches(self.rates.cells):
            if message.severity == "error":
                self.refusal = message
                return False
            self._note(message)
        return True

    def _hold(self) -> bool:
        """Whether a state has just been caught, and is from now on held whenever it is."""
        if len(self.states) > MOST_DENSE_STATES or len(self._held) >= _MOST_HOLDS:
            return False
        time, states, tolerance = self.time, self.states, self.accuracy(self.states)
        # It is among those whose rates change most sharply hereabouts.
        move = np.copysign(10 * tolerance, self.slopes)
        sharpness = np.abs(self._field(time, states + move) - self._field(time, states - move)) / tolerance
        for state in [at for at in np.argsort(-sharpness).tolist() if at not in self._held][:3]:
            if hold := Hold.at(self.rates, self._field, state, time, states, self._direction):
                self._field, self._step_size, self._leaps = hold, None, 0
                self._held.append(state)
                if hold.is_at_jump and (switch := self.pulses.switch_near(time, states, 4 * hold.moves[0])):
                    name = self.rates.dynamics.name(state)
                    value = states[state] * (abs(states[state]) > abs(hold.moves[0][state]))
                    text = f"{name} is held at {number(value, 6)} while this switches back and forth"
                    advice = "the states follow the average of the two sides, but a row shows the switch on one side"
                    self._note(warning("sliding", text, switch, help=advice, names=[name]))
                return True
        return False

    def _note(self, note: Message) -> None:
        self.notes.setdefault(min(self.reached, len(self.times) - 1), []).append(note)

    def _follow_troughs(self, states: Floats) -> None:
        """A state that grows by factors from next to nothing magnifies the errors that were allowed it there."""
        if len(states) > MOST_UNPOOLED:
            return
        before, sizes = np.abs(self.states), np.maximum(np.abs(states), np.abs(self.states))
        is_lost = self.accuracy.is_lost(sizes) & (sizes < 1e-3 * self.peaks)
        self._troughs = np.where(is_lost, np.minimum(self._troughs, sizes), self._troughs)
        if (is_back := np.isfinite(self._troughs) & ~is_lost & (np.abs(states) > before)).any():
            growth = np.diag(self.rates.dense_jacobian(self.time, self.states)) * self.states
            is_own_doing = is_back & (growth / self.rates(self.time, self.states) > 0.1)
            self.revivals = np.where(is_own_doing, np.minimum(self.revivals, self._troughs), self.revivals)
            self._troughs[is_back] = np.inf

    def _record(self, states_at: Any, time: float) -> None:
        stop = int(np.searchsorted(self._rising_times, self._direction * time, side="right"))
        if stop <= self.reached:
            return
        rows, states = slice(self.reached, stop), slice(1, 1 + len(self.states))
        self.points[states, rows] = states_at(self.times[rows]).reshape(len(self.states), -1)
        for row in range(self.reached, stop) if len(self._tracked) or self.rates.overshoots else ():
            if np.isfinite(self.rates(self.times[row], self.points[states, row])).all():
                self.points[:, row] = self.rates.cells[self.tracker.varied, 0]
        self.reached = stop

    def _is_stalled(self) -> bool:
        """Whether the steps have become so short that the end would never be reached."""
        self._steps += 1
        if self._steps % 20 == 0:
            progress.report("integrating", abs(self.time - self.times[0]) / self.length)
        if self._steps % _WINDOW:
            return False
        time, states, earlier = self._mark
        share = abs(self.time - time) / abs(self.times[-1] - time)
        self._mark = self.time, self.states, share
        self._slow_windows = self._slow_windows + 1 if share < 1e-5 else 0
        is_still = (np.abs(self.states - states) <= 1e-2 * np.abs(states) + 1e3 * self.accuracy(self.peaks)).all()
        is_stalled = bool(share < min(1e-3, 2 * earlier) and is_still) or self._slow_windows > 30
        self._leaps = _MOST_LEAPS if is_stalled else self._leaps * (share < 1e-3)
        return is_stalled

    def _leap(self, end: float) -> bool:
        """One tiny explicit step and a search, to pass a point where the branch ends or the Jacobian is singular."""
        if self._leaps >= _MOST_LEAPS:
            return False
        gap = min(1e-11 * 10**self._leaps * self.length, abs(end - self.time))
        self._leaps += 1
        move = self._direction * gap * self.slopes
        if not (np.abs(move) <= 1e2 * self.accuracy(self.peaks)).all():
            return False
        time = end if gap == abs(end - self.time) else self.time + self._direction * gap
        finding = self.tracker.search(self.point(time, self.states + move))
        if not np.isfinite(finding.values[self.rates.dynamics.rates]).all():
            return False
        self._note_jump(finding.values)
        self.rates.cells[: len(finding.values), 0] = finding.values
        self.rates.commit()
        self.time, self.states, self._step_size = time, self.states + move, None
        self._record(lambda _: self.states, time)
        return True

    def _note_jump(self, after: Floats) -> None:
        before, tracked = self.rates.committed(), self._tracked
        gaps = np.abs(after - before)[tracked]
        sizes = np.nanmax(np.abs(self.points[1 + len(self.states) :]), axis=1)
        if (gaps > 0.1 * sizes).any() and before[tracked].all():
            note = other_root(
                self.tracker.plan, tracked, "branch-change", before, after, JUMP, "bounds keep {0} to one branch"
            )
            self._note(note)

"""What an integration keeps as it goes: its rows, the sizes of its states, and its pace."""

from collections.abc import Callable

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Message
from ihtlike.numerics.tolerances import TINY
from ihtlike.studies.transient.accuracy import MOST_UNPOOLED, Accuracy
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.step import Step

# Two rows that are nearer than this share of the run print alike.
_SAME_ROW = 1e-6
# A state has died away when it is below this share of its peak.
_DIED_AWAY = 1e-3
# It grows back by itself if its own size accounts for this share of its rate.
_OWN_GROWTH = 0.1
# The pace is judged over so many steps, by the share of the remaining range that they cover.
_WINDOW, _SLOW, _VERY_SLOW, _MOST_VERY_SLOW = 300, 1e-3, 1e-5, 30
# A run that has a `stop` may have any range, so no more than this many times the run so far counts as remaining.
_HORIZON = 10
# The states stand still if they move by less than this share of their size, plus so many tolerances.
_STILL_SHARE, _STILL_TOLERANCES = 1e-2, 1e3


class Trajectory:
    """The rows. `points` has a column for each: what fixes a row.

    The first `reached` rows are filled.
    """

    def __init__(self, rates: Rates, times: Floats, direction: float) -> None:
        self._rates, self.times, self._direction = rates, times, direction
        self.points = np.full((len(rates.dynamics.point_cells), len(times)), np.nan)
        self.points[:, 0], self.points[0] = rates.cells[rates.dynamics.point_cells, 0], times
        self.reached = 1
        self.notes: dict[int, list[Message]] = {}
        self._rising_times = direction * times

    def record(self, step: Step, time: float) -> None:
        """Fills the rows up to this time."""
        stop = int(np.searchsorted(self._rising_times, self._direction * time, side="right"))
        if stop <= self.reached:
            return
        rates, dynamics = self._rates, self._rates.dynamics
        rows, states = slice(self.reached, stop), slice(1, 1 + len(dynamics.states))
        self.points[states, rows] = step.path(self.times[rows])
        self.points[states.stop :, rows] = rates.cells[dynamics.point_cells[states.stop :]]
        for row in range(self.reached, stop) if len(dynamics.nonlinear) or rates.overshoots else ():
            if np.isfinite(rates(self.times[row], self.points[states, row])).all():
                self.points[:, row] = rates.cells[dynamics.point_cells, 0]
        self.reached = stop

    def end_at(self, step: Step, time: float) -> None:
        """Makes this the last row, in place of any that is too near to tell from it."""
        gap = _SAME_ROW * abs(time - self.times[0])
        count = max(int(np.searchsorted(self._rising_times, self._direction * time - gap)), int(gap > 0))
        self.times, self.points = np.append(self.times[:count], time), self.points[:, np.append(np.arange(count), 0)]
        self._rising_times, self.points[0], self.reached = (
            self._direction * self.times,
            self.times,
            min(self.reached, count),
        )
        self.record(step, time)

    def amend(self, time: float) -> None:
        """A row at the very instant of an event shows what the event has set."""
        if self.times[self.reached - 1] == time:
            self.points[:, self.reached - 1] = self._rates.cells[self._rates.dynamics.point_cells, 0]

    def note(self, note: Message) -> None:
        """At the next row."""
        self.notes.setdefault(min(self.reached, len(self.times) - 1), []).append(note)


class StateSizes:
    """Each state's peak so far, and the size from which it has grown back by itself after dying away, or infinity.

    A state that grows by factors from next to nothing magnifies the errors that were allowed it there.
    """

    def __init__(self, rates: Rates, accuracy: Accuracy, states: Floats) -> None:
        self._rates, self._accuracy = rates, accuracy
        self.peaks = np.abs(states)
        self.revivals, self._troughs = np.full((2, len(states)), np.inf)

    def follow(self, time: float, before: Floats, after: Floats) -> None:
        """Takes in a step that began at this time."""
        if len(after) <= MOST_UNPOOLED:
            sizes = np.maximum(np.abs(after), np.abs(before))
            is_lost = self._accuracy.is_lost(sizes) & (sizes < _DIED_AWAY * self.peaks)
            self._troughs = np.where(is_lost, np.minimum(self._troughs, sizes), self._troughs)
            if (is_back := np.isfinite(self._troughs) & ~is_lost & (np.abs(after) > np.abs(before))).any():
                growth = np.diag(self._rates.dense_jacobian(time, before)) * before
                is_own_doing = is_back & (growth / self._rates(time, before) > _OWN_GROWTH)
                self.revivals = np.where(is_own_doing, np.minimum(self.revivals, self._troughs), self.revivals)
                self._troughs[is_back] = np.inf
        self.peaks = np.maximum(self.peaks, np.abs(after))


class Pace:
    """Counts the steps, and tells when they have become so short that the end would never be reached."""

    def __init__(self, start: float, states: Floats, end: float, *, may_stop: bool) -> None:
        self.steps, self.is_stalled, self._start, self._end, self._may_stop = 0, False, start, end, may_stop
        self._mark, self._very_slow_windows = (start, states, 0.0), 0
        # The end of the latest window that made good progress.
        self.last_progress = 0

    def excuse(self) -> None:
        """An event is progress. Events have a limit of their own."""
        self._mark, self._very_slow_windows = (self._mark[0], self._mark[1], 0.0), 0

    def count(self, time: float, states: Floats, tolerances: Callable[[], Floats]) -> None:
        self.steps, self.is_stalled = self.steps + 1, False
        if self.steps % _WINDOW:
            return
        earlier_time, earlier_states, earlier_share = self._mark
        ahead = _HORIZON * abs(time - self._start) if self._may_stop else np.inf
        share = abs(time - earlier_time) / (min(abs(self._end - earlier_time), ahead) + TINY)
        self._mark = time, states, share
        self._very_slow_windows = self._very_slow_windows + 1 if share < _VERY_SLOW else 0
        allowed = _STILL_SHARE * np.abs(earlier_states) + _STILL_TOLERANCES * tolerances()
        is_stuck = share < min(_SLOW, 2 * earlier_share) and (np.abs(states - earlier_states) <= allowed).all()
        self.is_stalled = bool(is_stuck) or self._very_slow_windows > _MOST_VERY_SLOW
        if share >= _SLOW:
            self.last_progress = self.steps

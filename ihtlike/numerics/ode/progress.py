"""What an integration keeps track of as it goes: the sizes of its states, and its pace."""

from collections.abc import Callable

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.numerics.ode.accuracy import MOST_UNPOOLED, Accuracy
from ihtlike.numerics.ode.equations import RightHandSide
from ihtlike.numerics.tolerances import TINY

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


class StateSizes:
    """Each state's peak so far, and the size from which it has grown back by itself after dying away, or infinity.

    A state that grows by factors from next to nothing magnifies the errors that were allowed it there.
    """

    def __init__(self, rates: RightHandSide, accuracy: Accuracy, states: Floats) -> None:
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
        self.steps, self.is_stalled, self._start, self.end, self._may_stop = 0, False, start, end, may_stop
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
        share = abs(time - earlier_time) / (min(abs(self.end - earlier_time), ahead) + TINY)
        self._mark = time, states, share
        self._very_slow_windows = self._very_slow_windows + 1 if share < _VERY_SLOW else 0
        allowed = _STILL_SHARE * np.abs(earlier_states) + _STILL_TOLERANCES * tolerances()
        is_stuck = share < min(_SLOW, 2 * earlier_share) and (np.abs(states - earlier_states) <= allowed).all()
        self.is_stalled = bool(is_stuck) or self._very_slow_windows > _MOST_VERY_SLOW
        if share >= _SLOW:
            self.last_progress = self.steps

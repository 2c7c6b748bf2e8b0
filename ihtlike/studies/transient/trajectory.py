"""The rows of an integration, filled in as it passes them."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Message
from ihtlike.numerics.ode.step import Step
from ihtlike.studies.transient.rates import Rates

# Two rows that are nearer than this share of the run print alike.
_SAME_ROW = 1e-6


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

    def insert(self, step: Step, time: float) -> None:
        """Adds a row at the time that has just been reached, unless one is too near to tell from it."""
        if np.abs(self.times - time).min() > _SAME_ROW * abs(time - self.times[0]):
            self.times = np.insert(self.times, self.reached, time)
            self.points = np.insert(self.points, self.reached, np.nan, axis=1)
            self._rising_times, self.points[0] = self._direction * self.times, self.times
            self.record(step, time)

    def amend(self, time: float) -> None:
        """A row at the very instant of an event shows what the event has set."""
        if self.times[self.reached - 1] == time:
            self.points[:, self.reached - 1] = self._rates.cells[self._rates.dynamics.point_cells, 0]

    def note(self, note: Message) -> None:
        """At the next row."""
        self.notes.setdefault(min(self.reached, len(self.times) - 1), []).append(note)

"""What happens when a trigger rises: the run stops, or states and inputs are set. It refuses events without end."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Message, error
from ihtlike.studies.transient.margins import Margins
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.time_events import MOST_SWITCHES, too_many_switches
from ihtlike.studies.transient.triggers import Trigger, Triggers, Watch

# Events chatter if so many in a row are at one instant, or each within this share of a step of the one before.
_MOST_AT_ONCE, CHATTER = 100, 1e-7
# They crowd toward an instant if the gaps between so many of one kind shrink, each by more than rounding could,
# to this share of the longest.
_SHRINKING_GAPS, _SHRINKING, _CROWDED = 4, 0.999, 1e-5
# After each of so many events, their pace tells whether the range holds more than the limit. A run that has a `stop`
# may end long before its range does, so it is given longer.
_PACE_WINDOW, _PACE_WINDOW_IF_STOPS = 2500, 10_000
_DEAD_BAND = "leave a gap between the two conditions, as a thermostat does that is on below 55 and off above 60"


@dataclass
class Firing:
    """A trigger has set its targets. `points` has two columns of what fixes a row: just before, and just after."""

    trigger: Trigger
    points: Floats


class Events:
    """Those of one run. `stop` is the trigger that ended it, and `refusal` the reason if it cannot go on.

    `ends` has the trigger and the time at which each part has stopped. The run ends with the last of them.
    `settle` solves the equations at a time and states, after something has been set.
    """

    def __init__(self, rates: Rates, triggers: Triggers, settle: Callable[[float, Floats], object]) -> None:
        self._rates, self._settle = rates, settle
        self.watch = Watch(rates, triggers, rates.cells[rates.dynamics.time, 0], rates.cells[rates.dynamics.states, 0])
        self._values = {at: Margins(rates, (), at.values) for at in triggers.each}
        self._window = _PACE_WINDOW_IF_STOPS if triggers.may_stop else _PACE_WINDOW
        self.log: list[Firing] = []
        self.stop: Trigger | None = None
        self.ends: dict[str, tuple[Trigger, float]] = {}
        self._parts = triggers.parts
        self.refusal: Message | None = None
        self._times: list[float] = []
        self._own_times: dict[Trigger, list[float]] = defaultdict(list)
        self._longest_gaps: dict[Trigger, float] = defaultdict(float)
        self._at_once = 0

    def fire(self, time: float, states: Floats, step_length: float, end: float) -> Floats:
        """The triggers that have risen, and those that they set off. Returns the states. The start has no step."""
        rates, dynamics, stops = self._rates, self._rates.dynamics, []
        while rising := [trigger for trigger in self.watch.rising if trigger.part not in self.ends]:
            setting = [trigger for trigger in rising if trigger.targets]
            stops += [trigger for trigger in rising if not trigger.targets]
            if not setting or self._is_refused(time, setting[0], step_length, end):
                break
            if len(dynamics.nonlinear):
                self._settle(time, states)
            rates.cells[dynamics.time], rates.cells[dynamics.states, 0] = time, states
            before, values = rates.cells[dynamics.point_cells], [self._values[at].at(time, states) for at in setting]
            for trigger, own in zip(setting, values, strict=True):
                if not np.isfinite(own).all():
                    self.refusal = error("domain", "this event sets something that has no value there", trigger.span)
                    return states
                rates.cells[trigger.targets, 0] = own
            for trigger, own in zip(setting[:-1], values, strict=False):
                if (rates.cells[trigger.targets, 0] != own).any():
                    self.watch.overrule(trigger)
            states = rates.cells[dynamics.states, 0]
            self._settle(time, states)
            points = np.hstack([before, rates.cells[dynamics.point_cells]])
            self.log += [Firing(trigger, points) for trigger in setting if step_length or not trigger.is_switch]
            self.watch.look(time, states)
        # At the start, an input's typed value does not stop a run if an event replaces it at once.
        for stop in (at for at in stops if step_length or self.watch.holds(at)):
            if stop.part is not None:
                # This draws back a state that is just outside its domain, as the level of an empty tank may be.
                self._settle(time, states)
                states = rates.cells[dynamics.states, 0]
                self.ends.setdefault(stop.part, (stop, time))
                rates.resting += dynamics.rates[list(stop.resting)].tolist()
            if not self.stop and (stop.part is None or self.ends.keys() == self._parts):
                self.stop = stop
        return states

    def _is_refused(self, time: float, trigger: Trigger, step_length: float, end: float) -> bool:
        times, window = self._times, self._window
        is_at_once = bool(times) and abs(time - times[-1]) <= CHATTER * abs(step_length)
        self._at_once = self._at_once + 1 if is_at_once else 0
        times.append(time)
        if self._at_once > _MOST_AT_ONCE:
            spans = dict.fromkeys([trigger.span, *(firing.trigger.span for firing in self.log[-3:])])
            text = "this chatters, switching again and again in no time"
            self.refusal = error("stalled", text, *spans, help=_DEAD_BAND)
        elif self._is_crowding(time, trigger):
            advice = "end the run before then with `//@ stop`, or add an event that brings it to rest"
            text = "these events crowd toward that instant without end"
            self.refusal = error("stalled", text, trigger.span, help=advice)
        elif len(times) % window == 0:
            spare = (MOST_SWITCHES - len(times)) * abs(time - times[-window]) / window
            self.refusal = too_many_switches(trigger.span) if abs(end - time) > spare else None
        return self.refusal is not None

    def _is_crowding(self, time: float, trigger: Trigger) -> bool:
        own = self._own_times[trigger]
        own[:] = [*own[-_SHRINKING_GAPS:], time]
        gaps = [abs(later - earlier) for earlier, later in pairwise(own)]
        self._longest_gaps[trigger] = max([self._longest_gaps[trigger], *gaps])
        is_shrinking = len(gaps) == _SHRINKING_GAPS and all(later < _SHRINKING * at for at, later in pairwise(gaps))
        return is_shrinking and gaps[-1] < _CROWDED * self._longest_gaps[trigger]

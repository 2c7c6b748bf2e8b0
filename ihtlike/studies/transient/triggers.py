"""Finds the instants at which the conditions of `stop`, of `when` and of a self-holding switch become true."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints
from ihtlike.messages import Span
from ihtlike.model.switches import Term, Watched
from ihtlike.numerics.crossings import Thresholds
from ihtlike.numerics.ode.step import Step
from ihtlike.studies.transient.margins import Margins
from ihtlike.studies.transient.rates import Rates

# The signs of its left side less its right at which each comparison holds.
_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}
# An instant is found to this share of the time. One with so few digits that lies within that is taken in its place.
_WIDTH, _ROUND_DIGITS = 256 * EPSILON, 12
# The search of a step begins from so many, which cost no more than one unless something must be sampled.
_STRETCHES, _STRETCHES_IF_SAMPLED = 24, 4
# Of a step with more crossings than this, only this share is looked at before the next begins.
_MOST_CROSSINGS, _SHARE_IF_CROWDED = 200, 0.03
# Within this share of a step, rounding can make a condition fail and hold again.
_FLICKER = 1e-9
# A margin that is this much larger at a change of its sign than at the ends of the step has passed a pole, and no zero.
_AT_A_POLE = 1e3
# One that changes in an instant by the first share of its size has jumped. If it is left with the second share of what
# it was, it has landed on zero but for rounding, as `t - 10*floor(t/10)` does.
_JUMP, _LANDED = 1e-3, 1e-7
# A margin that was already within the integrator's tolerance of zero this share of the stage ago is on an asymptote,
# which the errors of the integration can cross. It must then pass by so many tolerances.
_LINGERING, _CLEARLY_PAST = 0.03, 10.0


@dataclass(frozen=True)
class Test:
    """A comparison, whose sides differ by one of the margins, or else `and`, `or` or `not` of its parts."""

    operator: str
    margin: int = -1
    parts: tuple["Test", ...] = ()

    @property
    def margins(self) -> list[int]:
        return [margin for part in self.parts for margin in part.margins] or [self.margin]

    def holds(self, signs: list[float], is_crossing: list[bool]) -> bool:
        """Two sides are equal at the instant that they cross, though no float may show it."""
        if not self.parts:
            is_equality = self.operator in ("==", "!=")
            return (0 if is_equality and is_crossing[self.margin] else signs[self.margin]) in _SIGNS[self.operator]
        results = [part.holds(signs, is_crossing) for part in self.parts]
        return all(results) if self.operator == "and" else any(results) != (self.operator == "not")


@dataclass(frozen=True, eq=False)
class Trigger:
    """When its test becomes true, the cells of the `targets` take the values of these sums. With none, the run stops.

    A switch that holds its state acts for as long as its test is true. One that belongs to a `part` of the run stops
    only that, whose `resting` states are then followed no further.
    """

    test: Test
    text: str
    span: Span
    targets: Sequence[int] = ()
    values: Sequence[list[Term]] = ()
    is_switch: bool = False
    part: str | None = None
    resting: Sequence[int] = ()


@dataclass
class Triggers:
    """`margins` are those of their comparisons. The `switches` inside those only help to find where they jump."""

    each: list[Trigger]
    margins: list[list[Term]]
    switches: list[Watched]
    parts: frozenset[str]

    @property
    def may_stop(self) -> bool:
        return any(not trigger.targets for trigger in self.each)


class Watch:
    """Follows the tests along one run. `rising` are the triggers that have just become true."""

    def __init__(self, rates: Rates, triggers: Triggers, time: float, states: Floats) -> None:
        self._rates, self._triggers, count = rates, triggers.each, len(triggers.margins)
        self._margins = Margins(rates, triggers.switches, triggers.margins)
        self._offsets = np.zeros(count)
        stepped = {trigger.test.margin for trigger in self._triggers if trigger.is_switch}
        self._thresholds = [self._threshold(at, is_stepped=at in stepped) for at in range(count)]
        self._thresholds += [at.switch.thresholds for at in triggers.switches]
        self._signs, self._is_crossing = [np.nan] * count, [False] * count
        of_stops = [margin for at in self._triggers if not at.targets for margin in at.test.margins]
        self._is_of_stop = np.isin(np.arange(count), of_stops)
        # The side from which each margin came, if an event has found it at exactly zero.
        self._came_from = np.zeros(count)
        # To start on an `=` is not yet to cross it.
        self._holds = [not at.targets and at.test.operator == "==" for at in self._triggers]
        self._history: deque[Step] = deque()
        self.rising: list[Trigger] = []
        self.look(time, states)

    def look(self, time: float, states: Floats) -> None:
        """Begins a stage here, after something has been set."""
        self._since, self._first_margins = time, self._margins.at(time, states)
        self._last_margins = self._first_margins
        self._history.clear()
        signs = np.sign(self._first_margins - self._offsets).tolist()
        self._is_crossing = (np.equal(self._signs, signs) & self._is_crossing).tolist()
        self._signs, self._last_held = signs, dict.fromkeys(self._triggers, np.inf)
        self._pass_through_zero()
        self._update()

    def holds(self, trigger: Trigger) -> bool:
        return self._holds[self._triggers.index(trigger)]

    def overrule(self, trigger: Trigger) -> None:
        """One that holds only by equality, and has lost to a later line, acts again once it holds outright."""
        test = trigger.test
        if test.operator in ("<=", ">=") and self._signs[test.margin] == 0:
            self._came_from[test.margin] = sum(_SIGNS[test.operator])

    def first_instant(self, step: Step) -> float | None:
        """At which a trigger rises, or else the step must be cut short."""
        width = _WIDTH * max(abs(step.start), EPSILON * abs(step.length))
        stretches = _STRETCHES_IF_SAMPLED if self._margins.sampled else _STRETCHES
        found = self._margins.crossings(step, self._thresholds, stretches, _MOST_CROSSINGS, width)
        if found.crowding.any():
            part = Step(step.start, step.start + _SHARE_IF_CROWDED * step.length, step.first, step.path)
            return part.end if (instant := self.first_instant(part)) is None else instant
        self._remember(step)
        times = [step.start]
        for before, after in zip(found.before.tolist(), found.after.tolist(), strict=True):
            rounded = float(f"{after:.{_ROUND_DIGITS}g}")
            times += [before, rounded, after] if (rounded - before) * (after - rounded) > 0 else [before, after]
        return self._walk(step, np.array([*times, step.end]))

    def touch(self, time: float, states: Floats, reach: Floats) -> None:
        """A state that has come to rest counts as at whatever is within its reach, as the floor of a tank is."""
        own, *sides = (self._margins.at(time, states + side * reach) for side in (0, -1, 1))
        spreads = np.fmax(*(np.abs(side - own) for side in sides))
        is_touching = (np.abs(own) < spreads) & (self._offsets == 0)
        self._offsets += np.where(is_touching, np.sign(own) * spreads, 0.0)
        self._is_crossing = is_touching.tolist()
        self._signs = np.sign(own - self._offsets).tolist()
        self._update()

    def _walk(self, step: Step, times: Floats) -> float | None:
        """Through the two ends of the step, and both sides of each crossing. One may also lie between two steps."""
        margins = self._margins.at_each(times, step.states(times))
        poles = _AT_A_POLE * np.fmax(np.abs(margins[:, 0]), np.abs(margins[:, -1]))
        landings, leaps = self._jumps(step, times, margins)
        at_start = self._signs, self._holds
        self.rising, all_signs = [], np.sign(margins.T - self._offsets)
        for place, (time, own, signs) in enumerate(zip(times.tolist(), margins.T, all_signs, strict=True)):
            if signs.tolist() == self._signs and not any(self._is_crossing) and not landings[place].any():
                continue
            earlier = np.array(self._signs)
            is_crossing = (signs * earlier < 0) & (np.abs(own) <= poles) & ~leaps[place] | landings[place]
            self._signs, self._is_crossing = signs.tolist(), is_crossing.tolist()
            self._pass_through_zero()
            self._last_held |= dict.fromkeys(compress(self._triggers, self._holds), time)
            self._update()
            flicker = _FLICKER * abs(step.length)
            self.rising = [at for at in self.rising if at.is_switch or abs(time - self._last_held[at]) > flicker]
            # An asymptote takes many steps.
            if self.rising and step.start != self._since and self._sets_aside(time, np.flatnonzero(signs != earlier)):
                self._signs, self._holds = at_start
                return self.first_instant(step)
            if self.rising:
                self._came_from = np.where((signs == 0) & (earlier != 0), earlier, self._came_from)
                return float(time)
        return None

    def _jumps(self, step: Step, times: Floats, margins: Floats) -> tuple[Bools, Bools]:
        """For each time and margin: whether it has just jumped to zero, and whether a `when`'s has jumped elsewhere."""
        if len(self._thresholds) == len(margins):
            never = np.zeros(margins.T.shape, dtype=bool)
            return never, never
        is_instant = np.abs(np.diff(times, prepend=step.start))[:, None] <= _FLICKER * abs(step.length)
        earlier, sizes = np.vstack([self._last_margins, margins.T[:-1]]), np.abs(margins.T)
        self._last_margins, typical = margins[:, -1], np.fmax(sizes.max(axis=0), np.abs(self._first_margins))
        is_jump = is_instant & (np.abs(margins.T - earlier) > _JUMP * typical)
        is_near = sizes < _LANDED * np.abs(earlier)
        return is_jump & is_near, is_jump & ~is_near & ~self._is_of_stop

    def _pass_through_zero(self) -> None:
        """A margin that an event turns back at exactly zero has crossed, as it would have but for rounding.

        Otherwise `T <= 55` and `T >= 55` would both hold there, and one of them would never act again.
        """
        if not self._came_from.any():
            return
        signs = np.array(self._signs)
        past = np.where(signs == self._came_from, -signs, signs).tolist()
        held = zip(self._triggers, self._holds, strict=True)
        if past != self._signs:
            self._holds = [holds and (at.test.holds(past, self._is_crossing) or not at.targets) for at, holds in held]
        self._came_from[signs != 0] = 0.0

    def _update(self) -> None:
        holds = [trigger.test.holds(self._signs, self._is_crossing) for trigger in self._triggers]
        changes = zip(self._triggers, self._holds, holds, strict=True)
        self.rising = [trigger for trigger, old, new in changes if new and (trigger.is_switch or not old)]
        self._holds = holds

    def _remember(self, step: Step) -> None:
        self._history.append(step)
        while abs(step.start - self._history[0].end) > abs(step.length) + _LINGERING * abs(step.end - self._since):
            self._history.popleft()

    def _sets_aside(self, time: float, crossed: Ints) -> bool:
        """Whether one of the margins that have just crossed is only on an asymptote. Its threshold is then moved."""
        back = time - _LINGERING * (time - self._since)
        step = next((at for at in self._history if (back - at.start) * (at.end - back) >= 0), self._history[0])
        states = step.states(back)
        tolerance = self._rates.tolerance(states)
        # The second move shows a difference of two states, which the first leaves alone.
        moves = tolerance[:, None] * np.cos(np.outer(np.arange(len(states)), [0, 0, 1])) * [0, 1, 1]
        margins = self._margins.at_each(np.full(3, back), states[:, None] + moves)
        noise = np.abs(margins[:, 1:] - margins[:, :1]).max(axis=1)
        is_lingering: Bools = (np.abs(margins[:, 0]) < noise) & (np.abs(self._first_margins) > noise)
        lingering = crossed[(is_lingering & (self._offsets == 0))[crossed]]
        self._offsets[lingering] = -np.sign(self._first_margins[lingering]) * _CLEARLY_PAST * noise[lingering]
        return bool(len(lingering))

    def _threshold(self, margin: int, *, is_stepped: bool) -> Thresholds:
        """A secant says nothing of where a stepped margin jumps."""
        offsets = self._offsets
        return Thresholds(
            lambda values: np.sign(values - offsets[margin]), lambda _: np.nan if is_stepped else offsets[margin], True
        )

"""Keeps the integrator from stepping over a pulse that depends on the states, such as a latent heat in c(T).

These cannot be found beforehand, so each step is examined after it is taken, and taken again if it missed one.
"""

from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Span
from ihtlike.model.switches import Watched, watched_in
from ihtlike.numerics.crossings import Crossings
from ihtlike.numerics.ode.equations import RightHandSide
from ihtlike.numerics.ode.step import Step
from ihtlike.studies.transient.margins import Margins
from ihtlike.studies.transient.rates import Rates
from ihtlike.symbolic.switches import QUARTER_TURNS, ZERO

# Up to so many jumps and corners are bounded all through each step. More belong to a mesh, and are read at its ends.
_MOST_BOUNDED = 50
# A pulse that the nodes of a mesh share shows at any of them, so this many nodes will do for each switch.
_MOST_NODES = 4
# A step with more crossings than this is taken again, shortened to this share.
_MOST_CROSSINGS, _SHARE_IF_CROWDED = 40, 0.25
# As a share of the step.
_WIDTH = 1e-9
# The defect that a sound step may have, in tolerances, and as a multiple of its defect away from any event.
_ALLOWED_DEFECT, _ALLOWED_RATIO, _PLAIN_SHARES = 30, 10, (0.05, 0.9)
# The share of a step over which the slope of its path is taken, and within which two steps start at one place.
_NEARBY = 1e-3
_MOST_REFUSALS = 8


class StateEvents:
    """The switches and narrow peaks that depend on the states. The rates are `is_smooth` if none jumps or bends."""

    def __init__(self, rates: Rates) -> None:
        self.rates, dynamics = rates, rates.dynamics
        equations, sources = dynamics.plan.equation_of[dynamics.is_live], dynamics.is_on_states
        watched = list(watched_in(dynamics.plan.model, equations, sources, np.zeros_like(sources)))
        # One equation may make a peak of another's zero. A mesh has too many zeros to watch them all.
        has_peak = any(at.switch.is_sharp and at.switch.thresholds is ZERO for at in watched)
        if not has_peak or sum(len(at.terms) for at in watched) > _MOST_BOUNDED:
            watched = [at for at in watched if at.switch.is_sharp or at.switch.thresholds is QUARTER_TURNS]
        self.jumps = [at for at in watched if at.switch.thresholds.is_jump]
        self.is_smooth = all(at.switch.thresholds in (ZERO, QUARTER_TURNS) for at in watched)
        bounded = [at for at in watched if at.switch.thresholds is not ZERO]
        self._bounded = Margins(rates, bounded if sum(len(at.terms) for at in bounded) <= _MOST_BOUNDED else [])
        self._at_ends = [at for at in watched if at not in self._bounded.watched]
        self._refusals = np.inf, 0
        self._latest: tuple[float, list[Floats]] = np.nan, []

    def missed(self, right_side: RightHandSide, step: Step) -> float | None:
        """A time to integrate to instead, if this step passed over a pulse or misplaced a jump."""
        share = self._examine(right_side, step)
        if share is None or (instead := step.start + share * step.length) in (step.start, step.end):
            return None
        # A path that only wavers about a threshold would be sent back for ever.
        last, count = self._refusals
        self._refusals = step.start, count + 1 if abs(step.start - last) < _NEARBY * abs(step.length) else 0
        return instead if self._refusals[1] < _MOST_REFUSALS else None

    def switch_near(self, time: float, states: Floats, reach: Floats) -> Span | None:
        """A jump that the states are within reach of."""
        below, above = (self._levels(self.jumps, time, states + side * reach) for side in (-1, 1))
        for jump, before, after in zip(self.jumps, below, above, strict=True):
            if (flipped := np.flatnonzero(np.abs(after - before) > 0)).size:
                return jump.span(int(flipped[0]))
        return None

    def _examine(self, right_side: RightHandSide, step: Step) -> float | None:
        """The share of the step that is to be taken again."""
        changed = self._changed(step)
        margins = Margins(self.rates, [*self._bounded.watched, *changed]) if changed else self._bounded
        if not margins.watched:
            return None
        found = self._crossings(margins, step)
        if found.crowding.any():
            return _SHARE_IF_CROWDED
        if not len(shares := (found.after - step.start) / step.length):
            return None
        if len(jumps := shares[found.is_jump]) > 1:
            return float(jumps[:2].mean())

        def defect(share: float) -> float:
            """How far the rates are from the slope of the path, in tolerances over the whole step."""
            times = step.start + step.length * (share + np.array([-_NEARBY, 0.0, _NEARBY]))
            earlier, states, later = step.states(times).T
            errors = np.abs(right_side(times[1], states) * step.length - (later - earlier) / (2 * _NEARBY))
            return float(np.max(errors / self.rates.tolerance(states)))

        # Stiff equations magnify the path's own small errors, so the defect is judged relative to that elsewhere.
        allowed = _ALLOWED_DEFECT + _ALLOWED_RATIO * min(map(defect, _PLAIN_SHARES))
        if len(jumps) and (at_start := defect(0.0)) > allowed:
            # Radau overlooks a jump that comes before its first node. The tangent shows where it truly is.
            tangent = Step.straight(step.start, step.end, step.first, right_side(step.start, step.first))
            ahead = self._crossings(margins, tangent)
            share = float(np.min((ahead.after[ahead.is_jump] - step.start) / step.length, initial=0.5))
            if share * at_start > _ALLOWED_DEFECT:
                return share
        for share in np.sort(np.append(shares, (shares[1:] + shares[:-1]) / 2)).tolist():
            if defect(share) > allowed:
                # Well inside, since the step taken again will not follow quite the same path.
                gap = np.min(shares[shares > share], initial=1.0) - share
                further = (share + gap * 0.5 ** np.arange(1, 40)).tolist()
                return float(next((at for at in further if defect(at) > allowed), share))
        return None

    def _crossings(self, margins: Margins, step: Step) -> Crossings:
        thresholds = [at.switch.thresholds for at in margins.watched]
        # Over half a turn, the places that the defect is compared with could all be on crests too.
        most = np.array([1 if at is QUARTER_TURNS else _MOST_CROSSINGS for at in thresholds])
        return margins.crossings(step, thresholds, 2, most, _WIDTH * abs(step.length))

    def _changed(self, step: Step) -> list[Watched]:
        """Of the switches that are read at the ends, those that differ there, in a few nodes that cross the most."""
        if not self._at_ends:
            return []
        time, before = self._latest
        if time != step.start:
            before = self._levels(self._at_ends, step.start, step.first)
        self._latest = step.end, self._levels(self._at_ends, step.end, step.states(step.end))
        changed = []
        for at, *levels in zip(self._at_ends, before, self._latest[1], strict=True):
            if len(nodes := np.flatnonzero(np.abs(levels[1] - levels[0]) > 0)):
                pairs, firsts = np.unique(np.array(levels)[:, nodes], axis=1, return_index=True)
                chosen = nodes[firsts[np.argsort(-np.abs(pairs[1] - pairs[0]))[:_MOST_NODES]]]
                changed.append(replace(at, terms=at.terms[chosen]))
        return changed

    def _levels(self, watched: list[Watched], time: float, states: Floats) -> list[Floats]:
        self.rates(time, states)
        return [at.levels(self.rates.cells[:, 0]) for at in watched]

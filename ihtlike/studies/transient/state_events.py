"""Keeps the integrator from stepping over a pulse that depends on the states, such as a latent heat in c(T).

These cannot be found beforehand, so each step is examined after it is taken, and taken again if it missed one.
"""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Span
from ihtlike.studies.transient.event_functions import find_event_functions, hardness, peak_candidates, read_all
from ihtlike.studies.transient.event_location import find_crossings
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.sliding_mode import RightHandSide
from ihtlike.studies.transient.trajectory import Path

# Up to so many jumps are sampled all through each step. More belong to a mesh, and are read at its two ends.
_MOST_SAMPLED = 50
# A jump is out of reach in a step if its event function changes by less than this share of its distance from zero.
_OUT_OF_REACH = 0.1
# A share of a step that is not in step with any period.
_GOLDEN_SECTION = 0.382
# As a share of the way that an event function moves in one step.
_JUST_PAST = 1e-9
# The defect that a sound step may have, in tolerances, and as a multiple of its defect away from any event.
_ALLOWED_DEFECT, _ALLOWED_RATIO, _PLAIN_SHARES = 30, 10, (0.05, 0.9)
# The share of a step over which the slope of its path is taken, and within which two steps start at one place.
_NEARBY = 1e-3
_MOST_REFUSALS = 8


class StateEvents:
    """The switches and narrow peaks that depend on the states."""

    def __init__(self, rates: Rates) -> None:
        self.rates, dynamics = rates, rates.dynamics
        model, equations, sources = (
            dynamics.plan.model,
            dynamics.plan.equation_of[dynamics.is_live],
            dynamics.is_on_states,
        )
        self._functions = find_event_functions(model, equations, sources, np.zeros_like(sources), peak_candidates)
        self._jumps = [function for function in self._functions if function.is_hard]
        self._is_hard = hardness(self._functions).astype(bool)
        self._owners = np.repeat(range(len(self._functions)), [len(function.terms) for function in self._functions])
        self._refusals = np.inf, 0
        self._latest: tuple[float, Floats] | None = None

    def missed(self, right_side: RightHandSide, path: Path, start: float, end: float) -> float | None:
        """A time to integrate to instead, if this step passed over a pulse or misplaced a jump."""
        if not self._functions or (instead := self._examine(right_side, path, start, end)) is None:
            return None
        # A path that only wavers about a threshold would be sent back for ever.
        last, count = self._refusals
        self._refusals = start, count + 1 if abs(start - last) < _NEARBY * abs(end - start) else 0
        return instead if self._refusals[1] < _MOST_REFUSALS else None

    def switch_near(self, time: float, states: Floats, reach: Floats) -> Span | None:
        """A jump that the states are within reach of."""
        for function in self._jumps:
            before, after = (read_all([function], self._cells(time, states + side * reach))[0] for side in (-1, 1))
            if (flipped := np.flatnonzero(before != after)).size:
                return function.span(int(flipped[0]))
        return None

    def _examine(self, right_side: RightHandSide, path: Path, start: float, end: float) -> float | None:
        before = self._latest[1] if self._latest and self._latest[0] == start else self._margins(path, start)
        after = self._margins(path, end)
        self._latest = end, after
        if 0 < self._is_hard.sum() <= _MOST_SAMPLED:
            seen = np.array([before, self._margins(path, start + _GOLDEN_SECTION * (end - start)), after])
            is_far = (np.ptp(seen, axis=0) <= _OUT_OF_REACH * np.abs(seen).min(axis=0))[self._is_hard].all()
            if not is_far and (inside := self._between_jumps(path, start, end)) is not None:
                return inside
        if not (crossings := self._crossings(path, start, end, before, after)):
            return None

        def defect(share: float) -> float:
            """How far the rates are from the slope of the path, in tolerances over the whole step."""
            time, gap = start + share * (end - start), _NEARBY * (end - start)
            change, states = (path(time + gap) - path(time - gap)) / (2 * _NEARBY), path(time)
            errors = np.abs(right_side(time, states) * (end - start) - change)
            return float(np.max(errors / self.rates.tolerance(states)))

        # Stiff equations magnify the path's own small errors, so the defect is judged relative to that elsewhere.
        allowed = _ALLOWED_DEFECT + _ALLOWED_RATIO * min(map(defect, _PLAIN_SHARES))
        if self._jumps and (at_start := defect(0.0)) > allowed:
            # Radau overlooks a jump that comes before its first node. The tangent shows where it truly is.
            share = self._first_on_tangent(path(start), right_side(start, path(start)), start, end, before)
            if share * at_start > _ALLOWED_DEFECT and (jump := start + share * (end - start)) != start:
                return jump
        for crossing in crossings:
            if defect(crossing) > allowed:
                # Well inside, since the step taken again will not follow quite the same path.
                shares = (crossing + (1 - crossing) * 0.5 ** np.arange(1, 40)).tolist()
                inside = start + next((share for share in shares if defect(share) > allowed), crossing) * (end - start)
                return None if inside in (start, end) else inside
        return None

    def _between_jumps(self, path: Path, start: float, end: float) -> float | None:
        """Midway between the first two jumps of the step, if it has two."""

        def read(times: Floats) -> tuple[Floats, Floats]:
            return read_all(self._jumps, self.rates.cells_at(times, path(times)))

        found = find_crossings(read, hardness(self._jumps), min(start, end), max(start, end), samples=1)
        if found is None or len(found[0]) < 2:
            return None
        return float((found[0][:2] if start < end else found[0][-2:]).mean())

    def _first_on_tangent(self, states: Floats, slopes: Floats, start: float, end: float, before: Floats) -> float:
        def tangent(times: Floats | float) -> Floats:
            return np.asarray((states + np.multiply.outer(np.subtract(times, start), slopes)).T)

        after = np.where(self._is_hard, self._margins(tangent, end), before)
        return min([0.5, *self._crossings(tangent, start, end, before, after)])

    def _crossings(self, path: Path, start: float, end: float, before: Floats, after: Floats) -> list[float]:
        """The shares of the step at which some event functions have just changed their sign."""
        aims = _JUST_PAST * (after - before)
        is_crossed = (np.sign(before - aims) * np.sign(after - aims) < 0) & (self._is_hard | (before != 0))
        if not len(crossed := np.flatnonzero(is_crossed)):
            return []
        if len(before) > _MOST_SAMPLED:
            # A pulse that the nodes of a mesh share shows at any of them, so the first of each kind will do.
            crossed = crossed[np.argsort((before / (before - after))[crossed])]
            crossed = crossed[np.unique(self._owners[crossed], return_index=True)[1]]

        def read(shares: Floats) -> tuple[Floats, Floats]:
            times = start + shares * (end - start)
            margins = read_all(self._functions, self.rates.cells_at(times, path(times)))[1]
            past = np.nan_to_num(margins[crossed] - aims[crossed, None])
            return np.greater(past, 0).astype(float), past

        found = find_crossings(read, np.zeros(len(crossed), dtype=bool), 0.0, 1.0, samples=1, width=_JUST_PAST)
        return [] if found is None else list(found[1][:, 1].tolist())

    def _margins(self, path: Path, time: float) -> Floats:
        return read_all(self._functions, self._cells(time, path(time)))[1][:, 0]

    def _cells(self, time: float, states: Floats) -> Floats:
        self.rates(time, states)
        return self.rates.cells

"""Keeps the integrator from stepping over a pulse that depends on the states, such as a latent heat in c(T).

These cannot be found beforehand, so each step is examined after it is taken, and taken again if it missed one.
"""

from collections.abc import Callable

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Span
from ihtlike.studies.transient.crossings import find_crossings
from ihtlike.studies.transient.holds import Field
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.signals import Signal, find_signals, hardness, peak_candidates, read_all

# The states at any time within a step.
Path = Callable[[float], Floats]

# Up to so many jumps are sampled all through each step. More belong to a mesh, and are read at its two ends.
_MOST_SAMPLED = 50
# As a share of the way that a signal moves in one step.
_JUST_PAST = 1e-9
_ALLOWED_MISFIT = 30
_MOST_REFUSALS = 8


class Pulses:
    def __init__(self, rates: Rates) -> None:
        self.rates, dynamics = rates, rates.dynamics
        equations, sources = dynamics.plan.equation_of[dynamics.is_live], dynamics.is_on_states
        self._signals = find_signals(dynamics.plan.model, equations, sources, np.zeros_like(sources), peak_candidates)
        self._jumps = [signal for signal in self._signals if signal.is_hard]
        self._is_sampled = 0 < sum(len(signal.terms) for signal in self._jumps) <= _MOST_SAMPLED
        self._is_hard = hardness(self._signals).astype(bool)
        self._owners = np.repeat(range(len(self._signals)), [len(signal.terms) for signal in self._signals])
        self._refusals = np.inf, 0
        self._latest: tuple[float, Floats] | None = None

    def missed(self, field: Field, path: Path, start: float, end: float) -> float | None:
        """A time to integrate to instead, if this step passed over a pulse or misplaced a jump."""
        if (instead := self._examine(field, path, start, end)) is None:
            return None
        # A path that only wavers about a threshold would be sent back for ever.
        last, count = self._refusals
        self._refusals = start, count + 1 if abs(start - last) < 1e-3 * abs(end - start) else 0
        return instead if self._refusals[1] < _MOST_REFUSALS else None

    def _examine(self, field: Field, path: Path, start: float, end: float) -> float | None:
        if not self._signals:
            return None
        before = self._latest[1] if self._latest and self._latest[0] == start else self._margins(path, start)
        after = self._margins(path, end)
        self._latest = end, after
        if self._is_sampled:
            seen = np.array([before, self._margins(path, start + 0.382 * (end - start)), after])[:, self._is_hard]
            is_far = (np.ptp(seen, axis=0) <= 0.1 * np.abs(seen).min(axis=0)).all()
            if not is_far and (inside := self._between_jumps(path, start, end)) is not None:
                return inside
        if not (crossings := self._crossings(path, start, end, before, after)):
            return None

        def misfit(share: float) -> float:
            """How far the rates are from the slope of the path, in tolerances over the whole step."""
            time, gap = start + share * (end - start), 1e-3 * (end - start)
            change, states = (path(time + gap) - path(time - gap)) / 2e-3, path(time)
            return float(np.max(np.abs(field(time, states) * (end - start) - change) / self.rates.tolerance(states)))

        # Stiff equations magnify the path's own small errors, so the misfit is judged beside that elsewhere.
        allowed = _ALLOWED_MISFIT + 10 * min(misfit(0.05), misfit(0.9))
        if self._jumps and (at_start := misfit(0.0)) > allowed:
            # Radau overlooks a jump that comes before its first node. The tangent shows where it truly is.
            share = self._first_on_tangent(path(start), field(start, path(start)), start, end, before)
            if share * at_start > _ALLOWED_MISFIT and (jump := start + share * (end - start)) != start:
                return jump
        for crossing in crossings:
            if misfit(crossing) > allowed:
                # Well inside, since the step taken again will not follow quite the same path.
                shares = (crossing + (1 - crossing) * 0.5 ** np.arange(1, 40)).tolist()
                inside = start + next((at for at in shares if misfit(at) > allowed), crossing) * (end - start)
                return None if inside in (start, end) else inside
        return None

    def switch_near(self, time: float, states: Floats, reach: Floats) -> Span | None:
        """A jump that the states are within reach of."""
        for signal in self._jumps:
            before, after = (self._read([signal], time, states + side * reach)[0] for side in (-1, 1))
            if (flipped := np.flatnonzero(before != after)).size:
                return signal.span(int(flipped[0]))
        return None

    def _between_jumps(self, path: Path, start: float, end: float) -> float | None:
        """Midway between the first two jumps of the step, if it has two."""

        def read(times: Floats) -> tuple[Floats, Floats]:
            return read_all(self._jumps, np.hstack([self._cells(time, path(time)).copy() for time in times]))

        found = find_crossings(read, hardness(self._jumps), min(start, end), max(start, end), samples=1)
        if found is None or len(found[0]) < 2:
            return None
        return float((found[0][:2] if start < end else found[0][-2:]).mean())

    def _first_on_tangent(self, states: Floats, slopes: Floats, start: float, end: float, before: Floats) -> float:
        def tangent(time: float) -> Floats:
            return states + slopes * (time - start)

        after = np.where(self._is_hard, self._margins(tangent, end), before)
        return min([0.5, *self._crossings(tangent, start, end, before, after)])

    def _crossings(self, path: Path, start: float, end: float, before: Floats, after: Floats) -> list[float]:
        """The shares of the step at which some signals have just changed their sign."""
        from scipy.optimize import brentq

        def past(share: float, signal: int, aim: float) -> float:
            if share in (0, 1):
                return float((after if share else before)[signal] - aim)
            return float(np.nan_to_num(self._margins(path, start + share * (end - start))[signal] - aim))

        aims = _JUST_PAST * (after - before)
        is_crossed = (np.sign(before - aims) * np.sign(after - aims) < 0) & (self._is_hard | (before != 0))
        crossed = np.flatnonzero(is_crossed)
        shares = before / (before - after)
        crossed = crossed[np.argsort(shares[crossed])]
        if len(before) > _MOST_SAMPLED:
            # A pulse that the nodes of a mesh share shows at any of them.
            crossed = crossed[np.unique(self._owners[crossed], return_index=True)[1]]
        # Signals that cross together are examined once.
        chosen = crossed[np.unique(shares[crossed].round(12), return_index=True)[1]]
        return [brentq(past, 0, 1, (at, aims[at]), xtol=0.1 * _JUST_PAST, disp=False) for at in chosen.tolist()]

    def _margins(self, path: Path, time: float) -> Floats:
        return self._read(self._signals, time, path(time))[1][:, 0]

    def _read(self, signals: list[Signal], time: float, states: Floats) -> tuple[Floats, Floats]:
        return read_all(signals, self._cells(time, states))

    def _cells(self, time: float, states: Floats) -> Floats:
        self.rates(time, states)
        return self.rates.cells

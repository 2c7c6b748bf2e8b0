"""Keeps the integrator from stepping over a switch.

Switches on time alone are all found beforehand. Those on the states are looked for within each step.
"""

from collections.abc import Callable

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Span, fail
from ihtlike.solver.columns import solve_linear_stage
from ihtlike.studies.sensitivity import dependents
from ihtlike.studies.transient.crossings import MOST_CROSSINGS, find_crossings, merged
from ihtlike.studies.transient.rates import Rates, stages_for
from ihtlike.studies.transient.signals import Signal, find_signals, hardness, read_all

_STRETCHES = 600
# Past this many, the smooth features are a steady oscillation, which the error control follows by itself.
_MOST_SOFT_STOPS = 400
# With more, they belong to the nodes of a mesh, which cross one after another all the time.
_MOST_STATE_SWITCHES = 50
_CELLS_AT_ONCE = 4_000_000


class Switches:
    def __init__(self, rates: Rates) -> None:
        self.rates = rates
        dynamics, plan = rates.dynamics, rates.dynamics.plan
        nonlinear = [stage.unknowns.ravel() for stage in stages_for(plan, dynamics.is_live) if not stage.is_linear]
        # What needs a start is known only along the way, like a state.
        on_states = dependents(plan, np.concatenate([dynamics.states, *nonlinear]))
        on_time = dependents(plan, np.array([dynamics.time])) & ~on_states
        equations = plan.equation_of[dynamics.is_live]
        self._timed = find_signals(plan.model, equations, on_time, on_states)
        self._stages = list(stages_for(plan, on_time & dynamics.is_live))
        signals = find_signals(plan.model, equations, on_states, np.zeros_like(on_states))
        self._jumps = [signal for signal in signals if signal.is_hard]
        is_watched = 0 < sum(len(signal.terms) for signal in self._jumps) <= _MOST_STATE_SWITCHES
        self._watched = signals if is_watched else []

    def stretches(self, start: float, end: float) -> Floats:
        """The range, in the order travelled, as rows of (from, to) with no switch on time inside any."""
        low, high = sorted((start, end))
        stops: Floats = np.empty((0, 2))
        if self._timed:
            hard, soft = self._timed_crossings(low, high)
            stops = merged(np.concatenate([hard, soft]), high - low) if len(soft) <= _MOST_SOFT_STOPS else hard
        stretches = np.concatenate([[low], stops.ravel(), [high]]).reshape(-1, 2)
        stretches = stretches[stretches[:, 1] > stretches[:, 0]]
        return stretches if start < end else stretches[::-1, ::-1]

    def hidden_pulse(self, states_at: Callable[[float], Floats], start: float, end: float) -> float | None:
        """A time between two switchings on the states that both lie within this step, if there are two."""
        if not self._watched:
            return None

        def read(times: Floats) -> tuple[Floats, Floats]:
            levels, margins = zip(*(self._read_at(self._watched, at, states_at(at)) for at in times), strict=True)
            return np.hstack(levels), np.hstack(margins)

        found = find_crossings(read, hardness(self._watched), min(start, end), max(start, end), samples=1)
        if found is None or len(found[0]) < 2:
            return None
        return float((found[0][:2] if start < end else found[0][-2:]).mean())

    def switch_near(self, time: float, states: Floats, reach: Floats) -> Span | None:
        """A switch that the states are within reach of."""
        for signal in self._jumps:
            before, after = (self._read_at([signal], time, states + side * reach)[0] for side in (-1, 1))
            if (flipped := np.flatnonzero(before != after)).size:
                return signal.span(int(flipped[0]))
        return None

    def _read_at(self, signals: list[Signal], time: float, states: Floats) -> tuple[Floats, Floats]:
        self.rates(time, states)
        return read_all(signals, self.rates.cells)

    def _timed_crossings(self, low: float, high: float) -> tuple[Floats, Floats]:
        jumps = [signal for signal in self._timed if signal.is_hard]
        # A fast but smooth oscillation is no reason to give up.
        for signals in filter(None, (self._timed, jumps)):
            count = sum(len(signal.terms) for signal in signals)
            samples = min(_STRETCHES, max(20, 500_000 // count))
            if found := find_crossings(self._reader(signals), hardness(signals), low, high, samples):
                return found
        if jumps:
            text = f"this switches more than {MOST_CROSSINGS:,} times in the range, which is the limit"
            fail("limit", text, jumps[0].span(0), help="integrate over a shorter range, or use the average")
        return np.empty((0, 2)), np.empty((0, 2))

    def _reader(self, signals: list[Signal]) -> Callable[[Floats], tuple[Floats, Floats]]:
        dynamics, base = self.rates.dynamics, self.rates.cells
        # Only the time and what follows from it are ever written, so one block of columns serves every call.
        block = np.repeat(base, max(1, min(512, _CELLS_AT_ONCE // len(base))), axis=1)

        def read(times: Floats) -> tuple[Floats, Floats]:
            readings = []
            for first in range(0, len(times), block.shape[1]):
                part = times[first : first + block.shape[1]]
                cells = block[:, : len(part)]
                cells[dynamics.time] = part
                for stage in self._stages:
                    solve_linear_stage(dynamics.plan, stage, cells)
                readings.append(read_all(signals, cells))
            levels, margins = zip(*readings, strict=True)
            return np.hstack(levels), np.hstack(margins)

        return read

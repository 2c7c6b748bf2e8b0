"""Finds every switch on time beforehand, so that the integrator can stop at each."""

from collections.abc import Callable

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.sensitivity import dependents
from ihtlike.messages import fail
from ihtlike.solver.stages import solve_stages
from ihtlike.studies.transient.event_functions import (
    EventFunction,
    find_event_functions,
    hardness,
    read_all,
    timed_candidates,
)
from ihtlike.studies.transient.event_location import MOST_CROSSINGS, find_crossings, merged
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.subsystem import stages_for

# The range is sampled in so many stretches, or for many event functions, in fewer.
_STRETCHES, _FEWEST_STRETCHES, _STRETCHES_TIMES_FUNCTIONS = 600, 20, 500_000
# Past this many, the smooth features are a steady oscillation. Short steps follow it better than stops.
_MOST_SOFT_STOPS = 400
# More crossings than this of one smooth expression are a source that moves over a mesh, which needs no stops.
_MOST_SMOOTH = 200
_CELLS_AT_ONCE = 4_000_000


class TimeEvents:
    """The switches that depend on time alone.

    Once the stretches are found, `longest_step` is the spacing of the features that got no stops.
    """

    def __init__(self, rates: Rates) -> None:
        self.rates, self.longest_step = rates, np.inf
        dynamics, plan = rates.dynamics, rates.dynamics.plan
        on_time = dependents(plan, np.array([dynamics.time])) & ~dynamics.is_on_states
        equations = plan.equation_of[dynamics.is_live]
        functions = find_event_functions(plan.model, equations, on_time, dynamics.is_on_states, timed_candidates)
        self._timed = [
            function for function in functions if function.is_beside_jump or len(function.terms) <= _MOST_SMOOTH
        ]
        self._stages = list(stages_for(plan, on_time & dynamics.is_live))

    def stretches(self, start: float, end: float) -> Floats:
        """The range, in the order travelled, as rows of (from, to) with no switch on time inside any."""
        low, high = sorted((start, end))
        stops: Floats = np.empty((0, 2))
        if self._timed:
            hard, soft = self._timed_crossings(low, high)
            if len(soft) <= _MOST_SOFT_STOPS:
                stops = merged(np.concatenate([hard, soft]), high - low)
            else:
                stops, self.longest_step = hard, (high - low) / len(soft)
        stretches = np.concatenate([[low], stops.ravel(), [high]]).reshape(-1, 2)
        stretches = stretches[stretches[:, 1] > stretches[:, 0]]
        return stretches if start < end else stretches[::-1, ::-1]

    def _timed_crossings(self, low: float, high: float) -> tuple[Floats, Floats]:
        jumps = [function for function in self._timed if function.is_hard]
        # A fast but smooth oscillation is no reason to give up.
        for functions in filter(None, (self._timed, jumps)):
            count = sum(len(function.terms) for function in functions)
            samples = min(_STRETCHES, max(_FEWEST_STRETCHES, _STRETCHES_TIMES_FUNCTIONS // count))
            if found := find_crossings(self._reader(functions), hardness(functions), low, high, samples):
                return found
        if jumps:
            text = f"this switches more than {MOST_CROSSINGS:,} times in the range, which is the limit"
            fail("limit", text, jumps[0].span(0), help="integrate over a shorter range, or use the average")
        return np.empty((0, 2)), np.empty((0, 2))

    def _reader(self, functions: list[EventFunction]) -> Callable[[Floats], tuple[Floats, Floats]]:
        dynamics, base = self.rates.dynamics, self.rates.cells
        # Only the time and what follows from it are ever written, so one block of columns serves every call.
        block = np.repeat(base, max(1, min(512, _CELLS_AT_ONCE // len(base))), axis=1)

        def read(times: Floats) -> tuple[Floats, Floats]:
            readings = []
            for first in range(0, len(times), block.shape[1]):
                part = times[first : first + block.shape[1]]
                cells = block[:, : len(part)]
                cells[dynamics.time] = part
                solve_stages(dynamics.plan, self._stages, cells)
                readings.append(read_all(functions, cells))
            levels, margins = zip(*readings, strict=True)
            return np.hstack(levels), np.hstack(margins)

        return read

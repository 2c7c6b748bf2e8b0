"""Finds the instant at which a `stop` condition first holds."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.optimize import brentq

from ihtlike.arrays import EPSILON, Floats
from ihtlike.engine.request import Study
from ihtlike.numerics.tolerances import TINY
from ihtlike.studies.transient.conditions import Condition
from ihtlike.studies.transient.sampling import Sampler

Path = Callable[[Floats | float], Floats]

_SAMPLES_IN_A_STEP = 9
# These are shares of the largest gap that there has been between a condition's two sides.
# A level that only touches zero, as that of a draining tank does, counts as there within this.
_TOUCHING = 2e-11
# One that has stayed within the first of these for long is an asymptote, which the errors of the integration can cross.
# It must then pass by the second.
_NEAR, _CLEARLY_PAST = 1e-5, 1e-6
# What counts as long, as a share of the run so far.
_LINGERING = 0.02


class Stops:
    """Watches one run at a time. `reached` is the condition that ended it."""

    def __init__(self, study: Study, given: Mapping[str, float], conditions: Sequence[Condition]) -> None:
        self._conditions, self._sampler = conditions, Sampler(study, given, [], conditions)
        self._operators = [getattr(at.setting.directive.parts[0], "operator", "=") for at in conditions]
        self.reached: Condition | None = None

    def begin(self, time: float, states: Floats) -> bool:
        """Says whether one holds already. To start on an `=` is not yet to cross it."""
        gaps = self._sampler.values(np.append(time, states)[:, None])[:, 0]
        signs = {"<": -1.0, ">": 1.0, "=": 0.0}
        # With these, each gap is negative until its condition holds.
        self._signs = np.array([signs[at[0]] or -np.sign(gap) for at, gap in zip(self._operators, gaps, strict=True)])
        self._start, self._scales, self._near_since = time, np.nan_to_num(np.abs(gaps)), np.full(len(gaps), np.nan)
        holds = (self._signs * gaps > 0) | ((gaps == 0) & np.isin(self._operators, ("<=", ">=")))
        self.reached = self._conditions[int(np.argmax(holds))] if holds.any() else None
        return self.reached is not None

    def first_instant(self, path: Path, before: float, after: float) -> float | None:
        """Within one step of the run."""
        times = np.linspace(before, after, _SAMPLES_IN_A_STEP)
        gaps = self._sampler.values(np.vstack([times, path(times)]))
        instants = {}
        for at, own in enumerate(gaps):
            for sample, gap in enumerate(own.tolist()):
                if (level := self._level_passed(at, float(times[sample]), gap)) is not None:
                    instants[at] = self._locate(path, at, level, times[max(sample - 1, 0)], times[sample])
                    break
        if not instants:
            return None
        first = min(instants, key=lambda at: abs(instants[at] - before))
        self.reached = self._conditions[first]
        return instants[first]

    def _level_passed(self, at: int, time: float, gap: float) -> float | None:
        if np.isnan(gap):
            return None
        if not self._signs[at] or np.isnan(self._signs[at]):
            self._signs[at] = -np.sign(gap)
        gap, scale = self._signs[at] * gap, self._scales[at]
        is_lingering = abs(time - self._near_since[at]) > _LINGERING * abs(time - self._start)
        level = float(scale * (_CLEARLY_PAST if is_lingering else -_TOUCHING))
        if gap > level:
            return level
        self._scales[at] = max(scale, abs(gap))
        if gap < -_NEAR * scale or not scale:
            self._near_since[at] = np.nan
        elif np.isnan(self._near_since[at]):
            self._near_since[at] = time
        return None

    def _locate(self, path: Path, at: int, level: float, before: float, after: float) -> float:
        def excess(time: float) -> float:
            return float(self._signs[at] * self._sampler.values(np.append(time, path(time))[:, None])[at, 0] - level)

        if not excess(before) < 0 < excess(after):
            return float(before if excess(before) >= 0 else after)
        return float(brentq(excess, before, after, xtol=TINY, rtol=4 * EPSILON, disp=False))

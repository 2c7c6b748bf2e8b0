"""Finds the one constant with which a run meets a condition at its far end."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import brentq

from ihtlike.numerics.tolerances import TINY

# The search widens by this factor, this many times each way, which is ten decades.
_WIDENING, _WIDENINGS = 3.0, 21
# A little finer than the integration can tell.
_TOLERANCE = 1e-10
# A change of sign whose miss does not fall to this share of its ends' is a pole or a jump.
_MET = 1e-4
# A root may hide between a value whose run works and one whose run fails.
_HALVINGS_TOWARDS_FAILURE = 8
# Past this many runs in a row that fail, or that change nothing, a direction is given up.
_MOST_IDLE = 6
_NO_CHANGE = 1e-7
# So is one in which the miss grows by this factor in one step, since runs that blow up are slow.
_RUNAWAY = 1e3


def shoot(miss: Callable[[float], float], start: float, low: float, high: float) -> tuple[float, bool]:
    """The value nearest the start at which `miss` is zero, or else the one that came closest, and whether it is met.

    `miss` is NaN where the run fails.
    """
    misses: dict[float, float] = {}

    def tried(value: float) -> float:
        if value not in misses:
            misses[value] = miss(value)
        return misses[value]

    for first, second in _neighbours(tried, start, low, high):
        for _ in range(_HALVINGS_TOWARDS_FAILURE if np.isnan(tried(first)) != np.isnan(tried(second)) else 0):
            first, second = (second, first) if np.isnan(tried(first)) else (first, second)
            middle = (first + second) / 2
            first, second = (middle, second) if tried(first) * tried(middle) > 0 else (first, middle)
            if np.isfinite(tried(second)):
                break
        if tried(first) * tried(second) <= 0 and tried(first) != tried(second):
            try:
                root = float(brentq(tried, first, second, xtol=TINY, rtol=_TOLERANCE, disp=False))
            except ValueError:
                continue
            # Ends that miss by no more than the errors of a run are on an asymptote.
            widest = max(abs(tried(first)), abs(tried(second)))
            if abs(tried(root)) <= _MET * widest and widest > _NO_CHANGE * np.nanmax(np.abs(list(misses.values()))):
                return root, True
    return min(misses, key=lambda value: np.nan_to_num(abs(misses[value]), nan=np.inf)), False


def _neighbours(
    tried: Callable[[float], float], start: float, low: float, high: float
) -> Iterator[tuple[float, float]]:
    """Pairs of values ever further from the start: first with its sign, then across zero, then with the other sign."""
    start = float(np.clip(start or 1.0, low, high)) or min(1.0, high) or max(-1.0, low)
    for origin in (start, -start):
        if origin != start:
            if not low < 0 < high:
                return
            origin = float(np.clip(origin, low, high))
            yield start, origin
        ends, idle = {_WIDENING: origin, 1 / _WIDENING: origin}, {_WIDENING: 0, 1 / _WIDENING: 0}
        for _ in range(_WIDENINGS):
            for factor, earlier in ends.items():
                if idle[factor] < _MOST_IDLE and (later := float(np.clip(earlier * factor, low, high))) != earlier:
                    yield earlier, later
                    has_changed = abs(tried(later) - tried(earlier)) > _NO_CHANGE * abs(tried(later))
                    ends[factor], idle[factor] = later, 0 if has_changed else idle[factor] + 1
                    if abs(tried(later)) > _RUNAWAY * max(abs(tried(earlier)), abs(tried(start))):
                        idle[factor] = _MOST_IDLE

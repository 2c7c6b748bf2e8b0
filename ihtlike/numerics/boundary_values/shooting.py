"""The root nearest to a start, of a function of one number that is costly, may fail, and may oscillate."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ihtlike.numerics.tolerances import TINY

Miss = Callable[[float], float]

# The search walks each way in the logarithm of the value, as far as ten decades, with steps between these two.
_REACH, _FIRST_STEP, _LONGEST_STEP = 23.0, 1e-3, float(np.log(3))
# A step grows by this factor. It is halved, up to so many times, if the miss bends away from the straight line of the
# last step by more than this share of its size, since a pair of roots could then lie within it.
_GROWTH, _MOST_HALVINGS, _BEND = 4.0, 4, 0.7
_MOST_STEPS = 60
# A little finer than the integration can tell.
_TOLERANCE = 1e-10
# A change of sign whose miss does not fall to this share of its ends' is a pole or a jump.
_MET = 1e-4
# A root may hide between a value whose run works and one whose run fails.
_HALVINGS_TOWARDS_FAILURE = 8
# Past this many of the longest steps in a row that fail, or that change nothing, a direction is given up.
_MOST_IDLE = 6
_NO_CHANGE = 1e-7
# So is one in which the miss grows by this factor in one step, since runs that blow up are slow.
_RUNAWAY = 1e3


def shoot(miss: Miss, start: float, low: float, high: float) -> tuple[float, bool]:
    """The value nearest the start at which `miss` is zero, or else the one that came closest, and whether it is met.

    `miss` is NaN where the run fails. A root with the sign of the start comes before any other.
    """
    sizes: dict[float, float] = {}

    @cache
    def tried(value: float) -> float:
        sizes[value] = abs(result := miss(value))
        return result

    def root_in(first: float, second: float) -> float | None:
        return _root_between(tried, first, second, _NO_CHANGE * max(filter(np.isfinite, sizes.values()), default=0))

    start = float(np.clip(start or 1.0, low, high)) or min(1.0, high) or max(-1.0, low)
    root = _nearest(tried, root_in, start, low, high)
    if root is None and low < 0 < high:
        mirrored = float(np.clip(-start, low, high))
        root = root_in(start, mirrored)
        root = _nearest(tried, root_in, mirrored, low, high) if root is None else root
    if root is not None:
        return root, True
    return min(sizes, key=lambda value: np.nan_to_num(sizes[value], nan=np.inf), default=start), False


def _nearest(
    miss: Miss, root_in: Callable[[float, float], float | None], start: float, low: float, high: float
) -> float | None:
    """The two walks take turns. Once one has a root, the other goes on only while it could find a nearer one."""
    walks = {sense: _walk(miss, start, sense, low, high) for sense in (1.0, -1.0)}
    fronts, best = dict.fromkeys(walks, start), None
    while walks:
        sense = min(walks, key=lambda sense: abs(np.log(fronts[sense] / start)))
        earlier = fronts[sense]
        # No more than a decade is searched for that, since zero is nearer than any root above twice the start.
        is_beaten = best is not None and abs(earlier - start) >= min(abs(best - start), 0.9 * abs(start))
        if is_beaten or (later := next(walks[sense], None)) is None:
            del walks[sense]
            continue
        fronts[sense] = later
        if (root := root_in(earlier, later)) is not None:
            best = root if best is None or abs(root - start) < abs(best - start) else best
            del walks[sense]
    return best


def _walk(miss: Miss, start: float, sense: float, low: float, high: float) -> Iterator[float]:
    """Values ever further from the start, close enough together that the miss is nearly straight between them."""
    earlier, step, slope, idle = start, _FIRST_STEP, np.nan, 0
    for _ in range(_MOST_STEPS):
        for halvings in range(_MOST_HALVINGS + 1):
            later = float(np.clip(earlier * np.exp(sense * step), low, high))
            change, size = miss(later) - miss(earlier), max(abs(miss(later)), abs(miss(earlier)))
            # To grow away from zero faster than was foreseen hides nothing.
            is_receding = min(change * miss(earlier), slope * miss(earlier)) > 0 and abs(change) > abs(slope) * step
            if is_receding or halvings == _MOST_HALVINGS or not abs(change - slope * step) > _BEND * size:
                break
            step /= 2
        if later == earlier:
            return
        yield later
        idle = 0 if abs(change) > _NO_CHANGE * size else idle + (step == _LONGEST_STEP)
        is_runaway = abs(miss(later)) > _RUNAWAY * max(abs(miss(earlier)), abs(miss(start)))
        if idle == _MOST_IDLE or is_runaway or abs(np.log(later / start)) > _REACH:
            return
        earlier, slope, step = later, change / step, min(_GROWTH * step, _LONGEST_STEP)


def _root_between(miss: Miss, first: float, second: float, noise: float) -> float | None:
    """Ends that miss by no more than the noise are on an asymptote, and have no root between them."""
    from scipy.optimize import brentq

    for _ in range(_HALVINGS_TOWARDS_FAILURE if np.isnan(miss(first)) != np.isnan(miss(second)) else 0):
        first, second = (second, first) if np.isnan(miss(first)) else (first, second)
        middle = (first + second) / 2
        first, second = (middle, second) if miss(first) * miss(middle) > 0 else (first, middle)
        if np.isfinite(miss(second)):
            break
    widest = max(abs(miss(first)), abs(miss(second)))
    if not (miss(first) * miss(second) <= 0 and widest > noise):
        return None
    try:
        root = float(brentq(miss, first, second, xtol=TINY, rtol=_TOLERANCE, disp=False))
    except ValueError:
        return None
    # A bracket may be so narrow that the errors of a run are much of its misses.
    return root if abs(miss(root)) <= max(_MET * widest, noise) else None

"""Locates events: finds where event functions cross, to within rounding, by sampling and then closing in."""

from collections.abc import Callable

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats

# Times to the levels and margins of the event functions, with a column for each time.
Reader = Callable[[Floats], tuple[Floats, Floats]]

MOST_CROSSINGS = 100_000
# The samples in one stretch.
_WIDTH = 9
_GOLDEN_RATIO = 1.6180339887
# A bracket is closed at so many rounding errors of the time, which near zero is measured by a share of the range.
_ROUNDINGS, _OF_RANGE = 64, 1e-6
_VALUES_AT_ONCE = 1_000_000


def find_crossings(
    read: Reader, is_hard: Bools, low: float, high: float, samples: int, width: float = 0.0
) -> tuple[Floats, Floats] | None:
    """The brackets of the hard crossings and of the others, as rising rows of (before, after). None if too many.

    A bracket is closed to within `width`, or rounding. A hard function is also searched where it only grazes zero.
    """
    # Unevenly spaced, so that no period hides between the samples.
    steps = np.arange((_WIDTH - 2) * samples + 2)
    times = np.interp(steps + 0.5 * (steps * _GOLDEN_RATIO % 1) * (steps < steps[-1]), steps[[0, -1]], [low, high])
    # Each stretch overlaps the next, so that every sample is inside one of them.
    stretches = times[(_WIDTH - 2) * np.arange(samples)[:, None] + np.arange(_WIDTH)]
    hard, soft = [np.empty((0, 2))], [np.empty((0, 2))]

    def resolution(times: Floats) -> Floats:
        return np.maximum(_resolution(times, high - low), width)

    while len(stretches):
        if len(stretches) + sum(map(len, hard)) > 2 * MOST_CROSSINGS:
            return None
        closer = []
        size = max(1, _VALUES_AT_ONCE // (_WIDTH * len(is_hard)))
        for first in range(0, len(stretches), size):
            part = stretches[first : first + size]
            levels, margins = (values.reshape(-1, *part.shape) for values in read(part.ravel()))
            changes = levels[..., 1:] != levels[..., :-1]
            is_changed, is_jump = changes.any(axis=0), changes[is_hard].any(axis=0)
            brackets = np.stack([part[:, :-1], part[:, 1:]], axis=-1)
            is_tight = np.diff(part) <= resolution(part[:, 1:])
            hard.append(brackets[is_jump & is_tight])
            soft.append(brackets[is_changed & ~is_jump & is_tight])
            is_open = is_changed & ~is_tight
            before, after = margins[..., :-1][:, is_open], margins[..., 1:][:, is_open]
            fractions = np.where(changes[:, is_open], before / (before - after), np.nan)
            closer.append(_around(brackets[is_open], np.fmin.reduce(fractions, axis=0), resolution))
            is_hiding = _grazes(margins[is_hard]) & ~(is_changed | is_tight)[:, :-1] & ~is_changed[:, 1:]
            closer.append(np.linspace(part[:, :-2][is_hiding], part[:, 2:][is_hiding], _WIDTH, axis=1))
        stretches = np.unique(np.concatenate(closer), axis=0)
    return merged(np.concatenate(hard), high - low), merged(np.concatenate(soft), high - low)


def merged(brackets: Floats, length: float) -> Floats:
    """In order, with those that touch made one."""
    brackets = brackets[np.argsort(brackets[:, 0])]
    if len(brackets) < 2:
        return brackets
    ends = np.maximum.accumulate(brackets[:, 1])
    is_apart = brackets[1:, 0] - ends[:-1] > 2 * _resolution(ends[:-1], length)
    return np.stack([brackets[np.append(True, is_apart), 0], ends[np.append(is_apart, True)]], axis=1)


def _resolution(times: Floats, length: float) -> Floats:
    return _ROUNDINGS * EPSILON * np.maximum(np.abs(times), _OF_RANGE * length)


def _around(brackets: Floats, fractions: Floats, resolution: Callable[[Floats], Floats]) -> Floats:
    """Even samples of each bracket, and a close pair around the secant's estimate, which is exact for a ramp."""
    low, high = brackets.T
    estimate = low + (high - low) * np.nan_to_num(fractions, nan=0.4).clip(0, 1)
    pair = (np.clip(estimate + side * resolution(estimate), low, high) for side in (-0.3, 0.3))
    return np.sort(np.column_stack([np.linspace(low, high, _WIDTH - 2, axis=1), *pair]), axis=1)


def _grazes(margins: Floats) -> Bools:
    """For each inner sample, whether a function turns back there so near zero that it may have crossed and returned."""
    sizes = np.abs(margins)
    middle, left, right = sizes[..., 1:-1], sizes[..., :-2], sizes[..., 2:]
    return np.asarray(((middle < left) & (middle <= right) & (middle < np.maximum(left, right) - middle)).any(axis=0))

"""The one locator of crossings: for stops, events, switches, the corners of tables and the pieces of an integral.

It is given bounds on each function between the points of a grid, and divides every stretch in which the bounds allow a
crossing. So it finds a pulse however narrow, where samples could only hope to.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints

_EVEN_SHARES = np.linspace(0, 1, 13)
# Further points lie at these shares of a stretch from the secant's estimate, whose error is unknown but small.
_AROUND_ESTIMATE = np.outer([-1, 1], [2e-2, 1e-3, 3e-5, 1e-6, 1e-8]).ravel()
# And at these shares of the width that is asked for, so that an exact estimate ends the search.
_ASTRIDE_ESTIMATE = np.array([-0.9, 0.0, 0.9])
# Rounding can make one crossing flicker over this many floats.
_FLICKER = 64
# With more doubtful stretches than this for each crossing allowed, a function runs along its threshold, as the
# difference of two equal things does. Or, if it is also seen to cross more than a few times, it oscillates too fast.
_DOUBTS_PER_CROSSING, _FEW_CROSSINGS = 2, 20
# After more divisions than this, those crossings may be the flicker of one.
_COARSE = 4
_STRETCHES_AT_ONCE = 10_000


@dataclass(slots=True)
class Enclosure:
    """A function along the rows of a grid: its values `at` the points, and bounds on it between each and the next.

    A bound that is NaN says nothing.
    """

    at: Floats
    low: Floats
    high: Floats

    @classmethod
    def of_grid(cls, grid: Floats) -> "Enclosure":
        return cls(grid, grid[..., :-1], grid[..., 1:])

    @classmethod
    def stacked(cls, parts: "Sequence[Enclosure]", join: Callable[..., Floats] = np.array) -> "Enclosure":
        return cls(join([part.at for part in parts]), join([at.low for at in parts]), join([at.high for at in parts]))


@dataclass(frozen=True, eq=False)
class Thresholds:
    """Where a function counts as crossing: wherever its `level`, which never falls as the function rises, changes.

    `edge` gives the value at which a level begins. At a jump, to touch a threshold or to lose one's value counts too.
    """

    level: Callable[[Any], Any]
    edge: Callable[[Any], Any]
    is_jump: bool


# The functions along a grid, whose row `k` is part of the range `owners[k]`. Each may have a leading axis of instances.
Reader = Callable[[Ints, Floats], Sequence[Enclosure]]


@dataclass
class Crossings:
    """Crossing `k` lies between `before[k]` and `after[k]` in the range `owners[k]`. They are in rising order.

    A function that crosses too often in a range is left out. `crowding` then has the count that was seen, and else 0.
    """

    owners: Ints
    before: Floats
    after: Floats
    is_jump: Bools
    crowding: Floats


def locate_crossings(
    read: Reader, thresholds: Sequence[Thresholds], grid: Floats, most: int | Ints, width: float = 0.0
) -> Crossings:
    """Each row of the grid is a range of its own. A crossing is found to within `width`, or else to the next float.

    A function may cross `most` times in a range. Where one runs along its threshold, bounds cannot clear it, and its
    values at some hundreds of points decide.
    """
    owners, ranges = np.arange(len(grid)), len(grid)
    enclosures = read(owners, grid)
    is_watched = np.array([_may_cross(*pair, ranges) for pair in zip(thresholds, enclosures, strict=True)])
    crowding, limits, found = np.zeros(is_watched.shape), np.broadcast_to(most, len(thresholds)).tolist(), []
    if not is_watched.any():
        return Crossings(owners[:0], grid[0, :0], grid[0, :0], is_watched[0, :0], crowding)
    for depth in count():
        is_open, is_jump, is_changed = np.zeros((3, len(grid), grid.shape[1] - 1), dtype=bool)
        shares = np.full(is_open.shape, np.nan)
        for at in np.flatnonzero(is_watched[:, owners].any(axis=1)).tolist():
            steps, is_doubtful, estimates = _examined(thresholds[at], enclosures[at], grid.shape)
            certain, doubtful = (np.bincount(owners, part.sum(axis=1), ranges) for part in (steps, is_doubtful))
            is_clearable = doubtful <= _DOUBTS_PER_CROSSING * limits[at]
            if (certain > _FEW_CROSSINGS).any():
                allowed = np.where(is_clearable | (depth > _COARSE), limits[at], _FEW_CROSSINGS)
                crowding[at] += certain * (is_watched[at] & (certain > allowed))
                is_watched[at] &= crowding[at] == 0
            changes = (steps > 0) & is_watched[at, owners, None]
            is_open |= changes | (is_doubtful & (is_watched[at] & is_clearable)[owners, None])
            is_changed |= changes
            is_jump |= changes & thresholds[at].is_jump
            shares = np.where(changes, np.fmin(shares, estimates), shares)
        rows, columns = np.nonzero(is_open)
        owners, low, high = owners[rows], grid[rows, columns], grid[rows, columns + 1]
        widths = np.maximum(np.spacing(np.maximum(np.abs(low), np.abs(high))), width)
        is_wide = high - low > widths
        is_found = is_changed[rows, columns] & ~is_wide
        found.append((owners[is_found], low[is_found], high[is_found], is_jump[rows, columns][is_found]))
        if not is_wide.any():
            break
        owners = owners[is_wide]
        grid = _divided(low[is_wide], high[is_wide], shares[rows, columns][is_wide], widths[is_wide])
        enclosures = _in_parts(read, owners, grid)
    owners, before, after, is_jump = map(np.concatenate, zip(*found, strict=True))
    return Crossings(*_merged(owners, before, after, is_jump, width), crowding)


def _may_cross(thresholds: Thresholds, function: Enclosure, ranges: int) -> Bools:
    """For each range. A smooth function that only rounds to its threshold, as exp(1/x) - 1 does, has not crossed."""
    low, high = (bound.reshape(-1, ranges, bound.shape[-1]) for bound in (function.low, function.high))
    if thresholds.is_jump:
        return np.asarray((thresholds.level(low.min(axis=2)) != thresholds.level(high.max(axis=2))).any(axis=0))
    lowest, highest = np.fmin.reduce(low, axis=2), np.fmax.reduce(high, axis=2)
    inner = thresholds.level(np.nextafter(lowest, np.inf)), thresholds.level(np.nextafter(highest, -np.inf))
    return np.asarray((inner[0] < inner[1]).any(axis=0))


def _examined(thresholds: Thresholds, function: Enclosure, shape: tuple[int, ...]) -> tuple[Floats, Bools, Floats]:
    """For each stretch: how often it must cross, whether it only may, and the share of the way to a crossing."""
    values = function.at.reshape(-1, *shape)
    levels = thresholds.level(values)
    before, after = levels[..., :-1], levels[..., 1:]
    steps, has_value = np.abs(after - before), ~np.isnan(values)
    is_doubtful = thresholds.level(function.low) != thresholds.level(function.high)
    is_doubtful = is_doubtful.reshape(steps.shape) & (steps == 0)
    shares = (thresholds.edge(np.maximum(before, after)) - values[..., :-1]) / np.diff(values)
    shares = np.fmin.reduce(np.where(steps > 0, shares, np.nan), axis=0)
    if not has_value.all():
        is_edge = (has_value[..., 1:] != has_value[..., :-1]) & thresholds.is_jump
        steps = np.where(has_value[..., 1:] & has_value[..., :-1], steps, is_edge)
    return np.fmax.reduce(steps, axis=0), is_doubtful.any(axis=0), shares


def _divided(low: Floats, high: Floats, shares: Floats, widths: Floats) -> Floats:
    low, high, widths = low[:, None], high[:, None], widths[:, None]
    estimates = low + (high - low) * np.where(np.isfinite(shares), shares, 0.5)[:, None]
    parts = (high - low) * _EVEN_SHARES + low, (high - low) * _AROUND_ESTIMATE + estimates
    points = np.hstack([*parts, widths * _ASTRIDE_ESTIMATE + estimates, high])
    return np.sort(np.minimum(np.maximum(points, low), high), axis=1)


def _in_parts(read: Reader, owners: Ints, grid: Floats) -> Sequence[Enclosure]:
    """This bounds the memory that a reader's own workings take."""
    if len(grid) <= _STRETCHES_AT_ONCE:
        return read(owners, grid)
    cuts = range(0, len(grid), _STRETCHES_AT_ONCE)
    parts = [read(owners[at : at + _STRETCHES_AT_ONCE], grid[at : at + _STRETCHES_AT_ONCE]) for at in cuts]
    return [Enclosure.stacked(own, partial(np.concatenate, axis=-2)) for own in zip(*parts, strict=True)]


def _merged(
    owners: Ints, before: Floats, after: Floats, is_jump: Bools, width: float
) -> tuple[Ints, Floats, Floats, Bools]:
    """In order, with those that are at one place made one."""
    if len(owners) < 2:
        return owners, before, after, is_jump
    order = np.lexsort((before, owners))
    owners, before, after = owners[order], before[order], after[order]
    gap = np.maximum(_FLICKER * np.spacing(np.abs(before[1:])), width)
    is_first = np.append(True, (owners[1:] != owners[:-1]) | (before[1:] - after[:-1] > gap))
    firsts = np.flatnonzero(is_first)
    jumps = np.logical_or.reduceat(is_jump[order], firsts)
    return owners[firsts], before[firsts], after[np.append(firsts[1:], len(owners)) - 1], jumps

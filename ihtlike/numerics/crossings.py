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

# A stretch is divided evenly. Further points lie at some shares of it from the secant's estimate, whose error is
# unknown but small, and at some shares of the width that is asked for, so that an exact estimate ends the search.
_EVEN = np.linspace(0, 1, 13)
_AROUND_ESTIMATE = np.outer([-1, 1], [2e-2, 2e-3, 2e-4, 1e-5, 3e-7, 1e-8]).ravel()
_ASTRIDE_ESTIMATE = np.array([-0.9, 0.0, 0.9])
_SHARES = np.concatenate([0 * _ASTRIDE_ESTIMATE, _AROUND_ESTIMATE, _EVEN])
_WIDTHS = np.append(_ASTRIDE_ESTIMATE, np.zeros(len(_AROUND_ESTIMATE) + len(_EVEN)))
_IS_NEAR_ESTIMATE = np.arange(len(_SHARES)) < len(_SHARES) - len(_EVEN)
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
    owners, limits = np.arange(len(grid)), [most] * len(thresholds) if isinstance(most, int) else most.tolist()
    enclosures = read(owners, grid)
    functions = [
        _Function(own, limit, _may_cross(own, first, len(grid)), np.zeros(len(grid)))
        for own, limit, first in zip(thresholds, limits, enclosures, strict=True)
    ]
    watched = [at for at, function in enumerate(functions) if function.is_watched.any()]
    found = [(owners[:0], grid[0, :0], grid[0, :0], np.empty(0, dtype=bool))]
    for depth in count() if watched else ():
        is_open, is_jump, is_changed = np.zeros((3, len(grid), grid.shape[1] - 1), dtype=bool)
        shares = np.full(is_open.shape, np.nan)
        for at in watched.copy():
            changes, is_doubtful, estimates = functions[at].examined(enclosures[at], owners, depth)
            if not (is_doubtful.any() or changes.any()):
                watched.remove(at)
                continue
            is_open |= is_doubtful
            is_changed |= changes
            is_jump |= changes & thresholds[at].is_jump
            np.fmin(shares, estimates, out=shares, where=changes)
        is_open |= is_changed
        low, high = grid[:, :-1], grid[:, 1:]
        widths = np.maximum(np.spacing(np.maximum(-low, high)), width)
        is_wide = is_open & (high - low > widths)
        if (is_found := is_changed & ~is_wide).any():
            found.append((owners[np.nonzero(is_found)[0]], low[is_found], high[is_found], is_jump[is_found]))
        if not len(owners := owners[np.nonzero(is_wide)[0]]):
            break
        grid = _divided(low[is_wide], high[is_wide], shares[is_wide], widths[is_wide])
        enclosures = _in_parts(read, owners, grid)
    owners, before, after, is_jump = map(np.concatenate, zip(*found, strict=True))
    return Crossings(*_merged(owners, before, after, is_jump, width), np.array([at.crowding for at in functions]))


@dataclass
class _Function:
    """What is known of one function, in each range."""

    thresholds: Thresholds
    most: int
    is_watched: Bools
    crowding: Floats

    def examined(self, function: Enclosure, owners: Ints, depth: int) -> tuple[Bools, Bools, Floats]:
        """For each stretch: whether it must cross, whether it may, and the share of the way to a crossing."""
        values, level = function.at, self.thresholds.level
        levels, first, last = level(values), values[..., :-1], values[..., 1:]
        before, after = levels[..., :-1], levels[..., 1:]
        steps, is_doubtful = np.abs(after - before), level(function.low) != level(function.high)
        shares = (self.thresholds.edge(np.maximum(before, after)) - first) / (last - first)
        if np.isnan(values).any():
            is_doubtful &= ~np.isnan(first + last)
            steps = np.where(
                np.isnan(first + last), (np.isnan(first) != np.isnan(last)) & self.thresholds.is_jump, steps
            )
        if values.ndim > 2:
            shares = np.fmin.reduce(np.where(steps > 0, shares, np.nan))
            steps, is_doubtful = np.fmax.reduce(steps), is_doubtful.any(axis=0)
        is_clearable = self.is_watched
        if steps.sum() > _FEW_CROSSINGS or is_doubtful.size > self.most:
            counts = (steps.sum(axis=1), (is_doubtful & (steps == 0)).sum(axis=1))
            certain, doubtful = (np.bincount(owners, part, len(self.crowding)) for part in counts)
            is_clearable = doubtful <= _DOUBTS_PER_CROSSING * self.most
            allowed = np.where(is_clearable | (depth > _COARSE), self.most, _FEW_CROSSINGS)
            self.crowding += np.where(self.is_watched & (certain > allowed), certain, 0.0)
            self.is_watched &= self.crowding == 0
            is_clearable &= self.is_watched
        return (steps > 0) & self.is_watched[owners, None], is_doubtful & is_clearable[owners, None], shares


def _may_cross(thresholds: Thresholds, function: Enclosure, ranges: int) -> Bools:
    """For each range. A smooth function that only rounds to its threshold, as exp(1/x) - 1 does, has not crossed."""
    low, high = (bound.reshape(-1, ranges, bound.shape[-1]) for bound in (function.low, function.high))
    if thresholds.is_jump:
        return np.asarray((thresholds.level(low.min(axis=2)) != thresholds.level(high.max(axis=2))).any(axis=0))
    lowest, highest = np.fmin.reduce(low, axis=2), np.fmax.reduce(high, axis=2)
    inner = thresholds.level(np.nextafter(lowest, np.inf)), thresholds.level(np.nextafter(highest, -np.inf))
    return np.asarray((inner[0] < inner[1]).any(axis=0))


def _divided(low: Floats, high: Floats, shares: Floats, widths: Floats) -> Floats:
    low, high = low[:, None], high[:, None]
    estimates = np.where(np.isfinite(shares), shares, 0.5)[:, None] * _IS_NEAR_ESTIMATE
    points = (high - low) * (_SHARES + estimates) + low + widths[:, None] * _WIDTHS
    points[:, -1:] = high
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

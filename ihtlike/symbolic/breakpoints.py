"""Cuts the range of an integral wherever its integrand has a step, a corner, a pole or perhaps a narrow peak.

Slot 0 of the shape is the variable of integration, and the other slots are its parameters.
"""

from functools import lru_cache

import numpy as np

from ihtlike.arrays import EPSILON, Floats, Ints
from ihtlike.numerics.crossings import Crossings, Enclosure, locate_crossings
from ihtlike.numerics.quadrature import Pieces
from ihtlike.symbolic.intervals import Quantity, enclosed
from ihtlike.symbolic.shape import Shape
from ihtlike.symbolic.switches import QUARTER_TURNS, Switch, margins_of, switches_of

# For one switch in one integral. A rapid oscillation has more zeros than are worth cutting at.
MOST_BREAKPOINTS = 5000
# With many integrals at once, the time of all is bounded, but each may have this many.
_MOST_IN_ALL, _FEWEST_ALLOWED = 200_000, 500
# Shares of the way from the nearer end. The quadrature itself crowds its nodes into what lies beyond the first.
_SHARES = np.concatenate([10 ** np.arange(-12.1, -2, 2), (np.arange(12) + 0.618) / 24.5])
_DISTANCES = np.logspace(-20.03, 20, 2 * len(_SHARES))
# A switch this near an end, relative to its size, is at that end but for rounding.
_CLEARANCE = 64 * EPSILON


@lru_cache(maxsize=2000)
def switches_along(shape: Shape) -> list[Switch]:
    """The range is cut at zero already, and the quadrature follows a plain wave by itself."""
    last = shape.slots + len(shape.steps) - 1
    return [
        switch
        for switch in switches_of(shape)
        if 0 in switch.slots
        and switch.position >= shape.slots
        and (switch.is_sharp or (switch.thresholds is not QUARTER_TURNS and switch.position < last))
    ]


def split(shape: Shape, parameters: list[Floats], pieces: Pieces) -> tuple[Pieces, Crossings | None, Ints]:
    """The pieces cut at their breakpoints, those breakpoints, and the integrals that have too many jumps.

    `parameters` have a value for each integral.
    """
    if not (switches := switches_along(shape)) or not len(pieces.owners):
        return pieces, None, pieces.owners[:0]

    def slots(rows: Ints, grid: Floats) -> dict[int, Quantity]:
        return dict(enumerate([Enclosure.of_grid(grid), *(at[pieces.owners[rows], None] for at in parameters)]))

    def read(rows: Ints, grid: Floats) -> list[Enclosure]:
        return margins_of(shape, switches, slots(rows, grid))

    thresholds, grid = [switch.thresholds for switch in switches], _grid(pieces)
    most = min(MOST_BREAKPOINTS, max(_FEWEST_ALLOWED, _MOST_IN_ALL // len(grid)))
    found = locate_crossings(read, thresholds, grid, most)
    if len(crowded := np.flatnonzero(found.crowding.any(axis=0))):
        grid[crowded] = _where_it_counts(shape, slots(crowded, grid[crowded]), grid[crowded])
        found = locate_crossings(read, thresholds, grid, most)
    is_refused = found.crowding[[at.is_jump for at in thresholds]].any(axis=0)
    found.owners = pieces.owners[found.owners]
    # A piece ends just before each jump, and the next starts just after it. At a pole they must meet.
    before, after = np.where(found.is_jump, [found.before, found.after], (found.before + found.after) / 2)
    owners = np.concatenate([pieces.owners, found.owners])
    low, high = np.concatenate([pieces.low, after]), np.concatenate([pieces.high, before])
    cut = Pieces(np.sort(owners), low[np.lexsort((low, owners))], high[np.lexsort((high, owners))])
    return cut, found, pieces.owners[is_refused]


def _grid(pieces: Pieces) -> Floats:
    low, high = pieces.low[:, None], pieces.high[:, None]
    inside = np.hstack([low + (high - low) * _SHARES, high - (high - low) * _SHARES[::-1]])
    grid = np.where(np.isinf(high), low + _DISTANCES, np.where(np.isinf(low), high - _DISTANCES[::-1], inside))
    # A breakpoint that is already an end must not be found again.
    first, last = np.fmax(low, low + _CLEARANCE * np.abs(low)), np.fmin(high, high - _CLEARANCE * np.abs(high))
    return np.minimum(np.maximum(grid, first), np.maximum(first, last))


def _where_it_counts(shape: Shape, slots: dict[int, Quantity], grid: Floats) -> Floats:
    """The grid, drawn in from where the integrand has died away, so that endless switches there do not matter."""
    last = shape.slots + len(shape.steps) - 1
    integrand = enclosed(shape, slots, [last])[last]
    assert isinstance(integrand, Enclosure)
    masses = np.maximum(np.abs(integrand.low), np.abs(integrand.high)) * np.diff(grid)
    largest = np.where(np.isfinite(masses), masses, 0.0).max(axis=1, keepdims=True)
    counts, rows = ~(masses < EPSILON * largest), np.arange(len(grid))
    first, stop = np.argmax(counts, axis=1), counts.shape[1] - np.argmax(counts[:, ::-1], axis=1)
    return np.clip(grid, grid[rows, first, None], grid[rows, stop, None])

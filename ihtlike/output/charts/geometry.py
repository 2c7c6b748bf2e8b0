"""The shapes that every way of drawing a chart shares: a map's contours and edges, and a long curve's points."""

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.output.charts.chart import Chart, Curve, MapChart

_MOST_STRETCHES = 1000


def points_worth_drawing(curve: Curve) -> Ints:
    """The positions of a curve's points, less its gaps. A long curve keeps the ends and peaks of each short stretch."""
    kept = np.flatnonzero(~np.isnan(curve.x) & ~np.isnan(curve.y))
    if len(kept) <= 4 * _MOST_STRETCHES:
        return kept
    stretches = np.array_split(kept, _MOST_STRETCHES)
    return np.unique([(at[0], at[curve.y[at].argmin()], at[curve.y[at].argmax()], at[-1]) for at in stretches])


def contour_levels(low: float, high: float) -> Floats:
    from matplotlib.ticker import MaxNLocator

    margin = 0.0 if high - low > 1e-9 * max(abs(low), abs(high)) else 0.01 * (abs(low) or 1.0)
    return np.asarray(MaxNLocator(16, steps=[1, 2, 2.5, 5, 10]).tick_values(low - margin, high + margin))


def has_slope(exists: Bools) -> bool:
    """Whether cells with three corners make a sloping edge. One by itself is the inside corner of a shape like an L."""
    counts = _corner_counts(exists)
    is_cut = counts == 3
    is_chained = (is_cut[1:, 1:] & is_cut[:-1, :-1]) | (is_cut[1:, :-1] & is_cut[:-1, 1:])
    return bool(is_chained.any() or not (counts == 4).any())


def is_stray(exists: Bools) -> Bools:
    """The elements that contours leave unseen, for lack of neighbours."""
    is_filled = _corner_counts(exists) >= (3 if has_slope(exists) else 4)
    stray = exists & ~(is_filled[:-1, :-1] | is_filled[1:, :-1] | is_filled[:-1, 1:] | is_filled[1:, 1:])
    # A few among thousands are only the sharp corners of a fine mesh.
    return np.asarray(stray & (stray.sum() > exists.sum() / 1000))


def proportion(chart: Chart) -> float | None:
    """A map's true height over its width, unless it is too slender to be read at that shape, or has a range set."""
    if not isinstance(chart, MapChart) or not chart.is_to_scale or chart.x.is_adjusted or chart.y.is_adjusted:
        return None
    width, height = (float(np.nanmax(grid) - np.nanmin(grid)) for grid in (chart.xs, chart.ys))
    return height / width if width / 4 <= height <= 3 * width and width else None


def _corner_counts(exists: Bools) -> Ints:
    """How many of its corners exist, for each cell of the mesh and of a border around it."""
    corners = np.pad(exists, 1).astype(int)
    return np.asarray(corners[:-1, :-1] + corners[1:, :-1] + corners[:-1, 1:] + corners[1:, 1:])

"""How far a root lies from the guesses, and from what the sheet leads one to expect."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.solver.starts import Starts


def guess_distance(values: Floats, guesses: Floats) -> tuple[float, float]:
    """Each gap beside its own guess first, so that every guess counts alike. For one guess it is plain nearness."""
    gaps = np.abs(values - guesses)
    shares = gaps / (gaps + np.where(guesses == 0, 1.0, np.abs(guesses)))
    return round(float(np.nansum(shares)), 6), float(f"{np.nansum(gaps):.6g}")


def remoteness(values: Floats, starts: Starts) -> float:
    """In decades, from each unknown's anchors, or else from the sheet's own numbers."""
    if starts.roles.is_angle.all():
        return float(np.round(np.abs(values) + 1e-3 * (values < 0), 6).sum())
    decades = np.log10(np.abs(values) + 1e-300)
    sheet = np.log10(np.abs(starts.numbers))
    outside = np.maximum(decades - sheet.max(), sheet.min() - decades).clip(0)
    outside += 0.01 * np.abs(decades - np.median(sheet))
    gap = np.maximum(values - starts.high, starts.low - values).clip(0)
    size = np.maximum(np.abs(starts.low), np.abs(starts.high)) + 273 * starts.may_be_in_degrees
    # On a scale that has a true zero, a tenth of the anchor is as far from it as ten times.
    size = np.where((starts.low > 0) & ~starts.may_be_in_degrees, np.minimum(np.abs(values), size), size)
    size = np.maximum(size, 1e-3 * gap + 1e-300)
    # The x of `1 - x` is a fraction, and may as well be near 0.
    is_fraction = (starts.low == 1) & (starts.high == 1) & (values > 0) & (values < 1)
    distances = np.where(starts.is_anchored & ~is_fraction, np.log10(1 + gap / size), outside) + 1e-3 * (values < 0)
    distances = np.where(starts.roles.is_angle, np.log10(1 + np.abs(values)) + 1e-3 * (values < 0), distances)
    # Values that have died away to an anchor are the mark of a mesh, or a fin, that is far too long.
    apart = np.minimum(np.abs(values - starts.low), np.abs(values - starts.high)) / (starts.high - starts.low)
    distances += 0.02 * np.nan_to_num(-1 - np.log10(apart)).clip(0, 3)
    return round(float(distances[values != 0].sum()), 6)

"""Many definite integrals at once, by the tanh-sinh rule, with QUADPACK behind it for the few that it cannot finish.

The rule crowds its nodes towards the ends, so it copes with a singularity or a narrow peak there. SciPy's `tanhsinh`
replaces an undefined value by its neighbour's, which would hide an integrand that has no value in part of its range.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints

# The values of the integrals' own integrands: a row of positions for each of these integrals.
Integrand = Callable[[Ints, Floats], Floats]

# Two levels must agree to this share of the integral of |f|. The finer one is then right to rounding.
_AGREEMENT = 1e-10
# What QUADPACK must vouch for, which is a little better than the 1e-8 that is promised.
_FALLBACK_TOLERANCE = 2e-9
# The spacing of the nodes is 2^-level. The first is fine enough to see a peak 1e-12 of the range from an end.
_LEVELS = range(4, 9)
# The last node is 1e-150 of the range from its end, so that its square is still a float.
_REACH = 5.375
# The part of the range that has no value, or lies beyond the last node, may hold this share of the integral.
_NEGLIGIBLE = 1e-11
# An integrand that has values up to this share of the range from an end is singular there, and not undefined.
_AT_AN_END = 1e-11
_NEAR_OVERFLOW = 1e150
_MOST_FALLBACKS = 200
_VALUES_AT_ONCE = 400_000
_SCALES = 10.0 ** np.arange(-30, 30.1, 0.25)


class Fault(IntEnum):
    NONE = 0
    UNDEFINED = 1
    DIVERGENT = 2
    INACCURATE = 3


@dataclass
class Pieces:
    """Stretches from `low` to `high`, of which one end may be infinite. Each is part of the integral `owners[k]`."""

    owners: Ints
    low: Floats
    high: Floats

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Pieces":
        return Pieces(self.owners[chosen], self.low[chosen], self.high[chosen])

    def positions(self, from_low: Floats, from_high: Floats, scales: Floats) -> tuple[Floats, Floats]:
        """At these shares of the way from each end, with their rates. Half an infinite piece is within its scale."""
        low, high, scales = self.low[:, None], self.high[:, None], scales[:, None]
        positions = np.where(from_low < 0.5, low + (high - low) * from_low, high - (high - low) * from_high)
        rates = np.broadcast_to(high - low, positions.shape)
        if np.isinf(high - low).any():
            ends = [np.isposinf(high), np.isneginf(low)]
            positions = np.select(
                ends, [low + scales * from_low / from_high, high - scales * from_high / from_low], positions
            )
            rates = np.select(ends, [scales / from_high**2, scales / from_low**2], rates)
        return positions, rates


def integrate(integrand: Integrand, pieces: Pieces, count: int) -> tuple[Floats, Ints]:
    """The `count` integrals, with NaN for those that fail, and the fault of each."""
    size = max(1, _VALUES_AT_ONCE // len(_nodes(_LEVELS[1])[0]))
    values, sizes = np.zeros((2, len(pieces.owners)))
    faults, scales = np.zeros(len(values), dtype=int), np.ones(len(values))
    for first in range(0, len(values), size):
        part = slice(first, first + size)
        scales[part] = _scales(integrand, pieces[part])
        values[part], sizes[part], faults[part] = _by_tanh_sinh(integrand, pieces[part], scales[part])
    is_lost = np.bincount(pieces.owners, faults == Fault.UNDEFINED, count) > 0
    for at in np.flatnonzero((faults == Fault.INACCURATE) & ~is_lost[pieces.owners])[:_MOST_FALLBACKS].tolist():
        values[at], faults[at] = _by_quadpack(integrand, pieces[at : at + 1], scales[at : at + 1], sizes[at])
    worst = np.full(count, len(Fault))
    np.minimum.at(worst, pieces.owners[faults > 0], faults[faults > 0])
    worst %= len(Fault)
    return np.where(worst > 0, np.nan, np.bincount(pieces.owners, values, count)), worst


@cache
def _nodes(level: int) -> tuple[Floats, Floats, Floats]:
    """The shares of the way from each end, and the weights."""
    steps = np.arange(-_REACH, _REACH + 2.0**-20, 2.0**-level)
    from_low, from_high = (1 / (1 + np.exp(sign * np.pi * np.sinh(steps))) for sign in (-1, 1))
    return from_low, from_high, np.pi * np.cosh(steps) * from_low * from_high * 2.0**-level


def _scales(integrand: Integrand, pieces: Pieces) -> Floats:
    """For an infinite piece, the distance from its finite end at which most of the integral lies."""
    scales, is_infinite = np.ones(len(pieces.owners)), np.isinf(pieces.high - pieces.low)
    if is_infinite.any():
        tails = pieces[is_infinite]
        positions = np.where(np.isinf(tails.high)[:, None], tails.low[:, None] + _SCALES, tails.high[:, None] - _SCALES)
        masses = np.nan_to_num(np.abs(integrand(tails.owners, positions)) * _SCALES, posinf=0.0)
        scales[is_infinite] = np.where(masses.any(axis=1), _SCALES[np.argmax(masses, axis=1)], 1.0)
    return scales


def _by_tanh_sinh(integrand: Integrand, pieces: Pieces, scales: Floats) -> tuple[Floats, Floats, Ints]:
    """The integrals of f and of |f|, and the faults."""
    values, sizes = np.zeros((2, len(scales)))
    faults, running = np.full(len(scales), Fault.INACCURATE), np.arange(len(scales))
    for level in _LEVELS:
        from_low, from_high, weights = _nodes(level)
        positions, rates = pieces[running].positions(from_low, from_high, scales[running])
        terms = integrand(pieces.owners[running], positions) * (rates * weights)
        has_value = np.isfinite(terms)
        terms = np.where(has_value, terms, 0.0)
        values[running], sizes[running] = terms.sum(axis=1), np.abs(terms).sum(axis=1)
        # Near an end a formula may overflow, or be 0/0, where its true value no longer matters.
        first, last = np.argmax(has_value, axis=1), len(weights) - 1 - np.argmax(has_value[:, ::-1], axis=1)
        rows, allowed = np.arange(len(running)), _NEGLIGIBLE * sizes[running] * 2.0**-level
        is_cut = np.abs([terms[rows, first], terms[rows, last]]) > allowed
        is_inside = np.array([from_low[first], from_high[last]]) > _AT_AN_END
        is_undefined = (has_value.sum(axis=1) <= last - first) | (is_cut & is_inside).any(axis=0)
        # Values that are all zero say nothing of the part that has none.
        is_undefined |= (sizes[running] == 0) & is_inside.any(axis=0)
        is_agreed = np.abs(values[running] - 2 * terms[:, ::2].sum(axis=1)) <= _AGREEMENT * sizes[running]
        is_done = is_agreed & ~is_cut.any(axis=0)
        faults[running[is_done]], faults[running[is_undefined]] = Fault.NONE, Fault.UNDEFINED
        has_overflowed = sizes[running] > _NEAR_OVERFLOW
        faults[running[is_undefined & has_overflowed]] = Fault.DIVERGENT
        is_singular = (is_cut & ~is_inside).any(axis=0)
        running = running[~(is_done | is_undefined | is_singular)]
        if not len(running):
            break
    return values, sizes, faults


def _by_quadpack(integrand: Integrand, piece: Pieces, scale: Floats, size: float) -> tuple[float, Fault]:
    """Its extrapolation reaches a singularity at an end that is not zero, which no float comes near enough to."""
    from scipy.integrate import IntegrationWarning, quad

    def mapped(from_low: Floats, from_high: Floats) -> Floats:
        positions, rates = piece.positions(from_low, from_high, scale)
        return np.ravel(integrand(piece.owners, positions) * rates)

    # Extrapolation would give a divergent integral a finite value too. Its mass does not fall off towards the end.
    shares = np.array([1e-6, 1e-11])
    for masses in (np.abs(mapped(shares, 1 - shares)) * shares, np.abs(mapped(1 - shares, shares)) * shares):
        if masses[1] > 0.9 * masses[0] > 0 or (scale[0] == _SCALES[-1] and masses[0] > 0):
            return np.nan, Fault.DIVERGENT
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IntegrationWarning)
        tolerances = {"epsabs": 0.0, "epsrel": _FALLBACK_TOLERANCE / 10}
        value, error = quad(lambda at: mapped(np.array([at]), np.array([1 - at]))[0], 0, 1, limit=200, **tolerances)
    is_accurate = error <= max(_FALLBACK_TOLERANCE * abs(value), _AGREEMENT * size)
    return (value, Fault.NONE) if is_accurate else (np.nan, Fault.INACCURATE)

"""Many definite integrals at once, by the tanh-sinh rule.

The rule crowds its nodes towards the ends, so it copes with a singularity or a narrow peak there. An integrand that is
not smooth inside goes on to bisection, and QUADPACK takes the few singularities that no float comes near enough to.
SciPy's `tanhsinh` replaces an undefined value by its neighbour's, which would hide an integrand that has no value in
part of its range.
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
_LEVELS = (4, 5)
# Bisection starts from so many panels, each with Lobatto's rule of so many nodes, which include the panel's ends.
_FIRST_PANELS, _LOBATTO_NODES = 16, 7
# What the disagreements of all the panels may add up to, which is the accuracy that is promised.
_ALL_PANELS = 1e-8
_MOST_BISECTIONS, _MOST_PANELS, _MOST_PANELS_IN_ALL = 40, 20_000, 200_000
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
        rates = np.repeat(high - low, positions.shape[1], axis=1)
        for is_open, end, sign, near, far in (
            (np.isposinf(self.high), low, 1.0, from_low, from_high),
            (np.isneginf(self.low), high, -1.0, from_high, from_low),
        ):
            if is_open.any():
                near, far = (np.broadcast_to(share, positions.shape)[is_open] for share in (near, far))
                positions[is_open] = end[is_open] + sign * scales[is_open] * near / far
                rates[is_open] = scales[is_open] / far**2
        return positions, rates


def integrate(integrand: Integrand, pieces: Pieces, count: int) -> tuple[Floats, Ints]:
    """The `count` integrals, with NaN for those that fail, and the fault of each."""
    size = max(1, _VALUES_AT_ONCE // len(_nodes(_LEVELS[1])[0]))
    owners = pieces.owners
    values, sizes, reaches = np.zeros(len(owners)), np.zeros(len(owners)), np.zeros((2, len(owners)))
    faults, scales = np.zeros(len(values), dtype=int), np.ones(len(values))
    for first in range(0, len(values), size):
        part = slice(first, first + size)
        scales[part] = _scales(integrand, pieces[part])
        values[part], sizes[part], faults[part], reaches[:, part] = _by_tanh_sinh(integrand, pieces[part], scales[part])
    # A piece need only be accurate relative to the whole, of which it may be a sliver.
    sizes = np.maximum(sizes, (np.bincount(owners, sizes, count) / np.bincount(owners, minlength=count))[owners])
    is_singular = np.isnan(reaches[0])
    if len(suspects := np.flatnonzero(is_singular & np.isin(faults, (Fault.UNDEFINED, Fault.INACCURATE)))):
        faults[suspects[_diverges(integrand, pieces[suspects], scales[suspects])]] = Fault.DIVERGENT
    is_lost = np.bincount(owners, np.isin(faults, (Fault.UNDEFINED, Fault.DIVERGENT)), count) > 0
    is_unfinished = (faults == Fault.INACCURATE) & ~is_lost[owners]
    if len(rough := np.flatnonzero(is_unfinished & ~is_singular)):
        values[rough] = _by_bisection(integrand, pieces[rough], scales[rough], reaches[:, rough], sizes[rough])
        faults[rough] = np.where(np.isnan(values[rough]), Fault.INACCURATE, Fault.NONE)
    for at in np.flatnonzero(is_unfinished & is_singular)[:_MOST_FALLBACKS].tolist():
        values[at], faults[at] = _by_quadpack(integrand, pieces[at : at + 1], scales[at : at + 1], sizes[at])
    worst = np.full(count, len(Fault))
    np.minimum.at(worst, pieces.owners[faults > 0], faults[faults > 0])
    worst %= len(Fault)
    return np.where(worst > 0, np.nan, np.bincount(pieces.owners, values, count)), worst


@cache
def _nodes(level: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The rule's own coordinates, the shares of the way from each end, and the weights."""
    steps = np.arange(-_REACH, _REACH + 2.0**-20, 2.0**-level)
    from_low, from_high, rates = _shares(steps)
    return steps, from_low, from_high, rates * 2.0**-level


def _shares(steps: Floats) -> tuple[Floats, Floats, Floats]:
    """The shares of the way from each end at these coordinates, and their rates."""
    growth = np.exp(np.pi * np.sinh(steps))
    from_high = 1 / (1 + growth)
    from_low = growth * from_high
    return from_low, from_high, np.pi * np.cosh(steps) * from_low * from_high


@cache
def _lobatto() -> tuple[Floats, Floats]:
    """The nodes and weights between 0 and 1."""
    legendre = np.polynomial.Legendre.basis(_LOBATTO_NODES - 1)
    nodes = np.concatenate([[-1.0], legendre.deriv().roots(), [1.0]])
    return (nodes + 1) / 2, 1 / (_LOBATTO_NODES * (_LOBATTO_NODES - 1) * legendre(nodes) ** 2)


def _scales(integrand: Integrand, pieces: Pieces) -> Floats:
    """For an infinite piece, the distance from its finite end at which most of the integral lies."""
    scales, is_infinite = np.ones(len(pieces.owners)), np.isinf(pieces.high - pieces.low)
    if is_infinite.any():
        tails = pieces[is_infinite]
        positions = np.where(np.isinf(tails.high)[:, None], tails.low[:, None] + _SCALES, tails.high[:, None] - _SCALES)
        masses = np.nan_to_num(np.abs(integrand(tails.owners, positions)) * _SCALES, posinf=0.0)
        scales[is_infinite] = np.where(masses.any(axis=1), _SCALES[np.argmax(masses, axis=1)], 1.0)
    return scales


def _by_tanh_sinh(integrand: Integrand, pieces: Pieces, scales: Floats) -> tuple[Floats, Floats, Ints, Floats]:
    """The integrals of f and of |f|, the faults, and the coordinates between which f counts, or NaN if singular."""
    values, sizes, reaches = np.zeros(len(scales)), np.zeros(len(scales)), np.zeros((2, len(scales)))
    faults, running = np.full(len(scales), Fault.INACCURATE), np.arange(len(scales))
    for level in _LEVELS:
        steps, from_low, from_high, weights = _nodes(level)
        positions, rates = pieces[running].positions(from_low, from_high, scales[running])
        heights = integrand(pieces.owners[running], positions)
        terms = heights * (rates * weights)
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
        # A pole between two floats has a value at both, but the gap between them still holds much of the integral.
        gaps = np.abs(heights[rows, [first, last]] * np.spacing(positions[rows, [first, last]]))
        is_singular |= (gaps > _FALLBACK_TOLERANCE * sizes[running]).any(axis=0)
        counts = np.abs(terms) > allowed[:, None]
        begins, ends = np.argmax(counts, axis=1) - 1, len(steps) - np.argmax(counts[:, ::-1], axis=1)
        reaches[:, running] = np.where(is_singular, np.nan, steps[[np.maximum(begins, first), np.minimum(ends, last)]])
        running = running[~(is_done | is_undefined | is_singular)]
        if not len(running):
            break
    return values, sizes, faults, reaches


def _by_bisection(integrand: Integrand, pieces: Pieces, scales: Floats, reaches: Floats, sizes: Floats) -> Floats:
    """Halves each panel of the tanh-sinh coordinate until its halves agree with it. NaN where they never do."""
    count, (nodes, weights) = len(scales), _lobatto()

    def over(rows: Ints, starts: Floats, widths: Floats) -> Floats:
        from_low, from_high, rates = _shares(starts[:, None] + widths[:, None] * nodes)
        positions, stretch = pieces[rows].positions(from_low, from_high, scales[rows])
        return np.asarray((integrand(pieces.owners[rows], positions) * stretch * rates) @ weights * widths)

    rows = np.repeat(np.arange(count), _FIRST_PANELS)
    widths = np.diff(reaches, axis=0)[0, rows] / _FIRST_PANELS
    starts = reaches[0, rows] + widths * np.tile(np.arange(_FIRST_PANELS), count)
    wholes, values, errors = over(rows, starts, widths), np.zeros(count), np.zeros(count)
    most = min(_MOST_PANELS, _MOST_PANELS_IN_ALL // count + 4 * _FIRST_PANELS)
    for _ in range(_MOST_BISECTIONS):
        rows, widths = np.repeat(rows, 2), np.repeat(widths / 2, 2)
        starts = np.stack([starts, starts + widths[::2]], axis=1).ravel()
        halves = over(rows, starts, widths)
        gaps = np.repeat(np.abs(halves[::2] + halves[1::2] - wholes), 2)
        is_open = gaps > _AGREEMENT * sizes[rows]
        errors += np.bincount(rows[~is_open], gaps[~is_open] / 2, count)
        values += np.bincount(rows[~is_open], halves[~is_open], count)
        values[np.bincount(rows[is_open], minlength=count) > most] = np.nan
        is_open &= np.isfinite(values[rows])
        rows, starts, widths, wholes = rows[is_open], starts[is_open], widths[is_open], halves[is_open]
        if not len(rows):
            break
    values[rows] = np.nan
    # The panels of an endless oscillation each agree well enough, but not all together.
    return np.where(errors > _ALL_PANELS * sizes, np.nan, values)


def _diverges(integrand: Integrand, pieces: Pieces, scales: Floats) -> Bools:
    """Whether the mass fails to fall off towards an end. Extrapolation would give such an integral a value too."""
    shares, is_divergent = np.array([1e-6, _AT_AN_END]), np.zeros(len(scales), dtype=bool)
    for from_low, from_high in ((shares, 1 - shares), (1 - shares, shares)):
        positions, rates = pieces.positions(from_low, from_high, scales)
        farther, nearer = (np.abs(integrand(pieces.owners, positions) * rates) * shares).T
        is_divergent |= (farther > 0) & ((nearer > 0.9 * farther) | (scales == _SCALES[-1]))
    return is_divergent


def _by_quadpack(integrand: Integrand, piece: Pieces, scale: Floats, size: float) -> tuple[float, Fault]:
    """Its extrapolation reaches a singularity at an end that is not zero, which no float comes near enough to."""
    from scipy.integrate import IntegrationWarning, quad

    def mapped(from_low: float) -> float:
        positions, rates = piece.positions(np.array([from_low]), np.array([1 - from_low]), scale)
        return float((integrand(piece.owners, positions) * rates)[0, 0])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IntegrationWarning)
        tolerances = {"epsabs": 0.0, "epsrel": _FALLBACK_TOLERANCE / 10}
        value, error = quad(mapped, 0, 1, limit=200, **tolerances)
    is_accurate = error <= max(_FALLBACK_TOLERANCE * abs(value), _AGREEMENT * size)
    return (value, Fault.NONE) if is_accurate else (np.nan, Fault.INACCURATE)

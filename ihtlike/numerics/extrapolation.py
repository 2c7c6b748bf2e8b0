"""The limit of a function at a point where it is 0/0, by polynomial extrapolation from several directions."""

from collections.abc import Callable

import numpy as np

from ihtlike.arrays import Bools, Floats, sizes_or_one

# Relative to each argument, or absolute where that is zero. The later ones suit a steep function and a double zero.
_STEPS = (3e-5, 1e-7, 2e-3)
_MULTIPLES = np.arange(1.0, 5.0)
# The values at zero of the cubic through four samples, and of the quadratic through the first three.
_CUBIC = np.array([4.0, -6.0, 4.0, -1.0])
_QUADRATIC = np.array([3.0, -3.0, 1.0, 0.0])
# The quadratic's error bounds that of the cubic, which is some hundred times smaller.
_AGREEMENT = 1e-6
# A limit of zero is measured against samples that are themselves only a step from zero.
_AGREEMENT_AT_ZERO = 1e-4
# Rounding near a 0/0 leaves a limit about eleven digits, so it is as uncertain as a value this many times larger.
ERROR_GROWTH = 1e5


def limit(function: Callable[[Floats], Floats], arguments: Floats, is_movable: Bools) -> Floats:
    """`arguments` has a row for each argument and a column for each point. So have `function`'s argument and result.

    The result's first row is the value. It is NaN unless every direction in which it is defined, and at least two, give
    one limit. Other rows, such as derivatives, are extrapolated along with it.
    """
    limits = _limit_with_step(function, arguments, is_movable, _STEPS[0])
    for step in _STEPS[1:]:
        if (is_missing := np.isnan(limits[0])).any():
            limits[:, is_missing] = _limit_with_step(function, arguments[:, is_missing], is_movable, step)
    return limits


def _limit_with_step(function: Callable[[Floats], Floats], arguments: Floats, is_movable: Bools, step: float) -> Floats:
    # Axes: argument or result, point, direction, multiple.
    sizes = sizes_or_one(arguments) * is_movable[:, None]
    moves = step * sizes[:, :, None, None] * _directions(len(arguments))[:, None, :, None] * _MULTIPLES
    moved = arguments[:, :, None, None] + moves
    samples = function(moved.reshape(len(arguments), -1)).reshape(-1, *moved.shape[1:])

    estimates = samples @ _CUBIC
    is_defined = np.isfinite(estimates[0])
    limits = np.where(is_defined, estimates, 0.0).sum(axis=2) / is_defined.sum(axis=1)
    size = np.where(is_defined, np.abs(samples[0]).max(axis=2), 0.0).max(axis=1)
    errors = np.abs(estimates[0] - samples[0] @ _QUADRATIC) + np.abs(estimates[0] - limits[0, :, None])
    is_zero = np.abs(limits[0]) <= _AGREEMENT_AT_ZERO * size
    allowed = np.where(is_zero, _AGREEMENT_AT_ZERO, _AGREEMENT) * size
    exists = (is_defined.sum(axis=1) >= 2) & ~(is_defined & (errors > allowed[:, None])).any(axis=1)
    limits[0, is_zero] = 0.0
    return np.where(exists, limits, np.nan)


def _directions(count: int) -> Floats:
    """Two forwards and two backwards. No two arguments move alike, so a difference between equal ones opens up."""
    ranks = np.arange(count) / max(count - 1, 1)
    forwards = np.stack([1 + ranks, 2.3 - 1.5 * ranks**0.5], axis=1)
    return np.concatenate([forwards, -forwards], axis=1)

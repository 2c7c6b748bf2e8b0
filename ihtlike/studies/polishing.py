"""From a good sample to the bottom of its hollow."""

import math
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.studies.landscape import Landscape

# Shares of the box at which the neighbourhood of an optimum is examined.
RADII = np.array([1e-2, 1e-3, 1e-4, 1e-6, 1e-9])
_MOST_LIMITS = 200


def ring(centre: Floats) -> Floats:
    """Points on either side along each axis, at each radius."""
    moves = np.concatenate([np.eye(len(centre)), -np.eye(len(centre))])
    return np.concatenate([np.clip(centre + radius * moves, 0, 1) for radius in RADII])


def polish(land: Landscape, start: Floats, spread: float) -> Floats:
    """`spread` is a typical difference between heights."""

    def lower_of(first: Floats, second: Floats) -> Floats:
        return second if land.height(second) < land.height(first) else first

    best = start
    for _ in range(4):
        options = {"ftol": 0.0, "gtol": 1e-13, "maxfun": 60 if land.always_searches else 300}
        best = lower_of(best, _descend(land, best, spread, method="L-BFGS-B", options=options))
        slope = land.slope(best)
        is_held = (best == 0) & (slope > 0) | (best == 1) & (slope < 0)
        if not np.abs(slope * ~is_held).max() <= 1e-6 * spread:
            if 0 < len(land.limited) <= _MOST_LIMITS:
                best = lower_of(best, _along_limits(land, best, spread))
            best = lower_of(best, _without_slopes(land, best))
        heights = land.heights(around := ring(best))
        if heights.min() >= land.height(best) - 1e-12 * max(abs(land.height(best)), 1e-6 * spread):
            break
        best = around[np.argmin(heights)]
    return best


def _minimize(function: Any, start: Floats, **options: Any) -> Floats:
    from scipy.optimize import minimize

    return np.asarray(minimize(function, start, bounds=[(0.0, 1.0)] * len(start), **options).x.clip(0, 1))


def _descend(land: Landscape, start: Floats, spread: float, **options: Any) -> Floats:
    # Finite, so that the line search backs away from where there is no solution.
    ceiling = land.height(start) / spread + 1.0

    def with_slope(point: Floats) -> tuple[float, Floats]:
        height = land.height(point)
        return (height / spread, land.slope(point) / spread) if math.isfinite(height) else (ceiling, 0 * point)

    return _minimize(with_slope, start, jac=True, **options)


def _without_slopes(land: Landscape, start: Floats) -> Floats:
    """For a corner, a step or the edge of the domain, where slopes mislead."""
    simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, 1e-3, -1e-3))])
    options = {"xatol": 1e-12, "fatol": np.inf, "maxfev": 250 * len(start), "initial_simplex": simplex}
    return _minimize(land.height, start, method="Nelder-Mead", options=options)


def _along_limits(land: Landscape, start: Floats, spread: float) -> Floats:
    """With the bounds on the results as constraints, which the search may overstep on its way."""
    free, hints = land.unlimited(start), land.tracker.hints
    limits = np.concatenate([hints.lower[land.limited], hints.upper[land.limited]])
    is_set = np.isfinite(limits)
    variables, limits = np.tile(land.limited, 2)[is_set], limits[is_set]
    signs = np.repeat([1.0, -1.0], len(land.limited))[is_set]
    scales = signs / (np.abs(land.slopes(start, variables)).sum(axis=1) + 1e-3 * np.abs(limits) + 1e-300)

    def room(point: Floats) -> Floats:
        # Less a little, so that rounding leaves the answer inside.
        is_solved = math.isfinite(free.height(point))
        return np.where(is_solved, (free.values(point)[variables] - limits) * scales - 1e-12, -1.0)

    def room_slopes(point: Floats) -> Floats:
        is_solved = math.isfinite(free.height(point))
        return np.asarray(free.slopes(point if is_solved else start, variables) * scales[:, None])

    constraints = {"type": "ineq", "fun": room, "jac": room_slopes}
    return _descend(free, start, spread, method="SLSQP", constraints=constraints, options={"ftol": 1e-15})

"""Local optimisation, from a good sample to the bottom of its basin."""

import math
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.numerics.tolerances import ROUNDING, TINY
from ihtlike.studies.optimization.objective import Objective

# Shares of the box at which the neighbourhood of an optimum is examined.
RADII = np.array([1e-2, 1e-3, 1e-4, 1e-6, 1e-9])
# SLSQP is dense, and too slow past this many constraints.
_MOST_CONSTRAINTS = 200
_MOST_RESTARTS = 4
# A gradient below this share of the spread of the costs, over the whole box, marks a smooth optimum.
_LEVEL_GRADIENT = 1e-6
# A neighbour that is better by less than this, relative to the cost, is better only by rounding.
_NO_GAIN = 1e-12
# Shares of the box: the first simplex of Nelder and Mead's method, and its last.
_FIRST_SIMPLEX, _LAST_SIMPLEX = 1e-3, 1e-12
# A constraint that hardly changes across the box is measured by this share of its bound.
_OF_BOUND = 1e-3


def neighbours(centre: Floats) -> Floats:
    """Points on either side along each axis, at each radius."""
    moves = np.concatenate([np.eye(len(centre)), -np.eye(len(centre))])
    return np.concatenate([np.clip(centre + radius * moves, 0, 1) for radius in RADII])


def refine(objective: Objective, start: Floats, spread: float) -> Floats:
    """`spread` is a typical difference between costs."""

    def better(first: Floats, second: Floats) -> Floats:
        return second if objective.cost(second) < objective.cost(first) else first

    # The errors of an integration are no gain, and no slope.
    accuracy = objective.evaluator.accuracy
    level, no_gain = max(_LEVEL_GRADIENT, accuracy**0.5), max(_NO_GAIN, accuracy)
    options = {"ftol": 0.0, "gtol": max(ROUNDING, accuracy), "maxfun": 60 if objective.always_searches else 300}
    best = start
    for _ in range(_MOST_RESTARTS):
        best = better(best, _with_gradients(objective, best, spread, method="L-BFGS-B", options=options))
        gradient = objective.gradient(best)
        is_held = (best == 0) & (gradient > 0) | (best == 1) & (gradient < 0)
        if not np.abs(gradient * ~is_held).max() <= level * spread:
            if 0 < len(objective.constrained) <= _MOST_CONSTRAINTS:
                best = better(best, _with_constraints(objective, best, spread))
            best = better(best, _without_gradients(objective, best))
        costs, cost = objective.costs(around := neighbours(best)), objective.cost(best)
        if costs.min() >= cost - no_gain * max(abs(cost), _LEVEL_GRADIENT * spread):
            break
        best = around[np.argmin(costs)]
    return best


def _minimize(function: Any, start: Floats, **options: Any) -> Floats:
    from scipy.optimize import minimize

    return np.asarray(minimize(function, start, bounds=[(0.0, 1.0)] * len(start), **options).x.clip(0, 1))


def _with_gradients(objective: Objective, start: Floats, spread: float, **options: Any) -> Floats:
    # Finite, so that the line search backs away from where there is no solution.
    ceiling = objective.cost(start) / spread + 1.0

    def cost_and_gradient(point: Floats) -> tuple[float, Floats]:
        if not math.isfinite(cost := objective.cost(point)):
            return ceiling, np.zeros_like(point)
        return cost / spread, objective.gradient(point) / spread

    return _minimize(cost_and_gradient, start, jac=True, **options)


def _without_gradients(objective: Objective, start: Floats) -> Floats:
    """For a corner, a step or the edge of the domain, where gradients mislead."""
    simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, _FIRST_SIMPLEX, -_FIRST_SIMPLEX))])
    options = {"xatol": _LAST_SIMPLEX, "fatol": np.inf, "maxfev": 250 * len(start), "initial_simplex": simplex}
    return _minimize(objective.cost, start, method="Nelder-Mead", options=options)


def _with_constraints(objective: Objective, start: Floats, spread: float) -> Floats:
    """With the bounds on the results as constraints, which the optimiser may overstep on its way."""
    free, hints, cells = objective.unconstrained(start), objective.evaluator.hints, objective.constrained
    bounds = np.concatenate([hints.lower[cells], hints.upper[cells]])
    is_set = np.isfinite(bounds)
    which, bounds = np.tile(np.arange(len(cells)), 2)[is_set], bounds[is_set]
    signs = np.repeat([1.0, -1.0], len(cells))[is_set]
    changes = np.abs(objective.constraint_gradients(start)[which]).sum(axis=1)
    scales = signs / (changes + _OF_BOUND * np.abs(bounds) + TINY)

    def slack(point: Floats) -> Floats:
        # Less a little, so that rounding leaves the answer inside.
        is_solved = math.isfinite(free.cost(point))
        return np.where(is_solved, (free.values(point)[cells[which]] - bounds) * scales - _NO_GAIN, -1.0)

    def slack_gradients(point: Floats) -> Floats:
        is_solved = math.isfinite(free.cost(point))
        return np.asarray(free.constraint_gradients(point if is_solved else start)[which] * scales[:, None])

    constraints = {"type": "ineq", "fun": slack, "jac": slack_gradients}
    return _with_gradients(free, start, spread, method="SLSQP", constraints=constraints, options={"ftol": 1e-15})

"""Damped Newton on a batch of points. Each backs off by itself at the edge of the domain, and stays within bounds."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints, all_in_row, any_in_row
from ihtlike.numerics.iteration import IterationResult, NonlinearEquations, Termination
from ihtlike.numerics.tolerances import CONVERGED_STEP, TINY, WELL_DETERMINED

# A step that keeps a sign is Newton's own down to this share of the value. Beyond that it bends away from zero.
_STRAIGHT_DOWN_TO = 0.2
_SMALLEST_SHARE = 0.02
# A step on logarithms changes a value by at most exp(12), which is five decades.
_LONGEST_LOG_STEP = 12
# A step that is taken without a test of progress may grow an unknown by this factor at most.
_WATCHDOG_REACH = 10


class StepSolver(Protocol):
    """The linear solver inside Newton's method."""

    def steps(self, jacobian: Any, residual: Floats, points: Floats, moved: Ints) -> tuple[Floats, Floats]:
        """For the points that have moved: Newton's steps, and the sizes |J| |x| of their equations."""

    def simplified_steps(self, residual: Floats) -> Floats:
        """For every point, the step that the factors of an earlier Jacobian give."""

    def scales(self, points: Floats) -> Floats:
        """What a step in each unknown is measured against."""


@dataclass(frozen=True)
class Damping:
    """Step-size control. The damping factor grows by `growth` after a good step, and below `least` a point gives up.

    A step that is bent away from zero need not lower the residual at once, so `watchdog_steps` of them are let through.
    """

    growth: float
    least: float
    watchdog_steps: int = 0


# In a batch, one point that gives up early costs nothing.
FOR_MANY_POINTS = Damping(growth=3, least=1e-10)
# A large system has one start and dear steps, so it returns to full steps sooner, and gives up later.
FOR_ONE_POINT = Damping(growth=30, least=1e-13, watchdog_steps=6)


@dataclass(frozen=True)
class StepPath:
    """The curve that a step follows. Unknowns in `keeps_sign` never cross zero, and may move by factors."""

    keeps_sign: Bools | None = None
    is_geometric: bool = False

    def advance(self, points: Floats, moves: Floats) -> Floats:
        if self.keeps_sign is None:
            return points + moves
        change = moves / points
        if self.is_geometric:
            kept = points * np.exp(np.clip(change, -_LONGEST_LOG_STEP, _LONGEST_LOG_STEP))
        else:
            bent = _STRAIGHT_DOWN_TO * np.exp((1 + change) / _STRAIGHT_DOWN_TO - 1)
            kept = np.where(1 + change > _STRAIGHT_DOWN_TO, points + moves, points * np.maximum(bent, _SMALLEST_SHARE))
        return np.where(self.keeps_sign & (points != 0), kept, points + moves)

    def is_bent(self, points: Floats, moves: Floats) -> Bools:
        """For each point, whether the straight step would have changed a sign that is kept."""
        if self.keeps_sign is None:
            return np.zeros(len(points), dtype=bool)
        return any_in_row(self.keeps_sign & (moves * points < -(points**2)))


STRAIGHT = StepPath()


def newton(
    equations: NonlinearEquations,
    starts: Floats,
    solver: StepSolver,
    *,
    damping: Damping = FOR_MANY_POINTS,
    path: StepPath = STRAIGHT,
    most_iterations: int = 60,
    stops_early: bool = False,
) -> IterationResult:
    """With `stops_early`, the slow points are given up soon after the first has converged."""
    points = equations.clip(starts)
    residual, jacobian = equations.linearise(points)
    is_running = all_in_row(np.isfinite(residual))
    stops = np.where(is_running, Termination.ITERATION_LIMIT, Termination.UNDEFINED_AT_START)
    steps, row_sizes = np.zeros_like(points), np.ones_like(points)
    factors, untested_steps = np.ones(len(points)), np.zeros(len(points), dtype=int)
    is_rounding = np.zeros(len(points), dtype=bool)
    moved, iterations = np.flatnonzero(is_running), 0

    while True:
        if len(moved):
            step, sizes = solver.steps(jacobian, residual, points, moved)
            errors = np.abs(residual[moved])
            steps[moved], row_sizes[moved] = step, sizes + errors + TINY
            # On a fine mesh the residual is down to rounding long before the answer is right, so the step decides.
            is_rounding[moved] = all_in_row(errors <= 4 * EPSILON * sizes)
            lengths = np.abs(step / solver.scales(points[moved])).max(axis=1)
            is_close = lengths <= np.where(is_rounding[moved], WELL_DETERMINED, CONVERGED_STEP)
            points[moved[is_close]] += step[is_close]
            stops[moved[~all_in_row(np.isfinite(step))]] = Termination.SINGULAR
            stops[moved[is_close | ~errors.any(axis=1)]] = Termination.CONVERGED
            # Each of these may be a million long, and the next linear solve is the peak of the memory.
            del step, sizes, errors
            is_running = stops == Termination.ITERATION_LIMIT
            if stops_early and (stops[moved] == Termination.CONVERGED).any():
                most_iterations = min(most_iterations, 7 + 3 * iterations // 2)
        if not is_running.any() or iterations >= most_iterations:
            return IterationResult(equations.clip(points), stops, iterations)

        iterations += 1
        trial = equations.clip(path.advance(points, np.where(is_running[:, None], factors[:, None] * steps, 0.0)))
        del jacobian
        trial_residual, jacobian = equations.linearise(trial)
        is_usable = is_running & all_in_row(np.isfinite(trial_residual)) & any_in_row(trial != points)
        is_better = _has_shrunk(residual, trial_residual, row_sizes, factors)
        if damping.watchdog_steps:
            is_untested = (untested_steps < damping.watchdog_steps) & path.is_bent(points, steps)
            untested_steps += is_untested & is_usable
            is_better |= is_untested & all_in_row(steps < _WATCHDOG_REACH * solver.scales(points))
        if (is_usable & ~is_better).any():
            # Deuflhard's natural monotonicity test, which no scaling of the equations affects.
            before, after = solver.simplified_steps(residual), solver.simplified_steps(trial_residual)
            is_better |= _has_shrunk(before, after, solver.scales(points) + np.abs(trial), factors)

        is_accepted = is_usable & is_better
        moved = np.flatnonzero(is_accepted)
        points[moved], residual[moved] = trial[moved], trial_residual[moved]
        del trial, trial_residual
        cuts = np.where(factors > 0.01, 0.3, 0.1)
        factors = np.where(is_accepted, np.minimum(factors * damping.growth, 1.0), factors * cuts)
        stops[is_running & (factors < damping.least)] = Termination.NO_PROGRESS
        stops[is_running & is_rounding & ~is_accepted] = Termination.CONVERGED
        is_running = stops == Termination.ITERATION_LIMIT


def _has_shrunk(before: Floats, after: Floats, scales: Floats, factors: Floats) -> Bools:
    """Whether the scaled norm has fallen by a quarter of what the linear model promised."""
    before, after = before / scales, after / scales
    needed = (1 - factors / 4) ** 2 * np.einsum("li,li->l", before, before)
    return np.asarray(np.einsum("li,li->l", after, after) < needed)

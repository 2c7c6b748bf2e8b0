"""The right-hand side for the integrator: the algebraic equations, solved at a time and a set of states."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Floats
from ihtlike.solver.acceptance import is_balanced
from ihtlike.solver.algebra import Factors, factorise
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan, Stage
from ihtlike.solver.system import Problem
from ihtlike.solver.tracking import track
from ihtlike.studies.sensitivity import Linearisation
from ihtlike.studies.transient.states import Dynamics, stages_for

# How far a state may lie outside the domain of the equations, in units of the integrator's tolerance.
_OVERSHOOTS = 10.0 ** np.arange(-7, 3)
# Called so often, this many independent equations are faster as arrays than one at a time.
_FEWEST_TOGETHER = 16


def _by_level(plan: Plan, stage: Stage) -> Iterator[Stage]:
    """A sequence with its wide levels taken out as stages of their own."""
    if not stage.is_sequence:
        yield stage
        return
    uses, level_of = plan.incidence[stage.equations[:, 0]], np.zeros(len(plan.is_given), dtype=int)
    for unknown, (first, stop) in zip(stage.unknowns[:, 0].tolist(), pairwise(uses.indptr.tolist()), strict=True):
        level_of[unknown] = 1 + level_of[uses.indices[first:stop]].max()
    levels = level_of[stage.unknowns[:, 0]]
    order = np.argsort(levels, kind="stable")
    wide = np.where(np.bincount(levels)[levels] >= _FEWEST_TOGETHER, levels, 0)
    for part in np.split(order, 1 + np.flatnonzero(np.diff(wide[order]))):
        equations, unknowns = stage.equations[part], stage.unknowns[part]
        yield replace(stage, equations=equations, unknowns=unknowns, is_sequence=not wide[part[0]])


class Rates:
    """`cells` is one column, in which everything has been solved at the start. It follows the latest call.

    `tolerance` gives the error that the integrator allows in each state.
    """

    def __init__(self, dynamics: Dynamics, hints: Hints, cells: Floats, tolerance: Callable[[Floats], Floats]) -> None:
        self.dynamics, self.cells, self.tolerance = dynamics, cells, tolerance
        self.overshoots = 0
        self._start = cells[dynamics.states, 0]
        plan = dynamics.plan
        self._blocks: list[_Block] = []
        self._solvers: list[Callable[[Floats], None]] = []
        for stage in (part for whole in stages_for(plan, dynamics.is_live) for part in _by_level(plan, whole)):
            if stage.is_sequence:
                self._solvers.append(plan.sequence(stage).solve)
            elif stage.is_linear and stage.unknowns.shape[1] == 1:
                self._solvers.append(_Explicit(plan, stage).solve)
            else:
                self._blocks.append(_Block(plan, stage, hints))
                self._solvers.append(self._blocks[-1].solve)
        live = np.flatnonzero(dynamics.is_live)
        self._linearisation = Linearisation(plan, live, dynamics.states)
        self.rate_rows = np.searchsorted(live, dynamics.rates)
        self.commit()

    def __call__(self, time: float, states: Floats) -> Floats:
        """NaN where there is no solution, which makes the integrator take a shorter step."""
        rates = self.strictly(time, states)
        if np.isfinite(rates.sum()) or (nudge := self._way_back(time, states)) is None:
            return rates
        self.overshoots += 1
        farther = self.strictly(time, states + 2 * nudge)
        nearer = self.strictly(time, states + nudge)
        # Extended in a straight line, the equations draw the state back.
        return np.where(np.isfinite(farther), 2 * nearer - farther, nearer)

    def commit(self) -> None:
        """Takes the latest solution as the branch to stay on."""
        for block in self._blocks:
            block.commit(self.cells)

    def committed(self) -> Floats:
        """The variables, with those of the coupled blocks as they were at the last commit."""
        values = self.cells[: len(self.dynamics.is_live), 0].copy()
        for block in self._blocks:
            values[block.unknowns] = block.committed
        return values

    def dense_jacobian(self, time: float, states: Floats) -> Floats:
        self(time, states)
        return np.nan_to_num(self._linearisation.slopes(self.cells)[:, self.rate_rows, 0].T, posinf=0.0, neginf=0.0)

    def sparse_jacobians(self, time: float, states: Floats) -> tuple[csr_array, csr_array]:
        """Of the live equations, by their unknowns and by the states."""
        self(time, states)
        return self._linearisation.matrices(self.cells)

    def strictly(self, time: float, states: Floats) -> Floats:
        """With no allowance for a state that is just outside the domain."""
        values = self.cells[:, 0]
        values[self.dynamics.time], values[self.dynamics.states] = time, states
        for solve in self._solvers:
            solve(self.cells)
        return values[self.dynamics.rates]

    def _way_back(self, time: float, states: Floats) -> Floats | None:
        """A move towards the start, too small to matter, after which the equations have a solution.

        A body that cools to Tinf passes it by a rounding error, and then (T - Tinf)^0.25 has no value.
        """
        tolerance = self.tolerance(states)
        nudges = [np.clip(self._start - states, -size * tolerance, size * tolerance) for size in _OVERSHOOTS]
        if not np.isfinite(self.strictly(time, states + nudges[-1]).sum()):
            return None
        return next((nudge for nudge in nudges if np.isfinite(self.strictly(time, states + nudge).sum())), None)


class _Explicit:
    """Many equations that are each linear in one unknown, as the balances of a mesh are in their Der()."""

    def __init__(self, plan: Plan, stage: Stage) -> None:
        self.system, self.unknowns = plan.system(stage), stage.unknowns[:, 0]
        self.zeros = np.zeros(stage.unknowns.shape)

    def solve(self, cells: Floats) -> None:
        at = Problem(self.system, cells[self.system.known_cells], self.zeros, self.zeros).evaluate(self.zeros)
        cells[self.unknowns] = -at.residual / at.entries()


class _Block:
    """Coupled or nonlinear equations. Between calls they move so little that one factorisation serves many steps."""

    def __init__(self, plan: Plan, stage: Stage, hints: Hints) -> None:
        self.system, self.unknowns, self.hints = plan.system(stage), stage.unknowns, hints
        self._factors: Factors | None = None
        self.committed: Floats = np.zeros(stage.unknowns.shape)
        self._latest: Floats = self.committed
        self._peaks: Floats = self.committed

    def commit(self, cells: Floats) -> None:
        if np.isfinite(values := cells[self.unknowns, 0]).all():
            self.committed = self._latest = values
            self._peaks = np.maximum(self._peaks, np.abs(values))

    def solve(self, cells: Floats) -> None:
        problem = self.hints.problem(self.system, cells)
        lanes = self._root(problem) if np.isfinite(problem.known.sum()) else None
        cells[self.unknowns, 0] = np.nan if lanes is None else lanes
        # A wild trial of the integrator's must not lead the next call to another root.
        is_near = lanes is not None and (np.abs(lanes - self.committed) <= 0.2 * self._peaks).all()
        self._latest = lanes if lanes is not None and is_near else self.committed

    def _root(self, problem: Problem) -> Floats | None:
        if self.system.is_sparse and (lanes := self._iterate(problem)) is not None:
            return lanes
        self._factors = factorise(problem.evaluate(self._latest))
        if (lanes := self._iterate(problem)) is not None:
            return lanes
        for start in self._starts():
            lanes, verdict = track(problem, start)
            if (verdict.is_regular | is_balanced(verdict.at, 1e-13)).all():
                return lanes
        return None

    def _starts(self) -> Iterator[Floats]:
        """Newton cannot leave a singular point, as Q = 0 is of Q^2 = h, so from zero it also starts further off."""
        yield self.committed
        if (is_zero := np.abs(self.committed) <= 1e-9 * self._peaks).any():
            for size in (1e-3, 1e-9):
                yield np.where(is_zero, size * np.where(self._peaks > 0, self._peaks, 1.0), self.committed)

    def _iterate(self, problem: Problem) -> Floats | None:
        """Newton with the Jacobian held. None unless it converges briskly."""
        lanes, previous = self._latest, np.inf
        for _ in range(10 if self._factors else 0):
            assert self._factors is not None
            step = self._factors.solve(-problem.evaluate(lanes, derivatives=False).residual)
            lanes = lanes + step
            size = float(np.max(np.abs(step) / (np.abs(lanes) + 1e-3 * self._peaks + 1e-300)))
            if size <= 1e-13 or (previous < np.inf and size * size <= 1e-13 * previous and size < 0.2 * previous):
                return lanes if (problem.clip(lanes) == lanes).all() else None
            if not size < 0.2 * previous:
                break
            previous = size
        return None

"""The right-hand side for the integrator: the algebraic equations, solved at a time and a set of states."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from math import isfinite

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Floats
from ihtlike.engine.sensitivity import Linearisation
from ihtlike.solver.assembly import LARGEST_DENSE
from ihtlike.solver.hints import Hints
from ihtlike.solver.subsystem import Subsystem
from ihtlike.studies.transient.dynamics import Dynamics

# How far a state may lie outside the domain of the equations, in units of the integrator's tolerance.
_OVERSHOOTS = 10.0 ** np.arange(-7, 3)
# A root within this share of its peak from the committed one is on the same branch, and a better start.
_SAME_BRANCH = 0.1
# An unknown below the first share of its peak is at zero. It is then also started from these shares.
_AT_ZERO, _OFF_ZERO = 1e-9, (1e-3, 1e-9)
_MOST_DENSE_VALUES = 2_000_000


def dense_slopes(linearisation: Linearisation, cells: Floats) -> Floats:
    """Indexed by column, unknown and parameter. One that has no value counts as zero."""
    slopes, count = None, len(linearisation.unknowns)
    if count <= LARGEST_DENSE and count**2 * cells.shape[1] <= _MOST_DENSE_VALUES:
        # For a few unknowns, setting up sparse factors would take far longer than the arithmetic.
        with suppress(np.linalg.LinAlgError):
            matrices = linearisation.evaluate(cells).dense()
            slopes = -np.linalg.solve(matrices[..., :count], matrices[..., count:])
    return np.nan_to_num(linearisation.slopes(cells).T if slopes is None else slopes, posinf=0.0, neginf=0.0)


class Rates:
    """The states' derivatives, as a function of the time and the states.

    `cells` is one column, in which everything has been solved at the start. It follows the latest call. `committed`
    has the variables as they were at the last accepted step. `tolerance` gives the error allowed in each state.
    The rates whose cells are `resting` are taken as zero.
    """

    def __init__(self, dynamics: Dynamics, hints: Hints, cells: Floats, tolerance: Callable[[Floats], Floats]) -> None:
        self.dynamics, self.cells, self.tolerance = dynamics, cells, tolerance
        self.overshoots = 0
        self.resting: list[int] = []
        self._start = cells[dynamics.states, 0]
        self._equations = Subsystem(dynamics.plan, hints, dynamics.is_live)
        self.watched = Subsystem(dynamics.plan, hints, dynamics.is_only_watched)
        live = np.flatnonzero(dynamics.is_live)
        self._linearisation = Linearisation(dynamics.plan, live, dynamics.states)
        self.rate_rows = np.searchsorted(live, dynamics.rates)
        self.committed = self._latest = cells[: len(dynamics.is_live), 0].copy()
        self._peaks = np.abs(self.committed[dynamics.nonlinear])

    def __call__(self, time: float, states: Floats) -> Floats:
        """NaN where there is no solution, which makes the integrator take a shorter step."""
        rates = self.strictly(time, states)
        if isfinite(np.add.reduce(rates)) or (nudge := self._way_back(time, states)) is None:
            return rates
        self.overshoots += 1
        farther = self.strictly(time, states + 2 * nudge)
        nearer = self.strictly(time, states + nudge)
        # Extended in a straight line, the equations draw the state back.
        return np.where(np.isfinite(farther), 2 * nearer - farther, nearer)

    def strictly(self, time: float, states: Floats) -> Floats:
        """With no allowance for a state that is just outside the domain."""
        values, nonlinear = self.cells[:, 0], self.dynamics.nonlinear
        values[self.dynamics.time], values[self.dynamics.states] = time, states
        self._equations.solve(self.cells, self._latest[:, None])
        if len(nonlinear):
            for start in self._other_starts():
                if np.isfinite(values[nonlinear].sum()):
                    break
                self._equations.solve(self.cells, start[:, None])
            # A wild trial of the integrator's must not lead the next call to another root.
            self._latest = values[: len(self.committed)].copy() if self.is_near_branch(values) else self.committed
        if self.resting:
            values[self.resting] = 0.0
        return values[self.dynamics.rates]

    def repeated(self, times: Floats, states: Floats) -> Floats:
        """A column of cells for each time, with its states, in which nothing else has been worked out again."""
        cells = np.repeat(self.cells, len(times), axis=1)
        cells[self.dynamics.time], cells[self.dynamics.states] = times, states
        return cells

    def cells_at(self, times: Floats, states: Floats, starts: Floats | None = None) -> Floats:
        """A column of cells for each time. Without `starts` for the variables, the times lie in the latest step."""
        cells = self.repeated(times, states)
        latest = np.broadcast_to(self.committed[:, None], (len(self.committed), len(times)))
        self._equations.solve(cells, latest if starts is None else starts)
        cells[self.resting] = 0.0
        for column in np.flatnonzero(~np.isfinite(cells[self.dynamics.rates].sum(axis=0))).tolist():
            self(times[column], states[:, column])
            cells[:, column] = self.cells[:, 0]
        return cells

    def is_near_branch(self, values: Floats) -> bool:
        """There is no prediction to compare with, since the integrator's trials come in any order."""
        nonlinear = self.dynamics.nonlinear
        return bool((np.abs(values[nonlinear] - self.committed[nonlinear]) <= _SAME_BRANCH * self._peaks).all())

    def commit(self) -> None:
        """Takes the latest solution as the branch to stay on."""
        values = self.cells[self.dynamics.nonlinear, 0]
        if len(values) and np.isfinite(values).all():
            self.committed = self._latest = self.cells[: len(self.committed), 0].copy()
            self._peaks = np.maximum(self._peaks, np.abs(values))

    def dense_jacobian(self, time: float, states: Floats) -> Floats:
        self(time, states)
        return np.asarray(dense_slopes(self._linearisation, self.cells)[0, self.rate_rows])

    def sparse_jacobians(self, time: float, states: Floats) -> tuple[csr_array, csr_array]:
        """Of the live equations, by their unknowns and by the states."""
        self(time, states)
        return self._linearisation.matrices(self.cells)

    def _other_starts(self) -> Iterator[Floats]:
        """Newton cannot leave a singular point, as Q = 0 is of Q^2 = h, so from zero it also starts further off."""
        if self._latest is not self.committed:
            yield self.committed
        nonlinear = self.dynamics.nonlinear
        if (is_zero := np.abs(self.committed[nonlinear]) <= _AT_ZERO * self._peaks).any():
            for share in _OFF_ZERO:
                start = self.committed.copy()
                start[nonlinear[is_zero]] = share * np.where(self._peaks > 0, self._peaks, 1.0)[is_zero]
                yield start

    def _way_back(self, time: float, states: Floats) -> Floats | None:
        """A move towards the start, too small to matter, after which the equations have a solution.

        A body that cools to Tinf passes it by a rounding error, and then (T - Tinf)^0.25 has no value.
        """
        tolerance = self.tolerance(states)
        nudges = [np.clip(self._start - states, -size * tolerance, size * tolerance) for size in _OVERSHOOTS]
        if not np.isfinite(self.strictly(time, states + nudges[-1]).sum()):
            return None
        return next((nudge for nudge in nudges if np.isfinite(self.strictly(time, states + nudge).sum())), None)

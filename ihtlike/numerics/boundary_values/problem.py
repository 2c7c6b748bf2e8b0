"""Differential equations with conditions at both ends, as a problem on a fixed mesh in scaled variables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ihtlike.arrays import Bools, Floats

# The Jacobian has a dense block of this size for each node of the mesh.
MOST_STATES = 100
# A mesh that closes in this far has met a jump, which it could never resolve.
_FINEST_MESH = 1e-11
_STEP_OF_INPUT = 1e-6


class UnresolvedError(Exception):
    """The mesh has closed in on a jump."""


@dataclass
class Profile:
    """The states along the range, and the constants that were found. `spline` gives the states between the nodes."""

    mesh: Floats
    states: Floats
    found: Floats
    spline: Any = None


class Functions(Protocol):
    """Of points. A point is a column: the position, the states, and then the constants that are to be found."""

    def values(self, points: Floats) -> Floats: ...

    def slopes(self, points: Floats) -> Floats:
        """Indexed by value, by row of the points, and by point."""


@dataclass(eq=False)
class BoundaryProblem:
    """`count` states have the `rates`, and the misses of the conditions at the two `ends` are to be zero.

    `ends_at` gives the range from the constants, of which some may be in it. The mesh runs from 0 to the number of
    stretches between `switches`, which are shares of the range. Within each stretch the position is a smooth step of
    the mesh's coordinate. So the rates by that coordinate are zero at both its ends, where the equations may jump or be
    singular, and the nodes crowd into any boundary layer there.
    """

    count: int
    rates: Functions
    ends: Sequence[Functions | None]
    ends_at: Callable[..., Floats]
    is_in_extent: Bools
    switches: Floats

    def __post_init__(self) -> None:
        self.edges = np.concatenate([[0.0], self.switches, [1.0]])

    def states_at(self, profile: Profile, times: Floats) -> Floats:
        """NaN outside the range."""
        first, last = self.extent(profile.found)
        shares = (times - first) / (last - first)
        return np.where(np.abs(shares - 0.5) <= 0.5 + _FINEST_MESH, profile.spline(self.mesh_at(shares)), np.nan)

    def mesh_at(self, shares: Floats) -> Floats:
        """The inverse of `shares`."""
        stretches = (np.searchsorted(self.edges, shares, side="right") - 1).clip(0, len(self.edges) - 2)
        within = (shares - self.edges[stretches]) / np.diff(self.edges)[stretches]
        return np.asarray(stretches + 0.5 - np.sin(np.arcsin(1 - 2 * within.clip(0, 1)) / 3))

    def extent(self, found: Floats) -> Floats:
        # The others are masked, so that a range that they cannot move is worked out once.
        return self.ends_at(*np.where(self.is_in_extent, found, 1.0).tolist())

    def extent_slopes(self, found: Floats) -> Floats:
        """Of the two ends of the range, by each constant."""
        slopes = np.zeros((2, len(found)))
        for at in np.flatnonzero(self.is_in_extent).tolist():
            step = _STEP_OF_INPUT * (abs(found[at]) or 1.0)
            slopes[:, at] = (self.extent(found + step * (np.arange(len(found)) == at)) - self.extent(found)) / step
        return slopes

    def shares(self, mesh: Floats) -> tuple[Floats, Floats]:
        """Of the range, at these points of the mesh, and their slopes."""
        stretches = mesh.astype(int).clip(max=len(self.edges) - 2)
        within, widths = mesh - stretches, np.diff(self.edges)[stretches]
        return self.edges[stretches] + widths * within**2 * (3 - 2 * within), 6 * widths * within * (1 - within)

    def points(self, shares: Floats, states: Floats, found: Floats) -> Floats:
        first, last = self.extent(found)
        return np.vstack([first + (last - first) * shares, states, np.repeat(found[:, None], len(shares), axis=1)])


class ScaledProblem:
    """The problem as `solve_bvp` takes it, with every state, condition and constant of the order of 1."""

    def __init__(self, problem: BoundaryProblem, start: Profile, share: float, keeps_sign: bool) -> None:
        self._problem, self._start, self._share, self.count = problem, start, share, len(start.states)
        self._is_logarithmic = keeps_sign | problem.is_in_extent
        peaks = np.abs(start.states).max(axis=1)
        self.scales: Floats = np.ones((self.count, 1))
        self._sizes: Floats = np.ones(1)
        # A state that is zero all along takes its size from how much its rate would change it.
        changes = np.nan_to_num(np.abs(self.rates(start.mesh, start.states)).max(axis=1))
        self.scales = np.where(peaks > _FINEST_MESH * changes, peaks, changes)[:, None]
        self.scales[self.scales == 0] = 1.0
        ends = start.states[:, 0] / self.scales[:, 0], start.states[:, -1] / self.scales[:, 0]
        sizes = np.abs(np.hstack(self.miss_slopes(*ends, np.zeros(len(start.found))))).max(axis=1)
        self._sizes = np.where(sizes > 0, sizes, 1.0)

    def found(self, scaled: Floats | None) -> tuple[Floats, Floats]:
        """The constants, and their slopes. A logarithm keeps the sign of a length or a coefficient."""
        own = self._start.found
        scaled = np.zeros(len(own)) if scaled is None else scaled
        values = np.where(self._is_logarithmic, own * np.exp(scaled), own * (1 + scaled))
        return values, np.where(self._is_logarithmic, values, own)

    def rates(self, mesh: Floats, states: Floats, scaled: Floats | None = None) -> Floats:
        if len(mesh) > 1 and np.diff(mesh).min() < _FINEST_MESH:
            raise UnresolvedError
        problem, found = self._problem, self.found(scaled)[0]
        shares, speeds = problem.shares(mesh)
        rates = problem.rates.values(problem.points(shares, states * self.scales, found))
        return np.where(speeds > 0, rates * speeds, 0.0) * self._share * np.diff(problem.extent(found)) / self.scales

    def rate_slopes(self, mesh: Floats, states: Floats, scaled: Floats | None = None) -> Any:
        problem, (found, stretch) = self._problem, self.found(scaled)
        shares, speeds = problem.shares(mesh)
        points, length = problem.points(shares, states * self.scales, found), np.diff(problem.extent(found))
        slopes = np.zeros((self.count, *points.shape))
        slopes[:, :, speeds > 0] = problem.rates.slopes(points[:, speeds > 0])
        slopes *= self._share * length * speeds / self.scales[:, None]
        by_states = slopes[:, 1 : 1 + self.count] * self.scales
        if not len(found):
            return by_states
        first, last = problem.extent_slopes(found)[:, :, None]
        by_found = slopes[:, 1 + self.count :] + slopes[:, :1] * (first + (last - first) * shares)
        by_found += self.rates(mesh, states, scaled)[:, None] * (last - first) / length
        return by_states, by_found * stretch[:, None]

    def misses(self, first: Floats, last: Floats, scaled: Floats | None = None) -> Floats:
        return (
            np.concatenate([sampler.values(point)[:, 0] for _, sampler, point in self._ends(first, last, scaled)])
            / self._sizes
        )

    def miss_slopes(self, first: Floats, last: Floats, scaled: Floats | None = None) -> tuple[Floats, ...]:
        found, stretch = self.found(scaled)
        count, rows = self.count, []
        for end, sampler, point in self._ends(first, last, scaled):
            slopes = sampler.slopes(point)[:, :, 0]
            by_states = slopes[:, 1 : 1 + count] * self.scales[:, 0]
            by_found = (slopes[:, 1 + count :] + slopes[:, :1] * self._problem.extent_slopes(found)[end]) * stretch
            rows.append(np.hstack([by_states * (end == 0), by_states * (end == 1), by_found]))
        parts = np.split(np.vstack(rows) / np.reshape(self._sizes, (-1, 1)), [count, 2 * count], axis=1)
        return tuple(parts if len(found) else parts[:2])

    def _ends(self, first: Floats, last: Floats, scaled: Floats | None) -> Iterator[tuple[int, Functions, Floats]]:
        problem, found = self._problem, self.found(scaled)[0]
        for end, (sampler, states) in enumerate(zip(problem.ends, (first, last), strict=True)):
            if sampler:
                yield end, sampler, problem.points(np.array([float(end)]), states[:, None] * self.scales, found)

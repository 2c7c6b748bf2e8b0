"""Seeded starting values for a block, drawn from the sheet's own numbers."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.solver.algebra import SparseFactors
from ihtlike.solver.kinds import Kinds
from ihtlike.solver.plausibility import is_absolute_zero
from ihtlike.solver.roles import roles_of
from ihtlike.solver.system import Problem


class Starts:
    """Each method gives `count` lanes. `inputs` are the values of the sheet's inputs."""

    def __init__(self, problem: Problem, inputs: Floats) -> None:
        self.problem, self.roles = problem, roles_of(problem.system)
        self.random = np.random.default_rng(1)
        self._size = problem.system.size
        self._inputs = inputs
        roles, known = self.roles, problem.known[:, 0]
        low, high = np.full((2, self._size), np.nan)
        np.fmin.at(low, roles.anchor_families, known[roles.anchor_cells])
        np.fmax.at(high, roles.anchor_families, known[roles.anchor_cells])
        self.low, self.high = low[roles.family], high[roles.family]
        self.is_anchored: Bools = np.isfinite(self.low)

    @cached_property
    def kinds(self) -> Kinds:
        system = self.problem.system
        return system.note("kinds", lambda: Kinds(system))

    @cached_property
    def numbers(self) -> Floats:
        """The distinct values that the block reads, and the sheet's inputs."""
        values = np.unique(np.concatenate([self.problem.known[:, 0], self._inputs[:1000], [1.0]]))
        return np.extract(np.isfinite(values) & (values != 0), values)

    @cached_property
    def may_be_in_degrees(self) -> Bools:
        """The anchored unknowns of a block that converts from Celsius or Fahrenheit, for which zero is no barrier."""
        return np.asarray((self.low < 200) & is_absolute_zero(self.problem.known[:, 0]).any())

    def central(self) -> Floats:
        """Halfway between the anchors, or a little above a single one. With no anchor, 1."""
        middle = np.where(self.low < self.high, (self.low + self.high) / 2, self.high + 0.1 * np.abs(self.high))
        return self.fit(np.where(self.is_anchored, middle, 1.0)[None])

    def like_the_sheet(self, count: int) -> Floats:
        """Near one of the sheet's numbers, or a fraction, or anywhere over twelve decades. Only angles are negative."""
        chosen = np.abs(self.numbers)[(self._uniform(count) * len(self.numbers)).astype(int)]
        near = chosen * 3 ** self._uniform(count, -1)
        kind = self._uniform(count)
        spread = np.where(kind < 0.65, self._uniform(count), 10 ** (6 * self._uniform(count, -1)))
        lanes = np.where(kind < 0.5, near, spread)
        if self.roles.is_angle.any():
            lanes = np.where(self.roles.is_angle & (kind > 0.25), 1.5 * self._uniform(count, -1), lanes)
        return self.fit(lanes)

    def near_anchors(self, count: int) -> Floats:
        """Mostly between an unknown's anchors, and otherwise a little or a lot beyond them."""
        span = np.maximum(self.high - self.low, np.maximum(np.abs(self.low), np.abs(self.high)))
        beyond = np.where(span > 0, span, 1.0) * 10 ** (3 * self._uniform(count) - 2.3)
        side = np.where(self._uniform(count) < 0.7, self.random.random((count, 1)), self._uniform(count))
        below = np.where(self.low > 0, self.low**2 / (self.low + beyond), self.low - beyond)
        between = self.low + (self.high - self.low) * self._uniform(count)
        outside = np.where(side < 0.6, self.high + beyond, below)
        is_between = (self.low < self.high) & (self.random.random((count, 1)) < 0.6)
        lanes = np.where(is_between, between, outside)
        return self.fit(np.where(self.is_anchored, lanes, self.like_the_sheet(count)))

    def as_a_network(self, count: int) -> Floats:
        """The potentials in a network of random conductances between like unknowns, which fall in a physical order."""
        lanes, size = self.near_anchors(count), self._size
        if self.problem.system.is_sparse or not self.roles.pairs.size:
            return lanes
        links, fixed = self._links(self.roles.pairs)
        incidence = links.toarray()
        conductances = np.exp(1.5 * self.random.normal(size=(count, len(fixed))))
        # A weak tie to the lane's own value keeps the matrix regular. With one anchor it is a source, and is strong.
        ties = np.where(self.low < self.high, 1e-6, np.exp(2 * self.random.normal(size=(count, size)) - 1))
        matrices = incidence.T @ (conductances[:, :, None] * incidence) + ties[:, :, None] * np.eye(size)
        potentials = np.linalg.solve(matrices, ((conductances * fixed) @ incidence + ties * lanes)[:, :, None])[:, :, 0]
        return self.fit(np.where(self.is_anchored, potentials, lanes))

    def as_a_profile(self) -> Floats:
        """For a large block: the potentials with equal conductances, which run smoothly from anchor to anchor."""
        lanes, size = self.central(), self._size
        incidence, fixed = self._links(np.unique(self.roles.pairs, axis=1))
        # With one anchor, a weak tie to the central value is what makes a slope.
        tie = size**-2.0
        factors = SparseFactors(csr_array(incidence.T @ incidence + tie * eye_array(size)))
        return self.fit(np.where(self.is_anchored, factors.solve(fixed @ incidence + tie * lanes), lanes))

    def anywhere(self, count: int) -> Floats:
        """Of either sign, over a range of decades that differs from lane to lane."""
        decades = self.random.choice([0.5, 1, 2, 4, 8, 15], (count, 1))
        sizes = np.where(
            self._uniform(count) < 0.3, self.like_the_sheet(count), 10 ** (decades * self._uniform(count, -1))
        )
        negative_share = self.random.choice([0.0, 0.2, 0.5, 1.0], (count, 1), p=[0.3, 0.3, 0.3, 0.1])
        return self.fit(np.where(self._uniform(count) < negative_share, -sizes, sizes))

    def fit(self, lanes: Floats) -> Floats:
        """Moves what lies outside the bounds, or outside a library function's range, to somewhere inside."""
        roles, problem = self.roles, self.problem
        for low, high in ((roles.lowest, roles.highest), (problem.lower[0], problem.upper[0])):
            is_outside = (lanes < low) | (lanes > high)
            if is_outside.any():
                share = self._uniform(len(lanes))
                offset = np.abs(lanes) * share + 1e-3
                one_sided = np.where(np.isfinite(low), low + offset, high - offset)
                within = np.where(low > 0, low * (high / low) ** share, low + (high - low) * share)
                lanes = np.where(is_outside, np.where(np.isfinite(high - low), within, one_sided), lanes)
        return lanes

    def _links(self, pairs: Ints) -> tuple[csr_array, Floats]:
        """A row for each pair: its difference in the unknowns, and the value of its known end, or 0."""
        (first, second), size = pairs, self._size
        is_inner, rows = second < size, np.arange(len(first))
        places = np.append(rows, rows[is_inner]), np.append(first, second[is_inner])
        incidence = csr_array((np.append(np.ones(len(rows)), -np.ones(is_inner.sum())), places), (len(rows), size))
        return incidence, np.append(np.zeros(size), self.problem.known[:, 0])[second]

    def _uniform(self, count: int, low: float = 0.0) -> Floats:
        is_sparse = self.problem.system.is_sparse
        if not (is_sparse or self.kinds.is_network):
            return self.random.uniform(low, 1, (count, self._size))
        draws = self.kinds.smooth_draws(self.random, count)
        if not is_sparse:
            draws[2::3] = self.random.random(draws[2::3].shape)
        return low + (1 - low) * draws

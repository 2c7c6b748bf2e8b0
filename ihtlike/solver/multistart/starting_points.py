"""Seeded starting values for a block, drawn from the sheet's own numbers.

The shares and spreads in these distributions were tuned on the sheets of tests/cases. None of them affects what counts
as a root.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array

from ihtlike.arrays import Floats, Ints
from ihtlike.numerics.linear_solvers import factorise
from ihtlike.solver.priors.block_priors import Priors
from ihtlike.solver.priors.like_pairs import like_pairs

# With one reference, the central start lies this much above it, so that their difference is not zero.
_ABOVE_REFERENCE = 0.1
# Of starts like the sheet, half lie within a factor of 3 of one of its numbers, and the next share are fractions.
_SHARE_NEAR_A_NUMBER = 0.5
_SHARE_OF_FRACTIONS = 0.15
_SHARE_OF_ANGLES = 0.75
_DECADES_EITHER_WAY = 6
# Of starts near the references: the share between them, of the rest the share above, and how far beyond, in decades.
_SHARE_BETWEEN = 0.6
_SHARE_ABOVE = 0.6
_SHARE_ON_ONE_SIDE = 0.7
_DECADES_BEYOND = (-2.3, 0.7)
# The standard deviation of the logarithm of a random conductance.
_CONDUCTANCE_SPREAD = 1.5
_WEAK_CONDUCTANCE = 1e-6
# Of starts from anywhere: the choices of decades either way, and of the share that is negative, with their chances.
_WIDE_DECADES = (0.5, 1, 2, 4, 8, 15)
_NEGATIVE_SHARES = {0.0: 0.3, 0.2: 0.3, 0.5: 0.3, 1.0: 0.1}
_SHARE_LIKE_THE_SHEET = 0.3
_OFF_A_BOUND = 1e-3


class StartingPoints:
    """Each distribution gives a batch of `count` points."""

    def __init__(self, priors: Priors) -> None:
        self.priors, self.problem = priors, priors.problem
        self.random = np.random.default_rng(1)
        self._size = self.problem.system.size

    def affordable(self, count: int) -> int:
        """That many starts for a small block, and fewer for one that costs more."""
        system = self.problem.system
        # Roughly the time of an iteration, relative to that of a block of a few equations.
        if system.is_sparse:
            cost = 4 + len(system.batches) / 50 + len(system.signs) / 5000
        else:
            cost = len(system.signs) / 400 + (system.size / 45) ** 2
        return max(1, int(count / max(1.0, cost)))

    def central(self) -> Floats:
        """Halfway between the references, or a little above a single one. With none, 1."""
        low, high = self.priors.low, self.priors.high
        middle = np.where(low < high, (low + high) / 2, high + _ABOVE_REFERENCE * np.abs(high))
        return self.within_limits(np.where(self.priors.has_reference, middle, 1.0)[None])

    def like_the_sheet(self, count: int) -> Floats:
        """Near one of the sheet's numbers, or a fraction, or anywhere over twelve decades. Only angles are negative."""
        numbers, is_angle = np.abs(self.priors.numbers), self.priors.roles.is_angle
        near = numbers[(self._uniform(count) * len(numbers)).astype(int)] * 3 ** self._uniform(count, -1)
        kind = self._uniform(count)
        fractions, wide = self._uniform(count), 10 ** (_DECADES_EITHER_WAY * self._uniform(count, -1))
        spread = np.where(kind < _SHARE_NEAR_A_NUMBER + _SHARE_OF_FRACTIONS, fractions, wide)
        points = np.where(kind < _SHARE_NEAR_A_NUMBER, near, spread)
        if is_angle.any():
            points = np.where(is_angle & (kind > 1 - _SHARE_OF_ANGLES), 1.5 * self._uniform(count, -1), points)
        return self.within_limits(points)

    def near_references(self, count: int) -> Floats:
        """Mostly between an unknown's references, and otherwise a little or a lot beyond them."""
        low, high = self.priors.low, self.priors.high
        span = np.maximum(high - low, np.maximum(np.abs(low), np.abs(high)))
        nearest, farthest = _DECADES_BEYOND
        beyond = np.where(span > 0, span, 1.0) * 10 ** (nearest + (farthest - nearest) * self._uniform(count))
        side = np.where(self._uniform(count) < _SHARE_ON_ONE_SIDE, self.random.random((count, 1)), self._uniform(count))
        below = np.where(low > 0, low**2 / (low + beyond), low - beyond)
        between = low + (high - low) * self._uniform(count)
        outside = np.where(side < _SHARE_ABOVE, high + beyond, below)
        is_between = (low < high) & (self.random.random((count, 1)) < _SHARE_BETWEEN)
        points = np.where(is_between, between, outside)
        return self.within_limits(np.where(self.priors.has_reference, points, self.like_the_sheet(count)))

    def at_fluid_states(self, count: int) -> Floats:
        """Pressures at which the fluid boils near a known temperature, and shares that add up to 1."""
        priors = self.priors
        points = self.near_references(count)
        # As the f of `1 - f`.
        points = np.where((priors.low == 1) & (priors.high == 1), self._uniform(count), points)
        return self.within_limits(priors.states.draw(points, priors.numbers, priors.roles.cluster, self.random))

    def as_a_network(self, count: int) -> Floats:
        """The potentials in a network of random conductances between like unknowns, which fall in a physical order."""
        points, size, priors = self.near_references(count), self._size, self.priors
        if self.problem.system.is_sparse or not self._pairs.size:
            return points
        links, fixed = self._links(self._pairs)
        incidence = links.toarray()
        conductances = np.exp(_CONDUCTANCE_SPREAD * self.random.normal(size=(count, len(fixed))))
        # A weak link to the point's own value keeps the matrix regular. With one reference it is a source, and strong.
        strong = np.exp(2 * self.random.normal(size=(count, size)) - 1)
        own = np.where(priors.low < priors.high, _WEAK_CONDUCTANCE, strong)
        matrices = incidence.T @ (conductances[:, :, None] * incidence) + own[:, :, None] * np.eye(size)
        sources = (conductances * fixed) @ incidence + own * points
        potentials = np.linalg.solve(matrices, sources[:, :, None])[:, :, 0]
        return self.within_limits(np.where(priors.has_reference, potentials, points))

    def as_a_profile(self) -> Floats:
        """For a large block: the potentials with equal conductances, which run smoothly between the references."""
        points, size = self.central(), self._size
        cells = size + len(self.problem.known)
        distinct = np.unique(self._pairs[0].astype(np.int64) * cells + self._pairs[1])
        incidence, fixed = self._links(np.stack(np.divmod(distinct, cells)))
        # With one reference, a weak link to the central value is what makes a slope.
        own = size**-2.0
        factors = factorise(csr_array(incidence.T @ incidence + own * eye_array(size)))
        potentials = factors.solve(fixed @ incidence + own * points)
        return self.within_limits(np.where(self.priors.has_reference, potentials, points))

    def anywhere(self, count: int) -> Floats:
        """Of either sign, over a range of decades that differs from point to point."""
        decades = self.random.choice(_WIDE_DECADES, (count, 1))
        is_like_the_sheet = self._uniform(count) < _SHARE_LIKE_THE_SHEET
        sizes = np.where(is_like_the_sheet, self.like_the_sheet(count), 10 ** (decades * self._uniform(count, -1)))
        negative_share = self.random.choice(list(_NEGATIVE_SHARES), (count, 1), p=list(_NEGATIVE_SHARES.values()))
        return self.within_limits(np.where(self._uniform(count) < negative_share, -sizes, sizes))

    def within_limits(self, points: Floats) -> Floats:
        """Moves what lies outside the bounds, or outside a library function's range, to somewhere inside."""
        roles, problem = self.priors.roles, self.problem
        for low, high in ((roles.lowest, roles.highest), (problem.lower[0], problem.upper[0])):
            is_outside = (points < low) | (points > high)
            if is_outside.any():
                share = self._uniform(len(points))
                offset = np.abs(points) * share + _OFF_A_BOUND
                one_sided = np.where(np.isfinite(low), low + offset, high - offset)
                within = np.where(low > 0, low * (high / low) ** share, low + (high - low) * share)
                points = np.where(is_outside, np.where(np.isfinite(high - low), within, one_sided), points)
        return points

    @property
    def _pairs(self) -> Ints:
        system = self.problem.system
        return system.cached("like pairs", lambda: like_pairs(system))

    def _links(self, pairs: Ints) -> tuple[csr_array, Floats]:
        """A row for each pair: its difference in the unknowns, and the value of its known end, or 0."""
        (first, second), size = pairs, self._size
        is_inner, rows = second < size, np.arange(len(first))
        places = np.append(rows, rows[is_inner]), np.append(first, second[is_inner])
        incidence = csr_array((np.append(np.ones(len(rows)), -np.ones(is_inner.sum())), places), (len(rows), size))
        return incidence, np.append(np.zeros(size), self.problem.known[:, 0])[second]

    def _uniform(self, count: int, low: float = 0.0) -> Floats:
        """From `low` to 1. Along a row of like nodes the draws are smooth, but for every third in a small block."""
        is_sparse = self.problem.system.is_sparse
        if not (is_sparse or self.priors.kinds.is_network):
            return self.random.uniform(low, 1, (count, self._size))
        draws = self.priors.kinds.smooth_draws(self.random, count)
        if not is_sparse:
            draws[2::3] = self.random.random(draws[2::3].shape)
        return low + (1 - low) * draws

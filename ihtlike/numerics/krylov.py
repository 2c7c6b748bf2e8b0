"""Newton's steps for one large system, by a Krylov method. Factors are kept while they precondition it well."""

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Floats, Ints
from ihtlike.numerics.linear_solvers import SparseFactors, factorise_sparse
from ihtlike.numerics.tolerances import TINY

# The forcing term of inexact Newton: far from the root, a step need only be this accurate.
_LOOSEST_FORCING = 0.05
# Near the root, no step needs an error smaller than this, relative to the unknowns.
_NEEDED_ACCURACY = 1e-11
# An unknown near zero is measured against this share of the mean, or it would swamp every norm.
_SCALE_FLOOR = 1e-3


class KrylovSteps:
    """One of these may serve many solves of nearly the same equations, and then seldom factorises."""

    def __init__(self) -> None:
        self.factors: SparseFactors | None = None
        self._forcing, self._length = _LOOSEST_FORCING, TINY

    def steps(self, jacobian: csr_array, residual: Floats, points: Floats, moved: Ints) -> tuple[Floats, Floats]:
        scales = self.scales(points)
        step = self.factors.solve_nearby(jacobian, -residual, scales, self._forcing) if self.factors else None
        if step is None:
            # Let go first: two factorisations at once would double the peak memory.
            self.factors = None
            self.factors = factors = factorise_sparse(jacobian)
            step = None if factors.is_direct else factors.solve_nearby(jacobian, -residual, scales, self._forcing)
            step = factors.solve(-residual) if step is None else step
        length = float(np.abs(step / scales).max()) + TINY
        # The next step is expected to shrink as this one did, unless the error of this one sets its length.
        expected = length * min(1.0, max(length / self._length, self._forcing)) + TINY
        self._forcing, self._length = min(_LOOSEST_FORCING, max(length / 10, _NEEDED_ACCURACY / expected)), length
        return step, (abs(jacobian) @ np.abs(points[0]))[None]

    def simplified_steps(self, residual: Floats) -> Floats:
        assert self.factors is not None
        return self.factors.estimate(-residual)

    def scales(self, points: Floats) -> Floats:
        sizes = np.abs(points)
        return np.asarray(sizes + (_SCALE_FLOOR * sizes.mean() + TINY))

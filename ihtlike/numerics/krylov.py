"""Newton's steps for one large system, by GMRES. Factors are kept for as long as they precondition it well."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from ihtlike.arrays import Floats, Ints
from ihtlike.numerics.linear_solvers import Factors, factorise
from ihtlike.numerics.tolerances import TINY

# A factorisation of a mesh costs some twenty solves, so it is renewed when GMRES needs more than this.
_MOST_KRYLOV_STEPS = 12
# The forcing term of inexact Newton: far from the root, a step need only be this accurate.
_LOOSEST_FORCING = 0.05
# Near the root, no step needs an error smaller than this, relative to the unknowns.
_NEEDED_ACCURACY = 1e-11
# An unknown near zero is measured against this share of the mean, or it would swamp every norm.
_SCALE_FLOOR = 1e-3


class KrylovSteps:
    """One of these may serve many solves of nearly the same equations, and then seldom factorises."""

    def __init__(self) -> None:
        self.factors: Factors | None = None
        self._forcing = _LOOSEST_FORCING

    def steps(self, jacobian: csr_array, residual: Floats, points: Floats, moved: Ints) -> tuple[Floats, Floats]:
        scales = self.scales(points)
        step = None if self.factors is None else _gmres(jacobian, -residual, self.factors, scales, self._forcing)
        if step is None:
            # Let go first: two factorisations at once would double the peak memory.
            self.factors = None
            self.factors = factorise(jacobian)
            step = None if self.factors.is_direct else _gmres(jacobian, -residual, self.factors, scales, self._forcing)
            step = self.factors.solve(-residual) if step is None else step
        length = float(np.abs(step / scales).max()) + TINY
        self._forcing = min(_LOOSEST_FORCING, max(length / 10, _NEEDED_ACCURACY / length))
        return step, (abs(jacobian) @ np.abs(points[0]))[None]

    def simplified_steps(self, residual: Floats) -> Floats:
        assert self.factors is not None
        return self.factors.approximate(-residual)

    def scales(self, points: Floats) -> Floats:
        sizes = np.abs(points)
        return np.asarray(sizes + (_SCALE_FLOOR * sizes.mean() + TINY))


def _gmres(matrix: csr_array, right: Floats, factors: Factors, scales: Floats, accuracy: float) -> Floats | None:
    """The solution, to that accuracy relative to the scales, or None if the factors no longer help."""

    def preconditioned(scaled: Floats) -> Floats:
        return np.ravel(factors.approximate((matrix @ (scaled * scales[0]))[None]) / scales)

    operator = LinearOperator(matrix.shape, preconditioned, dtype=float)
    target = (factors.approximate(right) / scales)[0]
    scaled, status = gmres(operator, target, rtol=accuracy, restart=_MOST_KRYLOV_STEPS, maxiter=1)
    return scaled * scales if status == 0 else None

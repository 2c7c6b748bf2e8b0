"""Linear algebra on a stack of small matrices, one for each point."""

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints, all_in_row
from ihtlike.numerics.tolerances import TINY

# Past this condition number, under the best scaling, a solution keeps fewer than three digits.
SINGULAR_CONDITION = 2e13
_POWER_ITERATIONS = 3
# Added in turn to an exactly singular matrix, whose entries have been scaled to about 1, until it can be inverted.
_PERTURBATIONS = (4 * EPSILON, 1e-14, 1.0)


def times(matrices: Floats, vectors: Floats) -> Floats:
    product: Floats = np.einsum("lij,lj->li", matrices, vectors)
    return product


def probe_vector(count: int) -> Floats:
    """Fixed pseudo-random weights near 1 and -1, which no structure in a matrix is likely to cancel."""
    random = np.random.default_rng(count)
    return np.copysign(random.uniform(0.5, 1, count), random.uniform(-1, 1, count))


def scale_factors(sizes: Floats) -> Floats:
    """The powers of two that bring these sizes near 1. Scaling by them rounds nothing."""
    return np.asarray(np.ldexp(1.0, -np.frexp(sizes)[1].clip(-1000, 1000)))


class DenseInverse:
    """The inverses of equilibrated matrices. `sizes`, those of the unknowns, make the pivoting sounder."""

    def __init__(self, matrices: Floats, sizes: Floats | None = None) -> None:
        if matrices.shape[1] == 1:
            self.inverse: Floats = 1 / matrices
            return
        absolute = np.abs(matrices)
        columns = np.ones(matrices.shape[:2]) if sizes is None else np.where(sizes > 0, sizes, 1.0)
        rows = scale_factors(times(absolute, columns))
        columns = scale_factors(np.einsum("lij,li->lj", absolute, rows))
        scaled = matrices * rows[:, :, None] * columns[:, None, :]
        self.inverse = _invert(scaled) * columns[:, :, None] * rows[:, None, :]

    def solve(self, right: Floats) -> Floats:
        return times(self.inverse, right)

    estimate = solve

    def error_bound(self, errors: Floats) -> Floats:
        return times(np.abs(self.inverse), errors)

    def is_singular(self, absolute: Floats, condition: float = SINGULAR_CONDITION) -> Bools:
        # The spectral radius of |inverse| |matrix| is the condition number under the best scaling.
        inverse, vector = np.abs(self.inverse), np.ones(absolute.shape[:2])
        for _ in range(_POWER_ITERATIONS):
            grown = times(inverse, times(absolute, vector))
            growth = (grown / vector).max(axis=1)
            vector = grown / grown.max(axis=1, keepdims=True) + TINY
        has_no_empty_line = all_in_row(np.minimum(absolute.max(axis=1), absolute.max(axis=2)) > 0)
        return np.asarray(~((growth < condition) & has_no_empty_line))


def _invert(scaled: Floats) -> Floats:
    if not np.isfinite(scaled.sum()):
        scaled[~np.isfinite(scaled)] = 0.0
    try:
        return np.linalg.inv(scaled)
    except np.linalg.LinAlgError:
        # One exactly singular matrix must not stop the rest. Perturbed, it is merely singular to working precision.
        size = scaled.shape[1]
        perturbation = probe_vector(size * size).reshape(size, size)
        for amount in _PERTURBATIONS:
            scaled[np.linalg.slogdet(scaled).sign == 0] += amount * perturbation
        return np.linalg.inv(scaled)


class DenseSteps:
    """Newton's steps for a batch. Each point keeps the inverse of its latest Jacobian."""

    def __init__(self, points: int, size: int) -> None:
        self._inverses = np.zeros((points, size, size))

    def steps(self, jacobian: Floats, residual: Floats, points: Floats, moved: Ints) -> tuple[Floats, Floats]:
        matrices, sizes = jacobian[moved], np.abs(points[moved])
        self._inverses[moved] = inverses = DenseInverse(matrices, sizes).inverse
        return -times(inverses, residual[moved]), times(np.abs(matrices), sizes)

    def simplified_steps(self, residual: Floats) -> Floats:
        return -times(self._inverses, residual)

    def scales(self, points: Floats) -> Floats:
        return np.abs(points) + TINY

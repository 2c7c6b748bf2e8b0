"""Solving with a Jacobian: a stack of dense ones, or one large sparse one."""

from typing import Any, Protocol

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from ihtlike.arrays import EPSILON, Bools, Floats, all_in_row
from ihtlike.solver.system import Evaluation
from ihtlike.structure.matching import match_rows

# Past this condition number, under the best scaling, a matrix is singular to working precision.
_SINGULAR_DENSE = 2e13
_SINGULAR_SPARSE = 2e14
_MOST_BORDER = 40


class Factors(Protocol):
    def solve(self, right: Floats) -> Floats:
        """One right side and one solution for each lane."""

    def spread(self, errors: Floats) -> Floats:
        """How far errors of these sizes in the residuals can move the unknowns."""

    def is_singular(self, at: Evaluation) -> Bools: ...


def factorise(at: Evaluation) -> Factors:
    return SparseFactors(at.sparse()) if at.problem.system.is_sparse else DenseFactors(at.dense())


def times(matrices: Floats, vectors: Floats) -> Floats:
    product: Floats = np.einsum("lij,lj->li", matrices, vectors)
    return product


def scattered_signs(count: int) -> Floats:
    """A fixed pattern of weights near 1 and -1, which no structure in a sheet is likely to cancel."""
    random = np.random.default_rng(count)
    return np.copysign(random.uniform(0.5, 1, count), random.uniform(-1, 1, count))


def _reciprocal(sizes: Floats) -> Floats:
    """Scale factors that are powers of two, so that scaling rounds nothing."""
    return np.asarray(np.ldexp(1.0, -np.frexp(sizes)[1].clip(-1000, 1000)))


class DenseFactors:
    """`weights`, the sizes of the unknowns where they are known, make the pivoting sounder."""

    def __init__(self, matrices: Floats, weights: Floats | None = None) -> None:
        if matrices.shape[1] == 1:
            self.inverse: Floats = 1 / matrices
            return
        sizes = np.abs(matrices)
        columns = np.ones(matrices.shape[:2]) if weights is None else np.where(weights > 0, weights, 1.0)
        rows = _reciprocal(times(sizes, columns))
        columns = _reciprocal(np.einsum("lij,li->lj", sizes, rows))
        scaled = matrices * rows[:, :, None] * columns[:, None, :]
        if not np.isfinite(scaled.sum()):
            scaled[~np.isfinite(scaled)] = 0.0
        try:
            inverse = np.linalg.inv(scaled)
        except np.linalg.LinAlgError:
            # One exactly singular lane must not stop the rest. Nudged, it is merely singular to working precision.
            size = scaled.shape[1]
            nudge = scattered_signs(size * size).reshape(size, size)
            for amount in (4 * EPSILON, 1e-14, 1.0):
                scaled[np.linalg.slogdet(scaled).sign == 0] += amount * nudge
            inverse = np.linalg.inv(scaled)
        self.inverse = inverse * columns[:, :, None] * rows[:, None, :]

    def solve(self, right: Floats) -> Floats:
        return times(self.inverse, right)

    def spread(self, errors: Floats) -> Floats:
        return times(np.abs(self.inverse), errors)

    def is_singular(self, at: Evaluation, condition: float = _SINGULAR_DENSE) -> Bools:
        # The spectral radius of |inverse| |matrix| is the condition number under the best scaling.
        sizes, inverse = at.dense(np.abs(at.partials)), np.abs(self.inverse)
        vector = np.ones(sizes.shape[:2])
        for _ in range(3):
            grown = times(inverse, times(sizes, vector))
            growth, vector = (grown / vector).max(axis=1), grown / grown.max(axis=1, keepdims=True) + 1e-300
        is_filled = all_in_row(np.minimum(sizes.max(axis=1), sizes.max(axis=2)) > 0)
        return np.asarray(~((growth < condition) & is_filled))


def _ordering(matrix: csc_array) -> str:
    """The symmetric ordering halves the fill of a mesh, but has no bound on it once the pivots leave the diagonal."""
    counts = np.diff(matrix.indptr)
    if not counts.all():
        return "COLAMD"
    is_strong = np.abs(matrix.diagonal()) >= 0.1 * np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
    is_mirrored = counts == np.bincount(matrix.indices, minlength=len(counts))
    return "MMD_AT_PLUS_A" if is_strong.mean() > 0.99 and is_mirrored.mean() > 0.8 else "COLAMD"


def _lu(matrix: csc_array) -> Any:
    """SuperLU's factors, or None if the matrix is exactly singular."""
    try:
        # Narrow panels take a third less memory than the default, and no more time.
        return splu(matrix, permc_spec=_ordering(matrix), diag_pivot_thresh=0.01, panel_size=4)
    except RuntimeError as problem:
        if "singular" not in str(problem):
            raise MemoryError(str(problem)) from None
        return None


class SparseFactors:
    """LU factors. Nearly full rows and columns, such as a sum over every node, are a border solved apart."""

    def __init__(self, matrix: csr_array) -> None:
        size = matrix.shape[0]
        np.nan_to_num(matrix.data, copy=False, posinf=0.0, neginf=0.0)
        self._row_scales = _reciprocal(abs(matrix).max(axis=1).toarray())
        # With each row's largest entry on the diagonal, pivoting leaves the fill-reducing order alone.
        self._rows = np.argsort(match_rows(matrix))
        scaled = matrix[self._rows].tocsc()
        scaled.data *= self._row_scales[self._rows][scaled.indices]
        is_border = np.maximum(np.diff(scaled.indptr), np.bincount(scaled.indices, minlength=size)) > 10 * size**0.5
        self._was_nudged = False
        if not (0 < is_border.sum() <= _MOST_BORDER and self._factor_with_border(scaled, is_border)):
            self._border = np.empty(0, dtype=int)
            self._lu = _lu(scaled)
            self._was_nudged = self._lu is None
            nudge = 1e-13
            while self._lu is None:
                self._lu, nudge = _lu(csc_array(scaled + diags_array(nudge * scattered_signs(size)))), 1e3 * nudge

    def _factor_with_border(self, scaled: csc_array, is_border: Bools) -> bool:
        """By the Schur complement. False if the inner part is too near singular to be solved apart."""
        self._inner, self._border = np.flatnonzero(~is_border), np.flatnonzero(is_border)
        inner_columns, border_columns = scaled[:, self._inner], scaled[:, self._border].toarray()
        self._lu = _lu(inner_columns[self._inner])
        if self._lu is None:
            return False
        self._border_rows = inner_columns[self._border].tocsr()
        self._responses = self._lu.solve(border_columns[self._inner])
        self._complement = DenseFactors((border_columns[self._border] - self._border_rows @ self._responses)[None])
        return bool(np.abs(self._responses).max() < 1e13 and np.isfinite(self._complement.inverse).all())

    def solve(self, right: Floats) -> Floats:
        scaled = (right[0] * self._row_scales)[self._rows]
        if not len(self._border):
            return np.asarray(self._lu.solve(scaled))[None]
        inner, solution = self._lu.solve(scaled[self._inner]), np.empty(len(scaled))
        solution[self._border] = self._complement.solve((scaled[self._border] - self._border_rows @ inner)[None])[0]
        solution[self._inner] = inner - self._responses @ solution[self._border]
        return solution[None]

    def spread(self, errors: Floats) -> Floats:
        mixed = errors * scattered_signs(errors.shape[1])
        return np.abs(self.solve(errors)) + np.abs(self.solve(mixed))

    def is_singular(self, at: Evaluation) -> Bools:
        sizes = at.sparse(np.abs(at.partials))
        vector = np.ones((1, sizes.shape[0]))
        for _ in range(2):
            grown = self.spread((sizes @ vector[0])[None])
            growth, vector = grown.max() / vector.max(), grown / grown.max()
        return np.array([self._was_nudged or not growth < _SINGULAR_SPARSE])

"""LU factors of one large sparse matrix, by SuperLU."""

from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import LinearOperator, gmres, splu

from ihtlike.arrays import Bools, Floats
from ihtlike.numerics.dense import DenseInverse, probe_vector, scale_factors
from ihtlike.structure.matching import match_rows

# A mesh of a million nodes in a row has a condition number of 1e12, so this is higher than for a dense matrix.
SINGULAR_CONDITION = 2e14
_POWER_ITERATIONS = 2
# A factorisation of a mesh costs some twenty solves, so it is renewed when GMRES needs more than this.
_MOST_KRYLOV_STEPS = 12
WIDEST_BORDER = 40
# If solving for the border's columns magnifies them this much, the inner matrix is singular without its border.
_LARGEST_RESPONSE = 1e13
# Added to the diagonal of an exactly singular matrix, whose rows have been scaled to about 1.
_FIRST_SHIFT = 1e-13


class SparseLU:
    """Nearly full rows and columns, such as a sum over every node, form a border that is solved apart."""

    def __init__(self, matrix: csr_array) -> None:
        size = matrix.shape[0]
        np.nan_to_num(matrix.data, copy=False, posinf=0.0, neginf=0.0)
        self._row_scales = scale_factors(abs(matrix).max(axis=1).toarray())
        # With each row's largest entry on the diagonal, pivoting leaves the fill-reducing order alone.
        self._rows = np.argsort(match_rows(matrix))
        scaled = matrix[self._rows].tocsc()
        scaled.data *= self._row_scales[self._rows][scaled.indices]
        is_border = np.maximum(np.diff(scaled.indptr), np.bincount(scaled.indices, minlength=size)) > 10 * size**0.5
        self._is_exactly_singular = False
        if not (0 < is_border.sum() <= WIDEST_BORDER and self._factor_with_border(scaled, is_border)):
            self._factor_whole(scaled)

    def solve(self, right: Floats) -> Floats:
        scaled = (right[0] * self._row_scales)[self._rows]
        if not len(self._border):
            return np.asarray(self._lu.solve(scaled))[None]
        inner, solution = self._lu.solve(scaled[self._inner]), np.empty(len(scaled))
        solution[self._border] = self._complement.solve((scaled[self._border] - self._border_rows @ inner)[None])[0]
        solution[self._inner] = inner - self._responses @ solution[self._border]
        return solution[None]

    is_direct = True
    estimate = solve

    def solve_nearby(self, matrix: csr_array, right: Floats, scales: Floats, accuracy: float) -> Floats | None:
        """By GMRES, with these factors as its preconditioner."""

        def preconditioned(scaled: Floats) -> Floats:
            return np.ravel(self.solve((matrix @ (scaled * scales[0]))[None]) / scales)

        operator, target = LinearOperator(matrix.shape, preconditioned, dtype=float), (self.solve(right) / scales)[0]
        scaled, status = gmres(operator, target, rtol=accuracy, restart=_MOST_KRYLOV_STEPS, maxiter=1)
        return scaled * scales if status == 0 else None

    def error_bound(self, errors: Floats) -> Floats:
        """An estimate, from errors of one sign and of mixed signs."""
        mixed = errors * probe_vector(errors.shape[1])
        return np.abs(self.solve(errors)) + np.abs(self.solve(mixed))

    def is_singular(self, absolute: csr_array) -> Bools:
        vector = np.ones((1, absolute.shape[0]))
        for _ in range(_POWER_ITERATIONS):
            grown = self.error_bound((absolute @ vector[0])[None])
            growth = grown.max() / vector.max()
            vector = grown / grown.max()
        return np.array([self._is_exactly_singular or not growth < SINGULAR_CONDITION])

    def _factor_whole(self, scaled: csc_array) -> None:
        self._border = np.empty(0, dtype=int)
        self._lu = _lu(scaled)
        self._is_exactly_singular = self._lu is None
        shift = _FIRST_SHIFT
        while self._lu is None:
            self._lu = _lu(csc_array(scaled + diags_array(shift * probe_vector(scaled.shape[0]))))
            shift *= 1000

    def _factor_with_border(self, scaled: csc_array, is_border: Bools) -> bool:
        """By the Schur complement. False if the inner part is too near singular to be solved apart."""
        self._inner, self._border = np.flatnonzero(~is_border), np.flatnonzero(is_border)
        inner_columns, border_columns = scaled[:, self._inner], scaled[:, self._border].toarray()
        self._lu = _lu(inner_columns[self._inner])
        if self._lu is None:
            return False
        self._border_rows = inner_columns[self._border].tocsr()
        self._responses = self._lu.solve(border_columns[self._inner])
        self._complement = DenseInverse((border_columns[self._border] - self._border_rows @ self._responses)[None])
        return bool(np.abs(self._responses).max() < _LARGEST_RESPONSE and np.isfinite(self._complement.inverse).all())


def _ordering(matrix: csc_array) -> str:
    """The symmetric ordering halves the fill of a mesh, but has no bound on it once the pivots leave the diagonal."""
    counts = np.diff(matrix.indptr)
    if not counts.all():
        return "COLAMD"
    is_strong = np.abs(matrix.diagonal()) >= 0.1 * np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
    is_symmetric = counts == np.bincount(matrix.indices, minlength=len(counts))
    return "MMD_AT_PLUS_A" if is_strong.mean() > 0.99 and is_symmetric.mean() > 0.8 else "COLAMD"


def _lu(matrix: csc_array) -> Any:
    """SuperLU's factors, or None if the matrix is exactly singular."""
    try:
        # Narrow panels take a third less memory than the default, and no more time.
        return splu(matrix, permc_spec=_ordering(matrix), diag_pivot_thresh=0.01, panel_size=4)
    except RuntimeError as problem:
        # SciPy raises this one class for a singular matrix and for want of memory alike.
        if "singular" not in str(problem):
            raise MemoryError(str(problem)) from None
        return None

"""pyamg's classical algebraic multigrid, for the large meshes whose LU factors would fill in. LU stands behind it."""

from importlib.util import find_spec

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import LinearOperator, bicgstab

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.numerics.sparse_lu import SINGULAR_CONDITION, SparseLU

# LU costs about the cube of a mesh's width in nodes. Multigrid wins from 300 x 300, and from 21 x 21 x 21.
_LEAST_WIDTH = 150
# A row or a column with more entries than this belongs to no mesh.
_MOST_NEIGHBOURS = 30
# Conduction gives a diagonal that outweighs the rest of its row. A conductivity that varies upsets that a little.
_LARGEST_OFF_DIAGONAL, _MOST_OF_WRONG_SIGN = 1.5, 0.05
# Of the residual, for a solution that refinement then finishes, and for an estimate of an error.
_ACCURACY, _ROUGH_ACCURACY = 1e-7, 0.1
# Each iteration is two cycles, and gains a digit or two on a matrix that suits the method.
_MOST_ITERATIONS = 25
_COARSEST = 500


class Multigrid:
    """The rows of `matrix` are those of the original in the order `rows`, times `signs`, so its diagonal is positive."""

    def __init__(self, matrix: csr_array, rows: Ints, signs: Floats) -> None:
        import pyamg

        self._matrix, self._rows, self._signs = matrix, rows, signs
        smoothers = {"presmoother": _smoother("forward"), "postsmoother": _smoother("backward")}
        self._cycle = pyamg.ruge_stuben_solver(
            matrix, max_coarse=_COARSEST, max_levels=30, coarse_solver="splu", **smoothers
        ).aspreconditioner()
        self._lu: SparseLU | None = None

    @property
    def is_direct(self) -> bool:
        return self._lu is not None

    def approximate(self, right: Floats) -> Floats:
        return self.solve(right) if self._lu else np.asarray(self._cycle @ self._ordered(right))[None]

    def solve(self, right: Floats) -> Floats:
        return self._solve(self._ordered(right), _ACCURACY)

    def estimate(self, right: Floats) -> Floats:
        return self._solve(self._ordered(right), _ROUGH_ACCURACY)

    def error_bound(self, errors: Floats) -> Floats:
        """The inverse of such a matrix has one sign, so errors of one sign are the worst."""
        ordered = errors[0][self._rows]
        return self._lu.error_bound(ordered[None]) if self._lu else np.abs(self._solve(ordered, _ROUGH_ACCURACY))

    def is_singular(self, absolute: csr_array) -> Bools:
        growth = self.error_bound((absolute @ np.ones(absolute.shape[0]))[None]).max()
        return self._lu.is_singular(absolute[self._rows]) if self._lu else np.array([not growth < SINGULAR_CONDITION])

    def _ordered(self, right: Floats) -> Floats:
        return np.asarray(right[0][self._rows] * self._signs)

    def _solve(self, right: Floats, accuracy: float) -> Floats:
        if self._lu is None:
            diagonal = self._matrix.diagonal()
            # In terms of the unknowns, so that a row with small coefficients counts as much as any.
            size = np.abs(right / diagonal).max()
            if not 0 < size < np.inf:
                return (right * 0.0)[None]
            shape = self._matrix.shape
            operator = LinearOperator(shape, lambda vector: self._matrix @ vector / diagonal, dtype=float)
            cycle = LinearOperator(shape, lambda vector: self._cycle @ (vector * diagonal), dtype=float)
            solution, status = bicgstab(
                operator, right / diagonal / size, M=cycle, rtol=accuracy, maxiter=_MOST_ITERATIONS
            )
            if status == 0 and np.isfinite(solution.sum()):
                return np.asarray(solution * size)[None]
            self._cycle = None
            self._lu = SparseLU(self._matrix)
        return self._lu.solve(right[None])


def _smoother(sweep: str) -> tuple[str, dict[str, str]]:
    return "gauss_seidel", {"sweep": sweep}


def multigrid_for(matrix: csr_array) -> Multigrid | None:
    """None unless the matrix is that of a wide mesh of conductances, with its rows in any order and of either sign."""
    size, counts = matrix.shape[0], np.diff(matrix.indptr)
    if size < _LEAST_WIDTH * 50 or not 0 < counts.min() <= counts.max() <= _MOST_NEIGHBOURS:
        return None
    if np.bincount(matrix.indices).max() > _MOST_NEIGHBOURS or not np.isfinite(matrix.data.sum()):
        return None
    rows = _rows_by_diagonal(matrix)
    if rows is None:
        return None
    ordered = matrix[rows]
    diagonal = ordered.diagonal()
    signs = np.sign(diagonal)
    ordered.data *= np.repeat(signs, np.diff(ordered.indptr))
    positive, negative = (np.add.reduceat(np.maximum(sign * ordered.data, 0), ordered.indptr[:-1]) for sign in (1, -1))
    is_conduction = (negative <= _LARGEST_OFF_DIAGONAL * diagonal * signs) & (
        positive <= (1 + _MOST_OF_WRONG_SIGN) * diagonal * signs
    )
    if not is_conduction.all() or _width(ordered) < _LEAST_WIDTH or find_spec("pyamg") is None:
        return None
    try:
        return Multigrid(ordered, rows, signs)
    except (RuntimeError, ValueError):
        return None


def _rows_by_diagonal(matrix: csr_array) -> Ints | None:
    """For each unknown, the row in which it has the largest entry. None if those do not pair off."""
    size, starts, counts = matrix.shape[0], matrix.indptr[:-1], np.diff(matrix.indptr)
    sizes = np.abs(matrix.data)
    # A boundary row, such as T[n+1] = T[n], has two equal entries. The unknown that fewer rows use is its own.
    sizes *= (
        1
        + (_MOST_OF_WRONG_SIGN / np.bincount(matrix.indices, minlength=size).clip(1)).astype(np.float32)[matrix.indices]
    )
    largest = np.flatnonzero(sizes == np.repeat(np.maximum.reduceat(sizes, starts), counts))
    rows = np.full(size, -1, dtype=np.int32)
    rows[matrix.indices[largest]] = np.searchsorted(starts, largest, side="right") - 1
    return rows if len(largest) == size and rows.min() >= 0 else None


def _width(matrix: csr_array) -> float:
    """The number of nodes for each step of the longest way through the mesh."""
    order, earlier = breadth_first_order(matrix, matrix.shape[0] // 2, directed=True)
    order, earlier = breadth_first_order(matrix, order[-1], directed=True)
    node, steps = order[-1], 1
    while (node := earlier[node]) >= 0 and steps * _LEAST_WIDTH <= len(order):
        steps += 1
    return float(len(order) / steps)

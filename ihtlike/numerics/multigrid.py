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
FEWEST_NODES = 50 * _LEAST_WIDTH
# A row or a column with more entries than this belongs to no mesh.
_MOST_NEIGHBOURS = 30
# Conduction gives a diagonal that outweighs the rest of its row. A conductivity that varies upsets that a little.
_LARGEST_OFF_DIAGONAL, _MOST_OF_WRONG_SIGN = 1.5, 0.05
# Of the residual, for a solution that refinement then finishes, and for an estimate of an error.
_ACCURACY, _ROUGH_ACCURACY = 1e-7, 0.1
# Each iteration is two cycles, and gains a digit or two on a matrix that suits the method.
_MOST_ITERATIONS, _MOST_NEARBY_ITERATIONS = 30, 10
# Each digit costs the same, so beyond this another Newton step is the cheaper way to gain them.
_TIGHTEST_FORCING = 1e-4
# Single precision would lose the weak links of a mesh whose conductances differ by more than this.
_LEAST_FOR_SINGLE = 1e-2
_SWEEPS = {"pre": "forward", "post": "backward"}
_COARSEST = 500


class Multigrid:
    """`rows` and `weights` reorder and scale the matrix's rows into `ordered`, whose diagonal is positive."""

    def __init__(self, matrix: csr_array, ordered: csr_array, rows: Ints, weights: Floats) -> None:
        import pyamg

        self._matrix, self._rows, self._weights = matrix, rows, weights
        self._diagonal = ordered.diagonal()
        # A preconditioner needs few digits, and half the bytes take little more than half the time.
        if self._diagonal.min() > _LEAST_FOR_SINGLE * self._diagonal.max():
            ordered = ordered.astype(np.float32, copy=False)
        smoothers = {f"{when}smoother": ("gauss_seidel", {"sweep": way}) for when, way in _SWEEPS.items()}
        self._hierarchy = pyamg.ruge_stuben_solver(
            ordered, interpolation="direct", max_coarse=_COARSEST, coarse_solver="splu", **smoothers
        )
        self._lu: SparseLU | None = None

    @property
    def is_direct(self) -> bool:
        return self._lu is not None

    def solve(self, right: Floats) -> Floats:
        return self._solve(right, _ACCURACY)

    def estimate(self, right: Floats) -> Floats:
        return self._solve(right, _ROUGH_ACCURACY)

    def solve_nearby(self, matrix: csr_array, right: Floats, scales: Floats, accuracy: float) -> Floats | None:
        if self._lu:
            return self._lu.solve_nearby(matrix, right, scales, accuracy)
        self._matrix = matrix
        return self._iterate(right, max(accuracy, _TIGHTEST_FORCING), _MOST_NEARBY_ITERATIONS)

    def error_bound(self, errors: Floats) -> Floats:
        """The inverse of `ordered` has one sign, so errors that are positive there are the worst."""
        signs = np.empty(len(self._rows))
        signs[self._rows] = np.sign(self._weights)
        bound = np.abs(self.estimate(errors * signs))
        return self._lu.error_bound(errors) if self._lu else bound

    def is_singular(self, absolute: csr_array) -> Bools:
        growth = self.error_bound((absolute @ np.ones(absolute.shape[0]))[None]).max()
        return self._lu.is_singular(absolute) if self._lu else np.array([not growth < SINGULAR_CONDITION])

    def _solve(self, right: Floats, accuracy: float) -> Floats:
        if self._lu is None and (solution := self._iterate(right, accuracy, _MOST_ITERATIONS)) is not None:
            return solution
        self._hierarchy = None
        self._lu = self._lu or SparseLU(self._matrix)
        return self._lu.solve(right)

    def _iterate(self, right: Floats, accuracy: float, most: int) -> Floats | None:
        """Each row is divided by its diagonal, so that one with small coefficients counts as much as any."""
        scales, shape = self._weights / self._diagonal, self._matrix.shape
        target = right[0][self._rows] * scales
        if not 0 < (size := np.abs(target).max()) < np.inf:
            return right * 0.0

        def cycle(vector: Floats) -> Floats:
            return self._cycle((vector * self._diagonal).astype(self._hierarchy.levels[0].A.dtype)).astype(float)

        operator = LinearOperator(shape, lambda vector: (self._matrix @ vector)[self._rows] * scales, dtype=float)
        preconditioner = LinearOperator(shape, cycle, dtype=float)
        solution, status = bicgstab(operator, target / size, M=preconditioner, rtol=accuracy, maxiter=most)
        return np.asarray(solution * size)[None] if status == 0 and np.isfinite(solution.sum()) else None

    def _cycle(self, right: Floats, depth: int = 0) -> Floats:
        """One V-cycle from zero. pyamg's own also measures the residual before and after, at a third more cost."""
        level = self._hierarchy.levels[depth]
        if depth == len(self._hierarchy.levels) - 1:
            return np.ravel(self._hierarchy.coarse_solver(level.A, right))
        solution = np.zeros_like(right)
        level.presmoother(level.A, solution, right)
        solution += level.P @ self._cycle(level.R @ (right - level.A @ solution), depth + 1)
        level.postsmoother(level.A, solution, right)
        return solution


def has_multigrid() -> bool:
    return find_spec("pyamg") is not None


def multigrid_for(matrix: csr_array) -> Multigrid | None:
    """None if the matrix does not suit multigrid, or pyamg is not installed."""
    mesh = as_wide_mesh(matrix)
    if mesh is None or not has_multigrid():
        return None
    try:
        return Multigrid(matrix, *mesh)
    except (RuntimeError, ValueError):
        return None


def as_wide_mesh(matrix: csr_array) -> tuple[csr_array, Ints, Floats] | None:
    """The `ordered`, `rows` and `weights` that Multigrid takes.

    None unless the matrix is that of a wide mesh of conductances, with its rows in any order and of either sign.
    """
    size, counts = matrix.shape[0], np.diff(matrix.indptr)
    if size < FEWEST_NODES or not 0 < counts.min() <= counts.max() <= _MOST_NEIGHBOURS:
        return None
    if np.bincount(matrix.indices).max() > _MOST_NEIGHBOURS or not np.isfinite(matrix.data.sum()):
        return None
    rows = _rows_by_diagonal(matrix)
    if rows is None:
        return None
    ordered = matrix[rows]
    signs, counts = np.sign(diagonal := ordered.diagonal()), counts[rows]
    ordered.data *= np.repeat(signs, counts)
    diagonal, ones = np.abs(diagonal), np.ones(size)
    net, total = ordered @ ones - diagonal, abs(ordered) @ ones - diagonal
    is_conduction = (total <= _LARGEST_OFF_DIAGONAL * diagonal) & (total + net <= 2 * _MOST_OF_WRONG_SIGN * diagonal)
    if not is_conduction.all() or _width(ordered) < _LEAST_WIDTH:
        return None
    # The method assumes symmetry. A boundary row is often in other units, so it is scaled to match its column.
    incoming = diagonal - ones @ ordered
    weights = np.where((2 * counts < counts.max()) & (incoming > 0) & (net < 0), incoming / -net, 1.0)
    weights /= (weights * diagonal).max()
    ordered.data *= np.repeat(weights, counts)
    return ordered, rows, signs * weights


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

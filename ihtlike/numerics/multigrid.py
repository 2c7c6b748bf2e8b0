"""pyamg's classical algebraic multigrid, for the large meshes whose LU factors would fill in. LU stands behind it."""

from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, bicgstab

from ihtlike.arrays import Bools, Floats
from ihtlike.numerics.border import Border
from ihtlike.numerics.dense import probe_vector
from ihtlike.numerics.mesh_matrix import MeshMatrix, as_wide_mesh
from ihtlike.numerics.sparse_lu import SINGULAR_CONDITION, SparseLU

# Of the residual, for a solution that refinement then finishes, and for an estimate of an error.
_ACCURACY, _ROUGH_ACCURACY = 1e-7, 0.1
# Each iteration is two cycles, and gains a digit or two on a matrix that suits the method.
_MOST_ITERATIONS, _MOST_NEARBY_ITERATIONS = 30, 10
# Each digit costs the same, so beyond this another Newton step is the cheaper way to gain them.
_TIGHTEST_FORCING = 1e-4
_SWEEPS = {"pre": "forward", "post": "backward"}
_COARSEST = 500
# A border that magnifies errors more than this may be singular, which only LU is accurate enough to tell.
_DOUBTFUL_CONDITION = 1e5


class Multigrid:
    """BiCGSTAB, preconditioned by V-cycles on the nodes."""

    def __init__(self, matrix: csr_array, mesh: MeshMatrix) -> None:
        import pyamg

        ordered, self._diagonal, self._rows, self._weights, self._border_unknowns = mesh
        smoothers = {f"{when}smoother": ("gauss_seidel", {"sweep": way}) for when, way in _SWEEPS.items()}
        self._hierarchy = pyamg.ruge_stuben_solver(
            ordered, interpolation="direct", max_coarse=_COARSEST, coarse_solver="splu", **smoothers
        )
        self._lu: SparseLU | None = None
        self._matrix = matrix
        self._border: Border | None = None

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
        self._matrix, self._border = matrix, None
        return self._iterate(right, max(accuracy, _TIGHTEST_FORCING), _MOST_NEARBY_ITERATIONS)

    def error_bound(self, errors: Floats) -> Floats:
        """The inverse on the nodes has one sign, so errors that are positive in the ordered rows are the worst."""
        if self._lu is None:
            worst = errors[0, self._rows] * np.abs(self._weights)
            if (bound := self._iterate_on_nodes(worst, self._cycle, _ROUGH_ACCURACY, _MOST_ITERATIONS)) is not None:
                border = self._current_border()
                return (border.widen(np.abs(bound), errors[0]) if border else np.abs(bound))[None]
        return self._as_lu().error_bound(errors)

    def is_singular(self, absolute: csr_array) -> Bools:
        if self._lu is None:
            sums = absolute @ np.abs(np.sign(self._weights))
            growth = self.error_bound(sums[None])[0, self._weights != 0].max()
            if self._lu is None and not len(self._border_unknowns):
                return np.array([not growth < SINGULAR_CONDITION])
            if self._lu is None and growth < SINGULAR_CONDITION and self._has_regular_border(absolute):
                return np.array([False])
        return self._as_lu().is_singular(absolute)

    def _has_regular_border(self, absolute: csr_array) -> bool:
        """If the border's equations repeat what the nodes' say, then a change in them alone has no solution."""
        border = self._current_border()
        if border is None or border.is_singular(absolute, _DOUBTFUL_CONDITION):
            return False
        right = np.zeros((1, len(self._rows)))
        right[0, border.rows] = probe_vector(len(border.rows))
        found = self._iterate(right, _ACCURACY, _MOST_ITERATIONS)
        expected = border.widen(np.zeros(len(self._rows)), np.abs(right[0]))[border.unknowns]
        return found is not None and bool((np.abs(found[0, border.unknowns]) < _DOUBTFUL_CONDITION * expected).all())

    def _as_lu(self) -> SparseLU:
        self._hierarchy = self._border = None
        self._lu = self._lu or SparseLU(self._matrix)
        return self._lu

    def _solve(self, right: Floats, accuracy: float) -> Floats:
        if self._lu is None and (solution := self._iterate(right, accuracy, _MOST_ITERATIONS)) is not None:
            return solution
        return self._as_lu().solve(right)

    def _current_border(self) -> Border | None:
        if self._border is None and len(unknowns := self._border_unknowns):
            self._border = Border(
                self._matrix, self._rows[unknowns], unknowns, lambda column: self._cycle(self._ordered(column))
            )
        return self._border

    def _ordered(self, right: Floats) -> Floats:
        return right[self._rows] * self._weights

    def _iterate(self, right: Floats, accuracy: float, most: int) -> Floats | None:
        """The border's equations hold at the start and after each cycle, so only the nodes' are left to iterate on."""
        if (border := self._current_border()) is None:
            solution = self._iterate_on_nodes(self._ordered(right[0]), self._cycle, accuracy, most)
            return None if solution is None else solution[None]
        start = border.corrected(np.zeros(len(self._rows)), right[0, border.rows])
        rest = self._ordered(right[0] - self._matrix @ start)
        change = self._iterate_on_nodes(rest, lambda vector: border.corrected(self._cycle(vector)), accuracy, most)
        return None if change is None or not np.isfinite(start.sum()) else (start + change)[None]

    def _iterate_on_nodes(
        self, right: Floats, cycle: Callable[[Floats], Floats], accuracy: float, most: int
    ) -> Floats | None:
        """Each row is divided by its diagonal, so that one with small coefficients counts as much as any."""
        scales, shape = self._weights / self._diagonal, self._matrix.shape
        target = right / self._diagonal
        if not 0 < (size := np.abs(target).max()) < np.inf:
            return right * 0.0
        target /= size
        operator = LinearOperator(shape, lambda vector: (self._matrix @ vector)[self._rows] * scales, dtype=float)
        preconditioner = LinearOperator(shape, lambda vector: cycle(vector * self._diagonal), dtype=float)
        solution, status = bicgstab(operator, target, M=preconditioner, rtol=accuracy, maxiter=most)
        return np.asarray(solution * size) if status == 0 and np.isfinite(solution.sum()) else None

    def _cycle(self, right: Floats) -> Floats:
        return self._v_cycle(right.astype(self._hierarchy.levels[0].A.dtype, copy=False), 0).astype(float, copy=False)

    def _v_cycle(self, right: Floats, depth: int) -> Floats:
        """From zero. pyamg's own also measures the residual before and after, at a third more cost."""
        level = self._hierarchy.levels[depth]
        if depth == len(self._hierarchy.levels) - 1:
            return np.ravel(self._hierarchy.coarse_solver(level.A, right))
        solution = np.zeros_like(right)
        level.presmoother(level.A, solution, right)
        solution += level.P @ self._v_cycle(level.R @ (right - level.A @ solution), depth + 1)
        level.postsmoother(level.A, solution, right)
        return solution


def has_multigrid() -> bool:
    return find_spec("pyamg") is not None


def multigrid_for(matrix: csr_array) -> Multigrid | None:
    """None if the matrix does not suit multigrid, or pyamg is not installed."""
    mesh = as_wide_mesh(matrix) if has_multigrid() else None
    try:
        return None if mesh is None else Multigrid(matrix, mesh)
    except (RuntimeError, ValueError):
        return None

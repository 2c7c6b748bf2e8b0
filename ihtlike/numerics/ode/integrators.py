"""SciPy's integrators, adapted to our Jacobians.

Both subclasses use attributes that SciPy does not document. tests/numerics/test_integrators.py fails if a
release of SciPy stops using them as assumed here.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import BDF, DOP853, Radau
from scipy.linalg.lapack import dgetrs, zgetrs
from scipy.sparse import csr_array, eye_array

from ihtlike.arrays import Floats, Ints
from ihtlike.numerics.sparse_lu import SparseLU
from ihtlike.numerics.tridiagonal import TridiagonalLU

__all__ = ["DOP853", "DenseRadau", "ImplicitJacobian", "SparseBDF", "take_step"]

# A step's error estimate, in tolerances, that is no more than rounding.
_ROUNDING_ERROR = 1e-10


def take_step(integrator: Any, end: float) -> bool:
    """Towards an end, which may lie beyond one that it has reached. False if it failed."""
    integrator.t_bound, integrator.status = end, "running"
    with warnings.catch_warnings():
        # SciPy warns of a singular matrix, and then takes a shorter step, which is all that is needed.
        warnings.simplefilter("ignore")
        try:
            integrator.step()
        except (ValueError, RuntimeError):
            # Its factorisations refuse a matrix that has overflowed.
            return False
    return integrator.status != "failed" and bool(np.isfinite(integrator.y).all())


def _solve_lu(factors: tuple[Any, Any], right: Any) -> Any:
    """As SciPy's `lu_solve`, whose checks take a quarter of the time of a run with a few states."""
    solve = zgetrs if np.iscomplexobj(factors[0]) else dgetrs
    return solve(*factors, np.asarray_chkfinite(right))[0]


class DenseRadau(Radau):  # type: ignore[misc]
    """Radau extends the trend of its errors, so one that was only rounding would make the next step vanish."""

    error_norm_old: float | None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.solve_lu = _solve_lu

    def step(self) -> Any:
        if self.error_norm_old is not None and self.error_norm_old < _ROUNDING_ERROR:
            self.error_norm_old = None
        return super().step()


@dataclass
class ImplicitJacobian:
    """`factor` times the rates' derivative by the states, kept as the two sparse matrices that it follows from.

    They are the derivatives of the algebraic equations, whose unknowns at `rate_rows` are the rates. Multiplied out,
    the Jacobian is dense wherever those equations couple the nodes, as a mean temperature does.
    """

    by_unknowns: csr_array
    by_states: csr_array
    rate_rows: Ints
    factor: float = 1.0
    # So that numpy leaves `c * J` to the method below.
    __array_ufunc__ = None

    def __rmul__(self, factor: float) -> "ImplicitJacobian":
        return replace(self, factor=factor * self.factor)

    def __rsub__(self, identity: float) -> "_IterationMatrix":
        return _IterationMatrix(self)


class _IterationMatrix:
    """I - c J, factorised. With z the change in the unknowns, x = b + c z[rates], and F_z z + F_y x = 0."""

    def __init__(self, jacobian: ImplicitJacobian) -> None:
        self._jacobian, by_states = jacobian, jacobian.by_states
        columns = jacobian.rate_rows[by_states.indices].astype(np.int32)
        moved = csr_array((jacobian.factor * by_states.data, columns, by_states.indptr), jacobian.by_unknowns.shape)
        matrix = jacobian.by_unknowns + moved
        self._factors = TridiagonalLU.of(matrix) or SparseLU(matrix)

    def solve(self, right: Floats) -> Floats:
        jacobian = self._jacobian
        changes = self._factors.solve((jacobian.by_states @ right)[None])[0]
        solution: Floats = right - jacobian.factor * changes[jacobian.rate_rows]
        return solution


class SparseBDF(BDF):  # type: ignore[misc]
    """BDF on an `ImplicitJacobian`. Its only use of the Jacobian is `solve_lu(lu(I - c * J), b)`."""

    def __init__(
        self,
        rates: Callable[[float, Floats], Floats],
        start: float,
        states: Floats,
        end: float,
        jac: Callable[[float, Floats], ImplicitJacobian],
        **options: Any,
    ) -> None:
        super().__init__(rates, start, states, end, jac=eye_array(len(states), format="csc"), **options)
        self.jac, self.J, self.I = jac, jac(start, states), 1.0
        self.lu, self.solve_lu = lambda matrix: matrix, _IterationMatrix.solve

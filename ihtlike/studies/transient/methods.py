"""SciPy's stiff integrators, given our Jacobian, and the accuracy that is asked of them."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.solver.algebra import SparseFactors
from ihtlike.studies.transient.holds import Field
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.states import Dynamics

# Up to this many states Radau's two dense factorisations are cheap. Beyond, BDF needs one sparse one.
MOST_DENSE_STATES = 150
MOST_UNPOOLED = 30


class Accuracy:
    """Errors are judged beside a state's own value, down to a small share of its scale.

    A state that starts at zero has no scale yet. It borrows one, and `rescale` tells if that was far too large.
    """

    def __init__(self, dynamics: Dynamics, start: Floats) -> None:
        count = len(start)
        self.relative = 1e-8 if count <= 1000 else 1e-7
        self._floor = 1e-4 if count <= MOST_UNPOOLED else 1e-1
        self._pools = _pools(dynamics) if count > MOST_UNPOOLED else np.arange(count)
        own = self._pooled(np.abs(start))
        self.scales = np.where(own > 0, own, min(1.0, own.max() or 1.0))

    @property
    def absolute(self) -> Floats:
        return np.maximum(self.relative * self._floor * self.scales, 1e-300)

    def __call__(self, states: Floats) -> Floats:
        return self.absolute + self.relative * np.abs(states)

    def is_lost(self, sizes: Floats) -> Bools:
        """Whether states of these sizes are too small to be followed beside their own values."""
        return np.less(self._pooled(sizes), 1e-2 * self._floor * self.scales)

    def rescale(self, peaks: Floats, revivals: Floats) -> bool:
        """Says whether a state needs a tighter tolerance, from the sizes that they reached and grew back from."""
        peaks = self._pooled(peaks)
        is_loose = (peaks > 0) & (peaks < self._floor * self.scales)
        # How low it fell is not known, if the errors were larger.
        revived = np.where(revivals > 100 * self.absolute, revivals, 1e-12 * self.absolute)
        has_revived = np.isfinite(revivals)
        self.scales = np.where(has_revived, revived, np.where(is_loose, peaks, self.scales))
        return bool((is_loose | has_revived).any())

    def _pooled(self, sizes: Floats) -> Floats:
        largest = np.zeros(self._pools.max() + 1)
        np.maximum.at(largest, self._pools, sizes)
        return largest[self._pools]


def _pools(dynamics: Dynamics) -> Ints:
    """The nodes of a mesh share one scale: an array's elements, or T1, T2 and so on."""
    variables, states = dynamics.plan.model.variables, dynamics.states
    stems = [re.sub(r"[0-9_]+", "", name) for name in variables.scalars]
    of_scalars = np.unique(stems, return_inverse=True)[1]
    of_elements = len(stems) + variables.array_numbers(states)
    return np.where(states < len(stems), of_scalars.take(states, mode="clip"), of_elements)


def start_integrator(
    rates: Rates, field: Field, accuracy: Accuracy, start: float, states: Floats, end: float, **steps: Any
) -> Any:
    from scipy.integrate import BDF, Radau

    options = {"rtol": accuracy.relative, "atol": accuracy.absolute, **steps}
    if len(states) <= MOST_DENSE_STATES:
        return Radau(field, start, states, end, jac=field.dense_jacobian, **options)
    # BDF's only use of the Jacobian is `solve_lu(lu(I - c * J), b)`, so all five can be ours.
    integrator = BDF(rates, start, states, end, jac=eye_array(len(states), format="csc"), **options)
    integrator.jac = lambda time, values: _Jacobian(*rates.sparse_jacobians(time, values), rates.rate_rows)
    integrator.J, integrator.I = integrator.jac(start, states), 1.0
    integrator.lu, integrator.solve_lu = _Factors, _Factors.solve
    return integrator


def take_step(integrator: Any) -> bool:
    """False if it failed."""
    with warnings.catch_warnings():
        # SciPy warns of a singular matrix, and then takes a shorter step, which is all that is needed.
        warnings.simplefilter("ignore")
        try:
            integrator.step()
        except (ValueError, RuntimeError):
            # Its factorisations refuse a matrix that has overflowed.
            return False
    if (getattr(integrator, "error_norm_old", None) or 0.0) < 1e-10:
        # Radau extends the trend of its errors, so one that was only rounding would make the next step vanish.
        integrator.error_norm_old = None
    return integrator.status != "failed" and bool(np.isfinite(integrator.y).all())


@dataclass
class _Jacobian:
    """`factor` times the rates' derivative by the states, kept as the two sparse matrices that it follows from.

    Multiplied out it is dense wherever the algebraic equations couple the nodes, as a mean temperature does.
    """

    by_unknowns: csr_array
    by_states: csr_array
    rate_rows: Ints
    factor: float = 1.0
    # So that numpy leaves `c * J` to the method below.
    __array_ufunc__ = None

    def __rmul__(self, factor: float) -> "_Jacobian":
        return _Jacobian(self.by_unknowns, self.by_states, self.rate_rows, factor * self.factor)

    def __rsub__(self, identity: float) -> "_Jacobian":
        return self


class _Factors:
    """Solves (I - c J) x = b. With z the change in the unknowns, x = b + c z[rates], and F_z z + F_y x = 0."""

    def __init__(self, jacobian: _Jacobian) -> None:
        self.jacobian, by_states = jacobian, jacobian.by_states
        columns = jacobian.rate_rows[by_states.indices].astype(np.int32)
        moved = csr_array((jacobian.factor * by_states.data, columns, by_states.indptr), jacobian.by_unknowns.shape)
        self.factors = SparseFactors(jacobian.by_unknowns + moved)

    def solve(self, right: Floats) -> Floats:
        jacobian = self.jacobian
        changes = self.factors.solve((jacobian.by_states @ right)[None])[0]
        solution: Floats = right - jacobian.factor * changes[jacobian.rate_rows]
        return solution

"""`scipy.optimize.root` on the scaled equations, with the exact Jacobian."""

from typing import Literal

import numpy as np
from scipy import optimize
from scipy.sparse import csr_array

from ihtlike.arrays import Floats, sizes_or_one
from ihtlike.numerics.iteration import IterationResult, NonlinearEquations, Termination

# Powell's hybrid method, and Levenberg-Marquardt.
Method = Literal["hybr", "lm"]
METHODS: tuple[Method, ...] = ("hybr", "lm")

# MINPACK is dense, so its time grows with the cube of the unknowns. This many take about a minute.
MOST_UNKNOWNS = 2000
# MINPACK shrinks its trust region at a large residual, but not at NaN. Scaled residuals start below 1.
_OUTSIDE_DOMAIN = 1e10
# MINPACK squares the entries of the Jacobian, which must not overflow.
_STEEPEST = 1e100
# As near to rounding as MINPACK can go, since the answer is judged by its residual and not by its last step.
_STEP_TOLERANCE = 1e-14
# The `status` with which each method reports that it has used up its evaluations.
_OUT_OF_EVALUATIONS = {"hybr": 2, "lm": 5}


def trust_region(
    equations: NonlinearEquations, start: Floats, method: Method, most_evaluations: int
) -> IterationResult:
    """Iterates from one point. The result is a batch of one, and its iterations are evaluations of the residual."""
    columns = sizes_or_one(start)
    residual, jacobian = equations.linearise(equations.clip(start[None]))
    jacobian = _dense(jacobian)
    rows = np.abs(jacobian) @ columns + np.abs(residual[0])
    if not np.isfinite(rows).all():
        return IterationResult(start[None], np.array([Termination.UNDEFINED_AT_START]), 0)
    rows[rows == 0] = 1.0
    first = start / columns

    def unscaled(scaled: Floats) -> Floats:
        return equations.clip((scaled * columns)[None])

    # SciPy asks for both at the start several times, to check their shapes.
    def scaled_residual(scaled: Floats) -> Floats:
        values = (residual if (scaled == first).all() else equations.residual(unscaled(scaled)))[0] / rows
        return np.where(np.abs(values) < _OUTSIDE_DOMAIN, values, _OUTSIDE_DOMAIN)

    def scaled_jacobian(scaled: Floats) -> Floats:
        matrix = jacobian if (scaled == first).all() else _dense(equations.linearise(unscaled(scaled))[1])
        return np.asarray(np.nan_to_num(matrix * columns / rows[:, None]).clip(-_STEEPEST, _STEEPEST))

    options = {"xtol": _STEP_TOLERANCE, "maxfev" if method == "hybr" else "maxiter": most_evaluations}
    found = optimize.root(scaled_residual, first, jac=scaled_jacobian, method=method, options=options)
    if found.success:
        stop = Termination.CONVERGED
    elif found.status == _OUT_OF_EVALUATIONS[method]:
        stop = Termination.ITERATION_LIMIT
    else:
        stop = Termination.NO_PROGRESS
    return IterationResult(unscaled(found.x), np.array([stop]), int(found.nfev))


def _dense(jacobian: Floats | csr_array) -> Floats:
    return np.asarray(jacobian[0] if isinstance(jacobian, np.ndarray) else jacobian.toarray())

"""`scipy.optimize.root` on the scaled problem, with the exact Jacobian."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.solver.search import Search

_OUTSIDE_DOMAIN = 1e10


def trust_region(search: Search, lanes: Floats) -> None:
    """Powell's hybrid method and Levenberg-Marquardt from each lane. What they reach is polished and judged."""
    if not search.problem.system.is_sparse and len(lanes):
        ends = np.array([_minpack(search, lane, method) for lane in lanes for method in ("hybr", "lm")])
        search.offer(ends)
        search.descend(ends, iterations=30)


def _minpack(search: Search, start: Floats, method: str) -> Floats:
    # Imported late: most sheets are solved before this is needed, and it takes a fifth of a second.
    from scipy.optimize import root

    problem = search.problem
    columns = np.where(start != 0, np.abs(start), 1.0)
    at = problem.evaluate(start[None])
    rows = np.abs(at.dense()[0]) @ columns + at.term_sizes[0]
    if not np.isfinite(rows).all():
        return start
    rows[rows == 0] = 1.0

    def scaled(point: Floats) -> tuple[Floats, Floats]:
        at = problem.evaluate(problem.clip((point * columns)[None]))
        # MINPACK shrinks its region at a large residual, but not at NaN.
        residual = np.nan_to_num(at.residual[0] / rows, nan=_OUTSIDE_DOMAIN).clip(-_OUTSIDE_DOMAIN, _OUTSIDE_DOMAIN)
        return residual, np.nan_to_num(at.dense()[0] * columns / rows[:, None]).clip(-1e100, 1e100)

    options = {"xtol": 1e-14, "maxfev" if method == "hybr" else "maxiter": 150}
    found = root(scaled, start / columns, jac=True, method=method, options=options).x
    return problem.clip((found * columns)[None]).ravel()

"""Makes starts consistent: a few unknowns are torn out and given values, and the equations then give the others."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.solver.roles import linear_entries
from ihtlike.solver.system import Problem, System

_MOST_SPARSE_LEVELS = 8


@dataclass
class Tearing:
    """Each level holds entries of the Jacobian: that entry's equation is solved for that entry's unknown."""

    is_torn: Bools
    levels: list[Ints]
    spare_rows: Ints


def tear(system: System, seeded: Bools, random: np.random.Generator | None = None) -> Tearing:
    """Starts from the seeded unknowns, and tears out another whenever no equation gives one."""
    rows, columns, is_linear = system.pattern.rows, system.pattern.columns, linear_entries(system)
    size = system.size
    is_set, is_torn, is_spare = seeded.copy(), seeded.copy(), np.ones(size, dtype=bool)
    curvature = np.bincount(columns, ~is_linear, size)
    row_curvature = np.bincount(rows, ~is_linear, size) + 0.01 * np.diff(system.pattern.pointers)
    levels: list[Ints] = []
    while not is_set.all():
        is_open = ~is_set[columns]
        waiting = np.bincount(rows, is_open, size)[rows]
        ready = np.flatnonzero(is_open & is_linear & (waiting == 1))
        if system.is_sparse and (not len(ready) or len(levels) == _MOST_SPARSE_LEVELS):
            is_torn |= ~is_set
            break
        if len(ready):
            # Where several equations could give an unknown, a nonlinear one: Newton deals best with the linear rest.
            noise = 0.0 if random is None else random.uniform(0, 2, len(ready))
            ready = ready[np.argsort(noise - row_curvature[rows[ready]], kind="stable")]
            chosen = ready[np.unique(columns[ready], return_index=True)[1]]
            levels.append(chosen)
            is_set[columns[chosen]], is_spare[rows[chosen]] = True, False
        else:
            scores = curvature + np.bincount(columns, is_open / np.maximum(waiting, 1) ** 2, size)
            scores = scores + (0.0 if random is None else random.exponential(1.5, size))
            best = np.argmax(np.where(is_set, -1, scores))
            is_set[best] = is_torn[best] = True
    return Tearing(is_torn, levels, np.flatnonzero(is_spare))


def single_tears(system: System) -> list[Tearing]:
    """The ways, shortest first, in which one unknown gives all the others."""
    if "single tears" not in system.notes:
        tearings = (tear(system, seeded) for seeded in np.eye(system.size, dtype=bool))
        found = [tearing for tearing in tearings if tearing.is_torn.sum() == 1]
        curvature = np.bincount(system.pattern.columns, ~linear_entries(system), system.size)
        system.notes["single tears"] = sorted(found, key=lambda at: (-curvature[at.is_torn][0], len(at.levels)))
    singles: list[Tearing] = system.notes["single tears"]
    return singles


def push(problem: Problem, tearing: Tearing, lanes: Floats, *, keeps_seeds: bool = True) -> Floats:
    """The lanes with their untorn unknowns worked out. Where that fails, the seed is kept or else becomes NaN."""
    pattern = problem.system.pattern
    pushed = lanes.copy()
    for level in tearing.levels:
        columns = pattern.columns[level]
        pushed[:, columns] = 0.0
        at = problem.evaluate(pushed)
        values = -at.residual[:, pattern.rows[level]] / at.entries()[level].T
        pushed[:, columns] = np.where(np.isfinite(values), values, lanes[:, columns] if keeps_seeds else np.nan)
    return pushed

"""Makes starts consistent: a few unknowns are torn out and given values, and the equations then give the others."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.solver.kinds import Kinds
from ihtlike.solver.roles import linear_entries, roles_of
from ihtlike.solver.system import Problem, System

_MOST_SPARSE_LEVELS = 12
_DECADES = 15.0


@dataclass
class Tearing:
    """Each level holds entries of the Jacobian: that entry's equation is solved for that entry's unknown."""

    is_torn: Bools
    levels: list[Ints]
    spare_rows: Ints


def tear(
    system: System, seeded: Bools, random: np.random.Generator | None = None, kinds: Kinds | None = None
) -> Tearing:
    """Starts from the seeded unknowns, and tears out another whenever no equation gives one.

    An equation gives an unknown that it is linear in. If `kinds` show a network, it also gives the U of
    `1/U = ...`, and the balances between nodes are used last.
    """
    rows, columns, is_linear = system.pattern.rows, system.pattern.columns, linear_entries(system)
    size = system.size
    is_set, is_torn, is_spare = seeded.copy(), seeded.copy(), np.ones(size, dtype=bool)
    curvature = np.bincount(columns, ~is_linear, size)
    row_curvature = np.bincount(rows, ~is_linear, size) + 0.01 * np.diff(system.pattern.pointers)
    kinds = kinds if kinds and kinds.is_network else None
    is_given = is_linear | ((kinds is not None) & ~roles_of(system).is_angle[columns])
    reluctance = None if kinds is None or is_set.all() else _reluctance(system, seeded, kinds.fine)
    levels: list[Ints] = []
    while not is_set.all():
        is_open = ~is_set[columns]
        waiting = np.bincount(rows, is_open, size)[rows]
        ready = np.flatnonzero(is_open & is_given & (waiting == 1))
        if system.is_sparse and (not len(ready) or len(levels) == _MOST_SPARSE_LEVELS):
            # One at a time would take too long. First goes what the nodes share, such as a flow, and then the rest.
            is_shared = ~is_set & shared_unknowns(system)
            is_taken = is_shared if is_shared.any() and not len(ready) else ~is_set
            is_torn, is_set = is_torn | is_taken, is_set | is_taken
        elif len(ready):
            if reluctance is not None:
                ready = ready[reluctance[ready] == reluctance[ready].min()]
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


def shared_unknowns(system: System) -> Bools:
    """Those that occur all over a large block."""
    return np.asarray(np.bincount(system.pattern.columns) > system.size / 20)


def _reluctance(system: System, seeded: Bools, kinds: Ints) -> Ints:
    """For each entry, 0 unless its equation has two seeds of one kind, whose difference would mean nothing.

    Then it is 1 if the equation is written as a formula for that unknown, as for a mean temperature, and otherwise 2.
    """
    rows, columns = system.pattern.rows, system.pattern.columns
    keys = np.sort((rows.astype(np.int64) * system.size + kinds[columns])[seeded[columns]])
    is_balance = np.zeros(system.size, dtype=bool)
    is_balance[keys[1:][np.diff(keys) == 0] // system.size] = True
    is_formula = system.model.left_sides[system.equations[0]][rows] == system.unknowns[0, columns]
    return np.asarray(is_balance[rows] * (2 - is_formula))


def single_tears(system: System) -> list[Tearing]:
    """The ways, shortest first, in which one unknown gives all the others."""
    return system.note("single tears", lambda: _find_single_tears(system))


def _find_single_tears(system: System) -> list[Tearing]:
    tearings = (tear(system, seeded) for seeded in np.eye(system.size, dtype=bool))
    found = [tearing for tearing in tearings if tearing.is_torn.sum() == 1]
    curvature = np.bincount(system.pattern.columns, ~linear_entries(system), system.size)
    return sorted(found, key=lambda at: (-curvature[at.is_torn][0], len(at.levels)))


def push(problem: Problem, tearing: Tearing, lanes: Floats, *, keeps_seeds: bool = True) -> Floats:
    """The lanes with their untorn unknowns worked out. Where that fails, the seed is kept or else becomes NaN."""
    pattern = problem.system.pattern
    pushed = lanes.copy()
    for level in tearing.levels:
        is_linear = linear_entries(problem.system)[level]
        for entries, solve in ((level[is_linear], _solve_linear), (level[~is_linear], _bisect)):
            if len(entries):
                columns, values = pattern.columns[entries], solve(problem, entries, pushed)
                pushed[:, columns] = np.where(np.isfinite(values), values, lanes[:, columns] if keeps_seeds else np.nan)
    return pushed


def _solve_linear(problem: Problem, entries: Ints, lanes: Floats) -> Floats:
    pattern = problem.system.pattern
    lanes[:, pattern.columns[entries]] = 0.0
    at = problem.evaluate(lanes)
    return np.asarray(-at.residual[:, pattern.rows[entries]] / at.entries()[entries].T)


def _bisect(problem: Problem, entries: Ints, lanes: Floats) -> Floats:
    """Positive values that are right to a few percent, or NaN where the residual keeps its sign."""
    pattern = problem.system.pattern

    def signs_at(decades: Floats | float) -> Floats:
        lanes[:, pattern.columns[entries]] = 10.0**decades
        return np.sign(problem.evaluate(lanes, derivatives=False).residual[:, pattern.rows[entries]])

    lowest, highest = signs_at(-_DECADES), signs_at(_DECADES)
    decades = np.zeros_like(lowest)
    for halving in range(1, 11):
        decades += np.where(signs_at(decades) == lowest, 1, -1) * _DECADES / 2**halving
    return np.where(lowest * highest < 0, 10.0**decades, np.nan)

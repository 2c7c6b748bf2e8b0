"""Makes starts consistent: a few unknowns are torn out and given values, and the equations then give the others."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.solver.assembly import BlockProblem, BlockSystem
from ihtlike.solver.priors.clusters import roles_of
from ihtlike.solver.priors.node_groups import Kinds
from ihtlike.symbolic.kernels import couplings

# Each level costs an evaluation of the whole block.
_MOST_SPARSE_LEVELS = 12
# An unknown in more than this share of a large block's equations is shared by its nodes.
_SHARED = 0.05
# Bisection covers this many decades either way, and these halvings leave it right to a few percent.
_DECADES = 15.0
_HALVINGS = 10


@dataclass
class Tearing:
    """Each level holds entries of the Jacobian: that entry's equation is solved for that entry's unknown."""

    is_torn: Bools
    levels: list[Ints]
    spare_rows: Ints


def tear(
    system: BlockSystem, seeded: Bools, random: np.random.Generator | None = None, kinds: Kinds | None = None
) -> Tearing:
    """Starts from the seeded unknowns, and tears out another whenever no equation gives one.

    An equation gives an unknown that it is linear in. If `kinds` show a network, it also gives the U of
    `1/U = ...`, and the balances between nodes are used last. With `random`, the choices vary.
    """
    if seeded.all():
        return Tearing(seeded.copy(), [], np.arange(system.size))
    rows, columns, size = system.pattern.rows, system.pattern.columns, system.size
    is_linear = _linear_entries(system)
    is_set, is_torn, is_spare = seeded.copy(), seeded.copy(), np.ones(size, dtype=bool)
    nonlinearity = np.bincount(columns, ~is_linear, size)
    # The number of entries only breaks ties.
    row_nonlinearity = np.bincount(rows, ~is_linear, size) + 0.01 * np.diff(system.pattern.pointers)
    can_give, costs = is_linear, None
    if kinds is not None and kinds.is_network:
        can_give = is_linear | ~roles_of(system).is_angle[columns]
        costs = _tearing_costs(system, seeded, kinds.fine)
    levels: list[Ints] = []
    while not is_set.all():
        is_open = ~is_set[columns]
        waiting = np.bincount(rows, is_open, size)[rows]
        ready = np.flatnonzero(is_open & can_give & (waiting == 1))
        if system.is_sparse and (not len(ready) or len(levels) == _MOST_SPARSE_LEVELS):
            # One at a time would take too long. First goes what the nodes share, such as a flow, and then the rest.
            is_shared = ~is_set & shared_unknowns(system)
            is_taken = is_shared if is_shared.any() and not len(ready) else ~is_set
            is_torn, is_set = is_torn | is_taken, is_set | is_taken
        elif len(ready):
            if costs is not None:
                ready = ready[costs[ready] == costs[ready].min()]
            # Where several equations could give an unknown, a nonlinear one: Newton deals best with the linear rest.
            noise = 0.0 if random is None else random.uniform(0, 2, len(ready))
            ready = ready[np.argsort(noise - row_nonlinearity[rows[ready]], kind="stable")]
            chosen = ready[np.unique(columns[ready], return_index=True)[1]]
            levels.append(chosen)
            is_set[columns[chosen]], is_spare[rows[chosen]] = True, False
        else:
            # Tear what is hardest to solve for, and brings the most equations near to giving another unknown.
            scores = nonlinearity + np.bincount(columns, is_open / np.maximum(waiting, 1) ** 2, size)
            if random is not None:
                scores = scores + random.exponential(1.5, size)
            best = np.argmax(np.where(is_set, -1, scores))
            is_set[best] = is_torn[best] = True
    return Tearing(is_torn, levels, np.flatnonzero(is_spare))


def shared_unknowns(system: BlockSystem, *, is_nonlinear: bool = False) -> Bools:
    """Those that occur all over a large block, or that occur nonlinearly all over it."""
    columns = system.pattern.columns[~_linear_entries(system)] if is_nonlinear else system.pattern.columns
    return np.asarray(np.bincount(columns, minlength=system.size) > _SHARED * system.size)


def single_tears(system: BlockSystem) -> list[Tearing]:
    """The ways in which one unknown gives all the others: the most nonlinear unknown first, and then the shortest."""
    return system.cached("single tears", lambda: _find_single_tears(system))


def substitute(problem: BlockProblem, tearing: Tearing, points: Floats, *, keeps_seeds: bool = True) -> Floats:
    """Forward substitution, which works out the untorn unknowns. Where it fails, the seed is kept or becomes NaN."""
    pattern, result = problem.system.pattern, points.copy()
    for level in tearing.levels:
        is_linear = _linear_entries(problem.system)[level]
        for entries, solve in ((level[is_linear], _solve_linear), (level[~is_linear], _bisect)):
            if len(entries):
                columns, values = pattern.columns[entries], solve(problem, entries, result)
                result[:, columns] = np.where(
                    np.isfinite(values), values, points[:, columns] if keeps_seeds else np.nan
                )
    return result


def _linear_entries(system: BlockSystem) -> Bools:
    """For each entry of the Jacobian, whether that equation is linear in that unknown alone."""
    return system.cached("linear entries", lambda: _find_linear_entries(system))


def _find_linear_entries(system: BlockSystem) -> Bools:
    is_linear = np.ones(len(system.pattern.columns) + 1, dtype=bool)
    for batch in system.batches:
        for order, slot in enumerate(batch.active):
            if any(slot in first and slot in second for first, second in couplings(batch.shape)):
                is_linear[system.pattern.entry_of[batch.first_partial + order * batch.count :][: batch.count]] = False
    return is_linear[:-1]


def _tearing_costs(system: BlockSystem, seeded: Bools, kinds: Ints) -> Ints:
    """For each entry, 0 unless its equation has two seeds of one kind, whose difference would mean nothing.

    Then it is 1 if the equation is written as a formula for that unknown, as for a mean temperature, and otherwise 2.
    """
    rows, columns = system.pattern.rows, system.pattern.columns
    keys = np.sort((rows.astype(np.int64) * system.size + kinds[columns])[seeded[columns]])
    is_balance = np.zeros(system.size, dtype=bool)
    is_balance[keys[1:][np.diff(keys) == 0] // system.size] = True
    is_formula = system.model.left_sides[system.equations[0]][rows] == system.unknowns[0, columns]
    return np.where(is_balance[rows], np.where(is_formula, 1, 2), 0)


def _find_single_tears(system: BlockSystem) -> list[Tearing]:
    tearings = (tear(system, seeded) for seeded in np.eye(system.size, dtype=bool))
    found = [tearing for tearing in tearings if tearing.is_torn.sum() == 1]
    nonlinearity = np.bincount(system.pattern.columns, ~_linear_entries(system), system.size)
    return sorted(found, key=lambda tearing: (-nonlinearity[tearing.is_torn][0], len(tearing.levels)))


def _solve_linear(problem: BlockProblem, entries: Ints, points: Floats) -> Floats:
    pattern = problem.system.pattern
    points[:, pattern.columns[entries]] = 0.0
    evaluation = problem.evaluate(points)
    return np.asarray(-evaluation.residual[:, pattern.rows[entries]] / evaluation.entries()[entries].T)


def _bisect(problem: BlockProblem, entries: Ints, points: Floats) -> Floats:
    """Positive values, or NaN where the residual keeps its sign."""
    pattern = problem.system.pattern

    def signs_at(decades: Floats | float) -> Floats:
        points[:, pattern.columns[entries]] = 10.0**decades
        return np.sign(problem.residual(points)[:, pattern.rows[entries]])

    lowest, highest = signs_at(-_DECADES), signs_at(_DECADES)
    decades = np.zeros_like(lowest)
    for halving in range(1, _HALVINGS + 1):
        decades += np.where(signs_at(decades) == lowest, 1, -1) * _DECADES / 2**halving
    return np.where(lowest * highest < 0, 10.0**decades, np.nan)

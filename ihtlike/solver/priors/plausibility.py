"""Counts what is unphysical about a root. The choice among roots follows from this; docs/solver.md states the rule."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.numerics.tolerances import CONVERGED_STEP
from ihtlike.solver.assembly import BlockProblem, BlockSystem, TermBatch
from ihtlike.solver.evaluation import Evaluation, scatter
from ihtlike.solver.priors.clusters import roles_of
from ihtlike.symbolic.shape import Shape

# The columns of `faults`, gravest first: impossible values, extra turns of angles, and the sum of the penalties.
IMPOSSIBLE, TURNS, PENALTY = range(3)

_ZERO_PENALTY = 1
NEGATIVE_PENALTY = 2
_OUT_OF_RANGE_PENALTY = 3
_NOT_PRINCIPAL_PENALTY = 3
_VANISHED_TERM_PENALTY = 3
_NEGATIVE_SIZE_PENALTY = 4
DOUBTFUL_STATE_PENALTY = 6

# A term has vanished if it is this small relative to its parts, while the second share shows that its equation has not.
_VANISHED = 1e-11
_NOT_VANISHED = 1e-6
# However uncertain a value is, it does not count as zero above this.
_LARGEST_ZERO = 1e-9
_MOST_TURNS = 1e6
# A step from node to node is a jump if it is this many times the median of the steps around it.
_JUMP, _FEWEST_NODES = 10.0, 10

# A column of `faults`, some terms, and what each of them adds to it at each start.
_Faults = tuple[int, slice, Any]


def faults(evaluation: Evaluation, points: Floats, uncertainty: Floats) -> Ints:
    """Three counts for each point, to be compared in order. The evaluation must have its magnitudes."""
    system, roles = evaluation.problem.system, roles_of(evaluation.problem.system)
    totals = np.zeros((len(points), 3))
    for kind, terms, count in chain(_faults_within_terms(evaluation, points), _vanished_terms(evaluation)):
        if count.any():
            blocks = system.term_rows[terms] // system.size
            count = np.broadcast_to(count, (len(blocks), len(points) // system.blocks))
            totals[:, kind] += scatter(blocks, count, system.blocks).T.ravel()

    stacked = points.reshape(-1, system.unknowns.size)
    is_zero = np.abs(stacked) <= np.minimum(10 * np.nan_to_num(uncertainty).reshape(stacked.shape), _LARGEST_ZERO)
    if_negative = _penalty_if_negative(evaluation.problem)
    penalties = np.where(is_zero, _ZERO_PENALTY * ~roles.is_angle, if_negative * (stacked < 0))
    # A mean can be within a function's limits though one of its parts is not.
    penalties += _OUT_OF_RANGE_PENALTY * ((stacked < roles.lowest) | (stacked > roles.highest))
    totals[:, PENALTY] += penalties.reshape(points.shape).sum(axis=1)
    totals[:, IMPOSSIBLE] += ((stacked < roles.floor) & ~is_zero).reshape(points.shape).sum(axis=1)
    return totals.astype(int)


def has_jump(system: BlockSystem, values: Floats) -> bool:
    """Whether several arrays along a row of nodes jump at once, as they do where one node is on another branch."""
    variables, unknowns, count = system.model.variables, system.unknowns[0], 0
    for layout in variables.arrays.values():
        own = np.flatnonzero((unknowns >= layout.first) & (unknowns < layout.first + len(layout.positions)))
        if len(layout.shape) == 1 and len(own) > _FEWEST_NODES:
            steps = np.abs(np.diff(values[own[np.argsort(unknowns[own])]]))
            windows = np.lib.stride_tricks.sliding_window_view(steps, _FEWEST_NODES - 1)
            usual = np.maximum(_JUMP * np.median(windows, axis=1), _VANISHED * np.abs(values[own]).max())
            count += bool((windows.max(axis=1) > usual).any())
    return count > 1


def _vanished_terms(evaluation: Evaluation) -> Iterator[_Faults]:
    """Products that are zero only because a difference in them is, as in an exchanger with no duty."""
    system = evaluation.problem.system
    equation_sizes = evaluation.term_sizes.reshape(-1, system.equations.size).T
    for terms, sizes, magnitudes in evaluation.terms_in_parts():
        if (has_vanished := sizes < _VANISHED * magnitudes).any():
            has_vanished = has_vanished & (equation_sizes[system.term_rows[terms]] > _NOT_VANISHED * magnitudes)
            yield PENALTY, terms, _VANISHED_TERM_PENALTY * has_vanished


def _penalty_if_negative(problem: BlockProblem) -> Ints:
    """Nothing where the sheet itself has negative values of that kind, or counts them from another zero."""
    system, known, roles = problem.system, problem.known[:, 0], roles_of(problem.system)
    count = system.unknowns.size
    may_be_negative = np.zeros(count, dtype=bool)
    may_be_negative[roles.reference_clusters[known[roles.reference_cells] < 0]] = True
    is_free = may_be_negative[roles.cluster] | (roles.zero < 0) | roles.is_signed | roles.is_angle
    return np.where(is_free, 0, np.where(roles.is_size, _NEGATIVE_SIZE_PENALTY, NEGATIVE_PENALTY))


def _faults_within_terms(evaluation: Evaluation, points: Floats) -> Iterator[_Faults]:
    """From the values inside each term."""
    system, local = evaluation.problem.system, evaluation.problem.local(points)
    for batch in system.batches:
        if watched := _watched_steps(batch.shape, batch.active):
            trace = batch.shape.trace(batch.gather(local))
            used = batch.shape.in_use(trace)
            for position, slots in watched:
                for kind, count in _faults_of_step(system, batch, position, slots, trace):
                    yield kind, batch.terms, np.where(used[position], count, 0)


@lru_cache(maxsize=20_000)
def _watched_steps(shape: Shape, active: tuple[int, ...]) -> list[tuple[int, frozenset[int]]]:
    """The steps that can count against a root, each with the active slots that it depends on."""
    sources = shape.sources()
    return [
        (position, sources[position].intersection(active))
        for position, (operation, _) in enumerate(shape.steps, shape.slots)
        if sources[position].intersection(active) and (operation.principal or operation.limits)
    ]


def _faults_of_step(
    system: BlockSystem, batch: TermBatch, position: int, slots: frozenset[int], trace: list[Any]
) -> Iterator[tuple[int, Any]]:
    operation, positions = batch.shape.steps[position - batch.shape.slots]
    arguments = [trace[argument] for argument in positions]
    if operation.principal and not _is_multiple_of_an_angle(system, batch, positions[0], slots):
        half_turns = np.abs(arguments[0]) / np.pi / (1 + CONVERGED_STEP)
        yield TURNS, np.nan_to_num(np.ceil(half_turns - 1).clip(0, _MOST_TURNS))
        # An unknown that is also used as a number, as in z*tan(z), may need all of the first half turn.
        is_angle = np.append(roles_of(system).is_angle, False)
        if all(is_angle.take(batch.columns[slot], mode="clip").any() for slot in slots):
            yield PENALTY, _NOT_PRINCIPAL_PENALTY * (half_turns * np.pi > operation.principal)
    for limit in operation.limits:
        is_outside = limit.excludes(arguments[limit.argument])
        yield (IMPOSSIBLE, is_outside) if limit.is_strict else (PENALTY, _OUT_OF_RANGE_PENALTY * is_outside)


def _is_multiple_of_an_angle(system: BlockSystem, batch: TermBatch, argument: int, slots: frozenset[int]) -> bool:
    """Beside tan(z), it is z that has a principal value, and the 2*z of sin(2*z) need not."""
    is_bare = system.cached("bare angles", lambda: _bare_angles(system))
    return argument >= batch.shape.slots and all(is_bare[batch.columns[slot]].all() for slot in slots)


def _bare_angles(system: BlockSystem) -> Bools:
    """The local cells that are the whole argument of an oscillating function."""
    is_bare = np.zeros(system.unknowns.size + len(system.known_cells), dtype=bool)
    for batch in system.batches:
        for operation, arguments in batch.shape.steps:
            if operation.principal and arguments[0] < batch.shape.slots:
                is_bare[batch.columns[arguments[0]]] = True
    return is_bare

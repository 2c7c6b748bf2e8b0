"""How unphysical a root looks. The choice among roots follows from this; docs/solver.md states the rule."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.library.operation import ADD, POWER, SUBTRACT
from ihtlike.model.shape import Shape
from ihtlike.solver.roles import roles_of
from ihtlike.solver.system import Batch, Evaluation, Problem, System, scatter

# The columns of `faults`, gravest first.
IMPOSSIBLE, TURNS, ODDITIES = range(3)

# What each oddity counts for.
_ZERO = 1
NEGATIVE = 2
_OUT_OF_RANGE = 3
_NOT_PRINCIPAL = 3
_VANISHED_TERM = 3
_NEGATIVE_SIZE = 4


def faults(at: Evaluation, lanes: Floats, uncertainty: Floats) -> Ints:
    """Three counts for each lane, to be compared in order."""
    system = at.problem.system
    counts = _step_faults(at, lanes)
    # A product that is zero only because a difference in it is, as in an exchanger with equal end differences.
    sizes = scatter(system.term_rows, np.abs(at.terms), system.equations.size)[system.term_rows]
    has_vanished = (np.abs(at.terms) < 1e-11 * at.term_magnitudes) & (sizes > 1e-6 * at.term_magnitudes)
    counts[ODDITIES] += _VANISHED_TERM * has_vanished
    totals = np.zeros((len(lanes), 3))
    for kind, count in enumerate(counts):
        if count.any():
            totals[:, kind] = at.by_equation(count).sum(axis=1)
    stacked = lanes.reshape(-1, system.unknowns.size)
    is_zero = np.abs(stacked) <= np.minimum(10 * np.nan_to_num(uncertainty).reshape(stacked.shape), 1e-9)
    roles = roles_of(system)
    oddities = np.where(is_zero, _ZERO * ~roles.is_angle, _cost_if_negative(at.problem) * (stacked < 0))
    # A film temperature can be that of water though the bulk's is that of ice.
    oddities += _OUT_OF_RANGE * ((stacked < roles.lowest) | (stacked > roles.highest))
    totals[:, ODDITIES] += oddities.reshape(lanes.shape).sum(axis=1)
    return np.minimum(totals, 1e15).astype(int)


def _cost_if_negative(problem: Problem) -> Ints:
    """Nothing where the sheet itself has negative values of that kind, or counts in degrees Celsius or Fahrenheit."""
    system, known, roles = problem.system, problem.known[:, 0], roles_of(problem.system)
    count = system.unknowns.size
    may_be_negative = np.zeros(count, dtype=bool)
    may_be_negative[roles.anchor_families[known[roles.anchor_cells] < 0]] = True
    is_offset = np.append(np.zeros(count, dtype=bool), is_absolute_zero(known))
    for batch in system.batches if is_offset.any() else ():
        for operation, arguments in batch.shape.steps:
            if operation is ADD and max(arguments) < batch.shape.slots:
                first, second = np.sort(np.broadcast_arrays(*(batch.columns[slot] for slot in arguments)), axis=0)
                may_be_negative[roles.family[first[(first < count) & is_offset[second]]]] = True
    is_free = may_be_negative[roles.family] | roles.is_signed | roles.is_angle
    return np.where(is_free, 0, np.where(roles.is_size, _NEGATIVE_SIZE, NEGATIVE))


def _step_faults(at: Evaluation, lanes: Floats) -> Floats:
    """The three counts for each term, from the values inside it."""
    system, local = at.problem.system, at.problem.local(lanes)
    counts = np.zeros((3, *at.terms.shape), dtype=np.float32)
    is_angle, is_cubed = np.append(roles_of(system).is_angle, False), _cubed_cells(system, local)
    is_bare = _bare_angles(system, len(local))
    for batch in system.batches:
        if watched := _watched(batch.shape, batch.active):
            trace = batch.shape.trace(batch.gather(local))
            used = batch.shape.in_use(trace)
            for position, slots in watched:
                on_angle = all(is_angle.take(batch.columns[slot], mode="clip").any() for slot in slots)
                # Beside tan(z), it is z that has a principal value, and the 2*z of sin(2*z) need not.
                operation, arguments = batch.shape.steps[position - batch.shape.slots]
                is_multiple = operation.principal and arguments[0] >= batch.shape.slots
                if is_multiple and all(is_bare[batch.columns[slot]].all() for slot in slots):
                    continue
                for kind, count in _judge_step(batch, position, trace, on_angle, is_cubed):
                    counts[kind, batch.terms] += np.where(used[position], count, 0)
    return counts


@lru_cache(maxsize=20_000)
def _watched(shape: Shape, active: tuple[int, ...]) -> list[tuple[int, frozenset[int]]]:
    """The steps that can count against a root, each with the active slots that it depends on."""
    sources = shape.sources()
    return [
        (position, sources[position] & set(active))
        for position, (operation, _) in enumerate(shape.steps, shape.slots)
        if sources[position] & set(active) and (operation in (ADD, POWER) or operation.principal or operation.limits)
    ]


def _bare_angles(system: System, count: int) -> Bools:
    is_bare = np.zeros(count, dtype=bool)
    for batch in system.batches:
        for operation, arguments in batch.shape.steps:
            if operation.principal and arguments[0] < batch.shape.slots:
                is_bare[batch.columns[arguments[0]]] = True
    return is_bare


def _cubed_cells(system: System, local: Floats) -> Bools:
    is_cubed = np.zeros(len(local), dtype=bool)
    for batch in system.batches:
        for operation, arguments in batch.shape.steps:
            if operation is POWER and max(arguments) < batch.shape.slots:
                bases, exponents = np.broadcast_arrays(*(batch.columns[slot] for slot in arguments))
                is_cubed[bases[local[exponents, 0] == 3]] = True
    return is_cubed


def _judge_step(
    batch: Batch, position: int, trace: list[Any], on_angle: bool, is_cubed: Bools
) -> Iterator[tuple[int, Any]]:
    shape = batch.shape
    operation, positions = shape.steps[position - shape.slots]
    arguments = [trace[argument] for argument in positions]
    if operation is POWER:
        # The T of a T^4 is an absolute temperature, unless it is a difference or the variable of a polynomial.
        base = positions[0]
        if base < shape.slots or shape.steps[base - shape.slots][0] is not SUBTRACT:
            is_polynomial = is_cubed[batch.columns[base], None] if base < shape.slots else np.False_
            yield IMPOSSIBLE, (arguments[0] < 0) & (arguments[1] == 4) & ~is_polynomial
    elif operation is ADD:
        yield IMPOSSIBLE, (trace[position] < 0) & (is_absolute_zero(arguments[0]) | is_absolute_zero(arguments[1]))
    elif operation.principal:
        yield TURNS, np.nan_to_num(np.ceil(np.abs(arguments[0]) / np.pi - 1 - 1e-9).clip(0, 1e6))
        # An unknown that is also used as a number, as in z*tan(z), may need all of the first half turn.
        yield ODDITIES, _NOT_PRINCIPAL * on_angle * (np.abs(arguments[0]) > operation.principal * (1 + 1e-9))
    for limit in operation.limits:
        is_outside = limit.excludes(arguments[limit.argument])
        yield (IMPOSSIBLE, is_outside) if limit.is_strict else (ODDITIES, _OUT_OF_RANGE * is_outside)


def is_absolute_zero(offset: Any) -> Any:
    """Whether a number is the offset of the Celsius or the Fahrenheit scale."""
    return (np.abs(offset - 273.1) < 0.11) | (np.abs(offset - 459.8) < 0.21)

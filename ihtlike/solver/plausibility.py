"""How unphysical a root looks. The choice among roots follows from this; docs/solver.md states the rule."""

from functools import lru_cache
from typing import Any

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.library.operation import ADD, POWER
from ihtlike.model.shape import Shape
from ihtlike.solver.roles import roles_of
from ihtlike.solver.system import Evaluation, scatter

# The columns of `faults`, gravest first.
IMPOSSIBLE, TURNS, ODDITIES = range(3)

_ZERO, _NEGATIVE, _NEGATIVE_SIZE, _VANISHED_TERM = 1, 2, 4, 3


def faults(at: Evaluation, lanes: Floats, uncertainty: Floats) -> Ints:
    """Three counts for each lane, to be compared in order."""
    problem, system = at.problem, at.problem.system
    roles, local = roles_of(system), problem.local(lanes)
    counts = np.zeros((3, *at.terms.shape), dtype=np.float32)
    is_angle = np.append(roles.is_angle, False)
    for batch in system.batches:
        if watched := _watched(batch.shape, batch.active):
            trace = batch.shape.trace(batch.gather(local))
            used = batch.shape.in_use(trace)
            for position, slots in watched:
                on_angle = all(is_angle[np.minimum(batch.columns[slot], len(is_angle) - 1)].any() for slot in slots)
                kind, count = _judge_step(batch.shape, position, trace, on_angle)
                counts[kind, batch.terms] += np.where(used[position], count, 0)
    # A product that is zero only because a difference in it is, as in an exchanger with equal end differences.
    sizes = scatter(system.term_rows, np.abs(at.terms), system.equations.size)[system.term_rows]
    has_vanished = (np.abs(at.terms) < 1e-11 * at.term_magnitudes) & (sizes > 1e-6 * at.term_magnitudes)
    counts[ODDITIES] += _VANISHED_TERM * has_vanished
    totals = np.stack(
        [at.by_equation(count).sum(axis=1) if count.any() else np.zeros(len(lanes)) for count in counts], axis=1
    )
    stacked = lanes.reshape(-1, system.unknowns.size)
    is_zero = np.abs(stacked) <= np.minimum(10 * np.nan_to_num(uncertainty).reshape(stacked.shape), 1e-9)
    weights = np.where(roles.is_signed, 0, np.where(roles.is_size, _NEGATIVE_SIZE, _NEGATIVE))
    oddities = np.where(is_zero, _ZERO, weights * (stacked < 0)) * ~roles.is_angle
    totals[:, ODDITIES] += oddities.reshape(lanes.shape).sum(axis=1)
    return np.minimum(totals, 1e15).astype(int)


@lru_cache(maxsize=20_000)
def _watched(shape: Shape, active: tuple[int, ...]) -> list[tuple[int, frozenset[int]]]:
    """The steps that can count against a root, each with the active slots that it depends on."""
    sources = shape.sources()
    return [
        (position, sources[position] & set(active))
        for position, (operation, _) in enumerate(shape.steps, shape.slots)
        if sources[position] & set(active)
        and (operation in (ADD, POWER) or operation.principal or any(limit.is_strict for limit in operation.limits))
    ]


def _judge_step(shape: Shape, position: int, trace: list[Any], on_angle: bool) -> tuple[int, Any]:
    operation, positions = shape.steps[position - shape.slots]
    arguments = [trace[argument] for argument in positions]
    if operation is POWER:
        return IMPOSSIBLE, (arguments[0] < 0) & (arguments[1] == 4)
    if operation is ADD:
        return IMPOSSIBLE, (trace[position] < 0) & (_is_absolute_zero(arguments[0]) | _is_absolute_zero(arguments[1]))
    if operation.principal:
        # Only tan repeats every half turn, and an unknown that is also used as a number may need all of the first turn.
        half_period = operation.principal if on_angle and operation.name == "tan" else np.pi
        return TURNS, np.nan_to_num(np.ceil(np.abs(arguments[0]) / half_period - 1 - 1e-9).clip(0, 1e6))
    strict = [limit for limit in operation.limits if limit.is_strict]
    return IMPOSSIBLE, sum((arguments[at.argument] < at.low) | (arguments[at.argument] > at.high) for at in strict)


def _is_absolute_zero(offset: Any) -> Any:
    """Whether a number is the offset of the Celsius or the Fahrenheit scale."""
    return (np.abs(offset - 273.1) < 0.11) | (np.abs(offset - 459.8) < 0.21)

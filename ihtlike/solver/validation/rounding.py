"""Finds values that only rounding or overflow gives, such as the x of `x*cos(a) = 3` at a = pi/2."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ihtlike.arrays import CHUNK, Bools, Floats, Ints, pick
from ihtlike.library.operation import DIVIDE, MULTIPLY, NEGATE, POWER, Operation
from ihtlike.model.model import Model, TermGroup
from ihtlike.numerics.tolerances import NO_DIGITS, UNDERFLOW
from ihtlike.solver.assembly import BlockProblem, BlockSystem, movable_slots, points_in
from ihtlike.solver.evaluation import scatter
from ihtlike.solver.plan import Plan
from ihtlike.symbolic.shape import Shape
from ihtlike.symbolic.singularities import continuous_kernel

_GROW_EXPONENTIALLY = ("exp", "cosh", "sinh", "erfc", "I0", "I1", "K0", "K1")
_KEEP_THEIR_DIGITS = ("sqrt", "exp", "abs", MULTIPLY.name, DIVIDE.name, POWER.name, NEGATE.name)
# Over a divisor that has overflowed, a numerator this large might have given a quotient that matters.
_NEARLY_OVERFLOWING = 1e250
# Two sides that differ by this share differ in the six digits that are printed.
_VISIBLE_IMBALANCE = 1e-5
# A term is known well if rounding in the unknowns is magnified less than this in it.
_WELL_KNOWN = 1e6
# Looking for an imbalance costs one more evaluation of each block, which a long chain of blocks is spared.
_MOST_STAGES_CHECKED = 200


def noisy_terms(plan: Plan, cells: Floats) -> Iterator[tuple[TermGroup, Bools]]:
    """Each group that has such terms, and which they are in each column of the cells."""
    for group in plan.model.groups:
        for is_noise in (
            _divides_by_noise(plan.model, group, cells),
            _has_noisy_coefficient(plan, group, cells),
            _can_overflow(group.shape) and has_overflowed(group.shape, group.slot_values(cells)),
        ):
            if np.any(is_noise):
                yield group, np.broadcast_to(is_noise, (len(group.signs), cells.shape[1]))


def _divides_by_noise(model: Model, group: TermGroup, cells: Floats) -> Bools | bool:
    if not (slots := _slots_over_cancellation(group.shape, DIVIDE, 1)):
        return False
    movable, is_noise = movable_slots(model, group), np.zeros((len(group.signs), cells.shape[1]), dtype=bool)
    for first in range(0, len(is_noise), CHUNK):
        values = group.slot_values(cells, terms := slice(first, first + CHUNK))
        # With its magnitude, a kernel gives NaN for a quotient that is only rounding.
        is_lost = np.isnan(continuous_kernel(group.shape, movable, slots, True, False)(*values)[0])
        if is_lost.any():
            is_noise[terms] = is_lost & np.isfinite(continuous_kernel(group.shape, movable)(*values)[0])
    return is_noise


def _has_noisy_coefficient(plan: Plan, group: TermGroup, cells: Floats) -> Bools | bool:
    """The same for a quotient that is written as a product: terms like `x*ln(a/b)` that alone give an x."""
    if not (slots := _slots_over_cancellation(group.shape, MULTIPLY, 0)):
        return False
    terms = _terms_with_a_lone_unknown(plan, group)
    if not len(terms):
        return False
    function = continuous_kernel(group.shape, movable_slots(plan.model, group), slots, True, False)
    value, magnitude = function(*group.slot_values(cells, terms))
    is_cancelled = (value != 0) & (np.abs(value) < NO_DIGITS * magnitude)
    if not is_cancelled.any():
        return False
    # An unknown that is itself a part of the difference is what makes it zero, and has a slope of ordinary size.
    equations, rows = np.unique(group.equations[terms], return_inverse=True)
    system = BlockSystem(plan.model, equations[:, None], plan.unknown_of[equations][:, None])
    slopes = BlockProblem.unbounded(system, cells).evaluate(points_in(system, cells)).entries()
    effects = np.abs(slopes[system.pattern.rows == system.pattern.columns] * cells[system.unknowns[:, 0]])
    is_noise = np.zeros((len(group.signs), cells.shape[1]), dtype=bool)
    is_noise[terms] = is_cancelled & (effects[rows] < NO_DIGITS * magnitude)
    return is_noise


def _terms_with_a_lone_unknown(plan: Plan, group: TermGroup) -> Ints:
    terms = np.flatnonzero(plan.is_lone[group.equations])
    if not len(terms):
        return terms
    unknowns = plan.unknown_of[group.equations[terms]]
    return np.extract(np.logical_or.reduce([pick(column, terms) == unknowns for column in group.columns]), terms)


def has_overflowed(shape: Shape, values: list[Floats]) -> Bools:
    """For each term, whether a ratio of two huge or two tiny parts is zero only because one has left the range."""
    trace = shape.trace(values)
    is_lost, used = np.zeros(np.shape(trace[-1]), dtype=bool), shape.in_use(trace)
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        if operation is DIVIDE:
            top, bottom = (np.abs(trace[argument]) for argument in arguments)
            is_beyond = (np.isinf(bottom) & (top > _NEARLY_OVERFLOWING)) | ((top == 0) & (bottom < UNDERFLOW))
            is_lost |= used[position] & is_beyond & (trace[position] == 0)
    return is_lost


def unbalanced_equations(plan: Plan, cells: Floats) -> Iterator[tuple[int, Bools]]:
    """Equations whose sides differ visibly at the nearest values that a float can hold, and in which columns.

    One term is then so steep that it pins a difference to zero, which is the mark of a coefficient that is far too
    large. A logarithm does that rightly, at the end of a long exchanger.
    """
    small = [stage for stage in plan.stages if not stage.is_linear]
    for system in map(plan.system, small if len(small) <= _MOST_STAGES_CHECKED else ()):
        if system.is_sparse:
            continue
        problem, points = BlockProblem.unbounded(system, cells), points_in(system, cells)
        evaluation = problem.evaluate(points, derivatives=False)
        if not (np.abs(evaluation.residual) > _VISIBLE_IMBALANCE * evaluation.term_sizes).any():
            continue
        evaluation, rows = problem.evaluate(points, magnitudes=True), system.equations.size
        sizes = np.abs(evaluation.terms)
        well_known = scatter(system.term_rows, sizes * (evaluation.term_magnitudes < _WELL_KNOWN * sizes), rows)
        gaps = np.abs(scatter(system.term_rows, evaluation.terms, rows))
        largest = np.abs(points).max(axis=1).reshape(-1, system.blocks).T.repeat(system.size, axis=0)
        # A term that is itself only rounding, such as a flow of 1e-17, balances nothing.
        is_unbalanced = (gaps > _VISIBLE_IMBALANCE * well_known) & (well_known > largest / _WELL_KNOWN)
        for batch in system.batches:
            if any(operation.name in ("ln", "log10") for operation, _ in batch.shape.steps):
                is_unbalanced[system.term_rows[batch.terms]] = False
        for row in np.flatnonzero(is_unbalanced.any(axis=1))[:1].tolist():
            yield int(system.equations.ravel()[row]), is_unbalanced[row]


@lru_cache(maxsize=20_000)
def _can_overflow(shape: Shape) -> bool:
    names = [operation.name for operation, _ in shape.steps]
    return DIVIDE.name in names and any(name in _GROW_EXPONENTIALLY for name in names)


@lru_cache(maxsize=40_000)
def _slots_over_cancellation(shape: Shape, wanted: Operation, first_argument: int) -> tuple[int, ...]:
    """The slots under each such operation that has an argument, from the given one on, that can lose its digits."""
    can_cancel, sources = [False] * shape.slots, shape.sources()
    slots: set[int] = set()
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        can_cancel.append(operation.name not in _KEEP_THEIR_DIGITS or any(can_cancel[at] for at in arguments))
        if operation is wanted and any(can_cancel[at] for at in arguments[first_argument:]):
            slots |= sources[position]
    return tuple(sorted(slots))

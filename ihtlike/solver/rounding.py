"""Finds quotients that have a value only by accident of rounding, such as the LMTD of 30 and 30.000000000000004."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.library.operation import DIVIDE, MULTIPLY, NEGATE, POWER, SUBTRACT, Operation
from ihtlike.model.model import Model, TermGroup
from ihtlike.model.shape import Shape
from ihtlike.solver.plan import Plan
from ihtlike.solver.system import Problem, System
from ihtlike.symbolic.kernels import kernel

_NOISE = 1e-14
_LARGEST_CHECKED = 5000
_EXPONENTIAL = ("exp", "cosh", "sinh", "erfc", "I0", "I1", "K0", "K1")
_KEEP_THEIR_DIGITS = ("sqrt", "exp", "abs", MULTIPLY.name, DIVIDE.name, POWER.name, NEGATE.name)


def noisy_terms(model: Model, cells: Floats) -> Iterator[tuple[TermGroup, Bools]]:
    """Each group that has such terms, and which they are: in each column of the cells, if there are several."""
    for group in model.groups:
        if slots := _slots_under_divisors(group.shape):
            values = group.slot_values(cells)
            is_noise = np.isnan(kernel(group.shape, slots, True, False)(*values)[0])
            if is_noise.any() and (is_noise := is_noise & np.isfinite(kernel(group.shape)(*values)[0])).any():
                yield group, np.broadcast_to(is_noise, (len(group.signs), *cells.shape[1:]))
        if _can_overflow(group.shape) and (is_lost := has_overflowed(group.shape, group.slot_values(cells))).any():
            yield group, np.broadcast_to(is_lost, (len(group.signs), *cells.shape[1:]))


def noisy_coefficients(plan: Plan, cells: Floats) -> Iterator[tuple[TermGroup, Bools]]:
    """The same for a quotient that is written as a product: the terms like `x*ln(a/b)` that alone give an x."""
    model = plan.model
    for group in model.groups if model.equation_count <= _LARGEST_CHECKED else ():
        if (slots := _slots_of_products(group.shape)) and (plan.is_lone[group.equations]).any():
            value, magnitude = kernel(group.shape, slots, True, False)(*group.slot_values(cells))
            is_noise = (value != 0) & (np.abs(value) < _NOISE * magnitude) & plan.is_lone[group.equations]
            for term in np.flatnonzero(is_noise).tolist():
                equation = group.equations[term : term + 1]
                unknown = np.flatnonzero(plan.equation_of == equation)
                system = System(model, equation[None], unknown[None])
                lanes = cells[unknown][None]
                slope = Problem(system, cells[system.known_cells, None], lanes, lanes).evaluate(lanes).dense().item()
                is_own = unknown[0] in group.cells(term)
                # An unknown that is itself a part of the difference is what makes it zero.
                is_noise[term] = (
                    is_own and abs(slope * lanes.item()) < _NOISE * np.broadcast_to(magnitude, is_noise.shape)[term]
                )
            if is_noise.any():
                yield group, is_noise


def has_overflowed(shape: Shape, values: list[Floats]) -> Bools:
    """For each term, whether a ratio of two huge or two tiny parts is zero only because one has left the range."""
    trace = shape.trace(values)
    is_lost, used = np.zeros(np.shape(trace[-1]), dtype=bool), shape.in_use(trace)
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        if operation is DIVIDE:
            top, bottom = (np.abs(trace[argument]) for argument in arguments)
            is_beyond = (np.isinf(bottom) & (top > 1e250)) | ((top == 0) & (bottom < 1e-290))
            is_lost |= used[position] & is_beyond & (trace[position] == 0)
    return is_lost


@lru_cache(maxsize=20_000)
def _can_overflow(shape: Shape) -> bool:
    names = [operation.name for operation, _ in shape.steps]
    return DIVIDE.name in names and any(name in _EXPONENTIAL for name in names)


def has_vanishing_divisor(shape: Shape, values: list[Floats]) -> Bools:
    """For each term, whether it divides by a logarithm or a difference that is all but zero."""
    trace = shape.trace(values)
    is_vanishing = np.zeros(np.shape(trace[-1]), dtype=bool)
    for operation, arguments in shape.steps:
        if operation is DIVIDE and arguments[1] >= shape.slots:
            inner, operands = shape.steps[arguments[1] - shape.slots]
            if inner is SUBTRACT or inner.name == "ln":
                is_vanishing |= np.abs(trace[arguments[1]]) < 1e-4 * np.abs(trace[operands[0]])
    return is_vanishing


@lru_cache(maxsize=20_000)
def _slots_under_divisors(shape: Shape) -> tuple[int, ...]:
    """The slots of each quotient whose divisor can lose digits by cancellation."""
    return _slots_over_cancellation(shape, DIVIDE, 1)


@lru_cache(maxsize=20_000)
def _slots_of_products(shape: Shape) -> tuple[int, ...]:
    return _slots_over_cancellation(shape, MULTIPLY, 0)


def _slots_over_cancellation(shape: Shape, wanted: Operation, first_argument: int) -> tuple[int, ...]:
    can_cancel, sources = [False] * shape.slots, shape.sources()
    slots: set[int] = set()
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        can_cancel.append(operation.name not in _KEEP_THEIR_DIGITS or any(can_cancel[at] for at in arguments))
        if operation is wanted and any(can_cancel[at] for at in arguments[first_argument:]):
            slots |= sources[position]
    return tuple(sorted(slots))

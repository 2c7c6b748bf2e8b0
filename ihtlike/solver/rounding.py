"""Finds quotients that have a value only by accident of rounding, such as the LMTD of 30 and 30.000000000000004."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.library.operation import DIVIDE, MULTIPLY, NEGATE, POWER, SUBTRACT
from ihtlike.model.model import Model, TermGroup
from ihtlike.model.shape import Shape
from ihtlike.symbolic.kernels import kernel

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
    can_cancel, sources = [False] * shape.slots, shape.sources()
    slots: set[int] = set()
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        can_cancel.append(operation.name not in _KEEP_THEIR_DIGITS or any(can_cancel[at] for at in arguments))
        if operation is DIVIDE and can_cancel[arguments[1]]:
            slots |= sources[position]
    return tuple(sorted(slots))

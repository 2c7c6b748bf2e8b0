"""Finds log-mean temperature differences whose two ends are both negative, where that cannot be meant.

It is meant in a tube that cools its fluid, where the heat rate is negative too. Otherwise the streams of an exchanger
have changed places, and an area or a coefficient comes out negative.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.library.operation import DIVIDE, MULTIPLY, NEGATE
from ihtlike.model.model import Model, TermGroup
from ihtlike.symbolic.shape import Shape

_MOST_TERMS_CHECKED = 50


class NegativeLogMean(NamedTuple):
    """`position` is that of the ratio of the two differences. `is_negative` is for each term and column."""

    group: TermGroup
    position: int
    is_negative: Bools


def negative_log_means(model: Model, cells: Floats) -> Iterator[NegativeLogMean]:
    for group in model.groups:
        for ratio in _log_mean_ratios(group.shape):
            trace = group.shape.trace(group.slot_values(cells))
            first, second = (trace[end] for end in group.shape.steps[ratio - group.shape.slots][1])
            is_negative = (first < 0) & (second < 0) & group.shape.in_use(trace)[ratio]
            is_negative = np.array(np.broadcast_to(is_negative, (len(group.signs), cells.shape[1])))
            is_negative[_MOST_TERMS_CHECKED:] = False
            for term in np.flatnonzero(is_negative.any(axis=1)).tolist():
                is_negative[term] &= ~_gives_a_negative_rate(model, cells, group, term, group.shape.sources()[ratio])
            if is_negative.any():
                yield NegativeLogMean(group, ratio, is_negative)


@lru_cache(maxsize=20_000)
def _log_mean_ratios(shape: Shape) -> list[int]:
    """The positions of a/b in `.../ln(a/b)`, and in the `exprel(ln(a/b))` of the library's LMTD."""
    steps = dict(enumerate(shape.steps, shape.slots))
    ratios = []
    for operation, arguments in shape.steps:
        if operation is DIVIDE or operation.name == "exprel":
            logarithm = steps.get(arguments[-1])
            if logarithm and logarithm[0].name == "ln" and steps.get(logarithm[1][0], [None])[0] is DIVIDE:
                ratios.append(logarithm[1][0])
    return ratios


def _gives_a_negative_rate(model: Model, cells: Floats, group: TermGroup, term: int, own: frozenset[int]) -> Any:
    """For each column, whether the mean, or the variable that it sets, stands in a product whose signs agree."""
    if _other_factors(group.shape, own):
        return _has_right_signs(cells, group, term, own)
    mean = model.left_sides[group.equations[term]]
    is_right = np.zeros(cells.shape[1], dtype=bool)
    for other in model.groups if mean >= 0 else ():
        for slot, column in enumerate(other.columns):
            if _other_factors(other.shape, frozenset([slot])):
                for use in np.flatnonzero(np.broadcast_to(column, len(other.signs)) == mean)[:1].tolist():
                    is_right |= _has_right_signs(cells, other, use, frozenset([slot]))
    return is_right


def _has_right_signs(cells: Floats, group: TermGroup, term: int, own: frozenset[int]) -> Any:
    """In `U*A*mean` no other factor is negative. In `q/(U*mean)` the rate is, and the quotient is not."""
    trace = group.shape.trace(list(cells[group.cells(term)]))
    sources = group.shape.sources()
    # Typed out, the mean is two factors: the difference, which has its sign, and the logarithm under it.
    powers = [power for position, power in _factors(group.shape) if sources[position] & own]
    if max(powers) < 0:
        return trace[-1] >= 0
    return np.logical_and.reduce([trace[position] >= 0 for position in _other_factors(group.shape, own)])


def _other_factors(shape: Shape, own: frozenset[int]) -> list[int]:
    sources = shape.sources()
    return [position for position, _ in _factors(shape) if not sources[position] & own]


def _factors(shape: Shape) -> list[tuple[int, int]]:
    """The positions of a term's factors, each with 1 if it is in the numerator and -1 if it is a divisor."""
    factors, pending = [], [(shape.slots + len(shape.steps) - 1, 1)]
    while pending:
        position, power = pending.pop()
        operation, arguments = shape.steps[position - shape.slots] if position >= shape.slots else (None, ())
        if operation is DIVIDE:
            pending += [(arguments[0], power), (arguments[1], -power)]
        elif operation in (MULTIPLY, NEGATE):
            pending += [(argument, power) for argument in arguments]
        else:
            factors.append((position, power))
    return factors

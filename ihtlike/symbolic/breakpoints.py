"""Where an integrand has a step, a corner or perhaps a narrow peak. Its own formula shows where to look.

Slot 0 of the shape is the variable of integration, and the other slots are its parameters.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.library.operation import SELECTIONS
from ihtlike.numerics.quadrature import Pieces
from ihtlike.symbolic.shape import Shape

# A peak is nearly always written around the zero of one of these.
_CROSSING_ZERO = ("+", "-", "ln", "log10")
# A narrow pulse shows only once the range is split at its middle, so the pieces are searched again.
_PASSES = 3
# Each refinement divides a bracket into this many, and these many of them bring it down to rounding.
_DIVISIONS, _REFINEMENTS = 16, 15
# For one integral. A rapid oscillation has more zeros than are worth splitting at.
_MOST_BRACKETS = 2000
# Shares of the way from the nearer end: crowded towards it, and then even, but never at a round number.
_SHARES = np.concatenate([10 ** np.arange(-12.1, -2, 0.5), (np.arange(48) + 0.618) / 96.5])
_DISTANCES = 10 ** np.arange(-20.03, 20, 0.125)


@dataclass
class Brackets:
    """Each holds one breakpoint of the integral `owners[k]`, to within rounding."""

    owners: Ints
    before: Floats
    after: Floats


@cache
def switches(shape: Shape) -> tuple[int, ...]:
    """The steps that have a jump or a corner, or whose zero may be a peak or a pole."""
    sources = shape.sources()
    return tuple(
        position
        for position, (operation, arguments) in enumerate(shape.steps, shape.slots)
        if (operation.name in _CROSSING_ZERO and 0 in sources[position] and position < len(sources) - 1)
        or (operation.name in ("min", "max") and 0 in sources[position])
        or (0 in sources[arguments[0]] and (is_jump(shape, position) or operation.corners or operation.name == "abs"))
    )


def is_jump(shape: Shape, position: int) -> bool:
    operation = shape.steps[position - shape.slots][0]
    return operation.is_stepped or operation in SELECTIONS


def level(shape: Shape, position: int, trace: list[Any]) -> Any:
    """A number that changes where this step switches."""
    operation, arguments = shape.steps[position - shape.slots]
    first = trace[arguments[0]]
    if operation.is_stepped:
        return trace[position]
    if operation.corners:
        return np.searchsorted(operation.corners, first)
    if operation.name in ("min", "max"):
        return first > trace[arguments[1]]
    return (trace[position] if operation.name in _CROSSING_ZERO else first) > 0


def split(shape: Shape, parameters: list[Floats], pieces: Pieces) -> tuple[Pieces, Brackets]:
    """The pieces cut at their breakpoints. `parameters` have a value for each integral."""
    found = Brackets(np.empty(0, dtype=int), np.empty(0), np.empty(0))
    for _ in range(_PASSES if switches(shape) else 0):
        new = _refined(shape, parameters, _sampled(shape, parameters, pieces))
        if not len(new.owners):
            break
        pieces = _cut(pieces, new)
        found = Brackets(*(np.concatenate(pair) for pair in zip(vars(found).values(), vars(new).values(), strict=True)))
    return pieces, found


def _sampled(shape: Shape, parameters: list[Floats], pieces: Pieces) -> Brackets:
    is_finite = np.isfinite(pieces.high - pieces.low)
    finite, tails = pieces[is_finite], pieces[~is_finite]
    low, high = finite.low[:, None], finite.high[:, None]
    inside = np.hstack([low + (high - low) * _SHARES, high - (high - low) * _SHARES[::-1]])
    beyond = np.where(
        np.isinf(tails.high)[:, None], tails.low[:, None] + _DISTANCES, tails.high[:, None] - _DISTANCES[::-1]
    )
    parts = []
    for part, positions in ((finite, inside), (tails, beyond)):
        # A breakpoint that is already an end must not be found again.
        margin = 64 * np.spacing(np.abs(positions))
        is_clear = (positions - margin > part.low[:, None]) & (positions + margin < part.high[:, None])
        is_changed = _changes(shape, parameters, part.owners, positions, is_strict=True)
        parts.append(_brackets(part.owners, positions, is_changed & is_clear[:, 1:] & is_clear[:, :-1]))
    return Brackets(*(np.concatenate(pair) for pair in zip(*(vars(part).values() for part in parts), strict=True)))


def _refined(shape: Shape, parameters: list[Floats], brackets: Brackets) -> Brackets:
    for _ in range(_REFINEMENTS if len(brackets.owners) else 0):
        positions = np.linspace(brackets.before, brackets.after, _DIVISIONS + 1, axis=1)
        is_changed = _changes(shape, parameters, brackets.owners, positions, is_strict=False)
        brackets = _brackets(brackets.owners, positions, is_changed)
    # Rounding can make one switch flicker, and two switches may be at one place.
    order = np.lexsort((brackets.before, brackets.owners))
    owners, before, after = brackets.owners[order], brackets.before[order], brackets.after[order]
    is_first = np.ones(len(owners), dtype=bool)
    is_first[1:] = (owners[1:] != owners[:-1]) | (before[1:] - after[:-1] > 64 * np.spacing(np.abs(before[1:])))
    return Brackets(owners[is_first], before[is_first], after[np.roll(is_first, -1)])


def _changes(shape: Shape, parameters: list[Floats], owners: Ints, positions: Floats, is_strict: bool) -> Bools:
    """Between neighbours in each row. With `is_strict`, a sum that only rounds to zero has not crossed it."""
    is_changed = np.zeros((len(owners), positions.shape[1] - 1), dtype=bool)
    if not len(owners):
        return is_changed
    trace = shape.trace([positions, *(parameter[owners, None] for parameter in parameters)])
    for position in switches(shape):
        operation, arguments = shape.steps[position - shape.slots]
        levels, has_value = level(shape, position, trace), ~np.isnan(trace[arguments[0]] + 0 * positions)
        if operation.name in _CROSSING_ZERO:
            has_value = ~np.isnan(trace[position]) & ((trace[position] != 0) | (not is_strict))
        is_changed |= (levels[:, 1:] != levels[:, :-1]) & has_value[:, 1:] & has_value[:, :-1]
    return is_changed


def _brackets(owners: Ints, positions: Floats, is_changed: Bools) -> Brackets:
    rows, columns = np.nonzero(is_changed)
    is_few = np.bincount(owners[rows])[owners[rows]] <= _MOST_BRACKETS
    rows, columns = rows[is_few], columns[is_few]
    return Brackets(owners[rows], positions[rows, columns], positions[rows, columns + 1])


def _cut(pieces: Pieces, brackets: Brackets) -> Pieces:
    """A piece ends just before each breakpoint, and the next starts just after it."""
    owners = np.concatenate([pieces.owners, brackets.owners])
    low, high = np.concatenate([pieces.low, brackets.after]), np.concatenate([pieces.high, brackets.before])
    return Pieces(np.sort(owners), low[np.lexsort((low, owners))], high[np.lexsort((high, owners))])

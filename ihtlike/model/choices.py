"""Lowers conditions: to the choice between two values in `if()`, and to a truth where the inputs settle them."""

import numpy as np

from ihtlike.arrays import Bools
from ihtlike.library.mathematics import find_operation
from ihtlike.library.operation import IF_ABOVE, IF_FROM, MULTIPLY, SUBTRACT
from ihtlike.messages import fail
from ihtlike.model.frames import Frame, Lowerer
from ihtlike.model.tape import Constant, Value, arguments_first
from ihtlike.system.conditions import settled
from ihtlike.system.expressions import Choice, Comparison, Expression, Logic
from ihtlike.system.origins import Origin

# Two values this close are equal but for their rounding, as 3*0.1 and 0.3 are.
_EQUAL_RTOL = 1e-12
# These hold where their margin is zero too.
_FROM_ZERO = ("<=", ">=", "==")


def choice(lowering: Lowerer, call: Choice, frame: Frame) -> Value:
    """A condition on a loop's index is known now, so `if(i > 0, T[i-1], Tb)` need not bring T[-1] into being."""
    condition, *branches = call.children
    if (truth := settled(condition)) is not None:
        return lowering.lower(branches[not truth], frame)
    margins: dict[Expression, Value] = {}
    may_hold, may_fail = _outcomes(lowering, condition, frame, margins)
    chosen, otherwise = (
        lowering.lower(branch, _only(frame, is_live))
        for branch, is_live in zip(branches, (may_hold, may_fail), strict=True)
    )
    return _selected(lowering, condition, margins, call.origin, chosen, otherwise)


def holds(lowering: Lowerer, condition: Expression, frame: Frame) -> Bools:
    """In each instance, for a condition that must follow from the inputs. False where the instance is not live."""
    is_live = np.ones(frame.scope.size, dtype=bool) if frame.is_live is None else frame.is_live
    if (truth := settled(condition)) is not None:
        return is_live & truth
    if isinstance(condition, Logic):
        if condition.operator == "not":
            return is_live & ~holds(lowering, condition.children[0], frame)
        is_open = is_live
        for part in condition.children:
            if is_open.any():
                is_open = is_open & (holds(lowering, part, _only(frame, is_open)) == (condition.operator == "and"))
        return is_open if condition.operator == "and" else is_live & ~is_open
    assert isinstance(condition, Comparison)
    sides = [lowering.lower(side, frame) for side in condition.children]
    left, right = (frame.scope.lift(lowering.early.evaluate(side, "condition"), side.scope) for side in sides)
    if (is_live & ~np.isfinite(left - right)).any():
        fail("array", "a side of this condition has no value", condition.origin.span())
    order = np.where(np.abs(left - right) <= _EQUAL_RTOL * np.maximum(np.abs(left), np.abs(right)), 0, left - right)
    wanted = {"<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0, "==": order == 0, "!=": order != 0}
    truths: Bools = is_live & wanted[condition.operator]
    return truths


def _only(frame: Frame, is_live: Bools | None) -> Frame:
    if is_live is None:
        return frame
    return frame.inside(is_live=is_live if frame.is_live is None else frame.is_live & is_live)


def _outcomes(
    lowering: Lowerer, condition: Expression, frame: Frame, margins: dict[Expression, Value]
) -> tuple[Bools | None, Bools | None]:
    """Where it may hold, and where it may fail, with None for everywhere. Fills in the margin of each comparison."""
    if (truth := settled(condition)) is not None:
        nowhere = np.zeros(frame.scope.size, dtype=bool)
        return (None, nowhere) if truth else (nowhere, None)
    if isinstance(condition, Comparison):
        margin = margins[condition] = _margin(lowering, condition, frame)
        on_index = any(isinstance(value, Constant) and value.is_index for value in arguments_first(margin))
        if not on_index or frame.is_in_library or (known := lowering.early.attempt(margin)) is None:
            return None, None
        is_met = known >= 0 if condition.operator in _FROM_ZERO else known > 0
        taken = np.broadcast_to(frame.scope.lift(is_met, margin.scope), frame.scope.size)
        return taken, ~taken
    assert isinstance(condition, Logic)
    if condition.operator == "not":
        return _outcomes(lowering, condition.children[0], frame, margins)[::-1]
    # Each part counts only where those before it leave the outcome open.
    order = 1 if condition.operator == "and" else -1
    is_open: Bools | None = None
    decided: Bools | None = np.zeros(frame.scope.size, dtype=bool)
    for part in condition.children:
        stays_open, decides = _outcomes(lowering, part, _only(frame, is_open), margins)[::order]
        decides = _both(is_open, decides)
        decided = None if decided is None or decides is None else decided | decides
        is_open = _both(is_open, stays_open)
    return (is_open, decided) if condition.operator == "and" else (decided, is_open)


def _both(first: Bools | None, second: Bools | None) -> Bools | None:
    return second if first is None else first if second is None else first & second


def _margin(lowering: Lowerer, comparison: Comparison, frame: Frame) -> Value:
    place, sides = comparison.origin, [lowering.lower(side, frame) for side in comparison.children]
    difference = lowering.apply(SUBTRACT, place, *(sides[::-1] if "<" in comparison.operator else sides))
    if comparison.operator not in ("==", "!="):
        return difference
    size = find_operation("abs")
    assert size is not None
    slack = lowering.apply(
        MULTIPLY, place, lowering.constant(_EQUAL_RTOL, place), lowering.apply(size, place, sides[1])
    )
    pair = [slack, lowering.apply(size, place, difference)]
    return lowering.apply(SUBTRACT, place, *(pair if comparison.operator == "==" else pair[::-1]))


def _selected(
    lowering: Lowerer,
    condition: Expression,
    margins: dict[Expression, Value],
    place: Origin,
    chosen: Value,
    otherwise: Value,
) -> Value:
    """Conditions that are joined become choices that are nested, so that each switch is one comparison."""
    if (truth := settled(condition)) is not None:
        return chosen if truth else otherwise
    if isinstance(condition, Comparison):
        operation = IF_FROM if condition.operator in _FROM_ZERO else IF_ABOVE
        return lowering.apply(operation, place, margins[condition], chosen, otherwise)
    assert isinstance(condition, Logic)
    if condition.operator == "not":
        return _selected(lowering, condition.children[0], margins, place, otherwise, chosen)
    for part in reversed(condition.children):
        if condition.operator == "and":
            chosen = _selected(lowering, part, margins, place, chosen, otherwise)
        else:
            otherwise = _selected(lowering, part, margins, place, chosen, otherwise)
    return chosen if condition.operator == "and" else otherwise

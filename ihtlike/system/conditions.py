"""What a condition says, as a truth that strings settle, or as a number whose sign is its truth."""

from ihtlike.library.mathematics import find_operation
from ihtlike.system.expressions import Application, Comparison, Expression, Logic, Number, Sum, Text


def settled(condition: Expression) -> bool | None:
    """Whether it holds, if its strings alone decide that. Their case is ignored."""
    if isinstance(condition, Comparison):
        left, right = condition.children
        if isinstance(left, Text) and isinstance(right, Text):
            return (left.value.casefold() == right.value.casefold()) == (condition.operator == "==")
        return None
    assert isinstance(condition, Logic)
    parts = [settled(child) for child in condition.children]
    if condition.operator == "not":
        return None if parts[0] is None else not parts[0]
    deciding = condition.operator == "or"
    if deciding in parts:
        return deciding
    return None if None in parts else not deciding


def margin(condition: Expression) -> Expression:
    """Positive where the condition holds, and negative where it fails. That of `==` only touches zero."""
    origin = condition.origin
    if (truth := settled(condition)) is not None:
        return Number(origin, (), 1.0 if truth else -1.0)
    if isinstance(condition, Comparison):
        difference = Sum(origin, condition.children[:: -1 if "<" in condition.operator else 1], (1, -1))
        if condition.operator not in ("==", "!="):
            return difference
        distance = _applied("abs", condition, (difference,))
        return Sum(origin, (distance,), (-1,)) if condition.operator == "==" else distance
    assert isinstance(condition, Logic)
    margins = tuple(map(margin, condition.children))
    if condition.operator == "not":
        return Sum(origin, margins, (-1,))
    return _applied("min" if condition.operator == "and" else "max", condition, margins)


def _applied(name: str, condition: Expression, arguments: tuple[Expression, ...]) -> Expression:
    operation = find_operation(name)
    assert operation is not None
    return Application(condition.origin, arguments, operation)

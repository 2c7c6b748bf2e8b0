"""Expressions that cannot be evaluated, and answers outside the range of a library function."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.celsius import Means
from ihtlike.language.syntax import Call, Range
from ihtlike.library.operation import DIVIDE, POWER, TEMPERATURE, Limit, Operation
from ihtlike.messages import Message, Severity, counted, number
from ihtlike.model.model import Model, TermGroup, with_indices
from ihtlike.model.shape import Shape
from ihtlike.model.tape import Place

if TYPE_CHECKING:
    from ihtlike.library.declarations import Declaration

_NEEDS = {
    "sqrt": "a value that is not negative",
    "ln": "a positive value",
    "log10": "a positive value",
    "asin": "a value from -1 to 1",
    "acos": "a value from -1 to 1",
    "atanh": "a value between -1 and 1",
    "acosh": "a value of 1 or more",
    **dict.fromkeys(("Y0", "Y1", "K0", "K1"), "a positive value"),
}
_MOST_RANGE_MESSAGES = 5
AT_A_LIMIT = "if the ratio has a limit there, give it with if(), as the built-in LMTD(dT1, dT2) does"


def explain_undefined(model: Model, cells: Floats, equations: Ints, unknowns: tuple[str, ...] = ()) -> Message | None:
    """The innermost part of these equations that has no finite value, with its operands' values."""
    for group, terms in model.terms_of(equations):
        values = np.broadcast_to(group.shape.trace(group.slot_values(cells, terms))[-1], len(terms))
        if (broken := terms[~np.isfinite(values)]).size:
            return _explain_term(model, cells, group, int(broken[0]), unknowns)
    return None


def _explain_term(model: Model, cells: Floats, group: TermGroup, term: int, unknowns: tuple[str, ...]) -> Message:
    shape, term_cells = group.shape, group.cells(term)
    trace = shape.trace(list(cells[term_cells]))
    used = shape.in_use(trace)
    position = len(trace) - 1
    while position >= shape.slots:
        broken = [at for at in shape.steps[position - shape.slots][1] if used[at] and not np.isfinite(trace[at])]
        if not broken:
            break
        position = broken[0]
    origin, row, indices = group.origin(term)
    place = origin.places[position]
    sources = [term_cells[slot] for slot in sorted(shape.sources()[position])]
    involved = {model.variables.name(cell): cells[cell] for cell in sources if cell < model.variables.visible}
    advice = []
    if position < shape.slots:
        label = f"{next(iter(involved))} is not a finite number" if involved else "this number is too large"
    else:
        operation, arguments = shape.steps[position - shape.slots]
        texts = [_operand_text(group, term, model, at, position) for at in arguments]
        label, hint = _fault(operation, texts, [float(trace[at]) for at in arguments], float(trace[position]))
        if isinstance(place.node, Call) and (function := _library_function(place.node.name)):
            label, hint = _library_fault(function, shape, trace, origin.places, position)
        shown = [f"{name} = {number(value, 6)}" for name, value in involved.items() if name not in texts]
        advice = [f"here {', '.join(shown[:6])}"] * bool(shown) + [hint] * bool(hint)
    spans = [place.span(row, with_indices("", indices))]
    equation = int(group.equations[term])
    if place.form is not model.run_of(equation).form:
        spans.append(model.span(equation, "called from here"))
    text = f"cannot work out {', '.join(unknowns[:4])}: {label}" if unknowns else label
    return Message("error", "domain", text, tuple(spans), tuple(dict.fromkeys([*unknowns, *involved])), tuple(advice))


def _library_function(name: str) -> "Declaration | None":
    # Imported late, as in model/calls.py.
    from ihtlike.library.declarations import find_declaration

    return find_declaration(name)


def _library_fault(
    function: "Declaration", shape: Shape, trace: list[Any], places: Sequence[Place], broken: int
) -> tuple[str, str]:
    """The steps inside a library function mean nothing to its caller. Its ranges and its arguments do."""
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        for limit in operation.limits if places[position].node is places[broken].node else ():
            value = float(trace[arguments[limit.argument]])
            if limit.is_strict and limit.excludes(value):
                return _outside(limit, value), limit.advice(value)
    operation, arguments = shape.steps[broken - shape.slots]
    reason = ", as it divides by zero" if operation is DIVIDE and trace[arguments[1]] == 0 else ""
    return f"{function.name} has no value for these arguments{reason}", f"{function.signature}: {function.summary}"


def _operand_text(group: TermGroup, term: int, model: Model, position: int, user: int) -> str:
    """The operand as written, or "" for a number or for a part of a library function."""
    origin, row, _ = group.origin(term)
    if position < group.shape.slots and (cell := group.cells(term)[position]) < model.variables.visible:
        return model.variables.name(cell)
    node = origin.places[position].node
    text = node.name if isinstance(node, Range) else origin.places[position].text(row)
    is_inside_library = origin.places[position] is origin.places[user]
    return "" if is_inside_library or len(text) > 40 or not any(map(str.isalpha, text)) or _is_number(text) else text


def _is_number(text: str) -> bool:
    return not text.strip("0123456789.+-eE") and text[0] not in "eE"


def _fault(operation: Operation, texts: list[str], values: list[float], result: float) -> tuple[str, str]:
    """What went wrong, and a line of help."""

    def stated(at: int, role: str) -> str:
        # 1.0000000000000002 must not be shown as the 1 that it was meant to be.
        is_barely_out = operation.name in _NEEDS and abs(values[at]) != 1 and number(abs(values[at])) == "1"
        return f"{texts[at] or role} is {values[at] if is_barely_out else number(values[at])}"

    if operation is DIVIDE and values[1] == 0:
        if values[0] == 0:
            both = f"{texts[0] or 'the numerator'} and {texts[1] or 'the divisor'} are both 0"
            return f"{both}, and 0/0 has no value", AT_A_LIMIT
        return f"division by zero, as {stated(1, 'the divisor')}", ""
    if operation is POWER and (values[0] == 0 or (values[0] < 0 and not values[1].is_integer())):
        hint = "a negative number has no fractional power; check the order of a difference, or use abs()"
        return f"{stated(0, 'the base')}, and is raised to {number(values[1])}", hint * (values[0] < 0)
    if operation.name in _NEEDS:
        return f"{stated(0, 'its argument')}, but {operation.name} needs {_NEEDS[operation.name]}", ""
    operands = " and ".join(map(number, values))
    name = {"^": "the power", "*": "the product", "/": "the quotient"}.get(operation.name, operation.name)
    return f"{name} of {operands} " + (
        "is too large to hold" if np.isinf(result) or operation.has_pole else "has no value"
    ), ""


def range_messages(model: Model, cells: Floats) -> list[Message]:
    """A message for each call of a library function whose answer lies outside its range."""
    found: list[tuple[tuple[Any, ...], Message]] = []
    means = Means(model, cells)
    for group, position, limit, values, is_outside in limit_breaches(model, cells):
        firsts = [origin.first for origin in group.origins]
        terms = np.flatnonzero(is_outside)
        _, starts, counts = np.unique(
            np.searchsorted(firsts, terms, side="right"), return_index=True, return_counts=True
        )
        for term, count in zip(terms[starts].tolist(), counts.tolist(), strict=True):
            origin, row, indices = group.origin(term)
            label = with_indices(f"and at {counted(count - 1, 'other')}" * (count > 1), indices)
            span = origin.places[position].span(row, label)
            value, argument = float(values[term]), group.shape.steps[position - group.shape.slots][1][limit.argument]
            advice = limit.advice(value)
            is_cold = limit.quantity == TEMPERATURE and value < limit.low
            if is_cold and (end := means.cold_end(group, term, argument, limit.low)):
                advice = f"it is a mean with {end}, and {limit.advice(end.value)}"
            sources = [group.cells(term)[slot] for slot in sorted(group.shape.sources()[position])]
            names = tuple(model.variables.name(cell) for cell in sources if cell < model.variables.visible)
            severity: Severity = "error" if limit.is_strict else "warning"
            message = Message(
                severity, "out-of-range", _outside(limit, value), (span,), names, (advice,) * bool(advice)
            )
            # One film temperature is passed to five properties, and is one fault.
            found.append(((limit.quantity, limit.owner, number(value, 5), names), message))
    distinct: dict[tuple[Any, ...], Message] = {}
    for fault, message in sorted(found, key=lambda pair: (pair[1].spans[0].line, pair[1].spans[0].column)):
        distinct.setdefault(fault, message)
    # What follows from an impossible value is not worth a warning.
    errors = [message for message in distinct.values() if message.severity == "error"]
    return (errors or list(distinct.values()))[:_MOST_RANGE_MESSAGES]


def limit_breaches(model: Model, cells: Floats) -> Iterator[tuple[TermGroup, int, Limit, Floats, Any]]:
    """For each limit that is passed: its group and position, the argument in every term, and which are outside.

    With a column of cells for each point of a study, the last two have those columns too.
    """
    for group in model.groups:
        steps = [(at, step) for at, step in enumerate(group.shape.steps, group.shape.slots) if step[0].limits]
        if not steps:
            continue
        # Only the arguments are needed, but `if` decides which of them count.
        trace = group.shape.trace(group.slot_values(cells))
        used = group.shape.in_use(trace)
        for position, (operation, arguments) in steps:
            for limit in operation.limits:
                values = np.broadcast_to(trace[arguments[limit.argument]], (len(group.signs), *cells.shape[1:]))
                slack = 1e-9 * np.abs(values)
                is_outside = used[position] & ((values + slack < limit.low) | (values - slack > limit.high))
                if is_outside.any():
                    yield group, position, limit, values, is_outside


def _outside(limit: Limit, value: float) -> str:
    low, high = number(limit.low, 5), number(limit.high, 5)
    extent = (
        f"{low} to {high}"
        if np.isfinite(limit.high - limit.low)
        else f"{low} and above"
        if np.isfinite(limit.low)
        else f"up to {high}"
    )
    return f"{limit.quantity} is {number(value, 5)}, outside the range of {limit.owner}: {extent}"

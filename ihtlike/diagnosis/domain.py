"""Expressions that cannot be evaluated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.ranges import describe_breach
from ihtlike.library.operation import DIVIDE, POWER, Operation
from ihtlike.messages import Message, Span, number
from ihtlike.model.model import Model, TermGroup, with_indices
from ihtlike.symbolic.shape import Shape
from ihtlike.system.origins import Origin

if TYPE_CHECKING:
    from ihtlike.library.declarations import Declaration

Show = Callable[[float], str]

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
_MOST_VALUES = 6
AT_A_LIMIT = "if the ratio has a limit there, give it with if(), as the built-in LMTD(dT1, dT2) does"


@dataclass
class Undefined:
    """The innermost part of an equation that has no finite value. `names` are the variables in that part."""

    reason: str
    spans: list[Span]
    names: list[str]
    help: list[str]

    def message(self, unknowns: Sequence[str] = ()) -> Message:
        text = f"cannot work out {', '.join(unknowns[:4])}: {self.reason}" if unknowns else self.reason
        names = tuple(dict.fromkeys([*unknowns, *self.names]))
        return Message("error", "domain", text, tuple(self.spans), names, tuple(self.help))


def find_undefined(model: Model, cells: Floats, equations: Ints, trial: Ints | None = None) -> Undefined | None:
    """The variables in `trial` hold a failed iterate, whose digits are chance. What rests on them is told roughly."""
    for group, terms in model.terms_of(equations):
        values = np.broadcast_to(group.shape.trace(group.slot_values(cells, terms))[-1], len(terms))
        if (broken := terms[~np.isfinite(values)]).size:
            return _explain_term(model, cells, group, int(broken[0]), np.empty(0, int) if trial is None else trial)
    return None


def _explain_term(model: Model, cells: Floats, group: TermGroup, term: int, trial: Ints) -> Undefined:
    shape, term_cells = group.shape, group.cells(term)
    trace = shape.trace(list(cells[term_cells]))
    position = _innermost_fault(shape, trace)
    origin, row, indices = group.origin(term)
    place = origin.places[position]
    sources = [term_cells[slot] for slot in sorted(shape.sources()[position])]
    involved = {model.variables.name(cell): cell for cell in sources if cell < model.variables.visible}
    advice = []
    if position < shape.slots:
        reason = f"{next(iter(involved))} is not a finite number" if involved else "this number is too large"
    else:
        operation, arguments = shape.steps[position - shape.slots]
        show = _roughly if np.isin(sources, trial).any() else number
        texts = [_operand_text(group, term, model, at, position) for at in arguments]
        values = [float(trace[at]) for at in arguments]
        if operation.explain is not None:
            reason, hint = operation.explain(*values)
        elif place.called and (function := _library_function(place.called)):
            reason, hint = _library_fault(function, shape, trace, origin.places, position, show)
        else:
            reason, hint = _fault(operation, texts, values, float(trace[position]), show)
        known = [(name, cell) for name, cell in involved.items() if name not in texts and cell not in trial]
        if known:
            advice.append(
                "here " + ", ".join(f"{name} = {model.reading(at, cells[at], 6)}" for name, at in known[:_MOST_VALUES])
            )
        if hint:
            advice.append(hint)
    spans = [place.span(row, with_indices("", indices))]
    equation = int(group.equations[term])
    if place.form is not model.run_of(equation).form:
        spans.append(model.span(equation, "called from here"))
    return Undefined(reason, spans, list(involved), advice)


def _innermost_fault(shape: Shape, trace: list[Any]) -> int:
    used, position = shape.in_use(trace), len(trace) - 1
    while position >= shape.slots:
        broken = [at for at in shape.steps[position - shape.slots][1] if used[at] and not np.isfinite(trace[at])]
        if not broken:
            break
        position = broken[0]
    return position


def _roughly(value: float) -> str:
    return "negative" if value < 0 else f"about {number(value, 2)}" if value else "0"


def _library_function(name: str) -> "Declaration | None":
    # Reading the declarations takes time, which a sheet that uses none is spared.
    from ihtlike.library.declarations import find_declaration

    return find_declaration(name)


def _library_fault(
    function: "Declaration", shape: Shape, trace: list[Any], places: Sequence[Origin], broken: int, show: Show
) -> tuple[str, str]:
    """The steps inside a library function mean nothing to its caller. Its ranges and its arguments do."""
    limits = [
        (limit, float(trace[arguments[limit.argument]]))
        for position, (operation, arguments) in enumerate(shape.steps, shape.slots)
        if places[position].node is places[broken].node
        for limit in operation.limits
    ]
    for limit, value in sorted(limits, key=lambda pair: not pair[0].is_strict):
        if limit.excludes(value) and (limit.is_strict or value < 0):
            return describe_breach(limit, value, show), limit.advice(value)
    operation, arguments = shape.steps[broken - shape.slots]
    reason = ", as it divides by zero" if operation is DIVIDE and trace[arguments[1]] == 0 else ""
    return f"{function.name} has no value for these arguments{reason}", f"{function.signature}: {function.summary}"


def _operand_text(group: TermGroup, term: int, model: Model, position: int, user: int) -> str:
    """The operand as written, or "" for a number or for a part of a library function."""
    origin, row, _ = group.origin(term)
    if position < group.shape.slots and (cell := group.cells(term)[position]) < model.variables.visible:
        return model.variables.name(cell)
    text = origin.places[position].short_text(row)
    is_inside_library = origin.places[position] is origin.places[user]
    return "" if is_inside_library or len(text) > 40 or not any(map(str.isalpha, text)) or _is_number(text) else text


def _is_number(text: str) -> bool:
    return not text.strip("0123456789.+-eE") and text[0] not in "eE"


def _fault(operation: Operation, texts: list[str], values: list[float], result: float, show: Show) -> tuple[str, str]:
    """What went wrong, and a line of help."""

    def stated(at: int, role: str) -> str:
        # 1.0000000000000002 must not be shown as the 1 that it was meant to be.
        is_barely_out = operation.name in _NEEDS and abs(values[at]) != 1 and number(abs(values[at])) == "1"
        return f"{texts[at] or role} is {values[at] if is_barely_out else show(values[at])}"

    if operation is DIVIDE and values[1] == 0:
        if values[0] == 0:
            both = f"{texts[0] or 'the numerator'} and {texts[1] or 'the divisor'} are both 0"
            return f"{both}, and 0/0 has no value", AT_A_LIMIT
        return f"division by zero, as {stated(1, 'the divisor')}", ""
    if operation is POWER and (values[0] == 0 or (values[0] < 0 and not values[1].is_integer())):
        hint = "a negative number has no fractional power; check the order of a difference, or use abs()"
        return f"{stated(0, 'the base')}, and is raised to {number(values[1])}", hint if values[0] < 0 else ""
    if operation.name in _NEEDS:
        return f"{stated(0, 'its argument')}, but {operation.name} needs {_NEEDS[operation.name]}", ""
    operands = " and ".join(map(show, values))
    name = {"^": "the power", "*": "the product", "/": "the quotient"}.get(operation.name, operation.name)
    if np.isinf(result) or operation.has_pole:
        return f"{name} of {operands} is too large to hold", ""
    return f"{name} of {operands} has no value", ""

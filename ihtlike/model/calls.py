"""Lowers a call: to one that has a form of its own, such as `if`, to a function of the sheet, or to a built-in one."""

import re
from dataclasses import replace
from difflib import get_close_matches
from functools import reduce
from typing import NoReturn

import numpy as np

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.numerals import tight_commas, without_comma
from ihtlike.library.mathematics import FUNCTIONS, find_operation
from ihtlike.library.operation import ADD, IF_ABOVE, IF_FROM, SUBTRACT
from ihtlike.messages import Span, counted, fail
from ihtlike.model.context import Context, Lowerer
from ihtlike.model.reductions import over_range
from ihtlike.model.tape import Constant, Scalar, Value, arguments_first

_INDEX_IN_ROUND_BRACKETS = re.compile(r"\(((?:[\d,+\- ]|\b[ijmnN]\b)+)\)")


def lower_call(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    place = context.place(call)
    if context.blamed is None:
        if _could_be_a_product(call):
            if call.name in context.bound:
                fail_called_variable(call.name, place.span())
            lowering.early.called.setdefault(call.name, place)
        if call.keys and (call.name in lowering.early.sheet.functions or find_operation(call.name)):
            _fail_keys(call, context, f"{call.name}(...)")
        if call.name in lowering.early.sheet.functions:
            return _write_out(lowering, lowering.early.sheet.functions[call.name], call, context)
    if special := _SPECIAL.get(call.name.lower()):
        return special(lowering, call, context)
    operation = find_operation(call.name)
    if any(isinstance(child, syntax.Range) for child in call.children):
        if operation is None or operation.name not in ("min", "max"):
            fail("call", "only sum(), min(), max() and integral() take a range", place.span())
        return over_range(lowering, operation, call, context)
    if operation is None:
        return _from_library(lowering, call, context)
    arguments = [lowering.lower(child, context) for child in call.children]
    if operation.name in ("min", "max") and len(arguments) > 1:
        return reduce(lambda left, right: lowering.apply(operation, place, left, right), arguments)
    if len(arguments) != operation.arity:
        parameters = next(parameters for known, parameters, _ in FUNCTIONS if known is operation)
        _fail_arity(call, context, operation.arity, f"{operation.name}({parameters})")
    return lowering.apply(operation, place, *arguments)


def _could_be_a_product(call: syntax.Call) -> bool:
    """`k(x)` may be `k*(x)` with its * left out. `k(x, y)` cannot, so there k may be a variable too."""
    return len(call.children) == 1 and not isinstance(call.children[0], syntax.Text)


def fail_called_variable(name: str, span: Span) -> NoReturn:
    text = f"{name} is a variable, but is called like a function here"
    advice = f"if it multiplies the bracket, write {name}*(...)"
    if any(known.lower() == name.lower() for known in _built_in_names()):
        advice += "; if the function is meant, give the variable another name"
    if index := _INDEX_IN_ROUND_BRACKETS.match(span.source_line, span.column - 1 + len(name)):
        advice += f"; an element of an array is written {name}[{index[1]}]"
        advice += f", and a starting value `//@ initial {name} = ...`" * (index[1] == "0")
    fail("call", text, span, help=advice, names=[name])


def _from_library(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    # Imported late, so that a sheet with no use for the library does not load it.
    from ihtlike.library.declarations import declaration_of, find_declaration
    from ihtlike.model import library_calls

    function = find_declaration(call.name)
    if context.blamed is None:
        if function is None or not function.is_public:
            _fail_unknown(lowering, call, context)
        if function.keys:
            if not call.keys and _is_variable_called(lowering, call, context):
                fail_called_variable(call.name, context.place(call).span())
            library_calls.check_keys(function, call, context)
            function = declaration_of(call)
        elif call.keys:
            _fail_keys(call, context, function.signature)
        elif len(call.children) != len(function.parameters):
            if _is_variable_called(lowering, call, context):
                fail_called_variable(call.name, context.place(call).span())
            _fail_arity(call, context, len(function.parameters), function.signature)
    arguments = [_argument(lowering, child, context) for child in call.children]
    if function is None:
        return library_calls.apply_primitive(lowering, call.name, arguments, context.place(call), context)
    return library_calls.write_out(lowering, function, call, arguments, context)


def _is_variable_called(lowering: Lowerer, call: syntax.Call, context: Context) -> bool:
    if any(isinstance(child, syntax.Text) for child in call.children):
        return False
    return call.name in context.bound or lowering.early.written_as_variable(call.name) is not None


def _write_out(lowering: Lowerer, form: Form, call: syntax.Call, context: Context) -> Value:
    definition = form.tree
    assert isinstance(definition, syntax.Function)
    if definition.name in context.calling:
        cycle = " -> ".join([*context.calling[context.calling.index(definition.name) :], definition.name])
        fail("function", f"the function {definition.name} calls itself: {cycle}", context.place(call).span())
    if len(call.children) != len(definition.parameters):
        _fail_arity(call, context, len(definition.parameters), f"{definition.name}({', '.join(definition.parameters)})")
    arguments = [_argument(lowering, child, context) for child in call.children]
    bound = dict(zip(definition.parameters, arguments, strict=True))
    inside = replace(context, form=form, bound=bound, calling=(*context.calling, definition.name))
    return lowering.lower(definition.children[0], inside)


def _argument(lowering: Lowerer, node: syntax.Node, context: Context) -> Value | str:
    """Text passes through functions, so that a sheet's function can take a fluid."""
    if isinstance(node, syntax.Text):
        return node.value
    if isinstance(node, syntax.Name) and node.name in context.bound:
        return context.bound[node.name]
    return lowering.lower_or_infinity(node, context)


def _if(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    if len(call.children) != 3:
        _fail_arity(call, context, 3, "if(a < b, x, y)")
    condition, *branches = call.children
    if not isinstance(condition, syntax.Comparison):
        text = "the first argument of if() must be a comparison"
        fail("call", text, context.place(condition).span(), help="write if(a < b, x, y), with <, <=, > or >=")
    sides = [lowering.lower(side, context) for side in condition.children]
    margin = lowering.apply(SUBTRACT, context.place(condition), *(sides if ">" in condition.operator else sides[::-1]))
    operation = IF_FROM if "=" in condition.operator else IF_ABOVE
    contexts = [context, context]
    # A condition on a loop index is known now, so `if(i > 0, T[i-1], Tb)` need not bring T[-1] into being.
    on_index = any(isinstance(value, Constant) and value.is_index for value in arguments_first(margin))
    if on_index and context.blamed is None and (known := lowering.early.attempt(margin)) is not None:
        taken = np.broadcast_to(context.scope.lift(operation(known, 1, 0) == 1, margin.scope), context.scope.size)
        is_live = True if context.is_live is None else context.is_live
        contexts = [replace(context, is_live=is_live & chosen) for chosen in (taken, ~taken)]
    values = [lowering.lower(branch, inside) for branch, inside in zip(branches, contexts, strict=True)]
    return lowering.apply(operation, context.place(call), margin, *values)


def _sum(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    return over_range(lowering, ADD, call, context)


def _calculus(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    # Imported late, so that a sheet with no use for it starts no slower.
    from ihtlike.model import calculus

    if len(call.children) == 1 and _is_variable_called(lowering, call, context):
        fail_called_variable(call.name, context.place(call).span())
    return (calculus.integral if call.name.lower() == "integral" else calculus.derivative)(lowering, call, context)


def _end_value(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    """`final(T)` is a variable of its own, which is given its value after the run."""
    place, end = context.place(call), call.name.lower()
    if len(call.children) != 1:
        _fail_arity(call, context, 1, f"{end}(T)")
    if (value := lowering.early.end_value(end, lowering.lower(call.children[0], context), place)) is None:
        advice = f"name the expression, as in q = h*A*(T - Tinf), and write {end}(q)"
        fail("call", f"the argument of {end}() must be a variable", place.span(), help=advice)
    return value


def _derivative(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    """`Der(y, t)` is a variable of its own, named `Der(y)`, which the integrator ties to y."""
    if len(call.children) != 2:
        _fail_arity(call, context, 2, "Der(y, t)")
    place = context.place(call)
    state, time = (lowering.lower(child, context) for child in call.children)
    if not isinstance(time, Scalar) or (derivative := lowering.early.derivative(state, time, place)) is None:
        advice = "to differentiate an expression, name it: E = m*c*T, then Der(E, t)"
        fail("call", "both arguments of Der() must be variables", place.span(), help=advice)
    return derivative


_SPECIAL = {
    "if": _if,
    "sum": _sum,
    "der": _derivative,
    "integral": _calculus,
    "derivative": _calculus,
    "initial": _end_value,
    "final": _end_value,
}


def _fail_arity(call: syntax.Call, context: Context, wanted: int, signature: str) -> NoReturn:
    text = f"{call.name} takes {counted(wanted, 'argument')}, not {len(call.children)}"
    advice = f"write {signature}"
    if len(call.children) > wanted and (comma := next(tight_commas(context.form.statements[0].code, call), None)):
        advice += f"; if {comma[0]} is one number, write {without_comma(comma[1], comma[2])}"
    fail("call", text, context.place(call).span(), help=advice)


def _fail_keys(call: syntax.Call, context: Context, signature: str) -> NoReturn:
    text = f"{call.name} takes its arguments in order, with no = in its brackets"
    fail("call", text, context.place(call).span(), help=f"write {signature}, with the values alone")


def _fail_unknown(lowering: Lowerer, call: syntax.Call, context: Context) -> NoReturn:
    span = context.place(syntax.Node(call.start, call.start + len(call.name), ())).span()
    if call.name.lower() == "log":
        advice = "write ln(x) for the natural logarithm, or log10(x) for base 10"
        fail("unknown-function", "log is ambiguous", span, help=advice)
    if call.name == "pi" or _is_variable_called(lowering, call, context):
        fail_called_variable(call.name, span)
    known = [*lowering.early.sheet.functions, *_built_in_names()]
    by_lower_case = {name.lower(): name for name in known}
    near = [by_lower_case[name] for name in get_close_matches(call.name.lower(), by_lower_case, cutoff=0.7)]
    advice = f"did you mean {' or '.join(near)}?" if near else f"if {call.name} multiplies the bracket, add a *"
    if start := re.match(rf"\s*{re.escape(call.name)}\(([^()]*)\)\s*=", span.source_line):
        is_index = _INDEX_IN_ROUND_BRACKETS.fullmatch(f"({start[1]})")
        advice += (
            f"; an element is written {call.name}[{start[1]}]"
            if is_index
            else "; to define it, start the line with `function`"
        )
    fail("unknown-function", f"there is no function called {call.name}", span, help=advice, names=[call.name])


def _built_in_names() -> list[str]:
    from ihtlike.library.catalog import catalog

    return [entry.name for entry in catalog()]

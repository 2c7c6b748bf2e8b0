"""The messages for a call that is wrong, with what was probably meant."""

import re
from difflib import get_close_matches
from typing import NoReturn

from ihtlike.language import syntax
from ihtlike.language.numerals import tight_commas, without_comma
from ihtlike.library.whole_models import component_called, whole_models
from ihtlike.messages import Span, counted, fail, replacing
from ihtlike.system.context import Context, Resolving
from ihtlike.system.names import own_name

_INDEX_IN_ROUND_BRACKETS = re.compile(r"\(((?:[\d,+\- ]|\b[ijmnN]\b)+)\)")


def is_variable_called(resolver: Resolving, call: syntax.Call, context: Context) -> bool:
    if call.keys or any(isinstance(child, syntax.Text) for child in call.children):
        return False
    return call.name in context.bound or resolver.written_as_variable(call.name, context.namespace) is not None


def fail_called_variable(name: str, span: Span) -> NoReturn:
    text = f"{name} is a variable, but is called like a function here"
    advice = f"if it multiplies the bracket, write {name}*(...)"
    if any(known.lower() == name.lower() for known in _built_in_names()):
        advice += "; if the function is meant, give the variable another name"
    if index := _INDEX_IN_ROUND_BRACKETS.match(span.source_line, span.column - 1 + len(name)):
        advice += f"; an element of an array is written {name}[{index[1]}]"
        advice += f", and a starting value `//@ initial {name} = ...`" * (index[1] == "0")
    fixes = [] if index else [replacing(f"{name}*", span, label="Insert *")]
    fail("call", text, span, help=advice, names=[name], fixes=fixes)


def fail_arity(call: syntax.Call, context: Context, wanted: int, signature: str) -> NoReturn:
    text = f"{call.name} takes {counted(wanted, 'argument')}, not {len(call.children)}"
    advice = f"write {signature}"
    if len(call.children) > wanted and (comma := next(tight_commas(context.form.statements[0].code, call), None)):
        advice += f"; if {comma[0]} is one number, write {without_comma(comma[1], comma[2])}"
    fail("call", text, context.origin(call).span(), help=advice)


def fail_keys(call: syntax.Call, context: Context, signature: str) -> NoReturn:
    text = f"{call.name} takes its arguments in order, with no = in its brackets"
    fail("call", text, context.origin(call).span(), help=f"write {signature}, with the values alone")


def fail_unknown(resolver: Resolving, call: syntax.Call, context: Context) -> NoReturn:
    span = context.origin(syntax.Node(call.start, call.start + len(call.name), ())).span()
    is_model = call.keys and component_called(call.name)
    if context.namespace.named_block("component", call.name) or is_model:
        text = f"{call.name} is a component, so its use needs a line and a name of its own"
        fail("component", text, span, help=f"write first = {call.name}(...), and then use its variables, as first.q")
    if call.name.lower() == "log":
        advice = "write ln(x) for the natural logarithm, or log10(x) for base 10"
        fixes = [replacing(name, span) for name in ("ln", "log10")]
        fail("unknown-function", "log is ambiguous", span, help=advice, fixes=fixes)
    if call.name == "pi" or is_variable_called(resolver, call, context):
        fail_called_variable(call.name, span)
    known = (*context.namespace.function_names(), *_built_in_names(), *(model.name for model in whole_models()))
    by_lower_case = {name.lower(): name for name in known}
    near = [by_lower_case[name] for name in get_close_matches(call.name.lower(), by_lower_case, cutoff=0.7)]
    advice = f"did you mean {' or '.join(near)}?" if near else f"if {call.name} multiplies the bracket, add a *"
    if "." in call.name and own_name(call.name).lower() in by_lower_case:
        advice = f"functions have no prefix: write just {own_name(call.name)}"
    if call.keys and call.keys[0]:
        advice = advice if near else f"define it from a line `component {call.name}` to its `end`"
        text = f"there is no component or function called {call.name}"
        fail("unknown-function", text, span, help=advice, names=[call.name])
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

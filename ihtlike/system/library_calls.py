"""Writes out a call of the heat-transfer library, with its ranges. Every part of it is blamed on the user's call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches

from ihtlike.language import syntax
from ihtlike.library.declarations import TEXT, Declaration, find_declaration
from ihtlike.library.fluids.states import RELATIVE_TO_A_ZERO, find_state_function, ideal_gas_in
from ihtlike.library.functions.primitives import find_primitive
from ihtlike.library.ranges import Range
from ihtlike.messages import fail, listing
from ihtlike.system.call_errors import fail_arity, fail_called_variable, fail_unknown, is_variable_called
from ihtlike.system.context import Context, Resolving, one_name
from ihtlike.system.expressions import (
    Application,
    Expression,
    LibraryCall,
    Lookup,
    Number,
    Product,
    StateProperty,
    Text,
    Variable,
)
from ihtlike.system.names import own_name
from ihtlike.system.origins import Origin
from ihtlike.units.parser import unit_or_none

# In a function of a table, these take a text or a number.
_EITHER = ("from", "to")
# The primitives of tables.iht.
_LOOKUPS = {"straight_lookup": "straight", "smooth_lookup": "smooth", "two_way_lookup": "two_way"}


def library_call(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    origin = context.origin(call)
    function = find_declaration(call.name) if context.blamed else _checked_function(resolver, call, context)
    nodes = _arguments_in_order(call)
    arguments = [resolver.argument(node, context) for node in nodes]
    if function is None:
        return _primitive(resolver, call.name, arguments, origin)
    inside = replace(context, form=function.form, blamed=origin)
    if context.blamed:
        bound = dict(zip(function.parameters, arguments, strict=True))
        return resolver.expression(function.form.tree.children[0], replace(inside, bound=bound))
    given = {
        parameter: _of_its_kind(function, parameter, argument, context.origin(node))
        for parameter, argument, node in zip(function.parameters, arguments, nodes, strict=True)
    }
    return LibraryCall(origin, tuple(given.values()), function, _body(resolver, function, given, inside, origin))


def _checked_function(resolver: Resolving, call: syntax.Call, context: Context) -> Declaration | None:
    """The function that a call in the sheet names, with a parameter for each of its arguments."""
    function = find_declaration(call.name)
    if function is None or not function.is_public:
        fail_unknown(resolver, call, context)
    if (function.keys or len(call.children) != len(function.parameters)) and is_variable_called(
        resolver, call, context
    ):
        fail_called_variable(call.name, context.origin(call).span())
    if function.keys:
        _check_keys(function, call, context)
        return _declaration_of(call)
    if call.keys:
        _check_keyed_parameters(function, call, context)
    elif len(call.children) != len(function.parameters):
        fail_arity(call, context, len(function.parameters), function.signature)
    return function


def _arguments_in_order(call: syntax.Call) -> tuple[syntax.Node, ...]:
    """Those of a valid call, in the order of the parameters of `_declaration_of`."""
    function = _declaration_of(call)
    if function is None or not any(call.keys):
        return call.children
    named = (function.parameter_called(key) or own for key, own in zip(call.keys, function.parameters, strict=False))
    by_name = dict(zip(named, call.children, strict=False))
    return tuple(by_name[name] for name in function.parameters if name in by_name)


def _declaration_of(call: syntax.Call) -> Declaration | None:
    """The function that a valid call uses. Its parameters match the call's arguments, with keys or without."""
    function = find_declaration(call.name)
    if function is None or not function.keys:
        return function
    spellings = {key.lower(): key for key in function.keys}
    return function.with_keys(tuple(spellings[key.lower()] for key in call.keys if key.lower() in spellings))


def _body(
    resolver: Resolving, function: Declaration, given: Mapping[str, Expression], inside: Context, origin: Origin
) -> Expression:
    def converted(value: Expression, unit: str, power: int) -> Expression:
        """The library's formulas are in bar and µm, and a sheet with units is in SI."""
        declared = unit_or_none(unit) if resolver.sheet.has_units else None
        if declared is None or declared.scale == 1:
            return value
        return Product(origin, (value, Number(origin, (), declared.scale**power)), (1, 1))

    def checked(value: Expression, extent: Range, names: Mapping[str, Expression]) -> Expression:
        watched = resolver.expression(extent.watched.tree, replace(inside, form=extent.watched, bound=names))
        return Application(origin, (value, watched), extent.check)

    bound = dict(given)
    for parameter, argument in given.items():
        if not isinstance(argument, Text):
            bound[parameter] = converted(argument, function.arguments[parameter].unit, -1)
    # An argument carries its own limits, so that a node's balance stays a plain sum, which is solved much faster.
    limited = {name: checked(bound[name], extent, bound) for name, extent in function.argument_ranges.items()}
    result = resolver.expression(function.form.tree.children[0], replace(inside, bound=bound | limited))
    bound[function.name] = result
    for extent in function.ranges:
        result = checked(result, extent, bound)
    return converted(result, function.unit, 1)


def _check_keys(function: Declaration, call: syntax.Call, context: Context) -> None:
    """That the call is of the form `enthalpy(fluid, T=..., P=...)`, with keys that the function knows."""
    known, span = [key.lower() for key in function.keys], context.origin(call).span()
    advice = f"write {' or '.join(function.said('Example'))}; the keys are {', '.join(function.keys)}"
    if not call.keys or call.keys[0].lower() not in ("", "fluid") or not all(call.keys[1:]):
        fail("call", f"{function.name} takes a fluid, and then properties that each have a key", span, help=advice)
    for at, key in enumerate(call.keys[1:], 1):
        if key.lower() not in known:
            fail("call", f"{function.name} has no key called {key}", span, help=advice)
        if key.lower() in map(str.lower, call.keys[:at]):
            fail("call", f"{key} is given twice, which does not fix the state", span, help=advice)


def _check_keyed_parameters(function: Declaration, call: syntax.Call, context: Context) -> None:
    """That the values with no key come first, and that each parameter gets one value."""
    given: list[str] = []
    for at, (key, node) in enumerate(zip(call.keys, call.children, strict=True)):
        span, advice = context.origin(node).span(), f"write {function.signature}"
        if not key and any(call.keys[:at]):
            fail("call", "a value with no key cannot follow one with a key", span, help=advice)
        if not key and at >= len(function.parameters):
            fail_arity(call, context, len(function.parameters), function.signature)
        parameter = function.parameter_called(key) if key else function.parameters[at]
        if parameter is None:
            near = get_close_matches(key, function.parameters, 1)
            advice = f"did you mean {near[0]}? " if near else ""
            fail(
                "call",
                f"{function.name} has no key called {key}",
                span,
                help=f"{advice}the keys are {', '.join(function.parameters)}",
            )
        if parameter in given:
            fail("call", f"{parameter} is given twice", span, help=advice)
        given.append(parameter)
    if missing := [function.arguments[name].line for name in function.parameters if name not in given]:
        text = f"{function.name} also needs {listing([name for name in function.parameters if name not in given])}"
        fail("call", text, context.origin(call).span(), help="; ".join(missing))


def _primitive(resolver: Resolving, name: str, arguments: Sequence[Expression], origin: Origin) -> Expression:
    if name in _LOOKUPS:
        return Lookup(origin, tuple(arguments), _LOOKUPS[name])
    values = tuple(argument for argument in arguments if not isinstance(argument, Text))
    texts = [argument.value for argument in arguments if isinstance(argument, Text)]
    if name != "state":
        found = find_primitive(name, texts, origin.span())
        return Number(origin, (), found) if isinstance(found, float) else Application(origin, values, found)
    fluid, wanted, keys = texts[0], texts[1], tuple(texts[2].split())
    # A wrong call is reported here, with the sheet's other wrong calls.
    find_state_function(fluid, wanted, keys, origin.span())
    if (gas := ideal_gas_in(fluid, keys)) and {wanted, *keys} & set(RELATIVE_TO_A_ZERO):
        resolver.ideal_gases.add(gas)
    return StateProperty(origin, values, fluid, wanted, keys)


def _of_its_kind(function: Declaration, parameter: str, argument: Expression, origin: Origin) -> Expression:
    """The argument, as the string or the number that the parameter takes. A table's name needs no quotes."""
    advice, declared = f"write {function.signature}", function.arguments[parameter]
    may_be_text = parameter in _EITHER or (function.name, parameter) == ("LOOKUPVAL", "x")
    if parameter == "table":
        if isinstance(argument, Variable) and argument.origin.is_name:
            return Text(origin, (), own_name(one_name(argument)))
        if not isinstance(argument, Text):
            fail("call", f"the first argument of {function.name} is the name of a table", origin.span(), help=advice)
    elif declared.unit == TEXT and not isinstance(argument, Text):
        text = f"{function.name} needs the {parameter} here, in quotes, such as {declared.example}"
        if isinstance(argument, Variable):
            advice += f", or set {own_name(argument.name)} = {declared.example} on a line of its own"
        fail("call", text, origin.span(), help=advice)
    elif declared.unit != TEXT and not may_be_text and isinstance(argument, Text):
        text = f'{function.name} needs a number for {parameter}, not "{argument.value}"'
        fail("call", text, origin.span(), help=advice)
    return argument

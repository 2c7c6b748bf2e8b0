"""Writes out a call of the heat-transfer library, with its ranges. Every part of it is blamed on the user's call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ihtlike.language import syntax
from ihtlike.library.declarations import Declaration, Range, declaration_of, find_declaration
from ihtlike.library.fluids.states import find_state_function
from ihtlike.library.functions.primitives import find_primitive
from ihtlike.messages import fail
from ihtlike.system.call_errors import fail_arity, fail_called_variable, fail_keys, fail_unknown, is_variable_called
from ihtlike.system.context import Context, Resolving, one_name
from ihtlike.system.expressions import Application, Expression, LibraryCall, Lookup, Number, Product, Text, Variable
from ihtlike.system.names import own_name
from ihtlike.system.origins import Origin
from ihtlike.units.parser import unit_or_none

# The parameters that take text, each with an example.
_TEXTS = {"fluid": "Air", "solute": "Water vapor", "medium": "Air", "body": "Plane Wall"}
# These take a heading or a number.
_COLUMNS = ("from", "to")
# The primitives of tables.iht, and whether each is smooth.
_LOOKUPS = {"straight_lookup": False, "smooth_lookup": True}


def library_call(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    origin = context.origin(call)
    function = find_declaration(call.name) if context.blamed else _checked_function(resolver, call, context)
    arguments = [resolver.argument(child, context) for child in call.children]
    if function is None:
        return _primitive(call.name, arguments, origin)
    inside = replace(context, form=function.form, blamed=origin)
    if context.blamed:
        bound = dict(zip(function.parameters, arguments, strict=True))
        return resolver.expression(function.form.tree.children[0], replace(inside, bound=bound))
    given = {
        parameter: _of_its_kind(function, parameter, argument, context.origin(node))
        for parameter, argument, node in zip(function.parameters, arguments, call.children, strict=True)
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
        return declaration_of(call)
    if call.keys:
        fail_keys(call, context, function.signature)
    if len(call.children) != len(function.parameters):
        fail_arity(call, context, len(function.parameters), function.signature)
    return function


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
        if not isinstance(argument, Text) and parameter in function.arguments:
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
    if not call.keys or call.keys[0] or not all(call.keys[1:]):
        fail("call", f"{function.name} takes a fluid, and then properties that each have a key", span, help=advice)
    for at, key in enumerate(call.keys[1:], 1):
        if key.lower() not in known:
            fail("call", f"{function.name} has no key called {key}", span, help=advice)
        if key.lower() in map(str.lower, call.keys[:at]):
            fail("call", f"{key} is given twice, which does not fix the state", span, help=advice)


def _primitive(name: str, arguments: Sequence[Expression], origin: Origin) -> Expression:
    if name in _LOOKUPS:
        return Lookup(origin, tuple(arguments), _LOOKUPS[name])
    values = tuple(argument for argument in arguments if not isinstance(argument, Text))
    texts = [argument.value for argument in arguments if isinstance(argument, Text)]
    if name != "state":
        return Application(origin, values, find_primitive(name, texts, origin.span()))
    fluid, wanted, keys = texts
    function = find_state_function(fluid, wanted, tuple(keys.split()), origin.span())
    result = Application(origin, values, function.operation)
    for watched, check in function.watches:
        result = Application(origin, (result, Application(origin, values, watched)), check)
    return result


def _of_its_kind(function: Declaration, parameter: str, argument: Expression, origin: Origin) -> Expression:
    """The argument, as the string or the number that the parameter takes. A table's name needs no quotes."""
    advice = f"write {function.signature}"
    if parameter == "table":
        if isinstance(argument, Variable) and argument.origin.is_name:
            return Text(origin, (), own_name(one_name(argument)))
        if not isinstance(argument, Text):
            fail("call", f"the first argument of {function.name} is the name of a table", origin.span(), help=advice)
    elif parameter in _TEXTS and not isinstance(argument, Text):
        text = f'{function.name} needs the {parameter} here, in quotes, such as "{_TEXTS[parameter]}"'
        if isinstance(argument, Variable):
            advice += f', or set {own_name(argument.name)} = "{_TEXTS[parameter]}" on a line of its own'
        fail("call", text, origin.span(), help=advice)
    elif parameter not in (*_TEXTS, *_COLUMNS) and isinstance(argument, Text):
        text = f'{function.name} needs a number for {parameter}, not "{argument.value}"'
        fail("call", text, origin.span(), help=advice)
    return argument

"""Writes out a call of the heat-transfer library, with its ranges. Every part of it is blamed on the user's call."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ihtlike.language import syntax
from ihtlike.library.declarations import Declaration, Range
from ihtlike.library.lookup import interpolation
from ihtlike.library.operation import IF_FROM
from ihtlike.library.primitives import find_primitive
from ihtlike.library.states import find_state_function
from ihtlike.messages import fail, number
from ihtlike.model.context import Context, Lowerer
from ihtlike.model.tape import Constant, Place, Scalar, Value

# The parameters that take text, each with an example.
_TEXTS = {"fluid": "Air", "solute": "Water vapor", "medium": "Air", "body": "Plane Wall"}


def write_out(
    lowering: Lowerer, function: Declaration, call: syntax.Call, arguments: Sequence[Value | str], context: Context
) -> Value:
    bound = dict(zip(function.parameters, arguments, strict=True))
    inside = replace(context, form=function.form, bound=bound, blamed=context.place(call))
    if context.blamed is not None:
        return lowering.lower(function.form.tree.children[0], inside)
    for (parameter, argument), node in zip(bound.items(), call.children, strict=True):
        _check_kind(function, parameter, argument, context.place(node))

    def checked(value: Value, extent: Range, names: dict[str, Value | str]) -> Value:
        watched = lowering.lower(extent.watched.tree, replace(inside, form=extent.watched, bound=names))
        return lowering.apply(extent.check, inside.place(call), value, watched)

    # An argument carries its own limits, so that a node's balance stays a plain sum, which is solved much faster.
    for parameter, extent in function.argument_ranges.items():
        argument = bound[parameter]
        assert isinstance(argument, Value)
        inside = replace(inside, bound={**inside.bound, parameter: checked(argument, extent, bound)})
    result = lowering.lower(function.form.tree.children[0], inside)
    bound[function.name] = result
    for extent in function.ranges:
        result = checked(result, extent, bound)
    return result


def check_keys(function: Declaration, call: syntax.Call, context: Context) -> None:
    """That the call is of the form `enthalpy(fluid, T=..., P=...)`, with keys that the function knows."""
    known, span = [key.lower() for key in function.keys], context.place(call).span()
    advice = f"write {' or '.join(function.said('Example'))}; the keys are {', '.join(function.keys)}"
    if not call.keys or not all(call.keys[1:]):
        fail("call", f"{function.name} takes a fluid, and then properties that each have a key", span, help=advice)
    for at, key in enumerate(call.keys[1:], 1):
        if key.lower() not in known:
            fail("call", f"{function.name} has no key called {key}", span, help=advice)
        if key.lower() in map(str.lower, call.keys[:at]):
            fail("call", f"{key} is given twice, which does not fix the state", span, help=advice)


def apply_primitive(
    lowering: Lowerer, name: str, arguments: Sequence[Value | str], place: Place, context: Context
) -> Value:
    values = [argument for argument in arguments if not isinstance(argument, str)]
    if name == "interpolate":
        return _look_up(lowering, arguments[0], *values[-3:], place=place, context=context)
    texts = [argument for argument in arguments if isinstance(argument, str)]
    if name == "state":
        return _of_state(lowering, texts, values, place)
    return lowering.apply(find_primitive(name, texts, place.span()), place, *values)


def _of_state(lowering: Lowerer, texts: Sequence[str], values: Sequence[Value], place: Place) -> Value:
    fluid, wanted, keys = texts
    function = find_state_function(fluid, wanted, tuple(keys.split()), place.span())
    result = lowering.apply(function.operation, place, *values)
    for watched, check in function.watches:
        result = lowering.apply(check, place, result, lowering.apply(watched, place, *values))
    return result


def _check_kind(function: Declaration, parameter: str, argument: Value | str, place: Place) -> None:
    advice = f"write {function.signature}"
    if parameter == "table":
        if not isinstance(argument, str | Scalar):
            fail("call", f"the first argument of {function.name} is the name of a table", place.span(), help=advice)
    elif parameter in _TEXTS and not isinstance(argument, str):
        text = f'{function.name} needs the {parameter} here, in quotes, such as "{_TEXTS[parameter]}"'
        fail("call", text, place.span(), help=advice)
    elif parameter not in _TEXTS and isinstance(argument, str):
        fail("call", f'{function.name} needs a number for {parameter}, not "{argument}"', place.span(), help=advice)


def _look_up(lowering: Lowerer, table: Value | str, *arguments: Value, place: Place, context: Context) -> Value:
    """Lines of one form, and the passes of a loop, may each name a table and columns of their own."""
    searched, x, wanted = arguments
    scope = context.scope
    names, tables = _table_names(lowering, table, context)
    columns = [scope.lift(lowering.early.evaluate(value, "column"), value.scope) for value in (searched, wanted)]
    instances = np.array(np.broadcast_arrays(tables, *columns))
    if context.is_live is not None and instances.shape[1] > 1:
        instances = np.where(context.is_live, instances, instances[:, [np.argmax(context.is_live)]])
    if not scope.size or (context.is_live is not None and not context.is_live.any()):
        return x
    choices, firsts, chosen = np.unique(instances, axis=1, return_index=True, return_inverse=True)
    beside, root = place.form.statements[0].source.folder, lowering.early.sheet.source.folder
    result = x
    for choice, (name, *pair) in enumerate(choices.T.tolist()):
        span = place.span(scope.describe(int(firsts[choice]))[0])
        if wrong := [column for column in pair if not column.is_integer()]:
            advice = "write LOOKUPVAL(table, from, x, to), with columns counted from 1"
            fail("table", f"a column is a whole number, not {number(wrong[0])}", span, help=advice)
        operation = interpolation(names[int(name)], (int(pair[0]), int(pair[1])), beside, root, span)
        value = lowering.apply(operation, place, x)
        margin = Constant(place, scope, chosen.ravel() - float(choice))
        result = lowering.apply(IF_FROM, place, margin, value, result) if choice else value
    return result


def _table_names(lowering: Lowerer, table: Value | str, context: Context) -> tuple[list[str], np.ndarray]:
    """The distinct names, and which of them each instance has."""
    if isinstance(table, str):
        return [table], np.zeros(1)
    assert isinstance(table, Scalar)
    if table.name_ids is None:
        return [table.name], np.zeros(1)
    name_ids, positions = np.unique(table.name_ids, return_inverse=True)
    return lowering.early.names_of(name_ids), context.scope.lift(positions, table.scope)

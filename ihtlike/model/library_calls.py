"""Writes out a call of the heat-transfer library, with its ranges. Every part of it is blamed on the user's call."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ihtlike.language import syntax
from ihtlike.library.declarations import Declaration, Range
from ihtlike.library.fluids.states import find_state_function
from ihtlike.library.functions.primitives import find_primitive
from ihtlike.library.operation import MULTIPLY
from ihtlike.messages import fail
from ihtlike.model.context import Context, Lowerer
from ihtlike.model.table_calls import LOOKUPS, look_up
from ihtlike.model.tape import Constant, Place, Scalar, Value
from ihtlike.units.parser import unit_or_none

# The parameters that take text, each with an example.
_TEXTS = {"fluid": "Air", "solute": "Water vapor", "medium": "Air", "body": "Plane Wall"}
# These take a heading or a number.
_COLUMNS = ("from", "to")


def write_out(
    lowering: Lowerer, function: Declaration, call: syntax.Call, arguments: Sequence[Value | str], context: Context
) -> Value:
    bound = dict(zip(function.parameters, arguments, strict=True))
    inside = replace(context, form=function.form, bound=bound, blamed=context.place(call))
    if context.blamed is not None:
        return lowering.lower(function.form.tree.children[0], inside)
    for (parameter, argument), node in zip(bound.items(), call.children, strict=True):
        _check_kind(function, parameter, argument, context.place(node))

    def converted(value: Value, unit: str, power: int) -> Value:
        """The library's formulas are in bar and µm, and a sheet with units is in SI."""
        declared = unit_or_none(unit) if lowering.early.sheet.has_units else None
        if declared is None or declared.scale == 1:
            return value
        factor = Constant(context.place(call), value.scope, np.array([declared.scale**power]))
        return lowering.apply(MULTIPLY, context.place(call), value, factor)

    for parameter, argument in bound.items():
        if not isinstance(argument, str) and parameter in function.arguments:
            bound[parameter] = converted(argument, function.arguments[parameter].unit, -1)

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
    return converted(result, function.unit, 1)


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
    if name in LOOKUPS:
        return look_up(lowering, name, arguments, place, context)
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
    elif parameter not in (*_TEXTS, *_COLUMNS) and isinstance(argument, str):
        fail("call", f'{function.name} needs a number for {parameter}, not "{argument}"', place.span(), help=advice)

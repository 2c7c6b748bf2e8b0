"""Lowers `integral(f, x = a .. b)` and `derivative(f, x = a)`."""

from dataclasses import replace
from functools import reduce

import numpy as np

from ihtlike.language import syntax
from ihtlike.library.operation import ADD, MULTIPLY, POWER, SELECTIONS, Operation
from ihtlike.messages import fail
from ihtlike.model.context import Context, Lowerer
from ihtlike.model.tape import Applied, Constant, Place, Value, arguments_first
from ihtlike.symbolic.integrals import integral_of
from ihtlike.symbolic.shape import shape_of
from ihtlike.symbolic.slopes import ONE_LESS, slope_of

_SAME = Operation("same", 1, lambda value: value, "a", code="{0}")
# Passes its first argument on, and keeps the second among the steps, so that the ranges in that are judged.
_BESIDE = Operation("beside", 2, lambda value, _: value, "a", code="{0}")


def integral(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    place, (body, *extents) = context.place(call), call.children or (call,)
    if not extents or not all(isinstance(extent, syntax.Range) for extent in extents):
        fail(
            "call", "integral() takes an expression and a range", place.span(), help="write integral(h(x), x = 0 .. L)"
        )
    extent = extents[0]
    assert isinstance(extent, syntax.Range)
    if len(extents) > 1:
        # As in a sum, the first range is the outermost.
        body = replace(call, children=(body, *extents[1:]))

    def at(position: Value) -> Value:
        return lowering.lower(
            body, replace(context, bound={**context.bound, extent.name: position}, writes_out_sums=True)
        )

    ends = [lowering.lower_or_infinity(end, context) for end in extent.children]
    infinities = [_infinity_in(end) for end in ends]
    variable = Value(context.place(extent), context.scope)
    integrand = at(variable)
    inside = _depending_on(variable, integrand)
    if not inside and integrand is not variable and lowering.early.written_as_variable(extent.name):
        _fail_independent(extent.name, "integrand", context.place(body))
    if not inside or integrand is variable:
        integrand = Applied(place, context.scope, _BESIDE, (integrand, variable))
        inside = [integrand]
    own = {variable, *inside}
    parameters = list(dict.fromkeys(argument for step in inside for argument in step.arguments if argument not in own))
    position = {value: at for at, value in enumerate([variable, *parameters, *inside])}
    steps = tuple((step.operation, tuple(position[argument] for argument in step.arguments)) for step in inside)
    operation = integral_of(shape_of(1 + len(parameters), steps), (infinities[0], infinities[1]))
    limits = [
        lowering.constant(1.0, place) if infinity else end for end, infinity in zip(ends, infinities, strict=True)
    ]
    result = lowering.apply(operation, place, *limits, *parameters)
    if any(step.operation.limits for step in inside):
        for end in (end for end, infinity in zip(ends, infinities, strict=True) if not infinity):
            result = lowering.apply(_BESIDE, place, result, at(end))
    return result


def derivative(lowering: Lowerer, call: syntax.Call, context: Context) -> Value:
    """By the chain rule on the expression's own steps, so that the result can be differentiated like any other."""
    place = context.place(call)
    if len(call.keys) != 2 or call.keys[0]:
        advice = "write derivative(T(x), x = 0); for a differential equation, write Der(T, x)"
        fail("call", "derivative() takes an expression and a point", place.span(), help=advice)
    name, (body, where) = call.keys[1], call.children
    point = lowering.lower(where, context)
    variable = Applied(point.place, point.scope, _SAME, (point,))
    value = lowering.lower(body, replace(context, bound={**context.bound, name: variable}, writes_out_sums=True))
    zero = lowering.constant(0.0, place)
    slopes: dict[Value, Value] = {variable: lowering.constant(1.0, place)}
    for step in _depending_on(variable, value):
        if step.operation in SELECTIONS:
            margin, *branches = step.arguments
            slopes[step] = lowering.apply(step.operation, place, margin, *(slopes.get(at, zero) for at in branches))
            continue
        parts = [
            lowering.apply(MULTIPLY, step.place, factor, slopes[argument])
            for at, argument in enumerate(step.arguments)
            if argument in slopes and (factor := _partial(lowering, step, at))
        ]
        slopes[step] = reduce(lambda left, right: lowering.apply(ADD, place, left, right), parts) if parts else zero
    if value not in slopes:
        _fail_independent(name, "expression", context.place(body))
    # ln(x) has no slope where it has no value, though 1/x has one.
    return lowering.apply(ADD, place, slopes[value], lowering.apply(MULTIPLY, place, zero, value))


def _partial(lowering: Lowerer, step: Applied, argument: int) -> Value | None:
    if step.operation is POWER and argument == 0:
        base, exponent = step.arguments
        lower = lowering.apply(POWER, step.place, base, lowering.apply(ONE_LESS, step.place, exponent))
        return lowering.apply(MULTIPLY, step.place, exponent, lower)
    slope = slope_of(step.operation, argument)
    return None if slope is None else lowering.apply(slope, step.place, *step.arguments)


def _depending_on(variable: Value, root: Value) -> list[Applied]:
    """The steps that lead from the variable to the root, each after its arguments."""
    steps: dict[Value, Applied] = {}
    for value in arguments_first(root):
        if isinstance(value, Applied) and any(at is variable or at in steps for at in value.arguments):
            steps[value] = value
    return list(steps.values())


def _infinity_in(end: Value) -> float:
    """Plus or minus infinity, or else 0."""
    return float(end.values[0]) if isinstance(end, Constant) and np.isinf(end.values).all() else 0.0


def _fail_independent(name: str, noun: str, place: Place) -> None:
    advice = f"a variable has just one value; to make it vary with {name}, define it as in `function f({name}) = ...`"
    fail("call", f"{name} does not occur in this {noun}", place.span(), help=advice, names=[name])

"""Lowers `integral(f, x = a .. b)` and `derivative(f, x = a)`."""

from functools import reduce

import numpy as np

from ihtlike.library.operation import ADD, MULTIPLY, POWER, SELECTIONS, Operation
from ihtlike.model.frames import Frame, Lowerer
from ihtlike.model.tape import Applied, Constant, Value, arguments_first
from ihtlike.symbolic.integrals import integral_of
from ihtlike.symbolic.shape import shape_of
from ihtlike.symbolic.slopes import ONE_LESS, slope_of
from ihtlike.system.expressions import Derivative, Integral, Range

_SAME = Operation("same", 1, lambda value: value, "a", code="{0}")
# Passes its first argument on, and keeps the second among the steps, so that the ranges in that are judged.
_BESIDE = Operation("beside", 2, lambda value, _: value, "a", code="{0}")


def integral(lowering: Lowerer, call: Integral, frame: Frame) -> Value:
    place, (body, extent) = call.origin, call.children
    assert isinstance(extent, Range)

    def at(position: Value) -> Value:
        return lowering.lower(body, frame.inside({extent.index: position}, writes_out_sums=True))

    ends = [lowering.lower(end, frame) for end in extent.children]
    infinities = [_infinity_in(end) for end in ends]
    variable = Value(extent.origin, frame.scope)
    integrand = at(variable)
    inside = _depending_on(variable, integrand)
    if not inside or integrand is variable:
        integrand = Applied(place, frame.scope, _BESIDE, (integrand, variable))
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


def derivative(lowering: Lowerer, call: Derivative, frame: Frame) -> Value:
    """By the chain rule on the expression's own steps, so that the result can be differentiated like any other."""
    place, (body, where) = call.origin, call.children
    point = lowering.lower(where, frame)
    variable = Applied(point.place, point.scope, _SAME, (point,))
    value = lowering.lower(body, frame.inside({call.index: variable}, writes_out_sums=True))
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
    # ln(x) has no slope where it has no value, though 1/x has one.
    return lowering.apply(ADD, place, slopes.get(value, zero), lowering.apply(MULTIPLY, place, zero, value))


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

"""The built-in mathematical functions."""

from collections.abc import Callable
from math import pi
from typing import Any

import numpy as np

from ihtlike.library.operation import Operation


def special_function(name: str) -> Callable[[Any], Any]:
    def function(argument: Any) -> Any:
        # Imported late: most sheets call none of these.
        from scipy import special

        return getattr(special, name)(argument)

    return function


def _round(value: Any) -> Any:
    """Halves go away from zero, as on paper. numpy's go to the even neighbour."""
    whole = np.trunc(value)
    return whole + np.sign(value) * (np.abs(value - whole) >= 0.5)


def _nearly_whole(value: Any) -> Any:
    """2.1/0.3 is 7.000000000000001, and its ceiling on paper is 7."""
    whole = np.round(value)
    return np.where(np.abs(value - whole) <= np.minimum(1e-15 * np.abs(whole), 1e-9), whole, value)


def _floor(value: Any) -> Any:
    return np.floor(_nearly_whole(value))


def _ceil(value: Any) -> Any:
    return np.ceil(_nearly_whole(value))


def _tan(angle: Any) -> Any:
    """pi/2 is rounded, which alone makes its tangent finite."""
    value = np.tan(angle)
    return value / (np.abs(value) < 1e15)


def _over_sine(numerator: Any, angle: Any) -> Any:
    """A multiple of pi is rounded, which alone keeps its sine from being 0."""
    sine = np.sin(angle)
    return numerator / np.where(np.abs(sine) > 1e-15 * np.abs(angle), sine, 0.0)


def _cot(angle: Any) -> Any:
    return _over_sine(np.cos(angle), angle)


def _sec(angle: Any) -> Any:
    cosine = np.cos(angle)
    return 1 / np.where(np.abs(cosine) > 1e-15, cosine, 0.0)


def _csc(angle: Any) -> Any:
    return _over_sine(1.0, angle)


def _reciprocal(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: 1 / function(value)


def _step(value: Any) -> Any:
    return np.heaviside(value, 1.0)


def _bessel(name: str, *, has_pole: bool = False, principal: float = 0.0) -> Operation:
    formula = f"bessel{name[0].lower()}({name[1]}, a)"
    return Operation(name, 1, special_function(name.lower()), formula, has_pole=has_pole, principal=principal)


# Each with its arguments and a description.
FUNCTIONS: tuple[tuple[Operation, str, str], ...] = (
    (Operation("sqrt", 1, np.sqrt, "sqrt(a)"), "x", "Square root"),
    (Operation("exp", 1, np.exp, "exp(a)"), "x", "Exponential"),
    (Operation("ln", 1, np.log, "log(a)", has_pole=True), "x", "Natural logarithm"),
    (Operation("log10", 1, np.log10, "log(a)/log(10)", has_pole=True), "x", "Logarithm to base 10"),
    (Operation("abs", 1, np.abs, "Abs(a)"), "x", "Absolute value"),
    (Operation("sign", 1, np.sign, "sign(a)", is_stepped=True), "x", "-1, 0 or 1"),
    (Operation("step", 1, _step, "Heaviside(a, 1)", is_stepped=True), "x", "0 below zero, and 1 from zero on"),
    (Operation("round", 1, _round, "sign(a)*floor(Abs(a) + 1/2)", is_stepped=True), "x", "Nearest whole number"),
    (Operation("floor", 1, _floor, "floor(a)", is_stepped=True), "x", "Round down"),
    (Operation("ceil", 1, _ceil, "ceiling(a)", is_stepped=True), "x", "Round up"),
    (
        Operation("min", 2, np.minimum, "Min(a, b)"),
        "x, y, ...",
        "The least of its arguments, or over a range: min(T[i], i = 1 .. N)",
    ),
    (
        Operation("max", 2, np.maximum, "Max(a, b)"),
        "x, y, ...",
        "The greatest of its arguments, or over a range: max(T[i], i = 1 .. N)",
    ),
    (Operation("sin", 1, np.sin, "sin(a)", principal=pi / 2), "x", "Sine, in radians"),
    (Operation("cos", 1, np.cos, "cos(a)", principal=pi), "x", "Cosine, in radians"),
    (Operation("tan", 1, _tan, "tan(a)", has_pole=True, principal=pi / 2), "x", "Tangent, in radians"),
    (Operation("cot", 1, _cot, "cot(a)", has_pole=True, principal=pi), "x", "Cotangent, in radians"),
    (Operation("sec", 1, _sec, "sec(a)", has_pole=True, principal=pi), "x", "Secant, in radians"),
    (Operation("csc", 1, _csc, "csc(a)", has_pole=True, principal=pi / 2), "x", "Cosecant, in radians"),
    (Operation("asin", 1, np.arcsin, "asin(a)"), "x", "Inverse sine"),
    (Operation("acos", 1, np.arccos, "acos(a)"), "x", "Inverse cosine"),
    (Operation("atan", 1, np.arctan, "atan(a)"), "x", "Inverse tangent"),
    (Operation("atan2", 2, np.arctan2, "atan2(a, b)"), "y, x", "The angle of the point (x, y)"),
    (Operation("sinh", 1, np.sinh, "sinh(a)"), "x", "Hyperbolic sine"),
    (Operation("cosh", 1, np.cosh, "cosh(a)"), "x", "Hyperbolic cosine"),
    (Operation("tanh", 1, np.tanh, "tanh(a)"), "x", "Hyperbolic tangent"),
    (Operation("coth", 1, _reciprocal(np.tanh), "coth(a)", has_pole=True), "x", "Hyperbolic cotangent"),
    (Operation("sech", 1, _reciprocal(np.cosh), "sech(a)"), "x", "Hyperbolic secant"),
    (Operation("csch", 1, _reciprocal(np.sinh), "1/sinh(a)", has_pole=True), "x", "Hyperbolic cosecant"),
    (Operation("asinh", 1, np.arcsinh, "asinh(a)"), "x", "Inverse hyperbolic sine"),
    (Operation("acosh", 1, np.arccosh, "acosh(a)"), "x", "Inverse hyperbolic cosine"),
    (Operation("atanh", 1, np.arctanh, "atanh(a)", has_pole=True), "x", "Inverse hyperbolic tangent"),
    (Operation("erf", 1, special_function("erf"), "erf(a)"), "x", "Error function"),
    (Operation("erfc", 1, special_function("erfc"), "erfc(a)"), "x", "Complementary error function"),
    (_bessel("J0", principal=pi), "x", "Bessel function of the first kind, order 0"),
    (_bessel("J1", principal=pi), "x", "Bessel function of the first kind, order 1"),
    (_bessel("Y0", has_pole=True, principal=pi), "x", "Bessel function of the second kind, order 0"),
    (_bessel("Y1", has_pole=True, principal=pi), "x", "Bessel function of the second kind, order 1"),
    (_bessel("I0"), "x", "Modified Bessel function of the first kind, order 0"),
    (_bessel("I1"), "x", "Modified Bessel function of the first kind, order 1"),
    (_bessel("K0", has_pole=True), "x", "Modified Bessel function of the second kind, order 0"),
    (_bessel("K1", has_pole=True), "x", "Modified Bessel function of the second kind, order 1"),
)

_BY_NAME = {operation.name: operation for operation, _, _ in FUNCTIONS}


def find_operation(name: str) -> Operation | None:
    """Names ignore case, except the Bessel functions', whose lower-case forms mean other functions in the books."""
    return _BY_NAME.get(name) or _BY_NAME.get(name.lower())

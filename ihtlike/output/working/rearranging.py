"""An equation rearranged for its unknown by sympy, where that has a short closed form."""

import math
import re
from collections.abc import Iterator
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.messages import WorksheetError
from ihtlike.numerics.tolerances import WELL_DETERMINED
from ihtlike.output.working.lines import WorkedLine, is_own_function
from ihtlike.output.working.point import Point

# These bound sympy's work. Whatever does not hold the unknown is one symbol to it, however long.
_MOST_NODES, _MOST_OPERATIONS, _HIGHEST_POWER, _LARGEST_WHOLE = 60, 30, 4, 100
_FUNCTIONS = {name: getattr(sympy, name) for name in ("exp", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")}
_FUNCTIONS |= {"ln": sympy.log, "abs": sympy.Abs, "log10": sympy.Function("log10")}
# For each function, the arguments that give it a value. The answer shows which of them was taken.
_INVERSES = {
    "exp": lambda value: [sympy.log(value)],
    "log": lambda value: [sympy.exp(value)],
    "log10": lambda value: [10**value],
    "Abs": lambda value: [value, -value],
    "sin": lambda value: [sympy.asin(value), sympy.pi - sympy.asin(value)],
    "cos": lambda value: [sympy.acos(value), -sympy.acos(value)],
    "tan": lambda value: [sympy.atan(value), sympy.pi + sympy.atan(value)],
    "sinh": lambda value: [sympy.asinh(value)],
    "cosh": lambda value: [sympy.acosh(value), -sympy.acosh(value)],
    "tanh": lambda value: [sympy.atanh(value)],
}


class _NoClosedFormError(Exception):
    pass


def rearranged(point: Point, line: WorkedLine, unknown: str) -> Form | None:
    """The expression for the unknown, on the branch that was taken."""
    reader = _Reader(point, line.form, unknown)
    try:
        left, right = map(reader.read, line.form.tree.children)
        for solution in _solutions(left - right, reader.unknown):
            if sympy.count_ops(solution) <= _MOST_OPERATIONS:
                found = line.parsed(_Printer().doprint(solution), "query")
                if math.isclose(point.value(found, found.tree), point[unknown], rel_tol=WELL_DETERMINED):
                    return found
    except (_NoClosedFormError, WorksheetError):
        pass
    return None


class _Reader:
    def __init__(self, point: Point, form: Form, unknown: str) -> None:
        self._point, self._form, self._name, self._count = point, form, unknown, 0
        self.unknown = sympy.Dummy()

    def read(self, node: syntax.Node) -> Any:
        self._count += 1
        if self._count > _MOST_NODES:
            raise _NoClosedFormError
        if self._point.variable_at(self._form, node) == self._name:
            return self.unknown
        has_unknown = any(self._point.variable_at(self._form, part) == self._name for part in node.walk())
        match node:
            case syntax.Number() if node.value.is_integer() and node.value <= _LARGEST_WHOLE:
                return sympy.Integer(int(node.value))
            case syntax.Name(name="pi") if "pi" not in self._point:
                return sympy.pi
            case syntax.Group() | syntax.Unary(operator="+") if has_unknown:
                return self.read(node.children[0])
            case syntax.Unary(operator="-"):
                return -self.read(node.children[0])
            case syntax.Chain():
                parts = zip(("+", *node.operators), map(self.read, node.children), strict=True)
                if node.operators[0] in "+-":
                    return sympy.Add(*(-part if sign == "-" else part for sign, part in parts))
                return sympy.Mul(*(1 / part if sign == "/" else part for sign, part in parts))
            case syntax.Power() if has_unknown:
                base, exponent = map(self.read, node.children)
                if exponent.is_number and abs(exponent) > _HIGHEST_POWER:
                    exponent = self._as_symbol(node.children[1])
                return base**exponent
            case syntax.Call() if has_unknown:
                if node.name.lower() not in _FUNCTIONS or is_own_function(self._form, node.name):
                    raise _NoClosedFormError
                return _FUNCTIONS[node.name.lower()](self.read(node.children[0]))
        return self._as_symbol(node)

    def _as_symbol(self, node: syntax.Node) -> Any:
        """One that is named by its text, and so is printed as it was typed."""
        text = self._form.text(node)
        if isinstance(node, syntax.Quantity):
            text = f"{self._form.text(node.children[0])} [{node.unit}]"
            text = text if isinstance(node.children[0], syntax.Number) else f"({text})"
        return sympy.Symbol(text, positive=self._point.value(self._form, node) > 0 or None, real=True)


def _solutions(residual: Any, unknown: Any) -> Iterator[Any]:
    if residual.count(unknown) == 1:
        yield from _isolated(residual, sympy.S.Zero, unknown)
        return
    numerator = sympy.together(residual).as_numer_denom()[0]
    polynomial = (
        numerator.as_poly(unknown)
        if sympy.count_ops(numerator) <= _MOST_OPERATIONS and _degree_bound(numerator, unknown) <= 2
        else None
    )
    coefficients = [sympy.factor_terms(part) for part in polynomial.all_coeffs()] if polynomial else []
    if len(coefficients) == 2:
        yield sympy.signsimp(-coefficients[1] / coefficients[0])
    elif len(coefficients) == 3:
        a, b, c = coefficients
        yield from ((-b + sign * sympy.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1))


def _degree_bound(expression: Any, unknown: Any) -> float:
    """Found without multiplying anything out. It is infinite for what is no polynomial."""
    if not expression.has(unknown) or expression == unknown:
        return float(expression == unknown)
    if expression.is_Add or expression.is_Mul:
        degrees = [_degree_bound(part, unknown) for part in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    is_whole_power = expression.is_Pow and expression.exp.is_Integer and expression.exp > 0
    return float(expression.exp) * _degree_bound(expression.base, unknown) if is_whole_power else math.inf


def _isolated(side: Any, value: Any, unknown: Any) -> Iterator[Any]:
    """Undoes one operation at a time, for an unknown that stands just once."""
    if side == unknown:
        yield value
        return
    inner = next(part for part in side.args if part.has(unknown))
    if side.is_Add:
        values = [value - (side - inner)]
    elif side.is_Mul:
        values = [sympy.signsimp(value / (side / inner))]
    elif side.is_Pow and inner == side.base:
        root = value ** (1 / side.exp)
        values = [root, -root] if side.exp.is_even else [root, -((-value) ** (1 / side.exp))]
    elif side.is_Pow:
        values = [sympy.log(value) / sympy.log(side.base)]
    else:
        values = _INVERSES.get(side.func.__name__, lambda _: [])(value)
    for each in values:
        yield from _isolated(inner, each, unknown)


class _Printer(StrPrinter):  # type: ignore[misc]
    """In the worksheet's own language."""

    def doprint(self, expression: Any) -> str:
        return re.sub(r"\blog\(", "ln(", super().doprint(expression).replace("**", "^"))

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_Abs(self, call: Any) -> str:
        return f"abs({self._print(call.args[0])})"

    def _print_Pow(self, power: Any, rational: bool = False) -> str:
        # A symbol may itself be a power.
        if power.base.is_Symbol and "^" in power.base.name and abs(power.exp) not in (1, sympy.S.Half):
            power = sympy.Pow(sympy.Symbol(f"({power.base.name})"), power.exp)
        return str(super()._print_Pow(power, rational))

    def _print_Mul(self, product: Any) -> str:
        """Roots of one kind go under one sign: sqrt(A/pi), and not sqrt(A)/sqrt(pi)."""
        roots = [part for part in product.args if part.is_Pow and not part.exp.is_Integer]
        alike = [part for part in roots if abs(part.exp) == abs(roots[0].exp)]
        if len(alike) < 2:
            return str(super()._print_Mul(product))
        exponent = abs(roots[0].exp) if roots[0].exp.is_number else roots[0].exp
        inside = sympy.Mul(*(part.base ** sympy.sign(part.exp / exponent) for part in alike))
        root = sympy.Symbol(self._print(sympy.Pow(inside, exponent, evaluate=False)))
        return str(self._print(sympy.Mul(*(part for part in product.args if part not in alike), root)))

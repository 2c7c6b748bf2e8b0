"""Evaluates equations with Python's own parser and mpmath. It shares no code with the product."""

import ast
import operator
import re
from functools import lru_cache, partial

import mpmath

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {"abs": abs, "min": min, "max": max} | {
    f"{kind}{order}": partial(getattr(mpmath, f"bessel{kind.lower()}"), order) for kind in "JYIK" for order in (0, 1)
}
# Variables are put in quotes, since Python allows neither q' nor lambda as a name.
_VARIABLE = re.compile(r"(?<![\w.])[^\W\d][\w']*+(?! *\()")


def _value(node, values):
    match node:
        case ast.Constant(value="pi"):
            return +mpmath.pi
        case ast.Constant():
            return mpmath.mpf(values[node.value] if isinstance(node.value, str) else node.value)
        case ast.UnaryOp():
            return _OPERATORS[type(node.op)](_value(node.operand, values))
        case ast.BinOp():
            result = _OPERATORS[type(node.op)](_value(node.left, values), _value(node.right, values))
        case _:
            function = _FUNCTIONS.get(node.func.id) or getattr(mpmath, node.func.id)
            result = function(*(_value(argument, values) for argument in node.args))
    if isinstance(result, mpmath.mpc) or not mpmath.isfinite(result):
        raise ArithmeticError(ast.unparse(node))
    return result


@lru_cache(maxsize=1)
def _trees(text):
    code = _VARIABLE.sub(r'"\g<0>"', re.sub(r"//.*|/\*(?s:.*?)\*/", "", text).replace("^", "**"))
    sides = (line.split("=") for line in code.splitlines())
    return [ast.parse(f"({pair[0]}) - ({pair[1]})", mode="eval").body for pair in sides if len(pair) == 2]


def _residuals(text, values):
    return [_value(tree, values) for tree in _trees(text)]


@mpmath.workdps(50)
def value_of(expression, values):
    return float(_residuals(f"{expression} = 0", values)[0])


@mpmath.workdps(50)
def unsatisfied(text, values):
    """The positions of the equations whose residual is more than the values' last few digits could explain.

    That is measured by moving each value in its seventh digit. At a root this swamps the residual; at a pole, a stall
    or an asymptote it does not.
    """
    values = dict(values)
    residuals = _residuals(text, values)
    changes = [1e-13 * min(1, abs(residual)) for residual in residuals]
    for name, value in values.items():
        for sign in (1, -1):
            try:
                moved = _residuals(text, {**values, name: value + sign * 1e-7 * (abs(value) or 1e-4)})
            except ArithmeticError:
                continue
            changes = [max(change, abs(after)) for change, after in zip(changes, moved, strict=True)]
    return [
        at for at, (residual, change) in enumerate(zip(residuals, changes, strict=True)) if abs(residual) > change / 10
    ]

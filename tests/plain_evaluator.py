"""Evaluates equations with Python's own parser and mpmath. It shares no code with the product."""

import ast
import operator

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
# Stand-ins for what Python does not allow in a name.
_PRIME, _LAMBDA = "_prime_", "_wavelength_"
_FUNCTIONS = {"abs": abs, "min": min, "max": max, "J0": mpmath.j0, "J1": mpmath.j1}


def _value(node, values):
    match node:
        case ast.Constant():
            return mpmath.mpf(node.value)
        case ast.Name():
            return (
                +mpmath.pi
                if node.id == "pi"
                else mpmath.mpf(values[node.id.replace(_PRIME, "'").replace(_LAMBDA, "lambda")])
            )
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


def _residuals(text, values):
    code = text.replace("^", "**").replace("'", _PRIME).replace("lambda", _LAMBDA)
    sides = (line.split("//")[0].split("=") for line in code.splitlines())
    trees = (ast.parse(f"({pair[0]}) - ({pair[1]})", mode="eval").body for pair in sides if len(pair) == 2)
    return [_value(tree, values) for tree in trees]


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

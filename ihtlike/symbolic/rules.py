"""The derivatives of each operation. sympy derives them, and the cache keeps them, since sympy is slow to import."""

import ast
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy
import scipy

from ihtlike import disk_cache
from ihtlike.library.operation import SELECTIONS, Operation

ARGUMENT_NAMES = "abc"

_VARIABLES = (*ARGUMENT_NAMES, "value")


class _Rule(NamedTuple):
    codes: list[str]
    curved_pairs: list[tuple[int, int]]


@cache
def partial_code(operation: Operation, argument: int) -> str:
    """A format string over the arguments {a}, {b} and {c}, and the operation's own {value}."""
    if operation.is_stepped:
        return "0"
    code = _rule(operation.formula, operation.arity).codes[argument]
    return re.sub(rf"\b({'|'.join(_VARIABLES)})\b", r"{\1}", code)


def partial_function(operation: Operation, argument: int) -> Callable[..., Any]:
    names = ", ".join(ARGUMENT_NAMES[: operation.arity])
    code = partial_code(operation, argument).format(a="a", b="b", c="c", value=f"function({names})")
    function = eval(f"lambda {names}: {code}", {"numpy": numpy, "scipy": scipy, "function": operation.function})
    return lambda *arguments: function(*arguments) + numpy.zeros(numpy.broadcast_shapes(*map(numpy.shape, arguments)))


@cache
def curved_pairs(operation: Operation) -> tuple[tuple[int, int], ...]:
    """The pairs of arguments in which the operation is not linear."""
    if operation.is_stepped or operation in SELECTIONS:
        return ((0, 0),)
    if operation.formula:
        return tuple(_rule(operation.formula, operation.arity).curved_pairs)
    return tuple((first, second) for first in range(operation.arity) for second in range(first, operation.arity))


@cache
def _rule(formula: str, arity: int) -> _Rule:
    key = f"{disk_cache.edition('sympy', Path(__file__).with_name('derivation.py'))} {formula} of {arity}"
    match disk_cache.load(key):
        case [[*codes], [*pairs]] if all(map(_is_arithmetic, codes)):
            return _Rule(codes, [(first, second) for first, second in pairs])
    from ihtlike.symbolic.derivation import derive

    rule = _Rule(*derive(formula, arity))
    disk_cache.store(key, rule)
    return rule


def _is_arithmetic(code: str) -> bool:
    """Code from the cache is run only if it can do no more than compute: with numbers, the arguments and ufuncs."""
    if not re.fullmatch(r"[\w .,()*/+-]+", code, re.ASCII):
        return False
    try:
        return _only_computes(ast.parse(code, mode="eval").body)
    except SyntaxError:
        return False


def _only_computes(node: ast.expr) -> bool:
    match node:
        case ast.Constant(int() | float()) | ast.Attribute(ast.Name("numpy"), "pi"):
            return True
        case ast.Name(name):
            return name in _VARIABLES
        case ast.UnaryOp(_, operand):
            return _only_computes(operand)
        case ast.BinOp(left, _, right):
            return _only_computes(left) and _only_computes(right)
        case ast.Call(ast.Attribute(ast.Name("numpy"), name), arguments, []):
            return _is_ufunc(numpy, name, arguments)
        case ast.Call(ast.Attribute(ast.Attribute(ast.Name("scipy"), "special"), name), arguments, []):
            return _is_ufunc(scipy.special, name, arguments)
    return False


def _is_ufunc(module: object, name: str, arguments: list[ast.expr]) -> bool:
    function = vars(module).get(name)
    return isinstance(function, numpy.ufunc) and function.nin == len(arguments) and all(map(_only_computes, arguments))

"""sympy's derivative of each operation, as a line of numpy.

sympy differentiates one operation at a time, and `kernels.py` chains the results. So it never sees, and cannot cancel
or evaluate, what the user wrote; and a shape compiles in a fraction of a millisecond.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy
import scipy
import sympy
from sympy.printing.numpy import SciPyPrinter

from ihtlike.library.operation import SELECTIONS, Operation

ARGUMENTS = sympy.symbols("a b c", real=True)


class _Printer(SciPyPrinter):  # type: ignore[misc]
    def _print_Heaviside(self, step: Any) -> str:
        return f"numpy.heaviside({self._print(step.args[0])}, 0.5)"

    def _print_Pi(self, _: Any) -> str:
        return "numpy.pi"


@cache
def formula(operation: Operation) -> Any:
    # Only formulas from the library's own source reach sympify.
    return sympy.sympify(operation.formula, locals={symbol.name: symbol for symbol in ARGUMENTS})


@cache
def _partial(operation: Operation, argument: int) -> Any:
    if operation.is_stepped:
        return sympy.S.Zero
    # powsimp turns b*a**b/a into b*a**(b - 1), which is finite at a = 0.
    partial = sympy.powsimp(formula(operation).diff(ARGUMENTS[argument]), deep=False)
    # The slope of a step counts as zero at the step too.
    return partial.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)


def partial_formula(operation: Operation, argument: int) -> str:
    return str(_partial(operation, argument))


def partial_function(operation: Operation, argument: int) -> Callable[..., Any]:
    function = sympy.lambdify(ARGUMENTS[: operation.arity], _partial(operation, argument), "scipy", printer=_Printer)
    function.__globals__.update(numpy=numpy, scipy=scipy)
    return lambda *arguments: function(*arguments) + numpy.zeros(numpy.broadcast_shapes(*map(numpy.shape, arguments)))


@cache
def partial_code(operation: Operation, argument: int) -> str:
    """A format string over the arguments {a}, {b} and {c}, and the operation's own {value}."""
    partial = _partial(operation, argument)
    if partial.is_number:
        return str(partial)
    code = _Printer().doprint(partial.xreplace({formula(operation): sympy.Symbol("value")}))
    return re.sub(r"\b(a|b|c|value)\b", r"{\1}", code)


@cache
def curved_pairs(operation: Operation) -> tuple[tuple[int, int], ...]:
    """The pairs of arguments in which the operation is not linear."""
    if operation.is_stepped or operation in SELECTIONS:
        return ((0, 0),)
    pairs = [(first, second) for first in range(operation.arity) for second in range(first, operation.arity)]
    if not operation.formula:
        return tuple(pairs)
    return tuple((first, second) for first, second in pairs if _partial(operation, first).has(ARGUMENTS[second]))

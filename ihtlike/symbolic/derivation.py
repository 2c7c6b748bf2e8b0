"""sympy's work: the derivatives of one formula, as lines of numpy.

sympy differentiates one operation at a time, and `kernels.py` chains the results. So it never sees, and cannot cancel
or evaluate, what the user wrote; and a shape compiles in a fraction of a millisecond.
"""

from functools import cache
from typing import Any

import sympy
from sympy.printing.numpy import SciPyPrinter

ARGUMENTS = sympy.symbols("a b c", real=True)


class _NumpyPrinter(SciPyPrinter):  # type: ignore[misc]
    def _print_Heaviside(self, step: Any) -> str:
        return f"numpy.heaviside({self._print(step.args[0])}, 0.5)"

    def _print_Pi(self, _: Any) -> str:
        return "numpy.pi"


@cache
def expression(formula: str) -> Any:
    """Only formulas from the library's own source come here. One may use `slope(formula, argument)`."""
    return sympy.sympify(formula, locals={"slope": _slope, **{symbol.name: symbol for symbol in ARGUMENTS}})


def derive(formula: str, arity: int) -> tuple[list[str], list[tuple[int, int]]]:
    """The code of each partial derivative, and the pairs of arguments in which the formula is not linear.

    The code calls the arguments a, b and c, and the formula's own result `value`.
    """
    whole = expression(formula)
    slopes = [_slope(whole, argument) for argument in ARGUMENTS[:arity]]
    codes = [
        _NumpyPrinter().doprint(slope if slope.is_number else slope.xreplace({whole: sympy.Symbol("value")}))
        for slope in slopes
    ]
    pairs = [(first, second) for first in range(arity) for second in range(first, arity)]
    return codes, [(first, second) for first, second in pairs if slopes[first].has(ARGUMENTS[second])]


def _slope(whole: Any, argument: Any) -> Any:
    # powsimp turns b*a**b/a into b*a**(b - 1), which is finite at a = 0.
    slope = sympy.powsimp(whole.diff(argument), deep=False)
    # The slope of a step counts as zero at the step too.
    return slope.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)

"""The steps that every expression is made of."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

# The quantity of the limits on a property's temperature.
TEMPERATURE = "the temperature"


@dataclass(frozen=True)
class Limit:
    """The range of one argument. It is judged at the answer, never during the iterations.

    An answer outside it gets an error if `is_strict`, and otherwise a warning. Strict limits also guide the starts.
    `advice` turns the offending value into a line of help, or into "". Where the argument is the mean of two
    temperatures, one under `doubtful_below` is more likely to be in Celsius, or a stray root, than to be meant.
    `text` states the fault outright, where the argument and its range would mean nothing to the user.
    `if_unsolved` is advice for equations that have no root, and whose closest point is outside this limit.
    """

    argument: int
    low: float = -math.inf
    high: float = math.inf
    quantity: str = ""
    owner: str = ""
    is_strict: bool = False
    advice: Callable[[float], str] = lambda value: ""
    doubtful_below: float = -math.inf
    text: str = ""
    if_unsolved: str = ""

    def excludes(self, values: Any) -> Any:
        return (values < self.low) | (values > self.high)


@dataclass(frozen=True)
class StateArgument:
    """A pressure, an enthalpy or an entropy that a function of a fluid takes. It guides the starts.

    `at_saturation` gives its value from temperatures, within `temperatures`, and qualities. A root that puts it under
    `doubtful_below` is more likely a stray one than meant.
    """

    position: int
    temperatures: tuple[float, float]
    at_saturation: Callable[[Any, Any], Any]
    is_pressure: bool
    is_saturated: bool
    doubtful_below: float = -math.inf


@dataclass(frozen=True, eq=False)
class Operation:
    """A function of numbers, applied to whole arrays. Its arguments are called a, b and c.

    sympy differentiates `formula`. An operation with no formula brings its own `partials`, one for each argument.
    `code` is the Python for it, where that is faster than a call to `function`.
    """

    name: str
    arity: int
    function: Callable[..., Any]
    formula: str = ""
    partials: tuple[Callable[..., Any], ...] = ()
    code: str = ""
    # An infinite result is a domain error, so that 1/(1/0) is not 0.
    has_pole: bool = False
    # Constant between jumps.
    is_stepped: bool = False
    # Arguments up to this size are on the principal branch of an oscillating function.
    principal: float = 0.0
    limits: tuple[Limit, ...] = ()
    state_arguments: tuple[StateArgument, ...] = ()
    # The values of the first argument at which a table's curve changes its piece.
    corners: tuple[float, ...] = ()
    # For arguments that give no value: the reason, and a line of help.
    explain: Callable[..., tuple[str, str]] | None = None

    def __call__(self, *arguments: Any) -> Any:
        result = self.function(*arguments)
        return result + 0 * result if self.has_pole else result


def keeping_last(evaluate: Callable[..., tuple[Any, ...]]) -> Callable[..., tuple[Any, ...]]:
    """A function of arrays that keeps its last answer, since a kernel asks for the parts of it one after another."""
    last: tuple[list[tuple[Any, ...]], tuple[Any, ...]] = ([], ())

    def function(*arguments: Any) -> tuple[Any, ...]:
        nonlocal last
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        key = [(array.shape, array.tobytes()) for array in arrays]
        known, results = last
        if key != known:
            with np.errstate(all="ignore"):
                results = evaluate(*arrays)
            last = key, results
        return results

    return function


def with_slopes(
    name: str, arity: int, evaluate: Callable[..., tuple[Any, ...]], limits: tuple[Limit, ...] = ()
) -> Operation:
    """An operation from one function that gives the value and then each partial derivative."""
    kept = keeping_last(evaluate)

    def part(position: int) -> Callable[..., Any]:
        return lambda *arguments: np.array(kept(*arguments)[position])[()]

    return Operation(name, arity, part(0), partials=tuple(part(at + 1) for at in range(arity)), limits=limits)


def checking(name: str, limit: Limit) -> Operation:
    """Passes its first argument through, and carries the limit on its second."""
    return Operation(name, 2, lambda result, _: result, "a", code="{0}", limits=(replace(limit, argument=1),))


def _select_above(margin: Any, chosen: Any, otherwise: Any) -> Any:
    return np.where(margin > 0, chosen, np.where(margin <= 0, otherwise, np.nan))


def _select_from(margin: Any, chosen: Any, otherwise: Any) -> Any:
    return _select_above(-margin, otherwise, chosen)


ADD = Operation("+", 2, np.add, "a + b", code="{0} + {1}")
SUBTRACT = Operation("-", 2, np.subtract, "a - b", code="{0} - {1}")
NEGATE = Operation("negate", 1, np.negative, "-a", code="-{0}")
MULTIPLY = Operation("*", 2, np.multiply, "a * b", code="{0} * {1}")
DIVIDE = Operation("/", 2, np.divide, "a / b", code="{0} / {1}", has_pole=True)
POWER = Operation("^", 2, np.power, "a ** b", code="{0} ** {1}", has_pole=True)
# `if(x > y, b, c)` and `if(x >= y, b, c)`, where a is x - y.
IF_ABOVE = Operation("if", 3, _select_above, "Piecewise((b, a > 0), (c, True))")
IF_FROM = Operation("if", 3, _select_from, "Piecewise((b, a >= 0), (c, True))")
SELECTIONS = (IF_ABOVE, IF_FROM)

"""A shape to a numpy function of its slots, by the chain rule. The code names only positions, never the user's text."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy
import scipy

from ihtlike.library.operation import DIVIDE, SELECTIONS, Operation
from ihtlike.symbolic.rules import ARGUMENT_NAMES, curved_pairs, partial_code
from ihtlike.symbolic.shape import Shape

Kernel = Callable[..., tuple[Any, ...]]

# The key of the rounding-error bound, which travels through a shape beside the derivatives.
_MAGNITUDE = -1


@lru_cache(maxsize=50_000)
def kernel(
    shape: Shape, active: tuple[int, ...] = (), with_magnitude: bool = False, with_derivatives: bool = True
) -> Kernel:
    """Returns the value, its derivative by each active slot, and then, if asked for, its magnitude.

    The magnitude is the sum of |d value / d part| * |part| over every part that depends on an active slot. Rounding
    can move the value by about that much times the machine epsilon. With it, a quotient that is only rounding is NaN.
    """
    differentiated = active if with_derivatives else ()
    writer = _KernelWriter([{slot: "1.0"} if slot in differentiated else {} for slot in range(shape.slots)])
    if with_magnitude:
        for slot in active:
            writer.rates[slot][_MAGNITUDE] = writer.assign(f"abs(v{slot})")
    for operation, arguments in shape.steps:
        writer.add_step(operation, arguments)
    last = len(writer.rates) - 1
    wanted = [*differentiated, *[_MAGNITUDE] * with_magnitude]
    results = [f"v{last}", *(writer.rates[last].get(slot, "0.0") for slot in wanted)]
    header = f"def kernel({', '.join(f'v{slot}' for slot in range(shape.slots))}):"
    exec("\n    ".join([header, *writer.lines, f"return {', '.join(results)},"]), writer.namespace)
    compiled: Kernel = writer.namespace["kernel"]
    return compiled


@lru_cache(maxsize=20_000)
def couplings(shape: Shape) -> tuple[tuple[frozenset[int], frozenset[int]], ...]:
    """The shape is linear in a set of slots unless, for one of these pairs, the set meets both halves."""
    sources = shape.sources()
    pairs = (
        (sources[arguments[first]], sources[arguments[second]])
        for operation, arguments in shape.steps
        for first, second in curved_pairs(operation)
    )
    return tuple(dict.fromkeys(pairs))


class _KernelWriter:
    """`rates[position][slot]` is the code for the derivative of that position by that slot."""

    def __init__(self, rates: list[dict[int, str]]) -> None:
        self.rates = rates
        self.lines: list[str] = []
        self.namespace: dict[str, Any] = {"numpy": numpy, "scipy": scipy}

    def assign(self, code: str) -> str:
        if code.isidentifier() or code in ("1.0", "-1.0"):
            return code
        self.lines.append(f"t{len(self.lines)} = {code}")
        return f"t{len(self.lines) - 1}"

    def call(self, function: Callable[..., Any], arguments: list[str]) -> str:
        name = f"f{len(self.namespace)}"
        self.namespace[name] = function
        return f"{name}({', '.join(arguments)})"

    def add_step(self, operation: Operation, arguments: tuple[int, ...]) -> None:
        value, names = f"v{len(self.rates)}", [f"v{argument}" for argument in arguments]
        code = operation.code.format(*names) if operation.code else self.call(operation.function, names)
        self.lines.append(f"{value} = {code}")
        if operation.has_pole:
            self.lines.append(f"{value} += 0.0 * {value}")
        incoming = [self.rates[argument] for argument in arguments]
        if operation is DIVIDE and _MAGNITUDE in incoming[1]:
            magnitudes = [rates.get(_MAGNITUDE, "0.0") for rates in incoming]
            self.lines.append(f"{value} = {self.call(_unless_noise, [value, *names, *magnitudes])}")
        if operation in SELECTIONS:
            # Selected, not multiplied by zero: the branch passed over may be NaN.
            slots = {*incoming[1], *incoming[2]}
            codes = {at: [names[0], incoming[1].get(at, "0.0"), incoming[2].get(at, "0.0")] for at in slots}
            self.rates.append({slot: self.assign(self.call(operation.function, codes[slot])) for slot in slots})
            return
        products: dict[int, list[str]] = {}
        for argument, rates in enumerate(incoming):
            if rates and (partial := self._partial(operation, argument, names, value)):
                for slot, rate in rates.items():
                    products.setdefault(slot, []).append(_product(partial, rate, slot == _MAGNITUDE))
        if _MAGNITUDE in products:
            products[_MAGNITUDE].append(f"abs({value})")
        self.rates.append({slot: self.assign(" + ".join(parts)) for slot, parts in products.items()})

    def _partial(self, operation: Operation, argument: int, names: list[str], value: str) -> str:
        if not operation.formula:
            return self.assign(self.call(operation.partials[argument], names))
        code = partial_code(operation, argument)
        simple = {"0": "", "1": "1.0", "-1": "-1.0"}
        return (
            simple[code]
            if code in simple
            else self.assign(code.format(**dict(zip(ARGUMENT_NAMES, names, strict=False)), value=value))
        )


def _unless_noise(quotient: Any, top: Any, bottom: Any, top_magnitude: Any, bottom_magnitude: Any) -> Any:
    """NaN where the divisor is zero to within rounding, or both parts have lost half their digits, as near 0/0."""
    is_zero = bottom_magnitude > 1e14 * abs(bottom)
    is_indeterminate = (bottom_magnitude > 1e9 * abs(bottom)) & (top_magnitude > 1e9 * abs(top))
    return numpy.where((is_zero | is_indeterminate) & numpy.isfinite(bottom_magnitude), numpy.nan, quotient)


def _product(partial: str, rate: str, is_absolute: bool) -> str:
    if is_absolute:
        return rate if partial in ("1.0", "-1.0") else f"abs({partial}) * {rate}"
    if "1.0" in (partial, rate):
        return rate if partial == "1.0" else partial
    return f"{partial} * {rate}"

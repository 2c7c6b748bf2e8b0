"""Where the equations use a value as an absolute temperature."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.library.operation import ADD, DIVIDE, MULTIPLY, POWER, SUBTRACT
from ihtlike.symbolic.shape import Shape

# The zeros of the Celsius and Fahrenheit scales, as books round them.
_OFFSET_RANGES = ((273.0, 273.2), (459.6, 460.0))
# The Stefan-Boltzmann constant in SI and in English units, as books round it.
_SIGMA_RANGES = ((5.6e-8, 5.7e-8), (1.7e-9, 1.73e-9))


def is_offset(values: Any) -> Any:
    return _is_in_any(values, _OFFSET_RANGES)


def _is_in_any(values: Any, ranges: tuple[tuple[float, float], ...]) -> Any:
    return np.logical_or.reduce([(values >= low) & (values <= high) for low, high in ranges])


def cubed_cells(batches: Iterable[tuple[Shape, Sequence[Ints]]], cells: Floats) -> Bools:
    """The cells that are raised to the third power. Their fourth power is likely to be part of a polynomial."""
    is_cubed = np.zeros(len(cells), dtype=bool)
    for shape, columns in batches:
        for operation, arguments in shape.steps:
            if operation is POWER and max(arguments) < shape.slots:
                bases, exponents = np.broadcast_arrays(*(columns[slot] for slot in arguments))
                is_cubed[bases[cells[exponents, 0] == 3]] = True
    return is_cubed


def below_absolute_zero(
    shape: Shape, columns: Sequence[Ints], cells: Floats, is_cubed: Bools, *, needs_a_pair: bool = False
) -> Iterator[tuple[int, Any]]:
    """Positions that may hold an absolute temperature, each with the terms in which it does and is negative.

    The T of `T^4` is one, and so is the sum in `1/(T + 273.15)`. With `needs_a_pair`, a fourth power counts only in a
    term that has another, or the Stefan-Boltzmann constant.
    """
    powers, divisors = _candidates(shape)
    if not powers and not divisors:
        return
    trace = shape.trace([cells[column] for column in columns])
    used = shape.in_use(trace)
    is_radiation: Any = True
    if needs_a_pair:
        is_radiation = sum(trace[exponent] == 4 for _, exponent in powers) > 1
        for slot in range(shape.slots):
            is_radiation = is_radiation | _is_in_any(trace[slot], _SIGMA_RANGES)
    for base, exponent in powers:
        is_polynomial = is_cubed[columns[base], None] if base < shape.slots else np.False_
        yield base, (trace[base] < 0) & (trace[exponent] == 4) & ~is_polynomial & used[base] & is_radiation
    for position in divisors:
        first, second = shape.steps[position - shape.slots][1]
        yield position, (trace[position] < 0) & (is_offset(trace[first]) | is_offset(trace[second])) & used[position]


@lru_cache(maxsize=20_000)
def _candidates(shape: Shape) -> tuple[list[tuple[int, int]], list[int]]:
    """The base and exponent of each power of anything but a difference, and the sums that are factors of a divisor."""
    steps = dict(enumerate(shape.steps, shape.slots))
    powers, sums = [], []
    for operation, arguments in shape.steps:
        if operation is POWER and steps.get(arguments[0], [None])[0] is not SUBTRACT:
            powers.append((arguments[0], arguments[1]))
        pending = [arguments[1]] if operation is DIVIDE else []
        while pending:
            position = pending.pop()
            if position in steps and steps[position][0] is MULTIPLY:
                pending += steps[position][1]
            elif position in steps and steps[position][0] is ADD:
                sums.append(position)
    return powers, sums

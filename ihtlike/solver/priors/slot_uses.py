"""How a term uses each of its slots, which hints at whether a negative value there is natural."""

from enum import IntFlag
from functools import lru_cache
from typing import Any

import numpy as np

from ihtlike.arrays import Bools
from ihtlike.library.operation import ADD, DIVIDE, NEGATE, SUBTRACT
from ihtlike.symbolic.shape import Shape


class Use(IntFlag):
    # Other than inside sin, cos or tan.
    AS_A_NUMBER = 1
    # Added, subtracted, or a term by itself, as temperatures, flows and coordinates are.
    IN_A_SUM = 2
    DIVISOR = 4
    # Alone under abs() or sign().
    EITHER_SIGN = 8


@lru_cache(maxsize=20_000)
def slot_uses(shape: Shape) -> list[Use]:
    uses = [Use(0)] * (shape.slots + len(shape.steps))
    uses[-1] = Use.AS_A_NUMBER | Use.IN_A_SUM
    for position in range(len(uses) - 1, shape.slots - 1, -1):
        operation, arguments = shape.steps[position - shape.slots]
        use = Use(0) if operation.principal else uses[position] & Use.AS_A_NUMBER
        if operation in (ADD, SUBTRACT, NEGATE):
            use |= Use.IN_A_SUM
        elif operation.name in ("abs", "sign"):
            use |= Use.EITHER_SIGN
        for argument in arguments:
            uses[argument] |= use
        if operation is DIVIDE:
            uses[arguments[1]] |= Use.DIVISOR
    return uses[: shape.slots]


def is_size(uses: Any) -> Bools:
    """Lengths, masses and properties are divisors, or are only ever factors."""
    is_factor = (uses & Use.IN_A_SUM == 0) | (uses & Use.DIVISOR != 0)
    return np.asarray(is_factor & (uses & Use.EITHER_SIGN == 0) & (uses & Use.AS_A_NUMBER != 0))

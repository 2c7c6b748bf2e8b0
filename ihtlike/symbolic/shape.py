"""What is left of a term when its names and numbers are replaced by slots."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ihtlike.library.operation import SELECTIONS, Operation

Step = tuple[Operation, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Shape:
    """Positions count the slots and then the steps. A step's arguments are earlier positions; the last is the value."""

    slots: int
    steps: tuple[Step, ...]

    def trace(self, slot_values: Sequence[Any]) -> list[Any]:
        """The value at every position."""
        values = list(slot_values)
        for operation, arguments in self.steps:
            values.append(operation(*(values[argument] for argument in arguments)))
        return values

    def in_use(self, trace: Sequence[Any]) -> list[Any]:
        """Where each position counts towards the value, and is not only in a branch that `if` passes over."""
        used: list[Any] = [np.False_] * (len(trace) - 1) + [np.True_]
        for position in range(len(trace) - 1, self.slots - 1, -1):
            operation, arguments = self.steps[position - self.slots]
            shares = [used[position]] * len(arguments)
            if operation in SELECTIONS:
                taken = operation(trace[arguments[0]], 1.0, 0.0)
                shares[1:] = used[position] & (taken == 1), used[position] & (taken == 0)
            for argument, share in zip(arguments, shares, strict=True):
                used[argument] = used[argument] | share
        return used

    def sources(self) -> list[frozenset[int]]:
        """The slots that each position depends on."""
        sources = [frozenset([slot]) for slot in range(self.slots)]
        for _, arguments in self.steps:
            sources.append(frozenset().union(*(sources[argument] for argument in arguments)))
        return sources


@lru_cache(maxsize=20_000)
def shape_of(slots: int, steps: tuple[Step, ...]) -> Shape:
    """Equal shapes are one object, across all sheets, so that their kernels are compiled once."""
    return Shape(slots, steps)

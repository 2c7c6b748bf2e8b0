"""The facts about each symbol, as numbers for each cell. This is all that the solver is told of them."""

from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, grouped
from ihtlike.facts.records import Fact, Facts, PhysicalRange
from ihtlike.model.cells import Variables


class FactArrays:
    def __init__(self, variables: Variables, facts: Facts) -> None:
        # The first fact is the empty one, for the hidden variables.
        positions: dict[Fact, int] = {Fact(): 0}
        self._position_of = np.zeros(variables.count, dtype=np.int32)
        scalars = [positions.setdefault(facts.of(name), len(positions)) for name in variables.scalars]
        self._position_of[: len(scalars)] = scalars
        for name, layout in variables.arrays.items():
            self._position_of[layout.cells] = positions.setdefault(facts.of(name), len(positions))
        self._facts = list(positions)
        self._floors, self._zeros = np.array([(fact.floor, fact.zero) for fact in self._facts]).T
        self._is_positive = np.array([fact.is_positive for fact in self._facts])

    def floors(self, cells: Ints) -> Floats:
        """The least value that each can have."""
        return np.asarray(self._floors[self._position_of[cells]])

    def zeros(self, cells: Ints) -> Floats:
        """The value from which each is truly counted. Where that is negative, a sign says nothing."""
        return np.asarray(self._zeros[self._position_of[cells]])

    def is_positive(self, cells: Ints) -> Bools:
        return np.asarray(self._is_positive[self._position_of[cells]])

    @cached_property
    def zero_of_degrees(self) -> float:
        """Absolute zero on the sheet's scale, or 0. The commonest counts, since `T + 0.1 + 273.15` has its own."""
        zeros = self._zeros[self._position_of]
        distinct, counts = np.unique(zeros[zeros < 0], return_counts=True)
        return float(distinct[counts.argmax()]) if len(distinct) else 0.0

    @cached_property
    def ranges(self) -> list[tuple[PhysicalRange, Ints]]:
        """The cells of each symbol that has a physical range."""
        cells = np.flatnonzero(np.array([fact.range is not None for fact in self._facts])[self._position_of])
        found = ((self._facts[position].range, cells[own]) for position, own in grouped(self._position_of[cells]))
        return [(limits, own) for limits, own in found if limits]

"""What the user says about where the roots are."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.solver.system import Problem, System


@dataclass
class Hints:
    """The user's guesses (NaN for none) and bounds, for each variable."""

    guesses: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def none(cls, shape: int | tuple[int, ...]) -> "Hints":
        return cls(np.full(shape, np.nan), np.full(shape, -np.inf), np.full(shape, np.inf))

    def problem(self, system: System, cells: Floats) -> Problem:
        return Problem(system, cells[system.known_cells], self.lower[system.unknowns], self.upper[system.unknowns])

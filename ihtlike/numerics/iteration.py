"""What an iterative method is given, and what it returns."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Protocol

from ihtlike.arrays import Floats, Ints


class NonlinearEquations(Protocol):
    """As many equations as unknowns. A residual is NaN outside the domain."""

    def residual(self, points: Floats) -> Floats: ...

    def linearise(self, points: Floats) -> tuple[Floats, Any]:
        """The residuals, with a stack of dense Jacobians, or with one sparse Jacobian for a single point."""

    def clip(self, points: Floats) -> Floats:
        """The nearest points within the bounds."""


class Termination(IntEnum):
    """Why an iteration ended. Even CONVERGED is only a claim, which the caller should check."""

    CONVERGED = 0
    UNDEFINED_AT_START = 1
    SINGULAR = 2
    NO_PROGRESS = 3
    ITERATION_LIMIT = 4


@dataclass
class IterationResult:
    """Where each point ended, and its `Termination`. `iterations` counts the trial steps of the slowest point."""

    points: Floats
    stops: Ints
    iterations: int

"""What the integrators ask of a system of differential equations."""

from typing import Protocol

from scipy.sparse import csr_array

from ihtlike.arrays import Floats, Ints


class RightHandSide(Protocol):
    """The rates, which are NaN where they have no value."""

    def __call__(self, time: float, states: Floats) -> Floats: ...

    def dense_jacobian(self, time: float, states: Floats) -> Floats: ...


class Equations(RightHandSide, Protocol):
    """Algebraic equations, whose unknowns at `rate_rows` are the rates.

    A state that is just outside their domain is let off, and counted among the `overshoots`.
    """

    overshoots: int
    rate_rows: Ints

    def strictly(self, time: float, states: Floats) -> Floats:
        """The rates, with no state let off."""

    def tolerance(self, states: Floats, /) -> Floats:
        """The error allowed in each."""

    def commit(self) -> None:
        """Takes the latest solution as the branch to stay on."""

    def sparse_jacobians(self, time: float, states: Floats) -> tuple[csr_array, csr_array]:
        """By the unknowns, and by the states."""

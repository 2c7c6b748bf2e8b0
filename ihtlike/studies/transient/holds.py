"""States that come to rest where the rates are not smooth: an emptied tank, or a body under an on-off thermostat.

Driven back from either side, such a state would keep the steps tiny for ever. It is held still instead, and the other
states move by the blend of the two sides that holds it (Filippov's solution).
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.studies.transient.rates import Rates

# Half the width of the band in which a state is held, in units of the integrator's tolerance.
_REACH = 10
_FARTHER = 4


class Field(Protocol):
    """The rates as the integrator sees them."""

    def __call__(self, time: float, states: Floats) -> Floats: ...

    def dense_jacobian(self, time: float, states: Floats) -> Floats: ...


@dataclass(eq=False)
class Hold:
    """`moves` lead to the two places that are blended: one on each side, or at the edge of a domain, both inside."""

    inner: Field
    state: int
    moves: tuple[Floats, Floats]
    direction: float
    is_at_jump: bool = False

    @classmethod
    def at(cls, rates: Rates, inner: Field, state: int, time: float, states: Floats, direction: float) -> "Hold | None":
        """None unless the state is caught here, by something sharper than an ordinary equilibrium."""
        move = np.zeros(len(states))
        move[state] = _REACH * rates.tolerance(states)[state]
        below, above = (rates.strictly(time, states + side * _FARTHER * move)[state] for side in (-1, 1))
        if np.isnan(below) != np.isnan(above):
            move *= 1 if np.isnan(below) else -1
            hold = cls(inner, state, (move, _FARTHER * move), direction)
            return hold if hold._blend(time, states) else None
        hold = cls(inner, state, (move, -move), direction)
        if (blend := hold._blend(time, states)) is None:
            return None
        # Across a band a quarter as wide, a smooth rate changes a quarter as much, and one that jumps no less.
        share = abs(blend[1][state] / (above - below))
        hold.is_at_jump = bool(share > 0.8)
        return hold if share > 0.4 else None

    def __call__(self, time: float, states: Floats) -> Floats:
        if (blend := self._blend(time, states)) is None:
            return self.inner(time, states)
        first, change, share = blend
        rates = first + share * change
        rates[self.state] = 0.0
        return rates

    def dense_jacobian(self, time: float, states: Floats) -> Floats:
        if (blend := self._blend(time, states)) is None:
            return self.inner.dense_jacobian(time, states)
        _, change, share = blend
        first, second = (self.inner.dense_jacobian(time, states + move) for move in self.moves)
        blended = first + share * (second - first)
        return np.asarray(blended - np.outer(change / change[self.state], blended[self.state]))

    def _blend(self, time: float, states: Floats) -> tuple[Floats, Floats, float] | None:
        """The rates at the first place, their change to the second, and the share of it that stills the state."""
        sides = [np.sign(move[self.state]) for move in self.moves]
        first = self.inner(time, states + self.moves[0])
        if not (pull := -self.direction * sides[0] * first[self.state]) > 0:
            return None
        second = self.inner(time, states + self.moves[1])
        # At an edge the pull must fade to nothing, or else the state truly leaves the domain.
        least = 1.25 * pull if sides[0] == sides[1] else 0.0
        if not -self.direction * sides[1] * second[self.state] > least:
            return None
        change = second - first
        return first, change, float(-first[self.state] / change[self.state])

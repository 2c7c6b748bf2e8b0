"""States that come to rest where the rates are not smooth: an emptied tank, or a body under an on-off thermostat.

Driven back from either side, such a state would keep the steps tiny for ever. It is held still instead, and the other
states move by the blend of the two sides that holds it (Filippov's solution).
"""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.numerics.ode.equations import Equations, RightHandSide

# Half the width of the band in which a state is held, in units of the integrator's tolerance.
_REACH = 10
_FARTHER = 4
# Across a band a quarter as wide, a smooth rate changes a quarter as much, and one that jumps no less. Between the
# two lies a rate such as a square root, which is sharp enough to hold the state.
_SHARP, _JUMP = 0.4, 0.8
# At the edge of a domain, the pull must grow by this factor over the band, or else the state truly leaves.
_FADING = 1.25
# Each one doubles the cost of the rates.
_MOST_HELD = 4
_MOST_TRIED = 3


@dataclass(eq=False)
class SlidingMode:
    """The rates, with one state held still wherever it is caught.

    `moves` lead to the two places that are blended: one on each side, or at the edge of a domain, both inside.
    """

    inner: RightHandSide
    state: int
    moves: tuple[Floats, Floats]
    direction: float
    is_at_jump: bool = False

    @classmethod
    def at(
        cls, rates: Equations, inner: RightHandSide, state: int, time: float, states: Floats, direction: float
    ) -> "SlidingMode | None":
        """None unless the state is caught here, by something sharper than an ordinary equilibrium."""
        move = np.zeros(len(states))
        move[state] = _REACH * rates.tolerance(states)[state]
        below, above = (rates.strictly(time, states + side * _FARTHER * move)[state] for side in (-1, 1))
        if np.isnan(below) != np.isnan(above):
            move *= 1 if np.isnan(below) else -1
            mode = cls(inner, state, (move, _FARTHER * move), direction)
            return mode if mode._blend(time, states) else None
        mode = cls(inner, state, (move, -move), direction)
        if (blend := mode._blend(time, states)) is None:
            return None
        share = abs(blend[1][state] / (above - below))
        mode.is_at_jump = bool(share > _JUMP)
        return mode if share > _SHARP else None

    @property
    def reach(self) -> Floats:
        """A move that is sure to cross the switch."""
        return _FARTHER * self.moves[0]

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
        least = _FADING * pull if sides[0] == sides[1] else 0.0
        if not -self.direction * sides[1] * second[self.state] > least:
            return None
        change = second - first
        return first, change, float(-first[self.state] / change[self.state])


def caught_state(
    rates: Equations, inner: RightHandSide, time: float, states: Floats, slopes: Floats, direction: float
) -> SlidingMode | None:
    """The sliding mode of one more state, if one is caught here."""
    held, outer = [], inner
    while isinstance(outer, SlidingMode):
        held.append(outer.state)
        outer = outer.inner
    if len(held) >= _MOST_HELD:
        return None
    # It is among those whose rates change most sharply hereabouts.
    tolerance = rates.tolerance(states)
    move = np.copysign(_REACH * tolerance, slopes)
    sharpness = np.abs(inner(time, states + move) - inner(time, states - move)) / tolerance
    candidates = [state for state in np.argsort(-sharpness).tolist() if state not in held][:_MOST_TRIED]
    modes = (SlidingMode.at(rates, inner, state, time, states, direction) for state in candidates)
    return next(filter(None, modes), None)

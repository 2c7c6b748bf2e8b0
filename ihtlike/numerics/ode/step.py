"""One step of an integration, as a polynomial that can be bounded."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.numerics.crossings import Enclosure

# No integrator's path is of a higher degree.
_DEGREE = 7
_POWERS = np.arange(1, _DEGREE + 1)
_SHARES = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
# From the changes at those shares of a step to the coefficients of the powers of the share.
_FIT = np.linalg.inv(_SHARES[1:, None] ** _POWERS).T
_CURVATURES = _POWERS * (_POWERS - 1.0)


@dataclass(eq=False)
class Step:
    """From `start`, where the states are `first`, to `end`. `path` gives a column of states for each of some times."""

    start: float
    end: float
    first: Floats
    path: Callable[[Floats], Floats]

    @classmethod
    def straight(cls, start: float, end: float, first: Floats, slopes: Floats) -> "Step":
        return cls(start, end, first, lambda times: first[:, None] + np.outer(slopes, times - start))

    @classmethod
    def still(cls, time: float, states: Floats) -> "Step":
        return cls(time, time, states, lambda times: np.repeat(states[:, None], len(times), axis=1))

    @property
    def length(self) -> float:
        return self.end - self.start

    def states(self, times: Floats | float, chosen: int | slice = slice(None)) -> Floats:
        """Exact at the start, so that what has just crossed a threshold stays across it."""
        shares = np.subtract(times, self.start) / (self.length or 1.0)
        coefficients, first = self._coefficients[chosen], self.first[chosen]
        if isinstance(chosen, slice) and np.ndim(times):
            coefficients, first = coefficients[:, None], first[:, None]
        # Unlike a product of matrices, this rounds in the same way however many times there are.
        return np.asarray(first + (np.power.outer(shares, _POWERS) * coefficients).sum(axis=-1))

    def enclosure(self, state: int, times: Floats) -> Enclosure:
        """A curve strays from its chord by at most an eighth of its curvature, times the square of the width."""
        values = self.states(times, state)
        before, after = values[..., :-1], values[..., 1:]
        bulge = self._curvatures[state] / 8 * np.square(times[..., 1:] - times[..., :-1])
        return Enclosure(values, np.minimum(before, after) - bulge, np.maximum(before, after) + bulge)

    @cached_property
    def _coefficients(self) -> Floats:
        values = self.path(self.start + self.length * _SHARES)
        return np.asarray((values[:, 1:] - values[:, :1]) @ _FIT)

    @cached_property
    def _curvatures(self) -> Floats:
        return np.asarray(np.abs(self._coefficients) @ _CURVATURES / (self.length or 1.0) ** 2)

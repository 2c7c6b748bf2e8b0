"""Gaussian elimination, one sparse equation at a time, on the logarithms of units.

A product of powers is a sum in logarithms. So a unit is a `Vector` of coefficients, on the base units, on the scale,
and on the unknowns that stand for the units of variables.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

from ihtlike.units.dimension import BASE_UNITS, Dimension, tidy

Vector = dict[int, float]

# The keys of a vector: first the base units, then the logarithm of the scale, and then the unknowns.
SCALE = len(BASE_UNITS)
FIRST_UNKNOWN = SCALE + 1
# A smaller coefficient is what rounding has left of zero.
_ZERO = 1e-9
# People type 0.333 for a third, and two units whose sizes differ by less than 1% are two definitions of one unit.
_NEGLIGIBLE = 0.011


def vector_of(dimension: Dimension, scale: float = 1.0) -> Vector:
    return {key: value for key, value in enumerate([*dimension.powers, math.log(scale)]) if value}


def dimension_of(vector: Vector) -> Dimension:
    return Dimension(tuple([tidy(vector[key]) if key in vector else 0.0 for key in range(SCALE)]))


def is_known(vector: Vector) -> bool:
    return all(key < FIRST_UNKNOWN for key in vector)


def combination(parts: Iterable[tuple[Vector, float]]) -> Vector:
    total: Vector = {}
    for vector, factor in parts:
        for key, value in vector.items():
            total[key] = total.get(key, 0.0) + factor * value
    return {key: value for key, value in total.items() if abs(value) > _ZERO}


class Elimination:
    """A growing system of equations `vector = 0`, kept in reduced form.

    Each equation has a set of sources, as the bits of an integer, so that a contradiction can be traced to its lines.
    """

    def __init__(self) -> None:
        # Each eliminated unknown in terms of the free ones, and the eliminated unknowns that use each free one.
        self._solved: dict[int, Vector] = {}
        self._sources: dict[int, int] = {}
        self._users: dict[int, set[int]] = defaultdict(set)

    def copy(self) -> "Elimination":
        other = Elimination()
        other._solved, other._sources = dict(self._solved), dict(self._sources)
        other._users.update({key: set(users) for key, users in self._users.items()})
        return other

    def reduced(self, vector: Vector) -> Vector:
        """The vector in terms of base units and free unknowns."""
        return combination((self._solved.get(key, {key: 1.0}), value) for key, value in vector.items())

    def sources(self, vector: Vector) -> int:
        """The sources of the equations that its reduced form rests on."""
        sources = 0
        for key in vector:
            sources |= self._sources.get(key, 0)
        return sources

    def add(self, vector: Vector, sources: int = 0) -> Vector:
        """Adds an equation, unless it contradicts the others. Returns what it is out by, which is empty if it holds."""
        reduced = self.reduced(vector)
        unknowns = [key for key, value in reduced.items() if key >= FIRST_UNKNOWN and abs(value) > _NEGLIGIBLE]
        if not unknowns:
            return {key: value for key, value in reduced.items() if abs(value) > _NEGLIGIBLE}
        sources |= self.sources(vector)
        pivot = min(unknowns, key=lambda key: len(self._users[key]))
        row = combination([(reduced, -1 / reduced[pivot])])
        for user in self._users.pop(pivot):
            if pivot in (earlier := self._solved[user]):
                self._store(user, combination([(earlier, 1.0), (row, earlier[pivot])]), self._sources[user] | sources)
        self._store(pivot, {key: value for key, value in row.items() if key != pivot}, sources)
        return {}

    def _store(self, unknown: int, vector: Vector, sources: int) -> None:
        self._solved[unknown], self._sources[unknown] = vector, sources
        for key in vector:
            if key >= FIRST_UNKNOWN:
                self._users[key].add(unknown)

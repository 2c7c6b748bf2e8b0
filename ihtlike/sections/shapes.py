"""A section as it is stated: its regions, holes, faces and contacts, with a number for every dimension."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.messages import Span

# Points closer than this share of a section's size are one point, so that 0.1 + 0.2 meets 0.3.
COINCIDENT = 1e-9
# In place of a part or a face, where there is none.
NOTHING = -1


@dataclass(frozen=True, eq=False)
class Polygon:
    """A row for each corner. In one dimension it is a line, and its two rows are the ends."""

    corners: Floats

    @property
    def marks(self) -> Floats:
        """The points that fix the shape."""
        return self.corners

    def contains(self, points: Floats) -> Bools:
        if points.shape[1] == 1:
            return np.asarray((self.corners.min() < points[:, 0]) & (points[:, 0] < self.corners.max()))
        import shapely

        return np.asarray(shapely.contains_xy(shapely.Polygon(self.corners), points))


@dataclass(frozen=True, eq=False)
class Circle:
    centre: Floats
    radius: float

    @property
    def marks(self) -> Floats:
        """Its rightmost, highest, leftmost and lowest points."""
        return np.asarray(self.centre + self.radius * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]))

    def contains(self, points: Floats) -> Bools:
        return np.asarray(np.linalg.norm(points - self.centre, axis=1) < self.radius)

    def at(self, angles: Floats) -> Floats:
        return np.asarray(self.centre + self.radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1))


@dataclass(frozen=True, eq=False)
class Part:
    """A region or a hole. A region in one dimension `has_sides` if it has a perimeter."""

    name: str
    span: Span
    shape: Polygon | Circle
    is_hole: bool = False
    has_sides: bool = False


@dataclass(frozen=True, eq=False)
class Comparison:
    """`margin(points) operator 0`. One that compares a coordinate with a number has that axis and number as `mark`."""

    operator: str
    margin: Callable[[Floats], Floats]
    mark: tuple[int, float] | None = None


@dataclass(frozen=True, eq=False)
class Logic:
    """`and`, `or` or `not`"""

    operator: str
    operands: "tuple[Where, ...]"


# A text is the name of a part, "sides" or "rest".
Where = Comparison | Logic | str


def leaves(where: Where) -> Iterator[Comparison | str]:
    if isinstance(where, Logic):
        for operand in where.operands:
            yield from leaves(operand)
    else:
        yield where


def coordinate_is(operator: str, axis: int, value: float) -> Comparison:
    return Comparison(operator, lambda points: points[:, axis] - value, (axis, value))


def between(start: Floats, end: Floats) -> Where:
    """The straight line from one point to another."""
    along = end - start
    across = np.array([-along[1], along[0]])
    conditions = [
        Comparison("==", lambda points: (points - start) @ across),
        Comparison(">", lambda points: (points - start) @ along),
        Comparison("<", lambda points: (points - end) @ along),
    ]
    # These always hold on the line. They mark its ends, so that a stretched grid follows them.
    for axis, (low, high) in enumerate(np.sort([start, end], axis=0).T.tolist()):
        conditions += [coordinate_is(">=", axis, low), coordinate_is("<=", axis, high)]
    return Logic("and", tuple(conditions))


@dataclass(frozen=True, eq=False)
class Face:
    name: str
    span: Span
    where: Where
    is_insulated: bool = False


@dataclass(frozen=True, eq=False)
class Contact:
    """Between two parts, by their positions. One that `is_perfect` has no resistance, and so no doubled nodes."""

    span: Span
    first: int
    second: int
    is_perfect: bool = False


@dataclass(frozen=True, eq=False)
class Geometry:
    name: str
    span: Span
    parts: tuple[Part, ...]
    faces: tuple[Face, ...] = ()
    contacts: tuple[Contact, ...] = ()
    is_axisymmetric: bool = False
    coordinates: tuple[str, ...] = ("x", "y")

    @property
    def dimensions(self) -> int:
        return int(self.parts[0].shape.marks.shape[1])

    @cached_property
    def size(self) -> float:
        marks = np.concatenate([part.shape.marks for part in self.parts if not part.is_hole])
        return float(np.ptp(marks, axis=0).max())

    @property
    def tolerance(self) -> float:
        return COINCIDENT * self.size

    def marks(self, axis: int) -> Floats:
        """Every value of one coordinate that a shape or a face states."""
        compared = [leaf for face in self.faces for leaf in leaves(face.where) if isinstance(leaf, Comparison)]
        of_faces = [leaf.mark[1] for leaf in compared if leaf.mark and leaf.mark[0] == axis]
        return np.concatenate([*(part.shape.marks[:, axis] for part in self.parts), of_faces])

    def part_at(self, points: Floats) -> Ints:
        """The region or hole at each point."""
        found = np.full(len(points), NOTHING)
        for position in self.layers:
            found[self.parts[position].shape.contains(points)] = position
        if self.is_axisymmetric:
            found[points[:, 0] < 0] = NOTHING
        return found

    def is_solid(self, parts: Ints | int) -> Bools:
        return np.array([*(not part.is_hole for part in self.parts), False])[parts]

    def contact_between(self, first: int, second: int) -> int:
        pairs = [set() if contact.is_perfect else {contact.first, contact.second} for contact in self.contacts]
        return pairs.index({first, second}) if {first, second} in pairs else NOTHING

    @cached_property
    def layers(self) -> list[int]:
        """The parts from the bottom up. A hole goes through a later region too, unless that stands inside it."""

        def height(position: int) -> tuple[float, int]:
            part = self.parts[position]
            cut = [
                later
                for later, other in enumerate(self.parts)
                if part.is_hole and later > position and not other.is_hole and not self._is_within(other, part)
            ]
            return max(cut, default=position), int(part.is_hole)

        return sorted(range(len(self.parts)), key=height)

    def _is_within(self, inner: Part, outer: Part) -> bool:
        marks = inner.shape.marks
        return bool(outer.shape.contains(marks + COINCIDENT**0.5 * (marks.mean(axis=0) - marks)).all())


def merged(values: Floats, tolerance: float) -> Floats:
    """The values, with each run of those that nearly agree replaced by its first."""
    order = np.argsort(values, kind="stable")
    is_new = np.diff(values[order], prepend=-np.inf) > tolerance
    result = np.empty(len(values))
    result[order] = values[np.minimum.reduceat(order, np.flatnonzero(is_new))][np.cumsum(is_new) - 1]
    return result

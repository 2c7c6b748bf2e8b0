"""Straight edges and arcs, and how the edges of several shapes cut one another into pieces."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.sections.shapes import Circle, Geometry, Polygon, merged


@dataclass(frozen=True, eq=False)
class Curve:
    """A straight line, or an anticlockwise arc of `circle` within one quadrant. In one dimension it may be a point.

    It lies on edge number `edge` of the shape of `part`.
    """

    start: Floats
    end: Floats
    part: int
    edge: int
    circle: Circle | None = None

    @property
    def is_along_grid(self) -> bool:
        return self.circle is None and int((self.start != self.end).sum()) <= 1

    @property
    def turn(self) -> float:
        return float(self._angle_to(self.end[None])[0]) if self.circle else 0.0

    @property
    def length(self) -> float:
        return self.circle.radius * self.turn if self.circle else float(np.linalg.norm(self.end - self.start))

    def at(self, fractions: Floats) -> Floats:
        if self.circle is None:
            return self.start + fractions[:, None] * (self.end - self.start)
        x, y = self.start - self.circle.centre
        return self.circle.at(np.arctan2(y, x) + fractions * self.turn)

    def normal(self, fractions: Floats) -> Floats:
        """Unit vectors that point to its left."""
        if self.circle:
            return (self.circle.centre - self.at(fractions)) / self.circle.radius
        x, y = (self.end - self.start) / self.length
        return np.tile([-y, x], (len(fractions), 1))

    def fractions_of(self, points: Floats) -> Floats:
        """How far along it lies the nearest point of its whole line or circle."""
        if self.circle:
            return self._angle_to(points) / self.turn
        return (points - self.start) @ (self.end - self.start) / (self.length**2 or 1)

    def distances(self, points: Floats) -> Floats:
        return np.asarray(np.linalg.norm(points - self.at(self.fractions_of(points).clip(0, 1)), axis=1))

    def _angle_to(self, points: Floats) -> Floats:
        assert self.circle is not None
        first, others = self.start - self.circle.centre, points - self.circle.centre
        return np.asarray(np.arctan2(cross(first, others), others @ first))


def cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def edges_of(shape: Polygon | Circle, part: int) -> list[Curve]:
    circle = shape if isinstance(shape, Circle) else None
    ends = pairwise([*shape.marks, shape.marks[0]])
    return [Curve(start, end, part, edge, circle) for edge, (start, end) in enumerate(ends)]


def arrangement(geometry: Geometry) -> list[Curve]:
    """The edges of all the shapes, cut wherever they meet. A stretch that two shapes share is there once."""
    tolerance = geometry.tolerance
    edges = [edge for at, part in enumerate(geometry.parts) for edge in edges_of(part.shape, at)]
    if geometry.is_axisymmetric:
        # The axis is the straight side of a circle about it.
        circles = [(at, part.shape) for at, part in enumerate(geometry.parts) if isinstance(part.shape, Circle)]
        edges += [
            Curve(each.marks[1], each.marks[3], at, 0) for at, each in circles if abs(each.centre[0]) <= tolerance
        ]
    edges = [edge for edge in edges if edge.length > tolerance]
    points = np.concatenate([[edge.start for edge in edges], _crossings(geometry, edges)])
    points = np.unique(np.stack([merged(column, tolerance) for column in points.T], axis=1), axis=0)
    found: dict[tuple[object, ...], Curve] = {}
    for edge in edges:
        on_it = np.flatnonzero(edge.distances(points) <= 2 * tolerance)
        for first, last in pairwise(on_it[np.argsort(edge.fractions_of(points[on_it]))].tolist()):
            curve = replace(edge, start=points[first], end=points[last])
            bulge = np.rint((curve.at(np.array([0.5]))[0] - (curve.start + curve.end) / 2) / (1e3 * tolerance))
            found.setdefault((frozenset((first, last)), *bulge.tolist()), curve)
    return list(found.values())


def _crossings(geometry: Geometry, edges: list[Curve]) -> Floats:
    """Where the shapes' edges cross, and some points of their whole lines that do no harm."""
    import shapely

    shapes = [part.shape for part in geometry.parts]
    rings = [shapely.LinearRing(shape.corners) for shape in shapes if isinstance(shape, Polygon)]
    circles = [shape for shape in shapes if isinstance(shape, Circle)]
    found = [shapely.get_coordinates(shapely.union_all(rings))]
    for circle in circles:
        for edge in (edge for edge in edges if edge.circle is None):
            points = _line_meets(circle, edge.start, (edge.end - edge.start) / edge.length, geometry.tolerance)
            found.append(points[edge.distances(points) <= geometry.tolerance])
    for first, second in combinations(circles, 2):
        apart = second.centre - first.centre
        if (distance := float(np.linalg.norm(apart))) > geometry.tolerance:
            to_chord = (distance**2 + first.radius**2 - second.radius**2) / (2 * distance)
            across = np.array([-apart[1], apart[0]]) / distance
            found.append(_line_meets(first, first.centre + to_chord * apart / distance, across, geometry.tolerance))
    return np.concatenate(found)


def _line_meets(circle: Circle, point: Floats, direction: Floats, tolerance: float) -> Floats:
    nearest = point + direction * ((circle.centre - point) @ direction)
    distance = float(np.linalg.norm(nearest - circle.centre))
    if distance > circle.radius + tolerance:
        return np.empty((0, 2))
    if distance > circle.radius - tolerance:
        return np.asarray(nearest[None])
    return np.asarray(nearest + np.sqrt(circle.radius**2 - distance**2) * np.array([[-1], [1]]) * direction)

"""The boundary of a solid and the interfaces inside it, in pieces that each belong to one face or contact."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.messages import Message, error, number
from ihtlike.sections.curves import Curve, arrangement
from ihtlike.sections.shapes import NOTHING, Comparison, Face, Geometry, Logic, Where, leaves, merged

# How far to each side of a curve to look for its part, in tolerances.
_BESIDE = 20
# Where along a curve a condition is tried. They are off centre, where a symmetric shape is apt to touch another.
_TRIED = np.array([0.31, 0.73])
# Where along a curve a comparison is watched for a change of sign.
_WATCHED = np.linspace(0, 1, 33)


@dataclass(frozen=True, eq=False)
class Piece:
    """`left` and `right` are the parts beside it. A piece of the boundary has its solid on either one.

    In one dimension a piece is a point, or else the sides of the region on its left.
    """

    curve: Curve
    left: int
    right: int
    is_exposed: bool
    face: int = NOTHING
    contact: int = NOTHING

    @property
    def is_sides(self) -> bool:
        return len(self.curve.start) == 1 and self.curve.length > 0


@dataclass(eq=False)
class Outline:
    geometry: Geometry
    pieces: list[Piece] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)

    @cached_property
    def corners(self) -> Floats:
        """The ends of the pieces, once all are found."""
        return np.unique([end for piece in self.pieces for end in (piece.curve.start, piece.curve.end)], axis=0)

    @property
    def is_rectilinear(self) -> bool:
        return all(piece.curve.is_along_grid for piece in self.pieces)

    @property
    def extent(self) -> str:
        """In words, for a message."""
        ranges = zip(self.geometry.coordinates, self.corners.T if self.pieces else (), strict=False)
        spans = ", ".join(f"{name} = {number(along.min())} .. {number(along.max())}" for name, along in ranges)
        return spans and f"the solid lies within {spans}"

    def region_of(self, piece: Piece) -> int:
        return piece.left if self.geometry.is_solid(piece.left) else piece.right

    def middle_of(self, piece: Piece) -> tuple[Floats, Floats]:
        """Its middle, and the unit vector that points out of its region there. For the sides of a line that is zero."""
        middle = np.array([0.5])
        is_plane = self.geometry.dimensions == 2
        to_left = piece.curve.normal(middle)[0] if is_plane else np.array([0.0 if piece.is_sides else -1.0])
        return piece.curve.at(middle)[0], -to_left if piece.left == self.region_of(piece) else to_left


def outline_of(geometry: Geometry) -> Outline:
    outline = Outline(geometry)
    for curve, left, right in _line_curves(geometry) if geometry.dimensions == 1 else _plane_curves(geometry):
        solids = int(geometry.is_solid(np.array([left, right])).sum())
        if solids == 2 and left != right:
            outline.pieces.append(Piece(curve, left, right, False, contact=geometry.contact_between(left, right)))
        elif solids == 1:
            piece = Piece(curve, left, right, True)
            is_axis = geometry.is_axisymmetric and np.abs(curve.at(_TRIED)[:, 0]).max() <= geometry.tolerance
            if is_axis or (piece.is_sides and not geometry.parts[left].has_sides):
                outline.pieces.append(replace(piece, is_exposed=False))
            else:
                outline.pieces += _by_face(piece, outline)
    _align(outline)
    outline.messages = list(dict.fromkeys(outline.messages))
    return outline


def _plane_curves(geometry: Geometry) -> Iterator[tuple[Curve, int, int]]:
    curves = arrangement(geometry)
    middles = np.concatenate([curve.at(_TRIED[:1]) for curve in curves])
    steps = _BESIDE * geometry.tolerance * np.concatenate([curve.normal(_TRIED[:1]) for curve in curves])
    return zip(
        curves, geometry.part_at(middles + steps).tolist(), geometry.part_at(middles - steps).tolist(), strict=True
    )


def _line_curves(geometry: Geometry) -> Iterator[tuple[Curve, int, int]]:
    stated = np.concatenate([part.shape.marks[:, 0] for part in geometry.parts])
    ends = np.unique(merged(stated, geometry.tolerance))[:, None]
    parts = [NOTHING, *geometry.part_at((ends[1:] + ends[:-1]) / 2).tolist(), NOTHING]
    for at, end in enumerate(ends):
        yield Curve(end, end, parts[at], 0), parts[at], parts[at + 1]
        if at:
            yield Curve(ends[at - 1], end, parts[at], 0), parts[at], NOTHING


def _by_face(piece: Piece, outline: Outline) -> Iterator[Piece]:
    """The piece, cut where one face gives way to another."""
    geometry, curve = outline.geometry, piece.curve
    compared = [leaf for face in geometry.faces for leaf in leaves(face.where) if isinstance(leaf, Comparison)]
    cuts = np.array([0.0, 1.0, *(cut for leaf in compared for cut in _changes(leaf, curve, geometry))])
    cuts = np.unique(merged(cuts, geometry.tolerance / (curve.length or 1)))
    faces = [_face_at(curve.at(low + _TRIED * (high - low)), piece, outline) for low, high in pairwise(cuts)]
    firsts = [at for at, face in enumerate(faces) if at == 0 or face != faces[at - 1]]
    ends = [curve.start, *curve.at(cuts[firsts[1:]]), curve.end]
    for first, (start, end) in zip(firsts, pairwise(ends), strict=True):
        yield replace(piece, curve=replace(curve, start=start, end=end), face=faces[first])


def _changes(comparison: Comparison, curve: Curve, geometry: Geometry) -> Iterator[float]:
    """The fractions of the curve at which a comparison changes sides."""
    signs = _signs(comparison, curve.at(_WATCHED), geometry)
    for low, high in pairwise(np.flatnonzero(np.abs(signs) == 1).tolist()):
        if signs[low] != signs[high]:
            yield brentq(lambda at: comparison.margin(curve.at(np.array([at])))[0], *_WATCHED[[low, high]], xtol=1e-15)


def _signs(comparison: Comparison, points: Floats, geometry: Geometry) -> Floats:
    """The sign of the margin, which is zero if a step as short as the tolerance could make it so."""
    margins = comparison.margin(points)
    steps = 4 * geometry.tolerance * np.eye(points.shape[1])
    slack = sum(np.abs(comparison.margin(points + step) - margins) for step in steps)
    return np.where(np.abs(margins) <= slack, 0.0, np.sign(margins))


def _face_at(points: Floats, piece: Piece, outline: Outline) -> int:
    """The face that names these points of a piece. One that says `rest` gets only what the others leave.

    So does one that names a region, on the edge of a hole.
    """
    geometry = outline.geometry
    region = geometry.parts[outline.region_of(piece)].name
    for is_rest in (False, True):
        found = [
            at for at, face in enumerate(geometry.faces) if _holds(face.where, points, piece, geometry, is_rest).all()
        ]
        if NOTHING not in (piece.left, piece.right):
            found = [at for at in found if region not in leaves(geometry.faces[at].where)] or found
        if len(found) > 1:
            first, second = geometry.faces[found[0]], geometry.faces[found[1]]
            text = f"the faces {first.name} and {second.name} share a piece of the boundary"
            advice = "narrow one of them; to have two kinds of heat flow on one face, add them in its equation"
            names = [first.name, second.name]
            outline.messages.append(error("section", text, second.span, first.span, help=advice, names=names))
        if found:
            return found[0]
    return NOTHING


def _holds(where: Where, points: Floats, piece: Piece, geometry: Geometry, is_rest: bool) -> Bools:
    if isinstance(where, Logic):
        operands = np.array([_holds(operand, points, piece, geometry, is_rest) for operand in where.operands])
        if where.operator == "not":
            return np.asarray(~operands[0])
        return np.asarray(operands.all(axis=0) if where.operator == "and" else operands.any(axis=0))
    if isinstance(where, Comparison):
        allowed = {"<": [-1], "<=": [-1, 0], "==": [0], "!=": [-1, 1], ">=": [0, 1], ">": [1]}[where.operator]
        return np.isin(_signs(where, points, geometry), allowed)
    names = [part.name for part in geometry.parts]
    if where in names:
        return np.full(len(points), names.index(where) in (piece.left, piece.right))
    return np.full(len(points), is_rest if where == "rest" else piece.is_sides)


def _align(outline: Outline) -> None:
    """Makes coordinates that nearly agree equal, since the ends of faces were found by iteration."""
    if not outline.pieces:
        return
    geometry = outline.geometry
    ends = np.array([[piece.curve.start, piece.curve.end] for piece in outline.pieces])
    for axis in range(geometry.dimensions):
        stated = geometry.marks(axis)
        aligned = merged(np.concatenate([stated, ends[:, :, axis].ravel()]), geometry.tolerance)
        ends[:, :, axis] = aligned[len(stated) :].reshape(-1, 2)
    outline.pieces = [
        replace(piece, curve=replace(piece.curve, start=start, end=end))
        for piece, (start, end) in zip(outline.pieces, ends, strict=True)
    ]


def holds_on_any(where: Where, pieces: Iterable[Piece], geometry: Geometry) -> bool:
    return any(_holds(where, piece.curve.at(_TRIED), piece, geometry, False).all() for piece in pieces)


def lies_inside(outline: Outline, face: Face) -> bool:
    """Whether a face names an interface of two regions."""
    geometry = outline.geometry
    inner = (piece for piece in outline.pieces if geometry.is_solid(np.array([piece.left, piece.right])).all())
    return holds_on_any(face.where, inner, geometry)


def insulates_axis(outline: Outline, face: Face) -> bool:
    """Whether a face says only what holds on the axis anyway."""
    geometry = outline.geometry
    on_axis = (piece for piece in outline.pieces if geometry.is_axisymmetric and not piece.curve.at(_TRIED)[:, 0].any())
    return face.is_insulated and holds_on_any(face.where, on_axis, geometry)


def corner_numbers(outline: Outline) -> Ints:
    """For each piece, the positions of its two ends among the outline's corners."""
    ends = np.array([end for piece in outline.pieces for end in (piece.curve.start, piece.curve.end)])
    return np.unique(ends, axis=0, return_inverse=True)[1].reshape(-1, 2)

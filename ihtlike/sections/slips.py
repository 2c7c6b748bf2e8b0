"""Slips in the shape of a section, which show before there is any mesh."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Message, error, number, warning
from ihtlike.sections.curves import edges_of
from ihtlike.sections.outline import Outline, holds_on_any, insulates_axis, lies_inside
from ihtlike.sections.shapes import NOTHING, Circle, Comparison, Face, Geometry, Logic, Part, leaves
from ihtlike.sections.triangulation import components

# A void between two regions is taken for a slip if it is narrower than this share of the thinner one.
_GAP = 0.02
# Likewise a corner that misses another shape's edge by less than this share.
_SLIVER = 0.002
_INTERFACE = (
    "; an interface needs no face, and a heater there is a thin region whose qdot is its flux over its thickness"
)


def faults_of_shapes(geometry: Geometry) -> Iterator[Message]:
    """What must be put right before an outline can be found."""
    for part in geometry.parts:
        shape = part.shape
        if not np.isfinite(shape.marks).all():
            yield _fault(part, f"a dimension of {part.name} has no value")
        elif isinstance(shape, Circle) and shape.radius <= 0:
            yield _fault(part, f"the diameter of {part.name} is {number(2 * shape.radius)}, and must be positive")
        elif np.ptp(shape.marks, axis=0).min() <= 1e3 * geometry.tolerance and not _has_vanished(geometry, part):
            advice = "a shape must be thicker than a millionth of the section; a very thin layer can be a contact"
            if not geometry.size:
                advice = "give its ends different values; in a sweep, start the thickness just above zero"
            yield _fault(part, f"{part.name} has no thickness", advice)
        elif geometry.is_axisymmetric and not part.is_hole and _reaches_past_axis(geometry, part):
            advice = "draw only the half in which r is positive; a circle about r = 0 is cut off there for you"
            yield _fault(part, f"{part.name} reaches past the axis, to a negative radius", advice)
        elif not isinstance(shape, Circle) and geometry.dimensions == 2:
            import shapely

            if not shapely.Polygon(shape.corners).is_valid:
                advice = "list its corners in the order in which they lie around it"
                yield _fault(part, f"the polygon of {part.name} crosses itself", advice)


def faults_of_outline(outline: Outline) -> Iterator[Message]:
    geometry = outline.geometry
    bounded = {part for piece in outline.pieces for part in (piece.left, piece.right)}
    for at, part in enumerate(geometry.parts):
        if at in bounded or (part.is_hole and _covers_a_region(geometry, at)):
            continue
        if _has_vanished(geometry, part):
            yield Message("note", "section", f"{part.name} is left out where it has no thickness", (part.span,))
        elif part.is_hole:
            yield _fault(part, f"the hole {part.name} lies outside the solid", outline.extent)
        else:
            advice = "a later region replaces an earlier one where they overlap, so put the larger one first"
            yield _fault(part, f"nothing is left of the region {part.name}", advice)
    for at, face in enumerate(geometry.faces):
        is_placed = any(piece.face == at for piece in outline.pieces) or insulates_axis(outline, face)
        if outline.pieces and not outline.messages and not is_placed:
            text = f"the face {face.name} touches no boundary"
            yield error("section", text, face.span, help=_advice_on(face, outline), names=[face.name])
        elif not outline.messages:
            yield from _idle_alternatives(outline, face)
    for contact in geometry.contacts:
        if all({piece.left, piece.right} != {contact.first, contact.second} for piece in outline.pieces):
            first, second = (geometry.parts[part].name for part in (contact.first, contact.second))
            yield error("section", f"{first} and {second} do not touch", contact.span, names=[first, second])
    if (sides := [piece for piece in outline.pieces if piece.is_sides and piece.is_exposed]) and all(
        piece.face == NOTHING for piece in sides
    ):
        part = geometry.parts[sides[0].left]
        text = f"{part.name} has a perimeter P, but no face is on its sides, so they are insulated"
        advice = "add one, as in `face air on sides: q''out = h*(T - Tinf)`, or leave out P"
        yield warning("section", text, part.span, help=advice, names=[part.name])
    gaps = dict(_gaps(outline))
    yield from gaps.values()
    yield from {pair: message for pair, message in _slivers(geometry) if pair not in gaps}.values()


def _fault(part: Part, text: str, advice: str = "") -> Message:
    return error("section", text, part.span, help=advice, names=[part.name])


def _has_vanished(geometry: Geometry, part: Part) -> bool:
    """Whether it is a layer of no thickness on another, as insulation is at the start of a sweep."""
    if geometry.dimensions != 1 or part.is_hole or np.ptp(part.shape.marks) > geometry.tolerance:
        return False
    steps = 2 * geometry.tolerance * np.array([[-1], [1]])
    return bool(geometry.is_solid(geometry.part_at(part.shape.marks + steps)).any())


def _reaches_past_axis(geometry: Geometry, part: Part) -> bool:
    if isinstance(part.shape, Circle) and abs(part.shape.centre[0]) <= geometry.tolerance:
        return False
    return bool(part.shape.marks[:, 0].min() < -geometry.tolerance)


def _covers_a_region(geometry: Geometry, hole: int) -> bool:
    """Whether a hole takes any solid away. It may do so with no edge of its own, inside another hole."""
    marks = geometry.parts[hole].shape.marks
    middle = marks.mean(axis=0, keepdims=True)
    return any(part.shape.contains(middle)[0] for part in geometry.parts if not part.is_hole)


def _idle_alternatives(outline: Outline, face: Face) -> Iterator[Message]:
    """A place among several joined by `or` that names nothing, so that the side which was meant is insulated."""
    exposed = [piece for piece in outline.pieces if piece.is_exposed]
    has_bare_side = any(
        piece.face == NOTHING or outline.geometry.faces[piece.face].where == "rest" for piece in exposed
    )
    if isinstance(face.where, Logic) and face.where.operator == "or" and has_bare_side and not face.is_insulated:
        for position, place in enumerate(face.where.operands, 1):
            if place != "rest" and not holds_on_any(place, exposed, outline.geometry):
                text = f"place {position} of the {len(face.where.operands)} in the face {face.name} touches no boundary"
                yield warning("section", text, face.span, help=outline.extent, names=[face.name])


def _advice_on(face: Face, outline: Outline) -> str:
    if "sides" in leaves(face.where):
        return "the sides are those of a line whose region has a perimeter, as in `P = pi*D`"
    if face.where == "rest":
        return "the other faces take the whole of it"
    if isinstance(face.where, str):
        return f"no part of {face.where} is exposed" + _INTERFACE * lies_inside(outline, face)
    if lies_inside(outline, face):
        return "it lies between two regions" + _INTERFACE
    equalities = [leaf for leaf in leaves(face.where) if isinstance(leaf, Comparison) and leaf.operator == "=="]
    if isinstance(face.where, Logic) and face.where.operator == "and" and len(equalities) > 1:
        return f"{outline.extent}; to name several sides, join them with `or`, since `and` asks for both at once"
    axis = "; the axis needs no face" if outline.geometry.is_axisymmetric else ""
    return f"{outline.extent}, and a face is a part of its surface{axis}"


def _thickness(part: Part) -> float:
    marks = part.shape.marks
    if isinstance(part.shape, Circle) or marks.shape[1] == 1:
        return float(np.ptp(marks[:, 0]))
    import shapely

    return float(2 * shapely.maximum_inscribed_circle(shapely.Polygon(marks)).length)


def _gaps(outline: Outline) -> Iterator[tuple[frozenset[int], Message]]:
    """Boundaries that look across a void at another region. A hole, or a face that names them, shows intent.

    A narrow void is an error. One up to a region's own thickness gets a warning, if it leaves the two apart altogether.
    """
    geometry = outline.geometry
    regions = [at for at, part in enumerate(geometry.parts) if not part.is_hole]
    thicknesses = {at: _thickness(geometry.parts[at]) for at in regions if len(regions) > 1}
    thicknesses = {at: thickness for at, thickness in thicknesses.items() if thickness > geometry.tolerance}
    inner = np.array([(piece.left, piece.right) for piece in outline.pieces if not piece.is_exposed]).reshape(-1, 2)
    bodies = components(len(geometry.parts), *inner[geometry.is_solid(inner.astype(int)).all(axis=1)].T.astype(int))
    for piece in outline.pieces if thicknesses else ():
        is_named = piece.face != NOTHING and geometry.faces[piece.face].where != "rest"
        if not piece.is_exposed or piece.is_sides or is_named or NOTHING not in (piece.left, piece.right):
            continue
        own = outline.region_of(piece)
        point, outward = outline.middle_of(piece)
        met = geometry.part_at(point + np.geomspace(30 * geometry.tolerance, thicknesses[own], 100)[:, None] * outward)
        if (other := int(met[np.argmax(met != NOTHING)])) not in thicknesses or other == own:
            continue
        width = _distances(geometry.parts[other], point[None]).min()
        is_narrow = width <= _GAP * min(thicknesses[own], thicknesses[other], piece.curve.length or np.inf)
        if is_narrow or (bodies[own] != bodies[other] and piece.face == NOTHING):
            earlier, later = (geometry.parts[at] for at in sorted((own, other)))
            text = (
                f"there is a gap of {number(width, 3)} between {earlier.name} and {later.name}, which no heat crosses"
            )
            advice = "make their edges meet, best with one variable for both; if the gap is meant, give it a face"
            spans, names = (later.span, earlier.span), [earlier.name, later.name]
            yield (
                frozenset((own, other)),
                (error if is_narrow else warning)("section", text, *spans, help=advice, names=names),
            )


def _distances(part: Part, points: Floats) -> Floats:
    """From each point to each edge of the part's shape. A circle has one edge."""
    if isinstance(part.shape, Circle):
        return np.asarray(np.abs(np.linalg.norm(points - part.shape.centre, axis=1) - part.shape.radius))
    if points.shape[1] == 1:
        return np.asarray(np.abs(points - part.shape.marks[:, 0]).ravel())
    return np.concatenate([edge.distances(points) for edge in edges_of(part.shape, 0)])


def _slivers(geometry: Geometry) -> Iterator[tuple[frozenset[int], Message]]:
    thicknesses = [_thickness(part) for part in geometry.parts if len(geometry.parts) > 1]
    for first, second in permutations(range(len(thicknesses)), 2):
        earlier, later = (geometry.parts[at] for at in sorted((first, second)))
        # A thin wall or coat between two circles is drawn in just this way.
        if isinstance(earlier.shape, Circle) and isinstance(later.shape, Circle):
            continue
        misses = _distances(geometry.parts[second], geometry.parts[first].shape.marks)
        misses = misses[
            (misses > 2 * geometry.tolerance) & (misses < _SLIVER * min(thicknesses[first], thicknesses[second]))
        ]
        if len(misses):
            text = (
                f"the edges of {earlier.name} and {later.name} miss by {number(misses.min(), 3)}, which leaves a sliver"
            )
            advice = "make them meet, best with one variable for both; give a thin layer that is meant its own region"
            names = [earlier.name, later.name]
            yield (
                frozenset((first, second)),
                warning("section", text, later.span, earlier.span, help=advice, names=names),
            )

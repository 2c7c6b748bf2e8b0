"""The slips in a section that show only once it has temperatures."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.table import Table
from ihtlike.messages import Message, WorksheetError, number, warning
from ihtlike.sections.outline import outline_of
from ihtlike.studies.meshes.solved import Solved, in_solved_rows, spread_over
from ihtlike.system.expand.sections.bare_numbers import UNITS
from ihtlike.system.expand.sections.points import check_inside
from ihtlike.system.expand.sections.section import FLUX_IN, FLUX_OUT, TEMPERATURE, FaceLine
from ihtlike.system.expressions import Index, Quantity, Variable
from ihtlike.units.parser import parse_unit

# Two temperatures at a corner are the same if they differ by less than this share of the section's range.
_SAME_TEMPERATURE = 1e-4
# The step that slopes are taken over, as a share of the value.
_STEP = 1e-6
# Where a face's equation is tried if no temperature was found.
_ANY_TEMPERATURE = 400.0


def backward_faces(solved: Solved) -> Iterator[Message]:
    """A face that gains more heat as it gets hotter. It cannot be judged if a dimension was not found."""
    if any(solved.evaluate(each.expression, {}) is None for each in solved.section.dimensions):
        return
    for at, face in enumerate(solved.section.faces):
        if face.is_fixed or TEMPERATURE not in face.uses:
            continue
        nodes = solved.mesh.nodes_of_face(at)
        points, temperatures, flux = solved.points[nodes], solved.temperatures[nodes], solved.flux_into(face, nodes)
        # Where there is no solution, this may be the reason.
        temperatures, flux = np.nan_to_num(temperatures, nan=_ANY_TEMPERATURE), np.nan_to_num(flux)
        steps = [_STEP * (np.abs(each) + 1) for each in (temperatures, flux)]
        base = _residuals(solved, face, temperatures, points, flux)
        hotter = _residuals(solved, face, temperatures + steps[0], points, flux) - base
        gaining = _residuals(solved, face, temperatures, points, flux + steps[1]) - base
        if (hotter * gaining < 0).all():
            used, other = (FLUX_IN, FLUX_OUT) if FLUX_IN in face.uses else (FLUX_OUT, FLUX_IN)
            text = f"the face {face.name} gains more heat as it gets hotter"
            advice = f"if it loses heat to its surroundings, write {other} for {used}, as in q''out = h*(T - Tinf)"
            yield warning("section", text, face.origin.span(), help=advice, names=[face.name])


def _residuals(
    solved: Solved, face: FaceLine, temperatures: Floats, points: Floats, flux: Floats | None = None
) -> Floats:
    return solved.law(face.left, temperatures, points, flux) - solved.law(face.right, temperatures, points, flux)


def jumps(solved: Solved) -> Iterator[tuple[FaceLine, FaceLine, Floats]]:
    """Each pair of faces that set different temperatures where they meet, and that point."""
    fixed = [(face, solved.mesh.nodes_of_face(at)) for at, face in enumerate(solved.section.faces) if face.is_fixed]
    allowed = _SAME_TEMPERATURE * np.ptp(solved.temperatures) + _STEP * np.abs(solved.temperatures).max()
    for (first, own), (second, theirs) in combinations(fixed, 2):
        nodes = np.intersect1d(own, theirs)
        points, temperatures = solved.points[nodes], solved.temperatures[nodes]
        for face in (first, second) if len(nodes) else ():
            below, above = (_residuals(solved, face, temperatures + step, points) for step in (-allowed, allowed))
            if len(missed := np.flatnonzero(below * above > 0)):
                yield first, second, points[missed[0]]
                break


def infinite_heat_rate(solved: Solved, first: FaceLine, second: FaceLine, point: Floats, *, is_used: bool) -> Message:
    place = ", ".join(f"{name} = {number(at)}" for name, at in zip(solved.section.coordinates, point, strict=True))
    text = f"the faces {first.name} and {second.name} set different temperatures at {place}"
    text += ", so their heat rates are infinite, and those shown depend on the grid"
    advice = "the temperatures hold; for a finite heat rate, give one face a convection coefficient, or leave a gap"
    spans, names = (second.origin.span(), first.origin.span()), (first.name, second.name)
    return Message("warning" if is_used else "note", "mesh", text, spans, names, (advice,))


def negative_properties(solved: Solved) -> Iterator[Message]:
    """As a conductivity that falls with the temperature may become."""
    for at, part in solved.section.regions:
        nodes = solved.mesh.nodes_of_region(at)
        for key, law in part.laws.items():
            own = nodes if law.uses else nodes[:1]
            values = solved.law(law, solved.temperatures[own], solved.points[own])
            if key != "qdot" and values.min() < -_STEP * np.abs(values).max():
                text = f"{key} of {part.name} comes to {number(values.min())}, and cannot be negative"
                yield warning("section", text, law.origin.span(), names=[key, part.name])
    for at, contact in enumerate(solved.section.contacts):
        pieces = zip(solved.mesh.outline.pieces, solved.mesh.edges, strict=True)
        for nodes in (edges.ravel() for piece, (edges, _) in pieces if piece.contact == at):
            if (least := solved.law(contact.resistance, solved.temperatures[nodes], solved.points[nodes]).min()) < 0:
                text = f"R'' comes to {number(least)}, and cannot be negative"
                yield warning("section", text, contact.resistance.origin.span(), names=["R''"])
                break


def properties_in_wrong_units(solved: Solved) -> Iterator[Message]:
    """A property that is typed in a unit of another kind, which the units of the balances cannot pin down."""
    system, section = solved.model.system, solved.section
    laws = [each for part in section.parts for each in part.laws.items()]
    for key, law in (*laws, *(("R''", contact.resistance) for contact in section.contacts)):
        setters = system.symbol(law.formula.name).setters if isinstance(law.formula, Variable) else ()
        value = next((each.right for each, _ in setters if each.is_input), law.formula)
        if key in UNITS and isinstance(value, Quantity) and value.unit.dimension != parse_unit(UNITS[key]).dimension:
            text = f"{key} is in {value.unit.text} here, but needs a unit such as {UNITS[key]}"
            yield warning("unit-mismatch", text, law.origin.span(), names=[key])


def stray_points(table: Table, solved: Solved) -> Iterator[Message]:
    """A point that moves may have left the solid, in any row."""
    section = solved.section
    for origin, point in section.searched:
        if any(isinstance(part, Index) for each in point for part in each.walk()):
            continue
        rows = np.unique(in_solved_rows(table, [*point, *(each.expression for each in section.dimensions)]), axis=1)
        shapes, of_shape = np.unique(rows[len(point) :], axis=1, return_inverse=True)
        try:
            for at in spread_over(len(shapes.T)):
                outline = outline_of(section.geometry(shapes[:, at], solved.evaluate))
                check_inside(outline, origin, rows[: len(point), of_shape.ravel() == at].T)
        except WorksheetError as problem:
            yield from problem.messages

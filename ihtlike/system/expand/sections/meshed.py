"""A section's mesh at the values that its dimensions have in one model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np

from ihtlike import limits, progress
from ihtlike.arrays import Floats, Ints
from ihtlike.messages import Message, WorksheetError, error, fail, listing, number, warning
from ihtlike.sections import slips
from ihtlike.sections.grid import Axis, graded_axes, stated_axes
from ihtlike.sections.mesh import Mesh, mesh_of
from ihtlike.sections.outline import Outline, outline_of
from ihtlike.sections.shapes import NOTHING, Geometry
from ihtlike.sections.stretching import Stretch, stretch_of
from ihtlike.system.expand.sections.section import TEMPERATURE, Evaluate, Law, Section, key_of, needed
from ihtlike.system.expressions import Expression, Known, variables_in

# An automatic grid has lines through this many of the points at which temperatures are wanted.
_MOST_POINTS = 12
# A stated grid counts as even if no cell is narrower than its spacing by more than this share.
_EVEN = 0.011


@dataclass(eq=False)
class Meshed:
    """`values` are those of the section's dimensions."""

    section: Section
    values: Floats
    axes: list[Axis]
    mesh: Mesh
    stretch: Stretch

    @cached_property
    def indices(self) -> list[Ints]:
        """For each index of the array of temperatures, that of each node."""
        if self.section.is_stated:
            return list(np.ascontiguousarray(self.mesh.indices().T))
        return [np.arange(len(self.mesh.points), dtype=np.int32)]

    @cached_property
    def fixed_by(self) -> Ints:
        """For each node, the face that sets its temperature, or NOTHING. Where two meet, the first does."""
        faces = np.full(len(self.mesh.points), NOTHING, dtype=np.int16)
        for at, face in reversed(list(enumerate(self.section.faces))):
            if face.is_fixed:
                faces[self.mesh.nodes_of_face(at)] = at
        return faces

    @cached_property
    def displaced(self) -> Floats | None:
        """The nodes after a small stretch in no special direction, if there can be one."""
        if not len(reference := self.stretch.reference):
            return None
        steps = np.random.default_rng(0).uniform(1e-3, 2e-3, len(reference))
        return self.stretch.points(reference + steps * self.mesh.outline.geometry.size)

    def by_element(self, points: Floats) -> dict[str, Floats]:
        """The nodes' coordinates, in the order of the elements of their array."""
        return dict(zip(self.section.coordinates, points[np.lexsort(self.indices[::-1])].T, strict=True))

    def grid_points(self, level: int) -> int:
        return prod(axis.count(level) for axis in self.axes)


def meshed_in(section: Section, known: Known) -> Meshed:
    if section.name not in known.kept:
        progress.report(f"meshing {section.name}")
        known.kept[section.name] = made = _meshed(section, known)
        _check_levels(section, made.mesh, lambda variable: known.at_columns(variable, {}, is_structural=False) is None)
    meshed: Meshed = known.kept[section.name]
    return meshed


def dimensions_of(section: Section, evaluate: Evaluate) -> Floats:
    values = []
    for at, dimension in enumerate(section.dimensions):
        is_given = at in section.references
        values.append(section.references[at] if is_given else needed(dimension.expression, evaluate)[0])
    return np.array(values)


def checked_outline(geometry: Geometry) -> tuple[Outline | None, list[Message]]:
    """There is no outline if a shape is at fault."""
    if faults := list(slips.faults_of_shapes(geometry)):
        return None, faults
    outline = outline_of(geometry)
    if len(outline.corners) > limits.SECTION_CORNERS:
        text = f"the shapes of {geometry.name} meet at more than {limits.SECTION_CORNERS} corners, which is the limit"
        return None, [error("limit", text, geometry.span)]
    return outline, [*outline.messages, *slips.faults_of_outline(outline)]


def _meshed(section: Section, known: Known) -> Meshed:
    evaluate = known.at_columns
    values = dimensions_of(section, evaluate)
    geometry = section.geometry(values, evaluate)
    pairs = zip(geometry.contacts, section.contacts, strict=True)
    contacts = tuple(replace(contact, is_perfect=_is_zero(line.resistance, known)) for contact, line in pairs)
    outline, messages = checked_outline(replace(geometry, contacts=contacts))
    if outline is None or any(message.severity == "error" for message in messages):
        raise WorksheetError(messages)
    for message in (*section.remarks, *messages, *_backward_layers(section, values)):
        known.remark(message)
    axes = (
        _stated(section, outline, values, known)
        if section.is_stated
        else graded_axes(outline, _points(section, values, evaluate))
    )
    _check_size(section, outline, prod(axis.count(section.level) for axis in axes))
    mesh = mesh_of(outline, axes, section.level)

    def geometry_at(stretched: Floats) -> Geometry:
        moved = values.copy()
        moved[section.stretching] = stretched
        return section.geometry(moved, evaluate)

    return Meshed(section, values, axes, mesh, stretch_of(mesh, geometry_at, values[section.stretching]))


def _backward_layers(section: Section, values: Floats) -> Iterator[Message]:
    """A line that runs back over another, as when its thickness is typed in place of its far end."""
    ends = {part: values[np.ravel(part.rows)] for _, part in section.regions if part.shape == "line"}
    for part, (start, end) in ends.items():
        others = (each for other, each in ends.items() if other is not part)
        if start > end and any(min(start, each.max()) > max(end, each.min()) for each in others):
            text = f"{part.name} runs backward, from {number(start)} to {number(end)}, and over another region"
            advice = "a line gives the places of its two ends, so the far one is the near one plus the thickness"
            yield warning("section", text, part.origin.span(), help=advice, names=[part.name])


def _is_zero(law: Law, known: Known) -> bool:
    """Only if it is does the model rest on its value."""
    value = None if law.uses else known.at_columns(law.formula, {}, is_structural=False)
    return value is not None and value[0] == 0 and known.at_columns(law.formula, {}) is not None


def _stated(section: Section, outline: Outline, values: Floats, known: Known) -> list[Axis]:
    spacings = values[list(section.spacings)]
    for at, spacing in zip(section.spacings, spacings.tolist(), strict=True):
        if not spacing > 0:
            text = f"the spacing of the grid is {number(spacing)}, and must be positive"
            fail("section", text, section.dimensions[at].expression.origin.span())
    _check_size(section, outline, np.prod(np.ptp(outline.corners, axis=0) / spacings + 1))
    axes = stated_axes(outline, tuple(spacings.tolist()))
    for name, axis, spacing in zip(section.coordinates, axes, spacings.tolist(), strict=True):
        if section.grid and (least := np.diff(axis.positions).min()) < (1 - _EVEN) * spacing:
            text = f"d{name} does not divide the shape evenly, so lines are added at its corners"
            text += f", and the narrowest cell is {number(least / spacing, 2)} of d{name}"
            known.remark(Message("note", "mesh", text, (section.grid.span(),)))
    return axes


def _check_size(section: Section, outline: Outline, count: float) -> None:
    most = limits.SECTION_NODES if outline.is_rectilinear else limits.TRIANGULATED_NODES
    if count > most:
        kind = "" if outline.is_rectilinear else " for a shape with slopes or curves"
        text = f"the grid of {section.name} has {number(count, 3)} nodes, and the limit{kind} is {most:,}"
        advice = "use a wider spacing" if section.is_stated else "use fewer corners, or state a grid"
        fail("limit", text, (section.grid or section.origin).span(), help=advice)


def coordinate_of(section: Section, values: Floats, expression: Expression, evaluate: Evaluate) -> Floats | None:
    """That of a point in the mesh as it is made, where a dimension that stretches it has its reference value."""
    key = key_of(expression)
    for at in section.references:
        if section.dimensions[at].key == key:
            return values[at : at + 1]
    return evaluate(expression, {})


def _points(section: Section, values: Floats, evaluate: Evaluate) -> Floats:
    points = [[coordinate_of(section, values, each, evaluate) for each in point] for point in section.points]
    known = [
        [each[0] for each in point if each is not None] for point in points if all(each is not None for each in point)
    ]
    found = np.unique(np.array(known).reshape(-1, len(section.coordinates)), axis=0)
    return found[np.isfinite(found).all(axis=1)] if len(found) <= _MOST_POINTS else found[:0]


def _check_levels(section: Section, mesh: Mesh, is_unknown: Callable[[Expression], bool]) -> None:
    """Heat rates alone fix the differences of temperature in a body, but not its level."""
    settled = [mesh.nodes_of_face(at) for at, face in enumerate(section.faces) if TEMPERATURE in face.uses]
    for at, part in section.regions:
        if section.stores_heat(part) or ("qdot" in part.laws and TEMPERATURE in part.laws["qdot"].uses):
            settled.append(mesh.nodes_of_region(at))
    bodies = mesh.bodies() if len(section.parts) > 1 else np.zeros(len(mesh.points), dtype=np.int8)
    is_loose = ~np.isin(bodies, bodies[np.concatenate([np.empty(0, dtype=int), *settled])])
    # With an unknown in a face's equation, another line of the sheet may set the level.
    if is_loose.any() and not any(is_unknown(each) for law in section.laws() for each in variables_in(law.formula)):
        parts = [section.parts[at] for at in np.unique(mesh.regions[is_loose[mesh.cells[:, 0]]])]
        names = [part.name for part in parts]
        piece = listing(names) if is_loose.all() else f"a piece of {listing(names)} that is apart from the rest"
        advice = "give it a face whose equation has T in it, such as T = 20 or q''out = h*(T - Tinf)"
        if any("rho" in part.laws for part in parts):
            advice += "; to follow it in time, add `//@ integrate t = 0 .. 100`"
        fail(
            "section",
            f"nothing sets the level of temperature in {piece}",
            parts[0].origin.span(),
            help=advice,
            names=names,
        )

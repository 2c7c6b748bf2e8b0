"""The temperature at a point, as in `fin.T(x, y)`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.library.operation import IF_FROM
from ihtlike.messages import fail, number
from ihtlike.sections.interpolation import is_in_solid, reach_beyond_sides, weights_at, with_fourth_corners
from ihtlike.sections.outline import Outline
from ihtlike.sections.shapes import NOTHING
from ihtlike.system.expand.sections import terms
from ihtlike.system.expand.sections.meshed import Meshed, coordinate_of
from ihtlike.system.expand.sections.section import Section, key_of
from ihtlike.system.expand.sections.terms import Domain, Term, metres
from ihtlike.system.expressions import Application, Expression, Index, Known, Number, variables_in
from ihtlike.system.origins import Origin


def temperature_at(section: Section, origin: Origin, point: tuple[Expression, ...]) -> Expression:
    if not _keeps_its_place(section, point):
        section.searched.append((origin, point))
        return searched(section, origin, point)
    if not section.is_closed and not any(isinstance(part, Index) for each in point for part in each.walk()):
        section.points.append(point)
    domain = Domain(section, origin, partial(_weights, origin, point), lambda data: data[0])
    weight = domain.column("", metres(0), lambda _, data: data[2])
    return domain.reduced("sum", weight * domain.node(lambda data: data[1]).temperature).expression


def _keeps_its_place(section: Section, point: tuple[Expression, ...]) -> bool:
    """Whether it lies between the same nodes whatever is varied, as a corner does when the mesh is stretched."""
    moves = [any(each.name in section.meshing.moving for each in variables_in(coordinate)) for coordinate in point]
    if not section.stretching:
        return not any(moves)
    keys = [key_of(coordinate) for coordinate in point]
    if any(part.shape in ("circle", "polygon") for part in section.parts):
        corners = (row for part in section.parts if part.shape != "circle" for row in part.rows)
        return any([section.dimensions[at].key for at in corner] == keys for corner in corners)
    stretched = {axis for at in section.stretching for axis in section.dimensions[at].axes}
    marked = {(axis, dimension.key) for dimension in section.dimensions for axis in dimension.axes}
    return all((axis, key) in marked or not (moves[axis] or axis in stretched) for axis, key in enumerate(keys))


def _weights(origin: Origin, point: tuple[Expression, ...], meshed: Meshed, known: Known) -> tuple[Ints, Ints, Floats]:
    section, columns = meshed.section, []
    for coordinate in point:
        if (values := coordinate_of(section, meshed.values, coordinate, lambda each, _: known.values(each))) is None:
            fail("section", f"this point of {section.name} must follow from the inputs", coordinate.origin.span())
        columns.append(np.broadcast_to(values, known.size))
    points = np.stack(columns, axis=1)
    check_inside(meshed.mesh.outline, origin, points)
    return weights_at(meshed.mesh, points)


def check_inside(outline: Outline, origin: Origin, points: Floats) -> None:
    if len(outside := points[~is_in_solid(outline, points)]):
        place = ", ".join(
            f"{name} = {number(at)}" for name, at in zip(outline.geometry.coordinates, outside[0], strict=True)
        )
        text = f"the point {place} lies outside the solid of {outline.geometry.name}"
        fail("section", text, origin.span(), help=outline.extent, names=[outline.geometry.name])


@dataclass(eq=False)
class _Cells:
    """Every cell, once for each instance around the call."""

    owners: Ints
    nodes: Ints
    fourths: Ints
    reach: Floats


def searched(section: Section, origin: Origin, point: Sequence[Expression]) -> Expression:
    """For a point that moves: the mean, over the cells that hold it, of what each makes of its corners."""
    # A single point is checked once it is found. One of a loop has no value outside the solid.
    is_single = not any(isinstance(part, Index) for each in point for part in each.walk())

    def cells(meshed: Meshed, known: Known) -> _Cells:
        mesh, copies = meshed.mesh, (known.size, 1)
        nodes, fourths = with_fourth_corners(mesh, np.arange(len(mesh.cells)))
        owners, reach = (
            np.repeat(np.arange(known.size), len(nodes)),
            reach_beyond_sides(mesh, nodes, is_endless=is_single),
        )
        return _Cells(owners, np.tile(nodes, copies), np.tile(fourths, known.size), np.tile(reach, copies))

    domain, count = Domain(section, origin, cells, lambda data: data.owners), len(point) + 1
    corners = [domain.node(partial(lambda at, data: data.nodes[:, at], at)) for at in range(count)]
    offsets = [[at - Term(wanted) for at, wanted in zip(corner.position, point, strict=True)] for corner in corners]
    if count == 2:
        parts = [offsets[1][0], -offsets[0][0]]
    else:
        others = [(offsets[(at + 1) % 3], offsets[(at + 2) % 3]) for at in range(3)]
        parts = [first[0] * second[1] - first[1] * second[0] for first, second in others]
    whole = terms.total(origin, parts)
    weights = [part / whole for part in parts]
    reaches = [domain.column("", metres(0), partial(lambda at, _, data: data.reach[:, at], at)) for at in range(count)]
    margin = terms.extreme("min", [weight + reach for weight, reach in zip(weights, reaches, strict=True)])

    def if_held(term: Term) -> Term:
        # No Choice, since that would be settled when the model is built, for the inputs that it is built with.
        return Term(Application(origin, (margin.expression, term.expression, Number(origin, (), 0.0)), IF_FROM))

    base = corners[0].temperature
    rises = [weight * (corner.temperature - base) for weight, corner in zip(weights[1:], corners[1:], strict=True)]
    if count == 3:
        fourth = domain.node(lambda data: np.where(data.fourths == NOTHING, data.nodes[:, 0], data.fourths))
        twist = (fourth.temperature - corners[1].temperature) - (corners[2].temperature - base)
        is_half = domain.column("", metres(0), lambda _, data: (data.fourths != NOTHING).astype(float))
        rises.append(is_half * weights[1] * weights[2] * twist)
    summed = domain.reduced("sum", if_held(terms.total(origin, [base, *rises])))
    return (summed / domain.reduced("sum", if_held(terms.number(origin, 1)))).expression

"""The energy balance of each node, and the equations of the faces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.sections import rectangles, volumes
from ihtlike.sections.outline import Piece
from ihtlike.sections.shapes import NOTHING
from ihtlike.sections.volumes import Shares
from ihtlike.system.equations import EquationSet
from ihtlike.system.expand.sections.meshed import Meshed
from ihtlike.system.expand.sections.section import FLUX_IN, FLUX_OUT, FaceLine, PartLine, Section
from ihtlike.system.expand.sections.terms import (
    Measures,
    Node,
    Term,
    evaluated_first,
    extreme,
    metres,
    nodes_of,
    total,
    value_of,
)
from ihtlike.system.expressions import Rate, Variable
from ihtlike.system.names import rate_name
from ihtlike.system.origins import Origin


@dataclass(frozen=True)
class Extent:
    """Rows of volumes or areas, and the size of each."""

    rows: Measures
    size: Term


def balances(section: Section) -> Iterator[EquationSet]:
    """What is conducted, generated and gained through the faces is what is stored."""
    nodes, node = nodes_of(section, section.origin, lambda meshed: np.arange(len(meshed.mesh.points), dtype=np.int32))
    gains, stored = [], []
    for at, part in section.regions:
        gains.append(_conduction(section, at, node))
        if "qdot" in part.laws:
            extent = volumes_of(section, at, node)
            gains.append(extent.rows.sum(node.value(part.laws["qdot"]) * extent.size))
        if section.stores_heat(part):
            stored.append(_storage(section, at, node))
    for at, face in enumerate(section.faces):
        gains += [each.rows.sum(flux_into(section, face, node) * each.size) for each in areas_of(section, at, node)]
        if face.subject not in (FLUX_IN, FLUX_OUT):
            yield _face_equation(section, at, face)
    gains += [_across_contact(section, at, node) for at in range(len(section.contacts))]
    left = evaluated_first(node.temperature, total(section.origin, gains)).expression
    right = total(section.origin, stored).expression
    yield EquationSet(section.origin, left, right, (nodes.rows(left, right, *node.indices),))


def flux_into(section: Section, face: FaceLine, node: Node) -> Term:
    if face.subject == FLUX_IN:
        return node.value(face.right)
    return -node.value(face.right) if face.subject == FLUX_OUT else node.element(section.flux_of(face))


def volumes_of(section: Section, region: int, node: Node | None, *, of_free_nodes: bool = False) -> Extent:
    def shares(meshed: Meshed) -> Shares:
        whole = volumes.volumes(meshed.mesh, region)
        return whole.only(meshed.fixed_by[whole.nodes[:, 0]] == NOTHING) if of_free_nodes else whole

    part, count = section.parts[region], len(section.coordinates)
    rows = Measures(
        section,
        part.origin,
        shares,
        [volumes.volume],
        power=count,
        sides=count,
        node=node,
        weight=part.laws.get("A"),
        on_rectangles=None if of_free_nodes else partial(rectangles.volumes, region=region),
    )
    return Extent(rows, _with_cross_section(section, part, rows, rows.sizes[0]))


def areas_of(section: Section, face: int, node: Node | None, least_nodes: int = 0) -> Iterator[Extent]:
    """In one dimension, each region has its own cross-section and perimeter."""
    origin = section.faces[face].origin
    if len(section.coordinates) == 2:
        rows = _areas(section, origin, lambda _, piece: piece.face == face, sides=1, node=node)
        yield Extent(rows, rows.sizes[0])
        return

    def is_wanted(region: int, is_sides: bool, meshed: Meshed, piece: Piece) -> bool:
        is_own = (piece.face, piece.is_sides, meshed.mesh.outline.region_of(piece)) == (face, is_sides, region)
        return is_own and len(meshed.mesh.nodes_of_face(face)) >= least_nodes

    for at, part in section.regions:
        ends = _areas(section, origin, partial(is_wanted, at, False), sides=0, node=node, weight=part.laws.get("A"))
        yield Extent(ends, _with_cross_section(section, part, ends, ends.sizes[0]))
        if "P" in part.laws:
            sides = _areas(section, origin, partial(is_wanted, at, True), sides=1, node=node, weight=part.laws["P"])
            yield Extent(
                sides, value_of(part.laws["P"], section, sides.own.temperature, [sides.centre]) * sides.sizes[0]
            )


def _areas(
    section: Section, origin: Origin, is_wanted: Callable[[Meshed, Piece], bool], *, sides: int, **options: Any
) -> Measures:
    def shares(meshed: Meshed) -> Shares:
        return volumes.areas(meshed.mesh, partial(is_wanted, meshed), sides + 1)

    return Measures(section, origin, shares, [volumes.area], power=sides, sides=sides, **options)


def _with_cross_section(section: Section, part: PartLine, rows: Measures, size: Term) -> Term:
    """A line has its region's area, or that of a cylinder of unit length, or else unit area."""
    if len(section.coordinates) == 2:
        return size
    if "A" in part.laws:
        return value_of(part.laws["A"], section, rows.own.temperature, [rows.centre]) * size
    if section.is_axisymmetric:
        return 2 * np.pi * rows.centre * size
    if any("A" in other.laws or "P" in other.laws for other in section.parts):
        return rows.domain.column("", metres(2), lambda _, data: np.ones(len(data.nodes))) * size
    return size


def conductivities(part: PartLine) -> dict[str, volumes.Formula]:
    """Each that the region has, with the formula of the shape factor that it multiplies."""
    along = [volumes.shape_factor_along_x, volumes.shape_factor_along_y]
    formulas = {"k": volumes.shape_factor, **dict(zip(("kx", "ky", "kr", "kz"), along * 2, strict=True))}
    return {key: formula for key, formula in formulas.items() if key in part.laws}


def _conduction(section: Section, region: int, node: Node) -> Term:
    """A conductivity is taken at the mean of the link's two temperatures, and at its middle."""
    part = section.parts[region]

    def shares(meshed: Meshed) -> Shares:
        return volumes.links(meshed.mesh, region, meshed.displaced, is_isotropic="k" in part.laws)

    formulas, count = conductivities(part), len(section.coordinates)
    rows = Measures(
        section,
        part.origin,
        shares,
        list(formulas.values()),
        power=count - 2,
        sides=count,
        two_way=True,
        weight=part.laws.get("A"),
        node=node,
        on_rectangles=partial(rectangles.links, region=region) if "k" in part.laws else None,
    )
    own, other = rows.own, rows.other
    middle = [(first + second) / 2 for first, second in zip(own.position, other.position, strict=True)]
    mean = (own.temperature + other.temperature) / 2
    parts = [
        value_of(part.laws[key], section, mean, middle) * size for key, size in zip(formulas, rows.sizes, strict=True)
    ]
    conductance = _with_cross_section(section, part, rows, parts[0] if len(parts) == 1 else parts[0] + parts[1])
    return rows.sum(conductance * (other.temperature - own.temperature))


def _storage(section: Section, region: int, node: Node) -> Term:
    """A node whose temperature a face sets is no state, and so stores nothing."""
    part, extent = section.parts[region], volumes_of(section, region, node, of_free_nodes=True)
    state, time = Variable(part.origin, node.indices, section.nodes), Variable(part.origin, (), section.meshing.time)
    rate = Term(Rate(part.origin, node.indices, rate_name(section.nodes), None, state=state, time=time))
    return extent.rows.sum(node.value(part.laws["rho"]) * node.value(part.laws["c"]) * extent.size * rate)


def _across_contact(section: Section, at: int, node: Node) -> Term:
    contact, is_plane = section.contacts[at], len(section.coordinates) == 2
    parts = [section.parts[contact.first], section.parts[contact.second]]
    weight = max((part.laws["A"] for part in parts if "A" in part.laws), key=lambda law: len(law.uses), default=None)
    rows = _areas(
        section,
        contact.origin,
        lambda _, piece: piece.contact == at,
        sides=int(is_plane),
        two_way=True,
        weight=weight,
        node=node,
    )
    own, other, area = rows.own, rows.other, rows.sizes[0]
    first, second = (_with_cross_section(section, part, rows, area) for part in parts)
    if len({part.laws["A"].origin.text() if "A" in part.laws else "" for part in parts}) > 1:
        # Two rods touch over the end of the thinner one.
        first = extreme("min", [first, second])
    resistance = value_of(contact.resistance, section, (own.temperature + other.temperature) / 2, own.position)
    return rows.sum(first * (other.temperature - own.temperature) / resistance)


def _face_equation(section: Section, at: int, face: FaceLine) -> EquationSet:
    """It gives the temperature of each node, or ties that to the flux. Either way the flux is an unknown."""

    def numbers(meshed: Meshed) -> Ints:
        return np.flatnonzero(meshed.fixed_by == at) if face.is_fixed else meshed.mesh.nodes_of_face(at)

    nodes, node = nodes_of(section, face.origin, numbers)
    flux = node.element(section.flux_of(face))
    left, right = (node.value(side, **{FLUX_IN: flux, FLUX_OUT: -flux}).expression for side in (face.left, face.right))
    return EquationSet(face.origin, left, right, (nodes.rows(left, right),))

"""The energy balance of a node, term by term, in symbols and in numbers. Both are in the worksheet's own language."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.engine.table import Table
from ihtlike.output.sections.charts import length_unit
from ihtlike.output.sections.spelling import Spelling, Written, product
from ihtlike.sections import volumes
from ihtlike.sections.mesh import Mesh
from ihtlike.sections.outline import Piece
from ihtlike.sections.shapes import NOTHING
from ihtlike.sections.volumes import Formula, Shares
from ihtlike.studies.meshes.solved import Solved, solved_sections
from ihtlike.system.expand.sections.balances import conductivities
from ihtlike.system.expand.sections.section import FLUX_IN, FLUX_OUT, FaceLine, PartLine
from ihtlike.system.names import rate_name

_MOST_KINDS = 16


@dataclass(frozen=True)
class Term:
    """`value` is the heat that the node gains by it, in the unit of its balance. `numbers` are in SI."""

    label: str
    symbols: str
    numbers: str
    value: float


@dataclass(frozen=True)
class Balance:
    """The terms add up to zero. `count` is the number of nodes of its kind. `setting` is its face's equation, where
    that sets its temperature or ties that to its flux."""

    node: str
    kind: str
    count: int
    position: tuple[float, ...]
    temperature: float
    unit: str
    terms: list[Term]
    setting: str = ""


def balance_of(table: Table, section: str, node: int) -> Balance:
    return Balances(next(each for each in solved_sections(table) if each.section.name == section)).of(node)


class Balances:
    def __init__(self, solved: Solved) -> None:
        self.solved, self.section = solved, solved.section
        self.mesh, self.spelling = solved.stretched, Spelling(solved)
        name = self.section.result(self.section.faces[0].name, "qin") if self.section.faces else ""
        self._unit = solved.model.sheet.unit_of(name)

    def kinds(self) -> list[Balance]:
        """A node from the middle of each kind, with the commonest kinds first."""
        groups = [np.flatnonzero(self._kinds == kind) for kind in range(self._kinds.max() + 1)]
        return [self.of(int(nodes[len(nodes) // 2])) for nodes in sorted(groups, key=len, reverse=True)[:_MOST_KINDS]]

    def of(self, node: int) -> Balance:
        solved, section, sheet = self.solved, self.section, self.solved.model.sheet
        regions = [(at, part) for at, part in section.regions if node in self._nodes_of_regions[at]]
        faces = [(at, face) for at, face in enumerate(section.faces) if node in self._nodes_of_faces[at]]
        terms = [term for at, part in regions for term in self._conduction(node, at, part, len(regions) > 1)]
        terms += [term for at in range(len(section.contacts)) for term in self._contact(node, at)]
        terms += [self._face(node, at, face) for at, face in faces]
        terms += [term for at, part in regions for term in self._within(node, at, part)]
        terms = [replace(term, value=float(self._unit.from_si(term.value))) for term in terms]
        settings = [self.spelling.equation(face, node) for at, face in faces if self._is_set_by(node, at, face)]
        position = tuple(length_unit(sheet, section).from_si(solved.points[node]).tolist())
        temperature = float(sheet.unit_of(section.nodes).from_si(solved.temperatures[node]))
        count, name = int((self._kinds == self._kinds[node]).sum()), section.nodes + self.spelling.place(node)
        kind = self._kind(node, [part for _, part in regions], [face for _, face in faces])
        return Balance(name, kind, count, position, temperature, self._unit.text, terms, "".join(settings[:1]))

    def _is_set_by(self, node: int, at: int, face: FaceLine) -> bool:
        return self.solved.meshed.fixed_by[node] == at if face.is_fixed else face.subject not in (FLUX_IN, FLUX_OUT)

    @cached_property
    def _nodes_of_regions(self) -> dict[int, Ints]:
        return {at: self.mesh.nodes_of_region(at) for at, _ in self.section.regions}

    @cached_property
    def _nodes_of_faces(self) -> list[Ints]:
        return [self.mesh.nodes_of_face(at) for at in range(len(self.section.faces))]

    @cached_property
    def _places(self) -> Ints:
        """For each node: 0 inside the solid, 1 on its boundary, 2 at an outer corner or end, 3 at an inner corner."""
        mesh, count = self.mesh, len(self.mesh.points)
        is_outer = np.zeros(count, dtype=bool)
        for piece, (edges, _) in zip(mesh.outline.pieces, mesh.edges, strict=True):
            is_outer[edges] |= (
                not piece.is_sides and not mesh.outline.geometry.is_solid(np.array([piece.left, piece.right])).all()
            )
        if mesh.dimensions == 1:
            return np.where(is_outer, 2, 0)
        angles = np.bincount(
            mesh.cells.ravel(), np.arctan2(1, volumes.cotangents(mesh.points, mesh.cells)).ravel(), count
        )
        return np.asarray(is_outer * np.select([angles < 0.85 * np.pi, angles > 1.15 * np.pi], [2, 3], 1))

    @cached_property
    def _kinds(self) -> Ints:
        """Nodes are of one kind if they lie alike in the same regions and faces."""
        kinds = self._places
        for nodes in (*self._nodes_of_regions.values(), *self._nodes_of_faces, self._on_contacts):
            kinds = 2 * kinds
            kinds[nodes] += 1
            kinds = np.searchsorted(np.flatnonzero(np.bincount(kinds)), kinds)
        return kinds

    @cached_property
    def _on_contacts(self) -> Ints:
        pairs = zip(self.mesh.outline.pieces, self.mesh.edges, strict=True)
        return np.concatenate(
            [np.empty(0, int), *(np.ravel(sides) for piece, sides in pairs if piece.contact != NOTHING)]
        )

    def _kind(self, node: int, regions: list[PartLine], faces: list[FaceLine]) -> str:
        place, names = self._places[node], [part.name for part in regions]
        corner = "an end" if self.mesh.dimensions == 1 else "an outer corner"
        kind = ["an interior node", "a node on the boundary", corner, "an inner corner"][place]
        if len(regions) > 1:
            kind = f"{kind if place else 'a node'} between {' and '.join(names)}"
        elif len(self.section.regions) > 1:
            kind += f" of {names[0]}"
        if node in self._on_contacts:
            kind += ", at a contact"
        if faces:
            return f"{kind}, on the face{'s' * (len(faces) > 1)} {' and '.join(face.name for face in faces)}"
        return f"{kind}, insulated" if place else kind

    def _around(self, node: int) -> Mesh:
        is_near = (self.mesh.cells == node).any(axis=1)
        return replace(self.mesh, cells=self.mesh.cells[is_near], regions=self.mesh.regions[is_near])

    def _size(self, shares: Shares, formula: Formula, part: PartLine | None, key: str = "A") -> float:
        return float(self.solved.sizes(shares, formula, part, key).sum())

    def _conduction(self, node: int, region: int, part: PartLine, names_region: bool) -> Iterator[Term]:
        spelling, points = self.spelling, self.mesh.points
        links = volumes.links(self._around(node), region, is_isotropic="k" in part.laws).both_ways()
        for other in np.unique(links.nodes[links.nodes[:, 0] == node, 1]).tolist():
            link, step = links.only((links.nodes == [node, other]).all(axis=1)), points[other] - points[node]
            for key, formula in conductivities(part).items():
                factor = self._size(link, formula, part)
                if abs(factor) <= 1e-9 * abs(self._size(link, volumes.shape_factor, part)):
                    continue
                distance, middle = float(np.linalg.norm(step)), (points[node] + points[other]) / 2
                area = spelling.across(factor * distance, step, middle, part)
                parts = [spelling.law(part.laws[key], node, other), area, spelling.difference(other, node)]
                written = product(parts, spelling.length(distance, step))
                label = f"conduction from {spelling.place(other)}" + f" through {part.name}" * names_region
                yield Term(label, written.symbols, written.numbers, written.value)

    def _contact(self, node: int, at: int) -> Iterator[Term]:
        contact, spelling = self.section.contacts[at], self.spelling
        shares = volumes.areas(self.mesh, lambda piece: piece.contact == at, self.mesh.dimensions).both_ways()
        for other in np.unique(shares.nodes[shares.nodes[:, 0] == node, 1]).tolist():
            own = shares.only((shares.nodes == [node, other]).all(axis=1))
            parts = [self.section.parts[each] for each in (contact.first, contact.second)]
            size, part = min(((self._size(own, volumes.area, each), each) for each in parts), key=lambda pair: pair[0])
            area = spelling.surface(size, own, part)
            written = product([area, spelling.difference(other, node)], spelling.law(contact.resistance, node, other))
            if other != node:
                yield Term(
                    f"across the contact from {spelling.place(other)}", written.symbols, written.numbers, written.value
                )

    def _face(self, node: int, at: int, face: FaceLine) -> Term:
        def is_wanted(region: int | None, is_sides: bool, piece: Piece) -> bool:
            return (piece.face, piece.is_sides) == (at, is_sides) and region in (
                None,
                self.mesh.outline.region_of(piece),
            )

        areas = []
        is_plane = self.mesh.dimensions == 2
        for region, part in [(None, None)] if is_plane else self.section.regions:
            for is_sides in (False,) if is_plane else (True, False):
                shares = volumes.areas(
                    self.mesh, partial(is_wanted, region, is_sides), 2 if is_plane or is_sides else 1
                )
                if len((own := shares.only(shares.nodes[:, 0] == node)).nodes):
                    key = "P" if is_sides else "A"
                    areas.append(self.spelling.surface(self._size(own, volumes.area, part, key), own, part, key))
        written = product([self.spelling.flux(face, node), Written.sum(areas)])
        return Term(f"through the face {face.name}", written.symbols, written.numbers, written.value)

    def _within(self, node: int, region: int, part: PartLine) -> Iterator[Term]:
        shares, spelling = volumes.volumes(self._around(node), region), self.spelling
        volume = spelling.volume(self._size(shares.only(shares.nodes[:, 0] == node), volumes.volume, part), node, part)
        if "qdot" in part.laws:
            written = product([spelling.law(part.laws["qdot"], node), volume])
            yield Term(f"generation in {part.name}", written.symbols, written.numbers, written.value)
        if self.section.stores_heat(part) and self.solved.meshed.fixed_by[node] == NOTHING:
            rate = Written.of(
                f"Der(T{spelling.place(node)}, {self.section.meshing.time})",
                self.solved.of_nodes(rate_name(self.section.nodes))[node],
            )
            written = -product([spelling.law(part.laws["rho"], node), spelling.law(part.laws["c"], node), volume, rate])
            yield Term(f"storage in {part.name}", written.symbols, written.numbers, written.value)

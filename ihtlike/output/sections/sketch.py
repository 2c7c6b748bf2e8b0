"""The regions, faces and contacts of a section as lines to draw. It needs no mesh, so a wrong shape can be seen."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Span, printable
from ihtlike.output.sections.chart import Area, Edge
from ihtlike.sections.curves import Curve
from ihtlike.sections.outline import Outline, Piece
from ihtlike.sections.shapes import Circle, Geometry, Part

_CHORDS_IN_QUADRANT = 24


@dataclass(frozen=True)
class Lines:
    """`file` is the sheet's own, and `scale` turns metres into the unit that is shown."""

    file: str
    scale: float

    def number_of(self, span: Span) -> int:
        return span.line if span.file == self.file else 0

    def areas(self, geometry: Geometry) -> list[Area]:
        found = []
        for part, rings, middle in _lines(geometry) if geometry.dimensions == 1 else _planes(geometry):
            scaled = [ring * self.scale for ring in rings]
            found.append(
                Area(printable(part.name), self.number_of(part.span), scaled, part.is_hole, middle * self.scale)
            )
        return found

    def faces(self, outline: Outline) -> list[Edge]:
        owned = [[piece for piece in outline.pieces if piece.face == at] for at in range(len(outline.geometry.faces))]
        pairs = zip(outline.geometry.faces, owned, strict=True)
        return [self._edge(outline, face.name, face.span, pieces) for face, pieces in pairs if pieces]

    def contacts(self, outline: Outline) -> list[Edge]:
        contacts = outline.geometry.contacts
        owned = [[piece for piece in outline.pieces if piece.contact == at] for at in range(len(contacts))]
        pairs = zip(contacts, owned, strict=True)
        return [self._edge(outline, "contact", contact.span, pieces) for contact, pieces in pairs if pieces]

    def _edge(self, outline: Outline, name: str, span: Span, pieces: list[Piece]) -> Edge:
        """Its name goes beside its longest piece, and of several that are as long, beside the highest."""

        def prominence(piece: Piece) -> tuple[float, ...]:
            return round(piece.curve.length / outline.geometry.size, 6), *outline.middle_of(piece)[0][::-1]

        point, outward = outline.middle_of(max(pieces, key=prominence))
        paths = [_path(piece.curve) * self.scale for piece in pieces]
        return Edge(printable(name), self.number_of(span), paths, point * self.scale, outward)


def _path(curve: Curve) -> Floats:
    return curve.at(np.linspace(0, 1, _CHORDS_IN_QUADRANT + 1 if curve.circle else 2 if curve.length else 1))


def _lines(geometry: Geometry) -> Iterator[tuple[Part, list[Floats], Floats]]:
    ends = np.unique(np.concatenate([part.shape.marks for part in geometry.parts]))
    spans = np.stack([ends[:-1], ends[1:]], axis=1)[:, :, None]
    owners = geometry.part_at(spans.mean(axis=1))
    for at, part in enumerate(geometry.parts):
        if rings := list(spans[owners == at]):
            yield part, rings, max(rings, key=np.ptp).mean(axis=0)


def _planes(geometry: Geometry) -> Iterator[tuple[Part, list[Floats], Floats]]:
    import shapely

    def filled(part: Part) -> Any:
        if isinstance(part.shape, Circle):
            return shapely.Point(part.shape.centre).buffer(abs(part.shape.radius), quad_segs=_CHORDS_IN_QUADRANT)
        return shapely.make_valid(shapely.Polygon(part.shape.corners), method="structure", keep_collapsed=False)

    shapes = [filled(part) for part in geometry.parts]
    for at, part in enumerate(geometry.parts):
        above = [] if part.is_hole else geometry.layers[geometry.layers.index(at) + 1 :]
        left = shapes[at].difference(shapely.union_all([shapes[other] for other in above])) if above else shapes[at]
        if geometry.is_axisymmetric and isinstance(part.shape, Circle):
            left = left.intersection(shapely.box(0, *shapes[at].bounds[1:]))
        if left.area:
            rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(left))]
            middle = left.centroid if left.contains(left.centroid) else shapely.maximum_inscribed_circle(left)
            yield part, rings, shapely.get_coordinates(middle)[0]

"""The finite volumes of a mesh: the links between nodes, and each node's share of a region or a face.

A link has the shape factor cot(opposite angle)/2 from each triangle beside it, and a node has its Voronoi volume. On
right triangles the diagonals get exactly zero, so a rectangular grid gives the textbook's own equations.

The formulas take arrays of numbers for a fixed mesh, and expressions for one that stretches with a dimension.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.sections.mesh import Mesh
from ihtlike.sections.outline import Piece

# A cotangent smaller than this is that of a right angle.
_RIGHT_ANGLE = 1e-9
# Gauss's two points in the half of a segment beside a node. They give the exact volume of a cone or a sphere.
_GAUSS = 0.25 + np.array([-0.25, 0.25]) / np.sqrt(3)

# From the components of a cell's sides, x before y, to a shape factor, a volume or an area, for unit depth.
Formula = Callable[[Sequence[Any]], Any]


def shape_factor(sides: Sequence[Any]) -> Any:
    if len(sides) == 1:
        return 1 / sides[0]
    ux, uy, vx, vy = sides
    return (ux * vx + uy * vy) / (4 * volume(sides))


def shape_factor_along_x(sides: Sequence[Any]) -> Any:
    """The part of it that `kx` multiplies."""
    return sides[1] * sides[3] / (4 * volume(sides))


def shape_factor_along_y(sides: Sequence[Any]) -> Any:
    return sides[0] * sides[2] / (4 * volume(sides))


def volume(sides: Sequence[Any]) -> Any:
    if len(sides) == 1:
        return sides[0]
    ux, uy, vx, vy = sides
    return (ux * vy - uy * vx) / 2


def area(sides: Sequence[Any]) -> Any:
    if len(sides) < 2:
        return sides[0] if sides else 1.0
    return (sides[0] ** 2 + sides[1] ** 2) ** 0.5


@dataclass(eq=False)
class Shares:
    """Each row is what one cell or edge gives to one node, or to the pair of nodes of a link or a contact.

    That is `fractions` of what a formula makes of the sides from the first of its `corners` to the others. `centres`
    are the corners' weights at the point where a radius or a cross-section is taken. A plane section needs none.
    """

    nodes: Ints
    corners: Ints
    fractions: Floats
    centres: Floats | None

    def sides(self, points: Floats) -> list[Floats]:
        axes = [np.ascontiguousarray(axis) for axis in points.T]
        starts = [axis[self.corners[:, 0]] for axis in axes]
        return [axis[end] - start for end in self.corners.T[1:] for axis, start in zip(axes, starts, strict=True)]

    def centre(self, points: Floats) -> Floats:
        """The first coordinate of that point."""
        assert self.centres is not None
        return np.asarray((points[self.corners, 0] * self.centres).sum(axis=1))

    def sizes(self, formula: Formula, mesh: Mesh) -> Floats:
        """For unit depth, or for the whole turn. On a line, they are for a cross-section or a perimeter of one."""
        sizes = self.fractions * formula(self.sides(mesh.points))
        return np.asarray(
            sizes if self.centres is None or mesh.dimensions == 1 else sizes * 2 * np.pi * self.centre(mesh.points)
        )

    def both_ways(self) -> "Shares":
        """Each row twice, the second time with its two nodes changed over."""
        centres = None if self.centres is None else np.tile(self.centres, (2, 1))
        nodes = np.concatenate([self.nodes, self.nodes[:, ::-1]])
        return Shares(nodes, np.tile(self.corners, (2, 1)), np.tile(self.fractions, 2), centres)

    def only(self, rows: Bools) -> "Shares":
        centres = None if self.centres is None else self.centres[rows]
        return Shares(self.nodes[rows], self.corners[rows], self.fractions[rows], centres)


def totals(shares: Shares, formulas: Sequence[Formula], mesh: Mesh) -> tuple[Ints, list[Floats]]:
    """Each distinct row of nodes once, with the sum of its sizes by each formula."""
    first, last, count = shares.nodes[:, 0], shares.nodes[:, -1], len(mesh.points)
    sums = [coo_array((shares.sizes(each, mesh), (first, last)), (count, count)).tocsr().tocoo() for each in formulas]
    return np.stack(sums[0].coords[: shares.nodes.shape[1]], axis=1), [each.data for each in sums]


def links(mesh: Mesh, region: int, displaced: Floats | None = None, *, is_isotropic: bool = True) -> Shares:
    """The links that conduct, at the mesh's points or at those `displaced` by a stretch. The lower node comes first."""
    cells = mesh.cells[mesh.regions == region]
    if mesh.dimensions == 1:
        return Shares(cells, cells, np.ones(len(cells)), np.full(cells.shape, 0.5))
    cotans = cotangents(mesh.points, cells)
    conducts = np.abs(cotans) > _RIGHT_ANGLE
    if not is_isotropic and not mesh.outline.is_rectilinear:
        # A right triangle that is tilted still joins its far corners, if kx and ky differ.
        conducts |= np.abs(cotangents(mesh.points * [1, 2], cells)) > _RIGHT_ANGLE
    if displaced is not None:
        conducts |= np.abs(cotangents(displaced, cells)) > _RIGHT_ANGLE
    corners = _from_each_corner(cells, conducts)
    centres = None
    if mesh.outline.geometry.is_axisymmetric:
        centres = (_from_each_corner(_circumcentres(cotans), conducts) + np.array([0, 0.5, 0.5])) / 2
    nodes = np.stack([np.minimum(corners[:, 1], corners[:, 2]), np.maximum(corners[:, 1], corners[:, 2])], axis=1)
    return Shares(nodes, corners, np.broadcast_to(1.0, len(nodes)), centres)


def volumes(mesh: Mesh, region: int) -> Shares:
    cells = mesh.cells[mesh.regions == region]
    if mesh.dimensions == 1:
        return _halves(cells, cells, _GAUSS)
    middles = _circumcentres(cotangents(mesh.points, cells))
    # In an obtuse triangle the middle of the longest side stands in, which keeps every volume positive.
    is_obtuse = (middles < 0).any(axis=1)
    middles[is_obtuse] = (middles[is_obtuse] >= 0) / 2
    corners, middles = _from_each_corner(cells), _from_each_corner(middles)
    centres = None
    if mesh.outline.geometry.is_axisymmetric:
        # A corner's share is two triangles, each from the corner to the middle of a side and to the circumcentre.
        toward_sides = middles[:, 2:] * [1.5, 0.5, 0] + middles[:, 1:2] * [1.5, 0, 0.5]
        centres = (middles + toward_sides / (1 - middles[:, :1])) / 3
    return Shares(corners[:, :1], corners, (1 - middles[:, 0]) / 2, centres)


def areas(mesh: Mesh, is_wanted: Callable[[Piece], bool], width: int = 2) -> Shares:
    """Of the pieces of a face or a contact. A row's nodes are the one on its left and the one on its right.

    `width` is the number of nodes in an edge, which is 1 for the ends of a line.
    """
    chosen = [edges for piece, edges in zip(mesh.outline.pieces, mesh.edges, strict=True) if is_wanted(piece)]
    left, right = (
        (np.concatenate(side) for side in zip(*chosen, strict=True)) if chosen else np.empty((2, 0, width), int)
    )
    if width == 1:
        return Shares(np.hstack([left, right]), left, np.ones(len(left)), np.ones(left.shape))
    shares = _halves(np.stack([left, right], axis=2), left, np.array([0.25]))
    if mesh.dimensions == 2 and not mesh.outline.geometry.is_axisymmetric:
        shares.centres = None
    return shares


def _halves(nodes: Ints, edges: Ints, samples: Floats) -> Shares:
    """Each end's half of each edge, in a row for each sample of it. A sample is a fraction of the way from that end."""
    toward_second = np.repeat(np.concatenate([samples, 1 - samples]), len(edges))
    owners = np.concatenate([nodes[:, end] for end in (0, 1) for _ in samples])
    return Shares(
        owners if owners.ndim == 2 else owners[:, None],
        np.tile(edges, (2 * len(samples), 1)),
        np.full(len(owners), 0.5 / len(samples)),
        np.stack([1 - toward_second, toward_second], axis=1),
    )


def _from_each_corner(rows: Any, wanted: Bools | None = None) -> Any:
    """Each triangle's row three times, turned to start at each corner, or at those wanted."""
    return np.concatenate([np.roll(rows if wanted is None else rows[wanted[:, at]], -at, axis=1) for at in range(3)])


def cotangents(points: Floats, cells: Ints) -> Floats:
    """Of the angle at each corner."""
    x, y = (np.ascontiguousarray(axis)[cells.T] for axis in points.T)
    turns = [(at, (at + 1) % 3, (at + 2) % 3) for at in range(3)]
    return np.stack([2 * shape_factor([x[b] - x[a], y[b] - y[a], x[c] - x[a], y[c] - y[a]]) for a, b, c in turns], 1)


def _circumcentres(cotangents: Floats) -> Floats:
    """As weights of the corners."""
    return (1 - np.roll(cotangents, 1, axis=1) * np.roll(cotangents, 2, axis=1)) / 2

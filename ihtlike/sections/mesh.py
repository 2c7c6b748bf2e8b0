"""A section's nodes and cells, with the edges of its faces and a doubled node at each contact."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.sections.grid import Axis
from ihtlike.sections.outline import Outline
from ihtlike.sections.shapes import NOTHING
from ihtlike.sections.triangulation import Cells, cells_of, components, edge_keys, equal_pairs


@dataclass(eq=False)
class Mesh:
    """`cells` are triangles, anticlockwise, or segments in one dimension. `regions` has the part of each.

    `on_grid` has each node's position in the whole grid of `lines`, or NOTHING. `edges` has, for each piece of the
    outline, the nodes of its edges as the left sees them and as the right does, which differ at a contact. In one
    dimension an end has one edge of one node.
    """

    outline: Outline
    level: int
    lines: list[Floats]
    points: Floats
    cells: Ints
    regions: Ints
    on_grid: Ints
    edges: list[tuple[Ints, Ints]]

    @property
    def dimensions(self) -> int:
        return len(self.lines)

    def nodes_of_region(self, region: int) -> Ints:
        """A layer of no thickness has the node at which it lies."""
        is_in = np.zeros(len(self.points), dtype=bool)
        is_in[self.cells[self.regions == region]] = True
        if not is_in.any():
            is_in[np.abs(self.points - self.outline.geometry.parts[region].shape.marks[0]).sum(axis=1).argmin()] = True
        return np.flatnonzero(is_in)

    def nodes_of_face(self, face: int) -> Ints:
        pieces = zip(self.outline.pieces, self.edges, strict=True)
        own = [edges.ravel() for piece, (edges, _) in pieces if piece.face == face]
        return np.unique(np.concatenate([np.empty(0, dtype=np.int32), *own]))

    def indices(self) -> Ints:
        """A row for each node. A node of the grid of level 0 has its place in that grid, whatever the level.

        The other nodes fill further columns. An empty one comes first, so that an index one too high names no node.
        """
        step, shape = 2**self.level, [len(lines) for lines in self.lines]
        places = np.stack(np.unravel_index(self.on_grid.clip(min=0), shape), axis=1).astype(np.int32)
        others = np.flatnonzero((self.on_grid == NOTHING) | (places % step).any(axis=1))
        places //= step
        places[others] = np.stack(np.unravel_index(np.arange(len(others)), [len(others) + 1, *self.shape[1:]]), axis=1)
        places[others, 0] += self.shape[0] + 1
        return places

    @property
    def shape(self) -> list[int]:
        """The number of lines across each coordinate at level 0."""
        return [(len(lines) - 1) // 2**self.level + 1 for lines in self.lines]

    def bodies(self) -> Ints:
        """A label for each node, shared by the nodes that heat can pass between."""
        firsts = [self.cells[:, 0]] * self.dimensions + [left.ravel() for left, _ in self.edges]
        seconds = [*self.cells.T[1:], *(right.ravel() for _, right in self.edges)]
        return components(len(self.points), np.concatenate(firsts), np.concatenate(seconds))


def mesh_of(outline: Outline, axes: list[Axis], level: int) -> Mesh:
    cells, lines = cells_of(outline, axes, level), [axis.lines(level) for axis in axes]
    nodes, points, edges = _separated(outline, cells)
    is_used = np.zeros(len(points), dtype=bool)
    is_used[nodes] = True
    used, renumbered = np.flatnonzero(is_used), np.cumsum(is_used, dtype=np.int32) - 1
    on_grid = np.where(used < np.prod([len(each) for each in lines]), used, NOTHING).astype(np.int32)
    edges = [(renumbered[left], renumbered[right]) for left, right in edges]
    return Mesh(outline, level, lines, points[used], renumbered[nodes], cells.regions, on_grid, edges)


def _separated(outline: Outline, cells: Cells) -> tuple[Ints, Floats, list[tuple[Ints, Ints]]]:
    """The cells' nodes, the points and the pieces' edges, once each node of the outline is split as it must be.

    The cells around a node share it only if heat can pass from one to the next without crossing a contact. So two
    regions that touch at a corner alone have a node each.
    """
    width = cells.nodes.shape[1]
    is_on_outline = np.zeros(len(cells.points), dtype=bool)
    is_on_outline[np.concatenate(cells.chains)] = True
    cell, corner = np.nonzero(is_on_outline[cells.nodes])
    own = cells.nodes[cell, corner].astype(np.int64)
    # A corner of a triangle lies on two edges. In one dimension the node is the whole of what two cells share.
    shifts = (1, 2) if width == 3 else (0,)
    far = np.concatenate([cells.nodes[cell, (corner + shift) % width] for shift in shifts])
    near = np.tile(own, len(shifts))
    chains = [np.stack([chain[:-1], chain[1:]], axis=1) if len(chain) > 1 else chain[None] for chain in cells.chains]
    in_contact = [edges for piece, edges in zip(outline.pieces, chains, strict=True) if piece.contact != NOTHING]
    barriers = [key for edges in in_contact for key in edge_keys(edges[:, 0], edges[:, -1])]
    first, second = equal_pairs(near << 32 | far)
    is_open = ~np.isin(edge_keys(near, far)[first], barriers)
    groups = components(len(own), first[is_open] % len(own), second[is_open] % len(own))
    originals = np.empty(groups.max() + 1, dtype=int)
    originals[groups] = own
    is_twin = np.ones(len(originals), dtype=bool)
    is_twin[np.unique(originals, return_index=True)[1]] = False
    numbers = np.where(is_twin, len(cells.points) + np.cumsum(is_twin) - 1, originals)
    nodes = cells.nodes.copy()
    nodes[cell, corner] = numbers[groups]

    regions = np.tile(cells.regions[cell], len(shifts))
    known = zip(near.tolist(), far.tolist(), regions.tolist(), strict=True)
    split = dict(zip(known, np.tile(numbers[groups], len(shifts)).tolist(), strict=True))

    def seen_from(region: int, edges: Ints) -> Ints:
        if width == 2 and edges.shape[1] == 2:
            return nodes[np.searchsorted(cells.nodes[:, 0], edges[:, 0])]
        ends = zip(edges.ravel().tolist(), edges[:, ::-1].ravel().tolist(), strict=True)
        return np.array([split[node, other, region] for node, other in ends]).reshape(edges.shape)

    sides = []
    for piece, edges in zip(outline.pieces, chains, strict=True):
        left = seen_from(outline.region_of(piece), edges)
        sides.append((left, left if piece.contact == NOTHING else seen_from(piece.right, edges)))
    return nodes, np.concatenate([cells.points, cells.points[originals[is_twin]]]), sides

"""Nodes on a grid and along the outline, joined into triangles that have every piece of the outline as edges."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.messages import fail
from ihtlike.sections.curves import Curve, cross
from ihtlike.sections.grid import Axis
from ihtlike.sections.outline import Outline, corner_numbers
from ihtlike.sections.shapes import NOTHING

# At level 0, one chord of a circle turns by at most this many radians.
_CHORD_TURN = np.pi / 16
# Grid nodes within this many cells of a curved or oblique piece are dropped.
_CLEARANCE = 0.49
# How often the edges that a triangulation lacks are halved before it is given up.
_MOST_SPLITS = 12


@dataclass(eq=False)
class Cells:
    """Triangles, anticlockwise, or segments in one dimension. `chains` has the nodes along each piece, in order.

    The first points are those of the whole grid, with the last coordinate changing fastest. Not all are used.
    """

    points: Floats
    nodes: Ints
    regions: Ints
    chains: list[Ints]


def cells_of(outline: Outline, axes: list[Axis], level: int) -> Cells:
    lines = [axis.lines(level) for axis in axes]
    grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))
    if not outline.is_rectilinear:
        return _Triangulation(outline, axes, level, grid).cells()
    chains = [_along_grid(piece.curve, lines) for piece in outline.pieces]
    numbers = np.arange(len(grid), dtype=np.int32).reshape([len(each) for each in lines])
    regions = _regions_of_cells(outline, lines)
    is_solid = outline.geometry.is_solid(regions)
    if len(lines) == 1:
        return Cells(grid, np.stack([numbers[:-1], numbers[1:]], axis=1)[is_solid], regions[is_solid], chains)
    lowest, up = numbers[:-1, :-1][is_solid], len(lines[1])
    triangles = lowest[:, None] + np.array([0, up, up + 1, 0, up + 1, 1], dtype=np.int32)
    return Cells(grid, triangles.reshape(-1, 3), np.repeat(regions[is_solid], 2), chains)


def _regions_of_cells(outline: Outline, lines: list[Floats]) -> Ints:
    """All the cells between neighbouring corners are alike, so a million cells need only a few tests."""
    ends = [np.unique(column) for column in outline.corners.T]
    middles = np.stack(np.meshgrid(*((each[1:] + each[:-1]) / 2 for each in ends), indexing="ij"), axis=-1)
    parts = outline.geometry.part_at(middles.reshape(-1, len(ends))).reshape(middles.shape[:-1]).astype(np.int16)
    blocks = (np.searchsorted(each, own[:-1], side="right") - 1 for each, own in zip(ends, lines, strict=True))
    return parts[np.ix_(*blocks)]


def _along_grid(curve: Curve, lines: list[Floats]) -> Ints:
    ends = np.array([np.searchsorted(each, [curve.start[at], curve.end[at]]) for at, each in enumerate(lines)])
    steps = ends[:, 1] - ends[:, 0]
    indices = ends[:, :1] + np.sign(steps)[:, None] * np.arange(np.abs(steps).max() + 1)
    return np.asarray(np.ravel_multi_index(tuple(indices), [len(each) for each in lines]))


def _in_cells(points: Floats, lines: list[Floats]) -> Floats:
    """Coordinates in which the grid is square, with lines at the whole numbers."""
    return np.stack([np.interp(points[:, at], each, np.arange(len(each))) for at, each in enumerate(lines)], axis=1)


def edge_keys(first: Ints, second: Ints) -> Ints:
    """One number for each edge, whichever way it runs."""
    return np.asarray(np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second))


class _Triangulation:
    def __init__(self, outline: Outline, axes: list[Axis], level: int, grid: Floats) -> None:
        self.outline, self.points, self.grid_size = outline, grid.copy(), len(grid)
        self.lines, self.coarsest = ([axis.lines(at) for axis in axes] for at in (level, 0))
        corners = self._add(outline.corners)
        self.chains = []
        for piece, (first, last) in zip(outline.pieces, corners[corner_numbers(outline)], strict=True):
            if piece.curve.is_along_grid:
                self.chains.append(_along_grid(piece.curve, self.lines))
            else:
                inner = self._add(piece.curve.at(self._fractions(piece.curve, level)))
                self.chains.append(np.concatenate([[first], inner, [last]]))
        self.free = self._free_nodes()

    def cells(self) -> Cells:
        for _ in range(_MOST_SPLITS):
            triangles = self._delaunay()
            wanted = [edge_keys(chain[:-1], chain[1:]) for chain in self.chains]
            _flip_onto(np.concatenate(wanted), triangles, self.points)
            present = np.sort(edge_keys(triangles, np.roll(triangles, -1, axis=1)), axis=None)
            lacking = [present[np.searchsorted(present, keys).clip(max=len(present) - 1)] != keys for keys in wanted]
            if not any(map(np.any, lacking)):
                regions = self._regions(triangles)
                is_solid = self.outline.geometry.is_solid(regions)
                return Cells(self.points, triangles[is_solid], regions[is_solid], self.chains)
            self._split(lacking)
        geometry = self.outline.geometry
        advice = "look for edges that nearly touch, and make them meet or move them apart"
        return fail("section", f"no grid could be fitted to the shape of {geometry.name}", geometry.span, help=advice)

    def _add(self, points: Floats) -> Ints:
        """The nodes at some points. One that falls on a node of the grid is that node."""
        nearest = np.rint(_in_cells(points, self.lines)).astype(int)
        nodes = nearest[:, 0] * len(self.lines[1]) + nearest[:, 1]
        is_new = np.abs(self.points[nodes] - points).max(axis=1) > self.outline.geometry.tolerance / 100
        nodes[is_new] = len(self.points) + np.arange(is_new.sum())
        self.points = np.concatenate([self.points, points[is_new]])
        return np.asarray(nodes)

    def _fractions(self, curve: Curve, level: int) -> Floats:
        """Where the nodes inside a piece go: about one to a cell, and exactly twice as many at each level."""

        def cells_along(lines: list[Floats]) -> tuple[Floats, Floats]:
            chord = curve.end - curve.start
            crossed = [(lines[at] - curve.start[at]) / chord[at] for at in np.flatnonzero(chord)]
            fractions = np.unique(np.concatenate([[0, 1], *crossed]).clip(0, 1))
            steps = np.abs(np.diff(_in_cells(curve.at(fractions), lines), axis=0)).max(axis=1)
            return np.concatenate([[0], np.cumsum(steps)]), fractions

        length = cells_along(self.coarsest)[0][-1]
        if curve.circle:
            # Even steps of a power of two, so that the nodes of concentric circles face one another.
            step = _CHORD_TURN / 2 ** max(0, np.ceil(np.log2(length * _CHORD_TURN / curve.turn)))
            return np.linspace(0, 1, int(np.ceil(curve.turn / step - 1e-6)) * 2**level + 1)[1:-1]
        cells, fractions = cells_along(self.lines)
        return np.interp(np.linspace(0, cells[-1], max(1, round(length)) * 2**level + 1)[1:-1], cells, fractions)

    def _free_nodes(self) -> Ints:
        """The grid's nodes inside the solid, less those that would make flat triangles beside a piece."""
        import shapely
        from scipy.spatial import KDTree

        geometry, pieces = self.outline.geometry, self.outline.pieces
        nodes = np.flatnonzero(geometry.is_solid(geometry.part_at(self.points[: self.grid_size])))
        paths = [self.points[c] for c, piece in zip(self.chains, pieces, strict=True) if not piece.curve.is_along_grid]
        near = shapely.MultiLineString([_in_cells(path, self.lines) for path in paths]).buffer(_CLEARANCE, quad_segs=2)
        nodes = nodes[~shapely.contains_xy(near, *np.divmod(nodes, len(self.lines[1])))]
        starts, ends = (np.concatenate([path[part] for path in paths]) for part in (slice(-1), slice(1, None)))
        radii = 0.499 * np.linalg.norm(ends - starts, axis=1)
        encroaching = KDTree(self.points[nodes]).query_ball_point((starts + ends) / 2, radii)
        return np.delete(nodes, np.concatenate(list(encroaching)).astype(int))

    def _delaunay(self) -> Ints:
        """Four far points surround the rest, since rounding would put flat triangles along a straight hull."""
        from scipy.spatial import Delaunay

        nodes = np.unique(np.concatenate([self.free, *self.chains]))
        scaled = (self.points[nodes] - self.outline.corners.mean(axis=0)) / self.outline.geometry.size
        triangles = Delaunay(np.concatenate([scaled, [[-3, -3], [3, -3], [3, 3], [-3, 3]]])).simplices
        return np.asarray(nodes[triangles[triangles.max(axis=1) < len(nodes)]])

    def _split(self, lacking: list[Bools]) -> None:
        for at, (piece, is_lacking) in enumerate(zip(self.outline.pieces, lacking, strict=True)):
            fractions = piece.curve.fractions_of(self.points[self.chains[at]])
            middles = piece.curve.at(((fractions[1:] + fractions[:-1]) / 2)[is_lacking])
            self.chains[at] = np.insert(self.chains[at], np.flatnonzero(is_lacking) + 1, self._add(middles))

    def _regions(self, triangles: Ints) -> Ints:
        """Spread from the pieces, since a triangle beside a chord may have its middle on the far side of the arc."""
        beside: dict[tuple[int, int], int] = {}
        for piece, chain in zip(self.outline.pieces, self.chains, strict=True):
            for first, second in pairwise(chain.tolist()):
                beside[first, second], beside[second, first] = piece.left, piece.right
        starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
        keys = edge_keys(starts, ends)
        is_on_piece = np.isin(keys, edge_keys(*np.array(list(beside)).T))
        sides, others = equal_pairs(keys)
        is_open = ~is_on_piece[sides]
        groups = components(len(triangles), sides[is_open] // 3, others[is_open] // 3)
        regions = np.full(groups.max() + 1, NOTHING)
        edges = zip(starts[is_on_piece].tolist(), ends[is_on_piece].tolist(), strict=True)
        regions[groups[np.flatnonzero(is_on_piece) // 3]] = [beside[edge] for edge in edges]
        return regions[groups]


def _flip_onto(wanted: Ints, triangles: Ints, points: Floats) -> None:
    """Where a wanted edge is the other diagonal of two triangles, as in a cell of the grid, it takes that one."""
    starts, ends, apexes = (np.roll(triangles, -shift, axis=1).ravel() for shift in range(3))
    sides, others = equal_pairs(edge_keys(starts, ends))
    is_wanted = np.isin(edge_keys(apexes[sides], apexes[others]), wanted)
    for side, other in zip(sides[is_wanted], others[is_wanted], strict=True):
        flipped = np.array([[apexes[side], starts[side], apexes[other]], [apexes[other], ends[side], apexes[side]]])
        if (areas(points, flipped) > 0).all():
            triangles[[side // 3, other // 3]] = flipped


def areas(points: Floats, triangles: Ints) -> Floats:
    first, second, third = (points[column] for column in triangles.T)
    return cross(second - first, third - first) / 2


def equal_pairs(keys: Ints) -> tuple[Ints, Ints]:
    """The positions of the keys that occur twice."""
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[repeats], order[repeats + 1]


def components(count: int, first: Ints, second: Ints) -> Ints:
    """A label for each of `count` things, shared by those that the pairs join."""
    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1])

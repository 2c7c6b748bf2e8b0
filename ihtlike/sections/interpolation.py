"""The temperature at any point, as weights of the nodes around it."""

from collections import defaultdict

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.sections.curves import cross
from ihtlike.sections.mesh import Mesh
from ihtlike.sections.outline import Outline
from ihtlike.sections.shapes import NOTHING
from ihtlike.sections.triangulation import areas, edge_keys, equal_pairs

# A point may lie outside the solid by this share of its size, as one on a slope does when typed to four digits.
_NEARLY_INSIDE = 1e-4
# A smaller weight is rounding.
_NO_WEIGHT = 1e-9
# Bilinear weights are the linear ones, and this times the product of those of the two acute corners.
_TWIST = np.array([1, -1, -1, 1])


def is_in_solid(outline: Outline, points: Floats) -> Bools:
    geometry = outline.geometry
    is_inside = geometry.is_solid(geometry.part_at(points))
    for piece in outline.pieces:
        is_inside |= piece.curve.distances(points) <= _NEARLY_INSIDE * geometry.size
    return is_inside


def weights_at(mesh: Mesh, points: Floats) -> tuple[Ints, Ints, Floats]:
    """Rows of a point, a node and its weight. Within a rectangle of the grid they are bilinear, and otherwise linear.

    A point just outside the mesh, as on a circle between two nodes, takes the nearest cell. One on a contact takes the
    mean of the two sides.
    """
    corners = mesh.points[mesh.cells]
    lows, highs = corners.min(axis=1), corners.max(axis=1)
    reach = (highs - lows).max(axis=1, keepdims=True) / 4 + _NEARLY_INSIDE * mesh.outline.geometry.size
    lows, highs = lows - reach, highs + reach
    rows: list[tuple[int, int, float]] = []
    for at, point in enumerate(points):
        near = np.flatnonzero(((lows <= point) & (point <= highs)).all(axis=1))
        cells, fourths = with_fourth_corners(mesh, near)
        weights = barycentric(mesh.points[cells], point)
        misses = np.linalg.norm(np.einsum("cn,cnd->cd", _inside(weights), mesh.points[cells]) - point, axis=1)
        holding = np.flatnonzero(misses <= misses.min() + mesh.outline.geometry.tolerance)
        summed: dict[int, float] = defaultdict(float)
        for cell in holding[np.unique(mesh.regions[near[holding]], return_index=True)[1]].tolist():
            nodes, own = cells[cell], weights[cell]
            if fourths[cell] != NOTHING:
                nodes, own = np.append(nodes, fourths[cell]), np.append(own, 0) + own[1] * own[2] * _TWIST
            for node, weight in zip(nodes.tolist(), own.tolist(), strict=True):
                summed[node] += weight
        kept = {node: weight for node, weight in summed.items() if abs(weight) > _NO_WEIGHT}
        rows += [(at, node, weight / sum(kept.values())) for node, weight in kept.items()]
    table = np.array(rows).reshape(-1, 3)
    return table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]


def reach_beyond_sides(mesh: Mesh, cells: Ints, *, is_endless: bool) -> Floats:
    """For each corner of each cell, how far below zero its weight may go at a point that the cell still holds.

    A cell on a circle reaches past its chord. The end cells of a line that `is_endless` guide a search back in.
    """
    reach = np.full(cells.shape, _NO_WEIGHT)
    if mesh.dimensions == 1:
        reach[0, 1] = reach[-1, 0] = 1 / _NO_WEIGHT if is_endless else _NEARLY_INSIDE
        return reach
    starts, ends = np.roll(cells, -1, axis=1), np.roll(cells, -2, axis=1)
    keys, doubled_areas = edge_keys(starts, ends), 2 * areas(mesh.points, cells)
    for piece, (edges, _) in zip(mesh.outline.pieces, mesh.edges, strict=True):
        if piece.is_exposed and not piece.curve.is_along_grid:
            cell, corner = np.nonzero(np.isin(keys, edge_keys(*edges.T)))
            chords = np.linalg.norm(mesh.points[starts[cell, corner]] - mesh.points[ends[cell, corner]], axis=1)
            bulges = chords**2 / (4 * piece.curve.circle.radius) if piece.curve.circle else 0
            reach[cell, corner] = (bulges + _NEARLY_INSIDE * mesh.outline.geometry.size) * chords / doubled_areas[cell]
    return reach


def carried_over(values: Floats, coarse: Mesh, fine: Mesh) -> Floats:
    """Values at the nodes of one mesh, roughly, from those of another of the same section. It is a start for Newton."""
    found: Floats = np.full(len(fine.points), np.nan)
    if [2 * len(lines) - 1 for lines in coarse.lines] == [len(lines) for lines in fine.lines]:
        grid: Floats = np.full([len(lines) for lines in coarse.lines], np.nan)
        is_on_grid = coarse.on_grid != NOTHING
        grid.flat[coarse.on_grid[is_on_grid]] = values[is_on_grid]
        for axis, count in enumerate(grid.shape):
            halves = np.arange(2 * count - 1)
            grid = (grid.take(halves // 2, axis) + grid.take((halves + 1) // 2, axis)) / 2
        found = np.where(fine.on_grid == NOTHING, np.nan, grid.ravel()[fine.on_grid])
    if (is_left := np.isnan(found)).any():
        from scipy.spatial import KDTree

        theirs, own = ((mesh.points - mesh.points.min(axis=0)) / np.ptp(mesh.points, axis=0) for mesh in (coarse, fine))
        found[is_left] = values[KDTree(theirs).query(own[is_left])[1]]
    return found


def barycentric(corners: Floats, point: Floats) -> Floats:
    """For each cell, the weights of its corners that give the point."""
    offsets = corners - point
    if corners.shape[1] == 2:
        weights: Floats = offsets[:, ::-1, 0] * [1, -1]
    else:
        weights = cross(np.roll(offsets, -1, axis=1), np.roll(offsets, -2, axis=1))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _inside(weights: Floats) -> Floats:
    return np.asarray(weights.clip(min=0) / weights.clip(min=0).sum(axis=1, keepdims=True))


def with_fourth_corners(mesh: Mesh, chosen: Ints) -> tuple[Ints, Ints]:
    """Some cells, and for each that makes a rectangle of the grid with another of them, the node that it lacks.

    Such a cell is turned to start at its right angle. The others have NOTHING for a fourth corner.
    """
    cells, fourths = mesh.cells[chosen], np.full(len(chosen), NOTHING)
    if mesh.dimensions == 1:
        return cells, fourths
    corners = mesh.points[cells]
    is_square = ((corners == np.roll(corners, 1, axis=1)) | (corners == np.roll(corners, 2, axis=1))).all(axis=2)
    cells = np.take_along_axis(cells, (is_square.argmax(axis=1)[:, None] + np.arange(3)) % 3, axis=1)
    halves = np.flatnonzero(is_square.any(axis=1))
    first, second = (halves[each] for each in equal_pairs(edge_keys(cells[halves, 1], cells[halves, 2])))
    is_one_region = mesh.regions[chosen[first]] == mesh.regions[chosen[second]]
    first, second = first[is_one_region], second[is_one_region]
    fourths[first], fourths[second] = cells[second, 0], cells[first, 0]
    return cells, fourths

"""The temperature at any point, as weights of the nodes around it."""

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.sections.curves import cross
from ihtlike.sections.mesh import Mesh
from ihtlike.sections.outline import Outline
from ihtlike.sections.shapes import NOTHING

# A point may lie outside the solid by this share of its size, as one on a slope does when typed to four digits.
_NEARLY_INSIDE = 1e-4
# A smaller weight is rounding.
_NO_WEIGHT = 1e-9


def is_in_solid(outline: Outline, points: Floats) -> Bools:
    geometry = outline.geometry
    is_inside = geometry.is_solid(geometry.part_at(points))
    for curve in (piece.curve for piece in outline.pieces if piece.curve.length):
        is_inside |= curve.distances(points) <= _NEARLY_INSIDE * geometry.size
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
        weights = barycentric(corners[near], point)
        misses = np.linalg.norm(np.einsum("cn,cnd->cd", _inside(weights), corners[near]) - point, axis=1)
        holding = np.flatnonzero(misses <= misses.min() + mesh.outline.geometry.tolerance)
        sides = holding[np.unique(mesh.regions[near[holding]], return_index=True)[1]]
        summed: dict[int, float] = {}
        for cell in sides.tolist():
            nodes, own = _bilinear(mesh, near, near[cell], point) or (mesh.cells[near[cell]], weights[cell])
            for node, weight in zip(nodes.tolist(), own.tolist(), strict=True):
                summed[node] = summed.get(node, 0.0) + weight
        kept = {node: weight for node, weight in summed.items() if abs(weight) > _NO_WEIGHT}
        rows += [(at, node, weight / sum(kept.values())) for node, weight in kept.items()]
    table = np.array(rows).reshape(-1, 3)
    return table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]


def barycentric(corners: Floats, point: Floats) -> Floats:
    """For each cell, the weights of its corners that give the point."""
    offsets = corners - point
    if corners.shape[1] == 2:
        weights = offsets[:, ::-1, 0] * [1, -1]
    else:
        weights = cross(np.roll(offsets, -1, axis=1), np.roll(offsets, -2, axis=1))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _inside(weights: Floats) -> Floats:
    return np.asarray(weights.clip(min=0) / weights.clip(min=0).sum(axis=1, keepdims=True))


def _bilinear(mesh: Mesh, near: Ints, cell: int, point: Floats) -> tuple[Ints, Floats] | None:
    """The nodes and weights of the rectangle that the cell is half of, if there is one."""
    own = mesh.cells[cell]
    if mesh.dimensions == 1 or (mesh.on_grid[own] == NOTHING).all():
        return None
    others = near[(mesh.regions[near] == mesh.regions[cell]) & (np.isin(mesh.cells[near], own).sum(axis=1) == 2)]
    for other in others:
        nodes = np.union1d(own, mesh.cells[other])
        corners = mesh.points[nodes]
        if all(len(np.unique(column)) == 2 for column in corners.T):
            return nodes, (1 - np.abs(corners - point) / np.ptp(corners, axis=0)).prod(axis=1)
    return None

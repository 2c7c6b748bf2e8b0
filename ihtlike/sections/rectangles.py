"""The links and volumes of a plane grid of rectangles, as `volumes.totals` gives them, and many times as fast."""

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.sections.mesh import Mesh
from ihtlike.sections.shapes import NOTHING


def is_plain(mesh: Mesh) -> bool:
    """Whether every cell is half of a rectangle, and no node is doubled."""
    is_plane = mesh.dimensions == 2 and not mesh.outline.geometry.is_axisymmetric
    return is_plane and mesh.outline.is_rectilinear and bool((mesh.on_grid != NOTHING).all())


def links(mesh: Mesh, region: int) -> tuple[Ints, list[Floats]]:
    """For a conductivity that is the same both ways."""
    (low, right, high, above), width, height = _rectangles(mesh, region)
    pairs, factors = [], []
    for starts, ends, halves in (
        ((low, above), (right, high), height / width),
        ((low, right), (above, high), width / height),
    ):
        neighbours = np.zeros(len(mesh.points), dtype=np.int32)
        for start, end in zip(starts, ends, strict=True):
            neighbours[start] = end
        nodes, sums = _summed(mesh, starts, halves / 2)
        pairs.append(np.stack([nodes, neighbours[nodes]], axis=1))
        factors.append(sums)
    return np.concatenate(pairs), [np.concatenate(factors)]


def volumes(mesh: Mesh, region: int) -> tuple[Ints, list[Floats]]:
    corners, width, height = _rectangles(mesh, region)
    nodes, sums = _summed(mesh, corners, width * height / 4)
    return nodes[:, None], [sums]


def _rectangles(mesh: Mesh, region: int) -> tuple[tuple[Ints, ...], Floats, Floats]:
    """Their corners, anticlockwise from the lowest, and their sides. The two triangles of each follow one another."""
    pairs = mesh.cells.reshape(-1, 6)[mesh.regions[::2] == region]
    low, right, high, above = (np.ascontiguousarray(pairs[:, at]) for at in (0, 1, 2, 5))
    width, height = (axis[high] - axis[low] for axis in mesh.points.T)
    return (low, right, high, above), width, height


def _summed(mesh: Mesh, owners: tuple[Ints, ...], shares: Floats) -> tuple[Ints, Floats]:
    sums = np.sum([np.bincount(nodes, shares, len(mesh.points)) for nodes in owners], axis=0)
    nodes = np.flatnonzero(sums).astype(np.int32)
    return nodes, sums[nodes]

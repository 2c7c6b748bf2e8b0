"""How the nodes follow a section's dimensions, so that its results are smooth while the cells keep their counts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

from ihtlike.arrays import Floats, Ints
from ihtlike.sections.curves import edges_of
from ihtlike.sections.mesh import Mesh
from ihtlike.sections.shapes import NOTHING, Geometry, merged
from ihtlike.sections.volumes import Shares, cotangents, volume

# A stretched node may miss its edge by this share of the section's size.
_MISS = 1e-7


@dataclass(eq=False)
class Stretch:
    """The nodes move from where they are at `reference`, in proportion to each dimension, by its row of `rates`."""

    mesh: Mesh
    geometry_at: Callable[[Floats], Geometry]
    reference: Floats
    rates: Floats

    @cached_property
    def origins(self) -> Floats:
        """Where the nodes would be if every dimension were zero."""
        return self.points(0 * self.reference) if len(self.reference) else self.mesh.points

    def ratios(self, dimensions: Floats) -> list[Floats]:
        """Along each axis, how many times as long each distance between the stated coordinates has become."""
        before, after = self.mesh.outline.geometry, self.geometry_at(dimensions)
        firsts = [_distinct_marks(before, axis)[1] for axis in range(self.mesh.dimensions)]
        return [np.diff(after.marks(axis)[at]) / np.diff(before.marks(axis)[at]) for axis, at in enumerate(firsts)]

    def points(self, dimensions: Floats) -> Floats:
        return np.asarray(self.mesh.points + np.tensordot(dimensions - self.reference, self.rates, 1))

    def fits(self, dimensions: Floats) -> bool:
        """Whether the stretched mesh is still a mesh of the shape that those dimensions give."""
        mesh, points = self.mesh, self.points(dimensions)
        before, after = mesh.outline.geometry, self.geometry_at(dimensions)
        for axis in range(mesh.dimensions):
            if not np.array_equal(_ranks(before, axis), _ranks(after, axis)):
                return False
        if (volume(Shares(mesh.cells, mesh.cells, np.ones(1), None).sides(points)) <= 0).any():
            return False
        if mesh.outline.is_rectilinear:
            return True
        for piece, (edges, _) in zip(mesh.outline.pieces, mesh.edges, strict=True):
            nodes = edges.ravel()
            # Where the edges of two shapes lie together, the nodes must stay on both.
            for part in {piece.curve.part, piece.left, piece.right} - {NOTHING}:
                old, new = (edges_of(geometry.parts[part].shape, part) for geometry in (before, after))
                for first, second in zip(old, new, strict=True):
                    on_it = nodes[first.distances(mesh.points[nodes]) <= _MISS * before.size]
                    if (second.distances(points[on_it]) > _MISS * after.size).any():
                        return False
        return True


def stretch_of(mesh: Mesh, geometry_at: Callable[[Floats], Geometry], reference: Floats) -> Stretch:
    """Each coordinate that a shape states is linear in the dimensions, so one step in each gives its exact rate."""
    step = mesh.outline.geometry.size
    rates = [_displacement(mesh, geometry_at(reference + step * unit)) / step for unit in np.eye(len(reference))]
    return Stretch(mesh, geometry_at, reference, np.array(rates).reshape(len(reference), *mesh.points.shape))


def _distinct_marks(geometry: Geometry, axis: int) -> tuple[Floats, Ints]:
    """In rising order, each with its position among all the marks."""
    return np.unique(merged(geometry.marks(axis), geometry.tolerance), return_index=True)


def _ranks(geometry: Geometry, axis: int) -> Floats:
    return np.unique(merged(geometry.marks(axis), geometry.tolerance), return_inverse=True)[1].astype(float)


def _displacement(mesh: Mesh, moved: Geometry) -> Floats:
    """The grid is stretched evenly between the stated coordinates. Nodes on a curve or a slope go with that."""
    geometry = mesh.outline.geometry
    columns = []
    for axis in range(mesh.dimensions):
        marks, firsts = _distinct_marks(geometry, axis)
        columns.append(np.interp(mesh.points[:, axis], marks, (moved.marks(axis) - geometry.marks(axis))[firsts]))
    even = np.stack(columns, axis=1)
    extra = np.zeros_like(even)
    for piece, sides in zip(mesh.outline.pieces, mesh.edges, strict=True):
        if not piece.curve.is_along_grid:
            part, nodes = piece.curve.part, np.unique(sides)
            old, new = (edges_of(each.parts[part].shape, part)[piece.curve.edge] for each in (geometry, moved))
            extra[nodes] = new.at(old.fractions_of(mesh.points[nodes])) - mesh.points[nodes] - even[nodes]
    return even + (_spread(mesh, extra) if np.abs(extra).max() > geometry.tolerance else 0)


def _spread(mesh: Mesh, displacement: Floats) -> Floats:
    """A displacement of the outline, carried to the nodes inside as a temperature would be, so that it is smooth."""
    first, second = (np.roll(mesh.cells, shift, axis=1).ravel() for shift in (1, 2))
    weights = coo_array((cotangents(mesh.points, mesh.cells).ravel(), (first, second)), (len(mesh.points),) * 2)
    matrix = laplacian((weights + weights.T).tocsr()).tocsr()
    free = np.setdiff1d(np.arange(len(mesh.points)), np.concatenate([np.ravel(sides) for sides in mesh.edges]))
    spread = displacement.copy()
    if len(free):
        spread[free] = spsolve(matrix[free][:, free].tocsc(), -matrix[free] @ displacement)
    return spread

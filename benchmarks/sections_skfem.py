"""The chimney and the roof of ISO 10211's case 2, as scripts for scikit-fem: sections_skfem.py NAME.

Each has the coarsest mesh of its kind, with quadratic elements, that gives the heat rate to 0.1%.
"""

import sys
from itertools import pairwise

import numpy as np
import skfem
from skfem.helpers import dot, grad

MASS = skfem.BilinearForm(lambda u, v, w: w.coefficient * u * v)
LOAD = skfem.LinearForm(lambda v, w: w.q * v)
CONDUCTION = skfem.BilinearForm(lambda u, v, w: w.k * dot(grad(u), grad(v)))


def graded(ends, cells):
    crowded = (1 - np.cos(np.linspace(0, np.pi, cells + 1))) / 2
    return np.unique(np.concatenate([low + (high - low) * crowded for low, high in pairwise(ends)]).round(12))


def chimney(cells=4):
    lines = graded([-0.3, -0.1, 0.1, 0.3], cells)
    mesh = skfem.MeshTri.init_tensor(lines, lines)
    mesh = mesh.restrict(mesh.elements_satisfying(lambda x: np.abs(x).max(axis=0) > 0.1))
    basis = skfem.Basis(mesh, skfem.ElementTriP2())
    inside = basis.boundary(mesh.facets_satisfying(lambda x: np.abs(x).max(axis=0) < 0.2, boundaries_only=True))
    outside = basis.boundary(mesh.facets_satisfying(lambda x: np.abs(x).max(axis=0) > 0.2, boundaries_only=True))
    matrix, gain = (
        CONDUCTION.assemble(basis, k=1.4) + MASS.assemble(inside, coefficient=70),
        LOAD.assemble(inside, q=70),
    )
    T = basis.zeros() + 400
    for _ in range(20):
        surface = outside.interpolate(T).value
        loss = 21 * (surface - 293.15) + 0.9 * 5.67e-8 * (surface**4 - 260**4)
        residual = matrix @ T - 573.15 * gain + LOAD.assemble(outside, q=loss)
        step = skfem.solve(matrix + MASS.assemble(outside, coefficient=21 + 4 * 0.9 * 5.67e-8 * surface**3), residual)
        T -= step
        if np.abs(step).max() < 1e-6:
            break
    return gain @ (573.15 - T)


def roof(cells=5):
    mesh = skfem.MeshTri.init_tensor(
        graded([0, 0.0015, 0.015, 0.1, 0.5], cells), graded([0, 0.0015, 0.035, 0.0365, 0.0415, 0.0475], cells)
    )
    basis = skfem.Basis(mesh, skfem.ElementTriP2())
    x, y = basis.global_coordinates().value
    is_metal = (y < 0.0015) | ((y < 0.0365) & ((x < 0.0015) | ((x < 0.015) & (y > 0.035))))
    k = np.select([is_metal, y > 0.0415, (x < 0.015) & (y > 0.0365)], [230, 1.15, 0.12], 0.029)
    inside, outside = (basis.boundary(mesh.facets_satisfying(lambda x, y=y: np.isclose(x[1], y))) for y in (0, 0.0475))
    matrix = (
        CONDUCTION.assemble(basis, k=k)
        + MASS.assemble(inside, coefficient=1 / 0.11)
        + MASS.assemble(outside, coefficient=1 / 0.06)
    )
    gain = LOAD.assemble(inside, q=1 / 0.11)
    return gain @ (20 - skfem.solve(matrix, 20 * gain))


if __name__ == "__main__":
    print({"chimney": chimney, "roof": roof}[sys.argv[1]]())

"""Seeded random sections, and their answers from scikit-fem's quadratic elements, refined toward every corner."""

from dataclasses import dataclass

import numpy as np
import shapely
import skfem
from skfem.helpers import dot, grad

import ihtlike
from ihtlike.solution import results_of

HOT, COLD = 100, 20
_CORNER_REFINEMENTS, _CIRCLE_REFINEMENTS = 7, 3


@dataclass
class Sample:
    """`shapes` are the regions as shapely has them, with their conductivities. Heat enters where `is_hot`."""

    text: str
    shapes: list
    is_hot: object
    coefficients: tuple
    circle: tuple = ()
    is_axisymmetric: bool = False


def sample(seed, tolerance=1e-3):
    """In turn: rectangles with a notch and an insert, a polygon, a plate with a round hole, and a stepped shaft."""
    random, kind = np.random.default_rng(seed), seed % 4
    width, height, a, b = (round(random.uniform(*ends), 3) for ends in ((0.8, 2), (0.6, 1.2), (0.2, 0.5), (0.2, 0.45)))
    k, other, hot, cold = (
        round(10 ** random.uniform(*ends), 2) for ends in ((0, 1), (-0.5, 1.5), (0.5, 2), (0.3, 1.5))
    )
    x, y = "rz" if kind == 3 else "xy"
    lines = [f"region body: rectangle({x} = 0 .. {width}, {y} = 0 .. {height}), k = {k}"]
    shapes, circle = [(shapely.box(0, 0, width, height), k)], ()
    where, is_hot = f"{y} = 0", lambda at: np.abs(at[1]) < 1e-9
    if kind in (0, 3):
        lines.append(f"region insert: rectangle({x} = 0 .. {a}, {y} = 0 .. {b}), k = {other}")
        lines.append(f"hole notch: rectangle({x} = {width - b} .. {width}, {y} = {height - a} .. {height})")
        notch = shapely.box(width - b, height - a, width, height)
        shapes = [(shapes[0][0] - notch, k), (shapely.box(0, 0, a, b), other)]
    elif kind == 1:
        angles = (np.arange(1, 4) + random.uniform(-0.3, 0.3, 3)) * np.pi / 4
        upper = random.uniform(0.6, 1.2, (3, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        corners = [(-a - b, 0), (width / 2, 0), *map(tuple, upper.round(3).tolist())]
        lines, shapes = [f"region body: polygon({str(corners)[1:-1]}), k = {k}"], [(shapely.Polygon(corners), k)]
    else:
        circle = (width / 2 + a / 3, height / 2, b * height / 2)
        lines.append(f"hole pipe: circle(x = {circle[0]}, y = {circle[1]}, D = {2 * circle[2]})")
        shapes = [(shapes[0][0] - shapely.Point(circle[:2]).buffer(circle[2], quad_segs=100), k)]
        where, is_hot = "pipe", lambda at: np.hypot(at[0] - circle[0], at[1] - circle[1]) < 1.01 * circle[2]
    lines += [f"face hot on {where}: q''in = {hot}*({HOT} - T)", f"face cold on rest: q''out = {cold}*(T - {COLD})"]
    head = f"section s{' axisymmetric' * (kind == 3)}"
    text = "\n".join([head, *lines, f"grid tolerance = {tolerance}", "end"])
    return Sample(text, shapes, is_hot, (hot, cold), circle, kind == 3)


def compared(problem):
    """For the heat rate and the mean temperature: the value, its estimated error, and the true value."""
    solution = ihtlike.solve(problem.text)
    names, mesh = ("s.hot.qin", "s.Tmean"), results_of(solution).plan.model.kept["s"].mesh
    truths = _by_finite_elements(problem, skfem.MeshTri(mesh.points.T.copy(), mesh.cells.T.copy()))
    return [(solution[name], solution.mesh_error[name], truth) for name, truth in zip(names, truths, strict=True)]


def _by_finite_elements(problem, mesh):
    """The triangles that it starts from are the section's own, so their area is checked against the shapes."""
    whole = shapely.union_all([shape for shape, _ in problem.shapes])
    corners = np.concatenate([shapely.get_coordinates(shape.exterior) for shape, _ in problem.shapes])
    for _ in range(_CORNER_REFINEMENTS):
        is_corner = np.linalg.norm(mesh.p.T[:, None] - corners, axis=2).min(axis=1) < 1e-9
        mesh = mesh.refined(np.flatnonzero(is_corner[mesh.t].any(axis=0)))
    for _ in range(_CIRCLE_REFINEMENTS * bool(problem.circle)):
        mesh = mesh.refined(np.flatnonzero(np.isin(mesh.t, _on_circle(problem, mesh)).any(axis=0)))
        places, nodes = mesh.p.copy(), _on_circle(problem, mesh)
        offsets = places[:, nodes] - np.array(problem.circle[:2])[:, None]
        places[:, nodes] += offsets * (problem.circle[2] / np.linalg.norm(offsets, axis=0) - 1)
        mesh = skfem.MeshTri(places, mesh.t)
    middles, outer = mesh.p[:, mesh.facets].mean(axis=1), mesh.boundary_facets()
    hot = outer[problem.is_hot(middles[:, outer])]
    conductivity = np.full(mesh.nelements, problem.shapes[0][1])
    for shape, k in problem.shapes[1:]:
        conductivity[shapely.contains_xy(shape, *mesh.p[:, mesh.t].mean(axis=1))] = k
    basis = skfem.Basis(mesh, skfem.ElementTriP2())
    assert abs(basis.dx.sum() / whole.area - 1) < 1e-4

    def turn(w):
        return 2 * np.pi * w.x[0] if problem.is_axisymmetric else 1

    mass, unit = skfem.BilinearForm(lambda u, v, w: u * v * turn(w)), skfem.LinearForm(lambda v, w: v * turn(w))
    matrix = skfem.BilinearForm(lambda u, v, w: conductivity[:, None] * dot(grad(u), grad(v)) * turn(w)).assemble(basis)
    faces = [basis.boundary(facets) for facets in (hot, np.setdiff1d(outer, hot))]
    loads = [h * unit.assemble(face) for h, face in zip(problem.coefficients, faces, strict=True)]
    matrix += sum(h * mass.assemble(face) for h, face in zip(problem.coefficients, faces, strict=True))
    temperatures, volumes = skfem.solve(matrix, HOT * loads[0] + COLD * loads[1]), unit.assemble(basis)
    return loads[0] @ (HOT - temperatures), volumes @ temperatures / volumes.sum()


def _on_circle(problem, mesh):
    nodes = mesh.boundary_nodes()
    return nodes[problem.is_hot(mesh.p[:, nodes])]


def is_within_a_factor_of_two(value, estimate, truth):
    return 0.5 <= estimate / abs(value - truth) <= 2

"""What an expert would write by hand, from a good start: `meshes_scipy.py plate|block|march SIZE`."""

import sys

import numpy as np
from scipy import sparse


def laplacian(n, dimensions):
    """With the first face held, and every other insulated."""

    def along(is_held):
        middle = np.r_[1.0 + is_held, np.full(n - 2, 2.0), 1.0]
        return sparse.diags([-np.ones(n - 1), middle, -np.ones(n - 1)], [-1, 0, 1])

    matrix = along(True)
    for _ in range(dimensions - 1):
        matrix = sparse.kronsum(along(False), matrix, format="csr")
    return matrix


def newton_with_multigrid(conduction, held, generation, convection, radiation):
    """k = k0*(1 + 0.002*T), so conduction is linear in T + 0.001*T^2. The first hierarchy serves every step."""
    import pyamg

    T, cycle = np.full(conduction.shape[0], 600.0), None
    sources = generation + conduction @ np.full(len(T), held + 0.001 * held**2)
    while True:
        gains = sources - conduction @ (T + 0.001 * T**2) - convection * (T - 300) - radiation * (T**4 - 300.0**4)
        slopes = (conduction @ sparse.diags(1 + 0.002 * T) + sparse.diags(convection + 4 * radiation * T**3)).tocsr()
        cycle = cycle or pyamg.ruge_stuben_solver(slopes).aspreconditioner()
        size = np.abs(gains).max()
        step = size * sparse.linalg.bicgstab(slopes, gains / size, M=cycle, rtol=1e-4)[0]
        T += step
        if np.abs(step).max() < 1e-7:
            return T


def plate(n):
    faces = 2 * (0.2 / n) ** 2
    return newton_with_multigrid(15 * 0.002 * laplacian(n, 2), 900, 0, 25 * faces, 0.8 * 5.67e-8 * faces)[0]


def block(n):
    dx, convection = 0.1 / n, np.zeros((n, n, n))
    convection[-1] = 250 * dx**2 * (1 + np.multiply.outer(*[np.arange(1, n + 1) / n] * 2))
    return newton_with_multigrid(15 * dx * laplacian(n, 3), 500, 1e6 * dx**3, convection.ravel(), 0)[-1]


def march(steps):
    from scipy.optimize import root

    capacities = np.r_[0.5, np.ones(9), 0.5] * 4e6 * 0.005 * steps / 3600

    def imbalance(T, earlier):
        leaving = np.append(-4000 * np.diff(T), 100 * (T[-1] - 300) + 4.536e-8 * (T[-1] ** 4 - 300.0**4))
        return capacities * (T - earlier) + leaving - np.append(0, leaving[:-1])

    T = np.full(11, 900.0)
    for _ in range(steps):
        T = root(imbalance, T, args=(T,), tol=1e-12).x
    return T[0]


if __name__ == "__main__":
    print({"plate": plate, "block": block, "march": march}[sys.argv[1]](int(sys.argv[2])))

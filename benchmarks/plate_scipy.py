"""The plate as an expert would solve it by hand: vectorised Newton with sparse LU, from a good start.

With the Kirchhoff variable T + b*T^2/2, conduction is one constant matrix. Prints the corner temperature.
"""

import sys

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

K0, B, H, EMISSIVITY, SIGMA, AMBIENT, HOT, THICKNESS, SIDE = 15, 0.002, 25, 0.8, 5.67e-8, 300, 900, 0.002, 0.2


def second_difference(n, first):
    """Insulated at the far end. `first` is -2 beside the hot edge, and -1 beside an insulated one."""
    diagonal = np.full(n, -2.0)
    diagonal[[0, -1]] = first, -1
    return sparse.diags_array([np.ones(n - 1), diagonal, np.ones(n - 1)], offsets=[-1, 0, 1])


def corner_temperature(n):
    conduction = K0 * THICKNESS * sparse.kronsum(second_difference(n, -1), second_difference(n, -2), format="csc")
    heating = np.zeros(n * n)
    heating[:n] = K0 * THICKNESS * (HOT + B * HOT**2 / 2)
    faces = 2 * (SIDE / n) ** 2
    T = np.full(n * n, 600.0)
    while True:
        loss = faces * (H * (T - AMBIENT) + EMISSIVITY * SIGMA * (T**4 - AMBIENT**4))
        loss_slope = faces * (H + 4 * EMISSIVITY * SIGMA * T**3)
        jacobian = conduction @ sparse.diags_array(1 + B * T) - sparse.diags_array(loss_slope)
        step = splu(jacobian.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(
            conduction @ (T + B * T**2 / 2) + heating - loss
        )
        T -= step
        if not np.abs(step).max() > 1e-7:
            return T[0]


if __name__ == "__main__":
    print(corner_temperature(int(sys.argv[1])))

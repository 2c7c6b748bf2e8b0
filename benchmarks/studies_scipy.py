"""The studies by hand: `python benchmarks/studies_scipy.py sweep|wall|plate COUNT` prints the answers as JSON."""

import json
import sys

import numpy as np


def sweep(count):
    """The pin fin's tip temperature at each base temperature: a loop of `root`, each from the answer before."""
    from scipy.optimize import root

    diameter, spacing, ambient = 0.01, 0.05, 25.0
    section = np.pi * diameter**2 / 4
    conductance = 14 * section / spacing
    areas = np.pi * diameter * spacing * np.array([1, 1, 1, 1, 0.5]) + [0, 0, 0, 0, section]

    def residual(nodes, base):
        flows = conductance * np.diff(np.concatenate([[base], nodes, nodes[-1:]]))
        kelvin, surroundings = nodes + 273.15, ambient + 273.15
        convection = 2.89 * (0.6 + 0.624 * (nodes - ambient) ** (1 / 6)) ** 2
        radiation = 0.2 * 5.67e-8 * (kelvin + surroundings) * (kelvin**2 + surroundings**2)
        return np.diff(flows) - areas * (convection + radiation) * (nodes - ambient)

    nodes, tips = np.linspace(33, 26, 5), []
    for base in np.linspace(40, 400, count):
        nodes = root(residual, nodes, args=(base,)).x
        tips.append(nodes[-1])
    return tips


def transient(conduction, source, loss):
    """Node 0 under dT/dt = conduction @ T + source - loss*(T^4 - 300^4), from 300 K, at every tenth second."""
    from scipy.integrate import solve_ivp
    from scipy.sparse import diags_array

    def rates(_, nodes):
        return conduction @ nodes + source - loss * (nodes**4 - 300.0**4)

    def jacobian(_, nodes):
        return (conduction - diags_array(4 * loss * nodes**3)).tocsc()

    start, times = np.full(len(source), 300.0), np.linspace(0, 100, 11)
    return list(solve_ivp(rates, (0, 100), start, "BDF", times, jac=jacobian, rtol=1e-6, atol=1e-6).y[0])


def second_difference(count):
    """With a fixed temperature beyond the last node, and a mirror before the first."""
    from scipy.sparse import diags_array

    middle = np.append(-1.0, np.full(count - 1, -2.0))
    return diags_array([np.ones(count - 1), middle, np.ones(count - 1)], offsets=[-1, 0, 1]) * (
        1e-5 / (0.05 / count) ** 2
    )


def wall(count):
    conduction = second_difference(count).tocsr()
    source = np.append(np.zeros(count - 1), 900 * conduction[0, 1])
    return transient(conduction, source, 1e-12)


def plate(count):
    from scipy.sparse import kronsum

    side = round(count**0.5)
    line = second_difference(side).tocsr()
    edge = np.append(np.zeros(side - 1), 900 * line[0, 1])
    return transient(kronsum(line, line).tocsr(), np.add.outer(edge, edge).ravel(), 1e-12)


if __name__ == "__main__":
    print(json.dumps({"sweep": sweep, "wall": wall, "plate": plate}[sys.argv[1]](int(sys.argv[2]))))

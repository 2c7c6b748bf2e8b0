"""A boundary-value problem, an unknown in an integral and a fit, beside hand-written SciPy with a good start."""

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import IHTLIKE, PYTHON, in_turns, print_table, run

FIN = """
q = -0.002*Der(T, x)
Der(q, x) = -0.03*(10*(T - 300) + 5e-8*(T^4 - 300^4))
answer = initial(q)
//@ integrate x = 0 .. 0.2
//@ initial T = 800
//@ final q = 0
"""
FIN_BY_HAND = """
import numpy as np
from scipy.integrate import solve_bvp
x = np.linspace(0, 0.2, 21)
rates = lambda x, y: [-y[1] / 0.002, -0.03 * (10 * (y[0] - 300) + 5e-8 * (y[0] ** 4 - 300.0**4))]
start = [300 + 500 * np.exp(-20 * x), 20 * np.exp(-20 * x)]
print(solve_bvp(rates, lambda a, b: [a[0] - 800, b[1]], x, start, tol=1e-7, max_nodes=100000).y[1, 0])
"""
LAMP = "integral(3.7418e8/(w^5*(exp(14387.8/(w*answer)) - 1)), w = 0.4 .. 0.75) = 5.6704e-8*answer^4/8"
LAMP_BY_HAND = """
from math import exp
from scipy.integrate import quad
from scipy.optimize import brentq
visible = lambda T: quad(lambda w: 3.7418e8 / (w**5 * (exp(14387.8 / (w * T)) - 1)), 0.4, 0.75)[0]
print(brentq(lambda T: visible(T) - 5.6704e-8 * T**4 / 8, 2000, 4000))
"""
FIT = """
5000*Der(T, t) = -answer*(T - 300) - eps*5.67e-8*(T^4 - 300^4)
answer = 10
eps = 0.5
//@ integrate t = 0 .. 600
//@ initial T = 900
//@ fit answer, eps to "cooling.csv"
"""
FIT_BY_HAND = """
import sys
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares
times, measured = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
def misses(p):
    rate = lambda t, T: (-p[0] * (T - 300) - p[1] * 5.67e-8 * (T**4 - 300.0**4)) / 5000
    return solve_ivp(rate, (0, 600), [900], t_eval=times, method="LSODA", rtol=1e-9).y[0] - measured
print(least_squares(misses, [20, 0.6], x_scale="jac", diff_step=1e-5).x[0])
"""
WORK = [
    ("A radiating fin, as a boundary-value problem", FIN, FIN_BY_HAND),
    ("A temperature inside an integral", LAMP + "\n//@ bounds answer = 1000 .. 6000", LAMP_BY_HAND),
    ("Two inputs fitted to a cooling curve", FIT, FIT_BY_HAND),
]


def rows(folder):
    times = np.arange(20.0, 601, 20)
    cooling = 300 + 400 * np.exp(-times / 250) + 200 * np.exp(-times / 60)
    np.savetxt(folder / "cooling.csv", np.c_[times, cooling], delimiter=",", header="t,T", comments="")
    for label, sheet, script in WORK:
        (folder / "sheet.iht").write_text(sheet, encoding="utf-8")
        commands = [*IHTLIKE, folder / "sheet.iht", "--json"], [*PYTHON, "-c", script, folder / "cooling.csv"]
        ours, theirs = (run(command).output for command in commands)
        if not math.isclose(np.ravel(json.loads(ours)["values"]["answer"])[0], float(theirs), rel_tol=1e-4):
            sys.exit(f"{label}: SciPy gives {theirs}")
        (own, baseline), _ = in_turns(run, commands, rounds=3)
        yield label, f"{own:.2f} s", f"{baseline:.2f} s", f"{own / baseline:.2f}"


def main():
    with tempfile.TemporaryDirectory() as name:
        print_table(["Work", "ihtlike", "Hand-written", "Time ratio"], rows(Path(name)))


if __name__ == "__main__":
    main()

"""A sweep and two transients as whole processes, beside the same studies in hand-written SciPy."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import IHTLIKE, PYTHON, ROOT, print_table, run

SWEEP = (ROOT / "worksheets/pin_fin.iht").read_text(encoding="utf-8") + "//@ explore Tb = 40 .. 400 points 20000\n"
HEATING = """
a = 1e-5
dx = 0.05/N
function loss(T) = 1e-12*(T^4 - 300^4)
//@ integrate t = 0 .. 100 step 10
//@ initial T = 300
"""
WALL = """
N = 10000
for i = 1 .. N
  Der(T[i], t) = a*(T[max(i - 1, 1)] - 2*T[i] + T[i+1])/dx^2 - loss(T[i])
end
T[N+1] = 900
Tfar = T[1]
"""
PLATE = """
N = 100
for i = 1 .. N, j = 1 .. N
  Der(T[i,j], t) = a*(T[max(i - 1, 1),j] + T[i+1,j] + T[i,max(j - 1, 1)] + T[i,j+1] - 4*T[i,j])/dx^2 - loss(T[i,j])
end
for i = 1 .. N
  T[N+1,i] = 900
  T[i,N+1] = 900
end
Tfar = T[1,1]
"""
# Each with the variable compared, the baseline's arguments, and how closely the two must agree.
STUDIES = [
    ("Pin fin at 20,000 base temperatures", SWEEP, "T5", ["sweep", 20_000], 1e-7),
    ("Transient wall, 10,000 nodes", WALL + HEATING, "Tfar", ["wall", 10_000], 2e-5),
    ("Transient plate, 100 × 100 nodes", PLATE + HEATING, "Tfar", ["plate", 10_000], 2e-5),
]


def rows(path):
    for label, text, shown, arguments, tolerance in STUDIES:
        path.write_text(text, encoding="utf-8")
        ours = run([*IHTLIKE, path, "--json", "--show", shown], repeats=3)
        scipy = run([*PYTHON, "benchmarks/studies_scipy.py", *arguments], repeats=3)
        gap = np.abs(np.divide(json.loads(ours.output)["values"][shown], json.loads(scipy.output)) - 1).max()
        if not gap <= tolerance:
            sys.exit(f"{label}: the answers differ by {gap:.1e}")
        ratios = f"{ours.seconds / scipy.seconds:.2f}", f"{ours.cpu_seconds / scipy.cpu_seconds:.2f}"
        yield label, f"{ours.seconds:.1f} s", f"{scipy.seconds:.1f} s", *ratios, f"{gap:.0e}"


def main():
    with tempfile.TemporaryDirectory() as folder:
        header = ["Study", "ihtlike", "SciPy", "Time ratio", "CPU ratio", "Largest relative difference"]
        print_table(header, rows(Path(folder) / "study.iht"))


if __name__ == "__main__":
    main()

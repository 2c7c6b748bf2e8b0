"""Large sheets of other forms: meshes that are typed out, chains and sums, and a million values to write."""

import json
import math
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from benchmarks import sheets
from benchmarks.measure import IHTLIKE, PYTHON, print_table, run
from benchmarks.scale import cost, ratios

PLATES = [
    (10, sheets.typed_plate, ["casadi", "sympy"]),
    (100, sheets.typed_plate, ["casadi"]),
    (316, sheets.typed_plate, []),
]
FORMS = [
    ("Chain of explicit steps", sheets.chain, 0),
    ("Independent nonlinear blocks", sheets.independent_blocks, 0),
    ("Sum inside a coupled block", sheets.long_sum, 0),
    ("Message for one equation missing", sheets.one_equation_missing, 2),
]
MILLION = "for i = 1 .. 1000, j = 1 .. 1000\n  T[i,j] = sin(i)*j\nend\n"


def solve(path, text, shown, repeats=1, status=0):
    path.write_text(text, encoding="utf-8")
    return run([*IHTLIKE, path, "--json", "--show", shown], repeats, status)


def plate_rows(path):
    for n, write, rivals in PLATES:
        repeats = 2
        ours = solve(path, write(n), "T_1_1", repeats)
        answer = json.loads(ours.output)["values"]["T_1_1"]
        others = {"scipy": run([*PYTHON, "benchmarks/plate_scipy.py", n], repeats)}
        others |= {
            rival: run([*PYTHON, "benchmarks/plate_rivals.py", rival, path]) for rival in rivals if find_spec(rival)
        }
        for name, other in others.items():
            if not math.isclose(float(other.output), answer, rel_tol=1e-8):
                sys.exit(f"at n = {n}, {name} gives {other.output.strip()} and ihtlike {answer}")
        label = f"{n * n:,}"
        rival_costs = [cost(others[rival]) if rival in others else "" for rival in ("casadi", "sympy")]
        yield label, cost(ours), cost(others["scipy"]), *ratios(ours, others["scipy"]), *rival_costs


def form_rows(path):
    for label, write, status in FORMS:
        small, large = (solve(path, write(size), "T*1" if status else "answer", 1, status) for size in (10**4, 10**5))
        yield label, cost(small), cost(large), *ratios(large, small)


def output_rows(path):
    path.write_text(MILLION, encoding="utf-8")
    for suffix in ("", ".csv", ".json", ".xlsx"):
        timed = run([*IHTLIKE, path, *(["-o", path.with_suffix(suffix)] if suffix else [])])
        yield suffix or "the summary alone", cost(timed)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sheet.iht"
        header = [
            "Plate, typed out",
            "ihtlike",
            "Hand-written SciPy",
            "Time ratio",
            "Memory ratio",
            "CasADi",
            "sympy and root",
        ]
        print_table(header, plate_rows(path))
        print_table(["Form", "10,000", "100,000", "Time ratio", "Memory ratio"], form_rows(path))
        arrangements = ("explicit", "implicit", "coupled")
        rows = ((name, cost(solve(path, sheets.all_different(2000, name), "answer"))) for name in arrangements)
        print_table(["2,000 different shapes", "ihtlike"], rows)
        print_table(["A million explicit values to", "ihtlike"], output_rows(path))


if __name__ == "__main__":
    main()

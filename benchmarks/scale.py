"""Large sheets as whole processes: the plate beside its rivals, and other forms at two sizes."""

import json
import math
import sys
import tempfile
from pathlib import Path

from benchmarks import sheets
from benchmarks.measure import IHTLIKE, PYTHON, print_table, run

PLATES = [
    (10, sheets.typed_plate, ["casadi", "sympy"]),
    (100, sheets.typed_plate, ["casadi"]),
    (316, sheets.typed_plate, []),
]
MESHES = [
    ("Plate, 100,000 nodes", sheets.looped_plate, 316, "plate"),
    ("Plate, 1,000,000 nodes", sheets.looped_plate, 1000, "plate"),
    ("Block, 100,000 nodes", sheets.block, 46, "block"),
    ("Block, 1,000,000 nodes", sheets.block, 100, "block"),
    ("Wall, 10,000 implicit steps", sheets.march, 10_000, "march"),
]
FORMS = [
    ("Chain of explicit steps", sheets.chain, 0),
    ("Independent nonlinear blocks", sheets.independent_blocks, 0),
    ("Sum inside a coupled block", sheets.long_sum, 0),
    ("Message for one equation missing", sheets.one_equation_missing, 2),
]


def cost(measured):
    return f"{measured.seconds:.1f} s, {measured.megabytes:,.0f} MB"


def ratios(measured, baseline):
    return f"{measured.seconds / baseline.seconds:.2f}", f"{measured.megabytes / baseline.megabytes:.2f}"


def solve(path, text, shown, repeats=1, status=0):
    path.write_text(text, encoding="utf-8")
    return run([*IHTLIKE, path, "--json", "--show", shown], repeats, status)


def plate_rows(path):
    for n, write, rivals in PLATES:
        repeats = 3
        ours = solve(path, write(n), "T_1_1", repeats)
        answer = json.loads(ours.output)["values"]["T_1_1"]
        others = {"scipy": run([*PYTHON, "benchmarks/plate_scipy.py", n], repeats)}
        others |= {rival: run([*PYTHON, "benchmarks/plate_rivals.py", rival, path]) for rival in rivals}
        for name, other in others.items():
            if not math.isclose(float(other.output), answer, rel_tol=1e-8):
                sys.exit(f"at n = {n}, {name} gives {other.output.strip()} and ihtlike {answer}")
        label = f"{n * n:,}"
        rival_costs = [cost(others[rival]) if rival in others else "" for rival in ("casadi", "sympy")]
        yield label, cost(ours), cost(others["scipy"]), *ratios(ours, others["scipy"]), *rival_costs


def mesh_rows(path):
    for label, write, size, baseline in MESHES:
        path.write_text(write(size), encoding="utf-8")
        commands = (
            [*IHTLIKE, path, "--json", "--show", "answer,T_1_1"],
            [*PYTHON, "benchmarks/meshes_scipy.py", baseline, size],
        )
        turns = [[run(command) for command in commands] for _ in range(2)]
        ours, theirs = (min(runs, key=lambda one: one.seconds) for runs in zip(*turns, strict=True))
        (answer,) = json.loads(ours.output)["values"].values()
        if not math.isclose(float(theirs.output), answer, rel_tol=1e-8):
            sys.exit(f"{label}: SciPy gives {theirs.output.strip()} and ihtlike {answer}")
        yield label, cost(ours), cost(theirs), *ratios(ours, theirs)


def form_rows(path):
    for label, write, status in FORMS:
        small, large = (solve(path, write(size), "T*1" if status else "answer", 2, status) for size in (10**4, 10**5))
        yield label, cost(small), cost(large), *ratios(large, small)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sheet.iht"
        print_table(["Work", "ihtlike", "Hand-written", "Time ratio", "Memory ratio"], mesh_rows(path))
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


if __name__ == "__main__":
    main()

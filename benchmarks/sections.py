"""Sections as whole processes: against the pin fin, against scikit-fem, and against the same plate in loops."""

import json
import tempfile
from pathlib import Path

from benchmarks.measure import IHTLIKE, PYTHON, ROOT, in_turns, print_table, run
from benchmarks.sheets import looped_plate, section_plate

CASES = ROOT / "tests" / "cases" / "sections"
ROUNDS = 3
PLATE_SIDE = 1000
# The heat rates that finer meshes tend to, which each run must have to 0.1%.
CONVERGED = {"column": 623.39, "chimney": 1873.9, "iso_10211_case_2": 9.4915}


def main():
    print_table(["Section", "ihtlike", "Baseline", "Time of the baseline", "Time ratio"], _to_a_thousandth())
    print_table(["Plate of 1,000,000 nodes", "Time", "Memory", "Time ratio", "Memory ratio"], _plates())


def _to_a_thousandth():
    script = [*PYTHON, ROOT / "benchmarks" / "sections_skfem.py"]
    rows = [
        ("Fireclay column", "column", "`ihtlike pin_fin.iht`", [*IHTLIKE, ROOT / "worksheets" / "pin_fin.iht"]),
        ("Chimney that radiates", "chimney", "scikit-fem", [*script, "chimney"]),
        ("ISO 10211, case 2", "iso_10211_case_2", "scikit-fem", [*script, "roof"]),
    ]
    for label, name, baseline, command in rows:
        own = [*IHTLIKE, CASES / f"{name}.iht", "--json"]
        rates = [json.loads(run(own).output)["values"]["q'"]]
        rates += [float(run(command).output)] if baseline == "scikit-fem" else []
        if any(abs(rate / CONVERGED[name] - 1) > 1e-3 for rate in rates):
            raise SystemExit(f"{label}: {rates} is not {CONVERGED[name]}")
        _, (ours, theirs) = in_turns(run, [own, command], ROUNDS)
        yield label, f"{ours:.2f} s", baseline, f"{theirs:.2f} s", f"{ours / theirs:.2f}"


def _plates():
    with tempfile.TemporaryDirectory() as folder:
        path, runs = Path(folder) / "plate.iht", {}
        for label, sheet in (("In loops", looped_plate), ("As a section", section_plate)):
            path.write_text(sheet(PLATE_SIDE), encoding="utf-8")
            runs[label] = run([*IHTLIKE, path, "--json", "--show", "T_1_1"])
    loops, section = (json.loads(each.output)["values"]["T_1_1"] for each in runs.values())
    if abs(section / loops - 1) > 1e-4:
        raise SystemExit(f"the plates differ: {loops} and {section}")
    first = runs["In loops"]
    for label, each in runs.items():
        ratios = each.cpu_seconds / first.cpu_seconds, each.megabytes / first.megabytes
        yield label, f"{each.cpu_seconds:.1f} s", f"{each.megabytes:,.0f} MB", *(f"{ratio:.2f}" for ratio in ratios)


if __name__ == "__main__":
    main()

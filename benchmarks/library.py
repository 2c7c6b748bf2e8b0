"""What the library adds to a whole process, and what a sheet that calls none of it loads."""

import json
import tempfile
from pathlib import Path

from benchmarks.measure import IHTLIKE, PYTHON, ROOT, in_turns, print_table, run

CABLE = ROOT / "worksheets" / "cable_in_still_air.iht"
TUBE = ROOT / "worksheets" / "tube_flow.iht"
# The same cable, with constant properties and its correlation typed out.
TYPED_CABLE = """
D = 0.025
Tinf = 300
60 = h*pi*D*(Ts - Tinf)
h*D/0.0297 = (0.6 + 0.387*RaD^(1/6)/(1 + (0.559/0.7)^(9/16))^(8/27))^2
RaD = 9.81*(Ts - Tinf)*D^3/(Tf*2.03e-5*2.89e-5)
Tf = (Ts + Tinf)/2
"""
# The language's own arithmetic is in the same package, and every sheet needs it.
ARITHMETIC = {"ihtlike.library.operation", "ihtlike.library.mathematics"}


def main():
    with tempfile.TemporaryDirectory() as folder:
        typed = Path(folder) / "typed_cable.iht"
        typed.write_text(TYPED_CABLE, encoding="utf-8")
        sheets = {
            "The cable with no library calls": (typed, "no modules"),
            "`cable_in_still_air.iht`, with air properties": (CABLE, "adds 0.7 s"),
            "`tube_flow.iht`, with saturated water": (TUBE, ""),
        }
        header = ["Whole process", "Seconds", "Added", "Added in CPU time", "Library modules loaded", "Target"]
        print_table(header, _starts(sheets))


def _starts(sheets):
    seconds, cpu = in_turns(_solve, [path for path, _ in sheets.values()])
    for at, (label, (path, target)) in enumerate(sheets.items()):
        added = (f"{times[at] - times[0]:.2f}" for times in (seconds, cpu))
        yield label, f"{seconds[at]:.2f}", *added, len(_library_modules(path)), target


def _solve(path):
    timed = run([*IHTLIKE, path, "--json"])
    # Raises if CoolProp has printed anything.
    json.loads(timed.output)
    return timed


def _library_modules(path):
    lines = run([*PYTHON, "-X", "importtime", "-m", "ihtlike", path]).output.splitlines()
    names = {line.rpartition("|")[2].strip() for line in lines if line.startswith("import time:")}
    return {name for name in names if name.startswith(("ihtlike.library.", "CoolProp"))} - ARITHMETIC


if __name__ == "__main__":
    main()

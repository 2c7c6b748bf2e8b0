"""How long the command takes to start and to write, beside the imports that any such solver needs."""

import statistics
import tempfile
import time
from pathlib import Path

import ihtlike
from benchmarks.measure import IHTLIKE, PYTHON, ROOT, in_turns, print_table, run

PIN_FIN = ROOT / "worksheets" / "pin_fin.iht"
IMPORTS = [*PYTHON, "-c", "import sympy, scipy.optimize, lark"]
SOLVED_AGAIN = {
    "pin_fin": "Tb",
    "plane_wall": "h",
    "cable_in_still_air": "D",
    "tube_flow": "D",
    "refrigeration_cycle": "Vdot",
    "steel_wall": "L",
    "selective_surface": "G",
}
MILLION = "for i = 1 .. 1000, j = 1 .. 1000\n  T[i,j] = sin(i)*j\nend\n"


def main():
    print_table(["Whole process", "Time", "Ratio to the imports"], _starts())
    print_table(["Solved again with a new input", "Median time"], _solves_again())
    print_table(["A million explicit values to", "Seconds", "Peak MB"], _outputs())


def _starts():
    commands = {
        "`import sympy, scipy.optimize, lark`": IMPORTS,
        "`ihtlike pin_fin.iht`": [*IHTLIKE, PIN_FIN],
        "`ihtlike cable_in_still_air.iht`, with air properties": [*IHTLIKE, PIN_FIN.with_stem("cable_in_still_air")],
        "`ihtlike tube_flow.iht`, with water and units": [*IHTLIKE, PIN_FIN.with_stem("tube_flow")],
        "`ihtlike --help`": [*IHTLIKE, "--help"],
    }
    seconds, _ = in_turns(run, list(commands.values()))
    for label, own in zip(commands, seconds, strict=True):
        yield label, f"{own:.2f} s", f"{own / seconds[0]:.2f}"


def _solves_again():
    for name, changed in SOLVED_AGAIN.items():
        sheet = ihtlike.load(ROOT / "worksheets" / f"{name}.iht")
        value = sheet.solve()[changed]
        times = []
        for step in range(1, 31):
            start = time.perf_counter()
            sheet.solve({changed: value * (1 + step / 100)})
            times.append(time.perf_counter() - start)
        yield f"`{name}.iht`", f"{1000 * statistics.median(times):.0f} ms"


def _outputs():
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder) / "million.iht"
        sheet.write_text(MILLION, encoding="utf-8")
        for suffix in ("", ".csv", ".json", ".xlsx"):
            timed = run([*IHTLIKE, sheet, *(["-o", sheet.with_suffix(suffix)] if suffix else [])], repeats=2)
            yield suffix or "the summary alone", f"{timed.seconds:.1f}", f"{timed.megabytes:.0f}"


if __name__ == "__main__":
    main()

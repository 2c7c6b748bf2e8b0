"""How long the command takes to start and to write, beside the imports that any such solver needs."""

import statistics
import tempfile
import time
from pathlib import Path

import ihtlike
from benchmarks.measure import IHTLIKE, PYTHON, ROOT, in_turns, print_table, run

PIN_FIN = ROOT / "worksheets" / "pin_fin.iht"
IMPORTS = [*PYTHON, "-c", "import sympy, scipy.optimize, lark"]
MILLION = "for i = 1 .. 1000, j = 1 .. 1000\n  T[i,j] = sin(i)*j\nend\n"


def main():
    print_table(["Whole process", "Seconds", "Times the imports", "In CPU time", "Target"], _starts())
    print_table(["Solved again with a new input", "Median, ms", "Target"], _solves_again())
    print_table(["A million explicit values to", "Seconds", "Peak MB"], _outputs())


def _starts():
    commands = {
        "`import sympy, scipy.optimize, lark`": (IMPORTS, ""),
        "`ihtlike pin_fin.iht`": ([*IHTLIKE, PIN_FIN], 1.4),
        "`ihtlike --help`": ([*IHTLIKE, "--help"], 0.3),
    }
    seconds, cpu = in_turns(run, [command for command, _ in commands.values()])
    for at, (label, (_, target)) in enumerate(commands.items()):
        yield label, f"{seconds[at]:.2f}", f"{seconds[at] / seconds[0]:.2f}", f"{cpu[at] / cpu[0]:.2f}", target


def _solves_again():
    for name, changed in [("pin_fin", "Tb"), ("plane_wall", "h"), ("rectangular_fin", "h"), ("triangular_fin_2d", "h")]:
        sheet = ihtlike.load(ROOT / "worksheets" / f"{name}.iht")
        value = sheet.solve()[changed]
        times = []
        for step in range(1, 31):
            start = time.perf_counter()
            sheet.solve({changed: value * (1 + step / 30)})
            times.append(time.perf_counter() - start)
        yield f"{name}.iht", f"{1000 * statistics.median(times):.1f}", 20


def _outputs():
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder) / "million.iht"
        sheet.write_text(MILLION, encoding="utf-8")
        for suffix in ("", ".csv", ".json", ".xlsx"):
            timed = run([*IHTLIKE, sheet, *(["-o", sheet.with_suffix(suffix)] if suffix else [])], repeats=2)
            yield suffix or "the summary alone", f"{timed.seconds:.1f}", f"{timed.megabytes:.0f}"


if __name__ == "__main__":
    main()

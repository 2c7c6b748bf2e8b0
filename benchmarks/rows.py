"""A long test log and a loop in Python, each beside a sweep, and a fit of a transient beside the pin fin."""

import tempfile
import time
from pathlib import Path

import numpy as np

import ihtlike
from benchmarks.measure import IHTLIKE, ROOT, print_table, run

PIN_FIN = ROOT / "worksheets/pin_fin.iht"
PLATE = "q = h*(T - Tinf) + eps*5.67e-8*(T^4 - Tinf^4)\nq = 1000\nh = 10\nTinf = 300\neps = 0.8\n"
BILLET = """
Der(T, t) = rate*(25 - T)
rate = 1
Tstart = 1
//@ integrate t = 0 .. 1700
//@ initial T = Tstart
//@ fit Tstart, rate to "billet.csv"
"""
# A row of a longer sweep costs less, since its rows are solved in batches.
LOOP_LENGTHS = (20, 100, 500)


def logs(folder):
    (folder / "plate.iht").write_text(PLATE, encoding="utf-8")
    command = [*IHTLIKE, folder / "plate.iht", "--show", "T", "--explore"]
    for count in (100_000, 300_000):
        inputs = np.random.default_rng(1).uniform([100, 5, 280], [20_000, 50, 320], (count, 3))
        np.savetxt(folder / "log.csv", inputs, "%.5g", ",", header="q,h,Tinf", comments="")
        log, sweep = (run([*command, text], 2) for text in ('rows of "log.csv"', f"q = 100 .. 20000 points {count}"))
        ratios = f"{log.seconds / sweep.seconds:.2f}", f"{log.cpu_seconds / sweep.cpu_seconds:.2f}"
        yield f"{count:,}", f"{log.seconds:.1f} s", f"{sweep.seconds:.1f} s", *ratios, f"{log.megabytes:.0f} MB"


def loops():
    for path, name, low, high in (
        (PIN_FIN, "Tb", 80, 200),
        (ROOT / "worksheets/cable_in_still_air.iht", "Tinf", 280, 320),
    ):
        sheet = ihtlike.load(path)
        sheet.solve(explore=f"{name} = {low}, {high}")
        for count in LOOP_LENGTHS:
            last, start = sheet.solve({name: low}), time.process_time()
            for value in np.linspace(low, high, count):
                last = sheet.solve({name: value}, guess=last)
            middle = time.process_time()
            sheet.solve(explore=f"{name} = {low} .. {high} points {count}")
            loop, sweep = middle - start, time.process_time() - middle
            yield (
                path.stem,
                count,
                f"{1e3 * loop / count:.2f} ms",
                f"{1e3 * sweep / count:.2f} ms",
                f"{loop / sweep:.1f}",
            )


def fits(folder):
    times = np.arange(420, 1700, 180)
    readings = np.column_stack([times, 25 + 847 * np.exp(-0.00156 * times)])
    np.savetxt(folder / "billet.csv", readings, "%.0f", ",", header="t,T", comments="")
    (folder / "billet.iht").write_text(BILLET, encoding="utf-8")
    fit, fin = (run([*IHTLIKE, path], 3) for path in (folder / "billet.iht", PIN_FIN))
    ratios = f"{fit.seconds / fin.seconds:.2f}", f"{fit.cpu_seconds / fin.cpu_seconds:.2f}"
    yield "A cooling curve, from starts of 1", f"{fit.seconds:.1f} s", f"{fin.seconds:.1f} s", *ratios


def main():
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Rows", "From CSV", "Sweep", "Time ratio", "CPU ratio", "Memory"], logs(Path(folder)))
        print_table(["Fit", "ihtlike", "Pin fin", "Time ratio", "CPU ratio"], fits(Path(folder)))
    print_table(["Sheet", "Values", "One solve in a loop", "One row of a sweep", "CPU ratio"], loops())


if __name__ == "__main__":
    main()

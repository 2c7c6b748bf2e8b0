"""How long small sheets take as whole processes, and how long they take to solve again."""

import statistics
import time

import ihtlike
from benchmarks.measure import IHTLIKE, PYTHON, ROOT, in_turns, print_table, run

EXAMPLES, OWN = ROOT / "worksheets", ROOT / "benchmarks" / "worksheets"
PIN_FIN = [*IHTLIKE, EXAMPLES / "pin_fin.iht"]
STARTS = {
    "`import sympy, scipy.optimize, lark`": [*PYTHON, "-c", "import sympy, scipy.optimize, lark"],
    "`ihtlike pin_fin.iht`": PIN_FIN,
    "`ihtlike cable_in_still_air.iht`, with air properties": [*IHTLIKE, EXAMPLES / "cable_in_still_air.iht"],
    "`ihtlike tube_flow.iht`, with water and units": [*IHTLIKE, EXAMPLES / "tube_flow.iht"],
    "`ihtlike --help`": [*IHTLIKE, "--help"],
}
HARDER = {
    "`pin_fin.iht`": PIN_FIN,
    "`unknown_limit.iht`, with an unknown limit of an integral": [*IHTLIKE, OWN / "unknown_limit.iht"],
    "`spectral_balance.iht`, with an unknown inside an integral": [*IHTLIKE, OWN / "spectral_balance.iht"],
    "`refrigeration_cycle.iht`, with unknown pressures": [*IHTLIKE, EXAMPLES / "refrigeration_cycle.iht"],
    "`condenser.iht`, with 80 unknowns and a change of phase": [*IHTLIKE, OWN / "condenser.iht"],
}
SOLVED_AGAIN = {
    "pin_fin": "Tb",
    "plane_wall": "h",
    "cable_in_still_air": "D",
    "tube_flow": "D",
    "refrigeration_cycle": "Vdot",
    "steel_wall": "L",
    "selective_surface": "G",
}


def main():
    print_table(["Whole process", "Time", "Ratio to the imports"], _against_the_first(STARTS, rounds=3))
    print_table(["Whole process", "Time", "Ratio to the pin fin"], _against_the_first(HARDER, rounds=2))
    print_table(["Solved again with a new input", "Median time"], _solves_again())


def _against_the_first(commands, rounds):
    """Each runs twice in a row, so that the second run finds in the cache what the first has kept."""
    seconds, _ = in_turns(lambda command: run(command, repeats=2), list(commands.values()), rounds)
    for label, own in zip(commands, seconds, strict=True):
        yield label, f"{own:.2f} s", f"{own / seconds[0]:.2f}"


def _solves_again():
    for name, changed in SOLVED_AGAIN.items():
        sheet = ihtlike.load(EXAMPLES / f"{name}.iht")
        value = sheet.solve()[changed]
        times = []
        for step in range(1, 12):
            start = time.perf_counter()
            sheet.solve({changed: value * (1 + step / 100)})
            times.append(time.perf_counter() - start)
        yield f"`{name}.iht`", f"{1000 * statistics.median(times):.0f} ms"


if __name__ == "__main__":
    main()

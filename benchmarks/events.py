"""A thermostat beside a hand-written loop of `solve_ivp`, and how its time grows with the number of switches."""

import json
import math
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import IHTLIKE, PYTHON, in_turns, print_table, run

SHEET = """
6e5*Der(T, t) = on*3000 - 30*(T - 20)
on = 1
//@ integrate t = 0 .. {end} points 145
//@ initial T = 55
//@ when T < 55: on = 1
//@ when T > 60: on = 0
"""
BY_HAND = """
import sys
import numpy as np
from scipy.integrate import solve_ivp
end = float(sys.argv[1])
times, rows, time, T, on = np.linspace(0, end, 145), [], 0.0, [55.0], 1
def switch(t, T):
    return T[0] - (60 if on else 55)
switch.terminal = True
while True:
    rate = lambda t, T: (on * 3000 - 30 * (T - 20)) / 6e5
    part = solve_ivp(rate, (time, end), T, t_eval=times[len(rows) :], events=switch, rtol=1e-9, atol=1e-9)
    rows += list(np.ravel(part.y))
    if not part.status:
        break
    time, T, on = part.t_events[0][0], part.y_events[0][0], 1 - on
print(rows[-1])
"""
# The time in which the heater goes off and on again.
CYCLE = 2e4 * (math.log(65 / 60) + math.log(40 / 35))


def rows(path):
    for switches in (2, 1000, 2000):
        end = CYCLE * (switches / 2 + 0.2)
        path.write_text(SHEET.format(end=end), encoding="utf-8")
        commands = [*IHTLIKE, path, "--json"], [*PYTHON, "-c", BY_HAND, end]
        ours, theirs = json.loads(run(commands[0]).output), float(run(commands[1]).output)
        if len(ours["events"]) != switches or not math.isclose(ours["values"]["T"][-1], theirs, rel_tol=1e-4):
            sys.exit(f"{switches} switches: SciPy gives {theirs}")
        (own, baseline), (own_cpu, baseline_cpu) = in_turns(run, commands, rounds=2)
        yield (
            f"{switches:,}",
            f"{own:.2f} s",
            f"{baseline:.2f} s",
            f"{own / baseline:.2f}",
            f"{own_cpu / baseline_cpu:.2f}",
        )


def main():
    with tempfile.TemporaryDirectory() as name:
        print_table(["Switches", "ihtlike", "Hand-written", "Time ratio", "CPU ratio"], rows(Path(name) / "sheet.iht"))


if __name__ == "__main__":
    main()

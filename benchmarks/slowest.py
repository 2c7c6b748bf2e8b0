"""The slowest of the project's worksheets, as written and turned around: `slowest.py [TURNS [FOLDER]...]`."""

import random
import statistics
import sys
import time
from pathlib import Path

import ihtlike
from benchmarks.measure import IHTLIKE, ROOT, print_table, run

FOLDERS = (ROOT / "worksheets", ROOT / "tests" / "cases", ROOT / "benchmarks" / "worksheets")
LISTED = 10
# An input is moved by the first share. A result that moves by less than the second cannot give it back.
NUDGE, LEAST_RESPONSE = 1e-6, 1e-10


def timed(path, inputs=None):
    """The solution or None, and the processor's seconds for reading and solving."""
    start = time.process_time()
    try:
        solution = ihtlike.load(path).solve(inputs)
    except ihtlike.WorksheetError:
        solution = None
    return solution, time.process_time() - start


def turns(path, solution, most):
    """Inputs that give one result of a steady sheet, and free an input that it depends on."""
    sheet, generator = ihtlike.load(path), random.Random(0)
    scalars = {name: value for name, value in solution.items() if isinstance(value, float) and value}
    inputs = sorted(scalars.keys() - set(sheet.unknowns))
    for freed in generator.sample(inputs, min(most, len(inputs))):
        try:
            moved = sheet.solve({freed: scalars[freed] * (1 + NUDGE)}, guess=solution)
        except ihtlike.WorksheetError:
            continue
        results = (name for name in scalars if name not in inputs)
        if changed := [name for name in results if abs(moved[name] / scalars[name] - 1) > LEAST_RESPONSE]:
            given = generator.choice(changed)
            yield f": {freed} from {given}", {freed: None, given: scalars[given]}


def measured(paths, most_turns):
    for path in paths:
        solution, seconds = timed(path)
        name = f"`{path.parent.name}/{path.name}`"
        yield seconds, name, solution is not None
        is_steady = solution is not None and "//@ integrate" not in path.read_text(encoding="utf-8")
        for label, inputs in turns(path, solution, most_turns) if is_steady else ():
            turned, seconds = timed(path, inputs)
            yield seconds, name + label, turned is not None


def main():
    most_turns = int(sys.argv[1]) if sys.argv[1:] else 1
    paths = [path for folder in map(Path, sys.argv[2:] or FOLDERS) for path in sorted(folder.rglob("*.iht"))]
    pin_fin = run([*IHTLIKE, ROOT / "worksheets" / "pin_fin.iht"], repeats=5).cpu_seconds
    # The first of these pays for what is loaded only once.
    timed(ROOT / "worksheets" / "refrigeration_cycle.iht")
    results = sorted(measured(paths, most_turns), reverse=True)
    median = statistics.median(seconds for seconds, _, _ in results)
    listed = [(seconds, name, "yes" if is_solved else "no") for seconds, name, is_solved in results[:LISTED]]
    listed.append((median, f"The median of all {len(results):,}", ""))
    rows = ((name, solved, f"{seconds:.2f} s", f"{1 + seconds / pin_fin:.1f}") for seconds, name, solved in listed)
    print_table(["Slowest sheets", "Solved", "Time", "Times the pin fin"], rows)


if __name__ == "__main__":
    main()

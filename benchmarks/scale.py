"""Large sheets as whole processes: meshes beside hand-written SciPy, and meshes with a shared unknown."""

import json
import math
import sys
import tempfile
from pathlib import Path

from benchmarks import sheets
from benchmarks.measure import IHTLIKE, PYTHON, in_turns, print_table, run

MESHES = [
    ("Plate, 100,000 nodes", sheets.looped_plate, 316, "plate"),
    ("Plate, 1,000,000 nodes", sheets.looped_plate, 1000, "plate"),
    ("Block, 100,000 nodes", sheets.block, 46, "block"),
    ("Block, 1,000,000 nodes", sheets.block, 100, "block"),
    ("Wall, 10,000 implicit steps", sheets.march, 10_000, "march"),
]
SHARED = [
    ("None", sheets.looped_plate),
    ("A heat flux, found from the temperature at the centre", sheets.plate_with_flux_to_find),
    ("A film temperature, and the coefficient that follows from it", sheets.plate_with_film_temperature),
    ("The plate's size, found from the temperature at a corner", sheets.plate_with_size_to_find),
]
SHARED_SIDE = 500


def cost(measured):
    return f"{measured.seconds:.1f} s, {measured.megabytes:,.0f} MB"


def ratios(measured, baseline):
    return f"{measured.seconds / baseline.seconds:.2f}", f"{measured.megabytes / baseline.megabytes:.2f}"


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


def shared_rows(folder):
    paths = [folder / f"{write.__name__}.iht" for _, write in SHARED]
    for path, (_, write) in zip(paths, SHARED, strict=True):
        path.write_text(write(SHARED_SIDE), encoding="utf-8")
    seconds, _ = in_turns(run, [[*IHTLIKE, path, "--json", "--show", "T_1_1"] for path in paths], rounds=2)
    for (label, _), own in zip(SHARED, seconds, strict=True):
        yield label, f"{own:.1f} s", f"{own / seconds[0]:.2f}"


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sheet.iht"
        print_table(["Work", "ihtlike", "Hand-written", "Time ratio", "Memory ratio"], mesh_rows(path))
        header = [f"Shared unknown, beside {SHARED_SIDE**2:,} nodes", "Time", "Ratio to the plain mesh"]
        print_table(header, shared_rows(Path(folder)))


if __name__ == "__main__":
    main()

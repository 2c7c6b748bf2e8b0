"""How the cost grows with the size of a sheet that is not a mesh, and the cost of writing a million values."""

import tempfile
from pathlib import Path

from benchmarks import sheets
from benchmarks.measure import IHTLIKE, print_table, run
from benchmarks.scale import cost, ratios, solve

FORMS = [
    ("Chain of explicit steps", sheets.chain, 0),
    ("Independent nonlinear blocks", sheets.independent_blocks, 0),
    ("Sum inside a coupled block", sheets.long_sum, 0),
    ("Message for one equation missing", sheets.one_equation_missing, 2),
]
MILLION = "for i = 1 .. 1000, j = 1 .. 1000\n  T[i,j] = sin(i)*j\nend\n"


def form_rows(path):
    for label, write, status in FORMS:
        small, large = (solve(path, write(size), "T*1" if status else "answer", 1, status) for size in (10**4, 10**5))
        yield label, cost(small), cost(large), *ratios(large, small)


def output_rows(path):
    path.write_text(MILLION, encoding="utf-8")
    for suffix in ("", ".csv", ".json", ".xlsx"):
        timed = run([*IHTLIKE, path, *(["-o", path.with_suffix(suffix)] if suffix else [])])
        yield suffix or "the summary alone", cost(timed)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sheet.iht"
        print_table(["Form", "10,000", "100,000", "Time ratio", "Memory ratio"], form_rows(path))
        arrangements = ("explicit", "implicit", "coupled")
        rows = ((name, cost(solve(path, sheets.all_different(2000, name), "answer"))) for name in arrangements)
        print_table(["2,000 different shapes", "ihtlike"], rows)
        print_table(["A million explicit values to", "ihtlike"], output_rows(path))


if __name__ == "__main__":
    main()

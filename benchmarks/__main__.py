"""Runs the benchmarks that are named, or else the usual ones. With --write, their tables replace those in the docs."""

import argparse
import re
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.measure import ROOT

FIRST = ("startup", "slowest", "scale", "studies", "calculus")
# Run only by name, since they take many minutes or need a browser.
BY_NAME = ("answers", "growth", "mesh_error", "workspace")
TABLE = re.compile(r"^(\|.*\n)(?:\|.*\n)+", re.MULTILINE)


def benchmarks():
    """Each module here that has a `main`."""
    paths = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return list(dict.fromkeys([*FIRST, *(path.stem for path in paths if "\ndef main():" in path.read_text("utf-8"))]))


def output_of(name):
    """None if it fails. Each has a process of its own, since a child's peak memory starts from its parent's."""
    lines, command = [], [sys.executable, "-m", f"benchmarks.{name}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        for line in process.stdout:
            print(line, end="", flush=True)
            lines.append(line)
    return None if process.returncode else "".join(lines)


def write_tables(output):
    """A table in the docs is known by its header."""
    tables, written = {table[1]: table[0] for table in TABLE.finditer(output)}, set()
    for page in (ROOT / "docs").glob("*.md"):
        text = page.read_text("utf-8")
        if own := tables.keys() & {table[1] for table in TABLE.finditer(text)}:
            page.write_text(TABLE.sub(lambda table: tables.get(table[1], table[0]), text), "utf-8")
            written |= own
    for header in tables.keys() - written:
        print(f"no page has the table {header}", end="", file=sys.stderr)


def main():
    names = benchmarks()
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(names))
    parser.add_argument("--write", action="store_true", help="put the new tables in the docs")
    asked = parser.parse_args()
    if unknown := set(asked.names) - set(names):
        parser.error(f"there is no benchmark {min(unknown)}")
    failed = []
    for name in asked.names or [name for name in names if name not in BY_NAME]:
        print(f"\n## {name}", flush=True)
        start, output = time.perf_counter(), output_of(name)
        print(f"\n{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
        if output is None:
            failed.append(name)
        elif asked.write:
            write_tables(output)
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()

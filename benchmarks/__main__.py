"""Runs the benchmarks that are named, or else those of docs/performance.md: `python -m benchmarks [NAME]...`."""

import subprocess
import sys
import time
from pathlib import Path

FIRST = ("startup", "slowest", "scale", "studies", "calculus")
# The success rates take minutes, and are run only by name.
LONG = ("answers",)


def benchmarks():
    """Each module here that has a `main` without arguments, but for this one."""
    sources = {path.stem: path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))}
    return list(dict.fromkeys([*FIRST, *(name for name, source in sources.items() if "\ndef main():" in source)]))


names = benchmarks()
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"there is no benchmark {min(unknown)}; choose from {', '.join(names)}")
failed = []
for name in sys.argv[1:] or [name for name in names if name not in LONG]:
    print(f"\n## {name}", flush=True)
    start = time.perf_counter()
    # Each in a process of its own, since a child's peak memory starts from its parent's.
    if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]):
        failed.append(name)
    print(f"\n{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)

"""Runs the benchmarks that are named, or all of them: `python -m benchmarks [NAME]...`."""

import subprocess
import sys

NAMES = ("startup", "answers", "studies", "calculus", "scale", "workspace")

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"there is no benchmark {min(unknown)}; choose from {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}", flush=True)
    # Each in a process of its own, since a child's peak memory starts from its parent's.
    if status := subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]):
        sys.exit(status)

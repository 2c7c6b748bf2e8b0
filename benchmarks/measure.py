"""Times whole processes, and prints tables."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
PYTHON = [sys.executable]
IHTLIKE = [sys.executable, "-m", "ihtlike"]


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    megabytes: float
    status: int
    output: str


def run(command, repeats=1, status=0):
    """The fastest of some runs, since other work on the machine can only slow one down. Needs a POSIX system."""
    fastest = min((_run_once([str(word) for word in command]) for _ in range(repeats)), key=lambda run: run.seconds)
    if fastest.status != status:
        raise SystemExit(f"{command} ended with status {fastest.status}:\n{fastest.output[-2000:]}")
    return fastest


def in_turns(measure, subjects, rounds=7):
    """The least seconds, and CPU seconds, of each. In turns, so that a busy spell on the machine falls on all alike."""
    runs = list(zip(*([measure(subject) for subject in subjects] for _ in range(rounds)), strict=True))
    return [min(one.seconds for one in own) for own in runs], [min(one.cpu_seconds for one in own) for own in runs]


def _run_once(command):
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return Run(seconds, usage.ru_utime + usage.ru_stime, megabytes, process.returncode, output.read())


def print_table(header, rows):
    """Markdown, a row at a time as each is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

"""Runs the command line, in this process or in a terminal of its own."""

import io
import json
import os
import re
import sys
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import pytest

from ihtlike.ui.cli import main

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "ihtlike"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
# Seconds to wait for anything. Only a failing test waits this long, so it allows for a very busy machine.
PATIENCE = 180


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda token: pytest.fail(f"{token} is not JSON"))

    @property
    def lines(self):
        """Of standard output, with single spaces."""
        return [" ".join(line.split()) for line in self.out.splitlines()]


def run(*words, stdin=""):
    data = stdin.encode("utf-8") if isinstance(stdin, str) else stdin
    out, err = io.StringIO(), io.StringIO()
    with (
        patch("sys.stdin", io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ending,
    ):
        main([str(word) for word in words])
    assert "Traceback" not in err.getvalue()
    return Ran(ending.value.code, out.getvalue(), err.getvalue())


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


class Terminal:
    """The command in a pseudo-terminal, and the screen that a user would see."""

    def __init__(self, *words, folder, **environment):
        if os.name == "nt":
            pytest.skip("needs a pseudo-terminal")
        import pexpect
        import pyte

        self.screen = pyte.Screen(100, 60)
        self._stream = pyte.ByteStream(self.screen)
        own = {"TERM": "xterm", "HOME": str(folder), "XDG_CONFIG_HOME": str(folder), "NO_COLOR": "", "COLUMNS": ""}
        variables = ENVIRONMENT | own | environment
        self.child = pexpect.spawn(COMMAND[0], [*COMMAND[1:], *words], cwd=folder, env=variables, dimensions=(60, 100))
        self.child.delaybeforesend = None
        self.screen.write_process_input = self.child.send

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.child.close(force=True)

    @property
    def lines(self):
        return [" ".join(line.split()) for line in self.screen.display if line.strip()]

    def wait_for(self, text):
        self._wait(lambda: any(text in line for line in self.lines))

    def wait_for_line(self, whole):
        self._wait(lambda: whole in self.lines)

    def wait_for_progress_bar(self):
        self._wait(lambda: any(re.search(r"\d:\d\d:\d\d$", line) for line in self.lines))

    def wait_for_prompt(self, below=""):
        """Until an empty prompt is the last line, and the line above it has this text."""
        self._wait(lambda: self.lines[-1:] == ["iht>"] and below in "".join(self.lines[-2:-1]))

    def enter(self, keys, answer):
        self.child.send(keys + "\r")
        self.wait_for_prompt(answer)

    def exit_status(self):
        self._wait(lambda: self.child.flag_eof)
        self.child.close()
        return self.child.exitstatus

    def colour_of(self, text):
        row = max(row for row, line in enumerate(self.screen.display) if text in line)
        return self.screen.buffer[row][self.screen.display[row].index(text)].fg

    def _wait(self, is_ready):
        import pexpect

        deadline = time.monotonic() + PATIENCE
        while not is_ready():
            assert time.monotonic() < deadline and not self.child.flag_eof, "\n".join(self.lines)
            with suppress(pexpect.TIMEOUT, pexpect.EOF):
                self._stream.feed(self.child.read_nonblocking(65536, timeout=0.2))

"""The command line."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from ihtlike.library.fluids import replay
from ihtlike.messages import WorksheetError, error
from ihtlike.ui.cli.commands import app, command_names
from ihtlike.ui.cli.refusal import refuse
from ihtlike.ui.console import prepare_streams

_OWN_OPTIONS = ("--help", "-h", "--version")


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    prepare_streams()
    if arguments is None:
        # Imports make many objects and little garbage. Collecting it then, and again at the exit, is slow.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        replay.switch_on()
    # Given the words, click also leaves `T*` alone on Windows, where it would otherwise look for such files.
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["help"] and not os.path.lexists("help"):
        words = [*words[1:2], "--help"]
    if words and words[0] not in (*command_names(), *_OWN_OPTIONS):
        words.insert(0, "solve")
    try:
        status = app(words, prog_name="ihtlike", standalone_mode=False)
    except click.ClickException as problem:
        command = "ihtlike" if words[0] in ("solve", *_OWN_OPTIONS) else f"ihtlike {words[0]}"
        text = problem.format_message().rstrip(".")
        usage = error("usage", text[:1].lower() + text[1:], help=f"see `{command} --help`")
        status = refuse([usage], "--json" in words)
    except WorksheetError as problem:
        status = refuse(problem.messages, "--json" in words)
    sys.exit(status or 0)

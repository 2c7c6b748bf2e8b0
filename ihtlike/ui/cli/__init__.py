"""The command line."""

import sys
from collections.abc import Sequence
from typing import NoReturn

import typer

from ihtlike.messages import Message, WorksheetError, error, exit_status
from ihtlike.ui.cli.commands import app
from ihtlike.ui.console import Console, prepare_streams

_OWN_OPTIONS = ("--help", "-h", "--version")


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    prepare_streams()
    words = list(sys.argv[1:] if arguments is None else arguments)
    commands = [command.name for command in app.registered_commands]
    if words and words[0] not in (*commands, *_OWN_OPTIONS):
        words.insert(0, "solve")
    try:
        status = app(words, prog_name="ihtlike", standalone_mode=False)
    except typer.TyperException as problem:
        command = f"ihtlike {words[0]}" if words[0] in commands else "ihtlike"
        text = problem.format_message().rstrip(".")
        status = _refuse([error("usage", text[:1].lower() + text[1:], help=f"see `{command} --help`")], words)
    except WorksheetError as problem:
        status = _refuse(problem.messages, words)
    sys.exit(status or 0)


def _refuse(messages: Sequence[Message], words: list[str]) -> int:
    if "--json" in words:
        from ihtlike.output.json_object import failure_object, json_text

        Console(sys.stdout).print(json_text(failure_object(messages)))
    else:
        Console(sys.stderr).print_messages(messages)
    return exit_status(messages)

"""Standard output and standard error, whether they lead to a terminal, a pipe or a file."""

import codecs
import errno
import io
import os
import shutil
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

import click

from ihtlike.explanations import codes_to_explain
from ihtlike.messages import Message, fail
from ihtlike.output.colour import Paint, coloured, message_text, uncoloured

_STAND_INS = {"±": "+/-", "·": "*", "×": "*", "°": "deg ", "–": "-", "—": "-", "−": "-", "’": "'"}


class Console:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.is_terminal = stream.isatty() and os.environ.get("TERM") != "dumb"
        self.has_colour = self.is_terminal and not os.environ.get("NO_COLOR")
        self.paint: Paint = coloured if self.has_colour else uncoloured

    @property
    def width(self) -> int | None:
        """None for a pipe or a file, where lines are best left whole."""
        return shutil.get_terminal_size().columns if self.is_terminal else None

    def print(self, text: str) -> None:
        """Prints nothing for no text. Once a pipe is closed, as by `head`, the work goes on unseen."""
        if not text:
            return
        try:
            click.echo(text, self.stream, color=True)
        except OSError as problem:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.stream.fileno())
            # Windows reports a closed pipe as an invalid argument.
            if not isinstance(problem, BrokenPipeError) and problem.errno != errno.EINVAL:
                fail("file", f"cannot write the output: {(problem.strerror or 'unknown error').lower()}")

    def print_messages(self, messages: Iterable[Message]) -> None:
        self.print("\n\n".join(message_text(message, self.paint) for message in messages))

    def print_messages_and_codes(self, messages: Sequence[Message]) -> None:
        self.print_messages(messages)
        if codes := codes_to_explain(messages):
            self.print("\n" + self.paint(f"For more, run `ihtlike explain {' '.join(codes)}`.", "aside"))


def prepare_streams() -> None:
    """Lets a console that lacks a character print a stand-in for it."""
    codecs.register_error("ihtlike", _stand_in)
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:
            # It was closed before the start, or the program has no console.
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8", errors="ihtlike"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ihtlike")


def _stand_in(problem: UnicodeError) -> tuple[str, int]:
    assert isinstance(problem, UnicodeEncodeError)
    char = problem.object[problem.start]
    name = unicodedata.name(char, "")
    if name.startswith("GREEK") and " LETTER " in name:
        # Two variables must not come out with one name, as they would with a question mark for each letter.
        letter = name.partition(" LETTER ")[2].split()[0].replace("LAMDA", "LAMBDA")
        return letter.title() if char.isupper() else letter.lower(), problem.start + 1
    plain = _STAND_INS.get(char) or unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode("ascii")
    return plain or char.encode("ascii", "backslashreplace").decode("ascii"), problem.start + 1

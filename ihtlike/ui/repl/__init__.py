"""The REPL: equations one at a time, with each value shown as soon as it is determined."""

import codecs
import sys
from collections.abc import Iterator
from typing import BinaryIO

from ihtlike.language.source import Source, decode
from ihtlike.ui.console import Console
from ihtlike.ui.repl.lines import whole_inputs
from ihtlike.ui.repl.session import Session


def run_repl() -> int:
    """The exit status, which for piped input tells whether any line was refused or left unsolved."""
    session = Session(Console(sys.stdout), Console(sys.stderr))
    if sys.stdin and sys.stdin.isatty():
        from ihtlike.ui.repl.prompt import typed_inputs

        inputs, is_piped = typed_inputs(session), False
    else:
        inputs, is_piped = whole_inputs(_lines(sys.stdin.buffer) if sys.stdin else (), session.is_command), True
    for text in inputs:
        session.submit(text)
        if session.current.is_closed or (is_piped and session.current.was_interrupted):
            break
    return session.status if is_piped else 0


def _lines(stream: BinaryIO) -> Iterator[str]:
    """Each line as soon as it comes, since a program may be waiting for the answer before it sends the next."""
    for data in stream:
        if b"\0" in data or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            # UTF-16 cannot be cut at a newline's byte.
            data += stream.read()
        yield from Source("<stdin>", decode(data, "<stdin>").removesuffix("\n").removesuffix("\r")).lines

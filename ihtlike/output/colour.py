"""Colour for terminals, by the role that some text has."""

from collections.abc import Callable

from ihtlike.messages import Message, rendered_lines

# From a text and its role to what is printed.
Paint = Callable[[str, str], str]

_CODES = {"heading": "1", "name": "36", "aside": "2", "error": "1;31", "warning": "1;33", "note": "1;34", "help": "32"}


def coloured(text: str, role: str) -> str:
    return f"\x1b[{_CODES[role]}m{text}\x1b[0m" if text and role in _CODES else text


def uncoloured(text: str, role: str) -> str:
    return text


def message_text(message: Message, paint: Paint) -> str:
    roles = {"headline": message.severity, "marker": message.severity, "place": "aside", "help": "help"}
    return "\n".join(paint(line, roles.get(part, "")) for part, line in rendered_lines(message))

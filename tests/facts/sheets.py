"""The right sheets with units, and ways to change a sheet's text."""

import re
from pathlib import Path

_, *_SECTIONS = re.split(r"(?m)^## ", (Path(__file__).parent / "right_sheets.txt").read_text(encoding="utf-8"))
RIGHT_SHEETS = {name: text.replace("; ", "\n") for name, _, text in (part.partition("\n") for part in _SECTIONS)}


def warnings_of(solution):
    return [message for message in solution.messages if message.severity == "warning"]


def edited(text, fix):
    """As an editor applies a fix."""
    lines = text.split("\n")
    for edit in sorted(fix.replacements, key=lambda edit: (-edit.span.column, -edit.span.length)):
        line, start = lines[edit.span.line - 1], edit.span.column - 1
        lines[edit.span.line - 1] = line[:start] + edit.text + line[start + edit.span.length :]
    return "\n".join(lines)

"""Where one input to the REPL ends, and what kind of input it is."""

import re
from collections.abc import Callable, Iterable, Iterator

from ihtlike.language import inline_tables
from ihtlike.language.blocks import OPENINGS, kind_of
from ihtlike.language.directives import DIRECTIVES
from ihtlike.language.typography import plain
from ihtlike.messages import WorksheetError
from ihtlike.ui.repl.entries import STRING_OR_COMMENT, Entry, split_entries

# No equation has a name or a number straight after a name, so in `initial T = 5` the first word is no variable.
_BARE_DIRECTIVE = re.compile(rf"\s*:?(?:{'|'.join(DIRECTIVES)})\s+(?:\w|\"|\*\s*=)")
_BLOCKS = {*OPENINGS, "table"}
_EQUALS = re.compile(r"(?<![<>])=")


def with_directive_mark(line: str) -> str:
    """The REPL lets `//@` be left out. The kept text has it, so that it can be saved as a worksheet."""
    return "//@ " + line.strip().removeprefix(":") if _BARE_DIRECTIVE.match(plain(line)) else line


def whole_inputs(lines: Iterable[str], is_command: Callable[[str], bool]) -> Iterator[str]:
    """The lines, with those that run on joined."""
    pending, is_open = "", False
    for line in lines:
        if is_open and "end" not in line and "*/" not in line:
            # Without reading it all again, which would be slow for a long table.
            pending += f"\n{line}"
            continue
        if not pending and is_command(line):
            yield line
            continue
        if pending and not is_open and _is_abandoned(pending, line):
            yield pending
            pending = ""
        text = f"{pending}\n{line}" if pending else with_directive_mark(line)
        pending = text if runs_on(text) else ""
        is_open = is_in_block(pending)
        if not pending:
            yield text
    if pending:
        yield pending


def runs_on(text: str) -> bool:
    """Whether a bracket, comment or block is open, or an operator trails."""
    if is_in_block(text):
        return True
    code = _skeleton(text).rstrip()
    return _kinds(text)[-1] != "end" and (_depth(code) > 0 or code.endswith(tuple("+-*/^")))


def is_in_block(text: str) -> bool:
    """Whether a comment or a block is open. Blank lines are at home in those."""
    return any(match["unclosed"] is not None for match in STRING_OR_COMMENT.finditer(text)) or open_blocks(text) > 0


def open_blocks(text: str) -> int:
    """By the look of each line, since a file would take `case windy` for a title until its `end` has come."""
    kinds = _kinds(text)
    return sum(kind in _BLOCKS for kind in kinds) - kinds.count("end")


def _kinds(text: str) -> list[str]:
    kinds, is_in_table = [], False
    for line in without_comments(plain(text)).split("\n"):
        kind = (
            "table"
            if inline_tables.OPENING.fullmatch(line)
            else kind_of(line.strip().removesuffix(";"), is_continued=False)
        )
        kinds.append("" if is_in_table and kind != "end" else kind)
        is_in_table = (is_in_table or kind == "table") and kind != "end"
    return kinds


def without_comments(text: str) -> str:
    """Blanks stand in for them, so that columns stay as they are."""
    return STRING_OR_COMMENT.sub(lambda match: match["string"] or re.sub(".", " ", match[0]), text)


def is_query(text: str) -> bool:
    """Whether there is code, but no `=` outside brackets to make it an equation."""
    code = _skeleton(text)
    if ("=" in code and _depth(code)) or {*_BLOCKS, "end"}.intersection(_kinds(text)):
        return False
    return bool(code.strip()) and not any(_depth(code[: match.start()]) <= 0 for match in _EQUALS.finditer(code))


def starts_with_operator(text: str) -> bool:
    """Whether a file would read this as the rest of the line above."""
    return is_query(text) and _skeleton(text).lstrip()[0] in "+-*/^"


def _skeleton(text: str) -> str:
    return STRING_OR_COMMENT.sub(lambda match: '""' if match["string"] else " ", plain(text))


def _depth(code: str) -> int:
    return code.count("(") + code.count("[") - code.count(")") - code.count("]")


def _is_abandoned(pending: str, line: str) -> bool:
    """Whether the line starts an equation of its own, so that a bracket left open does not swallow all that follows."""
    return (
        sum(
            entry.kind in ("equation", "list_of_values", "function", *_BLOCKS)
            for entry in _entries(f"{pending}\n{line}")
        )
        > 1
    )


def _entries(text: str) -> list[Entry]:
    try:
        return split_entries(text)
    except WorksheetError:
        return []

"""Takes the comments off each line, and keeps every column where it was."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ihtlike.language.directives import DIRECTIVES
from ihtlike.language.inline_tables import InlineTable, table_at
from ihtlike.language.source import Source
from ihtlike.messages import Message, fail, printable, warning

# A directive runs to the next comment that is not inside its quotes. The group is atomic and not possessive, since
# Python before 3.11.5 loses its place when a possessive group fails partway.
_DIRECTIVE = re.compile(r'(?>(?:"[^"]*"|(?!//|/\*).)*)')
_START = re.compile(r"//|/\*")
_INVISIBLE = "\xad\u200b\u200c\u200d\u2060\ufeff"
# A comment's mark with invisible characters inside it. They are moved to its end, so that no column shifts.
_SPLIT_MARK = re.compile(f"[/*][{_INVISIBLE}]*+[/*](?:[{_INVISIBLE}]*+@)?")
_SPACED_DIRECTIVE = re.compile(rf"[\s/]+@\s*(?:{'|'.join(DIRECTIVES)})\b")
_SWITCHED_OFF = re.compile(r"\s*//@")
MOST_MESSAGES = 100


def uncommented(source: Source, messages: list[Message]) -> Iterator[tuple[int, str, str | None] | InlineTable]:
    """Each line's number, its text with comments blanked, and its comment. A directive has None for a comment.

    A table comes whole, in place of its lines.
    """
    scanner = _Scanner(source, messages)
    resume = 0
    for number, text in enumerate(source.lines):
        if number < resume:
            continue
        if "table" in text and scanner.opened is None and (table := table_at(source, number)):
            resume = table.rows.stop + 1
            yield table
            continue
        if not text.isascii():
            text = _SPLIT_MARK.sub(lambda mark: "".join(sorted(mark[0], key=_INVISIBLE.__contains__)), text)
        if scanner.opened is not None or "//" in text or "/*" in text:
            yield from scanner.scan(number, text)
        elif text:
            yield number, text, ""
    if scanner.opened is not None:
        span = source.span(*scanner.opened, 2, "opens here")
        fail("syntax", "this comment is never closed", span, help="end it with */")


@dataclass
class _Scanner:
    source: Source
    messages: list[Message]
    # The line and column of the `/*` that is still open.
    opened: tuple[int, int] | None = None

    def scan(self, number: int, text: str) -> Iterator[tuple[int, str, str | None]]:
        pieces, comment = [], ""
        position = 0 if self.opened is None else self._skip_block(number, text, 0)
        pieces.append(" " * position)
        while match := _START.search(text, position):
            pieces.append(text[position : match.start()])
            if match[0] == "/*":
                self.opened = (number, match.start())
                position = self._skip_block(number, text, match.end())
                comment = text[match.end() : position].removesuffix("*/").strip("* ")
            elif text.startswith("@", match.end()):
                directive = _DIRECTIVE.match(text, match.end() + 1)
                assert directive is not None
                yield number, " " * directive.start() + directive[0], None
                position = directive.end()
            else:
                comment, position = text[match.end() :].lstrip("/"), len(text)
                # `// //@` is a directive that has been switched off on purpose.
                if _SPACED_DIRECTIVE.match(text, match.end()) and not _SWITCHED_OFF.match(text, match.end()):
                    advice = "to make it a directive, start it with //@ and no space"
                    self._warn("this is read as an ordinary comment", number, match.start(), advice)
                break
            pieces.append(" " * (position - match.start()))
        yield number, "".join(pieces) + text[position:], printable(comment).strip()

    def _skip_block(self, number: int, text: str, start: int) -> int:
        """Where the open comment stops on this line."""
        assert self.opened is not None
        close = text.find("*/", start)
        if number > self.opened[0] and text.find("/*", start, len(text) if close < 0 else close) >= 0:
            problem = f"this comment runs on past another /* on line {number + 1}"
            self._warn(problem, *self.opened, "if it should end sooner, add its */")
        if close < 0:
            return len(text)
        self.opened = None
        return close + 2

    def _warn(self, text: str, line: int, column: int, advice: str) -> None:
        if len(self.messages) < MOST_MESSAGES:
            self.messages.append(warning("comment", text, self.source.span(line, column, 2), help=advice))

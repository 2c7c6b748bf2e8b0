"""Lines to statements: comments come off, and wrapped lines are joined."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from ihtlike.language.source import Source
from ihtlike.language.typography import plain, typed_offset
from ihtlike.messages import Message, Span, error, fail, warning

Kind = Literal["equation", "function", "loop", "end", "directive", "query"]

_COMMENT_START = re.compile(r"//|/\*")
_LOOP = re.compile(r"for\s+[^\W\d][\w']*\s*=")
_FUNCTION = re.compile(r"function\s+[^\W\d][\w']*\s*\(")
_BRACKET_OR_EQUALS = re.compile(r'"[^"]*"|[()\[\]]|(?<![<>])=')
_LONE_NUMBER = re.compile(r"[-+]?\s*(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_WORDS = re.compile(r"[^\W\d][^\s(\[]*\s+.*?\w")
_OPERATOR = re.compile(r"[=+*/^<>]|(?<![^\W\d]{2})-|-(?![^\W\d]{2})")
_TRAILING = "+-*/^,=<>"


@dataclass(slots=True, eq=False)
class Statement:
    """`typed` is the text as it stands from column 0 of `line`, with its comments blanked. `code` is its plain form."""

    source: Source
    kind: Kind
    line: int
    typed: str
    code: str
    comment: str = ""

    def span(self, start: int = 0, end: int | None = None, label: str = "") -> Span:
        """A stretch of the code, or all of it, cut off at the end of its first line."""
        code = self.code[:end]
        start = min(len(code) - len(code[start:].lstrip()), len(self.code.rstrip()))
        first = typed_offset(self.typed, start)
        last = typed_offset(self.typed, len(code.rstrip()), is_end=True)
        column = first - self.typed.rfind("\n", 0, first) - 1
        length = len(self.typed[first:last].split("\n")[0].rstrip())
        return self.source.span(self.line + self.typed.count("\n", 0, first), column, length, label)


def split_statements(source: Source, messages: list[Message]) -> list[Statement]:
    """The statements and directives in order. Problems are added to `messages`."""
    joiner = _Joiner(messages)
    directives = []
    for line in _uncommented(source):
        if line.kind == "directive":
            directives.append(line)
        elif line.code and not line.code.isspace():
            joiner.add(line)
    return joiner.finish() + directives


def _uncommented(source: Source) -> Iterator[Statement]:
    """Each line as a statement of its own, and each directive."""
    opened: tuple[int, int] | None = None
    for number, text in enumerate(source.lines()):
        comment, position = "", 0
        while opened is not None or (match := _COMMENT_START.search(text, position)) is not None:
            if opened is None:
                assert match is not None
                position = match.start()
                if match[0] == "//":
                    remark = text[position + 2 :]
                    if remark.startswith("@"):
                        typed = " " * (position + 3) + remark[1:].split("//")[0]
                        yield Statement(source, "directive", number, typed, plain(typed))
                    else:
                        comment = remark.lstrip("/").strip()
                    text = text[:position]
                    break
                opened = (number, position)
            opens_here = opened == (number, position)
            close = text.find("*/", position + 2 * opens_here)
            stop = len(text) if close < 0 else close + 2
            if opens_here:
                comment = text[position + 2 : close if close >= 0 else None].strip()
            text = text[:position] + " " * (stop - position) + text[stop:]
            if close < 0:
                break
            opened, position = None, stop
        yield Statement(source, "equation", number, text, plain(text), comment)
    if opened is not None:
        fail("syntax", "this comment is never closed", source.span(*opened, 2, "opens here"), help="end it with */")


def _scan(code: str, depth: int) -> tuple[int, int, int]:
    """The bracket depth after this code, and how many `=` it has outside brackets and inside them."""
    head, equals, tail = code.partition("=")
    if depth == 0 and '"' not in code and "=" not in tail and not head.endswith(("<", ">")):
        # Counting is many times faster than the scan below, and settles nearly every line.
        before, after = (part.count("(") + part.count("[") - part.count(")") - part.count("]") for part in (head, tail))
        if before == 0:
            return max(after, 0), len(equals), 0
    outside = inside = 0
    for token in _BRACKET_OR_EQUALS.findall(code):
        if token == "=":
            outside, inside = outside + (depth == 0), inside + (depth > 0)
        elif len(token) == 1:
            depth = depth + 1 if token in "([" else max(depth - 1, 0)
    return depth, outside, inside


@dataclass
class _Joiner:
    """Applies the wrapping rule, a line at a time."""

    messages: list[Message]
    statements: list[Statement] = field(default_factory=list)
    lines: list[Statement] = field(default_factory=list)
    depth: int = 0
    has_equals: bool = False
    is_trailing: bool = False
    # A line that was joined to the one above only because it starts with an operator.
    fragment: Statement | None = None

    def add(self, line: Statement) -> None:
        text = line.code.strip()
        is_terminated = text.endswith(";")
        if is_terminated:
            text = text[:-1].rstrip()
            cut = line.code.rindex(";")
            line.code, line.typed = line.code[:cut], line.typed[: typed_offset(line.typed, cut)]
        is_open = bool(self.lines) and (self.depth > 0 or self.is_trailing or not self.has_equals)
        if text == "end" or _LOOP.match(text):
            self._close()
            line.kind = "end" if text == "end" else "loop"
            self.statements.append(line)
        elif is_open and text:
            self._continue(line, text)
        elif text:
            self._begin(line, text)
        if is_terminated:
            self._close()

    def finish(self) -> list[Statement]:
        self._close()
        return self.statements

    def _continue(self, line: Statement, text: str) -> None:
        depth, outside, inside = _scan(text, self.depth)
        is_stuck = inside and self.depth and ".." not in text and text[-1] != "="
        if is_stuck or (outside and self.has_equals and not self.depth):
            # A second `=`: the statement above is unfinished, and the parser will say how.
            self._report_fragment(line, is_error=True)
            self._close()
            self._begin(line, text)
        else:
            self._append(line, text, depth, outside)

    def _begin(self, line: Statement, text: str) -> None:
        depth, outside, _ = _scan(text, 0)
        if not outside:
            if _LONE_NUMBER.fullmatch(text):
                advice = "if it is a pasted superscript, put it back in its equation with ^"
                self.messages.append(error("syntax", "a number stands alone on this line", line.span(), help=advice))
                return
            if _WORDS.match(text) and not _OPERATOR.search(text):
                advice = "start it with // to make it a comment"
                self.messages.append(warning("prose", "skipped a line of plain words", line.span(), help=advice))
                return
            if self.lines and text[0] in "+-*/^":
                self.fragment = self.fragment or line
                self._append(line, text, depth, outside)
                return
        elif text[0] in "+-*/^=":
            # Equations do begin with a minus, so the reading by the rule stands.
            self._report_fragment(line, is_error=text[0] != "-")
        self._close()
        if _FUNCTION.match(text):
            line.kind = "function"
        self._append(line, text, depth, outside)

    def _append(self, line: Statement, text: str, depth: int, equals: int) -> None:
        self.lines.append(line)
        self.depth = depth
        self.has_equals |= equals > 0
        self.is_trailing = text[-1] in _TRAILING or text.endswith("..")

    def _report_fragment(self, below: Statement, *, is_error: bool) -> None:
        if self.fragment is not None:
            text = f"this line could belong to the equation on line {self.lines[0].line + 1} or line {below.line + 1}"
            advice = "it is read with the one above; to be clear, end the line that runs on with the operator"
            report = error if is_error else warning
            self.messages.append(report("ambiguous-wrap", text, self.fragment.span(), help=advice))

    def _close(self) -> None:
        if self.lines:
            self.statements.append(_joined(self.lines))
        self.lines, self.depth, self.has_equals, self.fragment = [], 0, False, None


def _joined(lines: list[Statement]) -> Statement:
    first = lines[0]
    if len(lines) > 1:
        gaps = ["\n" * (below.line - above.line) for above, below in zip([first, *lines], lines, strict=False)]
        first.typed = "".join(gap + line.typed for gap, line in zip(gaps, lines, strict=True))
        first.code = "".join(gap + line.code for gap, line in zip(gaps, lines, strict=True))
        first.comment = " ".join(line.comment for line in lines if line.comment)
    return first

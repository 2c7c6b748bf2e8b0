"""Lines to statements, by the wrapping rule."""

import re
from bisect import insort
from dataclasses import dataclass, field

from ihtlike import limits
from ihtlike.language import blocks, prose
from ihtlike.language.comments import MOST_MESSAGES, uncommented
from ihtlike.language.directives import DIRECTIVES
from ihtlike.language.inline_tables import InlineTable
from ihtlike.language.source import Source
from ihtlike.language.typography import RAISED, plain, typed_offset
from ihtlike.messages import Message, Span, error, fail, warning

_LIST = re.compile(r"\s*[^\W\d][^=(]*?\[[^\]=]*\.\.[^\]=]*\][\w'.]*\s*=")
_FUNCTION = re.compile(r"function\s+[^\W\d][\w'\u0300-\u036f]*\s*\(")
_BRACKET_OR_EQUALS = re.compile(r'"[^"]*"|[()\[\]]|[=!<>]?=')
_LONE_NUMBER = re.compile(r"[-+]?\s*(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?")
_PAGE_NUMBER = re.compile(r"-\s*\d++\s*-")
_NEGATED_TERM = re.compile(r"\s*-.*?(?:[^\W\d]|\()")
_RANGE_START = re.compile(r",\s*+[\w'\u0300-\u036f]++\s*+=")
_OPERATORS = "+-*/^"
_TRAILING = "+-*/^,=<>"


@dataclass(slots=True, eq=False)
class Statement:
    """`typed` is the text as it stands from column 0 of `line`, with its comments blanked. `code` is its plain form.

    `kind` is the rule of the grammar that reads it, or else `end`, `else` or `table`.
    """

    source: Source
    kind: str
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

    def typed_between(self, start: int, end: int) -> str:
        """A stretch of the code, as it was typed."""
        return self.typed[typed_offset(self.typed, start) : typed_offset(self.typed, end, is_end=True)]


def split_statements(source: Source, messages: list[Message]) -> list[Statement]:
    """The statements in the order of their lines. Problems are added to `messages`."""
    joiner = _Joiner(messages)
    directives = []
    for line in uncommented(source, messages):
        if isinstance(line, InlineTable):
            joiner.add_table(line)
            continue
        number, typed, comment = line
        if len(typed) > limits.STATEMENT_CHARACTERS:
            _fail_too_long(source, number)
        if comment is None:
            directives.append(Statement(source, "directive", number, typed, plain(typed)))
            drop_semicolon(directives[-1])
        elif (code := plain(typed)) and not code.isspace():
            joiner.add(Statement(source, "equation", number, typed, code, comment))
            if joiner.error_count >= MOST_MESSAGES:
                break
    statements = joiner.finish()
    for directive in directives:
        insort(statements, directive, key=lambda statement: statement.line)
    return statements


def drop_semicolon(statement: Statement) -> None:
    if statement.code.rstrip().endswith(";"):
        statement.code = statement.code.rstrip("; \t\n")
        statement.typed = statement.typed[: typed_offset(statement.typed, len(statement.code))]


def _fail_too_long(source: Source, line: int) -> None:
    text = f"this statement is longer than the limit of {limits.STATEMENT_CHARACTERS:,} characters"
    fail("limit", text, source.span(line, 0, 1), help="use sum(), or name some of its parts as variables")


def _scan(code: str, depth: int) -> tuple[int, int, int]:
    """The bracket depth after this code, and how many `=` it has outside brackets and inside them."""
    head, equals, tail = code.partition("=")
    if depth == 0 and '"' not in code and "=" not in tail and not head.endswith(("<", ">", "!")):
        # Counting is many times faster than the scan below, and settles nearly every line.
        before, after = (part.count("(") + part.count("[") - part.count(")") - part.count("]") for part in (head, tail))
        if before == 0:
            return max(after, 0), len(equals), 0
    outside = inside = 0
    for token in _BRACKET_OR_EQUALS.findall(code):
        # Outside brackets `a == b` is a slip for an equation.
        if token == "=" or (token == "==" and not depth):
            outside, inside = outside + (depth == 0), inside + (depth > 0)
        elif len(token) == 1:
            depth = depth + 1 if token in "([" else max(depth - 1, 0)
    return depth, outside, inside


@dataclass
class _Joiner:
    """Applies the wrapping rule, a line at a time."""

    messages: list[Message]
    error_count: int = 0
    statements: list[Statement] = field(default_factory=list)
    lines: list[Statement] = field(default_factory=list)
    depth: int = 0
    has_equals: bool = False
    is_trailing: bool = False
    # Which of the lines were joined to the one above only because they start with an operator.
    adopted: list[int] = field(default_factory=list)
    # Lines with no `=` that are titles, unless all their words prove to be the sheet's own names.
    possible_titles: set[Statement] = field(default_factory=set)

    block_lines: list[Statement] = field(default_factory=list)

    def add(self, line: Statement) -> None:
        text = line.code.strip()
        if is_terminated := text[-1] == ";":
            drop_semicolon(line)
            text = line.code.strip()
        kind = blocks.kind_of(text, is_continued=bool(self.lines and (self.depth or self.is_trailing)))
        # Before the first `if`, `else` is a word like any other.
        if kind and (kind != "else" or any(above.kind == "if_block" for above in self.block_lines)):
            self._close()
            line.kind = kind
            self.statements.append(line)
            self.block_lines.append(line)
        elif (kind := blocks.entry_of(text)) and ("=" in text or ":" in text) and self._has_section:
            self._close()
            line.kind = kind
            self._append(line, text, _scan(text, 0)[0], 1)
        elif text and self.lines and self.lines[0].kind in blocks.ENTRIES and (self.depth or self.is_trailing):
            self._append(line, text, _scan(text, self.depth)[0], 1)
        elif text:
            if self.adopted and self._brings_second_equals(text):
                self._settle_adopted(line, text)
            (self._continue if self._awaits(text) else self._begin)(line, text)
        if is_terminated:
            self._close()

    @property
    def _has_section(self) -> bool:
        """Before the first, a line such as `region one: the wall` is a title."""
        return any(line.kind == "section" for line in self.block_lines)

    def add_table(self, table: InlineTable) -> None:
        """Its `typed` has all its lines, and its `code` only its name."""
        self._close()
        first = table.rows.start - 1
        lines = table.source.lines[first : table.rows.stop + 1]
        code, _, comment = lines[0].partition("//")
        self.statements.append(Statement(table.source, "table", first, "\n".join(lines), code, comment.strip()))

    def finish(self) -> list[Statement]:
        self._close()
        if titles := self._titles_like_blocks():
            self.statements = [statement for statement in self.statements if statement not in titles]
            for title in sorted(titles, key=lambda title: title.line):
                self._skip(title)
        if not self.possible_titles:
            return self.statements
        names = prose.words_in(other.code for other in self.statements if other not in self.possible_titles)
        kept = []
        for statement in self.statements:
            if statement in self.possible_titles and prose.may_be_words(statement.code.strip(), names):
                self._skip(statement)
            else:
                kept.append(statement)
        return kept

    def _titles_like_blocks(self) -> set[Statement]:
        """A line such as `case study` is a title where no `end` is to spare, and nothing uses its name."""
        words = {line for line in self.block_lines if blocks.may_be_title(line.kind, line.code)}
        kinds = [line.kind for line in self.block_lines if line not in words]
        ends = kinds.count("end")
        if ends > sum(kind in blocks.OPENINGS for kind in kinds):
            return set()
        if "if_block" in kinds:
            words = {line for line in words if line.kind != "else"}
        titles = {line for line in words if not blocks.is_used(line.code, (other.code for other in self.statements))}
        if self._has_section and all(line in titles for line in self.block_lines if line.kind == "section"):
            entries = (line for line in self.statements if line.kind in blocks.ENTRIES)
            titles |= {line for line in entries if prose.is_prose(line.code.strip())}
        return titles

    def _skip(self, words: Statement) -> None:
        if len(self.messages) < MOST_MESSAGES:
            advice = "start it with // to make it a comment"
            if words.code.split(maxsplit=1)[0] in DIRECTIVES:
                advice += ", or with //@ if it is a directive"
            elif words.kind in blocks.OPENINGS:
                advice += ", or close it with `end` if it starts a block"
            self.messages.append(warning("prose", "skipped a line of plain words", words.span(), help=advice))

    def _awaits(self, text: str) -> bool:
        """One that lacks only its `=` takes no line that could not follow it, so a stray word spoils nothing else."""
        if not self.lines:
            return False
        if self.depth or self.is_trailing:
            return True
        return not self.has_equals and text[0] in "+-*/^=([" and not prose.is_prose(text)

    def _continue(self, line: Statement, text: str) -> None:
        depth, outside, inside = _scan(text, self.depth)
        if self.depth:
            recent = " ".join(above.code for above in (*self.lines[-2:], line))
            is_new = inside and depth and not _RANGE_START.search(recent)
        else:
            is_new = outside and self.has_equals
        if is_new:
            # The statement above is unfinished, and the parser will say how.
            self._close()
            self._begin(line, text)
        else:
            self._append(line, text, depth, outside)

    def _begin(self, line: Statement, text: str) -> None:
        depth, outside, _ = _scan(text, 0)
        if (not outside or text[0] == "=") and self._set_aside(line, text):
            return
        if not outside and self.lines and text[0] in _OPERATORS:
            self.adopted.append(len(self.lines))
        else:
            if text[0] != "=":
                self._close()
            if _FUNCTION.match(text):
                line.kind = "function"
        self._append(line, text, depth, outside)

    def _set_aside(self, line: Statement, text: str) -> bool:
        """Deals with a line that is no part of any statement. The statement above may go on after it."""
        is_raised = text[0] == "^" and line.typed.lstrip()[0] in RAISED
        if is_raised or _LONE_NUMBER.fullmatch(text) or _PAGE_NUMBER.fullmatch(text):
            advice = "put a pasted superscript back in its equation with ^, as in T^4; delete a page number"
            self.messages.append(error("syntax", "a number stands alone on this line", line.span(), help=advice))
            self.error_count += 1
        elif _FUNCTION.match(text):
            return False
        elif prose.is_prose(text):
            self._skip(line)
        elif prose.is_header(text) or text[0] in '#%"!':
            self.possible_titles.add(line)
            self.statements.append(line)
        else:
            return False
        return True

    def _append(self, line: Statement, text: str, depth: int, equals: int) -> None:
        self.lines.append(line)
        self.depth = depth
        self.has_equals |= equals > 0
        self.is_trailing = text[-1] in _TRAILING or (text[-1] == ":" and self.lines[0].kind in blocks.ENTRIES)

    def _brings_second_equals(self, text: str) -> bool:
        is_linked = self.depth or self.is_trailing or text[0] in "+-*/^="
        return bool(is_linked and _scan(text, self.depth)[1]) and not prose.is_prose(text)

    def _settle_adopted(self, below: Statement, text: str) -> None:
        """A second `=` has come, so lines that were joined to the equation above may be the start of this one."""
        first = self.lines[self.adopted[0]]
        problem = f"this line could belong to the equation on line {self.lines[0].line + 1} or line {below.line + 1}"
        advice = "it is read with the one above; to be clear, end the line that runs on with the operator"
        is_tied_below = self.depth or self.is_trailing or text[0] in "*/^="
        # Equations do begin with a minus, so only a line that has one can start an equation without being an error.
        is_error = is_tied_below or text[0] != "-"
        if is_tied_below and len(self.adopted) == 1 and _NEGATED_TERM.match(first.code):
            is_error, advice = False, "it is read with the one below; to be clear, end the equation above with ;"
            self._restart_at(self.adopted[0])
        self.adopted = []
        if is_error or (not self.depth and len(self.messages) < MOST_MESSAGES):
            self.messages.append((error if is_error else warning)("ambiguous-wrap", problem, first.span(), help=advice))
            self.error_count += bool(is_error)

    def _restart_at(self, position: int) -> None:
        self.lines, moved, depth = self.lines[:position], self.lines[position:], self.depth
        self._close()
        self.lines, self.depth = moved, depth

    def _close(self) -> None:
        if self.lines:
            self.statements.append(statement := _joined(self.lines))
            if ".." in statement.code and statement.kind == "equation" and _LIST.match(statement.code):
                statement.kind = "list_of_values"
            if not self.has_equals and len(self.lines) == 1 and self.lines[0].kind == "equation":
                self.possible_titles.add(self.lines[0])
        self.lines, self.depth, self.has_equals, self.adopted = [], 0, False, []


def _joined(lines: list[Statement]) -> Statement:
    first = lines[0]
    if len(lines) > 1:
        gaps = ["\n" * (below.line - above.line) for above, below in zip([first, *lines], lines, strict=False)]
        first.typed = "".join(gap + line.typed for gap, line in zip(gaps, lines, strict=True))
        first.code = "".join(gap + line.code for gap, line in zip(gaps, lines, strict=True))
        first.comment = " ".join(line.comment for line in lines if line.comment)
        if len(first.typed) > limits.STATEMENT_CHARACTERS:
            _fail_too_long(first.source, first.line)
    return first

"""Finds `table NAME`, its rows and its `end`. The rows are data, so they are kept from the rules for statements."""

import re
from dataclasses import dataclass

from ihtlike.language import blocks
from ihtlike.language.source import Source
from ihtlike.messages import Span, fail

OPENING = re.compile(r"\s*table[ \t]+([^\W\d][\w'\u0300-\u036f]*):?\s*(?://.*)?")
_END = re.compile(r"\s*end;?\s*(?://.*)?")
# How an equation starts. A cell may hold an `=` too, as `Re=1000` does, but few rows of a table start with one.
_EQUATION = re.compile(r'[^\t,;"=]*=')


@dataclass(frozen=True, eq=False)
class InlineTable:
    """`rows` are the lines between its opening and its `end`, counted from 0."""

    name: str
    source: Source
    rows: range

    @property
    def span(self) -> Span:
        line = self.source.lines[self.rows.start - 1]
        return self.source.span(self.rows.start - 1, line.index(self.name, line.index("table") + 5), len(self.name))

    def headings_called(self, name: str) -> list[Span]:
        """Where the name starts a cell of the first row. A unit may be spelt the same, but comes later in its cell."""
        rows = ((number, self.source.lines[number].partition("//")[0]) for number in self.rows)
        number, row = next((number, row) for number, row in rows if row.strip())
        separator = r"[\t,;]" if re.search(r"[\t,;]", row.strip()) else r"\s"
        cells = re.finditer(rf"""(?:^|{separator}) *"?({re.escape(name)})(?![\w'])""", row)
        return [self.source.span(number, cell.start(1), len(name)) for cell in cells]


def table_at(source: Source, line: int) -> InlineTable | None:
    """The table that this line opens. Where equations follow the words `table one`, those are only a title."""
    opening = OPENING.fullmatch(source.lines[line])
    if opening is None:
        return None
    rows = equations = with_digits = 0
    for number in range(line + 1, len(source.lines)):
        text = source.lines[number]
        if "end" in text and _END.fullmatch(text):
            if rows <= equations:
                break
            return InlineTable(opening[1], source, range(line + 1, number))
        code = text.partition("//")[0].strip()
        if code[:1].isalpha() and (OPENING.fullmatch(code) or _opens_a_block(code)):
            break
        if "=" in code and _EQUATION.match(code):
            equations += 1
        elif code:
            rows += 1
            with_digits += not equations and not re.search(r"[^\W\d]{3}", code) and any(map(str.isdigit, code))
    if with_digits:
        advice = "put `end` alone on a line after its rows"
        fail(
            "syntax",
            "this table is never closed",
            InlineTable(opening[1], source, range(line + 1, 0)).span,
            help=advice,
        )
    return None


def _opens_a_block(code: str) -> bool:
    """A row such as `case 2` is only words, which open no block here."""
    return "=" in code and blocks.kind_of(code, is_continued=False) in blocks.OPENINGS

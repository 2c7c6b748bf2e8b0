"""The text of a lookup file to rows of numbers, however a person or a spreadsheet laid it out."""

import csv
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from ihtlike.language.source import Source
from ihtlike.library.tables.headings import Heading, columns_headed, with_units_joined
from ihtlike.messages import Span, counted, fail, listing
from ihtlike.units.parser import unit_or_none

# In order of preference. A space stands for any run of blanks.
_SEPARATORS = "\t; ,|"
_ROWS_TO_JUDGE_BY = 200
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d*)?")
# After a row's numbers a # needs a space, since #N/A is a spreadsheet's word for a bad cell.
_COMMENT = re.compile(r"^\s*#(?![A-Z/0]+[!?]?[\t;,]).*|(^|\s)(//|#\s).*")
_HEADING = re.compile(r"[^\d\s]\S*(\s*[(\[/].*)?")
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")
# What printed tables have where there is no figure.
_GAPS = ("", "-", "--", "---", "—")


@dataclass(frozen=True)
class Row:
    """`line` counts from 0."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column - 1] if column <= len(self.cells) else ""

    def has_gap(self, column: int) -> bool:
        return self.cell(column) in _GAPS


class TableFile:
    """`rows` are the data, without the title, the header, comments or footnotes. Columns count from 1."""

    def __init__(self, source: Source) -> None:
        self.source = source
        lines = [(number, _tidied(line)) for number, line in enumerate(source.lines)]
        lines = [(number, _COMMENT.sub("", line)) for number, line in lines]
        sample = [line for _, line in lines if any(map(str.isdigit, line))][:_ROWS_TO_JUDGE_BY]
        self._separator = max(_SEPARATORS, key=lambda mark: sum(_fit(_split(line, mark)) for line in sample))
        rows = [Row(number, cells) for number, line in lines if (cells := _split(line, self._separator))]
        self.rows = _data(rows)
        self._above = [row for row in rows if self.rows and row.line < self.rows[0].line and len(row.cells) > 1]
        self._header = self._above[-1:]
        self.name = re.split(r"[\\/]", source.name)[-1]
        self.width = max((len(row.cells) for row in self.rows), default=0)
        self._decimal_marks = {_decimal_mark(cell) for row in self.rows for cell in row.cells} - {""}

    @cached_property
    def headings(self) -> list[Heading]:
        """One for each column, or none if the file has no header that fits its columns."""
        above = [self._heading_cells(row.cells) for row in self._above[-2:]] or self._commented_header()
        if not above:
            return []
        names, units = above[-1], []
        if len(above) == 2 and self._are_units(names, above[0]):
            names, units = above
        if self._separator == " " and len(names) != self.width:
            return []
        headings = [Heading.of(name, unit) for name, unit in zip(names, units + [""] * len(names), strict=False)]
        filled = [at for at in range(1, self.width + 1) if any(row.cell(at) for row in self.rows)]
        named = [heading for heading in headings if heading.text]
        if self._separator == "\t" and len(named) == len(filled):
            # Tabs that only align the text may differ in number between the header and the rows.
            by_column = dict(zip(filled, named, strict=True))
            return [by_column.get(at, Heading.of("")) for at in range(1, self.width + 1)]
        return headings

    def column_headed(self, name: str, asked_at: Span) -> int:
        found = columns_headed(self.headings, name) if name.strip() else []
        if len(found) > 1:
            text = f'columns {found[0]} and {found[1]} of {self.name} are both headed "{name}"'
            fail("table", text, asked_at, help="give the number of the one that is meant")
        if not found:
            known = [f'"{heading.name}"' for heading in self.headings if heading.name]
            advice = f"its headings are {listing(known)}" if known else "give it a first row with one for each column"
            fail("table", f'{self.name} has no column headed "{name}"', asked_at, help=advice)
        return found[0]

    def _heading_cells(self, cells: list[str]) -> list[str]:
        return with_units_joined(cells) if self._separator == " " else cells

    def _commented_header(self) -> list[list[str]]:
        """Programs such as numpy write the header as a comment."""
        before = [line.strip() for line in self.source.lines[: self.rows[0].line] if line.strip()] if self.rows else []
        if not before or not before[-1].startswith(("#", "//")):
            return []
        cells = self._heading_cells(_split(_tidied(before[-1]).lstrip("#/ "), self._separator))
        return [cells] if len(cells) == self.width else []

    def _are_units(self, cells: list[str], names: list[str]) -> bool:
        """Whether a row holds the units of the names in the row above it."""
        units = [Heading.of("", cell).unit for cell in cells if cell]
        known = [unit for unit in units if unit_or_none(unit)]
        return len(names) >= max(len(cells), self.width) and 2 * len(known) > len(units)

    def columns_meant(self, asked: tuple[int, ...], asked_at: Span) -> tuple[int, ...]:
        """Cells that are empty in every row may be a column that the sheet counts, or only tabs that align the rest."""
        if outside := [column for column in asked if not 1 <= column <= self.width]:
            text = f"{self.name} has {counted(self.width, 'column')}, so there is no column {outside[0]}"
            fail("table", text, asked_at, help="write LOOKUPVAL(table, from, x, to), with columns counted from 1")
        filled = [at for at in range(1, self.width + 1) if any(row.cell(at) for row in self.rows)]
        headed = [at for at in range(1, self.width + 1) if at in filled or any(row.cell(at) for row in self._header)]
        # Between commas or semicolons, an empty cell is deliberate.
        columns = headed if self._separator == "\t" else list(range(headed[0], self.width + 1))
        if max(asked, default=0) > len(columns) or (shifted := tuple(columns[column - 1] for column in asked)) == asked:
            return asked
        if set(asked) <= set(filled):
            empty = min(set(range(1, self.width)) - set(columns))
            text = f"column {empty} of {self.name} is empty, so it is not clear how its columns are counted"
            fail("table", text, asked_at, help="remove that column, or give it a heading so that it counts")
        return shifted

    def check_widths(self, asked_at: Span) -> None:
        """A comma in a number, or a gap between blanks, would shift the cells after it into the wrong columns."""
        has_gaps = any("" in row.cells for row in self.rows)
        if self._separator not in ", " or has_gaps:
            return
        widths = [max((at for at, cell in enumerate(row.cells, 1) if _is_number(cell)), default=0) for row in self.rows]
        usual = Counter(widths).most_common(1)[0][0]
        headings = [cell for row in self._header for cell in row.cells]
        is_whole = all(cell.lstrip("-").isdigit() for row in self.rows for cell in row.cells)
        if self._separator == "," and is_whole and 0 < len(headings) < usual and all(map(_HEADING.fullmatch, headings)):
            text = f"has {counted(len(self.rows[0].cells), 'cell')}, and its header has {len(headings)}"
            self.refuse(self.rows[0], 0, text, asked_at, "with decimal commas, separate the columns with semicolons")
        for row, width in zip(self.rows, widths, strict=True):
            if width > usual or (self._separator == " " and len(row.cells) < usual):
                text = f"has {counted(len(row.cells), 'cell')}, and most rows have {usual}"
                self.refuse(row, 0, text, asked_at, "give each row one number for each column")

    def number(self, row: Row, column: int, asked_at: Span) -> float:
        cell = row.cell(column)
        if not _is_number(cell):
            found = f'"{cell[:40]}", which is not a number' if cell else "nothing"
            self.refuse(
                row,
                column,
                f"has {found} in column {column}",
                asked_at,
                "correct it, or start the row with # to skip it",
            )
        mark = _decimal_mark(cell) or self._doubtful_mark(row, column, asked_at)
        value = float(re.sub(r"[' ]|" + ("," if mark == "." else r"\."), "", cell).replace(",", "."))
        if not math.isfinite(value):
            self.refuse(row, column, f"has a number that is too large in column {column}", asked_at)
        return value

    def refuse(self, row: Row, column: int, problem: str, asked_at: Span, advice: str = "") -> NoReturn:
        """The first span is the sheet's, so that the message's line is one that an editor can go to."""
        line, start = self.source.lines[row.line], 0
        for cell in row.cells[: max(column - 1, 0)]:
            start = max(line.find(cell, start), start) + len(cell)
        cell = row.cell(column) if column else line
        span = self.source.span(row.line, max(line.find(cell, start), start), len(cell))
        fail("table", f"row {row.line + 1} of {self.name} {problem}", asked_at, span, help=advice)

    def _doubtful_mark(self, row: Row, column: int, asked_at: Span) -> str:
        """The decimal mark for 1,200 or 1.200, which only the rest of the file can tell."""
        cell = row.cell(column)
        if len(self._decimal_marks) == 1:
            return next(iter(self._decimal_marks))
        if "," not in cell:
            return "."
        if self._separator != ";" or self._decimal_marks:
            advice = f"write {cell.replace(',', '')} or {cell.replace(',', '.')}"
            self.refuse(row, column, f"has {cell}, whose comma could mark thousands or decimals", asked_at, advice)
        return ","


def _tidied(line: str) -> str:
    if line.isascii():
        return line.replace("\x1a", "")
    # Superscripts are left alone, since 10³ must not become 103.
    chars = (char if unicodedata.category(char) == "No" else unicodedata.normalize("NFKC", char) for char in line)
    line = "".join(char for char in "".join(chars) if unicodedata.category(char) != "Cf")
    return re.sub("[−–‐]", "-", line).replace("’", "'")


def _split(line: str, separator: str) -> list[str]:
    if separator == "|":
        line = line.strip().removeprefix("|")
    if separator == " ":
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    cells = [cell.strip().strip("'") for cell in cells or line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _decimal_mark(cell: str) -> str:
    """The decimal mark that this cell shows the file to use, or "" if it shows none."""
    grouped, plain = _GROUPED.fullmatch(cell), _PLAIN.fullmatch(cell)
    if grouped and not plain and grouped["group"] in ".,":
        return "," if grouped["group"] == "." else "."
    if bool(grouped) == bool(plain):
        return ""
    return "," if "," in cell else "." if "." in cell else ""


def _fit(cells: list[str]) -> float:
    """How well a separator explains a line: the share of its cells that are numbers, if there are two or more."""
    numbers = sum(map(_is_number, cells))
    return numbers / sum(map(bool, cells)) if numbers > 1 else 0.0


def _data(rows: list[Row]) -> list[Row]:
    """From the first row of numbers to the last. A damaged row at either end is kept, so that it is reported."""
    counts = Counter(at for row in rows for at, cell in enumerate(row.cells, 1) if _is_number(cell))
    columns = [at for at, count in sorted(counts.items()) if 2 * count >= max(counts.values())]
    if len(columns) == 1:
        # The other column is mostly gaps.
        columns = sorted(at for at, _ in counts.most_common(2))

    def is_damaged(row: Row) -> bool:
        """A date, a numbered footnote, or a row of units such as `K, 1/s`, only starts as a number does."""
        cells = [row.cell(column) for column in columns]
        pieces = re.split(f"[{_SEPARATORS}]+", row.cells[0])
        is_like_data = all(map(_STARTS_AS_NUMBER.match, cells)) or all(map(_is_number, pieces))
        return is_like_data or any(map(_is_number, cells))

    whole = [at for at, row in enumerate(rows) if sum(_is_number(row.cell(column)) for column in columns) > 1]
    if not whole:
        return []
    first, last = whole[0], whole[-1]
    while first and is_damaged(rows[first - 1]) and not _is_title(rows, first - 1):
        first -= 1
    while last + 1 < len(rows) and is_damaged(rows[last + 1]):
        last += 1
    # A header may label its columns with numbers, as in `T, 100, 200`.
    has_header = first > 0 and len(rows[first - 1].cells) >= len(rows[first].cells)
    if not has_header and rows[first].cell(columns[0])[:1].isalpha():
        first += 1
    return rows[first : last + 1]


def _is_title(rows: list[Row], at: int) -> bool:
    """A line that happens to hold a number, such as `304 stainless steel` or `2024`."""
    cells = rows[at].cells
    return len(re.findall(r"[^\W\d_]{3,}", " ".join(cells))) > 1 or (at == 0 and len(cells) == 1)

"""A table of data: its headings, and its columns as numbers or as text."""

import re
from collections import Counter
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from typing import NoReturn

from ihtlike.library.tables.cells import GAPS, is_number
from ihtlike.library.tables.clock import is_moment
from ihtlike.library.tables.columns import Column, ColumnReader
from ihtlike.library.tables.delimited import BLANKS
from ihtlike.library.tables.grid import Grid, check_size, sample_of
from ihtlike.library.tables.headings import Heading, are_units, columns_headed, headings_of
from ihtlike.library.tables.layout import data_rows, heading_cells
from ihtlike.messages import Message, Span, counted, fail, listing

# A group, a name and a unit.
_MOST_HEADING_ROWS = 3
_LIKE_A_HEADING = re.compile(r"[^\d\s]\S*(\s*[(\[/].*)?")
_SUMMARY = re.compile(r"(?i)((grand )?totals?|sum|mean|average|avg|median|variance|(standard|std?)\W*(dev|err)\w*)\W*")
# These may name real rows, such as the least load or a standard pipe. They are statistics only among others.
_BESIDE_SUMMARY = re.compile(r"(?i)(min|max|minimum|maximum|range|count|s\.?d|std)\W*")
_SPLIT_NUMBER = re.compile(r"(^|,)-?[1-9]\d{0,2},\d{3}(\.\d*)?(,|$)")


class DataTable:
    """The rows of data in a grid, without the title, the headings or footnotes. Columns count from 1, rows from 0."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.name = grid, grid.name
        rows, self._notes = data_rows(grid), list(grid.messages)
        for label in _summary_labels(grid, rows):
            text = f'{grid.place(rows[-1], 0)} starts with "{label}", and is passed over'
            self._notes.append(Message("note", "table", text))
            rows = rows[:-1]
        self._range, self._rows = rows, grid.rows[rows.start : rows.stop]
        self.row_numbers = grid.numbers[rows.start : rows.stop]
        self.width = max(map(len, self._rows), default=0)
        self._reader = ColumnReader(grid, rows)
        self._columns: dict[tuple[int, bool], Column] = {}

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def headings(self) -> list[Heading]:
        """One for each column, or none if no row of headings fits the columns."""
        above = self._heading_rows or self._commented_heading()
        if not above:
            return []
        if self.grid.separator == BLANKS:
            return self._headings_between_blanks(above)
        headings = headings_of(above)
        named = [heading for heading in headings if heading.text]
        if self.grid.separator == "\t" and len(named) == len(self._filled) and len(headings) != self.width:
            # Tabs that only align the text may differ in number between the headings and the rows.
            by_column = dict(zip(self._filled, named, strict=True))
            return [by_column.get(at, Heading.of("")) for at in range(1, self.width + 1)]
        return headings

    def _headings_between_blanks(self, above: list[list[str]]) -> list[Heading]:
        """Blanks show no empty cell, so there are no groups, and there must be just one heading for each column."""
        has_units = len(above) > 1 and are_units(above[-1], above[-2])
        headings = headings_of(above[-1 - has_units :])
        stamps = [at for at, cell in enumerate(self._rows[0]) if " " in cell and is_moment(cell)]
        if len(headings) == self.width + 1 and stamps:
            # The date and the time have a heading each, and are one cell.
            del headings[stamps[0]]
        return headings if len(headings) == self.width else []

    def texts(self, column: int) -> list[str]:
        return self._reader.texts(column)

    def is_numeric(self, column: int) -> bool:
        filled = set(self.texts(column)) - GAPS
        return bool(filled) and all(map(is_number, filled))

    def column(self, column: int, asked_at: Span, *, has_units: bool) -> Column:
        """A cell that is neither a number, a time nor empty is an error."""
        if (column, has_units) not in self._columns:
            self.check_widths(asked_at)
            read = self._reader.column(column, self.heading(column), asked_at, has_units=has_units)
            self._columns[column, has_units] = read
        return self._asked_for(self._columns[column, has_units], asked_at)

    def cell(self, row: int, column: int, asked_at: Span, *, has_units: bool) -> Column:
        """One row of a column, which a word in another row does not spoil."""
        if is_moment(self.grid.cell(self._range[row], column)):
            whole = self.column(column, asked_at, has_units=has_units)
            return replace(whole, values=whole.values[row : row + 1])
        reader = self._reader.of_rows(self._range[row : row + 1])
        return self._asked_for(reader.column(column, self.heading(column), asked_at, has_units=has_units), asked_at)

    def _asked_for(self, column: Column, asked_at: Span) -> Column:
        messages = (replace(message, spans=(asked_at,)) for message in (*self._notes, *column.messages))
        return replace(column, messages=tuple(messages))

    def heading(self, column: int) -> Heading:
        return self.headings[column - 1] if column <= len(self.headings) else Heading.of("")

    def refuse(self, row: int, column: int, problem: str, asked_at: Span, advice: str = "") -> NoReturn:
        self.grid.refuse(self._range[row], column, problem, asked_at, advice)

    def column_headed(self, name: str, asked_at: Span) -> int:
        found = columns_headed(self.headings, name) if name.strip() else []
        if len(found) > 1:
            text = f'columns {found[0]} and {found[1]} of {self.name} are both headed "{name}"'
            fail("table", text, asked_at, help="give the number of the one that is meant")
        if not found:
            known = [f'"{heading.name}"' for heading in self.headings if heading.name]
            advice = f"its headings are {listing(known)}" if known else "give it a first row with one for each column"
            if not known and self.grid.separator == BLANKS and self._heading_rows:
                advice += "; a cell that holds a blank needs quotes, or else tabs or commas between the columns"
            if not known and self.grid.separator == "," and self.width == 2:
                advice += "; if it is one column with decimal commas, end each row with a semicolon"
            if name.strip() and columns_headed([Heading.of(row[0]) for row in sample_of(self.grid.rows)], name):
                advice = f'"{name}" starts a row, but each quantity must run down a column; transpose the table'
            advice += "".join(f"; {note.text}" for note in self.grid.messages)
            fail("table", f'{self.name} has no column headed "{name}"', asked_at, help=advice)
        return found[0]

    def columns_meant(self, asked: tuple[int, ...], asked_at: Span) -> tuple[int, ...]:
        """Cells that are empty in every row may be a column that the sheet counts, or only tabs that align the rest."""
        if outside := [column for column in asked if not 1 <= column <= self.width]:
            text = f"{self.name} has {counted(self.width, 'column')}, so there is no column {outside[0]}"
            fail("table", text, asked_at, help="write LOOKUPVAL(table, from, x, to), with columns counted from 1")
        names = self._heading_rows[-1] if self._heading_rows else []
        headed = sorted({*self._filled, *(at for at, name in enumerate(names[: self.width], 1) if name)})
        # Between commas or semicolons, an empty cell is deliberate.
        columns = headed if self.grid.separator == "\t" else list(range(headed[0], self.width + 1))
        if max(asked, default=0) > len(columns) or (shifted := tuple(columns[column - 1] for column in asked)) == asked:
            return asked
        if set(asked) <= set(self._filled):
            empty = min(set(range(1, self.width)) - set(columns))
            text = f"column {empty} of {self.name} is empty, so it is not clear how its columns are counted"
            fail("table", text, asked_at, help="remove that column, or give it a heading so that it counts")
        return shifted

    def check_widths(self, asked_at: Span) -> None:
        """A comma in a number, or a gap between blanks, would shift the cells after it into the wrong columns."""
        check_size(self.name, len(self) * self.width, self.width, asked_at)
        if self.grid.separator not in (",", BLANKS) or not self._rows:
            return
        usual, names = self._usual_length, self._heading_rows[-1] if self._heading_rows else []
        if self.grid.separator == "," and 0 < len(names) < usual and all(map(_LIKE_A_HEADING.fullmatch, names)):
            is_whole = all(cell.lstrip("-").isdigit() for row in self._rows for cell in row if is_number(cell))
            if is_whole and len(self.headings) < usual and _last_number(self._rows[0]):
                text = f"has {counted(len(self._rows[0]), 'cell')}, and its header has {len(names)}"
                self.refuse(0, 0, text, asked_at, "with decimal commas, separate the columns with semicolons")
        numbers = _last_number(next(row for row in self._rows if len(row) == usual))
        for at, row in enumerate(self._rows):
            if len(row) != usual and self._is_shifted(row, numbers):
                text = f"has {counted(len(row), 'cell')}, and most rows have {usual}"
                self.refuse(at, 0, text, asked_at, "give each row one number for each column")

    def _is_shifted(self, row: list[str], usual_numbers: int) -> bool:
        if self.grid.separator == BLANKS:
            return _last_number(row) > usual_numbers or len(row) < usual_numbers
        if len(row) < self._usual_length or "" in row or _last_number(row) <= usual_numbers:
            return False
        # A headed column may be empty in most rows.
        return len(row) > len(self.headings) or (not self._has_gaps and bool(_SPLIT_NUMBER.search(",".join(row))))

    @cached_property
    def _usual_length(self) -> int:
        return Counter(map(len, self._rows)).most_common(1)[0][0]

    @cached_property
    def _has_gaps(self) -> bool:
        return any("" in row for row in self._rows)

    @cached_property
    def _filled(self) -> list[int]:
        return [at for at in range(1, self.width + 1) if any(at <= len(row) and row[at - 1] for row in self._rows)]

    @cached_property
    def _heading_rows(self) -> list[list[str]]:
        """The nearest row with more cells than a title, and those that stand right above it."""
        grid, least = self.grid, min(2, self.width)
        last = next((at for at in reversed(range(self._range.start)) if len(grid.rows[at]) >= least), None)
        if last is None:
            return []
        first = last
        while first and last - first + 1 < _MOST_HEADING_ROWS and not self._is_apart(first - 1):
            first -= 1
        return [heading_cells(grid, row) for row in grid.rows[first : last + 1]]

    def _is_apart(self, row: int) -> bool:
        """Whether a row is no part of the headings below it, as a logger's settings are not."""
        grid = self.grid
        cells, below = (heading_cells(grid, grid.rows[at]) for at in (row, row + 1))
        has_gap = grid.numbers[row + 1] > grid.numbers[row] + sum(cell.count("\n") for cell in cells) + 1
        has_values = any(is_number(cell) or is_moment(cell) for cell in cells)
        return has_values or (has_gap and not are_units(below, cells))

    def _commented_heading(self) -> list[list[str]]:
        """Programs such as numpy write the headings as a comment."""
        before = [cells for number, cells in self.grid.comments if self._rows and number < self.row_numbers[0]]
        return [cells for row in before[-1:] if len(cells := heading_cells(self.grid, row)) == self.width]


def _summary_labels(grid: Grid, rows: range) -> list[str]:
    """Those of the rows of statistics under the data, from the last up."""
    labels = (next(filter(None, grid.rows[row])) for row in reversed(rows))
    found = list(takewhile(lambda label: _SUMMARY.fullmatch(label) or _BESIDE_SUMMARY.fullmatch(label), labels))
    return found if len(found) < len(rows) and any(map(_SUMMARY.fullmatch, found)) else []


def _last_number(row: list[str]) -> int:
    return max((at for at, cell in enumerate(row, 1) if is_number(cell)), default=0)

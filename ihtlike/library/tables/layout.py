"""Finds the data among a grid's rows, under any titles and headings, and above any footnotes."""

import re
from collections import Counter
from collections.abc import Callable

from ihtlike.library.tables.cells import GAPS, is_failed, is_number, tidied
from ihtlike.library.tables.clock import is_moment
from ihtlike.library.tables.delimited import BLANKS
from ihtlike.library.tables.grid import Grid, sample_of
from ihtlike.library.tables.headings import Heading, are_units, with_units_joined
from ihtlike.units.parser import unit_or_none

_STARTS_AS_NUMBER = re.compile(r"\(?[-+]?[.,]?\d")
_LONGEST_PREAMBLE = 100


def data_rows(grid: Grid) -> range:
    """From the first row of values to the last. A damaged row at either end is kept, so that it is reported."""
    everything = range(_after_settings(grid), len(grid.rows))
    layout = _Layout(grid, everything)
    if not layout.kinds:
        return _of_text(grid)
    first = next(filter(layout.is_whole, everything), None)
    if first is None:
        return range(0)
    last = next(filter(layout.is_whole, reversed(everything)))
    while last + 1 < len(grid.rows) and (layout.is_damaged(last + 1) or layout.is_named_gap(last + 1)):
        last += 1
    return range(layout.start(first), last + 1)


def heading_cells(grid: Grid, cells: list[str]) -> list[str]:
    return with_units_joined(cells) if grid.separator == BLANKS else cells


def _after_settings(grid: Grid) -> int:
    """A logger's `Rate, 10` looks like a row of data, but a blank line and a row of words follow such settings."""
    rows, start = grid.rows, 0
    for row in range(1, min(len(rows) - 1, _LONGEST_PREAMBLE)):
        if _has_value(rows[row - 1][:1]) or sum(map(is_number, rows[row - 1])) > 1:
            break
        is_new = grid.numbers[row] > grid.numbers[row - 1] + 1 and rows[row] not in rows[:row]
        is_as_wide = len(heading_cells(grid, rows[row])) >= min(map(len, rows[row + 1 : row + 3]))
        if is_new and is_as_wide and not _has_value(rows[row]) and any(map(_has_value, rows[row + 1 : row + 4])):
            start = row
    return start


def _has_value(cells: list[str]) -> bool:
    return any(is_number(cell) or is_moment(cell) or is_failed(cell) or cell in GAPS - {""} for cell in cells)


def _of_text(grid: Grid) -> range:
    """With no plain numbers to go by, the heading is the first row that is as wide as most."""
    if not grid.rows:
        return range(0)
    usual = Counter(map(len, sample_of(grid.rows))).most_common(1)[0][0]
    return range(next(at for at, row in enumerate(grid.rows, 1) if len(row) >= usual), len(grid.rows))


class _Layout:
    """`kinds` has a test for each column that mostly holds numbers, or mostly times."""

    def __init__(self, grid: Grid, rows: range) -> None:
        self.grid = grid
        counts = Counter(
            (at, kind)
            for row in sample_of(grid.rows[rows.start :])
            for at, cell in enumerate(row, 1)
            for kind in (is_number, is_moment)
            if kind(cell)
        )
        ranked = counts.most_common()
        self.kinds: dict[int, Callable[[str], bool]] = {}
        for (at, kind), count in ranked:
            if 2 * count >= ranked[0][1]:
                self.kinds.setdefault(at, kind)
        self.columns = sorted(self.kinds)

    def values_in(self, row: int) -> int:
        return sum(kind(self.grid.cell(row, at)) for at, kind in self.kinds.items())

    def is_whole(self, row: int) -> bool:
        leading = self.grid.cell(row, self.columns[0])
        has_label = not self.kinds[self.columns[0]](leading) and leading not in GAPS
        return self.values_in(row) >= min(2, len(self.columns)) and not has_label

    def is_heading(self, row: int) -> bool:
        """Whether the row could name every column of values. A corner may be empty, and a name may be a number."""
        cells = heading_cells(self.grid, self.grid.rows[row])
        is_wide = len(cells) >= self.columns[-1] or sum(map(bool, cells)) >= max(2, len(self.columns))
        return is_wide and not self.is_whole(row) and not any(map(is_failed, cells[:1]))

    def is_damaged(self, row: int) -> bool:
        """A date, a numbered footnote, or a row of units such as `K, 1/s`, only starts as a number does."""
        cells = [tidied(self.grid.cell(row, column)) for column in self.columns]
        own = self.grid.rows[row]
        if self.values_in(row) or any(map(is_failed, cells)):
            return True
        if len(self.columns) == 1 and len(own) == 1 and not is_number(own[0]):
            return self.columns == [1] and bool(_STARTS_AS_NUMBER.match(cells[0])) and " " not in cells[0]
        return all(map(_STARTS_AS_NUMBER.match, cells)) or all(map(is_number, re.split("[\t; ,|]+", own[0])))

    def is_named_gap(self, row: int) -> bool:
        """A row of a table whose rows have names, which is only waiting for its numbers."""
        cells = self.grid.rows[row]
        return self.columns[0] > 1 and len(cells) > 1 and all(self.grid.cell(row, at) in GAPS for at in self.columns)

    def start(self, first: int) -> int:
        """The rows above the first whole one are damaged data if they lie under a heading, or look like no title."""
        top = first
        while top and first - top < _LONGEST_PREAMBLE and self._is_like_data(top - 1):
            top -= 1
        if top and self.is_heading(top - 1) and not self._is_setting(top - 1):
            return top
        while first > top and not self._is_title(first - 1):
            first -= 1
        # A heading may label its columns with numbers, as in `T, 100, 200`.
        is_labelled = self.grid.cell(first, self.columns[0])[:1].isalpha() and not self.is_whole(first)
        return first + 1 if is_labelled else first

    def _is_like_data(self, row: int) -> bool:
        if self.is_damaged(row):
            return True
        if not row or not self.is_heading(row - 1):
            return False
        if all(self.grid.cell(row, at) in GAPS for at in self.columns):
            # Dashes alone are the units of pure numbers.
            return not set(self.grid.rows[row]) <= GAPS
        # Words under a row of headings with units are no second heading, unless they are units too.
        cells, above = (heading_cells(self.grid, self.grid.rows[at]) for at in (row, row - 1))
        own, named = ([Heading.of(cell) for cell in each] for each in (cells, above))
        has_units = all(above) and any(heading.unit and unit_or_none(heading.unit) for heading in named)
        is_distinct = len(set(above)) == len(above) >= len(cells)
        return has_units and is_distinct and not any(each.unit for each in own) and not are_units(cells, above)

    def _is_setting(self, row: int) -> bool:
        """Such as `Operator:, Smith`, in what a logger writes first."""
        return self.grid.rows[row][0].endswith((":", "="))

    def _is_title(self, row: int) -> bool:
        """A line that happens to hold a number, such as `304 stainless steel` or `2024`."""
        cells = self.grid.rows[row]
        if any(map(is_failed, cells)):
            return False
        return len(re.findall(r"[^\W\d_]{3,}", " ".join(cells))) > 1 or (row == 0 and len(cells) == 1)

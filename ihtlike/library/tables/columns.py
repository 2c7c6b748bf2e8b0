"""The cells of one column to numbers, with their unit and whatever the user should be told of them."""

import copy
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.library.tables import cells as cell_text
from ihtlike.library.tables.cells import GAPS, is_number, tidied
from ihtlike.library.tables.clock import ClockError, elapsed, is_date_alone, is_moment
from ihtlike.library.tables.grid import Grid, sample_of
from ihtlike.library.tables.headings import Heading
from ihtlike.messages import Message, Span, warning
from ihtlike.units.parser import advice_on, parse_unit, unit_or_none
from ihtlike.units.unit import Unit

_SHOWN_CHARACTERS = 60
_ONLY_DIGITS_AND = {mark: re.compile(rf"[-+0-9eE\n{mark}]*") for mark in ".,"}
# A spreadsheet's numbers for the days from 1982 to 2064.
_SERIAL_DAYS = (30_000, 60_000)
_MINUTES_AND_SECONDS = re.compile(r"(?i)(?<!:)\b(m+|min):s")
_WHOLE_MINUTES = re.compile(r"\d{1,4}:\d\d:00")
_LATE_START = re.compile(r"0?[1-9]\d?:\d\d")


@dataclass(frozen=True)
class Column:
    """`values` are as written, in `unit`, with NaN for an empty cell. Clock times are the time since the first."""

    values: Floats
    unit: Unit | None
    messages: tuple[Message, ...]

    @property
    def in_si(self) -> Floats:
        return np.asarray(self.unit.to_si(self.values)) if self.unit else self.values


class ColumnReader:
    """Reads the columns of some rows of a grid. Its messages have no span, since many lines may ask for one column."""

    def __init__(self, grid: Grid, rows: range) -> None:
        self._grid, self._all_rows, self._rows = grid, rows, rows

    def of_rows(self, rows: range) -> "ColumnReader":
        """The decimal mark is still judged from all the rows."""
        reader = copy.copy(self)
        reader._rows = rows
        return reader

    def texts(self, column: int) -> list[str]:
        rows = self._grid.rows[self._rows.start : self._rows.stop]
        return [row[column - 1] if column <= len(row) else "" for row in rows]

    def column(self, column: int, heading: Heading, asked_at: Span, *, has_units: bool) -> Column:
        cells, messages = self.texts(column), []
        where = f'the heading of "{heading.name}" in {self._grid.name}'
        filled = [tidied(cell) for cell in sample_of(cells) if cell not in GAPS]
        if 2 * sum(map(is_moment, filled)) > len(filled):
            return self._times(column, heading, asked_at, has_units)
        values, unit_text = self._plain_numbers(cells), heading.unit
        if values is None:
            values, unit_text = self._numbers(column, cells, heading, asked_at)
        unit = unit_or_none(unit_text) if has_units and unit_text else None
        if heading.factor:
            text = f"{heading.factor}, in {where}, could multiply its numbers or divide them, and is not applied"
            messages.append(warning("table", text, help="write the numbers in full, or with a prefix to their unit"))
        if has_units and unit_text and unit is None:
            text = f"{unit_text}, in {where}, is not a known unit, so the column is read as if it had none"
            messages.append(warning("table", text, help=advice_on(unit_text)))
        if has_units and heading.doubtful_unit and not unit_text:
            text = f"{heading.doubtful_unit}, in or above {where}, may not be its unit, and is not applied"
            messages.append(warning("table", text, help=f"if it is, put [{heading.doubtful_unit}] in that heading"))
        return Column(values, unit, (*messages, *self._doubts(cells, heading, values)))

    def _doubts(self, cells: list[str], heading: Heading, values: Floats) -> list[Message]:
        column, doubts = f'column "{heading.name}" of {self._grid.name}', []
        is_open = self._grid.separator == ";" and not self._shows(".") and not self._shows(",")
        if is_open and (cell := next((cell for cell in cells if "." in cell), "")):
            text = f"the point of {cell}, in {column}, could mark thousands or decimals, and is read as a decimal point"
            doubts.append(warning("table", text, help=f"write {cell.replace('.', '')}, or {cell}0"))
        is_serial = bool(values.size and ((values > _SERIAL_DAYS[0]) & (values < _SERIAL_DAYS[1])).all())
        if is_serial and not heading.unit and re.match(r"(?i)date|timestamp", heading.name):
            text = f"{column} seems to hold a spreadsheet's numbers for days, which are read as plain numbers"
            doubts.append(warning("table", text, help="format those cells as dates, and save the file again"))
        return doubts

    def _plain_numbers(self, cells: list[str]) -> Floats | None:
        """The usual column, with no signs but one decimal mark, is read all at once."""
        text = "\n".join(cells)
        mark = "," if "," in text else "."
        is_sure = self._mark_if_doubtful(mark) == mark if mark in text else True
        if is_sure and _ONLY_DIGITS_AND[mark].fullmatch(text):
            with suppress(ValueError):
                values = np.array([float(cell or "nan") for cell in text.replace(",", ".").split("\n")])
                return values if len(values) == len(cells) and not np.isinf(values).any() else None
        return None

    def _numbers(self, column: int, cells: list[str], heading: Heading, asked_at: Span) -> tuple[Floats, str]:
        """Cell by cell, with the unit that the heading gives or that all the cells end in."""
        known = dict.fromkeys(GAPS, math.nan)
        suffixes: dict[str, int] = {}
        for row, cell in zip(self._rows, cells, strict=True):
            if cell in known or tidied(cell) in GAPS:
                continue
            if printed := cell_text.printed_number(tidied(cell)):
                known[cell] = printed
                suffixes.setdefault("", row)
            else:
                number, suffix = cell_text.without_suffix(tidied(cell))
                if not is_number(number) or (suffix and not unit_or_none(suffix)):
                    self._refuse_word(row, column, asked_at)
                known[cell] = self._value(number, row, column, asked_at)
                suffixes.setdefault(suffix, row)
        values = np.array([known.get(cell, math.nan) for cell in cells])
        if heading.unit:
            others = [row for suffix, row in suffixes.items() if suffix and not _is_same_unit(suffix, heading.unit)]
        else:
            others = [row for suffix, row in suffixes.items() if suffix][-1:] if len(suffixes) > 1 else []
        if others:
            advice = "put one unit in the heading, and only numbers under it"
            problem = (
                f'has "{self._grid.cell(others[0], column)}", whose unit is not that of the rest of column {column}'
            )
            self._grid.refuse(others[0], column, problem, asked_at, advice)
        # A spreadsheet shows 0.12 as 12%.
        if list(suffixes) == ["%"] and not heading.unit:
            return values / 100, ""
        return values, heading.unit or next(iter(suffixes), "")

    def _refuse_word(self, row: int, column: int, asked_at: Span) -> None:
        problem = f'has "{self._grid.cell(row, column)[:_SHOWN_CHARACTERS]}", which is not a number in column {column}'
        skip = "start the row with # to skip it" if self._grid.source else "clear the cell"
        self._grid.refuse(row, column, problem, asked_at, f"correct it, or {skip}")

    def _value(self, number: str, row: int, column: int, asked_at: Span) -> float:
        own = "," if "," in number else "."
        mark = self._mark_if_doubtful(own) if cell_text.is_doubtful(number) else cell_text.decimal_mark(number) or own
        if not mark:
            advice = f"write {number.replace(',', '')} or {number.replace(',', '.')}"
            self._grid.refuse(
                row, column, f"has {number}, whose comma could mark thousands or decimals", asked_at, advice
            )
        value = cell_text.value_of(number, mark)
        if not math.isfinite(value):
            self._grid.refuse(row, column, f"has a number that is too large in column {column}", asked_at)
        return value

    def _mark_if_doubtful(self, own: str) -> str:
        """The decimal mark for 1,200 or 1.200, which only the rest of the table can tell. "" if it cannot."""
        shown = [mark for mark in ".," if self._shows(mark)]
        if len(shown) == 1:
            return shown[0]
        return own if own == "." or (self._grid.separator == ";" and not shown) else ""

    def _shows(self, mark: str) -> bool:
        return mark in self._marks_shown

    @cached_property
    def _marks_shown(self) -> set[str]:
        rows = self._grid.rows[self._all_rows.start : self._all_rows.stop]
        if self._grid.separator in ",\t" and not any("," in "".join(row) for row in rows):
            return {"."}
        marks: set[str] = set()
        for mark in ".,":
            holding = (tidied(cell) for cell in chain.from_iterable(rows) if mark in cell)
            shown = (cell_text.decimal_mark(cell_text.without_suffix(cell)[0]) for cell in holding)
            marks.add(next(filter(None, shown), ""))
        return marks - {""}

    def _times(self, column: int, heading: Heading, asked_at: Span, has_units: bool) -> Column:
        cells = self.texts(column)
        kept = [at for at, cell in enumerate(cells) if cell not in GAPS]
        moments, dates = [tidied(cells[at]) for at in kept], self._dates_beside(column, cells[kept[0]])
        if dates and all(dates[at] for at in kept):
            moments = [f"{dates[at]} {moment}" for at, moment in zip(kept, moments, strict=True)]
        is_stopwatch = bool(_MINUTES_AND_SECONDS.search(heading.text))
        if is_stopwatch and all(map(_WHOLE_MINUTES.fullmatch, moments)) and int(moments[-1].partition(":")[0]):
            # A spreadsheet takes a typed 1:30 for hours and minutes.
            moments = [moment.removesuffix(":00") for moment in moments]
        stated, second = unit_or_none(heading.unit), parse_unit("s")
        unit = stated if stated and stated.dimension == second.dimension and not has_units else second
        try:
            times = elapsed(moments, _leading_unit(heading))
        except ClockError as fault:
            problem = f'has "{moments[fault.position][:_SHOWN_CHARACTERS]}", which {fault.problem}'
            self._grid.refuse(self._rows[kept[fault.position]], column, problem, asked_at, fault.advice)
        values = np.full(len(cells), np.nan)
        values[kept] = times.seconds / unit.scale
        label = f'column "{heading.name}"' if heading.name else f"column {column}"
        text = f"{label} of {self._grid.name} is read as the time since {moments[0]}"
        text += ("" if has_units else f", in {unit}") + (
            f", with {times.reading} in each cell" if times.reading else ""
        )
        advice = ("if they are minutes and seconds, put [mm:ss] in its heading, and otherwise [hh:mm]",)
        # Under `t [min]`, a column that starts at 09:30 may be a clock's after all.
        is_like_clock = times.reading.startswith("min") and not is_stopwatch and _LATE_START.fullmatch(moments[0])
        is_doubtful = times.is_doubtful or is_like_clock
        message = Message("warning", "table", text, help=advice) if is_doubtful else Message("note", "table", text)
        return Column(values, unit if has_units else None, (message,))

    def _dates_beside(self, column: int, example: str) -> list[str]:
        """Loggers often write the date and the time of day in two columns."""
        if re.match(r"\d\d?:", example):
            for other in filter(None, (column - 1, column + 1)):
                if is_date_alone(self._grid.cell(self._rows[0], other)):
                    return self.texts(other)
        return []


def _leading_unit(heading: Heading) -> str:
    """What the first part of `09:30` counts, if the heading shows it."""
    if re.search(r"(?i)\b(h+|hrs?):m", heading.text) or heading.unit in ("h", "hr"):
        return "h"
    return "min" if _MINUTES_AND_SECONDS.search(heading.text) or heading.unit in ("min", "s") else ""


def _is_same_unit(first: str, second: str) -> bool:
    one, other = unit_or_none(first), unit_or_none(second)
    return bool(
        one and other and (one.dimension, one.scale, one.offset) == (other.dimension, other.scale, other.offset)
    )

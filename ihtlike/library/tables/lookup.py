"""Looks a value up in a table: between the rows of two columns, or in the row that a text names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ihtlike.library.operation import Limit, Operation, with_slopes
from ihtlike.library.tables.cells import tidied
from ihtlike.library.tables.columns import Column
from ihtlike.library.tables.data_table import DataTable
from ihtlike.messages import Message, Span, fail, listing
from ihtlike.units.unit import Unit

_MOST_TEXTS_COMPARED = 2000


@dataclass(frozen=True)
class Interpolation:
    """A curve or a surface through a table. `units` are those of its arguments and its result, as the table has them.

    `operation` works in SI. Each of `watches` is an operation on the same arguments, and a check on that.
    """

    operation: Operation
    units: tuple[Unit | None, ...]
    messages: tuple[Message, ...]
    watches: tuple[tuple[Operation, Operation], ...] = ()


def interpolation(
    table: DataTable, asked: Sequence[int | str], at: Span, *, is_smooth: bool = False, has_units: bool = False
) -> Interpolation:
    """From the first of two columns to the second. Each is given by its number or its heading."""
    if len(table) < 2 or table.width < 2:
        advice = "separate the columns with commas, semicolons, tabs or spaces"
        fail("table", f"{table.name} needs at least two rows of two numbers", at, help=advice)
    numbers = _numbered(table, asked, at)
    searched, wanted = (table.column(column, at, has_units=has_units) for column in numbers)
    rows, notes = _rows_without_gaps(table, dict(zip(numbers, (searched, wanted), strict=True)), at)
    label = f"column {asked[0]}" if isinstance(asked[0], int) else f'column "{asked[0]}"'
    direction, wrong = direction_of(searched.values[rows])
    if wrong:
        before, cell = (table.texts(numbers[0])[row] for row in rows[wrong - 1 : wrong + 1])
        advice = "the column that is searched must rise, or fall, in every row"
        table.refuse(rows[wrong], numbers[0], f"has {cell} after {before}, so {label} is not monotonic", at, advice)
    name, owner = "_".join([Path(table.name).stem, *map(str, asked)]), f"{label} of {table.name}"
    points, values = (column.in_si[rows][::direction].tobytes() for column in (searched, wanted))
    operation = _operation(name, owner, is_smooth, points, values)
    return Interpolation(operation, (searched.unit, wanted.unit), (*searched.messages, *wanted.messages, *notes))


def cell_by_text(table: DataTable, asked: Sequence[int | str], key: str, at: Span, *, has_units: bool) -> Column:
    """The one cell of the second column, in the row where the first has this text."""
    searched, wanted = _numbered(table, asked, at)
    table.check_widths(at)
    texts = table.texts(searched)
    # Case and blanks are ignored only if no row has the text as it is written.
    rows = [row for row, text in enumerate(texts) if text == key] or [
        row for row, text in enumerate(texts) if _loosely(text) == _loosely(key)
    ]
    if not rows:
        known = get_close_matches(key, texts[:_MOST_TEXTS_COMPARED], 8, 0) or texts
        advice = "it has " + listing([f'"{text}"' for text in known], len(texts))
        fail("table", f'{table.name} has no row with "{key}" in column {_spelt(asked[0])}', at, help=advice)
    if len(rows) > 1:
        problem = f'has "{texts[rows[1]]}", as row {table.row_numbers[rows[0]]} does'
        table.refuse(rows[1], searched, problem, at, "give each row a text of its own")
    cell = table.cell(rows[0], wanted, at, has_units=has_units)
    if np.isnan(cell.values[0]):
        table.refuse(rows[0], wanted, f"has nothing in column {_spelt(asked[1])}", at)
    return cell


def direction_of(points: np.ndarray) -> tuple[int, int]:
    """1 if the points mostly rise and otherwise -1, with the position of the first that does not, or else 0."""
    steps = np.sign(np.diff(points))
    direction = int(np.sign(steps.sum()) or steps[0] or 1)
    wrong = np.flatnonzero(steps != direction)
    return direction, int(wrong[0]) + 1 if wrong.size else 0


def _numbered(table: DataTable, asked: Sequence[int | str], at: Span) -> list[int]:
    if not len(table):
        fail("table", f"{table.name} has no rows of data", at)
    numbered = iter(table.columns_meant(tuple(column for column in asked if isinstance(column, int)), at))
    return [next(numbered) if isinstance(column, int) else table.column_headed(column, at) for column in asked]


def _spelt(column: int | str) -> str:
    return str(column) if isinstance(column, int) else f'"{column}"'


def _loosely(text: str) -> str:
    return " ".join(tidied(text).casefold().split())


def _rows_without_gaps(table: DataTable, columns: dict[int, Column], at: Span) -> tuple[np.ndarray, list[Message]]:
    has_gap = np.isnan([column.values for column in columns.values()]).any(axis=0)
    rows, gaps = np.flatnonzero(~has_gap), np.flatnonzero(has_gap)
    if len(rows) < 2:
        empty = next(number for number, column in columns.items() if np.isnan(column.values[gaps[0]]))
        table.refuse(gaps[0], empty, f"has nothing in column {empty}", at, "fewer than two rows have both numbers")
    if not gaps.size:
        return rows, []
    lines = listing([str(table.row_numbers[row]) for row in gaps])
    subject = (
        f"row {lines} of {table.name} has an empty cell, and is"
        if len(gaps) == 1
        else f"rows {lines} of {table.name} have empty cells, and are"
    )
    return rows, [Message("note", "table", f"{subject} passed over", (at,))]


@lru_cache(maxsize=256)
def _operation(name: str, owner: str, is_smooth: bool, point_bytes: bytes, value_bytes: bytes) -> Operation:
    points, values = np.frombuffer(point_bytes), np.frombuffer(value_bytes)
    widths = np.diff(points)

    def straight(x: Any) -> tuple[Any, Any]:
        piece = points[1:-1].searchsorted(x, side="right")
        first, rise = values[piece], values[piece + 1] - values[piece]
        value = first + rise * ((x - points[piece]) / widths[piece])
        return np.where(x == points[-1], values[-1], value), rise / widths[piece]

    if is_smooth:
        from scipy.interpolate import PchipInterpolator

        curve = PchipInterpolator(points, values, extrapolate=False)

        def smooth(x: Any) -> tuple[Any, Any]:
            is_inside = (x >= points[0]) & (x <= points[-1])
            value, slope = straight(x)
            return np.where(is_inside, curve(x), value), np.where(is_inside, curve(x, 1), slope)

    advice = "the result is extrapolated from the two rows at that end"
    limit = Limit(0, float(points[0]), float(points[-1]), "the value looked up", owner, advice=lambda _: advice)
    return replace(with_slopes(name, 1, smooth if is_smooth else straight, (limit,)), corners=tuple(points.tolist()))

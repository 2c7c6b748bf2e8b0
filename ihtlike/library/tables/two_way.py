"""A table with one argument down its first column and the other along its first row, as a compressor's map is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.library.operation import Limit, Operation, checking, with_slopes
from ihtlike.library.tables.cells import GAPS, is_number, tidied, without_suffix
from ihtlike.library.tables.columns import Column, ColumnReader
from ihtlike.library.tables.delimited import BLANKS, WIDE_BLANKS
from ihtlike.library.tables.grid import Grid, check_size
from ihtlike.library.tables.headings import Heading
from ihtlike.library.tables.lookup import Interpolation, direction_of
from ihtlike.messages import Message, Span, counted, fail, warning
from ihtlike.units.parser import unit_or_none

# The `Tc =` of `Tc = 30`.
_LABEL = re.compile(r"^[^\W\d][\w ]{0,40}= *")
# Between the two names in a corner: a backslash, or a slash that is in no unit.
_DIVIDER = re.compile(r"\s*\\\s*|(?<=[\])])\s*/\s*|\s*/\s*(?=[^\W\d]\w*\s*(?:[\[(].*)?$)(?![^\[(]*[\])])")
_SHAPE = "put one argument down the first column, and the other along the row above the results"
# A smaller share of a result than this, from an empty cell, is the rounding of an argument that is on a line.
_LEAST_SHARE = 1e-6


@dataclass(frozen=True)
class _Layout:
    """In `grid`, row `top` has the second argument to the right of column `side`, and `rows` have the first in it."""

    grid: Grid
    top: int
    side: int
    rows: range

    @property
    def columns(self) -> range:
        return range(self.side + 1, len(self.grid.rows[self.top]) + 1)


def surface(grid: Grid, names: Sequence[str], at: Span, *, has_units: bool) -> Interpolation:
    """Linear in each argument. `names` are those of the two variables given, or "" for any other value."""
    layout = _layout(grid, at)
    headings, messages = _headings(layout, names, at)
    reader = ColumnReader(layout.grid, range(layout.top, layout.rows.stop))
    body, top = reader.of_rows(layout.rows), reader.of_rows(range(layout.top, layout.top + 1))
    down = body.column(layout.side, headings[0], at, has_units=has_units)
    across, results = (
        _joined([part.column(column, heading, at, has_units=has_units) for column in layout.columns], layout, at)
        for part, heading in ((top, headings[1]), (body, headings[2]))
    )
    first, second = down.in_si, across.in_si[0]
    cells = [[(row, layout.side) for row in layout.rows], [(layout.top, column) for column in layout.columns]]
    rising = [
        _direction(points, places, layout.grid, at) for points, places in zip((first, second), cells, strict=True)
    ]
    values = results.in_si[:: rising[0], :: rising[1]]
    if np.isnan(values).all():
        fail("table", f"{grid.name} has no results", at, help=_SHAPE)
    operation, *watches = _operations(
        grid.name, *(part.tobytes() for part in (np.sort(first), np.sort(second), values))
    )
    said = (replace(each, spans=(at,)) for part in (grid, down, across, results) for each in part.messages)
    units = down.unit, across.unit, results.unit
    return Interpolation(operation, units, (*messages, *said), tuple(watches))


def _is_quantity(cell: str) -> bool:
    number, suffix = without_suffix(_LABEL.sub("", tidied(cell)))
    return is_number(number) and (not suffix or unit_or_none(suffix) is not None)


def _layout(grid: Grid, at: Span) -> _Layout:
    rows = grid.rows
    counts = [sum(map(_is_quantity, row)) for row in rows]
    top = next((row for row in range(len(rows) - 2) if counts[row + 1] > 1 and _ends_in_two_numbers(rows[row])), None)
    if top is None:
        fail("table", f"{grid.name} is not a two-way table of at least two rows and two columns", at, help=_SHAPE)
    body = range(top + 1, 1 + max(row for row, count in enumerate(counts) if count > 1))
    side = min(next((column for column, cell in enumerate(rows[row], 1) if _is_quantity(cell)), 1) for row in body)
    width, heads = max(len(rows[row]) for row in body), [_LABEL.sub("", tidied(cell)) for cell in rows[top]]
    check_size(grid.name, len(body) * width, width, at)
    is_aligned = grid.separator not in (BLANKS, WIDE_BLANKS)
    if not is_aligned or (len(heads) == width - side and counts[top] == len(heads)):
        # Blanks show no empty corner, and may split its words.
        words = max(len(heads) - (width - side), 0)
        heads = [*[""] * (side - 1), " ".join(heads[:words]), *heads[words:]]
    layout = _Layout(replace(grid, rows=[*rows[:top], heads, *rows[top + 1 :]]), top, side, body)
    if is_number(corner := layout.grid.cell(top, side)) and corner.strip("0.,"):
        layout.grid.refuse(
            top, side, "has a number in the corner of a two-way table", at, f"{_SHAPE}, with the corner empty"
        )
    for row in body:
        if len(rows[row]) > len(heads) or (not is_aligned and len(rows[row]) < len(heads)):
            problem = f"has {counted(len(rows[row]) - side, 'result')}, under {len(heads) - side} headings"
            grid.refuse(row, 0, problem, at, "give each row one cell for each column, with - for a gap")
    if len(body) < 2:
        fail("table", f"{grid.name} needs at least two rows of results", at, help=_SHAPE)
    return layout


def _ends_in_two_numbers(row: list[str]) -> bool:
    return len(row) > 1 and all(map(_is_quantity, row[-2:]))


def _headings(layout: _Layout, names: Sequence[str], at: Span) -> tuple[list[Heading], list[Message]]:
    """Of the two arguments and the result: from the corner, the labels above and beside the table, and the title."""
    grid, top, side = layout.grid, layout.top, layout.side
    rows = grid.rows if grid.separator != BLANKS else [[" ".join(row)] for row in grid.rows[:top]] + grid.rows[top:]
    above = [cell for row in rows[max(top - 1, 0) : top] for cell in row[side:] if cell]
    beside = [cell for row in rows[top : layout.rows.stop] for cell in row[: side - 1] if cell]
    titles = [cell for row in rows[:top] for cell in row[:side] if cell]
    down, across = (Heading.of(cells[0] if cells else "") for cells in (beside, above))
    result = next((each for each in map(Heading.of, reversed(titles)) if unit_or_none(each.unit)), Heading.of(""))
    text = grid.cell(top, side)
    corner = [Heading.of(part) for part in _DIVIDER.split(text) if part and not is_number(text)]
    if len(corner) == 2 and (whole := Heading.of(text)).unit == corner[1].text:
        corner = [whole]
    if len(corner) > 1:
        down, across = corner[-2:]
        result = corner[0] if len(corner) > 2 else result
        # In `Te \ Tc [°C]`, the unit is of both.
        down = replace(down, unit=across.unit) if not down.unit and down.name[:1] == across.name[:1] else down
    elif corner:
        unit = unit_or_none(corner[0].unit)
        is_argument = corner[0].name in names or bool(across.text or result.text) or bool(unit and unit.is_temperature)
        down, result = (corner[0], result) if is_argument and not down.text else (down, corner[0])
    is_swapped = names[0] != names[1] and (names[1] == down.name != "" or names[0] == across.name != "")
    text = f"these arguments seem to be in the wrong order for {grid.name}"
    advice = "give first the one that runs down its first column"
    return [down, across, result], [warning("table", text, at, help=advice)] * is_swapped


def _joined(columns: list[Column], layout: _Layout, at: Span) -> Column:
    if len({column.unit for column in columns if not np.isnan(column.values).all()}) > 1:
        fail("table", f"the columns of {layout.grid.name} differ in their units", at, help="use one unit throughout")
    values = np.column_stack([column.values for column in columns])
    return Column(values, columns[0].unit, tuple(dict.fromkeys(each for column in columns for each in column.messages)))


def _direction(points: Floats, places: list[tuple[int, int]], grid: Grid, at: Span) -> int:
    for place in places:
        if grid.cell(*place) in GAPS:
            grid.refuse(*place, f"has nothing in column {place[1]}, where an argument should be", at, _SHAPE)
    direction, wrong = direction_of(points)
    if wrong:
        problem = f"has {grid.cell(*places[wrong])} after {grid.cell(*places[wrong - 1])}"
        grid.refuse(*places[wrong], problem, at, "each argument must rise, or fall, from one end to the other")
    return direction


@lru_cache(maxsize=64)
def _operations(name: str, *arrays: bytes) -> tuple[Any, ...]:
    """The surface, and then a watch on the share of its value that comes from empty cells, if it has any."""
    first, second, flat = map(np.frombuffer, arrays)
    values, stem = flat.reshape(len(first), len(second)), Path(name).stem
    is_gap: Bools = np.isnan(values)
    advice = "the result is extrapolated from that edge of the table"
    limits = tuple(
        Limit(
            at,
            float(points[0]),
            float(points[-1]),
            f"the {which} argument",
            f"{where} of {name}",
            advice=lambda _: advice,
        )
        for at, (points, which, where) in enumerate([(first, "first", "the rows"), (second, "second", "the columns")])
    )
    operation = _bilinear(stem, first, second, _filled(first, _filled(second, values).T).T, limits)
    if not is_gap.any():
        return (operation,)
    text = f"this point of {name} lies beside an empty cell, so its result is extrapolated"
    limit = Limit(0, -_LEAST_SHARE, _LEAST_SHARE, text=text, advice=lambda _: "it may be outside what was measured")
    return operation, (_bilinear(f"{stem}_gaps", first, second, is_gap.astype(float), ()), checking(stem, limit))


def _filled(points: Floats, rows: Floats) -> Floats:
    """Each row carried across its gaps in straight lines, so that an iteration can pass through them."""
    filled = rows.copy()
    for row in filled:
        known = np.flatnonzero(~np.isnan(row))
        if len(known) > 1:
            piece, share, _ = _located(points[known], points)
            row[:] = row[known[piece]] + share * (row[known[piece + 1]] - row[known[piece]])
        elif len(known):
            row[:] = row[known[0]]
    return np.where(np.isnan(rows), filled, rows)


def _located(points: Floats, x: Any) -> tuple[Any, Any, Any]:
    """The interval that holds x, or the one at that end, with how far along it x is, and its width."""
    piece = points[1:-1].searchsorted(x, side="right")
    width = points[piece + 1] - points[piece]
    return piece, (x - points[piece]) / width, width


def _bilinear(name: str, first: Floats, second: Floats, values: Floats, limits: tuple[Limit, ...]) -> Operation:
    def evaluate(x: Any, y: Any) -> tuple[Any, Any, Any]:
        (row, down, height), (column, across, width) = _located(first, x), _located(second, y)
        left, right = ((1 - down) * values[row, at] + down * values[row + 1, at] for at in (column, column + 1))
        upper, lower = ((1 - across) * values[at, column] + across * values[at, column + 1] for at in (row, row + 1))
        return (1 - across) * left + across * right, (lower - upper) / height, (right - left) / width

    return replace(with_slopes(name, 2, evaluate, limits), corners=tuple(first.tolist()))

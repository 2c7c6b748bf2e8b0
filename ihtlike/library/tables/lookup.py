"""Interpolation between two columns of a file beside the sheet."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ihtlike.language.source import Source, locate, read_text
from ihtlike.library.operation import Limit, Operation, with_slopes
from ihtlike.library.tables.table_file import Row, TableFile
from ihtlike.messages import Message, Span, fail, listing, warning
from ihtlike.units.parser import unit_or_none
from ihtlike.units.unit import Unit

_SUFFIXES = (".lut", ".csv")


@dataclass(frozen=True)
class Interpolation:
    """A curve from one column to another. `units` are those of their headings, which `operation` has turned into SI."""

    operation: Operation
    units: tuple[Unit | None, ...]
    messages: tuple[Message, ...]


def open_table(name: str, beside: Path | None, root: Path | None, at: Span) -> TableFile:
    """The file is read afresh, so that an edit to it is never missed."""
    path = _find(name, beside, root, at)
    return _parsed(str(path), read_text(path, at))


def interpolation(
    table: TableFile, asked: Sequence[int | str], at: Span, *, is_smooth: bool = False, has_units: bool = False
) -> Interpolation:
    """From the first of two columns to the second. Each is given by its number or its heading."""
    if len(table.rows) < 2:
        advice = "separate the columns with commas, semicolons, tabs or spaces"
        fail("table", f"{table.name} needs at least two rows of two numbers", at, help=advice)
    numbered = iter(table.columns_meant(tuple(column for column in asked if isinstance(column, int)), at))
    columns = [next(numbered) if isinstance(column, int) else table.column_headed(column, at) for column in asked]
    labels = [f"column {column}" if isinstance(column, int) else f'column "{column}"' for column in asked]
    table.check_widths(at)
    rows, messages = _rows_without_gaps(table, columns, at)
    points, values = np.array([[table.number(row, column, at) for column in columns] for row in rows]).T
    steps = np.sign(np.diff(points))
    direction = np.sign(steps.sum()) or steps[0] or 1
    if (wrong := np.flatnonzero(steps != direction)).size:
        before, row = rows[wrong[0] : wrong[0] + 2]
        problem = f"has {row.cell(columns[0])} after {before.cell(columns[0])}, so {labels[0]} is not monotonic"
        table.refuse(row, columns[0], problem, at, "the column that is searched must rise, or fall, in every row")
    units = tuple(heading_unit(table, column, at, messages) if has_units else None for column in columns)
    in_si = [unit.to_si(cells) if unit else cells for unit, cells in zip(units, (points, values), strict=True)]
    name, owner = "_".join([Path(table.name).stem, *map(str, asked)]), f"{labels[0]} of {table.name}"
    operation = _operation(name, owner, is_smooth, *(cells[:: int(direction)].tobytes() for cells in in_si))
    return Interpolation(operation, units, tuple(messages))


def heading_unit(table: TableFile, column: int, at: Span, messages: list[Message]) -> Unit | None:
    """The unit in a column's heading. Brackets that hold something else add a warning to `messages`."""
    if column > len(table.headings) or not (heading := table.headings[column - 1]).unit:
        return None
    unit = unit_or_none(heading.unit)
    if unit is None:
        text = f'{heading.unit}, in the heading of "{heading.name}" in {table.name}, is not a known unit'
        messages.append(warning("table", text, at, help="the numbers of that column are taken to be in SI units"))
    return unit


def _rows_without_gaps(table: TableFile, columns: list[int], at: Span) -> tuple[list[Row], list[Message]]:
    rows, gaps = [], []
    for row in table.rows:
        if not any(map(row.has_gap, columns)):
            rows.append(row)
            continue
        gaps.append(row)
        # A row whose separator was mistyped has a gap too, and must not be passed over.
        for column in columns:
            if not row.has_gap(column):
                table.number(row, column, at)
    if len(rows) < 2:
        column = next(filter(gaps[0].has_gap, columns))
        table.refuse(gaps[0], column, f"has nothing in column {column}", at, "fewer than two rows have both numbers")
    if not gaps:
        return rows, []
    lines = listing([str(row.line + 1) for row in gaps])
    subject = (
        f"row {lines} of {table.name} has an empty cell, and is"
        if len(gaps) == 1
        else f"rows {lines} of {table.name} have empty cells, and are"
    )
    return rows, [Message("note", "table", f"{subject} passed over", (at,))]


def _find(name: str, beside: Path | None, root: Path | None, at: Span) -> Path:
    wanted = [name + suffix for suffix in _SUFFIXES]
    if Path(name).suffix:
        wanted.insert(0, name)
    folder = locate(wanted[0], beside, root, at).parent
    try:
        present = sorted(entry.name for entry in os.scandir(folder) if entry.is_file())
    except (OSError, ValueError):
        present = []
    for candidate in wanted:
        path = locate(candidate, beside, root, at)
        # Strings ignore case, and a sheet written on Windows should run anywhere.
        if matches := [file for file in present if file.casefold() == path.name.casefold()]:
            return locate(path.name if path.name in matches else matches[0], folder, root, at)
    tables = [file for file in present if file.lower().endswith(_SUFFIXES)]
    advice = f"the tables there are {listing(tables)}" if tables else ""
    missing = name if name.lower().endswith(_SUFFIXES) else f"{name}.lut or {name}.csv"
    return fail("file", f"there is no {missing} beside the worksheet", at, help=advice)


@lru_cache(maxsize=8)
def _parsed(name: str, text: str) -> TableFile:
    return TableFile(Source(name, text))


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

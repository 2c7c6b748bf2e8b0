"""Linear interpolation between two columns of a file beside the sheet."""

import os
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ihtlike.language.source import Source, locate, read_text
from ihtlike.library.operation import Limit, Operation, with_slopes
from ihtlike.library.table_file import TableFile
from ihtlike.messages import Span, fail, listing

_SUFFIXES = (".lut", ".csv")


def interpolation(name: str, columns: tuple[int, int], beside: Path | None, root: Path | None, at: Span) -> Operation:
    """From the first of the columns to the second. The file is read afresh, so that an edit to it is never missed."""
    path = _find(name, beside, root, at)
    table = _parsed(str(path), read_text(path, at))
    if len(table.rows) < 2:
        advice = "separate the columns with commas, semicolons, tabs or spaces"
        fail("table", f"{path.name} needs at least two rows of two numbers", at, help=advice)
    meant = table.columns_meant(columns, at)
    table.check_widths(at)
    points, values = np.array([[table.number(row, column, at) for column in meant] for row in table.rows]).T
    steps = np.sign(np.diff(points))
    direction = np.sign(steps.sum()) or steps[0] or 1
    if (wrong := np.flatnonzero(steps != direction)).size:
        before, row = table.rows[wrong[0] : wrong[0] + 2]
        problem = f"has {row.cell(meant[0])} after {before.cell(meant[0])}, so column {columns[0]} is not monotonic"
        table.refuse(row, meant[0], problem, at, "the column that is searched must rise, or fall, in every row")
    order = slice(None, None, int(direction))
    return _operation(path.name, columns, points[order].tobytes(), values[order].tobytes())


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
def _operation(file: str, columns: tuple[int, int], point_bytes: bytes, value_bytes: bytes) -> Operation:
    points, values = np.frombuffer(point_bytes), np.frombuffer(value_bytes)
    widths = np.diff(points)

    def evaluate(x: Any) -> tuple[Any, Any]:
        piece = points[1:-1].searchsorted(x, side="right")
        first, rise = values[piece], values[piece + 1] - values[piece]
        value = first + rise * ((x - points[piece]) / widths[piece])
        return np.where(x == points[-1], values[-1], value), rise / widths[piece]

    advice = "the result is extrapolated from the two rows at that end"
    owner = f"column {columns[0]} of {file}"
    limit = Limit(0, float(points[0]), float(points[-1]), "the value looked up", owner, advice=lambda _: advice)
    return with_slopes(f"{Path(file).stem}_{columns[0]}_{columns[1]}", 1, evaluate, (limit,))

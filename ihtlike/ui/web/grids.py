"""Arrays with two indices, laid out as grids."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.messages import fail, printable
from ihtlike.output.charts.families import series, table
from ihtlike.output.charts.fields import Field, map_coordinates
from ihtlike.output.charts.labels import setting, unit_of
from ihtlike.output.json_object import with_gaps
from ihtlike.output.values import format_value

_MOST_SHOWN_LINES = 30
_MOST_COPIED_CELLS = 1_000_000


@dataclass(frozen=True)
class _Grid:
    """`rows` and `columns` are indices. `is_as_map` says that the first index runs across, and the second up."""

    rows: Ints
    columns: Ints
    is_as_map: bool
    field: Field

    @classmethod
    def of(cls, results: Table, name: str) -> "_Grid":
        """A field of temperatures, or one over coordinates, is laid out as its map is, and the rest as matrices."""
        layout = results.variables.arrays[name]
        field = Field.of(layout, layout.cells)
        first, second = np.unique(field.indices[:, 0]), np.unique(field.indices[:, 1])
        if results.plan.model.facts.of(name).temperature or all(map_coordinates(results, field)):
            return cls(second[::-1], first, True, field)
        return cls(first, second, False, field)

    def values(self, results: Table, rows: Ints, columns: Ints) -> Floats:
        """In the last row of a study, with NaN where there is no element."""
        down, across = self.field.indices.T[::-1] if self.is_as_map else self.field.indices.T
        is_kept = np.isin(down, rows) & np.isin(across, columns)
        order = np.argsort(rows)
        places = order[np.searchsorted(rows, down[is_kept], sorter=order)], np.searchsorted(columns, across[is_kept])
        grid = np.full((len(rows), len(columns)), np.nan)
        grid[places] = table(results)[self.field.cells[is_kept], -1]
        return grid

    @property
    def corner(self) -> str:
        return "j \\ i" if self.is_as_map else "i \\ j"


def is_grid(results: Table, name: str) -> bool:
    layout = results.variables.arrays.get(name)
    return layout is not None and len(layout.shape) == 2 and min(layout.shape) > 1


def grid_object(results: Table, name: str) -> dict[str, object]:
    """For the page. A large grid shows evenly spaced rows and columns."""
    grid = _Grid.of(results, name)
    rows, columns = _thinned(grid.rows), _thinned(grid.columns)
    values = grid.values(results, rows, columns)
    remarks = []
    if results.axes:
        remarks.append("at " + ", ".join(setting(results, axis, series(results, axis)[-1]) for axis in results.axes))
    if values.size < len(grid.rows) * len(grid.columns):
        remarks.append(f"{len(rows)} × {len(columns)} of {len(grid.rows):,} × {len(grid.columns):,} shown")
    return {
        "name": name,
        "unit": unit_of(results, name),
        "comment": printable(results.description(name)),
        "remark": "; ".join(remarks),
        "corner": grid.corner,
        "is_as_map": grid.is_as_map,
        "rows": rows.tolist(),
        "columns": columns.tolist(),
        "values": with_gaps(values),
        "texts": [["" if np.isnan(value) else format_value(value, 5) for value in row] for row in values.tolist()],
    }


def grid_text(results: Table, name: str) -> str:
    """The whole grid with all its digits, in the tab-separated form that spreadsheets paste."""
    if not is_grid(results, name):
        fail("request", f"there is no array {name} with two indices")
    grid = _Grid.of(results, name)
    if len(grid.rows) * len(grid.columns) > _MOST_COPIED_CELLS:
        fail("limit", f"{name} has more than {_MOST_COPIED_CELLS:,} cells, which is the limit", help="download it")
    values = with_gaps(grid.values(results, grid.rows, grid.columns))
    lines = [[grid.corner, *grid.columns.tolist()]]
    lines += [[index, *row] for index, row in zip(grid.rows.tolist(), values, strict=True)]
    return "".join("\t".join("" if cell is None else str(cell) for cell in line) + "\n" for line in lines)


def _thinned(indices: Ints) -> Ints:
    if len(indices) <= _MOST_SHOWN_LINES:
        return indices
    step = -(-len(indices) // _MOST_SHOWN_LINES)
    return np.append(indices[:-1:step], indices[-1])

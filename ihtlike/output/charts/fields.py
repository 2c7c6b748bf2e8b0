"""Charts of arrays: a profile along one index, and a map over two."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.messages import fail
from ihtlike.model.cells import ArrayLayout
from ihtlike.output.charts.chart import Axis, Curve, LineChart, MapChart
from ihtlike.output.charts.families import MOST_CURVES, MOST_PANELS, finite, members, running_axis, table, titled
from ihtlike.output.charts.labels import curve_label, label_of, shared_label, unit_of

_MOST_MAPS = 4
_MOST_MAP_LINES = 400
_COORDINATES = (("x", "y"), ("X", "Y"), ("r", "z"), ("x", "r"), ("x", "z"))
_SPACING_PREFIXES = ("d", "Δ", "delta", "delta_", "del", "D")


@dataclass(frozen=True, eq=False)
class Field:
    """Elements of one array, with a row of `indices` for each cell. `free` are the indices that differ among them."""

    array: str
    cells: Ints
    indices: Ints
    free: tuple[int, ...]

    @classmethod
    def of(cls, layout: ArrayLayout, cells: Ints) -> "Field":
        """Of an array with more than two free indices, the section through the middle of the later ones."""
        indices = layout.indices(cells - layout.first)
        free = tuple(np.flatnonzero(np.ptp(indices, axis=0)).tolist()) or (0,)
        if len(free) <= 2:
            return cls(layout.name, cells, indices, free)
        last = indices[:, free[-1]]
        return cls.of(layout, cells[last == np.unique(last)[len(np.unique(last)) // 2]])

    @property
    def name(self) -> str:
        """`T`, or `T[*,2]` for a section."""
        if len(self.free) == self.indices.shape[1]:
            return self.array
        parts = ("*" if at in self.free else str(index) for at, index in enumerate(self.indices[0].tolist()))
        return f"{self.array}[{','.join(parts)}]"

    def index_axis(self, which: int) -> Axis:
        at = self.free[which]
        ordinal = "" if self.indices.shape[1] == 1 else ("first ", "second ", "third ", "")[min(at, 3)]
        return Axis(f"{ordinal}index of {self.array}", is_whole=True)


def profile_charts(results: Table, fields: Sequence[Field], against: str | None) -> list[LineChart]:
    """A curve for each row of a study. The main axis makes the family, and any others make panels."""
    values, names = table(results), [field.array for field in fields]
    over = [running_axis(results, None)] if results.axes else []
    if results.is_study and len(fields) > 2:
        return [chart for field in fields for chart in profile_charts(results, [field], against)]
    panels, left_out = members(results, [axis for axis in results.axes if axis not in over], MOST_PANELS)
    horizontal = Axis(label_of(results, against)) if against else fields[0].index_axis(0)
    if not against and len({(field.array, field.free) for field in fields}) > 1:
        horizontal = Axis("index", is_whole=True)
    vertical = Axis(_label(results, fields[0]) if len(fields) == 1 else shared_label(results, sorted(set(names))))
    charts = []
    for panel in panels:
        family, remark = members(results, over, max(1, MOST_CURVES // len(fields)), panel.rows)
        curves = []
        for quantity, field in enumerate(fields):
            for position, member in enumerate(family):
                row = values[:, member.rows[0]]
                x = _coordinate(results, field, 0, against, row)
                label = curve_label(results, field.name, vertical.label, member.label) if names[1:] else member.label
                curves.append(Curve(label, x, finite(row[field.cells]), quantity, position))
        charts.append(LineChart(horizontal, vertical, curves, titled(panel.label, left_out), remark))
    return charts


def map_charts(results: Table, field: Field, against: str | None, upward: str | None = None) -> list[MapChart]:
    """The first index runs across and the second up. `against` and `upward` name arrays of coordinates for them."""
    across, up = map_coordinates(results, field)
    if against:
        across, up = against, upward or _fitting(results, field, 1, "y") or _fitting(results, field, 1, "z")
    axes = [_map_axis(results, field, at, name) for at, name in enumerate((across, up))]
    # With no coordinates, the spacing is most likely the same both ways.
    units = {unit_of(results, name) for name in (across, up) if name}
    is_to_scale = bool(across) == bool(up) and len(units - {""}) <= 1
    panels, left_out = members(results, results.axes, _MOST_MAPS)
    rows = [table(results)[:, panel.rows[0]] for panel in panels]
    shown = finite(np.array([row[field.cells] for row in rows])).ravel()
    limits = float(np.fmin.reduce(shown, initial=np.nan)), float(np.fmax.reduce(shown, initial=np.nan))
    charts = []
    for panel, row in zip(panels, rows, strict=True):
        x, y = _coordinate(results, field, 0, across, row), _coordinate(results, field, 1, up, row)
        xs, ys, values = _gridded(field, np.stack([x, y, finite(row[field.cells])]))
        title = titled(panel.label, left_out)
        charts.append(MapChart(axes[0], axes[1], _label(results, field), xs, ys, values, limits, title, is_to_scale))
    return charts


def map_coordinates(results: Table, field: Field) -> tuple[str | None, str | None]:
    """The arrays that give a map's coordinates, or else the spacings of its nodes, where the sheet has them."""
    for pair in _COORDINATES:
        for across, up in (pair, pair[::-1]):
            # Arrays with one index each may fit either way round, so the usual order is tried first.
            if _fitting(results, field, 0, across) and _fitting(results, field, 1, up):
                return across, up
    if across_alone := _fitting(results, field, 0, "x"):
        return across_alone, None
    if field.free == (0, 1):
        for prefix in _SPACING_PREFIXES:
            if {f"{prefix}x", f"{prefix}y"} <= set(results.variables.scalars):
                return f"{prefix}x", f"{prefix}y"
    return None, None


def _map_axis(results: Table, field: Field, which: int, name: str | None) -> Axis:
    if name is None:
        return field.index_axis(which)
    if name in results.variables.arrays:
        return Axis(label_of(results, name))
    unit = unit_of(results, name)
    return Axis(f"{field.index_axis(which).label} × {name}" + (f", {unit}" if unit else ""))


def default_coordinate(results: Table, field: Field) -> str | None:
    """For a profile. A map finds its own."""
    if len(field.free) > 1:
        return None
    return _fitting(results, field, 0, "x") or _fitting(results, field, 0, "r")


def _label(results: Table, field: Field) -> str:
    return label_of(results, field.array).replace(field.array, field.name, 1)


def _fitting(results: Table, field: Field, which: int, name: str) -> str | None:
    """The name, if it is that of another array with a coordinate for every element."""
    is_other = name in results.variables.arrays and name != field.array
    return name if is_other and (_partners(results, field, which, name) >= 0).all() else None


def _partners(results: Table, field: Field, which: int, name: str) -> Ints:
    """For each element, the cell of the other array that has the same indices or the same free one, or else -1."""
    layout = results.variables.arrays[name]
    return layout.cells_of(field.indices if len(layout.shape) > 1 else field.indices[:, [field.free[which]]])


def _coordinate(results: Table, field: Field, which: int, name: str | None, row: Floats) -> Floats:
    """`name` is an array of coordinates, or a scalar that is the spacing of the nodes, or None for the index."""
    if name is None:
        return field.indices[:, field.free[which]].astype(float)
    if name not in results.variables.arrays:
        return finite(field.indices[:, field.free[which]] * row[results.variables.cell(name)])
    partners = _partners(results, field, which, name)
    if (partners < 0).all():
        advice = "arrays are paired element by element, so they need indices in common"
        fail("plot", f"cannot plot {field.name} against {name}", help=advice, names=[field.array, name])
    return np.where(partners >= 0, finite(row[partners]), np.nan)


def _gridded(field: Field, layers: Floats) -> Floats:
    """Each layer on the grid of the free indices. A grid finer than any picture keeps only some of its lines."""
    places, shape = [], []
    for at in field.free:
        index = field.indices[:, at]
        lines = np.unique(index)
        if len(lines) > _MOST_MAP_LINES:
            lines = np.union1d(lines[:: -(-len(lines) // _MOST_MAP_LINES)], lines[-1:])
        places.append(np.where(np.isin(index, lines), np.searchsorted(lines, index), -1))
        shape.append(len(lines))
    is_kept = (places[0] >= 0) & (places[1] >= 0) & ~np.isnan(layers).any(axis=0)
    grids = np.full((len(layers), *shape), np.nan)
    grids[:, places[0][is_kept], places[1][is_kept]] = layers[:, is_kept]
    return grids

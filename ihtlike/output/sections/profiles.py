"""A section's temperatures as the plain charts that a terminal can draw, and as a family of profiles in a study."""

from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.output.charts.chart import Curve, LineChart, MapChart
from ihtlike.output.charts.families import members
from ihtlike.output.sections.chart import Field, SectionChart
from ihtlike.output.sections.charts import length_unit, section_charts
from ihtlike.studies.meshes.solved import Solved, solved_sections

_MOST_PROFILES = 7
_SAMPLES_ACROSS = 120


def charts_of_sections(table: Table, array: str | None = None) -> list[SectionChart | LineChart]:
    """Of every section, or of the one whose nodes are that array. In a study a line has a curve for each row."""
    wanted = [each.name for each in table.plan.model.system.sections if array in (None, each.nodes)]
    solved = {each.section.name: each for each in solved_sections(table)}
    return [
        _family(table, solved[chart.name], chart) if _has_family(table, solved.get(chart.name)) else chart
        for chart in section_charts(table)
        if chart.name in wanted
    ]


def as_plain(chart: SectionChart) -> LineChart | MapChart | None:
    """None if it was not solved."""
    if (field := chart.field) is None:
        return None
    if chart.dimensions == 1:
        curve = Curve("", _along(field.points[:, 0], field.cells), _along(field.temperatures, field.cells))
        return LineChart(chart.x, chart.y, [curve], chart.title)
    return MapChart(chart.x, chart.y, chart.label, *_sampled(field), field.limits, chart.title, is_to_scale=True)


def _has_family(table: Table, solved: Solved | None) -> bool:
    if solved is None or not table.is_study or solved.mesh.dimensions == 2 or solved.section.stretching:
        return False
    return not solved.model.structural & set(table.axes) and solved.section.nodes in table.variables.arrays


def _family(table: Table, solved: Solved, chart: SectionChart) -> LineChart:
    layout, cells = table.variables.arrays[solved.section.nodes], solved.mesh.cells
    temperatures = table.values[layout.cells_of(np.stack(solved.meshed.indices, axis=1))]
    positions = _along(length_unit(solved.model.sheet, solved.section).from_si(solved.points[:, 0]), cells)
    found, remark = members(table, table.axes, _MOST_PROFILES)
    curves = [Curve(each.label, positions, _along(temperatures[:, each.rows[0]], cells)) for each in found]
    return LineChart(
        chart.x, chart.y, [replace(curve, member=at) for at, curve in enumerate(curves)], chart.name, remark
    )


def _along(values: Floats, cells: Ints) -> Floats:
    """In order along a line, with both nodes of a contact."""
    nodes = cells.ravel()
    return np.asarray(values[nodes[np.diff(nodes, prepend=-1) != 0]])


def _sampled(field: Field) -> tuple[Floats, Floats, Floats]:
    """On an even grid, with NaN outside the solid."""
    from scipy.spatial import KDTree

    from ihtlike.sections.interpolation import barycentric

    ends = zip(field.points.min(axis=0), field.points.max(axis=0), strict=True)
    xs, ys = np.meshgrid(*(np.linspace(low, high, _SAMPLES_ACROSS) for low, high in ends), indexing="ij")
    points, corners = np.stack([xs.ravel(), ys.ravel()], axis=1), field.points[field.cells]
    scale, values = np.ptp(field.points, axis=0), np.full(len(points), np.nan)
    # The cell that holds a point is nearly always among those with the nearest middles, unless the cells are slender.
    for count in (4, 64):
        left = np.flatnonzero(np.isnan(values))
        nearest = KDTree(corners.mean(axis=1) / scale).query(
            points[left] / scale, range(1, min(count, len(corners)) + 1)
        )[1]
        for cells in nearest.T:
            weights = barycentric(corners[cells], points[left, None])
            holds = weights.min(axis=1) >= -1e-9
            values[left[holds]] = (weights * field.temperatures[field.cells[cells]]).sum(axis=1)[holds]
    is_outside = np.isnan(values).reshape(xs.shape)
    return np.where(is_outside, np.nan, xs), np.where(is_outside, np.nan, ys), values.reshape(xs.shape)

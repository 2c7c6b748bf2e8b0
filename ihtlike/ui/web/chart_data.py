"""Charts as JSON for the page to draw, and back again as the reader has zoomed them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import pairwise

import numpy as np
from contourpy import FillType, contour_generator

from ihtlike.arrays import Floats
from ihtlike.output.charts.chart import Axis, Chart, Curve, LineChart, MapChart
from ihtlike.output.charts.geometry import contour_levels, has_slope, is_stray, points_worth_drawing, proportion
from ihtlike.output.json_object import with_gaps
from ihtlike.output.sections.chart import SectionChart
from ihtlike.ui.web.questions import ChartView
from ihtlike.ui.web.section_data import section_object

# A map in the page is a few hundred pixels across, and is drawn again for each move of a slider.
_MOST_MAP_LINES = 100


def chart_object(chart: Chart) -> dict[str, object]:
    shared = {"x": asdict(chart.x), "y": asdict(chart.y), "title": chart.title}
    if isinstance(chart, LineChart):
        curves, marks = [_curve(curve) for curve in chart.curves], [asdict(mark) for mark in chart.marks]
        return shared | {"legend_title": chart.legend_title, "curves": curves, "marks": marks}
    return shared | (section_object(chart) if isinstance(chart, SectionChart) else _map(chart))


def as_viewed(charts: Sequence[Chart], views: Sequence[ChartView]) -> list[Chart]:
    """With the reader's zoom, and without the curves that they have hidden."""
    viewed = list(charts)
    for position, (chart, view) in enumerate(zip(charts, views, strict=False)):
        chart = replace(chart, x=_zoomed(chart.x, view.x), y=_zoomed(chart.y, view.y))
        if isinstance(chart, LineChart):
            shown = [curve for at, curve in enumerate(chart.curves) if at not in view.hidden]
            has_points = any(np.isfinite(curve.x + curve.y).any() for curve in shown)
            chart = replace(chart, curves=shown) if has_points else chart
        viewed[position] = chart
    return viewed


def _zoomed(axis: Axis, ends: tuple[float, float] | None) -> Axis:
    if ends is None or ends[0] == ends[1] or (axis.is_log and min(ends) <= 0):
        return axis
    return replace(axis, low=ends[0], high=ends[1])


def _curve(curve: Curve) -> dict[str, object]:
    is_gap = np.isnan(curve.x) | np.isnan(curve.y)
    # The first point of each gap stays, to break the line there.
    gaps = np.flatnonzero(is_gap & ~np.pad(is_gap[:-1], (1, 0)))
    kept = np.union1d(points_worth_drawing(curve), gaps)
    has_band = curve.uncertainty is not None and bool((curve.uncertainty > 0).any())
    band = with_gaps(curve.uncertainty[kept]) if curve.uncertainty is not None and has_band else None
    return vars(curve) | {"x": with_gaps(curve.x[kept]), "y": with_gaps(curve.y[kept]), "uncertainty": band}


def _map(chart: MapChart) -> dict[str, object]:
    """The outline of each band between two contours, which are those of the figures, and the nodes for the read-out."""
    lines = (np.unique(np.linspace(0, size - 1, _MOST_MAP_LINES).round().astype(int)) for size in chart.values.shape)
    kept = np.ix_(*lines)
    xs, ys, values = chart.xs[kept], chart.ys[kept], chart.values[kept]
    exists = ~np.isnan(values)
    levels = contour_levels(*chart.limits)
    nodes = {"x": xs[exists], "y": ys[exists], "value": values[exists], "is_stray": is_stray(exists)[exists]}
    return {
        "label": chart.label,
        "levels": levels.tolist(),
        "bands": list(_bands(xs, ys, values, levels)) if exists.any() and min(values.shape) > 1 else [],
        "nodes": {key: part.tolist() for key, part in nodes.items()},
        "is_to_scale": proportion(chart) is not None,
    }


def _bands(xs: Floats, ys: Floats, values: Floats, levels: Floats) -> Iterator[dict[str, object]]:
    # Masked points are never drawn, but their coordinates must still be numbers.
    xs, ys = np.nan_to_num(xs), np.nan_to_num(ys)
    mask_corners = has_slope(~np.isnan(values))
    contours = contour_generator(xs, ys, values, corner_mask=mask_corners, fill_type=FillType.OuterOffset)
    # A band leaves out its lower edge, where a whole face of a body may lie.
    edges = [np.nextafter(levels[0], -np.inf), *levels[1:]]
    for low, high in pairwise(edges):
        parts = [np.empty((0, 2))]
        for points, offsets in zip(*contours.filled(low, high), strict=True):
            for outline in np.split(np.asarray(points), np.asarray(offsets)[1:-1]):
                parts += [outline, np.full((1, 2), np.nan)]
        joined = np.concatenate(parts)
        yield {"x": with_gaps(joined[:, 0]), "y": with_gaps(joined[:, 1])}

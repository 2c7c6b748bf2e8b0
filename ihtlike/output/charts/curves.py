"""Charts of scalars and single elements."""

from collections.abc import Sequence

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.output.charts.chart import Axis, Curve, LineChart
from ihtlike.output.charts.families import (
    MOST_CURVES,
    MOST_PANELS,
    is_geometric,
    members,
    running_axis,
    series,
    shown_remark,
    spread,
)
from ihtlike.output.charts.labels import label_of, shared_label
from ihtlike.studies.results import Results

# There are four kinds of dash, and more curves than this cannot be told apart.
_MOST_QUANTITIES = 4
_MOST_MIXED_CURVES = 12
# A log sweep has a log scale for its results too, if they span this factor.
_WIDE_SPAN = 100


def curve_charts(results: Results, names: Sequence[str], against: str | None) -> list[LineChart]:
    """Against `against` or the study's main axis, with a family of curves for its other axes."""
    running = running_axis(results, against) if results.axes else against
    assert running is not None
    against = against or running
    family, remark = members(results, [axis for axis in results.axes if axis != running], MOST_CURVES)
    is_crowded = len(names) > _MOST_QUANTITIES or len(names) * len(family) > _MOST_MIXED_CURVES
    if is_crowded and len(family) > 1 and len(names) > 1:
        return [chart for name in spread(names, MOST_PANELS) for chart in curve_charts(results, [name], against)]
    shown = spread(names, MOST_CURVES)
    x, order = series(results, against), series(results, running)
    curves = []
    for quantity, name in enumerate(shown):
        y = series(results, name)
        for position, member in enumerate(family):
            # A list may be swept in any order, and a curve must not double back for that.
            rows = member.rows[np.argsort(order[member.rows], kind="stable")]
            label = curve_label(results, shown, name, member.label if len(family) > 1 else "")
            curves.append(Curve(label, x[rows], y[rows], quantity, position))
    is_log = is_geometric(order) and (against == running or _span(x) >= 10)
    is_log_log = is_log and _span(np.concatenate([curve.y for curve in curves])) >= _WIDE_SPAN
    horizontal, vertical = Axis(label_of(results, against), is_log), Axis(shared_label(results, shown), is_log_log)
    title = family[0].label if len(family) == 1 else ""
    return [LineChart(horizontal, vertical, curves, title, remark or shown_remark(len(shown), len(names)))]


def named_points(results: Results, names: Sequence[str]) -> LineChart:
    """With nothing varied, variables such as T1, T2 and T3 stand side by side."""
    values = np.array([series(results, name)[0] for name in names])
    curve = Curve("", np.arange(len(names), dtype=float), values)
    return LineChart(Axis("", names=tuple(names)), Axis(shared_label(results, names)), [curve])


def curve_label(results: Results, names: Sequence[str], name: str, member: str) -> str:
    """Only what sets the curve apart from the others."""
    if len(names) == 1:
        return member
    if member:
        return f"{name}, {member}"
    return name if label_of(results, name) == f"{name}: {shared_label(results, names)}" else label_of(results, name)


def _span(values: Floats) -> float:
    """The ratio of the greatest to the least, or 0 if they cannot go on a log scale."""
    values = values[~np.isnan(values)]
    return float(values.max()) / float(values.min()) if len(values) and values.min() > 0 else 0.0

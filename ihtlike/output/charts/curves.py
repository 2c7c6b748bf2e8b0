"""Charts of scalars and single elements."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.table import Table
from ihtlike.output.charts.chart import Axis, Curve, LineChart
from ihtlike.output.charts.families import (
    MOST_CURVES,
    family_of,
    finite,
    is_geometric,
    running_axis,
    series,
    shown_remark,
    spread,
    titled,
)
from ihtlike.output.charts.labels import curve_label, label_of, shared_label

# There are four kinds of dash, and more curves than this cannot be told apart.
_MOST_QUANTITIES = 4
_MOST_MIXED_CURVES = 12
# A log sweep has a log scale for its results too, if they span this factor.
_WIDE_SPAN = 100
# Beyond this and its reciprocal, the margin and the ticks of a log axis can overflow.
LOG_LIMIT = 1e150
_NOTHING_VARIES = "One point only: sweep an input with `explore` for a curve"


def curve_charts(results: Table, names: Sequence[str], against: str | None) -> list[LineChart]:
    """Against `against` or the study's main axis, with a family of curves for its other axes."""
    running = running_axis(results, against) if results.axes else against
    assert running is not None
    against = against or running
    shown = spread(names, MOST_CURVES)
    family, remark = family_of(results, running, [against, *shown])
    names_remark = shown_remark(len(shown), len(names))
    is_crowded = len(names) > _MOST_QUANTITIES or len(names) * len(family) > _MOST_MIXED_CURVES
    if is_crowded and len(family) > 1 and len(names) > 1:
        apart = (chart for name in shown for chart in curve_charts(results, [name], against))
        return [replace(chart, title=titled(chart.title, names_remark)) for chart in apart]
    x, order = series(results, against), series(results, running)
    modelled = [name for name in shown if not name.startswith("measured(")]
    subject, curves = shared_label(results, modelled or shown), []
    for quantity, name in enumerate(shown):
        y = series(results, name)
        for position, member in enumerate(family):
            # A list may be swept in any order, and a curve must not double back for that.
            rows = member.rows[np.argsort(order[member.rows], kind="stable")]
            label = member.label if len(family) > 1 else ""
            label = curve_label(results, name, subject, label) if len(shown) > 1 else label
            band = None if results.uncertainty is None else _uncertainty(results, name)[rows]
            curves.append(Curve(label, x[rows], y[rows], quantity, position, band, name.startswith("measured(")))
    is_log = is_geometric(order) and _span(x) >= (1 if against == running else 10)
    is_log_log = is_log and _span(np.concatenate([curve.y for curve in curves])) >= _WIDE_SPAN
    horizontal, vertical = Axis(label_of(results, against), is_log), Axis(subject, is_log_log)
    title = _NOTHING_VARIES if not results.axes else family[0].label if len(family) == 1 else ""
    return [LineChart(horizontal, vertical, curves, title, remark or names_remark)]


def named_points(results: Table, names: Sequence[str]) -> LineChart:
    """With nothing varied, variables such as T1, T2 and T3 stand side by side."""
    values = np.array([series(results, name)[0] for name in names])
    curve = Curve("", np.arange(len(names), dtype=float), values)
    title = _NOTHING_VARIES if len(names) == 1 else ""
    return LineChart(Axis("", names=tuple(names)), Axis(shared_label(results, names)), [curve], title)


def _uncertainty(results: Table, name: str) -> Floats:
    assert results.uncertainty is not None
    return finite(np.atleast_1d(results.uncertainty[results.variables.cell(name)]))


def _span(values: Floats) -> float:
    """The ratio of the greatest to the least, or 0 if they cannot go on a log scale."""
    values = values[~np.isnan(values)]
    fits = len(values) and values.min() > 1 / LOG_LIMIT and values.max() < LOG_LIMIT
    return float(values.max()) / float(values.min()) if fits else 0.0

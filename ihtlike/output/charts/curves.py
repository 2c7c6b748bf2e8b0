"""Charts of scalars and single elements."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.messages import printable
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
from ihtlike.output.charts.transients import at_events, events_in, marks_of
from ihtlike.output.runs import time_of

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
    modelled = [name for name in shown if not _is_measured(results, name)]
    subject, curves = shared_label(results, modelled or shown), []
    for quantity, name in enumerate(shown):
        for position, member in enumerate(family):
            label = member.label if len(family) > 1 else ""
            label = curve_label(results, name, subject, label) if len(shown) > 1 else label
            curve = _curve(results, name, against, running, member.rows)
            curves.append(replace(curve, label=label, quantity=quantity, member=position))
    is_log = is_geometric(order) and _span(x) >= (1 if against == running else 10)
    is_log_log = is_log and _span(np.concatenate([curve.y for curve in curves])) >= _WIDE_SPAN
    texts = tuple(map(printable, results.labels.get(against, ())))
    # An axis that is no variable of the sheet numbers the rows of a table.
    is_whole = against in results.axes and results.plan.model.variables.cell(against) is None
    horizontal = Axis(label_of(results, against), is_log and not is_whole, is_whole, texts)
    vertical = Axis(subject, is_log_log)
    title = _NOTHING_VARIES if not results.axes else family[0].label if len(family) == 1 else ""
    has_marks = len(family) == 1 and against == time_of(results)
    marks = marks_of(results, events_in(results, family[0].rows), against) if has_marks else ()
    return [LineChart(horizontal, vertical, curves, title, remark or names_remark, marks)]


def _curve(results: Table, name: str, against: str, running: str, rows: Ints) -> Curve:
    """A list may be swept in any order, and a curve must not double back for that. A fit's runs in order of x."""
    along = against if results.study and results.study.fit else running
    points = np.array([series(results, each)[rows] for each in (along, against, name)])
    band = None if results.uncertainty is None else _uncertainty(results, name)[rows]
    between = _between_rows(results, (along, against, name), rows)
    if band is not None:
        order = np.argsort(points[0])
        band = np.append(np.interp(between[0], points[0, order], band[order]), band)
    points = np.hstack([between, points])
    order = np.argsort(points[0], kind="stable")
    _, x, y = points[:, order]
    return Curve("", x, y, uncertainty=None if band is None else band[order], is_points=_is_measured(results, name))


def _between_rows(results: Table, names: Sequence[str], rows: Ints) -> Floats:
    """Further points of some variables: both sides of each event, and the model of a fit between its data."""
    events = events_in(results, rows)
    points = np.array([at_events(results, events, name) for name in names])
    if results.curve is not None:
        points = np.hstack([points, [finite(results.curve[results.variables.cell(name)]) for name in names]])
    return np.asarray(points[:, ~np.isnan(points).any(axis=0)])


def _is_measured(results: Table, name: str) -> bool:
    """Whether it is a column of data, or their residuals, and so has values only where they were measured."""
    is_of_the_sheet = results.plan.model.variables.cell(name) is not None or name in results.plotted
    return bool(results.study and (results.study.fit or results.study.has_table)) and not is_of_the_sheet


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

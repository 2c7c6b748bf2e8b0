"""Which charts a sheet's plots come to, and what to draw for a sheet that names no plot."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.table import AxisRequest, PlotRequest, Table
from ihtlike.messages import Message, WorksheetError, fail, listing, printable
from ihtlike.output.case_rows import CASE, by_case
from ihtlike.output.charts.chart import Axis, Chart, LineChart, MapChart
from ihtlike.output.charts.curves import LOG_LIMIT, curve_charts, named_points
from ihtlike.output.charts.defaults import default_requests
from ihtlike.output.charts.families import titled
from ihtlike.output.charts.fields import Field, map_charts, profile_charts
from ihtlike.output.charts.labels import unit_of
from ihtlike.output.charts.transients import across_runs
from ihtlike.system.names import array_of, is_pattern

_MOST_CHARTS = 24
_MOST_CANDIDATES = 200
_LONGEST_TITLE = 200

_Item = TypeVar("_Item")


def charts_of(results: Table) -> list[Chart]:
    """The charts of the sheet's plots that have any point. Raises WorksheetError for a plot that makes no sense."""
    return _drawable([chart for request in results.plots for chart in _charts(results, request)])


def charts_for_report(results: Table) -> list[Chart]:
    """The same, or the default ones if the sheet names no plot."""
    return _drawable(
        [chart for asked in results.plots or default_requests(results) for chart in _charts(results, asked)]
    )


def charts_for_figure(results: Table) -> list[Chart]:
    """At least one chart, or else a WorksheetError that says why there is none."""
    requests = results.plots or default_requests(results)
    if not requests and results.is_solved:
        advice = "sweep an input, as in `//@ explore h = 10 .. 100 step 10`, and choose with `//@ plot q vs h`"
        fail("plot", "there is nothing to draw: the sheet has no plot, no array and no result that varies", help=advice)
    if not (charts := _drawable([chart for request in requests for chart in _charts(results, request)])):
        names = listing([name for request in requests for name in request.names])
        text = "there is nothing to draw: no value was found" + (f" for {names}" if names else "")
        # If the sheet was not solved, that is the error, and this only follows from it.
        raise WorksheetError([Message("error" if results.is_solved else "note", "plot", text)])
    return charts


def _drawable(charts: list[Chart]) -> list[Chart]:
    found = [chart for chart in charts if _has_points(chart)]
    if len(found) > _MOST_CHARTS:
        last, remark = found[_MOST_CHARTS - 1], f"the last of {_MOST_CHARTS} panels shown, of {len(found):,}"
        found[_MOST_CHARTS - 1 :] = [replace(last, title=titled(last.title, remark))]
    return found


def _has_points(chart: Chart) -> bool:
    if isinstance(chart, LineChart):
        return any((~np.isnan(curve.x) & ~np.isnan(curve.y)).any() for curve in chart.curves)
    return not isinstance(chart, MapChart) or not np.isnan(chart.values).all()


def _charts(results: Table, request: PlotRequest) -> Iterator[Chart]:
    system, results = results.plan.model.system, results.with_variables(results.plotted)
    named = (*request.names, *filter(None, [request.against]))
    if system.cases and not any(system.symbol(name).case for name in named):
        results = by_case(results)
    for chart in _plain_charts(results, request):
        is_line = isinstance(chart, LineChart)
        x, y = _adjusted(chart.x, request.x, is_line), _adjusted(chart.y, request.y, is_line)
        chart = replace(chart, x=x, y=y, title=titled(printable(request.title[:_LONGEST_TITLE]), chart.title))
        if isinstance(chart, LineChart):
            curves = [replace(curve, x=_on_axis(curve.x, x), y=_on_axis(curve.y, y)) for curve in chart.curves]
            # A ratio of two cases has no curve in either.
            curves = [curve for curve in curves if CASE not in results.axes or not np.isnan(curve.y).all()]
            chart = replace(chart, curves=curves)
        yield chart


def _adjusted(axis: Axis, asked: AxisRequest, may_be_log: bool) -> Axis:
    if asked.scale:
        is_log = asked.scale == "log" and may_be_log and not axis.names
    else:
        is_log = axis.is_log and all(end is None or end > 0 for end in (asked.low, asked.high))
    return replace(axis, is_log=is_log, is_whole=axis.is_whole and not is_log, low=asked.low, high=asked.high)


def _on_axis(values: Floats, axis: Axis) -> Floats:
    """A logarithmic axis has a gap for what it cannot show."""
    return np.where((values > 1 / LOG_LIMIT) & (values < LOG_LIMIT), values, np.nan) if axis.is_log else values


def _plain_charts(results: Table, request: PlotRequest) -> Iterator[Chart]:
    variables, against = results.variables, request.against
    nodes = [section.nodes for section in results.plan.model.system.sections if section.nodes in request.names]
    if nodes and against not in results.axes:
        from ihtlike.output.sections.profiles import charts_of_sections

        yield from (chart for array in nodes for chart in charts_of_sections(results, array))
        request = replace(request, names=tuple(name for name in request.names if name not in nodes))
    if not results.values.size or not request.names:
        return
    if against is not None and against not in variables.arrays:
        names = [element for name in request.names for element in _elements(results, name)]
        for alike in _by_unit(results, names, str):
            yield from curve_charts(across_runs(results, against), alike, against)
        return
    # In a study, the elements of a pattern such as T[*] are followed from row to row, as scalars are.
    fields, singles = _fields(
        results, request.names, gathers_elements=against is not None or results.axes in ((), (CASE,))
    )
    if singles and against is not None:
        text = f"cannot plot {singles[0]} against the array {against}"
        fail("plot", text, help=f"only an array can go against an array; {singles[0]} has one value", names=singles)
    for alike in _by_unit(results, singles, str):
        yield from curve_charts(results, alike, None) if results.axes else [named_points(results, alike)]
    for profiles in _by_unit(results, [field for field in fields if len(field.free) == 1], lambda field: field.array):
        yield from profile_charts(results, profiles, against)
    for field in fields:
        if len(field.free) == 2:
            yield from map_charts(results, field, against)


def _elements(results: Table, name: str) -> list[str]:
    variables = results.variables
    layout = variables.arrays.get(array_of(name))
    return [name] if layout is None else layout.element_names(variables.matching(name) - layout.first)


def _fields(results: Table, names: Sequence[str], *, gathers_elements: bool) -> tuple[list[Field], list[str]]:
    """The arrays and sections among these names, and the names that are left."""
    variables = results.variables
    fields, singles = [], []
    for name in names:
        layout = variables.arrays.get(array_of(name))
        if layout is not None and (name == layout.name or (is_pattern(name) and gathers_elements)):
            fields.append(Field.of(layout, variables.matching(name)))
        else:
            singles += _elements(results, name)
    return fields, singles


def _by_unit(results: Table, items: list[_Item], name_of: Callable[[_Item], str]) -> list[list[_Item]]:
    """Watts and kelvin cannot share an axis. Variables with no comment, whose units are unknown, stay together."""
    names = list(map(name_of, items))
    if len(names) > _MOST_CANDIDATES or not (results.has_units or all(map(results.description, names))):
        return [items]
    groups: dict[str, list[_Item]] = {}
    for name, item in zip(names, items, strict=True):
        groups.setdefault(unit_of(results, name), []).append(item)
    return list(groups.values())

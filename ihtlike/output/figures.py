"""Charts as a matplotlib figure, drawn without pyplot so that no window or global figure is involved."""

import io
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ihtlike.arrays import Bools
from ihtlike.engine.table import Table
from ihtlike.messages import number
from ihtlike.output.charts.chart import Axis, Chart, Curve, LineChart, MapChart
from ihtlike.output.charts.choice import charts_for_figure
from ihtlike.output.charts.geometry import contour_levels, has_slope, is_stray, proportion
from ihtlike.output.charts.labels import wrapped
from ihtlike.output.sections.chart import SectionChart
from ihtlike.output.sections.figure import draw_section, proportion_of

# Inches. One panel fits between the margins of A4 or letter paper.
_PANEL_WIDTH, _PANEL_HEIGHT = 6.4, 4.2
_DOTS_PER_INCH = 150
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^v<>"
_MOST_MARKED_POINTS = 25
_MOST_LEGEND_ROWS_INSIDE = 5
_MOST_VERTICES = 50_000
_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "ihtlike",
    "pdf.fonttype": 42,
    "text.usetex": False,
}
# With no date in it, a file changes only when its picture does.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DRAWING = threading.RLock()


class NotebookFigure(Figure):
    """A figure that Jupyter can show, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        return saved(self, ".png", dots_per_inch=100)


def figure_bytes(results: Table, suffix: str) -> bytes:
    """All of the sheet's plots as the panels of one .png, .svg or .pdf file."""
    return saved(figure_of(charts_for_figure(results)), suffix)


def figure_of(charts: Sequence[Chart]) -> Figure:
    columns = 1 if len(charts) == 1 else 2 if len(charts) <= 8 else 3
    rows = math.ceil(len(charts) / columns)
    size = (columns * _PANEL_WIDTH, rows * max(map(_height, charts)))
    with _drawing():
        figure = NotebookFigure(figsize=size, layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.1))
        grid = figure.add_gridspec(rows, columns)
        for position, chart in enumerate(charts):
            # Laid out apart, so that one panel's legend does not narrow the others.
            axes = figure.add_subfigure(grid[position]).add_subplot()
            if isinstance(chart, LineChart):
                _draw_lines(axes, chart)
            elif isinstance(chart, MapChart):
                _draw_map(axes, chart)
            else:
                draw_section(axes, chart)
            axes.set_title(wrapped(chart.title, 60), fontsize="medium", **_TEXT)
            _frame(axes, chart)
            _rule(axes.xaxis, chart.x, label_width=70)
            _rule(axes.yaxis, chart.y, label_width=round(11 * _height(chart)))
    return figure


def saved(figure: Figure, suffix: str, dots_per_inch: int = _DOTS_PER_INCH) -> bytes:
    kind, file = suffix.lower().removeprefix("."), io.BytesIO()
    with _drawing():
        figure.savefig(file, format=kind, dpi=dots_per_inch, metadata=_METADATA[kind])
    return file.getvalue()


@contextmanager
def _drawing() -> Iterator[None]:
    # matplotlib's settings and Python's warning filters belong to the whole process, which may be a server.
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from font|Matplotlib currently does not support")
        yield


def _frame(axes: Axes, chart: Chart) -> None:
    if chart.x.low is not None or chart.x.high is not None:
        axes.set_xlim(chart.x.low, chart.x.high)
    if chart.y.low is not None or chart.y.high is not None:
        axes.set_ylim(chart.y.low, chart.y.high)


def _rule(ruler: Ruler, axis: Axis, label_width: int) -> None:
    ruler.set_label_text(wrapped(axis.label, label_width), **_TEXT)
    low, high = sorted(ruler.get_view_interval())
    if axis.names:
        positions = range(0, len(axis.names), math.ceil(len(axis.names) / 25))
        names = [axis.names[at][:30] for at in positions]
        ruler.set_ticks(positions, names, rotation=90 if len(names) * max(map(len, names)) > 50 else 0, **_TEXT)
    elif axis.is_whole:
        ruler.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    elif axis.is_log and high < 1e3 * low:
        ruler.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low > 8 else "all"))
        ruler.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))
        ruler.set_minor_formatter(NullFormatter())


def _draw_lines(axes: Axes, chart: LineChart) -> None:
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 6), useMathText=True)
    if chart.x.is_log:
        axes.set_xscale("log")
    else:
        axes.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
    if chart.y.is_log:
        axes.set_yscale("log")
    lines = [axes.plot(curve.x, curve.y, **_style(chart, curve))[0] for curve in chart.curves]
    for line, curve in zip(lines, chart.curves, strict=True):
        if curve.uncertainty is not None and (curve.uncertainty > 0).any():
            ends = curve.y - curve.uncertainty, curve.y + curve.uncertainty
            axes.fill_between(curve.x, *ends, color=line.get_color(), alpha=0.2, linewidth=0)
            axes.set_title("shaded: ± one standard uncertainty", loc="right", fontsize="x-small")
    for mark in chart.marks:
        axes.axvline(mark.x, color="0.5", linewidth=0.7, linestyle=":")
        words: dict[str, Any] = {"rotation": 90, "ha": "right", "va": "top", "fontsize": "x-small", "color": "0.35"}
        axes.annotate(mark.label[:30], (mark.x, 0.99), xycoords=("data", "axes fraction"), **words, **_TEXT)
    # The axis covers the whole sweep, so that rows which failed at either end show as a gap too.
    swept = np.concatenate([curve.x for curve in chart.curves])
    axes.update_datalim([(np.nanmin(swept), 1), (np.nanmax(swept), 1)], updatey=False)
    axes.margins(x=0.03)
    axes.grid(color="0.9", linewidth=0.8)
    if not any(curve.label for curve in chart.curves):
        return
    is_outside = len(lines) > _MOST_LEGEND_ROWS_INSIDE
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0, "frameon": False}
    labels = [wrapped(curve.label, 26 if is_outside else 55) for curve in chart.curves]
    place = place if is_outside else {"loc": "best", "edgecolor": "0.85"}
    sizes: dict[str, Any] = {"fontsize": "small", "title_fontsize": "small", "handlelength": 3}
    legend = axes.legend(lines, labels, title=chart.legend_title, **sizes, **place)
    for text in (*legend.get_texts(), legend.get_title()):
        text.set(**_TEXT)


def _style(chart: LineChart, curve: Curve) -> dict[str, Any]:
    """Colour tells a family's members apart and dashes its variables. With no family both do, for printing in grey."""
    family = 1 + max(other.member for other in chart.curves)
    which = curve.member if family > 1 else curve.quantity
    count = family if family > 1 else 1 + max(other.quantity for other in chart.curves)
    is_graded = family > 3 or count > len(_COLOURS)
    colour = matplotlib.colormaps["viridis"](0.88 * which / (count - 1)) if is_graded else _COLOURS[which]
    is_few = len(curve.x) <= min(_MOST_MARKED_POINTS, 6 * _MOST_MARKED_POINTS / len(chart.curves))
    is_mixed = any(other.quantity for other in chart.curves)
    if curve.is_points:
        return {"color": colour, "linestyle": "", "marker": "o", "markersize": 5, "markerfacecolor": "none"}
    is_few = is_few and not any(other.is_points for other in chart.curves)
    return {
        "color": colour,
        "linestyle": _DASHES[(curve.quantity if is_mixed or is_graded else which) % len(_DASHES)],
        "linewidth": 1.6,
        "marker": _MARKERS[curve.quantity % len(_MARKERS)] if is_few or _is_alone(curve).any() else "",
        "markersize": 3.5,
        "markevery": None if is_few else _is_alone(curve).tolist(),
    }


def _is_alone(curve: Curve) -> Bools:
    """The points between two gaps, which no line would show."""
    exists = np.pad(~np.isnan(curve.x) & ~np.isnan(curve.y), 1)
    return np.asarray(exists[1:-1] & ~exists[:-2] & ~exists[2:])


def _draw_map(axes: Axes, chart: MapChart) -> None:
    levels = contour_levels(*chart.limits)
    # Masked points are never drawn, but their coordinates must still be numbers within the map.
    xs, ys = (np.where(np.isnan(grid), np.nanmin(grid), grid) for grid in (chart.xs, chart.ys))
    values = np.ma.masked_invalid(chart.values)
    exists = ~np.isnan(chart.values)
    mesh: dict[str, Any] = {"levels": levels, "corner_mask": has_slope(exists)}
    filled = axes.contourf(xs, ys, values, cmap="RdYlBu_r", **mesh)
    if np.nanmax(chart.values) - np.nanmin(chart.values) > 1e-6 * (levels[1] - levels[0]):
        axes.contour(xs, ys, values, colors="0.25", linewidths=0.4, linestyles="solid", **mesh)
    # As vectors, the contours of a rough field would take tens of megabytes.
    if sum(np.size(path.vertices) // 2 for path in filled.get_paths()) > _MOST_VERTICES:
        axes.set_axisbelow(False)
        axes.set_rasterization_zorder(2.1)
    if (stray := is_stray(exists)).any():
        axes.scatter(xs[stray], ys[stray], c=filled.to_rgba(chart.values[stray]), edgecolors="0.25")
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 6), useMathText=True)
    if chart.x.is_log:
        axes.set_xscale("log")
    if chart.y.is_log:
        axes.set_yscale("log")
    if (aspect := proportion(chart)) is not None:
        axes.set_box_aspect(aspect)
    bar = axes.figure.colorbar(filled, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
    bar.ax.ticklabel_format(useOffset=False, scilimits=(-4, 6), useMathText=True)
    bar.set_label(wrapped(chart.label, round(11 * _height(chart))), **_TEXT)


def _height(chart: Chart) -> float:
    aspect = proportion_of(chart) if isinstance(chart, SectionChart) else proportion(chart)
    return _PANEL_HEIGHT if aspect is None else min(_PANEL_HEIGHT, 1.1 + 4.6 * aspect)

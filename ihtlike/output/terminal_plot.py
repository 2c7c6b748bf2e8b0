"""Charts as text. plotext draws only the marks and numbers; the worksheet's own words are set around them here."""

import math
import textwrap
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.engine.table import Table
from ihtlike.messages import number, text_width
from ihtlike.output.charts.chart import Axis, Chart, Curve, LineChart, MapChart
from ihtlike.output.charts.choice import charts_of
from ihtlike.output.charts.geometry import points_worth_drawing, proportion

_NARROWEST, _WIDEST = 30, 100
# What the frame and its numbers take up, and the height of a character in widths.
_RULER_COLUMNS, _RULER_LINES, _CELL_HEIGHT = 6, 3, 2
_MARKS = "*ox+#@%=~&$^"
# Of the terminal's 256 colours, ones that show on both dark and light backgrounds.
_COLOURS = (33, 208, 35, 170, 178, 44, 160, 99, 244, 106, 130, 211)
_SHADES = ".:-=+*#%@"
_HEAT = (25, 32, 74, 152, 229, 222, 215, 202, 160)
# A pipe or a file may be in an encoding that has no box-drawing characters.
_PLAIN_FRAME = str.maketrans("─│┌┐└┘┤┬", "-|++++++")
# plotext has one figure for the whole process.
_DRAWING = threading.Lock()


def terminal_plots(results: Table, width: int | None, colour: bool) -> str:
    """The sheet's plots, one below another. Without `colour` there are no escape codes, and marks tell curves apart."""
    width = min(max(width or 80, _NARROWEST), _WIDEST)
    texts = []
    for chart in filter(None, map(_plain, charts_of(results))):
        with _DRAWING:
            canvas = _Canvas(*_size(chart, width), colour)
            key = canvas.draw_lines(chart) if isinstance(chart, LineChart) else canvas.draw_map(chart)
            picture = canvas.lines()
        heading = chart.y.label if isinstance(chart, LineChart) else f"{chart.label}\n{chart.y.label}"
        above = [line for text in (chart.title, *heading.split("\n")) for line in textwrap.wrap(text, width)]
        below = [line.center(canvas.width).rstrip() for line in textwrap.wrap(chart.x.label, width)]
        texts.append("\n".join([*above, *picture, *below, *_flowed(key, width, colour)]))
    return "\n\n".join(texts)


def _plain(chart: Chart) -> LineChart | MapChart | None:
    if isinstance(chart, LineChart | MapChart):
        return chart
    from ihtlike.output.sections.profiles import as_plain

    return as_plain(chart)


def _size(chart: Chart, width: int) -> tuple[int, int]:
    """In columns and lines. A map keeps its shape."""
    height = min(20, max(12, width // 4))
    if (aspect := proportion(chart)) is None:
        return width, height
    columns = min(width - _RULER_COLUMNS, round((height - _RULER_LINES) * _CELL_HEIGHT / aspect))
    return max(columns + _RULER_COLUMNS, _NARROWEST), round(columns * aspect / _CELL_HEIGHT) + _RULER_LINES


# A mark, its colour and what it stands for.
_Key = list[tuple[str, int, str]]


class _Canvas:
    """Everything is scaled to the unit square before plotext sees it, so that no magnitude can upset it."""

    def __init__(self, width: int, height: int, colour: bool) -> None:
        import plotext

        self._plotext, self._figure, self._colour = plotext, plotext.figure, colour
        self.width, self._height = width, height
        self._figure.clear()
        plotext.terminal.limit(False, False)
        self._figure.plot_size(self.width, self._height)
        self._figure.theme("colorless")

    def lines(self) -> list[str]:
        picture = self._figure.build()
        text = picture.string() if self._colour else picture.string(colorless=True).translate(_PLAIN_FRAME)
        return [line.rstrip() for line in text.rstrip("\n").split("\n")]

    def draw_lines(self, chart: LineChart) -> _Key:
        x = self._ruled("x", chart.x, np.concatenate([curve.x for curve in chart.curves]))
        y = self._ruled("y", chart.y, np.concatenate([curve.y for curve in chart.curves]))
        key = []
        for at, curve in enumerate(chart.curves):
            mark, colour = _MARKS[at % len(_MARKS)], _COLOURS[at % len(_COLOURS)]
            xs, ys, after_gaps = _thinned(
                replace(curve, y=np.where(x.holds(curve.x) & y.holds(curve.y), curve.y, np.nan))
            )
            after_gaps = list(range(len(xs))) if curve.is_points else after_gaps
            marker = self._marker("o" if curve.is_points else "braille" if self._colour else mark, colour)
            signal = self._figure.signal(x.scaled(xs).tolist(), y.scaled(ys).tolist(), marker=marker).lines()
            for point in after_gaps:
                signal.line(point, False)
            if len(xs):
                self._figure.draw(signal)
            key += (
                [("o" if curve.is_points else "━" if self._colour else mark, colour, curve.label)]
                if curve.label
                else []
            )
        times = ", ".join(number(mark.x) for mark in chart.marks)
        key += [("", 0, f"events at {times}")] if times else []
        return key + ([("", 0, f"({chart.legend_title})")] if chart.legend_title else [])

    def draw_map(self, chart: MapChart) -> _Key:
        x, y = self._ruled("x", chart.x, chart.xs), self._ruled("y", chart.y, chart.ys)
        across, up = (grid.ravel() for grid in np.mgrid[0 : 1 : 2j * self.width, 0 : 1 : 2j * self._height])
        values = _sampled(x.scaled(chart.xs), y.scaled(chart.ys), chart.values, across, up)
        low, high = chart.limits
        edges = np.linspace(low, high, len(_SHADES) + 1 if high > low else 2)
        bands = np.where(np.isnan(values), -1, np.digitize(values, edges[1:-1]))
        key = []
        for band, edge in enumerate(edges[:-1].tolist()):
            mark = "█" if self._colour else _SHADES[band]
            if (inside := bands == band).any():
                marker = self._marker(mark, _HEAT[band])
                self._figure.draw(self._figure.signal(across[inside].tolist(), up[inside].tolist(), marker=marker))
            key.append((mark, _HEAT[band], number(edge, _digits(low, high) + 1)))
        return [("", 0, "from"), *key, ("", 0, f"to {number(high, _digits(low, high) + 1)}")]

    def _marker(self, symbol: str, colour: int) -> Any:
        return self._plotext.marker(symbol, self._plotext.pixel(colour))

    def _ruled(self, which: str, axis: Axis, values: Floats) -> "_Scale":
        scale = _Scale(axis, values)
        ticks = scale.ticks(most=self.width // 11 if which == "x" else self._height // 3)
        positions = scale.scaled(np.array(list(ticks), dtype=float))
        self._figure.ruler(which).lim(0, 1).ticks(positions.tolist(), list(ticks.values()))
        return scale


class _Scale:
    def __init__(self, axis: Axis, values: Floats) -> None:
        self._axis = axis
        ends = [
            np.nanmin(values) if axis.low is None else axis.low,
            np.nanmax(values) if axis.high is None else axis.high,
        ]
        low, high = sorted(self._warped(np.array(ends)).tolist())
        margin = 0.0 if high - low > 1e-10 * max(abs(low), abs(high)) else 0.05 * (abs(low) or 1.0)
        self._low, self._high = low - margin, high + margin

    def holds(self, values: Floats) -> Bools:
        return np.asarray((self._warped(values) >= self._low) & (self._warped(values) <= self._high))

    def scaled(self, values: Floats) -> Floats:
        return np.asarray(np.clip((self._warped(values) - self._low) / (self._high - self._low), 0, 1))

    def ticks(self, most: int) -> dict[float, str]:
        """Round numbers, with their text."""
        low, high, axis = self._low, self._high, self._axis
        if axis.is_log and high - low < 2:
            rounds = (
                factor * 10.0**power for power in range(math.floor(low), math.ceil(high) + 1) for factor in (1, 2, 5)
            )
            inside = [at for at in rounds if low - 1e-9 <= math.log10(at) <= high + 1e-9]
            return {at: number(at) for at in (inside if len(inside) > 1 else (10**low, 10**high))}
        least = max((high - low) / most, 1.0 if axis.is_whole or axis.is_log or axis.names else 0.0)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least * (1 - 1e-9))
        marks = [step * at for at in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
        if axis.names:
            return {at: axis.names[int(at)][:20] for at in marks}
        if axis.is_log:
            return {10**at: number(10**at) for at in marks}
        return {at: number(at, _digits(low, high) + 2) for at in (marks if len(marks) > 1 else (low, high))}

    def _warped(self, values: Floats) -> Floats:
        return np.log10(values) if self._axis.is_log else values


def _digits(low: float, high: float) -> int:
    """Enough to tell apart two numbers a tenth of the way from one another between these."""
    return 2 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))) if high > low else 4


def _thinned(curve: Curve) -> tuple[Floats, Floats, list[int]]:
    """The points worth drawing, and those of them that follow a gap. A long curve keeps its peaks."""
    is_gap = np.isnan(curve.x) | np.isnan(curve.y)
    kept = points_worth_drawing(curve)
    after_gaps = np.flatnonzero(np.diff(np.cumsum(is_gap)[kept])) + 1
    return curve.x[kept], curve.y[kept], after_gaps.tolist()


def _sampled(xs: Floats, ys: Floats, values: Floats, across: Floats, up: Floats) -> Floats:
    """The map at these points, with NaN where it has no element."""
    from scipy.spatial import KDTree

    # A coarse grid is filled in first, so that the nearest point is a smooth enough guess.
    layers = np.stack([xs, ys, values])
    for axis in (1, 2):
        while layers.shape[axis] < 150 and layers.shape[axis] > 1:
            layers = _halved(layers, axis)
    points = layers.reshape(3, -1)
    points = points[:, ~np.isnan(points).any(axis=0)]
    distances, nearest = KDTree(points[:2].T).query(np.stack([across, up], axis=1), distance_upper_bound=0.02)
    return np.where(np.isfinite(distances), points[2][np.minimum(nearest, points.shape[1] - 1)], np.nan)


def _halved(layers: Floats, axis: int) -> Floats:
    """With a line of points midway between each two."""
    lines = np.moveaxis(layers, axis, 0)
    finer = np.repeat(lines, 2, axis=0)[:-1]
    finer[1::2] = lines[:-1] / 2 + lines[1:] / 2
    return np.moveaxis(finer, 0, axis)


def _flowed(key: _Key, width: int, colour: bool) -> list[str]:
    """The key's entries, as many to a line as fit."""
    lines: list[str] = []
    room = 0
    for mark, code, text in key:
        text = text if len(text) <= width - 4 else text[: width - 5] + "…"
        needed = text_width(f"  {mark} {text}" if mark else f"  {text}")
        if needed > room:
            lines.append("")
            room = width
        shown = f"\x1b[38;5;{code}m{mark}\x1b[0m" if colour else mark
        lines[-1] += f"  {shown} {text}" if mark else f"  {text}"
        room -= needed
    return lines

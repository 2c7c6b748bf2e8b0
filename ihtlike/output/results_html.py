"""Results, messages and plots as pieces of HTML, for the report and for notebooks."""

import base64
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from html import escape
from itertools import groupby
from pathlib import Path

from ihtlike import explanations
from ihtlike.engine.table import Table
from ihtlike.messages import Message, WorksheetError, counted, printable, rendered_lines
from ihtlike.output.cases import SideBySide
from ihtlike.output.charts.chart import Chart, LineChart
from ihtlike.output.charts.families import spread
from ihtlike.output.rows import Column, Row, failure_texts, heading, packed
from ihtlike.system.names import array_of

# The HTML for a variable, from its name.
Symbols = Callable[[str], str]

_LONGEST_TEXT = 2000
_MOST_MESSAGES = 50
# What fits across a printed page, and the gap between two columns.
_CHARACTERS_ACROSS, _GAP, _CASES_ACROSS = 84, 2, 5
_MOST_COLUMNS = 56
_FEW_ELEMENTS = 6
_MOST_REASONS = 10


def text_html(text: str, longest: int = _LONGEST_TEXT) -> str:
    return escape(printable(text[:longest])) + ("…" if len(text) > longest else "")


def aside(text: str) -> str:
    return f'<p class="aside">{text}</p>'


def messages_html(messages: Sequence[Message]) -> str:
    parts = []
    for message in messages[:_MOST_MESSAGES]:
        # A page that is handed on should not tell where its author keeps things.
        spans = tuple(replace(span, file=Path(span.file).name) for span in message.spans)
        headline, *rest = (text_html(line) for _, line in rendered_lines(replace(message, spans=spans)))
        parts.append("\n".join([f'<pre class="message {message.severity}"><b>{headline}</b>', *rest]) + "</pre>")
    parts += map(_explanation, explanations.codes_to_explain(messages[:_MOST_MESSAGES]))
    if len(messages) > _MOST_MESSAGES:
        parts.append(aside(f"Not shown: {counted(len(messages) - _MOST_MESSAGES, 'more message')}."))
    return "\n".join(parts)


def _explanation(code: str) -> str:
    """Folded away, since a page that needs no other file cannot link to the manual."""
    words = re.sub("`([^`]*)`", r"<code>\1</code>", text_html(" ".join(explanations.meaning_and_remedy(code))))
    return f'<details class="aside"><summary>About <code>{code}</code></summary>{words}</details>'


def plots_html(results: Table, charts_of: Callable[[Table], list[Chart]]) -> str:
    try:
        return charts_html(charts_of(results))
    except WorksheetError as problem:
        return messages_html(problem.messages)


def charts_html(charts: Sequence[Chart]) -> str:
    """Each chart as an image of its own, so that pages can break between them."""
    images = []
    for chart in charts:
        from ihtlike.output.figures import figure_of, saved

        data = base64.b64encode(saved(figure_of([chart]), ".svg")).decode("ascii")
        words = f"{chart.y.label} against {chart.x.label}" if isinstance(chart, LineChart) else f"Map of {chart.label}"
        images.append(f'<figure><img alt="{text_html(words)}" src="data:image/svg+xml;base64,{data}"></figure>')
    return "\n".join(images)


def rows_html(rows: Sequence[Row], most: int, symbol: Symbols = text_html) -> str:
    """A line for each variable. The elements of an array that one comment describes are packed into columns."""
    if not rows:
        return ""
    lines = []
    for first, *others in packed(rows[:most], _FEW_ELEMENTS):
        if others:
            pairs = "".join(f"<span>{symbol(row.name)} = {text_html(row.reading)}</span>" for row in (first, *others))
            lines.append(_line(symbol(array_of(first.name)), "", first.remark))
            lines.append(f'<tr class="packed"><td colspan="3"><div class="elements">{pairs}</div></td></tr>')
        else:
            lines.append(_line(symbol(first.name), text_html(first.reading), first.remark))
    table = '<table class="values">\n' + "\n".join(lines) + "\n</table>"
    return table + (aside(f"Not shown: {counted(len(rows) - most, 'more value')}.") if len(rows) > most else "")


def cases_html(compared: SideBySide, most: int, symbol: Symbols = text_html) -> str:
    """A column for each case, and a line for each variable that differs among them."""
    if not compared.differing:
        return ""
    tables = []
    for first in range(0, len(compared.cases), _CASES_ACROSS):
        lot = slice(first, first + _CASES_ACROSS)
        heads = "".join(f'<th class="value">{text_html(case)}</th>' for case in compared.cases[lot])
        lines = [
            f'<tr><th scope="row">{heading(symbol(each.name), text_html(each.unit))}</th>'
            + "".join(f'<td class="value">{text_html(numbers)}</td>' for numbers in each.numbers[lot])
            + f'<td class="remark">{text_html(each.first.comment)}</td></tr>'
            for each in compared.differing[:most]
        ]
        tables += [f'<table class="values"><thead><tr><th></th>{heads}<th></th></tr></thead>', *lines, "</table>"]
    left_out = len(compared.differing) - most
    return "\n".join(tables) + (aside(f"Not shown: {counted(left_out, 'more variable')}.") if left_out > 0 else "")


def study_html(
    results: Table, columns: Sequence[Column], most: int, *, thins_arrays: bool = True, symbol: Symbols = text_html
) -> str:
    """At most `most` rows, evenly spread, in as many tables as the columns need to fit across a page."""
    if not columns:
        return ""
    count = len(columns[0].values)
    rows = spread(range(count), most)
    axes, others = ([column for column in columns if column.is_axis == wanted] for wanted in (True, False))
    variables = (list(group) for _, group in groupby(others, key=lambda column: array_of(column.name.lstrip("±"))))
    shown = [column for alike in variables for column in (_few_elements(alike) if thins_arrays else alike)]
    shown = shown[:_MOST_COLUMNS]
    parts = [_study_table(results, [*axes, *lot], rows, symbol) for lot in _across_the_page(axes, shown, rows)]
    extents = ((len(rows), count, "rows"), (len(axes) + len(shown), len(columns), "columns"))
    if cut := " and ".join(f"{part} of {whole:,} {noun}" for part, whole, noun in extents if part < whole):
        parts.append(aside(f"{cut} are shown. A .csv or .xlsx file holds them all."))
    return "\n".join([*parts, *_reasons(results, axes)])


def _line(name: str, value: str, remark: str) -> str:
    cells = f'<td class="value">{value}</td><td class="remark">{text_html(remark)}</td>'
    return f'<tr><th scope="row">{name}</th>{cells}</tr>'


def _across_the_page(axes: list[Column], columns: list[Column], rows: list[int]) -> list[list[Column]]:
    """As many columns to each table as fit beside the axes."""

    def width(column: Column) -> int:
        return _GAP + max(map(len, [column.name, *column.comment.split(), *map(column.text, rows)]))

    lots: list[list[Column]] = [[]]
    room = full = _CHARACTERS_ACROSS - sum(map(width, axes))
    for column in columns:
        if lots[-1] and width(column) > room:
            lots.append([])
            room = full
        lots[-1].append(column)
        room -= width(column)
    return lots


def _few_elements(columns: list[Column]) -> list[Column]:
    """Each with the column of its uncertainty, if it has one."""
    kept = spread([column.name for column in columns if not column.name.startswith("±")], _FEW_ELEMENTS)
    return [column for column in columns if column.name.lstrip("±") in kept]


def _study_table(results: Table, columns: list[Column], rows: list[int], symbol: Symbols) -> str:
    heads = (
        f"<th>{heading(symbol(at.name), text_html(at.unit))}<small>{text_html(at.comment, 100)}</small></th>"
        for at in columns
    )
    lines = [
        ('<tr class="failed">' if row in results.row_failures else "<tr>")
        + "".join(f"<td>{text_html(column.text(row))}</td>" for column in columns)
        + "</tr>"
        for row in rows
    ]
    return "\n".join([f'<table class="study"><thead><tr>{"".join(heads)}</tr></thead>', *lines, "</table>"])


def _reasons(results: Table, axes: list[Column]) -> Iterator[str]:
    failures = results.row_failures
    yield from (aside(text_html(f"Failed {text}")) for text in failure_texts(axes, failures, _MOST_REASONS))
    if len(failures) > _MOST_REASONS:
        yield aside(f"{counted(len(failures) - _MOST_REASONS, 'more row')} failed.")

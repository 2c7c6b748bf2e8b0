"""Lays the results out in columns of text."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from ihtlike.engine.table import Table
from ihtlike.messages import text_width
from ihtlike.output.case_rows import CASE
from ihtlike.output.cases import SideBySide, side_by_side
from ihtlike.output.colour import Paint, uncoloured
from ihtlike.output.events import event_text
from ihtlike.output.rows import Column, Row, failure_texts, packed, table_of
from ihtlike.output.runs import ends_by_case, has_directive, last_rows, stops_by_case, time_of
from ihtlike.output.selection import Show
from ihtlike.system.names import array_of

_MOST_STUDY_ROWS = 120
_ROWS_AT_EACH_END = 15
_MOST_REASONS = 3
_MOST_EVENTS = 30
_NARROWEST_COMMENT = 24
_MOST_ELEMENTS_APART = 16
_GAP = "  "


def results_text(results: Table, show: Show = None, width: int | None = None, paint: Paint = uncoloured) -> str:
    """The inputs, the results and a study's rows. With no `width`, lines are as long as they come."""
    cases = side_by_side(results, table_of(results, show))
    table = cases.rest
    every_row = [*table.inputs, *table.results]
    inputs, found = (row_lines(rows, width, paint, _GAP, every_row) for rows in (table.inputs, table.results))
    titled = (("Inputs", inputs), ("Results, the same in every row" if table.columns else "Results", found))
    sections = ["\n".join([paint(title, "heading"), *rows]) for title, rows in titled if rows]
    if cases.differing:
        sections.insert(0, cases_text(cases, width, paint))
    if summary := next((row for row in (*table.results, *table.inputs) if row.is_summary), None):
        advice = f"Show '{array_of(summary.name)}[*]' to list an array, or write it to a file."
        sections.append(paint(advice, "aside"))
    if table.columns:
        sections.append(study_text(table.columns, results.row_failures, width, paint))
    if table.columns and stops_by_case(results):
        columns = table_of(ends_by_case(results), show).columns
        ends = [replace(column, name=column.name.replace(CASE, "case")) for column in columns]
        sections += (
            [paint("Where each case ends", "heading") + "\n" + study_text(ends, {}, width, paint)] if ends else []
        )
    elif table.columns and has_directive(results, "stop") and time_of(results) and len(results.axes) > 1:
        last = last_rows(results)
        ends = [replace(column, values=column.values[last]) for column in table.columns]
        sections.append(paint("The last row of each run", "heading") + "\n" + study_text(ends, {}, width, paint))
    if results.events:
        sections.append(events_text(results, paint))
    return "\n\n".join(sections)


def cases_text(cases: SideBySide, width: int | None, paint: Paint) -> str:
    """A column for each case, as many at a time as fit. Units and comments come after the last."""
    rows, sections = cases.differing, []
    names = ["Cases", *(_GAP + row.name for row in rows)]
    name_width = max(map(text_width, names))
    names = [name + " " * (name_width - text_width(name)) for name in names]
    columns = [_padded([case, *(row.numbers[at] for row in rows)]) for at, case in enumerate(cases.cases)]
    unit_width = max(text_width(row.unit) for row in rows)
    for panel in _panels([names], columns, width):
        header, *body = zip(*panel, strict=True)
        lines = [paint(_GAP.join(header), "heading")]
        for row, (name, *numbers) in zip(rows, body, strict=True):
            unit = f" {row.unit:{unit_width}}" if unit_width else ""
            comment = _GAP + paint(row.first.comment, "aside") if row.first.comment else ""
            lines.append((_GAP.join([paint(name, "name"), *numbers]) + unit + comment).rstrip())
        sections.append("\n".join(lines))
    return "\n\n".join(sections)


def events_text(results: Table, paint: Paint) -> str:
    lines = [_GAP + event_text(results, event) for event in results.events[:_MOST_EVENTS]]
    if left := len(results.events) - len(lines):
        lines.append(paint(f"{_GAP}... and {left:,} more, which the JSON lists", "aside"))
    return "\n".join([paint("Events", "heading"), *lines])


def row_lines(
    rows: Sequence[Row], width: int | None, paint: Paint, indent: str = "", aligned_with: Sequence[Row] = ()
) -> list[str]:
    """`name = value  comment` for each row, in line with one another. A long comment wraps under itself.

    On a terminal a long array is set in columns. Elsewhere each element keeps its line, for programs such as grep.
    """
    name_width, value_width = _widths(aligned_with or rows)
    margin = len(indent) + name_width + len(" = ") + value_width + len(_GAP)
    room = None if width is None or width - margin < _NARROWEST_COMMENT else width - margin
    lines = []
    for row, *others in packed(rows, _MOST_ELEMENTS_APART if width else len(rows)):
        name = array_of(row.name) if others else row.name
        line = indent + paint(name, "name") + ("" if others else _equals(row, name_width))
        if remark := row.remark:
            parts = textwrap.wrap(remark, room) if room and len(remark) > room else [remark]
            line += " " * (
                margin - len(indent) - text_width(name) if others else value_width - len(row.reading) + len(_GAP)
            )
            line += ("\n" + " " * margin).join(paint(part, "aside") for part in parts)
        lines.append(line)
        if width and others:
            lines += _in_columns([row, *others], width, paint, indent + _GAP)
    return lines


def _widths(rows: Sequence[Row]) -> tuple[int, int]:
    """Of the longest name and the longest value."""
    return max((text_width(row.name) for row in rows), default=0), max((len(row.reading) for row in rows), default=0)


def _equals(row: Row, name_width: int) -> str:
    return f"{' ' * (name_width - text_width(row.name))} = {row.reading}"


def _in_columns(rows: list[Row], width: int, paint: Paint, indent: str) -> Iterator[str]:
    """To be read downwards."""
    name_width, value_width = _widths(rows)
    cells = [
        paint(row.name, "name") + _equals(row, name_width) + " " * (value_width - len(row.reading)) for row in rows
    ]
    gap = 2 * _GAP
    across = max(1, (width - len(indent) + len(gap)) // (name_width + len(" = ") + value_width + len(gap)))
    height = -(-len(rows) // across)
    return (indent + gap.join(cells[first::height]).rstrip() for first in range(height))


def study_text(columns: list[Column], failures: Mapping[int, str], width: int | None, paint: Paint) -> str:
    count = len(columns[0].values)
    is_cut = count > _MOST_STUDY_ROWS
    rows = [*range(_ROWS_AT_EACH_END), *range(count - _ROWS_AT_EACH_END, count)] if is_cut else list(range(count))
    texts = [_padded([column.heading, *map(column.text, rows)]) for column in columns]
    axis_count = sum(column.is_axis for column in columns)
    sections = []
    for panel in _panels(texts[:axis_count], texts[axis_count:], width):
        header, *body = (_GAP + _GAP.join(cells) for cells in zip(*panel, strict=True))
        body = [line + paint("  failed", "error") * (row in failures) for row, line in zip(rows, body, strict=True)]
        if is_cut:
            advice = f"{_GAP}... {count - len(rows):,} more rows; write them to a file to see them all"
            body.insert(_ROWS_AT_EACH_END, paint(advice, "aside"))
        sections.append("\n".join([paint(header, "heading"), *body]))
    sections += [_legend(columns, paint), _reasons(columns, failures, paint)]
    return "\n\n".join(filter(None, sections))


def _padded(cells: list[str]) -> list[str]:
    width = max(map(text_width, cells))
    return [" " * (width - text_width(cell)) + cell for cell in cells]


def _panels(axes: list[list[str]], others: list[list[str]], width: int | None) -> Iterator[list[list[str]]]:
    """As many columns at a time as fit, each lot with the axes in front."""
    panel = list(axes)
    for column in others:
        needed = sum(len(_GAP) + text_width(cells[0]) for cells in (*panel, column))
        if width is not None and needed > width and len(panel) > len(axes):
            yield panel
            panel = list(axes)
        panel.append(column)
    yield panel


def _legend(columns: list[Column], paint: Paint) -> str:
    """What the columns are. An array's elements share a line while their comment is the same."""
    described = (column for column in columns if column.comment)
    entries = []
    for (_, comment), group in groupby(described, key=lambda column: (array_of(column.name), column.comment)):
        first, *others = (column.name for column in group)
        entries.append((f"{first} .. {others[-1]}" if others else first, comment))
    width = max((text_width(names) for names, _ in entries), default=0)
    return "\n".join(
        f"{_GAP}{paint(names, 'name')}{' ' * (width - text_width(names))}{_GAP}{paint(comment, 'aside')}"
        for names, comment in entries
    )


def _reasons(columns: list[Column], failures: Mapping[int, str], paint: Paint) -> str:
    lines = [f"{_GAP}{paint('failed', 'error')} {text}" for text in failure_texts(columns, failures, _MOST_REASONS)]
    if len(failures) > len(lines):
        lines.append(f"{_GAP}and at {len(failures) - len(lines):,} more")
    return "\n".join(lines)

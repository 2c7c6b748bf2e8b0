"""Lays the results out in columns of text."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence

from ihtlike.messages import printable, text_width
from ihtlike.output.colour import Paint, uncoloured
from ihtlike.output.rows import Column, Row, table_of
from ihtlike.output.selection import Show
from ihtlike.output.values import format_value
from ihtlike.studies.results import Results

_MOST_STUDY_ROWS = 120
_ROWS_AT_EACH_END = 15
_MOST_REASONS = 3
_NARROWEST_COMMENT = 24
_GAP = "  "


def results_text(results: Results, show: Show = None, width: int | None = None, paint: Paint = uncoloured) -> str:
    """The inputs, the results and a study's rows. With no `width`, lines are as long as they come."""
    table = table_of(results, show)
    lines = row_lines([*table.inputs, *table.results], width, paint, _GAP)
    inputs, found = lines[: len(table.inputs)], lines[len(table.inputs) :]
    titled = (("Inputs", inputs), ("Results, the same in every row" if table.columns else "Results", found))
    sections = ["\n".join([paint(title, "heading"), *rows]) for title, rows in titled if rows]
    if summary := next((row for row in (*table.results, *table.inputs) if row.is_summary), None):
        advice = f"Show '{summary.name.partition('[')[0]}[*]' to list an array, or write it to a file."
        sections.append(paint(advice, "aside"))
    if table.columns:
        sections.append(study_text(table.columns, results.row_failures, width, paint))
    return "\n\n".join(sections)


def row_lines(rows: Sequence[Row], width: int | None, paint: Paint, indent: str = "") -> list[str]:
    """`name = value  comment` for each row, in line with one another. A long comment wraps under itself."""
    values = [f"{row.value} ± {row.uncertainty}" if row.uncertainty else row.value for row in rows]
    name_width = max((text_width(row.name) for row in rows), default=0)
    value_width = max(map(len, values), default=0)
    margin = len(indent) + name_width + len(" = ") + value_width + len(_GAP)
    room = None if width is None or width - margin < _NARROWEST_COMMENT else width - margin
    lines = []
    for row, value in zip(rows, values, strict=True):
        line = f"{indent}{paint(row.name, 'name')}{' ' * (name_width - text_width(row.name))} = {value}"
        if remark := f"{row.comment} (variance: {row.shares})".lstrip() if row.shares else row.comment:
            parts = textwrap.wrap(remark, room) if room and len(remark) > room else [remark]
            line += " " * (value_width - len(value)) + _GAP
            line += ("\n" + " " * margin).join(paint(part, "aside") for part in parts)
        lines.append(line)
    return lines


def study_text(columns: list[Column], failures: Mapping[int, str], width: int | None, paint: Paint) -> str:
    count = len(columns[0].values)
    is_cut = count > _MOST_STUDY_ROWS
    rows = [*range(_ROWS_AT_EACH_END), *range(count - _ROWS_AT_EACH_END, count)] if is_cut else list(range(count))
    texts = [_column_text(column, rows) for column in columns]
    axis_count = sum(column.is_axis for column in columns)
    sections = []
    for panel in _panels(texts[:axis_count], texts[axis_count:], width):
        header, *body = (_GAP + _GAP.join(cells) for cells in zip(*panel, strict=True))
        body = [line + paint("  failed", "error") * (row in failures) for row, line in zip(rows, body, strict=True)]
        if is_cut:
            advice = f"{_GAP}... {count - len(rows):,} more rows; write them to a file to see them all"
            body.insert(_ROWS_AT_EACH_END, paint(advice, "aside"))
        sections.append("\n".join([paint(header, "heading"), *body]))
    sections += [_legend(columns, paint), _reasons(columns[:axis_count], failures, paint)]
    return "\n\n".join(filter(None, sections))


def _column_text(column: Column, rows: list[int]) -> list[str]:
    """The heading and the values, padded to one width."""
    cells = [column.name, *map(format_value, column.values[rows].tolist())]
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
    described = [column for column in columns if column.comment]
    width = max((text_width(column.name) for column in described), default=0)
    return "\n".join(
        f"{_GAP}{paint(column.name, 'name')}{' ' * (width - text_width(column.name))}{_GAP}"
        + paint(column.comment, "aside")
        for column in described
    )


def _reasons(axes: list[Column], failures: Mapping[int, str], paint: Paint) -> str:
    lines = []
    for row in sorted(failures)[:_MOST_REASONS]:
        point = ", ".join(f"{axis.name} = {format_value(float(axis.values[row]))}" for axis in axes)
        lines.append(f"{_GAP}{paint('failed', 'error')} at {point}: {printable(failures[row])}")
    if len(failures) > len(lines):
        lines.append(f"{_GAP}and at {len(failures) - len(lines):,} more")
    return "\n".join(lines)

"""One page of the results table."""

import math

from ihtlike.messages import counted
from ihtlike.output.charts.labels import unit_in
from ihtlike.output.rows import Column, Row, Table, table_of
from ihtlike.output.selection import patterns_in, select
from ihtlike.output.values import format_value
from ihtlike.studies.results import Results

_PAGE_ROWS = 200
_MOST_COLUMNS = 40
_MOST_LISTED_ELEMENTS = 200_000


def filtered(results: Results, wanted: str) -> Table | str:
    """The table for the text of the filter, or else why there is none.

    A word with `*`, `?` or `[` is a pattern, as for `--show`. Any other finds the names that hold it, in either case.
    """
    names = [*results.variables.scalars, *results.variables.arrays]
    show = []
    for word in patterns_in(wanted):
        is_pattern = any(sign in word for sign in "*?[")
        show += [word] if is_pattern else [name for name in names if word.casefold() in name.casefold()]
    if patterns_in(wanted) and not any(len(results.variables.matching(pattern)) for pattern in show):
        return "No variable matches the filter."
    listed = sum(len(shown.cells) for shown in select(results, show) if shown.layout and not shown.is_summarised)
    if listed > _MOST_LISTED_ELEMENTS:
        return f"{listed:,} elements are too many to list. Choose some, as in T[5,*] or T[12??], or download them."
    table = table_of(results, show)
    # In one alphabet, an array's elements would push the totals out of sight.
    table.results.sort(key=lambda row: "[" in row.name)
    table.columns.sort(key=lambda column: "[" in column.name and not column.is_axis)
    return table


def page_of(table: Table | str, failures: dict[int, str], page: int) -> dict[str, object]:
    """After a study the pages run through its rows, and otherwise through the variables."""
    remark, table = (table, Table()) if isinstance(table, str) else ("", table)
    rows = [*table.results, *table.inputs]
    total = len(table.columns[0].values) if table.columns else len(rows)
    pages = max(1, math.ceil(total / _PAGE_ROWS))
    page = min(max(page, 0), pages - 1)
    shown = range(page * _PAGE_ROWS, min(total, (page + 1) * _PAGE_ROWS))
    if table.columns and (left_out := len(table.columns[_MOST_COLUMNS:]) + len(rows[_PAGE_ROWS:])):
        remark = f"Not shown: {counted(left_out, 'more variable')}. Use the filter to choose."
    return {
        "page": page,
        "pages": pages,
        "extent": f"{shown.start + 1:,} to {shown.stop:,} of {total:,}" if pages > 1 else "",
        "remark": remark,
        "rows": [_row(row) for row in (rows[:_PAGE_ROWS] if table.columns else rows[shown.start : shown.stop])],
        "study": _study(table.columns[:_MOST_COLUMNS], failures, shown) if table.columns else None,
    }


def _row(row: Row) -> dict[str, object]:
    return {
        "name": row.name,
        "value": row.reading,
        "remark": row.remark,
        "is_input": row.is_input,
        "is_summary": row.is_summary,
    }


def _study(columns: list[Column], failures: dict[int, str], shown: range) -> dict[str, object]:
    return {
        "columns": [
            {"name": column.name, "comment": column.comment, "unit": unit_in(column.comment)} for column in columns
        ],
        "rows": [
            {
                "values": [format_value(float(column.values[row])) for column in columns],
                "failure": failures.get(row, ""),
            }
            for row in shown
        ],
    }

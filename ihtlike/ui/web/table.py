"""One page of the results table."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from ihtlike.engine.table import Table
from ihtlike.messages import counted, natural_key
from ihtlike.output.cases import Compared, side_by_side
from ihtlike.output.charts.labels import unit_in, unit_of
from ihtlike.output.events import event_text
from ihtlike.output.rows import Column, Layout, Row, table_of
from ihtlike.output.selection import patterns_in, select
from ihtlike.system.names import array_of, first_part, index_texts, is_internal, with_indices
from ihtlike.system.namespaces import BASE
from ihtlike.ui.web.grids import grid_object, is_grid

_PAGE_ROWS = 200
_MOST_COLUMNS = 40
_MOST_GRIDS = 6
_MOST_LISTED_ELEMENTS = 200_000


@dataclass
class Filtered:
    """What the filter lets through, or else a remark on why that is nothing.

    `grids` names arrays with two indices, and `compared` has what differs between the cases.
    """

    table: Layout = field(default_factory=Layout)
    grids: list[str] = field(default_factory=list)
    remark: str = ""
    compared: list[Compared] = field(default_factory=list)


def filtered(results: Table, wanted: str, has_grids: bool) -> Filtered:
    """With `has_grids`, a whole array with two indices is a grid, and has no rows.

    A word with `*`, `?` or `[` is a pattern, as for `--show`. Any other finds the names that hold it, in either case.
    """
    names = [*results.variables.scalars, *results.variables.arrays]
    show = []
    for word in patterns_in(wanted):
        is_pattern = any(sign in word for sign in "*?[")
        show += [word] if is_pattern else [name for name in names if word.casefold() in name.casefold()]
    if patterns_in(wanted) and not any(len(results.variables.matching(pattern)) for pattern in show):
        return Filtered(remark="No variable matches the filter.")
    chosen = select(results, show)
    listed = sum(len(shown.cells) for shown in chosen if shown.layout and not shown.is_summarised)
    if listed > _MOST_LISTED_ELEMENTS:
        advice = "Choose some, as in T[5,*] or T[12??], or download them."
        return Filtered(remark=f"{listed:,} elements are too many to list. {advice}")
    table = table_of(results, show)
    grids = []
    if has_grids and not index_texts(wanted):
        grids = [shown.name for shown in chosen if is_grid(results, shown.name)][:_MOST_GRIDS]
        table.results = [row for row in table.results if array_of(row.name) not in grids]
        table.inputs = [row for row in table.inputs if array_of(row.name) not in grids]
    cases = side_by_side(results, table)
    table = cases.rest
    # In one alphabet, an array's elements would push the totals out of sight.
    table.results.sort(key=lambda row: bool(index_texts(row.name)))
    table.columns.sort(key=lambda column: bool(index_texts(column.name)) and not column.is_axis)
    return Filtered(table, grids, compared=cases.differing)


def empty_page(remark: str) -> dict[str, object]:
    return {
        "page": 0,
        "pages": 1,
        "extent": "",
        "remark": remark,
        "rows": [],
        "study": None,
        "grids": [],
        "events": [],
        "cases": None,
    }


def page_of(results: Table, chosen: Filtered, page: int, line_of: Callable[[str], int | None]) -> dict[str, object]:
    """After a study the pages run through its rows, and otherwise through the variables.

    What a fit has found is the same in every row, and `is_answer_first` puts it above them.
    """
    table, remark = chosen.table, chosen.remark
    rows = sorted([*table.results, *table.inputs], key=_place_of)
    total = len(table.columns[0].values) if table.columns else len(rows)
    pages = max(1, math.ceil(total / _PAGE_ROWS))
    page = min(max(page, 0), pages - 1)
    shown = range(page * _PAGE_ROWS, min(total, (page + 1) * _PAGE_ROWS))
    left_out = len(table.columns[_MOST_COLUMNS:]) + len(rows[_PAGE_ROWS:]) if table.columns else 0
    if left_out := left_out + len(chosen.compared[_PAGE_ROWS:]):
        remark = f"Not shown: {counted(left_out, 'more variable')}. Use the filter to choose."
    rows = rows[:_PAGE_ROWS] if table.columns else rows[shown.start : shown.stop]
    return {
        "page": page,
        "pages": pages,
        "extent": f"{shown.start + 1:,} to {shown.stop:,} of {total:,}" if pages > 1 else "",
        "remark": remark,
        "rows": [_row(results, row) | {"line": line_of(row.name)} for row in rows],
        "study": _study(results, table.columns[:_MOST_COLUMNS], shown, line_of) if table.columns else None,
        "grids": [grid_object(results, name) | {"line": line_of(name)} for name in chosen.grids if page == 0],
        "cases": _cases(results, chosen.compared[:_PAGE_ROWS], line_of) if chosen.compared and page == 0 else None,
        "is_answer_first": any(row.name in results.chosen for row in table.results),
        "events": [event_text(results, event) for event in results.events[:_PAGE_ROWS]],
    }


def _group_of(row: Row) -> str:
    """The use of a component, or the section, that it folds under."""
    head, rest = first_part(array_of(row.name))
    return head if rest and not is_internal(row.name) else ""


def _place_of(row: Row) -> tuple[bool, bool, object]:
    """The sheet's own results come first, and its own inputs last."""
    group = _group_of(row)
    return row.is_input and not group, bool(group), natural_key(group)


def _row(results: Table, row: Row) -> dict[str, object]:
    return {
        "name": row.name,
        "value": row.numbers,
        "unit": unit_of(results, array_of(row.name) if row.is_summary else row.name),
        "remark": row.remark,
        "is_input": row.is_input,
        "is_summary": row.is_summary,
        "elements": with_indices(row.name, ["*"] * len(index_texts(row.name))) if row.is_summary else "",
        "group": _group_of(row),
    }


def _cases(results: Table, compared: list[Compared], line_of: Callable[[str], int | None]) -> dict[str, object]:
    rows = [
        {"name": each.name, "values": each.numbers, "unit": each.unit, "comment": each.first.comment}
        | {"line": line_of(each.name)}
        for each in compared
    ]
    return {"names": [BASE, *results.cases], "rows": rows}


def _study(
    results: Table, columns: list[Column], shown: range, line_of: Callable[[str], int | None]
) -> dict[str, object]:
    return {
        "columns": [
            {
                "name": column.name,
                "comment": column.comment,
                "unit": column.unit if results.has_units else unit_in(column.comment),
                "line": line_of(column.name),
            }
            for column in columns
        ],
        "rows": [
            {
                "values": [column.text(row) for column in columns],
                "failure": results.row_failures.get(row, ""),
            }
            for row in shown
        ],
    }

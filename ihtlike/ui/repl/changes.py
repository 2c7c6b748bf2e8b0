"""What one state has that the one before it had not."""

from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.table import PlotRequest, Table
from ihtlike.messages import listing, natural_key
from ihtlike.output.colour import Paint
from ihtlike.output.rows import Layout, Row
from ihtlike.output.selection import select
from ihtlike.output.terminal_table import cases_text, events_text, row_lines, study_text
from ihtlike.system.names import array_of
from ihtlike.ui.repl.state import State


def changes_text(before: State, after: State, width: int | None, paint: Paint) -> str:
    """New and changed values, a study's rows if they changed, and the names that have lost their values."""
    earlier = {row.name: row for row in _rows(before.cases.rest)}
    rows = []
    for row in _rows(after.cases.rest):
        if (old := earlier.get(row.name)) is None:
            rows.append(row)
        elif old.value != row.value:
            rows.append(replace(row, comment=f"(was {old.value})  {row.comment}".rstrip()))
        elif (old.uncertainty, old.shares) != (row.uncertainty, row.shares) or _moved_within(before, after, row):
            rows.append(row)
    parts = row_lines(rows, width, paint)
    if after.cases.differing and after.cases.differing != before.cases.differing:
        parts.append("\n" * bool(parts) + cases_text(after.cases, width, paint))
    if after.results and after.table.columns and _has_new_rows(before, after):
        parts.append(
            "\n" * bool(parts) + study_text(after.cases.rest.columns, after.results.row_failures, width, paint)
        )
        parts += ["\n" + events_text(after.results, paint)] if after.results.events else []
    if lost := _lost(before, after):
        parts.append(paint(f"no longer determined: {listing(lost)}", "aside"))
    return "\n".join(parts)


def changed_plots(before: State, after: State) -> list[PlotRequest]:
    """Those that are new, or whose curves have moved."""
    old, new = before.results, after.results
    if old is None or new is None:
        return new.plots if new else []
    return [
        plot for plot in new.plots if plot not in old.plots or not _are_alike(_plotted(old, plot), _plotted(new, plot))
    ]


def _plotted(results: Table, plot: PlotRequest) -> Floats:
    results = results.with_variables(results.plotted)
    return np.concatenate(
        [results.values[results.variables.matching(name)] for name in (*plot.names, plot.against or "")]
    )


def _has_new_rows(before: State, after: State) -> bool:
    old, new = before.table.columns, after.table.columns
    return len(old) != len(new) or not all(
        (first.name, first.labels) == (second.name, second.labels) and _are_alike(first.values, second.values)
        for first, second in zip(old, new, strict=True)
    )


def _rows(table: Layout) -> list[Row]:
    return [*table.inputs, *table.results]


def _moved_within(before: State, after: State, row: Row) -> bool:
    """Whether a large array changed between extremes that did not."""
    if not row.is_summary or before.results is None or after.results is None:
        return False
    name = array_of(row.name)
    old, new = (results.values[results.variables.arrays[name].cells] for results in (before.results, after.results))
    return not _are_alike(old, new)


def _are_alike(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-7, atol=0, equal_nan=True)


def _lost(before: State, after: State) -> list[str]:
    """Only what some equation still mentions."""
    if before.results is None or after.results is None:
        return []
    return sorted((_determined(before.results) & after.names) - _determined(after.results), key=natural_key)


def _determined(results: Table) -> set[str]:
    return {shown.name for shown in select(results) if not np.isnan(results.values[shown.cells]).all()}

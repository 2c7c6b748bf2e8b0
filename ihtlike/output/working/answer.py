"""What was sought, with its values: one set, or a row for each run of a study."""

from collections.abc import Iterator, Sequence

import numpy as np

from ihtlike.engine.table import Table
from ihtlike.messages import counted
from ihtlike.output.case_rows import CASE, by_case, in_the_sheet
from ihtlike.output.charts.families import spread
from ihtlike.output.charts.labels import unit_of
from ihtlike.output.rows import Column, Row, table_of
from ihtlike.output.runs import at_rows, ends_by_case, has_directive, last_rows, stops_by_case, time_of
from ihtlike.output.values import format_uncertainty, format_value
from ihtlike.output.working.items import Grid, Item, Step, Value

_MOST_ROWS, _MOST_COLUMNS, _MOST_ELEMENTS = 13, 7, 8


def answer(results: Table, names: Sequence[str]) -> Iterator[Item]:
    if not results.values.size or not names:
        return
    system = results.plan.model.system
    ends = _answering_rows(results)
    time = time_of(results)
    is_apart = stops_by_case(results) and not has_directive(results, "fit")
    if time and not ends.is_study and time not in names and not has_directive(results, "fit"):
        end = format_value(float(ends.values[ends.variables.cell(time)]))
        yield f"At {time} = {end} {ends.unit(time)}".rstrip() + ":"
    if system.cases and not any(system.symbol(name).case for name in names):
        cases = ends_by_case(results) if is_apart else by_case(ends)
        yield from _of_cases(ends, cases, [name for name in names if name != time or not is_apart])
    else:
        yield from _of_rows(ends, names)


def _of_cases(results: Table, cases: Table, names: Sequence[str]) -> Iterator[Item]:
    """A row for each case. What belongs to no case, as a ratio of two does, stands apart."""
    system, variables = results.plan.model.system, results.variables
    copied = {
        in_the_sheet(system, name) for name in (*variables.scalars, *variables.arrays) if system.symbol(name).case
    }
    yield from _of_rows(cases, [name for name in names if name in copied])
    yield from _of_rows(results, [name for name in names if name not in copied])


def _of_rows(ends: Table, names: Sequence[str]) -> Iterator[Item]:
    columns: dict[str, Column] = {}
    for name in names:
        layout = table_of(ends, [name])
        rows = [row for row in (*layout.results, *layout.inputs) if row.name not in ends.headings]
        yield from _values(ends, name, rows)
        columns |= {column.name: column for column in _few(name, layout.columns) if column.name not in ends.headings}
        columns = {column.name: column for column in layout.columns if column.is_axis} | columns
        if not rows and all(column.is_axis for column in layout.columns) and name not in ends.axes:
            yield Value(name, "not found", ends.description(name))
    if any(not column.is_axis or name in names for name, column in columns.items()):
        yield from _grid(ends, list(columns.values())[:_MOST_COLUMNS])


def _answering_rows(results: Table) -> Table:
    """Every row of a sweep. The end of each run of a transient or a fit, and both ends of a boundary-value problem."""
    time = time_of(results)
    if not time and not has_directive(results, "fit"):
        return results
    last = last_rows(results)
    if len(last) > 1:
        is_listed = time and not has_directive(results, "fit")
        return at_rows(results, last, results.axes if is_listed else results.axes[:-1])
    if has_directive(results, "final") and not has_directive(results, "fit"):
        return at_rows(results, np.array([0, last[0]]), results.axes)
    return at_rows(results, int(last[0]))


def _values(results: Table, name: str, rows: list[Row]) -> Iterator[Value]:
    if len(rows) <= _MOST_ELEMENTS:
        yield from (Value(name if row.is_summary else row.name, row.reading, row.remark) for row in rows)
        return
    values = results.values[results.variables.matching(name)]
    extent = f"{format_value(float(np.nanmin(values)))} .. {format_value(float(np.nanmax(values)))}"
    comment = f"{results.description(name)} ({counted(len(rows), 'value')})"
    yield Value(name, f"{extent} {results.unit(name)}".rstrip(), comment.lstrip())


def _few(name: str, columns: list[Column]) -> list[Column]:
    """An array of many elements is given by its least and its greatest."""
    own = [column for column in columns if not column.is_axis]
    if len(own) <= 2:
        return own
    values = np.array([column.values for column in own if not column.name.startswith("±")])
    ends = {"min": np.fmin.reduce(values), "max": np.fmax.reduce(values)}
    return [Column(f"{end}({name})", "", part, unit=own[0].unit) for end, part in ends.items()]


def _grid(results: Table, columns: list[Column]) -> Iterator[Item]:
    count = len(columns[0].values)
    rows = spread(range(count), _MOST_ROWS)
    headings = [(column.name.replace(CASE, "case"), column.unit or unit_of(results, column.name)) for column in columns]
    yield Grid(headings, [[_text(column, row) for column in columns] for row in rows])
    if len(rows) < count:
        yield f"These are {len(rows)} of the {count:,} rows."


def _text(column: Column, row: int) -> str:
    return format_uncertainty(float(column.values[row])) if column.name.startswith("±") else column.text(row)


def uncertainty_steps(results: Table, names: Sequence[str]) -> Iterator[Step]:
    """For each scalar that is sought, what each input adds to its uncertainty, at the row that is worked."""
    if results.uncertainty is None or has_directive(results, "fit") or not results.values.size:
        return
    if results.is_study:
        results = at_rows(results, int(last_rows(results)[0]) if time_of(results) else 0)
    assert results.uncertainty is not None
    for name in names:
        if (cell := results.variables.cell(name)) is None or not (total := float(results.uncertainty[cell])) > 0:
            continue
        shares = {source: float(share[cell]) for source, share in results.shares.items() if share[cell] > 0}
        ranked = sorted(shares.items(), key=lambda pair: -pair[1])[:_MOST_ROWS]
        rows = [[source, format_uncertainty(total * share**0.5), f"{share:.1%}"] for source, share in ranked]
        unit = results.unit(name)
        grid = Grid([("input", ""), (f"moves {name} by", unit), ("share of the variance", "")], rows)
        reading = f"{format_value(float(results.values[cell]))} ± {format_uncertainty(total)} {unit}".rstrip()
        yield Step(f"The uncertainty of {name}", [grid, Value(name, reading)])

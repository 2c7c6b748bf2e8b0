"""Reads the file of a `fit`: which columns set inputs, which are measurements, and their numbers in SI."""

from dataclasses import dataclass, field

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.settings import Setting
from ihtlike.language.directives import Fit
from ihtlike.language.typography import plain
from ihtlike.library.tables.columns import Column
from ihtlike.library.tables.data_table import DataTable
from ihtlike.library.tables.opening import open_table
from ihtlike.messages import Message, Span, fail, listing, warning
from ihtlike.model.model import Model
from ihtlike.units.names import is_difference_name

MOST_ROWS = 100_000


@dataclass
class Data:
    """`inputs` and `measured` have a value for each row, by variable. A measurement that was left empty is NaN."""

    inputs: dict[str, Floats] = field(default_factory=dict)
    measured: dict[str, Floats] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)


def read_data(setting: Setting[Fit], model: Model, settable: set[str]) -> Data:
    """A column sets one of the model's inputs, or of the `settable` names. Any other variable's is a measurement."""
    file, sheet, data = setting.directive.file, model.sheet, Data()
    span = setting.form.span(file)
    folder = sheet.source.folder if setting.is_flag else setting.form.statements[0].source.folder
    table = open_table(file.value, folder, sheet.source.folder, span)
    if len(table) > MOST_ROWS:
        fail("limit", f"{table.name} has {len(table):,} rows, and the limit for a fit is {MOST_ROWS:,}", span)
    ignored = []
    for column, heading in enumerate(table.headings, 1):
        spellings = (plain(text).replace(" ", "") for text in (heading.text, heading.name))
        name = next((name for name in spellings if model.variables.cell(name) is not None), None)
        if name is None:
            ignored += [f'"{heading.text}"'] if heading.text else []
            continue
        if name in data.inputs or name in data.measured:
            fail("table", f"two columns of {table.name} are headed {name}", span)
        is_converted = model.sheet.has_units and (name != heading.text.replace(" ", "") or not heading.unit)
        read = table.column(column, span, has_units=is_converted)
        data.messages += [message for message in read.messages if message not in data.messages]
        values = _in_si(read, name, table, span, model, data.messages) if is_converted else read.values
        is_input = name in settable or model.variables.cell(name) in model.inputs.variables
        (data.inputs if is_input else data.measured)[name] = values
    if not data.measured:
        headings = listing([f'"{heading.text}"' for heading in table.headings])
        advice = f"its headings are {headings}" if headings else "give it a first row with the variables' names"
        fail("table", f"no column of {table.name} is named for a result of the sheet", span, help=advice)
    if ignored:
        text = f"the sheet has no variable for {listing(ignored)} in {table.name}, which the fit ignores"
        data.messages.append(Message("note", "table", text, (span,)))
    return _without_gaps(data, table, span)


def _in_si(column: Column, name: str, table: DataTable, at: Span, model: Model, messages: list[Message]) -> Floats:
    """A column with no unit of its own is in its variable's."""
    own, stated = model.sheet.unit_of(name), column.unit
    if stated and name.partition("[")[0] in model.sheet.units and stated.dimension != own.dimension:
        text = f"the column {name} of {table.name} is in {stated}, but {name} is in {own.text or 'no unit'}"
        messages.append(warning("unit-mismatch", text, at, names=[name]))
    unit = stated or own
    is_difference = is_difference_name(name) or own.is_difference
    return np.asarray((unit.as_difference() if is_difference else unit).to_si(column.values))


def _without_gaps(data: Data, table: DataTable, at: Span) -> Data:
    """A row needs all its inputs, and one measurement."""
    is_kept = np.asarray(np.isfinite(list(data.measured.values())).any(axis=0))
    for values in data.inputs.values():
        is_kept &= np.isfinite(values)
    if not is_kept.all():
        lines = [str(row) for row, kept in zip(table.row_numbers, is_kept, strict=True) if not kept]
        text = f"the fit passes over the rows of {table.name} that lack a number: {listing(lines)}"
        data.messages.append(Message("note", "table", text, (at,)))
    inputs, measured = (
        {name: values[is_kept] for name, values in part.items()} for part in (data.inputs, data.measured)
    )
    return Data(inputs, measured, data.messages)

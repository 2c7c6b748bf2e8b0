"""Reads the table of a `fit` or of `explore rows of`: which columns set inputs, and their numbers in SI."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.compiled import Built
from ihtlike.engine.request import Study
from ihtlike.engine.settings import Setting
from ihtlike.facts.table_headings import is_allowed_for, not_applied
from ihtlike.language.directives import Directive
from ihtlike.language.parts import Text
from ihtlike.language.sheet import Sheet
from ihtlike.language.typography import plain
from ihtlike.library.tables.columns import Column
from ihtlike.library.tables.data_table import DataTable
from ihtlike.library.tables.headings import Heading
from ihtlike.library.tables.opening import table_in
from ihtlike.messages import Message, Span, fail, listing, warning
from ihtlike.model.model import Model
from ihtlike.system.names import folded
from ihtlike.units.parser import unit_or_none

# An input whose own value is within this factor of those in its column is taken to be typed in the same unit.
_LIKE_IN_SIZE = 10


@dataclass
class Data:
    """`inputs` and `measured` have a value for each of the `rows` of the table that are kept, by variable.

    A measurement that was left empty is NaN. `matched` and `unmatched` are the columns, by their numbers.
    """

    table: DataTable
    rows: Ints
    inputs: dict[str, Floats] = field(default_factory=dict)
    measured: dict[str, Floats] = field(default_factory=dict)
    matched: dict[int, str] = field(default_factory=dict)
    unmatched: dict[int, Heading] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)


def read_data(setting: Setting[Directive], file: Text, study: Study, built: Built, *, needs_measurements: bool) -> Data:
    """A column sets one of the model's inputs, or the time. That of any other variable is a measurement."""
    model, span = built.model, setting.form.span(file)
    sheet = model.sheet
    table = named_table(setting, file, sheet)
    data, time = Data(table, np.arange(len(table))), study.transient.input_name() if study.transient else ""
    strings = () if needs_measurements else model.system.texts
    for column, heading in enumerate(table.headings, 1):
        spellings = (plain(text).replace(" ", "") for text in (heading.text, heading.name))
        name = next((at for at in spellings if model.variables.cell(at) is not None or at in strings), None)
        if name is None:
            data.unmatched[column] = heading
            continue
        if name in data.matched.values():
            fail("table", f"two columns of {table.name} are headed {name}", span)
        data.matched[column] = name
        if name in strings:
            continue
        is_converted = sheet.has_units and (name != heading.text.replace(" ", "") or not heading.unit)
        read = table.column(column, span, has_units=is_converted)
        data.messages += [message for message in read.messages if message not in data.messages]
        values = _in_si(read, name, table, span, model, data.messages) if is_converted else read.values
        is_input = name == time or model.variables.cell(name) in model.inputs.variables
        (data.inputs if is_input else data.measured)[name] = values
    if not time:
        _supply_inputs(data, built, list(data.measured)[: -1 if needs_measurements else None])
    if not (data.measured if needs_measurements else set(data.matched.values()) - data.measured.keys()):
        headings = listing([f'"{heading.text}"' for heading in table.headings])
        advice = f"its headings are {headings}" if headings else "give it a first row with the variables' names"
        kind = "a result" if needs_measurements else "an input"
        fail("table", f"no column of {table.name} is named for {kind} of the sheet", span, help=advice)
    data.messages += _near_misses(data, model, span)
    _drop_gaps(data, span, needs_measurements)
    if not sheet.has_units:
        data.messages += _not_applied(data, built, span, needs_measurements)
    return data


def named_table(setting: Setting[Directive], file: Text, sheet: Sheet) -> DataTable:
    folder = sheet.source.folder if setting.is_flag else setting.form.statements[0].source.folder
    return table_in(sheet, file.value, folder, setting.form.span(file))


def _supply_inputs(data: Data, built: Built, names: list[str]) -> None:
    """A column stands in for an input that has no line of its own, taking the columns from the left."""
    variables = built.model.variables
    for name in names:
        supplied = [variables.cell(other) for other in data.inputs if not len(built.input_cells(other))]
        if variables.cell(name) in built.plan(np.array(supplied, dtype=int)).undetermined:
            data.inputs[name] = data.measured.pop(name)


def _in_si(column: Column, name: str, table: DataTable, at: Span, model: Model, messages: list[Message]) -> Floats:
    """A column with no unit of its own is in its variable's."""
    own, stated = model.sheet.unit_of(name), column.unit
    if stated and model.facts.of(name).unit and stated.dimension != own.dimension:
        text = f"the column {name} of {table.name} is in {stated}, but {name} is in {own.text or 'no unit'}"
        messages.append(warning("unit-mismatch", text, at, names=[name]))
    unit = stated or own
    is_difference = model.facts.of(name).temperature == "difference"
    return np.asarray((unit.as_difference() if is_difference else unit).to_si(column.values))


def _near_misses(data: Data, model: Model, at: Span) -> Iterator[Message]:
    """A column that is headed T_out would leave the input Tout at the sheet's own value in every row."""
    inputs = [*map(model.variables.name, model.inputs.variables.tolist()), *model.system.texts]
    unset = {folded(name): name for name in inputs if name not in data.matched.values()}
    for heading in data.unmatched.values():
        if (name := unset.get(folded(re.sub("[-. ]", "", plain(heading.name))))) is None or name == heading.name:
            continue
        stated, own = unit_or_none(heading.unit), model.facts.of(name).unit
        if not (stated and own and stated.dimension != own.dimension):
            text = f'the column "{heading.name}" of {data.table.name} does not set {name}, which keeps its one value'
            yield warning("table", text, at, help="if they are the same, spell them alike", names=[name])


def _not_applied(data: Data, built: Built, at: Span, is_fit: bool) -> Iterator[Message]:
    """For a sheet with no units. A fit's constants take up the units of its columns, so less is doubted there."""
    for column, name in data.matched.items():
        if (unit := unit_or_none(data.table.heading(column).unit)) is None:
            continue
        fact = built.model.facts.of(name)
        is_open = not is_fit and not fact.label and name in data.inputs and not _is_typed_alike(name, data, built)
        if fact.contradicts(unit) or (is_open and not is_allowed_for(unit, built.model.system)):
            yield not_applied(f"the column {name} of {data.table.name}", unit, at, [name])


def _is_typed_alike(name: str, data: Data, built: Built) -> bool:
    own, sizes = np.abs(built.model.cells[built.input_cells(name)]), np.abs(data.inputs[name])
    return bool(len(own) and ((sizes <= own[0] * _LIKE_IN_SIZE) & (own[0] <= sizes * _LIKE_IN_SIZE)).any())


def _drop_gaps(data: Data, at: Span, needs_measurements: bool) -> None:
    """A row needs all its inputs, and for a fit one measurement."""
    is_kept = np.isfinite(list(data.measured.values())).any(axis=0) if needs_measurements else np.full(len(data), True)
    for values in data.inputs.values():
        is_kept &= np.isfinite(values)
    if len(dropped := np.flatnonzero(~is_kept)):
        lines = listing([str(data.table.row_numbers[row]) for row in dropped.tolist()])
        study = "fit" if needs_measurements else "sweep"
        text = f"the {study} passes over the rows of {data.table.name} that lack a number: {lines}"
        data.messages.append(Message("note", "table", text, (at,)))
    data.rows = np.flatnonzero(is_kept)
    data.inputs, data.measured = (
        {name: at[is_kept] for name, at in part.items()} for part in (data.inputs, data.measured)
    )

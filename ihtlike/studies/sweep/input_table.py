"""A table of inputs, with one solve for each row: a file's, or arrays from Python."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.axes import Axis
from ihtlike.engine.checks import first_row
from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Request, Study
from ihtlike.engine.settings import Setting, Settings
from ihtlike.engine.table import measured_name
from ihtlike.facts.table_headings import has_only_pure_numbers
from ihtlike.language.directives import ExploreRows, ShownUnit
from ihtlike.language.typography import plain
from ihtlike.messages import Message, Span, fail
from ihtlike.studies.data import Data, named_table, read_data
from ihtlike.system.names import matches
from ihtlike.units.parser import unit_or_none

_AXIS = "row"
# A label such as 007 is no number.
_LEADING_ZERO = re.compile(r"0\d")


@dataclass(eq=False)
class InputTable:
    """`inputs` are the numbers that it sets, in SI. The strings and all other columns are `carried`.

    `headings` and `labels` are as those of `Rows`.
    """

    axis: Axis
    inputs: dict[str, Floats]
    carried: dict[str, Floats] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    labels: dict[str, Sequence[str]] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.axis.values)

    def row(self, at: int) -> Mapping[str, float]:
        return {name: float(values[at]) for name, values in self.inputs.items()}

    def add_texts(self, name: str, texts: Sequence[str]) -> None:
        numbers = {text: float(number) for number, text in enumerate(dict.fromkeys(texts))}
        self.carried[name] = np.array([numbers[text] for text in texts])
        self.headings[name], self.labels[name] = "", list(numbers)


def input_table(study: Study) -> InputTable:
    """Arrays from outside the sheet take the place of its own table."""
    is_from_outside = study.request.columns or study.request.text_columns
    table = _of_file(study, study.rows_of) if study.rows_of and not is_from_outside else _of_arrays(study)
    if study.rows_of and is_from_outside:
        text = "arrays of inputs are given from outside the sheet, so this table is not read"
        table.messages.append(Message("note", "overridden", text, (study.rows_of.span(),)))
    if clashes := table.headings.keys() & {*study.swept, *study.choices(), *study.adjusted}:
        text = f"{min(clashes)} has a value for each row, so no directive can vary it"
        fail("directive", text, *([study.rows_of.span()] if study.rows_of else []), names=clashes)
    return table


def with_units_of_columns(compiled: Compiled, request: Request, settings: Settings) -> tuple[Compiled, Request]:
    """A sheet that has no units takes its table's, unless some number of its own may be meant to go with them."""
    has_numbers = request.given or request.assignments or request.columns
    if not compiled.sheet.has_units and (has_numbers or not has_only_pure_numbers(compiled.system)):
        return compiled, request
    flags = tuple(_units_of_columns(settings))
    return compiled, replace(request, flags=(*flags, *request.flags))


def _units_of_columns(settings: Settings) -> Iterator[tuple[str, str]]:
    """As flags, the units that a file's headings give to variables that have no line of their own."""
    system, setting = settings.system, settings.winning(ExploreRows)[0]
    stated = [target.pattern for at in settings.every(ShownUnit) for target in at.directive.targets]
    for heading in named_table(setting, setting.directive.file, system.sheet).headings:
        symbol = system.symbols.get(plain(heading.name))
        is_open = symbol and not symbol.setters and not any(matches(pattern, symbol.name) for pattern in stated)
        if is_open and heading.unit and unit_or_none(heading.unit):
            yield ShownUnit.keyword, f"{heading.name} = {heading.unit}"


def _of_arrays(study: Study) -> InputTable:
    sheet, request = study.compiled.sheet, study.request
    inputs = {name: np.asarray(sheet.unit_of(name).to_si(values)) for name, values in request.columns.items()}
    table = InputTable(Axis("", np.empty(0)), inputs, headings=dict.fromkeys(inputs, ""))
    for name, texts in request.text_columns.items():
        table.add_texts(name, texts)
    table.axis = Axis(*next(iter((inputs | table.carried).items())), is_listed=True)
    return table


def _of_file(study: Study, setting: Setting[ExploreRows]) -> InputTable:
    built, span = (
        study.compiled.built(first_row(study, study.request.given)[0]),
        setting.form.span(setting.directive.file),
    )
    data = read_data(setting, setting.directive.file, study, built, needs_measurements=False)
    if not len(data):
        fail("table", f"{data.table.name} has no row with a number for each input", span)
    if study.transient and (time := study.transient.input_name()) in data.inputs:
        text = f"each row of {data.table.name} starts a run of its own, so {time} cannot be one of its columns"
        fail("table", text, span, help="to read an input that changes in time, use LOOKUPVAL", names=[time])
    taken = {*built.model.variables.scalars, *built.model.variables.arrays, *built.model.system.texts}
    axis = _unused(_AXIS, {*taken, *(heading.name for heading in data.unmatched.values())})
    table = InputTable(Axis(axis, np.array(data.table.row_numbers, dtype=float)[data.rows], is_listed=True), {})
    for column in sorted({*data.matched, *data.unmatched}):
        if (name := data.matched.get(column)) is None:
            _carry(table, data, column, taken, span)
        elif name in data.measured:
            table.carried[measured_name(name)], table.headings[measured_name(name)] = data.measured[name], ""
        elif study.is_overridden(setting, name):
            continue
        elif name in data.inputs:
            # In a sheet with no units, the numbers are taken as they are written.
            unit = "" if built.model.sheet.has_units else data.table.heading(column).unit
            table.inputs[name], table.headings[name] = data.inputs[name], unit
        else:
            table.add_texts(name, _texts(data, column))
    table.messages = data.messages
    return table


def _carry(table: InputTable, data: Data, column: int, taken: Collection[str], at: Span) -> None:
    heading, texts = data.unmatched[column], _texts(data, column)
    if not heading.text and not any(texts):
        return
    name = _unused(heading.name or heading.text or f"column {column}", {*taken, *table.headings})
    if data.table.is_numeric(column) and not any(map(_LEADING_ZERO.match, set(texts))):
        table.carried[name] = data.table.column(column, at, has_units=False).values[data.rows]
    else:
        table.add_texts(name, texts)
    table.headings[name] = heading.unit if heading.name else ""


def _texts(data: Data, column: int) -> list[str]:
    texts = data.table.texts(column)
    return [texts[row] for row in data.rows.tolist()]


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name

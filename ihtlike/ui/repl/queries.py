"""The value of a bare expression."""

import re
from dataclasses import replace
from typing import NoReturn

import numpy as np

from ihtlike.diagnosis.places import names_of
from ihtlike.engine.table import Table
from ihtlike.language.forms import Form
from ihtlike.language.sheet import parse_flag
from ihtlike.messages import Message, WorksheetError, fail, listing
from ihtlike.output.colour import Paint
from ihtlike.output.rows import table_of
from ihtlike.output.terminal_table import row_lines, study_text
from ihtlike.output.values import format_value
from ihtlike.system.names import near_names, path_of
from ihtlike.system.namespaces import BASE
from ihtlike.ui.repl.editing import new_messages
from ihtlike.ui.repl.entries import NAME, Entry
from ihtlike.ui.repl.lines import without_comments
from ihtlike.ui.repl.state import State, solved

_DIGITS = 10


def parse_query(text: str) -> Form:
    return parse_flag(without_comments(text).rstrip().removesuffix(";"), NAME, "query")


def answer(state: State, form: Form, width: int | None, paint: Paint) -> tuple[str, list[Message]]:
    """The text to print, and any warnings."""
    code = " ".join(form.statements[0].code.split())
    results, name = state.results, code.replace(" ", "")
    if results and state.has_variable(name):
        return _variable_text(results, name, width, paint) or _fail_undetermined(state, [name]), []
    # As one more equation, it has the sheet's functions, its studies and its explanations of domain errors.
    name = "ans"
    while name in state.text or name in code:
        name += "_"
    after = solved([*state.entries, Entry(f"{name} =\n{form.statements[0].typed.lstrip()}")], state.folder)
    messages = [replace(new, text=re.sub(rf"\b{name}\b", "this", new.text)) for new in new_messages(state, after)]
    if reasons := [reason for waiting, reason in after.waiting.items() if waiting not in state.waiting]:
        raise WorksheetError(reasons)
    if after.results is None or np.isnan(after.results.values[after.results.variables.matching(name)]).all():
        if any(message.severity == "error" for message in messages):
            raise WorksheetError(messages)
        _fail_undetermined(state, _undetermined_in(after, name))
    return _expression_text(after.results, name, code, width, paint), messages


def _variable_text(results: Table, name: str, width: int | None, paint: Paint) -> str:
    table = table_of(results, name)
    lines = row_lines([*table.inputs, *table.results], width, paint)
    if lines or np.isnan(results.values[results.variables.matching(name)]).all():
        return "\n".join(lines)
    return study_text(table.columns, results.row_failures, width, paint)


def _expression_text(results: Table, name: str, label: str, width: int | None, paint: Paint) -> str:
    table = table_of(results, name)
    if not table.inputs and not table.results:
        columns = [replace(column, name=column.name.replace(name, label), comment="") for column in table.columns]
        return study_text(columns, results.row_failures, width, paint)
    rows = [*table.inputs, *table.results]
    values = (float(np.nanmax(results.values[results.variables.matching(row.name)])) for row in rows)
    rows = [replace(row, value=format_value(value, _DIGITS)) for row, value in zip(rows, values, strict=True)]
    if len({row.reading for row in rows}) == 1:
        return rows[0].reading
    return "\n".join(row_lines([replace(row, name=path_of(row.name) or BASE) for row in rows], width, paint))


def _undetermined_in(state: State, name: str) -> list[str]:
    """The variables without values in the equation that has this name alone on its left."""
    assert state.results is not None
    plan, results = state.results.plan, state.results
    mentions = plan.incidence[:, plan.model.variables.matching(name)].nonzero()[0]
    names = names_of(plan.model, plan.variables_in(mentions))
    return [
        other for other in names if other != name and np.isnan(results.values[results.variables.matching(other)]).all()
    ]


def _fail_undetermined(state: State, names: list[str]) -> NoReturn:
    if strangers := [name for name in names if not state.has_variable(name)]:
        advice = near_names(strangers[0], sorted(state.names)) or "`help` says what can be typed here"
        fail("undetermined", f"no variable is called {listing(strangers)}", help=advice, names=strangers)
    text = f"{listing(names) or 'this'} {'are' if len(names) > 1 else 'is'} not determined yet"
    fail("undetermined", text, help="`unknowns` says what is missing", names=names)

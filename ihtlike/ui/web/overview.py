"""What the page shows of any solve, around the results: its state, its messages, and the sheet's inputs and names."""

import os
from dataclasses import asdict

from ihtlike.analysis.changes import SheetText
from ihtlike.analysis.inputs import inputs_of, typed_unit
from ihtlike.engine.table import Table
from ihtlike.messages import Fix, Message, Replacement, Span, counted, natural_key, printable
from ihtlike.output.selection import select

_MOST_MESSAGES = 50
_MOST_SPANS = 20
_MOST_NAMES = 300
_LONGEST_QUOTED = 60


def is_empty(messages: list[Message]) -> bool:
    return [message.code for message in messages] == ["empty"]


def overview(sheet: SheetText, messages: list[Message], results: Table | None) -> dict[str, object]:
    if is_empty(messages):
        return {"state": "empty", "summary": "No equations yet", "messages": [], "inputs": [], "names": []}
    names = [] if results is None else [*results.variables.arrays, *results.variables.scalars][:_MOST_NAMES]
    return {
        "state": "wrong" if results is None else "solved" if results.is_solved else "unsolved",
        "summary": _summary(messages, results),
        "messages": [_message(message, sheet) for message in messages[:_MOST_MESSAGES]],
        "inputs": None if results is None else [asdict(entry) for entry in inputs_of(results)],
        "units": None if results is None else {name: typed_unit(results, name).text for name in names},
        "names": sorted(names, key=natural_key),
    }


def _summary(messages: list[Message], results: Table | None) -> str:
    severities = [message.severity for message in messages]
    problems = [counted(severities.count(kind), kind) for kind in ("error", "warning") if kind in severities]
    if results is not None and results.row_failures:
        rows = results.values.shape[1]
        return f"Solved {rows - len(results.row_failures):,} of {counted(rows, 'row')}: {', '.join(problems)}"
    if results is None or not results.is_solved:
        return f"Not solved: {', '.join(problems)}"
    rows_solved = [counted(results.values.shape[1], "row")] if results.is_study else []
    return f"Solved: {', '.join([counted(_variable_count(results), 'variable'), *rows_solved, *problems])}"


def _variable_count(results: Table) -> int:
    """Without those of a section's mesh that the table leaves out."""
    if not results.plan.model.system.sections:
        return results.variables.visible
    return sum(len(shown.cells) for shown in select(results))


def _message(message: Message, sheet: SheetText) -> dict[str, object]:
    spans = [_span(span, sheet) for span in message.spans[:_MOST_SPANS]]
    fixes = [fix_object(fix) for fix in message.fixes if all(part.span.file == sheet.name for part in fix.replacements)]
    words = {"severity": message.severity, "code": message.code, "text": printable(message.text), "help": message.help}
    return words | {"spans": spans, "fixes": fixes}


def fix_object(fix: Fix) -> dict[str, object]:
    return {"label": printable(fix.label), "replacements": [_replacement(part) for part in fix.replacements]}


def _replacement(replacement: Replacement) -> dict[str, object]:
    span = replacement.span
    return {"line": span.line, "column": span.column, "length": span.length, "text": replacement.text}


def _span(span: Span, sheet: SheetText) -> dict[str, object]:
    """`file` is empty for the sheet itself."""
    file = "" if span.file == sheet.name else span.file.removeprefix(f"{sheet.folder}{os.sep}")
    marked = span.source_line[span.column - 1 :][: span.length]
    place = {"file": file, "line": span.line, "column": span.column, "length": span.length}
    return place | {"marked": marked if len(marked) <= _LONGEST_QUOTED else "", "label": span.label}

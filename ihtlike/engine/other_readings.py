"""What a doubt about a unit comes to: the sheet is solved again with the edit that the warning offers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.table import Table
from ihtlike.facts.records import SLIPS_IN_NUMBERS
from ihtlike.language.source import Source
from ihtlike.messages import Fix, Message, WorksheetError, number, together

# Each costs a run, so only the first few are tried, and only if the table is small.
_MOST_TRIED = 3
_MOST_VALUES = 20_000
_MOST_COMPARED = 200
# Results that agree to this many parts are the same under both readings.
_SAME = 1e-6


def with_other_readings(messages: list[Message], table: Table, run: Callable[[Source], Table]) -> list[Message]:
    """The messages about units, each with a result under both readings. `table` is in the units that are shown.

    A doubt about the zero of a temperature scale is dropped if no result depends on it.
    """
    source = table.plan.model.sheet.source
    if not table.is_solved or table.values.size > _MOST_VALUES:
        return messages
    doubts = [at for at in messages if at.severity == "warning" and at.fixes and _is_within(at.fixes[0], source)]
    compared: dict[Message, list[Message]] = {}
    slips = [doubt.fixes[0] for doubt in doubts if doubt.code in SLIPS_IN_NUMBERS]
    for doubt in doubts[:_MOST_TRIED]:
        fix = together([doubt.fixes[0], *slips]) if doubt.code in SLIPS_IN_NUMBERS else doubt.fixes[0]
        edits = "the edit below" if fix == doubt.fixes[0] else "the edit below and those of the other warnings"
        try:
            other = run(_edited(source, fix))
        except WorksheetError:
            continue
        if other.is_solved and (difference := _first_difference(table, other, edits)):
            compared[doubt] = [replace(doubt, help=(difference, *doubt.help))]
        elif other.is_solved and doubt.code == "temperature-scale":
            compared[doubt] = []
    return [kept for message in messages for kept in compared.get(message, [message])]


def _is_within(fix: Fix, source: Source) -> bool:
    return all(edit.span.file == source.name for edit in fix.replacements)


def _edited(source: Source, fix: Fix) -> Source:
    lines = list(source.lines)
    for edit in sorted(fix.replacements, key=lambda edit: (edit.span.column, edit.span.length), reverse=True):
        line, start = lines[edit.span.line - 1], edit.span.column - 1
        lines[edit.span.line - 1] = line[:start] + edit.text + line[start + edit.span.length :]
    return Source(source.name, "\n".join(lines), source.folder)


def _first_difference(table: Table, other: Table, edits: str) -> str:
    """Of the results that differ, the one that rests on the most others, at the last place where it does."""
    plan, variables = table.plan, table.plan.model.variables
    names = [name for name in (*variables.scalars[:_MOST_COMPARED], *variables.arrays) if _is_in(name, table, other)]

    def depth(name: str) -> int:
        cell = variables.arrays[name].first if name in variables.arrays else variables.cell(name)
        equations = plan.equation_of[np.array([cell])]
        return len(plan.upstream(equations)) if equations[0] >= 0 else 0

    for name in sorted(names, key=depth, reverse=True):
        units = [at.plan.model.sheet.unit_of(name) for at in (table, other)]
        first, second = (_values(at, name) for at in (table, other))
        if len(first) == len(second):
            is_same = np.isclose(units[0].to_si(first), units[1].to_si(second), rtol=_SAME, atol=0, equal_nan=True)
            for at in np.flatnonzero(~is_same)[-1:]:
                typed, edited = (
                    f"{number(part[at], 6)} {unit}".rstrip() for part, unit in zip((first, second), units, strict=True)
                )
                verb = "is" if len(first) == 1 else "reaches"
                return f"as the sheet stands, {name} {verb} {typed}; with {edits}, it {verb} {edited}"
    return ""


def _values(table: Table, name: str) -> Floats:
    return np.ravel(table.array(name) if name in table.variables.arrays else table.values[table.variables.cell(name)])


def _is_in(name: str, *tables: Table) -> bool:
    return all(name in table.variables.arrays or table.variables.cell(name) is not None for table in tables)

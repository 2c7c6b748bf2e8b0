"""From the rows of a problem to a table, with one message for all the rows that failed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ihtlike.engine.point_solver import NO_ROOT
from ihtlike.engine.rows import FAILED, Rows
from ihtlike.engine.table import Table
from ihtlike.messages import UNSOLVED_CODES, Message, counted, listing
from ihtlike.solver.plan import Plan

_MOST_WARNINGS = 12


def tabulate(rows: Rows, plan: Plan) -> Table:
    """Still in SI. `plan` is that of the one solve, or of a typical row."""
    wording = _Wording(rows, plan)
    messages = [*wording.summary(), *rows.messages, *wording.notes()] if rows.axes else _of_one_solve(rows)
    shown = slice(rows.variables.visible), slice(None) if rows.axes else 0
    events = [replace(event, values=event.values[shown[0]]) for event in rows.events]
    table = Table(plan, rows.variables, rows.values[shown], messages, tuple(rows.axes), events=events)
    table.headings, table.labels = rows.headings, dict(rows.labels)
    table.curve = rows.curve
    table.row_failures = wording.failures() if rows.axes else {}
    table.mesh_error = None if rows.mesh_error is None else rows.mesh_error[shown]
    if rows.spreads:
        table.set_uncertainty({name: spread[shown] for name, spread in rows.spreads.items()})
    if rows.worked:
        constants = plan.model.cells[len(rows.worked.cells) :]
        table.worked = replace(rows.worked, cells=np.concatenate([rows.worked.cells, constants]))
    columns = {name: values[None] for name, values in rows.columns.items()}
    for name, text in plan.model.system.texts.items():
        if name not in table.labels:
            table.labels[name], columns[name] = [text], np.zeros((1, *table.values.shape[1:]))
    return table.with_variables({name: (values, None) for name, values in columns.items()})


def _of_one_solve(rows: Rows) -> list[Message]:
    return [*rows.messages, *rows.notes.get(0, ())]


class _Wording:
    """Says where among the rows each thing happened."""

    def __init__(self, rows: Rows, plan: Plan) -> None:
        self._rows, self._reading = rows, plan.model.sheet.reading
        self._failed = np.flatnonzero(rows.state == FAILED)
        self._explained = self._failed[np.isin(self._failed, list(rows.reasons))]

    def failures(self) -> dict[int, str]:
        """A row that has no reason of its own is given that of the nearest row which has."""
        failed, explained, reasons = self._failed, self._explained.tolist(), self._rows.reasons
        if not explained:
            return dict.fromkeys(failed.tolist(), NO_ROOT.text)
        lent = [f"not solved; at {self._where(row)}: {reasons[row].text}" for row in explained]
        nearest = np.round(np.interp(failed, explained, np.arange(len(explained)))).astype(int)
        pairs = zip(failed.tolist(), nearest.tolist(), strict=True)
        return {row: reasons[row].text if row in reasons else lent[at] for row, at in pairs}

    def summary(self) -> list[Message]:
        rows, failed = self._rows, self._failed
        if not len(failed):
            return []
        first = int((self._explained if len(self._explained) else failed)[0])
        reason = rows.reasons.get(first, NO_ROOT)
        where = self._where(first, list(rows.axes)[:-1] if reason in rows.breakdowns else None)
        text = _at(where, f"{reason.text} ({len(failed):,} of {counted(len(rows), 'row')} not solved)")
        # A fault that spares some rows is in their values, and not in the sheet.
        is_own = reason.code in UNSOLVED_CODES or reason in rows.breakdowns or len(failed) == len(rows)
        code = reason.code if is_own else "no-root"
        advice = list(reason.help)
        if len(failed) > 1:
            runs = np.split(failed, np.flatnonzero(np.diff(failed) > 1) + 1)
            shown = [" to ".join(f"({self._where(row)})" for row in sorted({run[0], run[-1]})) for run in runs[:3]]
            advice.append(f"not solved: {listing(shown, len(runs))}")
        return [replace(reason, code=code, text=text, help=tuple(advice))]

    def notes(self) -> list[Message]:
        """Each kind of warning about each line, at the first row that gave it."""
        kinds: dict[object, Message] = {}
        for row, notes in sorted(self._rows.notes.items()):
            for note in notes:
                kind = note.code, note.file, note.line, note.column, note.topic
                if kind not in kinds:
                    is_general = note.code == "redundant"
                    kinds[kind] = note if is_general else replace(note, text=_at(self._where(row), note.text))
        return list(kinds.values())[:_MOST_WARNINGS]

    def _where(self, row: int, axes: Sequence[str] | None = None) -> str:
        rows, readings = self._rows, []
        for name in rows.axes if axes is None else axes:
            value, labels = float(rows.axes[name][row]), rows.labels.get(name)
            readings.append(
                f'{name} = "{labels[int(value)]}"' if labels else f"{name} = {self._reading(name, value, 6)}"
            )
        return ", ".join(readings)


def _at(where: str, text: str) -> str:
    return f"at {where}: {text}" if where else text

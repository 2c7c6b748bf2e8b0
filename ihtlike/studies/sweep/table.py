"""Joins a study's cases into one table, with one message for all the rows that failed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.axes import grid_points
from ihtlike.engine.point_solver import NO_ROOT
from ihtlike.engine.rows import FAILED, UNTRIED
from ihtlike.engine.shown_variables import shown_variables
from ihtlike.engine.table import Table
from ihtlike.messages import UNSOLVED_CODES, Message, counted, listing
from ihtlike.model.cells import Variables
from ihtlike.model.model import Model
from ihtlike.solver.plan import Plan
from ihtlike.studies.case import Case

_MOST_WARNINGS = 12
# One line can give several messages under these codes.
_OF_A_FIT = ("table", "fit")


class _Failure(NamedTuple):
    """Why a row failed. Unless `is_own`, the message is a neighbour's. With `is_placed`, it gives its own time."""

    text: str
    message: Message
    is_own: bool = True
    is_placed: bool = False


class JoinedCases:
    """All the rows of a study in their order, but for the untried ones.

    Each case comes with its place on the axes that it does not run through.
    """

    def __init__(self, cases: Sequence[tuple[Mapping[str, int], Case]], axes: Sequence[str], model: Model) -> None:
        typical, self._reading = model.variables, model.sheet.reading
        cases = [pair for pair in cases if len(pair[1].rows)]
        self.cases, self.axes = [case for _, case in cases], tuple(axes)
        distinct = list({_layout(at): at for at in (typical, *(case.variables for case in self.cases))}.items())
        self.variables, maps = shown_variables([variables for _, variables in distinct])
        map_of = {key: found for (key, _), found in zip(distinct, maps, strict=True)}
        self._maps = [map_of[_layout(case.variables)] for case in self.cases]
        self._tried = [np.flatnonzero(case.rows.state != UNTRIED) for case in self.cases]
        keys = [self._keys(*pair)[:, tried] for pair, tried in zip(cases, self._tried, strict=True)]
        ranks = np.argsort(np.lexsort(np.hstack([np.empty((len(axes), 0), dtype=int), *keys])[::-1]))
        self._places = np.split(ranks, np.cumsum([len(tried) for tried in self._tried], dtype=int))[:-1]
        self.count = len(ranks)
        self.values = self._joined([case.rows.values for case in self.cases])
        for case, tried, places in zip(self.cases, self._tried, self._places, strict=True):
            own = dict(zip((axis.name for axis in case.axes), grid_points(case.axes)[:, tried], strict=True))
            for name in self.axes:
                self.values[self.variables.cell(name), places] = own[name] if name in own else case.given[name]

    def results(self, plan: Plan) -> Table:
        reasons = self._reasons()
        messages = [*self._summary(reasons), *self._notes()]
        failures = {row: failure.text for row, failure in reasons.items()}
        results = Table(plan, self.variables, self.values, messages, self.axes, failures)
        if names := list(dict.fromkeys(name for case in self.cases for name in case.spreads)):
            spreads = {name: self._joined([case.spreads.get(name) for case in self.cases]) for name in names}
            results.set_uncertainty(spreads)
        columns = {name: np.full((1, self.count), np.nan) for case in self.cases for name in case.columns}
        for case, tried, places in zip(self.cases, self._tried, self._places, strict=True):
            for name, values in case.columns.items():
                columns[name][0, places] = values[tried]
        return results.with_variables({name: (values, None) for name, values in columns.items()})

    def _keys(self, place: Mapping[str, int], case: Case) -> Ints:
        """For each of a case's rows, its place on every axis."""
        lengths = [len(axis.values) for axis in case.axes]
        indices = np.indices(lengths).reshape(len(lengths), len(case.rows))
        own = dict(zip((axis.name for axis in case.axes), indices, strict=True))
        keys = [own[name] if name in own else np.full(len(case.rows), place[name]) for name in self.axes]
        return np.array(keys, dtype=int).reshape(len(keys), len(case.rows))

    def _joined(self, parts: Sequence[Floats | None]) -> Floats:
        joined = np.full((self.variables.count, self.count), np.nan)
        for part, (own, shown), tried, places in zip(parts, self._maps, self._tried, self._places, strict=True):
            if part is not None:
                joined[shown[:, None], places] = part[own[:, None], tried]
        return joined

    def _where(self, row: int, axes: Sequence[str] | None = None) -> str:
        values = {name: self.values[self.variables.cell(name), row] for name in (self.axes if axes is None else axes)}
        return ", ".join(f"{name} = {self._reading(name, float(value), 6)}" for name, value in values.items())

    def _reasons(self) -> dict[int, _Failure]:
        reasons: dict[int, _Failure] = {}
        for case, tried, places in zip(self.cases, self._tried, self._places, strict=True):
            failed = np.flatnonzero(case.rows.state[tried] == FAILED)
            explained = failed[np.isin(tried[failed], list(case.rows.reasons))]
            if not len(explained):
                reasons |= dict.fromkeys(places[failed].tolist(), _Failure(NO_ROOT.text, NO_ROOT))
                continue
            own = [case.rows.reasons[row] for row in tried[explained].tolist()]
            lent = [
                f"not solved; at {self._where(row)}: {at.text}" for row, at in zip(places[explained], own, strict=True)
            ]
            nearest = np.round(np.interp(failed, explained, np.arange(len(explained)))).astype(int)
            is_own = explained[nearest] == failed
            for row, at, has_own in zip(places[failed].tolist(), nearest.tolist(), is_own.tolist(), strict=True):
                reasons[row] = _Failure(
                    own[at].text if has_own else lent[at], own[at], has_own, own[at] is case.breakdown
                )
        return dict(sorted(reasons.items()))

    def _summary(self, reasons: dict[int, _Failure]) -> list[Message]:
        if not reasons:
            return []
        rows = list(reasons)
        first = next((row for row in rows if reasons[row].is_own), rows[0])
        reason = reasons[first].message
        where = self._where(first, self.axes[:-1] if reasons[first].is_placed else self.axes)
        text = _at(where, f"{reason.text} ({len(rows):,} of {counted(self.count, 'row')} not solved)")
        # A fault that spares some rows is in their values, and not in the sheet.
        code = reason.code if reason.code in UNSOLVED_CODES or len(rows) == self.count else "no-root"
        advice = list(reason.help)
        if len(rows) > 1:
            runs = np.split(np.array(rows), np.flatnonzero(np.diff(rows) > 1) + 1)
            shown = [" to ".join(f"({self._where(row)})" for row in sorted({run[0], run[-1]})) for run in runs[:3]]
            advice.append(f"not solved: {listing(shown, len(runs))}")
        return [replace(reason, code=code, text=text, help=tuple(advice))]

    def _notes(self) -> list[Message]:
        """Each kind of warning about each line, at the first row that gave it."""
        placed = []
        for case, tried, places in zip(self.cases, self._tried, self._places, strict=True):
            for row, notes in case.rows.notes.items():
                if case.rows.state[row] != UNTRIED:
                    placed += [(int(places[np.searchsorted(tried, row)]), note) for note in notes]
        kinds: dict[object, Message] = {}
        for row, note in sorted(placed, key=lambda pair: pair[0]):
            kind = note.code, note.file, note.line, note.column, note.topic
            if kind not in kinds:
                is_general = note.code == "redundant"
                kinds[kind] = note if is_general else replace(note, text=_at(self._where(row), note.text))
        general = {
            (at.code, at.line, at.text if at.code in _OF_A_FIT else ""): at
            for case in reversed(self.cases)
            for at in case.messages
        }
        return [*general.values(), *list(kinds.values())[:_MOST_WARNINGS]]


def _at(where: str, text: str) -> str:
    return f"at {where}: {text}" if where else text


def _layout(variables: Variables) -> object:
    """Equal for equal models, which come back from other processes as copies."""
    arrays = [(name, at.lowest, at.shape, at.positions.tobytes()) for name, at in variables.arrays.items()]
    return tuple(variables.scalars), tuple(arrays)

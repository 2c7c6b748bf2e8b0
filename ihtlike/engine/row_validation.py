"""Applies the solver's validation to many rows, and to the steps between rows, and words each fault once."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.diagnosis.outcome import value_messages
from ihtlike.diagnosis.stability import stability_messages
from ihtlike.engine.point_solver import PointSolver
from ihtlike.engine.rows import FAILED, Rows
from ihtlike.messages import Message, counted
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan
from ihtlike.solver.validation.solution import Validation

# Rows that are refused get a reason of their own up to this many. The rest share a neighbour's.
_MOST_EXPLAINED = 100


def validate_rows(solver: PointSolver, rows: Rows) -> None:
    """Fails the rows that are out of range, and notes each doubt at the first row that raises it.

    A row that has failed, for whatever reason, keeps nothing but its inputs.
    """
    solved, is_refused = np.flatnonzero(rows.is_solved), np.zeros(len(rows), dtype=bool)
    doubted: dict[Hashable, list[int]] = {}
    for batch in solver.batches(len(solved)):
        part = solved[batch]
        validation = Validation(solver.plan, solver.hints, solver.cells(rows.points[:, part], rows.values[:, part]))
        is_refused[part] = ~validation.is_in_range
        for cause, is_doubted in validation.doubts.items():
            doubted.setdefault(cause, []).extend(part[is_doubted & validation.is_in_range].tolist())

    def messages_at(row: int) -> list[Message]:
        return value_messages(
            solver.plan, solver.hints, solver.cells(rows.points[:, [row]], rows.values[:, [row]])[:, 0]
        )

    for row in np.flatnonzero(is_refused)[:_MOST_EXPLAINED].tolist():
        rows.fail(row, messages_at(row)[0])
    for row, others in {found[0]: len(found) - 1 for found in doubted.values() if found}.items():
        rows.note(row, *(_with_count(message, others) for message in messages_at(row)))
    rows.state[is_refused] = FAILED
    failed, inputs = np.flatnonzero(rows.state == FAILED), solver.plan.model.inputs.variables
    rows.values[:, failed] = np.nan
    for batch in solver.batches(len(failed)):
        rows.values[inputs[:, None], failed[batch]] = solver.cells(rows.points[:, failed[batch]])[inputs]


def note_instability(solver: PointSolver, rows: Rows) -> None:
    """An explicit march is least stable where some input is at an end of its sweep, so only those rows are examined."""
    solved = np.flatnonzero(rows.is_solved)
    if len(solved) and solver.plan.model.variables.arrays:
        points = rows.points[:, solved]
        for row in np.unique(solved[np.append(points.argmin(axis=1), points.argmax(axis=1))]).tolist():
            cells = solver.cells(rows.points[:, [row]], rows.values[:, [row]])[:, 0]
            rows.note(row, *stability_messages(solver.plan, cells))


def is_in_range(solver: PointSolver, points: Floats, values: Floats) -> Bools:
    return Validation(solver.plan, solver.hints, solver.cells(points, values)).is_in_range


def _with_count(message: Message, others: int) -> Message:
    if not others:
        return message
    also = "the range is also passed" if message.code == "out-of-range" else "this also holds"
    return replace(message, help=(*message.help, f"{also} in {counted(others, 'other row')}"))


class StepValidation:
    """For the steps between the rows of a transient. Only the equations of the live variables affect what follows."""

    def __init__(self, plan: Plan, hints: Hints, is_live: Bools) -> None:
        self._plan, self._hints = plan, hints
        terms = plan.model.terms_of(plan.equation_of[is_live])
        self._terms = {group: own for group, own in terms if any(step[0].limits for step in group.shape.steps)}
        self.is_needed = bool(self._terms)
        self._seen: set[Hashable] = set()

    def new_messages(self, cells: Floats) -> list[Message]:
        """The messages for one column of cells, if it passes a limit that none has passed before."""
        passed = {
            (breach.group, breach.position, breach.limit)
            for breach in Validation(self._plan, self._hints, cells).breaches
            if breach.group in self._terms and breach.is_outside[self._terms[breach.group]].any()
        }
        if not (new := passed - self._seen):
            return []
        self._seen |= new
        is_refused = any(limit.is_strict for _, _, limit in new)
        messages = value_messages(self._plan, self._hints, cells[:, 0])
        return [at for at in messages if at.code == "out-of-range" and (at.severity == "error") == is_refused]

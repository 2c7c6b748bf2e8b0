"""Judges the ranges of library functions on every row of a study."""

from dataclasses import replace

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.diagnosis.domain import limit_breaches, range_messages
from ihtlike.messages import Message, counted
from ihtlike.model.model import TermGroup
from ihtlike.solver.plan import Plan
from ihtlike.studies.rows import FAILED, Rows
from ihtlike.studies.tracker import Tracker

_MOST_EXPLAINED = 100


class RangeWatch:
    """For the steps between the rows of a transient. Only the equations of the live variables affect what follows."""

    def __init__(self, plan: Plan, is_live: Bools) -> None:
        self.model = plan.model
        terms = self.model.terms_of(plan.equation_of[is_live])
        self._terms = {group: own for group, own in terms if _has_limits(group)}
        self.is_needed = bool(self._terms)
        self._seen: set[object] = set()

    def new_breaches(self, cells: Floats) -> list[Message]:
        """The messages for one column of cells, if it passes a limit that none has passed before."""
        passed = {
            (group, position, limit)
            for group, position, limit, _, is_outside in limit_breaches(self.model, cells)
            if group in self._terms and is_outside[self._terms[group]].any()
        }
        if not (new := passed - self._seen):
            return []
        self._seen |= new
        is_refused = any(limit.is_strict for _, _, limit in new)
        return [at for at in range_messages(self.model, cells[:, 0]) if (at.severity == "error") == is_refused]


def _has_limits(group: TermGroup) -> bool:
    return any(operation.limits for operation, _ in group.shape.steps)


def beyond_ranges(plan: Plan, cells: Floats) -> Ints:
    """The variables of one solve that rest on a function's value where it has none, and so must not be shown."""
    breaches = limit_breaches(plan.model, cells)
    equations = [group.equations[is_outside] for group, _, limit, _, is_outside in breaches if limit.is_strict]
    return plan.downstream(np.flatnonzero(np.isin(plan.equation_of, np.concatenate([[], *equations]))))


def judge_ranges(tracker: Tracker, rows: Rows) -> None:
    """Fails the rows that pass a strict limit, and notes each other limit at the first row that passes it."""
    model, solved = tracker.plan.model, np.flatnonzero(rows.is_solved)
    if not any(map(_has_limits, model.groups)):
        return
    is_refused = np.zeros(len(rows), dtype=bool)
    doubted: dict[object, list[int]] = {}
    for batch in tracker.batches(len(solved)):
        part = solved[batch]
        cells = tracker.cells(rows.points[:, part], rows.values[:, part])
        for group, position, limit, _, is_outside in limit_breaches(model, cells):
            outside = part[is_outside.any(axis=0)]
            if limit.is_strict:
                is_refused[outside] = True
            else:
                doubted.setdefault((group, position, limit), []).extend(outside.tolist())
    firsts = {kept[0]: len(kept) for found in doubted.values() if (kept := [at for at in found if not is_refused[at]])}
    for row in [*np.flatnonzero(is_refused)[:_MOST_EXPLAINED].tolist(), *firsts]:
        messages = range_messages(model, tracker.cells(rows.points[:, [row]], rows.values[:, [row]])[:, 0])
        if is_refused[row]:
            rows.fail(row, messages[0])
        else:
            more = (f"the range is also passed in {counted(firsts[row] - 1, 'other row')}",) * (firsts[row] > 1)
            rows.notes.setdefault(row, []).extend(replace(at, help=(*at.help, *more)) for at in messages)
    rows.state[is_refused] = FAILED

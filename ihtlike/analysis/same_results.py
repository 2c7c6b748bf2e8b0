"""Keeps a renaming from changing the results, as it can where a name hints at a meaning or at a root."""

from collections.abc import Sequence

import numpy as np

from ihtlike.driver import Request, loaded, run
from ihtlike.engine.table import Table
from ihtlike.language.source import Source
from ihtlike.messages import Fix, Replacement, WorksheetError, error, fail
from ihtlike.output.values import format_value

# Another order of the unknowns changes the rounding, which an optimum or a fit magnifies to about this.
_SAME = 1e-6
# What is left of a value that should be zero, beside the largest.
_NOISE = 1e-12
_MOST_FIXES_TRIED = 4


def keeping_results(source: Source, edit: Fix) -> Fix:
    """The edit, with a message's fix too if that brings the old results back. Raises WorksheetError if none does."""
    before = _solved(source, source.lines)
    if before is None:
        return edit
    lines = _applied(source.lines, edit.replacements)
    if (after := _solved(source, lines)) is None:
        fail("rename", "the sheet could not be solved with this name")
    if _are_alike(before, after):
        return edit
    fixes = [fix for message in after.messages for fix in message.fixes if _is_within(fix, source)]
    for fix in fixes[:_MOST_FIXES_TRIED]:
        mended = _applied(lines, fix.replacements)
        if (results := _solved(source, mended)) and _are_alike(before, results):
            changed = (at for at, line in enumerate(source.lines) if line != mended[at])
            parts = (Replacement(source.span(at, 0, len(source.lines[at])), mended[at]) for at in changed)
            return Fix(edit.label, tuple(parts))
    advice = "first state what the old name implied, with a unit such as Δ°C or with //@ guess"
    raise WorksheetError([error("rename", f"this name would change {_difference(before, after)}", help=advice)])


def _solved(source: Source, lines: Sequence[str]) -> Table | None:
    try:
        return run(loaded(Source(source.name, "\n".join(lines), source.folder)), Request())
    except WorksheetError:
        return None


def _applied(lines: Sequence[str], replacements: Sequence[Replacement]) -> list[str]:
    edited = list(lines)
    for part in sorted(replacements, key=lambda part: -part.span.column):
        at, start = part.span.line - 1, part.span.column - 1
        edited[at] = edited[at][:start] + part.text + edited[at][start + part.span.length :]
    return edited


def _is_within(fix: Fix, source: Source) -> bool:
    return all(part.span.file == source.name and part.span.line <= len(source.lines) for part in fix.replacements)


def _are_alike(before: Table, after: Table) -> bool:
    """The values are compared in order of size, since the variables may be numbered anew."""
    old, new = np.sort(before.values, axis=None), np.sort(after.values, axis=None)
    noise = _NOISE * np.abs(old[np.isfinite(old)]).max(initial=0.0)
    return old.shape == new.shape and np.allclose(old, new, rtol=_SAME, atol=noise, equal_nan=True)


def _difference(before: Table, after: Table) -> str:
    for cell, name in enumerate(before.variables.scalars):
        if (other := after.variables.cell(name)) is not None:
            old, new = (format_value(float(np.ravel(each)[-1])) for each in (before.values[cell], after.values[other]))
            if old != new:
                return f"{name} from {old} to {new}"
    return "the results"

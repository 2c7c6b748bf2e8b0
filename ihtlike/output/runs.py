"""The runs of a study. A run is the rows along its last axis, at one value of each of the others."""

from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.output.case_rows import by_case


def time_of(results: Table) -> str | None:
    """The variable that a transient runs along."""
    return next((axis for axis in results.axes if axis in results.plan.model.derivatives), None)


def has_directive(results: Table, *keywords: str) -> bool:
    return bool(results.study and results.study.settings.of(*keywords))


def last_rows(results: Table) -> Ints:
    """The last row of each run."""
    is_last = np.arange(results.values.shape[1]) == results.values.shape[1] - 1
    for axis in results.axes[:-1]:
        is_last[:-1] |= np.diff(results.values[results.variables.cell(axis)]) != 0
    return np.flatnonzero(is_last)


def stopping_rows(results: Table) -> Ints:
    """The last row of each run that has states. In a table by case, those after a case's `stop` are blank."""
    last, states = last_rows(results), sorted(results.plan.model.system.states)
    cells = np.concatenate([np.empty(0, dtype=int), *map(results.variables.matching, states)])
    rows = np.arange(results.values.shape[1])
    latest = np.maximum.accumulate(np.where(np.isfinite(results.values[cells]).any(axis=0), rows, 0))[last]
    return np.where(stops_by_case(results) & (latest > np.append(-1, last[:-1])), latest, last)


def stops_by_case(results: Table) -> bool:
    return bool(results.plan.model.system.cases and time_of(results)) and has_directive(results, "stop")


def ends_by_case(results: Table) -> Table:
    """A row for each run of each case, at the time that it stops."""
    cases = by_case(results)
    return at_rows(cases, stopping_rows(cases), cases.axes)


def at_rows(results: Table, rows: Ints | int, axes: tuple[str, ...] = ()) -> Table:
    """Some rows of a study, listed by these axes. One row alone comes as a sheet that was solved once."""

    def taken(values: Floats | None) -> Floats | None:
        return None if values is None else values[:, rows]

    return replace(
        results,
        values=results.values[:, rows],
        uncertainty=taken(results.uncertainty),
        mesh_error=taken(results.mesh_error),
        shares={name: share[:, rows] for name, share in results.shares.items()},
        axes=axes,
        headings={name: unit for name, unit in results.headings.items() if axes},
        events=[],
        row_failures={},
    )

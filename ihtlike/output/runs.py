"""The runs of a study. A run is the rows along its last axis, at one value of each of the others."""

from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table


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

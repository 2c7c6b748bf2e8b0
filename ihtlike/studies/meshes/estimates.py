"""The error of the mesh in each result, from the tables of three grids, and whether it meets a tolerance."""

from collections.abc import Iterator, Sequence

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.sections.convergence import limit_of
from ihtlike.system.expand.sections.section import TEMPERATURES, Section
from ihtlike.system.expressions import variables_in

# Values that differ by less than this share differ by the solver's own rounding.
_ROUNDING = 1e-9
# A small heat rate need only be as accurate as one that is this share of the largest.
_SMALL_HEAT_RATE = 0.05


def by_row(table: Table) -> Floats:
    return table.values.reshape(len(table.values), -1)


def errors_in(table: Table, grids: Sequence[Table]) -> Floats:
    """How far each value lies above the one that the last three grids tend to. It has a column for each row."""
    values = by_row(table)
    errors = values - limit_of(*(values_like(table, grid) for grid in grids[-3:]))
    return np.where(np.abs(errors) <= _ROUNDING * np.abs(values), 0.0, errors)


def values_like(table: Table, other: Table) -> Floats:
    """The other's values for the table's variables and rows. Nodes are compared only where a stated grid has them."""
    if other is table:
        return by_row(table)
    cells = np.full(len(table.values), -1)
    for cell, name in enumerate(table.variables.scalars):
        cells[cell] = -1 if (theirs := other.variables.cell(name)) is None else theirs
    for name, layout in table.variables.arrays.items():
        if name in other.variables.arrays:
            cells[layout.cells] = other.variables.arrays[name].cells_of(layout.indices())
    model = table.plan.model
    for section in model.system.sections:
        if nodes := table.variables.arrays.get(section.nodes):
            columns = model.kept[section.name].mesh.shape[0] if section.is_stated else 0
            cells[nodes.cells[nodes.indices()[:, 0] >= columns]] = -1
    known = np.flatnonzero(cells >= 0)
    values = np.full(by_row(table).shape, np.nan)
    values[known] = _at_rows(table, other, by_row(other)[cells[known]])
    return values


def _at_rows(table: Table, other: Table, values: Floats) -> Floats:
    """Where a condition ends a run, its rows differ from grid to grid. Then the last row stands for the last."""
    if not table.plan.model.derivatives or not table.axes:
        return values if values.shape[1] == by_row(table).shape[1] else np.full((len(values), 1), np.nan)
    times, other_times = (by_row(each)[each.variables.cell(each.axes[-1])] for each in (table, other))
    found = np.full((len(values), len(times)), np.nan)
    for own, theirs in zip(runs_of(table), runs_of(other), strict=False):
        sign = 1 if other_times[theirs[-1]] >= other_times[theirs[0]] else -1
        places = np.interp(sign * times[own], sign * other_times[theirs], theirs)
        places[-1] = theirs[-1]
        before = np.floor(places).astype(int)
        after = np.minimum(before + 1, theirs[-1])
        found[:, own] = values[:, before] + (places - before) * (values[:, after] - values[:, before])
    return found


def runs_of(table: Table) -> list[Ints]:
    """The rows of each integration. In a steady study each row stands alone."""
    rows = np.arange(by_row(table).shape[1])
    if not table.plan.model.derivatives or not table.axes:
        return list(rows[:, None])
    swept = by_row(table)[np.array([table.variables.cell(name) for name in table.axes[:-1]], dtype=int)]
    return np.split(rows, np.flatnonzero(np.diff(swept).any(axis=0)) + 1)


def worst_error(table: Table, errors: Floats, section: Section, skipped: Bools) -> tuple[float, str]:
    """The largest error among a section's results, as a share of what it is measured against, and whose it is.

    The first row of an integration is left out, since a sudden change at a face has no finite heat rate there.
    """
    values, worst = by_row(table), (0.0, "")
    is_judged = np.ones(values.shape[1], dtype=bool)
    runs = [run for run in runs_of(table) if len(run) > 1]
    is_judged[[run[0] for run in runs]] = False
    for cells, scale in _measures(table, section, skipped):
        for run in runs:
            scale[:, run] = np.fmax.reduce(scale[:, run[1:]], axis=1, keepdims=True)
        shares = np.nan_to_num(np.abs(errors[cells]) / scale, nan=0.0, posinf=0.0)[:, is_judged]
        if shares.size and shares.max() > worst[0]:
            worst = float(shares.max()), table.variables.name(int(cells[shares.max(axis=1).argmax()]))
    return worst


def _measures(table: Table, section: Section, skipped: Bools) -> Iterator[tuple[Ints, Floats]]:
    """The results that the tolerance is about, each with the size that its error is a share of."""
    values, system = by_row(table), table.plan.model.system
    section = next(each for each in system.sections if each.name == section.name)

    def cells_of(names: Sequence[str]) -> Ints:
        cells = np.concatenate([np.empty(0, dtype=int), *map(table.variables.matching, names)])
        return np.asarray(cells[~skipped[cells]])

    highest, lowest = (values[table.variables.matching(section.result(name))] for name in ("Tmax", "Tmin"))
    if not len(highest) or not len(lowest):
        return
    spread = highest - lowest
    for run in (run for run in runs_of(table) if len(run) > 1):
        spread[:, run] = np.fmax.reduce(highest[0, run]) - np.fmin.reduce(lowest[0, run])
    # In a body of one temperature, all that is left is rounding.
    spread[spread <= 1e3 * _ROUNDING * np.abs(highest)] = np.nan
    owners = [*(face.name for face in section.faces), *(part.name for _, part in section.regions)]
    asked = [each.target.name for each in system.equations if each.target and each.right in section.answers]
    cells = cells_of([*(section.result(owner, name) for owner in owners for name in TEMPERATURES), *asked])
    yield cells, np.repeat(spread, len(cells), axis=0)
    rates = cells_of([section.result(face.name, "qin") for face in section.faces])
    # What one face alone lets through is settled by the balance of the whole, and may be zero.
    if len(rates) > 1 or any(section.stores_heat(part) for part in section.parts):
        sizes = np.abs(values[rates])
        yield rates, np.maximum(sizes, _SMALL_HEAT_RATE * sizes.max(axis=0, initial=0)) + 0 * spread
    expressions = [*(each.expression for each in section.dimensions), *(law.formula for law in section.laws())]
    used = cells_of(list({variable.name for variable in variables_in(*expressions)}))
    yield used, np.abs(values[used]) + 0 * spread

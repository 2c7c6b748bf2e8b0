"""Results that are zero but for rounding, such as the 5.8e-11 that is left of an energy balance."""

from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.table import Table
from ihtlike.numerics.tolerances import ROUNDING
from ihtlike.output.runs import has_directive, last_rows
from ihtlike.output.sought import names_among
from ihtlike.solver.assembly import BlockProblem, BlockSystem, points_in
from ihtlike.solver.plan import Plan

# Noise spreads from a balance to its percentage, and seldom further.
_MOST_PASSES = 3
_MOST_SCALARS = 2000


def without_noise(results: Table) -> Table:
    """For a page that is read. The files of numbers keep every digit."""
    if results.worked is None:
        return results
    plan, values = results.plan, results.values.copy()
    cells = results.worked.cells.copy()
    if has_directive(results, "final") and results.is_study:
        # A condition such as an insulated tip is met to rounding, beside the values along the range.
        values[np.abs(values) <= ROUNDING * np.fmax.reduce(np.abs(values), axis=1, keepdims=True)] = 0.0
        for name in names_among(plan, plan.supplied):
            own, shown = plan.model.variables.matching(name), results.variables.matching(name)
            if len(own) == len(shown):
                cells[own[values[shown, last_rows(results)[0]] == 0]] = plan.model.sheet.unit_of(name).to_si(0.0)
    cells, sizes = _cleaned(plan, cells)
    uncertainty = None if results.uncertainty is None else results.uncertainty.copy()
    if uncertainty is not None:
        uncertainty[uncertainty <= ROUNDING * np.abs(values)] = 0.0
    for cell, size in sizes.items() if not results.is_study else ():
        name = plan.model.variables.name(cell)
        if (row := results.variables.cell(name)) is not None:
            unit = plan.model.sheet.unit_of(name)
            values[row] = unit.from_si(0.0)
            if uncertainty is not None and unit.as_difference().to_si(uncertainty[row]) <= ROUNDING * size:
                uncertainty[row] = 0.0
    return replace(results, values=values, uncertainty=uncertainty, worked=replace(results.worked, cells=cells))


@np.errstate(all="ignore")
def _cleaned(plan: Plan, cells: Floats) -> tuple[Floats, dict[int, float]]:
    """Zeroes each scalar whose formula holds as well at zero. Also gives the size of what each was worked out from."""
    scalars = np.arange(min(len(plan.model.variables.scalars), _MOST_SCALARS))
    equations = plan.equation_of[scalars]
    scalars = scalars[(equations >= 0) & plan.is_lone[equations] & ~plan.is_given[scalars]]
    sizes: dict[int, float] = {}
    if not len(scalars):
        return cells, sizes
    system, columns = BlockSystem(plan.model, plan.equation_of[scalars][None], scalars[None]), cells[:, None].copy()
    for _ in range(_MOST_PASSES):
        evaluation = BlockProblem.unbounded(system, columns).evaluate(points_in(system, columns), magnitudes=True)
        slopes, magnitudes = evaluation.sparse().diagonal(), evaluation.magnitude[0]
        at_zero = evaluation.residual[0] - slopes * columns[scalars, 0]
        is_noise = (np.abs(at_zero) <= ROUNDING * magnitudes) & (slopes != 0)
        sizes = (
            dict(zip(scalars[is_noise].tolist(), np.abs(magnitudes / slopes)[is_noise].tolist(), strict=True)) | sizes
        )
        columns[scalars[is_noise]] = 0.0
    return columns[:, 0], sizes

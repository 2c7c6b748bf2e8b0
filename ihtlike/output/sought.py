"""What a sheet is solved for: the results that a report puts first, and that are drawn if no plot is named."""

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.engine.table import Table
from ihtlike.solver.plan import Plan

# Ranking a result takes a walk through the whole sheet.
_MOST_RANKED = 30


def time_of(results: Table) -> str | None:
    """The variable that a transient runs along."""
    return next((axis for axis in results.axes if axis in results.plan.model.derivatives), None)


def has_stop(results: Table) -> bool:
    return bool(results.study and results.study.settings.of("stop"))


def sought(results: Table) -> list[str]:
    """Scalars and whole arrays. What the studies find comes first, and then the ends of the calculation."""
    plan, study, time = results.plan, results.study, time_of(results)
    names = [time] if time and has_stop(results) else []
    names += results.chosen
    if study and study.goal:
        names.append(study.goal.input_name(study.goal.directive.objective))
    if not (study and (study.goal or study.fit)):
        names += [name for name in symbols_of(plan, plan.supplied) if name != time]
        names += symbols_of(plan, _end_results(plan))
    shown = results.variables
    return [name for name in dict.fromkeys(names) if name in shown.arrays or shown.cell(name) is not None]


def symbols_of(plan: Plan, cells: Ints) -> list[str]:
    """The scalars among some cells, in their order, and then the arrays."""
    variables = plan.model.variables
    arrays = set(np.unique(variables.array_numbers(cells)).tolist())
    scalars = [variables.scalars[cell] for cell in cells[cells < len(variables.scalars)].tolist()]
    return scalars + [name for number, name in enumerate(variables.arrays, 1) if number in arrays]


def in_solving_order(plan: Plan) -> Ints:
    return np.concatenate([np.empty(0, dtype=int), *(stage.unknowns.ravel() for stage in plan.stages)])


def _end_results(plan: Plan) -> Ints:
    """The unknowns of the blocks that no other block uses. An array counts as one block.

    Those that rest on the most variables come first, since a check such as Bi rests on few.
    """
    variables = plan.model.variables
    block_of = np.arange(variables.count)
    for stage in plan.stages:
        block_of[stage.unknowns] = stage.unknowns.min(axis=1, keepdims=True)
    for layout in variables.arrays.values():
        block_of[layout.cells] = layout.first
    users = np.repeat(plan.unknown_of, np.diff(plan.incidence.indptr))
    used = block_of[plan.incidence.indices]
    is_used = np.zeros(variables.count, dtype=bool)
    is_used[used[(users >= 0) & (block_of[users] != used)]] = True
    unknowns = in_solving_order(plan)
    ends = unknowns[~is_used[block_of[unknowns]]]
    scalars = ends[ends < len(variables.scalars)]
    if len(scalars) > _MOST_RANKED:
        return np.asarray(ends[::-1])

    def rank(cell: int) -> tuple[int, int]:
        equation = plan.equation_of[[cell]]
        return -len(plan.upstream(equation)), plan.model.statement(int(equation[0]))[0].line

    return np.array([*sorted(scalars.tolist(), key=rank), *ends[ends >= len(variables.scalars)]], dtype=int)

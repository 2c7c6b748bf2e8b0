"""What a sheet is solved for: the results that a report puts first, and that are drawn if no plot is named."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Ints
from ihtlike.engine.table import Table, rms_name
from ihtlike.output.case_rows import in_the_sheet
from ihtlike.output.runs import has_directive, time_of
from ihtlike.output.working.lines import key_of
from ihtlike.solver.plan import Plan
from ihtlike.system.expand.sections.section import Section
from ihtlike.system.names import is_internal

# Ranking a result takes a walk through the whole sheet.
_MOST_RANKED = 30
# An answer of more parts than this is no longer easy to find.
_MOST = 8
# A shorter answer than this is filled up, in case the main result is not among the last.
_FEW = 5
_COORDINATES = ("x", "y", "r")


def sought(results: Table) -> list[str]:
    """Scalars and whole arrays, each named once for all the cases.

    What the studies find comes first, then what is plotted, and then the end results.
    """
    plan, study, time = results.plan, results.study, time_of(results)
    names = [time] if time and has_directive(results, "stop") else []
    names += [*results.chosen, *plan.model.system.freed]
    if study and study.goal:
        names.append(study.goal.input_name(study.goal.directive.objective))
    if study and study.fit:
        names += map(rms_name, plan.model.variables.scalars)
    else:
        names += [name for request in results.plots for name in request.names if name != time]
        names += states_of(results) if time else []
    if not (study and (study.goal or study.fit)):
        ends = names_among(plan, _end_results(plan))
        names += [name for name in ends if name not in _COORDINATES or name not in results.variables.arrays]
        names += [main_array(results) or ""]
        if (room := _FEW - len(set(filter(None, names)))) > 0 and not time:
            names += [name for name in _nearly_last(results) if name not in names][:room]
    if sections := plan.model.system.sections:
        # Of a section's many results, only a few are sought, and only by a sheet that asks for nothing else.
        plotted = {name for request in results.plots for name in request.names} - {each.nodes for each in sections}
        names = [name for name in names if name in plotted or (name and not plan.model.system.section_of(name))]
        names = names or [name for section in sections for name in _of_section(results, section)]
    shown = results.variables
    known = [name for name in names if name in shown.arrays or shown.cell(name) is not None]
    settled = {*results.axes, *plan.model.structural} - {time, *results.chosen}
    found = (name for name in known if name not in settled and not results.is_input(name))
    return list(dict.fromkeys(in_the_sheet(plan.model.system, name) for name in found))[:_MOST]


def _of_section(results: Table, section: Section) -> Iterator[str]:
    """The heat rate of each face, in the direction that it flows, and the highest temperature."""
    for face in section.faces:
        cell = results.variables.cell(section.result(face.name, "qin"))
        is_loss = cell is not None and np.nansum(results.values[cell]) < 0
        yield section.result(face.name, "qout" if is_loss else "qin")
    yield section.result("Tmax")


def _nearly_last(results: Table) -> list[str]:
    """Results that a check or a last detail may use: those with a comment or with no formula that rest on much."""
    plan = results.plan
    cells = in_solving_order(plan)[::-1]
    ranks = _ranks(plan, cells[cells < len(plan.model.variables.scalars)][:_MOST_RANKED])
    most = max((rank.sources for rank in ranks), default=0)
    names = {plan.model.variables.name(rank.cell): rank for rank in ranks if 2 * rank.sources > most}
    return [name for name, rank in names.items() if not rank.has_formula or results.description(name)]


class _Rank(NamedTuple):
    cell: int
    # How many variables it rests on.
    sources: int
    has_formula: bool


def _ranks(plan: Plan, scalars: Ints) -> list[_Rank]:
    """Those that rest on most come first, as a check such as Bi rests on few. Of equals, one with no formula does."""
    setters, equations = plan.model.setters(), plan.equation_of
    by_line = sorted(scalars.tolist(), key=lambda cell: plan.model.statement(int(equations[cell]))[0].line)
    ranks = (_Rank(cell, len(plan.upstream(equations[[cell]])), bool(setters[cell] >= 0)) for cell in by_line)
    return sorted(ranks, key=lambda rank: (-rank.sources, rank.has_formula))


def states_of(results: Table) -> list[str]:
    supplied = names_among(results.plan, results.plan.supplied)
    return [name for name in supplied if not (name in results.axes or results.is_input(name) or is_internal(name))]


def main_array(results: Table) -> str | None:
    """The one whose elements the equations use most. Coordinates and inputs come last."""
    model, arrays = results.plan.model, results.variables.arrays
    names = [name for name in model.variables.arrays if name in arrays and len(arrays[name].positions) > 1]
    names = [name for name in names if not model.system.symbol(name).case] or names
    names = [name for name in names if not model.system.section_of(name)]
    if not names:
        return None
    counts = np.bincount(results.plan.incidence.indices, minlength=model.variables.count)

    def rank(name: str) -> tuple[bool, bool, int]:
        cells = model.variables.arrays[name].cells
        return not np.isin(cells, model.inputs.variables).all(), name not in _COORDINATES, int(counts[cells].sum())

    return max(names, key=rank)


def names_among(plan: Plan, cells: Ints) -> list[str]:
    """The scalars among some cells, in their order, and then the arrays."""
    variables = plan.model.variables
    arrays = set(np.unique(variables.array_numbers(cells)).tolist())
    scalars = [variables.scalars[cell] for cell in cells[cells < len(variables.scalars)].tolist()]
    return scalars + [name for number, name in enumerate(variables.arrays, 1) if number in arrays]


def in_solving_order(plan: Plan) -> Ints:
    return np.concatenate([np.empty(0, dtype=int), *(stage.unknowns.ravel() for stage in plan.stages)])


def _case_numbers(plan: Plan) -> Ints:
    """For each variable, which case's equations give it. The sheet itself is 0."""
    numbers = {case: number for number, case in enumerate(plan.model.system.cases, 1)}
    of_equations = np.zeros(len(plan.unknown_of), dtype=np.int32)
    for run in plan.model.runs:
        of_equations[run.first : run.first + run.scope.size] = numbers.get(run.equations.origin.namespace.case, 0)
    return np.asarray(of_equations[plan.equation_of])


def _end_results(plan: Plan) -> Ints:
    """The unknowns of the blocks that no other block of their case uses. An array lies in one block."""
    variables = plan.model.variables
    whole = np.arange(variables.count)
    for layout in variables.arrays.values():
        whole[layout.cells] = layout.first
    users, used = np.repeat(plan.unknown_of, np.diff(plan.incidence.indptr)), plan.incidence.indices
    cases = _case_numbers(plan)
    is_link = (users >= 0) & (whole[users] != whole[used]) & (cases[users] == cases[used])
    users, used = whole[users[is_link]], whole[used[is_link]]
    links = coo_array((np.ones(len(used), dtype=bool), (users, used)), shape=(variables.count, variables.count))
    blocks = connected_components(links, connection="strong")[1]
    block_of, is_used = blocks[whole], np.zeros(variables.count, dtype=bool)
    is_used[blocks[used[blocks[users] != blocks[used]]]] = True
    unknowns = in_solving_order(plan)
    # A key, like a case's tie to the sheet, only gives a value a second name.
    is_passed_on = np.zeros(len(plan.unknown_of), dtype=bool)
    for run in plan.model.runs:
        is_passed_on[run.first : run.first + run.scope.size] = run.equations.is_tie or key_of(run.form) is not None
    ends = unknowns[~is_used[block_of[unknowns]] & ~np.isin(unknowns, plan.model.left_sides[is_passed_on])]
    if plan.model.system.sections:
        ends = ends[[not plan.model.run_of(int(plan.equation_of[cell])).equations.section for cell in ends]]
    scalars = ends[ends < len(variables.scalars)]
    if len(scalars) > _MOST_RANKED:
        return np.asarray(ends[::-1])
    ranked = [rank.cell for rank in _ranks(plan, scalars)]
    return np.array([*ranked, *ends[ends >= len(variables.scalars)]], dtype=int)

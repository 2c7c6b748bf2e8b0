"""The one door to the engine, for Python, the command line, the REPL and the workspace."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ihtlike.engine.compiled import Compiled
from ihtlike.engine.conversion import convert_to_shown_units, in_si
from ihtlike.engine.inputs import with_strings_and_freed
from ihtlike.engine.plots import add_plots
from ihtlike.engine.problem import Problem
from ihtlike.engine.request import Request, Study
from ihtlike.engine.settings import Settings
from ihtlike.engine.steady import Steady
from ihtlike.engine.table import Table
from ihtlike.engine.tabulation import tabulate
from ihtlike.language.directives import Bounds, Check, ExploreRows, Guess, Uncertain
from ihtlike.language.sheet import Sheet, parse_sheet
from ihtlike.language.source import Source
from ihtlike.messages import Message
from ihtlike.solver.plan import Plan
from ihtlike.system.library_messages import library_messages

if TYPE_CHECKING:
    from ihtlike.sections.shapes import Geometry
    from ihtlike.system.expand.sections.section import Section

__all__ = ["Compiled", "Request", "has_rows", "loaded", "plan_for", "run", "shapes_of"]

_SEVERITY_ORDER = {"error": 0, "warning": 1, "note": 2}
# Enough to show which resistances vanish, in a sweep where very many rows fail.
_FAILED_ROWS_READ = 50


def loaded(source: Source) -> Compiled:
    """A sheet, parsed once to be run as often as needed. Raises WorksheetError if it cannot be read."""
    return Compiled(parse_sheet(source))


# Domain errors are found as NaN, and explained afterwards.
@np.errstate(all="ignore")
def run(compiled: Compiled, request: Request) -> Table:
    """Raises WorksheetError if the sheet is too wrong to attempt. Other failures are in the table's messages.

    Ctrl-C in a study that has rows returns the finished ones, with an error whose code is "interrupted".
    """
    table, about_units = _in_shown_units(compiled, request)
    if about_units:
        from ihtlike.engine.other_readings import with_other_readings

        alone = replace(request, jobs=1, scheduler=None)
        about_units = with_other_readings(about_units, table, lambda text: _in_shown_units(loaded(text), alone)[0])
    table.messages = sorted([*about_units, *table.messages], key=lambda message: _SEVERITY_ORDER[message.severity])
    return table


def _in_shown_units(compiled: Compiled, request: Request) -> tuple[Table, list[Message]]:
    """With the messages about units apart."""
    compiled, request, about_units = _prepared(compiled, request)
    table = _solved(compiled, request)
    if any(message.code == "domain" for message in table.messages):
        table = _with_zero_resistances(table, request) or table
    convert_to_shown_units(table, compiled.sheet)
    return table, about_units


def _solved(compiled: Compiled, request: Request) -> Table:
    """In SI."""
    if compiled.system.sections:
        # Imported late, here and below, so that a sheet with no section starts no slower.
        from ihtlike.studies.meshes.running import run_on_grids

        table = run_on_grids(compiled, request, _tabulated)
    else:
        table = _tabulated(compiled, request)
    assert table.origin is not None and table.study is not None
    (compiled, given), study = table.origin, table.study
    table.messages += add_plots(study.settings, table, study.early(given))
    table.messages += [*study.model_messages(compiled.built(given)), *study.notes, *compiled.sheet.messages]
    table.messages += library_messages(compiled.system)
    return table


def _with_zero_resistances(failed: Table, request: Request) -> Table | None:
    """The sheet again, with a flow for each 0/0 that the inputs of the failed rows make. None if that is no better."""
    assert failed.origin is not None
    (compiled, given), rows = failed.origin, list(failed.row_failures)[:_FAILED_ROWS_READ]
    axes = {name: failed.values[failed.variables.cell(name)] for name in (*failed.axes, *failed.headings)}
    points = [{name: float(values[row]) for name, values in axes.items()} for row in rows] or [{}]
    shorted = Compiled(compiled.sheet, shorted=points)
    if shorted.built(given).model.variables.count == compiled.built(given).model.variables.count:
        return None
    table = _solved(shorted, request)
    return table if table.is_solved or len(table.row_failures) < len(failed.row_failures) else None


@np.errstate(all="ignore")
def plan_for(compiled: Compiled, request: Request) -> tuple[Plan, list[Message]]:
    """The plan of a run's first row, and the warnings about units. Raises WorksheetError if a directive is wrong."""
    compiled, request, about_units = _prepared(compiled, request)
    if compiled.system.sections:
        from ihtlike.studies.meshes.running import on_first_meshes

        compiled = on_first_meshes(compiled, request)
    study = Study(compiled, request)
    problem, first = problem_of(study)
    plan = problem.check(first).plan
    # These have no say in the plan, so only a solve would meet a name in them that does not exist.
    for setting in [*study.settings.every(Guess), *study.settings.every(Bounds)]:
        setting.cells(plan.model.variables)
    return plan, about_units


@np.errstate(all="ignore")
def shapes_of(compiled: Compiled, request: Request) -> "tuple[Sheet, list[tuple[Section, Geometry]]]":
    """The sheet with its units, and each section whose dimensions are known or can be tried. Nothing is meshed."""
    if not compiled.system.sections:
        return compiled.sheet, []
    from ihtlike.studies.meshes.running import shapes_in

    compiled, request, _ = _prepared(compiled, request)
    return compiled.sheet, shapes_in(compiled, request)


def has_rows(compiled: Compiled, request: Request) -> bool:
    """Whether a run may have finished rows to give if it is interrupted."""
    compiled = with_strings_and_freed(compiled, request)[0]
    return Settings(compiled.system, request.flags).make_rows


def _prepared(compiled: Compiled, request: Request) -> tuple[Compiled, Request, list[Message]]:
    """The sheet as the request changes it, the request in SI, and the warnings about units."""
    compiled, request = with_strings_and_freed(compiled, request)
    if request.flags and compiled.system.sections:
        from ihtlike.studies.meshes.running import with_time

        compiled = with_time(compiled, request)
    if (settings := Settings(compiled.system, request.flags)).every(ExploreRows):
        from ihtlike.studies.sweep.input_table import with_units_of_columns

        compiled, request = with_units_of_columns(compiled, request, settings)
    return in_si(compiled, request)


def _tabulated(compiled: Compiled, request: Request) -> Table:
    study = Study(compiled, request)
    problem, first = problem_of(study)
    given, plan = problem.check(first)
    rows = problem.solve(study.request.given)
    if rows.plan:
        given, plan = rows.given, rows.plan
    table = tabulate(rows, plan)
    table.chosen, table.remarks = (*study.choices(), *study.adjusted), study.settings.remarks()
    table.origin, table.study = (compiled, given), study
    return table


def problem_of(study: Study) -> tuple[Problem, Mapping[str, float]]:
    """A base problem inside each study that is asked for, and the inputs of its first row. Only those are imported."""
    extent = None
    if study.has_rows:
        from ihtlike.studies.sweep.extent import Extent

        extent = Extent(study)
    first = extent.first if extent else study.with_choices(study.request.given)
    problem: Problem
    if study.transient or study.compiled.built(first).model.derivatives:
        from ihtlike.studies.transient.problem import TransientProblem

        problem = TransientProblem(study)
    else:
        problem = extent.steady_problem() if extent else Steady(study)
    if study.choices():
        from ihtlike.studies.optimization.problem import Optimum

        problem = Optimum(problem)
    if study.fit:
        from ihtlike.studies.fitting.problem import Fitting

        problem = Fitting(problem)
    if study.settings.every(Uncertain):
        from ihtlike.studies.uncertainty import Uncertainty

        problem = Uncertainty(problem)
    if extent:
        from ihtlike.studies.sweep.problem import Sweep

        problem = Sweep(problem, extent)
    if study.settings.every(Check):
        from ihtlike.studies.assumptions import Checking

        problem = Checking(problem, first)
    return problem, first

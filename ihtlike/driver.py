"""Runs whatever a sheet's directives ask for."""

from collections.abc import Mapping

import numpy as np

from ihtlike.diagnosis.outcome import diagnose
from ihtlike.engine.compiled import Compiled
from ihtlike.engine.conversion import convert_to_shown_units, in_si
from ihtlike.engine.plots import add_plots
from ihtlike.engine.request import Request, Study
from ihtlike.engine.table import Table, Worked
from ihtlike.language.directives import Uncertain
from ihtlike.messages import Message
from ihtlike.solver.backtracking import solve
from ihtlike.solver.plan import Plan
from ihtlike.studies.checks import check_study
from ihtlike.studies.optimization.optimizer import at_optimum
from ihtlike.studies.sweep.splitting import solve_rows
from ihtlike.studies.uncertainty import Uncertainty

__all__ = ["Request", "plan_for", "run"]

_SEVERITY_ORDER = {"error": 0, "warning": 1, "note": 2}


# Domain errors are found as NaN, and explained afterwards.
@np.errstate(all="ignore")
def run(compiled: Compiled, request: Request) -> Table:
    """Raises WorksheetError if the sheet is too wrong to attempt. Other failures are in the results' messages.

    Ctrl-C in a study that has rows returns the finished ones, with an error whose code is "interrupted".
    """
    compiled, request, about_units = in_si(compiled, request)
    study = Study(compiled, request)
    typical = check_study(study)
    has_rows = study.sweeps or study.transient or study.fit
    results = solve_rows(study, typical.plan) if has_rows else _solve_once(study, typical.given)
    results.chosen, results.remarks = (*study.choices(), *study.adjusted), study.settings.remarks()
    results.origin = compiled, typical.given
    results.messages += add_plots(study.settings, results, study.early(typical.given))
    results.messages += [*study.model_messages(typical.built), *study.notes, *compiled.sheet.messages]
    results.messages[:0] = about_units
    convert_to_shown_units(results, compiled.sheet)
    results.messages.sort(key=lambda message: _SEVERITY_ORDER[message.severity])
    return results


@np.errstate(all="ignore")
def plan_for(compiled: Compiled, request: Request) -> tuple[Plan, list[Message]]:
    """The plan of a run's first row, and the warnings about units. Raises WorksheetError if a directive is wrong."""
    compiled, request, about_units = in_si(compiled, request)
    return check_study(Study(compiled, request)).plan, about_units


def _solve_once(study: Study, given: Mapping[str, float]) -> Table:
    given, messages = at_optimum(study, given)
    built, all_roots = study.compiled.built(given), study.request.all_roots
    plan, variables = built.plan(), built.model.variables
    hints = study.hints(plan, study.early(given))
    outcome = solve(plan, hints, built.cells(given), finds_all=all_roots)
    messages += diagnose(outcome, hints, lists_all_roots=all_roots)
    results = Table(outcome.plan, variables, outcome.values[: variables.visible], messages)
    methods = {int(at.search.problem.system.unknowns.min()): at.root.method for at in outcome.choices}
    results.worked = Worked(outcome.cells, methods)
    if study.settings.every(Uncertain):
        cells = outcome.cells[:, None].copy()
        cells[: variables.count, 0] = outcome.values
        spreads, doubts = Uncertainty(study, outcome.plan, given).of_one_solve(cells)
        messages += doubts
        results.set_uncertainty({name: spread[: variables.visible, 0] for name, spread in spreads.items()})
    return results

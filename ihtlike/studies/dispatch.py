"""Runs whatever a sheet's directives ask for."""

import numpy as np

from ihtlike.solver.plan import Plan
from ihtlike.studies.compiled import Compiled
from ihtlike.studies.plots import plot_requests
from ihtlike.studies.results import Results
from ihtlike.studies.single import solve_once
from ihtlike.studies.study import Request, Study
from ihtlike.studies.sweep import Sweep

__all__ = ["Request", "plan_for", "run"]

_SEVERITY_ORDER = {"error": 0, "warning": 1, "note": 2}


# Domain errors are found as NaN, and explained afterwards.
@np.errstate(all="ignore")
def run(compiled: Compiled, request: Request) -> Results:
    """Raises WorksheetError if the sheet is too wrong to attempt. Other failures are in the results' messages.

    Ctrl-C in a study that has rows returns the finished ones, with an error whose code is "interrupted".
    """
    study = Study(compiled, request)
    sweep = Sweep(study)
    results = sweep.run() if study.sweeps or study.transient else solve_once(study, sweep.given)
    results.chosen, results.remarks = tuple(study.choices()), study.settings.remarks()
    results.origin = compiled, sweep.given
    results.plots = plot_requests(study.settings, results.variables)
    results.messages += [*study.unused(sweep.built), *study.notes, *compiled.sheet.messages]
    results.messages.sort(key=lambda message: _SEVERITY_ORDER[message.severity])
    return results


@np.errstate(all="ignore")
def plan_for(compiled: Compiled, request: Request) -> Plan:
    """The plan that a run would use at its first row. Raises WorksheetError if a directive is wrong."""
    return Sweep(Study(compiled, request)).plan

"""One solve, at one set of inputs."""

from collections.abc import Mapping

from ihtlike.diagnosis.outcome import diagnose
from ihtlike.solver.solve import solve
from ihtlike.studies.results import Results
from ihtlike.studies.study import Study


def solve_once(study: Study, given: Mapping[str, float]) -> Results:
    built, all_roots = study.compiled.built(given), study.request.all_roots
    plan, variables = built.plan(), built.model.variables
    hints = study.settings.hints(plan, study.early(given))
    outcome = solve(plan, hints, built.cells(given), finds_all=all_roots)
    messages = diagnose(outcome, hints, lists_all_roots=all_roots)
    return Results(outcome.plan, variables, outcome.cells[: variables.visible], messages)

"""One solve, at one set of inputs."""

from collections.abc import Mapping

from ihtlike.diagnosis.outcome import diagnose
from ihtlike.solver.solve import solve
from ihtlike.studies.compiled import Compiled
from ihtlike.studies.results import Results
from ihtlike.studies.settings import Settings


def solve_once(compiled: Compiled, settings: Settings, given: Mapping[str, float], all_roots: bool = False) -> Results:
    built = compiled.built(given)
    plan, variables = built.plan(), built.model.variables
    hints = settings.hints(plan, given)
    outcome = solve(plan, hints, built.cells(given), finds_all=all_roots)
    messages = [*diagnose(outcome, hints, lists_all_roots=all_roots), *built.messages]
    return Results(outcome.plan, variables, outcome.cells[: variables.visible], messages)

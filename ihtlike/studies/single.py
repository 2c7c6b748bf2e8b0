"""One solve, at one set of inputs."""

from collections.abc import Mapping

import numpy as np

from ihtlike.diagnosis.outcome import diagnose
from ihtlike.language.directives import Uncertain
from ihtlike.solver.solve import solve
from ihtlike.studies.optimum import Optimiser
from ihtlike.studies.ranges import beyond_ranges
from ihtlike.studies.results import Results
from ihtlike.studies.study import Study
from ihtlike.studies.uncertainty import Uncertainty


def solve_once(study: Study, given: Mapping[str, float]) -> Results:
    messages = []
    if study.choices():
        optimum = Optimiser(study, given).solve()
        given, messages = {**given, **optimum.inputs}, optimum.messages
    built, all_roots = study.compiled.built(given), study.request.all_roots
    plan, variables = built.plan(), built.model.variables
    hints = study.settings.hints(plan, study.early(given))
    outcome = solve(plan, hints, built.cells(given), finds_all=all_roots)
    messages += diagnose(outcome, hints, lists_all_roots=all_roots)
    if any(message.severity == "error" and message.code == "out-of-range" for message in messages):
        outcome.cells[beyond_ranges(outcome.plan, outcome.cells)] = np.nan
    results = Results(outcome.plan, variables, outcome.cells[: variables.visible], messages)
    if study.settings.every(Uncertain):
        uncertainty, cells = Uncertainty(study, outcome.plan, given), outcome.cells[:, None]
        if study.choices():
            spreads = uncertainty.of_optimum(cells[: variables.count])
        else:
            moves, is_bent = uncertainty.spreads(cells, uncertainty.sizes(cells, {}))
            spreads = dict(zip(uncertainty.names, moves, strict=True))
            if is_bent.any():
                messages.append(uncertainty.doubt(is_bent[:, 0]))
        results.set_uncertainty({name: spread[: variables.visible, 0] for name, spread in spreads.items()})
    return results

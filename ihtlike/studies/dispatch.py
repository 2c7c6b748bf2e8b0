"""Runs whatever a sheet's directives ask for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ihtlike.studies.compiled import Compiled
from ihtlike.studies.results import Results
from ihtlike.studies.settings import Settings
from ihtlike.studies.single import solve_once

_SEVERITY_ORDER = {"error": 0, "warning": 1, "note": 2}


@dataclass(frozen=True)
class Request:
    """`flags` are directives given apart from the sheet, each as its keyword and the rest of its text."""

    given: Mapping[str, float] = field(default_factory=dict)
    flags: tuple[tuple[str, str], ...] = ()
    all_roots: bool = False
    jobs: int = 1
    scheduler: str | None = None


def run(compiled: Compiled, request: Request) -> Results:
    """Raises WorksheetError if the sheet is too wrong to attempt. Other failures are in the results' messages."""
    # Domain errors are found as NaN, and explained afterwards.
    with np.errstate(all="ignore"):
        settings = Settings(compiled.sheet, request.flags)
        results = solve_once(compiled, settings, request.given, request.all_roots)
    results.messages += compiled.sheet.messages
    results.messages.sort(key=lambda message: _SEVERITY_ORDER[message.severity])
    return results

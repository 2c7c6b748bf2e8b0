"""A sheet's inputs, for the sliders and the sweep form."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ihtlike.language.parser import terminal_pattern
from ihtlike.studies.results import Results
from ihtlike.studies.settings import Settings

_MOST_INPUTS = 100


@dataclass(frozen=True)
class Input:
    """`line` is set where the input is `name = number` on just one line of the sheet itself, and no study varies it.

    `is_count` marks one on which loop limits depend.
    """

    name: str
    value: float | None
    description: str
    line: int | None
    is_count: bool


def inputs_of(results: Results) -> list[Input]:
    """The first scalar inputs, in the order written."""
    model = results.plan.model
    studies = Settings(model.sheet).of("explore", "integrate", "minimize", "maximize")
    varied = {target.pattern for study in studies for target in study.directive.targets}
    variables, cells, equations = model.inputs.variables, model.inputs.cells, model.inputs.equations
    times_set = np.bincount(variables)
    found = {}
    for at in np.flatnonzero(variables < len(model.variables.scalars)).tolist():
        name, statement = model.variables.name(variables[at]), model.statement(equations[at])[0]
        is_own = statement.source is model.sheet.source
        is_free = is_own and times_set[variables[at]] == 1 and name not in varied
        plain = _plain_input(statement.typed)
        line = statement.line + 1 if is_free and plain and plain[0] == name else None
        value = float(model.cells[cells[at]])
        entry = Input(name, value if math.isfinite(value) else None, statement.comment, line, name in model.structural)
        found[name] = (not is_own, statement.line), entry
    return [entry for _, entry in sorted(found.values(), key=lambda pair: pair[0])[:_MOST_INPUTS]]


def changed_inputs(inputs: list[Input], old: str, new: str) -> dict[str, float] | None:
    """The new values, if the numbers of sliders are all that differs between two texts."""
    # A count changes which equations there are.
    names = {entry.line: entry.name for entry in inputs if not entry.is_count}
    old_lines, new_lines = old.split("\n"), new.split("\n")
    if len(old_lines) != len(new_lines):
        return None
    values = {}
    for line, (before, after) in enumerate(zip(old_lines, new_lines, strict=True), start=1):
        if before != after:
            (old_code, *old_remark), (new_code, *new_remark) = before.split("//", 1), after.split("//", 1)
            plain = _plain_input(new_code)
            if not (plain and _plain_input(old_code) and plain[0] == names.get(line) and old_remark == new_remark):
                return None
            values[plain[0]] = plain[1]
    return values


def _plain_input(code: str) -> tuple[str, float] | None:
    match = re.fullmatch(rf" *([^\s=]+) *= *([-+]?{terminal_pattern('NUMBER')}) *", code.replace("\t", " "))
    return (match[1], float(match[2])) if match and math.isfinite(float(match[2])) else None

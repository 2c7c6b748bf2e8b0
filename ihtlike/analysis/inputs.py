"""A sheet's inputs, for the sliders and the sweep form."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ihtlike.engine.table import Table
from ihtlike.language.sheet import directive_of
from ihtlike.units.unit import Unit

_MOST_INPUTS = 100
_FRACTION_COMMENT = re.compile(
    r"emissiv|emittance|absorptiv|absorptance|reflectiv|reflectance|transmissiv|transmittance|efficiency|effectiveness"
    r"|view factor|fraction|quality|relative humidity|porosity",
    re.IGNORECASE,
)
_EMISSIVITY_NAME = re.compile(r"eps|emis|[εϵ]", re.IGNORECASE)
# An `eps` that is smaller than any real emissivity is a roughness or a tolerance.
_LEAST_EMISSIVITY = 0.01


@dataclass(frozen=True)
class Input:
    """`line` is set where the input is written on just one line of the sheet itself, and no study varies it.

    `is_count` marks one on which loop limits depend, and `is_fraction` one that lies from 0 to 1 by its nature.
    `value` is in the unit that it was typed in. If that `has_offset`, as °C has, a percentage of it misleads.
    """

    name: str
    value: float | None
    description: str
    line: int | None
    is_count: bool
    is_fraction: bool
    has_offset: bool


def inputs_of(results: Table) -> list[Input]:
    """The first scalar inputs, in the order written."""
    model = results.plan.model
    varied = {target.pattern for form in model.sheet.directives for target in directive_of(form).varied}
    variables, cells, equations = model.inputs.variables, model.inputs.cells, model.inputs.equations
    times_set = np.bincount(variables)
    found = {}
    for at in np.flatnonzero(variables < len(model.variables.scalars)).tolist():
        name, statement = model.variables.name(variables[at]), model.statement(equations[at])[0]
        is_own = statement.source is model.sheet.source
        is_free = is_own and times_set[variables[at]] == 1 and name not in varied
        has_slider = is_free and _has_number_to_slide(name, statement.typed)
        line = statement.line + 1 if has_slider else None
        value = float(model.cells[cells[at]])
        is_count, is_fraction = name in model.structural, _is_fraction(name, statement.comment, value)
        unit = typed_unit(results, name)
        typed = unit.from_si(value) if math.isfinite(value) else None
        entry = Input(name, typed, statement.comment, line, is_count, is_fraction, unit.is_temperature)
        found[name] = (not is_own, statement.line), entry
    return [entry for _, entry in sorted(found.values(), key=lambda pair: pair[0])[:_MOST_INPUTS]]


def typed_unit(results: Table, name: str) -> Unit:
    """The unit that a directive takes a plain number for this variable in."""
    return results.plan.model.sheet.typed_units.get(name, Unit(""))


def _has_number_to_slide(name: str, code: str) -> bool:
    """A slider moves the first number on the right, so `D = 5/1000` stays in millimetres."""
    left, _, right = code.partition("=")
    return left.strip() == name and "\n" not in code and re.search(r"(?<![\w'])[0-9]", right) is not None


def _is_fraction(name: str, comment: str, value: float) -> bool:
    if _FRACTION_COMMENT.search(comment):
        return 0 <= value <= 1
    return _EMISSIVITY_NAME.match(name) is not None and _LEAST_EMISSIVITY <= value <= 1

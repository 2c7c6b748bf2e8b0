"""A sheet's inputs and states, for the sliders and the forms."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ihtlike.engine.table import Table
from ihtlike.language.forms import Form
from ihtlike.language.sheet import directive_of
from ihtlike.language.statements import Statement
from ihtlike.messages import natural_key
from ihtlike.system.expressions import variables_in
from ihtlike.system.names import joined, own_name
from ihtlike.system.namespaces import Line
from ihtlike.system.system import System
from ihtlike.units.unit import Unit

_MOST_INPUTS = 100
_MOST_STATES = 50


@dataclass(frozen=True)
class Input:
    """`line` is set where the input is written on just one line of the sheet itself, and no study varies it.

    `written` is what that line calls it: a case's input lacks the case's name, and a key the use's.
    `is_count` marks one on which loop limits depend, and `is_fraction` one that lies from 0 to 1 by its nature.
    `value` is in the unit that it was typed in. If that `has_offset`, as °C has, a percentage of it misleads.
    """

    name: str
    value: float | None
    description: str
    line: int | None
    written: str
    is_key: bool
    is_count: bool
    is_fraction: bool
    has_offset: bool


def inputs_of(results: Table) -> list[Input]:
    """The first scalar inputs, in the order written."""
    model = results.plan.model
    varied = {target.pattern for form in model.system.directives for target in directive_of(form).varied}
    variables, times_set = model.inputs.variables, np.bincount(model.inputs.variables)

    def order(at: int) -> tuple[bool, int]:
        statement = model.statement(model.inputs.equations[at])[0]
        return statement.source is not model.sheet.source, statement.line

    firsts = np.unique(variables, return_index=True)[1]
    scalars = firsts[variables[firsts] < len(model.variables.scalars)].tolist()
    found = []
    for at in sorted(scalars, key=order)[:_MOST_INPUTS]:
        name = model.variables.name(variables[at])
        found.append(_input(results, name, at, is_free=times_set[variables[at]] == 1 and name not in varied))
    return found


def _input(results: Table, name: str, at: int, is_free: bool) -> Input:
    model, unit = results.plan.model, typed_unit(results, name)
    equation, value = model.inputs.equations[at], float(model.cells[model.inputs.cells[at]])
    form, statement = model.run_of(equation).form, model.statement(equation)[0]
    written = _written_name(name, form, statement) if is_free and statement.source is model.sheet.source else ""
    return Input(
        name=name,
        value=unit.from_si(value) if math.isfinite(value) else None,
        description=statement.comment,
        line=statement.line + 1 if written else None,
        written=written,
        is_key=isinstance(form, Line) and form.key_of is not None,
        is_count=name in model.structural
        and value.is_integer()
        and not unit.text
        and name not in _lengths(model.system),
        is_fraction=model.facts.of(name).is_fraction,
        has_offset=unit.is_temperature,
    )


def rates_of(system: System) -> dict[str, object]:
    """The variable that Der() is taken over, the first states, and their units. A case starts as the sheet does."""
    states = sorted((name for name in system.states if not system.symbol(name).case), key=natural_key)[:_MOST_STATES]
    units = {name: system.typed_units[name].text for name in (system.time, *states) if name in system.typed_units}
    return {"time": system.time, "states": states, "units": units, "has_units": system.sheet.has_units}


def _lengths(system: System) -> set[str]:
    """The sizes of sections, on which their meshes depend as a loop does on its limit."""
    sizes = (size.expression for section in system.sections for size in section.dimensions if size.axes)
    return {variable.name for variable in variables_in(*sizes)}


def typed_unit(results: Table, name: str) -> Unit:
    """The unit that a directive takes a plain number for this variable in."""
    return results.plan.model.system.typed_units.get(name, Unit(""))


def _written_name(name: str, form: Form, statement: Statement) -> str:
    """Empty if a slider could not move the line's number, or would move that of other uses of a component too."""
    if not isinstance(form, Line) or form.namespace.path != form.namespace.case or "\n" in statement.typed:
        return ""
    left, _, right = statement.typed.partition("=")
    if form.key_of:
        return own_name(name)
    has_number = re.search(r"(?<![\w'])[0-9]", right) is not None
    return left.strip() if has_number and joined(form.namespace.case, left.strip()) == name else ""

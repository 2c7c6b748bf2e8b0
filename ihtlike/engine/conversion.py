"""Units at the two ends of a run: the request goes in as SI, and the results come out in their variables' units."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Request
from ihtlike.engine.settings import flag_forms, name_and_value, parse_input
from ihtlike.engine.table import Table
from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet, has_units
from ihtlike.messages import Message, WorksheetError
from ihtlike.model.early import EarlyValues
from ihtlike.system.names import array_of, is_internal
from ihtlike.system.typed_units import typed_unit
from ihtlike.units.unit import Unit

_MOST_KEPT = 4


def in_si(compiled: Compiled, request: Request) -> tuple[Compiled, Request, list[Message]]:
    """The sheet with the units of its variables, the request with every input in SI, and the warnings about units."""
    forms = [parse_input(text) for text in request.assignments]
    inputs = {name: (form, value) for form, (name, value) in zip(forms, map(name_and_value, forms), strict=True)}
    typed = compiled.system.typed_units
    # A bare number for an input that has a unit tells nothing new, so it needs no new analysis.
    telling = {
        name: form
        for name, (form, _) in inputs.items()
        if has_units([form]) or (compiled.sheet.has_units and not typed_unit(name, typed))
    }
    key = request.flags, tuple(form.statements[0].typed for form in telling.values())
    if key not in compiled.with_units:
        entry = key, _with_units(compiled, request.flags, telling)
        compiled.with_units = dict([*compiled.with_units.items(), entry][-_MOST_KEPT:])
    compiled = compiled.with_units[key]
    given = {name: unit_of_input(compiled, name).to_si(value) for name, value in request.given.items()}
    for name, (form, value) in inputs.items():
        if name in telling:
            # Only now is it known whether a number in degrees is a difference.
            given[name] = name_and_value(form, EarlyValues(compiled.system, {}))[1]
        else:
            unit = typed_unit(name, typed) or Unit("")
            is_difference = compiled.facts.of(name).temperature == "difference"
            given[name] = (unit.as_difference() if is_difference else unit).to_si(value)
    return compiled, replace(request, given=given, assignments=()), compiled.facts.messages


def unit_of_input(compiled: Compiled, name: str) -> Unit:
    """That of a number from Python: its variable's, unless it is for an element that was typed in another."""
    own = compiled.system.typed_units.get(name) if array_of(name) != name else None
    return own or compiled.sheet.unit_of(name)


def _with_units(compiled: Compiled, flags: Sequence[tuple[str, str]], inputs: dict[str, Form]) -> Compiled:
    forms = [*inputs.values(), *flag_forms(compiled.system, flags)[0]]
    has_own_units = compiled.sheet.has_units or has_units(forms)
    if not has_own_units and not compiled.facts.needs_units:
        return compiled
    is_as_it_was = compiled.sheet.has_units and not forms
    flagged = compiled if is_as_it_was else Compiled(replace(compiled.sheet, has_units=True, flags=forms))
    # A table's units are applied unasked only if that leaves none of the sheet's bare numbers in doubt.
    if not has_own_units and not _is_clear(flagged):
        return compiled
    facts, typed = flagged.facts, flagged.system.typed_units
    # Most requests leave the units as they were, and can share the models that are already built.
    for other in compiled.with_units.values():
        sheet = other.sheet
        if (sheet.units, sheet.readings, other.facts.messages) == (facts.units, facts.readings, facts.messages) and (
            sheet.has_units and other.system.typed_units == typed
        ):
            return other
    with_units = Compiled(replace(flagged.sheet, units=facts.units, readings=facts.readings))
    with_units.facts = facts
    return with_units


def _is_clear(compiled: Compiled) -> bool:
    try:
        return not compiled.facts.messages
    except WorksheetError:
        return False


def convert_to_shown_units(results: Table, sheet: Sheet) -> None:
    units = {name: unit for name, unit in sheet.units.items() if not unit.is_si}
    if not units:
        return
    units |= {name: sheet.unit_of(name) for name in results.variables.scalars if is_internal(name)}

    def converted(values: Floats, are_differences: bool) -> Floats:
        values, variables = values.copy(), results.variables
        cells_by_unit: dict[Unit, list[Any]] = {}
        for name, unit in units.items():
            if name in variables.arrays:
                cells_by_unit.setdefault(unit, []).append(variables.arrays[name].cells)
            elif (cell := variables.cell(name)) is not None:
                cells_by_unit.setdefault(unit, []).append([cell])
        for unit, parts in cells_by_unit.items():
            cells = np.concatenate(parts)
            values[cells] = (unit.as_difference() if are_differences else unit).from_si(values[cells])
        return values

    results.convert(converted)

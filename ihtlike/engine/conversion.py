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
from ihtlike.language.sheet import Sheet
from ihtlike.language.typed_units import has_units, input_units, range_units
from ihtlike.messages import Message
from ihtlike.units.labels import split_label
from ihtlike.units.unit import Unit

_MOST_KEPT = 4
# A typed-out mesh may have a comment of its own on every line. Its inputs are among the first of each form.
_COMMENTS_READ = 500


def in_si(compiled: Compiled, request: Request) -> tuple[Compiled, Request, list[Message]]:
    """The sheet with the units of its variables, the request with every input in SI, and the warnings about units."""
    sheet, forms = compiled.sheet, [parse_input(text) for text in request.assignments]
    typed, given, new_inputs = sheet.typed_units, {}, []
    for form in forms:
        name, value = name_and_value(form)
        unit = None if has_units([form]) else typed.get(name.partition("[")[0])
        given[name] = unit.to_si(value) if unit else value
        if unit is None and (sheet.has_units or has_units([form])):
            new_inputs.append(form)
    key = request.flags, tuple(form.statements[0].typed for form in new_inputs)
    if key not in compiled.with_units:
        entry = _analysed(compiled, request.flags, new_inputs)
        compiled.with_units = dict([*compiled.with_units.items(), (key, entry)][-_MOST_KEPT:])
    compiled, messages = compiled.with_units[key]
    given = {name: compiled.sheet.unit_of(name).to_si(value) for name, value in request.given.items()} | given
    return compiled, replace(request, given=given, assignments=()), messages


def _analysed(
    compiled: Compiled, flags: Sequence[tuple[str, str]], inputs: list[Form]
) -> tuple[Compiled, list[Message]]:
    sheet = compiled.sheet
    directives = flag_forms(sheet, flags)[0]
    # Dimensional analysis is imported late, so that a sheet with no use for it starts no slower.
    if not sheet.has_units and not has_units([*directives, *inputs]):
        if not _has_labels_outside_si(sheet):
            return compiled, []
        from ihtlike.facts.comments import label_messages

        return compiled, label_messages(sheet)
    from ihtlike.facts.analysis import analyse

    typed = input_units(inputs, []) | range_units(directives) | sheet.typed_units
    sheet = replace(sheet, has_units=True, typed_units=typed)
    analysis = analyse(sheet, flag_forms(sheet, flags)[0], inputs)
    sheet = replace(sheet, units=analysis.units, positive=analysis.positive)
    # Most requests leave the units as they were, and can share the models that are already built.
    alike = (other for other, _ in compiled.with_units.values() if vars(other.sheet) == vars(sheet))
    return next(alike, None) or Compiled(sheet), analysis.messages


def _has_labels_outside_si(sheet: Sheet) -> bool:
    comments = {line.comment for form in sheet.equations for line in form.statements[:_COMMENTS_READ]}
    return any(unit and not unit.is_si for _, unit in map(split_label, comments))


def convert_to_shown_units(results: Table, sheet: Sheet) -> None:
    units = {name: unit for name, unit in sheet.units.items() if not unit.is_si}
    if not units:
        return
    units |= {name: sheet.unit_of(name) for name in results.variables.scalars if name.endswith(")")}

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

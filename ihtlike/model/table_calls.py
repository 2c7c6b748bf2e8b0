"""Lowers LOOKUPVAL and INTERPOLATE, whose files are read while the model is built."""

import numpy as np

from ihtlike.library.operation import IF_FROM
from ihtlike.library.tables.lookup import interpolation, open_table
from ihtlike.messages import fail, number
from ihtlike.model.frames import Frame, Lowerer
from ihtlike.model.tape import Constant, Value
from ihtlike.system.expressions import Expression, Lookup, Text


def look_up(lowering: Lowerer, call: Lookup, frame: Frame) -> Value:
    """Lines of one form, and the passes of a loop, may each name columns of their own."""
    table, searched, sought, wanted = call.children
    assert isinstance(table, Text)
    place, scope, sheet, x = call.origin, frame.scope, lowering.early.system.sheet, lowering.lower(sought, frame)

    def numbers(column: Expression) -> np.ndarray:
        if isinstance(column, Text):
            return np.zeros(1)
        value = lowering.lower(column, frame)
        return scope.lift(lowering.early.evaluate(value, "column"), value.scope)

    instances = np.array(np.broadcast_arrays(numbers(searched), numbers(wanted)))
    if frame.is_live is not None and instances.shape[1] > 1:
        instances = np.where(frame.is_live, instances, instances[:, [np.argmax(frame.is_live)]])
    if not scope.size or (frame.is_live is not None and not frame.is_live.any()):
        return x
    choices, firsts, chosen = np.unique(instances, axis=1, return_index=True, return_inverse=True)
    result = x
    for choice, pair in enumerate(choices.T.tolist()):
        span = place.span(scope.describe(int(firsts[choice]))[0])
        if wrong := [column for column in pair if not column.is_integer()]:
            advice = "write LOOKUPVAL(table, from, x, to), with columns counted from 1"
            fail("table", f"a column is a whole number, not {number(wrong[0])}", span, help=advice)
        asked = [
            column.value if isinstance(column, Text) else int(at)
            for column, at in zip((searched, wanted), pair, strict=True)
        ]
        opened = open_table(table.value, place.form.statements[0].source.folder, sheet.source.folder, span)
        curve = interpolation(opened, asked, span, is_smooth=call.is_smooth, has_units=sheet.has_units)
        for message in curve.messages:
            lowering.early.remarks.setdefault(message.text, message)
        value = lowering.apply(curve.operation, place, x)
        margin = Constant(place, scope, chosen.ravel() - float(choice))
        result = lowering.apply(IF_FROM, place, margin, value, result) if choice else value
    return result

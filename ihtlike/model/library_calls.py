"""Lowers the library's functions of tables and of states, whose operations are only chosen as the model is built."""

from collections.abc import Iterable, Sequence

import numpy as np

from ihtlike.library.fluids.states import find_state_function
from ihtlike.library.operation import IF_FROM, Operation
from ihtlike.messages import Message, Span, fail, number
from ihtlike.model.frames import Frame, Lowerer
from ihtlike.model.tape import Constant, Value
from ihtlike.system.expressions import Expression, Lookup, StateProperty, Text
from ihtlike.system.origins import Origin
from ihtlike.system.saturation import is_from_boiling_point


def state_property(lowering: Lowerer, call: StateProperty, frame: Frame) -> Value:
    span, in_use = call.origin.span(), lowering.early.system.resolver.ideal_gases
    is_tied = is_from_boiling_point(call, lowering.early.system)
    function = find_state_function(call.fluid, call.wanted, call.keys, span, in_use, is_from_boiling_point=is_tied)
    _remark(lowering, [Message("note", "ideal-gas", function.note, (span,))] if function.note else [])
    values = [lowering.lower(child, frame) for child in call.children]
    return _watched(lowering, function.operation, function.watches, call.origin, values)


def look_up(lowering: Lowerer, call: Lookup, frame: Frame) -> Value:
    """Lines of one form, and the passes of a loop, may each name columns of their own."""
    place, scope = call.origin, frame.scope
    sought = [lowering.lower(each, frame) for each in call.sought if not isinstance(each, Text)]

    def numbers(column: Expression) -> np.ndarray:
        if isinstance(column, Text):
            return np.zeros(1)
        value = lowering.lower(column, frame)
        return scope.lift(lowering.early.evaluate(value, "column"), value.scope)

    instances = np.array(np.broadcast_arrays(*map(numbers, call.columns))) if call.columns else np.zeros((1, 1))
    if frame.is_live is not None and instances.shape[1] > 1:
        instances = np.where(frame.is_live, instances, instances[:, [np.argmax(frame.is_live)]])
    result = lowering.constant(0.0, place)
    if not scope.size or (frame.is_live is not None and not frame.is_live.any()):
        return sought[0] if sought else result
    choices, firsts, chosen = np.unique(instances, axis=1, return_index=True, return_inverse=True)
    for choice, pair in enumerate(choices.T.tolist()):
        span = place.span(scope.describe(int(firsts[choice]))[0])
        if wrong := [column for column in pair if not column.is_integer()]:
            advice = "write LOOKUPVAL(table, from, x, to), with columns counted from 1"
            fail("table", f"a column is a whole number, not {number(wrong[0])}", span, help=advice)
        columns = [
            each.value if isinstance(each, Text) else int(at) for each, at in zip(call.columns, pair, strict=False)
        ]
        value = _from_table(lowering, call, columns, sought, span)
        margin = Constant(place, scope, chosen.ravel() - float(choice))
        result = lowering.apply(IF_FROM, place, margin, value, result) if choice else value
    return result


def _from_table(lowering: Lowerer, call: Lookup, columns: list[int | str], sought: list[Value], span: Span) -> Value:
    # Imported late, so that a sheet of fluids with no table starts no slower.
    from ihtlike.library.tables.columns import Column
    from ihtlike.system.table_calls import read_from_table

    sheet = lowering.early.system.sheet
    found = read_from_table(call, columns, sheet, span, has_units=sheet.has_units)
    _remark(lowering, found.messages)
    if isinstance(found, Column):
        return lowering.constant(float(found.in_si[0]), call.origin)
    return _watched(lowering, found.operation, found.watches, call.origin, sought)


def _watched(
    lowering: Lowerer,
    operation: Operation,
    watches: Iterable[tuple[Operation, Operation]],
    place: Origin,
    values: Sequence[Value],
) -> Value:
    result = lowering.apply(operation, place, *values)
    for watched, check in watches:
        result = lowering.apply(check, place, result, lowering.apply(watched, place, *values))
    return result


def _remark(lowering: Lowerer, messages: Iterable[Message]) -> None:
    for message in messages:
        lowering.early.remarks.setdefault(message.text, message)

"""Lowers LOOKUPVAL and INTERPOLATE, whose files are read while the model is built."""

from collections.abc import Sequence

import numpy as np

from ihtlike.library.operation import IF_FROM
from ihtlike.library.tables.lookup import interpolation, open_table
from ihtlike.messages import fail, number
from ihtlike.model.context import Context, Lowerer
from ihtlike.model.tape import Constant, Place, Scalar, Value

# The primitives of tables.iht, and whether each is smooth.
LOOKUPS = {"straight_lookup": False, "smooth_lookup": True}


def look_up(lowering: Lowerer, name: str, arguments: Sequence[Value | str], place: Place, context: Context) -> Value:
    """Lines of one form, and the passes of a loop, may each name a table and columns of their own."""
    table, searched, x, wanted = arguments
    assert isinstance(x, Value)
    scope, sheet = context.scope, lowering.early.sheet
    names, tables = _table_names(lowering, table, context)
    columns = [
        np.zeros(1) if isinstance(column, str) else scope.lift(lowering.early.evaluate(column, "column"), column.scope)
        for column in (searched, wanted)
    ]
    instances = np.array(np.broadcast_arrays(tables, *columns))
    if context.is_live is not None and instances.shape[1] > 1:
        instances = np.where(context.is_live, instances, instances[:, [np.argmax(context.is_live)]])
    if not scope.size or (context.is_live is not None and not context.is_live.any()):
        return x
    choices, firsts, chosen = np.unique(instances, axis=1, return_index=True, return_inverse=True)
    result = x
    for choice, (file, *pair) in enumerate(choices.T.tolist()):
        span = place.span(scope.describe(int(firsts[choice]))[0])
        if wrong := [column for column in pair if not column.is_integer()]:
            advice = "write LOOKUPVAL(table, from, x, to), with columns counted from 1"
            fail("table", f"a column is a whole number, not {number(wrong[0])}", span, help=advice)
        asked = [
            column if isinstance(column, str) else int(at) for column, at in zip((searched, wanted), pair, strict=True)
        ]
        opened = open_table(names[int(file)], place.form.statements[0].source.folder, sheet.source.folder, span)
        curve = interpolation(opened, asked, span, is_smooth=LOOKUPS[name], has_units=sheet.has_units)
        for message in curve.messages:
            lowering.early.remarks.setdefault(message.text, message)
        value = lowering.apply(curve.operation, place, x)
        margin = Constant(place, scope, chosen.ravel() - float(choice))
        result = lowering.apply(IF_FROM, place, margin, value, result) if choice else value
    return result


def _table_names(lowering: Lowerer, table: Value | str, context: Context) -> tuple[list[str], np.ndarray]:
    """The distinct names, and which of them each instance has."""
    if isinstance(table, str):
        return [table], np.zeros(1)
    assert isinstance(table, Scalar)
    if table.name_ids is None:
        return [table.name], np.zeros(1)
    name_ids, positions = np.unique(table.name_ids, return_inverse=True)
    return lowering.early.names_of(name_ids), context.scope.lift(positions, table.scope)

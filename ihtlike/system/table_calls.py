"""What a call of LOOKUPVAL, INTERPOLATE or INTERPOLATE2D reads from its table."""

from collections.abc import Sequence

from ihtlike.language.sheet import Sheet
from ihtlike.library.tables.columns import Column
from ihtlike.library.tables.lookup import Interpolation, cell_by_text, interpolation
from ihtlike.library.tables.opening import table_in
from ihtlike.library.tables.two_way import surface
from ihtlike.messages import Span, WorksheetError
from ihtlike.system.expressions import LibraryCall, Lookup, Number, Text, Variable
from ihtlike.system.names import own_name
from ihtlike.units.unit import Unit


def read_from_table(
    call: Lookup, columns: Sequence[int | str], sheet: Sheet, at: Span, *, has_units: bool
) -> Interpolation | Column:
    """A curve, a surface, or the one cell that a text names. `columns` are those of `call.columns`, once known."""
    name = call.children[0]
    assert isinstance(name, Text)
    table = table_in(sheet, name.value, call.origin.form.statements[0].source.folder, at)
    if call.kind == "two_way":
        names = [own_name(each.name) if isinstance(each, Variable) else "" for each in call.sought]
        return surface(table.grid, names, at, has_units=has_units)
    if isinstance(key := call.sought[0], Text):
        return cell_by_text(table, columns, key.value, at, has_units=has_units)
    return interpolation(table, columns, at, is_smooth=call.kind == "smooth", has_units=has_units)


def table_units(call: LibraryCall, sheet: Sheet) -> dict[str, Unit | None] | None:
    """The units that the table gives the call's numbers, by parameter, with "" for the result.

    None if a column is only chosen later, or if the table cannot be read, which building the model will report.
    """
    lookup, columns = call.body, list[int | str]()
    assert isinstance(lookup, Lookup)
    for column in lookup.columns:
        if isinstance(column, Text):
            columns.append(column.value)
        elif isinstance(column, Number) and column.values is None and column.value.is_integer():
            columns.append(int(column.value))
        else:
            return None
    try:
        found = read_from_table(lookup, columns, sheet, call.origin.span(), has_units=True)
    except WorksheetError:
        return None
    if isinstance(found, Column):
        return {"": found.unit}
    return dict(zip(("x", "y", "") if lookup.kind == "two_way" else ("x", ""), found.units, strict=True))

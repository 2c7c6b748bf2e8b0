"""Finds the table that a sheet names: one that stands in it, or a text file or a workbook beside it."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path

from ihtlike.language.sheet import Sheet
from ihtlike.language.source import Source, decode, read_bytes
from ihtlike.library.tables.data_table import DataTable
from ihtlike.library.tables.delimited import grid_of_text
from ihtlike.library.tables.file_names import WORKBOOK_SUFFIXES, file_and_sheet, table_path
from ihtlike.library.tables.grid import Grid
from ihtlike.library.tables.workbook import grid_of_workbook
from ihtlike.messages import Span, WorksheetError, fail, listing

_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
_TABLES_KEPT = 8

_kept: OrderedDict[Hashable, DataTable] = OrderedDict()


def table_in(sheet: Sheet, name: str, beside: Path | None, at: Span) -> DataTable:
    """A table in the sheet comes before a file of the same name."""
    table = sheet.tables.get(name.casefold())
    if table is None:
        try:
            return open_table(name, beside, sheet.source.folder, at)
        except WorksheetError as problem:
            if not sheet.tables or problem.messages[0].code != "file" or Path(name).suffix:
                raise
            known = listing([each.name for each in sheet.tables.values()])
            fail("file", f"there is no table or file called {name}", at, help=f"the tables in the sheet are {known}")
    return _parsed_once(table, lambda: grid_of_text(f"the table {table.name}", table.source, table.rows, at))


def open_table(name: str, beside: Path | None, root: Path | None, at: Span) -> DataTable:
    """The file is read afresh, so that an edit to it is never missed. Only its parsing is saved."""
    path = table_path(name, beside, root, at)
    if path.suffix.lower() in _OTHER_WORKBOOKS:
        fail("file", f"{path.name} is a kind of workbook that cannot be read", at, help="save it as .xlsx or .csv")
    data, sheet = read_bytes(path, at), file_and_sheet(name)[1]

    def read() -> Grid:
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            return grid_of_workbook(path.name, data, sheet, at)
        source = Source(str(path), decode(data, str(path), at))
        return grid_of_text(path.name, source, range(len(source.lines)), at)

    return _parsed_once((path, sheet, data), read)


def _parsed_once(key: Hashable, read: Callable[[], Grid]) -> DataTable:
    """`lru_cache` would count the place that asked as a part of the key."""
    table = _kept.pop(key, None)
    _kept[key] = table = DataTable(read()) if table is None else table
    if len(_kept) > _TABLES_KEPT:
        _kept.popitem(last=False)
    return table

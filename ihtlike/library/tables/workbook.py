"""One sheet of an Excel workbook to cells, each with the text that it would have in a CSV file."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from ihtlike import limits
from ihtlike.library.tables.cells import is_doubtful
from ihtlike.library.tables.grid import Grid, check_size
from ihtlike.messages import Message, Span, WorksheetError, fail, listing

# Office keeps an encrypted workbook, and one of Excel 97, in this container and not in a zip archive.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
_ENCRYPTED_FLAG = 1
_BOOK, _RECALCULATE = "xl/workbook.xml", b'fullCalcOnLoad="1"'
_MOST_PARTS = 10_000
_LONGEST_RUN = datetime.timedelta(days=365)
_EXCEL_ROWS = 1_048_576
_DIGITS_OF_EXCEL = 15
_NO_SAVED_VALUE = "a formula with no saved value"
_SAVE_AGAIN = "open it in a spreadsheet program, and save it as .xlsx or .csv"


def grid_of_workbook(file: str, data: bytes, wanted: str, asked_at: Span) -> Grid:
    """The sheet with the `wanted` name, or else the first that is shown."""
    try:
        _check_archive(file, data, asked_at)
        # openpyxl warns of each feature that it leaves out, such as conditional formats. None bears on the values.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return _read(file, data, wanted, asked_at)
    except (WorksheetError, MemoryError):
        raise
    except Exception:
        # A damaged part raises whatever the archive, the XML parser or openpyxl first trips on.
        return fail("file", f"{file} is damaged, or is not an Excel workbook", asked_at, help=_SAVE_AGAIN)


def _check_archive(file: str, data: bytes, asked_at: Span) -> None:
    """The sizes are those that the archive states. `zipfile` unpacks no more than that."""
    is_compound = data.startswith(_COMPOUND_FILE)
    if is_compound and _ENCRYPTED_STREAM not in data:
        fail("file", f"{file} is encrypted, or in the old format of Excel 97", asked_at, help=_SAVE_AGAIN)
    parts = [] if is_compound else zipfile.ZipFile(io.BytesIO(data)).infolist()
    if is_compound or any(part.flag_bits & _ENCRYPTED_FLAG for part in parts):
        fail("file", f"{file} is encrypted", asked_at, help="save a copy that has no password")
    if sum(part.file_size for part in parts) > limits.FILE_BYTES or len(parts) > _MOST_PARTS:
        text = f"{file} unpacks to more than the limit of {limits.FILE_BYTES // 10**6} MB or {_MOST_PARTS:,} parts"
        fail("limit", text, asked_at, help="save the sheet that is needed as .csv")


def _read(file: str, data: bytes, wanted: str, asked_at: Span) -> Grid:
    with _opened(data, has_formulas=False) as book:
        shown = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        title = _title_meant(file, [sheet.title for sheet in book.worksheets], wanted, asked_at) if wanted else shown[0]
        name = f"{file}#{title}" if wanted else file
        rows: dict[int, list[str]] = {}
        size, blanks = 0, set[tuple[int, int]]()
        for number, cells in _rows(book[title]):
            size += len(cells)
            check_size(name, size, 0, asked_at)
            rows[number] = [_text(cell, book.epoch) for cell in cells]
            blanks.update((number, cell.column) for cell in cells if _may_be_formula(cell))
    for number, column in _unsaved(data, title, rows, blanks):
        rows[number][column - 1] = f"#N/A, for {_NO_SAVED_VALUE}"
    for row in rows.values():
        while row and not row[-1]:
            row.pop()
    filled = {number: row for number, row in rows.items() if row}
    check_size(name, 0, max(map(len, filled.values()), default=0), asked_at)
    notes = () if wanted or len(shown) == 1 else (_first_of_several(file, shown),)
    if notes and len(filled) < 2:
        fail(
            "table",
            f"the first sheet of {file} has no table",
            asked_at,
            help=f"its sheets are {_quoted(shown)}; {notes[0].help[0]}",
        )
    return Grid(name, list(filled.values()), list(filled), messages=notes)


def _unsaved(data: bytes, title: str, rows: dict[int, list[str]], blanks: set[tuple[int, int]]) -> set[tuple[int, int]]:
    """The formulas whose values a program has left out, or has all saved as 0 for the spreadsheet to work out."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        is_uncalculated = _BOOK in archive.namelist() and _RECALCULATE in archive.read(_BOOK)
    if not blanks and not (is_uncalculated and any("0" in row for row in rows.values())):
        return set()
    with _opened(data, has_formulas=True) as book:
        formulas = {(row, cell.column) for row, cells in _rows(book[title]) for cell in cells if cell.data_type == "f"}
    are_zeros = is_uncalculated and all(rows[row][column - 1] == "0" for row, column in formulas)
    return formulas if are_zeros else formulas & blanks


def _opened(data: bytes, *, has_formulas: bool) -> "closing[Any]":
    from openpyxl import load_workbook

    return closing(load_workbook(io.BytesIO(data), read_only=True, data_only=not has_formulas, keep_links=False))


def _title_meant(file: str, titles: list[str], wanted: str, asked_at: Span) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    return fail("file", f'{file} has no sheet called "{wanted}"', asked_at, help=f"its sheets are {_quoted(titles)}")


def _first_of_several(file: str, titles: list[str]) -> Message:
    text = f"{file} has the sheets {_quoted(titles)}, and the first is read"
    return Message("note", "table", text, help=(f'to choose one, write "{file}#{titles[1]}"',))


def _quoted(titles: list[str]) -> str:
    return listing([f'"{title}"' for title in titles])


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    # Some programs state a size that is too small, which would cut the table short.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > _EXCEL_ROWS:
            raise ValueError("no workbook has such a row")
        if cells:
            yield number, cells


def _may_be_formula(cell: Any) -> bool:
    """A program that writes a formula cannot work out its value. A cell that is not stored at all has no column."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "column")


def _text(cell: Any, epoch: datetime.datetime) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # A per cent sign in quotes, or after a backslash, is only shown, and does not scale the number.
        shown = cell.number_format
        is_percentage = "%" in shown and '"' not in shown and "\\%" not in shown
        digits = f"{100 * value:.{_DIGITS_OF_EXCEL}g}" if is_percentage else repr(value)
        # 1.2340 cannot be taken for a thousand, as 1.234 could.
        return digits + "0" * is_doubtful(digits) + "%" * is_percentage
    if isinstance(value, datetime.datetime) and value - epoch < _LONGEST_RUN and "y" not in cell.number_format.lower():
        # Clock times that were filled down past midnight fall on the first days of the calendar.
        from openpyxl.utils.datetime import to_excel

        value = datetime.timedelta(days=to_excel(value, epoch))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, datetime.datetime) and "h" not in cell.number_format.lower():
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip()

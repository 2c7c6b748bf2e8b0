"""Results as an Excel workbook."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from tempfile import TemporaryDirectory

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from ihtlike.engine.table import Table
from ihtlike.messages import fail, printable
from ihtlike.output.events import event_text
from ihtlike.output.records import Field, Records, descriptions, records_of
from ihtlike.output.selection import Show, names_and_cells, select

# What one of Excel's sheets can hold, less the header.
MOST_ROWS = 1_048_575
MOST_COLUMNS = 16_384
_PROSE_HEADINGS = ("description", "failed because", "message", "event")


@dataclass(frozen=True)
class _Sheet:
    title: str
    header: list[str]
    batches: Iterable[Iterable[Sequence[Field]]]


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a float needs up to 17 to be read back unchanged."""

    def __format__(self, specification: str) -> str:
        return repr(self).removesuffix(".0").upper()


def xlsx_bytes(results: Table, show: Show = None) -> bytes:
    """The table of the CSV file, over several sheets if one cannot hold it, and then what a reader needs beside it."""
    file = io.BytesIO()
    try:
        # To keep its memory constant, XlsxWriter holds the rows in temporary files.
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            book = Workbook(file, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
            for sheet in _sheets(results, show):
                _add_sheet(book, sheet)
            book.close()
    except (OSError, FileCreateError) as problem:
        fail("file", f"cannot make the workbook in the folder for temporary files: {problem}")
    return file.getvalue()


def _sheets(results: Table, show: Show) -> Iterator[_Sheet]:
    for number, part in enumerate(_parts(records_of(results, show)), 1):
        yield _Sheet("Results" if number == 1 else f"Results {number}", part.header, part.batches())
    if results.is_study:
        chosen = select(results, show)
        described = zip(names_and_cells(chosen)[0], descriptions(results, chosen), strict=True)
        yield _Sheet("Variables", ["name", "description"], [[pair for pair in described if pair[1]]])
    if results.events:
        yield _Sheet("Events", ["event"], [[(event_text(results, event),) for event in results.events]])
    if results.messages:
        messages = [(message.severity, message.line, printable(message.text)) for message in results.messages]
        yield _Sheet("Messages", ["severity", "line", "message"], [messages])


def _parts(records: Records) -> Iterator[Records]:
    for top in range(0, len(records) or 1, MOST_ROWS):
        for left in range(0, len(records.columns) or 1, MOST_COLUMNS):
            part = slice(left, left + MOST_COLUMNS)
            yield Records(records.header[part], [column[top : top + MOST_ROWS] for column in records.columns[part]])


def _add_sheet(book: Workbook, sheet: _Sheet) -> None:
    page, bold = book.add_worksheet(sheet.title), book.add_format({"bold": True})
    page.freeze_panes(1, 0)
    for column, heading in enumerate(sheet.header):
        page.set_column(column, column, 60 if heading in _PROSE_HEADINGS else max(14, len(heading) + 2))
        page.write_string(0, column, heading, bold)
    for row, fields in enumerate(chain.from_iterable(sheet.batches), 1):
        for column, field in enumerate(fields):
            if isinstance(field, int | float):
                page.write_number(row, column, _Exact(field))
            elif field:
                # Unlike `write`, this never takes text for a formula or a link.
                page.write_string(row, column, field)

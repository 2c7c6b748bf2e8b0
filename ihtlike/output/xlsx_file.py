"""Results as an Excel workbook."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import IO
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ihtlike.messages import printable
from ihtlike.output.records import Field, Records, descriptions, records_of
from ihtlike.output.selection import Show, names_and_cells, select
from ihtlike.studies.results import Results

# What one of Excel's sheets can hold, less the header and the columns of text.
MOST_ROWS = 1_048_575
MOST_COLUMNS = 16_382
_LONGEST_TEXT = 32_767
_PROSE_HEADINGS = ("description", "failed because", "message")


@dataclass(frozen=True)
class _Sheet:
    title: str
    header: list[str]
    batches: Iterable[Iterable[Sequence[Field]]]


def xlsx_bytes(results: Results, show: Show = None) -> bytes:
    """The table of the CSV file, over several sheets if one cannot hold it, and then what a reader needs beside it."""
    sheets = list(_sheets(results, show))
    by_member = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 1)}
    file = io.BytesIO()
    # openpyxl makes the workbook and its headers. The rows are put in afterwards, as it takes ten times as long.
    with ZipFile(_with_headers_only(sheets)) as frame, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as whole:
        for member in frame.namelist():
            head, closing, tail = frame.read(member).partition(b"</sheetData>")
            with whole.open(member, "w") as part:
                # A sheet need not state its extent, and this one's would be that of the header alone.
                part.write(re.sub(rb"<dimension [^>]*>", b"", head))
                if member in by_member:
                    _write_rows(by_member[member], part)
                part.write(closing + tail)
    return file.getvalue()


def _sheets(results: Results, show: Show) -> Iterator[_Sheet]:
    for number, part in enumerate(_parts(records_of(results, show)), 1):
        yield _Sheet("Results" if number == 1 else f"Results {number}", part.header, part.batches())
    if results.is_study:
        chosen = select(results, show)
        described = zip(names_and_cells(chosen)[0], descriptions(results, chosen), strict=True)
        yield _Sheet("Variables", ["name", "description"], [[pair for pair in described if pair[1]]])
    if results.messages:
        messages = [(message.severity, message.line, printable(message.text)) for message in results.messages]
        yield _Sheet("Messages", ["severity", "line", "message"], [messages])


def _parts(records: Records) -> Iterator[Records]:
    row_count, column_count = records.numbers.shape
    first = int(bool(records.names))
    for top in range(0, row_count or 1, MOST_ROWS):
        for left in range(0, column_count or 1, MOST_COLUMNS):
            rows, columns = slice(top, top + MOST_ROWS), slice(left, left + MOST_COLUMNS)
            numbered = records.header[first : first + column_count][columns]
            header = [*records.header[:first], *numbered, *records.header[first + column_count :]]
            yield Records(header, records.numbers[rows, columns], records.names[rows], records.remarks[rows])


def _with_headers_only(sheets: list[_Sheet]) -> io.BytesIO:
    book = Workbook()
    book.remove(book.active)
    for sheet in sheets:
        page = book.create_sheet(sheet.title)
        page.freeze_panes = "A2"
        for column, heading in enumerate(sheet.header, 1):
            page.cell(1, column, heading).font = Font(bold=True)
            width = 60 if heading in _PROSE_HEADINGS else max(14, len(heading) + 2)
            page.column_dimensions[get_column_letter(column)].width = width
    file = io.BytesIO()
    book.save(file)
    return file


def _write_rows(sheet: _Sheet, part: IO[bytes]) -> None:
    numbers = count(2)
    for rows in sheet.batches:
        lines = (f'<row r="{next(numbers)}">{"".join(map(_cell, row))}</row>' for row in rows)
        part.write("".join(lines).encode("utf-8"))


def _cell(field: Field) -> str:
    """An inline string is text whatever it starts with, and never a formula."""
    if field is None or field == "":
        return "<c/>"
    if isinstance(field, str):
        return f'<c t="inlineStr"><is><t>{escape(field[:_LONGEST_TEXT])}</t></is></c>'
    return f"<c><v>{field!r}</v></c>"

"""Results as an Excel workbook."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ihtlike import progress
from ihtlike.messages import printable
from ihtlike.output.json_object import with_gaps
from ihtlike.output.records import Records, descriptions, records_of
from ihtlike.output.selection import Show, names_and_cells, select
from ihtlike.studies.results import Results

# What one of Excel's sheets can hold, less the header and the columns of text.
MOST_ROWS = 1_048_575
MOST_COLUMNS = 16_382


def xlsx_bytes(results: Results, show: Show = None) -> bytes:
    """The table of the CSV file, over several sheets if one cannot hold it, and then what a reader needs beside it."""
    book = Workbook(write_only=True)
    for number, part in enumerate(_parts(records_of(results, show)), 1):
        _add_sheet(book, "Results" if number == 1 else f"Results {number}", part.header, _rows(part))
    if results.is_study:
        chosen = select(results, show)
        described = zip(names_and_cells(chosen)[0], descriptions(results, chosen), strict=True)
        _add_sheet(book, "Variables", ["name", "description"], (pair for pair in described if pair[1]))
    if results.messages:
        messages = ((message.severity, message.line, printable(message.text)) for message in results.messages)
        _add_sheet(book, "Messages", ["severity", "line", "text"], messages)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _parts(records: Records) -> Iterator[Records]:
    row_count, column_count = records.numbers.shape
    first = int(bool(records.names))
    for top in range(0, row_count or 1, MOST_ROWS):
        for left in range(0, column_count or 1, MOST_COLUMNS):
            rows, columns = slice(top, top + MOST_ROWS), slice(left, left + MOST_COLUMNS)
            numbered = records.header[first : first + column_count][columns]
            header = [*records.header[:first], *numbered, *records.header[first + column_count :]]
            yield Records(header, records.numbers[rows, columns], records.names[rows], records.remarks[rows])


def _rows(records: Records) -> Iterator[Sequence[Any]]:
    for row, numbers in enumerate(with_gaps(records.numbers)):
        if row % 256 == 0:
            progress.report("writing the workbook", row / len(records.numbers))
        yield [*records.names[row : row + 1], *numbers, *filter(None, records.remarks[row : row + 1])]


def _add_sheet(book: Workbook, title: str, header: list[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for column, heading in enumerate(header, 1):
        is_prose = heading in ("description", "failed because", "text") and column == len(header)
        sheet.column_dimensions[get_column_letter(column)].width = 60 if is_prose else max(14, len(heading) + 2)
    sheet.append([_text(sheet, heading, Font(bold=True)) for heading in header])
    for row in rows:
        sheet.append([_text(sheet, entry) if isinstance(entry, str) else entry for entry in row])


def _text(sheet: Any, text: str, font: Font | None = None) -> Any:
    """Left to itself, openpyxl stores a text that starts with `=` as a formula."""
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if font is not None:
        cell.font = font
    return cell

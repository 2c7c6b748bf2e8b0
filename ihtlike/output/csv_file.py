"""Results as comma-separated values."""

import csv
import io
import re
from dataclasses import replace

from ihtlike.engine.table import Table
from ihtlike.output.records import records_of
from ihtlike.output.selection import Show

# Where a spreadsheet would see a formula begin. In many countries it also splits the fields at semicolons.
_FORMULA_START = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[-+=@＝＋－＠])")


def csv_bytes(results: Table, show: Show = None) -> bytes:
    records = records_of(results, show)
    records = replace(records, remarks=[remark and _FORMULA_START.sub("'", remark) for remark in records.remarks])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(records.header)
    for rows in records.batches():
        writer.writerows(rows)
    return text.getvalue().encode("utf-8")

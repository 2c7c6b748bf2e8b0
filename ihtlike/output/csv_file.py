"""Results as comma-separated values."""

import csv
import io
import re

from ihtlike.output.json_object import with_gaps
from ihtlike.output.records import records_of
from ihtlike.output.selection import Show
from ihtlike.studies.results import Results

# Where a spreadsheet would see a formula begin. In many countries it also splits the fields at semicolons.
_FORMULA_START = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[-+=@＝＋－＠])")
_NUMBERS_AT_A_TIME = 100_000


def csv_bytes(results: Results, show: Show = None) -> bytes:
    records = records_of(results, show)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(records.header)
    step = max(1, _NUMBERS_AT_A_TIME // len(records.header))
    for start in range(0, len(records.numbers), step):
        rows = slice(start, start + step)
        remarks = [remark and _FORMULA_START.sub("'", remark) for remark in records.remarks[rows]]
        columns = [records.names[rows], *with_gaps(records.numbers[rows].T), remarks]
        writer.writerows(zip(*filter(None, columns), strict=True))
    return text.getvalue().encode("utf-8")

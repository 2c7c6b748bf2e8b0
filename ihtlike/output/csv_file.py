"""Results as comma-separated values."""

import csv
import io
import re
from dataclasses import replace

import numpy as np

from ihtlike.engine.table import Table
from ihtlike.output.records import Field, records_of
from ihtlike.output.selection import Show

# Where a spreadsheet would see a formula begin. In many countries it also splits the fields at semicolons.
_FORMULA_START = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[-+=@＝＋－＠])")


def csv_bytes(results: Table, show: Show = None) -> bytes:
    records = records_of(results, show)
    columns = [at if isinstance(at, np.ndarray) else list(map(_as_text, at)) for at in records.columns]
    records = replace(records, columns=columns)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, records.header))
    for rows in records.batches():
        writer.writerows(rows)
    return text.getvalue().encode("utf-8")


def _as_text(field: Field) -> Field:
    return _FORMULA_START.sub("'", field) if isinstance(field, str) else field

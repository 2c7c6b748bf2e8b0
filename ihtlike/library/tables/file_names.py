"""The file that a table's name means."""

import os
import re
from pathlib import Path

from ihtlike.language.source import locate
from ihtlike.messages import Span, fail, listing

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
# Those that a name may leave out, in the order in which they are tried.
SUFFIXES = (".lut", ".csv", *WORKBOOK_SUFFIXES)
_WITH_SHEET = re.compile(r"(?is)(.+?\.xls[xm])#(.*)")


def table_path(name: str, beside: Path | None, root: Path | None, at: Span) -> Path:
    name = file_and_sheet(name)[0]
    wanted = [name + suffix for suffix in SUFFIXES]
    if Path(name).suffix:
        wanted.insert(0, name)
    folder = locate(wanted[0], beside, root, at).parent
    try:
        present = sorted(entry.name for entry in os.scandir(folder) if entry.is_file())
    except (OSError, ValueError):
        present = []
    for candidate in wanted:
        path = locate(candidate, beside, root, at)
        # Strings ignore case, and a sheet written on Windows should run anywhere.
        if matches := [file for file in present if file.casefold() == path.name.casefold()]:
            return locate(path.name if path.name in matches else matches[0], folder, root, at)
    tables = [file for file in present if file.lower().endswith(SUFFIXES)]
    advice = f"the tables there are {listing(tables)}" if tables else ""
    missing = name if name.lower().endswith(SUFFIXES) else f"{name}.lut or {name}.csv"
    return fail("file", f"there is no {missing} beside the worksheet", at, help=advice)


def file_and_sheet(name: str) -> tuple[str, str]:
    """The file and the sheet of `tests.xlsx#Run 2`."""
    parts = _WITH_SHEET.fullmatch(name)
    return (parts[1], parts[2]) if parts else (name, "")

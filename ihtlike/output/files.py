"""Results as files, in the format that a file's suffix names."""

from pathlib import Path

from ihtlike import progress
from ihtlike.engine.table import Table
from ihtlike.messages import fail
from ihtlike.output.csv_file import csv_bytes
from ihtlike.output.json_object import json_object, json_text
from ihtlike.output.saving import write_atomically
from ihtlike.output.selection import Show

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
SUFFIXES = (".csv", ".xlsx", ".json", *FIGURE_SUFFIXES, ".html")


def render(results: Table, suffix: str, show: Show = None, byline: str = "") -> bytes:
    """The contents of a file. `suffix` has its dot, and `byline` is for a report."""
    match checked_suffix(suffix):
        case ".csv":
            return csv_bytes(results, show)
        case ".png" | ".svg" | ".pdf":
            from ihtlike.output.figures import figure_bytes

            return figure_bytes(results, suffix)
        case ".html":
            from ihtlike.output.report import report_html

            return report_html(results, show, byline=byline).encode("utf-8")
        case ".xlsx":
            from ihtlike.output.xlsx_file import xlsx_bytes

            return xlsx_bytes(results, show)
        case _:
            return (json_text(json_object(results, show)) + "\n").encode("ascii")


def write_output(results: Table, path: Path, show: Show = None, byline: str = "") -> None:
    progress.report(f"writing {path.name}")
    write_atomically(path, render(results, path.suffix, show, byline))


def byline_of(name: str | None, date: str | None) -> str:
    return ", ".join(filter(None, (name, date)))


def checked_suffix(suffix: str) -> str:
    if suffix.lower() not in SUFFIXES:
        text = f"cannot write {suffix} files" if suffix else "the output file's name has no suffix"
        fail("output", text, help=f"the suffix chooses the format: {', '.join(SUFFIXES)}")
    return suffix.lower()

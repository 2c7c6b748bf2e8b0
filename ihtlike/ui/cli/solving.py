"""`ihtlike FILE`"""

import os
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ihtlike import progress
from ihtlike.analysis.sources import protect_sources, sources_of
from ihtlike.driver import Compiled, Request, has_rows, run
from ihtlike.engine.table import Table
from ihtlike.messages import Message, WorksheetError, exit_status, fail, printable
from ihtlike.output.colour import Paint, uncoloured
from ihtlike.output.files import FIGURE_SUFFIXES, checked_suffix, write_output
from ihtlike.output.json_object import json_object, json_text
from ihtlike.output.saving import write_atomically
from ihtlike.output.selection import unmatched
from ihtlike.output.solver_statistics import statistics_object, statistics_text
from ihtlike.output.terminal_table import results_text
from ihtlike.solver.statistics import Log, recording
from ihtlike.ui.cli.opening import STANDARD_INPUT, open_sheet
from ihtlike.ui.cli.stopping import stopping_at_once
from ihtlike.ui.console import Console
from ihtlike.ui.interrupts import interrupts_as_messages
from ihtlike.ui.plotting import print_plots
from ihtlike.ui.progress_bar import showing_progress


@dataclass(frozen=True)
class Invocation:
    """What the command line asks for. `commands` are the words that a missing file may be a slip for."""

    file: str
    request: Request
    show: list[str]
    outputs: list[Path]
    as_json: bool
    commands: list[str]
    with_statistics: bool = False
    with_steps: bool = False
    byline: str = ""


def solve_and_report(call: Invocation) -> int:
    """Raises WorksheetError if there are no results to report."""
    for path in call.outputs:
        _check_destination(path)
    out, err = Console(sys.stdout), Console(sys.stderr)
    with showing_progress() as hide_progress:
        compiled = open_sheet(call.file, call.commands)
        if call.outputs:
            own = {Path(call.file)} if call.file != STANDARD_INPUT else set()
            flags = [text for _, text in call.request.flags]
            sources = sources_of("\n".join([compiled.sheet.source.text, *flags]), Path(call.file).parent)
            protect_sources(own | sources, call.outputs)
        # A study that is interrupted still has its finished rows to give.
        keeps_rows = has_rows(compiled, call.request)
        recorder = recording() if call.with_statistics else nullcontext(Log())
        with nullcontext() if keeps_rows else stopping_at_once(call.as_json, hide_progress), recorder as log:
            try:
                results = run(compiled, call.request)
            except WorksheetError as problem:
                raise WorksheetError([*problem.messages, *_draw_shapes(compiled, call)]) from None
        results.messages += unmatched(results.variables, call.show)
        written = _write_outputs(results, call)
        progress.report("laying out the results")
        working = _working(results, call.show, uncoloured if call.as_json else out.paint) if call.with_steps else ""
        if call.as_json:
            statistics = {"stats": statistics_object(log.reports())} if call.with_statistics else {}
            steps = {"steps": working} if call.with_steps else {}
            as_json = json_text(json_object(results, call.show) | statistics | steps)
    if call.as_json:
        out.print(as_json)
    else:
        if call.with_steps:
            out.print(working + "\n" * results.is_study)
        if results.is_study or not call.with_steps:
            out.print(results_text(results, call.show, out.width, out.paint))
        if not any(path.suffix.lower() in (*FIGURE_SUFFIXES, ".html") for path in call.outputs):
            results.messages += print_plots(out, results)
        if call.with_statistics:
            out.print("\n" + statistics_text(log.reports(), out.paint))
        if results.messages and err.is_terminal:
            err.print(" ")
        err.print_messages_and_codes(results.messages)
        err.print("\n".join(printable(f"wrote {path}") for path in written))
    return exit_status(results.messages)


def _working(results: Table, show: list[str], paint: Paint) -> str:
    # Imported late, so that a plain solve starts no slower.
    from ihtlike.output.working.layout import working_text
    from ihtlike.output.working.steps import steps_of

    return working_text(steps_of(results, show), paint)


def _check_destination(path: Path) -> None:
    """Before solving, which may be long."""
    checked_suffix(path.suffix)
    if not os.path.isdir(path.parent):
        fail("file", f"cannot write {path}: there is no folder {path.parent}")


def _write_outputs(results: Table, call: Invocation) -> list[Path]:
    """One that fails does not stop the others, and adds its message to the results."""
    written, problems = [], []
    may_replace = results.is_solved or _has_finished_rows(results)
    for path in call.outputs:
        if not may_replace and os.path.lexists(path):
            problems.append(_left_as_it_was(path))
            continue
        try:
            with interrupts_as_messages():
                write_output(results, path, call.show, call.byline)
            written.append(path)
        except WorksheetError as problem:
            problems += problem.messages
    results.messages += problems
    return written


def _draw_shapes(compiled: Compiled, call: Invocation) -> Iterator[Message]:
    """Of the sections of a sheet that cannot be attempted, since a picture is how a wrong shape is found."""
    paths = [path for path in call.outputs if path.suffix.lower() in FIGURE_SUFFIXES]
    if not paths:
        return
    from ihtlike.output.figures import figure_of, saved
    from ihtlike.output.sections.charts import sketches

    charts = sketches(compiled, call.request)
    for path in paths if charts else ():
        if os.path.lexists(path):
            yield _left_as_it_was(path)
        else:
            write_atomically(path, saved(figure_of(charts), path.suffix))
            yield Message("note", "output", f"{path} shows the shape as it is stated")


def _left_as_it_was(path: Path) -> Message:
    return Message("note", "output", f"{path} is left as it was, since the sheet was not solved")


def _has_finished_rows(results: Table) -> bool:
    return results.is_study and bool(np.isfinite(results.values).all(axis=0).any())

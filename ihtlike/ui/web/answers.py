"""What a worker does: it solves a sheet, and keeps the results for the questions that follow."""

import base64
import codecs
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ihtlike.analysis.changes import Basis, SheetText
from ihtlike.analysis.inputs import rates_of
from ihtlike.analysis.line_values import LineValues
from ihtlike.analysis.renaming import renaming
from ihtlike.analysis.same_results import keeping_results
from ihtlike.driver import Compiled, Request, loaded, run
from ihtlike.engine.table import Table
from ihtlike.language.source import Source
from ihtlike.messages import Message, WorksheetError, fail
from ihtlike.output.charts.chart import Chart
from ihtlike.output.charts.choice import charts_for_figure
from ihtlike.output.files import FIGURE_SUFFIXES, render
from ihtlike.output.listing import Listing
from ihtlike.output.report import report_html
from ihtlike.output.sections.chart import SectionChart
from ihtlike.output.sections.charts import section_charts, sketches
from ihtlike.output.selection import unmatched
from ihtlike.output.working.layout import working_html
from ihtlike.output.working.steps import steps_of
from ihtlike.ui.interrupts import interrupts_as_messages
from ihtlike.ui.web.chart_data import as_viewed, chart_object
from ihtlike.ui.web.grids import grid_text
from ihtlike.ui.web.overview import fix_object, is_empty, overview
from ihtlike.ui.web.questions import Question, Reply
from ihtlike.ui.web.section_data import balance_object
from ihtlike.ui.web.table import Filtered, empty_page, filtered, page_of

# A drawing with more in it than this is slow for a browser to paint.
_MOST_SVG_BYTES = 500_000


@dataclass
class _Outcome:
    """`results` is None if the sheet was too wrong to attempt. So is `compiled`, if it could not be read."""

    basis: Basis
    messages: list[Message]
    results: Table | None = None
    compiled: Compiled | None = None
    table: tuple[tuple[str, bool], Filtered] | None = None

    def needed_results(self) -> Table:
        if self.results is None:
            fail(
                "unsolved", "The sheet is empty." if is_empty(self.messages) else "Mend the errors in the sheet first."
            )
        return self.results

    def overview(self) -> dict[str, object]:
        return overview(self.basis.sheet, self.messages, self.results) | {"rates": self._rates()}

    def _rates(self) -> dict[str, object] | None:
        """The form for a transient needs them most while the sheet cannot be solved, for lack of what it writes."""
        try:
            return rates_of(self.compiled.system) if self.compiled else None
        except WorksheetError:
            return None

    @cached_property
    def lines(self) -> LineValues:
        return LineValues(self.needed_results())


class Responder:
    """Answers one question at a time, from the last solve for as long as that holds."""

    def __init__(self) -> None:
        self._solved: _Outcome | None = None

    def answer(self, question: Question) -> Reply:
        try:
            with interrupts_as_messages():
                return self._answer(question)
        except WorksheetError as problem:
            return Reply.explaining(problem)
        except Exception as fault:
            # The page must hear of a fault of ours, and the terminal has the details for a bug report.
            traceback.print_exc()
            self._solved = None
            return Reply.refusal(f"an internal error ({type(fault).__name__}); the terminal has the details", 500)

    def _answer(self, question: Question) -> Reply:
        if question.action == "rename":
            source = question.sheet.source
            edit = renaming(source, question.name, question.new_name, question.place)
            return Reply.of(fix_object(keeping_results(source, edit)))
        if question.action == "sketch":
            return Reply.of([chart_object(chart) for chart in _sketches(question.sheet)])
        solved = self._solved
        if solved is None or question.action in ("solve", "refresh") or not solved.basis.holds_for(question.sheet):
            # Let go first, or two large solutions would be in memory at once.
            self._solved = solved = None
            self._solved = solved = _solve(question.sheet)
        match question.action:
            case "solve":
                return Reply.of(solved.overview())
            case "refresh":
                # All that the page shows, in one round trip, so that a slider's curves and values move together.
                lines = [] if solved.results is None else solved.lines.annotations()
                parts = {"table": _table(solved, question), "lines": lines, "plots": _plots(solved)}
                parts["files"] = solved.basis.stamps_by_name()
                return Reply.of(solved.overview() | parts)
            case "describe":
                return Reply.of(solved.lines.description(question.name))
            case "meanings":
                return Reply.of(solved.lines.meanings(question.name, question.place))
            case "balance":
                return Reply.of(balance_object(solved.needed_results(), question.name, question.node))
            case "steps":
                return Reply.of({"html": _working(solved.needed_results(), question.filter)})
            case "grid":
                return Reply.of(grid_text(solved.needed_results(), question.name))
            case "table":
                return Reply.of(_table(solved, question))
            case "figures":
                return Reply.of(list(_figures(solved.needed_results())))
            case _:
                return Reply(_download(solved.needed_results(), question), "application/octet-stream")


def _solve(sheet: SheetText) -> _Outcome:
    outcome = _Outcome(Basis(sheet), [])
    try:
        with outcome.basis.recording():
            outcome.compiled = loaded(sheet.source)
            outcome.results = run(outcome.compiled, Request())
            outcome.messages = outcome.results.messages
    except WorksheetError as problem:
        outcome.messages = list(problem.messages)
    return outcome


def warm_up() -> None:
    """Loads what the first solve would otherwise wait for."""
    run(loaded(Source("", "x^2 + y = 3\nx + exp(y) = 4\n//@ guess x = 1")), Request())


def _table(solved: _Outcome, question: Question) -> dict[str, object]:
    if solved.results is None:
        remark = (
            "Results appear here as you type."
            if is_empty(solved.messages)
            else "No results until the errors are mended."
        )
        return empty_page(remark)
    choice = question.filter, question.has_grids
    if solved.table is None or solved.table[0] != choice:
        solved.table = choice, filtered(solved.results, *choice)
    return page_of(solved.results, solved.table[1], question.page, solved.lines.line_of)


def _working(results: Table, wanted: str) -> str:
    if missing := unmatched(results.variables, wanted):
        raise WorksheetError(missing)
    return working_html(steps_of(results, wanted), Listing(results).typesetter)


def _charts(results: Table) -> tuple[list[Chart], str]:
    """The charts for the screen, and why there are none if the sheet asks for some."""
    try:
        return charts_for_figure(results), ""
    except WorksheetError as problem:
        first = problem.messages[0]
        return [], "; ".join([first.text, *first.help]) if results.plots else ""


def _plots(solved: _Outcome) -> dict[str, object]:
    """A section is always drawn, whatever else the sheet plots, and as an outline if it was not solved."""
    charts, problem = ([], "") if solved.results is None else _charts(solved.results)
    if solved.compiled and solved.compiled.sheet.blocks and not any(isinstance(each, SectionChart) for each in charts):
        charts += sketches(solved.compiled, Request()) if solved.results is None else section_charts(solved.results)
    return {"charts": [chart_object(chart) for chart in charts], "problem": problem}


def _sketches(sheet: SheetText) -> list[SectionChart]:
    try:
        return sketches(loaded(sheet.source), Request())
    except WorksheetError:
        return []


def _download(results: Table, question: Question) -> bytes:
    """Reports and figures hold the plots as they are on the screen."""
    if question.suffix == ".html":
        charts = as_viewed(_charts(results)[0], question.views)
        return report_html(results, charts=charts or None, byline=question.byline).encode("utf-8")
    if question.suffix in FIGURE_SUFFIXES:
        from ihtlike.output.figures import figure_of, saved

        return saved(figure_of(as_viewed(charts_for_figure(results), question.views)), question.suffix)
    # Without the byte-order mark, Excel on Windows reads a CSV file as ANSI and garbles `W/m·K`.
    mark = codecs.BOM_UTF8 if question.suffix == ".csv" else b""
    return mark + render(results, question.suffix)


def _figures(results: Table) -> Iterator[str]:
    """Each chart as an image in a data URL, for programs that ask. The page draws its own."""
    from ihtlike.output.figures import figure_of, saved

    for chart in charts_for_figure(results):
        figure = figure_of([chart])
        drawing = saved(figure, ".svg")
        kind, image = ("svg+xml", drawing) if len(drawing) <= _MOST_SVG_BYTES else ("png", saved(figure, ".png"))
        yield f"data:image/{kind};base64,{base64.b64encode(image).decode('ascii')}"

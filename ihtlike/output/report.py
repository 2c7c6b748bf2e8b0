"""A solved worksheet as one page of HTML that needs no other file, and as a fragment for notebooks."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path

from ihtlike.engine.table import Table
from ihtlike.model.cells import ArrayLayout
from ihtlike.output.case_rows import in_the_sheet
from ihtlike.output.cases import SideBySide, side_by_side
from ihtlike.output.charts.chart import Chart
from ihtlike.output.charts.choice import charts_for_report, charts_of
from ihtlike.output.charts.labels import label_of
from ihtlike.output.listing import Listing, title_of
from ihtlike.output.mathml import Typesetter
from ihtlike.output.nodal_values import nodal_grid
from ihtlike.output.noise import without_noise
from ihtlike.output.results_html import (
    cases_html,
    charts_html,
    messages_html,
    plots_html,
    rows_html,
    study_html,
    text_html,
)
from ihtlike.output.rows import table_of
from ihtlike.output.selection import Show
from ihtlike.output.working.items import Step
from ihtlike.output.working.layout import items_html, working_html
from ihtlike.output.working.steps import working_of
from ihtlike.system.names import array_of, path_of

# The page has no scripts and loads nothing, and this has the browser hold it to that.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_REPORT_VALUES, _REPORT_ROWS, _MOST_MESHES = 1000, 101, 4
_NOTEBOOK_VALUES, _NOTEBOOK_ROWS = 100, 13


def report_html(results: Table, show: Show = None, charts: Sequence[Chart] | None = None, byline: str = "") -> str:
    """`charts` stand in for those that the sheet's plots ask for."""
    results = without_noise(results)
    listing, working = Listing(results), working_of(results, show)
    typesetter, source = listing.typesetter, results.plan.model.sheet.source
    compared = side_by_side(results, table_of(results, show))
    table = compared.rest
    file = Path(source.name).name
    title = text_html(title_of(source) or ("Worksheet" if file.startswith("<") else Path(file).stem))
    outcome = "solved with" if results.is_solved else '<b class="unsolved">not solved</b> by'
    author = f'<p class="byline">{text_html(byline)}</p>\n' if byline else ""
    answer = f'<div class="answer">{items_html(working.answer, typesetter)}</div>' if working.answer else ""
    opening = [("Answer", answer), ("Messages", messages_html(results.messages))]
    sections = dict(opening if results.is_solved else reversed(opening)) | {
        "Worksheet": listing.html(),
        "Problem": working_html(working.problem, typesetter),
        "Results": _results_html(results, compared, typesetter),
        "Plots": plots_html(results, charts_for_report) if charts is None else charts_html(charts),
        "Working": working_html(working.solution, typesetter),
        "Table": study_html(results, table.columns, _REPORT_ROWS, thins_arrays=not show, symbol=typesetter.variable),
    }
    body = "\n".join(f"<section>\n<h2>{name}</h2>\n{part}\n</section>" for name, part in sections.items() if part)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{_style("results.css")}{_style("report.css")}</style>
</head>
<body class="ihtlike">
<header>
<h1>{title}</h1>
{author}<p class="aside">{text_html(file)}, {outcome} ihtlike</p>
</header>
{body}
</body>
</html>
"""


def _results_html(results: Table, compared: SideBySide, typesetter: Typesetter) -> str:
    """After one solve, a mesh in two dimensions is laid out as its nodes are."""
    rows, symbol = compared.rest.results, typesetter.variable
    listed = {array_of(row.name) for row in (*rows, *(each.first for each in compared.differing))}
    arrays = {} if results.is_study else results.variables.arrays
    meshes = [name for name, layout in arrays.items() if _is_mesh(results, layout, listed)][:_MOST_MESHES]
    grids = [Step(label_of(results, name), nodal_grid(results, name)) for name in meshes]
    others = [row for row in rows if array_of(row.name) not in meshes]
    compared = replace(compared, differing=[each for each in compared.differing if array_of(each.name) not in meshes])
    tables = cases_html(compared, _REPORT_VALUES, symbol) + rows_html(others, _REPORT_VALUES, symbol)
    return tables + working_html(grids, typesetter)


def _is_mesh(results: Table, layout: ArrayLayout, listed: set[str]) -> bool:
    """In an array of uses, one index says which use it is, and no direction."""
    system = results.plan.model.system
    is_of_uses = (use := system.uses.get(path_of(layout.name))) is not None and use.rank == 1
    return len(layout.shape) == 2 and not is_of_uses and in_the_sheet(system, layout.name) in listed


def notebook_html(results: Table) -> str:
    """The inputs are left out unless they are all there is, since the cell above shows them."""
    compared = side_by_side(results, table_of(results))
    table = compared.rest
    has_answers = table.results or table.columns or compared.differing
    parts = (
        messages_html(results.messages),
        cases_html(compared, _NOTEBOOK_VALUES),
        rows_html(table.results if has_answers else table.inputs, _NOTEBOOK_VALUES),
        plots_html(results, charts_of),
        study_html(results, table.columns, _NOTEBOOK_ROWS),
    )
    return "\n".join(['<div class="ihtlike">', f"<style>{_style('results.css')}</style>", *parts, "</div>"])


def _style(name: str) -> str:
    return resources.files("ihtlike.output").joinpath(name).read_text(encoding="utf-8")

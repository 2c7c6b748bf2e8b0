"""The commands and their options. Each imports its work only when it runs, so that `--help` is quick."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import ihtlike
from ihtlike.ui.console import Console

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _option(*names: str, takes: str, help: str) -> Any:
    return typer.Option(*names, metavar=takes, help=help, show_default=False)


def _directive(keyword: str, example: str, help: str) -> Any:
    return _option(f"--{keyword}", takes="TEXT", help=f"{help}: '{example}'")


Texts = list[str] | None
File = Annotated[str, typer.Argument(metavar="FILE", help="The worksheet, or - for standard input.")]
Inputs = Annotated[Texts, _option("--set", takes="NAME=VALUE", help="Replace an input, or add one.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Solve equations written in any order, with no initial guesses."""
    if version:
        Console(sys.stdout).print(f"ihtlike {ihtlike.__version__}")
        raise typer.Exit


@app.command("solve")
def solve(
    file: File,
    inputs: Inputs = None,
    show: Annotated[Texts, _option("--show", takes="NAMES", help="Output only these variables: 'T*,qfin'")] = None,
    as_json: AsJson = False,
    outputs: Annotated[
        list[Path] | None,
        _option("-o", "--output", takes="FILE", help="Write .csv, .xlsx, .json, .png, .svg, .pdf or .html."),
    ] = None,
    all_roots: Annotated[bool, typer.Option("--all-roots", help="Search on, and list every root found.")] = False,
    guess: Annotated[Texts, _directive("guess", "T = 300", "A start")] = None,
    bounds: Annotated[Texts, _directive("bounds", "T = 300 .. 1000", "Limits on an unknown")] = None,
    explore: Annotated[Texts, _directive("explore", "h = 10 .. 100 step 10", "Sweep an input")] = None,
    integrate: Annotated[Texts, _directive("integrate", "t = 0 .. 600 step 10", "The range of Der()")] = None,
    initial: Annotated[Texts, _directive("initial", "T = 500", "An initial value")] = None,
    minimize: Annotated[Texts, _directive("minimize", "cost over D = 0.01 .. 0.5", "Find a minimum")] = None,
    maximize: Annotated[Texts, _directive("maximize", "q over r = 0.01 .. 0.5", "Find a maximum")] = None,
    uncertain: Annotated[Texts, _directive("uncertain", "k = 5%", "An input's standard uncertainty")] = None,
    plot: Annotated[Texts, _directive("plot", "qA, qB vs h", "A figure")] = None,
    jobs: Annotated[int, typer.Option("--jobs", metavar="N", min=1, help="Share a study among N processes.")] = 1,
    scheduler: Annotated[
        str | None, _option("--scheduler", takes="ADDRESS", help="Run a study on an existing Dask cluster.")
    ] = None,
) -> int:
    """Solve a worksheet. The word `solve` may be left out."""
    from ihtlike.ui.cli.solving import Call, solve_and_report

    flags = _flags(
        guess=guess,
        bounds=bounds,
        explore=explore,
        integrate=integrate,
        initial=initial,
        minimize=minimize,
        maximize=maximize,
        uncertain=uncertain,
        plot=plot,
    )
    call = Call(file, inputs or [], flags, show or [], outputs or [], as_json, all_roots, jobs, scheduler)
    return solve_and_report(call)


def _flags(**directives: Texts) -> tuple[tuple[str, str], ...]:
    return tuple((keyword, text) for keyword, texts in directives.items() for text in texts or ())

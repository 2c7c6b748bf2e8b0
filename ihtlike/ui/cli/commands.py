"""The commands and their options. Each imports its work only when it runs, so that `--help` is quick."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import ihtlike
from ihtlike.language.directives import Directive, taking_options
from ihtlike.messages import fail
from ihtlike.ui.console import Console
from ihtlike.ui.interrupts import interrupts_as_messages


class _Commands(TyperGroup):
    def format_usage(self, ctx: Any, formatter: Any) -> None:
        formatter.write("Usage: ihtlike FILE [OPTIONS]    solve a worksheet; - reads standard input\n")
        formatter.write("       ihtlike                   type equations one at a time\n")
        formatter.write("       ihtlike COMMAND ...\n")

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Most people never type `solve`, so its options are listed here."""
        options = [option for option in self.commands["solve"].params if option.param_type_name == "option"]
        records = (option.get_help_record(ctx) for option in (*options, *self.get_params(ctx)))
        with formatter.section("Options"):
            formatter.write_dl(list(filter(None, records)))
        self.format_commands(ctx, formatter)

    def invoke(self, ctx: Any) -> Any:
        with interrupts_as_messages():
            return super().invoke(ctx)


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def command_names() -> list[str]:
    return [command.name for command in app.registered_commands if command.name]


def _option(*names: str, takes: str, help: str) -> Any:
    return typer.Option(*names, metavar=takes, help=help, show_default=False)


def _directive_option(record: type[Directive]) -> object:
    return Annotated[
        Texts, _option(f"--{record.keyword}", takes="TEXT", help=f"{record.summary}: '{record.examples[0]}'")
    ]


Texts = list[str] | None
File = Annotated[str, typer.Argument(metavar="FILE", help="The worksheet, or - for standard input.")]
Inputs = Annotated[Texts, _option("--set", takes="NAME=VALUE", help="Replace an input, or add one.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
_with_directives = taking_options(_directive_option, default=None)


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Solve equations written in any order, with no initial guesses."""
    if version:
        Console(sys.stdout).print(f"ihtlike {ihtlike.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from ihtlike.ui.repl import run_repl

        raise typer.Exit(run_repl())


@app.command("solve")
@_with_directives
def solve(
    file: File,
    inputs: Inputs = None,
    show: Annotated[Texts, _option("--show", takes="NAMES", help="Output only these variables: 'T*,qfin'")] = None,
    as_json: AsJson = False,
    outputs: Annotated[
        list[Path] | None,
        _option("-o", "--output", takes="FILE", help="Write .csv, .xlsx, .json, .png, .svg, .pdf or .html."),
    ] = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the working, step by step.")] = False,
    name: Annotated[str | None, _option("--name", takes="TEXT", help="Put this name on the report.")] = None,
    date: Annotated[str | None, _option("--date", takes="TEXT", help="Put this date on the report.")] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Solve again on every save.")] = False,
    all_roots: Annotated[bool, typer.Option("--all-roots", help="Search on, and list every root found.")] = False,
    method: Annotated[
        str | None, _option("--method", takes="NAME", help="Use scipy.optimize.root alone, as hybr or lm.")
    ] = None,
    stats: Annotated[bool, typer.Option("--stats", help="Say which method solved each block, and how fast.")] = False,
    jobs: Annotated[int, _option("--jobs", takes="N", help="Share a study among N processes.")] = 1,
    scheduler: Annotated[
        str | None, _option("--scheduler", takes="ADDRESS", help="Run a study on an existing Dask cluster.")
    ] = None,
    **directives: Texts,
) -> int:
    """Solve a worksheet. The word `solve` may be left out."""
    if jobs < 1:
        fail("usage", f"--jobs must be at least 1, not {jobs}")
    from ihtlike.output.files import byline_of
    from ihtlike.ui.cli.opening import request_of
    from ihtlike.ui.cli.solving import Invocation, solve_and_report

    request = request_of(inputs, _flags(directives), all_roots, jobs, scheduler, method)
    call = Invocation(
        file, request, show or [], outputs or [], as_json, command_names(), stats, steps, byline_of(name, date)
    )
    if not watch:
        return solve_and_report(call)
    from ihtlike.ui.cli.watching import solve_on_every_save

    return solve_on_every_save(call)


@app.command("check")
@_with_directives
def check(
    file: File,
    inputs: Inputs = None,
    jacobian: Annotated[bool, typer.Option("--jacobian", help="Add the symbolic residuals and derivatives.")] = False,
    as_json: AsJson = False,
    **directives: Texts,
) -> int:
    """Check a worksheet, and list its blocks."""
    from ihtlike.ui.cli.checking import check_and_report
    from ihtlike.ui.cli.opening import request_of

    return check_and_report(file, request_of(inputs, _flags(directives)), jacobian, as_json, command_names())


@app.command("functions")
def functions(
    pattern: Annotated[str, typer.Argument(metavar="[PATTERN]", help="A name, a pattern or some words: 'Nu*'")] = "",
) -> None:
    """Show the function reference."""
    from ihtlike.output.reference import reference_text

    Console(sys.stdout).print(reference_text(pattern))


@app.command("materials")
def materials(
    pattern: Annotated[str, typer.Argument(metavar="[PATTERN]", help="A name, a word or a pattern: 'steel'")] = "",
) -> None:
    """List the solids, liquids and fluids that have properties, with their ranges."""
    from ihtlike.output.material_list import materials_text

    Console(sys.stdout).print(materials_text(pattern))


@app.command("models")
def models(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="A model's name, or some words: 'tube bank'")] = "",
) -> None:
    """List the whole models, or print one as a worksheet."""
    from ihtlike.output.reference import models_text

    Console(sys.stdout).print(models_text(name))


@app.command("examples")
def examples(
    names: Annotated[Texts, typer.Argument(metavar="[NAME]...", help="The examples to copy.")] = None,
    folder: Annotated[
        Path | None, _option("--to", takes="FOLDER", help="Where to copy them. With no NAME, all are copied.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Write over files that differ.")] = False,
) -> None:
    """List the example worksheets, or copy them out."""
    from ihtlike.ui.cli.copying import copy_examples, list_examples

    if names or folder:
        copy_examples(names or [], folder or Path(), force)
    else:
        list_examples()


@app.command("serve")
def serve(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The worksheet, which may be new.")] = None,
    port: Annotated[int | None, _option("--port", takes="N", help="The port to listen on.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workspace in a browser."""
    from ihtlike.ui import web

    if not all(map(find_spec, ("starlette", "uvicorn"))):
        fail("serve", "the workspace needs the web extra", help='in a clone of the project, run: pip install ".[web]"')
    web.serve(file, port, not no_browser)


def _flags(directives: dict[str, Texts]) -> tuple[tuple[str, str], ...]:
    """The directives among a command's options, each as its keyword and its text."""
    return tuple((keyword, text) for keyword, texts in directives.items() for text in texts or ())

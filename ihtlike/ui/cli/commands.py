"""The commands and their options. Each imports its work only when it runs, so that `--help` is quick."""

import sys
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

import ihtlike
from ihtlike import explanations
from ihtlike.language.directives import options
from ihtlike.messages import fail
from ihtlike.ui.console import Console
from ihtlike.ui.interrupts import interrupts_as_messages

Texts = Sequence[str]
_Command = Callable[..., Any]


class _Commands(click.Group):
    def format_usage(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write("Usage: ihtlike FILE [OPTIONS]    solve a worksheet; - reads standard input\n")
        formatter.write("       ihtlike                   type equations one at a time\n")
        formatter.write("       ihtlike COMMAND ...\n")

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Most people never type `solve`, so its options are listed here."""
        own = [option for option in self.commands["solve"].params if isinstance(option, click.Option)]
        records = (option.get_help_record(ctx) for option in (*own, *self.get_params(ctx)))
        with formatter.section("Options"):
            formatter.write_dl(list(filter(None, records)))
        self.format_commands(ctx, formatter)

    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of this file, where click would sort them."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        with interrupts_as_messages():
            return super().invoke(ctx)


def _flag(*names: str, help: str) -> Callable[[_Command], _Command]:
    return click.option(*names, is_flag=True, help=help)


def _with_directives(command: _Command) -> _Command:
    """An option for each directive. The command receives them as `**directives`."""
    for record in reversed(list(options())):
        summary = f"{record.summary}: '{record.examples[0]}'"
        command = click.option(f"--{record.keyword}", metavar="TEXT", multiple=True, help=summary)(command)
    return command


_PATH = click.Path(readable=False, path_type=Path)
_with_inputs = click.option(
    "--set", "inputs", metavar="NAME=VALUE", multiple=True, help="Replace an input, or add one. The value ? frees it."
)
_with_json = _flag("--json", "as_json", help="Print one JSON object, and nothing else.")


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@_flag("--version", help="Show the version and exit.")
@click.pass_context
def app(context: click.Context, version: bool) -> None:
    """Solve equations written in any order, with no initial guesses."""
    if version:
        Console(sys.stdout).print(f"ihtlike {ihtlike.__version__}")
        context.exit()
    if context.invoked_subcommand is None:
        from ihtlike.ui.repl import run_repl

        context.exit(run_repl())


def command_names() -> list[str]:
    return list(app.commands)


@app.command()
@click.argument("file")
@_with_inputs
@click.option("--show", metavar="NAMES", multiple=True, help="Output only these variables: 'T*,qfin'")
@_with_json
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    type=_PATH,
    multiple=True,
    help="Write .csv, .xlsx, .json, .png, .svg, .pdf or .html.",
)
@_flag("--steps", help="Show the working, step by step.")
@click.option("--name", metavar="TEXT", help="Put this name on the report.")
@click.option("--date", metavar="TEXT", help="Put this date on the report.")
@_flag("--watch", help="Solve again on every save.")
@_flag("--all-roots", help="Search on, and list every root found.")
@click.option("--method", metavar="NAME", help="Use scipy.optimize.root alone, as hybr or lm.")
@_flag("--stats", help="Say which method solved each block, and how fast.")
@click.option("--jobs", metavar="N", default=1, help="Share a study among N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Run a study on an existing Dask cluster.")
@_with_directives
def solve(
    file: str,
    inputs: Texts,
    show: Texts,
    as_json: bool,
    outputs: Sequence[Path],
    steps: bool,
    name: str | None,
    date: str | None,
    watch: bool,
    all_roots: bool,
    method: str | None,
    stats: bool,
    jobs: int,
    scheduler: str | None,
    **directives: Texts,
) -> int:
    """Solve a worksheet. The word `solve` may be left out.

    FILE is the worksheet, or - for standard input.
    """
    if jobs < 1:
        fail("usage", f"--jobs must be at least 1, not {jobs}")
    from ihtlike.output.files import byline_of
    from ihtlike.ui.cli.opening import request_of
    from ihtlike.ui.cli.solving import Invocation, solve_and_report

    request = request_of(list(inputs), _flags(directives), all_roots, jobs, scheduler, method)
    call = Invocation(
        file, request, list(show), list(outputs), as_json, command_names(), stats, steps, byline_of(name, date)
    )
    if not watch:
        return solve_and_report(call)
    from ihtlike.ui.cli.watching import solve_on_every_save

    return solve_on_every_save(call)


@app.command()
@click.argument("file")
@_with_inputs
@_flag("--jacobian", help="Add the symbolic residuals and derivatives.")
@_with_json
@_with_directives
def check(file: str, inputs: Texts, jacobian: bool, as_json: bool, **directives: Texts) -> int:
    """Check a worksheet, and list its blocks.

    FILE is the worksheet, or - for standard input.
    """
    from ihtlike.ui.cli.checking import check_and_report
    from ihtlike.ui.cli.opening import request_of

    return check_and_report(file, request_of(list(inputs), _flags(directives)), jacobian, as_json, command_names())


@app.command()
@click.argument("file")
def expand(file: str) -> int:
    """Print a worksheet with its sections' nodal equations written out.

    FILE is the worksheet, or - for standard input.
    """
    from ihtlike.ui.cli.expanding import expand_and_print

    return expand_and_print(file, command_names())


@app.command()
@click.argument("pattern", default="")
def functions(pattern: str) -> None:
    """Show the function reference.

    PATTERN is a name, a pattern or some words: 'Nu*'
    """
    from ihtlike.output.reference import reference_text

    Console(sys.stdout).print(reference_text(pattern))


@app.command()
@click.argument("pattern", default="")
def materials(pattern: str) -> None:
    """List the solids, liquids and fluids that have properties, with their ranges.

    PATTERN is a name, a word or a pattern: 'steel'
    """
    from ihtlike.output.material_list import materials_text

    Console(sys.stdout).print(materials_text(pattern))


@app.command()
@click.argument("name", default="")
def models(name: str) -> None:
    """List the whole models, or print one as a worksheet.

    NAME is a model's name, or some words: 'tube bank'
    """
    from ihtlike.output.reference import models_text

    Console(sys.stdout).print(models_text(name))


@app.command()
@click.argument("codes", metavar="[CODE]...", nargs=-1)
def explain(codes: Texts) -> None:
    """Say what a message's code means, with an example and its remedy."""
    Console(sys.stdout).print("\n\n".join(map(explanations.plain_entry, codes)) or "\n".join(explanations.codes()))


@app.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--to", "folder", metavar="FOLDER", type=_PATH, help="Where to copy them. With no NAME, all are copied.")
@_flag("--force", help="Write over files that differ.")
def examples(names: Texts, folder: Path | None, force: bool) -> None:
    """List the example worksheets, or copy out those that are named."""
    from ihtlike.ui.cli.copying import copy_examples, list_examples

    if names or folder:
        copy_examples(list(names), folder or Path(), force)
    else:
        list_examples()


@app.command()
@click.argument("file", type=_PATH, required=False)
@click.option("--port", metavar="N", type=int, help="The port to listen on.")
@_flag("--no-browser", help="Only print the address.")
def serve(file: Path | None, port: int | None, no_browser: bool) -> None:
    """Open the workspace in a browser.

    FILE is the worksheet, which may be new.
    """
    from ihtlike.ui import web

    if not all(map(find_spec, ("starlette", "uvicorn"))):
        fail("serve", "the workspace needs the web extra", help='in a clone of the project, run: pip install ".[web]"')
    web.serve(file, port, not no_browser)


def _flags(directives: dict[str, Texts]) -> tuple[tuple[str, str], ...]:
    """The directives among a command's options, each as its keyword and its text."""
    return tuple((record.keyword, text) for record in options() for text in directives[record.keyword])

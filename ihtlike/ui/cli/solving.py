"""`ihtlike FILE`"""

import sys
from dataclasses import dataclass
from pathlib import Path

from ihtlike.language.source import decode
from ihtlike.messages import exit_status
from ihtlike.output.files import write_output
from ihtlike.output.json_object import json_object, json_text
from ihtlike.output.selection import unmatched
from ihtlike.output.terminal_table import results_text
from ihtlike.studies.dispatch import Request, run
from ihtlike.studies.settings import parse_input
from ihtlike.ui.console import Console
from ihtlike.worksheet import Worksheet, compiled_of, load


@dataclass(frozen=True)
class Call:
    file: str
    inputs: list[str]
    flags: tuple[tuple[str, str], ...]
    show: list[str]
    outputs: list[Path]
    as_json: bool
    all_roots: bool
    jobs: int
    scheduler: str | None


def solve_and_report(call: Call) -> int:
    if call.file == "-":
        worksheet = Worksheet(decode(sys.stdin.buffer.read(), "<stdin>"), name="<stdin>", folder=Path())
    else:
        worksheet = load(call.file)
    request = Request(dict(map(parse_input, call.inputs)), call.flags, call.all_roots, call.jobs, call.scheduler)
    results = run(compiled_of(worksheet), request)
    results.messages += unmatched(results.variables, call.show)
    for path in call.outputs:
        write_output(results, path, call.show)
    out = Console(sys.stdout)
    if call.as_json:
        out.print(json_text(json_object(results, call.show)))
    else:
        out.print(results_text(results, call.show, out.width, out.paint))
        Console(sys.stderr).print_messages(results.messages)
    return exit_status(results.messages)

"""`ihtlike check FILE`"""

import sys
from dataclasses import asdict

from ihtlike.diagnosis.counting import too_few
from ihtlike.driver import Compiled, Request, plan_for, run
from ihtlike.messages import Message, exit_status
from ihtlike.output.blocks import derivatives_of, derivatives_text, structure_of, structure_text
from ihtlike.output.json_object import json_text, message_object
from ihtlike.solver.plan import Plan
from ihtlike.ui.cli.opening import open_sheet
from ihtlike.ui.console import Console
from ihtlike.ui.progress_bar import showing_progress


def check_and_report(file: str, request: Request, with_jacobian: bool, as_json: bool, commands: list[str]) -> int:
    with showing_progress():
        compiled = open_sheet(file, commands)
        plan, about_units = plan_for(compiled, request)
        messages = [*too_few(plan), *about_units, *_surplus(compiled, request, plan), *compiled.sheet.messages]
        structure = structure_of(plan)
        derivatives = derivatives_of(plan) if with_jacobian else []
    out = Console(sys.stdout)
    if as_json:
        jacobian = {"jacobian": derivatives} if with_jacobian else {}
        out.print(json_text(asdict(structure) | jacobian | {"messages": list(map(message_object, messages))}))
    else:
        out.print(structure_text(structure, out.paint))
        if derivatives:
            out.print("\n" + derivatives_text(derivatives, out.paint))
        Console(sys.stderr).print_messages_and_codes(messages)
    return exit_status(messages)


def _surplus(compiled: Compiled, request: Request, plan: Plan) -> list[Message]:
    """Only the values can tell whether extra equations conflict, so this is the one case that is solved."""
    if not len(plan.extra):
        return []
    messages = run(compiled, request).messages
    return [message for message in messages if message.code in ("too-many-equations", "redundant")]

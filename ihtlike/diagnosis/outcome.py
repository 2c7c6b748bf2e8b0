"""Every message about one solve."""

from dataclasses import replace

from ihtlike.diagnosis.celsius import celsius_messages
from ihtlike.diagnosis.counting import too_few, too_many
from ihtlike.diagnosis.domain import range_messages
from ihtlike.diagnosis.failures import failure_messages
from ihtlike.diagnosis.roots import root_messages
from ihtlike.messages import Message
from ihtlike.solver.hints import Hints
from ihtlike.solver.outcome import Outcome


def diagnose(outcome: Outcome, hints: Hints, *, lists_all_roots: bool = False) -> list[Message]:
    plan = outcome.plan
    messages = too_few(plan)
    if len(plan.extra):
        messages += too_many(plan, outcome.cells, outcome.conflicts)
    ranges = range_messages(plan.model, outcome.cells)
    if not outcome.is_solved:
        # Where a library function has no value, its range says why better than the step inside it that failed.
        explained = {replace(message.spans[0], label="") for message in ranges if message.severity == "error"}
        messages += [
            message
            for message in failure_messages(outcome, hints)
            if message.code != "domain" or replace(message.spans[0], label="") not in explained
        ]
    return messages + ranges + celsius_messages(plan.model, outcome.cells) + root_messages(outcome, lists_all_roots)

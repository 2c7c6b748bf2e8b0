"""Every message about one solve."""

from ihtlike.diagnosis.counting import too_few, too_many
from ihtlike.diagnosis.domain import range_messages
from ihtlike.diagnosis.failures import failure_messages
from ihtlike.diagnosis.roots import root_messages
from ihtlike.messages import Message
from ihtlike.solver.run import Hints, Outcome


def diagnose(outcome: Outcome, hints: Hints, *, lists_all_roots: bool = False) -> list[Message]:
    plan = outcome.plan
    messages = too_few(plan)
    if len(plan.extra):
        messages += too_many(plan, outcome.cells, outcome.conflicts)
    if not outcome.is_solved:
        messages += failure_messages(outcome, hints)
    return messages + range_messages(plan.model, outcome.cells) + root_messages(outcome, lists_all_roots)

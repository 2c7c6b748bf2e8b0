"""Every message about one solve."""

from dataclasses import replace

from ihtlike.arrays import Floats
from ihtlike.diagnosis.cold_means import celsius_messages
from ihtlike.diagnosis.counting import too_few, too_many
from ihtlike.diagnosis.failures import failure_messages, without_a_possible_root
from ihtlike.diagnosis.multigrid import multigrid_notes
from ihtlike.diagnosis.physical import physical_messages
from ihtlike.diagnosis.ranges import range_messages
from ihtlike.diagnosis.roots import root_messages
from ihtlike.diagnosis.stability import stability_messages
from ihtlike.messages import Message
from ihtlike.solver.hints import Hints
from ihtlike.solver.outcome import Outcome
from ihtlike.solver.plan import Plan
from ihtlike.solver.validation.solution import Validation


def diagnose(outcome: Outcome, hints: Hints, *, lists_all_roots: bool = False) -> list[Message]:
    plan, model = outcome.plan, outcome.plan.model
    messages = too_few(plan)
    if len(plan.extra):
        messages += too_many(plan, outcome.cells, outcome.conflicts)
    about_values = value_messages(plan, hints, outcome.cells)
    refused = {replace(message.spans[0], label="") for message in about_values if message.severity == "error"}
    if refused and (edge := without_a_possible_root(outcome, hints)):
        return [*messages, edge]
    if not outcome.is_solved:
        # Where a library function has no value, its range says why better than the step inside it that failed.
        messages += [
            message
            for message in failure_messages(outcome, hints)
            if message.code != "domain" or replace(message.spans[0], label="") not in refused
        ]
    if any(message.code == "constant" for message in model.facts.messages):
        about_values = [message for message in about_values if message.code != "unbalanced"]
    celsius = celsius_messages(plan, outcome.cells)
    messages += about_values + celsius + root_messages(outcome, lists_all_roots)
    return messages + stability_messages(plan, outcome.cells) + multigrid_notes(outcome)


def value_messages(plan: Plan, hints: Hints, cells: Floats) -> list[Message]:
    """What the validation finds in the values of one point, however they were reached. Errors come first."""
    ranges = range_messages(plan, cells)
    if any(message.severity == "error" for message in ranges):
        return ranges
    return physical_messages(Validation(plan, hints, cells[:, None])) + ranges

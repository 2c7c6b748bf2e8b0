"""What can be said of a sheet's use of the library before anything is solved."""

from collections import defaultdict

from ihtlike.library.whole_models import PHYSICAL_CONSTANTS, is_whole_model
from ihtlike.messages import Message, listing
from ihtlike.system.equations import EquationSet
from ihtlike.system.expressions import LibraryCall
from ihtlike.system.names import own_name
from ihtlike.system.namespaces import Line
from ihtlike.system.node_order import misplaced_neighbours
from ihtlike.system.system import System

_MOST_LISTED = 12


def library_messages(system: System) -> list[Message]:
    sides = (side for each in system.equations for side in (each.left, each.right))
    calls = [part for side in sides for part in side.walk() if isinstance(part, LibraryCall)]
    return [*misplaced_neighbours(calls), *_sample_inputs(system.equations)]


def _sample_inputs(equations: list[EquationSet]) -> list[Message]:
    """A whole model's defaults are only an example, so one that a use has kept may have been forgotten."""
    kept: dict[Line, list[EquationSet]] = defaultdict(list)
    for each in equations:
        namespace = each.origin.namespace
        is_default = each.is_input and not namespace.case and namespace.block and is_whole_model(namespace.block)
        if is_default and namespace.use and each.target and own_name(each.target.name) not in PHYSICAL_CONSTANTS:
            kept[namespace.use].append(each)
    notes = []
    for use, inputs in kept.items():
        name, values = use.text(use.tree.children[0]), [each.origin.text() for each in inputs]
        text = f"{name} keeps the sample values {listing(values, most=_MOST_LISTED)}"
        notes.append(Message("note", "sample-inputs", text, (use.span(use.tree.children[1]),)))
    return notes

"""A node function whose neighbours are in the wrong order, as far as their indices show it.

Nothing is assumed of which index runs east, or which way. Mirror images, as on a line of symmetry, are in order.
"""

from collections.abc import Iterator

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Message, WorksheetError, warning
from ihtlike.model.early import EarlyValues
from ihtlike.system.equations import EquationSet
from ihtlike.system.expressions import Expression, Index, LibraryCall, Range, Variable

# The library's names for a node, and for its neighbours along each direction.
_NODE, _DIRECTIONS = "Tm", (("Te", "Tw"), ("Tn", "Ts"))


def neighbour_messages(early: EarlyValues) -> Iterator[Message]:
    """One for each line, however many copies it has."""
    seen = set()
    for equations in early.system.equations:
        parts = (part for side in (equations.left, equations.right) for part in side.walk())
        for call in (part for part in parts if isinstance(part, LibraryCall) and part.function.parameters[0] == _NODE):
            if call.origin.key() not in seen and (fault := _fault(_places(call, equations, early))):
                seen.add(call.origin.key())
                advice = f"the order is {call.function.signature}: the node, then east, west, north and south"
                text = f"the nodes given to {call.function.name} are in the wrong order"
                yield warning(
                    "node-order", text, call.origin.span(label=fault), help=advice, names=[call.function.name]
                )


def _places(call: LibraryCall, equations: EquationSet, early: EarlyValues) -> dict[str, Floats]:
    """The indices of each node in the first pass of the loops. Empty unless all are elements of one array."""
    wanted = (_NODE, *_DIRECTIONS[0], *_DIRECTIONS[1])
    nodes = {name: node for name, node in zip(call.function.parameters, call.children, strict=True) if name in wanted}
    if len({(node.name, len(node.children)) if isinstance(node, Variable) else node for node in nodes.values()}) > 1:
        return {}
    firsts: dict[Index, Floats] = {}

    def value(expression: Expression) -> Floats:
        values = early.values(expression, firsts, is_structural=False)
        return np.array([np.nan]) if values is None else values[:1]

    try:
        for clause in (clause for clause in equations.clauses if isinstance(clause, Range)):
            firsts[clause.index] = value(clause.children[0])
        return {name: np.array([value(index)[0] for index in node.children]) for name, node in nodes.items()}
    except WorksheetError:
        return {}


def _fault(places: dict[str, Floats]) -> str:
    """Empty if the order may be right."""
    names = np.array(list(places))
    middles = [name for name in places if all(_are_adjacent(places[name], places[at]) for at in names[names != name])]
    if _NODE not in middles:
        return "the node in the middle must come first" if middles else ""
    axes = [
        {int(np.argmax(places[name] != places[_NODE])) for name in direction if name in places}
        for direction in _DIRECTIONS
    ]
    if any(len(along) > 1 for along in axes) or axes[0] & axes[1]:
        return "east and west must differ from the node in one index, and north and south in the other"
    return ""


def _are_adjacent(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).sum() == 1)

"""Warns of a node function whose neighbours are in the wrong order, where their indices show it.

Either index may run either way, and a neighbour may stand twice at a line of symmetry. So only what no choice of axes
could explain is a fault, or what differs from the sheet's other calls in a way that changes the answer.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ihtlike.messages import Message, warning
from ihtlike.system.expressions import Expression, Index, LibraryCall, Number, Sum, Variable

_NODE = "Tm"
# For each neighbour's parameter: the parameter of the spacing to it, and which way it lies.
_NEIGHBOURS = {"Te": ("deltax", 1), "Tw": ("deltax", -1), "Tn": ("deltay", 1), "Ts": ("deltay", -1)}
_CONSTANT = ""


@dataclass(frozen=True)
class _Node:
    """One line's call. `steps` lead from the node to each neighbour, with the sign changed for west and south."""

    call: LibraryCall
    row: int
    steps: dict[str, tuple[int, ...]]

    def argument(self, parameter: str) -> Expression:
        return self.call.children[self.call.function.parameters.index(parameter)]

    def spacings(self) -> frozenset[tuple[int, str]]:
        """The name of the spacing along each index, for those that are plain variables."""
        pairs = ((_axis(step), self.argument(_NEIGHBOURS[name][0])) for name, step in self.steps.items())
        return frozenset((axis, each.name) for axis, each in pairs if isinstance(each, Variable) and not each.children)

    def directions(self) -> set[tuple[str, tuple[int, ...]]]:
        return {(_NEIGHBOURS[name][0], step) for name, step in self.steps.items()}

    def fault(self, problem: str) -> Message:
        function = self.call.function
        text = f"the nodes given to {function.name} seem to be in the wrong order: {problem}"
        order = ", ".join(name for name in function.parameters if name == _NODE or name in _NEIGHBOURS)
        advice = f"it takes {order}: the node, and then its neighbours to the east, west, north and south that exist"
        return warning("node-order", text, self.call.origin.span(self.row), help=advice)


def misplaced_neighbours(calls: Sequence[LibraryCall]) -> list[Message]:
    messages: list[Message] = []
    meshes: dict[str, list[_Node]] = defaultdict(list)
    for node in (node for call in calls for node in _nodes(call)):
        if problem := _impossible(node):
            messages.append(node.fault(problem))
        elif all(np.count_nonzero(step) == 1 for step in node.steps.values()):
            centre = node.argument(_NODE)
            assert isinstance(centre, Variable)
            meshes[centre.name].append(node)
    messages += [message for nodes in meshes.values() for message in _unlike_the_rest(nodes)]
    return list({message.spans[0]: message for message in messages}.values())


def _nodes(call: LibraryCall) -> Iterator[_Node]:
    """One for each pattern of steps among the lines of the call's form."""
    given = dict(zip(call.function.parameters, call.children, strict=True))
    centre = given.get(_NODE)
    if not isinstance(centre, Variable) or not centre.children or centre.name_ids is not None:
        return
    known = {}
    for name in given.keys() & _NEIGHBOURS.keys():
        other = given[name]
        if isinstance(other, Variable) and other.name_ids is None and other.name == centre.name:
            offsets = [_offset(*pair) for pair in zip(other.children, centre.children, strict=False)]
            if len(offsets) == len(centre.children) and all(offset is not None for offset in offsets):
                known[name] = [_NEIGHBOURS[name][1] * offset for offset in offsets]
    if known:
        columns = np.broadcast_arrays(*(np.atleast_1d(offset) for steps in known.values() for offset in steps))
        for pattern, row in zip(
            *np.unique(np.column_stack(columns).astype(int), axis=0, return_index=True), strict=True
        ):
            steps = map(tuple, pattern.reshape(len(known), -1).tolist())
            yield _Node(call, int(row), dict(sorted(zip(known, steps, strict=True))))


def _offset(index: Expression, origin: Expression) -> Any:
    """How far one index is past another, for each line, or None if that is not a plain number."""
    terms: dict[Hashable, Any] = defaultdict(float)
    pending = [(index, 1), (origin, -1)]
    while pending:
        match pending.pop():
            case Sum() as total, sign:
                pending += [(child, sign * own) for child, own in zip(total.children, total.signs, strict=True)]
            case Number() as number, sign:
                terms[_CONSTANT] = terms[_CONSTANT] + sign * (number.value if number.values is None else number.values)
            case Index() as running, sign:
                terms[running] += sign
            case Variable(children=(), name_ids=None) as variable, sign:
                terms[variable.name] += sign
            case _:
                return None
    constant = terms.pop(_CONSTANT, 0.0)
    return None if any(terms.values()) else constant


def _axis(step: tuple[int, ...]) -> int:
    return int(np.argmax(np.abs(step)))


def _impossible(node: _Node) -> str:
    """A long step is left alone, as it may join the two ends of a ring."""
    steps = node.steps
    for name, step in steps.items():
        if np.count_nonzero(step) == np.abs(step).sum() == 2:
            return f"{name} lies on a diagonal from {_NODE}"
    for one, other in (("Te", "Tw"), ("Tn", "Ts")):
        if one in steps and other in steps and any(steps[one]) and any(steps[other]):
            if _axis(steps[one]) != _axis(steps[other]):
                return f"{one} and {other} should lie on opposite sides of {_NODE}"
            if sum(steps[one]) * sum(steps[other]) == -2:
                return f"{one} and {other} lie on the same side of {_NODE}"
    along = [{_axis(steps[name]) for name in pair if any(steps.get(name, ()))} for pair in (("Te", "Tw"), ("Tn", "Ts"))]
    return "its neighbours across and up lie along one index" if along[0] & along[1] else ""


def _unlike_the_rest(nodes: list[_Node]) -> Iterator[Message]:
    for node in nodes:
        others = [other for other in nodes if other is not node]
        spacings = node.spacings()
        swapped = frozenset((axis, name) for axis, _ in spacings for own, name in spacings if own != axis)
        alike, opposite = (sum(other.spacings() == each for other in others) for each in (spacings, swapped))
        if len(spacings) == 2 and swapped != spacings and opposite > alike:
            yield node.fault("its two spacings go with the other indices than in the other calls")
        # Only an internal corner weighs its opposite neighbours differently.
        elif len(node.steps) == len(_NEIGHBOURS) and "h" in node.call.function.parameters:
            usual = set().union(
                *(other.directions() for other in others if other.call.function is not node.call.function)
            )
            if len(others) > 1 and len(usual) == len(node.directions()) == 2 and usual != node.directions():
                yield node.fault("east or north is another way here than in the other calls")

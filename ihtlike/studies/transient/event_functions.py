"""The quantities inside the equations whose crossings switch something, or mark where something may happen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, pick
from ihtlike.library.operation import ADD, DIVIDE, SELECTIONS, SUBTRACT, Operation
from ihtlike.messages import Span
from ihtlike.model.model import Model, TermGroup
from ihtlike.symbolic.shape import Step

_CORNERS = ("abs", "min", "max")
_WAVES = ("sin", "cos")
# Functions that are level far from zero, so that all that they do may lie within one step.
_PEAKING = ("exp", "cosh", "tanh", "atan", "erf", "erfc", "min", "max")
_MOST_SUMMITS = 8
_FEW_TERMS = 50


@dataclass(frozen=True)
class Candidate:
    """A position of a shape to watch, and the slots that it reads."""

    position: int
    slots: frozenset[int]
    # The argument of a tabulated function whose slope is watched, or whose passing of `summit` is.
    argument: int | None = None
    summit: float | None = None


@dataclass(eq=False)
class EventFunction:
    """One position of a shape, in some terms.

    It is hard if it is the argument of a jump. The others only hint at an event.
    """

    group: TermGroup
    terms: Ints
    position: int
    argument: int | None
    summit: float | None

    @property
    def operation(self) -> Operation | None:
        shape = self.group.shape
        return shape.steps[self.position - shape.slots][0] if self.position >= shape.slots else None

    @property
    def is_hard(self) -> bool:
        return self.operation is not None and _jumps(self.operation)

    @property
    def is_beside_jump(self) -> bool:
        return any(_jumps(operation) for operation, _ in self.group.shape.steps)

    def span(self, at: int) -> Span:
        origin, row, _ = self.group.origin(int(self.terms[at]))
        return origin.places[self.position].span(row)

    def read(self, cells: Floats) -> tuple[Floats, Floats]:
        """For each term and column: a level, which changes at a crossing, and the signed distance to one."""
        operation, shape = self.operation, self.group.shape
        if operation is None or operation in (ADD, SUBTRACT):
            margin = self._values([self.position], cells)[0]
            return np.sign(margin), margin
        arguments = self._values(_watched_arguments(shape.steps[self.position - shape.slots]), cells)
        if self.summit is not None:
            return np.sign(arguments[0] - self.summit), arguments[0] - self.summit
        if self.argument is not None:
            level = np.sign(operation.partials[self.argument](*arguments))
            return level, level
        if operation.name in ("floor", "ceil", "round"):
            shifted = arguments[0] + 0.5 * (operation.name == "round")
            return operation(arguments[0]), shifted - np.round(shifted)
        if operation.name in _WAVES:
            # Zero at every crest, trough and node.
            return np.sign(margin := np.sin(2 * arguments[0])), margin
        margin = arguments[0] - arguments[1] if operation.name in ("min", "max") else arguments[0]
        return np.sign(margin), margin

    def _values(self, positions: list[int], cells: Floats) -> list[Floats]:
        """Only what leads to these positions is worked out."""
        shape, needed = self.group.shape, set(positions)
        for position in range(max(positions), shape.slots - 1, -1):
            if position in needed:
                needed.update(shape.steps[position - shape.slots][1])
        values: dict[int, Any] = {}
        for position in sorted(needed):
            if position < shape.slots:
                values[position] = cells[pick(self.group.columns[position], self.terms)]
            else:
                operation, arguments = shape.steps[position - shape.slots]
                values[position] = operation(*(values[argument] for argument in arguments))
        return [np.broadcast_to(values[position], (len(self.terms), cells.shape[1])) for position in positions]


def read_all(functions: list[EventFunction], cells: Floats) -> tuple[Floats, Floats]:
    levels, margins = zip(*(function.read(cells) for function in functions), strict=True)
    # Having no value is a level of its own.
    return np.nan_to_num(np.concatenate(levels), nan=0.5), np.concatenate(margins)


def hardness(functions: list[EventFunction]) -> Bools:
    return np.repeat([function.is_hard for function in functions], [len(function.terms) for function in functions])


def find_event_functions(
    model: Model,
    equations: Ints,
    sources: Bools,
    excluded: Bools,
    candidates: Callable[[TermGroup], Iterator[Candidate]],
) -> list[EventFunction]:
    """Those in these equations that depend on one of the source variables, and on none of the excluded."""
    padding = np.zeros(len(model.cells) - len(sources), dtype=bool)
    sources, excluded = np.append(sources, padding), np.append(excluded, padding)
    functions = []
    for group, terms in model.terms_of(equations):
        columns = [np.broadcast_to(pick(column, terms), len(terms)) for column in group.columns]
        is_source = [sources[column] for column in columns]
        if not any(flags.any() for flags in is_source):
            continue
        for candidate in candidates(group):
            is_kept = np.logical_or.reduce([is_source[slot] for slot in candidate.slots])
            is_kept &= ~np.logical_or.reduce([excluded[columns[slot]] for slot in candidate.slots])
            if is_kept.any():
                # Many terms often hold the very same condition.
                keys = np.array([columns[slot][is_kept] for slot in candidate.slots])
                distinct = terms[is_kept][np.unique(keys, axis=1, return_index=True)[1]]
                functions.append(
                    EventFunction(group, distinct, candidate.position, candidate.argument, candidate.summit)
                )
    return functions


def timed_candidates(group: TermGroup) -> Iterator[Candidate]:
    """Everything that may mark an event. A pulse is centred where some difference is zero."""
    shape = group.shape
    sources = shape.sources()
    yield from (Candidate(slot, sources[slot]) for slot in range(shape.slots))
    for position, step in enumerate(shape.steps, shape.slots):
        operation = step[0]
        slots = frozenset().union(*(sources[argument] for argument in _watched_arguments(step)))
        if _jumps(operation) or operation in (ADD, SUBTRACT) or operation.name in (*_CORNERS, *_WAVES):
            yield Candidate(position, slots)
        elif not operation.formula:
            yield from (Candidate(position, slots, argument) for argument in range(operation.arity))


def peak_candidates(group: TermGroup) -> Iterator[Candidate]:
    """Only those that can make a narrow peak, since these are read at every step."""
    shape, feeding = group.shape, set[int]()
    # An abs() makes no peak alone, though another equation may make one of it. In a mesh it is a convection law.
    peaking = (*_PEAKING, "abs") if len(group.equations) <= _FEW_TERMS else _PEAKING
    for position, step in reversed(list(enumerate(shape.steps, shape.slots))):
        operation, arguments = step
        if position in feeding or operation.name in peaking:
            feeding.update(arguments)
        elif _jumps(operation):
            feeding.update(_watched_arguments(step))
        elif operation is DIVIDE:
            feeding.add(arguments[1])
    for candidate in timed_candidates(group):
        operation = shape.steps[candidate.position - shape.slots][0] if candidate.position >= shape.slots else ADD
        if candidate.argument is not None:
            yield from (replace(candidate, summit=summit) for summit in _summits(operation))
        elif candidate.position in feeding or _jumps(operation) or operation.name in ("min", "max"):
            yield candidate


def _summits(operation: Operation) -> list[float]:
    """Where a table of one argument has its highest peaks and its deepest dips."""
    ranges = [(limit.low, limit.high) for limit in operation.limits if np.isfinite(limit.high - limit.low)]
    if operation.arity != 1 or not ranges:
        return []
    points = np.linspace(*ranges[0], 20_001)
    values = operation(points)
    rises = np.diff(values)
    turns = 1 + np.flatnonzero((np.sign(rises[1:]) != np.sign(rises[:-1])) & np.isfinite(rises[1:] + rises[:-1]))
    heights = np.abs(values[turns] - np.nanmedian(values))
    return list(points[turns[np.argsort(-heights)[:_MOST_SUMMITS]]].tolist())


def _watched_arguments(step: Step) -> list[int]:
    return list(step[1][:1] if step[0] in SELECTIONS else step[1])


def _jumps(operation: Operation) -> bool:
    return operation.is_stepped or operation in SELECTIONS

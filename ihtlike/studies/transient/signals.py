"""The quantities inside the equations whose crossings switch something, or mark where something may happen."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, pick
from ihtlike.library.operation import ADD, SELECTIONS, SUBTRACT, Operation
from ihtlike.messages import Span
from ihtlike.model.model import Model, TermGroup

# More crossings than this of one smooth expression are a source that moves over a mesh, which needs no stops.
_MOST_SMOOTH = 200


@dataclass(eq=False)
class Signal:
    """One position of a shape, in some terms. A hard signal is the argument of a jump. The others only hint."""

    group: TermGroup
    terms: Ints
    position: int
    # The argument of a tabulated function whose slope is watched.
    argument: int | None = None

    @property
    def operation(self) -> Operation | None:
        shape = self.group.shape
        return shape.steps[self.position - shape.slots][0] if self.position >= shape.slots else None

    @property
    def is_hard(self) -> bool:
        return self.operation is not None and _jumps(self.operation)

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
        if self.argument is not None:
            level = np.sign(operation.partials[self.argument](*arguments))
            return level, level
        if operation.name in ("floor", "ceil", "round"):
            shifted = arguments[0] + 0.5 * (operation.name == "round")
            return operation(arguments[0]), shifted - np.round(shifted)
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


def read_all(signals: list[Signal], cells: Floats) -> tuple[Floats, Floats]:
    levels, margins = zip(*(signal.read(cells) for signal in signals), strict=True)
    # Having no value is a level of its own.
    return np.nan_to_num(np.concatenate(levels), nan=0.5), np.concatenate(margins)


def hardness(signals: list[Signal]) -> Bools:
    return np.repeat([signal.is_hard for signal in signals], [len(signal.terms) for signal in signals])


def find_signals(model: Model, equations: Ints, sources: Bools, excluded: Bools) -> list[Signal]:
    """Those in these equations that depend on one of the source variables, and on none of the excluded."""
    padding = np.zeros(len(model.cells) - len(sources), dtype=bool)
    sources, excluded = np.append(sources, padding), np.append(excluded, padding)
    signals = []
    for group, terms in model.terms_of(equations):
        columns = [np.broadcast_to(pick(column, terms), len(terms)) for column in group.columns]
        is_source = [sources[column] for column in columns]
        if not any(flags.any() for flags in is_source):
            continue
        has_jump = any(_jumps(operation) for operation, _ in group.shape.steps)
        for position, argument, slots in _candidates(group):
            is_kept = np.logical_or.reduce([is_source[slot] for slot in slots])
            is_kept &= ~np.logical_or.reduce([excluded[columns[slot]] for slot in slots])
            if is_kept.any():
                # Many terms often hold the very same condition.
                keys = np.array([columns[slot][is_kept] for slot in slots])
                distinct = terms[is_kept][np.unique(keys, axis=1, return_index=True)[1]]
                if has_jump or len(distinct) <= _MOST_SMOOTH:
                    signals.append(Signal(group, distinct, position, argument))
    return signals


def _candidates(group: TermGroup) -> Iterator[tuple[int, int | None, frozenset[int]]]:
    """Positions to watch, each with the slots that it reads. A pulse is centred where some difference is zero."""
    shape = group.shape
    sources = shape.sources()
    yield from ((slot, None, sources[slot]) for slot in range(shape.slots))
    for position, step in enumerate(shape.steps, shape.slots):
        operation = step[0]
        slots = frozenset().union(*(sources[argument] for argument in _watched_arguments(step)))
        if _jumps(operation) or operation in (ADD, SUBTRACT) or operation.name in ("abs", "min", "max"):
            yield position, None, slots
        elif not operation.formula:
            yield from ((position, argument, slots) for argument in range(operation.arity))


def _watched_arguments(step: tuple[Operation, tuple[int, ...]]) -> list[int]:
    return list(step[1][:1] if step[0] in SELECTIONS else step[1])


def _jumps(operation: Operation) -> bool:
    return operation.is_stepped or operation in SELECTIONS

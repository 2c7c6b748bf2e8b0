"""The switches in a model's equations, and the terms of their right sides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, pick
from ihtlike.messages import Span
from ihtlike.model.model import Model, TermGroup
from ihtlike.symbolic.intervals import Quantity
from ihtlike.symbolic.shape import Shape, shape_of
from ihtlike.symbolic.switches import Switch, margins_of, switches_of

# A term of a sum: whether it is added, its shape, and the cell in each slot.
Term = tuple[bool, Shape, list[int]]


@dataclass(frozen=True, eq=False)
class Watched:
    """A switch, in some terms of a group."""

    group: TermGroup
    terms: Ints
    switch: Switch

    def span(self, at: int) -> Span:
        origin, row, _ = self.group.origin(int(self.terms[at]))
        return origin.places[self.switch.position].span(row)

    def columns(self) -> dict[int, Ints]:
        return {slot: pick(self.group.columns[slot], self.terms) for slot in self.switch.slots}

    def margins(self, quantity_in: Callable[[Ints], Quantity]) -> Any:
        """One for each term, from what stands in the cells of each slot."""
        slots = {slot: quantity_in(cells) for slot, cells in self.columns().items()}
        return margins_of(self.group.shape, [self.switch], slots)[0]

    def levels(self, cells: Floats) -> Floats:
        return np.asarray(self.switch.thresholds.level(self.margins(cells.__getitem__)), dtype=float)


def watched_in(model: Model, equations: Ints, sources: Bools, excluded: Bools) -> Iterator[Watched]:
    """The switches in these equations that depend on one of the source variables, and on none of the excluded."""
    padding = np.zeros(len(model.cells) - len(sources), dtype=bool)
    sources, excluded = np.append(sources, padding), np.append(excluded, padding)
    for group, terms in model.terms_of(equations):
        columns = [np.broadcast_to(pick(column, terms), len(terms)) for column in group.columns]
        is_source = [sources[column] for column in columns]
        for switch in switches_of(group.shape) if any(flags.any() for flags in is_source) else ():
            is_kept = np.logical_or.reduce([is_source[slot] for slot in switch.slots])
            is_kept &= ~np.logical_or.reduce([excluded[columns[slot]] for slot in switch.slots])
            if is_kept.any():
                # Many terms often hold the very same condition.
                keys = np.array([columns[slot][is_kept] for slot in switch.slots])
                yield Watched(group, terms[is_kept][np.unique(keys, axis=1, return_index=True)[1]], switch)


def right_side(model: Model, equation: int) -> list[Term]:
    """Of an equation whose left side is one variable."""
    terms = [
        (bool(group.signs[term] < 0), group.shape, group.cells(term))
        for group, own in model.terms_of(np.array([equation]))
        for term in own.tolist()
        if group.origin(term)[0].side != 0
    ]
    return sorted(terms, key=lambda term: not term[0])


def lone_term(cell: int, *, is_added: bool = True) -> Term:
    return is_added, shape_of(1, ()), [cell]

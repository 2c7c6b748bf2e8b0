"""The quantities whose crossings matter to a run, bounded along a step from the equations that give them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.library.operation import ADD, NEGATE, SUBTRACT
from ihtlike.model.switches import Term, Watched, right_side
from ihtlike.numerics.crossings import Crossings, Enclosure, Thresholds, locate_crossings
from ihtlike.numerics.ode.step import Step
from ihtlike.studies.transient.rates import Rates
from ihtlike.symbolic.intervals import Quantity, applied, enclosed, estimated

# Formulas are bounded a term at a time. More terms than this belong to a mesh, which is quicker to solve and sample.
MOST_TERMS = 80
_CELLS_AT_ONCE = 4_000_000


class Margins:
    """Some sums of terms, and then the margins of some switches, as functions of the time within a step.

    A variable that has a formula is bounded from it. Any other is sampled, and its bounds are only estimates.
    """

    def __init__(
        self, rates: Rates, watched: Sequence[Watched], sums: Sequence[list[Term]] = (), most_terms: int = MOST_TERMS
    ) -> None:
        self._rates, self.watched, self._sums, dynamics = rates, watched, sums, rates.dynamics
        columns = [np.array(cells) for terms in sums for _, _, cells in terms]
        columns += [column for at in watched for column in at.columns().values()]
        # If the formulas turn out to be too long, none of them is used.
        for allowed in (most_terms, 0):
            self._spare_terms = allowed
            self._formulas: dict[int, list[Term]] = {}
            self._states: dict[int, int] = {}
            self.sampled: list[int] = []
            self._seen = {dynamics.time}
            for column in columns:
                self._follow(column)
            if self._spare_terms > 0:
                break
        self._needs_rates = (
            bool(self.sampled)
            and dynamics.is_live[dynamics.plan.upstream(dynamics.plan.equation_of[self.sampled])].any()
        )

    def crossings(
        self, step: Step, thresholds: Sequence[Thresholds], stretches: int, most: int | Ints, width: float = 0.0
    ) -> Crossings:
        """In the order in which the step meets them. The search begins from so many stretches."""
        shares = np.arange(stretches + 1) / stretches
        grid = np.sort(np.append(step.start + step.length * shares[:-1], step.end))[None]
        found = locate_crossings(lambda _, times: self.read(step, times), thresholds, grid, most, width)
        if step.length < 0:
            found.before, found.after, found.is_jump = found.after[::-1], found.before[::-1], found.is_jump[::-1]
        return found

    def read(self, step: Step, times: Floats) -> list[Enclosure]:
        """Along rows of rising times."""
        constants = self._rates.cells[:, 0]
        known: dict[int, Quantity] = {cell: step.enclosure(state, times) for cell, state in self._states.items()}
        known[self._rates.dynamics.time] = Enclosure.of_grid(times)
        if self.sampled:
            known |= zip(self.sampled, self._estimates(step, times), strict=True)

        def along_grid(value: Quantity) -> Enclosure:
            return value if isinstance(value, Enclosure) else Enclosure.of_grid(np.full(times.shape, value))

        def stacked(cells: Ints) -> Quantity:
            if not any(cell in known for cell in cells.tolist()):
                return constants[cells, None, None]
            return Enclosure.stacked([along_grid(known.get(cell, constants[cell])) for cell in cells.tolist()])

        return [*map(along_grid, self._totals(known)), *(at.margins(stacked) for at in self.watched)]

    def at(self, time: float, states: Floats) -> Floats:
        """The sums alone."""
        return self.at_each(np.array([time]), states[:, None])[:, 0]

    def at_each(self, times: Floats, states: Floats) -> Floats:
        """They are rounded just as in `read`, so that a crossing is on the same side in both."""
        known: dict[int, Any] = {cell: states[state] for cell, state in self._states.items()}
        known[self._rates.dynamics.time] = times
        if self.sampled:
            known |= zip(self.sampled, self._samples(times, states), strict=True)
        values = np.empty((len(self._sums), len(times)))
        for row, total in enumerate(self._totals(known)):
            values[row] = total
        return values

    def _totals(self, known: dict[int, Any]) -> list[Any]:
        """Adds each variable that has a formula to what is known."""
        constants = self._rates.cells[:, 0]

        def total(terms: list[Term]) -> Quantity:
            result: Quantity | None = None
            for is_added, shape, cells in terms:
                slots = {slot: known.get(cell, constants[cell]) for slot, cell in enumerate(cells)}
                last = shape.slots + len(shape.steps) - 1
                value = enclosed(shape, slots, (last,))[last] if shape.steps else slots[last]
                if result is None:
                    result = value if is_added else applied(NEGATE, value)
                else:
                    result = applied(ADD if is_added else SUBTRACT, result, value)
            return np.zeros(()) if result is None else result

        for cell, terms in self._formulas.items():
            known[cell] = total(terms)
        return [total(terms) for terms in self._sums]

    def _follow(self, cells: Ints) -> None:
        """Settles how each of these is to be bounded, and all that their formulas need."""
        dynamics = self._rates.dynamics
        plan, cells = dynamics.plan, cells[cells < len(dynamics.is_varying)]
        for cell in cells[dynamics.is_varying[cells]].tolist():
            if cell in self._seen:
                continue
            self._seen.add(cell)
            if plan.is_given[cell]:
                self._states[cell] = int(np.argmax(dynamics.states == cell))
            elif (terms := self._formula(cell)) is None:
                self.sampled.append(cell)
            else:
                self._follow(np.concatenate([own for _, _, own in terms]))
                self._formulas[cell] = terms

    def _formula(self, cell: int) -> list[Term] | None:
        plan = self._rates.dynamics.plan
        model, equation = plan.model, int(plan.equation_of[cell])
        is_explicit = plan.is_lone[equation] and model.left_sides[equation] == cell
        if not is_explicit or self._spare_terms <= 0:
            return None
        self._spare_terms -= int(model.term_counts[equation])
        if self._spare_terms < 0:
            return None
        terms = right_side(model, equation)
        return None if any(cell in cells for _, _, cells in terms) else terms

    def _samples(self, times: Floats, states: Floats) -> Floats:
        cells = (self._rates.cells_at if self._needs_rates else self._rates.repeated)(times, states)
        self._rates.watched.solve(cells, cells)
        return cells[self.sampled]

    def _estimates(self, step: Step, times: Floats) -> Iterator[Enclosure]:
        count, flat = times.shape[1], np.hstack([times, (times[:, 1:] + times[:, :-1]) / 2]).ravel()
        parts = np.array_split(flat, 1 + flat.size * len(self._rates.cells) // _CELLS_AT_ONCE)
        samples = np.hstack([self._samples(part, step.states(part)) for part in parts])
        for values in samples.reshape(len(samples), len(times), -1):
            at, middles = values[:, :count], values[:, count:]
            yield Enclosure(at, *estimated(at[:, :-1], middles, at[:, 1:]))

"""Solves the constraints for every dimension, and finds the lines to blame where they contradict each other."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ihtlike.facts.algebra import Numeral
from ihtlike.facts.constants import Constant, constant_of, is_always_pure
from ihtlike.facts.constraints import Constraint, Constraints
from ihtlike.facts.elimination import Elimination, Vector, combination, dimension_of, is_known, vector_of
from ihtlike.facts.lines import Line
from ihtlike.facts.names import customary_dimensions
from ihtlike.system.expressions import Expression
from ihtlike.units.dimension import PURE, Dimension

MOST_MISMATCHES = 5
# Blaming a line, or trying a customary dimension, solves the constraints again. Each purpose may solve this many.
_TRIAL_BUDGET = 20_000
# A bare input from this up to 1 is most likely a fraction, such as an emissivity.
_SMALLEST_FRACTION = 0.01


@dataclass(frozen=True)
class Mismatch:
    """A constraint of line number `line` that is out by `residual`, and the bits of the lines that it contradicts."""

    line: int
    constraint: Constraint
    residual: Vector
    sources: int


def solve(constraints: Constraints, last: Sequence[int] = ()) -> tuple[Elimination, list[Mismatch]]:
    """Takes the inputs first, and the lines in `last` after all the others. A line gives at most one mismatch."""
    lines = constraints.lines
    order = sorted(set(range(len(lines))) - set(last), key=lambda at: (not lines[at].is_input, at))
    system, mismatches = Elimination(), {}
    for at in [*order, *last]:
        for constraint in constraints.of_line[at]:
            if (residual := system.add(constraint.vector, 1 << at)) and at not in mismatches:
                mismatches[at] = Mismatch(at, constraint, residual, system.sources(constraint.vector) | 1 << at)
    return system, list(mismatches.values())


def lines_in(sources: int) -> Iterator[int]:
    return (at for at, bit in enumerate(reversed(bin(sources))) if bit == "1")


class Inference:
    """The dimensions of a sheet with units. `labels` are those that its comments give, which settle what is open."""

    def __init__(self, constraints: Constraints, labels: Mapping[str, Dimension]) -> None:
        self.constraints = constraints
        self._most_trials = _TRIAL_BUDGET // max(sum(map(len, constraints.of_line)), 1)
        self._exact, self.mismatches = self._with_blame()
        for name, dimension in labels.items():
            _assume(self._exact, constraints.variables[name], dimension)
        customs = self._useful_customs()
        self._complete = self._with_defaults(customs)
        self._without_names = self._with_defaults({}) if customs else self._complete
        self._found: dict[Expression, Dimension | None] = {}

    def dimension(self, expression: Expression) -> Dimension | None:
        if expression not in self._found:
            vector = self.constraints.vectors.get(expression)
            self._found[expression] = None if vector is None else self._dimension(vector)
        return self._found[expression]

    def certain(self, subject: Expression | str) -> Dimension | None:
        """That of an expression or a variable, if it follows with no bare number taken as pure."""
        constraints = self.constraints
        vector = constraints.variables.get(subject) if isinstance(subject, str) else constraints.vectors.get(subject)
        return (
            dimension_of(reduced) if vector is not None and is_known(reduced := self._exact.reduced(vector)) else None
        )

    def rests_on_a_name(self, name: str) -> bool:
        """Whether a variable would have another dimension if the bare inputs had other names."""
        vector = self.constraints.variables[name]
        return self._without_names.reduced(vector) != self._complete.reduced(vector)

    def assumed_dimension(self, vector: Vector) -> Dimension:
        """The dimension, with all that is still open taken as pure."""
        return dimension_of(self._complete.reduced(vector))

    @cached_property
    def dimensions(self) -> dict[str, Dimension]:
        """Of each variable for which it is known."""
        found = {name: self._dimension(vector) for name, vector in self.constraints.variables.items()}
        return {name: dimension for name, dimension in found.items() if dimension is not None}

    def _dimension(self, vector: Vector) -> Dimension | None:
        reduced = self._complete.reduced(vector)
        if not is_known(reduced):
            return None
        # If taking a constant as pure leaves h in K^0.25/m^0.25, the constant has a unit, and that of h is not known.
        dimension = dimension_of(reduced)
        return dimension if _is_familiar(dimension) or is_known(self._exact.reduced(vector)) else None

    def _with_blame(self) -> tuple[Elimination, list[Mismatch]]:
        """The solution with each line at fault taken last, so that its mismatch shows there and nowhere else."""
        blamed: list[int] = []
        system, mismatches = solve(self.constraints)
        trials = self._most_trials
        while len(blamed) < MOST_MISMATCHES and (unexplained := [one for one in mismatches if one.line not in blamed]):
            first = unexplained[0]
            others = [at for at in lines_in(first.sources) if at != first.line and at not in blamed]
            suspects = [first.line, *others[: max(trials, 0)]]
            trials -= len(suspects)
            outcomes = {at: solve(self.constraints, [*blamed, at]) for at in suspects}
            blamed.append(min(suspects, key=lambda at: self._implausibility(at, *outcomes[at])))
            system, mismatches = outcomes[blamed[-1]]
        return system, [mismatch for mismatch in mismatches if mismatch.line in blamed]

    def _implausibility(self, suspect: int, system: Elimination, mismatches: list[Mismatch]) -> tuple[int, ...]:
        """The line at fault is the one without which the rest agree, with the most customary dimensions."""
        line = self.constraints.lines[suspect]
        others = [mismatch for mismatch in mismatches if mismatch.line != suspect]
        is_cleared = len(others) == len(mismatches)
        return is_cleared, len(others), -self._customariness(system), line.role != "shown", line.is_input

    def _customariness(self, system: Elimination, skipped: frozenset[str] = frozenset()) -> int:
        """How many variables have a dimension that suits their name, less those whose dimension is outlandish."""
        score = 0
        for name, vector in self.constraints.variables.items():
            if name not in skipped and is_known(reduced := system.reduced(vector)):
                dimension = dimension_of(reduced)
                score += (dimension in customary_dimensions(name)) - (not _is_familiar(dimension))
        return score

    @cached_property
    def _open_numbers(self) -> list[tuple[Line, Numeral]]:
        """The bare numbers whose dimension the equations leave open, those that are most surely pure first."""

        def rank(entry: tuple[Line, Numeral]) -> int:
            line, size = entry[0], abs(entry[1].value)
            if size == 0:
                return 3
            if not _is_given(*entry):
                return 1
            usual = customary_dimensions(line.target) or (PURE,)
            is_fraction = PURE in usual and _SMALLEST_FRACTION <= size <= 1
            return 0 if is_fraction or (usual[0] == PURE and size.is_integer()) else 2

        vectors = self.constraints.vectors
        numbers = [
            entry for entry in self.constraints.adaptable if not is_known(self._exact.reduced(vectors[entry[1]]))
        ]
        return sorted(numbers, key=rank)

    def _useful_customs(self) -> dict[str, Dimension]:
        """The bare inputs that are not pure: `D = 25` is a length, if that makes `A = pi*D*L` an area."""
        names = sorted({line.target for line, number in self._open_numbers if _is_given(line, number)})
        customs = {name: usual[0] for name in names if (usual := customary_dimensions(name)) and usual[0] != PURE}
        if not customs or len(customs) > self._most_trials:
            return {}

        def score(tried: Mapping[str, Dimension]) -> int:
            return self._customariness(self._with_defaults(tried), frozenset(names))

        best = score(customs)
        if best <= score({}):
            return {}
        for name in list(customs):
            fewer = {other: dimension for other, dimension in customs.items() if other != name}
            if (without := score(fewer)) > best:
                customs, best = fewer, without
        return customs

    def _with_defaults(self, customs: Mapping[str, Dimension]) -> Elimination:
        system, vectors = self._exact.copy(), self.constraints.vectors
        for _, number in self._open_numbers:
            if (found := _constant_in(number)) and found.is_distinctive:
                _assume(system, vectors[number], found.unit.dimension)
        for name, dimension in customs.items():
            _assume(system, self.constraints.variables[name], dimension)
        self._settle_powers(system)
        for _, number in self._open_numbers:
            if number.value != 0:
                _assume(system, vectors[number], PURE)
        self._settle_powers(system)
        return system

    def _settle_powers(self, system: Elimination) -> None:
        for power in self.constraints.open_powers:
            if not system.reduced(self.constraints.vectors[power.children[0]]):
                _assume(system, self.constraints.vectors[power], PURE)


def _is_familiar(dimension: Dimension) -> bool:
    """Whether a quantity could be expected to have this dimension, which a fractional power or a lone K⁴ is not."""
    is_whole = all(power.is_integer() for power in dimension.powers)
    return is_whole and dimension.power_of("K") <= 2 and abs(dimension.power_of("kg")) <= 1


def _constant_in(number: Numeral) -> Constant | None:
    """The one that it is, or is a plain multiple of, as `2*9.81` is."""
    values = [part.value for part in number.numbers]
    others = [value for value in values if not is_always_pure(value)]
    return constant_of(others[0] if len(others) == 1 and math.prod(values) == number.value else number.value)


def _is_given(line: Line, number: Numeral) -> bool:
    return line.is_input and number is line.right


def _assume(system: Elimination, vector: Vector, dimension: Dimension) -> None:
    """Gives an expression this dimension, unless it has another already."""
    system.add(combination([(vector, 1.0), (vector_of(dimension), -1.0)]))

"""Builds the model: splits each equation into terms, and each term into a shape and the cells that fill it."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ihtlike import limits, progress
from ihtlike.arrays import Floats, Ints, collapse
from ihtlike.facts.deciding import facts_of
from ihtlike.facts.records import Facts
from ihtlike.language.forms import MOST_ERRORS
from ihtlike.library.operation import MULTIPLY
from ihtlike.messages import Message, Span, WorksheetError, counted, error, fail
from ihtlike.model.cells import Reference, Registry, Variables
from ihtlike.model.early import EarlyValues
from ihtlike.model.lowering import Lowering
from ihtlike.model.model import EquationRun, Inputs, Model, TermGroup, TermSource
from ihtlike.model.scope import Scope
from ihtlike.model.short_circuits import ShortCircuit, short_circuit
from ihtlike.model.tape import (
    Applied,
    ArrayElement,
    Constant,
    Picked,
    Scalar,
    Total,
    Value,
    arguments_first,
    signed_terms,
)
from ihtlike.symbolic.shape import Shape, shape_of
from ihtlike.system.equations import EquationSet
from ihtlike.system.origins import Origin
from ihtlike.system.system import System

_LONG_COLUMN = 100_000


@np.errstate(all="ignore")
def build_model(
    system: System, given: Mapping[str, float], shorted: Sequence[Mapping[str, float]] = (), facts: Facts | None = None
) -> Model:
    """`given` matters only to loop limits, indices and conditions. Inputs are changed later, in the cells.

    `shorted` are inputs at which a resistance may be zero. `facts` are the system's, if they are already known.
    """
    builder = _Builder(EarlyValues(system, given), [EarlyValues(system, {**given, **point}) for point in shorted])
    errors: dict[Message, None] = {}
    for done, equations in enumerate(system.equations):
        progress.report("building the equations", done / len(system.equations))
        try:
            builder.add(equations)
        except WorksheetError as problem:
            errors |= dict.fromkeys(problem.messages)
        except RecursionError:
            text = "the functions and definitions that this uses nest too deeply"
            errors[error("limit", text, equations.origin.statement().span())] = None
        if len(errors) >= MOST_ERRORS or any(message.code == "limit" for message in errors):
            break
    if errors:
        raise WorksheetError(sorted(errors, key=lambda message: message.line or 0))
    return builder.finish(facts or facts_of(system))


@dataclass(slots=True)
class _Piece:
    """One term of a form, over all its instances."""

    run: EquationRun
    scope: Scope
    sign: int
    side: int
    slots: list[tuple[Reference, Scope]]
    places: tuple[Origin, ...]


@dataclass
class _Builder:
    early: EarlyValues
    shorted: list[EarlyValues]
    flows: dict[Hashable, Reference] = field(default_factory=dict)
    runs: list[EquationRun] = field(default_factory=list)
    pieces: dict[Shape, list[_Piece]] = field(default_factory=lambda: defaultdict(list))
    inputs: list[tuple[Reference, Reference, EquationRun, Scope]] = field(default_factory=list)
    references: dict[Value, Reference] = field(default_factory=dict)
    arrays: dict[str, ArrayElement] = field(default_factory=dict)
    rates: list[tuple[Value, Value, Origin]] = field(default_factory=list)
    at_ends: list[Value] = field(default_factory=list)
    equation_count: int = 0
    term_count: int = 0

    def __post_init__(self) -> None:
        self.registry = Registry(list(self.early.system.names))

    def add(self, equations: EquationSet) -> None:
        lowering = Lowering(equations.origin, self.early)
        frame = lowering.frame(equations.clauses)
        if not (scope := frame.scope).size:
            return
        left, right = (lowering.lower(side, frame) for side in (equations.left, equations.right))
        self.rates += lowering.rates
        self.at_ends += lowering.at_ends
        self.references.clear()
        run = self._run(equations, scope, is_hidden=False)
        constant = self._input_value(left, right, scope) if equations.is_input else None
        if constant is not None:
            right = constant
            self.references[right] = self.registry.constants(constant.values)
            self.inputs.append((self._reference(left, run), self.references[right], run, left.scope))
        self._add_terms(run, left, 1, 0)
        self._add_terms(run, right, -1, 1)

    def finish(self, facts: Facts) -> Model:
        # A state is a variable even where nothing but Der() mentions it, and so is time.
        over: dict[str, Span] = {}
        for state, time, place in self.rates:
            assert isinstance(time, Scalar)
            if state.scope.size:
                ids = time.name_ids
                for row, name in enumerate([time.name] if ids is None else [self.registry.names[at] for at in ids]):
                    over[name] = over.get(name) or place.span(row)
                self._variable(state)
                self._variable(time)
        for state in self.at_ends:
            self._variable(state)
        try:
            variables, cells = self.registry.close(self.early.system.element_template)
        except OverflowError as problem:
            fail("limit", f"the indices of {problem} lie too far apart", self.arrays[str(problem)].place.span())
        self._check_names(variables)
        for section in (each for each in self.early.system.sections if each.meshing.time and not each.stretching):
            meshed = self.early.kept[section.name]
            variables.arrays[section.nodes].coordinates = meshed.by_element(meshed.mesh.points)
        groups = [_group(shape, pieces) for shape, pieces in self.pieces.items()]
        columns: list[list[Ints]] = [[np.empty(0, dtype=int)] for _ in range(3)]
        for variable, constant, run, origin in self.inputs:
            columns[0].append(np.broadcast_to(run.scope.lift(variable.cells, origin), run.scope.size))
            columns[1].append(constant.cells)
            columns[2].append(np.arange(run.first, run.first + run.scope.size))
        inputs = Inputs(*map(np.concatenate, columns))
        structural = frozenset(self.early.consulted)
        return Model(
            self.early.system,
            facts,
            variables,
            cells,
            groups,
            self.runs,
            self.equation_count,
            inputs,
            structural,
            over,
            (*self.early.system.messages, *self.early.remarks.values()),
            self.early.kept,
        )

    def _input_value(self, left: Value, right: Value, scope: Scope) -> Constant | None:
        """An input's value, or None if it must stay an equation, as with a sum."""
        if not isinstance(left, Scalar | ArrayElement):
            return None
        for value in arguments_first(right):
            if not isinstance(value, Applied | Constant) or (isinstance(value, Constant) and value.is_index):
                return None
        if any(self._is_out_of_range(value) for value in arguments_first(right) if isinstance(value, Applied)):
            return None
        values = scope.lift(self.early.evaluate(right, "input"), right.scope)
        # One that cannot be evaluated stays an equation, so that it is explained like any other domain error.
        return Constant(right.place, scope, values + np.zeros(scope.size)) if np.isfinite(values).all() else None

    def _is_out_of_range(self, value: Applied) -> bool:
        """`k = k_T("Air", 25)` must stay an equation, since only equations are judged."""
        for limit in value.operation.limits:
            values = self.early.evaluate(value.arguments[limit.argument], "input")
            if limit.excludes(values).any():
                return True
        return False

    def _run(self, equations: EquationSet, scope: Scope, *, is_hidden: bool) -> EquationRun:
        self.runs.append(EquationRun(self.equation_count, equations, scope, is_hidden))
        self.equation_count += scope.size
        if self.equation_count > limits.EQUATIONS:
            text = f"the sheet has more than {limits.EQUATIONS:,} equations, which is the limit"
            fail("limit", text, equations.origin.statement().span())
        return self.runs[-1]

    def _add_terms(self, run: EquationRun, value: Value, sign: int, side: int) -> None:
        for term_sign, term, scope in signed_terms(value, sign, run.scope):
            self.term_count += scope.size
            if self.term_count > limits.TERMS:
                text = f"the sheet has more than {limits.TERMS:,} terms, which is the limit"
                fail("limit", text, run.form.statements[0].span())
            if self.shorted and (short := short_circuit(term, scope, self.shorted)):
                for instance in np.flatnonzero(short.is_zero):
                    self._add_flow(run, short, Scope(1, scope, np.array([instance])), term_sign, side)
                scope = Scope(int((~short.is_zero).sum()), scope, np.flatnonzero(~short.is_zero))
            if scope.size:
                self._add_piece(run, term, scope, term_sign, side)

    def _add_flow(self, run: EquationRun, short: ShortCircuit, instance: Scope, sign: int, side: int) -> None:
        key, direction = short.key(instance, self.registry.names)
        flow, is_new = Value(short.difference.place, instance), key not in self.flows
        if is_new:
            self.flows[key] = self.registry.hidden(1)
        self.references[flow] = self.flows[key]
        self._add_piece(run, short.with_flow(flow), instance, sign * short.sign * direction, side)
        if is_new:
            hidden = self._run(run.equations, instance, is_hidden=True)
            self._add_piece(hidden, Applied(flow.place, instance, MULTIPLY, (flow, short.resistance)), instance, 1, 0)
            self._add_terms(hidden, short.difference, -direction, 1)
            note = short.note(instance)
            self.early.remarks.setdefault(note.text, note)

    def _add_piece(self, run: EquationRun, term: Value, scope: Scope, sign: int, side: int) -> None:
        values = list(arguments_first(term))
        leaves = [value for value in values if not isinstance(value, Applied)]
        applied = [value for value in values if isinstance(value, Applied)]
        position = {value: at for at, value in enumerate([*leaves, *applied])}
        steps = tuple((value.operation, tuple(position[argument] for argument in value.arguments)) for value in applied)
        slots = [(self._reference(leaf, run), leaf.scope) for leaf in leaves]
        places = tuple(value.place for value in position)
        self.pieces[shape_of(len(leaves), steps)].append(_Piece(run, scope, sign, side, slots, places))

    def _reference(self, leaf: Value, run: EquationRun) -> Reference:
        if leaf in self.references:
            return self.references[leaf]
        if isinstance(leaf, Total):
            reference = self.references[leaf] = self.registry.hidden(leaf.scope.size)
            hidden = self._run(run.equations, leaf.scope, is_hidden=True)
            self._add_piece(hidden, leaf, leaf.scope, 1, 0)
            self._add_terms(hidden, leaf, -1, 1)
        elif isinstance(leaf, Picked):
            reference = self.registry.picked(self._reference(leaf.source, run), leaf.positions)
        elif isinstance(leaf, Constant):
            reference = self._constant(leaf.values)
        else:
            reference = self._variable(leaf)
        self.references[leaf] = reference
        return reference

    def _constant(self, values: Floats) -> Reference:
        """The conductances of a large mesh take few values, and need only a cell for each."""
        if len(values) == 1:
            return self.registry.constant(float(values[0]))
        distinct = np.unique(values) if len(values) > _LONG_COLUMN else values
        if len(distinct) > len(values) // 8:
            return self.registry.constants(values)
        return self.registry.picked(
            self.registry.constants(distinct), np.searchsorted(distinct, values).astype(np.int32)
        )

    def _variable(self, leaf: Value) -> Reference:
        if isinstance(leaf, Scalar):
            return self.registry.scalar(leaf.name) if leaf.name_ids is None else self.registry.scalars(leaf.name_ids)
        assert isinstance(leaf, ArrayElement)
        first = self.arrays.setdefault(leaf.name, leaf)
        if len(first.indices) != len(leaf.indices):
            text = f"{leaf.name} has {counted(len(leaf.indices), 'dimension')} here, and {len(first.indices)} elsewhere"
            fail("array", text, leaf.place.span(), first.place.span(), names=[leaf.name])
        return self.registry.elements(leaf.name, leaf.indices, leaf.is_live)

    def _check_names(self, variables: Variables) -> None:
        for name, element in self.arrays.items():
            if variables.cell(name) is not None:
                text = f"{name} is an array here, and a single variable elsewhere"
                alone = (origin.span(row) for origin, row in self.early.system.symbol(name).uses if origin.is_name)
                spans = [element.place.span(), *islice(alone, 1)]
                advice = (
                    f"add the missing index, perhaps in a loop, or rename one of them; to multiply, write {name}*(...)"
                )
                fail("array", text, *spans, help=advice, names=[name])


def _group(shape: Shape, pieces: list[_Piece]) -> TermGroup:
    sizes = [piece.scope.size for piece in pieces]

    def joined(columns: list[Ints]) -> Ints:
        if all(len(column) == 1 for column in columns):
            distinct = collapse(np.concatenate(columns, dtype=np.int32))
            return distinct if len(distinct) == 1 else np.repeat(distinct, sizes)
        full = [np.broadcast_to(column, size) for column, size in zip(columns, sizes, strict=True)]
        return collapse(np.concatenate(full, dtype=np.int32))

    runs = [(piece.scope, piece.run.scope, piece.run.first) for piece in pieces]
    equations = joined([scope.lift(np.arange(first, first + outer.size), outer) for scope, outer, first in runs])
    columns = [
        joined([piece.scope.lift(piece.slots[slot][0].cells, piece.slots[slot][1]) for piece in pieces])
        for slot in range(shape.slots)
    ]
    firsts = np.cumsum([0, *sizes]).tolist()
    origins = [
        TermSource(first, piece.scope, piece.side, piece.places) for first, piece in zip(firsts, pieces, strict=False)
    ]
    signs = np.repeat(np.array([piece.sign for piece in pieces], dtype=np.int8), sizes)
    return TermGroup(shape, np.broadcast_to(equations, len(signs)), signs, columns, origins)

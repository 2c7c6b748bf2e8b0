"""Copies the whole sheet for each case, less the lines that rest on a case."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ihtlike.language.forms import Form
from ihtlike.language.inputs import names_in
from ihtlike.language.reading import Body
from ihtlike.language.sheet import Sheet, directive_of
from ihtlike.messages import fail
from ihtlike.structure.matching import partition
from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expand.components import Expansion
from ihtlike.system.expand.directives import copied_to, has_its_variables
from ihtlike.system.expand.equations import only_rows
from ihtlike.system.expressions import EndValue, FunctionCall, Length, Rate, Unless, Variable, variables_in
from ihtlike.system.names import applied_to, array_of, first_part, joined
from ihtlike.system.namespaces import BASE, Level, Line, Namespace
from ihtlike.system.resolving import Resolver
from ihtlike.system.system import System

# One line of a set of equations.
_Row = tuple[EquationSet, int]


def case_names(sheet: Sheet) -> frozenset[str]:
    """What may stand before a dot to name a case, or the sheet itself."""
    names = [block.name for block in sheet.blocks if block.kind == "case"]
    return frozenset([*names, BASE] if names else [])


def untied_copies(system: System, name: str) -> list[str]:
    """The cases' copies of an input that are inputs too, and so do not follow it by themselves."""
    copies = (joined(case, name) for case in system.cases)
    return [
        copy
        for copy in copies
        if any(each.is_input and not each.is_tie and is_copy(each) for each, _ in system.symbol(copy).setters)
    ]


def follows_the_sheet(system: System, case: str, name: str) -> bool:
    """Whether a case leaves one of the sheet's variables alone, and neither sets it nor frees it."""
    copy = joined(case, name)
    setters = system.symbol(copy).setters
    return array_of(copy) in system.symbols and copy not in system.freed and all(is_copy(each) for each, _ in setters)


def copies_in_cases(system: System, form: Form) -> list[Line]:
    """Of a flag or a `stop`, for each case that has its variables and no line of its own in its place."""
    stated, copies = directive_of(form), []
    names = [*names_in(form.tree), *(target.pattern for target in stated.targets)]
    if any(system.symbol(name).case for name in names):
        return []
    for case in system.case_namespaces:
        copy, own = copied_to(form, case), map(directive_of, case.bodies[0].directives)
        if has_its_variables(copy, system.symbols) and not any(other.replaces(stated) for other in own):
            copies.append(copy)
    return copies


def without_cases(system: System, omitted: frozenset[str]) -> System:
    """The rest of the system, which can then be solved where those cases have no solution."""
    kept = []
    for each in system.equations:
        count = len(each.form.statements)
        columns = [names_of(variable, system.names, count) for variable in each.variables]
        is_kept = [all(system.symbol(column[row]).case not in omitted for column in columns) for row in range(count)]
        kept += only_rows(each, np.array(is_kept), system.resolver)
    system = replace(system, equations=kept, cases=tuple(case for case in system.cases if case not in omitted))
    return replace(system, directives=[line for line in system.directives if _applies(line, system, omitted)])


def _applies(line: Form, system: System, omitted: frozenset[str]) -> bool:
    assert isinstance(line, Line)
    is_local = directive_of(line).is_local
    return line.namespace.case not in omitted and (not is_local or has_its_variables(line, system.symbols))


def add_cases(expansion: Expansion, root: Namespace) -> list[Namespace]:
    sheet, cases = expansion.sheet, []
    for block in (block for block in sheet.blocks if block.kind == "case"):
        if block.name == BASE:
            text = f"`{BASE}` stands for the sheet itself, so a case needs another name"
            fail("case", text, block.heading.span(block.heading.tree))
        expansion.count_copy(block.heading, [block.body, sheet])
        use, shared = Line.placed(block.heading, root, Level.SHEET), {name: name for name in expansion.times}
        case = Namespace(block.name, (block.body, sheet), None, use, block, block.name, 0, shared, root.cases)
        local = [form for form in sheet.directives if directive_of(form).is_local]
        expansion.add(Body(sheet.equations, directives=local, blocks=sheet.blocks), case, Level.SHEET_IN_CASE)
        expansion.add(Body(sheet.settings), case, Level.OUTSIDE_IN_CASE)
        expansion.add(block.body, case, Level.CASE)
        cases.append(case)
    return cases


def with_cases_tied(
    equations: list[EquationSet], cases: list[Namespace], directives: list[Line], resolver: Resolver
) -> list[EquationSet]:
    """Drops the copies that are not wanted, and ties to the sheet each input that a case leaves alone."""
    parts = _Parts(equations, cases, directives, resolver)
    parts.check_order()
    dropped = parts.dropped_rows()
    kept = []
    for each in equations:
        is_kept = np.array([(each, row) not in dropped for row in range(len(each.form.statements))])
        kept += only_rows(each, is_kept, resolver)
    inputs = {_key(*row): row for row in _rows(kept) if row[0].is_input and not row[0].origin.namespace.case}
    changed = {
        array_of(line.namespace.qualified(target.pattern)) for line in directives for target in directive_of(line).sets
    }
    return [*(part for each in kept for part in _tied(each, inputs, changed, resolver)), *parts.shared_values()]


class _Parts:
    """Sorts the sheet's own lines. Some name a case. Of the rest, some cannot be solved without those or a case's.

    Those form groups that share no unknown. The sorting goes by names, with an array as one unknown.
    """

    def __init__(
        self, equations: list[EquationSet], cases: list[Namespace], directives: list[Line], resolver: Resolver
    ) -> None:
        self._resolver, self._cases = resolver, {case.path: case for case in cases}
        self._names = {row: names for each in equations for row, names in self._names_by_row(each)}
        own = [row for row in self._names if not row[0].origin.namespace.case]
        self._about_cases = {row for row in own if self._cases_in(self._names[row])}
        self._own_lines = {
            name: [row for row in self._names if row[0].origin.namespace.case == name and not is_copy(row[0])]
            for name in self._cases
        }
        rates = [variable for each in equations for variable in each.variables if isinstance(variable, Rate | EndValue)]
        known = {target.pattern for line in directives for target in directive_of(line).varied}
        for rate in rates:
            for variable in (rate.state, rate.time) if isinstance(rate, Rate) else (rate,):
                known.update(names_of(variable, resolver.names))
        self._groups = self._unsolved_groups([row for row in own if row not in self._about_cases], known)

    def check_order(self) -> None:
        needs: dict[str, dict[str, _Row]] = {name: {} for name in self._cases}
        for name, rows in self._own_lines.items():
            for row in rows:
                needs[name] |= dict.fromkeys(self._cases_in(self._names[row]) - {name}, row)
            for _, unknowns in self._groups:
                if not self._sets_one_of(name, unknowns):
                    sources = (self._names[row] for row in self._about_cases if self._names[row] & unknowns)
                    others = {case for names in sources for case in self._cases_in(names)}
                    for row, _ in self._mentions(name, unknowns):
                        needs[name] |= dict.fromkeys(others, row)
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as problem:
            circle = problem.args[1][::-1]
            links = (needs[name][needed] for name, needed in pairwise(circle))
            spans = [each.origin.statement(row).span() for each, row in links]
            text = f"these cases depend on each other in a circle: {' -> '.join(circle)}"
            advice = "let one of them rest on the sheet alone; to solve two together, make them uses of a component"
            fail("case", text, *spans, help=advice, names=circle[:-1])

    def dropped_rows(self) -> set[_Row]:
        """The copies of lines that rest on a case, and the sheet's own lines that only its cases complete."""
        not_copied = {name: {_key(*row) for row in self._about_cases} for name in self._cases}
        dropped: set[_Row] = set()
        for rows, unknowns in self._groups:
            if self._rests_on_a_case(unknowns):
                for name in self._cases:
                    if not self._sets_one_of(name, unknowns):
                        not_copied[name].update(_key(*row) for row in rows)
            elif all(self._mentions(name, unknowns) for name in self._cases) and not self._is_read(unknowns):
                dropped.update(rows)
        copies = (row for row in self._names if is_copy(row[0]))
        return dropped | {row for row in copies if _key(*row) in not_copied[row[0].origin.namespace.case]}

    def shared_values(self) -> Iterator[EquationSet]:
        """A case that reads a variable that rests on other cases gets the sheet's value of it."""
        for name in self._cases:
            for _, unknowns in self._groups:
                if self._rests_on_a_case(unknowns) and not self._sets_one_of(name, unknowns):
                    firsts = {shared: each for (each, _), shared in reversed(self._mentions(name, unknowns))}
                    for shared, each in firsts.items():
                        left, right = (Variable(each.origin, (), at) for at in (joined(name, shared), shared))
                        yield EquationSet(each.origin, left, right, is_tie=True)

    def _rests_on_a_case(self, unknowns: set[str]) -> bool:
        return any(self._names[row] & unknowns for row in self._about_cases)

    def _is_read(self, unknowns: set[str]) -> bool:
        """Whether a case has one of them as `base.q`."""
        return any(self._names[row] & unknowns for rows in self._own_lines.values() for row in rows)

    def _mentions(self, case: str, unknowns: set[str]) -> list[tuple[_Row, str]]:
        rows = self._own_lines[case]
        return [(row, name) for row in rows for name in sorted(unknowns) if joined(case, name) in self._names[row]]

    def _sets_one_of(self, case: str, unknowns: set[str]) -> bool:
        targets = (each.target for each, _ in self._own_lines[case])
        return any(target and first_part(target.name)[1] in unknowns for target in targets)

    def _cases_in(self, names: Iterable[str]) -> set[str]:
        parts = (first_part(applied_to(name)[1]) for name in names)
        return {head for head, rest in parts if rest and head in self._cases}

    def _names_by_row(self, equations: EquationSet) -> Iterator[tuple[_Row, set[str]]]:
        count = len(equations.form.statements)
        columns = [names_of(variable, self._resolver.names, count) for variable in equations.variables]
        return (((equations, row), {column[row] for column in columns}) for row in range(count))

    def _unsolved_groups(self, rows: list[_Row], known: set[str]) -> list[tuple[list[_Row], set[str]]]:
        """The underdetermined part of these lines, in its connected parts: the lines of each, and its unknowns."""
        mentioned = {name for row in (*rows, *self._about_cases) for name in self._names[row]}
        names = sorted(name for name in mentioned - known if not self._cases_in([name]))
        column_of = {name: at for at, name in enumerate(names)}
        entries = [(at, column_of[name]) for at, row in enumerate(rows) for name in self._names[row] & column_of.keys()]
        ends = np.array(entries, dtype=np.int32).reshape(-1, 2).T
        incidence = csr_array((np.ones(len(entries)), (ends[0], ends[1])), (len(rows), len(names)))
        found = partition(incidence, lambda extra: np.zeros(len(extra)))
        under_rows, under_columns = np.flatnonzero(found.under_rows), np.flatnonzero(found.under_columns)
        part = incidence[under_rows][:, under_columns]
        labels = connected_components(part.T @ part, directed=False)[1].tolist() if len(under_columns) else []
        groups: dict[int, tuple[list[_Row], set[str]]] = defaultdict(lambda: ([], set()))
        for label, column in zip(labels, under_columns.tolist(), strict=True):
            groups[label][1].add(names[column])
        for at, row in enumerate(under_rows.tolist()):
            groups[labels[part.indices[part.indptr[at]]]][0].append(rows[row])
        return list(groups.values())


def _rows(equations: list[EquationSet]) -> Iterator[_Row]:
    return ((each, row) for each in equations for row in range(len(each.form.statements)))


def is_copy(equations: EquationSet) -> bool:
    """Whether it is a case's copy of a line of the sheet, or of a component that the sheet uses."""
    namespace, level = equations.origin.namespace, equations.level
    while (use := namespace.use) and namespace.path != namespace.case:
        namespace, level = use.namespace, use.level
    return bool(namespace.case) and level > Level.CASE


def _key(equations: EquationSet, row: int) -> Hashable:
    """The same for a line of the sheet and for its copies."""
    origin = equations.origin
    path = first_part(origin.namespace.path)[1] if origin.namespace.case else origin.namespace.path
    return origin.statement(row), origin.text(row), path


def _tied(
    equations: EquationSet, inputs: dict[Hashable, _Row], changed: set[str], resolver: Resolver
) -> list[EquationSet]:
    """A copied input follows the sheet's, and so follows a sweep or a fit of it.

    It keeps its own value if the case may have other instances of it or other functions, or if an event changes it.
    """
    target = equations.target
    is_plain = all(isinstance(clause, Length | Unless) for clause in equations.clauses)
    if target is None or not (equations.is_input and is_copy(equations) and is_plain):
        return [equations]
    own_functions = equations.origin.namespace.bodies[0].functions
    if any(isinstance(part, FunctionCall) and part.name in own_functions for part in equations.right.walk()):
        return [equations]
    names = names_of(target, resolver.names, len(equations.form.statements))
    follows = np.array([_key(equations, row) in inputs and name not in changed for row, name in enumerate(names)])
    if any(variables_in(*target.children)):
        # The case's T[N] follows the sheet's T[N], which is another element if the case has another N.
        rows = np.flatnonzero(follows).tolist()
        pairs = [[_alone(*at, resolver) for at in ((equations, row), inputs[_key(equations, row)])] for row in rows]
        ties = [replace(copy, right=original.left, is_tie=True) for copy, original in pairs]
    else:
        ties = [
            replace(part, right=resolver.renamed(part.target, lambda name: first_part(name)[1]), is_tie=True)
            for part in only_rows(equations, follows, resolver)
            if part.target
        ]
    return ties + only_rows(equations, ~follows, resolver)


def _alone(equations: EquationSet, row: int, resolver: Resolver) -> EquationSet:
    return only_rows(equations, np.arange(len(equations.form.statements)) == row, resolver)[0]

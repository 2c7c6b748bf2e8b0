"""The blocks of a plan in solving order, with all those that come from the same lines taken as one."""

from dataclasses import dataclass, field
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Bools, Ints, grouped
from ihtlike.output.working.lines import WorkedLine
from ihtlike.solver.plan import Plan, Stage
from ihtlike.system.equations import EquationSet


@dataclass
class Group:
    """`blocks` are stacks of equations, with a row for each block."""

    lines: list[WorkedLine]
    is_linear: bool = True
    blocks: list[Ints] = field(default_factory=list)

    @property
    def equations(self) -> Ints:
        return np.concatenate([stack.ravel() for stack in self.blocks])

    @property
    def place(self) -> tuple[int, int, int, int]:
        return *_place(self.lines[0]), int(self.blocks[0].min())

    @property
    def largest(self) -> int:
        return max(int(stack.shape[1]) for stack in self.blocks)


def _place(line: WorkedLine) -> tuple[int, int, int]:
    """The sheet comes before its cases, and the lines of a component stand where it is used."""
    uses = [span.line for span in line.equations.origin.use_spans()]
    case = uses.pop() if line.namespace.case else 0
    return case, uses[-1] if uses else line.statement.line + 1, line.statement.line


def groups_of(plan: Plan, is_wanted: Bools, inputs: Ints, most: int) -> tuple[list[Group], bool]:
    """The first of those that give wanted variables, and whether there are more. These `inputs` are groups too."""
    own = Stage(plan.equation_of[inputs, None], inputs[:, None], is_linear=True, is_sequence=False, form=0)
    groups, has_more = _gathered(plan, [own, *plan.stages], is_wanted, most)
    return _in_reading_order(plan, groups), has_more


def _in_reading_order(plan: Plan, groups: list[Group]) -> list[Group]:
    """Each after those that it needs, and otherwise by line. The plan's own order differs between versions of SciPy."""
    if not groups:
        return []
    equations = [group.equations for group in groups]
    owners = np.repeat(np.arange(len(groups)), list(map(len, equations)))
    has = csr_array((np.ones(len(owners)), (owners, np.concatenate(equations))), (len(groups), len(plan.unknown_of)))
    gives = has[:, np.maximum(plan.equation_of, 0)] * (plan.equation_of >= 0)
    needs = csr_array(has @ plan.incidence @ gives.T)
    needs.eliminate_zeros()
    # The lines of a march need one another's earlier passes, and are shown together.
    cycles = connected_components(needs, connection="strong")[1].tolist()
    members: dict[int, list[Group]] = {}
    for cycle, group in sorted(zip(cycles, groups, strict=True), key=lambda pair: pair[1].place):
        members.setdefault(cycle, []).append(group)
    sorter = TopologicalSorter[int](dict.fromkeys(members, ()))
    for user, used in zip(*needs.nonzero(), strict=True):
        if cycles[user] != cycles[used]:
            sorter.add(cycles[user], cycles[used])
    sorter.prepare()
    ready: list[int] = []
    ordered: list[Group] = []
    while sorter.is_active():
        ready += sorter.get_ready()
        ready.remove(first := min(ready, key=lambda cycle: members[cycle][0].place))
        ordered += members[first]
        sorter.done(first)
    return ordered


def _gathered(plan: Plan, stages: list[Stage], is_wanted: Bools, most: int) -> tuple[list[Group], bool]:
    model = plan.model
    lines: list[WorkedLine] = []
    firsts: dict[EquationSet, int] = {}
    line_of = np.empty(model.equation_count, dtype=np.int32)
    for run in model.runs:
        if run.equations not in firsts:
            firsts[run.equations] = len(lines)
            lines += [WorkedLine(run.equations, row) for row in range(len(run.form.statements))]
        root = run.scope
        while root.outer:
            root = root.outer
        line_of[run.first : run.first + run.scope.size] = firsts[run.equations] + run.scope.lift(
            np.arange(root.size), root
        )
    groups: dict[bytes, Group] = {}
    for stage in stages:
        # A sum is a block of its own, which no reader knows of.
        is_shown = (is_wanted[stage.unknowns] & (stage.unknowns < model.variables.visible)).any(axis=1)
        stacks = stage.equations[is_shown]
        own = np.sort(line_of[stacks], axis=1)
        kinds = (
            np.unique(own, axis=0, return_inverse=True)[1].ravel() if len(own) > 1 and own.shape[1] > 1 else own[:, 0]
        )
        for blocks in sorted((blocks for _, blocks in grouped(kinds)), key=min) if len(own) else ():
            numbers = np.unique(own[blocks[0]])
            if numbers.tobytes() not in groups and len(groups) == most:
                return list(groups.values()), True
            in_order = sorted((lines[at] for at in numbers.tolist()), key=_place)
            group = groups.setdefault(numbers.tobytes(), Group(in_order))
            group.is_linear &= stage.is_linear
            group.blocks.append(stacks[blocks])
    return list(groups.values()), False

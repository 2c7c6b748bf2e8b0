"""The order of solving: which equations give which unknowns, in stages that are each solved at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ihtlike import progress
from ihtlike.arrays import Bools, Floats, Ints, distinct, pick, ranges
from ihtlike.model.model import Model
from ihtlike.solver.assembly import LARGEST_DENSE, BlockSystem
from ihtlike.solver.forward_substitution import ForwardSubstitution
from ihtlike.solver.incidence import incidence_of
from ihtlike.structure.blocks import find_blocks
from ihtlike.structure.matching import Partition, partition, reach
from ihtlike.symbolic.kernels import couplings

# With fewer terms than this at one level, plain Python is faster than assembling arrays.
_NARROW = 100
_MOST_KEPT_SYSTEMS = 2000
# With more equations than this, the whole incidence matrix is too dear to build for a question about a few of them.
_LARGE = 50_000


@dataclass(eq=False, slots=True)
class Stage:
    """A row of equations and of unknowns for each block. Blocks with the same `form` have the same kinds of term.

    In a sequence each block depends on those before it. Otherwise they do not depend on one another.
    """

    equations: Ints
    unknowns: Ints
    is_linear: bool
    is_sequence: bool
    form: int


class Plan:
    """`supplied` variables count as known, like inputs. `spared` equations are the first to be left over."""

    def __init__(self, model: Model, supplied: Ints | None = None, spared: frozenset[int] = frozenset()) -> None:
        progress.report("ordering the equations")
        self.model, self.spared = model, spared
        self.supplied = np.empty(0, dtype=int) if supplied is None else supplied
        # Of two inputs for one variable, the second is an equation too many.
        _, first = np.unique(model.inputs.variables, return_index=True)
        self.inputs = first[~np.isin(model.inputs.variables[first], self.supplied)]
        self.is_given = np.zeros(model.variables.count, dtype=bool)
        self.is_given[model.inputs.variables] = self.is_given[self.supplied] = True
        rows = np.delete(np.arange(model.equation_count), model.inputs.equations[self.inputs])
        columns = np.flatnonzero(~self.is_given)
        free = incidence_of(model, rows, columns)
        parts = partition(free, lambda over: self._cost_of_keeping(rows[over]))
        self.undetermined, self.under_equations = columns[parts.under_columns], rows[parts.under_rows]
        self.extra, self.over_equations = rows[parts.column_of_row < 0], rows[parts.over_rows]
        self.equation_of = np.full(model.variables.count, -1)
        self.equation_of[model.inputs.variables[self.inputs]] = model.inputs.equations[self.inputs]
        self.stages = self._stages(free, parts, rows, columns)
        self._systems: dict[tuple[Stage, bytes], BlockSystem] = {}
        self._sequences: dict[Stage, ForwardSubstitution] = {}
        progress.report("solving")

    @cached_property
    def incidence(self) -> csr_array:
        """Of all the equations and variables. A large sheet that solves is spared it, for most of it is inputs."""
        return incidence_of(self.model, np.arange(self.model.equation_count), np.arange(self.model.variables.count))

    def system(self, stage: Stage, blocks: Ints | None = None) -> BlockSystem:
        """The stage's blocks, or some of them."""
        is_whole = blocks is None or len(blocks) == len(stage.unknowns)
        key = (stage, b"" if blocks is None or is_whole else blocks.tobytes())
        if key not in self._systems:
            if len(self._systems) >= _MOST_KEPT_SYSTEMS:
                self._systems.popitem()
            chosen = slice(None) if is_whole else blocks
            self._systems[key] = BlockSystem(self.model, stage.equations[chosen], stage.unknowns[chosen])
        return self._systems[key]

    def sequence(self, stage: Stage) -> ForwardSubstitution:
        if stage not in self._sequences:
            self._sequences[stage] = ForwardSubstitution(self.model, stage.equations[:, 0], stage.unknowns[:, 0])
        return self._sequences[stage]

    @cached_property
    def is_lone(self) -> Bools:
        """For each equation, whether it is a block by itself and is linear in its unknown."""
        is_lone = np.zeros(self.model.equation_count, dtype=bool)
        for stage in self.stages:
            is_lone[stage.equations] = stage.is_linear and stage.equations.shape[1] == 1
        return is_lone

    @cached_property
    def unknown_of(self) -> Ints:
        """For each equation, the variable that it gives, or -1."""
        unknowns = np.full(self.model.equation_count, -1)
        given = np.flatnonzero(self.equation_of >= 0)
        unknowns[self.equation_of[given]] = given
        return unknowns

    @cached_property
    def extra_system(self) -> BlockSystem:
        """The equations left over, with every variable in them active."""
        return BlockSystem(self.model, self.extra[None], self.variables_in(self.extra)[None])

    def variables_in(self, equations: Ints) -> Ints:
        if self.model.equation_count > _LARGE and len(equations) < _LARGE:
            groups = self.model.terms_of(equations)
            cells = [pick(column, terms) for group, terms in groups for column in group.columns]
            mentioned = distinct(np.concatenate([np.empty(0, dtype=int), *cells]))
            return mentioned[mentioned < self.model.variables.count]
        starts, stops = self.incidence.indptr[equations], self.incidence.indptr[equations + 1]
        return distinct(self.incidence.indices[ranges(starts, stops - starts)])

    def is_ready(self, stage: Stage, values: Floats) -> Bools:
        """For each block, whether everything that it reads from other blocks is known."""
        incidence = self.incidence[stage.equations.ravel()]
        block = np.repeat(np.arange(stage.equations.size) // stage.equations.shape[1], np.diff(incidence.indptr))
        is_missing = np.isnan(values[incidence.indices])
        if stage.is_sequence:
            is_missing &= incidence.indices != stage.unknowns[block, 0]
        else:
            is_missing &= ~np.isin(incidence.indices, stage.unknowns)
        return np.asarray(np.bincount(block, is_missing, len(stage.equations)) == 0)

    def subjects(self, equations: Ints) -> Ints:
        """What each equation is about: its left side, or the variable that it mentions most, as in a node's balance."""
        part = self.incidence[equations]
        subjects = np.where(self.model.left_sides[equations] >= 0, self.model.left_sides[equations], -1)
        if part.nnz:
            is_repeated = (subjects < 0) & (part.max(axis=1).toarray() >= 2)
            subjects[is_repeated] = part.argmax(axis=1)[is_repeated]
        return subjects

    def _cost_of_keeping(self, equations: Ints) -> Floats:
        """Of too many equations, the one to leave over is likely to be about a variable that has another."""
        subjects = self.subjects(equations)
        _, kinds, counts = np.unique(subjects, return_inverse=True, return_counts=True)
        is_doubled = (subjects >= 0) & (self.is_given[subjects] | (counts[kinds] > 1))
        sizes = np.diff(self.incidence.indptr)[equations].clip(max=50)
        return np.asarray(1.0 + sizes + 100 * is_doubled + 1000 * np.isin(equations, list(self.spared)))

    def upstream(self, equations: Ints) -> Ints:
        """The variables that some equations depend on, however indirectly."""
        return np.flatnonzero(reach(self._needs, self._flags(self.variables_in(equations))))

    def downstream(self, variables: Ints) -> Ints:
        """Some variables, and all that depend on them."""
        return np.flatnonzero(reach(self._needs.T.tocsr(), self._flags(variables)))

    @cached_property
    def _needs(self) -> csr_array:
        """For each variable, those in the equation that gives it."""
        graph = csr_array(self.incidence[np.maximum(self.equation_of, 0)] * (self.equation_of >= 0)[:, None])
        graph.eliminate_zeros()
        return graph

    def _flags(self, variables: Ints) -> Bools:
        flags = np.zeros(len(self.equation_of), dtype=bool)
        flags[variables] = True
        return flags

    def _stages(self, free: csr_array, parts: Partition, rows: Ints, columns: Ints) -> list[Stage]:
        solvable = np.flatnonzero((parts.column_of_row >= 0) & ~parts.under_rows)
        if not len(solvable):
            return []
        matched = parts.column_of_row[solvable]
        blocks, levels = find_blocks(free[solvable][:, matched])
        equations, unknowns = rows[solvable], columns[matched]
        self.equation_of[unknowns] = equations
        sizes = np.bincount(blocks)
        is_linear, forms, terms = _describe_blocks(self.model, equations, unknowns, blocks)
        is_direct = is_linear & (sizes == 1)
        is_sequence = is_direct & (np.bincount(levels, terms * is_direct)[levels] < _NARROW)
        # Linear blocks of one size stack whatever their form. Large blocks never stack.
        stacks = np.where(sizes > LARGEST_DENSE, np.arange(len(sizes)), np.where(is_linear, 0, forms))
        keys = np.stack([stacks, is_linear, sizes, ~is_sequence, levels])
        order = np.lexsort(keys)
        rank = np.argsort(order)[blocks]
        equations, unknowns = (part[np.lexsort((part, rank))] for part in (equations, unknowns))
        keys[:, is_sequence] = -1
        cuts = [0, *(np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1).tolist(), len(order)]
        offsets = np.concatenate([[0], np.cumsum(sizes[order])])[cuts].tolist()
        stages = []
        for block, start, stop in zip(order[cuts[:-1]].tolist(), offsets, offsets[1:], strict=False):
            left, right = (part[start:stop].reshape(-1, sizes[block]) for part in (equations, unknowns))
            stages.append(Stage(left, right, bool(is_linear[block]), bool(is_sequence[block]), int(forms[block])))
        return stages


def _describe_blocks(model: Model, equations: Ints, unknowns: Ints, blocks: Ints) -> tuple[Bools, Ints, Ints]:
    """For each block: whether it is linear, a hash of the kinds of term in it, and the number of its terms."""
    count = int(blocks.max()) + 1
    block_of_equation = np.full(model.equation_count, count, dtype=np.int32)
    block_of_cell = np.full(len(model.cells), -1, dtype=np.int32)
    block_of_equation[equations] = block_of_cell[unknowns] = blocks
    is_linear = np.ones(count + 1, dtype=bool)
    forms = np.zeros(count + 1, dtype=np.int64)
    random = np.random.default_rng(0)
    for group in model.groups:
        owners = block_of_equation[group.equations]
        is_own = [block_of_cell[column] == owners for column in group.columns]
        active = {slot for slot, own in enumerate(is_own) if own.any()}
        for slot in active:
            np.add.at(forms, owners[is_own[slot]], random.integers(2**40))
        for halves in couplings(group.shape) if active else ():
            if all(half & active for half in halves):
                first, second = (np.logical_or.reduce([is_own[slot] for slot in half & active]) for half in halves)
                is_linear[owners[first & second]] = False
    terms = np.bincount(blocks, model.term_counts[equations]).astype(int)
    return is_linear[:count], forms[:count], terms

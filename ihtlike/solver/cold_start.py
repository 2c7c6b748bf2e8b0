"""Solves the nonlinear blocks of one point, with no solution nearby: by a search, or from a like block's root."""

from collections import Counter
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, all_in_row
from ihtlike.numerics.tolerances import has_barely_moved
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.block_newton import solve_from_nearby
from ihtlike.solver.hints import Hints
from ihtlike.solver.multistart.search import Search
from ihtlike.solver.multistart.strategies import Effort, run_strategies, use_method_alone
from ihtlike.solver.outcome import Failure, RootChoice
from ihtlike.solver.plan import Plan, Stage
from ihtlike.solver.priors.plausibility import faults
from ihtlike.solver.priors.ranking import Root
from ihtlike.solver.statistics import record

# So many blocks of one form get a search each. Later ones first try the latest root of that form.
_SEARCHES_BEFORE_COPYING = 12
# After so many searches in all, a nearby root of another form will do as a start, and doubts are not pursued.
_SEARCHES_BEFORE_HASTE = 60
# After so many failed searches the rest are brief, and after the second number they stop.
_FAILURES_BEFORE_HASTE = 4
_MOST_FAILURES = 12
# A block of another form says less, so a root that starts from it must be within this logarithm of it.
_SAME_ORDER = 2.0


@dataclass
class _EarlierRoot:
    values: Floats
    faults: tuple[int, ...]
    form: int


class ColdStart:
    """Serves one pass. `searches` is shared between passes, which differ in their `preferred` roots."""

    def __init__(
        self, plan: Plan, hints: Hints, searches: dict[bytes, Search], preferred: dict[int, Root], finds_all: bool
    ) -> None:
        self.plan, self.hints, self.finds_all = plan, hints, finds_all
        self.searches, self.preferred = searches, preferred
        self.choices: list[RootChoice] = []
        self.failures: list[Failure] = []
        self._searches_by_form: Counter[int] = Counter()
        self._latest_by_form: dict[tuple[int, int], _EarlierRoot] = {}
        self._latest_by_size: dict[int, _EarlierRoot] = {}

    def solve(self, stage: Stage, cells: Floats) -> None:
        pending = np.arange(len(stage.unknowns))
        if np.isnan(cells[self.plan.system(stage).known_cells]).any():
            pending = pending[self.plan.is_ready(stage, cells[:, 0])]
        searches_per_copy = 1
        while len(pending) and len(self.failures) < _MOST_FAILURES:
            first = 0
            if (earlier := self._root_to_copy(stage)) is not None:
                is_solved = self._start_from(earlier, stage, pending, cells)
                pending = pending[~is_solved]
                searches_per_copy = 1 if is_solved.any() else 2 * searches_per_copy
                # The middle blocks are the most like the others that are left.
                first = len(pending) // 2
            for block in pending[first : first + searches_per_copy].tolist():
                self._search(stage, block, cells)
            pending = np.delete(pending, slice(first, first + searches_per_copy))

    def move_on_to(self, stage: Stage, cells: Floats) -> None:
        """Takes a stage that was solved otherwise, on the same branch, as the start for the next of its form."""
        if earlier := self._latest_by_form.get((stage.unknowns.shape[1], stage.form)):
            self._remember(_EarlierRoot(cells[stage.unknowns[-1], 0], earlier.faults, stage.form))

    @property
    def _is_hasty(self) -> bool:
        return len(self.choices) + len(self.failures) >= _SEARCHES_BEFORE_HASTE

    def _root_to_copy(self, stage: Stage) -> _EarlierRoot | None:
        """The latest root of the same form, or in a sheet of very many forms, of the same size."""
        size = stage.unknowns.shape[1]
        if self.hints.method is not None:
            return None
        if self._searches_by_form[stage.form] >= _SEARCHES_BEFORE_COPYING:
            return self._latest_by_form.get((size, stage.form))
        return self._latest_by_size.get(size) if self._is_hasty else None

    def _remember(self, root: _EarlierRoot) -> None:
        self._latest_by_form[len(root.values), root.form] = self._latest_by_size[len(root.values)] = root

    def _problem(self, stage: Stage, blocks: Ints, cells: Floats) -> BlockProblem:
        return self.hints.problem(self.plan.system(stage, blocks), cells)

    def _start_from(self, earlier: _EarlierRoot, stage: Stage, blocks: Ints, cells: Floats) -> Bools:
        """Solves those blocks in which an earlier root leads to one that is no less plausible."""
        started, guesses = perf_counter(), self.hints.guesses[stage.unknowns[blocks]]
        starts = np.where(np.isnan(guesses), earlier.values, guesses)
        method, result, verdict = solve_from_nearby(self._problem(stage, blocks, cells), starts)
        points = result.points
        # A root so near the earlier one is as plausible, with no need to count its faults.
        is_plausible = all_in_row(has_barely_moved(earlier.values, points)) | all_in_row(np.isfinite(guesses))
        if (verdict.is_regular & ~is_plausible).any():
            is_as_good = all_in_row(faults(verdict.evaluation, points, verdict.uncertainty) <= earlier.faults)
            if earlier.form != stage.form:
                is_as_good &= all_in_row(np.abs(np.log(points / earlier.values)) < _SAME_ORDER)
            is_plausible |= is_as_good
        is_root = verdict.is_regular & is_plausible
        unknowns = stage.unknowns[blocks[is_root]]
        cells[unknowns, 0] = points[is_root]
        if is_root.any():
            self._remember(_EarlierRoot(points[is_root][-1], earlier.faults, stage.form))
        record(self.plan.model, unknowns, method, result.iterations, started)
        return is_root

    def _search(self, stage: Stage, block: int, cells: Floats) -> None:
        problem = self._problem(stage, np.array([block]), cells)
        equations, unknowns = stage.equations[block], stage.unknowns[block]
        key = equations[:1].tobytes() + problem.known.tobytes()
        if key not in self.searches:
            self.searches[key] = self._new_search(problem, cells)
        search = self.searches[key]
        self._searches_by_form[stage.form] += 1
        if not search.roots:
            self.failures.append(Failure(equations, unknowns, search))
            return
        preferred = self.preferred.get(int(unknowns[0]))
        root = preferred if preferred in search.roots else search.roots[0]
        cells[unknowns, 0] = root.values
        self._remember(_EarlierRoot(root.values, root.faults, stage.form))
        self.choices.append(RootChoice(search, root))

    def _new_search(self, problem: BlockProblem, cells: Floats) -> Search:
        started, model, unknowns = perf_counter(), self.plan.model, problem.system.unknowns
        search = Search(problem, self.hints.guesses[unknowns[0]], cells[model.inputs.variables, 0])
        if self.hints.method is not None:
            use_method_alone(search, self.hints.method)
        else:
            most = Effort.IF_NONE if len(self.failures) < _FAILURES_BEFORE_HASTE else Effort.ALWAYS
            run_strategies(search, finds_all=self.finds_all and not self._is_hasty, most=most, is_hasty=self._is_hasty)
        record(model, unknowns, search.roots[0].method if search.roots else "not solved", search.iterations, started)
        return search

"""One pass through a plan's stages."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Bools, Floats, Ints, all_in_row
from ihtlike.solver.columns import conflicting, solve_linear_stage, with_inputs
from ihtlike.solver.effort import Effort
from ihtlike.solver.hints import Hints
from ihtlike.solver.outcome import Choice, Failure, Outcome
from ihtlike.solver.plan import Plan, Stage
from ihtlike.solver.plausibility import faults
from ihtlike.solver.rounding import noisy_coefficients, noisy_terms
from ihtlike.solver.search import Root, Search
from ihtlike.solver.strategies import run_strategies
from ihtlike.solver.system import Problem
from ihtlike.solver.tracking import track

# So many blocks of one form get a search each. Later ones first try the latest root of that form.
_SEARCHES_BEFORE_COPYING = 12
# After so many searches in all, a nearby root of another form will do as a start, and doubts are not pursued.
_SEARCHES_BEFORE_ECONOMY = 60
# After so many fruitless searches in one pass the rest are brief, and after three times as many they stop.
_PATIENCE = 4
_MOST_FAILURES = 50


@dataclass
class _Solved:
    values: Floats
    faults: tuple[int, ...]
    form: int


class Pass:
    """Solves every stage at one point. `searches` is shared between passes, which differ in their `preferred` roots."""

    def __init__(
        self, plan: Plan, hints: Hints, searches: dict[bytes, Search], preferred: dict[int, Root], finds_all: bool
    ) -> None:
        self.plan, self.hints, self.finds_all = plan, hints, finds_all
        self.searches, self.preferred = searches, preferred
        self._searched: Counter[int] = Counter()
        self._latest: dict[tuple[int, int | None], _Solved] = {}
        self._search_count = self._fruitless = 0

    def run(self, cells: Floats) -> Outcome:
        self._cells = with_inputs(self.plan, cells)[:, None]
        self._outcome = Outcome(self.plan, self._cells[:, 0])
        self._inputs = self._cells[self.plan.model.inputs.variables, 0]
        for done, stage in enumerate(self.plan.stages):
            if done % 64 == 63:
                progress.report("solving block by block", done / len(self.plan.stages))
            if stage.is_linear:
                self._solve_linear(stage)
            else:
                self._solve_nonlinear(stage)
        self._reject_noise()
        self._outcome.conflicts = self.plan.extra[conflicting(self.plan, self._cells)[0]]
        return self._outcome

    def _is_ready(self, stage: Stage) -> Bools:
        """For each block, whether everything that it reads from other blocks is known."""
        incidence, values = self.plan.incidence[stage.equations.ravel()], self._cells[:, 0]
        own = np.repeat(np.arange(stage.equations.size) // stage.equations.shape[1], np.diff(incidence.indptr))
        is_missing = np.isnan(values[incidence.indices])
        if stage.is_sequence:
            is_missing &= incidence.indices != stage.unknowns[own, 0]
        else:
            is_missing &= ~np.isin(incidence.indices, stage.unknowns)
        ready: Bools = np.bincount(own, is_missing, len(stage.equations)) == 0
        return ready

    def _fail(self, failure: Failure) -> None:
        if len(self._outcome.failures) < _MOST_FAILURES:
            self._outcome.failures.append(failure)

    def _solve_linear(self, stage: Stage) -> None:
        solve_linear_stage(self.plan, stage, self._cells)
        values = self._cells[stage.unknowns, 0]
        is_outside = ((values < self.hints.lower[stage.unknowns]) | (values > self.hints.upper[stage.unknowns])).any(
            axis=1
        )
        for block in np.flatnonzero(is_outside)[:_MOST_FAILURES].tolist():
            self._fail(Failure(stage.equations[block], stage.unknowns[block], rejected=values[block]))
        if (is_lost := np.isnan(values).any(axis=1)).any():
            for block in np.flatnonzero(is_lost & self._is_ready(stage))[:_MOST_FAILURES].tolist():
                self._fail(Failure(stage.equations[block], stage.unknowns[block]))
        if is_outside.any():
            self._cells[self.plan.downstream(stage.unknowns[is_outside].ravel())] = np.nan

    def _reject_noise(self) -> None:
        cells = self._cells[:, 0]
        for group, is_noise in [*noisy_terms(self.plan.model, cells), *noisy_coefficients(self.plan, cells)]:
            unknowns = np.flatnonzero(np.isin(self.plan.equation_of, group.equations[is_noise]))
            if len(unknowns):
                equation = self.plan.equation_of[unknowns[:1]]
                term = int(np.argmax(is_noise & (group.equations == equation)))
                self._fail(Failure(equation, unknowns[:1], noise=(group, term)))
                self._cells[self.plan.downstream(unknowns)] = np.nan

    def _solve_nonlinear(self, stage: Stage) -> None:
        pending = np.arange(len(stage.unknowns))
        if np.isnan(self._cells[self.plan.system(stage).known_cells]).any():
            pending = pending[self._is_ready(stage)]
        searches_per_copy = 1
        while len(pending) and self._fruitless < 3 * _PATIENCE:
            if (model_root := self._root_to_copy(stage)) is not None:
                is_solved = self._copy_root(stage, pending, model_root)
                pending = pending[~is_solved]
                searches_per_copy = 1 if is_solved.any() else 2 * searches_per_copy
            # Once copying has begun, the middle blocks are the most like the others that are left.
            first = 0 if model_root is None else len(pending) // 2
            for at in range(first, min(first + searches_per_copy, len(pending))):
                self._search(stage, pending[at : at + 1])
            pending = np.delete(pending, slice(first, first + searches_per_copy))

    def _root_to_copy(self, stage: Stage) -> _Solved | None:
        """The latest root of the same form, or in a sheet of very many forms, of the same size."""
        size = stage.unknowns.shape[1]
        if self._searched[stage.form] >= _SEARCHES_BEFORE_COPYING:
            return self._latest.get((size, stage.form))
        return self._latest.get((size, None)) if self._search_count >= _SEARCHES_BEFORE_ECONOMY else None

    def _problem(self, stage: Stage, blocks: Ints) -> Problem:
        return self.hints.problem(self.plan.system(stage, blocks), self._cells)

    def _copy_root(self, stage: Stage, blocks: Ints, earlier: _Solved) -> Bools:
        """Solves those blocks in which Newton, from an earlier root, finds one that is no less plausible."""
        guesses = self.hints.guesses[stage.unknowns[blocks]]
        lanes, verdict = track(self._problem(stage, blocks), np.where(np.isnan(guesses), earlier.values, guesses))
        ratios = np.abs(np.log(lanes / earlier.values))
        is_plausible = all_in_row(ratios < 0.05) | all_in_row(np.isfinite(guesses))
        if (verdict.is_regular & ~is_plausible).any():
            is_as_good = all_in_row(faults(verdict.at, lanes, verdict.uncertainty) <= earlier.faults)
            is_plausible |= is_as_good & (earlier.form == stage.form or all_in_row(ratios < 2))
        is_root = verdict.is_regular & is_plausible
        self._cells[stage.unknowns[blocks[is_root]], 0] = lanes[is_root]
        if is_root.any():
            self._remember(_Solved(lanes[is_root][-1], earlier.faults, stage.form))
        return is_root

    def _remember(self, solved: _Solved) -> None:
        self._latest[len(solved.values), solved.form] = self._latest[len(solved.values), None] = solved

    def _search(self, stage: Stage, block: Ints) -> None:
        problem = self._problem(stage, block)
        equations, unknowns = stage.equations[block[0]], stage.unknowns[block[0]]
        key = equations[:1].tobytes() + problem.known.tobytes()
        if key not in self.searches:
            self.searches[key] = Search(problem, self.hints.guesses[unknowns], self._inputs)
            most = Effort.IF_NONE if self._fruitless < _PATIENCE else Effort.ALWAYS
            is_hasty = self._search_count >= _SEARCHES_BEFORE_ECONOMY
            run_strategies(self.searches[key], finds_all=self.finds_all and not is_hasty, most=most, is_hasty=is_hasty)
        search = self.searches[key]
        self._searched[stage.form] += 1
        self._search_count += 1
        if not search.roots:
            self._fruitless += 1
            self._fail(Failure(equations, unknowns, search))
            return
        preferred = self.preferred.get(int(unknowns[0]))
        root = preferred if preferred in search.roots else search.roots[0]
        self._cells[unknowns, 0] = root.values
        self._remember(_Solved(root.values, root.faults, stage.form))
        self._outcome.choices.append(Choice(search, root))

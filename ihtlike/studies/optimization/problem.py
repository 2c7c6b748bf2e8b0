"""An optimum as a problem: the one that it wraps, solved at the best inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.problem import Problem, Typical, Wrapper
from ihtlike.engine.request import Study
from ihtlike.engine.rows import Rows
from ihtlike.engine.settings import Settings
from ihtlike.language.directives import Directive
from ihtlike.messages import WorksheetError, fail
from ihtlike.studies.optimization.optimizer import Optimizer
from ihtlike.studies.optimization.steps import SteppedOptimizer


class Optimum(Wrapper):
    """The sheet's own optimum is found first, and then that of each case, after those of the cases that it reads."""

    def check(self, given: Mapping[str, float]) -> Typical:
        study, typical = self.study, self.inner.check(given)
        assert study.goal is not None
        if both := study.choices().keys() & study.swept:
            fail("directive", f"{min(both)} cannot be both explored and optimised over", study.goal.span())
        for problem in self._problems(given):
            _optimizer(problem, self._within(problem, given))
        return typical

    def solve(self, given: Mapping[str, float]) -> Rows:
        notes = []
        for problem in self._problems(given):
            best = _optimizer(problem, self._within(problem, given)).solve()
            given = {**given, **best.inputs}
            notes += [replace(message, topic=",".join(best.inputs)) for message in best.messages]
        rows = self.inner.solve(given)
        rows.note(len(rows) - 1, *notes)
        return rows

    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        """The optimum moves too, so it is sought again. A small move takes no input to another step."""
        try:
            for problem in self._problems(given):
                chosen = {name: rows.given[name] for name in problem.study.stepped_choices()}
                if chosen.keys() < problem.study.choices().keys():
                    chosen = Optimizer(problem, self._within(problem, given), chosen).solve().inputs
                given = {**given, **chosen}
        except WorksheetError:
            return np.full_like(rows.values, np.nan)
        return self.inner.values_like(rows, given)

    def _problems(self, given: Mapping[str, float]) -> Iterator[Problem]:
        """One for each goal, without the cases that it does not rest on, which may have no solution on the way."""
        study, cases = self.study, self.study.compiled.system.cases
        if not cases:
            yield self.inner
            return
        needs = {case: self._cases_read(case, given) for case, goal in study.goals.items() if goal.choices}
        if circular := needs.get("", set()) & needs.keys():
            text = f"this rests on the case {min(circular)}, whose own optimum rests on the sheet's"
            advice = "list the inputs of both in this one directive"
            fail(
                "directive",
                text,
                study.goals[""].setting.span(),
                study.goals[min(circular)].setting.span(),
                help=advice,
            )
        for case in sorted(needs, key=lambda case: (bool(case), len(needs[case]))):
            omitted = frozenset(cases) - needs[case]
            flags = tuple(flag for flag in study.request.flags if omitted.isdisjoint(self._cases_named(flag)))
            yield self.inner.of(Study(study.compiled.without_cases(omitted), replace(study.request, flags=flags), case))

    def _cases_named(self, flag: tuple[str, str]) -> set[str]:
        system = self.study.compiled.system
        settings = (setting for setting in Settings(system, [flag]).every(Directive) if setting.is_flag)
        return {system.symbol(name).case for setting in settings for name in setting.names}

    def _cases_read(self, case: str, given: Mapping[str, float]) -> set[str]:
        """Those that a case depends on, itself included, or those that the sheet's objective depends on."""
        plan = self.study.compiled.built(self.study.with_choices(given)).plan()
        variables, system = plan.model.variables, plan.model.system
        owned = [
            (system.symbol(name).case, variables.matching(name)) for name in (*variables.scalars, *variables.arrays)
        ]
        own = [cells for owner, cells in owned if case and owner == case]
        equations = plan.equation_of[np.concatenate([self.study.goals[case].setting.cells(variables), *own])]
        is_read = np.zeros(variables.count, dtype=bool)
        is_read[plan.upstream(equations[equations >= 0])] = True
        return {case, *(owner for owner, cells in owned if is_read[cells].any())} - {""}

    def _within(self, problem: Problem, given: Mapping[str, float]) -> dict[str, float]:
        """The inputs that belong to the sheet, or to the cases that a problem keeps."""
        system, omitted = self.study.compiled.system, problem.study.compiled.sheet.omitted_cases
        return {name: value for name, value in given.items() if system.symbol(name).case not in omitted}


def _optimizer(problem: Problem, given: Mapping[str, float]) -> Optimizer | SteppedOptimizer:
    return SteppedOptimizer(problem, given) if problem.study.stepped_choices() else Optimizer(problem, given, {})

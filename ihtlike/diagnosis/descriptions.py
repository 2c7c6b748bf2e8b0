"""Which comment describes a variable. That depends on which equation gives it, so it needs the plan."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.solver.plan import Plan
from ihtlike.system.names import array_of


class Descriptions:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def of(self, cell: int) -> str:
        equation = self.equation_describing(cell)
        return "" if equation is None else self._plan.model.statement(equation)[0].comment

    def equation_describing(self, cell: int) -> int | None:
        plan = self._plan
        setter, matched = int(self._setters[cell]), int(plan.equation_of[cell])
        # Within a block, a variable may be matched to another's formula, and that other to this one's equation.
        swapped = int(plan.equation_of[plan.model.left_sides[matched]]) if self.is_formula(matched) else -1
        own = [setter, *self._repeated.get(cell, ())]
        if len(own) > 1 and not plan.is_given[cell]:
            own.sort(key=lambda equation: plan.model.statement(equation)[0].line)
        # The comments of a sheet were written before `?` set one of its inputs free.
        is_freed = array_of(plan.model.variables.name(cell)) in plan.model.system.freed
        borrowed = [] if is_freed else [at for at in (matched, swapped) if at >= 0 and self._is_spare(at)]
        return next((equation for equation in (*own, *borrowed) if self._has_comment(equation)), None)

    def _has_comment(self, equation: int) -> bool:
        return equation >= 0 and bool(self._plan.model.statement(equation)[0].comment)

    def _is_spare(self, equation: int) -> bool:
        """An equation with a variable alone on its left describes that one, unless it is an input with a comment."""
        left = self._plan.model.left_sides[equation]
        return bool(left < 0 or (self._plan.is_given[left] and self._has_comment(int(self._setters[left]))))

    @cached_property
    def _repeated(self) -> dict[int, list[int]]:
        """For a variable that is the left side of several equations, those that are not its setter."""
        left, repeated = self._plan.model.left_sides, defaultdict(list)
        for equation in np.flatnonzero((left >= 0) & (self._setters[left] != np.arange(len(left)))).tolist():
            repeated[int(left[equation])].append(equation)
        return repeated

    def is_formula(self, equation: int) -> bool:
        """Whether this is the equation that sets the variable on its left."""
        left = self._plan.model.left_sides[equation] if equation >= 0 else -1
        return bool(left >= 0 and self._setters[left] == equation)

    @cached_property
    def _setters(self) -> Ints:
        plan, setters = self._plan, self._plan.model.setters()
        # Of `q = 5` and `q = h*A*dT`, the input.
        is_input = plan.is_given & (plan.equation_of >= 0)
        setters[is_input] = plan.equation_of[is_input]
        return setters

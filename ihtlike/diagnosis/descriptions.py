"""Which comment describes a variable. That depends on which equation gives it, so it needs the plan."""

from functools import cached_property

from ihtlike.arrays import Ints
from ihtlike.solver.plan import Plan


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
        for equation in (setter, matched, swapped):
            # An equation that has another variable alone on its left describes that one, unless that is an input.
            is_own = equation == setter or not self.is_formula(equation)
            if equation >= 0 and is_own and plan.model.statement(equation)[0].comment:
                return equation
        return None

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

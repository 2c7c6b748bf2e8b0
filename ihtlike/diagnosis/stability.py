"""The stability criterion of the explicit method: no node may take a negative share of its own last value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.diagnosis.nodes import slopes
from ihtlike.diagnosis.places import sides
from ihtlike.messages import Message, number, warning
from ihtlike.model.cells import ArrayLayout
from ihtlike.solver.plan import Plan

# A step that is rounded up a little does no harm in a short march. This is the growth of an error that matters.
_HARMFUL_GROWTH = 1.2
# How many formulas may stand between a node and the last step, such as a heat rate and then a conductance.
_MOST_LINKS = 4
# How many variables are tried as the step.
_MOST_CANDIDATES = 40
_SAME_RATIO = 1e-6


def stability_messages(plan: Plan, cells: Floats) -> list[Message]:
    """A warning for the first array that is marched with too long a step."""
    for layout in plan.model.variables.arrays.values():
        for step in _steps(plan, layout):
            shares = step.own_shares(cells)
            worst = int(np.argmin(np.nan_to_num(shares)))
            # The fastest mode of an even mesh is multiplied by this at each step.
            growth = 1 - 2 * shares[worst]
            if growth > _HARMFUL_GROWTH ** (1 / step.count) and (limits := _limits(step.only(worst), cells)):
                return [_warning(step.only(worst), shares[worst], limits)]
    return []


@dataclass
class _Step:
    """Some `nodes` of an array at one of its `count` steps, and the same nodes at the step `before`."""

    plan: Plan
    layout: ArrayLayout
    nodes: Ints
    before: Ints
    count: int

    def only(self, position: int) -> "_Step":
        return _Step(self.plan, self.layout, self.nodes[[position]], self.before[[position]], self.count)

    def formulas(self) -> Ints:
        """The nodes, and the variables outside their array that they rest on and that a formula gives."""
        found = self.nodes
        for _ in range(_MOST_LINKS):
            used = self.plan.variables_in(self.plan.equation_of[found])
            is_outside = (used < self.layout.first) | (used >= self.layout.first + len(self.layout.positions))
            if not len(added := np.setdiff1d(used[is_outside & _has_formula(self.plan, used)], found)):
                break
            found = np.union1d(found, added)
        return found

    def own_shares(self, cells: Floats) -> Floats:
        """The slope of each node with respect to its last value. NaN if it also uses a node of its own step."""
        given = self.formulas()
        equations = self.plan.equation_of[given]
        variables = self.plan.variables_in(equations)
        if not np.isin(self.before, variables).any():
            return np.full(len(self.nodes), np.nan)
        matrix = slopes(self.plan, cells, equations, variables)
        rows, own = np.arange(len(given)), np.searchsorted(variables, given)
        itself = csr_array((np.ones(len(given)), (rows, own)), matrix.shape)
        direct = itself - diags_array(1 / matrix[rows, own]) @ matrix
        is_link = ~np.isin(given, self.nodes)
        total = reached = direct[np.searchsorted(given, self.nodes)]
        for _ in range(_MOST_LINKS):
            reached = reached[:, own[is_link]] @ direct[rows[is_link]]
            total = total + reached
        at = np.minimum(np.searchsorted(variables, self.before), len(variables) - 1)
        shares = total[np.arange(len(self.nodes)), at]
        is_explicit = abs(total[:, own[~is_link]]).sum(axis=1) < _SAME_RATIO
        return np.where(is_explicit & (variables[at] == self.before), shares, np.nan)


def _has_formula(plan: Plan, variables: Ints) -> Bools:
    equations = plan.equation_of[variables]
    return np.asarray((equations >= 0) & plan.is_lone[equations] & ~plan.is_given[variables])


def _steps(plan: Plan, layout: ArrayLayout) -> Iterator[_Step]:
    """Along each index, the first step, a middle one and the last, since the properties may change as it goes."""
    elements = np.flatnonzero(_has_formula(plan, layout.cells))
    if not len(elements):
        return
    for axis, indices in enumerate(np.unravel_index(layout.positions[elements], layout.shape)):
        wanted = layout.positions[elements] - int(np.prod(layout.shape[axis + 1 :]))
        before = np.searchsorted(layout.positions, wanted)
        follows = (indices > 0) & (layout.positions[before] == wanted)
        steps = np.unique(indices[follows])
        for step in np.unique(steps[[0, len(steps) // 2, -1]]) if len(steps) else ():
            chosen = follows & (indices == step)
            yield _Step(plan, layout, layout.first + elements[chosen], layout.first + before[chosen], len(steps))


def _limits(step: _Step, cells: Floats) -> dict[int, float]:
    """The scalars that the change in a step is in proportion to, each with its largest stable value."""
    plan, change = step.plan, 1 - step.own_shares(cells)[0]
    formulas = step.formulas()
    in_order = np.concatenate([stage.unknowns.ravel() for stage in plan.stages])
    links = in_order[np.isin(in_order, formulas) & (in_order != step.nodes[0])].tolist()
    used = plan.variables_in(plan.equation_of[formulas])
    limits = {}
    for scalar in used[used < len(plan.model.variables.scalars)][:_MOST_CANDIDATES].tolist():
        halved = cells.copy()
        halved[scalar] /= 2
        for link in (link for link in links[:_MOST_CANDIDATES] if link != scalar):
            equation = plan.equation_of[[link]]
            left, right = sides(plan.model, halved, int(equation[0]))
            halved[link] -= (left - right) / slopes(plan, halved, equation, np.array([link])).sum()
        if np.isclose(1 - step.own_shares(halved)[0], change / 2, rtol=_SAME_RATIO):
            limits[scalar] = cells[scalar] / change
    return limits


def _warning(step: _Step, share: float, limits: dict[int, float]) -> Message:
    plan, model = step.plan, step.plan.model
    name_of = model.variables.name
    # The diffusivity would do as well as the step, but is not the user's to choose. Fo follows from the step.
    steps = [cell for cell in limits if plan.model.facts.of(name_of(cell)).is_time_step]
    named = [*steps, *(cell for cell in limits if cell not in steps and not plan.is_given[cell])] if steps else limits
    ways = [f"{name_of(cell)} is at most {model.reading(cell, limits[cell])}" for cell in named]
    label = f"{name_of(int(step.nodes[0]))} takes {number(share, 3)} times {name_of(int(step.before[0]))}"
    return warning(
        "unstable",
        f"the explicit march of {step.layout.name} is unstable, because its step is too long",
        model.span(int(plan.equation_of[step.nodes[0]]), f"{label}, and that factor must not be negative"),
        help=f"it is stable if {(', so that ' if steps else ', or if ').join(ways[:2])}; or use the implicit method",
        names=[step.layout.name, *map(name_of, named)],
    )

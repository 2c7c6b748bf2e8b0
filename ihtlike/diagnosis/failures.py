"""Blocks that were not solved: no root, infinitely many, or a value outside its bounds."""

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.cold_means import may_be_in_celsius
from ihtlike.diagnosis.dependence import dependence_message
from ihtlike.diagnosis.domain import AT_A_LIMIT, Undefined, find_undefined
from ihtlike.diagnosis.places import count_visible, in_line_order, line_of, lines_of, mention, names_of, sides
from ihtlike.diagnosis.ranges import extent_of
from ihtlike.messages import Message, counted, error, listing, number
from ihtlike.model.model import Model, TermGroup, with_indices
from ihtlike.numerics.linear_solvers import factorise
from ihtlike.numerics.tolerances import TINY
from ihtlike.solver.assembly import BlockSystem
from ihtlike.solver.hints import Hints
from ihtlike.solver.outcome import Failure, Outcome
from ihtlike.solver.priors.plausibility import IMPOSSIBLE
from ihtlike.solver.validation.ranges import limit_breaches
from ihtlike.solver.validation.rounding import has_overflowed
from ihtlike.system.names import is_internal

_MOST_MESSAGES = 3
_MOST_LINES = 4
_MOST_VALUES = 4
# Further digits of a failed iterate differ from one processor to the next.
_ITERATE_DIGITS = 3
# An equation that misses by less than this share of the worst one's miss is not at fault.
_WORTH_SHOWING = 1e-3
# A family of roots that lies this many times beyond the sheet's numbers is an asymptote.
_AT_INFINITY = 1e9
# A miss this near zero has run off, as one near infinity has.
_VANISHING = 1e-100
# A minimum at zero is located only to the square root of the machine epsilon, so the digits of less are noise.
_NEAR_ZERO = 1e-7


def failure_messages(outcome: Outcome, hints: Hints) -> list[Message]:
    model = outcome.plan.model
    last_first = sorted(outcome.failures, key=lambda failure: -failure.equations[0])
    by_statement = {model.statement(int(failure.equations[0]))[0]: failure for failure in last_first}
    failures = sorted(by_statement.values(), key=lambda failure: line_of(model, int(failure.equations[0])))
    messages = [_Explanation(outcome, hints, failure).message() for failure in failures[:_MOST_MESSAGES]]
    lost = np.setdiff1d(np.flatnonzero(np.isnan(outcome.cells[: model.variables.visible])), outcome.plan.undetermined)
    for failure in failures[:_MOST_MESSAGES]:
        lost = np.setdiff1d(lost, failure.unknowns)
    for name in filter(
        is_internal, (*model.variables.scalars, *model.variables.arrays) if model.system.sections else ()
    ):
        lost = np.setdiff1d(lost, model.variables.matching(name))
    if len(lost):
        names = names_of(model, lost)
        text = f"also not found: {listing(names, len(lost))}"
        messages.append(
            Message("note", "not-found", text, names=tuple(names)) if messages else Message("error", "no-root", text)
        )
    return messages


def without_a_possible_root(outcome: Outcome, hints: Hints) -> Message | None:
    """Why a block has no possible root, if the one that it has is below absolute zero and no slip of units explains it.

    That root is then an artefact, and says less than the edge of the domain at which the search was stopped.
    """
    for choice in outcome.choices:
        system, is_negative = choice.search.problem.system, choice.root.values < 0
        if not choice.root.faults[IMPOSSIBLE] or choice.search.has_guess:
            continue
        breaches = (breach for breach in limit_breaches(outcome.plan.model, outcome.cells) if breach.limit.is_strict)
        is_far_out = any((breach.values[breach.is_outside] <= 0).any() for breach in breaches)
        if is_far_out and not may_be_in_celsius(outcome.plan, system.unknowns[0, is_negative].tolist()):
            failure = Failure(system.equations[0], system.unknowns[0], choice.search)
            if message := _Explanation(outcome, hints, failure).stopped_at_an_edge():
                return message
    return None


def _roughly(model: Model, cell: int, value: float) -> str:
    if 0 < abs(value) < _NEAR_ZERO and not model.sheet.unit_of(model.variables.name(cell)).is_temperature:
        return "near 0"
    return f"= {model.reading(cell, value, _ITERATE_DIGITS)}"


class _Explanation:
    def __init__(self, outcome: Outcome, hints: Hints, failure: Failure) -> None:
        self.model, self.hints, self.failure = outcome.plan.model, hints, failure
        self.cells = outcome.cells.copy()
        self.names = names_of(self.model, failure.unknowns)
        self.listed = listing(self.names, count_visible(self.model, failure.unknowns)) or "a sum"
        system = BlockSystem(self.model, failure.equations[None], failure.unknowns[None])
        self.problem = hints.problem(system, self.cells[:, None])

    def message(self) -> Message:
        failure, search = self.failure, self.failure.search
        if failure.rejected is not None:
            return self._out_of_bounds(failure.rejected)
        if failure.noise is not None:
            return self._noise(*failure.noise)
        if search is not None and search.family is not None:
            if np.abs(search.family).max() > _AT_INFINITY * np.abs(search.priors.numbers).max():
                return self._at_infinity()
            return dependence_message(self.problem, search.family, is_linear=False)
        point = search.near_misses[0] if search and len(search.near_misses) else np.ones(len(failure.unknowns))
        if undefined := self._undefined_at(point):
            return undefined.message(self.names)
        return dependence_message(self.problem, point, is_linear=True) if search is None else self._no_root(point)

    def stopped_at_an_edge(self) -> Message | None:
        if (edge := self._edge_ahead()) is None:
            return None
        text = f"no possible solution found for {self.listed}: the equations lead to where {edge.reason}"
        advice = (*edge.help, "check the signs, units and inputs here")
        return Message("error", "no-root", text, tuple(edge.spans), tuple(self.names), advice)

    def _undefined_at(self, point: Floats) -> Undefined | None:
        cells = self.cells.copy()
        cells[self.failure.unknowns] = point
        return find_undefined(self.model, cells, self.failure.equations, trial=self.failure.unknowns)

    def _at_infinity(self) -> Message:
        spans = [self.model.span(at) for at in in_line_order(self.model, self.failure.equations, _MOST_LINES)]
        text = f"no finite solution found for {self.listed}: the sides agree only as the values grow without limit"
        return error("no-root", text, *spans, help="check the inputs that these lines use", names=self.names)

    def _noise(self, group: TermGroup, term: int) -> Message:
        if has_overflowed(group.shape, group.slot_values(self.cells, np.array([term]))).any():
            reason = "the parts of this ratio are too large, or too small, to hold"
            advice = "cancel them by hand, as exp(a)/exp(b) = exp(a - b)"
        else:
            reason, advice = "a part of this is zero to within rounding, so any value would be chance", AT_A_LIMIT
        origin, row, indices = group.origin(term)
        span = origin.places[-1].span(row, with_indices("", indices))
        return error("domain", f"cannot work out {self.listed}: {reason}", span, help=advice, names=self.names)

    def _out_of_bounds(self, values: Floats) -> Message:
        unknowns = self.failure.unknowns
        low, high = self.hints.lower[unknowns], self.hints.upper[unknowns]
        at = int(np.argmax((values < low) | (values > high)))
        name = self.model.variables.name(int(unknowns[at]))
        if values[at] < low[at]:
            bound = f"below its lower bound of {self.model.reading(unknowns[at], low[at], 6)}"
        else:
            bound = f"above its upper bound of {self.model.reading(unknowns[at], high[at], 6)}"
        spans = [mention(self.model, equation, int(unknowns[at])) for equation in self._equations_with(at)[:1].tolist()]
        text = f"the equations give {name} = {self.model.reading(unknowns[at], values[at], 6)}, {bound}"
        return error("out-of-bounds", text, *spans, help="check the inputs, or widen the bounds", names=[name])

    def _equations_with(self, unknown: int) -> Ints:
        pattern = self.problem.system.pattern
        return np.extract(pattern.columns == unknown, self.failure.equations[pattern.rows])

    def _no_root(self, point: Floats) -> Message:
        model, equations, unknowns = self.model, self.failure.equations, self.failure.unknowns
        self.cells[unknowns] = point
        evaluation, pattern = self.problem.evaluate(point[None]), self.problem.system.pattern
        misfits = np.abs(evaluation.residual[0]) / (evaluation.term_sizes[0] + TINY)
        worst = np.argsort(-misfits, kind="stable")[:_MOST_MESSAGES]
        worst = worst[~(misfits[worst] < _WORTH_SHOWING * misfits.max())]
        spans = [model.span(equation, self._rough_sides(equation)) for equation in equations[worst].tolist()]
        columns = dict.fromkeys(
            [*pattern.columns[pattern.rows == worst[0]][:_MOST_VALUES].tolist(), *range(len(point))]
        )
        shown = [column for column in columns if unknowns[column] < model.variables.visible][:_MOST_VALUES]
        values = [f"{model.variables.name(unknowns[at])} {_roughly(model, unknowns[at], point[at])}" for at in shown]
        advice = [f"the closest point found has {', '.join(values)}"] if values else []
        if (is_vanishing := (point != 0) & (np.abs(point) < _VANISHING))[shown].any():
            spans = [model.span(equation) for equation in equations[worst].tolist()]
            advice = [f"the sides come closer only near 0 for {listing(names_of(model, unknowns[is_vanishing]))}"]
            advice += self._confining_limits()
        if held := names_of(model, unknowns[(point <= self.problem.lower[0]) | (point >= self.problem.upper[0])]):
            advice.append(f"{listing(held)} stopped at a bound; a root may lie beyond it")
        elif edge := self._edge_ahead():
            advice.append(f"a step further, on line {edge.spans[0].line}, {edge.reason}")
        example = model.variables.name(unknowns[shown[0]]) if shown else "x"
        usual = f"check the signs, units and inputs here; if there is a root, add `//@ guess {example} = ...`"
        advice.append(self._advice_of_limits() or usual)
        text = f"no solution found for {self.listed}"
        if len(equations) > 1:
            text += f" ({counted(len(equations), 'coupled equation')}, on {lines_of(model, equations)})"
        return Message("error", "no-root", text, tuple(spans), tuple(self.names), tuple(advice))

    def _advice_of_limits(self) -> str:
        """What a library function knows of the closest point, as that its fluid boils there."""
        for breach in limit_breaches(self.model, self.cells):
            is_here = np.isin(breach.group.equations[breach.is_outside], self.failure.equations).any()
            if is_here and breach.limit.if_unsolved:
                return breach.limit.if_unsolved
        return ""

    def _confining_limits(self) -> list[str]:
        """The ranges of library functions that shut out the unknowns' likeliest values."""
        assert self.failure.search is not None
        cells = self.cells.copy()
        cells[self.failure.unknowns] = self.failure.search.starts.central()[0]
        limits = (
            breach.limit
            for breach in limit_breaches(self.model, cells)
            if breach.limit.is_strict
            and np.isin(breach.group.equations[breach.is_outside], self.failure.equations).any()
        )
        return [f"{at.owner} needs {at.quantity} to be {extent_of(at)}" for at in limits if not at.text][:1]

    def _rough_sides(self, equation: int) -> str:
        left, right = (number(side, _ITERATE_DIGITS) for side in sides(self.model, self.cells, equation))
        if left == right:
            return f"the sides are both near {left}, but never equal"
        return f"the left side is {left}, and the right side is {right}"

    def _edge_ahead(self) -> Undefined | None:
        """The domain error that Newton's step leads into, from the closest miss or another."""
        for miss in self.failure.search.near_misses if self.failure.search else ():
            evaluation = self.problem.evaluate(miss[None])
            ahead = miss + factorise(evaluation.jacobian()).solve(-evaluation.residual)[0]
            if np.isfinite(ahead).all() and (edge := self._undefined_at(ahead)):
                return edge
            if self.problem.system.is_sparse:
                break
        return None

"""Blocks that were not solved: no root, infinitely many, or a value outside its bounds."""

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.domain import AT_A_LIMIT, explain_undefined
from ihtlike.diagnosis.places import count_visible, describe_sides, in_line_order, line_of, mention, names_of
from ihtlike.messages import Message, counted, error, listing, number
from ihtlike.model.model import TermGroup, with_indices
from ihtlike.solver.algebra import SparseFactors, factorise, scattered_signs
from ihtlike.solver.hints import Hints
from ihtlike.solver.outcome import Failure, Outcome
from ihtlike.solver.rounding import has_overflowed, has_vanishing_divisor
from ihtlike.solver.system import Evaluation, System

_MOST_MESSAGES = 3
_MOST_LINES = 4


def failure_messages(outcome: Outcome, hints: Hints) -> list[Message]:
    model = outcome.plan.model
    last_first = sorted(outcome.failures, key=lambda failure: -failure.equations[0])
    by_statement = {model.statement(int(failure.equations[0]))[0]: failure for failure in last_first}
    failures = sorted(by_statement.values(), key=lambda failure: line_of(model, int(failure.equations[0])))
    messages = [_Explanation(outcome, hints, failure).message() for failure in failures[:_MOST_MESSAGES]]
    lost = np.setdiff1d(np.flatnonzero(np.isnan(outcome.cells[: model.variables.visible])), outcome.plan.undetermined)
    for failure in failures[:_MOST_MESSAGES]:
        lost = np.setdiff1d(lost, failure.unknowns)
    if len(lost):
        names = names_of(model, lost)
        text = f"also not found: {listing(names, len(lost))}"
        messages.append(
            Message("note", "not-found", text, names=tuple(names)) if messages else Message("error", "no-root", text)
        )
    return messages


class _Explanation:
    def __init__(self, outcome: Outcome, hints: Hints, failure: Failure) -> None:
        self.model, self.hints, self.failure = outcome.plan.model, hints, failure
        self.cells = outcome.cells.copy()
        self.names = names_of(self.model, failure.unknowns)
        self.listed = listing(self.names, count_visible(self.model, failure.unknowns)) or "a sum"
        self.problem = hints.problem(
            System(self.model, failure.equations[None], failure.unknowns[None]), self.cells[:, None]
        )

    def message(self) -> Message:
        failure, search = self.failure, self.failure.search
        if failure.rejected is not None:
            return self._out_of_bounds(failure.rejected)
        if failure.noise is not None:
            return self._noise(*failure.noise)
        if search is not None and search.family is not None:
            is_at_infinity = np.abs(search.family).max() > 1e9 * np.abs(search.starts.numbers).max()
            return self._at_infinity() if is_at_infinity else self._dependent(search.family)
        point = search.near_misses[0] if search and len(search.near_misses) else np.ones(len(failure.unknowns))
        if undefined := self._undefined_at(point):
            return undefined
        if search is not None and (indeterminate := self._indeterminate(point)):
            return indeterminate
        return self._dependent(point) if search is None else self._no_root(point)

    def _undefined_at(self, point: Floats) -> Message | None:
        self.cells[self.failure.unknowns] = point
        return explain_undefined(self.model, self.cells, self.failure.equations, tuple(self.names))

    def _at_infinity(self) -> Message:
        spans = [self.model.span(at) for at in in_line_order(self.model, self.failure.equations, _MOST_LINES)]
        text = f"no finite solution found for {self.listed}: the sides agree only as the values grow without limit"
        return error("no-root", text, *spans, help="check the inputs that these lines use", names=self.names)

    def _indeterminate(self, point: Floats) -> Message | None:
        """The search has closed in on a point where a quotient is 0/0, as the LMTD of a balanced exchanger is."""
        at = self.problem.evaluate(point[None])
        if (np.abs(at.residual) <= 1e-5 * at.term_sizes).all():
            for group, terms in self.model.terms_of(self.failure.equations):
                if (is_vanishing := has_vanishing_divisor(group.shape, group.slot_values(self.cells, terms))).any():
                    reason = "the equations would hold only where this is 0/0"
                    return self._at_term(group, int(terms[np.argmax(is_vanishing)]), reason)
        return None

    def _noise(self, group: TermGroup, term: int) -> Message:
        if has_overflowed(group.shape, group.slot_values(self.cells, np.array([term]))).any():
            reason = "the parts of this ratio are too large, or too small, to hold"
            return self._at_term(group, term, reason, "cancel them by hand, as exp(a)/exp(b) = exp(a - b)")
        return self._at_term(group, term, "a part of this is zero to within rounding, so any value would be chance")

    def _at_term(self, group: TermGroup, term: int, reason: str, advice: str = AT_A_LIMIT) -> Message:
        origin, row, indices = group.origin(term)
        span = origin.places[-1].span(row, with_indices("", indices))
        return error("domain", f"cannot work out {self.listed}: {reason}", span, help=advice, names=self.names)

    def _out_of_bounds(self, values: Floats) -> Message:
        unknowns = self.failure.unknowns
        low, high = self.hints.lower[unknowns], self.hints.upper[unknowns]
        at = int(np.argmax((values < low) | (values > high)))
        name = self.model.variables.name(int(unknowns[at]))
        bound = (
            f"below its lower bound of {number(low[at], 6)}"
            if values[at] < low[at]
            else f"above its upper bound of {number(high[at], 6)}"
        )
        spans = [mention(self.model, equation, int(unknowns[at])) for equation in self._equations_with(at)[:1].tolist()]
        text = f"the equations give {name} = {number(values[at], 6)}, {bound}"
        return Message(
            "error", "out-of-bounds", text, tuple(spans), (name,), ("check the inputs, or widen the bounds",)
        )

    def _equations_with(self, unknown: int) -> Ints:
        pattern = self.problem.system.pattern
        return np.extract(pattern.columns == unknown, self.failure.equations[pattern.rows])

    def _no_root(self, point: Floats) -> Message:
        model, equations, unknowns = self.model, self.failure.equations, self.failure.unknowns
        at = self.problem.evaluate(point[None])
        misfits = np.abs(at.residual[0]) / (at.term_sizes[0] + 1e-300)
        worst = [
            row for row in np.argsort(-misfits, kind="stable")[:3].tolist() if misfits[row] >= 1e-3 * misfits.max()
        ]
        spans = [
            model.span(int(equations[row]), describe_sides(model, self.cells, int(equations[row]))) for row in worst
        ]
        in_worst = self.problem.system.pattern.columns[self.problem.system.pattern.rows == worst[0]]
        shown = [
            column
            for column in dict.fromkeys([*in_worst[:4].tolist(), *range(min(4, len(point)))])
            if unknowns[column] < model.variables.visible
        ]
        advice = [
            "the closest point found has "
            + ", ".join(f"{model.variables.name(unknowns[k])} = {number(point[k])}" for k in shown[:4])
        ] * bool(shown)
        held = names_of(model, unknowns[(point <= self.problem.lower[0]) | (point >= self.problem.upper[0])])
        if held:
            advice.append(f"{listing(held)} stopped at a bound; a root may lie beyond it")
        elif edge := self._edge_ahead():
            advice.append(f"a step further, on line {edge.line}, {edge.text.partition(': ')[2]}")
        example = model.variables.name(unknowns[shown[0]]) if shown else "x"
        advice.append(f"check the signs, units and inputs here; if there is a root, add `//@ guess {example} = ...`")
        text = f"no solution found for {self.listed}"
        if len(equations) > 1:
            lines = [str(line_of(model, equation)) for equation in in_line_order(model, equations, 2000)]
            text += (
                f" ({counted(len(equations), 'coupled equation')}, on line{'s' * (len(lines) > 1)} {listing(lines)})"
            )
        return Message("error", "no-root", text, tuple(spans), tuple(self.names), tuple(advice))

    def _edge_ahead(self) -> Message | None:
        """The domain error that Newton's step leads into, from the closest miss or another."""
        for miss in self.failure.search.near_misses if self.failure.search else ():
            at = self.problem.evaluate(miss[None])
            ahead = miss + factorise(at).solve(-at.residual)[0]
            if np.isfinite(ahead).all() and (edge := self._undefined_at(ahead)):
                return edge
            if self.problem.system.is_sparse:
                break
        return None

    def _dependent(self, point: Floats) -> Message:
        model, is_linear = self.model, self.failure.search is None
        at = self.problem.evaluate(point[None])
        repeats, frees, is_consistent = _null_spaces(at, point, is_linear)
        equations, unknowns = self.failure.equations[repeats], self.failure.unknowns[frees]
        names = names_of(model, unknowns)
        listed = listing(names, count_visible(model, unknowns)) or self.listed
        spans = [model.span(equation) for equation in in_line_order(model, equations, _MOST_LINES)]
        if len(equations) == 1 and is_consistent:
            text = f"this equation holds, to within rounding, over a whole range of {listed}, so does not determine it"
            advice = "look for a factor that is zero, terms that cancel, or a value that is reached only in the limit"
        elif len(equations) == 1:
            text, advice = (
                f"no finite value of {listed} satisfies this equation",
                "look for a factor that is zero, or terms that cancel",
            )
        else:
            lines = [str(line_of(model, equation)) for equation in in_line_order(model, equations, 2000)]
            subject = f"the equations on line{'s' * (len(lines) > 1)} {listing(lines)}"
            text = (
                f"{subject} repeat each other, and leave {listed} free"
                if is_consistent
                else f"{subject} contradict each other, and cannot give {listed}"
            )
            advice = (
                "one of them follows from the others"
                if is_consistent
                else "they fix the same combination at two values"
            )
            advice += "; replace one with a new fact, such as the value of one of these variables"
        return Message(
            "error", "dependent" if is_consistent else "no-root", text, tuple(spans), tuple(names), (advice,)
        )


def _null_spaces(at: Evaluation, point: Floats, is_linear: bool) -> tuple[Ints, Ints, bool]:
    """The rows that depend on one another, the columns left free, and whether those rows agree."""
    sizes = at.sparse(np.abs(at.partials))
    columns = np.where(point != 0, np.abs(point), 1.0)
    rows = 1 / np.where(sizes @ columns > 0, sizes @ columns, 1.0)
    if is_linear:
        largest = csr_array(sizes * rows[:, None]).max(axis=0).toarray()
        columns = 1 / np.where(largest > 0, largest, 1.0)
    matrix = csr_array(at.sparse() * rows[:, None] * columns)
    if at.problem.system.is_sparse:
        # One step of inverse iteration: a nearly singular matrix magnifies its null vector above all else.
        left, right = (
            SparseFactors(csr_array(side)).solve(scattered_signs(len(point))[None]).T for side in (matrix.T, matrix)
        )
    else:
        lefts, singular_values, rights = np.linalg.svd(np.nan_to_num(matrix.toarray()))
        is_null = singular_values <= max(1e-11, singular_values[-1])
        left, right = lefts[:, is_null], rights[is_null].T
    weights = [np.abs(vectors).max(axis=1) for vectors in (left, right)]
    repeats, frees = (np.flatnonzero(~(weight < 1e-7 * weight.max())) for weight in weights)
    is_consistent = np.abs((at.residual[0] * rows) @ left) <= 1e-9 * (at.term_sizes[0] * rows) @ np.abs(left)
    return repeats, frees, not is_linear or bool(is_consistent.all())

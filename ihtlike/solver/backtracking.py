"""Solves a plan at one point, and goes back on an earlier block's root where later blocks show another to be better."""

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.solver.cold_start import ColdStart
from ihtlike.solver.hints import Hints
from ihtlike.solver.multistart.search import Search
from ihtlike.solver.outcome import Failure, Outcome, RootChoice
from ihtlike.solver.plan import Plan
from ihtlike.solver.priors.plausibility import IMPOSSIBLE
from ihtlike.solver.priors.ranking import Root, guess_distance
from ihtlike.solver.stages import with_inputs
from ihtlike.solver.time_windows import solve_in_order
from ihtlike.solver.validation.physical import unphysical_values
from ihtlike.solver.validation.solution import Validation

_MOST_PASSES = 12
_MOST_REPLANS = 6
# Above this many equations, or searches, a second pass costs more than it is likely to gain.
_LARGEST_RETRIED = 5000
_MOST_CHOICES_RETRIED = 50
# The other roots of one block that get a pass: where later blocks are in trouble, and where they are not.
_MOST_ALTERNATIVES = 4
_MOST_RIVALS = 2
# Of each kind. Only a few are ever shown.
_MOST_FAILURES = 50


def solve(plan: Plan, hints: Hints, cells: Floats, *, finds_all: bool = False) -> Outcome:
    outcome = _best_pass(plan, hints, cells, finds_all)
    if plan.model.equation_count > _LARGEST_RETRIED:
        return outcome
    # Where there are equations to spare, those chosen may repeat each other while the ones left over would not.
    attempt = outcome
    for _ in range(_MOST_REPLANS):
        untried = [
            equation
            for failure in attempt.failures
            for equation in np.intersect1d(failure.equations, plan.over_equations).tolist()
            if equation not in attempt.plan.spared
        ]
        if not untried:
            break
        other_plan = Plan(plan.model, plan.supplied, attempt.plan.spared | {untried[-1]})
        attempt = _best_pass(other_plan, hints, cells, finds_all)
        if not attempt.failures:
            return attempt
    return outcome


def _best_pass(plan: Plan, hints: Hints, cells: Floats, finds_all: bool) -> Outcome:
    searches: dict[bytes, Search] = {}
    preferred: dict[int, Root] = {}
    first = best = _one_pass(ColdStart(plan, hints, searches, preferred, finds_all), cells)
    if plan.model.equation_count > _LARGEST_RETRIED or len(best.choices) > _MOST_CHOICES_RETRIED:
        return best
    dead_ends: dict[int, list[Root]] = {}
    tried: set[Root] = set()
    for _ in range(_MOST_PASSES):
        options = ((choice, root) for choice in best.choices for root in _alternatives(best, hints, choice))
        if (option := next((option for option in options if option[1] not in tried), None)) is None:
            break
        choice, root = option
        tried |= {root, choice.root}
        other = _one_pass(ColdStart(plan, hints, searches, preferred | {choice.key: root}, finds_all), cells)
        if _troubles(other) != _troubles(best):
            dead_ends.setdefault(choice.key, []).append(root if _troubles(other) > _troubles(best) else choice.root)
        elif _unphysical_count(other, hints) > _unphysical_count(best, hints):
            dead_ends.setdefault(choice.key, []).append(root)
        if _score(other, hints) < _score(best, hints):
            best, preferred = other, preferred | {choice.key: root}
    best.dead_ends = dead_ends
    # If no choice mends the sheet, the failure at the likeliest roots is the one to explain.
    return first if best.failures or len(best.conflicts) else best


def _one_pass(solver: ColdStart, given: Floats) -> Outcome:
    """Solves every stage, and then takes back what the validation refuses, with all that rests on it."""
    plan = solver.plan
    cells = with_inputs(plan, given)[:, None]
    solve_in_order(solver, cells)
    values = cells[:, 0]
    failures = [*solver.failures, *_singular_blocks(plan, values)]
    choices = solver.choices
    refusals, refused = _refusals(Validation(plan, solver.hints, cells))
    if refusals:
        failures = [failure for failure in [*failures, *refusals] if not _rests_on(plan, failure, refused)]
        values[plan.downstream(refused)] = np.nan
        choices = [choice for choice in choices if not np.isnan(values[choice.key])]
    conflicts = plan.extra[Validation(plan, solver.hints, cells).conflicts[0]]
    return Outcome(plan, values, failures, choices, conflicts)


def _singular_blocks(plan: Plan, values: Floats) -> list[Failure]:
    """The linear blocks that have no single solution, or no value."""
    failures: list[Failure] = []
    if np.isnan(values).any():
        for stage in plan.stages:
            if stage.is_linear and (is_lost := np.isnan(values[stage.unknowns]).any(axis=1)).any():
                blocks = np.flatnonzero(is_lost & plan.is_ready(stage, values))[: _MOST_FAILURES - len(failures)]
                failures += [Failure(stage.equations[block], stage.unknowns[block]) for block in blocks.tolist()]
    return failures


def _refusals(validation: Validation) -> tuple[list[Failure], Ints]:
    """The first few blocks whose values break a bound or are only rounding, and the unknowns of all such blocks."""
    plan, values = validation.plan, validation.cells[:, 0]
    failures: list[Failure] = []
    refused = [np.empty(0, dtype=int)]
    is_outside = validation.is_out_of_bounds[:, 0]
    for stage in plan.stages if is_outside.any() else ():
        blocks = np.flatnonzero(is_outside[stage.unknowns].any(axis=1))
        refused.append(stage.unknowns[blocks].ravel())
        for block in blocks[: _MOST_FAILURES - len(failures)].tolist():
            unknowns = stage.unknowns[block]
            failures.append(Failure(stage.equations[block], unknowns, rejected=values[unknowns]))
    for group, is_noise in validation.noisy_terms:
        terms = np.flatnonzero(is_noise[:, 0] & (plan.unknown_of[group.equations] >= 0))
        refused.append(plan.unknown_of[group.equations[terms]])
        if len(terms):
            failures.append(Failure(group.equations[terms[:1]], refused[-1][:1], noise=(group, int(terms[0]))))
    return failures, np.concatenate(refused)


def _rests_on(plan: Plan, failure: Failure, refused: Ints) -> bool:
    """Whether a failure only follows from a value that is refused in an earlier block."""
    earlier = np.setdiff1d(plan.upstream(failure.equations), plan.downstream(failure.unknowns))
    return bool(np.isin(earlier, refused).any())


def _alternatives(outcome: Outcome, hints: Hints, choice: RootChoice) -> list[Root]:
    """The roots worth another pass: any, if what depends on the block has failed or has a guess, or else its rivals."""
    # Never a negative absolute temperature: that would turn a mistake in the sheet into a wrong answer.
    others = [root for root in choice.search.roots if root is not choice.root and not root.faults[IMPOSSIBLE]]
    if not others:
        return []
    plan = outcome.plan
    has_unused_guess = np.isfinite(hints.guesses) & (plan.equation_of >= 0)
    has_unused_guess[choice.search.problem.system.unknowns] = False
    failed = (failure.equations for failure in outcome.failures)
    affected = np.concatenate([outcome.conflicts, plan.equation_of[has_unused_guess], *failed])
    if len(affected) and choice.key in plan.upstream(affected):
        return others[:_MOST_ALTERNATIVES]
    return choice.search.rivals_of(choice.root)[:_MOST_RIVALS]


def _troubles(outcome: Outcome) -> tuple[int, int]:
    return int(np.isnan(outcome.cells).sum()), len(outcome.conflicts)


def _unphysical_count(outcome: Outcome, hints: Hints) -> int:
    """A radius may look as likely as another, until the thickness that follows from it is negative."""
    return sum(int(found.is_outside.sum()) for found in unphysical_values(outcome.plan, hints, outcome.cells[:, None]))


def _score(outcome: Outcome, hints: Hints) -> tuple[object, ...]:
    """Lower is better."""
    values = outcome.cells[: len(hints.guesses)]
    faults = np.sum([choice.root.faults for choice in outcome.choices], axis=0).tolist()
    is_negative = values <= outcome.plan.model.fact_arrays.zeros(np.arange(len(values)))
    # The signs within a searched block are among its faults already.
    for choice in outcome.choices:
        is_negative[choice.search.problem.system.unknowns] = False
    return _troubles(outcome), guess_distance(values, hints.guesses), faults, int(is_negative.sum())

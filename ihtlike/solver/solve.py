"""Solves a plan at one point, and goes back on an earlier block's root where later blocks show another to be better."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.solver.distances import guess_distance
from ihtlike.solver.hints import Hints
from ihtlike.solver.outcome import Choice, Outcome
from ihtlike.solver.plan import Plan
from ihtlike.solver.plausibility import IMPOSSIBLE, NEGATIVE, ODDITIES, TURNS
from ihtlike.solver.run import Pass
from ihtlike.solver.search import Root, Search

_MOST_PASSES = 12
_MOST_REPLANS = 6
# Above this many equations, or searches, a second pass costs more than it is likely to gain.
_LARGEST_RETRIED = 5000
_MOST_CHOICES_RETRIED = 50
# A root this many decades further from the sheet's numbers, for each unknown, is not equally plausible.
_RIVAL_REMOTENESS = 1.5


def solve(plan: Plan, hints: Hints, cells: Floats, *, finds_all: bool = False) -> Outcome:
    outcome = _best_pass(plan, hints, cells, finds_all)
    # Where there are equations to spare, those chosen may repeat each other while the ones left over would not.
    attempt = outcome
    for _ in range(_MOST_REPLANS if plan.model.equation_count <= _LARGEST_RETRIED else 0):
        failed = [
            int(at) for failure in attempt.failures for at in np.intersect1d(failure.equations, plan.over_equations)
        ]
        if not (untried := [equation for equation in failed if equation not in attempt.plan.spared]):
            break
        attempt = _best_pass(
            Plan(plan.model, plan.supplied, attempt.plan.spared | {untried[-1]}), hints, cells, finds_all
        )
        if not attempt.failures:
            return attempt
    return outcome


def rivals(choice: Choice) -> list[Root]:
    """The other roots that are as plausible as the one taken. A guess settles the matter."""
    search, taken = choice.search, choice.root
    if np.isfinite(search.guesses).any():
        return []
    is_angle = search.starts.roles.is_angle
    # The mirror image of an angle is no news.
    others = [
        root
        for root in search.roots
        if root is not taken
        and not root.faults[IMPOSSIBLE]
        and not (is_angle & (taken.values != 0) & np.isclose(root.values, -taken.values, atol=0)).any()
    ]
    if is_angle.all():
        # The obtuse angle with the same sine.
        alike = (root for root in others if (root.values * taken.values >= 0).all())
        return [root for root in alike if root.faults[TURNS] == taken.faults[TURNS]]
    reach = taken.remoteness + _RIVAL_REMOTENESS * len(taken.values) ** 0.5
    # Where the root taken has a negative value itself, one more in another root is no evidence against that root.
    most = taken.faults[ODDITIES] + (NEGATIVE if taken.faults[ODDITIES] and (taken.values < 0).any() else 0)
    return [
        root
        for root in others
        if root.faults[:ODDITIES] == taken.faults[:ODDITIES]
        and root.faults[ODDITIES] <= most
        and root.remoteness <= reach
    ]


def _best_pass(plan: Plan, hints: Hints, cells: Floats, finds_all: bool) -> Outcome:
    searches: dict[bytes, Search] = {}
    preferred: dict[int, Root] = {}
    first = best = Pass(plan, hints, searches, preferred, finds_all).run(cells)
    if plan.model.equation_count > _LARGEST_RETRIED or len(best.choices) > _MOST_CHOICES_RETRIED:
        return best
    dead_ends: dict[int, list[Root]] = {}
    tried: set[Root] = set()
    for _ in range(_MOST_PASSES):
        options = ((choice, root) for choice in best.choices for root in _alternatives(best, hints, choice))
        choice, root = next((option for option in options if option[1] not in tried), (None, None))
        if choice is None or root is None:
            break
        tried |= {root, choice.root}
        other = Pass(plan, hints, searches, preferred | {choice.key: root}, finds_all).run(cells)
        if _troubles(other) != _troubles(best):
            dead_ends.setdefault(choice.key, []).append(root if _troubles(other) > _troubles(best) else choice.root)
        if _score(other, hints) < _score(best, hints):
            best, preferred = other, preferred | {choice.key: root}
    best.dead_ends = dead_ends
    # If no choice mends the sheet, the failure at the likeliest roots is the one to explain.
    return first if best.failures or len(best.conflicts) else best


def _alternatives(outcome: Outcome, hints: Hints, choice: Choice) -> list[Root]:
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
    return others[:4] if len(affected) and choice.key in plan.upstream(affected) else rivals(choice)[:2]


def _troubles(outcome: Outcome) -> tuple[int, int]:
    return int(np.isnan(outcome.cells).sum()), len(outcome.conflicts)


def _score(outcome: Outcome, hints: Hints) -> tuple[object, ...]:
    values = outcome.cells[: len(hints.guesses)]
    faults = np.sum([choice.root.faults for choice in outcome.choices], axis=0).tolist()
    # The signs within a searched block are among its faults already. In degrees, a sign says nothing.
    is_odd = (values <= 0) & (not any(choice.search.starts.may_be_in_degrees.any() for choice in outcome.choices))
    for choice in outcome.choices:
        is_odd[choice.search.problem.system.unknowns] = False
    return _troubles(outcome), guess_distance(values, hints.guesses), faults, int(is_odd.sum())

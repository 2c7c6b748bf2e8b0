"""Solves a plan at one point, and goes back on an earlier block's root where later blocks show another to be better."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.solver.plan import Plan
from ihtlike.solver.plausibility import IMPOSSIBLE
from ihtlike.solver.run import Choice, Hints, Outcome, Pass
from ihtlike.solver.search import Root, Search, guess_distance

_MOST_PASSES = 12
_MOST_REPLANS = 6
# Above this many equations a second pass costs more than it is likely to gain.
_LARGEST_RETRIED = 5000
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
    reach = _RIVAL_REMOTENESS * len(taken.values) ** 0.5
    is_angle = search.starts.roles.is_angle
    return [
        root
        for root in search.roots
        if root is not taken
        and root.faults == taken.faults
        and not root.faults[IMPOSSIBLE]
        and (root.remoteness <= taken.remoteness + reach or is_angle.all())
        and (np.sign(root.values) * np.sign(taken.values) >= 0)[is_angle].all()
    ]


def _best_pass(plan: Plan, hints: Hints, cells: Floats, finds_all: bool) -> Outcome:
    searches: dict[bytes, Search] = {}
    preferred: dict[int, Root] = {}
    best = Pass(plan, hints, searches, preferred, finds_all).run(cells)
    if plan.model.equation_count > _LARGEST_RETRIED:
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
    return best


def _alternatives(outcome: Outcome, hints: Hints, choice: Choice) -> list[Root]:
    if len(choice.search.roots) == 1:
        return []
    plan = outcome.plan
    is_searched = np.zeros(len(hints.guesses), dtype=bool)
    for other in outcome.choices:
        is_searched[other.search.problem.system.unknowns] = True
    guessed = plan.equation_of[np.isfinite(hints.guesses) & ~is_searched]
    affected = np.concatenate([outcome.conflicts, guessed[guessed >= 0], *(at.equations for at in outcome.failures)])
    if len(affected) and choice.key in plan.upstream(affected):
        # Never a negative absolute temperature: that would turn a mistake in the sheet into a wrong answer.
        return [root for root in choice.search.roots if root is not choice.root and not root.faults[IMPOSSIBLE]][:4]
    return rivals(choice)[:2]


def _troubles(outcome: Outcome) -> tuple[int, int]:
    return int(np.isnan(outcome.cells).sum()), len(outcome.conflicts)


def _score(outcome: Outcome, hints: Hints) -> tuple[object, ...]:
    values = outcome.cells[: len(hints.guesses)]
    faults = np.sum([choice.root.faults for choice in outcome.choices], axis=0).tolist()
    return _troubles(outcome), guess_distance(values, hints.guesses), faults, int((values < 0).sum())

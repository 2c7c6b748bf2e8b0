"""The choice among several solutions of a boundary-value problem."""

import numpy as np

from ihtlike.arrays import Bools, Floats, sizes_or_one
from ihtlike.numerics.boundary_values.problem import Profile

# A state's sign counts where it is above this share of its peak. Below that is the tail of a boundary layer.
_SIGNIFICANT = 1e-4
# Two profiles are one if their landmarks agree to this share of the states' peaks, well above a rough solution's error.
_SAME = 0.03
# A state below this share of the largest may be zero, but for the errors of the solution.
_NOISE = 1e-9


def _landmarks(profile: Profile) -> Floats:
    """The values that a guess for each state may mean: its greatest, its least, its first and its last."""
    states = profile.states
    return np.stack([states.max(axis=1), states.min(axis=1), states[:, 0], states[:, -1]], axis=1)


def _differing(first: Profile, second: Profile) -> Bools:
    """For each state, which of its landmarks tell the two apart."""
    own, other = _landmarks(first), _landmarks(second)
    sizes = np.maximum(np.abs(own), np.abs(other)).max(axis=1, keepdims=True)
    ranges = np.maximum(own[:, :1] - own[:, 1:2], other[:, :1] - other[:, 1:2])
    return np.asarray(np.abs(own - other) > _SAME * np.maximum(ranges, _SAME * sizes) + _NOISE * sizes.max())


def is_new(profile: Profile, known: list[Profile]) -> bool:
    return all(_differing(profile, at).any() or not np.allclose(profile.found, at.found, _SAME, 0) for at in known)


def chosen(
    profiles: list[Profile], own: Floats, guesses: Floats, low: Floats, high: Floats
) -> tuple[Profile, Profile | None]:
    """Within the states' bounds, nearest to their guesses, with the fewest reversals, and else the most uniform.

    The constants' `own` values count as guesses. With it comes any rival that is as likely.
    """
    guesses, low, high = guesses[:, None], low[:, None], high[:, None]
    is_telling = np.logical_or.reduce([_differing(profiles[0], other) for other in profiles])
    is_guessed = is_telling & ~np.isnan(guesses)

    def faults(profile: Profile) -> tuple[bool, float, int]:
        marks = _landmarks(profile)
        slack = _SIGNIFICANT * np.abs(marks).max(axis=1, keepdims=True)
        gaps = np.where(is_guessed, np.abs(marks - guesses) / np.abs(np.where(guesses == 0, 1.0, guesses)), np.inf)
        distance = gaps.min(axis=1)[is_guessed.any(axis=1)].sum()
        distance += (np.abs(profile.found - own) / sizes_or_one(own)).sum()
        return bool(((marks + slack < low) | (marks - slack > high)).any()), float(distance), reversals(profile)

    def order(profile: Profile) -> tuple[object, ...]:
        swings = np.ptp(profile.states, axis=1) / np.abs(profiles[0].states).max(axis=1)
        return *faults(profile), (_signs(profile) > _signs(profiles[0])).any(), np.nansum(swings)

    best, *others = sorted(profiles, key=order)
    # One that takes a state to a sign that the best does not, as to a negative temperature, is no rival.
    rivals = [at for at in others if faults(at) <= faults(best) and (_signs(at) <= _signs(best)).all()]
    return best, rivals[0] if rivals and not is_guessed.any() else None


def _significant(profile: Profile) -> Floats:
    states = profile.states
    return np.where(np.abs(states) > _SIGNIFICANT * np.abs(states).max(axis=1, keepdims=True), np.sign(states), 0.0)


def _signs(profile: Profile) -> Bools:
    signs = _significant(profile)
    return np.array([(signs > 0).any(axis=1), (signs < 0).any(axis=1)])


def reversals(profile: Profile) -> int:
    """How often the states change their signs, as a flow does where it turns back."""
    return sum(int(np.count_nonzero(np.diff(signs[signs != 0]))) for signs in _significant(profile))


def first_difference(first: Profile, second: Profile) -> tuple[int, int, float, float]:
    """A state, the number of one of its landmarks, and the value of that in each."""
    state, landmark = np.argwhere(_differing(first, second))[0].tolist()
    return state, landmark, _landmarks(first)[state, landmark], _landmarks(second)[state, landmark]

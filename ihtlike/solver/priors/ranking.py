"""The order of preference among the roots of a block."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.numerics.tolerances import TINY, is_same_root
from ihtlike.solver.priors.block_priors import Priors
from ihtlike.solver.priors.plausibility import IMPOSSIBLE, NEGATIVE_PENALTY, PENALTY, TURNS

# Distances are rounded to this many digits, so that rounding in the roots never decides between two of them.
_DIGITS = 6
# In decades, like the rest of `remoteness`. Each is small enough only to break a tie.
_NEGATIVE_TIE_BREAK = 1e-3
_PER_DECADE_FROM_MEDIAN = 0.01
_PER_DECADE_AT_A_REFERENCE = 0.02
# No single unknown counts as further than three decades from its references.
_FARTHEST_RATIO = 1e3
_CANCELLED, _DECADES_IF_CANCELLED = 1e-9, 5
# A root this many decades further from the sheet's numbers, for each unknown, is not equally plausible.
_RIVAL_REMOTENESS = 1.5


@dataclass(eq=False)
class Root:
    """A root of one block, with what it is ranked by, and the name of the method that first reached it."""

    values: Floats
    uncertainty: Floats
    faults: tuple[int, ...]
    remoteness: float
    guess_distance: tuple[float, float]
    # A size or an absolute temperature is negative, though its guess is positive.
    defies_guess: bool
    is_regular: bool
    method: str

    @property
    def rank(self) -> tuple[object, ...]:
        return self.defies_guess, self.guess_distance, self.faults, self.remoteness

    def is_same_as(self, other: "Root") -> bool:
        return bool(is_same_root(self.values, other.values, np.maximum(self.uncertainty, other.uncertainty)))


def guess_distance(values: Floats, guesses: Floats) -> tuple[float, float]:
    """First with each gap relative to its own guess, so that every guess counts alike, and then plain."""
    gaps = np.abs(values - guesses)
    shares = gaps / (gaps + np.where(guesses == 0, 1.0, np.abs(guesses)))
    return round(float(np.nansum(shares)), _DIGITS), float(f"{np.nansum(gaps):.{_DIGITS}g}")


def remoteness(values: Floats, priors: Priors) -> float:
    """In decades, from each unknown's references, or else from the sheet's own numbers."""
    tie_break = _NEGATIVE_TIE_BREAK * (values < 0)
    if priors.roles.is_angle.all():
        return float(np.round(np.abs(values) + tie_break, _DIGITS).sum())
    # The x of `1 - x` is a fraction, and may as well be near 0.
    is_fraction = (priors.low == 1) & (priors.high == 1) & (values > 0) & (values < 1)
    distances = np.select(
        [priors.roles.is_angle, priors.has_reference & ~is_fraction],
        [np.log10(1 + np.abs(values)), _from_references(values, priors)],
        _from_the_sheet(values, priors),
    )
    # Values that have died away to a reference are the mark of a mesh, or a fin, that is far too long.
    apart = np.minimum(np.abs(values - priors.low), np.abs(values - priors.high)) / (priors.high - priors.low)
    distances += tie_break + _PER_DECADE_AT_A_REFERENCE * np.nan_to_num(-1 - np.log10(apart)).clip(0, 3)
    # A value that matches its only reference in every printed digit leaves their difference next to nothing.
    gaps = np.abs(values / priors.low - 1)
    distances += _DECADES_IF_CANCELLED * ((priors.low == priors.high) & (gaps > 0) & (gaps < _CANCELLED))
    return round(float(distances[values != 0].sum()), _DIGITS)


def _from_the_sheet(values: Floats, priors: Priors) -> Floats:
    decades, sheet = np.log10(np.abs(values) + TINY), np.log10(np.abs(priors.numbers))
    outside = np.maximum(decades - sheet.max(), sheet.min() - decades).clip(0)
    return np.asarray(outside + _PER_DECADE_FROM_MEDIAN * np.abs(decades - np.median(sheet)))


def _from_references(values: Floats, priors: Priors) -> Floats:
    gap = np.maximum(values - priors.high, priors.low - values).clip(0)
    size = np.maximum(np.abs(priors.low), np.abs(priors.high)) - priors.roles.zero
    # On a scale that has a true zero, a tenth of the reference is as far from it as ten times.
    size = np.where((priors.low > 0) & (priors.roles.zero == 0), np.minimum(np.abs(values), size), size)
    return np.asarray(np.log10(1 + gap / np.maximum(size, gap / _FARTHEST_RATIO + TINY)))


def rivals(taken: Root, roots: list[Root], priors: Priors) -> list[Root]:
    """The other roots that are as plausible as the one taken."""
    is_angle = priors.roles.is_angle

    def is_mirror_image(root: Root) -> bool:
        return bool((is_angle & (taken.values != 0) & np.isclose(root.values, -taken.values, atol=0)).any())

    others = [root for root in roots if root is not taken and not root.faults[IMPOSSIBLE] and not is_mirror_image(root)]
    others = [root for root in others if root.faults[TURNS] == taken.faults[TURNS]]
    if is_angle.all():
        # The obtuse angle with the same sine.
        return [root for root in others if (root.values * taken.values >= 0).all()]
    if taken.faults[IMPOSSIBLE]:
        return []
    reach = taken.remoteness + _RIVAL_REMOTENESS * len(taken.values) ** 0.5
    most = taken.faults[PENALTY]
    # Where the root taken has a negative value itself, one more in another root is no evidence against that root.
    if most and (taken.values < 0).any():
        most += NEGATIVE_PENALTY
    return [root for root in others if root.faults[PENALTY] <= most and root.remoteness <= reach]

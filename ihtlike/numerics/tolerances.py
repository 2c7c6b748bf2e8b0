"""The tolerances that several methods share, and the tests of whether two points are the same root, or nearly."""

import numpy as np

from ihtlike.arrays import Bools, Floats

# Added to a divisor that may be zero. No value of a real problem is this small.
TINY = 1e-300
# Below this a float is about to lose digits to underflow, so no relative test can be met.
UNDERFLOW = 1e-290
# Newton's error is about the square of its last step, so after a relative step this small only rounding is left.
CONVERGED_STEP = 1e-9
# A root that is known this closely is right in all of the six digits that are printed.
WELL_DETERMINED = 1e-7
# The relative residual that rounding explains, after some hundreds of operations.
ROUNDING = 1e-13
# A value that is this small, relative to the numbers that it was made from, has no correct digit.
NO_DIGITS = 1e-14
# Ten times the error that each of two well-determined roots may have.
SAME_ROOT = 1e-6
# A root that has moved by no more than this share, from that of a like block, is taken to be on its branch.
_SMALL_MOVE = 0.05


def is_same_root(first: Floats, second: Floats, uncertainty: Floats | float = 0.0) -> Bools:
    """For each point, whether the two agree in every unknown. `uncertainty` allows for unknowns that are near zero."""
    allowed = SAME_ROOT * np.maximum(np.abs(first), np.abs(second)) + uncertainty
    return np.asarray((np.abs(first - second) <= allowed).all(axis=-1))


def has_barely_moved(before: Floats, after: Floats) -> Bools:
    """For each unknown of each point."""
    return np.asarray(np.abs(after - before) <= _SMALL_MOVE * np.abs(after))

"""The exact solution for a cross-flow exchanger with both streams unmixed, and its inverse.

Its usual series is the mean of the lesser of two Poisson variables, whose means are NTU and Cr*NTU, over Cr*NTU. That
has a closed form in the noncentral chi-squared distribution, which costs the same at any NTU.
"""

from typing import Any

import numpy as np

# No real exchanger comes near it, and the distribution is slow to work out far beyond it.
_MOST_NTU = 1e4
# Below this, NTU or Cr is as good as 0, where the formula is 0/0.
_NEARLY_ZERO = 1e-30
_MOST_STEPS = 60
_STEP_TOLERANCE = 1e-9


def effectiveness(ntu: Any, ratio: Any) -> tuple[Any, Any, Any]:
    """The effectiveness, and its slopes by NTU and by the ratio of the capacity rates, which may be over 1."""
    from scipy.special import chndtr

    ntu, ratio = (np.where(value >= 0, np.maximum(value, _NEARLY_ZERO), np.nan) for value in (ntu, ratio))
    ntu = np.minimum(ntu, _MOST_NTU / np.maximum(ratio, 1))
    other = ratio * ntu
    ahead = chndtr(2 * ntu, 2, 2 * other)
    behind, far_behind = (chndtr(2 * other, degrees, 2 * ntu) for degrees in (2, 4))
    return ahead + far_behind / ratio, (behind - far_behind) / other, -far_behind / ratio**2


def transfer_units(wanted: Any, ratio: Any) -> tuple[Any, Any, Any]:
    """The NTU that gives an effectiveness, and its slopes by that effectiveness and by the ratio."""
    is_possible = (wanted >= 0) & (wanted < 1) & (wanted * ratio < 1)
    # The effectiveness is concave in NTU and less than it, so from here Newton's method never overshoots.
    ntu = np.where(is_possible, wanted, np.nan)
    for _ in range(_MOST_STEPS):
        value, by_ntu, by_ratio = effectiveness(ntu, ratio)
        step = (wanted - value) / by_ntu
        ntu = np.where(ntu + step < _MOST_NTU, ntu + step, np.nan)
        if not (np.abs(step) > _STEP_TOLERANCE * ntu).any():
            break
    return ntu, 1 / by_ntu, -by_ratio / by_ntu

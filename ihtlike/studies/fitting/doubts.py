"""Signs that a least sum of squares is not the fit that was meant."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.numerics.tolerances import ROUNDING
from ihtlike.studies.fitting.least_squares import Descent, Misfit

# Residuals have a pattern if their correlation from row to row is so many times what noise would give it.
# So they have if the model misses this many rows by so much more than the mean of the data does.
_SIGNIFICANT, _FEWEST_ROWS, _WORSE_THAN_THE_MEAN = 3.0, 10, 1.5
# The model swings if a point inside each gap between rows makes its path this much longer. A sine that is sampled
# four times in a period gains a tenth, and a peak between a few rows may gain any amount.
_SWINGING, _FEWEST_GAPS, _MOST_GAPS = 1.6, 8, 200
_GOLDEN_SHARE = (5**0.5 - 1) / 2


def doubt_about(misfit: Misfit, best: Descent, values: Floats) -> str | None:
    """`values` are those of every variable at the best fit."""
    if misfit.is_poor(best.cost) and misfit.is_clearly_less(0.0, best.cost) and _has_pattern(misfit, values):
        return "the fit does not follow the data: it leaves most of their variance, and its residuals have a pattern"
    if _swings_between_rows(misfit, best.point, values):
        return "the fitted model swings between the rows of the data, which are too far apart to show whether it should"
    return None


def _has_pattern(misfit: Misfit, values: Floats) -> bool:
    """Noise about a level leaves all of the variance too, and is no fault of the fit."""
    residuals = np.nan_to_num((values[misfit.cells] - misfit.measured) * misfit.weights)[:, misfit.order]
    correlation = (residuals[:, 1:] * residuals[:, :-1]).sum() / (residuals**2).sum()
    is_worse = (residuals**2).sum() > _WORSE_THAN_THE_MEAN * misfit.cost_of_the_mean() > 0
    is_patterned = is_worse or correlation > _SIGNIFICANT / np.sqrt(misfit.is_used.sum())
    return bool(len(misfit.inputs) and residuals.shape[1] >= _FEWEST_ROWS and is_patterned)


def _swings_between_rows(misfit: Misfit, best: Floats, values: Floats) -> bool:
    """As an alias of a sine does. It is tested where one input changes, and the sheet is cheap to solve."""
    changing = np.flatnonzero(np.ptp(misfit.inputs, axis=1))
    if len(changing) != 1 or misfit.evaluator.batch == 1:
        return False
    rows = np.unique(misfit.inputs[changing[0]], return_index=True)[1]
    if len(rows) <= _FEWEST_GAPS:
        return False
    gaps = np.unique(np.linspace(0, len(rows) - 2, _MOST_GAPS).round().astype(int))
    left, right, points = rows[gaps], rows[gaps + 1], misfit.points(best)
    # No one share of the gaps would do, since some alias has a node there.
    shares = (1 + np.arange(len(gaps))) * _GOLDEN_SHARE % 1
    inside = points[:, left] + shares * (points[:, right] - points[:, left])
    between, is_solved = misfit.evaluator.follow(inside, values[:, left])
    first, middle, last = (at[misfit.cells][:, is_solved] for at in (values[:, left], between, values[:, right]))
    detours = (np.abs(middle - first) + np.abs(last - middle)).sum(axis=1)
    return bool((detours > (_SWINGING * np.abs(last - first) + ROUNDING * np.abs(first)).sum(axis=1)).any())

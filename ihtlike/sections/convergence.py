"""The value that finer grids tend to, by Richardson's extrapolation from three grids and their observed order."""

import numpy as np

from ihtlike.arrays import Floats

# What halving the cells may be taken to divide the error by: 4 at second order, and 2 at the worst of corners.
# Outside these, the coarsest grid is too coarse to say, and the nearer one is the better guess.
_LEAST_GAIN, _MOST_GAIN = 2.0, 4.0


def limit_of(coarse: Floats, middle: Floats, fine: Floats) -> Floats:
    """Each grid has cells half the size of the one before."""
    earlier, later = middle - coarse, fine - middle
    with np.errstate(all="ignore"):
        gain = np.where(earlier * later > 0, earlier / later, _MOST_GAIN).clip(_LEAST_GAIN, _MOST_GAIN)
    return np.asarray(fine + later / (gain - 1))

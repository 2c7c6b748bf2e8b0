"""The accuracy that is asked of the integrator, and the sizes of the states that it is measured against."""

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.numerics.tolerances import TINY

# The error of one step. The errors of a few hundred add up to less than the six digits that are printed.
RELATIVE_TOLERANCE = 1e-8
# On a large mesh the error of the mesh itself is far greater.
_LARGE_MESH, _LARGE_MESH_TOLERANCE = 1000, 1e-7
# More states than this are taken for a mesh, whose nodes share one scale.
MOST_UNPOOLED = 30
# Below this share of its scale, a state's error is measured against the scale: for single states, and for a mesh.
_FLOOR, _MESH_FLOOR = 1e-4, 1e-1
# A state that is this far below the floor is no longer followed relative to its own value.
_LOST = 1e-2
# How much further a state is followed, if it grew back from a size that its errors hid.
_DEEPER = 1e-12


class Accuracy:
    """The error allowed in each state: relative to its own value, down to a small share of its scale.

    A state that starts at zero has no scale yet. It borrows one, and `rescale` tells if that was far too large.
    """

    def __init__(self, start: Floats, pools: Ints) -> None:
        """In a mesh, the states with the same number among the `pools` share one scale."""
        count = len(start)
        self.relative = RELATIVE_TOLERANCE if count <= _LARGE_MESH else _LARGE_MESH_TOLERANCE
        self._floor = _FLOOR if count <= MOST_UNPOOLED else _MESH_FLOOR
        self._pools = pools if count > MOST_UNPOOLED else np.arange(count)
        own = self._pooled(np.abs(start))
        self.scales = np.where(own > 0, own, min(1.0, own.max() or 1.0))

    @property
    def absolute(self) -> Floats:
        return np.maximum(self.relative * self._floor * self.scales, TINY)

    def __call__(self, states: Floats) -> Floats:
        return self.absolute + self.relative * np.abs(states)

    def is_lost(self, sizes: Floats) -> Bools:
        """Whether states of these sizes are too small to be followed relative to their own values."""
        return np.less(self._pooled(sizes), _LOST * self._floor * self.scales)

    def rescale(self, peaks: Floats, revivals: Floats) -> bool:
        """Says whether a state needs a tighter tolerance, from the sizes that they reached and grew back from."""
        peaks = self._pooled(peaks)
        is_loose = (peaks > 0) & (peaks < self._floor * self.scales)
        # How low it fell is not known, if the errors were larger.
        revived = np.where(_LOST * revivals > self.absolute, revivals, _DEEPER * self.absolute)
        has_revived = np.isfinite(revivals)
        self.scales = np.where(has_revived, revived, np.where(is_loose, peaks, self.scales))
        return bool((is_loose | has_revived).any())

    def _pooled(self, sizes: Floats) -> Floats:
        largest = np.zeros(self._pools.max() + 1)
        np.maximum.at(largest, self._pools, sizes)
        return largest[self._pools]

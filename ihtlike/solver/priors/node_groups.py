"""Which unknowns of a block are the same quantity at different nodes. Independent starts seldom suit them all."""

from functools import cached_property

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.solver.assembly import BlockSystem
from ihtlike.solver.priors.clusters import roles_of

_SMALLEST_NETWORK = 12
# A draw stays this far from each end, which leaves room for a slope.
_MARGIN = 0.01
# Half of the draws have their slopes cut to this share, as in a body that conducts well.
_NEARLY_FLAT = 0.03


class Kinds:
    """Numbers the unknowns by their kind, in two ways.

    `fine` joins the elements of an array, and scalars that are used alike. `coarse` also joins each cluster.

    A network has many unknowns of each kind, as a row of nodes has.
    """

    def __init__(self, system: BlockSystem) -> None:
        cluster, arrays = roles_of(system).cluster, system.model.variables.array_numbers(system.unknowns[0])
        fine = np.where(arrays > 0, -arrays, _usage_hashes(system))
        coarse = np.where((arrays == 0) & (np.bincount(cluster)[cluster] > 1), cluster, fine)
        self.coarse, self.fine = (np.unique(kinds, return_inverse=True)[1] for kinds in (coarse, fine))
        self._most = int(max(self.fine.max(), self.coarse.max())) + 1
        self.is_network = bool(system.size >= max(_SMALLEST_NETWORK, 3 * (self.coarse.max() + 1)))

    def smooth_draws(self, random: np.random.Generator, count: int) -> Floats:
        """Points from 0 to 1, in which like unknowns share one draw. A slope keeps their differences from 0/0."""
        middles, slopes = random.random((2, count, self._most))
        middles = _MARGIN + (1 - 2 * _MARGIN) * middles
        slopes = (2 * slopes - 1) * np.minimum(middles, 1 - middles)
        slopes[::4] *= _NEARLY_FLAT
        slopes[1::4] *= _NEARLY_FLAT
        draws = middles[:, self.coarse] + slopes[:, self.coarse] * self._positions
        # Only the fine kinds tell apart the two streams of an exchanger.
        draws[1::2] = middles[1::2, self.fine] + slopes[1::2, self.fine] * self._positions
        return np.asarray(draws)

    @cached_property
    def _positions(self) -> Floats:
        """From -1 to 1 along the unknowns of each kind."""
        kinds = self.coarse
        counts, ranks = np.bincount(kinds), np.argsort(np.argsort(kinds, kind="stable"))
        return np.asarray((2 * (ranks - (np.cumsum(counts) - counts)[kinds]) + 1) / counts[kinds] - 1)


def _usage_hashes(system: BlockSystem) -> Ints:
    """Equal for unknowns that fill the same slots of the same shapes."""
    hashes = np.zeros(system.size + len(system.known_cells), dtype=np.int64)
    random = np.random.default_rng(0)
    for batch in system.batches:
        for slot in batch.active:
            hashes[batch.columns[slot]] += random.integers(2**40)
    return hashes[: system.size]

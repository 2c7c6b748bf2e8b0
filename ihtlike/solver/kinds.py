"""Which unknowns of a block are the same quantity at different nodes. Independent starts seldom suit them all."""

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.solver.roles import roles_of
from ihtlike.solver.system import System

_SMALLEST_NETWORK = 12


class Kinds:
    """`fine` numbers alike the elements of an array, and scalars that are used alike. `coarse` also joins a family.

    A network has many unknowns of each kind, as a row of nodes has.
    """

    def __init__(self, system: System) -> None:
        family, arrays = roles_of(system).family, system.model.variables.array_numbers(system.unknowns[0])
        fine = np.where(arrays > 0, -arrays, _usage_hashes(system))
        coarse = np.where((arrays == 0) & (np.bincount(family)[family] > 1), family, fine)
        self.coarse, self.fine = (np.unique(kinds, return_inverse=True)[1] for kinds in (coarse, fine))
        self.is_network = bool(system.size >= max(_SMALLEST_NETWORK, 3 * (self.coarse.max() + 1)))

    def smooth_draws(self, random: np.random.Generator, count: int) -> Floats:
        """Lanes from 0 to 1, in which like unknowns share one draw. A slope keeps their differences from 0/0."""
        lanes = np.arange(count)[:, None]
        # Only the fine kinds tell apart the two streams of an exchanger.
        kinds, steepness = np.where(lanes % 2, self.fine, self.coarse), np.where(lanes % 4 < 2, 0.01, 1.0)
        shape = (count, max(self.fine.max(), self.coarse.max()) + 1)
        middles, slopes = random.uniform(0.01, 0.99, shape), random.uniform(-steepness, steepness, shape)
        room = np.minimum(middles, 1 - middles)
        middles, slopes = (np.take_along_axis(part, kinds, axis=1) for part in (middles, slopes.clip(-room, room)))
        return np.asarray(middles + slopes * _positions(self.coarse))


def _positions(kinds: Ints) -> Floats:
    """From -1 to 1 along the unknowns of each kind."""
    counts, ranks = np.bincount(kinds), np.argsort(np.argsort(kinds, kind="stable"))
    return np.asarray((2 * (ranks - (np.cumsum(counts) - counts)[kinds]) + 1) / counts[kinds] - 1)


def _usage_hashes(system: System) -> Ints:
    """Equal for unknowns that fill the same slots of the same shapes."""
    hashes = np.zeros(system.size + len(system.known_cells), dtype=np.int64)
    random = np.random.default_rng(0)
    for batch in system.batches:
        for slot in batch.active:
            hashes[batch.columns[slot]] += random.integers(2**40)
    return hashes[: system.size]

"""Samples the whole box, and picks the samples that start a local optimiser."""

from itertools import product

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.studies.optimization.objective import Box, Objective

# Searches among the samples that Newton could not reach.
_SEARCHES = 8
# Past this many inputs the box has too many corners to try them all.
_MOST_CORNERED = 6
# How many decades below its upper bound an input that starts at zero is sampled.
_DECADES_TO_ZERO = 7
_SHELLS = 14


def sample(objective: Objective, count: int) -> tuple[Floats, Floats]:
    """Points all over the box, and their costs."""
    samples, needs_starts = _spread(objective.box, count), objective.evaluator.needs_starts
    costs = np.full(len(samples), np.inf)
    is_open = np.ones(len(samples), dtype=bool)
    for _ in range(_SEARCHES if needs_starts else 1):
        if not is_open.any():
            break
        # The samples are in scattered order, so each search is in a new part of the box.
        seed = int(np.argmax(is_open))
        costs[seed], is_open[seed] = objective.search(samples[seed]), False
        if np.isfinite(costs[seed]) or not needs_starts:
            # Outwards in growing shells, so that each start is near.
            order = np.flatnonzero(is_open)[np.argsort(np.linalg.norm(samples[is_open] - samples[seed], axis=1))]
            for shell in np.split(order, np.unique(np.geomspace(4, len(order) + 4, _SHELLS).astype(int))):
                costs[shell] = objective.costs(samples[shell])
            is_open &= np.isinf(costs) & (not objective.always_searches)
    return samples, costs


def local_minima(samples: Floats, costs: Floats) -> Ints:
    """The samples that cost no more than their nearest neighbours, cheapest first."""
    from scipy.spatial import KDTree

    if samples.shape[1] == 1:
        order = np.argsort(samples[:, 0])
        padded = np.pad(costs[order], 1, constant_values=np.inf)
        found = order[(padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:])]
    else:
        neighbours = KDTree(samples).query(samples, min(len(samples), 4 * samples.shape[1] + 1))[1]
        found = np.flatnonzero(np.isfinite(costs) & (costs <= costs[neighbours].min(axis=1)))
    cheapest: Ints = found[np.argsort(costs[found], kind="stable")]
    return cheapest


def _spread(box: Box, count: int) -> Floats:
    """The middle, a low-discrepancy sequence, and the corners.

    It is the additive recurrence on the generalised golden ratio, since importing scipy.stats for its own sequences
    takes longer than most optimisations.
    """
    size, ratio = len(box.low), 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    shares = (0.5 + np.arange(count)[:, None] * ratio ** -np.arange(1.0, size + 1)) % 1
    # On a geometric axis, every other sample is spaced evenly in the input itself.
    even = np.log1p(shares[1::2] * (box.high / box.low - 1).T) / np.log(box.high / box.low).T
    shares[1::2] = np.where(box.is_geometric.T, even, shares[1::2])
    # From zero there is no geometric axis, so some samples crowd towards it.
    shares[4::8] = np.where(box.low.T == 0, 10 ** (-_DECADES_TO_ZERO * shares[4::8]), shares[4::8])
    corners = list(product((0.0, 1.0), repeat=size)) if size <= _MOST_CORNERED else [(0.0,) * size, (1.0,) * size]
    return np.concatenate([shares, corners])

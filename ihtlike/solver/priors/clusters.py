"""What the form of a block's equations says about its unknowns. Names play no part."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Bools, Floats, Ints, grouped
from ihtlike.solver.assembly import BlockSystem
from ihtlike.solver.priors.like_pairs import like_pairs, means
from ihtlike.solver.priors.slot_uses import Use, is_size, slot_uses


@dataclass
class Roles:
    """The roles of a block's unknowns, which hold whatever the values of its known cells.

    A cluster is a set of unknowns that are linked by pairs of like kind, as T and Tinf are, or that are elements of one
    array. Its references are the known cells that it is paired with.
    """

    cluster: Ints
    reference_clusters: Ints
    reference_cells: Ints
    # The strict limits of the library functions that an unknown, one of its cluster, or a mean with it is passed to.
    lowest: Floats
    highest: Floats
    # From the facts: the least possible value, and the value from which it is truly counted.
    floor: Floats
    zero: Floats
    # Occurs only as the argument of sin, cos or tan.
    is_angle: Bools
    # Stands alone under abs() or sign(), so the sheet expects either sign.
    is_signed: Bools
    # Is used as sizes and material properties are: see slot_uses.py. Or else the facts say that it is positive.
    is_size: Bools


def roles_of(system: BlockSystem) -> Roles:
    return system.cached("roles", lambda: _find_roles(system))


def _find_roles(system: BlockSystem) -> Roles:
    count = system.unknowns.size
    cluster, reference_clusters, reference_cells = _clusters(system, like_pairs(system))
    lowest, highest = _library_limits(system, cluster)
    uses = np.zeros(count + len(system.known_cells), dtype=np.uint8)
    for batch in system.batches:
        for slot in batch.active:
            uses[batch.columns[slot]] |= np.uint8(slot_uses(batch.shape)[slot])
    uses, facts, unknowns = uses[:count], system.model.fact_arrays, system.unknowns.ravel()
    return Roles(
        cluster,
        reference_clusters,
        reference_cells,
        lowest,
        highest,
        floor=facts.floors(unknowns),
        zero=facts.zeros(unknowns),
        is_angle=uses & Use.AS_A_NUMBER == 0,
        is_signed=uses & Use.EITHER_SIGN != 0,
        is_size=is_size(uses) | facts.is_positive(unknowns),
    )


def _library_limits(system: BlockSystem, cluster: Ints) -> tuple[Floats, Floats]:
    count = system.unknowns.size
    lowest, highest = np.full(count, -np.inf), np.full(count, np.inf)
    for batch in system.batches:
        for operation, arguments in batch.shape.steps:
            for limit in operation.limits:
                if limit.is_strict and arguments[limit.argument] in batch.active:
                    cells = batch.columns[arguments[limit.argument]]
                    np.maximum.at(lowest, cluster[cells[cells < count]], limit.low)
                    np.minimum.at(highest, cluster[cells[cells < count]], limit.high)
    if np.isfinite(lowest).any():
        for mean, part in means(system):
            is_unknown = np.maximum(mean, part) < count
            np.maximum.at(lowest, cluster[part[is_unknown]], lowest[cluster[mean[is_unknown]]])
            np.minimum.at(highest, cluster[part[is_unknown]], highest[cluster[mean[is_unknown]]])
    return lowest[cluster], highest[cluster]


def _clusters(system: BlockSystem, pairs: Ints) -> tuple[Ints, Ints, Ints]:
    count = system.unknowns.size
    cells = np.concatenate([system.unknowns.ravel(), system.known_cells])
    arrays = system.model.variables.array_numbers(cells)
    is_inner = pairs[1] < count
    across = pairs[:, is_inner & ((arrays[pairs[0]] != arrays[pairs[1]]) | (arrays[pairs[0]] == 0))]
    links = [across, pairs[:, ~is_inner]]
    for array, members in grouped(arrays):
        if array and members[0] < count:
            links.append(np.stack([np.full(len(members), members[0]), members]))
    joined = np.concatenate(links, axis=1)
    inner, outer = joined[:, joined[1] < count], joined[:, joined[1] >= count]
    graph = csr_array((np.ones(inner.shape[1], dtype=bool), (inner[0], inner[1])), (count, count))
    cluster = connected_components(graph, directed=False)[1] if inner.size else np.arange(count)
    references = np.unique(cluster[outer[0]].astype(np.int64) * len(cells) + outer[1])
    return cluster, references // len(cells), references % len(cells) - count

"""What the equations of a block say about its unknowns. Names play no part."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Bools, Floats, Ints, grouped
from ihtlike.solver.pairs import like_pairs, means
from ihtlike.solver.system import System
from ihtlike.solver.uses import Use, is_size, slot_uses
from ihtlike.symbolic.kernels import couplings


@dataclass
class Roles:
    """`pairs` holds local cells of like kind: see pairs.py.

    A family is a set of unknowns linked by such pairs, or by being elements of one array. Its anchors are the known
    cells that it is paired with.
    """

    pairs: Ints
    family: Ints
    anchor_families: Ints
    anchor_cells: Ints
    # The strict limits of the library functions that an unknown, one of its family, or a mean with it is passed to.
    lowest: Floats
    highest: Floats
    # Occurs only as the argument of sin, cos or tan.
    is_angle: Bools
    # Stands alone under abs() or sign(), so the sheet expects either sign.
    is_signed: Bools
    # Is used as sizes and material properties are: see uses.py.
    is_size: Bools


def roles_of(system: System) -> Roles:
    return system.note("roles", lambda: _find_roles(system))


def linear_entries(system: System) -> Bools:
    """For each entry of the Jacobian, whether that equation is linear in that unknown alone."""
    return system.note("linear entries", lambda: _find_linear_entries(system))


def _find_linear_entries(system: System) -> Bools:
    is_linear = np.ones(len(system.pattern.rows) + 1, dtype=bool)
    for batch in system.batches:
        count = batch.terms.stop - batch.terms.start
        for at, slot in enumerate(batch.active):
            if any(slot in first and slot in second for first, second in couplings(batch.shape)):
                is_linear[system.pattern.entry_of[batch.first_partial + at * count :][:count]] = False
    return is_linear[:-1]


def _find_roles(system: System) -> Roles:
    count = system.unknowns.size
    total = count + len(system.known_cells)
    pairs = like_pairs(system)
    family, anchor_families, anchor_cells = _families(system, pairs)
    uses = np.zeros(total, dtype=np.uint8)
    lowest, highest = np.full(count, -np.inf), np.full(count, np.inf)
    for batch in system.batches:
        for slot in batch.active:
            uses[batch.columns[slot]] |= np.uint8(slot_uses(batch.shape)[slot])
        for operation, arguments in batch.shape.steps:
            for limit in operation.limits:
                if limit.is_strict and arguments[limit.argument] in batch.active:
                    cells = batch.columns[arguments[limit.argument]]
                    np.maximum.at(lowest, family[cells[cells < count]], limit.low)
                    np.minimum.at(highest, family[cells[cells < count]], limit.high)
    for mean, part in means(system) if np.isfinite(lowest).any() else ():
        is_unknown = np.maximum(mean, part) < count
        np.maximum.at(lowest, family[part[is_unknown]], lowest[family[mean[is_unknown]]])
        np.minimum.at(highest, family[part[is_unknown]], highest[family[mean[is_unknown]]])
    uses = uses[:count]
    is_angle, is_signed = uses & Use.AS_A_NUMBER == 0, uses & Use.EITHER_SIGN != 0
    return Roles(
        pairs,
        family,
        anchor_families,
        anchor_cells,
        lowest[family],
        highest[family],
        is_angle,
        is_signed,
        is_size(uses),
    )


def _families(system: System, pairs: Ints) -> tuple[Ints, Ints, Ints]:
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
    family = connected_components(graph, directed=False)[1] if inner.size else np.arange(count)
    anchors = np.unique(family[outer[0]].astype(np.int64) * len(cells) + outer[1])
    return family, anchors // len(cells), anchors % len(cells) - count

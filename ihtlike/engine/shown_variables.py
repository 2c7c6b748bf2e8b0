"""The variables that a study shows: those of all its models together, without the derivatives."""

from collections.abc import Sequence

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.model.cells import ArrayLayout, Variables
from ihtlike.model.early import is_internal


def shown_variables(parts: Sequence[Variables]) -> tuple[Variables, list[tuple[Ints, Ints]]]:
    """Their union, and for each part the cells of its own that are shown, with their cells in the union."""
    scalars = sorted({name for part in parts for name in part.scalars if not is_internal(name)})
    cell_of = {name: cell for cell, name in enumerate(scalars)}
    sources = [[np.array([at for at, name in enumerate(part.scalars) if name in cell_of], int)] for part in parts]
    targets = [[np.array([cell_of[name] for name in part.scalars if name in cell_of], int)] for part in parts]
    arrays, count = {}, len(scalars)
    for name in sorted({name for part in parts for name in part.arrays if not is_internal(name)}):
        layouts = {at: part.arrays[name] for at, part in enumerate(parts) if name in part.arrays}
        lowest = np.min([layout.lowest for layout in layouts.values()], axis=0)
        ends = np.max([np.add(layout.lowest, layout.shape) for layout in layouts.values()], axis=0)
        shape = tuple((ends - lowest).tolist())
        offsets = {at: np.ravel_multi_index((layout.indices() - lowest).T, shape) for at, layout in layouts.items()}
        positions = np.unique(np.concatenate(list(offsets.values())))
        arrays[name] = ArrayLayout(name, count, tuple(lowest.tolist()), shape, positions)
        for at, layout in layouts.items():
            sources[at].append(layout.cells)
            targets[at].append(count + np.searchsorted(positions, offsets[at]))
        count += len(positions)
    maps = [(np.concatenate(own), np.concatenate(shown)) for own, shown in zip(sources, targets, strict=True)]
    return Variables(scalars, arrays, count, count), maps

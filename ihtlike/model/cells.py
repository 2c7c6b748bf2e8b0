"""Numbers every variable and constant. A solution is one vector of these cells, with the variables first."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.system.names import index_texts, indices_match, is_pattern, matches, split_element, subscript


@dataclass(eq=False, slots=True)
class Reference:
    """The cell that each instance of a leaf reads. `cells` is final only once the registry is closed."""

    cells: Ints


@dataclass(eq=False)
class ArrayLayout:
    """An array's elements are the cells from `first` on. `positions` are their flat offsets in its bounding box.

    `template` spells an element where its indices do not all come last, as in `cell[%d].q`.
    """

    name: str
    first: int
    lowest: tuple[int, ...]
    shape: tuple[int, ...]
    positions: Ints
    template: str = ""
    # Of the nodes of a section whose mesh is fixed: each coordinate's value at each element.
    coordinates: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def cells(self) -> Ints:
        return np.arange(self.first, self.first + len(self.positions))

    def indices(self, elements: Ints | slice = slice(None)) -> Ints:
        """One row of indices for each element."""
        rows: Ints = np.stack(np.unravel_index(self.positions[elements], self.shape), axis=-1) + self.lowest
        return rows

    def element_names(self, elements: Ints | slice = slice(None)) -> list[str]:
        template = self.template or self.name + subscript(["%d"] * len(self.shape))
        return [template % row for row in zip(*self.indices(elements).T.tolist(), strict=True)]

    def cell(self, indices: tuple[int, ...]) -> int | None:
        offsets = tuple(index - low for index, low in zip(indices, self.lowest, strict=False))
        if len(indices) != len(self.shape) or not all(0 <= at < n for at, n in zip(offsets, self.shape, strict=True)):
            return None
        position = np.ravel_multi_index(offsets, self.shape)
        element = int(np.searchsorted(self.positions, position))
        return self.first + element if element < len(self.positions) and self.positions[element] == position else None

    def cells_of(self, rows: Ints) -> Ints:
        """The cell for each row of indices, or -1 where there is no such element."""
        if rows.shape[1] != len(self.shape):
            return np.full(len(rows), -1)
        offsets = rows - self.lowest
        positions = np.ravel_multi_index(tuple(offsets.T), self.shape, mode="clip")
        elements = np.minimum(np.searchsorted(self.positions, positions), len(self.positions) - 1)
        exists = ((offsets >= 0) & (offsets < self.shape)).all(axis=1) & (self.positions[elements] == positions)
        return np.where(exists, self.first + elements, -1)


@dataclass(eq=False)
class Variables:
    """The cells' names: scalars first, then arrays, then hidden variables, which stand for sums inside terms."""

    scalars: list[str]
    arrays: dict[str, ArrayLayout]
    visible: int
    count: int

    @cached_property
    def _scalar_cells(self) -> dict[str, int]:
        return {name: cell for cell, name in enumerate(self.scalars)}

    def array_of(self, cell: int) -> ArrayLayout | None:
        if not len(self.scalars) <= cell < self.visible:
            return None
        layouts = list(self.arrays.values())
        return layouts[bisect_right(layouts, cell, key=lambda layout: layout.first) - 1]

    def array_numbers(self, cells: Ints) -> Ints:
        """For each cell, which array it is in, counting from 1, or 0 for none."""
        numbers = np.searchsorted([layout.first for layout in self.arrays.values()], cells, side="right")
        return np.where(cells < self.visible, numbers, 0)

    def name(self, cell: int) -> str:
        if layout := self.array_of(cell):
            return layout.element_names(np.array([cell - layout.first]))[0]
        return self.scalars[cell] if cell < len(self.scalars) else f"sum{cell - self.visible + 1}()"

    def cell(self, name: str) -> int | None:
        """The cell of a scalar or of an element such as `T[2,5]`."""
        array, indices = split_element(name)
        return self.arrays[array].cell(indices) if indices and array in self.arrays else self._scalar_cells.get(name)

    def matching(self, pattern: str) -> Ints:
        """The cells of a variable, of a whole array, or of a pattern with `*` and `?`."""
        if (cell := self.cell(pattern)) is not None:
            return np.array([cell])
        has_indices = bool(index_texts(pattern))
        scalars = self.scalars if is_pattern(pattern) and not has_indices else []
        found = [np.array([at for at, name in enumerate(scalars) if matches(pattern, name)], dtype=int)]
        for name, layout in self.arrays.items():
            if matches(pattern, name):
                chosen = [indices_match(pattern, row) for row in layout.indices().tolist()] if has_indices else ...
                found.append(layout.cells[chosen])
        return np.concatenate(found)


@dataclass
class _ElementUse:
    reference: Reference
    indices: list[Ints]
    is_live: Bools | None


@dataclass
class Registry:
    """Hands out references while statements are lowered, and numbers the cells when all are known."""

    names: list[str]
    _scalars: list[Reference] = field(default_factory=list)
    _elements: dict[str, list[_ElementUse]] = field(default_factory=lambda: defaultdict(list))
    _hidden: list[Reference] = field(default_factory=list)
    _picked: list[tuple[Reference, Reference]] = field(default_factory=list)
    _constants: list[Reference] = field(default_factory=list)
    _values: list[Floats] = field(default_factory=list)
    _shared: dict[str | float, Reference] = field(default_factory=dict)

    def scalars(self, name_ids: Ints) -> Reference:
        self._scalars.append(Reference(name_ids))
        return self._scalars[-1]

    def scalar(self, name: str) -> Reference:
        if name not in self._shared:
            self.names.append(name)
            self._shared[name] = self.scalars(np.array([len(self.names) - 1]))
        return self._shared[name]

    def elements(self, name: str, indices: list[Ints], is_live: Bools | None) -> Reference:
        """Where `is_live` is false no element comes into being, and the leaf reads a constant that is never used."""
        use = _ElementUse(Reference(np.empty(0, dtype=int)), indices, is_live)
        self._elements[name].append(use)
        return use.reference

    def hidden(self, count: int) -> Reference:
        self._hidden.append(Reference(np.arange(count)))
        return self._hidden[-1]

    def picked(self, source: Reference, positions: Ints) -> Reference:
        self._picked.append((Reference(positions), source))
        return self._picked[-1][0]

    def constants(self, values: Floats) -> Reference:
        """New cells, which no other leaf reads."""
        self._values.append(values)
        self._constants.append(Reference(np.arange(len(values))))
        return self._constants[-1]

    def constant(self, value: float) -> Reference:
        if value not in self._shared:
            self._shared[value] = self.constants(np.array([value]))
        return self._shared[value]

    def close(self, template: Callable[[str, int], str]) -> tuple[Variables, Floats]:
        """The variables, and the vector of cells with NaN for each of them."""
        filler = self.constant(1.0)
        scalars = self._number_scalars()
        count, arrays = len(scalars), {}
        for name, uses in sorted(self._elements.items()):
            if layout := _lay_out(name, uses, count):
                arrays[name], layout.template = layout, template(name, len(layout.shape))
                count += len(layout.positions)
        visible = count
        variables = Variables(scalars, arrays, visible, _shift(self._hidden, count))
        _shift(self._constants, variables.count)
        for reference, source in self._picked:
            reference.cells = source.cells[reference.cells]
        for uses in self._elements.values():
            for use in uses:
                if use.is_live is not None:
                    cells = np.full(len(use.is_live), filler.cells[0])
                    cells[use.is_live] = use.reference.cells
                    use.reference.cells = cells
        return variables, np.concatenate([np.full(variables.count, np.nan), *self._values])

    def _number_scalars(self) -> list[str]:
        is_used = np.zeros(len(self.names), dtype=bool)
        for reference in self._scalars:
            is_used[reference.cells] = True
        used = [self.names[at] for at in np.flatnonzero(is_used).tolist()]
        cell_of = {name: cell for cell, name in enumerate(sorted(set(used)))}
        renumbered = np.zeros(len(self.names), dtype=np.int32)
        renumbered[is_used] = [cell_of[name] for name in used]
        for reference in self._scalars:
            reference.cells = renumbered[reference.cells]
        return list(cell_of)


def _shift(references: list[Reference], first: int) -> int:
    for reference in references:
        reference.cells = reference.cells + first
        first += len(reference.cells)
    return first


def _lay_out(name: str, uses: list[_ElementUse], first: int) -> ArrayLayout | None:
    tuples = [use.indices if use.is_live is None else _live(use.indices, use.is_live) for use in uses]
    present = [indices for indices in tuples if len(indices[0])]
    if not present:
        return None
    axes = list(zip(*present, strict=True))
    lowest = tuple(min(int(column.min()) for column in axis) for axis in axes)
    shape = tuple(max(int(column.max()) for column in axis) - low + 1 for axis, low in zip(axes, lowest, strict=True))
    if math.prod(shape) > 2**62:
        raise OverflowError(name)
    flat = [
        np.ravel_multi_index([column - low for column, low in zip(indices, lowest, strict=True)], shape)
        for indices in tuples
    ]
    if math.prod(shape) <= 4 * sum(map(len, flat)):
        exists = np.zeros(math.prod(shape), dtype=bool)
        for offsets in flat:
            exists[offsets] = True
        positions, rank = np.flatnonzero(exists), np.cumsum(exists, dtype=np.int32) + (first - 1)
        cells: list[Ints] = [rank[offsets] for offsets in flat]
    else:
        positions = np.unique(np.concatenate(flat))
        cells = [np.searchsorted(positions, offsets) + first for offsets in flat]
    for use, numbered in zip(uses, cells, strict=True):
        use.reference.cells, use.indices = numbered, []
    return ArrayLayout(name, first, lowest, shape, positions)


def _live(indices: list[Ints], is_live: Bools) -> list[Ints]:
    return [np.broadcast_to(column, is_live.shape)[is_live] for column in indices]

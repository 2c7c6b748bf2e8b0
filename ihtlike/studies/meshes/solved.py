"""A section at one solved point, in SI."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.model.early import EarlyValues
from ihtlike.model.evaluation import evaluated
from ihtlike.model.model import Model
from ihtlike.sections import rectangles, volumes
from ihtlike.sections.mesh import Mesh
from ihtlike.sections.volumes import Formula, Shares
from ihtlike.system.expand.sections.meshed import Meshed
from ihtlike.system.expand.sections.section import (
    FLUX_IN,
    FLUX_OUT,
    TEMPERATURE,
    FaceLine,
    Law,
    PartLine,
    Section,
    needed,
)
from ihtlike.system.expressions import Expression, Index

_MOST_CHECKED_ROWS = 40


class _Values(Mapping[str, float]):
    """The variables that have been found, by name."""

    def __init__(self, model: Model, cells: Floats) -> None:
        self._variables, self._cells = model.variables, cells

    def __getitem__(self, name: str) -> float:
        if (cell := self._variables.cell(name)) is None or np.isnan(self._cells[cell]):
            raise KeyError(name)
        return float(self._cells[cell])

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._variables.scalars if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Solved:
    def __init__(self, model: Model, cells: Floats, section: Section) -> None:
        self.model, self.cells, self.section = model, cells, section
        self.meshed: Meshed = model.kept[section.name]
        self.mesh: Mesh = self.meshed.mesh
        self.values = _Values(model, cells)
        self._early = EarlyValues(model.system, self.values, kept=dict(model.kept))

    def evaluate(self, expression: Expression, columns: Mapping[Index, Floats]) -> Floats | None:
        return self._early.values(expression, columns)

    @cached_property
    def dimensions(self) -> Floats:
        return np.array([needed(each.expression, self.evaluate)[0] for each in self.section.dimensions])

    @cached_property
    def points(self) -> Floats:
        return self.meshed.stretch.points(self.dimensions[self.section.stretching])

    @cached_property
    def stretched(self) -> Mesh:
        return replace(self.mesh, points=self.points)

    @cached_property
    def temperatures(self) -> Floats:
        return self.of_nodes(self.section.nodes)

    def of_nodes(self, array: str) -> Floats:
        """For each node, its element of an array. NaN where it has none."""
        if (layout := self.model.variables.arrays.get(array)) is None:
            return np.full(len(self.mesh.points), np.nan)
        cells = layout.cells_of(np.stack(self.meshed.indices, axis=1))
        return np.where(cells >= 0, self.cells[cells], np.nan)

    def law(self, law: Law, temperatures: Floats, points: Floats, flux: Floats | None = None) -> Floats:
        own = {TEMPERATURE: temperatures, **dict(zip(self.section.coordinates, points.T, strict=False))}
        own |= {} if flux is None else {FLUX_IN: flux, FLUX_OUT: -flux}
        values = self.evaluate(law.formula, {self.section.own[name]: column for name, column in own.items()})
        return np.broadcast_to(np.nan if values is None else values, len(temperatures))

    def sizes(self, shares: Shares, formula: Formula, part: PartLine | None, key: str = "A") -> Floats:
        """On a line they take in the region's cross-section, or else its perimeter."""
        sizes = shares.sizes(formula, self.stretched)
        if self.mesh.dimensions == 2:
            return sizes
        centres = shares.centre(self.points)
        if part and key in part.laws:
            return sizes * self.law(part.laws[key], self.temperatures[shares.nodes[:, 0]], centres[:, None])
        return sizes * 2 * np.pi * centres if self.section.is_axisymmetric else sizes

    def volumes(self, region: int) -> tuple[Ints, Floats]:
        """Nodes, and their shares of a region. A node may have several."""
        if rectangles.is_plain(self.mesh):
            nodes, (sizes,) = rectangles.volumes(self.stretched, region)
            return nodes[:, 0], sizes
        shares = volumes.volumes(self.mesh, region)
        return shares.nodes[:, 0], self.sizes(shares, volumes.volume, self.section.parts[region])

    def flux_into(self, face: FaceLine, nodes: Ints) -> Floats:
        if face.subject not in (FLUX_IN, FLUX_OUT):
            return self.of_nodes(self.section.flux_of(face))[nodes]
        flux = self.law(face.right, self.temperatures[nodes], self.points[nodes])
        return flux if face.subject == FLUX_IN else -flux


def solved_sections(table: Table) -> list[Solved]:
    """At the point that the working is shown at. Those that have a temperature missing are left out."""
    if table.worked is None:
        return []
    model = table.plan.model
    found = [Solved(model, table.worked.cells, section) for section in model.system.sections]
    return [solved for solved in found if np.isfinite(solved.temperatures).all()]


def in_rows(table: Table, expressions: Sequence[Expression]) -> Floats:
    """A row for each expression, and a column for each row of the table."""
    assert table.origin is not None
    early, values = EarlyValues(table.plan.model.system, table.origin[1]), table.values.reshape(len(table.values), -1)
    return np.concatenate([evaluated(each, early, table.variables, values)[0] for each in expressions])


def in_solved_rows(table: Table, expressions: Sequence[Expression]) -> Floats:
    return np.delete(in_rows(table, expressions), list(table.row_failures), axis=1)


def spread_over(count: int) -> Ints:
    """Some of so many rows, from the first to the last, for a check that is too dear to make of all."""
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_CHECKED_ROWS)).astype(int))

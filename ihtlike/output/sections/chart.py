"""A section's picture as plain data, in the units that are shown. Points have a column for each dimension."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.output.charts.chart import Axis


@dataclass(frozen=True, eq=False)
class Area:
    """What is left of a region, or a hole as it was stated. A point is in it if it is within an odd number of rings."""

    name: str
    line: int
    rings: list[Floats]
    is_hole: bool
    label_at: Floats


@dataclass(frozen=True, eq=False)
class Edge:
    """A face or a contact. `outward` points from the solid at `label_at`. A face's `caption` is its heat rate."""

    name: str
    line: int
    paths: list[Floats]
    label_at: Floats
    outward: Floats
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Field:
    """The temperatures of the nodes. `cells` are triangles or segments. Only a coarse stated grid has `node_names`."""

    points: Floats
    cells: Ints
    temperatures: Floats
    node_names: list[str]
    mesh_note: str

    @property
    def limits(self) -> tuple[float, float]:
        return float(self.temperatures.min()), float(self.temperatures.max())

    def isotherms(self, levels: Floats) -> list[tuple[float, Floats]]:
        """For each level, the two ends of its segment in each triangle that it crosses."""
        corners, values = self.points[self.cells], self.temperatures[self.cells]
        sides, rises = np.roll(corners, -1, axis=1) - corners, np.roll(values, -1, axis=1) - values
        found = []
        for level in levels.tolist():
            is_crossed = (values > level) != np.roll(values > level, -1, axis=1)
            fractions = (level - values[is_crossed]) / rises[is_crossed]
            found.append((level, (corners[is_crossed] + fractions[:, None] * sides[is_crossed]).reshape(-1, 2, 2)))
        return found


@dataclass(frozen=True, eq=False)
class SectionChart:
    """`label` names the temperature. In one dimension that is `y` too. There is no `field` until it is solved."""

    name: str
    line: int
    x: Axis
    y: Axis
    label: str
    regions: list[Area]
    faces: list[Edge]
    contacts: list[Edge]
    field: Field | None = None
    title: str = ""

    @property
    def dimensions(self) -> int:
        return len(self.regions[0].label_at)

"""An array with two indices as a grid of numbers, laid out as its nodes are."""

import numpy as np

from ihtlike.engine.table import Table
from ihtlike.numerics.tolerances import ROUNDING
from ihtlike.output.charts.families import spread
from ihtlike.output.values import format_value
from ihtlike.output.working.items import Grid, Item

# What fits across a page, and down one.
_MOST_ACROSS, _CHARACTERS_ACROSS, _MOST_DOWN = 13, 91, 41
_DIGITS = 5


def nodal_grid(results: Table, name: str) -> list[Item]:
    """The first index runs across and the second up, as in a map. The table must be that of one solve."""
    layout = results.variables.arrays[name]
    values, indices = results.values[layout.cells], layout.indices()
    values = np.where(np.abs(values) <= ROUNDING * np.fmax.reduce(np.abs(values)), 0.0, values)
    lines = [np.unique(column).tolist() for column in indices.T]

    def text(indices: tuple[int, int]) -> str:
        cell = layout.cell(indices)
        return "" if cell is None else format_value(float(values[cell - layout.first]), _DIGITS)

    across, up = spread(lines[0], _MOST_ACROSS), spread(lines[1], _MOST_DOWN)
    widest = max(len(text((i, j))) for i in across for j in up)
    across = spread(lines[0], min(_MOST_ACROSS, _CHARACTERS_ACROSS // (widest + 1)))
    rows = [[str(j), *(text((i, j)) for i in across)] for j in reversed(up)]
    words = "The first index runs across, and the second up."
    if len(across) < len(lines[0]) or len(up) < len(lines[1]):
        words += " Only some lines of the mesh are shown. A .csv or .xlsx file holds them all."
    return [Grid([(name, results.unit(name)), *((str(i), "") for i in across)], rows), words]

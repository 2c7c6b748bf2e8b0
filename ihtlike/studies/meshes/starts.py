"""Values to start a finer grid from, taken from the solution on the coarser one."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.model.model import Model
from ihtlike.sections.interpolation import carried_over
from ihtlike.studies.meshes.solved import Solved


def starts_for(model: Model, coarser: list[Solved]) -> dict[str, float | Floats]:
    """In the variables' own units, as a request has them. The equations are linear in a flux, so any start serves."""
    earlier, cells = coarser[0].model.variables, coarser[0].cells
    starts: dict[str, float | Floats] = {name: float(cells[cell]) for cell, name in enumerate(earlier.scalars)}
    for name, layout in model.variables.arrays.items():
        values = np.zeros(layout.shape)
        if own := next((solved for solved in coarser if solved.section.nodes == name), None):
            meshed = model.kept[own.section.name]
            values[tuple(meshed.indices - np.array(layout.lowest)[:, None])] = carried_over(
                own.temperatures, own.mesh, meshed.mesh
            )
        elif name in earlier.arrays and earlier.arrays[name].shape == layout.shape:
            values.flat[earlier.arrays[name].positions] = cells[earlier.arrays[name].cells]
        starts[name] = values
    return {name: model.sheet.unit_of(name).from_si(value) for name, value in starts.items()}

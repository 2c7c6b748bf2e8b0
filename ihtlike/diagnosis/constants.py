"""A Stefan-Boltzmann constant whose exponent has lost its sign."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.library.operation import POWER
from ihtlike.messages import Message, number, warning
from ihtlike.model.model import Model

# As books round it, in SI and in English units, each with the value that was meant.
_WITHOUT_THE_SIGN = (((5.6e8, 5.7e8), "5.67e-8"), ((1.7e9, 1.73e9), "1.714e-9"), ((1.7e7, 1.73e7), "0.1714e-8"))
# A slip in a constant is the same throughout a sheet, so terms are only sampled.
_TERMS_SAMPLED = 20


def constant_messages(model: Model, cells: Floats) -> list[Message]:
    """A warning if such a number multiplies a fourth power."""
    for group in model.groups:
        shape = group.shape
        exponents = [arguments[1] for operation, arguments in shape.steps if operation is POWER]
        firsts = np.array([origin.first for origin in group.origins[:_TERMS_SAMPLED]])
        slots = group.slot_values(cells, firsts) if exponents else []
        if not any((slots[at] == 4).any() for at in exponents if at < shape.slots):
            continue
        # A number such as 5.67*10^8 is a step, and not a slot.
        is_number = [group.cells(0)[slot] >= model.variables.count for slot in range(shape.slots)]
        for position, values in enumerate(shape.trace(slots)):
            if position >= shape.slots and not all(is_number[slot] for slot in shape.sources()[position]):
                continue
            for (low, high), meant in _WITHOUT_THE_SIGN:
                if (found := np.flatnonzero((values >= low) & (values <= high))).size:
                    origin, row, _ = group.origin(int(firsts[found[0]]))
                    place = origin.places[position]
                    text = f"{place.text(row)} is {number(np.ravel(values)[found[0]])}, and multiplies a fourth power"
                    advice = f"the Stefan-Boltzmann constant is {meant}, with a minus sign in its exponent"
                    names = [] if position >= shape.slots or is_number[position] else [place.text(row)]
                    return [warning("constant", text, place.span(row), help=advice, names=names)]
    return []

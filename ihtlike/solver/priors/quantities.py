"""The kinds of quantity that have a physical range, and which variables their comments or dimensions show to be one."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.solver.descriptions import Descriptions
from ihtlike.solver.plan import Plan


@dataclass(frozen=True)
class Quantity:
    """`noun` reads on from "cannot be negative"."""

    noun: str
    low: float = 0.0
    high: float = math.inf


ABSOLUTE_TEMPERATURE = Quantity("an absolute temperature")
_FLOW = Quantity("a flow")
_EFFICIENCY = Quantity("an efficiency", -math.inf, 1.0)


def _named(words: str, high: float = math.inf) -> dict[str, Quantity]:
    nouns = [word.replace("_", " ") for word in words.split()]
    return {noun: Quantity(f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}", high=high) for noun in nouns}


# By the words that a comment's first phrase ends in. Heights, depths, velocities and times may rightly be negative.
_BY_NOUN = {
    **_named("length diameter radius thickness width perimeter spacing area volume mass"),
    **_named("conductivity diffusivity viscosity specific_heat heat_capacity capacity_rate conductance"),
    **_named("convection_coefficient transfer_coefficient film_coefficient overall_coefficient"),
    **_named("thermal_resistance contact_resistance fouling_factor fouling_resistance absolute_pressure"),
    **_named("emissivity absorptivity reflectivity transmissivity emittance absorptance view_factor", high=1.0),
    **_named("mass_fraction mole_fraction exchanger_effectiveness", high=1.0),
    **dict.fromkeys(("flow", "flow rate", "flowrate"), _FLOW),
    "absolute temperature": ABSOLUTE_TEMPERATURE,
    "efficiency": _EFFICIENCY,
}
_END_OF_PHRASE = re.compile(
    r"[,;:(\[=]|\s(?:of|per|in|into|at|on|from|for|to|through|across|by|with|between|over|that|which|is|and"
    r"|needed|required)\b"
)
# Any of these makes it a quantity that has a sign, or not the quantity at all, as in "heat flow" or "net area".
_SIGNED = re.compile(
    r"\b(?:net|change|difference|excess|extra|added|lost|signed|positive|negative|delta|relative|reverse\w*|balance"
    r"|(?:heat|energy|cash|power|current|entropy|exergy|radiant|radiative) (?:flow|flowrate))\b"
)
_IN_KELVIN = re.compile(r"(?:[,(\[]|\bin)\s*(?:K|kelvin)\s*[)\]]?\s*$")
# Typed-out meshes have more, and their comments describe balances.
_MOST_SCALARS = 2000

_quantities: WeakKeyDictionary[Plan, list[tuple[Quantity, Ints]]] = WeakKeyDictionary()


@lru_cache(maxsize=5000)
def quantity_in(comment: str) -> Quantity | None:
    """What "outer diameter of the tube, m" describes. "Heat loss per unit length" is no length."""
    text = comment.lower()
    if _SIGNED.search(text):
        return None
    words = _END_OF_PHRASE.split(text, maxsplit=1)[0].rstrip(" .?").split()
    if words[-1:] == ["temperature"] and _IN_KELVIN.search(comment):
        return ABSOLUTE_TEMPERATURE
    quantity = _BY_NOUN.get(" ".join(words[-2:])) or _BY_NOUN.get(" ".join(words[-1:]))
    if quantity and quantity.high == 1 and ("%" in text or "percent" in text or "per cent" in text):
        return Quantity(f"{quantity.noun} in percent", quantity.low, 100.0)
    return quantity


def quantities_of(plan: Plan) -> list[tuple[Quantity, Ints]]:
    """The results whose kind is known: each scalar by itself, and the elements of an array together."""
    if plan not in _quantities:
        described = _find_quantities(plan)
        firsts = {int(variables[0]) for _, variables in described}
        _quantities[plan] = described + [pair for pair in _by_dimension(plan) if int(pair[1][0]) not in firsts]
    return _quantities[plan]


def _by_dimension(plan: Plan) -> Iterator[tuple[Quantity, Ints]]:
    variables = plan.model.variables
    for name, noun in islice(plan.model.sheet.positive.items(), _MOST_SCALARS):
        cells = variables.arrays[name].cells if name in variables.arrays else variables.matching(name)
        if noun and len(cells := cells[~plan.is_given[cells]]):
            yield ABSOLUTE_TEMPERATURE if noun == ABSOLUTE_TEMPERATURE.noun else Quantity(noun), cells


def _find_quantities(plan: Plan) -> list[tuple[Quantity, Ints]]:
    model, descriptions = plan.model, Descriptions(plan)
    is_input = np.zeros(model.equation_count, dtype=bool)
    is_input[model.inputs.equations] = True
    described = [
        np.arange(run.first, run.first + run.scope.size)
        for run in model.runs
        if not is_input[run.first] and any(line.comment and quantity_in(line.comment) for line in run.form.statements)
    ]
    if not described:
        return []
    cells = plan.variables_in(np.concatenate(described))
    cells = cells[~plan.is_given[cells] & (cells < model.variables.visible)]
    arrays = model.variables.array_numbers(cells)
    sets = [np.array([cell]) for cell in cells[arrays == 0][:_MOST_SCALARS]]
    sets += [cells[arrays == array] for array in np.unique(arrays[arrays > 0])]
    found = []
    for variables in sets:
        cell = int(variables[len(variables) // 2])
        equation = descriptions.equation_describing(cell)
        if equation is None or not (quantity := quantity_in(model.statement(equation)[0].comment)):
            continue
        if _is_only_about(plan, descriptions, equation) and not (quantity is _FLOW and _runs_both_ways(plan, cell)):
            found.append((quantity, variables))
    return found


def _is_only_about(plan: Plan, descriptions: Descriptions, equation: int) -> bool:
    """Among coupled equations, the one that is matched to an unknown may as well describe any other."""
    if descriptions.is_formula(equation) or plan.is_lone[equation]:
        return True
    others = plan.variables_in(np.array([equation]))
    others = others[~plan.is_given[others]]
    return int((plan.model.setters()[others] < 0).sum()) <= 1


def _runs_both_ways(plan: Plan, cell: int) -> bool:
    """Whether a variable stands under abs() or sign(), as the flows of a pipe network do."""
    return any(
        operation.name in ("abs", "sign") and arguments[0] < group.shape.slots and cell in group.columns[arguments[0]]
        for group in plan.model.groups
        for operation, arguments in group.shape.steps
    )

"""Variables that keep their values between events: those that `when` sets, and switches that hold their own state."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ihtlike.arrays import Bools, Ints
from ihtlike.engine.compiled import Built
from ihtlike.library.operation import MULTIPLY, SELECTIONS
from ihtlike.model.model import Inputs
from ihtlike.solver.plan import Plan
from ihtlike.symbolic.shape import Shape


def defining_equations(plan: Plan) -> Ints:
    """For each variable, an equation whose whole left side it is, or -1. The one that gives it comes first."""
    own = plan.equation_of
    return np.where((own >= 0) & (plan.model.left_sides[own] == np.arange(len(own))), own, plan.model.setters())


def self_holding(plan: Plan, is_changing: Bools) -> Ints:
    """The variables whose formulas depend on their own values, and are level between jumps."""
    model, lefts = plan.model, plan.model.left_sides
    jumping = [group for group in model.groups if any(at.is_stepped or at in SELECTIONS for at, _ in group.shape.steps)]
    if not jumping:
        return np.empty(0, dtype=int)
    has_jump, is_looped, is_sloped = np.zeros((3, model.equation_count), dtype=bool)
    for stage in (stage for stage in plan.stages if stage.unknowns.shape[1] > 1):
        is_looped[stage.equations] = np.isin(lefts[stage.equations], stage.unknowns)
    is_changing = np.append(is_changing, np.zeros(len(model.cells) - len(is_changing), dtype=bool))
    for group in model.groups:
        has_jump[group.equations] |= group in jumping
        passed, worked = _carried_slots(group.shape)
        for slot, column in enumerate(group.columns):
            is_itself = column == lefts[group.equations]
            is_looped[group.equations[is_itself & bool(group.shape.steps)]] = True
            is_sloped[group.equations[is_changing[column] & ((slot in worked) | (slot in passed) & ~is_itself)]] = True
    equations = np.flatnonzero(has_jump & is_looped & ~is_sloped & (lefts >= 0))
    switches = lefts[equations]
    return np.asarray(switches[is_changing[switches] & (defining_equations(plan)[switches] == equations)])


@lru_cache(maxsize=8)
def with_held(built: Built, plan: Plan, held: tuple[int, ...]) -> Built:
    """The model in which these variables are inputs. Each is its own constant, so it stays whatever it is set to."""
    if not held:
        return built
    model, inputs, own = built.model, built.model.inputs, np.array(held)
    equations = defining_equations(plan)[own]
    is_kept, cells = ~np.isin(inputs.equations, equations), model.cells.copy()
    cells[own] = 0.0
    parts = ((inputs.variables, own), (inputs.cells, own), (inputs.equations, equations))
    inputs = Inputs(*(np.append(old[is_kept], new) for old, new in parts))
    return Built(replace(model, cells=cells, inputs=inputs), built.added, built.structure, built.messages)


@lru_cache(maxsize=20_000)
def _carried_slots(shape: Shape) -> tuple[set[int], set[int]]:
    """Those whose values can reach the result other than through a jump: as they are or gated, and worked on."""
    passed, worked = {shape.slots + len(shape.steps) - 1}, set[int]()
    for position, (operation, arguments) in reversed(list(enumerate(shape.steps, shape.slots))):
        carried = () if operation.is_stepped else arguments[1:] if operation in SELECTIONS else arguments
        is_gate = operation in (*SELECTIONS, MULTIPLY) or operation.name in ("min", "max")
        if position in worked or position in passed:
            (passed if is_gate and position not in worked else worked).update(carried)
    return passed, worked

"""The part of a plan that has to be solved again whenever the time or the states change."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan, Stage
from ihtlike.solver.stages import solve_stages
from ihtlike.solver.warm_start import WarmStart

# Called so often, this many independent equations are faster as arrays than one at a time.
_FEWEST_TOGETHER = 16


class Subsystem:
    """The equations of the wanted variables, which need nothing else that changes. `nonlinear` ones need starts."""

    def __init__(self, plan: Plan, hints: Hints, is_wanted: Bools) -> None:
        self.plan = plan
        self._stages = [part for whole in stages_for(plan, is_wanted) for part in _by_level(plan, whole)]
        unknowns = [stage.unknowns.ravel() for stage in self._stages if not stage.is_linear]
        self.nonlinear = np.concatenate([np.empty(0, dtype=int), *unknowns])
        self._newton = WarmStart(plan, hints, np.empty((0, 0)), checks_roots=False)

    def solve(self, cells: Floats, starts: Floats) -> None:
        """Fills in every column of the cells, from the same column of the variables' starts."""
        self._newton.starts = starts
        for stage in self._stages:
            if stage.is_sequence:
                # This is called so often that the solver's own bookkeeping would take a third of the time.
                self.plan.sequence(stage).solve(cells)
            else:
                solve_stages(self.plan, (stage,), cells, self._newton)


def stages_for(plan: Plan, is_wanted: Bools) -> Iterator[Stage]:
    """The plan's stages, cut down to the blocks that give these variables."""
    for stage in plan.stages:
        if (kept := is_wanted[stage.unknowns[:, 0]]).all():
            yield stage
        elif kept.any():
            yield replace(stage, equations=stage.equations[kept], unknowns=stage.unknowns[kept])


def _by_level(plan: Plan, stage: Stage) -> Iterator[Stage]:
    """A sequence with its wide levels taken out as stages of their own."""
    if not stage.is_sequence or len(stage.unknowns) < _FEWEST_TOGETHER:
        yield stage
        return
    uses, level_of = plan.incidence[stage.equations[:, 0]], np.zeros(len(plan.is_given), dtype=int)
    for unknown, (first, stop) in zip(stage.unknowns[:, 0].tolist(), pairwise(uses.indptr.tolist()), strict=True):
        level_of[unknown] = 1 + level_of[uses.indices[first:stop]].max()
    levels = level_of[stage.unknowns[:, 0]]
    order = np.argsort(levels, kind="stable")
    wide = np.where(np.bincount(levels)[levels] >= _FEWEST_TOGETHER, levels, 0)
    for part in np.split(order, 1 + np.flatnonzero(np.diff(wide[order]))):
        equations, unknowns = stage.equations[part], stage.unknowns[part]
        yield replace(stage, equations=equations, unknowns=unknowns, is_sequence=not wide[part[0]])

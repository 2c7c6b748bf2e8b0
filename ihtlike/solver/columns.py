"""The work that needs no search, on many points at once. Each point is a column of cells."""

import numpy as np

from ihtlike.arrays import Bools, Floats, all_in_row, any_in_row
from ihtlike.solver.acceptance import is_balanced
from ihtlike.solver.hints import Hints
from ihtlike.solver.linear import solve_linear
from ihtlike.solver.plan import Plan, Stage
from ihtlike.solver.rounding import noisy_terms
from ihtlike.solver.system import Problem
from ihtlike.solver.tracking import track

# An extra equation holds if its residual is this small beside its terms.
_AGREEMENT = 1e-9


def with_inputs(plan: Plan, cells: Floats) -> Floats:
    """A copy of the cells, with one column or many, in which each input variable has its value."""
    inputs, cells = plan.model.inputs, cells.copy()
    cells[inputs.variables[plan.inputs]] = cells[inputs.cells[plan.inputs]]
    return cells


def conflicting(plan: Plan, cells: Floats) -> Bools:
    """For each column of cells and each extra equation, whether it fails to hold though all its variables are known."""
    if not len(plan.extra):
        return np.zeros((cells.shape[1], 0), dtype=bool)
    system = plan.extra_system
    lanes = cells[system.unknowns[0]].T
    at = Problem(system, cells[system.known_cells], lanes, lanes).evaluate(lanes, magnitudes=True)
    is_unknown = (plan.incidence[plan.extra] @ np.isnan(cells[: plan.model.variables.count])).T > 0
    holds = np.abs(at.residual) <= _AGREEMENT * at.term_sizes + 1e-13 * at.magnitude
    conflicts: Bools = ~(holds & np.isfinite(at.residual)) & ~is_unknown
    return conflicts


def solve_linear_stage(plan: Plan, stage: Stage, cells: Floats) -> None:
    """Fills in the stage's unknowns in every column of the cells, with NaN where there is no single solution."""
    if stage.is_sequence:
        plan.sequence(stage).solve(cells)
        return
    system = plan.system(stage)
    for columns in [slice(at, at + 1) for at in range(cells.shape[1])] if system.is_sparse else [slice(None)]:
        unbounded = np.full(stage.unknowns.shape, np.inf)
        lanes, is_solved = solve_linear(Problem(system, cells[system.known_cells, columns], -unbounded, unbounded))
        lanes[~is_solved] = np.nan
        cells[stage.unknowns.ravel(), columns] = lanes.reshape(-1, stage.unknowns.size).T


def follow(
    plan: Plan, hints: Hints, cells: Floats, near: Floats, *, is_interpolated: bool = False
) -> tuple[Floats, Bools]:
    """Solves at many points at once, with no search: column `k` of the cells starts from column `k` of `near`.

    Returns the cells, and for each point whether it was solved. One that was not may still yield to a search.
    Starts that are interpolated between regular roots are taken as they are, if rounding explains their residuals.
    """
    cells = with_inputs(plan, cells)
    for stage in plan.stages:
        if stage.is_linear:
            solve_linear_stage(plan, stage, cells)
            continue
        system, unknowns = plan.system(stage), stage.unknowns.ravel()
        for columns in [slice(at, at + 1) for at in range(cells.shape[1])] if system.is_sparse else [slice(None)]:
            starts = near[unknowns, columns].T.reshape(-1, system.size)
            problem, lanes = hints.problem(system, cells[:, columns]), starts
            if not (is_interpolated and is_balanced(problem.evaluate(starts, magnitudes=True), 1e-14).all()):
                lanes, verdict = track(problem, starts)
                lanes[~verdict.is_regular] = np.nan
            cells[unknowns, columns] = lanes.reshape(-1, len(unknowns)).T
    values = cells[: len(hints.lower)]
    is_within = (values >= hints.lower[:, None]) & (values <= hints.upper[:, None])
    is_within[plan.undetermined] = True
    for _, is_noise in noisy_terms(plan.model, cells):
        is_within &= ~is_noise.any(axis=0)
    return cells, all_in_row(is_within.T) & ~any_in_row(conflicting(plan, cells))

"""A chain of like steps, as in implicit time marching, solved in windows of many steps at once.

Each step alone costs more in Python's overhead than in arithmetic. A window is kept only as far as each step lies close
to the one before it, which is the root that solving step by step would take.
"""

from collections.abc import Iterator, Sequence
from time import perf_counter

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Bools, Floats, Ints, all_in_row, leading
from ihtlike.library.operation import SELECTIONS
from ihtlike.numerics.tolerances import has_barely_moved
from ihtlike.solver.assembly import LARGEST_DENSE, BlockSystem
from ihtlike.solver.block_newton import iterate_and_judge
from ihtlike.solver.cold_start import ColdStart
from ihtlike.solver.plan import Stage
from ihtlike.solver.stages import solve_stages
from ihtlike.solver.statistics import record

# A step may be several stages, such as a block of nodes and then the heat rates that follow from it.
_MOST_STAGES_IN_A_STEP = 6
# The first steps are searched one by one, so that a choice among roots is made and reported as for any block.
_FIRST_STEPS = 16
_SHORTEST_CHAIN, _SHORTEST_WINDOW = 64, 8
# The factors of a window fill in with the size of its steps, so this bounds their number times that size squared.
_LARGEST_WINDOW = 150_000


def solve_in_order(solver: ColdStart, cells: Floats) -> None:
    """One pass through the plan, at one point."""
    stages, done = solver.plan.stages, 0
    for first, period, count in _chains(stages) if solver.hints.method is None else ():
        solve_stages(solver.plan, stages[done:first], cells, solver)
        done = first + period * count
        _solve_chain(solver, [stages[at : at + period] for at in range(first, done, period)], cells)
    solve_stages(solver.plan, stages[done:], cells, solver)


def _chains(stages: Sequence[Stage]) -> Iterator[tuple[int, int, int]]:
    """Each long run of like steps that have an implicit block: its first stage, the stages in a step, and the steps."""
    kinds = [(stage.form, stage.is_linear, stage.unknowns.shape) for stage in stages]
    first = 0
    while first + _SHORTEST_CHAIN <= len(stages):
        for period in range(1, _MOST_STAGES_IN_A_STEP + 1):
            end = first + period
            while end < len(kinds) and kinds[end] == kinds[end - period]:
                end += 1
            if (count := (end - first) // period) >= _SHORTEST_CHAIN:
                step = stages[first : first + period]
                is_implicit = any(not stage.is_linear or stage.unknowns.shape[1] > 1 for stage in step)
                if is_implicit and sum(stage.unknowns.size for stage in step) <= LARGEST_DENSE:
                    yield first, period, count
                first += period * count - 1
                break
        first += 1


def _solve_chain(solver: ColdStart, steps: list[Sequence[Stage]], cells: Floats) -> None:
    unknowns = np.array([np.concatenate([stage.unknowns.ravel() for stage in step]) for step in steps])
    equations = np.array([np.concatenate([stage.equations.ravel() for stage in step]) for step in steps])
    has_start = np.concatenate([np.full(stage.unknowns.size, not stage.is_linear) for stage in steps[0]])
    size, guesses = unknowns.shape[1], solver.hints.guesses[unknowns]
    shortest, longest = (
        max(_SHORTEST_WINDOW, LARGEST_DENSE // size + 1),
        max(_LARGEST_WINDOW // size**2, _SHORTEST_WINDOW),
    )
    # A guess that differs from step to step says which root is meant in each.
    is_suited = np.array_equal(guesses[1:], guesses[:-1], equal_nan=True)
    is_suited = is_suited and not _switches(
        BlockSystem(solver.plan.model, *(part[:2].reshape(1, -1) for part in (equations, unknowns)))
    )
    done, singly, length = 0, _FIRST_STEPS if is_suited else len(steps), min(8 * shortest, longest)
    while done < len(steps):
        solve_stages(solver.plan, [stage for step in steps[done : done + singly] for stage in step], cells, solver)
        done += singly
        if len(steps) - done < shortest or np.isnan(cells[unknowns[done - 1]]).any():
            singly = len(steps)
            continue
        progress.report("solving step by step", done / len(steps))
        window = slice(done, done + length)
        kept = _solve_window(
            solver, equations[window], unknowns[window], cells[unknowns[done - 1], 0], has_start, cells
        )
        done += kept
        for stage in steps[done - 1]:
            solver.move_on_to(stage, cells)
        if kept == len(unknowns[window]):
            singly, length = 0, min(4 * length, longest)
        else:
            # Where windows keep failing they are tried ever more seldom, and so cost little.
            singly, length = 1 if kept >= shortest else 2 * singly + 1, max(length // 2, shortest)


def _solve_window(
    solver: ColdStart, equations: Ints, unknowns: Ints, before: Floats, has_start: Bools, cells: Floats
) -> int:
    """From the values of the step before, with a row for each step. Returns how many of the steps are solved."""
    started, system = perf_counter(), BlockSystem(solver.plan.model, equations.reshape(1, -1), unknowns.reshape(1, -1))
    result, verdict = iterate_and_judge(solver.hints.problem(system, cells), np.tile(before, len(unknowns))[None])
    if not verdict.is_regular[0]:
        return 0
    values = np.vstack([before, result.points.reshape(unknowns.shape)])
    is_close = all_in_row(has_barely_moved(values[:-1], values[1:]) | ~has_start)
    kept = leading(is_close)
    cells[unknowns[:kept], 0] = values[1 : kept + 1]
    record(solver.plan.model, unknowns[:kept], "Newton", result.iterations, started)
    return kept


def _switches(system: BlockSystem) -> bool:
    """Whether the steps have a jump that depends on their unknowns. Rounding could then put one on the other side."""
    return any(
        (operation.is_stepped or operation in SELECTIONS)
        and batch.shape.sources()[arguments[0]].intersection(batch.active)
        for batch in system.batches
        for operation, arguments in batch.shape.steps
    )

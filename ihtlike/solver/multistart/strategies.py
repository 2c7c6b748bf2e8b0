"""The ways of looking for a block's roots, in the order that they are tried. A new one is a function and a line."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np

from ihtlike import progress
from ihtlike.numerics.minpack import Method
from ihtlike.numerics.newton import StepPath
from ihtlike.solver.multistart.consistent_starts import (
    around_the_guesses,
    at_fluid_states,
    between_like_values,
    brackets,
    in_order_of_rank,
    mesh_dimensions,
    tearing_by_references,
    tearings_to_scan,
    with_varied_tears,
)
from ihtlike.solver.multistart.log_residuals import LogResiduals
from ihtlike.solver.multistart.log_singularity import has_logarithm, search_edges
from ihtlike.solver.multistart.search import FIRST_EVALUATIONS, Search
from ihtlike.solver.multistart.tearing import shared_unknowns, substitute, tear
from ihtlike.solver.priors.plausibility import IMPOSSIBLE

# The largest blocks that get the quick scan and the fine one.
_LARGEST_QUICK_SCAN = 4
_LARGEST_SCAN = 40
_ROUNDS_OF_STATES = 8
# Evaluations for each unknown, where scipy.optimize.root works alone.
_EVALUATIONS_ALONE = 200
# A root within this share of each guess is the one that was meant.
_AT_THE_GUESS = 0.01
# The draws from which the last starts of a network are picked.
_MANY_DRAWS = 160
# The sizes tried for a length that every node of a large block depends on.
_SCALES = (1e-3, 1e-6, 1e3)


class Effort(IntEnum):
    """When a strategy runs."""

    ALWAYS = 0
    # No root yet; or the best has a fault, or there is evidence of another, and no scan has shown it to be the best.
    IF_DOUBTFUL = 1
    # No root yet, or the best is physically impossible.
    IF_NONE = 2


def from_the_likeliest_starts(search: Search) -> None:
    """scipy.optimize.root from the best-ranked start, and then Newton from the others if they may lead elsewhere."""
    if search.has_guess:
        starts = around_the_guesses(search)
        search.run_scipy_root(starts)
        if _is_needed(search, Effort.ALWAYS):
            search.run_newton(starts, most_iterations=120)
    if _is_needed(search, Effort.ALWAYS) and (tearings := tearings_to_scan(search, _LARGEST_QUICK_SCAN)):
        starts = in_order_of_rank(search, brackets(search, tearings[:1], fineness=1))
        search.run_scipy_root(starts)
        if len(starts) > 1 or not search.roots:
            search.run_newton(starts, most_iterations=20, stops_early=True)
        search.is_scanned = search.has_ordinary_root
    if _is_needed(search, Effort.ALWAYS) and not search.is_scanned:
        starts = at_fluid_states(search) if search.priors.states.unknowns else between_like_values(search)
        search.run_scipy_root(starts)
        if search.has_guess or _is_needed(search, Effort.IF_DOUBTFUL):
            search.run_newton(starts, StepPath(search.priors.keeps_sign), most_iterations=40, stops_early=True)


def at_the_edge_of_a_logarithm(search: Search) -> None:
    """In a long exchanger, one end difference is zero to within rounding."""
    if not search.has_ordinary_root and has_logarithm(search.problem):
        starts = np.concatenate([search.near_misses[:2], search.starts.central(), search.starts.as_a_network(4)])
        search_edges(search, starts)


def from_fluid_states(search: Search) -> None:
    """In a cycle, the pressures are drawn from the states that its fluids can have, with other tears in each round."""
    for _ in range(_ROUNDS_OF_STATES):
        starts = at_fluid_states(search, search.starts.random)
        search.run_newton(starts, StepPath(search.priors.keeps_sign), most_iterations=40, stops_early=True)
        if not search.roots and len(search.near_misses):
            search.run_minpack(search.near_misses[0], "lm", FIRST_EVALUATIONS)
        if search.has_ordinary_root:
            return


def along_each_unknown(search: Search) -> None:
    """A fine scan, by each of several unknowns that determine the block."""
    if tearings := tearings_to_scan(search, _LARGEST_SCAN):
        if search.has_ordinary_root and not any(search.roots[0].faults):
            # Only a rival is sought, and any one unknown would show it.
            search.run_newton(brackets(search, tearings[:1], fineness=1), most_iterations=20, stops_early=True)
        else:
            search.run_newton(brackets(search, tearings[:3], fineness=3))
        search.is_scanned = search.has_ordinary_root


def on_logarithms(search: Search) -> None:
    """Positive starts, with power laws and exponentials straightened out."""
    starts = with_varied_tears(search, 48, search.starts.like_the_sheet, search.starts.as_a_network)
    if len(starts):
        ends = search.iterate(
            LogResiduals(search.problem), starts, StepPath(starts > 0, is_geometric=True), most_iterations=40
        )
        search.run_newton(ends, most_iterations=10)


def from_varied_tears(search: Search) -> None:
    """Other choices of which unknowns to draw and which to work out. Most of the starts keep their signs."""
    draws = search.starts
    starts = with_varied_tears(search, 64, draws.as_a_network, draws.near_references, draws.like_the_sheet)
    search.run_newton(starts, StepPath((starts > 0) & (draws.random.random((len(starts), 1)) < 0.6)))


def from_anywhere(search: Search) -> None:
    """Either sign and any size, with no restraint on the steps."""
    draws = search.starts
    plain = search.problem.clip(np.outer([0.0, 1.0, -1.0], np.ones(search.problem.system.size)))
    drawn = search.best_of(draws.anywhere(draws.affordable(96)), draws.affordable(24))
    torn = with_varied_tears(search, 48, draws.anywhere)
    search.run_newton(np.concatenate([plain, torn, drawn]), most_iterations=100)


def from_the_guesses(search: Search) -> None:
    if search.has_guess:
        search.run_newton(around_the_guesses(search))


def from_the_middle(search: Search) -> None:
    """A large block can afford few starts, so the likeliest goes first: halfway between the references."""
    problem, priors, draws = search.problem, search.priors, search.starts
    path = StepPath(priors.keeps_sign)
    # What every node depends on, and not as a mere coefficient, such as their spacing.
    is_scaled = ~priors.has_reference & np.isnan(search.guesses) & (priors.roles.is_size | ~problem.system.has_formula)
    if is_scaled.any():
        is_scaled &= shared_unknowns(problem.system, is_nonlinear=True)

    def from_the_scale(scale: float) -> None:
        tearing = tear(problem.system, priors.has_reference | is_scaled, kinds=priors.kinds)
        seeds = draws.within_limits(np.where(is_scaled, scale, draws.central()))
        search.run_newton(substitute(problem, tearing, seeds), path)

    if is_scaled.any() and (dimensions := mesh_dimensions(problem.system)) > 1:
        # From 1, Newton would take a step for each halving, down to the spacing of a mesh of unit side.
        from_the_scale(problem.system.size ** (-1 / dimensions))
        if search.has_settled:
            return
    search.run_newton(substitute(problem, tearing_by_references(search), draws.central()), path)
    # A size may give a root at each scale, as a pin's nodes do when they are so far apart that only the first is warm.
    if (is_scaled := is_scaled & priors.roles.is_size).any():
        for scale in _SCALES:
            from_the_scale(scale)


def from_a_profile(search: Search) -> None:
    """Where flows are worked out from differences, a large block needs a start with slopes."""
    if search.priors.has_reference.any():
        starts = substitute(search.problem, tearing_by_references(search), search.starts.as_a_profile())
        search.run_newton(starts, StepPath(search.priors.keeps_sign))


def from_many_like_values(search: Search) -> None:
    """In a network, few draws have the right order at every node. They cost little beside Newton, so take many."""
    draws = search.starts
    if search.priors.kinds.is_network:
        seeds = np.concatenate([draws.as_a_network(_MANY_DRAWS // 4), draws.near_references(_MANY_DRAWS)])
        points = substitute(search.problem, tearing_by_references(search), seeds)
        search.run_newton(
            search.best_of(points, draws.affordable(48)), StepPath(search.priors.keeps_sign), stops_early=True
        )


Strategy = Callable[[Search], None]

# A strategy that comes twice draws new starts the second time.
FOR_DENSE_BLOCKS: tuple[tuple[Strategy, Effort], ...] = (
    (from_the_likeliest_starts, Effort.ALWAYS),
    (at_the_edge_of_a_logarithm, Effort.ALWAYS),
    (along_each_unknown, Effort.IF_DOUBTFUL),
    (on_logarithms, Effort.IF_DOUBTFUL),
    (from_varied_tears, Effort.IF_DOUBTFUL),
    (from_many_like_values, Effort.IF_NONE),
    (from_anywhere, Effort.IF_NONE),
    (on_logarithms, Effort.IF_NONE),
    (from_varied_tears, Effort.IF_NONE),
    (from_anywhere, Effort.IF_NONE),
)
# Each state costs an iteration of its own, so a block that holds fluid states can afford fewer starts.
FOR_BLOCKS_WITH_STATES: tuple[tuple[Strategy, Effort], ...] = (
    (from_the_likeliest_starts, Effort.ALWAYS),
    (at_the_edge_of_a_logarithm, Effort.ALWAYS),
    (from_fluid_states, Effort.ALWAYS),
    (on_logarithms, Effort.IF_NONE),
    (from_varied_tears, Effort.IF_NONE),
    (from_anywhere, Effort.IF_NONE),
)
FOR_SPARSE_BLOCKS: tuple[tuple[Strategy, Effort], ...] = (
    (from_the_guesses, Effort.ALWAYS),
    (from_the_middle, Effort.ALWAYS),
    (from_a_profile, Effort.ALWAYS),
    (from_varied_tears, Effort.IF_DOUBTFUL),
    (from_anywhere, Effort.IF_NONE),
    (from_varied_tears, Effort.IF_NONE),
    (from_anywhere, Effort.IF_NONE),
)


def run_strategies(search: Search, *, finds_all: bool, most: Effort, is_hasty: bool) -> None:
    """A hasty search takes the first root that has no fault."""
    strategies = FOR_SPARSE_BLOCKS if search.problem.system.is_sparse else FOR_DENSE_BLOCKS
    if search.priors.states.unknowns:
        strategies = FOR_BLOCKS_WITH_STATES
    for done, (strategy, effort) in enumerate(strategies):
        if is_hasty and search.roots and not any(search.roots[0].faults):
            return
        if effort <= most and (finds_all or _is_needed(search, effort)):
            progress.report("searching for a root", done / len(strategies))
            strategy(search)


def use_method_alone(search: Search, method: Method) -> None:
    """scipy.optimize.root from the guesses, or else from 1, as IHT starts."""
    start = search.problem.clip(np.where(np.isnan(search.guesses), 1.0, search.guesses)[None])[0]
    search.run_minpack(start, method, _EVALUATIONS_ALONE * (len(start) + 1))


def _is_needed(search: Search, effort: Effort) -> bool:
    if search.problem.system.is_sparse:
        if search.has_settled or (effort == Effort.IF_NONE and search.starts.affordable(48) == 1):
            return False
        return effort == Effort.ALWAYS or not search.roots or search.starts.affordable(24) > 1
    if not search.roots:
        # A family of roots that persists through the main strategies is the answer.
        return search.family is None or effort < Effort.IF_NONE
    best = search.roots[0]
    if search.has_guess:
        if best.guess_distance[0] < _AT_THE_GUESS * np.isfinite(search.guesses).sum():
            return False
        is_partial = np.isnan(search.guesses).any() and not search.is_scanned
        return effort <= (Effort.IF_DOUBTFUL if is_partial else Effort.ALWAYS)
    if effort == Effort.IF_NONE:
        is_doubtful = bool(search.priors.states.is_doubtful(best.values[None]).any())
        return is_doubtful or best.faults[IMPOSSIBLE] > 0 or (search.priors.kinds.is_network and not search.has_settled)
    if effort == Effort.ALWAYS or not search.has_ordinary_root:
        return True
    return not search.is_scanned and (any(best.faults) or search.has_fold)

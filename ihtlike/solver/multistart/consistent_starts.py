"""The batches of starts that the strategies use: values are drawn for the tears, and the equations give the rest."""

from collections.abc import Callable

import numpy as np

from ihtlike.arrays import Floats, all_in_row
from ihtlike.solver.assembly import BlockSystem
from ihtlike.solver.multistart.bracketing import bracket_roots
from ihtlike.solver.multistart.search import Search
from ihtlike.solver.multistart.tearing import Tearing, single_tears, substitute, tear
from ihtlike.solver.priors.plausibility import faults
from ihtlike.solver.priors.ranking import guess_distance, remoteness


def around_the_guesses(search: Search) -> Floats:
    """The user's guesses, with the other unknowns worked out from them as far as the equations allow."""
    is_guessed, draws = np.isfinite(search.guesses), search.starts
    count = 1 if is_guessed.all() else draws.affordable(24)
    seeds = np.concatenate([draws.central(), draws.near_references(4 * count - 1)])[: count**2]
    tearing = tear(search.problem.system, is_guessed)
    return search.best_of(substitute(search.problem, tearing, np.where(is_guessed, search.guesses, seeds)), count)


def mesh_dimensions(system: BlockSystem) -> int:
    """Of a mesh, whose nodes have two neighbours in each."""
    return (int(np.median(np.diff(system.pattern.pointers))) - 1) // 2


def tearings_to_scan(search: Search, largest: int) -> list[Tearing]:
    system = search.problem.system
    return single_tears(system) if system.size <= largest and search.starts.affordable(2) > 1 else []


def brackets(search: Search, tearings: list[Tearing], fineness: int) -> Floats:
    guesses = [search.guesses[tearing.is_torn][0] for tearing in tearings]
    found = [bracket_roots(search.priors, at, fineness, guess) for at, guess in zip(tearings, guesses, strict=True)]
    return np.concatenate(found)


def in_order_of_rank(search: Search, points: Floats) -> Floats:
    """Points that lie beside roots, ranked as those roots would be."""
    if len(points) < 2:
        return points
    counts = faults(search.problem.evaluate(points, magnitudes=True), points, np.zeros_like(points)).tolist()
    ranks = [
        (guess_distance(point, search.guesses), count, remoteness(point, search.priors))
        for point, count in zip(points, counts, strict=True)
    ]
    return points[sorted(range(len(points)), key=ranks.__getitem__)]


def between_like_values(search: Search) -> Floats:
    """Temperatures start between the temperatures that they are subtracted from, and so on. The best fit is first."""
    problem, draws, count = search.problem, search.starts, search.starts.affordable(20)
    seeds = [draws.central(), draws.as_a_network(count), draws.near_references(count), draws.like_the_sheet(count // 2)]
    points = substitute(problem, tearing_by_references(search), np.concatenate(seeds))
    # Two roots nearly always have a fold between them, across which the Jacobian's determinant changes sign.
    residual, jacobian = problem.linearise(points)
    signs = np.linalg.slogdet(jacobian[all_in_row(np.isfinite(residual))]).sign
    search.has_fold = bool((signs > 0).any() and (signs < 0).any())
    return search.best_of(points, count)


def at_fluid_states(search: Search, random: np.random.Generator | None = None) -> Floats:
    """The shares are torn, and as few other unknowns as will do. With `random`, which those are varies."""
    problem, draws, count = search.problem, search.starts, search.starts.affordable(12)
    states, chosen = search.priors.states, []
    for seeded in (states.is_share, states.is_share | states.is_pressure):
        points = substitute(problem, tear(problem.system, seeded, random), draws.at_fluid_states(2 * count))
        chosen.append(search.best_of(points, count))
    return search.best_of(np.concatenate(chosen), count) if any(map(len, chosen)) else chosen[0]


def tearing_by_references(search: Search) -> Tearing:
    system, priors = search.problem.system, search.priors
    # A hidden variable, such as a sum over the nodes, is far from the size of its parts, and always has a formula.
    seeded = priors.has_reference & (system.unknowns[0] < system.model.variables.visible)
    # The k of `k = 0.03 + b*T` has 0.03 as its reference, but in a network its formula gives a better start.
    has_better = system.has_formula & (priors.low == priors.high)
    if has_better.any() and priors.kinds.is_network:
        seeded = seeded & ~has_better
    if seeded.all():
        return tear(system, seeded)
    return system.cached(("tearing", seeded.tobytes()), lambda: tear(system, seeded, kinds=priors.kinds))


def with_varied_tears(search: Search, wanted: int, *distributions: Callable[[int], Floats]) -> Floats:
    """Starts from each distribution, each with a tearing of its own."""
    system, draws = search.problem.system, search.starts
    count, chosen = draws.affordable(wanted // (2 * len(distributions))), []
    for draw in distributions:
        for seeded in (search.priors.has_reference, np.zeros(system.size, dtype=bool)):
            seeds = np.where(np.isfinite(search.guesses) & seeded, search.guesses, draw(draws.affordable(wanted * 3)))
            chosen.append(search.best_of(substitute(search.problem, tear(system, seeded, draws.random), seeds), count))
    starts = np.concatenate(chosen)
    return search.best_of(starts, draws.affordable(wanted)) if system.is_sparse and len(starts) else starts

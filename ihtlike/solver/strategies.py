"""The ways of looking for a block's roots, in the order that they are tried. A new one is a function and a line."""

from collections.abc import Callable

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Bools, Floats
from ihtlike.solver.effort import Effort, is_needed
from ihtlike.solver.minpack import trust_region
from ihtlike.solver.scan import bracket_roots
from ihtlike.solver.search import Search
from ihtlike.solver.tearing import Tearing, push, shared_unknowns, single_tears, tear

_LARGEST_QUICK_SCAN = 4
_LARGEST_SCAN = 40


def from_the_guesses(search: Search) -> None:
    """The user's guesses, with the other unknowns worked out from them as far as the equations allow."""
    is_guessed = np.isfinite(search.guesses)
    if is_guessed.any():
        count = 1 if is_guessed.all() else search.affordable(24)
        seeds = np.concatenate([search.starts.central(), search.starts.near_anchors(4 * count - 1)])[: count**2]
        tearing = tear(search.problem.system, is_guessed)
        lanes = search.best_of(push(search.problem, tearing, np.where(is_guessed, search.guesses, seeds)), count)
        search.descend(lanes, iterations=120)
        if not search.roots and len(lanes):
            trust_region(search, lanes[:1])


def along_one_unknown(search: Search) -> None:
    """A small block that one unknown determines is scanned from end to end, which finds its other roots too."""
    system = search.problem.system
    if system.size <= _LARGEST_QUICK_SCAN and search.affordable(2) > 1:
        _scan(search, single_tears(system)[:1], fineness=1)


def from_the_middle(search: Search) -> None:
    """A large block can afford few starts, so the likeliest goes first: each family halfway between its anchors."""
    if search.problem.system.is_sparse:
        search.descend(
            push(search.problem, _anchored_tearing(search), search.starts.central()), keeps_sign=_sizes(search)
        )
        _at_other_scales(search)


def from_a_profile(search: Search) -> None:
    """Where flows are worked out from differences, a large block needs a start with slopes."""
    if search.problem.system.is_sparse and search.starts.is_anchored.any():
        lanes = push(search.problem, _anchored_tearing(search), search.starts.as_a_profile())
        search.descend(lanes, keeps_sign=_sizes(search))


def between_like_values(search: Search) -> None:
    """Temperatures start between the temperatures that they are subtracted from, and so on."""
    if search.is_scanned:
        return
    starts, count = search.starts, search.affordable(20)
    seeds = [
        starts.central(),
        starts.as_a_network(count),
        starts.near_anchors(count),
        starts.like_the_sheet(count // 2),
    ]
    lanes = push(search.problem, _anchored_tearing(search), np.concatenate(seeds[search.problem.system.is_sparse :]))
    search.look_for_fold(lanes)
    search.descend(search.best_of(lanes, count), keeps_sign=_sizes(search), iterations=40, is_race=True)


def along_each_unknown(search: Search) -> None:
    """A finer scan, by each of several unknowns that determine the block."""
    system = search.problem.system
    if system.size <= _LARGEST_SCAN and search.affordable(2) > 1:
        _scan(search, single_tears(system)[:3], fineness=3)


def on_logarithms(search: Search) -> None:
    """Positive starts, with power laws and exponentials straightened out."""
    if not search.problem.system.is_sparse:
        lanes = _varied_lanes(search, 48, search.starts.like_the_sheet, search.starts.as_a_network)
        search.descend(lanes, keeps_sign=lanes > 0, on_logs=True, iterations=40)


def from_varied_tears(search: Search) -> None:
    """Other choices of which unknowns to draw and which to work out."""
    starts = search.starts
    lanes = _varied_lanes(search, 64, starts.as_a_network, starts.near_anchors, starts.like_the_sheet)
    search.descend(lanes, keeps_sign=(lanes > 0) & (starts.random.random((len(lanes), 1)) < 0.6))


def from_mirror_images(search: Search) -> None:
    """A root with a negative size, or temperature, often has a twin with the sign put right."""
    roots = [root.values for root in search.roots[:4] if (root.values < 0).any()]
    if roots:
        lanes = np.concatenate([np.abs(roots), np.where(search.starts.roles.is_size, np.abs(roots), roots)])
        search.descend(lanes[: search.affordable(8)], keeps_sign=_sizes(search), iterations=30)


def from_anywhere(search: Search) -> None:
    """Either sign and any size, with no restraint on the steps."""
    plain = search.problem.clip(np.outer([0.0, 1.0, -1.0], np.ones(search.problem.system.size)))
    drawn = search.best_of(search.starts.anywhere(search.affordable(96)), search.affordable(24))
    search.descend(np.concatenate([plain, _varied_lanes(search, 48, search.starts.anywhere), drawn]), iterations=100)


def by_trust_region(search: Search) -> None:
    """MINPACK, from the closest misses. It copes with singular Jacobians, where Newton's step is meaningless."""
    trust_region(search, search.near_misses[: search.affordable(4)])


STRATEGIES: tuple[tuple[Callable[[Search], None], Effort], ...] = (
    (from_the_guesses, Effort.ALWAYS),
    (along_one_unknown, Effort.ALWAYS),
    (from_the_middle, Effort.ALWAYS),
    (from_a_profile, Effort.ALWAYS),
    (between_like_values, Effort.ALWAYS),
    (along_each_unknown, Effort.IF_DOUBTFUL),
    (on_logarithms, Effort.IF_DOUBTFUL),
    (from_varied_tears, Effort.IF_DOUBTFUL),
    (from_mirror_images, Effort.IF_DOUBTFUL),
    (from_anywhere, Effort.IF_NONE),
    (by_trust_region, Effort.IF_NONE),
    (on_logarithms, Effort.IF_NONE),
    (from_varied_tears, Effort.IF_NONE),
    (from_anywhere, Effort.IF_NONE),
)


def run_strategies(search: Search, *, finds_all: bool, most: Effort, is_hasty: bool) -> None:
    """A hasty search takes the first root that has no fault."""
    for done, (strategy, effort) in enumerate(STRATEGIES):
        if is_hasty and search.roots and not any(search.roots[0].faults):
            return
        if effort <= most and (finds_all or is_needed(search, effort)):
            progress.report("searching for a root", done / len(STRATEGIES))
            strategy(search)


def _at_other_scales(search: Search) -> None:
    """A size that every node of a large block depends on, such as their spacing, may give a root at each scale."""
    system, starts = search.problem.system, search.starts
    if search.affordable(24) > 1:
        is_shared = shared_unknowns(system)
        if (is_scaled := is_shared & starts.roles.is_size & ~starts.is_anchored & np.isnan(search.guesses)).any():
            tearing = tear(system, starts.is_anchored | is_scaled, kinds=starts.kinds)
            for scale in (1e-3, 1e-6, 1e3):
                seeds = starts.fit(np.where(is_scaled, scale, starts.central()))
                search.descend(push(search.problem, tearing, seeds), keeps_sign=_sizes(search))


def _anchored_tearing(search: Search) -> Tearing:
    system, starts = search.problem.system, search.starts
    seeded = starts.is_anchored
    if starts.kinds.is_network:
        # The k of `k = 0.03 + b*T` is anchored at 0.03, but its formula gives a better start.
        seeded = seeded & ~(system.has_formula & (starts.low == starts.high))
    return system.note(("tearing", seeded.tobytes()), lambda: tear(system, seeded, kinds=starts.kinds))


def _sizes(search: Search) -> Bools:
    """The unknowns that nothing in the sheet suggests could be negative."""
    starts = search.starts
    is_free = (starts.low <= 0) | (starts.may_be_in_degrees & search.problem.system.is_sparse)
    return np.asarray(~(starts.roles.is_signed | starts.roles.is_angle | is_free))


def _scan(search: Search, tearings: list[Tearing], fineness: int) -> None:
    found = [bracket_roots(search.starts, at, fineness, search.guesses[at.is_torn][0]) for at in tearings]
    if found:
        search.descend(np.concatenate(found), iterations=20 if fineness == 1 else 60, is_race=fineness == 1)
        search.is_scanned = search.has_ordinary_root


def _varied_lanes(search: Search, wanted: int, *draws: Callable[[int], Floats]) -> Floats:
    """Lanes from each way of drawing, each with a tearing of its own."""
    system, starts = search.problem.system, search.starts
    count, chosen = search.affordable(wanted // (2 * len(draws))), []
    for draw in draws:
        for seeded in (starts.is_anchored, np.zeros(system.size, dtype=bool)):
            seeds = np.where(np.isfinite(search.guesses) & seeded, search.guesses, draw(search.affordable(wanted * 3)))
            chosen.append(search.best_of(push(search.problem, tear(system, seeded, starts.random), seeds), count))
    lanes = np.concatenate(chosen)
    return search.best_of(lanes, search.affordable(wanted)) if system.is_sparse and len(lanes) else lanes

"""Whether a search has found enough, or should go on to the next strategy."""

from enum import IntEnum

import numpy as np

from ihtlike.solver.plausibility import IMPOSSIBLE
from ihtlike.solver.search import Search


class Effort(IntEnum):
    """When a strategy runs."""

    ALWAYS = 0
    # No root yet; or the best has a fault, or signs of company, and no scan has shown it to be the best there is.
    IF_DOUBTFUL = 1
    # No root yet, or the best is physically impossible.
    IF_NONE = 2


def is_needed(search: Search, effort: Effort) -> bool:
    if search.problem.system.is_sparse:
        if effort == Effort.IF_NONE and search.affordable(48) == 1:
            return False
        return not search.has_settled and (effort == Effort.ALWAYS or not search.roots or search.affordable(24) > 1)
    if not search.roots:
        # A family of roots that persists through the main strategies is the answer.
        return search.family is None or effort < Effort.IF_NONE
    best = search.roots[0]
    if np.isfinite(search.guesses).any():
        is_near = best.guess_distance[0] < 0.01 * np.isfinite(search.guesses).sum()
        is_partial = np.isnan(search.guesses).any() and not search.is_scanned
        return not is_near and effort <= (Effort.IF_DOUBTFUL if is_partial else Effort.ALWAYS)
    if effort == Effort.IF_NONE:
        return best.faults[IMPOSSIBLE] > 0 or (search.starts.kinds.is_network and not search.has_settled)
    if effort == Effort.ALWAYS or not search.has_ordinary_root:
        return True
    return not search.is_scanned and (any(best.faults) or search.has_fold)

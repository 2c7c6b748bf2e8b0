"""Where one unknown gives all the others, the block is one curve, and its roots can be bracketed."""

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.solver.starts import Starts
from ihtlike.solver.tearing import Tearing, push

_MOST_BRACKETS = 24
_SUBDIVISIONS = np.linspace(0, 1, 12)[1:-1]


def bracket_roots(starts: Starts, tearing: Tearing, fineness: int = 1, guess: float = np.nan) -> Floats:
    """Lanes beside each change of sign, each edge of the domain, and each dip of the residual."""
    problem, torn = starts.problem, int(np.argmax(tearing.is_torn))

    def along(values: Floats) -> tuple[Floats, Floats]:
        lanes: Floats = np.ones((len(values), problem.system.size))
        lanes[:, torn] = values
        lanes = push(problem, tearing, lanes, keeps_seeds=False)
        at = problem.evaluate(lanes, derivatives=False)
        row = tearing.spare_rows[0]
        return lanes, at.residual[:, row] / (
            at.term_sizes[:, row] + 1e-300 + (at.term_sizes[:, row] == np.abs(at.residual[:, row]))
        )

    centre = 0.0 if np.isnan(guess) else guess
    lanes, gaps = along(_grid(starts, torn, fineness, guess))
    for _ in range(1 + fineness):
        values = lanes[:, torn]
        crossings, edges = (_nearest(values, flags, centre, fineness) for flags in _crossings_and_edges(gaps))
        chosen = np.concatenate([crossings, edges])
        if not len(chosen):
            break
        more_lanes, more_gaps = along((values[chosen, None] + np.diff(values)[chosen, None] * _SUBDIVISIONS).ravel())
        order = np.argsort(np.concatenate([values, more_lanes[:, torn]]))
        lanes, gaps = np.concatenate([lanes, more_lanes])[order], np.concatenate([gaps, more_gaps])[order]
    sizes = np.where(np.isfinite(gaps), np.abs(gaps), np.inf)
    crossings = _nearest(lanes[:, torn], _crossings_and_edges(gaps)[0], centre, fineness)
    padded = np.concatenate([[np.inf], sizes, [np.inf]])
    dips = np.flatnonzero((sizes < padded[:-2]) & (sizes <= padded[2:]))
    dips = np.setdiff1d(dips, [crossings, crossings + 1])
    # Beside a root that is certain, only a deep dip is worth the iterations.
    dips = dips[sizes[dips] < (0.05 if len(crossings) and fineness == 1 else np.inf)]
    dips = dips[np.argsort(sizes[dips], kind="stable")[:4]]
    return lanes.take(np.union1d(crossings + (sizes[crossings + 1] < sizes[crossings]), dips), axis=0)


def _crossings_and_edges(gaps: Floats) -> tuple[Bools, Bools]:
    signs, is_defined = np.sign(gaps), np.isfinite(gaps)
    return (signs[1:] != signs[:-1]) & is_defined[1:] & is_defined[:-1], is_defined[1:] != is_defined[:-1]


def _nearest(values: Floats, flags: Bools, centre: float, fineness: int) -> Ints:
    """The flagged intervals, or the nearest of them if, as with a periodic function, there are very many."""
    flagged = np.flatnonzero(flags)
    distances = np.abs(values[flagged] - centre)
    return flagged[
        np.argsort(np.where(distances < 1e-9, np.inf, distances), kind="stable")[: _MOST_BRACKETS * fineness]
    ]


def _grid(starts: Starts, torn: int, fineness: int, guess: float) -> Floats:
    problem = starts.problem
    reaches = [(-30, 30, 40 * fineness), (-6, 7, 130 * fineness), (-300, 300, 50 * (fineness - 1))]
    decades = np.concatenate([np.logspace(*reach) for reach in reaches])
    ends = [problem.lower[0, torn], problem.upper[0, torn], starts.roles.lowest[torn], starts.roles.highest[torn]]
    marks = np.array([starts.low[torn], starts.high[torn], guess, *ends, 0.0, 1.0])
    numbers = starts.numbers[:: 1 + len(starts.numbers) // 40]
    marks = np.unique(np.concatenate([marks[np.isfinite(marks)], numbers if fineness > 1 else []]))
    # Poles and the edges of domains lie at the sheet's own numbers, and roots often lie close to them.
    offsets = np.logspace(-5, 0, 12)
    beside = marks[:, None] * (1 + np.concatenate([-offsets, offsets]))
    pairs = ((starts.low[torn], starts.high[torn]), (ends[0], ends[1]), (0.0, 1.0), (1.0, 16.0))
    between = [np.linspace(low, high, 30 * fineness) for low, high in pairs if np.isfinite(high - low)]
    grid = np.concatenate([decades, -decades[::2], beside.ravel(), marks, numbers, *between])
    return np.unique(grid[(grid >= ends[0]) & (grid <= ends[1])])

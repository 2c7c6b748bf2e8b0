"""The lines of a grid: at a stated spacing, or graded toward the corners. Each level halves every cell."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats
from ihtlike.sections.outline import Outline, corner_numbers
from ihtlike.sections.shapes import NOTHING

# At level 0, a cell is about this share of its distance from the nearest corner, once it is well away from it.
_GROWTH = {1: 0.125, 2: 0.75}
# The boundary counts as smooth where it turns by less than this many radians.
_SMOOTH_TURN = 0.4
# A stated line gives way to the line through a corner that is within this share of a cell.
_GIVES_WAY = 0.01
# Where the spacing is worked out between two corners. The points crowd toward both, as the lines will.
_HALF = np.concatenate([[0], np.geomspace(1e-9, 0.01, 140)[:-1], np.linspace(0.01, 0.5, 200)])
_SAMPLES = np.concatenate([_HALF, 1 - _HALF[-2::-1]])


@dataclass(frozen=True, eq=False)
class Axis:
    """The lines across one coordinate. `positions` rise, and lie `cells` cells of level 0 from the first line."""

    cells: Floats
    positions: Floats

    def count(self, level: int) -> int:
        return int(round(self.cells[-1]) * 2**level + 1)

    def lines(self, level: int) -> Floats:
        lines = np.interp(np.arange(self.count(level)) / 2**level, self.cells, self.positions)
        is_rounded_zero = (np.abs(lines) < 100 * EPSILON * np.ptp(lines)) & ~np.isin(lines, self.positions)
        return np.where(is_rounded_zero, 0.0, lines)


def stated_axes(outline: Outline, spacings: tuple[float, ...]) -> list[Axis]:
    """Lines at even steps from the lowest point, and one more through each corner that those miss."""
    corners, (has_lines, _) = outline.corners, _kinds_of_corner(outline)
    axes = []
    for axis, spacing in enumerate(spacings):
        low, high = corners[:, axis].min(), corners[:, axis].max()
        needed = np.unique([low, high, *corners[has_lines, axis]])
        steps = (needed - low) / spacing
        taken = np.rint(steps)[np.abs(steps - np.rint(steps)) < _GIVES_WAY]
        lines = np.union1d(needed, low + spacing * np.setdiff1d(np.arange(np.ceil(steps[-1])), taken))
        axes.append(Axis(np.arange(len(lines), dtype=float), lines))
    return axes


def graded_axes(outline: Outline, points: Floats) -> list[Axis]:
    """Near a corner the lines go as the square of their number, which keeps the error of second order there.

    Lines go through the `points` where temperatures are wanted, since interpolation's error is too erratic to estimate.
    """
    corners, (has_lines, is_sharp) = outline.corners, _kinds_of_corner(outline)
    sizes = _feature_sizes(outline, is_sharp)
    axes = []
    for along, wanted_at in zip(corners.T, points.T, strict=True):
        needed = np.unique([along.min(), along.max(), *along[has_lines]])
        for position in wanted_at.clip(needed[0], needed[-1]):
            if np.abs(needed - position).min() > _GIVES_WAY * sizes.min():
                needed = np.union1d(needed, position)
        cells, positions = [np.zeros(1)], [needed[:1]]
        for low, high in pairwise(needed):
            samples = np.append(low + _SAMPLES[:-1] * (high - low), high)
            offsets = (samples - along[:, None]) / sizes[:, None]
            reach = np.where(is_sharp[:, None], 2 * np.arcsinh(np.sqrt(np.abs(offsets))), np.log1p(np.abs(offsets)))
            wanted = np.cumsum(np.diff(np.sign(offsets) * reach).max(axis=0)) / _GROWTH[corners.shape[1]]
            cells.append(cells[-1][-1] + wanted / wanted[-1] * np.ceil(wanted[-1] - 1e-9))
            positions.append(samples[1:])
        axes.append(Axis(np.concatenate(cells), np.concatenate(positions)))
    return axes


def _kinds_of_corner(outline: Outline) -> tuple[Bools, Bools]:
    """For each corner: whether lines go through it, and whether the heat flux may be singular there."""
    count = len(outline.corners)
    if outline.geometry.dimensions == 1:
        return np.ones(count, dtype=bool), np.ones(count, dtype=bool)
    has_lines, directions = np.zeros(count, dtype=bool), np.zeros((count, 2))
    kinds: list[list[tuple[int, frozenset[int]]]] = [[] for _ in range(count)]
    for piece, ends in zip(outline.pieces, corner_numbers(outline), strict=True):
        has_lines[ends] |= piece.curve.is_along_grid
        directions[ends] += piece.curve.normal(np.array([0.0, 1.0])) * [[1], [-1]]
        solids = frozenset(part if outline.geometry.is_solid(part) else NOTHING for part in (piece.left, piece.right))
        for end in ends:
            kinds[end].append((piece.face, solids))
    is_alike = np.array([len(kind) == 2 and kind[0] == kind[1] for kind in kinds])
    is_sharp = ~is_alike | (np.linalg.norm(directions, axis=1) > _SMOOTH_TURN)
    return has_lines | is_sharp, is_sharp


def _feature_sizes(outline: Outline, is_sharp: Bools) -> Floats:
    """The length over which the temperature may change near each corner."""
    corners, numbers = outline.corners, corner_numbers(outline)
    if corners.shape[1] == 1:
        gaps = np.diff(corners[:, 0], prepend=-np.inf, append=np.inf)
        return np.asarray(np.minimum(gaps[1:], gaps[:-1]))
    # At a sharp corner it is the distance to the nearest piece that does not end there.
    distances = np.array([piece.curve.distances(corners) for piece in outline.pieces])
    radii = np.full(len(corners), outline.geometry.size)
    for row, (piece, ends) in enumerate(zip(outline.pieces, numbers, strict=True)):
        curve = piece.curve
        distances[row, ends] = curve.length
        if not curve.is_along_grid:
            radii[ends] = np.minimum(radii[ends], curve.circle.radius if curve.circle else curve.length / _SMOOTH_TURN)
    return np.asarray(np.where(is_sharp, distances.min(axis=0).clip(min=1e3 * outline.geometry.tolerance), radii / 2))

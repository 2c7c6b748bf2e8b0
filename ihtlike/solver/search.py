"""The state of the search for one block's roots: what has been found, and what came closest."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Bools, Floats, all_in_row
from ihtlike.solver.acceptance import Verdict, is_balanced, is_isolated, judge
from ihtlike.solver.algebra import Factors
from ihtlike.solver.newton import newton
from ihtlike.solver.plausibility import faults
from ihtlike.solver.sparse_newton import sparse_newton
from ihtlike.solver.starts import Starts
from ihtlike.solver.system import Problem

_MOST_ISOLATION_TESTS = 6
_MOST_NEAR_MISSES = 6


@dataclass(eq=False)
class Root:
    """`faults` are the counts of plausibility.py. `remoteness` is in decades from the sheet's own numbers."""

    values: Floats
    uncertainty: Floats
    faults: tuple[int, ...]
    remoteness: float
    guess_distance: tuple[float, float]

    @property
    def rank(self) -> tuple[object, ...]:
        return self.guess_distance, self.faults, self.remoteness

    def is_at(self, lanes: Floats) -> Bools:
        return all_in_row(np.abs(lanes - self.values) <= 1e-6 * np.abs(self.values) + self.uncertainty)


def guess_distance(values: Floats, guesses: Floats) -> tuple[float, float]:
    """Relative first, so that every guess counts alike and a value of the wrong sign is as far as can be."""
    gaps = np.abs(values - guesses)
    return round(float(np.nansum(gaps / (np.abs(values) + np.abs(guesses)))), 6), float(f"{np.nansum(gaps):.6g}")


class Search:
    """`guesses` is NaN where there is none. `family` is a point on a family of roots, if one was met."""

    def __init__(self, problem: Problem, guesses: Floats, inputs: Floats) -> None:
        self.problem, self.guesses = problem, guesses
        self.starts = Starts(problem, inputs)
        self.roots: list[Root] = []
        self.family: Floats | None = None
        self.near_misses: Floats = np.empty((0, problem.system.size))
        self._misfits: Floats = np.empty(0)
        self._isolation_tests = 0

    def affordable(self, lanes: int) -> int:
        """That many lanes for a small block, and fewer for one that costs more."""
        system = self.problem.system
        cost = len(system.signs) / 400 + (system.size / 45) ** 2
        return max(1, int(lanes / max(1.0, cost)))

    def best_of(self, lanes: Floats, count: int) -> Floats:
        """Lanes at which the equations can be evaluated: half of them the best, and half as they come."""
        misfits = self.problem.evaluate(lanes, derivatives=False).misfit()
        best = np.argsort(misfits, kind="stable")[: (count + 1) // 2]
        usable = np.flatnonzero(np.isfinite(misfits))
        if not len(usable):
            self._note_misses(lanes, misfits)
        return lanes.take(np.concatenate([np.intersect1d(best, usable), np.setdiff1d(usable, best)])[:count], axis=0)

    def descend(
        self,
        lanes: Floats,
        *,
        keeps_sign: Bools | None = None,
        on_logs: bool = False,
        iterations: int = 60,
        is_race: bool = False,
    ) -> None:
        """Iterates from the lanes, and records what they reach."""
        if self.problem.system.is_sparse:
            for lane in lanes:
                self.offer(*sparse_newton(self.problem, lane[None], keeps_sign=keeps_sign is not None))
                if self.roots:
                    return
        elif len(lanes):
            ends = newton(
                self.problem, lanes, keeps_sign=keeps_sign, on_logs=on_logs, iterations=iterations, is_race=is_race
            )
            if on_logs:
                ends = newton(self.problem, ends, iterations=10)
            is_missed = self.offer(ends)
            if is_missed.any() and not (is_race and self.roots):
                self._offer_zeros(lanes[is_missed], ends[is_missed])

    def offer(self, lanes: Floats, factors: Factors | None = None) -> Bools:
        """Records the lanes that are new roots. Returns which are no root at all."""
        verdict = judge(self.problem, lanes, factors)
        if not verdict.holds.all():
            self._note_misses(lanes[~verdict.holds], verdict.at.misfit()[~verdict.holds])
        is_new = verdict.holds.copy()
        for known in self.roots:
            is_new &= ~known.is_at(lanes)
        counts = (
            faults(verdict.at, lanes, verdict.uncertainty) if is_new.any() else np.zeros((len(lanes), 3), dtype=int)
        )
        # Regular roots first, and the most plausible, since only a few of the others can be tested.
        for lane in np.lexsort((np.abs(lanes).sum(axis=1), *counts.T[::-1], ~verdict.is_regular)).tolist():
            if is_new[lane] and (root := self._root(lanes[lane], verdict, lane, tuple(counts[lane].tolist()))):
                self.roots.append(root)
                is_new &= ~root.is_at(lanes)
        self.roots.sort(key=lambda root: root.rank)
        return ~verdict.holds

    def _root(self, values: Floats, verdict: Verdict, lane: int, counts: tuple[int, ...]) -> Root | None:
        problem = self.problem
        uncertainty = 10 * verdict.uncertainty[lane]
        if not verdict.is_regular[lane]:
            self._isolation_tests += 1
            if self._isolation_tests > _MOST_ISOLATION_TESTS:
                return None
            if problem.system.is_sparse or not is_isolated(problem, values):
                self.family = values if self.family is None else self.family
                return None
            uncertainty = 1e-3 * np.abs(values) + 1e-9 * (values == 0)
        elif (is_noise := (np.abs(values) <= uncertainty) & (values != 0)).any():
            cleaned = problem.clip(np.where(is_noise, 0.0, values)[None])
            values = cleaned[0] if is_balanced(problem.evaluate(cleaned, magnitudes=True), 1e-13)[0] else values
        return Root(values, uncertainty, counts, self._remoteness(values), guess_distance(values, self.guesses))

    def _remoteness(self, values: Floats) -> float:
        starts = self.starts
        if starts.roles.is_angle.all():
            return float(np.round(np.abs(values) + 1e-3 * (values < 0), 6).sum())
        decades = np.log10(np.abs(values) + 1e-300)
        sheet = np.log10(np.abs(starts.numbers))
        outside = np.maximum(decades - sheet.max(), sheet.min() - decades).clip(0) + 0.01 * np.abs(
            decades - np.median(sheet)
        )
        gap = np.maximum(values - starts.high, starts.low - values).clip(0)
        size = np.maximum(
            np.minimum(np.abs(values), np.maximum(np.abs(starts.low), np.abs(starts.high))), 1e-3 * gap + 1e-300
        )
        remoteness = np.where(starts.is_anchored, np.log10(1 + gap / size), outside) + 1e-3 * (values < 0)
        return round(float(remoteness[values != 0].sum()), 6)

    def _offer_zeros(self, starts: Floats, ends: Floats) -> None:
        """Newton only ever approaches a root at zero, and a relative test never passes until it is there."""
        reference = np.maximum(np.abs(starts), np.abs(ends).max(axis=1, keepdims=True))
        has_shrunk = np.abs(ends) < 1e-7 * reference
        if (chosen := has_shrunk.any(axis=1) & (has_shrunk & (ends != 0)).any(axis=1)).any():
            zeroed = self.problem.clip(np.where(has_shrunk, 0.0, ends)[chosen])
            self.offer(np.concatenate([zeroed, newton(self.problem, zeroed, iterations=6)]))

    def _note_misses(self, lanes: Floats, misfits: Floats) -> None:
        # A lane that has run off towards infinity explains little, however well it fits.
        sizes = np.log10(np.abs(lanes).max(axis=1) / np.abs(self.starts.numbers).max() + 1e-300)
        misfits = np.concatenate([self._misfits, misfits + np.nan_to_num(sizes - 3, nan=np.inf).clip(0)])
        order = np.argsort(misfits, kind="stable")[:_MOST_NEAR_MISSES]
        self.near_misses, self._misfits = np.concatenate([self.near_misses, lanes])[order], misfits[order]

"""The state of the search for one block's roots: what has been found, and what came closest."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Bools, Floats, all_in_row
from ihtlike.solver.acceptance import Verdict, family_near, is_firm, judge, may_be_in_a_family, without_noise
from ihtlike.solver.distances import guess_distance, remoteness
from ihtlike.solver.newton import newton
from ihtlike.solver.plausibility import IMPOSSIBLE, TURNS, faults
from ihtlike.solver.starts import Starts
from ihtlike.solver.system import Problem
from ihtlike.solver.tracking import track

_MOST_ISOLATION_TESTS = 6
_MOST_NEAR_MISSES = 6


@dataclass(eq=False)
class Root:
    """`faults` are the counts of plausibility.py. The distances are those of distances.py."""

    values: Floats
    uncertainty: Floats
    faults: tuple[int, ...]
    remoteness: float
    guess_distance: tuple[float, float]
    is_regular: bool
    # A size or an absolute temperature is negative, though its guess is positive.
    defies_guess: bool

    @property
    def rank(self) -> tuple[object, ...]:
        return self.defies_guess, self.guess_distance, self.faults, self.remoteness

    def is_at(self, lanes: Floats) -> Bools:
        return all_in_row(np.abs(lanes - self.values) <= 1e-6 * np.abs(self.values) + self.uncertainty)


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
        self.is_scanned = self.has_fold = False

    def look_for_fold(self, lanes: Floats) -> None:
        """Two roots nearly always have a fold between them, across which the Jacobian's determinant changes sign."""
        if len(lanes) > 1 and not self.problem.system.is_sparse:
            at = self.problem.evaluate(lanes)
            signs = np.linalg.slogdet(at.dense()[np.isfinite(at.residual).all(axis=1)]).sign
            self.has_fold = bool((signs > 0).any() and (signs < 0).any())

    @property
    def has_ordinary_root(self) -> bool:
        """Whether the best root is possible, principal and near the sheet's numbers, with no zero or negative size."""
        if not self.roots:
            return False
        best = self.roots[0]
        is_odd = (best.values == 0) | (self.starts.roles.is_size & (best.values < 0))
        return not (best.faults[IMPOSSIBLE] or best.faults[TURNS] or is_odd.any() or best.remoteness > len(is_odd))

    @property
    def has_settled(self) -> bool:
        """Whether a large block can stop: at a family of roots, or at a possible root with the expected signs."""
        if not self.roots:
            return self.family is not None
        best, starts = self.roots[0], self.starts
        should_be_positive = (starts.low > 0) & ~starts.may_be_in_degrees | starts.roles.is_size
        return not best.faults[IMPOSSIBLE] and not (best.values[should_be_positive] < 0).any()

    def affordable(self, lanes: int) -> int:
        """That many lanes for a small block, and fewer for one that costs more."""
        system = self.problem.system
        kinds = len(system.batches) / 50
        cost = (
            4 + kinds + len(system.signs) / 5000
            if system.is_sparse
            else len(system.signs) / 400 + (system.size / 45) ** 2
        )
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
            for lane, signs in zip(
                lanes, np.broadcast_to(False if keeps_sign is None else keeps_sign, lanes.shape), strict=True
            ):
                self._record(*track(self.problem, lane[None], signs))
                if self.has_settled:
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

    def offer(self, lanes: Floats) -> Bools:
        """Records the lanes that are new roots. Returns which are no root at all."""
        return self._record(lanes, judge(self.problem, lanes))

    def _record(self, lanes: Floats, verdict: Verdict) -> Bools:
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
                if not any(
                    known.is_at(root.values[None])[0] or root.is_at(known.values[None])[0] for known in self.roots
                ):
                    self.roots.append(root)
                is_new &= ~root.is_at(lanes)
        if self.family is not None:
            # Where a family runs into rounding, as where a ratio becomes 0/0, its points can pass for isolated roots.
            self.roots = [root for root in self.roots if is_firm(self.problem, root.values, root.is_regular)]
        self.roots.sort(key=lambda root: root.rank)
        return ~verdict.holds

    def _root(self, found: Floats, verdict: Verdict, lane: int, counts: tuple[int, ...]) -> Root | None:
        problem, is_regular = self.problem, verdict.is_regular[lane]
        uncertainty = 10 * verdict.uncertainty[lane]
        if (values := without_noise(problem, found, uncertainty, is_regular)) is None:
            return None
        if not is_regular or may_be_in_a_family(problem, values, uncertainty):
            self._isolation_tests += 1
            if self._isolation_tests > _MOST_ISOLATION_TESTS:
                return None
            if (family := values if problem.system.is_sparse else family_near(problem, values)) is not None:
                self.family = family if self.family is None else self.family
                return None
            uncertainty = 1e-3 * np.abs(values) + np.where(values == 0, 1e-9 + 10 * np.abs(found), 0.0)
        distance = guess_distance(values, self.guesses)
        is_defied = (values < 0) & (self.guesses > 0) & (self.starts.roles.is_size | (counts[IMPOSSIBLE] > 0))
        return Root(
            values, uncertainty, counts, remoteness(values, self.starts), distance, is_regular, bool(is_defied.any())
        )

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

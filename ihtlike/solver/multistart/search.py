"""The state of the search for one block's roots: what has been found, and what came closest."""

from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Floats, any_in_row
from ihtlike.numerics.dense import DenseSteps
from ihtlike.numerics.iteration import NonlinearEquations, Termination
from ihtlike.numerics.minpack import METHODS, Method, trust_region
from ihtlike.numerics.newton import STRAIGHT, StepPath, newton
from ihtlike.numerics.tolerances import TINY, is_same_root
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.block_newton import iterate_and_judge
from ihtlike.solver.multistart.starting_points import StartingPoints
from ihtlike.solver.priors.block_priors import Priors
from ihtlike.solver.priors.plausibility import DOUBTFUL_STATE_PENALTY, IMPOSSIBLE, PENALTY, TURNS, faults, has_jump
from ihtlike.solver.priors.ranking import Root, guess_distance, remoteness, rivals
from ihtlike.solver.validation.isolation import family_near, is_well_conditioned, may_be_in_a_family, without_noise
from ihtlike.solver.validation.residuals import Verdict, judge

# Evaluations for scipy.optimize.root, where the search stands behind it.
FIRST_EVALUATIONS = 60
_MOST_ISOLATION_TESTS = 6
_MOST_NEAR_MISSES = 6
# The uncertainty that the validation estimates is widened by this factor to tell roots apart.
_UNCERTAINTY_MARGIN = 10
# A multiple root is found only to a few digits: a triple one to five. The second number is for a root at zero.
_MULTIPLE_ROOT_UNCERTAINTY = 1e-3
_MULTIPLE_ZERO_UNCERTAINTY = 1e-9
# A root that is known less well than this may be made of rounding, on the way to a limit such as no heat loss.
_POORLY_DETERMINED = 1e-4
# An unknown that has shrunk by this factor may be converging to zero.
_SHRUNK = 1e-7
_ITERATIONS_AT_ZEROS = 6
# A miss counts against itself for each decade past this many that it has run beyond the sheet's numbers.
_DECADES_OF_GRACE = 3


class Search:
    """`guesses` is NaN where there is none. `roots` stay in order of preference.

    `family` is a point on a family of roots, if one was met. `is_scanned` says that a scan has bracketed every root
    that it could, and that the best of them is an ordinary one.
    """

    def __init__(self, problem: BlockProblem, guesses: Floats, inputs: Floats) -> None:
        self.problem, self.guesses = problem, guesses
        self.priors = Priors(problem, inputs)
        self.starts = StartingPoints(self.priors)
        self.roots: list[Root] = []
        self.family: Floats | None = None
        self.near_misses: Floats = np.empty((0, problem.system.size))
        self.is_scanned = False
        self.has_fold = False
        self.iterations = 0
        self._misfits: Floats = np.empty(0)
        self._isolation_tests = 0
        self._has_run_minpack = False
        self._bracketed: set[Root] = set()

    @cached_property
    def has_guess(self) -> bool:
        return bool(np.isfinite(self.guesses).any())

    @property
    def has_ordinary_root(self) -> bool:
        """Whether the best root is possible, principal, well determined, of usual size and not zero."""
        if not self.roots:
            return False
        best = self.roots[0]
        is_odd = (best.values == 0) | (self.priors.roles.is_size & (best.values < 0))
        is_odd |= self.priors.states.is_doubtful(best.values[None])[0]
        is_odd |= best.uncertainty > _POORLY_DETERMINED * np.abs(best.values)
        # A Rayleigh number or a viscosity, which has a formula, is rightly far from any number in the sheet. So are the
        # pressures and enthalpies of a cycle.
        is_remote = (
            best.remoteness > len(is_odd) + self.problem.system.has_formula.sum() and not self.priors.states.unknowns
        )
        return not (best.faults[IMPOSSIBLE] or best.faults[TURNS] or is_odd.any() or is_remote)

    @property
    def has_settled(self) -> bool:
        """Whether a large block can stop: at a family of roots, or a smooth, possible root with the right signs."""
        if not self.roots:
            return self.family is not None
        best, priors = self.roots[0], self.priors
        # Where a fluid starts or ends a change of phase, its arrays rightly change their pace at once.
        if self.starts.affordable(24) > 1 and not priors.states.unknowns and has_jump(self.problem.system, best.values):
            return False
        should_be_positive = (priors.low > 0) & (priors.roles.zero == 0) | priors.roles.is_size
        return not best.faults[IMPOSSIBLE] and not (best.values[should_be_positive] < 0).any()

    def rivals_of(self, taken: Root) -> list[Root]:
        """The other roots that are as plausible. A guess settles the matter."""
        return [] if self.has_guess else rivals(taken, self.roots, self.priors)

    def best_of(self, points: Floats, count: int) -> Floats:
        """Points at which the equations can be evaluated: the better half in order of fit, and then as they come."""
        misfits = self.problem.evaluate(points, derivatives=False).misfit()
        usable = np.flatnonzero(np.isfinite(misfits))
        if not len(usable):
            self._keep_misses(points, misfits)
        best = usable[np.argsort(misfits[usable], kind="stable")[: (count + 1) // 2]]
        return points.take(np.concatenate([best, np.setdiff1d(usable, best)])[:count], axis=0)

    def run_minpack(self, start: Floats, method: Method, most_evaluations: int) -> None:
        """Runs `scipy.optimize.root`, and records what it reaches."""
        result = trust_region(self.problem, start, method, most_evaluations)
        self.iterations += result.iterations
        self._has_run_minpack |= result.stops[0] != Termination.UNDEFINED_AT_START
        self._record(result.points, judge(self.problem, result.points), method)

    def run_scipy_root(self, starts: Floats) -> None:
        """From the first start: Powell's hybrid method, and Levenberg-Marquardt if that fails."""
        for method in METHODS:
            if len(starts) and not self.roots:
                self.run_minpack(starts[0], method, FIRST_EVALUATIONS)

    def run_newton(
        self, starts: Floats, path: StepPath = STRAIGHT, *, most_iterations: int = 60, stops_early: bool = False
    ) -> None:
        """Iterates from the starts, and records what they reach."""
        if self.problem.system.is_sparse:
            self._run_sparse_newton(starts, path)
        elif len(starts):
            ends = self.iterate(self.problem, starts, path, most_iterations, stops_early)
            is_root = self._record(ends, judge(self.problem, ends), "multistart")
            if not is_root.all() and not (stops_early and self.roots):
                self._try_zeros(starts[~is_root], ends[~is_root])

    def iterate(
        self,
        equations: NonlinearEquations,
        starts: Floats,
        path: StepPath,
        most_iterations: int,
        stops_early: bool = False,
    ) -> Floats:
        """Where Newton ends, on the block's equations or on another form of them. Its ends are not recorded."""
        if not self._has_run_minpack and len(starts):
            # scipy.optimize.root goes first, and no earlier start lay where the equations have a value.
            self.run_scipy_root(self.best_of(starts, 1))
        steps = DenseSteps(*starts.shape)
        result = newton(equations, starts, steps, path=path, most_iterations=most_iterations, stops_early=stops_early)
        self.iterations += result.iterations
        return result.points

    def add_bracketed_root(self, values: Floats, uncertainty: Floats) -> None:
        """For a root that is known by a change of sign within rounding, where no float makes the residual small."""
        evaluation = self.problem.evaluate(values[None], magnitudes=True)
        counts = faults(evaluation, values[None], np.zeros((1, len(values))))[0]
        root = self._ranked(values, uncertainty, tuple(counts.tolist()), True, "bracketing")
        self._bracketed.add(root)
        self._add(root)

    def _run_sparse_newton(self, starts: Floats, path: StepPath) -> None:
        keeps_sign = np.broadcast_to(False if path.keeps_sign is None else path.keeps_sign, starts.shape)
        for start, own_signs in zip(starts, keeps_sign, strict=True):
            result, verdict = iterate_and_judge(self.problem, start[None], own_signs)
            self.iterations += result.iterations
            self._record(result.points, verdict, "Newton")
            if self.has_settled:
                return

    def _try_zeros(self, starts: Floats, ends: Floats) -> None:
        """Newton only ever approaches a root at zero, and a relative test never passes until it is there."""
        reference = np.maximum(np.abs(starts), np.abs(ends).max(axis=1, keepdims=True))
        has_shrunk = np.abs(ends) < _SHRUNK * reference
        if (is_chosen := any_in_row(has_shrunk & (ends != 0))).any():
            zeroed = self.problem.clip(np.where(has_shrunk, 0.0, ends)[is_chosen])
            points = np.concatenate([zeroed, self.iterate(self.problem, zeroed, STRAIGHT, _ITERATIONS_AT_ZEROS)])
            self._record(points, judge(self.problem, points), "multistart")

    def _record(self, points: Floats, verdict: Verdict, method: str) -> Bools:
        """Keeps the new roots and the closest misses. Returns which points are roots."""
        if not verdict.holds.all():
            self._keep_misses(points[~verdict.holds], verdict.evaluation.misfit()[~verdict.holds])
        is_new = verdict.holds.copy()
        for known in self.roots:
            is_new &= ~is_same_root(points, known.values, known.uncertainty)
        if not is_new.any():
            return verdict.holds
        counts = faults(verdict.evaluation, points, verdict.uncertainty)
        counts[:, PENALTY] += DOUBTFUL_STATE_PENALTY * self.priors.states.is_doubtful(points).sum(axis=1)
        if self.problem.system.is_sparse:
            counts[:, PENALTY] += [has_jump(self.problem.system, point) for point in points]
        # Regular roots first, and the most plausible, since only a few of the others can be tested.
        for point in np.lexsort((np.abs(points).sum(axis=1), *counts.T[::-1], ~verdict.is_regular)).tolist():
            if is_new[point] and (isolated := self._if_isolated(points[point], verdict, point)):
                root = self._ranked(*isolated, tuple(counts[point].tolist()), bool(verdict.is_regular[point]), method)
                self._add(root)
                is_new &= ~is_same_root(points, root.values, root.uncertainty)
        if self.family is not None:
            # Where a family runs into rounding, as where a ratio becomes 0/0, its points can pass for isolated roots.
            self.roots = [
                root
                for root in self.roots
                if root in self._bracketed or is_well_conditioned(self.problem, root.values, root.is_regular)
            ]
        return verdict.holds

    def _if_isolated(self, found: Floats, verdict: Verdict, point: int) -> tuple[Floats, Floats] | None:
        """The root's values and their uncertainty, unless it is one of a family."""
        problem, is_regular = self.problem, bool(verdict.is_regular[point])
        uncertainty = _UNCERTAINTY_MARGIN * verdict.uncertainty[point]
        if (values := without_noise(problem, found, uncertainty, is_regular)) is None:
            return None
        if is_regular and not may_be_in_a_family(problem, values, uncertainty):
            return values, uncertainty
        self._isolation_tests += 1
        if self._isolation_tests > _MOST_ISOLATION_TESTS:
            return None
        if (family := values if problem.system.is_sparse else family_near(problem, values)) is not None:
            if self.family is None or self._decades_beyond(family) < self._decades_beyond(self.family):
                self.family = family
            return None
        at_zeros = np.where(values == 0, _MULTIPLE_ZERO_UNCERTAINTY + _UNCERTAINTY_MARGIN * np.abs(found), 0.0)
        return values, _MULTIPLE_ROOT_UNCERTAINTY * np.abs(values) + at_zeros

    def _ranked(
        self, values: Floats, uncertainty: Floats, counts: tuple[int, ...], is_regular: bool, method: str
    ) -> Root:
        must_be_positive = self.priors.roles.is_size | (counts[IMPOSSIBLE] > 0)
        defies_guess = bool(((values < 0) & (self.guesses > 0) & must_be_positive).any())
        distances = remoteness(values, self.priors), guess_distance(values, self.guesses)
        return Root(values, uncertainty, counts, *distances, defies_guess, is_regular, method)

    def _add(self, root: Root) -> None:
        if not any(root.is_same_as(known) for known in self.roots):
            self.roots = sorted([*self.roots, root], key=lambda root: root.rank)

    def _keep_misses(self, points: Floats, misfits: Floats) -> None:
        # A point that has run off towards infinity explains little, however well it fits.
        misfits = np.concatenate([self._misfits, misfits + self._decades_beyond(points)])
        order = np.argsort(misfits, kind="stable")[:_MOST_NEAR_MISSES]
        self.near_misses, self._misfits = np.concatenate([self.near_misses, points])[order], misfits[order]

    def _decades_beyond(self, points: Floats) -> Floats:
        decades = np.log10(np.abs(points).max(axis=-1) / np.abs(self.priors.numbers).max() + TINY)
        return np.asarray(np.nan_to_num(decades - _DECADES_OF_GRACE, nan=np.inf).clip(0))

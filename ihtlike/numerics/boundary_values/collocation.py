"""Boundary-value problems, by `scipy.integrate.solve_bvp` with the exact Jacobians, from starts that need no guess."""

from collections.abc import Iterator
from itertools import chain, product

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.numerics.boundary_values.problem import BoundaryProblem, Profile, ScaledProblem, UnresolvedError
from ihtlike.numerics.boundary_values.profiles import is_new, reversals

# On the residual of the scaled equations. The error of the answer is a hundredth of it or less.
_TOLERANCE, _ROUGH_TOLERANCE = 1e-7, 1e-3
_FIRST_NODES, _MOST_VALUES = 21, 400_000
# Each effort is a tolerance, and the nodes allowed for each stretch. A trial for a further solution gives up soon.
_FINE, _ROUGH, _TRIAL = (_TOLERANCE, 1200), (_ROUGH_TOLERANCE, 1200), (10 * _ROUGH_TOLERANCE, 100)
# A hot steady state has the shape of the cool one, at several times its size.
_MAGNIFICATIONS = (0.2, 3.0, 10.0, 30.0)
_NUDGE = 0.01
# The starts for a constant that is to be found, as multiples of its own.
_FACTORS = (1.0, 0.1, 10.0, 0.01, 100.0, 1e-3, 1e3)
_MOST_LEVELS = 4
# Continuation scales the rates up from this share of their size, by this factor while that works, and else by less.
_FIRST_SHARE, _GROWTH, _LEAST_GROWTH = 1e-4, 4.0, 1.1
# A step of less than this factor is taken to stay on its branch.
_SURE_GROWTH = 1.25
_MOST_RESCALINGS, _SAME_SIZE = 12, 0.5
# No step towards an end's conditions multiplies a state by more than the second number.
_GAUSS_NEWTON_STEPS, _LONGEST_STEP = 20, 10.0
# How much less readily a state moves at one end, if the other end has fixed it.
_RELUCTANCE = 1e-6


class Collocation:
    """A state with no guess starts from each of the `levels`. The constants start from `own`, and have these bounds."""

    def __init__(
        self, problem: BoundaryProblem, guesses: Floats, levels: list[float], own: Floats, low: Floats, high: Floats
    ) -> None:
        self._problem, self._guesses, self._low, self._high = problem, guesses, low, high
        self.starts = list(self._starts(levels[:_MOST_LEVELS], own))

    def solutions(self) -> list[Profile]:
        """The first that is found, and any others that it leads to."""
        keeps_signs = (True,) if self._problem.is_in_extent.all() else (True, False)
        for keeps_sign, is_gradual in product(keeps_signs, (False, True)):
            for start in self.starts[::3] if is_gradual else chain(self.starts, self._marched()):
                rough = self._by_continuation(start, keeps_sign) if is_gradual else self._rough(start, 1.0, keeps_sign)
                if rough and (first := self._refined(rough, keeps_sign)):
                    profiles = [first]
                    for other in self._others(first, start, keeps_sign):
                        refined = self._refined(other, keeps_sign) if is_new(other, profiles) else None
                        profiles += [refined] if refined and is_new(refined, profiles) else []
                    return profiles
        return []

    def _others(self, first: Profile, start: Profile, keeps_sign: bool) -> Iterator[Profile]:
        """Rough solutions from starts that may lead elsewhere: a short range, the guesses, the first magnified."""
        shares = self._problem.shares(start.mesh)[0]
        states, guesses = first.spline(start.mesh), self._guesses
        if np.isnan(guesses).all() and self._seems_alone(Profile(start.mesh, states, first.found)):
            return
        yield from filter(None, [self._by_continuation(start, keeps_sign, extends=True)])
        is_fixed = [self._fixed_states(end, states[:, -end], first.found) for end in (0, 1)]
        pivots = np.select(is_fixed, [states[:, 0], states[:, -1]], 0.0)[:, None]
        starts = [pivots + factor * (states - pivots) for factor in _MAGNIFICATIONS]
        if not np.isnan(guesses).all():
            humps = np.nan_to_num(guesses - states[:, len(shares) // 2])[:, None] * 4 * shares * (1 - shares)
            starts.append(states + humps)
        trials = chain((Profile(start.mesh, at, first.found) for at in starts), self._marched())
        yield from filter(None, (self._solved(trial, 1.0, _TRIAL, keeps_sign) for trial in trials))

    def _marched(self) -> Iterator[Profile]:
        """The run from the guesses, if it reaches the end. For an eigenvalue it has the nearest mode's shape."""
        from scipy.integrate import RK45

        problem, start = self._problem, self.starts[0]
        scaled = ScaledProblem(problem, start, 1.0, True)
        first = self._meeting(0, np.where(np.isnan(self._guesses), start.states[:, 0], self._guesses), start.found)
        mesh, states = [0.0], [first / scaled.scales[:, 0]]

        def rates(place: float, own: Floats) -> Floats:
            return scaled.rates(np.array([place]), own[:, None])[:, 0]

        run = RK45(rates, 0.0, states[0], start.mesh[-1], max_step=start.mesh[1], first_step=start.mesh[1])
        while run.status == "running" and len(mesh) < _TRIAL[1] and not run.step():
            mesh.append(run.t)
            states.append(run.y)
        if run.status == "finished":
            # The mesh must have a node at each switch, as that of a start has.
            nodes = np.union1d(start.mesh, (start.mesh[1:] + start.mesh[:-1]) / 2)
            yield Profile(
                nodes, np.array([np.interp(nodes, mesh, at) for at in np.array(states).T]) * scaled.scales, start.found
            )

    def _seems_alone(self, profile: Profile) -> bool:
        """Linear equations have one solution. Those of a fin, whose errors grow both ways and never swing, do too."""
        problem, states = self._problem, slice(1, 1 + self._problem.count)
        points = problem.points(problem.shares(profile.mesh)[0], profile.states, profile.found)
        moved = points.copy()
        moved[1:] *= 1 + _NUDGE
        samplers = [problem.rates, *filter(None, problem.ends)]
        slopes = [(sampler.slopes(points)[:, 1:], sampler.slopes(moved)[:, 1:]) for sampler in samplers]
        if all(np.allclose(*pair, rtol=_ROUGH_TOLERANCE * _NUDGE, atol=0) for pair in slopes):
            return True
        growths = np.linalg.eigvals(problem.rates.slopes(points[:, 1:-1])[:, states].transpose(2, 0, 1))
        return bool(np.isreal(growths).all() and (growths.real.min(axis=1) * growths.real.max(axis=1) < 0).all())

    def _rough(self, start: Profile, share: float, keeps_sign: bool) -> Profile | None:
        return self._solved(start, share, _ROUGH, keeps_sign)

    def _by_continuation(self, start: Profile, keeps_sign: bool, *, extends: bool = False) -> Profile | None:
        """Lengthens the range by steps. Each stretches the profile, or else `extends` it as it ends."""
        share, growth = _FIRST_SHARE, _GROWTH
        profile = self._rough(start, share, keeps_sign)
        while profile and share < 1:
            longer, ahead = min(share * growth, 1.0), profile
            if extends:
                places = self._problem.mesh_at(self._problem.shares(profile.mesh)[0] * longer / share)
                ahead = Profile(profile.mesh, profile.spline(places), profile.found)
            further = self._rough(ahead, longer, keeps_sign)
            # A flow that turns back may mean a jump to another branch, unless the shortest steps find it too.
            if further and (not extends or growth < _SURE_GROWTH or reversals(further) <= reversals(profile)):
                profile, share, growth = further, longer, min(growth**1.5, _GROWTH) if extends else growth
            elif (growth := growth**0.5) < _LEAST_GROWTH:
                return None
        return profile

    def _refined(self, profile: Profile, keeps_sign: bool) -> Profile | None:
        """The tolerance is relative to the sizes of the start, so it is solved again until those are the answer's."""
        for _ in range(_MOST_RESCALINGS):
            if (better := self._solved(profile, 1.0, _FINE, keeps_sign)) is None:
                return None
            before, after = (np.abs(at.states).max(axis=1) for at in (profile, better))
            if ((after > _SAME_SIZE * before) | (after <= _TOLERANCE**2 * np.maximum(before, after.max()))).all():
                return better if ((self._low <= better.found) & (better.found <= self._high)).all() else None
            profile = better
        return None

    def _starts(self, levels: list[float], own: Floats) -> Iterator[Profile]:
        """Straight lines between states that meet each end's conditions."""
        guesses, low, high = self._guesses, self._low, self._high
        mesh = np.linspace(0, len(self._problem.edges) - 1, (len(self._problem.edges) - 1) * (_FIRST_NODES - 1) + 1)
        seen = set()
        for level in levels:
            for factor in _FACTORS if len(own) else (1.0,):
                found = np.clip(np.where(own == 0, 1.0, own) * factor, low, high)
                first = self._meeting(0, np.where(np.isnan(guesses), level, guesses), found)
                last = self._meeting(1, first, found)
                first = self._meeting(0, last, found)
                if (key := np.concatenate([first, last, found]).tobytes()) not in seen:
                    seen.add(key)
                    yield Profile(mesh, first[:, None] + (last - first)[:, None] * self._problem.shares(mesh)[0], found)

    def _meeting(self, end: int, states: Floats, found: Floats) -> Floats:
        """States that meet one end's conditions. Each condition moves the state that it depends on most simply."""
        sampler = self._problem.ends[end]
        fixed = self._fixed_states(1 - end, states, found)
        for _ in range(_GAUSS_NEWTON_STEPS if sampler else 0):
            assert sampler is not None
            point = self._problem.points(np.array([float(end)]), states[:, None], found)
            misses, slopes = sampler.values(point)[:, 0], sampler.slopes(point)[:, 1 : 1 + self._problem.count, 0]
            if not np.isfinite(misses).all():
                break
            # In `q = h*(T - Tinf)`, the q gives way if the other end has fixed T.
            weights = np.where(fixed, _RELUCTANCE, 1.0) / np.maximum(np.abs(slopes).max(axis=0), 1e-30)
            step = weights * np.linalg.lstsq(slopes * weights, -misses, rcond=None)[0]
            reach = _LONGEST_STEP * np.maximum(np.abs(states), 1.0)
            states = states + step.clip(-reach, reach)
            if (np.abs(step) <= _ROUGH_TOLERANCE * np.abs(states)).all():
                break
        return states

    def _fixed_states(self, end: int, states: Floats, found: Floats) -> Bools:
        """Those that are alone in one of an end's conditions."""
        if (sampler := self._problem.ends[end]) is None:
            return np.zeros(len(states), dtype=bool)
        point = self._problem.points(np.array([float(end)]), states[:, None], found)
        is_in = sampler.slopes(point)[:, 1 : 1 + self._problem.count, 0] != 0
        return np.asarray(is_in[is_in.sum(axis=1) == 1].any(axis=0))

    def _solved(self, start: Profile, share: float, effort: tuple[float, int], keeps_sign: bool) -> Profile | None:
        """With the rates at this share of their size. None if that fails."""
        # Imported late, since scipy.integrate takes long to load.
        from scipy.integrate import solve_bvp

        scaled = ScaledProblem(self._problem, start, share, keeps_sign)
        tolerance, most = effort[0], effort[1] * (len(self._problem.edges) - 1)
        try:
            result = solve_bvp(
                scaled.rates,
                scaled.misses,
                start.mesh,
                start.states / scaled.scales,
                np.zeros(len(start.found)) if len(start.found) else None,
                fun_jac=scaled.rate_slopes,
                bc_jac=scaled.miss_slopes,
                tol=tolerance,
                bc_tol=tolerance / 1000,
                max_nodes=max(most, _MOST_VALUES // self._problem.count**2 * (effort is _FINE)),
            )
        except UnresolvedError:
            return None
        if not result.success or not np.isfinite(result.rms_residuals).all():
            return None
        found = scaled.found(result.p)[0]
        return Profile(result.x, result.y * scaled.scales, found, lambda at: result.sol(at) * scaled.scales)

"""Levenberg and Marquardt's method from many starts at once, with one batch of solves for each step."""

import numpy as np

from ihtlike.arrays import Floats, Ints, sizes_or_one
from ihtlike.studies.fitting.least_squares import Misfit

_STEPS_BETWEEN_HALVINGS = 5
_FIRST_DAMPING, _LEAST_DAMPING, _EASING, _STIFFENING = 1e-3, 1e-12, 0.1, 20.0
# Differences, since one singular member would spoil the factors of an exact Jacobian for all.
_DIFFERENCE_STEP = 1e-7


class Swarm:
    """`members` has a set of parameters in each row. With `is_logarithmic`, the logarithms of the data are fitted."""

    def __init__(self, misfit: Misfit, members: Floats, is_logarithmic: bool) -> None:
        self._misfit, self._is_logarithmic = misfit, is_logarithmic
        count, guesses = misfit.inputs.shape[1], np.nan_to_num(misfit.evaluator.hints.guesses, nan=1.0)
        starts = np.repeat(guesses[:, None], count, axis=1) if misfit.starts is None else misfit.starts.copy()
        starts[misfit.cells] = np.where(misfit.is_used, misfit.measured, starts[misfit.cells])
        self._members, self._damping = members.copy(), np.full(len(members), _FIRST_DAMPING)
        # Indexed by variable, member and row of the data.
        self._values = np.repeat(starts[:, None], len(members), axis=1)
        self._residuals, self._values = self._evaluate(self._members)

    def best(self, count: int) -> Floats:
        """The few that are left after the worse half has been dropped again and again."""
        self._keep(np.flatnonzero(np.isfinite(_costs(self._residuals))))
        while len(self._members) > count:
            for _ in range(_STEPS_BETWEEN_HALVINGS):
                self._step()
            self._keep(np.argsort(_costs(self._residuals), kind="stable")[: max(len(self._members) // 2, count)])
        return self._members

    def _keep(self, kept: Ints) -> None:
        self._members, self._damping = self._members[kept], self._damping[kept]
        self._residuals, self._values = self._residuals[kept], self._values[:, kept]

    def _evaluate(self, members: Floats) -> tuple[Floats, Floats]:
        """Each is solved from the values of the member that it is a move of."""
        misfit, shape = self._misfit, self._values.shape
        values, is_solved = misfit.evaluator.follow(misfit.points(members), self._values.reshape(shape[0], -1))
        values = np.where(is_solved, values, np.nan).reshape(shape)
        modelled = values[misfit.cells].transpose(1, 0, 2)
        misses = (
            np.log(modelled / misfit.measured)
            if self._is_logarithmic
            else (modelled - misfit.measured) * misfit.weights
        )
        return misses[:, misfit.is_used], values

    def _step(self) -> None:
        members, identity = self._members, np.eye(self._members.shape[1])
        steps = _DIFFERENCE_STEP * sizes_or_one(members)
        changes = [self._evaluate(members + steps * unit)[0] - self._residuals for unit in identity]
        jacobians = np.nan_to_num(np.stack(changes, axis=2), posinf=0.0, neginf=0.0)
        norms = sizes_or_one(np.abs(jacobians).max(axis=1))
        jacobians /= norms[:, None]
        normal = jacobians.transpose(0, 2, 1) @ jacobians + self._damping[:, None, None] * identity
        moves = np.linalg.solve(normal, jacobians.transpose(0, 2, 1) @ self._residuals[:, :, None])[:, :, 0]
        moved = np.clip(members - moves * steps / norms, self._misfit.low, self._misfit.high)
        residuals, values = self._evaluate(moved)
        is_better = _costs(residuals) < _costs(self._residuals)
        members[is_better], self._residuals[is_better] = moved[is_better], residuals[is_better]
        self._values[:, is_better] = values[:, is_better]
        self._damping = np.maximum(self._damping * np.where(is_better, _EASING, _STIFFENING), _LEAST_DAMPING)


def _costs(residuals: Floats) -> Floats:
    return np.asarray(np.nan_to_num((residuals**2).sum(axis=1), nan=np.inf, posinf=np.inf))

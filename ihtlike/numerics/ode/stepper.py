"""Chooses SciPy's integrator for a stretch, and takes its steps."""

from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.numerics.ode.accuracy import Accuracy
from ihtlike.numerics.ode.equations import Equations, RightHandSide
from ihtlike.numerics.ode.step import Step

# Up to this many states Radau's two dense factorisations are cheap. Beyond, BDF needs one sparse one.
MOST_DENSE_STATES = 150
# Over a range, so that the rates are seen at over a hundred places even if they seem level.
_FEWEST_STEPS, _FEWEST_EXPLICIT_STEPS = 40, 10
# Radau's errors are about this share of its tolerance, so the explicit method is asked for as much.
_EXPLICIT_SHARE = 0.01
# The equations are stiff once a step is this many times their shortest time constant, which is half of what is stable.
_STIFF = 3.0
# A mode that dies away has gone after many steps. If it is forced, it still holds them to about its time constant,
# where one that is being followed holds them to a third of that.
_MANY_STEPS, _STIFF_IF_FORCED = 80, 0.6
# That is looked at after so many steps, and then each time that their count has grown by this factor.
_FIRST_LOOK, _NEXT_LOOK = 6, 1.25


class Stepper:
    """An explicit method goes first where the rates are smooth. It gives way for good at stiffness, or any trouble.

    `size` is that of the latest full step, which the next integrator begins with.
    """

    def __init__(self, rates: Equations, accuracy: Accuracy, *, is_smooth: bool) -> None:
        self._rates, self._accuracy = rates, accuracy
        self.right_side: RightHandSide = rates
        self.size: float | None = None
        self._length = self._longest = np.inf
        self._is_dense = len(accuracy.scales) <= MOST_DENSE_STATES
        self._is_explicit = is_smooth and self._is_dense
        self._explicit_steps, self._next_look = 0, float(_FIRST_LOOK)
        self._integrator: Any = None

    def set_range(self, length: float, longest_step: float) -> None:
        self._length, self._longest, self._integrator = length, longest_step, None

    def restart(self, right_side: RightHandSide | None = None) -> None:
        """Forgets the steps so far, as it must where the rates jump."""
        self._integrator = None
        if right_side:
            self.right_side, self.size, self._is_explicit = right_side, None, False

    def step(self, time: float, states: Floats, end: float) -> tuple[Step, Floats] | None:
        """A step towards the end, and the states after it. None if it fails."""
        # Imported late, since scipy.integrate takes long to load.
        from ihtlike.numerics.ode.integrators import take_step

        if self._integrator is None or self._integrator.t != time:
            if not np.isfinite(self.right_side(time, states)).all():
                return None
            self._rates.commit()
            self._integrator = self._started(time, states, end)
        integrator, overshoots = self._integrator, self._rates.overshoots
        has_stepped = take_step(integrator, end)
        if self._is_explicit and (not has_stepped or self._rates.overshoots > overshoots or self._is_stiff()):
            self._integrator, self._is_explicit = None, False
            return self.step(time, states, end)
        if not has_stepped:
            self._integrator = None
            return None
        self._rates.commit()
        if integrator.t != end:
            self.size = integrator.step_size
        return Step(time, float(integrator.t), states, integrator.dense_output()), integrator.y

    def _is_stiff(self) -> bool:
        self._explicit_steps += 1
        if self._explicit_steps < self._next_look:
            return False
        self._next_look *= _NEXT_LOOK
        jacobian = self._rates.dense_jacobian(self._integrator.t, self._integrator.y)
        modes = np.linalg.eigvals(jacobian) * self._integrator.step_size
        is_held_back = self._explicit_steps > _MANY_STEPS and np.abs(modes.real).max() > _STIFF_IF_FORCED
        return bool(is_held_back or np.abs(modes).max() > _STIFF)

    def _started(self, time: float, states: Floats, end: float) -> Any:
        from ihtlike.numerics.ode.integrators import DOP853, DenseRadau, ImplicitJacobian, SparseBDF

        rates, right_side = self._rates, self.right_side
        share, fewest = (_EXPLICIT_SHARE, _FEWEST_EXPLICIT_STEPS) if self._is_explicit else (1.0, _FEWEST_STEPS)
        options = {
            "rtol": share * self._accuracy.relative,
            "atol": share * self._accuracy.absolute,
            "max_step": min(self._length / fewest, self._longest),
            "first_step": self.size and min(self.size, abs(end - time)),
        }
        if self._is_explicit:
            return DOP853(rates, time, states, end, **options)
        if self._is_dense:
            return DenseRadau(right_side, time, states, end, jac=right_side.dense_jacobian, **options)

        def jacobian(time: float, states: Floats) -> ImplicitJacobian:
            return ImplicitJacobian(*rates.sparse_jacobians(time, states), rates.rate_rows)

        return SparseBDF(rates, time, states, end, jac=jacobian, **options)

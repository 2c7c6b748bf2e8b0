"""Steps through a range, past every event, and records the states at each row."""

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Floats
from ihtlike.engine.branches import JUMP, other_root
from ihtlike.engine.point_solver import PointResult, PointSolver
from ihtlike.engine.row_validation import StepValidation
from ihtlike.messages import Message, warning
from ihtlike.numerics.ode.accuracy import MOST_UNPOOLED, Accuracy
from ihtlike.numerics.ode.progress import Pace, StateSizes
from ihtlike.numerics.ode.sliding_mode import SlidingMode, caught_state
from ihtlike.numerics.ode.step import Step
from ihtlike.numerics.ode.stepper import MOST_DENSE_STATES, Stepper
from ihtlike.studies.transient.events import CHATTER, Events
from ihtlike.studies.transient.rates import Rates
from ihtlike.studies.transient.state_events import StateEvents
from ihtlike.studies.transient.time_events import schedule_of
from ihtlike.studies.transient.trajectory import Trajectory
from ihtlike.studies.transient.triggers import Triggers

# As a share of the run so far, a step too short to hide an event.
_TINY_STEP = 1e-7
# As a share of the range, a step so short that a state may be caught at a switch.
_SHORT_STEP = 1e-4
# An event within this share of a step halves the next.
_EARLY_EVENT = 0.05
# A state that is caught is looked for after so many short steps in a row.
_SHORT_STEPS = 8
# Explicit steps that may pass a singular point, as shares of the range. None may move a state by more tolerances.
_CROSSING_STEPS, _LARGEST_CROSSING_MOVE = (1e-11, 1e-10, 1e-9, 1e-8), 100


class Integration:
    """One attempt to integrate through the times, with a row at each, until a trigger stops it.

    `time`, `states` and `slopes` are as far as it has come. `refusal` is the error that a step's values gave.
    """

    def __init__(
        self, solver: PointSolver, rates: Rates, accuracy: Accuracy, times: Floats, triggers: Triggers | None
    ) -> None:
        self.solver, self.rates, self.accuracy = solver, rates, accuracy
        self.start, self.end = float(times[0]), float(times[-1])
        self.time, self.states = self.start, rates.cells[rates.dynamics.states, 0]
        self.slopes = rates.cells[rates.dynamics.rates, 0]
        self.refusal: Message | None = None
        # Each step, with the variables at its end. A mesh keeps none.
        self.steps: list[tuple[Step, Floats]] = []
        self.trajectory = Trajectory(rates, times, self.direction)
        self._may_stop = bool(triggers and triggers.may_stop)
        self.sizes = StateSizes(rates, accuracy, self.states)
        self.pace = Pace(self.start, self.states, self.end, may_stop=self._may_stop)
        self.state_events = StateEvents(rates)
        self.events = Events(rates, triggers, self._settle) if triggers else None
        self._validation = StepValidation(solver.plan, solver.hints, rates.dynamics.is_live)
        is_smooth = self.state_events.is_smooth and not len(rates.dynamics.nonlinear)
        self._stepper = Stepper(rates, accuracy, is_smooth=is_smooth)
        # The counts of steps at which singular points were crossed.
        self._crossings: list[int] = []

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def direction(self) -> float:
        return 1.0 if self.end >= self.start else -1.0

    @property
    def _is_over(self) -> bool:
        return bool(self.refusal or (self.events and self.events.stop))

    def run(self) -> bool:
        """False if it broke down."""
        if self.events:
            self._fire(Step.still(self.start, self.states))
            self.trajectory.points[:, 0] = self.rates.cells[self.rates.dynamics.point_cells, 0]
        return not self.refusal if self._is_over else self.run_to(self.end)

    def run_to(self, last: float) -> bool:
        """From where it stands. Past the times that it was made with, it fills in no rows."""
        self.end = self.pace.end = last
        schedule = schedule_of(self.rates, self.time, last, may_stop=self._may_stop)
        self._stepper.set_range(self.length, schedule.longest_step)
        for start, end in schedule.stretches.tolist():
            # From one side of a switch to the other is a matter of rounding.
            self._stand_at(start, self.states)
            while self.time != end:
                has_advanced = self._integrate(end)
                if self._is_over:
                    return not self.refusal
                if not (has_advanced or self._begin_sliding() or self._cross_singular_point(end)):
                    return False
        self.refusal = schedule.refusal
        if not self.refusal:
            self._stand_at(self.end, self.states)
        return not self.refusal

    def search(self, time: float, states: Floats) -> PointResult:
        """The whole sheet at a time and states, on whichever branch it would take there alone."""
        dynamics = self.rates.dynamics
        return self.solver.search(dynamics.point_at(time, states, self.rates.cells[dynamics.held, 0]))

    def _integrate(self, end: float) -> bool:
        """Towards a time, which it may fall short of. False if the integrator fails."""
        short_steps = 0
        while self.time != end:
            overshoots = self.rates.overshoots
            if (taken := self._stepper.step(self.time, self.states, end)) is None or self._is_stalled():
                return False
            (step, states), slopes = taken, self.rates.cells[self.rates.dynamics.rates, 0]
            if abs(step.length) > _TINY_STEP * abs(step.end - self.start):
                inside = self.state_events.missed(self._stepper.right_side, step)
                if inside is not None:
                    return self._integrate(inside)
            instant = self.events.watch.first_instant(step) if self.events else None
            states = states if instant is None else step.states(instant)
            self.trajectory.record(step, step.end if instant is None else instant)
            self.sizes.follow(self.time, self.states, states)
            self.time, self.states = step.end if instant is None else instant, states
            self.slopes = slopes if np.isfinite(slopes).all() else self.slopes
            if len(states) <= MOST_UNPOOLED and not self.events:
                self.steps.append((step, self.rates.committed))
            if not self._is_valid():
                return False
            if instant is not None or self._touches():
                self._fire(step)
                break
            is_laboured = abs(step.length) < _SHORT_STEP * self.length or self.rates.overshoots > overshoots
            short_steps = short_steps + 1 if is_laboured else 0
            if short_steps % _SHORT_STEPS == _SHORT_STEPS - 1 and self._begin_sliding():
                break
        return True

    def _touches(self) -> bool:
        """Whether a state that has been caught makes a trigger rise."""
        if not self.events or not isinstance(mode := self._stepper.right_side, SlidingMode):
            return False
        self.events.watch.touch(self.time, self.states, mode.reach)
        return bool(self.events.watch.rising)

    def _fire(self, step: Step) -> None:
        """The events at the present time, which lies in this step."""
        assert self.events is not None
        self.states = self.events.fire(self.time, self.states, step.length, self.end)
        self.refusal, self.sizes.peaks = self.events.refusal, np.maximum(self.sizes.peaks, np.abs(self.states))
        self._stepper.restart()
        self.pace.excuse()
        # Steps far longer than the stages between events would each be searched for many, and wasted.
        if CHATTER * abs(step.length) < abs(self.time - step.start) < _EARLY_EVENT * abs(step.length):
            self._stepper.size = abs(step.length) / 2
        if self.events.stop:
            self.trajectory.end_at(Step.still(self.time, self.states), self.time)
            return
        if any(time == self.time for _, time in self.events.ends.values()):
            self.trajectory.insert(Step.still(self.time, self.states), self.time)
        if step.length and self.events.log and self.events.log[-1].points[0, 0] == self.time:
            self.trajectory.amend(self.time)

    def _settle(self, time: float, states: Floats) -> None:
        """Solves the equations after something has been set, on the nearest branch, or else on any."""
        if not np.isfinite(self.rates(time, states)).all():
            values = self.search(time, states).values
            self.rates.cells[: len(values), 0] = values
        self.rates.watched.solve(self.rates.cells, self.rates.cells)
        self.rates.commit()

    def _stand_at(self, time: float, states: Floats) -> None:
        """Moves with no step of the integrator's."""
        self.time, self.states = time, states
        self.trajectory.record(Step.still(time, states), time)

    def _is_stalled(self) -> bool:
        self.pace.count(self.time, self.states, lambda: self.accuracy(self.sizes.peaks))
        if self.pace.steps % 20 == 0:
            progress.report("integrating", abs(self.time - self.start) / self.length)
        return self.pace.is_stalled

    def _is_valid(self) -> bool:
        if not self._validation.is_needed:
            return True
        self.rates(self.time, self.states)
        for message in self._validation.new_messages(self.rates.cells):
            if message.severity == "error":
                self.refusal = message
                return False
            self.trajectory.note(message)
        return True

    def _begin_sliding(self) -> bool:
        """Whether a state has just been caught, and is from now on held whenever it is."""
        if len(self.states) > MOST_DENSE_STATES:
            return False
        mode = caught_state(self.rates, self._stepper.right_side, self.time, self.states, self.slopes, self.direction)
        if mode is None:
            return False
        self._stepper.restart(mode)
        self._crossings = []
        self._note_sliding(mode)
        return True

    def _note_sliding(self, mode: SlidingMode) -> None:
        if mode.is_at_jump and (switch := self.state_events.switch_near(self.time, self.states, mode.reach)):
            name, value = self.rates.dynamics.name(mode.state), self.states[mode.state]
            shown = value if abs(value) > abs(mode.moves[0][mode.state]) else 0.0
            held = self.rates.dynamics.plan.model.sheet.reading(name, shown, 6)
            text = f"{name} is held at {held} while this switches back and forth"
            advice = "the states follow the average of the two sides, but a row shows the switch on one side"
            self.trajectory.note(warning("sliding", text, switch, help=advice, names=[name]))

    def _cross_singular_point(self, end: float) -> bool:
        """One tiny explicit step and a search, to pass a point where the branch ends or the Jacobian is singular."""
        tries = sum(steps >= self.pace.last_progress for steps in self._crossings)
        if tries >= len(_CROSSING_STEPS) or self.pace.is_stalled:
            return False
        self._crossings.append(self.pace.steps)
        gap = min(_CROSSING_STEPS[tries] * self.length, abs(end - self.time))
        move = self.direction * gap * self.slopes
        if not (np.abs(move) <= _LARGEST_CROSSING_MOVE * self.accuracy(self.sizes.peaks)).all():
            return False
        time = end if gap == abs(end - self.time) else self.time + self.direction * gap
        values = self.search(time, self.states + move).values
        if not np.isfinite(values[self.rates.dynamics.rates]).all():
            return False
        self._note_jump(values)
        self.rates.cells[: len(values), 0] = values
        self.rates.commit()
        self._stepper.restart(self._stepper.right_side)
        self._stand_at(time, self.states + move)
        return True

    def _note_jump(self, after: Floats) -> None:
        before, nonlinear = self.rates.committed, self.rates.dynamics.nonlinear
        if before[nonlinear].all() and not self.rates.is_near_branch(after):
            advice = "bounds keep {0} to one branch"
            self.trajectory.note(other_root(self.solver.plan, nonlinear, "branch-change", before, after, JUMP, advice))

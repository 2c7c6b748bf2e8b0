"""Finds every switch on time beforehand, so that the integrator can stop at each."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import EPSILON, Floats
from ihtlike.engine.sensitivity import dependents
from ihtlike.messages import Message, Span, error
from ihtlike.model.switches import watched_in
from ihtlike.numerics.ode.step import Step
from ihtlike.studies.transient.margins import Margins
from ihtlike.studies.transient.rates import Rates

MOST_SWITCHES = 100_000
# A run that would pass that limit, unless it stops first, is given this many to stop in.
_MOST_BEFORE_REFUSAL = 5000
# The search begins from so many stretches. They matter only where bounds are estimates, as for a fluid's property.
_STRETCHES = 200
# They are bounded only once, so their formulas may be long.
_MOST_TERMS = 300
# Past this many, mere zeros and crests are a steady oscillation. Short steps follow it better than stops.
_MOST_SMOOTH_STOPS = 400
# A smooth switch in more terms than this is a source that moves over a mesh, which needs no stops.
_MOST_SMOOTH_TERMS = 200
# The integrator keeps this share of the time away from a jump, so that rounding cannot put it on the wrong side.
_CLEARANCE = 16 * EPSILON
# A range with too many jumps is cut by this factor, until it has few enough to try whether the run stops there.
_SHORTENING = 4


@dataclass
class Schedule:
    """The range, in the order travelled, as rows of (from, to) with no switch on time inside any.

    `longest_step` is the spacing of the crests that got no stops. With a `refusal`, the stretches end early.
    """

    stretches: Floats
    longest_step: float = np.inf
    refusal: Message | None = None


def too_many_switches(span: Span) -> Message:
    text = f"this would switch more than {MOST_SWITCHES:,} times in the range, which is the limit"
    return error("limit", text, span, help="integrate over a shorter range, or use the average")


def schedule_of(rates: Rates, start: float, end: float, *, may_stop: bool = False) -> Schedule:
    dynamics, plan = rates.dynamics, rates.dynamics.plan
    on_time = dependents(plan, np.array([dynamics.time])) & ~dynamics.is_on_states
    is_read = dynamics.is_live | dynamics.is_only_watched
    watched = [
        at
        for at in watched_in(plan.model, plan.equation_of[is_read], on_time, dynamics.is_on_states)
        if at.switch.thresholds.is_jump or len(at.terms) <= _MOST_SMOOTH_TERMS
    ]
    if not watched:
        return Schedule(np.array([[start, end]]))
    margins, thresholds = Margins(rates, watched, most_terms=_MOST_TERMS), [at.switch.thresholds for at in watched]
    states, is_jump = rates.cells[dynamics.states, 0], np.array([at.is_jump for at in thresholds])
    allowed, refusal = MOST_SWITCHES, None
    while True:
        most = np.array([allowed if at.switch.is_sharp else _MOST_SMOOTH_STOPS for at in watched])
        step = Step.straight(start, end, states, np.zeros_like(states))
        found = margins.crossings(step, thresholds, _STRETCHES, most, EPSILON**2 * abs(end - start))
        if not len(crowded := np.flatnonzero(is_jump & (found.crowding[:, 0] > 0))):
            break
        refusal = too_many_switches(watched[crowded[0]].span(0))
        if not may_stop or (end := start + (end - start) / _SHORTENING) == start:
            return Schedule(np.empty((0, 2)), refusal=refusal)
        allowed = _MOST_BEFORE_REFUSAL
    direction = np.sign(end - start)
    gaps = _CLEARANCE * np.abs(found.before) * direction
    edges = np.where(found.is_jump, [found.before - gaps, found.after + gaps], (found.before + found.after) / 2)
    stretches = np.concatenate([[start], edges.T.ravel(), [end]]).reshape(-1, 2)
    stretches = stretches[direction * np.diff(stretches)[:, 0] > 0]
    return Schedule(stretches, abs(end - start) / max(found.crowding.max(), 1.0), refusal)

"""Why an integration did not reach the end of its range."""

from dataclasses import replace

import numpy as np

from ihtlike.messages import Message, error, number
from ihtlike.studies.transient.integration import Integration

# A state that changes by its own size in this share of the range is at a singularity, as far as can be told.
_SUDDEN = 1e-6
# Past this, the next few steps overflow.
_HUGE = 1e250
# A switch within so many tolerances of the states is taken for the cause.
_NEAR_SWITCH = 1e3
# Shares of the range at which the equations are tried ahead, to learn why they have no solution.
_LOOKS_AHEAD = (0.0, 1e-9, 1e-6, 1e-3)


def breakdown_of(run: Integration, has_ended: bool) -> Message | None:
    """None if all is well. Rows that are too near a singularity to be right are taken back."""
    runaway = None if run.refusal else _runaway_state(run)
    # The range may end on the singularity itself.
    if has_ended and (runaway is None or np.abs(run.states / run.accuracy.scales).max() <= 1 / _SUDDEN):
        return None
    if runaway is not None:
        rows = run.trajectory
        rows.reached = max(1, int((np.abs(rows.times - run.time)[: rows.reached] > _SUDDEN * run.length).sum()))
    return _explain(run, runaway)


def _runaway_state(run: Integration) -> int | None:
    sizes = np.abs(run.states)
    if sizes.max() > _HUGE:
        return int(np.argmax(sizes))
    speeds = np.abs(run.slopes) * run.length / np.maximum(run.sizes.peaks, run.accuracy.scales)
    return int(np.argmax(speeds)) if speeds.max() * _SUDDEN > 1 else None


def _explain(run: Integration, runaway: int | None) -> Message:
    dynamics = run.rates.dynamics
    reading = dynamics.plan.model.sheet.reading
    stopped = f"the integration stopped at {dynamics.time_name} = {reading(dynamics.time_name, run.time, 6)}"
    if run.refusal:
        return replace(run.refusal, text=f"{stopped}: {run.refusal.text}")
    reach = _NEAR_SWITCH * run.accuracy(run.sizes.peaks) * np.sign(run.slopes)
    if switch := run.state_events.switch_near(run.time, run.states, reach):
        text = f"{stopped}, where this switches back and forth without end"
        advice = "each side drives the state back across; use a narrow ramp, such as min(1, max(0, (Tset - T)/0.01))"
        return error("stalled", text, switch, help=advice)
    if runaway is not None:
        name, value, slope = dynamics.name(runaway), run.states[runaway], run.slopes[runaway]
        text = f"{stopped}, where {name} blows up: it is {reading(name, value)}, and its derivative is {number(slope)}"
        advice = "check the signs in this equation, or end the range before that point"
        return error("blow-up", text, dynamics.span(runaway), help=advice, names=[name])
    for share in _LOOKS_AHEAD:
        gap = share * (run.end - run.start)
        if reason := run.search(run.time + gap, run.states + gap * run.slopes).reason:
            return replace(reason, text=f"{stopped}: {reason.text}")
    state = int(np.argmax(np.abs(run.slopes) / run.accuracy(run.states)))
    text = f"{stopped}, where its steps became too short to reach the end"
    advice = "look for a very fast oscillation, or a function that is not smooth there"
    return error("stalled", text, dynamics.span(state), help=advice, names=[dynamics.name(state)])

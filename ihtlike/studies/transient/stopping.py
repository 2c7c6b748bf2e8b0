"""Why an integration did not reach the end of its range."""

from dataclasses import replace

import numpy as np

from ihtlike.messages import Message, error, number
from ihtlike.studies.rows import STOPPED
from ihtlike.studies.transient.march import March

# A state that changes by its own size in this share of the range is at a singularity, as far as can be told.
SUDDEN = 1e-6


def blowing_up(march: March, share: float = SUDDEN) -> int | None:
    """The state that is running away, if one is."""
    sizes = np.abs(march.states)
    speeds = np.abs(march.slopes) * march.length / np.maximum(march.peaks, march.accuracy.scales)
    if sizes.max() > 1e250:
        return int(np.argmax(sizes))
    return int(np.argmax(speeds)) if speeds.max() * share > 1 else None


def explain_stop(march: March) -> Message:
    dynamics = march.rates.dynamics
    stopped = f"{STOPPED} at {dynamics.plan.model.variables.name(dynamics.time)} = {number(march.time, 6)}"
    if march.refusal:
        return replace(march.refusal, text=f"{stopped}: {march.refusal.text}")
    reach = 1e3 * march.accuracy(march.peaks) * np.sign(march.slopes)
    if switch := march.pulses.switch_near(march.time, march.states, reach):
        text = f"{stopped}, where this switches back and forth without end"
        advice = "each side drives the state back across; use a narrow ramp, such as min(1, max(0, (Tset - T)/0.01))"
        return error("stalled", text, switch, help=advice)
    if (state := blowing_up(march)) is not None:
        name, value, slope = dynamics.name(state), march.states[state], march.slopes[state]
        text = f"{stopped}, where {name} blows up: it is {number(value)}, and its derivative is {number(slope)}"
        advice = "check the signs in this equation, or end the range before that point"
        return error("blow-up", text, dynamics.span(state), help=advice, names=[name])
    for share in (0.0, 1e-9, 1e-6, 1e-3):
        gap = share * (march.times[-1] - march.times[0])
        if reason := march.tracker.search(march.point(march.time + gap, march.states + gap * march.slopes)).reason:
            return replace(reason, text=f"{stopped}: {reason.text}")
    state = int(np.argmax(np.abs(march.slopes) / march.accuracy(march.states)))
    text = f"{stopped}, where its steps became too short to reach the end"
    advice = "look for a very fast oscillation, or a function that is not smooth there"
    return error("stalled", text, dynamics.span(state), help=advice, names=[dynamics.name(state)])

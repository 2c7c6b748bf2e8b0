"""A result does not depend on the length of the range, on the output step, or on an unrelated state."""

import numpy as np
import pytest

from tests.helpers import solve

# Each has a feature that is narrow beside the range, with a width w and a period or place p.
SOURCES = [
    "q = if(abs(t - p) < w, 10/w, 0)",
    "q = exp(-((t - p)/w)^2)/w",
    "q = if(t - p*floor(t/p) < w, 10/w, 0)",
    "Der(phase, t) = 6/p; q = 50*max(0, sin(phase) - 0.95); //@ initial phase = 0",
    "q = 5 - 4.9*step(w - abs(T - 21))",
    "q = if(T < 21, 5, if(T > 21 + p/10, 0, q))",
    "q = 5; //@ when T > 21 + p/10: q = 0; //@ when T < 21: q = 5",
    "q = 0; //@ when abs(t - p) < w: q = q + 3, T = T + 1",
]
UNRELATED = ["Der(z, t) = 0", "Der(z, t) = 1e6", "Der(z, t) = -1e4*(z - 2)", "Der(z, t) = cos(t/20)"]


@pytest.mark.parametrize("seed", range(len(SOURCES)))
def test_a_row_is_the_same_in_any_run(seed):
    random = np.random.default_rng(seed)
    inputs = {"w": 10 ** random.uniform(-4, -1), "p": random.uniform(3, 9)}
    sheet = f"10*Der(T, t) = q - (T - 20); unused = w + p; //@ initial T = 20; {SOURCES[seed]}"
    stretch, rows = random.integers(3, 6), random.integers(7, 50)
    runs = [
        solve(sheet, inputs, integrate="t = 0 .. 10 points 2")["T"][1],
        solve(sheet, inputs, integrate=f"t = 0 .. {10 * stretch} step 10")["T"][1],
        solve(sheet, inputs, integrate=f"t = 0 .. 10 points {rows}")["T"][-1],
        solve(f"{sheet}; {UNRELATED[seed % 4]}; //@ initial z = 1", inputs, integrate="t = 0 .. 10")["T"][-1],
        solve(sheet, inputs, integrate="t = 0 .. 1e4 points 2", stop="t >= 10")["T"][-1],
    ]
    assert runs[0] > 20.05
    assert runs == pytest.approx([runs[0]] * len(runs), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_stop_is_at_the_first_crossing_in_any_run(seed):
    random = np.random.default_rng(seed)
    drift, period = 10 ** random.uniform(-3.5, -2), random.uniform(10, 40)
    sheet = f"Der(Tm, t) = {drift}; T = Tm + 5*sin(2*pi*t/{period}); //@ initial Tm = 0; //@ stop T > 5.5"
    crest = period * (np.ceil(0.5 / drift / period - 0.25) + 0.25)
    ends = [solve(sheet, integrate=f"t = {extent}")["t"][-1] for extent in ("0 ..", "0 .. 1e4", "0 .. 1e8 points 7")]
    ends.append(solve(f"{sheet}; {UNRELATED[seed]}; //@ initial z = 1", integrate="t = 0 .. 1e4")["t"][-1])
    assert crest - period / 4 < ends[0] <= crest
    assert ends == pytest.approx([ends[0]] * len(ends), rel=1e-8)

"""Nothing that switches on a state is stepped over."""

import math

import pytest
from pytest import approx

import ihtlike
from tests.helpers import solve

# Each is a specific heat of 2, and a latent heat of 334 in a narrow band.
BANDS = {
    "if": "if(T < 0, 2, if(T < 0.1, 3342, 2))",
    "step": "2 + 3340*(step(T - 7) - step(T - 7.1))",
    "bell": "2 + 334*exp(-((T - 7)/0.05)^2)/0.05/sqrt(pi)",
    "triangle": "2 + 3340*max(0, 1 - abs(T - 7)/0.1)",
}
MELTING = {"initial": "T = -50", "integrate": "t = 0 .. 1000 points 2"}


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("nodes", [1, 300])
def test_a_latent_heat_is_absorbed(band, nodes):
    sheet = f"function c(T) = {BANDS[band]}; for i = 1 .. {nodes}; c(T[i])*Der(T[i], t) = 1; end"
    assert solve(sheet, **MELTING)["T"][1] == approx(283, rel=2e-6 if nodes == 1 else 1e-4)


def test_a_latent_heat_in_a_table(tmp_path):
    (tmp_path / "c.csv").write_text("-100,2\n6.9,2\n7,3342\n7.1,2\n500,2\n")
    sheet = ihtlike.Worksheet('LOOKUPVAL("c", 1, T, 2)*Der(T, t) = 1', folder=tmp_path)
    assert sheet.solve(**MELTING)["T"][1] == approx(283, rel=1e-4)


def test_a_source_that_a_moving_body_passes():
    sheet = "Der(x, t) = 2; z = (x - 666.6)/0.1; Der(E, t) = 20*exp(-z^2)/sqrt(pi)"
    assert solve(sheet, initial=["x = 0", "E = 0"], integrate="t = 0 .. 1000 points 2")["E"] == approx([0, 1])


@pytest.mark.parametrize(
    ("source", "total"),
    [
        ("Der(E, t) = sin(x)^200", 70 * math.pi * math.comb(200, 100) / 2**200),
        ("r = x - 133; z = r*r; Der(E, t) = exp(-z/1e-4)", 0.01 * math.pi**0.5),
    ],
)
def test_smooth_peaks_on_a_state(source, total):
    found = solve(f"Der(x, t) = 1; {source}", initial=["x = 0", "E = 0"], integrate="t = 0 .. 70*pi points 2")
    assert found["E"][1] == approx(total, rel=1e-6)


def test_a_pulse_on_an_algebraic_unknown():
    sheet = "u^3 + u = t; Der(E, t) = if(abs(u - 1) < 1e-4, 1, 0)"
    assert solve(sheet, initial="E = 0", integrate="t = 0 .. 10 points 2")["E"] == approx([0, 8e-4], rel=1e-5)

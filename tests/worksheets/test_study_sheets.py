"""The worksheets that are studies, against printed figures and exact solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import ihtlike
from tests.worksheets.test_textbook import WORKSHEETS


def solve(name, **inputs):
    solution = ihtlike.load(WORKSHEETS / f"{name}.iht").solve(inputs)
    assert not solution.messages
    return solution


def test_critical_radius():
    found = solve("critical_radius")
    radius = 0.055 / found["h"]
    assert_allclose(found["r"], radius, rtol=1e-7)
    assert_allclose(found["q"], 2 * np.pi * 0.055 * 60 / (1 + np.log(radius / 0.002)))


def test_rectangular_fin_in_two_metals():
    found = solve("rectangular_fin_sweep")
    rates = np.array([found[name] for name in ("qA", "qB", "qD")]).reshape(3, 2, 100)
    assert_allclose(rates[:2, 0, 0], [15.7, 14.9], atol=0.1)
    assert_allclose(rates[:, 0, 9], [151.370, 144.681, 450], atol=1e-3)
    steel = rates[:, 1, 50:]
    assert (np.ptp(steel, axis=0) / steel[2]).max() == pytest.approx(0.01, abs=0.003)


def efficiency(area, surface, start, end):
    """Of a fin with (area*T')' = surface*T, by integrating from the tip at `start` to the base at `end`."""

    def slopes(x, y):
        return y[1] / area(x), surface(x) * y[0], surface(x)

    temperature, heat, ideal = solve_ivp(slopes, (start, end), [1, 0, 0], rtol=1e-9, atol=1e-20).y[:, -1]
    return heat / (temperature * ideal)


@pytest.mark.parametrize("row", [9, 69, 199])
def test_gardner_charts_against_the_fin_equation(row):
    found = {name: values[row] for name, values in solve("gardner_charts").items()}
    # With a length of 1, xi^2 is h/(k*Ap), and the base is 1, 2 or 3 times Ap thick.
    load, inner = 2 * found["xi"] ** 2, 1 / (found["ratio"] - 1)
    expected = {
        "eta_rect": efficiency(lambda x: 1, lambda x: load, 0, 1),
        "eta_tri": efficiency(lambda x: 2 * x, lambda x: load, 1e-12, 1),
        "eta_para": efficiency(lambda x: 3 * x**2, lambda x: load, 1e-12, 1),
        "eta_annular": efficiency(lambda r: r, lambda r: load * r, inner + 1, inner),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-6)


def test_the_wall_converges_to_the_series_at_second_order():
    roots = np.array([brentq(lambda z: z * np.sin(z) - np.cos(z), n * np.pi, (n + 0.5) * np.pi) for n in range(20)])
    weights = 4 * np.sin(roots) / (2 * roots + np.sin(2 * roots))
    errors = []
    for intervals in (20, 200):
        found = solve("transient_wall", N=intervals)
        decays = weights * np.exp(-np.outer(found["t"][1:] / 250, roots**2))
        series = 50 + 350 * decays @ np.cos(np.outer(roots, np.linspace(0, 1, intervals + 1)))
        errors.append(np.abs(found["T"][1:] - series).max())
        assert (found["Tmid"][10], found["Tsurf"][10]) == pytest.approx((236.9, 171.9), abs=0.1)
    assert errors[0] < 0.1 and errors[0] / errors[1] == pytest.approx(100, rel=0.15)


def test_the_map_is_the_book_s_fin_refined():
    coarse, fine = solve("triangular_fin_map", N=5), solve("triangular_fin_map")
    assert_allclose(coarse["T"][:, 0], [50, 47.60, 45.30, 43.11, 41.03, 39.09], atol=0.01)
    assert coarse["qtotal"] == pytest.approx(123.93, abs=0.01)
    assert np.isfinite(fine["T"]).sum() == 41 * 42 / 2 and fine["eta"] == pytest.approx(0.812, abs=0.005)


def test_exchanger_test_log():
    """Against the values of UA that the readings were made from, before they were given errors."""
    found = solve("exchanger_test_log")
    assert_allclose(found["UA"], [*np.linspace(700, 560, 7), 690], rtol=0.02)
    assert found["remark"][-1] == "after cleaning"

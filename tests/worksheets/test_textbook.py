"""The textbook worksheets, held to the books' printed figures and to exact solutions."""

from decimal import Decimal
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ihtlike

WORKSHEETS = Path(__file__).parents[2] / "worksheets"

# Figures are strings, because the last digit sets the tolerance.
TRIANGLE_COLUMNS = [
    "50.00 50.00 50.00 50.00 50.00 50.00",
    "47.60 47.60 47.59 47.58 47.57",
    "45.30 45.30 45.29 45.28",
    "43.11 43.11 43.10",
    "41.03 41.03",
    "39.09",
]
# The book's qtotal, 124.3, is a slip.
TRIANGLE_RATES = {"qfin": "109", "eta": "0.71", "qroot": "15.3", "qtotal": "123.93", "eta_total": "0.81"}
PIN_PRINTED = "58.5 40.9 33.1 29.8 28.8"
PIN_EXACT = "58.5228 40.9312 33.1334 29.7652 28.7703"
# The book's totals, 1.604, 1.375 and 0.229, inherit its slips.
PIN_RATES = {"qfin": "1.6170", "qconv": "1.3781", "qrad": "0.2389"}


@cache
def load(name):
    return ihtlike.load(WORKSHEETS / f"{name}.iht")


def solve(name, **inputs):
    return load(name).solve(inputs)


def printed(figure):
    """Match a figure within one unit of its last digit."""
    return pytest.approx(float(figure), rel=0, abs=10.0 ** Decimal(figure).as_tuple().exponent)


def row(figures):
    return [printed(figure) for figure in figures.split()]


def series(solution, prefix, suffixes):
    return [solution[f"{prefix}{suffix}"] for suffix in suffixes]


def assert_figures(solution, **figures):
    assert {name: solution[name] for name in figures} == {name: printed(text) for name, text in figures.items()}


def assert_second_order(errors):
    """Check errors, or successive changes, from meshes that each halve the spacing of the last."""
    errors = np.asarray(errors)
    assert errors[:-1] / errors[1:] == pytest.approx(4, rel=0.03)


def test_triangular_fin_2d_temperatures():
    assert series(solve("triangular_fin_2d"), "T", range(1, 22)) == row(" ".join(TRIANGLE_COLUMNS))


def test_triangular_fin_2d_heat_rates():
    solution = solve("triangular_fin_2d")
    assert_figures(solution, **TRIANGLE_RATES, chart="0.707", eta_1d="0.812")
    assert solution["qfin"] == printed("108.63")


def test_refined_triangular_fin_defaults_to_the_books_mesh():
    solution = solve("triangular_fin_refined")
    assert solution["T"].shape == (6, 6)
    for i, column in enumerate(TRIANGLE_COLUMNS):
        assert list(solution["T"][i, : 6 - i]) == row(column)
        assert np.isnan(solution["T"][i, 6 - i :]).all()
    assert_figures(solution, **TRIANGLE_RATES)


@pytest.mark.parametrize("n", [2, 5, 40])
def test_refined_triangular_fin_conserves_energy(n):
    solution = solve("triangular_fin_refined", N=n)
    drop = solution["T"][0, :n] - solution["T"][1, :n]
    assert solution["qfin"] == pytest.approx(2 * solution["Gx"] * (drop.sum() - drop[0] / 2))


def test_refined_triangular_fin_converges():
    changes = np.abs(np.diff([solve("triangular_fin_refined", N=n)["qtotal"] for n in (5, 10, 20, 40)]))
    assert (changes[1:] < changes[:-1] / 2).all()


@pytest.mark.parametrize("figures", [PIN_PRINTED, PIN_EXACT], ids=["printed", "exact"])
def test_pin_fin_temperatures(figures):
    assert series(solve("pin_fin"), "T", "12345") == row(figures)


def test_pin_fin_table():
    solution = solve("pin_fin")
    # The book's qcv5 = 0.015, hfcb = 10.1 and hrb = 1.5 are slips, so those cells hold exact values.
    assert series(solution, "qcv", "b12345") == row("0.603 0.451 0.183 0.081 0.043 0.0179")
    assert series(solution, "hfc", "b12345") == row("10.23 8.6 7.3 6.4 5.7 5.5")
    assert series(solution, "hr", "b12345") == row("1.74 1.4 1.3 1.3 1.2 1.2")
    assert_figures(solution, **PIN_RATES)


@pytest.mark.parametrize("base", [30, 100, 600])
def test_pin_fin_sheets_agree(base):
    plain, refined = solve("pin_fin", Tb=base), solve("pin_fin_refined", Tb=base)
    assert refined["T"] == pytest.approx(series(plain, "T", "b12345"))
    assert refined["qrad"] == pytest.approx(plain["qrad"])
    assert (np.diff([*refined["T"], refined["Tinf"]]) < 0).all()


def test_refined_pin_fin_defaults_to_the_books_mesh():
    solution = solve("pin_fin_refined")
    assert list(solution["T"][1:]) == row(PIN_PRINTED)
    assert_figures(solution, **PIN_RATES)


def test_refined_pin_fin_converges_and_conserves_energy():
    solutions = [solve("pin_fin_refined", N=n) for n in (20, 40, 80, 160)]
    assert_second_order(np.diff([solution["qfin"] for solution in solutions]))
    for solution in solutions:
        assert solution["qfin"] == pytest.approx(solution["qconv"] + solution["qrad"])


def test_rectangular_fin():
    solution = solve("rectangular_fin")
    assert_figures(solution, qA="151", etaA="0.96", effA="20.2", RA="0.50", TtipA="95.6")
    assert_figures(solution, qB="144", etaB="0.92", effB="19.3", RB="0.52", TtipB="96.0")
    assert_figures(solution, qD="450", effD="60.0", RD="0.167", TtipD="25")
    assert_figures(solution, qA="151.370", qB="144.681", m="33.33")


def test_rectangular_fin_in_weak_convection():
    assert_figures(solve("rectangular_fin", h=10), qA="15.7", qB="14.9")


@pytest.mark.parametrize("h", [510, 750, 1000])
def test_steel_fin_in_strong_convection_is_as_good_as_infinite(h):
    solution = solve("rectangular_fin", h=h, k=15)
    assert series(solution, "q", "AB") == pytest.approx([solution["qD"]] * 2, rel=0.011)


def test_triangular_fin_1d():
    solution = solve("triangular_fin_1d")
    assert series(solution, "T", "12345") == row("198.6 197.1 195.7 194.3 192.9")
    assert_figures(solution, Qfin="258.4", Qideal="263.8", eta="0.98")
    assert solution["theta"] == pytest.approx(np.arctan(0.1))


@pytest.mark.parametrize(
    ("case", "modes"),
    [
        ("flux", ["flux"]),
        ("ins", []),
        ("conv", ["convection"]),
        ("rad", ["radiation"]),
        ("both", ["convection", "radiation"]),
        ("all", ["flux", "convection", "radiation"]),
    ],
)
def test_plane_wall_face_meets_its_condition(case, modes):
    s = solve("plane_wall")
    face = s[f"T{case}0"]
    gains = {
        "flux": s["q0"],
        "convection": s["h"] * (s["Tinf"] - face),
        "radiation": s["eps"] * s["sigma"] * (s["Tsur"] ** 4 - face**4),
    }
    conducted = s["k"] * (face - s["TR"]) / s["L"] - s["g"] * s["L"] / 2
    assert face > 0
    assert conducted == pytest.approx(sum(gains[mode] for mode in modes), abs=1e-3)


@pytest.mark.parametrize("case", ["given", "flux", "ins", "conv", "rad", "both", "all"])
def test_plane_wall_nodes_lie_on_the_parabola(case):
    s = solve("plane_wall")
    face = s["TL"] if case == "given" else s[f"T{case}0"]
    x = np.arange(3) * s["L"] / 3
    parabola = face + (s["TR"] - face) * x / s["L"] + s["g"] * x * (s["L"] - x) / (2 * s["k"])
    assert series(s, f"T{case}", "012") == pytest.approx(parabola, rel=1e-8)


def test_plane_wall_interface_joins_two_parabolas():
    s = solve("plane_wall")
    a, b = 2 * s["L"] / 3, s["L"] / 3
    leaving_a = s["kA"] * (s["TL"] - s["Tint"]) / a + s["gA"] * a / 2
    entering_b = s["kB"] * (s["Tint"] - s["TR"]) / b - s["gB"] * b / 2
    assert leaving_a == pytest.approx(entering_b)
    assert s["TA"] == pytest.approx((s["TL"] + s["Tint"]) / 2 + s["gA"] * a**2 / (8 * s["kA"]), rel=1e-8)


def integrated_efficiency(section, perimeter, length, ratio, tip_area=0):
    """Integrate the general fin equation, with s measured from the tip and ratio = h/k. No Bessel function is used."""

    def slopes(s, state):
        theta, heat, _ = state
        return [heat / section(s), ratio * perimeter(s) * theta, perimeter(s)]

    start = [1, ratio * tip_area, tip_area]
    theta, heat, area = solve_ivp(slopes, (1e-10 * length, length), start, rtol=1e-10, atol=1e-16).y[:, -1]
    return heat / (ratio * area * theta)


@pytest.mark.parametrize("h", [5, 60, 500])
def test_fin_efficiencies_match_the_integrated_fin_equation(h):
    s = solve("fin_efficiency", h=h)
    length, t, diameter, ratio = s["L"], s["t"], s["D"], h / s["k"]
    disc, rim = np.pi * diameter**2 / 4, s["r1"] + length + t / 2
    pin = (lambda _: disc, lambda _: np.pi * diameter)
    annulus = (lambda x: t * (rim - x), lambda x: 2 * (rim - x))
    expected = {
        "eta_insulated": integrated_efficiency(*pin, length, ratio),
        "eta_pin": integrated_efficiency(*pin, length + diameter / 4, ratio),
        "eta_exact": integrated_efficiency(*pin, length, ratio, tip_area=disc),
        "eta_rect": integrated_efficiency(lambda _: t, lambda _: 2, length + t / 2, ratio),
        "eta_tri": integrated_efficiency(lambda x: t * x / length, lambda _: 2, length, ratio),
        "eta_annular": integrated_efficiency(*annulus, length + t / 2, ratio),
    }
    assert {name: s[name] for name in expected} == pytest.approx(expected)


def test_a_long_fin_forgets_its_tip():
    solution = solve("fin_efficiency", L=1)
    assert solution["eta_long"] == pytest.approx(solution["eta_insulated"])


@pytest.mark.parametrize("htip", [0, 25, 2000])
def test_fin_equation_converges_at_second_order(htip):
    errors = []
    for n in (10, 20, 40, 80):
        s = solve("fin_equation", N=n, htip=htip)
        to_tip = s["a"] * np.linspace(s["L"], 0, n + 1)
        shape = np.cosh(to_tip) + htip / (s["a"] * s["k"]) * np.sinh(to_tip)
        exact = s["thetab"] * shape / shape[0]
        assert s["exact"] == pytest.approx(exact)
        assert s["rms_error"] == pytest.approx(np.sqrt(np.mean((s["theta"] - exact)[1:] ** 2)), rel=1e-4)
        errors.append(np.abs(s["theta"] - exact).max())
    assert_second_order(errors)
    assert errors[-1] < 2e-3

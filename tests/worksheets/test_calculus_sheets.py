"""The shipped sheets that have integrals, events, conditions at both ends and fits, against SciPy."""

from math import pi
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, curve_fit

import ihtlike

WORKSHEETS = Path(__file__).parents[2] / "worksheets"


def solve(name):
    solution = ihtlike.load(WORKSHEETS / f"{name}.iht").solve()
    assert all(message.severity == "note" for message in solution.messages)
    return solution


def test_the_pin_fin_with_no_mesh():
    area = pi * 0.01**2 / 4

    def flux(T):
        return 2.89 * (0.6 + 0.624 * (T - 298.15) ** (1 / 6)) ** 2 * (T - 298.15) + 0.2 * 5.67e-8 * (T**4 - 298.15**4)

    def at_base(tip):
        start = [tip, area * flux(tip)]
        run = solve_ivp(
            lambda _, y: [-y[1] / 14 / area, -pi * 0.01 * flux(y[0])], (0.25, 0), start, rtol=1e-11, atol=1e-13
        )
        return run.y[:, -1]

    solution = solve("pin_fin_continuous")
    assert solution["qfin"][0] == pytest.approx(at_base(brentq(lambda tip: at_base(tip)[0] - 373.15, 299, 305))[1])
    assert solution["Tnode"][0, 1:] == pytest.approx([58.5, 40.9, 33.1, 29.8, 28.8], abs=0.06)


def test_the_fin_experiment():
    def profile(x, h, base):
        m = np.sqrt(4 * h / 110 / 0.012)
        return 22 + (base - 22) * np.cosh(m * (0.3 - x / 1000)) / np.cosh(m * 0.3)

    data = np.loadtxt(WORKSHEETS / "fin_experiment.csv", delimiter=",", skiprows=1, encoding="utf-8")
    solution = solve("fin_experiment")
    assert (solution["h"][0], solution["Tb"][0]) == pytest.approx(curve_fit(profile, *data.T, (12, 90))[0])


def test_the_cooling_time():
    seconds = quad(
        lambda T: 7800 * 600 * 0.002 / (20 * (T - 325.15) + 0.6 * 5.67e-8 * (T**4 - 325.15**4)), 400.15, 1150.15
    )[0]
    assert solve("cooling_time")["time"][0] == pytest.approx(seconds / 60)


def test_the_selective_surface():
    def emitted(T):
        share = 15 / pi**4 * quad(lambda z: z**3 / np.expm1(z), 14387.77 / (2 * T), 300)[0]
        return 5.670374e-8 * T**4 * (0.05 + 0.9 * share)

    absorbed = 900 * emitted(5800) / (5.670374e-8 * 5800**4) + emitted(300)
    exact = brentq(lambda T: absorbed - emitted(T) - 4 * (T - 300), 300, 900)
    assert solve("selective_surface")["T"] == pytest.approx(exact, rel=1e-5)


def test_the_heat_treatment():
    heating = quad(lambda T: 7800 / (40 * (1173.15 - T) + 0.8 * 5.67e-8 * (1173.15**4 - T**4)), 293.15, 1123.15)[0]
    solution = solve("heat_treatment")
    assert (solution["heating"][0], solution["quenching"][0]) == pytest.approx((heating, 13 * np.log(810 / 60)))


def test_the_thermostat():
    """Between two switches the temperature is an exponential."""
    time, T, on, energy = 0.0, 57.0, 0, 0.0
    for end, drawn in ((25200, 0), (27600, 125.4), (86400, 0)):
        while time < end:
            steady, lag, limit = (3000 * on + 4 * 18 + drawn * 12) / (4 + drawn), 627e3 / (4 + drawn), 55 + 5 * on
            wait = lag * np.log((T - steady) / (limit - steady)) if (steady > limit) == on else np.inf
            span = min(wait, end - time)
            time, T, energy = time + span, steady + (T - steady) * np.exp(-span / lag), energy + 3000 * on * span
            on = 1 - on if span == wait else on
    solution = solve("thermostat")
    assert (solution["T"][-1], solution["E"][-1]) == pytest.approx((T, energy / 3.6e6))

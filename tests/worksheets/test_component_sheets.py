"""The worksheets with components and cases, against effectiveness and a bracketed root."""

from math import exp, log, pi

from pytest import approx
from scipy.optimize import brentq

import ihtlike
from tests.worksheets.test_textbook import WORKSHEETS


def counterflow(conductance, hot, cold, difference):
    least, ratio = min(hot, cold), min(hot, cold) / max(hot, cold)
    decay = exp(-conductance / least * (1 - ratio))
    return (1 - decay) / (1 - ratio * decay) * least * difference


def solve(name):
    solution = ihtlike.load(WORKSHEETS / f"{name}.iht").solve()
    assert not solution.messages
    return solution


def test_the_network_of_exchangers():
    found = solve("exchanger_network")
    recovered = counterflow(1800, 2000, 1500, 160 - 40)
    between = 160 - recovered / 2000
    rest = 2000 * (between - 50) - counterflow(1200, 1200, 4000, between - 20)
    assert found["recovery.q"] == approx(recovered)
    assert found["second.UA"] == approx(brentq(lambda size: counterflow(size, 800, 3000, between - 20) - rest, 1, 1e5))
    assert found["recovery.Tho"] == approx(between)


def test_the_pipe_in_three_parts():
    def loss(h, thickness):
        def inside(jacket):
            return 2 * pi * 0.06 * (523.15 - jacket) / log(1 + thickness / 0.06)

        def outside(jacket):
            return 2 * pi * (0.06 + thickness) * (h * (jacket - 293.15) + 0.8 * 5.67e-8 * (jacket**4 - 293.15**4))

        return inside(brentq(lambda jacket: inside(jacket) - outside(jacket), 293, 523))

    found = solve("steam_pipe_in_parts")
    assert (found["q'"], found["windy.q'"]) == approx((loss(6, 0.04), loss(40, 0.04)))
    assert loss(40, found["thicker.r2"] - 0.06) == approx(0.8 * loss(6, 0.04))

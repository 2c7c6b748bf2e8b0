"""The shipped worksheets that have sections, against printed answers and series."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import ihtlike

FOLDER = Path(__file__).parent.parent.parent / "worksheets"


def solve(name):
    solution = ihtlike.load(FOLDER / f"{name}.iht").solve()
    assert not [message for message in solution.messages if message.severity == "warning"]
    return solution


def test_the_fin_has_the_printed_temperatures():
    solution = solve("fin_section")
    printed = [
        [47.60, 47.60, 47.59, 47.58, 47.57],
        [45.30, 45.30, 45.29, 45.28],
        [43.11, 43.11, 43.10],
        [41.03] * 2,
        [39.09],
    ]
    for column, temperatures in enumerate([[50] * 6, *printed]):
        assert solution["fin.T"][column, : len(temperatures)] == pytest.approx(temperatures, abs=0.005)
    assert (solution["q'"], solution["eta"]) == pytest.approx((123.93, 0.81), abs=0.005)


def test_the_chimney_has_the_loss_that_finite_elements_give():
    assert solve("chimney")["q'"] == pytest.approx(1873.9, rel=1e-3)


def test_the_chip_agrees_with_a_series():
    """The chip's temperature and the flux through the bond are cosine series, as the spreader's is."""
    chip, spreader = np.arange(60) * np.pi / 0.005, np.arange(3000) * np.pi / 0.02
    overlaps = (
        0.005
        / 2
        * (np.sinc((spreader[:, None] - chip) * 0.005 / np.pi) + np.sinc((spreader[:, None] + chip) * 0.005 / np.pi))
    )
    slopes, spread = 200 * spreader[1:], np.tanh(spreader[1:] * 0.004)
    compliance = (
        np.append(0.004 / 200 + 1 / 2000, 2 * (slopes + 2000 * spread) / (slopes * (slopes * spread + 2000))) / 0.02
    )
    below = overlaps.T @ (compliance[:, None] * overlaps)
    above = np.diag(0.005 / 2 * (5e-5 + 1 / (150 * chip[1:] * np.tanh(chip[1:] * 0.001))))
    flux = np.append(1, np.linalg.solve(below[1:, 1:] + above, -below[1:, 0]))
    rise = (
        below[0] @ flux / 0.005
        + 5e-5
        + 0.001 / (2 * 150)
        - (flux[1:] / (150 * chip[1:] * np.sinh(chip[1:] * 0.001))).sum()
    )
    assert solve("chip_with_contact")["P'"] == pytest.approx(0.01 * 60 / rise, rel=1.5e-3)


def test_the_quenched_bar_is_the_product_of_two_walls():
    def centre(half, time):
        roots = np.array(
            [brentq(lambda z: z * np.tan(z) - 800 * half / 30, n * np.pi, (n + 0.4999) * np.pi) for n in range(6)]
        )
        return (4 * np.sin(roots) / (2 * roots + np.sin(2 * roots))) @ np.exp(
            -(roots**2) * 30 / 7800 / 500 * time / half**2
        )

    exact = brentq(lambda time: centre(0.02, time) * centre(0.03, time) - 160 / 810, 10, 600)
    assert solve("quenched_bar")["t"][-1] == pytest.approx(exact, rel=1e-3)

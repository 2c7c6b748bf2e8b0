"""The worksheets that show the library, against the same problems solved with `ht`, CoolProp and SciPy."""

import re
from math import exp, pi

import fluids
import ht
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq, fsolve

import ihtlike
from tests.library.references import between_disks, props, transient
from tests.worksheets.test_textbook import WORKSHEETS


def solve(name, **inputs):
    solution = ihtlike.load(WORKSHEETS / f"{name}.iht").solve(inputs)
    assert not solution.messages
    return solution


def test_cable():
    def loss(surface):
        outputs = ("L", "V", "D", "Prandtl", "isobaric_expansion_coefficient")
        k, mu, rho, prandtl, beta = (props(output, "T", (surface + 300) / 2, "P", 1e5, "Air") for output in outputs)
        grashof = 9.81 * beta * (surface - 300) * 0.025**3 * (rho / mu) ** 2
        return ht.Nu_horizontal_cylinder_Churchill_Chu(prandtl, grashof) * k * pi * (surface - 300)

    assert solve("cable_in_still_air")["Ts"] == pytest.approx(brentq(lambda surface: loss(surface) - 60, 301, 900))


def test_tube():
    wall = props("T", "P", 1.2e5, "Q", 0, "Water")

    def outlet(guess):
        cp, mu, k = (props(output, "T", (288.15 + guess) / 2, "Q", 0, "Water") for output in "CVL")
        reynolds = 4 * 0.25 / (pi * 0.025 * mu)
        nusselt = ht.turbulent_Gnielinski(reynolds, cp * mu / k, fluids.Colebrook(reynolds, 1.5e-6 / 0.025))
        return wall - (wall - 288.15) * exp(-nusselt * k * pi * 6 / (0.25 * cp))

    assert solve("tube_flow")["Tmo"] + 273.15 == pytest.approx(brentq(lambda guess: outlet(guess) - guess, 289, wall))


def test_sphere():
    solution = solve("quenched_sphere")
    fourier = 40 / (7800 * 550) * solution["t"] / 0.02**2
    centre, fraction = transient("Sphere", 0, fourier, 1 + 1e-12)
    assert (47 + 780 * centre, fraction) == pytest.approx((227, solution["Q"] / solution["Qo"]))


def test_flue():
    coarse, middle, fine = (solve("flue_section", n=n) for n in (6, 12, 24))
    assert coarse["q'in"] == pytest.approx(coarse["q'out"])
    np.testing.assert_allclose(coarse["T"], coarse["T"].T)
    assert (coarse["q'in"] - middle["q'in"]) / (middle["q'in"] - fine["q'in"]) == pytest.approx(3.5, abs=0.6)


def test_flue_with_isothermal_faces_has_the_shape_factor_of_a_square_channel():
    coarse, fine = (solve("flue_section", n=n, hi=1e9, ho=1e9)["q'out"] for n in (12, 24))
    # The inner corner is singular, so the error falls as the spacing to the power 4/3.
    heat = fine + (fine - coarse) / (2 ** (4 / 3) - 1)
    # The exact value for sides in the ratio of 2, by conformal mapping.
    assert heat / (0.85 * 325) == pytest.approx(10.2341, rel=1e-4)


@pytest.mark.parametrize("shells", [1, 2])
def test_exchanger(shells):
    solution = solve("heat_exchanger", shells=shells)
    ends = (400, 340, 290, solution["Tco"])
    factor = ht.F_LMTD_Fakheri(*ends, shells)
    assert (solution["F"], solution["A"]) == pytest.approx((factor, 1.2 * 2200 * 60 / (350 * factor * ht.LMTD(*ends))))


def test_enclosure():
    direct, area = between_disks(0.5, 0.5, 0.6), pi * 0.25
    resistance = (0.15 / 0.85 + 0.4 / 0.6 + 1 / (direct + (1 - direct) / 2)) / area
    heat = 5.67e-8 * (1200**4 - 500**4) / resistance
    assert solve("radiation_enclosure")["q"] == pytest.approx([heat, -heat, 0])


@pytest.mark.parametrize(
    ("name", "unknown", "known"),
    [
        ("cable_in_still_air", "D", "Ts"),
        ("cable_in_still_air", "Tinf", "Ts"),
        ("tube_flow", "L", "Tmo"),
        ("tube_flow", "psteam", "Tmo"),
        ("quenched_sphere", "h", "t"),
        ("quenched_sphere", "ro", "t"),
        ("flue_section", "a", "q'out"),
        ("heat_exchanger", "Tho", "A"),
        ("radiation_enclosure", "H", "q[1]"),
    ],
)
def test_backwards(name, unknown, known):
    forwards, text = solve(name), (WORKSHEETS / f"{name}.iht").read_text(encoding="utf-8")
    swapped = re.sub(rf"(?m)^{unknown} = .*", f"{known} = {forwards[known]!r} {forwards.units.get(known, '')}", text)
    assert swapped != text
    shown = [f"{unknown} = {unit}" for unit in [forwards.units[unknown]] if unit]
    assert ihtlike.solve(swapped, unit=shown)[unknown] == pytest.approx(forwards[unknown])


def test_the_cycle_on_a_map():
    axes = [-10, 0], [40, 50]
    cooling = RegularGridInterpolator(axes, [[4950, 4150], [7700, 6550]])
    power = RegularGridInterpolator(axes, [[1850, 2040], [2100, 2410]])

    def misses(at):
        return [cooling(at)[0] - 650 * (3 - at[0]), cooling(at)[0] + power(at)[0] - 700 * (at[1] - 32)]

    solution = solve("compressor_map")
    assert [solution["Te"], solution["Tc"]] == pytest.approx(fsolve(misses, [-5, 45]))


def test_the_furnace_gives_the_wall_what_the_fuel_releases():
    solution = ihtlike.load(WORKSHEETS / "gas_furnace.iht").solve()
    assert [message.severity for message in solution.messages] == ["note"]
    moles = {"CO2": 1, "Water": 2, "Oxygen": 0.3, "Nitrogen": 3.76 * 2.3}
    warming = sum(
        count * (props("Hmolar", "T", solution["Tg"], "P", 100, gas) - props("Hmolar", "T", 298.15, "P", 100, gas))
        for gas, count in moles.items()
    )
    # Methane's lower heating value is 802.3 kJ/mol.
    assert solution["q"] == pytest.approx(0.02 / 0.016043 * (802.3e3 - warming), rel=2e-3)
    assert 0.6 * solution["q"] < solution["qrad"] < solution["q"]

"""The worksheets that use states and materials, against the same problems worked with CoolProp, `ht` and SciPy."""

from math import pi

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad
from scipy.optimize import brentq, fsolve

from tests.worksheets.test_library_sheets import solve


def test_refrigeration_cycle():
    def duties(evaporating, condensing):
        low, high = (PropsSI("P", "T", T, "Q", 0, "R134a") for T in (evaporating, condensing))
        h1, s1, density = (PropsSI(output, "P", low, "T", evaporating + 5, "R134a") for output in "HSD")
        h2 = h1 + (PropsSI("H", "P", high, "S", s1, "R134a") - h1) / 0.7
        return 0.004 * density * (np.array([h1, h2]) - PropsSI("H", "P", high, "Q", 0, "R134a"))

    Te, Tc = fsolve(lambda T: duties(*T) - [650 * (275 - T[0]), 800 * (T[1] - 305)], [265, 315])
    cooling, rejected = duties(Te, Tc)
    solution = solve("refrigeration_cycle")
    assert [solution[name] for name in ("Te", "Tc", "COP")] == pytest.approx([Te, Tc, cooling / (rejected - cooling)])


def test_oil_cooler():
    # Midway between the textbook's rows for 370 and 380 K.
    cp, mu, k = 2228, np.sqrt(0.0186 * 0.0141), 0.1365
    q, reynolds = 0.4 * cp * 30, 4 * 0.4 / (120 * pi * 0.005 * mu)
    outlet = brentq(
        lambda T: 0.6 * PropsSI("C", "T", 155 + T / 2, "P", 1e5, "INCOMP::MEG-30%") * (T - 310) - q, 310, 350
    )

    def duty(length):
        inside = ht.laminar_entry_thermal_Hausen(reynolds, cp * mu / k, length, 0.005) * k / 0.005
        return 120 * pi * 0.005 * length / (1 / inside + 1 / 2500) * ht.LMTD(390, 360, 310, outlet)

    solution = solve("oil_cooler")
    assert solution["Tco"] - 37 == pytest.approx(outlet - 310, abs=0.01)
    assert solution["L"] == pytest.approx(brentq(lambda length: duty(length) - q, 0.1, 20), rel=2e-3)


def test_steel_wall():
    def conducted(cold):
        """By Kirchhoff's transform, with straight lines between the textbook's values."""
        temperatures, values = [300, 400, 600, 800, 1000, 1200], [14.9, 16.6, 19.8, 22.6, 25.4, 28.0]
        return quad(np.interp, cold, 1100, args=(temperatures, values), points=[600, 800, 1000])[0] / 0.05

    cold = brentq(lambda cold: conducted(cold) - 2000 * (cold - 300), 300, 590)
    assert solve("steel_wall")["q''"] == pytest.approx(conducted(cold), rel=2e-3)

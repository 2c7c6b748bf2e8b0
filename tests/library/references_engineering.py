"""Reference values for pressure drop, boiling by a fluid's name, radiating gases, and the figures that are listed."""

from math import exp, pi

import fluids
import ht
from CoolProp.CoolProp import PropsSI
from scipy import constants, optimize

from tests.library.reference_tools import Near, area

# The library follows CoolProp's saturated properties with curves.
FITTED = 3e-4


def references():
    topics = (_bars_and_coils, _drag_and_losses, _boiling, _condensation, _gases, _figures)
    return {name: (arguments, value) for topic in topics for name, arguments, value in topic()}


def saturated(fluid, temperature, vapour_at=None):
    """The properties by the names that `ht` gives its arguments."""
    liquid = {"rhol": "D", "mul": "V", "kl": "L", "Cpl": "C"}
    found = {name: PropsSI(key, "T", temperature, "Q", 0, fluid) for name, key in liquid.items()}
    at = vapour_at or temperature
    found |= {name: PropsSI(key, "T", at, "Q", 1, fluid) for name, key in {"rhog": "D", "mug": "V"}.items()}
    found |= {"P": PropsSI("P", "T", at, "Q", 0, fluid), "sigma": PropsSI("I", "T", at, "Q", 0, fluid)}
    found["Hvap"] = PropsSI("H", "T", at, "Q", 1, fluid) - PropsSI("H", "T", at, "Q", 0, fluid)
    return found | {"Pc": PropsSI("Pcrit", fluid), "MW": 1000 * PropsSI("M", fluid)}


def called(function, properties, **arguments):
    wanted = function.__code__.co_varnames[: function.__code__.co_argcount]
    return function(**{name: value for name, value in properties.items() if name in wanted} | arguments)


def _bars_and_coils():
    # No package has Jakob's constants. A bar lies near the round cylinder of its width.
    cylinder = ht.Nu_cylinder_Churchill_Bernstein(3e4, 0.7)
    for shape, tolerance in {"square": 0.1, "square_edge": 0.1, "hexagon": 0.1, "hexagon_edge": 0.1}.items():
        yield f"NuD_bar_EF_{shape}", (3e4, 0.7), Near(cylinder, tolerance)
    # Holman gives 0.205*Re^0.731 for air, whose Pr^(1/3) is 0.9.
    yield "NuD_bar_EF_strip", (1e4, 0.729), Near(0.205 * 1e4**0.731, 2e-3)
    yield "ReDc_IF_coil", (0.02, 0.4), fluids.helical_transition_Re_Schmidt(0.02, 0.4)
    # Kalb and Seader's fit to their own numerical solutions.
    yield "NuD_IF_L_coil", (2000, 2, 0.02, 0.4), Near(0.836 * (2000 / 20**0.5) ** 0.5 * 2**0.1, 0.08)
    yield "NuD_IF_T_coil", (5e4, 4, 0.02, 0.4), ht.helical_turbulent_Nu_Schmidt(5e4, 4, 0.02, 0.4)
    yield "f_IF_coil", (1.5e4, 0.02, 0.4), fluids.helical_turbulent_fd_Schmidt(1.5e4, 0.02, 0.4)
    both_mixed = ht.temperature_effectiveness_basic(0.6, 1.2, "crossflow, mixed 1&2")
    yield "eps_HX_cross_both_mixed", (1.2, 0.6), both_mixed
    # Mikic's later form of the same theory.
    yield "h_contact", (20, 1e6, 2e9, 2e-6, 0.1), Near(1.13 * 20 * 0.1 / 2e-6 * 5e-4**0.94, 0.03)


def _drag_and_losses():
    yield "CD_sphere", (300,), fluids.drag.Clift_Gauvin(300)
    # Dennis and Chang's numerical solution.
    yield "CD_cylinder", (10,), Near(2.846, 0.07)
    for name, pitches in {"aligned": (0.03, 0.03), "staggered": (0.03, 0.026)}.items():
        charted = ht.dP_Zukauskas(1e4, 12, *pitches, 0.02, 1.2, 8)
        yield f"dp_EF_TB_{name}", (1e4, 1.2, 8, *pitches, 0.02, 12), Near(charted, 0.2)
    yield "dp_EF_PB", (1.2, 1.8e-5, 0.5, 0.01, 0.4, 2), fluids.Ergun(0.01, 0.4, 0.5, 1.2, 1.8e-5, 2)
    yield "K_enlargement", (0.6,), fluids.diffuser_sharp(0.6, 1)
    yield "K_contraction", (0.6,), fluids.contraction_sharp(1, 0.6)
    yield "K_fitting", ("Globe valve", 5e3, 0.0508), fluids.Darby3K(2, 5e3, "Valve, Globe valve, standard, β = 1")
    gradient = called(fluids.Muller_Steinhagen_Heck, saturated("R134a", 280), m=300 * pi * 0.005**2, x=0.3, D=0.01)
    yield "dpdz_two_phase", ("R134a", 280, 300, 0.3, 0.01), Near(gradient, FITTED)
    yield "void_fraction", (0.3, 1200, 20), fluids.Zivi(0.3, 1200, 20)


def _boiling():
    water, refrigerant = saturated("Water", 373), saturated("R134a", 280)
    flux = 10 * called(ht.Rohsenow, water, Te=10, Csf=0.013, n=1)
    yield "qs_dprime_NPB_fluid", ("Water", 373, 383, 0.013, 1), Near(flux, FITTED)
    yield "h_NPB_Cooper", ("R134a", 280, 2e4), Near(called(ht.Cooper, refrigerant, q=2e4), FITTED)
    yield "qmax_dprime_NPB_fluid", ("Water", 373), Near(called(ht.Zuber, water, K=0.149), FITTED)
    # Incropera gives 18.9 kW/m² for water at 1 atm, and 238 W/m²·K in his example of a heater at 255 °C.
    # His steam conducts 4% less well than CoolProp's.
    yield "qmin_dprime_FPB_fluid", ("Water", 373.12), Near(18.9e3, 0.01)
    yield "h_bar_FPB_HC_fluid", ("Water", 373.12, 528, 0.006), Near(238, 0.04)
    yield "h_bar_FPB_SP_fluid", ("Water", 373.12, 528, 0.006), Near(238 * 0.67 / 0.62, 0.04)
    flow = {"m": 300 * pi * 0.005**2, "x": 0.3, "D": 0.01}
    coefficient = called(ht.Liu_Winterton, refrigerant, Te=8, **flow)
    yield "h_FB_LW", ("R134a", 280, 288, 300, 0.3, 0.01), Near(coefficient, FITTED)
    # The two correlations were fitted to much the same data, each to about 20%.
    for name in ("h_FB_horizontal", "h_FB_vertical"):
        yield name, ("R134a", 280, 8 * coefficient, 300, 0.3, 0.01, 1.63), Near(coefficient, 0.25)


def _condensation():
    film = saturated("Water", 363, 373)
    with_cooling = film | {"Hvap": film["Hvap"] + 0.68 * film["Cpl"] * 20}

    def plate(height):
        return called(ht.Nusselt_laminar, with_cooling, Tsat=373, Tw=353, L=height)

    yield "h_bar_FCO_VP_fluid", ("Water", 373, 353, 0.01), Near(plate(0.01), 2e-3)
    yield "h_bar_FCO_HT_fluid", ("Water", 373, 353, 0.02, 3), Near(plate(0.06) * 0.729 / 0.9428, FITTED)
    yield "h_bar_FCO_SP_fluid", ("Water", 373, 353, 0.02), Near(plate(0.02) * 0.826 / 0.9428, FITTED)
    yield "h_bar_FCO_IT_fluid", ("Water", 373, 353, 0.02), Near(plate(0.02) * 0.555 / 0.9428, 4e-3)
    coefficient = called(ht.condensation.Shah, saturated("R134a", 310), m=300 * pi * 0.005**2, x=0.3, D=0.01)
    yield "h_FCO_IT_Shah", ("R134a", 310, 300, 0.3, 0.01), Near(coefficient, FITTED)


def _gases():
    # From another implementation of Leckner's fits. At half the temperature the path is halved, to the same 1 m.
    yield "eps_gas", (1000, 101325, 0.2, 0.1, 1), Near(0.3124, 1e-3)
    yield "alpha_gas", (2000, 1000, 101325, 0.2, 0.1, 2), Near(0.3124 * 2**0.5, 1e-3)
    # A sphere of gas with an optical diameter of 0.6 has the emissivity of this one path.
    emitted = area(lambda cosine: 2 * cosine * (1 - exp(-0.6 * cosine)), 0, 1)
    path = optimize.brentq(lambda length: 1 - exp(-0.6 * length) - emitted, 0, 1)
    yield "Le_gas_shape", ("Sphere", 2), Near(2 * path, 0.01)
    yield "Le_gas", (8, 28), 0.9 * 4 * 8 / 28
    # Massman (1998) gives 0.1952 cm²/s at 0 °C and 1 atm, growing as T^1.81.
    yield "DAB_PT", ("Methane", "Air", 2, 300), Near(0.1952e-4 * (300 / 273.15) ** 1.81 * 1.01325 / 2, 0.1)


def _figures():
    yield "molarmass", ("R134a",), Near(2 * 12.011 + 2 * 1.008 + 4 * 18.998, 1e-4)
    yield "Tcrit", ("Water",), 647.096
    yield "Pcrit", ("Water",), 22.064e6
    # Incropera's tables A.11 and A.12.
    yield "emissivity", ("aluminium, anodised",), Near(0.82, 0.03)
    yield "solar_absorptivity", ("Parsons black paint",), 0.98
    yield "Rf_fouling", ("river water",), Near(0.003 * constants.hour * constants.foot**2 / 1.8 / constants.Btu, 0.01)
    # Rohsenow's own figures, as `ht` has them by default.
    yield "Csf_NPB", ("Water on platinum",), 0.013
    yield "n_NPB", ("benzene-chromium",), 1.7

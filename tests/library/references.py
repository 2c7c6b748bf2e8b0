"""A call of every library function, with its value from elsewhere: `ht`, CoolProp, or a numerical solution."""

from functools import cache
from importlib import import_module
from math import exp, gamma, pi, sqrt
from pathlib import Path

import fluids
import ht
import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy import constants, integrate

from tests.library.reference_tools import area, transient


def props(output, *state):
    return PropsSI(output, *state)


def blackbody(wavelength, temperature):
    def emission(microns):
        metres = microns * 1e-6
        photon = constants.h * constants.c / (metres * constants.k * temperature)
        return 2e-6 * pi * constants.h * constants.c**2 / metres**5 / np.expm1(photon)

    return area(emission, 30 / temperature, wavelength) / (constants.sigma * temperature**4)


def tapered(h, k, length, section, perimeter):
    """A fin's efficiency, from the conductance of the part beyond each point, integrated from the tip to the base."""

    def growth(s, conductance):
        return h * perimeter(s) - conductance**2 / (k * section(s))

    options = {"method": "LSODA", "rtol": 1e-10, "atol": 1e-20}
    conductance = integrate.solve_ivp(growth, (1e-7 * length, length), [0.0], **options).y[0, -1]
    return conductance / (h * area(perimeter, 0, length))


def uniform(tip, x=None):
    """The heat rate, or theta at x, of the fin in FIN with 80 K at its base. `tip` is its condition on theta."""
    h, k, perimeter, section, length = FIN
    solution = integrate.solve_bvp(
        lambda x, y: [y[1], h * perimeter / (k * section) * y[0]],
        lambda base, end: [base[0] - 80, tip(*end)],
        np.linspace(0, length, 50),
        np.zeros((2, 50)),
        tol=1e-8,
    )
    return -k * section * solution.y[1, 0] if x is None else solution.sol(x)[0]


def seen(first, second, kernel):
    """The view factor from one rectangle to another, by Gauss's rule over both."""
    points, weights = np.polynomial.legendre.leggauss(24)
    grids = np.meshgrid(*((points + 1) / 2 * side for side in (*first, *second)), indexing="ij")
    return np.einsum("ijkl,i,j,k,l", kernel(*grids), *[weights / 2] * 4) * second[0] * second[1] / pi


def around_a_corner(edge, own, other):
    """Integrated along the edge by hand, and across both widths in polar coordinates, which removes the singularity."""

    def kernel(radius, angle):
        return np.sin(angle) * np.cos(angle) * edge * np.arctan(edge / radius)

    def reach(angle):
        return min(own / np.cos(angle), other / np.sin(angle))

    split = np.arctan2(other, own)
    return sum(integrate.dblquad(kernel, *ends, 0, reach)[0] for ends in ((0, split), (split, pi / 2))) / (
        pi * edge * own
    )


def between_disks(own, other, gap):
    def to_disk(radius):
        total = radius**2 + gap**2 + other**2
        return (1 - (total - 2 * other**2) / sqrt(total**2 - 4 * (radius * other) ** 2)) / 2

    return area(lambda radius: to_disk(radius) * 2 * radius, 0, own) / own**2


def slab(x, t, biot):
    """Theta at depth x in a wall so thick, at 1 m, that it is semi-infinite. Its diffusivity is 1e-5."""
    return transient("Plane Wall", 1 - x, 1e-5 * t, biot)[0]


def node(quarters, temperatures, dx=0.01, dy=0.02):
    """The gain of a 2-D node with k = 15, qdot = 2e5 and the surface of SURFACE, summed over its solid quarters."""
    middle, gain = temperatures["m"], 0.0
    for across, up in quarters:
        gain += 15 * (temperatures[across] - middle) / dx * dy / 2 + 15 * (temperatures[up] - middle) / dy * dx / 2
        exposed = dy / 2 * (OPPOSITE[across] + up not in quarters) + dx / 2 * (across + OPPOSITE[up] not in quarters)
        gain += exposed * surface_flux(middle)
    return gain / (len(quarters) * dx * dy / 4) + 2e5


def surface_flux(temperature):
    return SURFACE[1] * (SURFACE[0] - temperature) + SURFACE[2]


FIN = (60, 180, 0.016, 2e-5, 0.07)
SURFACE = (290, 45, 800)
NODES = {"m": 350, "e": 361, "w": 343, "n": 372, "s": 337}
OPPOSITE = {"e": "w", "w": "e", "n": "s", "s": "n"}
QUARTERS = ("en", "es", "wn", "ws")


def _properties():
    def gas(output):
        return props(output, "T", 450, "P", 1e5, "Air")

    def wet(output, quality=0):
        return props(output, "T", 330, "Q", quality, "Water")

    for key, output in {"rho": "D", "cp": "C", "mu": "V", "k": "L", "Pr": "Prandtl"}.items():
        yield f"{key}_T", ("Air", 450), gas(output)
        yield f"{key}_Tx", ("Water", 330, 0), wet(output)
    yield "nu_T", ("Air", 450), gas("V") / gas("D")
    yield "alpha_T", ("Air", 450), gas("V") / gas("D") / gas("Prandtl")
    yield "beta_T", ("Air", 450), gas("isobaric_expansion_coefficient")
    yield "nu_Tx", ("Water", 330, 1), wet("V", 1) / wet("D", 1)
    yield "v_Tx", ("Water", 330, 0.4), 1 / wet("D", 0.4)
    yield "psat_T", ("Water", 330), wet("P") / 1e5
    yield "Tsat_P", ("Water", 12), props("T", "P", 12e5, "Q", 0, "Water")
    yield "hfg_T", ("Water", 330), wet("H", 1) - wet("H")
    yield "sigma_T", ("Water", 330), wet("I")
    yield "Tfluid_avg", (300, 380), 340
    for key, output in {"rho": "D", "h": "H", "s": "S", "cp": "C", "mu": "V", "k": "L"}.items():
        yield f"{key}_PT", ("Nitrogen", 40, 250), props(output, "P", 40e5, "T", 250, "Nitrogen")


def _convection():
    def local(reynolds):
        return (0.332 * reynolds**0.5 if reynolds < 5e5 else 0.0296 * reynolds**0.8) * 7 ** (1 / 3)

    plate = sum(area(lambda reynolds: local(reynolds) / reynolds, *ends) for ends in ((0, 5e5), (5e5, 2e6)))
    yield "NuL_bar_EF_FP_LM", (2e6, 5e5, 7), plate
    # The Colburn analogy, with the friction coefficient 0.0592/Re^(1/5).
    yield "Nux_EF_FP_LT", (2e6, 5e5, 7), 0.0592 / 2e6**0.2 / 2 * 2e6 * 7 / 7 ** (2 / 3)
    yield "NuD_bar_EF_CY", (6071, 0.7), ht.Nu_cylinder_Churchill_Bernstein(6071, 0.7)
    # Powers chosen to come out whole: 4096 is 2^12, and 32 is 2^5.
    yield "NuD_bar_EF_SP", (4096, 32, 1.4641e-3, 1e-3), 2 + (0.4 * 64 + 0.06 * 256) * 4 * 1.1
    yield "NuD_bar_IF_T_FD", (5e4, 4, 0.3), ht.turbulent_Dittus_Boelter(5e4, 4, heating=False)
    yield "NuD_bar_IF_T_GN", (5e4, 4, 0.021), ht.turbulent_Gnielinski(5e4, 4, 0.021)
    yield "f_IF_T_CB", (5e4, 1e-3), fluids.Colebrook(5e4, 1e-3)
    yield (
        "NuD_bar_IF_L_CEL_CWT",
        (900, 4, 0.02, 2, 7e-4, 4e-4),
        ht.laminar_entry_Seider_Tate(900, 4, 2, 0.02, 7e-4, 4e-4),
    )
    yield "NuD_bar_IF_L_TEL_CWT", (900, 4, 0.02, 2), ht.laminar_entry_thermal_Hausen(900, 4, 2, 0.02)
    yield "NuL_bar_FC_VP", (2e9, 4), ht.Nu_vertical_plate_Churchill(4, 5e8)
    yield "NuD_bar_FC_HC", (2e6, 4), ht.Nu_horizontal_cylinder_Churchill_Chu(4, 5e5)
    # ht has a further factor for turbulence, which is 1 to within 1e-7 at so low a Rayleigh number.
    yield "NuD_bar_FC_SP", (20, 4), ht.Nu_sphere_Churchill(4, 5)
    yield "NuL_bar_FC_HP_up", (2e9,), ht.Nu_horizontal_plate_McAdams(1, 2e9)
    yield "NuL_bar_FC_HP_down", (2e7,), ht.Nu_horizontal_plate_McAdams(1, 2e7, buoyancy=False)


def _phase_change():
    water, g = (957.9, 0.5956, 2257e3), constants.g
    nucleate = ht.Rohsenow(*water[:2], 279e-6, 4217 * 279e-6 / 1.76, 4217, water[2], 0.0589, Te=12, Csf=0.013, n=1.1)
    yield "qs_dprime_NPB", (0.013, 1.1, *water, 4217, 279e-6, 1.76, 0.0589, 12, g), 12 * nucleate
    yield "qmax_dprime_NPB", (*water, 0.0589, g), ht.Zuber(0.0589, water[2], *water[:2], K=0.149)
    # Bromley's own form gives h, from the dynamic viscosity of the vapour.
    film = (0.0331**3 * 0.5956 * 957.3044 * g * (2257e3 + 0.8 * 1980 * 155) / (3e-5 * 0.5956 * 0.006 * 155)) ** 0.25
    for name, factor in (("NuD_bar_FPB_HC", 0.62), ("NuD_bar_FPB_SP", 0.67)):
        yield name, (*water, 1980, 3e-5, 0.0331, 155, 0.006, g), factor * film * 0.006 / 0.0331
    # Labuntsov's law, at a Reynolds number of 10^4, whose power 3/4 is 1000.
    yield "NuL_bar_FCO_VP", (1e4, 4), 1e4 / (8750 + 29 * 747)


def _nodes():
    def call(name, quarters):
        sides = [side for side in "mewns" if side == "m" or side in "".join(quarters)]
        exposure = SURFACE if len(quarters) < 4 else ()
        return name, (*(NODES[side] for side in sides), 15, 2e5, 0.01, 0.02, *exposure), node(quarters, NODES)

    yield call("fd_2d_int", QUARTERS)
    for side in "nsew":
        yield call(f"fd_2d_psur_{side}", [quarter for quarter in QUARTERS if side not in quarter])
    for corner in QUARTERS:
        yield call(f"fd_2d_ec_{corner}", [OPPOSITE[corner[0]] + OPPOSITE[corner[1]]])
        yield call(f"fd_2d_ic_{corner}", [quarter for quarter in QUARTERS if quarter != corner])
    level, sides = NODES | {"n": 350, "s": 350}, surface_flux(350) * 0.04 / 1e-4
    yield "fd_1d_int", (350, 361, 343, 15, 2e5, 0.01), node(QUARTERS, level)
    yield "fd_1d_xsur_i", (350, 361, 343, 15, 2e5, 1e-4, 0.04, 0.01, *SURFACE), node(QUARTERS, level) + sides
    for side, inner in ("ew", "we"):
        gain = node([inner + "n", inner + "s"], level)
        yield f"fd_1d_sur_{side}", (350, NODES[inner], 15, 2e5, 0.01, *SURFACE), gain
        yield f"fd_1d_xsur_{side}", (350, NODES[inner], 15, 2e5, 1e-4, 0.04, 0.01, *SURFACE), gain + sides


def _transients():
    yield "T_xt_trans", ("Sphere", 0.6, 0.15, 2.5, 600, 300), 300 + 300 * transient("Sphere", 0.6, 0.15, 2.5)[0]
    yield "Q_over_Qo_trans", ("Cylinder", 0.15, 2.5), transient("Cylinder", 0, 0.15, 2.5)[1]
    yield "T_xt_semi_CST", (0.05, 400, 1e-5, 300, 500), 500 - 200 * slab(0.05, 400, 1e12)
    yield "T_xt_semi_conv", (0.05, 400, 1e-5, 20, 300, 300, 500), 500 - 200 * slab(0.05, 400, 15)
    yield "qs_dprime_semi_CST", (400, 1e-5, 20, 300, 500), 200 * sqrt(20 * 2e6 / 400) / gamma(0.5)
    # The sum of the pulses of heat that have entered so far.
    rise = area(lambda age: 5e4 / 2e6 * exp(-(0.05**2) / (4e-5 * age)) / sqrt(pi * 1e-5 * age), 0, 400)
    yield "T_xt_semi_CHF", (0.05, 400, 1e-5, 20, 300, 5e4), 300 + rise


def _fins():
    def straight(power, length=0.04):
        return tapered(60, 180, length, lambda s: 0.002 * (s / length) ** power, lambda s: 2.0)

    def pin(power, length=0.04):
        def diameter(s):
            return 0.002 * (s / length) ** power

        return tapered(60, 180, length, lambda s: pi * diameter(s) ** 2 / 4, lambda s: pi * diameter(s))

    efficiencies = {"rect": straight(0, 0.041), "tri": straight(1), "parabolic": straight(2)}
    for shape, value in (efficiencies | {"pin": pin(0, 0.0405), "pin_tri": pin(1), "pin_parabolic": pin(2)}).items():
        yield f"eta_fin_{shape}", (60, 180, 0.002, 0.04), value
    yield "eta_fin_annular", (60, 180, 0.002, 0.025, 0.065), ht.fin_efficiency_Kern_Kraus(0.05, 0.132, 0.002, 180, 60)
    m = sqrt(60 * 0.016 / (180 * 2e-5))
    tips = {
        "convective": ((*FIN, 80), lambda theta, slope: 180 * slope + 60 * theta),
        "adiabatic": ((*FIN, 80), lambda theta, slope: slope),
        "fixed": ((*FIN, 80, 25), lambda theta, slope: theta - 25),
        "infinite": ((*FIN[:4], 80), lambda theta, slope: slope + m * theta),
    }
    for tip, (arguments, condition) in tips.items():
        yield f"q_fin_{tip}", arguments, uniform(condition)
        yield f"theta_fin_{tip}", (0.03, *arguments), uniform(condition, 0.03)


def _resistances_and_exchangers():
    yield "Rth_wall", (0.2, 0.8, 5), 0.05
    yield "Rth_convection", (25, 4), 0.01
    yield "Rth_cylinder", (0.03, 0.05, 0.4, 2), ht.R_cylinder(0.06, 0.1, 0.4, 2)
    yield "Rth_sphere", (0.03, 0.05, 0.4), area(lambda radius: 1 / (0.4 * 4 * pi * radius**2), 0.03, 0.05)
    yield "LMTD", (60, 25), ht.LMTD(100, 55, 30, 40)
    yield "eps_HX_shell", (1.8, 0.6, 2), ht.effectiveness_from_NTU(1.8, 0.6, "S&T", 2)
    for name, subtype in EXCHANGERS.items():
        yield name, (1.8, 0.6), ht.effectiveness_from_NTU(1.8, 0.6, subtype)


EXCHANGERS = {
    "eps_HX_parallel": "parallel",
    "eps_HX_counter": "counterflow",
    "eps_HX_cross_unmixed": "crossflow approximate",
    "eps_HX_cross_Cmax_mixed": "crossflow, mixed Cmax",
    "eps_HX_cross_Cmin_mixed": "crossflow, mixed Cmin",
}


def _radiation():
    yield "F_lambda_T", (2.5, 1500), blackbody(2.5, 1500)
    facing = seen((2, 3), (2, 3), lambda x, y, u, v: 1.5**2 / ((x - u) ** 2 + (y - v) ** 2 + 1.5**2) ** 2)
    yield "Fij_parallel_rects", (2, 3, 1.5), facing
    yield "Fij_perpendicular_rects", (2, 3, 1.5), around_a_corner(2, 3, 1.5)
    yield "Fij_coaxial_disks", (0.2, 0.3, 0.25), between_disks(0.2, 0.3, 0.25)


@cache
def references():
    """For each function's name, its arguments and its value. Each references_*.py beside this file adds its own."""
    topics = (
        _properties,
        _convection,
        _phase_change,
        _nodes,
        _transients,
        _fins,
        _resistances_and_exchangers,
        _radiation,
    )
    found = {name: (arguments, float(value)) for topic in topics for name, arguments, value in topic()}
    for path in sorted(Path(__file__).parent.glob("references_*.py")):
        found |= import_module(f"tests.library.{path.stem}").references()
    return found

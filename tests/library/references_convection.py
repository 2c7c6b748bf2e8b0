"""Reference values for convection and condensation.

Where `ht` has no such correlation and there is no exact solution, the value comes from the form that its source prints,
which is arranged otherwise than the declaration, or from numbers whose powers come out whole.
"""

from math import cos, exp, log, pi, radians, sin, sqrt

import fluids
import ht
import numpy as np
from scipy import constants, integrate, linalg, special

from tests.library.reference_tools import Near, area


def references():
    topics = (_plates, _bodies, _tubes, _ducts, _free_plates, _cavities, _condensation)
    return {name: (arguments, value) for topic in topics for name, arguments, value in topic()}


def blasius_shear():
    """f''(0), from one run with f''(0) = 1, since the equation can be rescaled."""
    run = integrate.solve_ivp(lambda _, f: [f[1], f[2], -f[0] * f[2] / 2], (0, 12), [0, 0, 1], rtol=1e-10, atol=1e-12)
    return run.y[1, -1] ** -1.5


def _plates():
    # At Pr = 1 the temperature has the profile of the velocity, so the exact Nusselt number follows from the shear.
    shear = blasius_shear()
    yield "Nux_EF_FP_L", (4e4, 1), Near(shear * 200, 1e-3)
    yield "NuL_bar_EF_FP_L", (4e4, 7), ht.Nu_horizontal_plate_laminar_Baehr(4e4, 7)
    yield "Nux_EF_FP_T", (3.2e6, 8), 0.0296 * 160000 * 2
    yield "NuL_bar_EF_FP_T", (3.2e6, 8), area(lambda reynolds: 0.0296 * reynolds**-0.2 * 2, 0, 3.2e6)
    yield "Nux_EF_FP_L_CO", (4e4, 0.02), ht.Nu_horizontal_plate_laminar_Churchill_Ozoe(4e4, 0.02) / 2
    yield "Nux_EF_FP_L_CHF", (4e4, 8), 0.453 * 200 * 2
    yield "Nux_EF_FP_T_CHF", (3.2e6, 8), 0.0308 * 160000 * 2
    mean_excess = area(lambda x: x / (0.453 * sqrt(4e4 * x) * 2), 0, 1)
    yield "NuL_bar_EF_FP_L_CHF", (4e4, 8), Near(1 / mean_excess, 1e-3)
    yield "Nux_EF_FP_L_USL", (4e4, 8, 1.6, 0.1), 0.332 * 200 * 2 / (7 / 8) ** (1 / 3)
    yield "Nux_EF_FP_T_USL", (3.2e6, 8, 1.024, 0.001), 0.0296 * 160000 * 2 / (511 / 512) ** (1 / 9)
    yield "Cfx_EF_FP_LT", (4e4, 5e5), Near(2 * shear / 200, 1e-3)
    drag = area(lambda re: 0.664 / sqrt(re), 0, 5e5) + area(lambda re: 0.0592 / re**0.2, 5e5, 2e6)
    yield "Cf_bar_EF_FP_LM", (2e6, 5e5), drag / 2e6


def _bodies():
    yield "NuD_bar_EF_CY_HI", (6071, 0.7), Near(ht.Nu_cylinder_Churchill_Bernstein(6071, 0.7), 0.1)
    yield "NuD_bar_EF_CY_ZU", (7992, 4, 3), ht.Nu_cylinder_Zukauskas(7992, 4, 3)
    yield "NuD_bar_EF_drop", (400, 8), 26
    # ht reads the correction for the rows from Zukauskas's curve, and the textbook rounds it to two digits.
    for name, pitches in (("aligned", (0.03, 0.03)), ("staggered", (0.04, 0.03))):
        value = ht.Nu_Zukauskas_Bejan(1.3e4, 4, 8, pitches[1], pitches[0], Pr_wall=3)
        yield f"NuD_bar_EF_TB_{name}", (1.3e4, 4, 3, *pitches, 8), Near(value, 0.01)
    # The diagonal pitch is 0.025, so the two diagonal gaps together are the narrower passage.
    yield "Vmax_EF_TB_staggered", (6, 0.048, 0.007, 0.02), 6 * 0.048 / (2 * 0.005)
    opening = 0.01**2 / (4 * 0.04**2)
    geometry = 2 * sqrt(opening) * (1 - 2.2 * sqrt(opening)) / (1 + 0.2 * (5 - 6) * sqrt(opening))
    flow = 2 * sqrt(2e4) * sqrt(1 + 0.005 * 2e4**0.55)
    yield "NuD_bar_EF_jet_round", (2e4, 0.7, 0.01, 0.05, 0.04), geometry * flow * 0.7**0.42
    # Martin's own form is on the hydraulic diameter, here 0.02.
    power = 0.695 - 1 / (4 + 2.5**1.33 + 3.06)
    yield "NuD_bar_EF_jet_slot", (2e4, 0.7, 0.01, 0.05, 0.08), 1.53 * 2e4**power / (4 + 2.5 + 1.39) * 0.7**0.42
    stanton = 2.06 * 900**-0.575 / 0.4 / 0.7 ** (2 / 3)
    yield "NuD_bar_EF_PB", (900, 0.7, 0.4), stanton * 900 * 0.7
    yield "NuD_bar_EF_PB_WK", (900, 4), ht.Nu_Wakao_Kagei(900, 4)


def _tubes():
    def smooth(reynolds):
        return ht.turbulent_Gnielinski(reynolds, 4, (1.8190 * np.log10(reynolds) - 1.64) ** -2)

    yield "f_IF_T_PE", (5e4,), Near(fluids.Colebrook(5e4, 0), 0.01)
    yield "NuD_IF_CWT", (5e4, 4), Near(smooth(5e4), 1e-4)
    yield "NuD_IF_CHF", (2650, 4), Near((ht.laminar_Q_const() + smooth(3000)) / 2, 1e-3)
    # ht has 3.657 for the textbook's 3.66.
    entry = Near(ht.laminar_entry_Baehr_Stephan(900, 4, 2, 0.02), 1e-3)
    yield "NuD_bar_IF_CWT", (900, 4, 0.02, 2), entry
    yield "NuD_bar_IF_L_CEL_CWT_BS", (900, 4, 0.02, 2), entry
    yield "f_IF", (5e4, 1e-3), fluids.Colebrook(5e4, 1e-3)
    yield "NuD_IF_T_ST", (5e4, 4, 7e-4, 4e-4), ht.turbulent_Sieder_Tate(5e4, 4, 7e-4, 4e-4)
    yield "NuD_IF_T_metal_CHF", (1e5, 0.01), 4.82 + 0.0185 * 10**2.481
    yield "NuD_IF_T_metal_CWT", (102400, 0.01), 5 + 0.025 * 256


def annulus_nusselt(ratio, is_inner, cells=400):
    """The least eigenvalue of the energy equation across the gap, by finite volumes."""
    faces = np.linspace(ratio, 1, cells + 1)
    r, width = (faces[1:] + faces[:-1]) / 2, (1 - ratio) / cells
    flow = (1 - r**2 - (1 - ratio**2) * np.log(r) / log(ratio)) * r * width
    conductance = faces / width
    conductance[[0, -1]] *= (2, 0) if is_inner else (0, 2)
    diagonal, beside = (conductance[1:] + conductance[:-1]) / flow, -conductance[1:-1] / np.sqrt(flow[1:] * flow[:-1])
    decay = linalg.eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0))[0]
    return decay * flow.sum() / (ratio if is_inner else 1) * 2 * (1 - ratio)


def _ducts():
    yield "NuD_IF_L_rect_CHF", (0.4,), ht.Nu_laminar_rectangular_Shan_London(0.4)
    yield "NuD_IF_L_rect_CWT", (0.5,), Near(3.39, 1e-3)
    odd = np.arange(1, 40, 2)
    series = 1 - 192 * 0.4 / pi**5 * np.sum(np.tanh(odd * pi / 0.8) / odd**5)
    yield "f_IF_L_rect", (900, 0.4), Near(96 / (1.4**2 * series) / 900, 1e-3)
    yield "NuD_IF_L_annulus_inner", (0.49,), Near(annulus_nusselt(0.49, is_inner=True), 0.01)
    yield "NuD_IF_L_annulus_outer", (0.49,), Near(annulus_nusselt(0.49, is_inner=False), 0.01)


def _free_plates():
    yield "NuL_bar_FC_HP_down_fifth", (3.2e6,), 0.52 * 20
    # At this Prandtl number the bracket is 2.
    yield "NuL_bar_FC_VP_L", (1e8, 0.492), 0.68 + 67 / 2 ** (4 / 9)
    yield "NuL_bar_FC_IP", (2e9, 4, 0.6), ht.Nu_vertical_plate_Churchill(4, 5e8 * cos(0.6))
    channel = (2000, 0.01, 0.2)
    yield "NuS_bar_FC_VC_EL", channel, 100 / 24 * (1 - exp(-0.35)) ** 0.75
    yield "NuS_bar_FC_VC_CWT", channel, (576 / 100**2 + 2.87 / 10) ** -0.5
    yield "NuS_bar_FC_VC_CWT_one", channel, (144 / 100**2 + 2.87 / 10) ** -0.5
    yield "NuS_FC_VC_CHF", channel, (48 / 100 + 2.51 / 100**0.4) ** -0.5
    yield "NuS_FC_VC_CHF_one", channel, (24 / 100 + 2.51 / 100**0.4) ** -0.5


def _cavities():
    yield "NuL_bar_FC_cavity_horizontal", (8e6, 4), Near(ht.Nu_Nusselt_Rayleigh_Hollands(4, 2e6), 0.06)
    yield "NuL_bar_FC_cavity_vertical", (1e6, 4, 0.4, 0.02), 0.42 * sqrt(1000) * 4**0.012 / 20**0.3
    upright = 5e4 * cos(radians(25))
    hollands = 1.44 * (1 - 1708 / upright) * (1 - 1708 * sin(pi / 4) ** 1.6 / upright) + special.cbrt(upright / 5830)
    yield "NuL_bar_FC_cavity_tilted", (5e4, radians(25)), hollands
    # Earlier editions scale the Rayleigh number on the gap by these factors, in the diameters 0.1 and 0.16.
    yield "Lc_FC_cylinders", (0.05, 0.08), special.cbrt(log(1.6) ** 4 / (0.1**-0.6 + 0.16**-0.6) ** 5)
    yield "Ls_FC_spheres", (0.05, 0.08), special.cbrt(0.03**4 / (0.1 * 0.16) ** 4 / (0.1**-1.4 + 0.16**-1.4) ** 5)
    yield "keff_over_k_FC_cylinders", (2e4, 0.861), 3.86
    yield "keff_over_k_FC_spheres", (1250, 0.861), 3.7


def _condensation():
    g, water = constants.g, (970, 0.6, 2257e3, 4200, 3.5e-4, 0.67)

    def nusselt(share, length):
        """Nusselt's film on a plate, over its constant, with a share of the subcooling added to the latent heat."""
        latent = 2257e3 + share * 4200 * 10
        return ht.Nusselt_laminar(373, 363, 0.6, 970, 0.67, 3.5e-4, latent, length) / (2 * sqrt(2) / 3)

    yield "h_bar_FCO_VP_L", (*water, 10, 0.02, g), Near(2 * sqrt(2) / 3 * nusselt(0.68, 0.02), 1e-3)
    # The same film, followed around a tube and a sphere.
    tube = 4 / (3 * pi) * 0.5**0.25 * area(lambda angle: sin(angle) ** (1 / 3), 0, pi) ** 0.75
    sphere = 2 / 3 * 0.5**0.25 * area(lambda angle: sin(angle) ** (5 / 3), 0, pi) ** 0.75
    yield "h_bar_FCO_HT", (*water, 10, 0.02, 4, g), Near(tube * nusselt(0.68, 4 * 0.02), 2e-3)
    yield "h_bar_FCO_SP", (*water, 10, 0.02, g), Near(sphere * nusselt(0.68, 0.02), 3e-3)
    yield "h_bar_FCO_IT", (*water, 10, 0.02, g), 0.555 * nusselt(3 / 8, 0.02)
    martinelli = fluids.Lockhart_Martinelli_Xtt(0.4, 1150, 50, 1.6e-4, 1.2e-5)
    annular = ht.turbulent_Dittus_Boelter(2e4, 3.2) * (1 + 2.22 / martinelli**0.89)
    yield "NuD_FCO_IT_annular", (2e4, 3.2, 0.4, 1150, 50, 1.6e-4, 1.2e-5), annular
    # The ratio of the two fluxes of Zuber's theory.
    ratio = 0.09 / 0.149 * sqrt(0.5956 / (957.9 + 0.5956))
    peak = ht.Zuber(0.0589, 2257e3, 957.9, 0.5956, K=0.149)
    yield "qmin_dprime_FPB", (957.9, 0.5956, 2257e3, 0.0589, g), ratio * peak

"""The branches and the limits of correlations, which one reference value for each function does not reach."""

from math import pi

import fluids
import ht
import pytest

import ihtlike
from tests.library.calling import refusal, value


@pytest.mark.parametrize(
    "call", ["NuD_IF_CWT({}, 5)", "NuD_IF_CHF({}, 0.7)", "NuD_bar_IF_CWT({}, 5, 0.02, 3)", "f_IF({}, 0.001)"]
)
@pytest.mark.parametrize("reynolds", [2300, 3000])
def test_flow_in_a_tube_is_continuous(call, reynolds):
    assert value(call.format(reynolds - 1e-6)) == pytest.approx(value(call.format(reynolds + 1e-6)))


@pytest.mark.parametrize("reynolds", [200, 2600, 8e4])
def test_a_pressure_drop_gives_the_flow_in_any_regime(reynolds):
    drop = value(f"f_IF({reynolds}, 0.001)") * reynolds**2
    assert ihtlike.solve(f"f_IF(Re, 0.001)*Re^2 = {drop!r}")["Re"] == pytest.approx(reynolds)


@pytest.mark.parametrize(
    ("call", "expected", "tolerance"),
    [
        ("f_IF(500, 0.01)", fluids.friction_laminar(500), 1e-9),
        ("NuD_IF_CWT(500, 5000)", ht.laminar_T_const(), 1e-9),
        ("NuD_bar_IF_CWT(500, 0.7, 0.01, 1e4)", 3.66, 1e-3),
        *((f"NuD_bar_EF_CY_ZU({re}, 20, 15)", ht.Nu_cylinder_Zukauskas(re, 20, 15), 1e-9) for re in (9, 200, 5e5)),
        *((f"NuD_bar_EF_CY_HI({re}, 1)", ht.Nu_cylinder_Churchill_Bernstein(re, 1), 0.2) for re in (2, 20, 900, 1e5)),
        ("NuD_bar_EF_TB_aligned(500, 4, 3, 1, 1, 30)", ht.Nu_cylinder_Zukauskas(500, 4, 3), 0.02),
        ("NuD_bar_EF_TB_aligned(5e5, 4, 3, 1, 1, 30)", ht.Nu_Zukauskas_Bejan(5e5, 4, 30, 1, 1, 3), 0.1),
        ("NuD_bar_EF_TB_staggered(50, 4, 3, 2, 1, 30)", ht.Nu_Zukauskas_Bejan(50, 4, 30, 1, 2, 3), 0.15),
        ("NuD_bar_EF_TB_staggered(1e4, 4, 3, 3, 1, 3)", ht.Nu_Zukauskas_Bejan(1e4, 4, 3, 1, 2, 3), 0.02),
        ("NuL_bar_FC_cavity_horizontal(1500, 0.7)", 1, 0),
        ("NuL_bar_FC_cavity_tilted(1800, 0.5)", 1, 0),
        ("NuL_bar_FC_cavity_tilted(1e5, 0)", ht.Nu_Nusselt_Rayleigh_Hollands(0.7, 1e5 / 0.7), 0.05),
        ("NuL_bar_FC_cavity_vertical(200, 0.7, 20, 1)", 1, 0),
        # De Vahl Davis's square cavity of air.
        ("NuL_bar_FC_cavity_vertical(1e6, 0.71, 1, 1)", 8.8, 0.06),
        ("NuL_bar_FC_cavity_vertical(1e6, 5, 8, 1)", ht.Nu_Nusselt_vertical_Thess(5, 2e5, 8, 1), 0.25),
        ("NuL_bar_FC_cavity_vertical(1e8, 5, 20, 1)", ht.Nu_Nusselt_vertical_Thess(5, 2e7), 0.01),
        ("NuS_bar_FC_VC_CWT(1e-3, 1, 1)", 1e-3 / 24, 1e-6),
        ("F_HX_shell(0.5, 1, 1)", ht.F_LMTD_Fakheri(100, 50, 0, 50), 1e-9),
        ("F_HX_shell(0.9, 0, 1)", 1, 1e-9),
        ("F_HX_shell(0, 2, 1)", 1, 1e-9),
        ("F_HX_cross_mixed(0.9, 0)", 1, 1e-9),
        ("F_HX_cross_unmixed(0.9, 0)", 1, 1e-9),
        ("F_HX_cross_unmixed(0, 1)", 1, 1e-9),
        ("F_HX_cross_unmixed(0.3, 2.5)/F_HX_cross_unmixed(0.75, 0.4)", 1, 1e-9),
        ("eps_HX_cross_unmixed_exact(2, 0)", ht.effectiveness_from_NTU(2, 0.0), 1e-9),
        ("eps_HX_cross_unmixed_exact(8, 1)", ht.effectiveness_from_NTU(8, 1, "crossflow"), 1e-7),
        ('zeta_n_trans("Plane Wall", 1e12, 40)', 39.5 * pi, 1e-9),
        ('zeta_n_trans("Plane Wall", 0, 2)', pi, 1e-9),
        ('zeta_n_trans("Sphere", 1, 1)', pi / 2, 1e-12),
        ('C_n_trans("Cylinder", 0, 1)', 1, 1e-9),
        ('sum(C_n_trans("Wall", 5, n)*exp(-zeta_n_trans("Wall", 5, n)^2*0.005), n = 1 .. 40)', 1, 1e-9),
        ("Eb_lambda_T(0, 300) + 1", 1, 0),
        ("Fij_coaxial_cylinders(1, 2, 1e4)", 1, 1e-3),
    ],
)
def test_a_branch_or_a_limit(call, expected, tolerance):
    assert value(call) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("F_HX_shell(0.7, 1, 1)", "more shell passes"),
        ("F_HX_cross_mixed(0.7, 1)", "no area gives"),
        ("F_HX_cross_unmixed(0.7, 2)", "pass the first one's inlet"),
        ("NuL_bar_FC_IP(1e8, 0.7, 30)", "rad"),
        ('zeta_n_trans("Sphere", 1, 2.5)', "whole number"),
        ("S_cylinder_buried(1, 0.4, 10)", "breaks the surface"),
        ("NuD_IF_L_rect_CWT(4)", "short side over the long"),
        ("cot(pi)", "cot"),
        ("sec(pi/2)", "sec"),
    ],
)
def test_an_impossible_argument_is_explained(call, words):
    assert words in str(refusal(f"y = {call}")[0])


@pytest.mark.parametrize("layout", ["aligned", "staggered"])
def test_a_slow_flow_through_one_row_is_that_over_one_cylinder(layout):
    assert value(f"NuD_bar_EF_TB_{layout}(500, 0.7, 0.7, 2, 2, 1)") == pytest.approx(
        value("NuD_bar_EF_CY_ZU(500, 0.7, 0.7)")
    )


@pytest.mark.parametrize("height", [0.01, 1, 30])
def test_condensation_by_name_agrees_with_the_film_reynolds_number(height):
    text = f"""
    h = h_bar_FCO_VP_fluid("Water", 373, 353, {height})
    Re = 4*h*{height}*20/(mu_Tx("Water", 363, 0)*(hfg_T("Water", 373) + 0.68*cp_Tx("Water", 363, 0)*20))
    y = NuL_bar_FCO_VP(Re, Pr_Tx("Water", 363, 0))*k_Tx("Water", 363, 0)/(nu_Tx("Water", 363, 0)^2/9.80665)^(1/3)/h
    """
    assert ihtlike.solve(text)["y"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("temperature", "path", "expected"),
    [(1000, 0.1, 0.1129), (1000, 10, 0.5314), (1500, 0.1, 0.0738), (1500, 10, 0.4951)],
)
def test_the_emissivity_of_flue_gas(temperature, path, expected):
    assert value(f"eps_gas({temperature}, 101325, 0.2, 0.1, {path})") == pytest.approx(expected, rel=1e-3)


def test_a_gas_with_one_radiating_part_or_none():
    water, dioxide = value("eps_gas(1000, 1e5, 0.2, 0, 1)"), value("eps_gas(1000, 1e5, 0, 0.1, 1)")
    assert max(water, dioxide) < value("eps_gas(1000, 1e5, 0.2, 0.1, 1)") < water + dioxide
    assert value("eps_gas(1000, 1e5, 0, 0, 1)") == 0

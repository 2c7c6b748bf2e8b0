"""Where a formula as printed would lose its digits, overflow or divide by zero."""

import ht
import numpy as np
import pytest
from scipy import special

import ihtlike
from tests.library.calling import check_derivatives, compiled, value
from tests.library.references import EXCHANGERS, blackbody, transient

every_body = pytest.mark.parametrize("body", ["Plane Wall", "Cylinder", "Sphere"])


@every_body
@pytest.mark.parametrize("biot", [1e-5, 0.1, 0.999, 3, 40, 1e6])
def test_transients_match_a_long_series(body, biot):
    temperature, heat = compiled("T_xt_trans", (body, 0, 1, 1, 1, 0)), compiled("Q_over_Qo_trans", (body, 1, 1))
    for x, fourier in [(0, 1e-3), (0.97, 1e-3), (1, 0.0199), (0, 0.0201), (0.4, 0.2), (1, 3), (0.5, 2e4)]:
        theta, fraction = transient(body, x, fourier, biot, terms=70)
        assert temperature(x, fourier, biot, 1, 0)[0] == pytest.approx(theta, rel=1e-8, abs=1e-300)
        assert heat(fourier, biot)[0] == pytest.approx(fraction, abs=1e-9)


@every_body
def test_at_first_every_body_is_a_semi_infinite_solid(body):
    assert value(f'T_xt_trans("{body}", 1, 1e-16, 1e8, 1, 0)') == pytest.approx(special.erfcx(1), rel=1e-7)
    assert value(f'T_xt_trans("{body}", 0.5, 1e-6, 10, 1, 0)') == 1


@every_body
def test_no_time_or_no_convection_changes_nothing(body):
    assert value(f'T_xt_trans("{body}", 1, 0, 5, 600, 300)') == value(f'T_xt_trans("{body}", 1, 5, 0, 600, 300)') == 600
    assert value(f'Q_over_Qo_trans("{body}", 0, 5)') == 0


@every_body
@pytest.mark.parametrize(("fourier", "biot"), [(0.004, 7), (0.3, 0.02), (1.5, 30)])
def test_transient_derivatives(body, fourier, biot):
    check_derivatives("T_xt_trans", (body, 0.9, fourier, biot, 1, 0), tolerance=1e-5)
    check_derivatives("Q_over_Qo_trans", (body, fourier, biot), tolerance=1e-5)


def test_log_mean_difference_at_equal_ends():
    assert compiled("LMTD", (1, 1))(20, 20) == pytest.approx((20, 0.5, 0.5), rel=1e-14)
    assert value("LMTD(20.000000002, 20)") == pytest.approx(20.000000001, rel=1e-14)
    assert value("LMTD(-30, -10)") == pytest.approx(-20 / np.log(3))
    assert value("LMTD(0, 10)") == 0


def test_a_balanced_exchanger_solves_by_its_log_mean_difference():
    text = "q = 1000*(400 - Tho)\nq = 1000*(Tco - 300)\nq = 2000*LMTD(400 - Tco, Tho - 300)"
    assert ihtlike.solve(text)["q"] == pytest.approx(1e5 * 2 / 3)


@pytest.mark.parametrize(("name", "subtype"), [*EXCHANGERS.items(), ("eps_HX_shell", "S&T")])
def test_effectiveness_at_the_ends_of_cr(name, subtype):
    shells = (3,) * (subtype == "S&T")
    effectiveness = compiled(name, (1, 1, *shells))
    assert effectiveness(2, 0, *shells)[0] == pytest.approx(1 - np.exp(-2), rel=1e-13)
    assert effectiveness(2, 1, *shells)[0] == pytest.approx(ht.effectiveness_from_NTU(2, 1 - 1e-7, subtype, *shells))
    assert effectiveness(0, 0.5, *shells)[0] == 0
    assert effectiveness(1e4, 0, *shells)[0] == pytest.approx(1)
    for ratio in (0, 1):
        check_derivatives(name, (2, ratio, *shells), tolerance=1e-4)


def test_long_fins_do_not_overflow():
    # m is 1e4, and L is 1.
    assert value("eta_fin_tri(5e4, 1, 1e-3, 1)") == pytest.approx(1e-4, rel=1e-4)
    assert value("eta_fin_pin_tri(2.5e4, 1, 1e-3, 1)") == pytest.approx(2e-4, rel=1e-4)
    assert value("eta_fin_annular(5e4, 1, 1e-3, 1, 1.9995)") == pytest.approx(2e-4 / 3, rel=1e-4)
    for call in ("convective(1e-4, 1e4, 1, 1, 1e-4, 1, 1)", "fixed(1e-4, 1e4, 1, 1, 1e-4, 1, 1, 5)"):
        assert value(f"theta_fin_{call}") == pytest.approx(np.exp(-1))


@pytest.mark.parametrize("shape", ["rect", "pin", "tri", "pin_tri", "parabolic", "annular"])
@pytest.mark.parametrize("h", [0, 1e-9])
def test_a_fin_with_no_convection_is_perfect(shape, h):
    assert value(f"eta_fin_{shape}({h}, 180, 0.002, 0.04{', 0.06' * (shape == 'annular')})") == pytest.approx(1)


@pytest.mark.parametrize("product", [300, 1000, 2898, 7190, 7200, 5e4])
def test_blackbody_fractions(product):
    assert value(f"F_lambda_T({product}/1000, 1000)") == pytest.approx(blackbody(product / 1000, 1000), rel=1e-8)


def test_view_factors_of_a_box_sum_to_one():
    sides = "2*Fij_perpendicular_rects(2, 50, 0.3) + 2*Fij_perpendicular_rects(50, 2, 0.3)"
    assert value(f"Fij_parallel_rects(2, 50, 0.3) + {sides}") == pytest.approx(1, rel=1e-13)


def test_view_factors_of_distant_surfaces():
    assert value("Fij_parallel_rects(1, 2, 1e4)") == pytest.approx(2e-8 / np.pi, rel=1e-6, abs=0)
    assert value("Fij_coaxial_disks(1, 2, 1e6)") == pytest.approx(4e-12, rel=1e-6, abs=0)


def test_laminar_branches():
    assert value("NuL_bar_EF_FP_LM(1e4, 5e5, 1000)") == pytest.approx(ht.Nu_horizontal_plate_laminar_Baehr(1e4, 1) * 10)
    assert value("Nux_EF_FP_LT(1e4, 5e5, 1000)") == pytest.approx(332)
    assert value("NuL_bar_FC_HP_up(1e6)") == pytest.approx(ht.Nu_horizontal_plate_McAdams(1, 1e6))


def test_the_three_laws_of_a_condensate_film_meet():
    film = compiled("NuL_bar_FCO_VP", (1, 1))
    assert film(8, 1)[0] == pytest.approx((4 / 3) ** (4 / 3) / 2, rel=0.003)
    for edge in (30, 1800):
        assert film(edge, 1)[0] == pytest.approx(film(edge + 1e-6, 1)[0], rel=0.1 if edge > 30 else 0.005)

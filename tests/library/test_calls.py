"""Calls of the library from a sheet: names, mistakes and ranges."""

import pytest

import ihtlike
from tests.library.calling import refusal, value


def test_names_ignore_case_and_some_have_two_spellings():
    assert value("nud_if_t_fd(1e5, 1, 0.4)") == value("NuD_bar_IF_T_FD(1e5, 1, 0.4)") == pytest.approx(230)
    assert value("NuL_bar_EF_SP(4096, 1, 1, 1)") == pytest.approx(42.96)


def test_the_sheet_cannot_capture_the_librarys_names():
    text = "pi = 3\nk = 7\nfunction ln(x) = 0\nfunction _m(a) = 0\nR = Rth_cylinder(1, exp(1), 0.5, 1)"
    solution = ihtlike.solve(text + "\ntheta = theta_fin_infinite(1, 1, 1, 1, 1, exp(1))")
    assert (solution["R"], solution["theta"]) == pytest.approx((0.3183099, 1))


def test_a_function_of_the_sheet_comes_first_and_can_pass_on_a_fluid():
    assert ihtlike.solve("function LMTD(a, b) = a + b\ny = LMTD(1, 2)")["y"] == 3
    assert ihtlike.solve('function kk(f) = k_T(f, 300)\ny = kk("Air")')["y"] == value('k_T("Air", 300)')


@pytest.mark.parametrize(
    ("call", "text", "advice"),
    [
        ("NuD_bar_FC_HC(1e5)", "takes 2 arguments, not 1", "NuD_bar_FC_HC(RaD, Pr)"),
        ("k_T(Air, 300)", "in quotes", "k_T(fluid, T)"),
        ('k_T("Air", "hot")', "needs a number for T", "k_T(fluid, T)"),
        ('T_xt_trans("Cube", 0, 1, 1, 1, 0)', "Cube", "Plane Wall"),
        ("NuD_bar_FC_H(1e5, 1)", "no function called", "NuD_bar_FC_HC"),
        ("_tanh_ratio(1)", "no function called", "*"),
        ("exprel(1)", "no function called", "*"),
        ("LMTD(10, -5)", "outside the range of LMTD", "cross"),
        ("NuD_bar_FC_HC(-5, 0.7)", "RaD is -5", "abs(Ts - Tinf)"),
        ("eps_HX_counter(2, 1.5)", "Cr is 1.5", "Cmin/Cmax"),
        ("Rth_sphere(2, 1, 1)", "r2/r1 is 0.5", "inner radius"),
        ("fd_1d_int(1, 2, 3, 1, 0, -0.1)", "deltax is -0.1", "spacing"),
        ("eta_fin_rect(10, 0, 0.01, 0.1)", "eta_fin_rect has no value for these arguments, as it divides", "k, t, L"),
        ('h_PT("Water", 1, Tsat_P("Water", 1))', "", "on the saturation line"),
    ],
)
def test_a_mistake_gets_one_error_on_the_users_line(call, text, advice):
    (message,) = refusal(f"x = 1\ny = {call}", name="sheet.iht")
    assert (message.file, message.line) == ("sheet.iht", 2)
    assert text in message.text and advice in message.help[0]


def test_a_variable_named_after_a_function():
    assert ihtlike.solve("LMTD = LMTD(3, 3)")["LMTD"] == pytest.approx(3)
    assert ihtlike.solve("function f(a, b) = a*b\nf = f(3, 4)")["f"] == 12
    assert "another name" in refusal("erf = 2\ny = erf(3 - 1)")[0].help[0]


@pytest.mark.parametrize("text", ["Nu = NuD_bar_IF_T_FD(500, 1, 0.4)", "3.3182 = NuD_bar_IF_T_FD(Re, 1, 0.4)"])
def test_outside_its_range_a_correlation_answers_with_a_warning(text):
    (message,) = ihtlike.solve(text).messages
    assert (message.severity, message.code) == ("warning", "out-of-range")
    assert "ReD is 500" in message.text and "10000" in message.text


def test_a_wavelength_in_metres():
    assert "µm" in ihtlike.solve("F = F_lambda_T(2e-6, 3000)").messages[0].help[0]
    assert value("F_lambda_T(0, 3000)") == 0


def test_a_range_can_hold_for_one_regime_only():
    assert not ihtlike.solve("Nu = NuL_bar_EF_FP_LM(1e5, 5e5, 1000)").messages
    assert "Pr is 1000" in ihtlike.solve("Nu = NuL_bar_EF_FP_LM(1e6, 5e5, 1000)").messages[0].text


def test_boiling_past_the_critical_flux():
    text = "q = qs_dprime_NPB(0.013, 1, 957.9, 0.5956, 2257e3, 4217, 279e-6, 1.76, 0.0589, 40, 9.8)"
    assert "critical heat flux" in ihtlike.solve(text).messages[0].help[0]


def test_nodes_of_a_fin_approach_the_exact_fin():
    solution = ihtlike.solve("""
        N = 200
        T[0] = 380
        for i = 1 .. N-1
          0 = fd_1d_xsur_i(T[i], T[i+1], T[i-1], 180, 0, 2e-5, 0.016, 0.07/N, 300, 60, 0)
        end
        0 = fd_1d_xsur_e(T[N], T[N-1], 180, 0, 2e-5, 0.016, 0.07/N, 300, 60, 0)
        tip = 300 + theta_fin_convective(0.07, 60, 180, 0.016, 2e-5, 0.07, 80)
    """)
    assert solution["T[200]"] == pytest.approx(solution["tip"], abs=1e-3)


def test_nodes_in_a_transient_approach_the_exact_series():
    solution = ihtlike.solve("""
        //@ integrate t = 0 .. 300 step 100
        //@ initial T = 1150
        4e6*Der(T[0], t) = fd_1d_sur_w(T[0], T[1], 30, 0, 0.001, 0, 0, 0)
        for i = 1 .. 39
          4e6*Der(T[i], t) = fd_1d_int(T[i], T[i+1], T[i-1], 30, 0, 0.001)
        end
        4e6*Der(T[40], t) = fd_1d_sur_e(T[40], T[39], 30, 0, 0.001, 310, 900, 0)
        miss = T[40] - T_xt_trans("Plane Wall", 1, 30/4e6*t/0.04^2, 900*0.04/30, 1150, 310)
    """)
    assert solution["miss"] == pytest.approx([0] * 4, abs=0.02)


def test_the_symbolic_jacobian_shows_a_library_call():
    sheet = ihtlike.Worksheet('R = Rth_wall(L, k, 2)\nk = k_T("Air", T)\nR = 3\nL = 0.2')
    assert "k_Air(T)" in str(sheet.residuals()) and "-L/(2*k) + R" in str(sheet.residuals())

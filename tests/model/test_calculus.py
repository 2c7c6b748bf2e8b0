"""Integrals, derivatives, and the least and greatest over a range, against exact values."""

from math import e, erf, exp, log, pi, sqrt

import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann

import ihtlike
from tests.helpers import codes, failure, solve

C1, C2 = 3.741771852192758e-16, 1.4387768775039337e-2


@pytest.mark.parametrize(
    ("expression", "exact"),
    [
        ("integral(x^2, x = 0 .. 3)", 9),
        ("integral(x, x = 3 .. 1)", -4),
        ("integral(2, x = 1 .. 4)", 6),
        ("integral(1/x, x = 2 .. 2)", 0),
        ("integral(sin(x), x = 0 .. 2*pi) + 1", 1),
        ("integral(sin(50*x)^2, x = 0 .. 4*pi)", 2 * pi),
        ("integral(x^-0.5, x = 0 .. 4)", 4),
        ("integral(x^-0.9, x = 0 .. 1)", 10),
        ("integral((1 - x)^-0.5, x = 0 .. 1)", 2),
        ("integral(1/sqrt(1 - x^2), x = -1 .. 1)", pi),
        ("integral(abs(x - 1)^-0.5, x = 0 .. 2)", 4),
        ("integral(ln(x), x = 0 .. 1)", -1),
        ("integral(sin(x)/x, x = 0 .. pi)", 1.8519370519824662),
        ("integral(if(x < 0.3, 1, 5), x = 0 .. 1)", 3.8),
        ("integral(if(abs(x - 5) < 1e-4, 1, 0), x = 0 .. 70)", 2e-4),
        ("integral(abs(sin(x)), x = 0 .. 10*pi)", 20),
        ("integral(max(x, 1 - x), x = 0 .. 1)", 0.75),
        ("integral(floor(x), x = 0 .. 300)", 44850),
        ("integral(if(sin(x) > 0.99999, 1, 0), x = 0 .. 2000*pi)", 2000 * np.arccos(0.99999)),
        ("integral(if(x^2 - 2*x + 1 < 1e-4, 1, 0), x = 0 .. 70)", 0.02),
        ("integral(exp(-(sin(x)/1e-4)^2), x = 1 .. 100)", 31e-4 * sqrt(pi) * (1 + 1e-8 / 4)),
        ("integral(floor(x)*exp(-x), x = 0 .. infinity)", 1 / (e - 1)),
        ("integral(abs(sin(x))*exp(-x), x = 0 .. infinity)", 0.5 / np.tanh(pi / 2)),
        ("integral(sin(x)^2, x = 0 .. 1000*pi)", 500 * pi),
        ("integral(cos(x), x = 0 .. 1000)", np.sin(1000)),
        ("integral(exp(-x), x = 0 .. infinity)", 1),
        ("integral(exp(x), x = -infinity .. 1)", e),
        ("integral(exp(-x^2), x = -infinity .. infinity)", sqrt(pi)),
        ("integral(1/(1 + x^2), x = 0 .. infinity)", pi / 2),
        ("integral(x^-1.5, x = 1 .. infinity)", 2),
        ("integral(exp(-((x - 500)/0.01)^2), x = 0 .. 1234)", 0.01 * sqrt(pi)),
        ("integral(exp(-((x - 500)/0.01)^2), x = 0 .. infinity)", 0.01 * sqrt(pi)),
        ("integral(exp(-(x/1e-4)^2), x = -3 .. 70)", 1e-4 * sqrt(pi)),
        ("integral(x^3/(exp(x) - 1), x = 0 .. infinity)", pi**4 / 15),
        (f"integral({C1}/(w^5*(exp({C2}/(w*5800)) - 1)), w = 0 .. infinity)", Stefan_Boltzmann * 5800**4),
        (f"integral({C1}/(w^5*(exp({C2}/(w*5800)) - 1)), w = 0 .. 1)", Stefan_Boltzmann * 5800**4),
        (f"integral({C1}*1e24/(w^5*(exp({C2}*1e6/(w*3)) - 1)), w = 0 .. infinity)", Stefan_Boltzmann * 3**4),
        ("integral(integral(x*y, y = 0 .. x), x = 0 .. 2)", 2),
        ("integral(x*y, x = 0 .. 2, y = 0 .. x)", 2),
        ("integral(sum(x^i, i = 0 .. 2), x = 0 .. 1)", 11 / 6),
        ("sum(integral(x^i, x = 0 .. 1), i = 0 .. 2)", 11 / 6),
        ("derivative(900 - 300*x - 50*x^2, x = 0)", -300),
        ("derivative(sum(x^i, i = 0 .. 3), x = 0)", 1),
        ("derivative(x^x, x = 2)", 4 * (log(2) + 1)),
        ("derivative(erf(x)*abs(x), x = -1)", 2 / sqrt(pi) / e + erf(1)),
        ("derivative(if(x < 0, 0, sqrt(x)), x = -1)", 0),
        ("derivative(derivative(tanh(y), y = x), x = 0.5)", -2 * np.tanh(0.5) / np.cosh(0.5) ** 2),
        ("derivative(integral(exp(a*x), x = 0 .. a), a = 1)", e + 1),
        ("derivative(integral(if(x < a^2, 3, x), x = 0 .. 9), a = 2)", -4),
        ("integral(derivative(sin(y), y = x), x = 0 .. 1)", np.sin(1)),
        ("max(sin(i), i = 1 .. 1000)", np.sin(np.arange(1, 1001)).max()),
        ("min(i*j - 3*i, i = 1 .. 5, j = 1 .. i)", -10),
        ("max(i, i = 4 .. 4)", 4),
    ],
)
def test_a_value(expression, exact):
    assert solve(f"y = {expression}")["y"] == pytest.approx(exact, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("statements", "exact"),
    [
        ("integral(x^2, x = 0 .. u) = 9", 3),
        ("integral(exp(-u*x), x = 0 .. infinity) = 0.25", 4),
        ("integral(if(x < u, 0.9, 0.1)*exp(-x), x = 0 .. infinity) = 0.5", log(2)),
        ("integral((u - x)^-0.5, x = 0 .. u) = 4", 4),
        ("derivative(x*exp(-x/3), x = u) = 0", 3),
        ("derivative(u*x^2, x = u) = 8", 2),
        ("function tail(a, b) = integral(exp(-x), x = a .. b); u = tail(1, infinity)", exp(-1)),
        ("for i = 1 .. 3; a[i] = integral(x, x = 0 .. i); end; u = a[3]", 4.5),
        ("a = derivative(x*y, x = 1); u = derivative(y*x, x = 1); x = 5; y = 7", 7),
        ("for i = 1 .. 9; T[i] = u*i*(7 - i); end; max(T[i], i = 1 .. 9) = 24", 2),
        ("for i = 1 .. 3; m[i] = max(-(j - 2)^2, j = i .. 3); end; u = m[1] + m[2] + m[3]", -1),
        ("infinity = 2; u = integral(x, x = 0 .. infinity)", 2),
        ("function integral(a) = 2*a; final = 3; u = integral(final)", 6),
    ],
)
def test_an_unknown(statements, exact):
    solution = solve(statements)
    assert (solution["u"], codes(solution)) == (pytest.approx(exact, rel=1e-8), [])


@pytest.mark.parametrize("call", ["integral(q*x, x = 0 .. 1)", "derivative(q*x^2, x = 1)"])
def test_a_variable_that_does_not_vary_inside_is_doubted(call):
    assert codes(solve(f"h = 10*x^-0.5; q = 2*h; x = 1; y = {call}")) == ["call"]
    assert codes(solve(f"q = 2; x = q; y = {call}")) == []


def test_the_corners_of_a_table(tmp_path):
    points = np.sort(np.random.default_rng(0).random(200))
    np.savetxt(tmp_path / "data.csv", np.c_[points, np.cos(90 * points)], delimiter=",")
    text = f"y = integral(LOOKUPVAL(data, 1, x, 2), x = {points[0]:.17g} .. {points[-1]:.17g})"
    assert ihtlike.Worksheet(text, folder=tmp_path).solve()["y"] == pytest.approx(
        np.trapezoid(np.cos(90 * points), points), rel=1e-9
    )


def test_a_sweep_with_an_uncertainty():
    solution = solve("y = integral(exp(-a*x), x = 0 .. infinity)", explore="a = 1 .. 4 step 1", uncertain="a = 1%")
    assert solution.uncertainty["y"] == pytest.approx(0.01 / np.arange(1, 5))


@pytest.mark.parametrize(
    ("statements", "name", "value", "unit"),
    [
        ("q = integral(h*w*(T - 20 [°C]), x = 0 .. L); h = 5 W/m2K; w = 1 m; T = 30 °C; L = 20 cm", "q", 10, "W"),
        ("g = derivative(T0 + b*x^2, x = L); T0 = 20 °C; b = 3 K/m2; L = 2 m", "g", 12, "K/m"),
        ("Q = integral(c*T/T1, T = T1 .. T2); c = 2 J/K; T1 = 0 °C; T2 = 273.15 °C", "Q", 819.45, "J"),
        ("E = integral(Eb_lambda_T(w, T), w = 0 .. infinity); T = 1000 K", "E", Stefan_Boltzmann * 1e12, "W/m²"),
    ],
)
def test_units(statements, name, value, unit):
    solution = solve(statements)
    assert (solution[name], solution.units[name], codes(solution)) == (pytest.approx(value, rel=1e-4), unit, [])


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("integral(1/x, x = 0 .. 1)", "diverges"),
        ("integral(x^-1.5, x = 0 .. 1)", "diverges"),
        ("integral(x^-3, x = 0 .. 1)", "diverges"),
        ("integral(1/(x - 1), x = 0 .. 2)", "diverges"),
        ("integral(1/x, x = -1 .. 1)", "diverges"),
        ("integral(1/(x - 1)^2, x = 0 .. 3)", "diverges"),
        ("integral(1/x, x = 1 .. infinity)", "diverges"),
        ("integral(x, x = 0 .. infinity)", "diverges"),
        ("integral(exp(x), x = 0 .. infinity)", "diverges"),
        ("integral(tan(x), x = 0 .. 2)", "diverge"),
        ("integral(1/cos(x), x = 0 .. pi)", "diverges"),
        ("integral(tan(x), x = 0 .. pi)", "diverge"),
        ("integral(sec(x), x = 0 .. 2*pi)", "diverge"),
        ("integral(cos(x)^-1, x = 0 .. pi)", "diverges"),
        ("integral(1/J0(x), x = 0 .. 4)", "diverges"),
        ("integral(coth(x - 1), x = 0 .. 2)", "diverges"),
        ("integral(1/(1 - sin(x)), x = 0 .. 4)", "pole"),
        ("integral(if(sin(x) > 0.9999, 1, 0), x = 0 .. 1e6)", "jumps more than"),
        ("integral(sin(x), x = 0 .. infinity)", "diverge"),
        ("integral(sin(x)^2/x^2, x = 0 .. infinity)", "8 digits"),
        ("integral(sqrt(1 - x), x = 0 .. 2)", "no value"),
        ("integral(sqrt(sin(x)), x = 0 .. 4)", "no value"),
        ("integral(if(x < 1, 0, sqrt(-x)), x = 0 .. 2)", "no value"),
        ('integral(cp_T("Water", T), T = 20 .. 80)', "kelvin"),
        ("derivative(ln(x), x = -1)", "ln"),
        ("derivative(T, x = 0); T = 2*x; x = 1", "does not occur"),
        ("integral(h, x = 0 .. 1); h = 2*x; x = 1", "does not occur"),
        ("integral(x)", "takes an expression and a range"),
        ("derivative(T, x)", "takes an expression and a point"),
        ("max(i, i = 2 .. 1)", "empty"),
    ],
)
def test_a_refusal(expression, words):
    problem = failure(f"z = 1; y = {expression}")
    assert words in str(problem)
    assert problem.messages[0].line == 2

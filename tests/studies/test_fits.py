"""Fits, against SciPy's own and against exact data."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

import ihtlike
from ihtlike.solution import results_of
from tests.helpers import codes
from tests.ui.running import run

RE = np.array([1e3, 2e3, 5e3, 1e4, 2e4, 5e4])
NU = 0.2 * RE**0.6 * (1 + 0.03 * np.sin(RE))
POWER_LAW = 'Nu = C*Re^m\nRe = 1000\nC = 1\nm = 0.1\n//@ fit C, m to "runs.csv"\n'


@pytest.fixture
def fit(tmp_path):
    def fit(text, header="Re,Nu", columns=(RE, NU), rows="", **options):
        lines = [header, *(",".join(map(str, row)) for row in zip(*columns, strict=True)), rows]
        (tmp_path / "runs.csv").write_text("\n".join(lines), encoding="utf-8")
        return ihtlike.Worksheet(text, folder=tmp_path).solve(**options)

    return fit


@pytest.mark.parametrize(("weights", "sigma"), [((), None), ("Nu = 5%", 0.05 * NU)])
@pytest.mark.parametrize(
    "text", [POWER_LAW, POWER_LAW.replace("Nu = C*Re^m", "Nu^3/C^3 = Re^(3*m)"), POWER_LAW.replace("Re = 1000", "")]
)
def test_values_and_standard_errors(fit, text, weights, sigma):
    best, covariance = curve_fit(lambda re, c, m: c * re**m, RE, NU, (0.2, 0.6), sigma, xtol=1e-14, ftol=1e-14)
    solution = fit(text, uncertain=weights)
    assert [solution[name][0] for name in "Cm"] == pytest.approx(best, rel=1e-6)
    assert [solution.uncertainty[name][0] for name in "Cm"] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)
    assert solution["residual(Nu)"] == pytest.approx(NU - solution["Nu"])
    assert solution["rms(Nu)"][0] == pytest.approx(np.sqrt(np.mean((NU - solution["Nu"]) ** 2)))
    assert codes(solution) == []


def test_a_poor_start_reaches_the_best_fit(fit):
    x = np.linspace(0, 10, 41)
    text = 'y = a*exp(-((x - b)/c)^2)\nx = 0\na = 1\nb = 40\nc = 0.3\n//@ fit a, b, c to "runs.csv"'
    solution = fit(text, "x,y", (x, 3 * np.exp(-(((x - 4) / 1.5) ** 2))))
    assert np.abs([solution[name][0] for name in "abc"]) == pytest.approx([3, 4, 1.5])


def test_a_transient_with_units_and_its_start(fit):
    minutes = np.array([1, 2, 4, 8, 3.0])
    text = "C*Der(T, t) = -G*(T - 20 [°C])\nC = 600 J/K\nG = 30 W/K\nT0 = 50 °C"
    text += "\n//@ initial T = T0\n//@ integrate t = 0 .. 10 min"
    solution = fit(text, "t,T (°F)", (minutes, 68 + 180 * np.exp(-0.2 * minutes)), fit='G, T0 to "runs.csv"')
    assert (solution["G"][0], solution["T0"][0], solution["t"].tolist()) == (
        pytest.approx(2),
        pytest.approx(120),
        list(minutes),
    )
    assert solution["measured(T)"] == pytest.approx(20 + 100 * np.exp(-0.2 * minutes))
    assert solution["residual(T)"] == pytest.approx(0, abs=1e-4)


def test_a_fin_with_conditions_at_both_ends(fit):
    x = np.linspace(0.2, 1, 5)
    text = "Der(T, x) = -q\nDer(q, x) = -h*T\nh = 1\n//@ initial T = 1\n//@ final q = 0\n//@ integrate x = 0 .. 1"
    assert fit(text, "x,T", (x, np.cosh(3 * (1 - x)) / np.cosh(3)), fit='h to "runs.csv"')["h"][0] == pytest.approx(9)


def test_each_value_of_a_sweep_has_its_fit_and_an_uncertain_input_moves_it(fit):
    solution = fit(
        'y = a*b*x\nx = 1\nb = 1\n//@ fit a to "runs.csv"',
        "x,y",
        ([1, 2], [6, 12]),
        explore="b = 2, 3",
        uncertain="b = 1%",
    )
    assert solution["a"] == pytest.approx([3, 3, 2, 2])
    assert solution.uncertainty["a"] == pytest.approx([0.03, 0.03, 0.02, 0.02], rel=1e-3)


def test_other_columns_and_empty_cells_get_notes(fit):
    solution = fit(POWER_LAW, "Re,Nu,run", (RE, NU, RE), "7000,,9")
    assert (len(solution["Re"]), codes(solution)) == (6, ["table", "table"])


def test_inputs_that_cannot_be_told_apart_are_named(fit):
    (message,) = fit(POWER_LAW.replace("C*Re", "C*b*Re").replace("C, m", "C, b, m")).messages
    assert message.names == ("C", "b")


def test_a_bound_holds_an_input_back(fit):
    solution = fit(POWER_LAW, bounds="m = 0 .. 0.5")
    assert (solution["m"][0], codes(solution)) == (pytest.approx(0.5), ["on-bound"])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (POWER_LAW, {"rows": "7000,4o"}, "not a number"),
        (POWER_LAW, {"columns": ([1000], [12])}, "1 measurement cannot fix 2 inputs"),
        (POWER_LAW, {"header": "Re,Nusselt"}, "no column"),
        (POWER_LAW.replace("runs", "walks"), {}, "there is no walks.csv"),
        (POWER_LAW.replace("C, m", "C, n"), {}, "no variable is called n"),
        (POWER_LAW.replace("C, m", "C, k") + "k = 2*m", {}, "not an input"),
        (POWER_LAW.replace("C*Re^m", "C*m*sqrt(-Re)"), {}, "negative"),
    ],
)
def test_a_refusal(fit, text, options, words):
    with pytest.raises(ihtlike.WorksheetError, match=words) as raised:
        fit(text, **options)
    assert raised.value.messages[0].line


def test_the_table_and_the_plot_show_the_data(fit, tmp_path):
    (axes,) = fit(POWER_LAW).figure().axes
    curve, points = axes.lines
    assert (points.get_ydata().tolist(), points.get_linestyle(), curve.get_linestyle()) == (NU.tolist(), "None", "-")
    (tmp_path / "fit.iht").write_text(POWER_LAW, encoding="utf-8")
    assert all(word in run(tmp_path / "fit.iht").out for word in ("rms(Nu)", "residual(Nu)", "±"))


@pytest.mark.parametrize(
    ("equation", "formula", "ends", "constants"),
    [
        ("ln(y) = a - b/(x + c)", lambda x, a, b, c: np.exp(a - b / (x + c)), (-20, 100), (17, 3878, 234)),
        ("y = exp(a - b/(x - c))", lambda x, a, b, c: np.exp(a - b / (x - c)), (280, 450), (23.2, 3816, 46)),
        ("y = a + b*exp(-c*x)", lambda x, a, b, c: a + b * np.exp(-c * x), (300, 5000), (20, 400, 7e-4)),
        ("y = a*exp(-((x - b)/c)^2)", lambda x, a, b, c: a * np.exp(-(((x - b) / c) ** 2)), (400, 700), (5, 550, 60)),
    ],
)
def test_a_fit_needs_no_starts(fit, equation, formula, ends, constants):
    x = np.linspace(*ends, 13)
    found = fit(f'{equation}\n//@ fit a, b, c to "runs.csv"', "x,y", (x, formula(x, *constants)))
    assert [found[name][0] for name in "abc"] == pytest.approx(constants, rel=1e-6)


def test_an_input_column_that_matches_nothing_gets_a_warning(fit):
    (message,) = fit('y = a*V\nV = 1\n//@ fit a to "runs.csv"', "speed,y", ([1, 2, 3], [2, 4, 6])).messages
    assert message.severity == "warning" and '"speed"' in message.text


def test_the_model_has_a_curve_between_the_rows(fit):
    table = results_of(fit('y = a*x^2\n//@ fit a to "runs.csv"', "x,y", ([3, 1, 2], [18, 2, 8])))
    x, y = (table.curve[table.variables.cell(name)] for name in "xy")
    assert x == pytest.approx(np.linspace(1, 3, 200)) and y == pytest.approx(2 * x**2)


@pytest.mark.parametrize("choice", ["x", "D"])
def test_an_optimum_uses_the_fitted_inputs(fit, choice):
    x, y = np.array([1.0, 2, 3, 4]), np.array([4.1, 7.9, 12.2, 15.9])
    directives = f'//@ fit a to "runs.csv"\n//@ minimize cost over {choice} = 0.1 .. 9'
    found = fit(f"y = a*k*x\nk = 1\ncost = a*{choice} + 1/{choice}\n{directives}\n//@ uncertain k = 1%", "x,y", (x, y))
    slope = x @ y / (x @ x)
    error = np.hypot(np.sqrt(((y - slope * x) ** 2).sum() / 3 / (x @ x)), 0.01 * slope)
    assert found["y"][:4] == pytest.approx(slope * x) and found["a"] == pytest.approx(np.full(5, slope))
    assert (found[choice][-1], found["cost"][-1]) == pytest.approx((slope**-0.5, 2 * slope**0.5), rel=1e-6)
    assert found.uncertainty["cost"][-1] == pytest.approx(error * slope**-0.5, rel=1e-3)


def test_an_optimum_needs_to_know_how_the_data_were_taken(fit):
    with pytest.raises(ihtlike.WorksheetError, match="depend on D"):
        fit('y = a*x*D\nc = D + a/D\n//@ fit a to "runs.csv"\n//@ minimize c over D = 1 .. 2', "x,y", ([1, 2], [2, 4]))


def test_an_alias_of_a_sine_gets_a_warning(fit):
    t = np.arange(0.0, 60, 3)
    text, columns = 'y = sin(w*t)\n//@ fit w to "runs.csv"', (t, np.sin(0.25 * t))
    assert codes(fit(text, "t,y", columns, guess="w = 0.25")) == []
    alias = fit(text, "t,y", columns, bounds="w = 2 .. 3", guess="w = 2.34")
    assert (alias["w"][0], codes(alias)) == (pytest.approx(0.25 + 2 * np.pi / 3), ["fit"])


def test_a_fit_that_misses_the_pattern_of_its_data_gets_a_warning(fit):
    x, text = np.linspace(0, 10, 41), 'y = a + b*x\n//@ fit a, b to "runs.csv"'
    assert codes(fit(text, "x,y", (x, np.cos(x)))) == ["fit"]
    assert codes(fit(text, "x,y", (x, np.random.default_rng(1).normal(size=41)))) == []


def test_the_rate_of_a_cycle_is_found_from_another_basin(fit):
    t = np.linspace(0, 4, 25)
    text = 'Der(y, t) = r\nr = 1.5\n//@ when y > 1: y = 0\nz = sin(2*pi*y)\n//@ fit r to "runs.csv"'
    solution = fit(text, "t,z", (t, np.sin(2 * np.pi * 2.2 * t)), integrate="t = 0 .. 4", initial="y = 0")
    assert (solution["r"][0], codes(solution)) == (pytest.approx(2.2), [])

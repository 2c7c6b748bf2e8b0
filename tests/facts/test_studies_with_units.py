"""Units in flags, directives, Python's arguments and every output."""

import csv
import math

import numpy as np
import pytest

import ihtlike
from tests.helpers import codes, solve
from tests.ui.running import run

WALL = "q = k*A*(T1 - T2)/L; k = 1.4 W/m.K; A = 2 m^2; T1 = 25 °C; T2 = -5 °C; L = 200 mm"
COOLING = (
    "m*c*Der(T, t) = -hA*(T - Tinf); m = 2 kg; c = 0.9 kJ/kg.K; hA = 3 W/K; Tinf = 20 °C"
    "; //@ initial T = 200 °C; //@ integrate t = 0 .. 30 step 10 min"
)


@pytest.fixture
def wall(tmp_path):
    (path := tmp_path / "wall.iht").write_text(WALL.replace("; ", "\n"), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("inputs", "extra", "shown"),
    [({"L": 100}, "", 100), ({"L": "10 cm"}, "", 10), ({"L": 0.1}, "; //@ unit L = m", 0.1)],
)
def test_an_input_from_python_goes_in_as_it_comes_out(inputs, extra, shown):
    solution = solve(WALL + extra, inputs)
    assert (solution["q"], solution["L"]) == (pytest.approx(840), shown)


def test_a_request_leaves_the_next_one_alone():
    sheet = ihtlike.Worksheet(WALL.replace("; ", "\n"))
    assert [sheet.solve(**options)["q"] for options in ({}, {"unit": "q = kW"}, {})] == pytest.approx([420, 0.42, 420])


@pytest.mark.parametrize(
    ("sweep", "values", "unit"),
    [
        ("L = 100 .. 300 step 100", [100, 200, 300], "mm"),
        ("L = 10 .. 30 points 3 cm", [10, 20, 30], "cm"),
        ("L = 100 mm, 0.2 m, 30 cm", [10, 20, 30], "cm"),
    ],
)
def test_a_sweep_is_in_its_own_unit_or_else_in_the_inputs(sweep, values, unit):
    solution = solve(WALL, explore=sweep)
    assert (solution["L"].tolist(), solution.units["L"]) == (values, unit)
    assert solution["q"] == pytest.approx([840, 420, 280])


@pytest.mark.parametrize("unit", ["°C", "°F"])
def test_a_step_of_temperature_is_a_difference(unit):
    assert solve(WALL, explore=f"T1 = 0 .. 100 step 5 {unit}")["T1"].tolist() == list(range(0, 101, 5))


def test_a_transient():
    solution = solve(COOLING)
    assert (solution["t"].tolist(), solution.units["t"], solution.units["T"]) == ([0, 10, 20, 30], "min", "°C")
    assert solution["T"] == pytest.approx(20 + 180 * np.exp(-np.arange(4.0)), rel=1e-6)
    assert codes(solution) == []


def test_an_optimum():
    sheet = "q' = 2*pi*dT/(ln(r/ri)/k + 1/(h*r)); dT = 9 K; ri = 1 mm; k = 0.05 W/mK; h = 5 W/m2K"
    solution = solve(sheet, maximize="q' over r = 2 .. 50 mm")
    assert (solution["r"], solution.units["r"]) == (pytest.approx(10, rel=1e-5), "mm")
    assert "r = 5 mm is its upper bound" in solve(sheet, maximize="q' over r = 2 .. 5 mm").messages[0].text


def test_an_uncertainty_is_a_difference_in_the_variables_unit():
    spreads = solve(WALL, uncertain=["T1 = 0.9 °F", "L = 2", "k = 1%"], unit="T1 = °F").uncertainty
    assert (spreads["T1"], spreads["L"]) == pytest.approx((0.9, 2))
    assert spreads["q"] == pytest.approx(420 * math.hypot(0.5 / 30, 0.01, 0.01))


def test_the_advice_on_another_root_can_be_typed_as_it_is():
    sheet = "(T - 20 [°C])*(T - 60 [°C]) = 0"
    (advice,) = solve(sheet).messages[0].help
    directive = advice.split("`")[1]
    assert {round(solve(text)["T"], 6) for text in (sheet, f"{sheet};{directive}")} == {20, 60}


def test_a_lookup_table_has_the_units_of_its_headings(tmp_path):
    (tmp_path / "steel.csv").write_text("T [°C],c [kJ/kg.K]\n0,0.4\n200,0.6\n", encoding="utf-8")
    text = "c = LOOKUPVAL(steel, 1, T, 2)\nT = 212 °F\nQ = c*1 [kg]*2 [K]"
    solution = ihtlike.Worksheet(text, folder=tmp_path).solve()
    assert (solution["c"], solution.units["c"], solution.units["Q"]) == (pytest.approx(500), "J/kg·K", "J")


def test_an_array_has_one_unit():
    rod = "T[0] = 100 °C; T[4] = 32 °F; for i = 1 .. 3; T[i-1] - 2*T[i] + T[i+1] = 0; end"
    assert solve(rod)["T"] == pytest.approx([100, 75, 50, 25, 0], abs=1e-9)


def test_a_typed_out_mesh_has_its_units():
    lines = [f"T{at - 1} + T{at + 1} = 2*T{at}" for at in range(1, 300)]
    solution = solve(";".join([*lines, "T0 = 0 °C", "T300 = 572 °F"]))
    assert (solution["T100"], solution.units["T100"], solution["T300"]) == (pytest.approx(100), "°C", 572)


@pytest.mark.parametrize("setting", ["L=100", "L=10 cm"])
def test_json_has_the_units(wall, setting):
    answer = run(wall, "--json", "--set", setting, "--unit", "q=kW").json
    assert (answer["values"]["q"], answer["units"]["q"], answer["units"]["T2"]) == (pytest.approx(0.84), "kW", "°C")


def test_the_table_and_the_files_have_the_units(wall):
    table = wall.with_suffix(".csv")
    assert "q  = 420 W" in run(wall, "-o", table).out
    rows = {row["name"]: row for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())}
    assert (rows["L"]["value"], rows["L"]["unit"]) == ("200.0", "mm")
    assert "L [mm]" in run(wall, "--explore", "L = 100, 200", "-o", table).out
    assert table.read_text(encoding="utf-8").startswith("L [mm],A [m^2],")


def test_a_plot_has_the_units():
    (axes,) = solve(COOLING, plot="T").figure().axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("t [min]", "T [°C]")


def test_the_repl_prints_an_expression_with_its_unit():
    session = run(stdin="D = 25 mm\nT = 20 °C\npi*D^2/4\nT + 5 [K]\n3 [ft] + D\n").out
    assert all(reading in session for reading in ("0.0004908738521 m²", "25 °C", "0.9394 m"))

"""Nodal models and many small blocks, with no guesses, against exact solutions and hand-written SciPy."""

import numpy as np
import pytest
from scipy.optimize import brentq

import ihtlike
from benchmarks import sheets
from benchmarks.plate_scipy import corner_temperature
from ihtlike.solver import assembly
from tests.cases import cases_in
from tests.helpers import codes, failure, solve
from tests.plain_evaluator import unsatisfied

FIN = """
    dx = L/N
    for i = 1 .. N
      h[i] = 2.89*(0.6 + 0.624*(T[i] - 25)^(1/6))^2
      k*0.01/4*(T[i-1] - 2*T[i] + T[i+1])/dx^2 = h[i]*(T[i] - 25)
    end
    T[N+1] = T[N-1]"""


@pytest.mark.parametrize("write", [sheets.typed_plate, sheets.looped_plate])
@pytest.mark.parametrize("n", [6, 30])
def test_the_plate_agrees_with_scipy(write, n):
    assert ihtlike.solve(write(n))["T_1_1"] == pytest.approx(corner_temperature(n), rel=1e-10)


@pytest.mark.parametrize("nodes", [20, 300])
@pytest.mark.parametrize("freed", ["k", "L", "T[0]"])
def test_a_nodal_fin_can_be_turned_around(nodes, freed):
    inputs = {"N": nodes, "k": 14, "L": 0.25, "T[0]": 100}
    tip = {f"T[{nodes}]": solve(FIN, inputs)[f"T[{nodes}]"]}
    assert solve(FIN, {name: value for name, value in inputs.items() if name != freed} | tip)[freed] == pytest.approx(
        inputs[freed]
    )


def test_a_fin_so_long_that_it_reaches_the_edge_of_its_domain():
    assert solve(FIN, {"N": 500, "k": 14, "L": 20, "T[0]": 100})["T[500]"] == pytest.approx(25)


def test_a_wall_that_only_radiates():
    sheet = "N = 300; T[0] = T[1]; for i = 1 .. N; 10*(T[i-1] - 2*T[i] + T[i+1])*N^2 + 1e5 = 0; end"
    surface = solve(sheet + "; 10*(T[N] - T[N+1])*N = 5e-8*(T[N+1]^4 - 3^4)")["T[301]"]
    assert surface == pytest.approx((1e5 / 5e-8 + 3**4) ** 0.25)


def test_an_exchanger_in_segments_agrees_with_its_effectiveness():
    solution = solve("""
        N = 50; Th[0] = 100; Tc[N] = 20
        for i = 1 .. N
          q[i] = 2000*(Th[i-1] - Th[i])
          q[i] = 4000*(Tc[i-1] - Tc[i])
          q[i] = 3000/N*((Th[i-1] - Tc[i-1]) - (Th[i] - Tc[i]))/ln((Th[i-1] - Tc[i-1])/(Th[i] - Tc[i]))
        end""")
    effectiveness = (1 - np.exp(-0.75)) / (1 - 0.5 * np.exp(-0.75))
    assert solution["Th[50]"] == pytest.approx(100 - 80 * effectiveness)


def test_a_concentration_stays_positive_through_a_dead_core():
    sheet = (
        "N = 300; c[0] = 1; c[N+1] = c[N]; for i = 1 .. N; (c[i-1] - 2*c[i] + c[i+1])*N^2 = 400*c[i]/(0.01 + c[i]); end"
    )
    profile = solve(sheet)["c"]
    assert profile.min() >= 0
    # The first integral of the equation gives the slope at the surface.
    assert (3 * profile[0] - 4 * profile[1] + profile[2]) * 150 == pytest.approx(
        (800 * (1 - 0.01 * np.log(101))) ** 0.5, rel=1e-3
    )


def test_a_chain_of_explicit_steps_is_eulers_method():
    T = 900.0
    for _ in range(2000):
        T -= 100 / 2000 * (0.01 * (T - 300) + 1e-11 * (T**4 - 300**4))
    assert ihtlike.solve(sheets.chain(2000))["answer"] == pytest.approx(T, rel=1e-12)


def test_a_chain_of_implicit_steps():
    T = 900.0
    for _ in range(100):
        T = brentq(lambda new, old=T: new - old + 1e-11 * new**4, 0, 900, xtol=1e-13)
    assert solve("T[0] = 900; for i = 1 .. 100; T[i] = T[i-1] - 1e-11*T[i]^4; end")["T[100]"] == pytest.approx(
        T, rel=1e-10
    )


def test_independent_blocks_each_get_their_physical_root():
    T = ihtlike.solve(sheets.independent_blocks(500))["T"]
    assert pytest.approx(100 + 20 * np.arange(1, 501)) == 1.3 * (T - 300) ** 1.25 + 5e-8 * (T**4 - 300**4)


def test_blocks_with_no_root_do_not_stop_the_others():
    raised = failure("for i = 1 .. 30; x[i]^2 = 28 - i; end")
    assert codes(raised)[0] == "no-root"
    assert raised.values["x"][:28] == pytest.approx(np.sqrt(28 - np.arange(1, 29)))


def test_a_long_sum_inside_a_coupled_block():
    solution = ihtlike.solve(sheets.long_sum(3000))
    assert 10 * (solution["T"].mean() - solution["answer"]) == pytest.approx(4 * (solution["answer"] - 290))


def test_equations_that_all_differ():
    text = sheets.all_different(150, "implicit")
    solution = ihtlike.solve(text)
    assert (
        unsatisfied(
            "\n".join(text.splitlines()[-3:]), {name: solution[name] for name in ("x147", "x148", "x149", "x150")}
        )
        == []
    )


def test_a_very_fine_mesh_does_not_take_the_false_root_of_a_coarse_spacing():
    case = next(case for case in cases_in("networks") if case.name == "fin_length")
    assert ihtlike.solve(case.text, {"N": 20_000})["answer"] == pytest.approx(case.outcome["answers"]["300"], rel=1e-2)


@pytest.mark.parametrize("text", [sheets.looped_plate(12), sheets.block(6), sheets.independent_blocks(50)])
def test_sums_that_keep_no_terms_give_the_same_answer(text, monkeypatch):
    expected = ihtlike.solve(text)["T"]
    monkeypatch.setattr(assembly, "_MOST_TERMS_KEPT", 0)
    assert ihtlike.solve(text)["T"] == pytest.approx(expected, rel=1e-10, nan_ok=True)

"""Multigrid against LU on meshes that are hard for it, and windows of steps against solving step by step."""

import numpy as np
import pytest

import ihtlike
from benchmarks import meshes_scipy, sheets
from ihtlike.numerics import linear_solvers, mesh_matrix, multigrid
from ihtlike.solver import time_windows
from tests.helpers import codes, failure, solve

SIDE = 14
MEAN = "sum(sum(sum(T[i,j,m], m = 1 .. n), j = 1 .. n), i = 1 .. n)/n^3"


def cube(conductance="1", along="1", source="0.01", extra=""):
    """Held at 400 on one face, and losing heat to 300 on the opposite one."""
    return f"""
        n = {SIDE}
        function G(i, j, m) = {conductance}
        for i = 1 .. n, j = 1 .. n, m = 1 .. n
          {along}*G(i - 0.5, j, m)*(if(i > 1, T[i-1,j,m], 400) - T[i,j,m]) +
          {along}*G(i + 0.5, j, m)*(if(i < n, T[i+1,j,m], 300) - T[i,j,m]) +
          if(j > 1, G(i, j - 0.5, m)*(T[i,j-1,m] - T[i,j,m]), 0) +
          if(j < n, G(i, j + 0.5, m)*(T[i,j+1,m] - T[i,j,m]), 0) +
          if(m > 1, G(i, j, m - 0.5)*(T[i,j,m-1] - T[i,j,m]), 0) +
          if(m < n, G(i, j, m + 0.5)*(T[i,j,m+1] - T[i,j,m]), 0) +
          j*m/n^2*({source}) = 0
          {extra}
        end
    """


@pytest.fixture
def used(monkeypatch):
    """The multigrid solvers that were made. They are used on smaller meshes than usual, since LU is slow."""
    made = []
    monkeypatch.setattr(mesh_matrix, "FEWEST_NODES", 2000)
    monkeypatch.setattr(mesh_matrix, "_LEAST_WIDTH", 40)

    def recording(matrix):
        made.extend(filter(None, [solver := multigrid.multigrid_for(matrix)]))
        return solver

    monkeypatch.setattr(linear_solvers, "multigrid_for", recording)
    return made


@pytest.mark.parametrize(
    ("text", "is_for_multigrid"),
    [
        (cube(source="1e-11*(300^4 - T[i,j,m]^4)"), True),
        (cube("if(abs(i - 7) + abs(j - 5) + abs(m - 7) < 4, 1e5, 1)"), True),
        (cube(along="1e4"), True),
        (cube(along="1e-4"), True),
        (cube(source="30*(if(i > 1, T[i-1,j,m], 400) - T[i,j,m]) + 1"), True),
        (cube(source="g") + "T[7,7,7] = 420", True),
        (cube(source="h*(300 - T[i,j,m])") + f"Tm = {MEAN}; Ra = 1e6*(Tm - 300); h = 1e-4*Ra^0.25", True),
        (cube(source="200*L^2") + f"{MEAN} = 420", True),
        (cube(source="-q[i,j,m]", extra="q[i,j,m] = 1e-3*(T[i,j,m] - 300)^1.25"), None),
    ],
    ids=["radiation", "contrast", "long cells", "flat cells", "flow", "flux", "film", "size", "fluxes"],
)
def test_multigrid_agrees_with_lu(text, is_for_multigrid, used, monkeypatch):
    solution = solve(text)
    assert is_for_multigrid in (None, any(not solver.is_direct for solver in used))
    monkeypatch.setattr(linear_solvers, "multigrid_for", lambda _: None)
    np.testing.assert_allclose(solution["T"], solve(text)["T"], rtol=1e-9)


def test_multigrid_takes_a_block_from_21_nodes_a_side(monkeypatch):
    monkeypatch.delattr(linear_solvers, "SparseLU")
    monkeypatch.delattr(multigrid, "SparseLU")
    assert ihtlike.solve(sheets.block(21))["answer"] == pytest.approx(meshes_scipy.block(21), rel=1e-9)


def test_multigrid_that_stalls_gives_way_to_lu(used, monkeypatch):
    expected = meshes_scipy.block(SIDE)
    monkeypatch.setattr(multigrid.Multigrid, "_cycle", lambda _, right: right)
    assert ihtlike.solve(sheets.block(SIDE))["answer"] == pytest.approx(expected, rel=1e-9)
    assert used[-1].is_direct


def test_a_mesh_with_no_fixed_temperature_is_refused(used):
    floating = cube(source="0").replace("400", "T[i,j,m]").replace("300", "T[i,j,m]")
    assert codes(failure(floating)) == ["dependent"]
    assert used


def test_a_condition_that_only_repeats_the_balances_does_not_fix_a_shared_unknown(used):
    """Whatever the source, all of it leaves through the two faces."""
    leaving = "sum(sum(T[1,j,m] - 400 + T[n,j,m] - 300, j = 1 .. n), m = 1 .. n)"
    assert codes(failure(cube(source="g") + f"{leaving} = g*(n + 1)^2*n/4")) == ["dependent"]
    assert used


CHAINS = {
    "march": sheets.march(300),
    "with heat rates": sheets.march(300) + "for p = 1 .. P; q[p] = 100*(T[10,p] - 300); end",
    "linear": sheets.march(300).replace("4.536e-8*(300^4 - T[10,p]^4)", "0"),
    "through zero": "T[0] = 20; for p = 1 .. 400; T[p] - T[p-1] = -0.2 - 1e-5*T[p]^3; end",
    "two roots": "T[0] = 3; for p = 1 .. 400; (T[p] - T[p-1])*(T[p] + 2) = 0.01*sin(p/30); end",
    "chaos": "T[0] = 0.3; for p = 1 .. 100; T[p]^3 = (3.9*T[p-1]*(1 - T[p-1]))^3; end",
    "thermostat": "T[0] = 20; for p = 1 .. 200; T[p]^1.01 - T[p-1]^1.01 = if(T[p-1] < 22, 0.3, -0.2); end",
}


@pytest.mark.parametrize("name", CHAINS)
def test_windows_reach_the_roots_of_single_steps(name, monkeypatch):
    kept, solve_window = [], time_windows._solve_window
    monkeypatch.setattr(time_windows, "_solve_window", lambda *at: kept.append(solve_window(*at)) or kept[-1])
    in_windows = solve(CHAINS[name])
    assert (sum(kept) > 200) == (name not in ("chaos", "thermostat"))
    monkeypatch.setattr(time_windows, "_chains", lambda _: ())
    one_by_one = solve(CHAINS[name])
    np.testing.assert_allclose(in_windows["T"], one_by_one["T"], rtol=1e-9)
    assert codes(in_windows) == codes(one_by_one)


def test_a_chain_that_loses_its_root_keeps_the_steps_before():
    problem = failure("T[0] = 10; for p = 1 .. 300; T[p]^2 = T[p-1]^2 - 0.6; end")
    assert problem.values["T[166]"] == pytest.approx(0.4**0.5)
    assert problem.messages[0].names == ("T[167]",)

"""scipy.optimize.root solves the coupled blocks, with sympy's Jacobian."""

import json
from itertools import pairwise

import numpy as np
import pytest
import scipy.optimize
import sympy
from scipy.optimize import OptimizeResult

import ihtlike
from ihtlike.numerics.iteration import IterationResult, Termination
from ihtlike.solver import block_newton
from ihtlike.solver.assembly import BlockProblem, BlockSystem
from ihtlike.solver.cold_start import ColdStart
from ihtlike.solver.multistart import search, strategies
from ihtlike.solver.statistics import recording
from ihtlike.worksheet import compiled_of
from tests.cases import cases_in
from tests.helpers import codes, failure, solve
from tests.ui.running import run

ROOF = "700 = 15*(T - 295) + 0.9*5.67e-8*(T^4 - 265^4)"
ENGINEERING = cases_in("no_guess") + cases_in("more")


def methods_used(text):
    with recording() as log:
        ihtlike.solve(text)
    return {report.method for report in log.reports()} - {"explicit", "linear"}


def going_nowhere(equations, starts, *_, **__):
    """Stands in for Newton's method."""
    return IterationResult(starts, np.full(len(starts), Termination.NO_PROGRESS), 0)


def is_solved_rightly(case):
    try:
        return not case.misses(ihtlike.solve(case.text))
    except ihtlike.WorksheetError:
        return False


def test_scipy_root_gives_the_answer_on_most_sheets_without_our_own_newton(monkeypatch):
    for module in (search, block_newton):
        monkeypatch.setattr(module, "newton", going_nowhere)
    # The later strategies cannot succeed now, and would only take time.
    monkeypatch.setattr(strategies, "FOR_DENSE_BLOCKS", strategies.FOR_DENSE_BLOCKS[:1])
    cases = cases_in("no_guess")
    solved = [case for case in cases if is_solved_rightly(case)]
    monkeypatch.setattr(scipy.optimize, "root", lambda _, start, **__: OptimizeResult(x=start, success=True, nfev=1))
    assert sum(not is_solved_rightly(case) for case in solved) > len(cases) / 2


@pytest.mark.parametrize(
    "text",
    [
        *(pytest.param(case.text, id=case.name) for case in cases_in("no_guess")),
        pytest.param("x[0] = 1\nfor i = 1 .. 20\nx[i]^3 + x[i] = x[i-1] + 9\nend", id="more blocks than are searched"),
    ],
)
def test_scipy_root_goes_first_on_every_dense_nonlinear_block(text, monkeypatch):
    calls = []

    def spy(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: calls.append(name) or original(*given, **named))

    spy(ColdStart, "solve")
    spy(scipy.optimize, "root")
    spy(search, "newton")
    spy(block_newton, "newton")
    ihtlike.solve(text)
    assert "root" in calls and ("solve", "newton") not in pairwise(calls)


def test_it_is_scipy_root_that_is_called_and_it_is_given_the_jacobian(monkeypatch):
    calls = []

    def stub(function, start, jac, **options):
        calls.append(jac(start).shape)
        return OptimizeResult(x=start, success=True, nfev=1)

    assert methods_used(ROOF) == {"hybr"}
    monkeypatch.setattr(scipy.optimize, "root", stub)
    # Its claim of success is not believed, and the search behind it takes over.
    assert methods_used(ROOF) == {"multistart"}
    assert calls[0] == (1, 1)
    assert codes(failure(ROOF, method="hybr")) == ["no-root"]


@pytest.mark.parametrize("method", ["hybr", "lm"])
def test_a_method_alone_starts_from_one_or_from_the_guess(method):
    assert solve("x^2 - 10*x + 16 = 0", method=method)["x"] == pytest.approx(2)
    assert solve("x^2 - 10*x + 16 = 0", method=method, guess="x = 20")["x"] == pytest.approx(8)
    assert codes(failure("x^2 + 1 = 0", method=method)) == ["no-root"]


def test_a_method_alone_takes_a_large_block_up_to_its_limit():
    chain = "T[0] = 1; T[N] = 2; for i = 1 .. N-1; T[i-1]^2 - 2*T[i]^2 + T[i+1]^2 = 0; end"
    assert solve(chain, {"N": 150}, method="hybr")["T[75]"] == pytest.approx(2.5**0.5)
    assert codes(failure(chain, {"N": 5000}, method="hybr")) == ["limit"]
    with pytest.raises(ValueError, match="hybr"):
        solve(ROOF, method="newton")


def test_the_flags(tmp_path):
    (path := tmp_path / "roof.iht").write_text(ROOF + "\nF = 1.8*T", encoding="utf-8")
    lines = run(path, "--stats", "--method", "lm").out.splitlines()
    assert [line.split()[:2] for line in lines[-2:]] == [["T", "lm"], ["F", "explicit"]]
    first = json.loads(run(path, "--stats", "--json").out)["stats"][0]
    assert (first["names"], first["method"]) == (["T"], "hybr") and first["iterations"] > 0
    assert run(path, "--method", "newton").status == 2


@pytest.mark.parametrize("case", ENGINEERING + cases_in("classic"), ids=lambda case: case.name)
@np.errstate(all="ignore")
def test_the_kernels_give_sympys_jacobian_of_the_whole_equations(case):
    sheet = ihtlike.Worksheet(case.text)
    model, values = compiled_of(sheet).built({}).model, dict(case.solution)
    cells = model.cells.copy()
    # Beside the root, where no corner or zero lies.
    for cell, name in enumerate(model.variables.scalars):
        values[name] = cells[cell] = values[name] * (1 + 1e-6 * np.sin(cell + 1)) or 1e-3
    equations = np.setdiff1d(np.arange(model.equation_count), model.inputs.equations)
    equations = np.array(sorted(equations, key=lambda equation: model.statement(equation)[0].line))
    unknowns = np.array([model.variables.cell(name) for name in sheet.unknowns])
    problem = BlockProblem.unbounded(BlockSystem(model, equations[None], unknowns[None]), cells[:, None])
    evaluation = problem.evaluate(cells[unknowns][None])
    whole = sympy.Matrix(sheet.jacobian())
    symbols = sorted(whole.free_symbols, key=str)
    function = sympy.lambdify(symbols, whole, [{"DiracDelta": np.zeros_like}, "scipy", "numpy"])
    expected = np.array(function(*(np.float64(values[symbol.name]) for symbol in symbols)), dtype=float)
    allowed = 1e-7 * evaluation.absolute_jacobian()[0] + 1e-300
    assert (np.abs(evaluation.dense()[0] - expected) <= allowed).all()

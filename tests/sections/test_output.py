"""The picture, the working, the file of nodes and `ihtlike expand`."""

import csv
import json
import re
from math import hypot
from pathlib import Path

import pytest

import ihtlike
from ihtlike.output.sections.balances import Balances, balance_of
from ihtlike.output.sections.charts import section_charts
from ihtlike.solution import results_of
from ihtlike.studies.meshes.solved import solved_sections
from tests.ui.running import run

pytestmark = pytest.mark.usefixtures("without_estimates")

CASES = Path(__file__).parent.parent / "cases" / "sections"
FIN = (CASES / "incropera_4_66.iht").read_text(encoding="utf-8")
MIXED = """
    function k(T) = 3 + T/100
    section s
      region a: polygon((0, 0), (2, 0), (1.7, 1), (0, 1)), k = k(T)
      region b: rectangle(x = 0.25 .. 0.75, y = 0.25 .. 0.5), kx = 40, ky = 5, qdot = 1000*x
      hole pipe: circle(x = 1.2, y = 0.5, D = 0.4)
      contact a, b: R'' = 0.01
      face fixed on y = 0: T = 300 + 20*x
      face tied on pipe: T - 350 = 0.02*q''out
      face sky on rest: q''out = if(y > 0.5, 5e-8, 1e-8)*(T^4 - 280^4)
      grid dx = 0.25
    end
    q = s.sky.qout
    Tp = s.T(0.3, 0.8)
    Tm = s.Tmean + s.b.Tmax
"""
SHEETS = {
    "mixed": MIXED,
    "turned": re.sub(r"\b([kd]?)y\b", r"\1z", re.sub(r"\b([kd]?)x\b", r"\1r", MIXED)).replace(
        "n s", "n s axisymmetric"
    ),
    "units": (CASES / "turbine_blade.iht").read_text(encoding="utf-8"),
    "tapered": (CASES / "cengel_5_2.iht").read_text(encoding="utf-8"),
    "unknown length": FIN.replace("L = 0.05", "fin.T(L, 0) = 39\n//@ guess L = 0.04"),
    "transient": """
        section bar
          region a: line(x = 0 .. 1), k = k_T("Copper", T + 300)/400, rho = 2, c = 0.1
          region b: line(x = 1 .. 2), k = 1, rho = 2, c = 3
          contact a, b: R'' = 0.5
          face driven on x = 0: T = 10*t
          grid dx = 0.5
        end
        for i = 1 .. 2
          Tp[i] = bar.T(0.3*i)
        end
        //@ integrate t = 0 .. 1 step 1
        //@ initial bar.T = 0
    """,
}


def test_the_balances_of_the_fin_are_the_textbooks_term_for_term():
    """Each neighbour's conductance, and the area that convects, as the book writes them for its nodes 7 to 21."""
    k, dx, dy = 25, 0.01, 0.002
    solution = ihtlike.solve(FIN)
    temperatures, table = solution["fin.T"], results_of(solution)
    for node in range(6, 21):
        balance = balance_of(table, "fin", node)
        i, j = json.loads(balance.node.removeprefix("fin.T"))
        across = k * dy / dx / (2 if j == 0 else 1)
        links = {(i - 1, j): across, (i + 1, j): across, (i, j - 1): k * dx / dy, (i, j + 1): k * dx / dy}
        book = [
            each * (temperatures[at] - temperatures[i, j]) for at, each in links.items() if at[1] >= 0 and sum(at) <= 5
        ]
        book += [50 * hypot(dx, dy) / (2 if j == 0 else 1) * (20 - temperatures[i, j])] * (i + j == 5)
        assert sorted(term.value for term in balance.terms) == pytest.approx(sorted(book))


@pytest.mark.parametrize("name", SHEETS)
def test_each_balance_of_the_working_adds_up_as_it_is_written(name):
    table = results_of(ihtlike.solve(SHEETS[name]))
    balances = Balances(solved_sections(table)[0]).kinds()
    functions = re.findall(r"function .*", SHEETS[name])
    terms = [term for balance in balances for term in balance.terms]
    written = ihtlike.solve("\n".join([*functions, *(f"v{at} = {term.numbers}" for at, term in enumerate(terms))]))
    largest = max(abs(term.value) for term in terms)
    assert [written[f"v{at}"] for at in range(len(terms))] == pytest.approx(
        [term.value for term in terms], rel=2e-3, abs=1e-5 * largest
    )
    assert [sum(term.value for term in balance.terms) for balance in balances] == pytest.approx(
        [0] * len(balances), abs=1e-8 * largest
    )


def test_the_working_has_a_sloping_node_in_symbols():
    assert (
        "k*dy*(T[2,2] - T[3,2])/dx + k*dx*(T[3,1] - T[3,2])/dy - h*(T[3,2] - Tinf)*sqrt(dx^2 + dy^2) = 0"
        in ihtlike.solve(FIN).steps()
    )


@pytest.mark.parametrize("name", SHEETS)
def test_the_expanded_sheet_solves_to_the_same_values(name, tmp_path):
    (path := tmp_path / "sheet.iht").write_text(SHEETS[name], encoding="utf-8")
    ran = run("expand", str(path))
    assert ran.status == 0
    assert not re.search(r"^\s*(section|region|face) ", ran.out, re.MULTILINE)
    original, expanded = ihtlike.solve(SHEETS[name]), ihtlike.solve(ran.out)
    for own in (own for own in original if "." not in own):
        assert expanded[own] == pytest.approx(original[own], rel=1e-6, abs=1e-9)
    assert not [message for message in expanded.messages if message.severity == "warning"]


def test_the_picture_has_the_faces_and_the_numbered_nodes(tmp_path):
    solution = ihtlike.solve(FIN)
    (chart,) = section_charts(results_of(solution))
    assert [(face.name, face.caption) for face in chart.faces] == [("base", "61.96 in"), ("slope", "61.96 out")]
    solution.save(tmp_path / "fin.svg")
    assert all(text in (tmp_path / "fin.svg").read_text(encoding="utf-8") for text in ("slope", "[5,0]"))


def test_a_sheet_with_a_slip_is_still_drawn(tmp_path):
    ran = run(str(CASES / "face_touches_nothing.iht"), "-o", str(tmp_path / "shape.svg"))
    assert ran.status == 2
    assert ">base<" in (tmp_path / "shape.svg").read_text(encoding="utf-8")


def test_the_nodes_of_an_automatic_grid_are_only_in_a_file_with_their_coordinates(tmp_path):
    text = "section s\nregion a: rectangle(x = 0 .. 1, y = 0 .. 2), k = 1\nface all on rest: T = x + 10*y\nend"
    (path := tmp_path / "sheet.iht").write_text(text, encoding="utf-8")
    ran = run(str(path), "--json", "-o", str(tmp_path / "nodes.csv"))
    assert not [name for name in json.loads(ran.out)["values"] if "[" in name or "(" in name]
    with (tmp_path / "nodes.csv").open(encoding="utf-8") as file:
        nodes = [row for row in csv.DictReader(file) if row["x"]]
    assert len(nodes) > 10
    assert [float(row["value"]) for row in nodes] == pytest.approx(
        [float(row["x"]) + 10 * float(row["y"]) for row in nodes]
    )

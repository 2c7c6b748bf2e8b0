import pytest

from tests.ui.running import run

SHEET = "z = x*y\nx + y^3 = a\nx - y = 1\na = 3\n"


def test_counts_and_blocks_in_solving_order():
    ran = run("check", "-", stdin=SHEET)
    assert ran.status == 0
    assert ran.lines == [
        *("3 equations, 3 unknowns and 1 input", "", "2 blocks in solving order; the largest has 2 unknowns"),
        *("1 x, y 2 coupled, nonlinear, lines 2-3", "2 z linear, line 1"),
    ]


def test_jacobian_is_in_the_sheets_own_notation():
    lines = run("check", "-", "--jacobian", stdin="ln(x) + x^3 = a\na = 1").lines
    assert lines[-2:] == ["r1 = -a + x^3 + ln(x) line 1", "dr1/dx = 3*x^2 + 1/x"]


def test_json():
    whole = run("check", "-", "--json", "--jacobian", stdin=SHEET).json
    assert (whole["equations"], whole["unknowns"], whole["messages"]) == (3, 3, [])
    assert [block["unknowns"] for block in whole["blocks"]] == [["x", "y"], ["z"]]
    assert whole["jacobian"][1]["derivatives"] == {"x": "1", "y": "3*y^2"}


@pytest.mark.parametrize(
    ("text", "status", "said"),
    [
        ("x^2 = -1", 0, ""),
        ("x + y = 1", 2, "2 variables share 1 equation"),
        ("x = 1\n2*x = 2", 0, "warning"),
        ("x = 1\n2*x = 3", 2, "too many equations"),
        ("x^2 = 4\n//@ guess y = 1", 2, "no variable is called y"),
    ],
)
def test_judges_structure_and_not_roots(text, status, said):
    ran = run("check", "-", stdin=text)
    assert ran.status == status
    assert said in ran.err if said else not ran.err


def test_a_flag_can_supply_what_is_missing():
    assert run("check", "-", "--explore", "x = 1, 2", stdin="y = 2*x").status == 0


def test_a_sum_is_not_counted_as_an_equation():
    text = "for i = 1 .. 3\n x[i]*sum(x[j], j = 1 .. 3) = i\nend"
    assert run("check", "-", stdin=text).lines[0] == "3 equations, 3 unknowns and 0 inputs"


def test_a_huge_sheet_stays_short():
    text = "N = 5\nx[0] = 1\nfor i = 1 .. N\n x[i] = cos(x[i-1])\nend"
    lines = run("check", "-", "--set", "N=5000", stdin=text).lines
    assert len(lines) < 40
    assert "... 4,970 more blocks" in lines
    assert lines[-1] == "5000 x[5000] linear, line 4"
    assert run("check", "-", "--set", "N=5000", "--jacobian", stdin=text).status == 2

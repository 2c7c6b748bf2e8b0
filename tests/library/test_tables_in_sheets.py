"""Tables that stand in the sheet, two-way tables, rows found by their text, and arguments by key."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import ihtlike
from tests.library.calling import refusal, value
from tests.library.test_table_forms import workbook

MAP = [[-10, 4.0, 3.5, 2.8], [0, 6.0, 5.2, 4.4], [10, 8.5, 7.6, 6.1]]
PIPES = "table pipes\nsize\tID [mm]\tnote\n2 in\t52.5\t/* usual\n1 1/4 in\t35.1\ta = b\n3 in\tn/a\n4 in\t\tx\nend\n"


def body(separator, rows=MAP):
    return "\n".join(separator.join(map(str, row)) for row in rows)


def with_map(head, text, separator=",", rows=MAP):
    return f"table map\n{head}\n{body(separator, rows)}\nend\n{text}"


def test_a_fit_and_a_lookup_read_a_table_in_the_sheet():
    rows = "\n".join(f"{t}\t{20 + 60 * np.exp(-t / 4):.12f}" for t in range(6))
    table = f"table cooling // pasted\nt [min]\tT [°C]\n{rows}\nend\n"
    model = "T = Tinf + (Ti - Tinf)*exp(-t/tau)\nTinf = 20 °C\nTi = 80 °C\nt = 0 s\ntau = 100 s\n"
    assert np.ravel(ihtlike.solve(table + model + "//@ fit tau to cooling")["tau"])[0] == pytest.approx(240)
    solution = ihtlike.solve(
        table + 'when = 120 s\nratio = (LOOKUPVAL(Cooling, "t", when, "T") - Tinf)/60 [K]\nTinf = 20 °C'
    )
    assert solution["ratio"] == pytest.approx(np.exp(-0.5)) and not solution.messages


def test_a_fault_in_a_table_is_on_its_line_of_the_sheet():
    (message,) = refusal("y = LOOKUPVAL(k, 1, 1.5, 2)\ntable k\n1 2\n2 x3\n3 4\nend")
    assert [span.line for span in message.spans] == [1, 4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("table k\n1 2\n2 3\ny = LOOKUPVAL(k, 1, 1.5, 2)", "never closed"),
        ("table k\n1 2\n2 3\nfor i = 1 .. 2\ny[i] = i\nend", "never closed"),
        ("table k\n1 2\nend\ntable k\n1 2\nend", "defined twice"),
        ("table k\n1 2\n2 3\nend\ny = LOOKUPVAL(kk, 1, 1.5, 2)", "the tables in the sheet are k"),
    ],
)
def test_a_slip_in_a_table(text, words):
    assert words in str(refusal(text)[0])


@pytest.mark.parametrize(
    "text",
    [
        "table = 3\ny = table",
        "table one\ny = 3\nfor i = 1 .. 2\nx[i] = i\nend",
        "for i = 1 .. 2\ntable two\nx[i] = i\nend\ny = 3",
        "/*\ntable k\n1 2\n*/\ny = 3",
        "function eps_gas(a, b) = a + b\nemissivity = 1\nmolarmass = 2\ny = eps_gas(emissivity, molarmass)",
    ],
)
def test_no_name_is_taken_from_a_sheet(text):
    assert ihtlike.solve(text)["y"] == 3


def test_a_row_by_its_text():
    text = 'size = "1 1/4  IN"\nD = LOOKUPVAL(pipes, "size", "2 in", "ID")\nd = LOOKUPVAL(pipes, 1, size, 2)'
    assert dict(ihtlike.solve(PIPES + text)).items() >= {"D": 52.5, "d": 35.1}.items()
    solution = ihtlike.solve(PIPES + 'n = LOOKUPVAL(pipes, "size", "2 in", "ID")/L\nL = 1 m')
    assert solution["n"] == pytest.approx(0.0525) and not solution.messages


@pytest.mark.parametrize(("key", "words"), [("2in.", 'it has "2 in"'), ("3 in", '"n/a"'), ("4 in", "nothing")])
def test_a_row_that_gives_no_number(key, words):
    assert words in str(refusal(PIPES + f'D = LOOKUPVAL(pipes, "size", "{key}", "ID")')[0])


@pytest.mark.parametrize(
    ("head", "separator"),
    [
        (",30,40,55", ","),
        ("Model 5 at 50 Hz\nTe\\Tc;30;40;55", ";"),
        ("\tTc\nTe\t30\t40\t55", "\t"),
        ("30\t40\t55", "\t"),
        ("   30 40 55", " "),
        ("Te / Tc 30 40 55", " "),
        ("0,30,40,55", ","),
        ("Te,Tc=30,Tc=40,Tc=55", ","),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_two_way_table(head, separator, order):
    truth = RegularGridInterpolator(([-10, 0, 10], [30, 40, 55]), np.array(MAP)[:, 1:])
    text = with_map(head, "Q = INTERPOLATE2D(map, Te, Tc)\nTe = 3\nTc = 47", separator, MAP[::order])
    solution = ihtlike.solve(text)
    assert solution["Q"] == pytest.approx(truth([3, 47])[0]) and not solution.messages


@pytest.mark.parametrize(("given", "unknown", "expected"), [("Te = 5", "Tc", 35), ("Tc = 35", "Te", 5)])
def test_either_argument_may_be_unknown(given, unknown, expected):
    solution = ihtlike.solve(with_map(",30,40,55", f"6.825 = INTERPOLATE2D(map, Te, Tc)\n{given}"))
    assert solution[unknown] == pytest.approx(expected) and not solution.messages


@pytest.mark.parametrize(
    "head",
    [
        "Capacity [kW]\nTe [°C] \\ Tc [°C],30,40,55",
        "Capacity (kW)\nTe (°C)/Tc (°C),30,40,55",
        "Capacity [kW]\nTe\\Tc [°C],30,40,55",
        "Capacity [kW],Tc [°C]\nTe [°C],30,40,55",
        "Capacity [kW]\nTe [°C],30 °C,40 °C,55 °C",
    ],
)
def test_the_units_of_a_two_way_table(head):
    solution = ihtlike.solve(with_map(head, "n = INTERPOLATE2D(map, Te, Tc)/Q\nTe = 32 °F\nTc = 40 °C\nQ = 100 W"))
    assert solution["n"] == pytest.approx(52) and not solution.messages


def test_a_two_way_table_in_a_workbook_with_labels_beside_it(tmp_path):
    rows = [[None, None, "Tc"], [None, None, 30, 40, 55], ["Te", *MAP[0]], *([None, *row] for row in MAP[1:])]
    (tmp_path / "map.xlsx").write_bytes(workbook(Map=rows))
    assert ihtlike.Worksheet('Q = INTERPOLATE2D("map.xlsx", 0, 35)', folder=tmp_path).solve()["Q"] == pytest.approx(5.6)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("-5, 50", "empty cell"),
        ("15, 35", "-10 to 10"),
        ("0, 20", "30 to 55"),
        ("0, 50", ""),
        ("Tc, Te", "wrong order"),
    ],
)
def test_a_point_outside_what_was_measured(call, words):
    text = with_map(
        "Te\\Tc,30,40,55", f"Q = INTERPOLATE2D(map, {call})\nTc = 5\nTe = 35", rows=[[-10, 4, 3.5, "-"], *MAP[1:]]
    )
    assert [words in message.text for message in ihtlike.solve(text).messages] == [True] * bool(words)


@pytest.mark.parametrize(
    ("head", "rows", "words"),
    [
        ("Te,Q1,Q2,Q3", MAP, "in the corner"),
        (",30,55,40", MAP, "40 after 55"),
        (",30,40", MAP, "3 results"),
        (",30,40,55", [MAP[0], [0, 6, "#REF!", 4], MAP[2]], "#REF!"),
        (",30,40,55", [MAP[0], MAP[1], ["hot", 6, 5, 4]], "hot"),
    ],
)
def test_a_table_that_is_not_two_way(head, rows, words):
    assert words in str(refusal(with_map(head, "Q = INTERPOLATE2D(map, 0, 35)", rows=rows))[0])


def test_arguments_by_key():
    expected = value("Rth_cylinder(1, 2, 3, 4)")
    assert value("Rth_cylinder(L=4, k=3, r2=2, r1=1)") == value("Rth_cylinder(1, 2, l=4, K=3)") == expected
    assert value('k_T(T=300, fluid="Copper")') == pytest.approx(401)
    solution = ihtlike.solve("R = Rth_wall(A=A, k=k, L=L)\nA = 2 m^2\nk = 5 W/m.K\nL = 10 cm")
    assert solution["R"] == pytest.approx(0.01) and not solution.messages


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("L=1, k=2", "also needs A"),
        ("L=1, k=2, area=3", "no key called area"),
        ("1, 2, L=3", "L is given twice"),
        ("L=1, 2, 3", "cannot follow"),
        ("1, 2, 3, 4, A=5", "takes 3"),
    ],
)
def test_a_wrong_key(arguments, words):
    assert words in refusal(f"y = Rth_wall({arguments})")[0].text

"""Numbers, operators, names, calls, inputs and counting."""

import math

import pytest
from scipy import special

import ihtlike
from ihtlike.solution import results_of


def value(expression):
    return ihtlike.solve(f"y = {expression}")["y"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("25", 25),
        ("0.01", 0.01),
        ("5.67E-08", 5.67e-8),
        ("1e+3", 1000),
        (".5", 0.5),
        ("1.", 1),
        ("1.e2", 100),
        ("007", 7),
        ("0e999", 0),
        ("4/3", 4 / 3),
        ("7 - 2 - 1", 4),
        ("8/4/2", 1),
        ("8/4*2", 4),
        ("2 + 3*4^2", 50),
        ("-3^2", -9),
        ("(-3)^2", 9),
        ("10^-6", 1e-6),
        ("2^-1*4", 2),
        ("2**3", 8),
        ("2*-3", -6),
        ("+2 - -3", 5),
        ("pi", math.pi),
    ],
)
def test_numbers_and_operators(expression, expected):
    assert value(expression) == pytest.approx(expected, rel=1e-15, abs=0)


def test_stacked_powers_group_to_the_right_with_a_warning():
    solution = ihtlike.solve("a = 1\ny = 2^3^2\nz = 2^(3^2)")
    assert solution["y"] == solution["z"] == 512
    assert [(message.code, message.line) for message in solution.messages] == [("stacked-power", 2)]


def test_either_side_is_any_expression_in_any_order():
    assert dict(ihtlike.solve("2*x + y = 3*y - 2\n4 = y")) == pytest.approx({"x": 3, "y": 4})


def test_names():
    names = ["t", "T", "q''a", "h'fg", "Δx", "_a", "T_1", "温度", "ताप", "q̇", "e", "E", "I", "N", "S", "J1"]
    names += ["beta", "gamma", "lambda", "end", "for", "function", "if", "sum", "step", "sqrt", "log", "inf", "nan"]
    sheet = "\n".join(f"{name} = {at}" for at, name in enumerate(names)) + "\ntotal = " + " + ".join(names)
    expected = {name: at for at, name in enumerate(names)} | {"total": sum(range(len(names)))}
    assert dict(ihtlike.solve(sheet)) == expected


def test_a_sheet_may_set_pi():
    assert ihtlike.solve("A = pi*2^2\npi = 3")["A"] == 12


def test_lines_of_one_form_keep_their_own_names_and_numbers():
    solution = ihtlike.solve("a = 2*3\nb = 4*a\nc = pi*5\nd = b*b\ne = sin(1)*2\nf = cos(1)*3")
    expected = {"a": 6, "b": 24, "c": 5 * math.pi, "d": 576, "e": 2 * math.sin(1), "f": 3 * math.cos(1)}
    assert dict(solution) == pytest.approx(expected)


AS_IN_MATH = "sqrt exp log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh erf erfc"


@pytest.mark.parametrize("name", AS_IN_MATH.split())
def test_built_in_functions_ignore_case(name):
    assert value(f"{name.upper()}(0.3)") == pytest.approx(getattr(math, name)(0.3))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("ln(2)", math.log(2)),
        ("acosh(2)", math.acosh(2)),
        ("atan2(1, -1)", 0.75 * math.pi),
        ("abs(-2) + sign(-2)", 1),
        ("step(-1) + 2*step(3)", 2),
        ("round(2.6) + 10*floor(-1.5) + 100*ceil(1.2)", 183),
        ("min(3, 1, 2) + max(1,20,3)", 21),
        ("sqrt (4)", 2),
        ("J0(2) + 2*J1(2)", special.jv(0, 2) + 2 * special.jv(1, 2)),
        ("Y0(2) + 2*Y1(2)", special.yv(0, 2) + 2 * special.yv(1, 2)),
        ("I0(2) + 2*I1(2)", special.iv(0, 2) + 2 * special.iv(1, 2)),
        ("K0(2) + 2*K1(2)", special.kv(0, 2) + 2 * special.kv(1, 2)),
        ("if(1 < 1, 1, 0) + if(1 <= 1, 2, 0) + if(1 > 1, 4, 0) + IF(1 >= 1, 8, 0)", 10),
        ("if(1 < 2, 1, 0) + if(1 <= 2, 2, 0) + if(1 > 2, 4, 0) + if(1 >= 2, 8, 0)", 3),
        ("if(1 > 0, 5, sqrt(-1))", 5),
    ],
)
def test_other_built_in_functions(expression, expected):
    assert value(expression) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("y = j0(1)", "no function called j0"),
        ("K1 = 2\nT1 = 3\nq = K1(T1 - 1)", "K1*(...)"),
        ('y = sqrt("Air")', "a number is needed"),
        ("y = sqrt(1 < 2)", "a comparison is not a number"),
        ("y = if(1, 2, 3)", "this is no comparison"),
        ("y = atan2(1)", "2 arguments"),
    ],
)
def test_wrong_calls(refusal, sheet, said):
    assert said in str(refusal(sheet))


def test_comments_and_what_they_describe():
    sheet = "/* a = 0\n // */ a = 1 // first, /* m\nb = /* 7 */ 2\n// c = 5\n3 = c + // third\n 0 // part"
    assert dict(ihtlike.solve(sheet)) == {"a": 1, "b": 2, "c": 3}
    results = results_of(ihtlike.solve("k = 25 // conductivity, W/m·K\nq = 2*k /* heat rate */\nx = 1"))
    comments = [results.plan.model.statement(equation)[0].comment for equation in range(3)]
    assert sorted(comments) == ["", "conductivity, W/m·K", "heat rate"]


def test_only_an_input_is_replaced():
    sheet = ihtlike.Worksheet("a = 2*sqrt(4)\nb = a + 1\n7 = c")
    assert dict(sheet.solve({"a": 1})) == {"a": 1, "b": 2, "c": 7}
    for name in ("b", "c"):
        with pytest.raises(ihtlike.WorksheetError):
            sheet.solve({name: 100})


def test_too_few_equations_name_the_undetermined_and_keep_the_rest():
    with pytest.raises(ihtlike.WorksheetError) as caught:
        ihtlike.solve("a = 2\nb = 3*a\nx + y = b")
    assert set(caught.value.messages[0].names) == {"x", "y"}
    assert dict(caught.value.values) == {"a": 2, "b": 6}


def test_too_many_equations(refusal):
    solution = ihtlike.solve("a = 2\nb = 3*a\na + b = 8")
    assert solution["b"] == 6
    assert [message.severity for message in solution.messages] == ["warning"]
    assert refusal("a = 2\nb = 3*a\na + b = 9").line in (1, 2, 3)

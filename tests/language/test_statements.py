"""Wrapped lines, prose and stray fragments."""

import pytest

import ihtlike


@pytest.mark.parametrize(
    "sheet",
    [
        "y = (1\n+ 2\n)*2",
        "y = (\n1\n+\n2)*2",
        "y = 2 +\n4",
        "y = 2 *\n\n// a comment\n/* and\nanother */\n3",
        "y = max(6,\n2)",
        "y =\n6",
        "y = 2**\n1*3",
        "y\n= 6",
        "y\n/2\n- 1\n= 2",
        "y/2 +\n1\n= 4",
        "-y\n= -6",
        "sqrt\n(y + 3) = 3",
        "max (y, 1)\n= 6",
        "y = 2\n+ 2*2",
        "y = 12\n\n// halved\n/2",
        "y = 8\n- 1*1\n- 1*1\nz = 1",
        "z = 1\n-y = -6",
        "z = 1\n-2*(y -\nz) = -10",
        "z = 1;\n-y\n= -6",
        "y = 2\n+ 2*2\nz = 1",
        "z = 1\n+ y = 6",
        "y = sum(i,\ni\n=\n1\n..\n3)",
        "y = if(1\n<\n2, 6, 0)",
        "function f(x)\n= 2*x\ny = f(3)",
        "function f(a,\nb) =\na\n*b\ny = f(2, 3)",
        'function f(s, x) = x\nf("Dry Air", y)\n= 6',
        "y = 6;\nz = 1 ; // set\n;",
    ],
)
def test_wrapping(sheet):
    solution = ihtlike.solve(sheet)
    assert solution["y"] == pytest.approx(6)
    assert not solution.messages


@pytest.mark.parametrize("below", ["+ b = 2", "- d\n= 2", "*d\n*3 = 2"])
def test_a_fragment_between_two_equations_is_named(refusal, below):
    message = refusal(f"a = 1\n- c\n{below}")
    assert (message.code, message.line) == ("ambiguous-wrap", 2)
    assert "line 1 or line " in message.text


@pytest.mark.parametrize("rest", ["*2\n= -6", " +\n1 = -2", "\n*2 = -6", " +\n1 +\n2 = 0"])
def test_a_minus_that_can_only_start_the_next_equation_does_so_and_says_so(rest):
    solution = ihtlike.solve(f"a = 1\n-b{rest}")
    assert dict(solution) == {"a": 1, "b": 3}
    assert [(message.code, message.line) for message in solution.messages] == [("ambiguous-wrap", 2)]


def test_a_fragment_before_a_minus_goes_with_the_line_above_and_says_so():
    solution = ihtlike.solve("a = 5\n- 2*1\n-b = 2")
    assert dict(solution) == {"a": 3, "b": -2}
    assert [(message.code, message.line) for message in solution.messages] == [("ambiguous-wrap", 2)]


@pytest.mark.parametrize(
    "words",
    [
        "Nodal energy balances",
        "of the fin, in metres.",
        "Node 7",
        "Inputs",
        "Inputs:",
        "(continued)",
        "PROBLEM 4.66 (Cont.)",
        "Two-Dimensional, Steady-State Conduction",
        "Chapter 4 – Conduction",
        "246 Chapter 4 ■ Conduction",
        "\fPage 3/12",
        "ME 315 / Fall 2020",
        "Heat Transfer [7th edition]",
        "coefficient, W/m²·K",
        "for all interior nodes",
        "Wärmeleitung im Stab",
        "-----",
        "==========",
        "* * * * *",
        "--- Inputs ---",
    ],
)
@pytest.mark.parametrize("line", [1, 2, 3])
def test_plain_words_are_skipped_with_a_warning(words, line):
    lines = ["a = 1", "b = 2*a"]
    lines.insert(line - 1, words)
    solution = ihtlike.solve("\n".join(lines))
    assert dict(solution) == {"a": 1, "b": 2}
    assert [(message.severity, message.code, message.line) for message in solution.messages] == [
        ("warning", "prose", line)
    ]


def test_an_equation_goes_on_after_a_page_header():
    assert ihtlike.solve("a = 1\n246 Chapter 4\nHeat transfer\n+ 2*3")["a"] == 7


@pytest.mark.parametrize(
    "fragment",
    ["2", "-8", "− 8", "+0.5", "- 3 -", "²", "⁻⁸", "x", "Tinf", "2 Tinf", "300 K", "(Tinf - 1)", "T11)*dely", "a/b"],
)
@pytest.mark.parametrize("below", ["", "b = 2"])
def test_a_stray_fragment_is_an_error_on_its_own_line(refusal, fragment, below):
    message = refusal(f"Tinf = 3\n{fragment}\n{below}")
    assert (message.code, message.line) == ("syntax", 2)


def test_a_stray_dash_does_not_change_the_sign_of_the_next_equation(refusal):
    assert refusal("a = 1\n-\nb = 2").line == 2
    assert refusal("- 1 -\nb = 2").line == 1


def test_words_inside_an_open_statement_are_not_dropped(refusal):
    assert refusal("q = (1 +\nh A\n+ 2)").line == 2


def test_warnings_never_crowd_out_an_error(refusal):
    assert refusal("some words\n" * 500 + "a = 1\n2").line == 502


def test_every_faulty_line_is_reported_up_to_ten():
    with pytest.raises(ihtlike.WorksheetError) as caught:
        ihtlike.solve("".join(f"x{at} = 2y\n" for at in range(30)))
    assert [message.line for message in caught.value.messages] == [*range(1, 11), None]

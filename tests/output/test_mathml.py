"""Typeset equations are read back as a person would read them, and must mean what was typed."""

import math
import random
from xml.etree import ElementTree

import pytest

from ihtlike.language.parser import parse
from ihtlike.language.source import Source
from ihtlike.language.statements import split_statements
from ihtlike.output.mathml import Typesetter
from ihtlike.output.symbols import Symbol, symbols_of


def typeset(code):
    tree = parse(split_statements(Source("test", code), [])[0])
    markup = Typesetter([(tree, code)]).statement(tree, code)
    return ElementTree.fromstring(f"<p>{markup.replace('<wbr>', '')}</p>")


def spelled(element):
    """On one line, with braces for what the layout alone holds together."""
    parts = [spelled(child) for child in element]
    templates = {
        "mfrac": "{{{{{}}}/{{{}}}}}",
        "msub": "{}_{{{}}}",
        "msup": "{}^{{{}}}",
        "msubsup": "{}_{{{}}}^{{{}}}",
        "munderover": "{}_{{{}}}^{{{}}}",
        "msqrt": "√{{{}}}",
        "mspace": " ",
        "mtd": "".join("{}" for _ in parts) + ";",
    }
    return templates[element.tag].format(*parts) if element.tag in templates else (element.text or "") + "".join(parts)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("q = h*A*(Ts - Tinf)", "q=h A (T_{s}−T_{∞})"),
        ("q''a = eps*sigma*Tsur^4", "q″_{a}=ε σ T_{sur}^{4}"),
        ("y = (a + b)/(c - d)", "y={{a+b}/{c−d}}"),
        ("y = k*(a - b)*dy/2/dx", "y={{k (a−b) dy}/{2 dx}}"),
        ("y = a/b*c", "y={{a}/{b}} c"),
        ("y = (a/b)^(1/6)", "y=({{a}/{b}})^{1/6}"),
        ("y = a - (b - c)", "y=a−(b−c)"),
        ("y = a*-b - -c", "y=a (−b)−(−c)"),
        ("y = (-x)^2 - x^2", "y=(−x)^{2}−x^{2}"),
        ("y = 2*3*x", "y=2·3 x"),
        ("y = price*area", "y=price·area"),
        ("y = 5.67E-08 + 0.010", "y=5.67×10^{−8}+0.010"),
        ("y = 1e3^2", "y=(1×10^{3})^{2}"),
        ("T[i-1,j] = sqrt(x + 1)", "T_{i−1,j}=√{x+1}"),
        ("y = sum(a[i] - 1, i = 1 .. N)", "y=∑_{i=1}^{N}(a_{i}−1)"),
        ("y = sum(a[i], i = 1 .. N)*b", "y=(∑_{i=1}^{N}a_{i}) b"),
        ("y = sum(a[i], i = 1 .. N)^2", "y=(∑_{i=1}^{N}a_{i})^{2}"),
        ("Der(T, t) = abs(x) + J0(x)", "{{dT}/{dt}}=|x|+J_{0}(x)"),
        ("y = if(x < 0, 0, if(x <= 1, x, 1))", "y={0;if\xa0x<0;x;if\xa0x≤1;1;otherwise;"),
        ('y = k_T("<Air>", T)', "y=k_T(“<Air>”,T)"),
        ("Ti = T[i,j] + Tb", "Ti=T_{i,j}+T_{b}"),
    ],
)
def test_an_equation_is_set_as_written(code, expected):
    assert spelled(typeset(code)) == expected


def test_definitions_and_loops():
    assert spelled(typeset("function hfc(Ts) = 2*Ts")) == "h_{fc}(T_{s})=2 T_{s}"
    assert spelled(typeset("for i = 1 .. N-1, j = 0 .. i")) == "fori=1…N−1,j=0…i"


def random_expression(generator, depth):
    if depth == 0:
        return generator.choice(["a", "b", "c", "2", "1.5", "2e-1"])
    left, right = (random_expression(generator, generator.randrange(depth)) for _ in range(2))
    forms = ["{}+{}", "{}-{}", "{}*{}", "{}/{}", "{}^{}", "({})*{}", "{}/({})", "({})^({})", "-{}*{}", "{}/-{}"]
    return generator.choice([*forms, "sqrt({})/{}"]).format(left, right)


def test_random_expressions_keep_their_value():
    generator, compared = random.Random(1), 0
    names = {"a": 1.3, "b": 0.7, "c": 1.9, "sqrt": math.sqrt}
    as_python = {"{": "(", "}": ")", "^": "**", "−": "-", "·": "*", "×": "*", " ": "*", "√": "sqrt"}
    for _ in range(600):
        code = random_expression(generator, 5)
        try:
            expected = float(eval(code.replace("^", "**"), names))
        except (ArithmeticError, TypeError, ValueError):
            continue
        read = spelled(typeset(f"y = {code}")).removeprefix("y=").translate(str.maketrans(as_python))
        assert eval(read, names) == pytest.approx(expected, rel=1e-9, abs=1e-12), code
        compared += 1
    assert compared > 400


def test_a_long_sum_can_break_between_its_terms():
    code = "y = " + " + ".join(f"k*(T{at} - T0)" for at in range(1, 30))
    assert len(typeset(code).findall("math")) == 30


def test_a_term_too_wide_for_the_page_is_cut_up_or_else_given_as_typed():
    terms = " + ".join(f"T{at}" for at in range(100))
    assert "".join(typeset(f"y = 2*({terms})/3").itertext()) == f"y=2·({terms.replace(' ', '')})/3"
    assert "".join(typeset(f"y = f(2, k = {terms})").itertext()) == f"y=f(2,k={terms.replace(' ', '')})"
    assert typeset(f"y = ({terms})^2").findtext("code") == f"y = ({terms})^2"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("theta_b", Symbol("θ", ("b",))),
        ("T12", Symbol("T", ("12",))),
        ("qconv", Symbol("q", ("conv",))),
        ("Tco", Symbol("T", ("co",))),
        ("rho", Symbol("ρ")),
        ("h'fg", Symbol("h", ("fg",), 1)),
        ("q''", Symbol("q", (), 2)),
        ("mdot", Symbol("m", accent="˙")),
        ("NuD_bar", Symbol("Nu", ("D",), accent="‾")),
        ("T_s_in", Symbol("T", ("s", "in"))),
        ("DeltaT", Symbol("ΔT")),
        *((name, Symbol(name)) for name in ["Re", "Pr", "dx", "UA", "NTU", "cost", "Area", "Δx", "_x", "x_", "a__b"]),
    ],
)
def test_names(name, expected):
    assert symbols_of([name], set()) == {name: expected}


def test_different_names_never_look_alike():
    names = ["Tinf", "T_inf", "T_infty", "eps", "epsilon", "ε", "q'a", "qa'", "T1", "T_1", "mdot", "m_dot"]
    assert len(set(symbols_of(names, set()).values())) == len(names)

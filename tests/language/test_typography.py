"""What word processors and PDFs do to a listing."""

import re

import pytest

import ihtlike
from ihtlike.resources import shipped_folder


@pytest.mark.parametrize(
    ("pasted", "clean"),
    [
        ("y\t=\xa07\u2009–\u202f2 − 1 — 1", "y = 7 - 2 - 1 - 1"),
        ("y = 2×3 · 4 ⋅ 5 ÷ 6", "y = 2*3*4*5/6"),
        ("y = 5.67E−08", "y = 5.67e-8"),
        ("y = 5.67×10⁻⁸", "y = 5.67e-8"),
        ("y = 2·10^5", "y = 2e5"),
        ("x = 3\ny = −x² + (x + 1)¹⁰/x³", "x = 3\ny = -x^2 + (x + 1)^10/x^3"),
        ("x = 3\ny = xˆ2", "x = 3\ny = x^2"),
        ("y = ½*4^¾", "y = 0.5*4^0.75"),
        ("q″ = 1\nh′ = q’’ + q′′", "q'' = 1\nh' = 2*q''"),
        ("µ = 1\nΩ = μ\n∆x = \u2126", "μ = 1\nΩ = μ\nΔx = Ω"),
        ("qﬁn = 1\ne\xadﬀ = qf\u200bin\u2060", "qfin = 1\neff = qfin"),
        ("T₁ = 1\nTₛ = 𝑇1", "T1 = 1\nTs = T1"),
        ("e\u0301 = 1\ny = é", "é = 1\ny = é"),
        ("ｙ＝（１＋２）", "y = 3"),
        ("y = if(1 ≤ 1, 2, 3)", "y = 2"),
        ("function f(s) = 1\ny = f(“Air”)", "y = 1"),
        ("/\u200b/\u200b@ guess x = -1\nx^2 = 4 /\xad* c *\u200b/", "x = -2"),
        ("//@ guess x = −1;\nx² = 4", "x = -2"),
    ],
)
def test_the_same_result_as_the_clean_sheet(pasted, clean):
    solution = ihtlike.solve(pasted)
    assert dict(solution) == pytest.approx(dict(ihtlike.solve(clean)), rel=1e-12, abs=0)
    assert not [message for message in solution.messages if message.code != "other-root"]


@pytest.mark.parametrize(
    "sheet", ["qﬁn = x² + 2$", "a\u200b\xad = q″ × $", "a = (1 +\n\n\t/* ﬁ */ b⁻¹ $)", "a = ½ + ﬃ$"]
)
def test_the_caret_is_under_the_character_as_typed(refusal, sheet):
    message = refusal(sheet)
    line = sheet.split("\n")[-1]
    assert (message.line, message.column) == (sheet.count("\n") + 1, line.index("$") + 1)
    assert message.spans[0].source_line == line


@pytest.mark.parametrize(
    ("sheet", "code", "said"),
    [
        ("y = 5.67×10−8", "pasted-number", "10^-8"),
        ("y = 5.67*10-8", "pasted-number", "10^-8"),
        ("y = 5 × 105", "pasted-number", "10^5"),
        ("y = 0·5", "pasted-number", "0.5"),
        ("y = 5.67e\xad8", "pasted-number", "minus"),
        ("T = 1\n\u0422 = 2", "look-alike", "cyrillic"),
        ("A1 = 1\nfor i = 1 .. 1\n\u03911 = 2\nend", "look-alike", "greek"),
        ("x = 1\ny = max(x,0,5)", "comma", "0.5"),
        ("5 = e^x\nx = 2", "constant", "exp(x)"),
        ("5 = π*2", "constant", "write pi"),
        ("pi = 2e5\nA = pi*D^2/4\nD = 1", "constant", "set here"),
        ("exp[1] = 2", "brackets", "exp(...)"),
        ("/* one\nx = 1\n/* two */\ny = 2", "comment", "line 3"),
        ("// @guess y = 1\ny = 2", "comment", "//@"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(sheet, code, said):
    [message] = ihtlike.solve(sheet).messages
    assert (message.severity, message.code) == ("warning", code)
    assert said in str(message)


def test_a_directive_can_be_commented_out():
    assert ihtlike.solve("// //@ guess y = 1\ny = 2").messages == ()


def typeset(code):
    for plain, pretty in [("^2 ", "² "), ("-", "−"), ("*", " × "), ("fi", "ﬁ"), ("''", "″"), (" ", "\xa0")]:
        code = code.replace(plain, pretty)
    return code


def wrapped(code):
    return code if code.lstrip().startswith("for ") else re.sub(r"(?<![eE])([-+*/,=(])", "\\1\n\n// wrapped\n", code)


@pytest.mark.parametrize("name", ["pin_fin_refined", "triangular_fin_2d", "plane_wall"])
@pytest.mark.parametrize("vary", [typeset, wrapped, lambda code: code.rstrip() + ";", "\u200b".join])
def test_shipped_worksheets_varied(name, vary):
    text = (shipped_folder("worksheets") / f"{name}.iht").read_text(encoding="utf-8")
    lines = (line.partition("//") for line in text.split("\n"))
    varied = ihtlike.solve("\r\n".join(vary(code) + mark + comment for code, mark, comment in lines))
    clean = ihtlike.solve(text)
    assert list(varied) == list(clean)
    for variable in clean:
        assert varied[variable] == pytest.approx(clean[variable], rel=1e-9, abs=1e-9)

"""Each mistake is shown where it stands, with what to write instead. `‸` marks where the caret must start."""

import pytest

import ihtlike
from ihtlike.language.directives import DIRECTIVES
from ihtlike.language.sheet import directive_of, parse_flag

MISTAKES = [
    ("y = 2‸x", "write 2*x"),
    ("y = 1 + 2 ‸x", "write 2*x"),
    ("y = 2‸(a + b)", "write 2*(...)"),
    ("y = (a)‸(b)", "(...)*(...)"),
    ("y = T ‸4", "T^4"),
    ("12 ‸a = 3", "line number"),
    ("k = 1\nq = ‸k(3 - 2)", "k*(...)"),
    ("k = ‸0,5", "write 0.5"),
    ("k = 2*(‸0,5 + 1)", "write 0.5"),
    ("k = ‸1,000", "write 1000 or 1.000"),
    ("k = ‸1,000,000.5", "write 1000000.5"),
    ("k = ‸1.000,5", "write 1000.5"),
    ("k = ‸5,67e-8", "write 5.67e-8"),
    ("k = ‸sqrt(0,5)", "0.5"),
    ("k = max(‸0,5, 2)", "write 0.5"),
    ("a = max(1,2)\nb = max(‸1,000)", "write 1000"),
    ("‸T_s,i = 20", "write T_si"),
    ("y = if(x = 5‸, 1, 0)", "write =="),
    ("T[1‸][2] = 3", "T[i,j]"),
    ("x = ‸[1, 2, 3]", "x[1..3] = 5"),
    ("‸f(x) = x^2", "`function`"),
    ("s = ‸sin(x[i], i = 1 .. 2)", "take a range"),
    ("//@ ‸boundary T = 25", "did you mean final"),
    ("k = ‸1 000", "write 1000"),
    ("k = ‸1'000", "write 1000"),
    ("k = ‸1.2.3", "two decimal points"),
    ("k = ‸2e", "2e3"),
    ("k = ‸5.67E -08", "5.67e-08"),
    ("k = ‸1.5D3", "1.5e3"),
    ("k = 5.67 ‸x 10^-8", "5.67*10^"),
    ("a = 1\nk = ‸1e999", "too large"),
    ("a = 0\nk = ‸1e-999", "too small"),
    ("k = 5‸%*a", "5 [%]"),
    ("k = 1‸½", "1.5"),
    ("q = 25 ‸W/m.K*(a + b)", "25 [W/m.K]"),
    ("dT = Ts - 20 ‸°C", "20 [°C]"),
    ('k = k_T("Air", 300 ‸K)', "300 [K]"),
    ("a = sqrt(4 ‸W/(m*K))*2", "4 [W/(m*K)]"),
    ("k = 3 W/m.K‸)", "closes no bracket"),
    ("L = a + 5 ‸m", "5*m"),
    ("T = Ts ‸°C", "only a number"),
    ("m = 5 ‸Kg", "did you mean kg"),
    ("h = 25 ‸[W/m2k]", "no unit called k"),
    ("q = 2 ‸area", "2*area"),
    ("k =‸", "no value"),
    ("k =‸ // conductivity\n\nh = 5", "no value"),
    ("‸= 3", "no left side"),
    ("a = b ‸= c", "two equations"),
    ("a ‸== b", "single ="),
    ("a = if(b = 1‸, 2, 3)", "write =="),
    ("a = if(1 < b ‸&& b < 2, 2, 3)", "joined by words"),
    ("a ‸:= 1", "a = b"),
    ("a ‸+= 1", "new name"),
    ("a ‸>= 1", "bounds"),
    ("a = 1‸; b = 2", "line of its own"),
    ("a = ‸log(2)", "ln(x)"),
    ("a = ‸sqroot(2)", "sqrt"),
    ("a = sin ‸x", "sin(x)"),
    ("a = ‸sin^2(x)", "sin(x)^2"),
    ("a = ‸np.sqrt(2)", "just sqrt"),
    ("a = 2*‸[1 + 2]", "round brackets"),
    ("a = 2‸[1 + 2]", "round brackets"),
    ("k = 2\na = ‸k[1 + 2]", "k*(...)"),
    ("a = 2*‸{1 + 2}", "round brackets"),
    ("‸{1 + 2}*a = 3", "round brackets"),
    ("a = ‸(1 + (2*3)\n\nb = 3", "never closed"),
    ("k*‸(a - b = 0\nb = 3", "never closed"),
    ("a = max‸(1,\nb = 3\nc = 4", "never closed"),
    ("a = ‸(1 + 2]", "add its )"),
    ("a = 1 + 2‸)", "closes no bracket"),
    ('a = f(‸"Air, 3)\nb = 1', "string is never closed"),
    ("a = f(‸'Air')", '"Air"'),
    ('a = 2*‸"Air"', "argument"),
    ("a = 1 ‸/* open\nb = 2", "*/"),
    ("a = 1 ‸*/", "closes no comment"),
    *(
        (sheet.replace("NOTE", f"‸{note}"), "start a comment with //")
        for note in ("# a note", "# k = (2", "% a note", "! a note", "{ a note }", "{note}", '"a note"', "“a note”")
        for sheet in ("NOTE\na = 1", "a = 1\nNOTE", "a = 1 NOTE\nb = 2", "a = b NOTE")
    ),
    ('q‸" = 3', "q''"),
    ("T‸∞ = 3", "Tinf"),
    ("a = ‸√4", "sqrt"),
    ("a = ‸|b|", "abs(x)"),
    ("a = x‸ⁿ", "^"),
    ("a = 8¹/‸³", "^(1/3)"),
    ("a = 1 ‸\uf02d 2", "U+F02D"),
    ("Tinf ‸\uf03d 20", "U+F03D"),
    ("‸\x1b[32ma = 1", "colour"),
    ("a = 2 * ‸* 3", "nothing between"),
    ("a = 1 ‸+\nb = 2", "nothing follows"),
    ("‸heat rate = 3", "_"),
    ("a = 1 ‸per unit length", "//"),
    ("a = 1 +\n‸Page 3 of 4\nb", "//"),
    ("a = 1\n‸b*c", "no ="),
    ("for i = 1 ‸to 5\nT[i] = 1\nend", "for i = 1 .. N"),
    ("‸for i in range(5):\nT[i] = 1\nend", "for i = 1 .. N"),
    ("for i = 1 .. 5 ‸step 2\nT[i] = 1\nend", "T[2*i]"),
    ("a = sum(i, i = 1‸:3)", "i = 1 .. N"),
    ("function f(x, ‸2) = 3", "function f(x, y) ="),
    ("‸guess x = 1", "//@"),
    ("//@ ‸gues x = 1", "did you mean guess?"),
    ("//@ ‸guessx = 1", "did you mean guess?"),
    ("//@ ‸sweep x = 1, 2", "did you mean explore?"),
    ("//@ ‸zzz", "guess, bounds, explore"),
    ("//@ guess x ‸1", "//@ guess T = 300"),
    ("//@ guess x = ‸0,5", "write 0.5"),
    ("//@ bounds x = 1‸", "300 .. 1000"),
    ("//@ explore x = 1 ‸to 5", "10 .. 1000 step 10"),
    ("//@ explore x = ‸1,000", "1000"),
    ("//@ include ‸a.iht", '"file.iht"'),
]


@pytest.mark.parametrize(("marked", "said"), MISTAKES)
def test_advice(refusal, marked, said):
    message = refusal(marked.replace("‸", ""))
    above = marked.partition("‸")[0].split("\n")
    assert (message.line, message.column) == (len(above), len(above[-1]) + 1)
    assert said in " ".join([message.text, *message.help])


@pytest.mark.parametrize(
    ("typed", "mended"),
    [
        ("y = 2x", ["y = 2*x"]),
        ("y = ½(a)(b)", ["y = ½*(a)(b)"]),
        ("y = x² + 5,67e-8", ["y = x² + 5.67e-8"]),
        ("y = 1,200", ["y = 1200", "y = 1.200"]),
        ("y = x + 2 m²", ["y = x + 2 [m²]", "y = x + 2 *m²"]),
        ("y = log(2)", ["y = ln(2)", "y = log10(2)"]),
        ("y = y(0.5 + 2)", ["y = y*(0.5 + 2)"]),
        ("//@ guess y = 0,5", ["//@ guess y = 0.5"]),
    ],
)
def test_a_slip_has_a_fix_for_each_thing_that_it_could_mean(refusal, typed, mended):
    edits = [
        (part.span.column - 1, part.span.length, part.text) for fix in refusal(typed).fixes for part in fix.replacements
    ]
    assert [typed[:start] + text + typed[start + length :] for start, length, text in edits] == mended


def test_a_message_has_file_line_column_and_caret(refusal, tmp_path):
    (tmp_path / "wall.iht").write_text("k = 1\nq = 2k*3 // flux\n", encoding="utf-8")
    assert str(refusal(tmp_path / "wall.iht")).split("\n") == [
        "error: a * is missing here",
        f" --> {tmp_path / 'wall.iht'}:2:6",
        "2 | q = 2k*3 // flux",
        "  |      ^",
        "help: write 2*k",
    ]


@pytest.mark.parametrize("keyword", DIRECTIVES)
def test_the_forms_that_advice_shows_are_right(keyword):
    record = DIRECTIVES[keyword]
    assert {directive_of(parse_flag(f"{keyword} {text}", "advice")).keyword for text in record.examples} == {keyword}


def test_a_flag_is_shown_as_a_flag():
    with pytest.raises(ihtlike.WorksheetError, match="write --guess 'T = 300'"):
        ihtlike.solve("x = 1", guess="x 1")

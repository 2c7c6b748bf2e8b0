import math
from pathlib import Path

import pytest

from tests.ui.running import run, write


def repl(*lines):
    return run(stdin="\n".join(lines) + "\n")


def test_values_appear_as_soon_as_they_are_determined():
    ran = repl("x + y = s", "x - y = 1", "s = 5", "z = x*w")
    assert (ran.status, ran.lines, ran.err) == (0, ["s = 5", "x = 3", "y = 2"], "")


def test_an_input_is_replaced_in_its_place_and_keeps_its_comment():
    ran = repl("h = 100 // coefficient", "k = 1", "q = 2*h", "m = 2*k", "h = 2*100", "list")
    assert ran.lines[4:] == [
        *("h = 200 (was 100) coefficient", "q = 400 (was 200)"),
        *("1 | h = 2*100 // coefficient", "2 | k = 1", "3 | q = 2*h", "4 | m = 2*k"),
    ]


def test_any_other_equation_is_added():
    assert repl("y = 2*x", "y = x + 3").lines == ["x = 3", "y = 6"]
    assert repl("function f(u) = u*x", "y = f(2)", "y = 6").lines == ["y = 6", "x = 3"]


def test_an_equation_typed_twice_counts_once():
    ran = repl("x + y = 3", "x+y=3", "y = 1")
    assert (ran.lines, ran.err) == (["y = 1", "x = 2"], "")


@pytest.mark.parametrize(
    ("query", "answer"),
    [("7", "7"), ("-x", "-4"), ("sqrt(x/2) // why", "1.414213562"), ("x²;", "16"), ("x", "x = 4")],
)
def test_an_expression_is_evaluated_and_not_kept(query, answer):
    ran = repl("x = 4", query, "list")
    assert (ran.lines, ran.err) == (["x = 4", answer, "1 | x = 4"], "")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("y = 5", "was not added"),
        ("x =", "error"),
        ("x = 1/0", "division by zero"),
        ("x = = 3", "error"),
        ("z = 2x", "error"),
        ("z = nosuch(x)", "nosuch"),
        ("z = (x + 1", "error"),
        ("= 3", "error"),
        ("end", "error"),
        ("w + 1", "no variable is called w"),
        ("ln(-x)", "positive"),
        ("drop 9", "no line 9"),
        ("drop w", "nothing is called w"),
        ("clear x", "takes nothing"),
        ("load missing.iht", "missing.iht"),
        ("save no/such/folder.iht", "cannot write"),
        ('include "missing.iht"', "missing.iht"),
        ("explore", "explore h ="),
        ("//@ nonsense x = 1", "error"),
        (":lst", "did you mean list"),
    ],
)
def test_a_bad_line_changes_nothing(line, said):
    ran = repl("x = 1", "y = 2*x", line, "x = 3", "list")
    assert said in ran.err
    assert ran.lines == ["x = 1", "y = 2", "x = 3 (was 1)", "y = 6 (was 2)", "1 | x = 3", "2 | y = 2*x"]
    assert ran.status != 0


def test_an_equation_with_no_root_yet_is_kept():
    ran = repl("x^2 = a", "a = -4", "a = 4")
    assert "no solution found" in ran.err
    assert (ran.lines[-1], ran.status) == ("x = 2", 0)


def test_what_continues_a_line():
    ran = repl("a = (1 +", "", "2", ") *", "2", "/* b = 1", "list */", "c = 1", "- 5", "list 7..9")
    assert ran.lines == ["a = 6", "c = 1", "-5", "6 | /* b = 1", "7 | list */", "8 | c = 1"]
    assert "does not continue" in ran.err


def test_a_loop_waits_for_its_limit_and_follows_it():
    ran = repl("for i = 1 .. N", "T[i] = f*i", "end", "f = 2", "N = 2", "N = 99", "T[50]", "sum(T[i], i = 1 .. N)")
    assert "line 1 is set aside" in ran.err
    assert ran.lines == [
        *("f = 2", "N = 2", "T[1] = 2", "T[2] = 4"),
        *("N = 99 (was 2)", "T[1..99] = 2 .. 198 99 values", "T[50] = 100", "9900"),
    ]


def test_a_large_array_is_shown_when_only_its_interior_changes():
    ran = repl("p = 1", "for i = 0 .. 100", "T[i] = (i/100)^p", "end", "p = 2")
    assert ran.lines[-1].startswith("T[0..100] = 0 .. 1")


def test_functions_are_included_and_redefined():
    write("lib.iht", "function double(u) = 2*u")
    ran = repl('include "lib.iht"', "function f(u) = double(u)", "y = f(3)", "function f(u) = u^2")
    assert ran.lines == ["y = 6", "y = 9 (was 6)"]


def test_a_variable_may_have_a_commands_name():
    ran = repl("load = 5", "2*list = load", "load", "load /", "2", "quit = 1", "quit", ":list 1", ":quit", "x = 1")
    assert ran.lines == ["load = 5", "list = 2.5", "load = 5", "2.5", "quit = 1", "quit = 1", "1 | load = 5"]
    assert repl("initial = 3", "plot * 2 = initial", "end = plot", "end").lines[-1] == "end = 1.5"


def test_unknowns_says_what_is_missing():
    assert "2 variables share 1 equation" in repl("x + y = 1", "unknowns").out
    assert repl("x = 1", "unknowns").lines[-1] == "Everything is determined."


def test_dropping_an_input_turns_the_sheet_around():
    ran = repl("q = 2*h", "h = 1", "drop h", "q = 10")
    assert ran.lines[2:] == ["dropped 2 | h = 1", "no longer determined: h, q", "q = 10", "h = 5"]


@pytest.mark.parametrize("change", ["x = 5", "z = 1", "drop 1..2", "clear", "load other.iht", "guess y = 3"])
def test_undo_takes_back_any_change(change):
    write("other.iht", "w = 1")
    ran = repl("x = 1", "y = 2*x", change, "undo", "list", "y")
    assert ran.lines[-3:] == ["1 | x = 1", "2 | y = 2*x", "y = 2"]


def test_a_directive_replaces_its_like():
    ran = repl("guess x = 0.9", "x^2 - 4*x + 3 = 0", "//@ guess x = 2.9", "list 1")
    assert ran.lines == ["x = 1", "x = 3 (was 1)", "1 | //@ guess x = 2.9"]


def test_a_sweep_follows_the_inputs_until_it_is_dropped():
    ran = repl("y = a*x", "a = 2", "x = 5", "explore x = 1, 2", "a = 3", "x = 6", "y + 1", "drop explore")
    assert ran.lines[3:] == [
        *("x y", "1 2", "2 4", "a = 3 (was 2)", "", "x y", "1 3", "2 6", "x y + 1", "1 4", "2 7"),
        *("dropped 4 | //@ explore x = 1, 2", "x = 6", "y = 18"),
    ]
    assert "line 4 varies x" in ran.err


def test_load_and_save_keep_every_comment_and_line():
    text = "// Title\n\n/* two\nlines */\na = 1   // first\nb = a\n  + 2*a\n"
    text += "for i = 1 .. 2\n\n  c[i] = b\nend\n//@ guess b = 3\n"
    write("in.iht", text)
    assert "c[2] = 3" in repl("load in.iht", "save 'my copy.iht'", "a = 4", "save", "save out.csv").lines
    assert Path("in.iht").read_text(encoding="utf-8") == text
    assert "c[2],12.0" in Path("out.csv").read_text(encoding="utf-8")
    assert run("my copy.iht", "--json").json["values"]["b"] == 12
    assert Path("my copy.iht").read_text(encoding="utf-8") == text.replace("a = 1", "a = 4")


def test_save_does_not_replace_other_work_unasked():
    other = write("other.iht", "w = 1\n")
    for lines in (["x = 1", "save other.iht"], ["x = 1", "load other.iht", "undo", "save"]):
        assert repl(*lines).status == 2
        assert other.read_text(encoding="utf-8") == "w = 1\n"
    repl("x = 1", "save! other.iht")
    assert other.read_text(encoding="utf-8") == "x = 1\n"


def test_a_loaded_conflict_can_be_mended():
    write("wrong.iht", "x = 1\ny = 2*x\ny + x = 7\n")
    ran = repl("load wrong.iht", "x = 2", "drop 3", "y")
    assert (ran.lines[-1], ran.status) == ("y = 4", 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_input_is_decoded_as_a_file_is(encoding, newline):
    text = newline.join(["T = 30 – 5 // °C", "u = 2 × T"])
    assert run(stdin=text.encode(encoding)).lines == ["T = 25 °C", "u = 50"]


def test_help():
    assert all(word in repl("help").out for word in ("undo", "drop", "explore h ="))
    assert repl("help erfc").out.startswith("erfc(")


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (1, 0, 3, 2), (2, 3, 0, 1)])
def test_a_transient_is_typed_in_any_order(order):
    lines = ["Der(y, t) = -k*y", "integrate t = 0 .. 1 step 1", "initial y = 1", "k = 2"]
    ran = repl(*(lines[at] for at in order), "y")
    assert ran.status == 0
    assert f"1 {math.exp(-2):.6f}" in ran.lines


def test_an_optimum_and_an_uncertainty_follow_the_inputs():
    ran = repl("c = (x - a)^2 + a", "a = 1", "minimize c over x = 0 .. 9", "a = 3", "drop minimize", "x = 5")
    assert "x = 3 (was 1)" in ran.lines
    assert repl("y = 3*a", "a = 2", "uncertain a = 5%", "2*y").lines[-1] == "12 ± 0.6"


def test_a_mistyped_command_is_recognised_unless_a_variable_is_nearer():
    assert "did you mean list?" in repl("lsit").err
    assert "did you mean drag?" in repl("drag = 1", "drap").err
    assert "did you mean" not in repl("area").err
    assert "`show` gives the values" in repl("x = 1", "solve").err
    assert repl("solve = 1", "solve").lines == ["solve = 1", "solve = 1"]


def test_load_adds_the_suffix_if_it_must():
    write("wall.iht", "x = 1")
    assert repl("load wall").lines == ["x = 1"]
    write("wall", "x = 2")
    assert repl("load wall").lines == ["x = 2"]


def test_saving_into_a_missing_folder_says_so():
    assert "its folder does not exist" in repl("x = 1", "save nowhere/a.iht").err

import itertools

import numpy as np
import pytest

from tests.helpers import codes, failure, solve

CONDITIONS = [
    "i == 1",
    "i != j",
    "0 < i <= j",
    "i == 0 or j == 2",
    "not i == 0 and j > 0",
    "not (i == 0 or j == 0)",
    "i > 1 or j > 1 and i == 0",
    "(i > 1 or j > 1) and not(i == j)",
]


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_condition_means_what_it_does_in_python(condition):
    """In `where`, in a block, in if() on the indices, and in if() on unknowns."""
    on_unknowns = condition.replace("i", "x[i]").replace("j", "x[j]")
    found = solve(
        f"for i = 0..2; exp(x[i]) = exp(i); end; for i = 0..2, j = 0..2 where {condition}; kept[i,j] = 1; end; "
        f"for i = 0..2, j = 0..2; if {condition}; a[i,j] = 1; else; a[i,j] = 0; end; b[i,j] = if({condition}, 1, 0); "
        f"c[i,j] = if({on_unknowns.replace('x[', 'round(x[').replace(']', '])')}, 1, 0); end; count = sum(kept)"
    )
    truths = np.reshape([eval(condition, {"i": i, "j": j}) for i, j in itertools.product(range(3), repeat=2)], (3, 3))
    assert all((found[name] == truths).all() for name in "abc")
    assert found["count"] == truths.sum()


def test_the_first_branch_that_holds_is_taken():
    sheet = (
        "if mode < 2; N = 1; elseif mode < 3; N = 2; else if mode < 4; N = 3; else; N = 4; end; s = sum(i, i = 1..N)"
    )
    assert list(solve(sheet, explore="mode = 1 .. 4 step 1")["s"]) == [1, 3, 6, 10]


def test_a_later_part_of_a_condition_reads_only_the_elements_that_exist():
    found = solve("x[1..3] = 5, 1, 5; for i = 1..3; y[i] = if(i > 1 and x[i-1] > 2, 1, 0); end")
    assert list(found["y"]) == [0, 1, 0]
    found = solve("m[1..2] = 0, 1; for i = 0..2 where i > 0 and m[i] == 1; y[i] = i; end")
    assert found["y[2]"] == 2


def test_equality_allows_for_rounding():
    found = solve("dx = 0.1; y = if(3*dx == 0.3, 1, 0); for i = 0..5 where i*dx <= 0.3; z[i] = 1; end; n = sum(z)")
    assert (found["y"], found["n"]) == (1, 4)


def test_lists_and_whole_arrays():
    found = solve(
        "x[1..4] = 4, 1, 2*1.5, 2; F[1, 0..1] = 5, 6; a = mean(x); b = sum(x*x); c = min(x[3..4]); max = max(F)"
    )
    assert [found[name] for name in ("a", "b", "c", "max")] == [2.5, 30, 2, 6]
    assert list(solve("x[1..2] = 1, 3; for i = 1..2; f[i] = x[i]/sum(x); end; top = max(f)")["f"]) == [0.25, 0.75]
    assert solve("x[1..2] = 1, 3; y[1..2] = 5, 9; a = max(x); b = max(y); c = mean(a, b)")["c"] == 6


def test_a_whole_array_can_hold_the_unknown():
    assert solve("for i = 1..3; T[i] = q*i*(4 - i); end; max(T) = 100")["q"] == pytest.approx(25)


def test_the_last_unit_is_the_whole_lists():
    assert solve("L[1..3] = 1, 2, 3 mm; total = sum(L)")["total"] == pytest.approx(0.006)


def test_lines_of_one_form_keep_their_own_strings():
    found = solve('a = "Air"; b = "Water"; x = k_T(a, 300); y = k_T(b, 300); z = k_T("Water", 300)')
    assert found["x"] < found["y"] == found["z"]


def test_no_new_word_takes_a_name():
    names = ["case", "component", "and", "or", "not", "where", "else", "elseif", "if", "mean", "base"]
    found = solve("; ".join(f"{name} = {at}" for at, name in enumerate(names)) + "; total = " + " + ".join(names))
    assert found["total"] == sum(range(len(names)))
    found = solve(
        "function not(x) = 1 - x; function mean(a, b) = a*b; y = not(0) + mean(2, 3); z = if(not(0) > 0, 1, 2)"
    )
    assert (found["y"], found["z"]) == (7, 1)


@pytest.mark.parametrize("word", ["if", "elseif"])
def test_an_equation_may_start_with_the_word_of_a_block(word):
    assert solve(f"{word} = 3; {word} - v = 1")["v"] == 2
    assert solve(f"function {word}(x) = 2*x; {word}(z) = 8")["z"] == 4


def test_an_equation_for_else_may_run_on():
    assert solve("else; = 2")["else"] == 2


def test_a_title_that_looks_like_a_block_is_still_skipped():
    found = solve("case study; x = 1; for i = 1..2; component one; y[i] = 2; end; else")
    assert (codes(found), found["y[2]"]) == (["prose"] * 3, 2)
    found = solve("section one; region one: the wall; x = 1")
    assert (codes(found), found["x"]) == (["prose"] * 2, 1)


@pytest.mark.parametrize(
    ("sheet", "line", "words"),
    [
        ("N = 4; x[1..N] = 1, 2, 3", 2, "4 elements, but the list has 3 values"),
        ("x[1..2] = 0,5, 0,7", 1, "write 0.5 for one number"),
        ("x[1..3] = 0", 1, "`for` loop"),
        ("x[1..2, 1..2] = 1, 2, 3, 4", 1, "one row at a time"),
        ("x = 2; y = max(x)", 2, "names no array"),
        ("for i = 1..2; if i = 1; x[i] = 1; end; end", 2, "write =="),
        ("for i = 1..2 where i = 1; x[i] = 1; end", 1, "write =="),
        ("a = 1; if a > a then; x = 1; end", 2, "must end with its condition"),
        ("x^2 = 4; if x > 0; y = 1; end", 2, "x, which is not known before solving"),
        ("a = 1; if a > 0; x = 1", 2, "never closed"),
        ("a = 1; if a > 0; x = 1; else; x = 2; else; x = 3; end", 6, "nothing can follow"),
        ("a = 1; elseif a > 0; x = 1", 2, "follows no `if`"),
        ("a = 1; if a > 0; //@ guess x = 1; end", 3, "cannot stand inside"),
        ('fluid = "Air"; y = 2*fluid', 2, "fluid is a string"),
        ('fluid = "Air"; y = if(fluid > 2, 1, 0)', 2, "another string"),
        ('fluid = "Air"; fluid = "Water"', 1, "two strings"),
        ('fluid = "Air"; k = k_T(fluid, 300); case a; fluid = Water; end', 4, 'write fluid = "Water"'),
        ("k = k_T(fluid, 300)", 1, 'set fluid = "Air"'),
    ],
)
def test_a_slip_gets_a_message_on_its_line(sheet, line, words):
    message = failure(sheet).messages[0]
    assert message.line == line
    assert words in str(message)

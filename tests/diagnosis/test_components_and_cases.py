"""Messages about copied lines, keys that are left out, and inputs that are set free."""

import pytest

from tests.helpers import failure

EXCHANGER = "component ex; q = Ch*(Thi - Tho); q = Cc*(Tco - Tci); q = UA*(Tho - Tci); UA = 500; end;"


def only_message(statements):
    (message,) = failure(statements).messages
    return message


@pytest.mark.parametrize(
    ("statements", "lines"),
    [
        ("component r; y = ln(x); end; component two; s = r(x = z); end; a = two(z = 1); b = two(z = -1)", [2, 5, 8]),
        ("component r; y^2 = -x; end; a = r(x = 1)", [2, 4]),
        ("q = sqrt(h); h = 2; case cold; h = -1; end", [1, 3]),
    ],
)
def test_a_message_points_at_the_line_and_at_each_use_around_it(statements, lines):
    assert [span.line for span in only_message(statements).spans] == lines


def test_too_few_equations_names_the_use_and_its_keys():
    message = only_message(EXCHANGER + "a = ex(Ch = 900, Thi = 130, Tci = 15)")
    assert message.help[0] == "the ex a could take a key for one of Cc, Tco"
    assert message.spans[-1].line == 7


def test_a_key_that_another_use_has_is_the_first_suspect():
    uses = "a = ex(Ch = 900, Cc = 2000, Tci = b.Tco); b = ex(Ch = 900, Cc = 2000, Thi = a.Tho, Tci = 15)"
    message = only_message(EXCHANGER + uses)
    assert (message.names[0], message.help[0]) == ("a.Thi", "b is given Thi, and a is not")


def test_a_slip_inside_a_component_is_mended_there():
    message = only_message("component r; q = 2*(Ts - Tinf); T_inf = 20; end; a = r(Ts = 2)")
    ((replacement,),) = (fix.replacements for fix in message.fixes)
    assert (replacement.span.line, replacement.text) == (2, "T_inf")


@pytest.mark.parametrize(
    ("statements", "name", "line"),
    [
        ("q = h*L; h = 2; L = 3; case sized; L = ?; end", "sized.L", 5),
        (EXCHANGER + "a = ex(Ch = 900, Cc = 2, Thi = 130, Tci = 15, UA = ?)", "a.UA", 7),
    ],
)
def test_an_input_set_free_with_nothing_in_its_place_is_blamed_on_its_line(statements, name, line):
    message = only_message(statements)
    assert (message.text, message.line) == (f"{name} is set free, but no equation takes its place", line)


def test_a_case_with_one_equation_too_many_is_told_what_it_could_free():
    message = only_message("q = h*L; h = 2; L = 3; case big; q = 5; end")
    assert "big.h, big.L" in message.help[0]


@pytest.mark.parametrize(
    ("statements", "advice"),
    [
        ("s = 2; component c; q = s*T; end; a = c(T = 1)", "with the key `s = s`"),
        ("for i = 0..2; T[i,0] = 1; T[0,i] = 2; end", "leave the corner out"),
        ("s = sum(i, i = 1..3 where i > 1)", "leave terms out with if()"),
        ("x = 1; if x < 2 then; y = 1; end", "put the equations below it"),
        ("x = 1; case b:; x = 2; end", "remove the colon"),
    ],
)
def test_advice_on_a_slip(statements, advice):
    assert advice in str(failure(statements))

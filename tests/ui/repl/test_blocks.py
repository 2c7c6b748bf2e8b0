"""Components, cases, conditions, lists, strings and `?`, typed a line at a time."""

import pytest

from tests.ui.running import run

WALL = "component wall;R = L/k;L = 1;end"
ROD = "section s;region r: line(x = 0 .. 1), k = c;face a on x = 0: T = 0;face b on x = 1: T = 5;end"


@pytest.mark.parametrize(
    ("lines", "last"),
    [
        ("q = h*L;h = 10;L = 2;L = ?;q = 50;L", "L = 5"),
        ("q = h*L;h = 10;L = 2;L = ?;L = 3;q", "q = 30"),
        ("q = 2*h;h = 10;case windy;h = 50;end", "q 20 100"),
        ("q = 2*h;h = 10;case windy;h = 50;end;case windy;h = 60;end;windy.q/q", "6"),
        ("q = 2*h;h = 10;case windy;h = 50;end;q/2", "windy = 50"),
        ("q = 2*h;h = 10;case windy;h = 50;end;drop windy;list", "2 | h = 10"),
        (f"{WALL};a = wall(k = b.R);b = wall(k = 2);b = wall(k = 4);b.L = 3;b.L = 8;a.R", "a.R = 0.5"),
        (f"{WALL};a = wall(k = 2);{WALL.replace('1', '6')};a.R", "a.R = 3"),
        ("N = 2;if N > 1;y = 1;else;y = 2;end;N = 1;y", "y = 2"),
        ("for i = 0 .. 2 where i != 1;if i == 0;T[i] = 1;else;T[i] = 5;end;end;sum(T)", "6"),
        ("table d;x,y;1,2;2,4;end;y = a*x;fit a to d;table d;x\ty;1\t3;;2\t6;end;2*a", "6"),
        ("table d;x,note;1,case 2;4,(open;end;y = sqrt(x);explore rows of d;y", "4 2"),
        (
            f"{ROD};c = 2;c = 4;s.a.qout/2",
            "10",
        ),
        ("e[1..3] = 1, 2, 3;e[1..3] = 4, 5, 6;max(e)", "6"),
        ('s = "a";if s == "a";y = 1;else;y = 2;end;s = "b";y', "y = 2"),
    ],
)
def test_what_is_printed_last(lines, last):
    ran = run(stdin=lines.replace(";", "\n") + "\n")
    assert (ran.status, " ".join(ran.out.splitlines()[-1].split())) == (0, last)


def test_a_check_needs_no_mark():
    assert "y = 2 is not below 2" in run(stdin="y = 2\ncheck 1 < y < 2\n").err

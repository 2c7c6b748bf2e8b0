"""Which variable a comment describes."""

import pytest

from ihtlike.solution import results_of
from tests.helpers import solve


@pytest.mark.parametrize(
    ("statements", "described"),
    [
        ("q = 2*(T - 20) // heat rate; q = 50", {"q": "heat rate", "T": ""}),
        ("q = 2*(T - 20) // surface; q = 50 // load", {"q": "load", "T": "surface"}),
        ("q = 2*(T - 20) // heat rate; q = 3*(90 - T) // conduction", {"q": "heat rate", "T": ""}),
        ("q/2 = T - 20 // surface; q = 50", {"q": "", "T": "surface"}),
        ("q = 2*L // heat rate; L = 1; case a; L = ?; q = 8 // wanted; end", {"a.q": "wanted", "a.L": ""}),
    ],
)
def test_a_comment_describes_the_left_side_unless_another_line_does(statements, described):
    results = results_of(solve(statements))
    assert {name: results.description(name) for name in described} == described

import re
from pathlib import Path

import pytest

import ihtlike
from ihtlike.system import names

# Cutting a text at a bracket or at the start of a rate, as in name.partition("[")
CUTS_A_NAME = re.compile(r"""(?:partition|split|index|startswith)\(\(?"(?:\[|Der\(|final|initial)|"\[" (?:not )?in """)


def test_only_the_system_takes_a_name_apart():
    assert CUTS_A_NAME.search('name.partition("[")[0]')
    root = Path(ihtlike.__file__).parent
    # The first two read text that is not yet a name, and a table's headings have units in brackets.
    exempt = [root / folder for folder in ("language", "units", "system", "library/tables")]
    others = [path for path in root.rglob("*.py") if not any(map(path.is_relative_to, exempt))]
    assert [path.name for path in others if CUTS_A_NAME.search(path.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(
    ("pattern", "matched"),
    [
        ("T*", ["T1", "first.Tho", "windy.first.Tho"]),
        ("first.*", ["first.Tho"]),
        ("windy.T*", ["windy.first.Tho"]),
        ("*.q", ["Tank.q"]),
        ("first.Tho", ["first.Tho"]),
    ],
)
def test_a_pattern_is_about_the_last_part_of_a_name(pattern, matched):
    every = ["T1", "q", "first.Tho", "Tank.q", "windy.first.Tho", "Der(first.T)"]
    assert [name for name in every if names.matches(pattern, name)] == matched

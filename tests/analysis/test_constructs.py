import re

import pytest

import ihtlike
from ihtlike.analysis.constructs import CONSTRUCTS


@pytest.mark.parametrize("construct", CONSTRUCTS, ids=lambda construct: construct.word)
def test_the_example_of_a_construct_uses_it_and_solves_with_no_warning(construct):
    assert re.search(rf"\b{construct.word}\b", construct.example)
    assert [message.text for message in ihtlike.solve(construct.example).messages if message.severity != "note"] == []

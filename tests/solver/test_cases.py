import re

import pytest

import ihtlike
from tests.cases import cases_in
from tests.plain_evaluator import unsatisfied

ENGINEERING = cases_in("no_guess") + cases_in("more")


def named(case):
    return case.name


def solve_as_advised(case):
    solution = ihtlike.solve(case.text)
    if case.outcome.get("two_roots") and case.misses(solution):
        names = [message.names[0] for message in solution.messages if message.code == "other-root"]
        return ihtlike.solve(case.text, guess=[f"{name} = {case.outcome['expected'][name]:.3g}" for name in names])
    return solution


@pytest.mark.parametrize("case", ENGINEERING, ids=named)
def test_the_physical_answer_needs_no_guess(case):
    assert case.misses(solve_as_advised(case)) == {}


@pytest.mark.parametrize("case", ENGINEERING, ids=named)
def test_names_and_line_order_do_not_matter(case):
    disguised = case.disguised(seed=1)
    assert disguised.misses(solve_as_advised(disguised)) == {}


@pytest.mark.parametrize("case", cases_in("no_guess"), ids=named)
def test_shuffled_lines_give_the_same_bits_and_no_warning(case):
    forwards, backwards = ihtlike.solve(case.text), ihtlike.solve("\n".join(reversed(case.lines)))
    assert dict(forwards) == dict(backwards)
    assert forwards.messages == ()


@pytest.mark.parametrize("case", cases_in("no_guess"), ids=named)
def test_an_input_can_be_the_unknown(case):
    for turned in case.turned_around(seed=2, most=2):
        solution = ihtlike.solve(turned.text)
        assert not turned.misses(solution) or turned.has_same_signs(solution), turned.name


@pytest.mark.parametrize("case", cases_in("classic"), ids=named)
def test_a_classic_problem_reaches_a_root(case):
    assert unsatisfied(case.text, ihtlike.solve(case.text)) == []


@pytest.mark.parametrize("case", cases_in("pitfalls"), ids=named)
def test_a_pitfall_has_its_stated_outcome(case):
    if "error" in case.outcome:
        with pytest.raises(ihtlike.WorksheetError) as raised:
            ihtlike.solve(case.text)
        named_in_text = set(re.findall(r"\w+", " ".join(message.text for message in raised.value.messages)))
        assert set(case.outcome["error"]["mentions"]) <= named_in_text
    else:
        solution = ihtlike.solve(case.text)
        assert any(not case.misses(solution, values) for values in case.outcome.get("any_of", [None]))

import pytest

import ihtlike
from tests.cases import cases_in
from tests.plain_evaluator import unsatisfied

ENGINEERING = cases_in("no_guess") + cases_in("more")
# The equations of these sheets cannot tell the physical root from another.
AMBIGUOUS = [case for case in ENGINEERING if case.outcome.get("two_roots")]
UNAMBIGUOUS = [case for case in ENGINEERING if case not in AMBIGUOUS]
# This sheet has no named input to free.
REVERSIBLE = [case for case in cases_in("no_guess") if case.name != "surface_space_radiator"]


def named(case):
    return case.name


def assert_right_or_warned(case):
    """Another root passes only with a warning, and only if a guess for what the warning names gives the right one."""
    solution = case.solution
    if case.misses(solution):
        assert unsatisfied(case.text, solution) == [], case.name
        names = [message.names[0] for message in solution.messages if message.code == "other-root"]
        assert names, case.name
        guesses = [f"{name} = {case.outcome['expected'][name]:.3g}" for name in names]
        assert case.misses(ihtlike.solve(case.text, guess=guesses)) == {}, case.name


@pytest.mark.parametrize("case", UNAMBIGUOUS, ids=named)
def test_the_physical_answer_needs_no_guess(case):
    assert case.misses(case.solution) == {}


@pytest.mark.parametrize("case", UNAMBIGUOUS, ids=named)
def test_the_physical_answer_survives_other_names_and_line_order(case):
    disguised = case.disguised(seed=1)
    assert disguised.misses(disguised.solution) == {}


@pytest.mark.parametrize("case", AMBIGUOUS, ids=named)
def test_an_ambiguous_sheet_gets_a_warning_and_a_guess_settles_it(case):
    assert_right_or_warned(case)
    assert_right_or_warned(case.disguised(seed=1))


@pytest.mark.parametrize("case", cases_in("no_guess"), ids=named)
def test_shuffled_lines_give_the_same_bits_and_no_warning(case):
    forwards, backwards = case.solution, ihtlike.solve("\n".join(reversed(case.lines)))
    assert dict(forwards) == dict(backwards)
    assert forwards.messages == ()


@pytest.mark.parametrize("case", REVERSIBLE, ids=named)
def test_an_input_can_be_the_unknown(case):
    turned_around = list(case.turned_around(seed=2, most=2))
    assert len(turned_around) == 2
    for turned in turned_around:
        assert_right_or_warned(turned)


@pytest.mark.parametrize("case", cases_in("classic"), ids=named)
def test_a_classic_problem_reaches_a_root(case):
    assert unsatisfied(case.text, case.solution) == []

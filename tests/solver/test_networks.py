import pytest

import ihtlike
from tests.cases import cases_in, network_answers
from tests.cases.typed_out import typed_out
from tests.plain_evaluator import value_of

pytestmark = pytest.mark.parametrize("case", cases_in("networks"), ids=lambda case: case.name)


def test_the_listed_answers_are_those_of_a_hand_written_solution(case):
    for size, answer in case.outcome["answers"].items():
        assert getattr(network_answers, case.name)(int(size)) == pytest.approx(answer, rel=1e-7)


def test_typed_out_it_gives_the_physical_root(case):
    text = typed_out(case.text, 12)
    solution = dict(ihtlike.solve(text))
    assert solution["answer"] == pytest.approx(case.outcome["answers"]["12"], rel=1e-6)
    for equation in (line for line in text.splitlines() if not line.startswith("//")):
        left, right = (value_of(side, solution) for side in equation.split("="))
        assert left == pytest.approx(right, rel=1e-7, abs=1e-9), equation


@pytest.mark.parametrize("size", [12, 40, 300])
def test_in_loops_it_gives_the_physical_root(case, size):
    answer = ihtlike.solve(case.text, {"N": size})["answer"]
    assert answer == pytest.approx(case.outcome["answers"][str(size)], rel=1e-6)

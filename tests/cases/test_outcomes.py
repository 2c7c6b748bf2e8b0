import pytest

from tests.cases import FOLDER
from tests.cases.outcomes import faults

# tests/solver holds these to more than their stated outcomes.
OF_THE_SOLVER = ("classic", "more", "networks", "no_guess", "states")
SHEETS = sorted(path for path in FOLDER.glob("*/*.iht") if path.parent.name not in OF_THE_SOLVER)


@pytest.mark.parametrize("path", SHEETS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_case_has_its_stated_outcome(path):
    assert faults(path) == []

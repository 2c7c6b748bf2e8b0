import pytest

import ihtlike
from ihtlike.messages import exit_status


@pytest.fixture
def refusal():
    """The first message for a sheet, or a file, that must be refused as wrong."""

    def first_message(sheet):
        with pytest.raises(ihtlike.WorksheetError) as caught:
            ihtlike.solve(sheet) if isinstance(sheet, str) else ihtlike.load(sheet).solve()
        assert exit_status(caught.value.messages) == 2
        return caught.value.messages[0]

    return first_message

import pytest

from ihtlike import limits


@pytest.fixture
def without_estimates(monkeypatch):
    """A stated grid is solved alone, with no finer ones."""
    monkeypatch.setattr(limits, "AUTOMATIC_NODES", 0)

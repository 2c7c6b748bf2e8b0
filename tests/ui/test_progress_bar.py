import io
import sys

from ihtlike import progress
from ihtlike.ui import progress_bar


class Screen(io.StringIO):
    def isatty(self):
        return True


def test_work_that_is_announced_is_drawn_before_it_starts_and_quick_work_never(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", 60)
    with progress_bar.showing_progress():
        progress.report("adding")
    assert screen.getvalue() == ""
    with progress_bar.showing_progress():
        progress.announce("loading")
        assert "loading" in screen.getvalue()

import json
import os
import signal
import socket
import sys
import time

import pytest

from ihtlike import WorksheetError
from ihtlike.ui.cli import main
from ihtlike.ui.web import serve, workers
from tests.ui.running import PATIENCE


def begin(server, text):
    """A connection whose solve is under way."""
    connection = server.connect()
    connection.request("POST", f"/{server.token}/work", json.dumps({"action": "solve", "text": text, "job": "long"}))
    wait_until(lambda: server.ask("progress", job="long")[1].get("activity"))
    return connection


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_long_solve_holds_up_no_other_and_ends_when_it_is_dropped(server, endless):
    connection = begin(server, endless)
    assert server.ask("work", action="solve", text="x^2 = 4")[1]["state"] == "solved"
    connection.close()
    wait_until(lambda: server.ask("progress", job="long")[1] == {})


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_stopping_the_server_in_a_solve_is_quiet_and_leaves_no_worker(start_server, tmp_path, endless, name):
    server = start_server(tmp_path, "--port", "0")
    connection = begin(server, endless)
    server.process.send_signal(getattr(signal, name))
    # The workers hold these pipes open for as long as they live.
    assert server.process.communicate(timeout=PATIENCE)[1] == ""
    assert server.process.returncode == (0 if name == "SIGINT" else -signal.SIGKILL)
    connection.close()


def test_a_sheet_cannot_include_from_outside_the_root(server):
    (server.root.parent / "secret.iht").write_text("k = 1234", encoding="utf-8")
    _, answer = server.ask("work", action="solve", text='y = k\n//@ include "../secret.iht"')
    assert "outside" in answer["messages"][0]["text"]
    _, answer = server.ask("work", action="solve", text='y = k\n//@ include "secret.iht"', path="../a.iht")
    assert "outside" in answer["problem"]


def test_half_of_a_surrogate_pair_does_not_stop_a_save(server, sheet):
    assert server.ask("save", path=sheet.name, text="x = 1 // \ud83d")[0] == 200
    assert sheet.read_text(encoding="utf-8") == "x = 1 // \ufffd"


def test_a_port_that_is_taken_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(WorksheetError, match="cannot listen on port"):
        serve(tmp_path, taken.getsockname()[1], open_browser=False)


def test_without_the_extra_the_command_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    with pytest.raises(SystemExit, match="2"):
        main(["serve"])
    assert 'pip install ".[web]"' in capsys.readouterr().err


def test_a_missing_folder_is_explained(tmp_path):
    with pytest.raises(WorksheetError, match="there is no folder"):
        serve(tmp_path / "missing" / "a.iht", 0, open_browser=False)


def test_progress_is_thinned_out_but_no_step_goes_unnamed(monkeypatch):
    monkeypatch.setattr(workers, "_REPORT_SECONDS", float("inf"))
    sent = []
    watcher = workers._now_and_then(sent.append)
    for report in [("building", 0.1), ("building", 0.2), ("factorising", None)]:
        watcher(*report)
    assert sent == [("building", 0.1), ("factorising", None)]

"""`pytest --quick`, a sample of the suite that takes about a minute.

It keeps a few cases of each parametrised test, evenly spread. It leaves out property tests, tests that need a browser
or start a process, and those marked `slow`. Whenever the run falls behind its pace, it skips tests until it has caught
up, but never a file's first. So it keeps its length as the suite grows.
"""

import os
import subprocess
import time
from collections import defaultdict

import pytest

# Of processor time, for each process. The first few go on imports.
SECONDS, HEAD_START = 60, 10
CASES_OF_EACH_TEST = 2
SLOW_MARKERS = ("slow", "hypothesis")
# Fixtures that outlive a test, and so start their processes before `no_processes` can stop them.
SLOW_FIXTURES = {"browser", "server", "bundling_problem"}

_DUE = pytest.StashKey[float]()


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a sample of the tests, in about a minute")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    cases = defaultdict(list)
    for item in items:
        if not any(map(item.get_closest_marker, SLOW_MARKERS)) and SLOW_FIXTURES.isdisjoint(item.fixturenames):
            cases[item.parent, item.originalname].append(item)
    kept = {item for group in cases.values() for item in _evenly_spread(group)}
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]
    now = time.process_time()
    for position, item in enumerate(items):
        if position and items[position - 1].path == item.path:
            item.stash[_DUE] = now + HEAD_START + (SECONDS - HEAD_START) * position / len(items)


def pytest_runtest_setup(item):
    if _DUE in item.stash and time.process_time() > item.stash[_DUE]:
        pytest.skip("left out to keep the run short")


def _evenly_spread(items):
    return [items[len(items) * part // CASES_OF_EACH_TEST] for part in range(CASES_OF_EACH_TEST)]


@pytest.fixture(autouse=True)
def no_processes(request, monkeypatch):
    """Each new Python takes a second or two to import the engine."""
    if request.config.getoption("quick"):
        monkeypatch.setattr(subprocess.Popen, "__init__", _skip)
        for name in ("fork", "forkpty"):
            monkeypatch.setattr(os, name, _skip, raising=False)


def _skip(*_, **__):
    pytest.skip("starts a process")

"""Other processes and a Dask cluster on the loopback interface give the same rows."""

import socket

import numpy as np
import pytest

from ihtlike import progress
from ihtlike.studies.sweep import executors
from tests.helpers import codes, failure, solve

TRANSIENTS = "Der(y, t) = -k*y^2; //@ initial y = 1; //@ integrate t = 0 .. 1 points 3; //@ explore k = 1 .. 8 step 1"
LONG_SWEEP = "x^3 + x = p; //@ explore p = 1 .. 2 points 400000"


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 60}
    with distributed.LocalCluster(n_workers=2, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options) as own:
        yield own


def is_same(first, second):
    """To rounding, since a worker's BLAS may have another number of threads."""
    return set(first) == set(second) and all(np.allclose(first[at], second[at], rtol=1e-10, atol=0) for at in first)


def losing_workers(cluster, left):
    """Ends workers as soon as the first task is done."""

    def watch(activity, fraction):
        if activity.startswith("solving 24 rows") and len(cluster.workers) > left:
            while len(cluster.workers) > left:
                name, nanny = next(iter(cluster.workers.items()))
                del cluster.workers[name], cluster.worker_spec[name]
                nanny.process.process.kill()
                cluster.sync(nanny.close)

    return progress.watched_by(watch)


@pytest.mark.parametrize("sheet", [TRANSIENTS, LONG_SWEEP], ids=["transients", "sweep"])
def test_jobs(sheet):
    shared = solve(sheet, jobs=2)
    assert is_same(shared, solve(sheet)) and codes(shared) == []


def test_a_cluster_does_the_work_and_survives_losing_its_workers(cluster, monkeypatch):
    alone, address = solve(TRANSIENTS), cluster.scheduler_address
    with monkeypatch.context() as patch:
        patch.setattr("ihtlike.studies.transient.problem.Transient.solve", lambda *_: pytest.fail("it was solved here"))
        assert is_same(solve(TRANSIENTS, scheduler=address), alone)
        with losing_workers(cluster, left=1):
            assert is_same(solve(TRANSIENTS, scheduler=address), alone)
    assert len(cluster.workers) == 1

    monkeypatch.setattr(executors, "_SECONDS_WITHOUT_WORKERS", 0.5)
    with losing_workers(cluster, left=0):
        found = solve(TRANSIENTS, scheduler=address)
    assert is_same(found, alone) and codes(found) == ["workers-lost"]


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECTING_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert codes(failure(TRANSIENTS, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")) == ["scheduler"]

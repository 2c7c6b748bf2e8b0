"""Runs a study's tasks here, in other processes, or on a Dask cluster.

How work is cut into tasks never depends on who runs them, so the results are the same to the last bit.
"""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from ihtlike import progress
from ihtlike.engine.problem import Problem
from ihtlike.messages import WorksheetError, fail, warning

_Result = TypeVar("_Result")

_CONNECTING_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 20
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A Dask worker runs tasks in threads, which would share one model and one set of property tables.
_WORKER_LOCK = threading.Lock()


class Runner:
    """With `is_local`, or when the request names neither jobs nor a scheduler, every task runs in this process."""

    def __init__(self, problem: Problem, *, is_local: bool = False) -> None:
        self.problem, self.study, self._is_local = problem, problem.study, is_local
        self._executor: Executor | None = None
        self._count_workers: Callable[[], int] = lambda: 1
        self._cleanup = ExitStack()

    def __enter__(self) -> "Runner":
        if self.study.request.scheduler and not self._is_local:
            self._executor = self._connect(self.study.request.scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def map(
        self, task: Callable[..., _Result], calls: Sequence[tuple[Any, ...]], activity: str
    ) -> Iterator[tuple[int, _Result]]:
        """Calls `task(problem, *arguments)` for each, and yields each call's number and result as it finishes."""
        waiting = dict(enumerate(calls))
        if len(calls) > 1 and not self._is_local and (self._executor or self.study.request.jobs > 1):
            for done, result in self._map_elsewhere(task, calls):
                del waiting[done]
                progress.report(activity, 1 - len(waiting) / len(calls))
                yield done, result
        for done, (at, arguments) in enumerate(waiting.items(), len(calls) - len(waiting)):
            with ExitStack() as scope:
                if len(calls) > 1:
                    progress.report(activity, done / len(calls))
                    scope.enter_context(progress.watched_by(None))
                result = task(self.problem, *arguments)
            yield at, result

    def _map_elsewhere(
        self, task: Callable[..., _Result], calls: Sequence[tuple[Any, ...]]
    ) -> Iterator[tuple[int, _Result]]:
        """Stops early if the workers fail, and leaves the rest to this process."""
        pending: dict[Future[_Result], int] = {}
        try:
            executor = self._executor = self._executor or self._start_processes()
            recipe = pickle.dumps(self.problem)
            for at, arguments in enumerate(calls):
                pending[executor.submit(_run_task, recipe, task, arguments)] = at
            last_seen = time.monotonic()
            while pending:
                # A short wait, since on Windows Ctrl-C does not end one.
                finished = wait(pending, timeout=0.5, return_when=FIRST_COMPLETED).done
                for future in finished:
                    yield pending.pop(future), future.result()
                if finished or self._count_workers():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > _SECONDS_WITHOUT_WORKERS:
                    raise TimeoutError("the cluster has no workers")
        except WorksheetError:
            raise
        except Exception as fault:
            self._is_local = True
            text = "the workers failed, so the rest of the study ran in this process"
            cause = f"{type(fault).__name__}: {fault}".splitlines()[0]
            self.study.notes.append(warning("workers-lost", text, help=cause))

    def _start_processes(self) -> Executor:
        # Unlike the standard pool, loky needs no `if __name__ == "__main__"` in the caller's script, and never forks.
        from loky import ProcessPoolExecutor

        count = min(self.study.request.jobs, 2 * (os.cpu_count() or 1), 60)
        pool: Any = ProcessPoolExecutor(count, initializer=_ignore_interrupts, env=_ONE_THREAD)
        self._cleanup.callback(pool.shutdown, kill_workers=True)
        executor: Executor = pool
        return executor

    def _connect(self, address: str) -> Executor:
        try:
            import distributed
        except ImportError:
            fail("scheduler", "a scheduler needs Dask", help='in a clone of the project, run: pip install ".[cluster]"')
        dask: Any = distributed
        try:
            client = self._cleanup.enter_context(
                dask.Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError, RuntimeError) as problem:
            fail("scheduler", f"cannot reach a Dask scheduler at {address}", help=str(problem))
        self._count_workers = lambda: len(client.nthreads())
        executor: Executor = client.get_executor(pure=False)
        return executor


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process of a terminal, and only the first should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_task(recipe: bytes, task: Callable[..., _Result], arguments: tuple[Any, ...]) -> _Result:
    with _WORKER_LOCK, np.errstate(all="ignore"):
        return task(_rebuilt(recipe), *arguments)


@lru_cache(maxsize=2)
def _rebuilt(recipe: bytes) -> Any:
    return pickle.loads(recipe)

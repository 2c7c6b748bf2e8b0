"""Processes that solve, so that the server stays quick and a solve can be stopped at any moment."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import wait
from typing import Any

from ihtlike import progress
from ihtlike.analysis.changes import SheetText
from ihtlike.ui.web.questions import Question, Reply

_MOST_IDLE = 3
_POLL_SECONDS = 0.05
_REPORT_SECONDS = 0.1


@dataclass
class Job:
    question: Question
    cancelled: threading.Event = field(default_factory=threading.Event)
    activity: str = ""
    fraction: float | None = None


class Workers:
    """One worker is always spare and warm, to take over from one that is stopped or to serve a second tab."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._is_closed = False
        self._idle = [_Worker()]
        self._busy: list[_Worker] = []

    def run(self, job: Job) -> Reply:
        """Waits for the reply. If the job is cancelled on the way, its worker is ended."""
        if (worker := self._take(job.question)) is None:
            return Reply.refusal("the server is stopping")
        reply = worker.ask(job)
        with self._lock:
            self._busy.remove(worker)
            is_kept = reply is not None and not self._is_closed and len(self._idle) < _MOST_IDLE
            if is_kept:
                self._idle.insert(0, worker)
        if not is_kept:
            worker.stop()
        return reply or Reply.refusal("the solver stopped, perhaps for lack of memory")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in (*self._idle, *self._busy):
                worker.stop()

    def _take(self, question: Question) -> "_Worker | None":
        with self._lock:
            if self._is_closed:
                return None
            self._idle = [worker for worker in self._idle if worker.process.is_alive()] or [_Worker()]
            # The one that has these results already, or else the last one used.
            worker = max(self._idle, key=lambda worker: worker.sheet == question.sheet)
            self._idle.remove(worker)
            self._busy.append(worker)
            if not self._idle:
                self._idle.append(_Worker())
            return worker


class _Worker:
    def __init__(self) -> None:
        # The only way to start a process on Windows, and the only safe one beside threads.
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self.process = context.Process(target=_work, args=(far_end,), daemon=True)
        self.process.start()
        far_end.close()
        self.sheet: SheetText | None = None
        self._is_warm = False

    def ask(self, job: Job) -> Reply | None:
        """None if the process died, or is still at work on a job that was cancelled."""
        try:
            # On a slow machine, steady typing would otherwise kill each worker before it was warm.
            while not self._is_warm:
                if job.cancelled.is_set():
                    return Reply.refusal("cancelled")
                self._is_warm = self._pipe.poll(_POLL_SECONDS) and self._pipe.recv()
            if job.question.action != "sketch":
                self.sheet = job.question.sheet
            self._pipe.send(job.question)
            while not job.cancelled.is_set():
                if self._pipe.poll(_POLL_SECONDS):
                    if isinstance(news := self._pipe.recv(), Reply):
                        return news
                    job.activity, job.fraction = news
        except (EOFError, OSError):
            pass
        return None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


def _work(pipe: Any) -> None:
    # Ctrl+C reaches every process of the terminal, and it is the server's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_server, daemon=True).start()
    from ihtlike.ui.web.answers import Responder, warm_up

    warm_up()
    responder = Responder()
    try:
        pipe.send(True)
        while True:
            question = pipe.recv()
            with progress.watched_by(_now_and_then(pipe.send)):
                pipe.send(responder.answer(question))
    except (EOFError, OSError):
        return


def _end_with_server() -> None:
    """A server that is killed cannot stop its workers."""
    server = multiprocessing.parent_process()
    assert server is not None
    wait([server.sentinel])
    os._exit(1)


def _now_and_then(send: Callable[[object], None]) -> progress.Watcher:
    """An activity's first report always goes, since it may be the only one of a long step."""
    last, seen = time.monotonic(), set[str]()

    def watcher(activity: str, fraction: float | None) -> None:
        nonlocal last
        if activity not in seen or time.monotonic() - last > _REPORT_SECONDS:
            last = time.monotonic()
            seen.add(activity)
            send((activity, fraction))

    return watcher

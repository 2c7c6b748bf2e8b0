"""Ctrl-C during one long call into compiled code, such as a factorisation, which Python would let finish first."""

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ihtlike.messages import error
from ihtlike.ui.cli.refusal import refuse

_PATIENCE_SECONDS = 0.5


@contextmanager
def stopping_at_once(as_json: bool, hide_progress: Callable[[], None]) -> Iterator[None]:
    """Ends the process if Ctrl-C does not end the block. Only for work that has nothing to save or to tidy."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    finished = threading.Event()

    def stand_by() -> None:
        while received := reader.recv(1):
            if received[0] == signal.SIGINT and not finished.wait(_PATIENCE_SECONDS):
                hide_progress()
                os._exit(refuse([error("interrupted", "interrupted")], as_json))

    # The handler in C writes each signal's number to this socket as the signal arrives.
    earlier = signal.set_wakeup_fd(writer.fileno())
    thread = threading.Thread(target=stand_by, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(earlier)
        writer.close()
        thread.join()
        reader.close()

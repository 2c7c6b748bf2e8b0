"""Listens on the loopback address, and says where."""

import contextlib
import os
import secrets
import socket
import sys
import threading
import webbrowser
import zlib
from pathlib import Path

import uvicorn

from ihtlike.messages import fail, printable
from ihtlike.ui.console import Console
from ihtlike.ui.web.folder import Folder
from ihtlike.ui.web.guard import Guard
from ihtlike.ui.web.routes import application, is_bundled
from ihtlike.ui.web.workers import Workers

_HOST = "127.0.0.1"
# Below the ports that systems hand out for outgoing connections, and above all that browsers refuse.
_USUAL_PORTS = range(20_000, 30_000)
_NOT_BUNDLED = """
warning: the page has no editor, because its libraries could not be fetched when ihtlike was installed
help: connect to the network, and in a clone of the project run: pip install --force-reinstall --no-deps -v .
help: for a machine with no network, run `pip wheel --no-deps .` on another, and install that wheel"""


def run_server(file: Path | None, port: int | None, open_browser: bool) -> None:
    folder = Folder(file)
    with _listen(port, folder.root) as listener, contextlib.closing(Workers()) as workers:
        # Otherwise each reply's body waits some 40 ms behind its headers, which a slider makes plain.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, token = listener.getsockname()[1], secrets.token_hex(24)
        app = Guard(application(folder, workers, token), token, port)
        # Requests are not logged, since their addresses hold the token.
        config = uvicorn.Config(app, log_level="error", lifespan="off", ws="none", proxy_headers=False)
        url = f"http://{_HOST}:{port}/?token={token}"
        Console(sys.stdout).print(
            f"The workspace for {printable(str(folder.root))} is at\n\n  {url}\n\nCtrl+C stops it."
        )
        if not is_bundled():
            Console(sys.stdout).print(_NOT_BUNDLED)
        if open_browser:
            # Some browsers keep their caller waiting.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            _Server(config, workers).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, workers: Workers) -> None:
        super().__init__(config)
        self._workers = workers

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # The server waits for its open requests, and one of them may be a solve with hours to go.
        self._workers.close()
        await super().shutdown(sockets)


def _listen(port: int | None, root: Path) -> socket.socket:
    if port is None:
        # A browser keeps by port what is typed while no server runs, so
        # each folder goes back to the same one while that is free.
        with contextlib.suppress(OSError):
            return socket.create_server((_HOST, _USUAL_PORTS[zlib.crc32(os.fsencode(root)) % len(_USUAL_PORTS)]))
    try:
        return socket.create_server((_HOST, port or 0))
    except (OSError, OverflowError) as problem:
        reason = (
            os.strerror(problem.errno).lower() if isinstance(problem, OSError) and problem.errno else "no such port"
        )
        fail("port", f"cannot listen on port {port}: {reason}", help="choose another with --port, or leave that out")

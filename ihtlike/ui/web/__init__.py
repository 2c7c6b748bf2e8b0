"""The workspace: a page in the user's browser, served from their own machine."""

from pathlib import Path


def serve(file: Path | None, port: int | None, open_browser: bool) -> None:
    """Runs until it is interrupted. Raises WorksheetError if it cannot start."""
    # Imported late, since the worker processes import this package and need no web server.
    from ihtlike.ui.web.server import run_server

    run_server(file, port, open_browser)

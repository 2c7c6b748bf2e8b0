"""Solve worksheets of equations, written in any order, with no initial guesses.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ihtlike.messages import Message, WorksheetError

if TYPE_CHECKING:
    from ihtlike.worksheet import Solution, Worksheet, load, solve

__version__ = "0.3.0"
__all__ = ["Message", "Solution", "Worksheet", "WorksheetError", "load", "solve"]


def load_ipython_extension(shell: object) -> None:
    """What `%load_ext ihtlike` calls. It adds the `%%iht` cell."""
    import_module("ihtlike.ui.notebook").register(shell)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # The engine takes a second to import, which `ihtlike --help` should not pay.
        if name in __all__:
            return getattr(import_module("ihtlike.worksheet"), name)
        raise AttributeError(f"module 'ihtlike' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

"""`ihtlike examples`"""

import sys
from pathlib import Path

from ihtlike.analysis.sources import file_and_sources
from ihtlike.messages import fail, listing, printable
from ihtlike.output.examples import Example, examples
from ihtlike.output.saving import write_atomically
from ihtlike.system.names import near_names
from ihtlike.ui.console import Console


def list_examples() -> None:
    out, shipped = Console(sys.stdout), examples()
    width = max(len(example.name) for example in shipped)
    out.print("\n".join(f"{out.paint(example.name.ljust(width), 'name')}  {example.title}" for example in shipped))
    out.print(out.paint("\n`ihtlike examples NAME` copies one here, and `--to FOLDER` alone copies them all.", "aside"))


def copy_examples(names: list[str], folder: Path, may_replace: bool) -> None:
    """With the files that they read. Nothing is copied if that would replace a file that differs."""
    copies: dict[Path, bytes] = {}
    for example in map(_find, names) if names else examples():
        for source in sorted(file_and_sources(example.path)):
            copies[folder / source.relative_to(example.path.parent.resolve())] = source.read_bytes()
    try:
        taken = [str(path) for path, data in copies.items() if path.exists() and path.read_bytes() != data]
        if taken and not may_replace:
            text = f"nothing was copied, since that would write over {listing(taken, most=4)}"
            fail("file", text, help="choose another folder with --to, or add --force")
        for path, data in copies.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, data)
            Console(sys.stdout).print(printable(f"wrote {path}"))
    except OSError as problem:
        fail("file", f"cannot copy to {folder}: {(problem.strerror or 'unknown error').lower()}")


def _find(name: str) -> Example:
    shipped = {example.name: example for example in examples()}
    if (stem := name.removesuffix(".iht")) not in shipped:
        advice = near_names(stem, list(shipped)) or "`ihtlike examples` lists them, and --to FOLDER says where they go"
        fail("usage", f"there is no example called {name}", help=advice)
    return shipped[stem]

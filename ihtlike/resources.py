"""Where the shipped grammar and worksheets are."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """A top-level folder of the project: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name

"""The worksheets that ship with the package."""

from dataclasses import dataclass
from pathlib import Path

from ihtlike.resources import shipped_folder


@dataclass(frozen=True)
class Example:
    """`title` is the sheet's opening comment."""

    name: str
    title: str
    path: Path


def examples() -> list[Example]:
    return [Example(path.stem, _title(path), path) for path in sorted(shipped_folder("worksheets").glob("*.iht"))]


def _title(path: Path) -> str:
    with path.open(encoding="utf-8") as file:
        return file.readline().strip("/* \n")

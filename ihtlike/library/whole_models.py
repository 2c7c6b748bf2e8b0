"""Whole models: a correlation with its dimensionless groups, its properties and sample inputs.

Each is a worksheet in the folder `models`, whose first line is its title. It solves as it stands.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ihtlike.library.declarations import find_declaration


@dataclass(frozen=True)
class WholeModel:
    """A worksheet to start from. `functions` names the library functions that it shows, leaving out the properties."""

    name: str
    title: str
    text: str
    functions: tuple[str, ...]


@cache
def whole_models() -> tuple[WholeModel, ...]:
    return tuple(_read(path) for path in sorted((Path(__file__).parent / "models").glob("*.iht")))


def _read(path: Path) -> WholeModel:
    text = path.read_text(encoding="utf-8")
    called = filter(None, map(find_declaration, re.findall(r"(\w+)\(", text)))
    functions = dict.fromkeys(function.name for function in called if function.topic != "Properties")
    return WholeModel(path.stem, text.partition("\n")[0].removeprefix("// "), text, tuple(functions))

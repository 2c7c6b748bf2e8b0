"""Whole models: a correlation with its dimensionless groups, its properties and sample inputs.

Each is a worksheet in the folder `models`, whose first line is its title. It solves as it stands, and it is also a
component, whose defaults are its inputs. A file that defines a component of its own name is a sample use of that.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path

from ihtlike.language.reading import Block
from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source

# The inputs of the models that are no mere samples.
PHYSICAL_CONSTANTS = ("g", "sigma")
_INPUTS = "// Inputs\n"


@dataclass(frozen=True)
class WholeModel:
    """A worksheet to start from. `functions` names the library functions that it shows, leaving out the properties."""

    name: str
    title: str
    text: str
    functions: tuple[str, ...]

    def use(self, taken: Collection[str]) -> str:
        """Lines that use it as a component, with the sample inputs, under a name that is not `taken`."""
        name = next(name for number in count(1) if (name := f"{self.name}{number}") not in taken)
        inputs = self.text.partition(_INPUTS)[2]
        if _defines_itself(self.name, self.text):
            lines = re.sub(rf"\b{inputs.split()[0]}\b", name, inputs)
        else:
            lines = f"{name} = {self.name}()\n" + re.sub(r"(?m)^(?=\S)", f"{name}.", inputs)
        return f"// {self.title}\n{lines}"


@cache
def whole_models() -> tuple[WholeModel, ...]:
    return tuple(map(_read, _files().values()))


@cache
def component_called(name: str) -> Block | None:
    if name not in _files():
        return None
    text = _files()[name].read_text(encoding="utf-8")
    if not _defines_itself(name, text):
        # In place of the title, so that the lines keep their numbers.
        text = f"component {name}\n" + text.partition("\n")[2] + "end"
    return parse_sheet(Source(f"ihtlike models {name}", text)).blocks[0]


def is_whole_model(block: Block) -> bool:
    return block.name in _files() and block is component_called(block.name)


@cache
def _files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("models").glob("*.iht"))}


def _defines_itself(name: str, text: str) -> bool:
    return f"\ncomponent {name}\n" in text


def _read(path: Path) -> WholeModel:
    # Imported late, since every sheet that calls a function asks whether that is a model.
    from ihtlike.library.declarations import find_declaration

    text = path.read_text(encoding="utf-8")
    called = filter(None, map(find_declaration, re.findall(r"(\w+)\(", text)))
    functions = dict.fromkeys(function.name for function in called if function.topic != "Properties")
    return WholeModel(path.stem, text.partition("\n")[0].removeprefix("// "), text, tuple(functions))

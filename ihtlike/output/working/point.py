"""The solved point that the working is about: the value of any expression there, and its text with the numbers in."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.messages import WorksheetError
from ihtlike.model.early import EarlyValues
from ihtlike.model.model import Model
from ihtlike.output.values import format_value
from ihtlike.system.names import rate_name


class Point(Mapping[str, float]):
    """The variables' values in SI, by name."""

    def __init__(self, model: Model, cells: Floats) -> None:
        self.model, self.cells = model, cells
        self._early = EarlyValues(model.system, self)

    def __getitem__(self, name: str) -> float:
        if (cell := self.model.variables.cell(name)) is None:
            raise KeyError(name)
        return float(self.cells[cell])

    def __iter__(self) -> Iterator[str]:
        return map(self.model.variables.name, range(len(self)))

    def __len__(self) -> int:
        return self.model.variables.visible

    @np.errstate(all="ignore")
    def value(self, form: Form, node: syntax.Node) -> float:
        """NaN if it has none by itself, as where it holds the index of a sum."""
        try:
            values = self._early.values(self.model.system.expression(form, node))
        except WorksheetError:
            return math.nan
        return math.nan if values is None else float(values[0])

    def variable_at(self, form: Form, node: syntax.Node) -> str:
        """The name of the variable that a node stands for, or ""."""
        if isinstance(node, syntax.Call) and node.name.lower() == "der" and node.name not in self.model.sheet.functions:
            head, bracket, indices = self.variable_at(form, node.children[0]).partition("[")
            name = rate_name(head) + bracket + indices
        elif isinstance(node, syntax.Element):
            name = f"{node.name}[{','.join(format(self.value(form, index), '.0f') for index in node.children)}]"
        else:
            name = node.name if isinstance(node, syntax.Name) else ""
        return name if name in self else ""

    def with_numbers(self, form: Form, node: syntax.Node) -> str:
        code, parts, done = form.statements[0].code, [], node.start
        for part, value in self._numbers(form, node, frozenset()):
            text = format_value(value)
            is_raised = code[part.end :].lstrip().startswith(("^", "**")) and "e" in text
            is_alone = code[: part.start].rstrip()[-1:] in "(,=" and code[part.end :].lstrip()[:1] in "),"
            parts += [code[done : part.start], f"({text})" if is_raised or (value < 0 and not is_alone) else text]
            done = part.end
        return " ".join("".join([*parts, code[done : node.end]]).split())

    def _numbers(self, form: Form, node: syntax.Node, bound: frozenset[str]) -> Iterator[tuple[syntax.Node, float]]:
        is_free = not any(isinstance(part, syntax.Name) and part.name in bound for part in node.walk())
        is_at_an_end = isinstance(node, syntax.Call) and node.name.lower() in ("initial", "final")
        is_number = isinstance(node, syntax.Quantity) or is_at_an_end or (is_free and self.variable_at(form, node))
        if is_number and math.isfinite(value := self.value(form, node)):
            yield node, value
        elif not isinstance(node, syntax.Element):
            own = {child.name for child in node.children if isinstance(child, syntax.Range)}
            if isinstance(node, syntax.Call) and node.name.lower() == "derivative":
                own.update(node.keys)
            for at, child in enumerate(node.children):
                yield from self._numbers(form, child, bound if at else bound | own)

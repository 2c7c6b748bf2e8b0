"""A parsed sheet with its models and plans, which are built once and kept."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.facts.deciding import facts_of
from ihtlike.facts.records import Facts
from ihtlike.language.sheet import Sheet
from ihtlike.messages import Message, WorksheetError, error, fail, warning
from ihtlike.model.building import build_model
from ihtlike.model.model import Model
from ihtlike.solver.plan import Plan
from ihtlike.system.equations import EquationSet
from ihtlike.system.expand.cases import is_copy, untied_copies
from ihtlike.system.flattening import system_of
from ihtlike.system.names import near_names
from ihtlike.system.system import System

_MOST_KEPT, _MOST_VARIATIONS = 3, 12


@dataclass(eq=False)
class Built:
    """A model, with the inputs that it had to add, and the given values that its loop limits rest on."""

    model: Model
    added: frozenset[str]
    structure: dict[str, float]
    messages: list[Message]
    _plans: dict[bytes, Plan] = field(default_factory=dict)

    def plan(self, supplied: Ints | None = None) -> Plan:
        key = b"" if supplied is None else supplied.tobytes()
        if key not in self._plans:
            self._plans[key] = Plan(self.model, supplied)
        return self._plans[key]

    def input_cells(self, name: str) -> Ints:
        """The constant cells that hold an input's value."""
        inputs, variable = self.model.inputs, self.model.variables.cell(name)
        return np.extract(inputs.variables == variable, inputs.cells)

    def followers(self, name: str) -> Iterator[str]:
        """The cases' copies of an input that no equation ties to it, and that their cases have left alone."""
        model = self.model
        for copy in untied_copies(model.system, name):
            own = np.extract(model.inputs.variables == model.variables.cell(copy), model.inputs.equations)
            if any(is_copy(model.run_of(equation).equations) for equation in own.tolist()):
                yield copy

    def cells(self, given: Mapping[str, float]) -> Floats:
        cells = self.model.cells.copy()
        for name, value in given.items():
            for each in (name, *(copy for copy in self.followers(name) if copy not in given)):
                cells[self.input_cells(each)] = value
        return cells

    def lacks(self, name: str) -> bool:
        """Whether a line must be added to make it an input, or to tie the cases' copies of it to it."""
        return not len(self.input_cells(name)) or bool(
            name not in self.added and untied_copies(self.model.system, name)
        )

    def suits(self, given: Mapping[str, float]) -> bool:
        return self.added <= given.keys() and self.structure == _structure(self.model, given)


class Compiled:
    """`stated` are further equations, which directives state. `shorted` are inputs at which a resistance is zero."""

    def __init__(
        self, sheet: Sheet, stated: Sequence[EquationSet] = (), shorted: Sequence[Mapping[str, float]] = ()
    ) -> None:
        self.sheet, self._stated, self.shorted = sheet, stated, shorted
        self._kept: list[Built] = []
        self._variations: dict[Hashable, Compiled] = {}
        # What `conversion.py` has made of the sheet for recent requests.
        self.with_units: dict[Hashable, Compiled] = {}

    def __reduce__(self) -> tuple[type["Compiled"], tuple[object, ...]]:
        # Models hold generated functions, which cannot be pickled.
        return Compiled, (self.sheet, (), self.shorted)

    @cached_property
    def system(self) -> System:
        return system_of(self.sheet)

    @cached_property
    def facts(self) -> Facts:
        return facts_of(self.system)

    def varied(self, freed: Sequence[str], texts: Mapping[str, str]) -> "Compiled":
        """The sheet with these inputs freed, and these strings set."""
        if not freed and not texts:
            return self
        for name, text in texts.items():
            if '"' in text or not text.isprintable():
                fail("input", f"the string for {name} cannot hold a quotation mark or a line break", names=[name])
        return self._variation((tuple(freed), tuple(texts.items())), lambda: self.sheet.with_inputs([], freed, texts))

    def without_cases(self, omitted: frozenset[str]) -> "Compiled":
        return self._variation(omitted, lambda: replace(self.sheet, omitted_cases=omitted)) if omitted else self

    def _variation(self, key: Hashable, sheet: Callable[[], Sheet]) -> "Compiled":
        if key not in self._variations:
            variation = Compiled(sheet(), shorted=self.shorted)
            self._variations = dict([*self._variations.items(), (key, variation)][-_MOST_VARIATIONS:])
        return self._variations[key]

    def built(self, given: Mapping[str, float]) -> Built:
        """The model in which every given name is an input. Only a new name or a new loop limit builds another."""
        suitable = sorted((built for built in self._kept if built.suits(given)), key=lambda built: -len(built.added))
        built = suitable[0] if suitable else self._build(given, frozenset(), [])
        if missing := [name for name in given if built.lacks(name)]:
            variables = built.model.variables
            if arrays := [name for name in missing if name in variables.arrays]:
                fail(
                    "input",
                    f"{arrays[0]} is an array",
                    help=f"set one element, such as {variables.name(variables.arrays[arrays[0]].first)}",
                )
            unused = [
                name for name in missing if variables.cell(name) is None and name not in built.model.structural | {"pi"}
            ]
            messages = [
                warning(
                    "unused-input",
                    f"{name} is set, but no equation uses it",
                    help=near_names(name, variables.scalars),
                    names=[name],
                )
                for name in unused
            ]
            built = self._build(given, built.added.union(missing), [*built.messages, *messages])
        return built

    def _build(self, given: Mapping[str, float], added: frozenset[str], messages: list[Message]) -> Built:
        system = system_of(self.sheet.with_inputs(sorted(added))) if added else self.system
        try:
            model = build_model(
                system.with_equations(self._stated) if self._stated else system, given, self.shorted, self.facts
            )
        except WorksheetError as problem:
            raise WorksheetError([*problem.messages, *self.sheet.messages]) from None
        if not model.equation_count and not given:
            empty = error("empty", f"{self.sheet.source.name} has no equations", self.sheet.source.span(0, 0, 1))
            raise WorksheetError([empty, *self.sheet.messages])
        messages = list(dict.fromkeys([*model.messages, *messages]))
        self._kept = [Built(model, added, _structure(model, given), messages), *self._kept[: _MOST_KEPT - 1]]
        return self._kept[0]


def _structure(model: Model, given: Mapping[str, float]) -> dict[str, float]:
    return {name: value for name, value in given.items() if name in model.structural}

"""Reads the `*.iht` files in `functions/`, where each library function is defined and described.

Blank lines separate blocks. A file's first block gives its topic, notes on all its functions, and the arguments that
they share. Each other block is a summary, any of the lines below, and a definition.

    // Heat rate of a fin [W].             the summary, with the unit of the result
    // D: diameter [m]                     an argument, with its unit
    // 0 <= x <= 1: quality                an argument, and the values past which the answer is an error
    // Needs: r2/r1 >= 1; advice           the same for an expression
    // Range: Pr <= 60 where ReL > Rexc    past this, the answer gets a warning
    // Source: Whitaker
    // Unconfirmed: the range              what could not be checked against a source
    // Keywords: natural convection        further words for the search, which add to the file's
    // Also: another_name
    // Formula: tanh(m*L)/(m*L)            as books print it, where the definition is rearranged to keep its digits
    // Where: m = sqrt(2*h/(k*t))
    // Keys: T P x                         arguments that are given as `T=300`, in any order, where `...` stands
    // Example: enthalpy("Water", T=400, x=1)

A result or an argument with no unit in brackets is a pure number, whose unit is "1". Some units have a meaning of their
own:

    [K]                a temperature that must be absolute
    [K or °C]          a temperature, on the one scale that all of the call's temperatures share
    [ΔK]               a difference of temperatures
    [any]              any unit
    [any length]       any unit of length
    [any difference]   any unit, where a temperature's is that of a difference
    [as D]             the unit of the argument D
    [text]             no number, but a name in quotes

In a range, the function's own name stands for its result. A name that starts with `_` is for the library's use only.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

from ihtlike.language.forms import Form
from ihtlike.library.mathematics import find_operation
from ihtlike.library.ranges import NUMBER, Range, form_of, range_of

_FILES = (
    "properties",
    "states",
    "external_flow",
    "internal_flow",
    "free_convection",
    "pressure_drop",
    "phase_change",
    "phase_change_by_name",
    "nodes",
    "transients",
    "fins",
    "resistances",
    "shape_factors",
    "exchangers",
    "radiation",
    "real_radiation",
    "view_factors",
    "tables",
)
_HEAD = re.compile(r"function (\w+)\((.*?)\) =")
_ARGUMENT = re.compile(rf"(?P<extent>(?:{NUMBER} <= )?(?P<name>[\w']+)(?: [<>]= {NUMBER})?): (?P<meaning>.+)")
_UNIT = re.compile(r" \[([^][]+)\]")

PURE_NUMBER = "1"
TEXT = "text"


@dataclass(frozen=True)
class Argument:
    """A parameter of a library function. `extent` is its name with its limits, such as `0 <= x <= 1`."""

    name: str
    extent: str
    meaning: str
    unit: str

    @property
    def example(self) -> str:
        """Of a text: the first that its meaning quotes, or else a fluid."""
        quoted = re.search(r'"[^"]+"', self.meaning)
        return quoted[0] if quoted else '"Air"'

    @property
    def line(self) -> str:
        return f"{self.extent}: {self.meaning}"


@dataclass(eq=False)
class Declaration:
    """A function of the library. `unit` is its result's, and `remarks` holds the lines that start with a keyword."""

    name: str
    parameters: tuple[str, ...]
    code: str
    topic: str
    summary: str
    unit: str
    arguments: dict[str, Argument]
    remarks: list[tuple[str, str]] = field(default_factory=list)

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"

    @property
    def formula(self) -> list[str]:
        """An expression and the equations of its symbols. Empty if there is no closed form, as for a property."""
        if printed := self.said("Formula"):
            return printed + self.said("Where")
        body = " ".join(self.code.partition("=")[2].split())
        called = set(re.findall(r"(\w+)\(", body)) - {"if"}
        is_known = all(find_operation(name) or (find_declaration(name) and not name.startswith("_")) for name in called)
        return [body] if is_known else []

    @property
    def is_public(self) -> bool:
        return not self.name.startswith("_")

    def said(self, keyword: str) -> list[str]:
        return [text for key, text in self.remarks if key == keyword]

    def parameter_called(self, key: str) -> str | None:
        """Case is ignored, unless two parameters differ only in that."""
        alike = [name for name in self.parameters if name.lower() == key.lower()]
        return key if key in alike else alike[0] if len(alike) == 1 else None

    @property
    def keys(self) -> list[str]:
        return " ".join(self.said("Keys")).split()

    def with_keys(self, keys: tuple[str, ...]) -> "Declaration":
        """The plain function that a call with these keys stands for. Its body gets the keys, and then their values."""
        return _with_keys(self, keys)

    @cached_property
    def form(self) -> Form:
        return form_of(self.code, True)

    @cached_property
    def argument_ranges(self) -> dict[str, Range]:
        return {
            name: range_of(self.name, f"{argument.extent}; {name} is the {argument.meaning}", is_strict=True)
            for name, argument in self.arguments.items()
            if argument.extent != name
        }

    @cached_property
    def ranges(self) -> list[Range]:
        return [
            *(range_of(self.name, text, is_strict=True) for text in self.said("Needs")),
            *(range_of(self.name, text, is_strict=False) for text in self.said("Range")),
        ]


@dataclass(frozen=True)
class Topic:
    title: str
    notes: str
    functions: tuple[Declaration, ...]


@cache
def topics() -> tuple[Topic, ...]:
    return tuple(
        _topic((Path(__file__).parent / "functions" / f"{name}.iht").read_text(encoding="utf-8")) for name in _FILES
    )


def find_declaration(name: str) -> Declaration | None:
    return _by_name().get(name.lower())


@cache
def _with_keys(function: Declaration, keys: tuple[str, ...]) -> Declaration:
    listed = ", ".join(keys)
    code = function.code.replace("...", listed, 1).replace("...", f'"{" ".join(keys)}", {listed}')
    parameters = (*function.parameters[:-1], *keys)
    arguments = {name: function.arguments[name] for name in parameters}
    remarks = [remark for remark in function.remarks if remark[0] != "Keys"]
    return replace(function, parameters=parameters, code=code, arguments=arguments, remarks=remarks)


@cache
def _by_name() -> dict[str, Declaration]:
    functions = (function for topic in topics() for function in topic.functions)
    return {name.lower(): function for function in functions for name in (function.name, *function.said("Also"))}


def _topic(text: str) -> Topic:
    head, *blocks = text.strip().split("\n\n")
    title, *lines = _comments(head)
    notes, shared, remarks = _sorted_lines(lines)
    functions = []
    for block in blocks:
        start = _HEAD.search(block)
        assert start, block
        summary, own, own_remarks = _sorted_lines(_comments(block[: start.start()]))
        parameters = tuple(start[2].split(", "))
        described = shared | own
        inherited = [remark for remark in remarks if remark[0] == "Keywords" or remark[0] not in dict(own_remarks)]
        keys = dict(own_remarks + inherited).get("Keys", "").split()
        arguments = {name: described[name] for name in (*parameters, *keys) if name in described}
        code = block[start.start() :]
        summary, unit = _with_unit(summary)
        functions.append(
            Declaration(start[1], parameters, code, title, summary, unit, arguments, own_remarks + inherited)
        )
    return Topic(title, notes, tuple(functions))


def _comments(text: str) -> list[str]:
    return [line.removeprefix("//").strip() for line in text.splitlines()]


def _sorted_lines(lines: list[str]) -> tuple[str, dict[str, Argument], list[tuple[str, str]]]:
    """The prose, the arguments and the remarks of a comment."""
    prose, arguments, remarks = [], {}, []
    for line in lines:
        keyword, _, text = line.partition(": ")
        if keyword in (
            "Needs",
            "Range",
            "Source",
            "Unconfirmed",
            "Keywords",
            "Also",
            "Formula",
            "Where",
            "Keys",
            "Example",
        ):
            remarks.append((keyword, text))
        elif argument := _ARGUMENT.fullmatch(line):
            arguments[argument["name"]] = Argument(
                argument["name"], argument["extent"], *_with_unit(argument["meaning"])
            )
        elif line:
            prose.append(line)
    return " ".join(prose), arguments, remarks


def _with_unit(text: str) -> tuple[str, str]:
    """A description as people read it, and the unit that it has in brackets."""
    found = _UNIT.search(text)
    if found is None:
        return text, PURE_NUMBER
    unit = found[1]
    if unit.startswith("as "):
        words = f", in the unit of {unit.removeprefix('as ')}"
    elif unit in ("any length", "any difference"):
        words = ", in any unit"
    elif unit in ("any", TEXT):
        words = ""
    else:
        words = f", {unit.removeprefix('Δ')}"
    return text.replace(found[0], words, 1), unit

"""The unit of each variable of a sheet that has units, and the messages about them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ihtlike.facts.comments import labels_of
from ihtlike.facts.constraints import Constraints
from ihtlike.facts.conventions import is_temperature_name
from ihtlike.facts.expressions import Line, Quantity, input_values
from ihtlike.facts.inference import Inference
from ihtlike.facts.mismatches import lost_products, mismatch_messages, unexpected_dimensions, unmatched_patterns
from ihtlike.facts.reading import Reader
from ihtlike.facts.slips import Slips
from ihtlike.facts.temperatures import Temperatures
from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet
from ihtlike.messages import Message, WorksheetError
from ihtlike.units.dimension import AREA, LENGTH, MASS, TEMPERATURE
from ihtlike.units.spelling import si_unit
from ihtlike.units.unit import Unit

# Numbered names may be different quantities after all. Up to this many, a mismatch is checked with each read apart.
_MOST_READ_APART = 2000
# A length may be a position or a change, and so be negative, unless it is named as a size.
_SIZES = {
    LENGTH: (re.compile(r"[DLrt](?:$|[_\d]|[a-z]{1,3}$)|thick|length|diam|radius|width"), "a length"),
    AREA: (re.compile(r"A(?:$|[_\d]|[a-z]{1,3}$)|area"), "an area"),
    MASS: (re.compile(r"[mM](?:$|[_\d]|[a-z]$|ass)"), "a mass"),
}


@dataclass(frozen=True)
class Analysis:
    """`units` and `positive` are as in a `Sheet`."""

    units: dict[str, Unit]
    positive: dict[str, str]
    messages: list[Message]


def analyse(sheet: Sheet, flags: Sequence[Form] = (), inputs: Sequence[Form] = ()) -> Analysis:
    """`flags` are directives, and `inputs` equations, from outside the sheet.

    Raises WorksheetError where a number could be meant in two ways.
    """
    reader = Reader(sheet)
    lines, patterns, inference = _infer(reader, flags, inputs)
    if inference.mismatches and reader.merged and len(sheet.names) <= _MOST_READ_APART:
        reader = Reader(sheet, merges_names=False)
        lines, patterns, inference = _infer(reader, flags, inputs)
    temperatures = Temperatures(lines, inference)
    slips = Slips(lines, inference, temperatures)
    if errors := [*lost_products(lines, inference), *slips.missing_units()]:
        raise WorksheetError(errors)
    units, positive = _units_of_results(lines, inference, temperatures), dict(_positive(inference, temperatures))
    units |= {name: units[first] for name, first in reader.merged.items() if first in units}
    positive |= {name: positive[first] for name, first in reader.merged.items() if first in positive}
    units |= {name: unit for name, unit in _units_of_inputs(lines, inference) if name not in reader.merged}
    units |= {name: unit for name, unit in sheet.typed_units.items() if name in reader.merged}
    units |= _chosen_units(lines, inference, temperatures)
    messages = [
        *(list(mismatch_messages(inference)) or unexpected_dimensions(lines, inference)),
        *unmatched_patterns(patterns, lines),
        *temperatures.messages(),
        *slips.messages(),
    ]
    return Analysis(units, positive, messages)


def _infer(reader: Reader, flags: Sequence[Form], inputs: Sequence[Form]) -> tuple[list[Line], list[Line], Inference]:
    """The lines that count, those from patterns, and the dimensions. `T*` is only about the names that it suits."""
    sheet = reader.sheet
    read = [*reader.equations(sheet.equations), *reader.directives(sheet.directives)]
    read += [*reader.equations(inputs), *reader.directives(flags)]
    lines, patterns = ([line for line in read if line.is_from_pattern == wanted] for wanted in (False, True))
    labels = {name: unit.dimension for name, (unit, _) in labels_of(lines).items()}
    inference = Inference(Constraints(lines, input_values(lines)), labels)
    if suited := {line for line in patterns if _suits(line, inference)}:
        lines = [line for line in read if not line.is_from_pattern or line in suited]
        inference = Inference(Constraints(lines, input_values(lines)), labels)
    return lines, patterns, inference


def _suits(line: Line, inference: Inference) -> bool:
    if not isinstance(line.right, Quantity):
        return True
    wanted, found = line.right.unit.dimension, inference.certain_dimension(line.target)
    if found is None and wanted == TEMPERATURE:
        return is_temperature_name(line.target)
    return found in (None, wanted)


def _units_of_results(lines: Sequence[Line], inference: Inference, temperatures: Temperatures) -> dict[str, Unit]:
    """Coherent SI, but for the temperatures."""
    units = {name: si_unit(dimension) for name, dimension in inference.dimensions.items()}
    numbers = (part for line in lines if line.role != "shown" for part in line.walk() if isinstance(part, Quantity))
    scales = [number.unit for number in numbers if number.unit.is_temperature]
    if degrees := max(scales, key=lambda unit: unit.scale, default=None):
        units |= {name: degrees for name in units if temperatures.is_temperature(name)}
    return units


def _units_of_inputs(lines: Sequence[Line], inference: Inference) -> Iterator[tuple[str, Unit]]:
    """As they were typed, weakest first. A flag or a range wins over the sheet, as does an array's first line."""
    own = [line for line in lines if line.is_input and line.role == "equation" and not line.is_from_flag]
    others = [line for line in lines if line.is_input and (line.role != "equation" or line.is_from_flag)]
    for line in (*sorted(own, key=lambda line: -line.span().line), *others):
        if isinstance(line.right, Quantity):
            yield line.target, line.right.unit
        elif line.target in inference.dimensions and not line.is_about_element:
            yield line.target, si_unit(inference.dimensions[line.target])


def _chosen_units(
    lines: Sequence[Line], inference: Inference, temperatures: Temperatures
) -> Iterator[tuple[str, Unit]]:
    """Those of the `unit` directives that suit their variables, weakest first."""
    chosen = [line for line in lines if line.role == "shown"]
    for line in sorted(chosen, key=lambda line: (line.is_from_flag, not line.is_from_pattern)):
        assert isinstance(line.right, Quantity)
        unit = line.right.unit
        if inference.dimensions.get(line.target) == unit.dimension:
            yield line.target, unit if temperatures.is_temperature(line.target) else unit.as_difference()


def _positive(inference: Inference, temperatures: Temperatures) -> Iterator[tuple[str, str]]:
    for name, dimension in inference.dimensions.items():
        if temperatures.is_temperature(name):
            yield name, "an absolute temperature"
        elif size := _SIZES.get(dimension):
            yield name, size[1] if size[0].match(name) else ""

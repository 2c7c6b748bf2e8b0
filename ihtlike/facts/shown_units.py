"""The unit that each variable is shown in."""

from collections.abc import Iterator

from ihtlike.facts.inference import Inference
from ihtlike.facts.lines import FREED, Lines
from ihtlike.facts.records import Evidence
from ihtlike.facts.signatures import Call
from ihtlike.facts.temperatures import Temperatures
from ihtlike.system.expressions import Quantity
from ihtlike.units.dimension import TEMPERATURE, Dimension
from ihtlike.units.parser import parse_unit
from ihtlike.units.spelling import english_unit, si_unit
from ihtlike.units.unit import Unit


def degrees_of(lines: Lines, temperatures: Temperatures) -> Unit | None:
    """°C if the sheet has a temperature in °C, or else °F if it has one in °F. A table's column counts."""
    parts = [part for line in lines if line.role != "shown" for part in line.parts]
    units = [part.unit for part in parts if isinstance(part, Quantity) and not temperatures.is_difference(part)]
    units += [part.result.unit for part in parts if isinstance(part, Call) and part.result.unit]
    return max((unit for unit in units if unit.is_temperature), key=lambda unit: unit.scale, default=None)


class ShownUnits:
    """`system` is "english" or "si" if the sheet asks for one."""

    def __init__(self, lines: Lines, inference: Inference, temperatures: Temperatures, system: str) -> None:
        self._lines, self._inference, self._temperatures = lines, inference, temperatures
        self._is_english = system == "english"
        self._degrees = degrees_of(lines, temperatures)
        if system:
            self._degrees = parse_unit("°F") if self._is_english else parse_unit("°C") if self._degrees else None

    def __iter__(self) -> Iterator[tuple[str, Unit, Evidence]]:
        """Weakest first."""
        units: dict[str, Unit] = {}
        for name, unit, evidence in (*self._of_results(), *self._of_inputs(), *self._chosen()):
            units[name] = unit if self._temperatures.is_temperature(name) else unit.as_difference()
            yield name, units[name], evidence
        chosen = {name for name, *_ in self._chosen()}
        for line in (line for line in self._lines if line.is_tie and line.target not in chosen):
            if (source := getattr(line.right, "name", "")) in units:
                yield line.target, units[source], Evidence.STATED

    def _of_results(self) -> Iterator[tuple[str, Unit, Evidence]]:
        for name, dimension in self._inference.dimensions.items():
            if not self._inference.rests_on_a_name(name):
                evidence = Evidence.DEFAULT if self._inference.certain(name) is None else Evidence.EQUATIONS
                yield name, self._coherent(name, dimension), evidence

    def _coherent(self, name: str, dimension: Dimension) -> Unit:
        if self._degrees and self._temperatures.is_temperature(name):
            return self._degrees
        if self._is_english and dimension == TEMPERATURE and self._temperatures.is_difference(name):
            return parse_unit("Δ°F")
        return english_unit(dimension) if self._is_english else si_unit(dimension)

    def _of_inputs(self) -> Iterator[tuple[str, Unit, Evidence]]:
        """As they were typed. A flag or a range wins over the sheet, as does an array's first line."""
        inputs = [line for line in self._lines if line.is_input or (line.keyword == FREED and line.unit)]
        own = [line for line in inputs if line.role != "values" and not line.is_from_flag]
        arrays = {line.target for line in own if line.is_about_element and line.unit}
        others = (line for line in inputs if (line.role == "values" or line.is_from_flag) and line.target not in arrays)
        for line in (*sorted(own, key=lambda line: -line.span().line), *others):
            dimension = self._inference.dimensions.get(line.target)
            if line.unit:
                yield line.target, line.unit, Evidence.STATED
            elif dimension and not line.is_about_element and not self._inference.rests_on_a_name(line.target):
                yield line.target, si_unit(dimension), Evidence.STATED

    def _chosen(self) -> Iterator[tuple[str, Unit, Evidence]]:
        """Those of the `unit` directives that suit their variables."""
        chosen = [line for line in self._lines if line.role == "shown"]
        for line in sorted(chosen, key=lambda line: (line.is_from_flag, not line.is_from_pattern)):
            if line.unit and self._inference.dimensions.get(line.target) == line.unit.dimension:
                yield line.target, line.unit, Evidence.STATED

"""The facts of a sheet that has units, and the messages about its slips."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

from ihtlike.facts.comments import ABSOLUTE_TEMPERATURE
from ihtlike.facts.constraints import Constraints
from ihtlike.facts.conversions_by_hand import ConversionsByHand
from ihtlike.facts.inference import Inference
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.mismatches import lost_products, mismatch_messages, unexpected_dimensions, unmatched_patterns
from ihtlike.facts.missing_units import MissingUnits
from ihtlike.facts.names import is_temperature_name, size_named
from ihtlike.facts.records import Evidence, Fact
from ihtlike.facts.shown_units import ShownUnits, degrees_of
from ihtlike.facts.signatures import Call
from ihtlike.facts.temperature_doubts import TemperatureDoubts
from ihtlike.facts.temperatures import Temperatures
from ihtlike.messages import Message, WorksheetError
from ihtlike.system.expressions import Quantity
from ihtlike.units.dimension import AREA, LENGTH, MASS, TEMPERATURE
from ihtlike.units.unit import Unit


class Dimensions:
    """`lines` are those that count. A pattern such as `T*` is only about the variables that its unit suits."""

    def __init__(self, read: Iterable[Line]) -> None:
        read = list(read)
        self.patterns = [line for line in read if line.is_from_pattern]
        self._infer(Lines(line for line in read if not line.is_from_pattern))
        if suited := set(filter(self._suits, self.patterns)):
            self._infer(Lines(line for line in read if not line.is_from_pattern or line in suited))

    def _infer(self, lines: Lines) -> None:
        self.lines = lines
        self.inference = Inference(
            Constraints(lines), {name: unit.dimension for name, (unit, _) in lines.labels.items()}
        )

    def _suits(self, line: Line) -> bool:
        if line.unit is None:
            return True
        found = self.inference.certain(line.target)
        if found is None and line.unit.dimension == TEMPERATURE:
            return is_temperature_name(line.target)
        return found in (None, line.unit.dimension)


class WithUnits:
    """Raises WorksheetError where a number could be meant in two ways."""

    def __init__(self, dimensions: Dimensions, comments: dict[str, str]) -> None:
        self._lines, self._inference, self._patterns = dimensions.lines, dimensions.inference, dimensions.patterns
        self._temperatures = Temperatures(self._lines, self._inference, comments)
        self._missing = MissingUnits(self._lines, self._inference, self._temperatures)
        if errors := [*lost_products(self._lines, self._inference), *self._missing.errors()]:
            raise WorksheetError(dict.fromkeys(errors))

    def add_facts(self, facts: defaultdict[str, Fact], system: str) -> None:
        temperatures = self._temperatures
        for name, unit, evidence in ShownUnits(self._lines, self._inference, temperatures, system):
            facts[name].unit, facts[name].evidence["unit"] = unit, evidence
        for name, dimension in self._inference.dimensions.items():
            fact = facts[name]
            if name in temperatures.weights and dimension == TEMPERATURE:
                evidence, fact.is_positive = temperatures.reasons[name].evidence, temperatures.is_temperature(name)
                fact.learn("temperature", "absolute" if fact.is_positive else "difference", evidence)
                # A constant of integration moves with the zero too, and may be negative.
                is_sure = evidence >= Evidence.EQUATIONS or temperatures.in_degrees or temperatures.hint(name)[0]
                fact.learn("range", ABSOLUTE_TEMPERATURE if fact.is_positive and is_sure else None, Evidence.EQUATIONS)
            elif dimension in (LENGTH, AREA, MASS):
                fact.is_positive = not self._inference.rests_on_a_name(name)
                fact.learn("range", size_named(name, dimension), Evidence.NAME)

    def readings(self) -> Iterator[tuple[Hashable, Unit]]:
        """Each number in °C or °F that is a difference, and each difference whose number of degrees is asked for."""
        temperatures = self._temperatures
        for line in self._lines:
            for part in line.parts if line.role != "shown" else ():
                if isinstance(part, Quantity):
                    unit, is_difference = part.unit, temperatures.is_difference(part)
                elif isinstance(part, Call) and part.name == "number" and part.parameters[0].unit:
                    terms = temperatures.uses.terms(part.children[0])
                    unit, is_difference = part.parameters[0].unit, temperatures.is_known_difference(terms)
                else:
                    continue
                if unit.is_temperature and is_difference:
                    yield from ((part.origin.at(int(row)).key(), unit.as_difference()) for row in line.rows)

    def warnings(self) -> list[Iterable[Message]]:
        """By kind, the surest first."""
        lines, inference, temperatures = self._lines, self._inference, self._temperatures
        return [
            ConversionsByHand(lines, inference, temperatures).warnings(),
            list(mismatch_messages(inference)) or unexpected_dimensions(lines, inference),
            self._missing.warnings(),
            TemperatureDoubts(lines, temperatures, degrees_of(lines, temperatures)).messages(),
            unmatched_patterns(self._patterns, lines),
        ]

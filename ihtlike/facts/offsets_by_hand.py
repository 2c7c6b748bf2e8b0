"""Changes of scale, such as `T + 273` or `1.8*T + 32`, on a temperature that is already converted."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

from ihtlike.facts.algebra import Numeral, names_in, terms, value_of
from ihtlike.facts.constants import is_about, is_temperature_offset, ratio
from ihtlike.facts.inference import Inference
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.missing_units import bare_source
from ihtlike.facts.second_conversions import converted_twice, without
from ihtlike.facts.temperatures import Temperatures
from ihtlike.messages import Message, replacing, warning
from ihtlike.system.expressions import Expression, Product, Sum, Variable
from ihtlike.units.dimension import TEMPERATURE
from ihtlike.units.parser import parse_unit


class OffsetsByHand:
    def __init__(self, lines: Lines, inference: Inference, temperatures: Temperatures) -> None:
        self._lines, self._inference, self._temperatures = lines, inference, temperatures

    def warnings(self, line: Line) -> Iterator[Message]:
        yield from self._offset_taken_off_again(line)
        for total in (part for part in line.parts if isinstance(part, Sum)):
            yield from self._fahrenheit(line, total)
            yield from self._added_offset(line, total)

    def _added_offset(self, line: Line, total: Sum) -> Iterator[Message]:
        """`T + 273.15`, and `TC = T - 273.15`. Within a formula, `T - 273.15` is rightly the number of °C."""
        parts = list(zip(total.children, total.signs, strict=True))
        offsets = [(term, sign) for term, sign in parts if self._is_offset(term)]
        subjects = [term for term, sign in parts if offsets and sign > 0 and self._has_temperature(term)]
        if not subjects or self._is_halved(total, line):
            return
        if offsets[0][1] * value_of(offsets[0][0], self._lines.values) > 0:
            advice = "leave the offset out: temperatures are in kelvin in the equations"
            yield converted_twice(total, subjects[0], advice, without(total, offsets[:1]))
        elif total is line.right and line.target:
            degrees = (
                "°C" if is_about(abs(value_of(offsets[0][0], self._lines.values)), parse_unit("°C").offset) else "°F"
            )
            yield _to_degrees(total, subjects[0], degrees)

    def _offset_taken_off_again(self, line: Line) -> Iterator[Message]:
        """The end of `T2 = (T1 + 273)*r - 273`, which must go when the first offset does."""
        total = line.right
        if not isinstance(total, Sum) or len(total.children) != 2 or total.signs != (1, -1):
            return
        kelvins, offset = total.children
        inner = (at for part in kelvins.walk() if isinstance(part, Sum) for at in self._added_offset(line, part))
        if self._is_offset(offset) and any(inner):
            span = offset.origin.span()
            before = span.source_line[: span.column - 1].rstrip()
            start = len(before[:-1].rstrip())
            # Only the term itself is cut, so that the edit of the first offset can be made with this one.
            cut = replace(span, column=start + 1, length=span.column - 1 + span.length - start)
            fixes = [replacing("", cut, label="Leave the offset out")] if before.endswith("-") else []
            text = f"{offset.origin.text()} converts the result to degrees, which is done for you"
            yield warning(
                "converted-by-hand", text, span, help="leave the offset out", names=names_in(line.left), fixes=fixes
            )

    def _fahrenheit(self, line: Line, total: Sum) -> Iterator[Message]:
        """`1.8*T + 32`, `(T - 32)/1.8` and their like."""
        if len(total.children) != 2 or not any(isinstance(child, Numeral) for child in total.children):
            return
        wholes = [total, *(part for part in line.parts if isinstance(part, Product) and total in part.children)]
        for whole in wholes:
            parts = terms(whole)
            constant = sum(value * atom.value for atom, value in parts.items() if isinstance(atom, Numeral))
            subject = next((part for part in whole.walk() if isinstance(part, Variable) and part.name in parts), None)
            if subject is None or not self._has_temperature(subject):
                continue
            for source, target in permutations(map(parse_unit, ("°C", "°F", "K", "R")), 2):
                slope, offset = ratio(source, target), target.from_si(source.to_si(0.0))
                if slope != 1 and is_about(parts[subject.name], slope) and is_about(constant, offset):
                    yield (
                        _to_degrees(whole, subject, target.text)
                        if target.is_temperature
                        else _to_kelvin(whole, subject)
                    )

    def _is_offset(self, term: Expression) -> bool:
        """A bare 273.15, or an input that has that value and no unit."""
        return isinstance(value := self._lines.defined(term), Numeral) and is_temperature_offset(value.value)

    def _has_temperature(self, term: Expression) -> bool:
        """Whether it holds a temperature that has a unit, and is no difference."""
        temperatures = self._temperatures
        if self._inference.dimension(term) != TEMPERATURE or bare_source(self._lines, term):
            return False
        parts = terms(term)
        typed = (
            self._lines.definitions.get(at)
            for at in parts
            if isinstance(at, str) and not temperatures.is_difference(at)
        )
        is_typed = any(line and line.unit for line in typed)
        return is_about(sum(parts.values()), 1) and (is_typed or temperatures.weight(parts) > 0)

    def _is_halved(self, total: Sum, line: Line) -> bool:
        """`(Ts + 273)/2` is a mean with the temperature of ice."""
        products = (part for part in line.parts if isinstance(part, Product) and total in part.children)
        return any(list(terms(part).values()) == [0.5, 0.5] for part in products)


def _to_degrees(whole: Expression, subject: Expression, degrees: str) -> Message:
    name = subject.origin.text()
    plain = f"number({name}, [{degrees}])"
    advice = f"its plain number is {plain}"
    if isinstance(subject, Variable):
        advice += f"; to see it in {degrees}, write `//@ unit {name} = {degrees}`"
    return converted_twice(whole, subject, advice, [replacing(plain, whole.origin.span())])


def _to_kelvin(whole: Expression, subject: Expression) -> Message:
    fix = replacing(subject.origin.text(), whole.origin.span())
    return converted_twice(
        whole, subject, "leave the conversion out: temperatures are in kelvin in the equations", [fix]
    )

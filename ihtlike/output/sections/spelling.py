"""The factors of a node's balance as a student writes them: lengths as parts of dx and dy, and laws as typed."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import number
from ihtlike.sections.volumes import Shares
from ihtlike.studies.meshes.solved import Solved
from ihtlike.system.expand.sections.section import FLUX_IN, FLUX_OUT, TEMPERATURE, FaceLine, Law, PartLine
from ihtlike.system.expressions import Expression, Index, Quantity, Variable
from ihtlike.system.names import subscript

_DIGITS = 6
# The parts of a cell that have a spelling of their own.
_PARTS = {1.0: "{}", 0.5: "({}/2)", 0.25: "({}/4)", 0.75: "(3*{}/4)", 0.125: "({}/8)", 0.375: "(3*{}/8)"}


def _numeral(value: float) -> str:
    return f"({number(value, _DIGITS)})" if value < 0 else number(value, _DIGITS)


@dataclass(frozen=True)
class Written:
    """A factor in symbols and in numbers, in brackets if it needs them. A factor of one may have no text."""

    symbols: str
    numbers: str
    value: float

    @classmethod
    def of(cls, symbols: str, value: float) -> "Written":
        return cls(symbols or _numeral(value), _numeral(value), float(value))

    @classmethod
    def sum(cls, parts: "Sequence[Written]") -> "Written":
        if len(parts) == 1:
            return parts[0]
        symbols, numbers = (
            " + ".join(text[1:-1] if text.startswith("(d") else text for text in texts)
            for texts in zip(*((each.symbols or "1", each.numbers or "1") for each in parts), strict=True)
        )
        return cls(f"({symbols})", f"({numbers})", sum(each.value for each in parts))

    def __neg__(self) -> "Written":
        return Written(f"-{self.symbols}", f"-{self.numbers}", -self.value)


def product(factors: Sequence[Written], divisor: Written | None = None) -> Written:
    symbols = "*".join(each.symbols for each in factors if each.symbols)
    numbers = "*".join(each.numbers for each in factors if each.numbers)
    value = prod(each.value for each in factors)
    if divisor is None:
        return Written(symbols, numbers, value)
    below = [f"({text})" if any(sign in text for sign in "*/") else text for text in (divisor.symbols, divisor.numbers)]
    return Written(f"{symbols}/{below[0]}", f"{numbers}/{below[1]}", value / divisor.value)


class Spelling:
    def __init__(self, solved: Solved) -> None:
        self.solved, self.section = solved, solved.section
        spacings = solved.dimensions[list(self.section.spacings)].tolist()
        self.steps = dict(zip((f"d{name}" for name in self.section.coordinates), spacings, strict=False))
        # The properties that were typed as numbers or formulas, and are given a symbol of their own.
        self.symbols = {
            law: key if len(self.section.regions) == 1 else f"{key}_{part.name}"
            for _, part in self.section.regions
            for key, law in part.laws.items()
            if not isinstance(law.formula, Variable) and (not law.uses or key in ("A", "P"))
        }

    def place(self, node: int) -> str:
        return subscript([str(indices[node]) for indices in self.solved.meshed.indices])

    def difference(self, other: int, node: int) -> Written:
        """With enough digits that the difference has four of its own."""
        first, second = self.solved.temperatures[[other, node]].tolist()
        digits = (
            int(np.clip(np.log10(abs(first) / abs(first - second) + 1) + 5, _DIGITS, 12))
            if first != second
            else _DIGITS
        )
        numbers = f"({number(first, digits)} {'-' if second >= 0 else '+'} {number(abs(second), digits)})"
        return Written(f"(T{self.place(other)} - T{self.place(node)})", numbers, first - second)

    def length(self, length: float, direction: Floats) -> Written:
        names = [
            name
            for name, part in zip(self.steps, direction, strict=False)
            if abs(part) > 1e-9 * np.abs(direction).max()
        ]
        squares = " + ".join(f"{name}^2" for name in names)
        whole = float(np.linalg.norm([self.steps[name] for name in names]))
        return self._part_of(names[0] if len(names) == 1 else f"sqrt({squares})", whole, length)

    def across(self, area: float, step: Floats, middle: Floats, part: PartLine) -> Written:
        """The area that a link conducts through."""
        if len(step) == 1:
            return self._of_line(area, float(middle[0]), part, "A")
        return self._turned(area, float(middle[0]), step[::-1])

    def surface(self, area: float, shares: Shares, part: PartLine | None, key: str = "A") -> Written:
        """A node's share of a face or a contact."""
        points = self.solved.points
        if points.shape[1] == 1:
            assert part is not None
            return self._of_line(area, float(shares.centre(points).mean()), part, key, is_long=key == "P")
        sides = np.abs(np.array(shares.sides(points)).T)
        if (
            self.steps
            and len(sides) == 2
            and np.count_nonzero(sides) == 2
            and sides.any(axis=0).all()
            and shares.centres is None
        ):
            return Written.sum([self.length(side.max() / 2, side) for side in sorted(sides, key=np.argmax)])
        return self._turned(
            area, 0.0 if shares.centres is None else float(shares.centre(points).mean()), sides.sum(axis=0)
        )

    def volume(self, volume: float, node: int, part: PartLine) -> Written:
        position = float(self.solved.points[node, 0])
        if len(self.section.coordinates) == 1:
            return self._of_line(volume, position, part, "A", is_long=True)
        turn = 2 * np.pi * position if self.section.is_axisymmetric else 1
        symbols = ("2*pi*" + _numeral(position) + "*") * self.section.is_axisymmetric + "*".join(self.steps)
        return self._part_of(symbols, turn * prod(self.steps.values()) * bool(self.steps), volume)

    def law(self, law: Law, node: int, other: int | None = None) -> Written:
        """At a node, or at the middle of its link to another."""
        nodes = [node] if other is None else [node, other]
        temperature = f"T{self.place(node)}" if other is None else f"((T{self.place(node)} + T{self.place(other)})/2)"
        return self._law(
            law, temperature, float(self.solved.temperatures[nodes].mean()), self.solved.points[nodes].mean(axis=0)
        )

    def flux(self, face: FaceLine, node: int) -> Written:
        if face.subject not in (FLUX_IN, FLUX_OUT):
            return Written.of(FLUX_IN, self.solved.flux_into(face, np.array([node]))[0])
        return self.law(face.right, node) if face.subject == FLUX_IN else -self.law(face.right, node)

    def equation(self, face: FaceLine, node: int) -> str:
        own = self._own(f"T{self.place(node)}", self.solved.points[node])
        return " = ".join(
            side.written(lambda part: own.get(part.name) if isinstance(part, Index) else None)
            for side in (face.left, face.right)
        )

    def _own(self, temperature: str, point: Floats) -> dict[str, str]:
        return {
            TEMPERATURE: temperature,
            **dict(zip(self.section.coordinates, map(_numeral, point.tolist()), strict=False)),
        }

    def _law(self, law: Law, name: str, temperature: float, point: Floats) -> Written:
        in_symbols, in_numbers = self._own(name, point), self._own(_numeral(temperature), point)

        def symbol(part: Expression) -> str | None:
            return (
                numeral(part)
                if isinstance(part, Quantity)
                else in_symbols.get(part.name)
                if isinstance(part, Index)
                else None
            )

        def numeral(part: Expression) -> str | None:
            if isinstance(part, Index):
                return in_numbers.get(part.name)
            return None if (values := self.solved.evaluate(part, {})) is None else _numeral(float(values[0]))

        value = float(self.solved.law(law, np.array([temperature]), point[None])[0])
        if law in self.symbols:
            return Written.of(self.symbols[law] + f"({_numeral(point[0])})" * bool(law.uses), value)
        symbols, numbers = (f"({text})" if law.is_sum else text for text in map(law.written, (symbol, numeral)))
        return Written(symbols, numbers, value)

    def _of_line(self, size: float, position: float, part: PartLine, key: str, *, is_long: bool = False) -> Written:
        """A cross-section or a perimeter, times a length if the size `is_long`."""
        if key in part.laws:
            width = self._law(part.laws[key], TEMPERATURE, float(self.solved.temperatures.mean()), np.array([position]))
        else:
            width = (
                Written.of(f"2*pi*{_numeral(position)}", 2 * np.pi * position)
                if self.section.is_axisymmetric
                else Written("", "", 1.0)
            )
        if not is_long:
            return width if np.isclose(width.value, size, rtol=1e-9, atol=0) else Written.of("", size)
        length = self.length(size / width.value, np.ones(1)) if width.value else Written.of("", size)
        return product([width, length]) if length.symbols != length.numbers else Written.of("", size)

    def _turned(self, area: float, radius: float, direction: Floats) -> Written:
        if not self.section.is_axisymmetric:
            return self.length(area, direction)
        length = self.length(area / (2 * np.pi * radius), direction) if radius else Written.of("", area)
        return (
            product([Written.of(f"2*pi*{_numeral(radius)}", 2 * np.pi * radius), length])
            if length.symbols != length.numbers
            else Written.of("", area)
        )

    def _part_of(self, symbols: str, whole: float, size: float) -> Written:
        pattern = _PARTS.get(round(size / whole, 7), "") if whole else ""
        return Written.of(pattern.format(symbols), size)

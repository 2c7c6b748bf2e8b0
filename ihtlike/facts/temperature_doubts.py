"""The messages about a number in °C or °F that has more than one reading."""

from collections.abc import Iterator

from ihtlike.facts.algebra import Atom, Numeral, names_in, value_of
from ihtlike.facts.laws import Need
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.names import DIFFERENCE_SYMBOLS, is_temperature_name
from ihtlike.facts.records import Evidence
from ihtlike.facts.temperature_uses import Use
from ihtlike.facts.temperatures import Temperatures
from ihtlike.messages import Fix, Message, Replacement, Span, inserting, listing, number, replacing, warning
from ihtlike.system.expressions import Expression, Quantity, Variable
from ihtlike.units.unit import Unit


class TemperatureDoubts:
    """`degrees` is the scale that the sheet's temperatures are shown on."""

    def __init__(self, lines: Lines, temperatures: Temperatures, degrees: Unit) -> None:
        self._lines, self._temperatures, self._degrees = lines, temperatures, degrees
        self._typed = temperatures.in_degrees

    def messages(self) -> Iterator[Message]:
        for line, uses in self._temperatures.uses.by_line.items():
            if doubtful := [use for use in uses if self._depends_on_the_zero(use)]:
                yield self._about_uses(line, doubtful)
        for atom, quantity in self._typed.items():
            is_difference = self._temperatures.is_difference(atom)
            yield from (self._about_difference if is_difference else self._about_temperature)(atom, quantity)

    def _depends_on_the_zero(self, use: Use) -> bool:
        temperatures, need = self._temperatures, self._temperatures.laws.need_of[use]
        atoms = self._temperatures_in(use)
        if not temperatures.weight(use.terms) or use.is_difference or need in (Need.ABSOLUTE, Need.LAW):
            return False
        # Somebody who types a temperature in kelvin means it so.
        if all((unit := self._typed_unit(atom)) and not unit.is_temperature for atom in atoms):
            return False
        if need is Need.ENTHALPY:
            others = (at for at in temperatures.uses if at.terms != use.terms and temperatures.weight(at.terms))
            is_compared = any(temperatures.laws.need_of[at] is Need.ENTHALPY for at in others)
            return all(map(self._stands_alone, atoms)) and not (is_compared and all(map(is_temperature_name, atoms)))
        return need is Need.NO_LAW or all(self._stands_alone(at) and not temperatures.hint(at)[0] for at in atoms)

    def _temperatures_in(self, use: Use) -> list[Atom]:
        return [atom for atom in use.terms if self._temperatures.is_temperature(atom)]

    def _typed_unit(self, atom: Atom) -> Unit | None:
        line = self._lines.definitions.get(atom) if isinstance(atom, str) else None
        return self._typed[atom].unit if atom in self._typed else line.unit if line else getattr(atom, "unit", None)

    def _stands_alone(self, atom: Atom) -> bool:
        """Whether it is a typed number, and nothing in the equations shows it to be a temperature."""
        temperatures = self._temperatures
        if atom not in self._typed or temperatures.reasons[atom].evidence >= Evidence.EQUATIONS:
            return False
        # These hold of differences as well as of temperatures.
        laws = temperatures.laws
        shared = (at for at in temperatures.balances[atom] if not (laws.is_decay(at.line) or laws.is_log_mean(at.line)))
        return all(balance.line.target == atom and balance.line.unit for balance in shared)

    def _about_uses(self, line: Line, uses: list[Use]) -> Message:
        atoms = list(dict.fromkeys(atom for use in uses for atom in self._temperatures_in(use)))
        is_formula = any(use.added and self._temperatures.laws.is_added_to_a_constant(use) for use in uses)
        is_formula |= any(len(use.terms) > 1 or self._has_bare_coefficient(use) for use in uses)
        alone = [atom for atom in atoms if self._stands_alone(atom)]
        if alone and not is_formula and not (uses[0].function and is_temperature_name(alone[0])):
            return self._as_difference(alone[0], uses[0].expression.origin.span(label="used here"))
        unit = next((self._typed[atom].unit for atom in atoms if atom in self._typed), self._degrees)
        uses = [
            use
            for use in self._temperatures.uses.by_line[line]
            if self._temperatures.weight(use.terms) and use.terms.keys() & atoms
        ]
        parts = [part for use in uses for part in use.expression.walk() if getattr(part, "name", part) in atoms]
        is_plain = not any(self._is_per_degree(part) for use in uses for part, _ in use.beside)
        spellings = ["number({}, [{}])" if is_plain else "({} - 0 [{}])"] * 2
        subject = parts[0].origin.text() if parts else "T"
        in_degrees, in_kelvin = (text.format(subject, at) for text, at in zip(spellings, (unit, "K"), strict=True))
        listed = listing(names_in(*parts) or [subject])
        text = f"this formula depends on the zero of the scale, and takes {listed} in kelvin"
        advice = f"if it is for the number of {unit}, write {in_degrees}; if it is for kelvin, write {in_kelvin}"
        fixes = [self._rewritten(line, parts, spellings[0], scale, is_plain) for scale in (unit.text, "K") if parts]
        span = uses[0].expression.origin.span()
        return warning("temperature-scale", text, span, help=advice, names=names_in(*parts), fixes=fixes)

    def _has_bare_coefficient(self, use: Use) -> bool:
        return bool(use.beside) and all(isinstance(self._lines.defined(part), Numeral) for part, _ in use.beside)

    def _is_per_degree(self, part: Expression) -> bool:
        units = (self._lines.typed_unit(inner) for inner in self._lines.defined(part).walk())
        return any(unit and unit.dimension.power_of("K") for unit in units)

    def _rewritten(self, line: Line, parts: list[Expression], spelling: str, scale: str, is_plain: bool) -> Fix:
        """A plain number that gives a temperature needs its unit back."""
        texts = {part.origin.span(): spelling.format(part.origin.text(), scale) for part in parts}
        edits = [Replacement(span, text) for span, text in texts.items()]
        if is_plain and line in self._temperatures.uses.equations and is_temperature_name(line.target):
            whole = line.right.origin.span()
            edits[:0] = inserting("(", whole, "").replacements
            edits += inserting(f") [{scale}]", whole, "", after=True).replacements
        return Fix(f"Write {next(iter(texts.values()))}", tuple(edits))

    def _about_temperature(self, atom: Atom, quantity: Quantity) -> Iterator[Message]:
        """For one that is read as it was typed, where a sum or a name speaks against that."""
        temperatures = self._temperatures
        if not temperatures.is_temperature(atom) or not value_of(quantity.children[0]):
            return
        is_hinted = temperatures.hint(atom)[0] == 1
        for balance in (at for at in temperatures.balances[atom] if at.expression is not quantity):
            others = [other for other in balance.terms if other != atom]
            if balance.choices(temperatures.weights)[1] == []:
                rivals = (self._typed[other] for other in others if other in self._typed)
                is_suspect = balance.choices(temperatures.weights | {atom: 0.0})[1] != []
                is_suspect &= all(value_of(rival) >= value_of(quantity) for rival in rivals)
            else:
                # As in `Tout = Tin - 10 [°C]`, which makes Tout a difference.
                is_suspect = not is_hinted and any(map(self._is_misnamed, others))
            if is_suspect or atom in DIFFERENCE_SYMBOLS:
                yield self._as_difference(atom, balance.expression.origin.span(label="used here"))
                return

    def _is_misnamed(self, atom: Atom) -> bool:
        temperatures = self._temperatures
        is_open = atom in temperatures.reasons and temperatures.reasons[atom].evidence < Evidence.EQUATIONS
        is_named = temperatures.is_difference(atom) and temperatures.hint(atom)[0] == 1
        return is_open and is_named and Need.NO_LAW not in temperatures.needs(atom)

    def _about_difference(self, atom: Atom, quantity: Quantity) -> Iterator[Message]:
        """For one that is read as a difference on less than the equations, where another reading would matter."""
        temperatures = self._temperatures
        evidence, assumed = temperatures.reasons[atom]
        if evidence >= Evidence.EQUATIONS or assumed is None:
            return
        followers = [at for at, reason in temperatures.reasons.items() if reason.assumed == assumed]
        needs = {need for at in followers for need in temperatures.needs(at)}
        typed, names = self._subject(atom), [atom] if isinstance(atom, str) else []
        span, fix = quantity.origin.span(), _marked_as_difference(quantity)
        advice = f"to say so, write {_in_deltas(quantity)}; if the temperature is meant, give it in K"
        if temperatures.is_difference(assumed):
            uses = (use for use in temperatures.uses if atom in use.terms and len(use.terms) > 1)
            beside = (other for balance in temperatures.balances[atom] for other in balance.terms)
            # With any other name it would get a warning, or else be the same sum.
            is_plain = atom == assumed and (
                temperatures.lone_uses[atom] or any(map(temperatures.is_temperature, beside))
            )
            if (
                not is_plain
                or evidence == Evidence.COMMENT
                or needs & {Need.LAW, Need.EITHER}
                or any(temperatures.weight(use.terms) for use in uses)
            ):
                source = f"the {'name' if evidence == Evidence.NAME else 'comment'} of {assumed}"
                text = f"{typed} is taken as a difference, because of {source}"
                yield Message("note", "temperature-difference", text, (span,), tuple(names), (advice,), tuple(fix))
            return
        rival = self._typed_unit(assumed)
        matters = (
            bool(needs) or rival is None or (rival.scale, rival.offset) != (quantity.unit.scale, quantity.unit.offset)
        )
        hint = temperatures.hint(atom)[0]
        if hint == 1 or (matters and hint is None):
            other = assumed if isinstance(assumed, str) else assumed.origin.text()
            text = f"{typed} is added to {other}, so one of them is a difference, and it is taken to be this one"
            severity = "warning" if hint == 1 or evidence == Evidence.DEFAULT else "note"
            yield Message(severity, "temperature-difference", text, (span,), tuple(names), (advice,), tuple(fix))  # type: ignore[arg-type]

    def _subject(self, atom: Atom) -> str:
        quantity = self._typed[atom]
        typed = f"{number(value_of(quantity.children[0], self._lines.values), 6)} {quantity.unit}"
        return f"{atom} = {typed}" if isinstance(atom, str) else typed

    def _as_difference(self, atom: Atom, used: Span) -> Message:
        quantity = self._typed[atom]
        kelvins = number(value_of(quantity, self._lines.values), 6)
        text = f"{self._subject(atom)} is a temperature, {kelvins} K, but it is used as a difference"
        advice = f"for a difference, write {_in_deltas(quantity)}; if the temperature is meant, give it in K"
        spans = (quantity.origin.span(), used) if isinstance(atom, str) else (quantity.origin.span(),)
        line = next(line for line in self._lines if quantity in line.parts)
        names = [atom] if isinstance(atom, str) else [at.name for at in line.parts if isinstance(at, Variable)]
        fixes = _marked_as_difference(quantity)
        return warning("temperature-difference", text, *spans, help=advice, names=names, fixes=fixes)


def _in_deltas(quantity: Quantity) -> str:
    delta, typed = "Δ°C" if quantity.unit.scale == 1 else "Δ°F", quantity.origin.text()
    digits = quantity.children[0].origin.text()
    if not isinstance(quantity.children[0], Numeral):
        return f"({digits}) [{delta}]"
    return f"{digits} [{delta}]" if typed.endswith("]") else f"{digits} {delta}"


def _marked_as_difference(quantity: Quantity) -> list[Fix]:
    return [replacing(_in_deltas(quantity), quantity.origin.span())]

"""The messages about a number in °C or °F that has more than one reading."""

from collections.abc import Iterator

from ihtlike.facts.algebra import Atom, Numeral, names_in, value_of
from ihtlike.facts.laws import Need
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.names import DIFFERENCE_SYMBOLS, is_temperature_name
from ihtlike.facts.records import Evidence
from ihtlike.facts.temperature_uses import Use
from ihtlike.facts.temperatures import Temperatures
from ihtlike.messages import Fix, Message, Replacement, Severity, Span, inserting, listing, number, replacing, warning
from ihtlike.system.expressions import Expression, Quantity
from ihtlike.units.parser import factors_of
from ihtlike.units.unit import Unit


class TemperatureDoubts:
    """`degrees` is the scale that the sheet's temperatures are typed on, unless that is kelvin or rankine."""

    def __init__(self, lines: Lines, temperatures: Temperatures, degrees: Unit | None) -> None:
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
        # Somebody who types a temperature in kelvin means it so, unless the formula is plainly one for degrees.
        if not self._degrees or all((unit := self._typed_unit(at)) and not unit.is_temperature for at in atoms):
            is_formula = need is Need.NO_LAW and temperatures.laws.is_added_to_a_constant(use)
            return is_formula and self._degrees_beside(use) is not None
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
        if Need.LAW in temperatures.needs(atom):
            return False
        # These hold of differences as well as of temperatures.
        laws = temperatures.laws
        shared = (at for at in temperatures.balances[atom] if not (laws.is_decay(at.line) or laws.is_log_mean(at.line)))
        return all(balance.line.target == atom and balance.line.unit for balance in shared)

    def _about_uses(self, line: Line, uses: list[Use]) -> Message:
        """A number that nothing else shows to be a temperature may be a difference. Otherwise this is a formula."""
        atoms = list(dict.fromkeys(atom for use in uses for atom in self._temperatures_in(use)))
        is_formula = any(use.added and self._temperatures.laws.is_added_to_a_constant(use) for use in uses)
        is_formula |= any(self._is_of_bare_numbers(use) for use in uses)
        alone = [atom for atom in atoms if self._stands_alone(atom)]
        if alone and not is_formula and not (uses[0].function and is_temperature_name(alone[0])):
            return self._as_difference(alone[0], uses[0].expression.origin.span(label="used here"))
        return self._as_formula(line, atoms)

    def _as_formula(self, line: Line, atoms: list[Atom]) -> Message:
        uses = [
            use
            for use in self._temperatures.uses.by_line[line]
            if self._temperatures.weight(use.terms) and use.terms.keys() & atoms
        ]
        typed = (self._typed[atom].unit for atom in atoms if atom in self._typed)
        unit = next(filter(None, (*map(self._degrees_beside, uses), *typed, self._degrees)))
        parts = [part for use in uses for part in use.expression.walk() if getattr(part, "name", part) in atoms]
        is_plain = not any(self._is_per_degree(part) for use in uses for part, _ in use.beside)
        spelling = "number({}, [{}])" if is_plain else "({} - 0 [{}])"
        subject = parts[0].origin.text() if parts else "T"
        in_degrees, in_kelvin = spelling.format(subject, unit), spelling.format(subject, "K")
        listed = listing(names_in(*parts) or [subject])
        text = f"this formula depends on the zero of the scale, and takes {listed} in kelvin"
        advice = f"if it is for the number of {unit}, write {in_degrees}; if it is for kelvin, write {in_kelvin}"
        fixes = [self._rewritten(line, parts, spelling, scale, is_plain) for scale in (unit.text, "K") if parts]
        span = uses[0].expression.origin.span()
        return warning("temperature-scale", text, span, help=advice, names=names_in(*parts), fixes=fixes)

    def _is_of_bare_numbers(self, use: Use) -> bool:
        """Whether it has a bare offset, or only bare coefficients."""
        are_bare = [isinstance(self._lines.defined(part), Numeral) for part, _ in use.beside]
        return self._temperatures.laws.has_bare_offset(use) or (bool(are_bare) and all(are_bare))

    def _degrees_beside(self, use: Use) -> Unit | None:
        """The °C of a coefficient in 1/°C."""
        units = filter(None, (self._lines.typed_unit(part) for part, _ in use.beside))
        inside = (pair for unit in units if unit.text for pair in factors_of(unit.text))
        return next((unit for unit, power in inside if unit.is_temperature and power < 0), None)

    def _is_per_degree(self, part: Expression) -> bool:
        units = (self._lines.typed_unit(inner) for inner in self._lines.defined(part).walk())
        return any(unit and unit.dimension.power_of("K") for unit in units)

    def _rewritten(self, line: Line, parts: list[Expression], spelling: str, scale: str, is_plain: bool) -> Fix:
        """A plain number that gives a temperature needs its unit back."""
        inner = {at for part in parts for child in part.children for at in child.walk()}
        texts = {part.origin.span(): spelling.format(part.origin.text(), scale) for part in parts if part not in inner}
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
        """For one that is read as a difference, where another reading is likely and would matter."""
        temperatures = self._temperatures
        evidence, assumed = temperatures.reasons[atom]
        if evidence >= Evidence.EQUATIONS or assumed is None:
            is_subtracted = any(use.is_difference and atom in use.terms for use in temperatures.uses)
            if is_subtracted and temperatures.hint(atom)[0] == 1:
                text = "is subtracted as a temperature would be, but another line makes it a difference"
                yield self._about(atom, "warning", text, "if it is one")
            return
        followers = (other for other, reason in temperatures.reasons.items() if reason.assumed == assumed)
        may_be_a_law = any(temperatures.needs(other) & {Need.LAW, Need.EITHER} for other in followers)
        if temperatures.is_difference(assumed):
            is_doubtful = evidence == Evidence.COMMENT or atom != assumed or may_be_a_law
            if is_doubtful or not self._is_plainly_used(atom):
                source = f"the {evidence.name.lower()} of {assumed}"
                yield self._about(atom, "note", f"is taken as a difference, because of {source}", "to say so")
            return
        rival, hint = self._typed_unit(assumed), temperatures.hint(atom)[0]
        is_same_sum = not may_be_a_law and rival is not None and rival.to_si(0.0) == quantity.unit.to_si(0.0)
        if hint == 1 or (hint is None and not is_same_sum):
            other = assumed if isinstance(assumed, str) else assumed.origin.text()
            text = f"is added to {other}, so one of them is a difference, and it is taken to be this one"
            yield self._about(
                atom, "warning" if hint == 1 or evidence == Evidence.DEFAULT else "note", text, "to say so"
            )

    def _is_plainly_used(self, difference: Atom) -> bool:
        """Whether with any other name it would get a warning, or else make the same sum."""
        temperatures = self._temperatures
        beside = (other for balance in temperatures.balances[difference] for other in balance.terms)
        is_used = bool(temperatures.lone_uses[difference]) or any(map(temperatures.is_temperature, beside))
        return is_used and not any(
            difference in use.terms and temperatures.weight(use.terms) for use in temperatures.uses
        )

    def _as_difference(self, atom: Atom, used: Span) -> Message:
        kelvins = number(value_of(self._typed[atom], self._lines.values), 6)
        text = f"is a temperature, {kelvins} K, but it is used as a difference"
        return self._about(atom, "warning", text, "for a difference", used)

    def _about(self, atom: Atom, severity: Severity, text: str, purpose: str, *used: Span) -> Message:
        """A message whose subject is a typed number, with the edit that makes it a difference."""
        quantity = self._typed[atom]
        (digits,), span = quantity.children, quantity.origin.span()
        delta, typed = "Δ°C" if quantity.unit.scale == 1 else "Δ°F", digits.origin.text()
        if not isinstance(digits, Numeral):
            typed = f"({typed})"
        mended = f"{typed} [{delta}]" if quantity.origin.text().endswith("]") else f"{typed} {delta}"
        advice = f"{purpose}, write {mended}; if the temperature is meant, give it in K"
        if isinstance(atom, str):
            text, spans, names = f"{atom} = {typed} {quantity.unit} {text}", (span, *used), [atom]
        else:
            line = next(line for line in self._lines if quantity in line.parts)
            text, spans, names = f"{typed} {quantity.unit} {text}", (span,), names_in(line.left, line.right)
        return Message(
            severity, "temperature-difference", text, spans, tuple(names), (advice,), (replacing(mended, span),)
        )

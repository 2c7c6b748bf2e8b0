"""Temperatures and differences in a sheet with units, and the warning where a °C may be meant as a difference."""

from collections.abc import Iterator, Sequence

from ihtlike.facts.conventions import is_specific_heat_name, is_temperature_name
from ihtlike.facts.expressions import Expression, Line, Quantity, Variable, factors
from ihtlike.facts.inference import Inference
from ihtlike.facts.offsets import Atom, Balance, Factor, Offsets, is_named_temperature
from ihtlike.messages import Message, number, replacing, warning
from ihtlike.units.dimension import TEMPERATURE
from ihtlike.units.names import is_difference_name

# An input of fewer kelvins than this, whose name is not a temperature's, is more likely a difference.
_COLDEST_LIKELY = 60.0


class Temperatures:
    def __init__(self, lines: Sequence[Line], inference: Inference) -> None:
        self._inference = inference
        self.offsets = offsets = Offsets(lines, lambda expression: inference.dimension(expression) == TEMPERATURE)
        # The number that each input in °C or °F was given.
        self._typed = {
            line.target: line.right
            for line in lines
            if line.is_input and isinstance(line.right, Quantity) and line.right.unit.is_temperature
        }
        self._assume_what_is_certain(lines)
        names = [name for name, dimension in inference.dimensions.items() if dimension == TEMPERATURE]
        offsets.assume([name for name in names if is_difference_name(name)], 0.0)
        offsets.assume((line.target for line in lines if _is_small_input(line)), 0.0)
        offsets.propagate(offsets.on_any_scale)
        offsets.assume((line.target for line in lines if self._suggests_temperature(line)), 1.0)
        offsets.spread()

    def is_temperature(self, name: str) -> bool:
        return self.offsets.weights.get(name) == 1

    def is_difference(self, name: str) -> bool:
        weight = self.offsets.weights.get(name)
        return weight == 0 or (weight is None and not is_temperature_name(name) and bool(self._heat_flows_with(name)))

    def _assume_what_is_certain(self, lines: Sequence[Line]) -> None:
        offsets = self.offsets
        quantities = [part for line in lines for part in line.walk() if isinstance(part, Quantity)]
        offsets.weights |= dict.fromkeys(self._typed, 1.0)
        offsets.weights |= {part: 1.0 for part in quantities if part.unit.is_temperature}
        offsets.weights |= {part: 0.0 for part in quantities if part.unit.is_difference}
        offsets.weights |= {call: 1.0 for call in offsets.results if call.result.temperature == "absolute"}
        offsets.propagate(offsets.balances)
        # A fit may have the fourth power of a difference, so that is evidence only after the rest.
        self._absolute = [balance for balance, _ in offsets.absolute]
        for factor in offsets.factors:
            if factor.power == 4:
                self._absolute.append(
                    Balance(factor.balance.line, factor.balance.expression, factor.balance.terms, 1.0)
                )
        offsets.propagate(balance for balance in self._absolute if not _is_fit(balance, offsets))

    def _suggests_temperature(self, line: Line) -> bool:
        """Whether it gives a start, a limit or the unit of the results in °C or °F, to what can be a temperature."""
        is_in_degrees = isinstance(line.right, Quantity) and line.right.unit.is_temperature
        if line.role not in ("hint", "shown") or not line.target or not is_in_degrees:
            return False
        return is_temperature_name(line.target) or not self._heat_flows_with(line.target)

    def _heat_flows_with(self, atom: Atom) -> list[Factor]:
        """The products that hold this alone where a difference belongs, as in `h*A*dT` or `m*cp*dT`."""
        alone = (factor for factor in self.offsets.factors if list(factor.balance.terms) == [atom])
        return [factor for factor in alone if abs(factor.power) == 1 and self._is_about_heat(factor.product)]

    def _is_about_heat(self, product: Expression) -> bool:
        parts = [part for part, _ in factors(product)]
        if any(isinstance(part, Variable) and is_specific_heat_name(part.name) for part in parts):
            return True
        # A heat rate, a flux or a conductance, which have the kg/s³ of a watt, or a resistance.
        dimension = self._inference.dimension(product)
        return dimension is not None and (dimension.power_of("kg"), dimension.power_of("s")) in ((1, -3), (-1, 3))

    def messages(self) -> Iterator[Message]:
        seen: set[Atom] = set()
        for atom, balance in self._suspects():
            if atom not in seen:
                seen.add(atom)
                yield self._warning(atom, balance)

    def _suspects(self) -> Iterator[tuple[Atom, Balance]]:
        """Each number in °C or °F that is used as a difference would be, with the place."""
        offsets = self.offsets
        for balance in (*offsets.balances, *self._absolute, *offsets.on_any_scale):
            if offsets.is_broken(balance) or self._makes_a_named_temperature_a_difference(balance):
                yield from ((atom, balance) for atom in self._culprits(balance)[:1])
        for factor in offsets.factors:
            balance = factor.balance
            if len(offsets.temperatures_in(balance.terms)) > 1 and offsets.weight(balance.terms) and factor.power == 1:
                culprits = [atom for atom in self._culprits(balance) if not is_named_temperature(atom)]
                yield from ((atom, balance) for atom in culprits[:1] if self._is_about_heat(factor.product))
        for atom in offsets.temperatures_in({atom: 1 for factor in offsets.factors for atom in factor.balance.terms}):
            if self._number(atom) and (uses := self._heat_flows_with(atom)) and self._stands_alone(atom):
                yield atom, uses[0].balance

    def _culprits(self, balance: Balance) -> list[Atom]:
        """The typed numbers with which a balance fails, and without whose offset it would hold, the likeliest first."""
        offsets, culprits = self.offsets, []
        for atom in offsets.temperatures_in(balance.terms):
            rest = {other: coefficient for other, coefficient in balance.terms.items() if other != atom}
            without = Balance(balance.line, balance.expression, rest, balance.weight)
            quantity = self._number(atom)
            if (
                quantity
                and quantity.value
                and rest
                and (not offsets.is_broken(balance) or not offsets.is_broken(without))
            ):
                culprits.append(atom)
        unnamed = [atom for atom in culprits if not is_named_temperature(atom)]
        if unnamed or not offsets.is_broken(balance):
            return sorted(unnamed, key=self._size)
        # With every name a temperature's, the sum may be a step towards a mean, unless it is itself named as one.
        is_meant_as_temperature = balance.weight == 1 or is_temperature_name(balance.line.target)
        is_plain_sum = all(abs(coefficient) == 1 for coefficient in balance.terms.values())
        is_total = "sum" in balance.line.target.lower()
        return sorted(culprits, key=self._size) if is_meant_as_temperature and is_plain_sum and not is_total else []

    def _makes_a_named_temperature_a_difference(self, balance: Balance) -> bool:
        """As `Tout = Tin - 10 [°C]` does."""
        target = balance.line.target
        is_own = balance.expression is balance.line.right and target in balance.terms
        return is_own and is_temperature_name(target) and self.offsets.weights.get(target) == 0

    def _stands_alone(self, atom: Atom) -> bool:
        """Whether nothing shows it to be a temperature. In `m1*cp*T1 + m2*cp*T2 = m*cp*T` the other terms do."""
        offsets = self.offsets
        balances = (*offsets.balances, *(factor.balance for factor in offsets.factors))
        if any(atom in balance.terms and len(balance.terms) > 1 and not balance.line.is_input for balance in balances):
            return False
        if any(atom in balance.terms for balance in (*self._absolute, *offsets.on_any_scale)):
            return False
        others = {
            other for factor in offsets.factors for other in factor.balance.terms if len(factor.balance.terms) == 1
        }
        lines = {factor.balance.line for factor in self._heat_flows_with(atom)}
        for other in others - {atom}:
            uses = self._heat_flows_with(other)
            if uses and is_named_temperature(atom) and is_named_temperature(other):
                return False
            if (
                offsets.weights.get(other)
                and is_named_temperature(other)
                and lines & {use.balance.line for use in uses}
            ):
                return False
        return True

    def _number(self, atom: Atom) -> Quantity | None:
        quantity = self._typed.get(atom) if isinstance(atom, str) else atom
        return quantity if isinstance(quantity, Quantity) and quantity.unit.is_temperature else None

    def _size(self, atom: Atom) -> float:
        quantity = self._number(atom)
        return abs(quantity.value) if quantity else 0.0

    def _warning(self, atom: Atom, balance: Balance) -> Message:
        quantity = self._number(atom)
        assert quantity is not None
        typed, kelvins = f"{number(quantity.value, 6)} {quantity.unit}", number(quantity.unit.to_si(quantity.value), 6)
        subject = f"{atom} = {typed}" if isinstance(atom, str) else typed
        text = f"{subject} is a temperature, {kelvins} K, but it is used as a difference"
        spans = [quantity.place.span()]
        if isinstance(atom, str):
            spans.append(balance.expression.place.span("used here"))
        degree = "Δ°C" if quantity.unit.scale == 1 else "Δ°F"
        mended = quantity.place.text().replace(quantity.unit.text, degree)
        advice = f"for a difference, write {mended}; if the temperature is meant, give it in K"
        names = [atom] if isinstance(atom, str) else [name for name in balance.terms if isinstance(name, str)]
        fixes = [replacing(mended, spans[0])] if degree in mended else []
        return warning("temperature-difference", text, *spans, help=advice, names=names, fixes=fixes)


def _is_small_input(line: Line) -> bool:
    right = line.right
    is_kelvins = line.is_input and isinstance(right, Quantity) and right.unit.dimension == TEMPERATURE
    if not is_kelvins or is_temperature_name(line.target):
        return False
    assert isinstance(right, Quantity)
    return bool(right.unit.to_si(right.value) < _COLDEST_LIKELY)


def _is_fit(balance: Balance, offsets: Offsets) -> bool:
    """Whether a temperature is subtracted in it, as in `(T - 0 [°C])^4`."""
    return any(balance.terms[atom] < 0 for atom in offsets.temperatures_in(balance.terms))

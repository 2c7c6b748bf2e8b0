"""Which variables and numbers are temperatures, and which are differences.

The equations come first: a choice must let each of them hold wherever the zero of the scale is, unless it is a law that
needs absolute zero. What they leave open is settled by comments, then by names, and last by how a number was typed.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from ihtlike.facts.algebra import Atom, Numeral, Terms, cancels, factors, value_of
from ihtlike.facts.comments import temperature_in
from ihtlike.facts.constants import COLDEST_KELVIN
from ihtlike.facts.inference import Inference
from ihtlike.facts.laws import Laws, Need
from ihtlike.facts.lines import FREED, Line, Lines
from ihtlike.facts.names import DIFFERENCE_SYMBOLS, DIFFERENCE_WORDS, is_temperature_name
from ihtlike.facts.records import Evidence
from ihtlike.facts.temperature_uses import Balance, TemperatureUses, Use
from ihtlike.system.expressions import Expression, Power, Product, Quantity
from ihtlike.units.dimension import PURE, TEMPERATURE

# An input of fewer kelvins than this is more likely a difference.
_COLDEST_LIKELY = 60.0
_TEMPERATURE, _DIFFERENCE = 1.0, 0.0
# The numbers in these at most steer the search, so a unit in them is weak evidence.
_STEERING = ("guess", "bounds", FREED)


class Reason(NamedTuple):
    """How an atom got its weight. Unless the equations gave it, it followed from that of the atom `assumed`."""

    evidence: Evidence
    assumed: Atom | None = None


class Temperatures:
    """`weights` are 1 for a temperature and 0 for a difference. `in_degrees` has each atom typed in °C or °F."""

    def __init__(self, lines: Lines, inference: Inference, comments: dict[str, str]) -> None:
        self._lines, self._inference, self._comments = lines, inference, comments
        self.uses = TemperatureUses(lines, inference)
        self.laws = Laws(lines, inference, self.uses)
        self.weights: dict[Atom, float] = {}
        self.reasons: dict[Atom, Reason] = {}
        self.balances: dict[Atom, list[Balance]] = defaultdict(list)
        self.lone_uses: dict[Atom, list[Use]] = defaultdict(list)
        for use in (use for use in self.uses if len(use.terms) == 1):
            self.lone_uses[next(iter(use.terms))].append(use)
        self.in_degrees = dict(self._typed_in_degrees(line for line in lines if line.keyword not in _STEERING))
        self._variables = [name for name, dimension in inference.dimensions.items() if dimension == TEMPERATURE]
        typed = (name for name in self._variables if name in lines.values and lines.definitions[name].unit)
        hottest_first = sorted(typed, key=lambda name: -lines.values[name])
        self._kelvins = {name: lines.values[name] for name in hottest_first if name not in self.in_degrees}
        self._take_what_is_stated()
        self._take_the_equations()
        self._take_the_hints()
        self._take_the_likeliest()

    def is_temperature(self, atom: Atom) -> bool:
        return self.weights.get(atom) == _TEMPERATURE

    def is_difference(self, atom: Atom) -> bool:
        return self.weights.get(atom) == _DIFFERENCE

    def weight(self, parts: Terms) -> float:
        """Of the atoms that are known to be temperatures."""
        return round(sum(self.weights.get(atom, 0.0) * coefficient for atom, coefficient in parts.items()), 6)

    def is_known_difference(self, parts: Terms) -> bool:
        return cancels(parts) or (all(atom in self.weights for atom in parts) and not self.weight(parts))

    def hint(self, atom: Atom) -> tuple[float | None, Evidence]:
        """The weight that a variable's comment suggests, or else its name."""
        if said := temperature_in(self._comments.get(atom, "") if isinstance(atom, str) else ""):
            return _DIFFERENCE if said == "difference" else _TEMPERATURE, Evidence.COMMENT
        if atom in DIFFERENCE_SYMBOLS or atom in DIFFERENCE_WORDS:
            return _DIFFERENCE, Evidence.NAME
        return (_TEMPERATURE, Evidence.NAME) if is_temperature_name(atom) else (None, Evidence.DEFAULT)

    def needs(self, atom: Atom) -> set[Need]:
        return {self.laws.need_of[use] for use in self.lone_uses[atom]}

    def _typed_in_degrees(self, lines: Iterable[Line]) -> Iterator[tuple[Atom, Quantity]]:
        for line in (line for line in lines if line.role != "shown"):
            for part in (part for part in line.parts if isinstance(part, Quantity) and part.unit.is_temperature):
                yield line.target if part is line.right and line.target and line.role != "difference" else part, part

    def _take_what_is_stated(self) -> None:
        quantities = [part for line in self._lines for part in line.parts if isinstance(part, Quantity)]
        stated = self.uses.stated | {part: _DIFFERENCE for part in quantities if part.unit.is_difference}
        # As in `T - 0 [°C]`, since nobody subtracts a difference of nothing.
        zeros = (atom for atom, part in self.in_degrees.items() if atom is part and value_of(part.children[0]) == 0)
        stated |= {atom: _TEMPERATURE for atom in zeros if any(atom in use.terms for use in self.uses)}
        self.weights |= stated
        self.reasons |= dict.fromkeys(stated, Reason(Evidence.STATED))

    def _take_the_equations(self) -> None:
        needs = self.laws.need_of
        for balance in self.uses.balances:
            if self._is_total(balance):
                self._prefer_alike(balance.line, [atom for atom, value in balance.terms.items() if value > 0])
            else:
                self._require(balance)
        for balance in self.uses.arguments:
            if any(at.temperature == "absolute" for at in getattr(balance.expression, "parameters", ())):
                self._require(balance)
        for use in (use for use in self.uses if needs[use] is Need.ABSOLUTE):
            self._require(use.balance(None))
        for line, balance in self.uses.equations.items():
            self._take_products(line, balance)
        for line in self._lines:
            self._take_like_multiples(line)
        self._take_subtractions(use for use in self.uses if not self._may_be_a_law_less_a_difference(use))

    def _take_the_hints(self) -> None:
        variables = self._variables
        kelvins = {name: value for name, value in self._kelvins.items() if self._is_beside(name, self.in_degrees)}
        self._assume_hinted((*self._by_size(self.in_degrees), *kelvins), _TEMPERATURE)
        self._assume_hinted((name for name in variables if name in DIFFERENCE_SYMBOLS), _DIFFERENCE)
        self._assume(
            (atom for atom in self.in_degrees if Need.LAW in self.needs(atom)), _TEMPERATURE, Evidence.EQUATIONS
        )
        for balance in self.uses.arguments:
            self._prefer(balance)
        for name in variables:
            self._try_as_hinted_difference(name)
        self._assume((name for name, value in kelvins.items() if value >= COLDEST_KELVIN), _TEMPERATURE)

    def _take_the_likeliest(self) -> None:
        small = (name for name, value in self._kelvins.items() if value < _COLDEST_LIKELY)
        self._assume((name for name in small if not is_temperature_name(name)), _DIFFERENCE)
        # As the 36 °F of `rise = 36 [°F]/2` is.
        scaled = (use.expression for use in self.uses if use.term and self.is_difference(use.term) and use.power == 1)
        self._assume((part for part in scaled if part in self.in_degrees), _DIFFERENCE, Evidence.EQUATIONS)
        self._assume(sorted(self._by_size(self.in_degrees), key=self._is_used_as_a_difference), _TEMPERATURE)
        self._assume_hinted((name for name, value in self._kelvins.items() if value >= COLDEST_KELVIN), _TEMPERATURE)
        self._assume(filter(self._is_used_as_a_difference, self._variables), _DIFFERENCE)
        self._assume_hinted(self._kelvins, _TEMPERATURE)
        self._assume((name for name, value in self._kelvins.items() if value >= COLDEST_KELVIN), _TEMPERATURE)
        self._take_what_follows()
        shown = (line for line in self._lines if line.role == "shown" or line.keyword in _STEERING)
        self._assume((at.target for at in shown if at.target and at.unit and at.unit.is_temperature), _TEMPERATURE)
        self._take_what_follows()

    def _take_what_follows(self) -> None:
        """This changes no number. It only settles which results are shown in degrees."""
        known = -1
        while known < (known := len(self.weights)):
            for line, balance in self.uses.equations.items():
                products = (atom for atom in balance.terms if isinstance(atom, Product))
                self._assume((atom for atom in products if self._gives_a_difference(atom, line)), _DIFFERENCE)
            temperatures = {atom for atom in self.weights if self.is_temperature(atom)}
            beside = (name for name in self._variables if self._is_beside(name, temperatures))
            self._assume_hinted(sorted(beside, key=self._is_in_proportion), _TEMPERATURE)

    def _is_in_proportion(self, name: str) -> bool:
        """As TD is to q in `q = C*TD` or `TD = q/C`. So in `Ts = Troom - TD`, Ts is the likelier temperature."""
        line = self._lines.definitions.get(name)
        is_product = line is not None and list(map(type, self.uses.terms(line.right))) == [Product]
        return is_product or Need.ENTHALPY in self.needs(name)

    def _gives_a_difference(self, product: Product, line: Line) -> bool:
        """As a multiple of one does, and heat over a conductance or a heat capacity."""
        if uses := [use for use in self.uses.by_line[line] if use.term is product]:
            return all(self.is_known_difference(use.terms) for use in uses)
        is_over_a_capacity = any(self.laws.is_heat_capacity(part) for part, _ in factors(product))
        return self._is_heat_over_conductance(product) or (is_over_a_capacity and not self.hint(line.target)[0])

    def _is_total(self, balance: Balance) -> bool:
        """As `total = T1 + T2 + T3` is, where `total/3` is their mean. Its weight is neither 0 nor 1."""
        target = balance.line.target
        if sum(coefficient < 0 for coefficient in balance.terms.values()) != 1 or balance.terms.get(target) != -1:
            return False
        is_divided = (
            use.line in self.uses.equations and all(power < 0 or value_of(at) < 1 for at, power in use.beside)
            for use in self.lone_uses[target]
            if use.power == 1 and all(self._inference.dimension(at) == PURE for at, _ in use.beside)
        )
        return len(balance.terms) > 2 and any(is_divided)

    def _take_products(self, line: Line, balance: Balance) -> None:
        """The `q*R` of `T = Ts - q*R` is a difference, and so are `A*sin(w*t)` and its A in `T = Tm + A*sin(w*t)`."""
        products = [atom for atom in balance.terms if isinstance(atom, Product | Power)]
        alone = {atom: value for atom, value in balance.terms.items() if atom not in products}
        multiples = self.laws.multiples(line)
        if not products or (multiples and (self.laws.mixture(line) or not cancels(alone))):
            return
        is_open = any(isinstance(atom, Numeral) for atom in alone) or self._inference.certain(line.left) is None
        is_of_itself = any(use.terms.keys() & alone.keys() or self.laws.need_of[use] is Need.LAW for use in multiples)
        if multiples and (is_open or is_of_itself):
            return
        if len(alone) > 1 or any(use.is_difference and use.power == 1 for use in self.uses.by_line[line]):
            for atom in products:
                self._prefer(Balance(line, atom, {atom: 1.0}))
            for use in multiples:
                self._prefer(use.balance(_DIFFERENCE))

    def _take_like_multiples(self, line: Line) -> None:
        """The temperatures of a mean or of a mixture are all of one kind, and so are the two in a decay."""
        whole, multiples = self.uses.equations.get(line), self.laws.multiples(line)
        if self.laws.is_decay(line):
            multiples = [use for use in self.uses.by_line[line] if not use.is_difference and not use.function]
        elif not self.laws.mixture(line) and not (whole and self._is_mean(multiples)):
            return
        alone = whole.lone_terms if whole else {}
        sums = [
            parts for parts in (alone, *(use.terms for use in multiples)) if len({at > 0 for at in parts.values()}) == 1
        ]
        self._prefer_alike(line, [atom for parts in sums for atom in parts])

    def _prefer_alike(self, line: Line, atoms: list[Atom]) -> None:
        atoms = list(dict.fromkeys(atom for atom in atoms if isinstance(atom, str | Quantity)))
        for atom in atoms[1:]:
            self._prefer(Balance(line, line.right, {atoms[0]: 1.0, atom: -1.0}))

    def _is_mean(self, multiples: list[Use]) -> bool:
        """Whether several temperatures are added, or are summed or integrated, and then divided."""
        if len(multiples) != 1 or not any(power < 0 or value_of(at) < 1 for at, power in multiples[0].beside):
            return False
        return len(multiples[0].terms) > 1 or self.laws.is_over_a_range(multiples[0].line)

    def _take_subtractions(self, uses: Iterable[Use]) -> None:
        """`h*(Ts - Tinf)` holds for any zero if the two are of one kind."""
        for use in uses:
            for atom in (atom for atom in use.terms if self._is_heat_over_conductance(atom)):
                self._prefer(Balance(use.line, use.expression, {atom: 1.0}))
            balance = use.balance(_DIFFERENCE)
            if min(use.terms.values()) < 0 < max(use.terms.values()) and balance.admits_temperatures:
                self._prefer(balance)

    def _may_be_a_law_less_a_difference(self, use: Use) -> bool:
        """`q/(T - dT)` has two readings that the equations allow, and `h*(T - dT)` has one."""
        is_subtracted = any(value < 0 and atom in DIFFERENCE_SYMBOLS for atom, value in use.terms.items())
        return is_subtracted and self.laws.need_of[use] in (Need.LAW, Need.EITHER)

    def _is_heat_over_conductance(self, atom: Atom) -> bool:
        return isinstance(atom, Product) and self.laws.conducts(list(factors(atom)))

    def _is_used_as_a_difference(self, atom: Atom) -> bool:
        return Need.NO_LAW in self.needs(atom) or (Need.ENTHALPY in self.needs(atom) and not is_temperature_name(atom))

    def _is_beside(self, atom: Atom, others: Container[Atom]) -> bool:
        return any(other in others for balance in self.balances[atom] for other in balance.terms if other != atom)

    def _by_size(self, atoms: dict[Atom, Quantity]) -> list[Atom]:
        """The variables first, and the hottest of them first, since a difference is seldom the larger number."""
        return sorted(atoms, key=lambda atom: (isinstance(atom, Expression), -value_of(atoms[atom])))

    def _require(self, balance: Balance) -> None:
        for atom in balance.terms:
            self.balances[atom].append(balance)
        self._propagate([balance], Reason(Evidence.EQUATIONS))

    def _prefer(self, balance: Balance) -> None:
        if balance.choices(self.weights)[1] != []:
            self._require(balance)

    def _try_as_hinted_difference(self, name: str) -> None:
        """A word such as "drop" is too weak to make a difference of anything else that is typed or named as no such."""
        if name in self.weights or self.hint(name)[0] != _DIFFERENCE:
            return
        known = len(self.weights)
        self._assume_hinted([name], _DIFFERENCE)
        followers = list(self.weights)[known:]
        hints = [(atom, self.hint(atom)[0]) for atom in followers if self.is_difference(atom)]
        if any(hint == _TEMPERATURE or (hint is None and atom in self.in_degrees) for atom, hint in hints):
            for atom in followers:
                del self.weights[atom], self.reasons[atom]

    def _assume_hinted(self, atoms: Iterable[Atom], weight: float) -> None:
        hints = {atom: self.hint(atom) for atom in atoms}
        for evidence in (Evidence.COMMENT, Evidence.NAME):
            self._assume((atom for atom, hint in hints.items() if hint == (weight, evidence)), weight, evidence)

    def _assume(self, atoms: Iterable[Atom], weight: float, evidence: Evidence = Evidence.DEFAULT) -> None:
        """Gives a weight to each atom in turn that has none yet, and works out what follows."""
        for atom in atoms:
            if atom not in self.weights:
                self.weights[atom], self.reasons[atom] = weight, Reason(evidence, atom)
                self._propagate(self.balances[atom], self.reasons[atom])

    def _propagate(self, balances: Iterable[Balance], reason: Reason) -> None:
        """Gives each atom the weight that these balances leave it, if they leave it only one, and so on from there."""
        pending = list(balances)
        while pending:
            open_atoms, choices = pending.pop().choices(self.weights)
            for at, atom in enumerate(open_atoms):
                if choices and all(choice[at] == choices[0][at] for choice in choices):
                    self.weights[atom], self.reasons[atom] = choices[0][at], reason
                    pending += self.balances[atom]

"""Whether a use of a temperature that depends on the zero of its scale is one of the laws that need absolute zero."""

from enum import Enum, auto
from functools import cache

from ihtlike.facts.algebra import Factors, Numeral, factors, names_in, value_of
from ihtlike.facts.constants import GAS_CONSTANT, SIGMA, constant_of
from ihtlike.facts.inference import Inference
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.names import ENTROPIES, GAS_CONSTANTS, HEAT_CAPACITIES
from ihtlike.facts.signatures import Call
from ihtlike.facts.temperature_uses import TemperatureUses, Use
from ihtlike.system.expressions import Expression, Power, Quantity, Variable
from ihtlike.units.dimension import PRESSURE, PURE, Dimension
from ihtlike.units.parser import parse_unit

# The functions by which a difference of temperatures dies away or swings.
_DECAYS = frozenset({"exp", "cosh", "sinh", "tanh", "erf", "erfc", "sin", "cos"})
_CONDUCTANCES = "W/K W/m·K W/m²·K W/m³·K K/W m·K/W m²·K/W"
_CAPACITIES = "J/K J/kg·K J/mol·K"


class Need(Enum):
    """What a use asks of the temperature in it."""

    # Radiation, which no difference enters.
    ABSOLUTE = auto()
    # The gas law, an isentropic change or a mixture. A difference enters a few of these, as in W = m*R*dT.
    LAW = auto()
    # It has the form of a law and also that of a heat rate: q/T is an entropy flow, and q/dT a conductance.
    EITHER = auto()
    # cp*T, whose zero is of no matter if it is only compared with other enthalpies.
    ENTHALPY = auto()
    # No law. It is right for a difference, or else is a formula for the plain number of degrees.
    NO_LAW = auto()


class Laws:
    def __init__(self, lines: Lines, inference: Inference, uses: TemperatureUses) -> None:
        self._lines, self._inference, self._uses = lines, inference, uses
        self.need_of = {use: self._need(use) for use in uses}

    def _need(self, use: Use) -> Need:
        has_sigma = any(self._is(part, SIGMA, "W/m²·K⁴") for part, _ in use.beside)
        is_sum = min(use.terms.values()) > 0
        if has_sigma and use.power >= 2:
            return Need.ABSOLUTE if is_sum and use.power > 2 else Need.LAW
        if (self._is_in_polynomial(use) and not has_sigma) or self.has_bare_offset(use):
            return Need.NO_LAW
        if use.power == 4:
            return Need.ABSOLUTE if is_sum else Need.EITHER
        if self._is_gas_law(use) or self._is_isentropic(use):
            return Need.LAW
        if use.function is None and self.is_decay(use.line):
            return Need.NO_LAW
        is_ratio = any(self._uses.is_in_kelvin(part) and power * use.power < 0 for part, power in use.beside)
        if use.power < 0 or not use.power.is_integer() or is_ratio or has_sigma:
            return Need.EITHER
        return self._need_of_multiple(use) if use.power == 1 else Need.NO_LAW

    def _need_of_multiple(self, use: Use) -> Need:
        if len(mixed := self.mixture(use.line)) > 2:
            return Need.LAW
        has_ratio = any(at.power < 0 and not at.is_difference for at in self._uses.by_line[use.line])
        if mixed or has_ratio or self._is_reversible(use):
            return Need.EITHER
        is_scaled = len(use.terms) == 1 and all(isinstance(part, Numeral) for part, _ in use.beside)
        if use.function or self.is_added_to_a_constant(use) or (is_scaled and not self.is_over_a_range(use.line)):
            return Need.NO_LAW
        if any(self.is_heat_capacity(part) for part, _ in use.beside):
            return Need.EITHER if self._has_kinetic_energy(use) else Need.ENTHALPY
        is_per_degree = self.conducts(list(use.beside)) or self._has_dimension(use, "1/K")
        has_coefficient = any(self._is_bare(part) and self._inference.certain(part) != PURE for part, _ in use.beside)
        is_carried = use.term is not None and self._power_of_kelvin(use.term) == 1
        return Need.NO_LAW if is_per_degree or (has_coefficient and not is_carried) else Need.EITHER

    def multiples(self, line: Line) -> list[Use]:
        """The uses that would move with the zero, and in proportion to it."""
        return [use for use in self._uses.by_line[line] if use.power == 1 and not (use.is_difference or use.function)]

    def mixture(self, line: Line) -> list[Use]:
        """The multiples of a line, if their shifts can cancel, as in `m1*T1 + m2*T2 = m*T` or `T = x*T1 + y*T2`."""
        multiples = self.multiples(line)
        if len(multiples) < 2 or any(self._is_decay(part, ("sin", "cos")) for at in multiples for part, _ in at.beside):
            return []
        if all(use.terms == multiples[0].terms for use in multiples):
            return []
        whole = self._uses.equations.get(line)
        alone = sum(whole.lone_terms.values()) if whole else 0
        signs = {use.sign * sum(use.terms.values()) > 0 for use in multiples} | ({alone > 0} if alone else set())
        return multiples if len(signs) == 2 else []

    def is_decay(self, line: Line) -> bool:
        """As `theta = theta0*exp(-t/tau)` is, and `T2 = T1*exp(ds/cp)` is not."""
        uses = self._uses.by_line[line]
        if not uses or not any(map(self._is_decay, line.parts)):
            return False
        is_thermodynamic = any(use.function for use in uses) or any(name in ENTROPIES for name in names_in(line.right))
        is_thermodynamic |= any(map(self.is_gas_constant, line.parts))
        is_of_two = len(uses) > 1 or self._uses.is_in_kelvin(line.left)
        return is_of_two and not is_thermodynamic and not self.mixture(line)

    def is_log_mean(self, line: Line) -> bool:
        """As `(a - b)/ln(a/b)` is, which is nearly always of two differences."""
        divisors = (
            at for use in self._uses.by_line[line] if use.is_difference for at, power in use.beside if power < 0
        )
        return any(use.function is divisor for divisor in divisors for use in self._uses.by_line[line])

    def is_over_a_range(self, line: Line) -> bool:
        return any(isinstance(part, Call) and part.name in ("sum", "the range") for part in line.parts)

    def conducts(self, parts: Factors) -> bool:
        """Whether a factor relates a heat rate to a difference of temperatures, as h, k, UA and a resistance do."""
        return any(self._inference.dimension(part) in _dimensions(_CONDUCTANCES) for part, _ in parts)

    def is_added_to_a_constant(self, use: Use) -> bool:
        """As in `k0*(1 + b*T)`."""
        return any(isinstance(self._lines.defined(part), Numeral | Quantity) for part in use.added)

    def _is_decay(self, part: Expression, functions: tuple[str, ...] | frozenset[str] = _DECAYS) -> bool:
        called = (inner for inner, _ in factors(self._lines.defined(part)))
        return any(isinstance(inner, Call) and inner.name in functions for inner in called)

    def _is_in_polynomial(self, use: Use) -> bool:
        """Whether it stands in other terms to other whole powers."""
        same = (at for at in self._uses.by_line[use.line] if at.terms == use.terms and at.power > 0)
        powers = {at.power for at in same if at.added and at.power.is_integer()}
        return len(powers) > 1 and bool(powers & {2, 3}) and use.power > 0

    def has_bare_offset(self, use: Use) -> bool:
        """As in Antoine's `B/(C + T)`. Sutherland's `T^1.5/(T + S)` is in kelvin."""
        offsets = (
            self._lines.definitions[atom].right if atom in self._lines.definitions else atom for atom in use.terms
        )
        has_root = any(not at.power.is_integer() and len(at.terms) == 1 for at in self._uses.by_line[use.line])
        is_sum = len(use.terms) > 1 and all(coefficient == 1 for coefficient in use.terms.values())
        return is_sum and any(isinstance(offset, Numeral) for offset in offsets) and not has_root

    def _is_gas_law(self, use: Use) -> bool:
        if any(power * use.power > 0 and self.is_gas_constant(part) for part, power in use.beside):
            return True
        has_pressure = any(self._inference.dimension(part) == PRESSURE for part in use.line.parts)
        return has_pressure and self._has_dimension(use, "J/kg·K J/mol·K") and not use.is_difference

    def is_gas_constant(self, part: Expression) -> bool:
        is_named = getattr(part, "name", "") in GAS_CONSTANTS and self._power_of_kelvin(part) in (None, -1, 0)
        return is_named or self._is(part, GAS_CONSTANT)

    def _has_kinetic_energy(self, use: Use) -> bool:
        """As the stagnation enthalpy `cp*T + V^2/2` has."""
        parts = (pair for term in use.added for pair in factors(term))
        return any(power == 2 and self._inference.dimension(part) in _dimensions("m/s") for part, power in parts)

    def _is_isentropic(self, use: Use) -> bool:
        """Whether a factor beside it holds a pure number to a broken power, as `rp^((k - 1)/k) - 1` does."""
        inner = (at for part, _ in use.beside for at in self._lines.defined(part).walk() if isinstance(at, Power))
        powers = [*use.beside, *((at.children[0], value_of(at.children[1])) for at in inner)]
        is_of_ratio = any(
            not float(power).is_integer() and self._inference.dimension(at) == PURE for at, power in powers
        )
        return is_of_ratio and not use.is_difference and not self.conducts(list(use.beside))

    def _is_reversible(self, use: Use) -> bool:
        """Whether it multiplies an entropy or a Seebeck coefficient. A conductance has the unit of an entropy flow."""
        for part, power in use.beside:
            dimension = self._inference.dimension(part) if power > 0 else None
            if dimension in _dimensions("V/K V²/K² Pa/K") and not self.is_heat_capacity(part):
                return True
            if dimension in _dimensions(_CAPACITIES) | _dimensions(_CONDUCTANCES):
                is_heat_over_temperature = any(
                    at.power == -1 and not at.is_difference for at in self._uses_defining(part)
                )
                if is_heat_over_temperature or any(name in ENTROPIES for name in names_in(part)):
                    return True
                if dimension in _dimensions(_CAPACITIES) and names_in(part) and not self.is_heat_capacity(part):
                    return True
        return False

    def _uses_defining(self, part: Expression) -> list[Use]:
        line = self._lines.definitions.get(part.name) if isinstance(part, Variable) else None
        return self._uses.by_line[line] if line else []

    def is_heat_capacity(self, part: Expression) -> bool:
        if isinstance(part, Variable | Call):
            return part.name in HEAT_CAPACITIES
        return not names_in(part) and self._inference.dimension(part) in _dimensions(_CAPACITIES)

    def _is(self, part: Expression, noun: str, unit: str = "") -> bool:
        """Whether it is that constant, by its value or by a unit that only the constant has."""
        dimension, constant = self._inference.dimension(part), constant_of(value_of(self._lines.defined(part)))
        if constant and constant.noun == noun:
            return self._is_bare(part) or dimension == constant.unit.dimension
        return dimension in _dimensions(unit)

    def _is_bare(self, part: Expression) -> bool:
        return isinstance(self._lines.defined(part), Numeral)

    def _has_dimension(self, use: Use, units: str) -> bool:
        alike = (part for part, power in use.beside if power == use.power)
        return any(self._inference.dimension(part) in _dimensions(units) for part in alike)

    def _power_of_kelvin(self, part: Expression) -> float | None:
        dimension = self._inference.dimension(part)
        return None if dimension is None else dimension.power_of("K")


@cache
def _dimensions(units: str) -> frozenset[Dimension]:
    return frozenset(parse_unit(unit).dimension for unit in units.split())

"""A sheet, written out and resolved. It depends on no input's value, and never changes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet
from ihtlike.language.syntax import Node
from ihtlike.messages import Message
from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expressions import Expression, Rate, Variable
from ihtlike.system.names import RATE, applied_to, array_of, first_part, own_name, path_of, rate_name, subscript
from ihtlike.system.namespaces import Namespace
from ihtlike.system.origins import Origin
from ihtlike.system.resolving import Resolver
from ihtlike.units.unit import Unit

if TYPE_CHECKING:
    # A sheet with no section does not load them.
    from ihtlike.system.expand.sections.section import Section

Role = Literal["input", "unknown", "state", "rate", "initial", "final", "measured"]
_ROLES: dict[str, Role] = {RATE: "rate", "initial": "initial", "final": "final", "measured": "measured"}


@dataclass(eq=False)
class Symbol:
    """One scalar, or one whole array."""

    name: str
    system: "System" = field(repr=False)

    @property
    def own_name(self) -> str:
        return own_name(self.name)

    @property
    def path(self) -> str:
        return path_of(self.name)

    @property
    def case(self) -> str:
        head, rest = first_part(self.of or self.name)
        return head if rest and head in self.system.cases else ""

    @property
    def of(self) -> str:
        """The variable that a rate or an end value is of, or ""."""
        function, inside = applied_to(self.name)
        return inside if function else ""

    @property
    def rank(self) -> int:
        """How many indices its elements have. A scalar has none."""
        return self.system.ranks.get(self.name, 0)

    @property
    def role(self) -> Role:
        """An array is an input if all the lines that set its elements are."""
        if function := applied_to(self.name)[0]:
            return _ROLES.get(function, "unknown")
        if self.name in self.system.states:
            return "state"
        are_inputs = [equations.is_input or equations.is_tie for equations, _ in self.setters]
        return "input" if are_inputs and (all if self.rank else any)(are_inputs) else "unknown"

    @property
    def setters(self) -> list[tuple[EquationSet, int]]:
        """The equations whose whole left side it is, each with its row."""
        return self.system.setters.get(self.name, [])

    @property
    def description(self) -> str:
        """The comment on the first line that sets it, or else its rate."""
        for setters in (self.setters, self.system.setters.get(rate_name(self.name), [])):
            statements = (equations.origin.statement(row) for equations, row in setters)
            if commented := [statement for statement in statements if statement.comment]:
                return min(commented, key=lambda statement: statement.line).comment
        return ""

    @property
    def uses(self) -> list[tuple[Origin, int]]:
        """The places in equations where it is written, each with its row."""
        return self.system.mentions.get(self.name, [])


@dataclass(frozen=True, eq=False)
class System:
    """`uses` has each use of a component by its path, and `freed` the `?` that took each input away.

    The tables of symbols are made when they are first asked for, since a mesh may have a million names.
    """

    sheet: Sheet
    equations: list[EquationSet]
    directives: list[Form]
    resolver: Resolver
    cases: tuple[str, ...] = ()
    uses: dict[str, Namespace] = field(default_factory=dict)
    freed: dict[str, Origin] = field(default_factory=dict)
    messages: tuple[Message, ...] = ()
    sections: "Sequence[Section]" = ()
    # The unit that each input, and each variable that has a range, was typed in.
    typed_units: dict[str, Unit] = field(default_factory=dict)
    # The lines that `?` took away, which still say what their variables are.
    freed_inputs: Sequence[EquationSet] = ()

    @property
    def names(self) -> list[str]:
        """What a variable's `name_ids` are positions in."""
        return self.resolver.names

    @property
    def texts(self) -> dict[str, str]:
        """The inputs that are strings."""
        return self.resolver.texts

    @cached_property
    def case_namespaces(self) -> list[Namespace]:
        found = dict.fromkeys(equations.origin.namespace for equations in self.equations)
        return [namespace for namespace in found if namespace.path in self.cases]

    def with_equations(self, equations: Iterable[EquationSet]) -> "System":
        return replace(self, equations=[*self.equations, *equations])

    def expression(self, form: Form, node: Node, bound: Mapping[str, Expression] | None = None) -> Expression:
        """A part of a directive, a flag or a query. An array may stand in it whole, without its indices.

        `bound` has what the named indices of its target stand for.
        """
        return self.resolver.expression(node, self.resolver.context_of_directive(form, bound or {}))

    def condition(self, form: Form, node: Node, bound: Mapping[str, Expression] | None = None) -> Expression:
        return self.resolver.condition(node, self.resolver.context_of_directive(form, bound or {}))

    def origin(self, form: Form, node: Node) -> Origin:
        return self.resolver.context_of_directive(form, {}).origin(node)

    def section_of(self, name: str) -> "Section | None":
        """The section that a variable is a node or a result of."""
        name = applied_to(array_of(name))[1]
        return next((each for each in self.sections if f"{name}.".startswith(f"{each.name}.")), None)

    def symbol(self, name: str) -> Symbol:
        """For an element, that of its array."""
        return Symbol(array_of(name), self)

    @cached_property
    def symbols(self) -> dict[str, Symbol]:
        names = (name for variable in self._variables() for name in names_of(variable, self.names))
        return {name: Symbol(name, self) for name in dict.fromkeys(names)}

    def element_template(self, array: str, rank: int) -> str:
        """How its elements are spelt, with %d for each index: `cell[%d].T[%d]`."""
        pieces, placed, path = [], 0, path_of(array)
        while path:
            use = self.uses.get(path)
            own = use.rank - use.use.namespace.rank if use and use.use else 0
            pieces.append(own_name(path) + subscript(["%d"] * own))
            placed, path = placed + own, path_of(path)
        return ".".join([*reversed(pieces), own_name(array) + subscript(["%d"] * (rank - placed))])

    @cached_property
    def ranks(self) -> dict[str, int]:
        """How many indices each array has."""
        ranks: dict[str, int] = {}
        for variable in self._variables():
            if len(variable.children) > ranks.get(variable.name, 0):
                ranks[variable.name] = len(variable.children)
        # A component may have an array only as a whole, as in sum(L/k). Its key then says that it is one.
        for key in (each for each in self.equations if each.key_of):
            given, own = key.right, key.target
            lacking = ranks.get(given.name, 0) - len(given.children) if isinstance(given, Variable) else 0
            if lacking > 0 and own:
                ranks[own.name] = max(ranks.get(own.name, 0), len(own.children) + lacking)
        return ranks

    @cached_property
    def rates(self) -> list[Rate]:
        return [variable for variable in self._variables() if isinstance(variable, Rate)]

    @cached_property
    def states(self) -> frozenset[str]:
        return frozenset(name for rate in self.rates for name in names_of(rate.state, self.names))

    @property
    def time(self) -> str:
        """The variable that Der() is taken over, or ""."""
        return self.rates[0].time.name if self.rates else ""

    @cached_property
    def setters(self) -> dict[str, list[tuple[EquationSet, int]]]:
        found = defaultdict(list)
        for equations in self.equations:
            if target := equations.target:
                for row, name in enumerate(names_of(target, self.names, len(equations.form.statements))):
                    found[name].append((equations, row))
        return dict(found)

    @cached_property
    def mentions(self) -> dict[str, list[tuple[Origin, int]]]:
        found = defaultdict(list)
        for variable in self._variables():
            for row, name in enumerate(names_of(variable, self.names, len(variable.origin.form.statements))):
                found[name].append((variable.origin, row))
        return dict(found)

    def _variables(self) -> Iterator[Variable]:
        return (variable for equations in self.equations for variable in equations.variables)

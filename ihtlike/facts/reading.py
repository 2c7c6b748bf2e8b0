"""Syntax trees to lines. A loop is read once, an array is one variable, and the sheet's functions are written out."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ihtlike import limits
from ihtlike.facts import signatures
from ihtlike.facts.expressions import (
    BareNumber,
    Call,
    Expression,
    Line,
    Place,
    Power,
    Product,
    Quantity,
    Sum,
    Variable,
    is_numeral,
    value_of,
)
from ihtlike.language import syntax
from ihtlike.language.directives import Plot
from ihtlike.language.forms import Form
from ihtlike.language.plotting import as_expression, label_of
from ihtlike.language.sheet import Sheet, directive_of

# This many names that differ only in their digits, such as T1 to T900, are the nodes of a mesh that was written out.
MANY_NAMES = 200
_DIGITS = re.compile(r"[0-9]+")


@dataclass(frozen=True, slots=True)
class _Context:
    """`bound` has the parameters and the indices. `calling` has the functions that are being written out."""

    form: Form
    row: int
    bound: dict[str, Expression]
    calling: tuple[str, ...] = ()


class Reader:
    """`variables` are the names that patterns can match. `merges_names` reads a mesh's numbered names as one array."""

    def __init__(self, sheet: Sheet, *, merges_names: bool = True) -> None:
        self.sheet = sheet
        self.merged: dict[str, str] = _mesh_names(sheet.names) if merges_names else {}
        self.variables: dict[str, None] = {}
        self._budget = 0

    def equations(self, forms: Iterable[Form]) -> Iterator[Line]:
        for form in forms:
            ranges = [extent for loop in form.loops for extent in loop.tree.children]
            for row in self._distinct_rows(form):
                context = self._with_indices(self._begin(form, row), ranges)
                left, right = (self._read(side, context) for side in form.tree.children)
                # `pi = 3.14159` names the constant, which its uses are read as.
                if not (isinstance(left, BareNumber) and left.value == math.pi):
                    yield Line(left, right, "equation", form.statements[row].comment)

    def directives(self, forms: Iterable[Form]) -> Iterator[Line]:
        """To be read after the equations, whose variables their patterns match."""
        for form in forms:
            if isinstance(plot := directive_of(form), Plot):
                yield from self._plotted(form, plot)
            for subject, value, role in directive_of(form).assignments:
                context = self._begin(form, 0)
                if not isinstance(subject, syntax.Target):
                    yield Line(self._read(subject, context), self._read(value, context), role)
                    continue
                place = Place(form, subject)
                indices = re.findall(r"[^\W\d]\w*", subject.pattern.partition("[")[2])
                context.bound.update({name: BareNumber(place, (), math.nan) for name in indices})
                head = subject.pattern.partition("[")[0]
                is_pattern = "*" in head or "?" in head
                for name in self._matching(head) if is_pattern else [self.merged.get(head, head)]:
                    yield Line(Variable(place, (), name), self._read(value, context), role, "", is_pattern)

    def _plotted(self, form: Form, plot: Plot) -> Iterator[Line]:
        """An expression that is drawn is like a variable that is set to it."""
        for node in filter(None, (*plot.drawn, plot.against)):
            if expression := as_expression(node, lambda pattern: bool(self._matching(pattern))):
                value = self._read(expression, self._begin(form, 0))
                yield Line(Variable(Place(form, node), (), label_of(form, node)), value)

    def _matching(self, pattern: str) -> list[str]:
        wildcards = re.compile(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."))
        return [name for name in self.variables if wildcards.fullmatch(name)]

    def _distinct_rows(self, form: Form) -> Iterable[int]:
        """One row for each set of a long form's lines that have the same variables and the same exponents."""
        if len(form.statements) <= MANY_NAMES:
            return range(len(form.statements))
        columns: list[Any] = [np.zeros(len(form.statements))]
        for name_ids in form.names.values():
            distinct, positions = np.unique(name_ids, return_inverse=True)
            names = [self.merged.get(self.sheet.names[at], self.sheet.names[at]) for at in distinct.tolist()]
            columns.append(np.unique(names, return_inverse=True)[1][positions])
        exponents = (node.children[1] for node in form.tree.walk() if isinstance(node, syntax.Power))
        starts = {leaf.start for exponent in exponents for leaf in exponent.walk()}
        columns += [numbers for start, numbers in form.numbers.items() if start in starts]
        varying = [column for column in columns if (column != column[0]).any()]
        return sorted(np.unique(varying, axis=1, return_index=True)[1].tolist()) if varying else [0]

    def _begin(self, form: Form, row: int) -> _Context:
        self._budget = limits.EXPANSION + len(form.statements[row].code)
        return _Context(form, row, {})

    def _with_indices(self, context: _Context, ranges: Iterable[syntax.Node]) -> _Context:
        index = BareNumber(Place(context.form, context.form.tree, context.row), (), math.nan)
        names = [extent.name for extent in ranges if isinstance(extent, syntax.Range)]
        return replace(context, bound={**context.bound, **dict.fromkeys(names, index)})

    def _read(self, node: syntax.Node, context: _Context) -> Expression:
        place = Place(context.form, node, context.row)
        self._budget -= 1
        match node:
            case syntax.Number():
                numbers = context.form.numbers.get(node.start)
                value = node.value if numbers is None else float(numbers[context.row])
                return BareNumber(place, (), value, (value,))
            case syntax.Quantity():
                return Quantity(place, (), value_of(self._read(node.children[0], context), {}), node.unit)
            case syntax.Name():
                return self._name(node, place, context)
            case syntax.Element():
                return self._variable(node.name, place)
            case syntax.Call() if self._budget > 0:
                return self._call(node, place, context)
            case syntax.Group() | syntax.Unary(operator="+"):
                return self._read(node.children[0], context)
            case syntax.Unary():
                return _folded(Sum(place, (self._read(node.children[0], context),), (-1.0,)))
            case syntax.Chain():
                children = tuple(self._read(child, context) for child in node.children)
                signs = (1.0, *(1.0 if operator in "+*" else -1.0 for operator in node.operators))
                return _folded((Sum if node.operators[0] in "+-" else Product)(place, children, signs))
            case syntax.Power():
                base, exponent = (self._read(child, context) for child in node.children)
                if is_numeral(exponent) and math.isfinite(power := value_of(exponent, {})):
                    return _folded(Product(place, (base,), (power,)))
                return Power(place, (base, exponent))
        return Expression(place, ())

    def _name(self, node: syntax.Name, place: Place, context: _Context) -> Expression:
        name_ids = context.form.names.get(node.start)
        name = node.name if name_ids is None else self.sheet.names[name_ids[context.row]]
        if name in context.bound:
            return context.bound[name]
        if name == "pi" and not self._is_pi_a_quantity:
            return BareNumber(place, (), math.pi, (math.pi,))
        return self._variable(self.merged.get(name, name), place)

    def _variable(self, name: str, place: Place) -> Variable:
        self.variables[name] = None
        return Variable(place, (), name)

    @cached_property
    def _is_pi_a_quantity(self) -> bool:
        """Whether the sheet sets pi, to an inlet pressure say, and not to 3.14159."""
        forms = (form for form in self.sheet.equations if getattr(form.tree.children[0], "name", "") == "pi")
        settings = (form.text(form.tree.children[1]) for form in forms)
        return any(not text.startswith(("3.1", "22/7", "4*atan", "acos")) for text in settings)

    def _call(self, call: syntax.Call, place: Place, context: _Context) -> Expression:
        if call.name in self.sheet.functions:
            return self._written_out(call, place, context)
        name = call.name.lower()
        if name == "if" and len(call.children) == 3 and isinstance(call.children[0], syntax.Comparison):
            parts = (*call.children[0].children, *call.children[1:])
            return Call(place, tuple(self._read(part, context) for part in parts), "if", *signatures.CHOICE)
        if (name == "integral" and len(call.children) > 1) or (name == "derivative" and len(call.keys) == 2):
            return self._calculus(call, place, context)
        inside = self._with_indices(context, call.children)
        if any(call.keys):
            from ihtlike.library.declarations import arguments_in_order

            call = replace(call, children=arguments_in_order(call))
        nodes = [child for child in call.children if not isinstance(child, syntax.Range)]
        children = tuple(self._read(child, inside) for child in nodes)
        if name == "sqrt" and len(children) == 1:
            return _folded(Product(place, children, (0.5,)))
        if name == "der" and len(children) == 2:
            return Product(place, tuple(map(_change_in, children)), (1.0, -1.0))
        signature = signatures.signature_of(call, len(children)) if children else None
        if signature and name in ("lookupval", "interpolate"):
            folders = place.form.statements[0].source.folder, self.sheet.source.folder
            table = children[0].name if isinstance(children[0], Variable) else getattr(call.children[0], "value", "")
            pairs = zip(call.children[1::2], children[1::2], strict=True)
            columns = [node.value if isinstance(node, syntax.Text) else value_of(part, {}) for node, part in pairs]
            signature = signatures.of_lookup(str(table), columns, folders, place.span()) or signature
        return Call(place, children, call.name, *signature) if signature else Expression(place, children)

    def _calculus(self, call: syntax.Call, place: Place, context: _Context) -> Expression:
        """The variable stands for its limits, or its point, whose unit it has."""
        changes = []
        for at, node in enumerate(call.children[1:], 1):
            is_range = isinstance(node, syntax.Range)
            ends = tuple(
                self._read(end, context)
                for end in (node.children if is_range else [node])
                if not syntax.is_infinity(end)
            )
            variable = Call(
                place, ends, "the range", signatures.alike(len(ends)), signatures.AS_FIRST if ends else signatures.ANY
            )
            name = node.name if isinstance(node, syntax.Range) else call.keys[at] if call.keys else ""
            context = replace(context, bound={**context.bound, name: variable})
            changes.append(_change_in(variable))
        body = self._read(call.children[0], context)
        if call.keys:
            return Product(place, (_change_in(body), *changes), (1.0, -1.0))
        return Product(place, (body, *changes), (1.0,) * len(call.children))

    def _written_out(self, call: syntax.Call, place: Place, context: _Context) -> Expression:
        form = self.sheet.functions[call.name]
        definition = form.tree
        assert isinstance(definition, syntax.Function)
        arguments = tuple(self._read(child, context) for child in call.children)
        if call.name in context.calling or len(arguments) != len(definition.parameters):
            return Expression(place, arguments)
        bound = dict(zip(definition.parameters, arguments, strict=True))
        return self._read(definition.children[0], _Context(form, 0, bound, (*context.calling, call.name)))


def _change_in(expression: Expression) -> Expression:
    """A small change in a quantity, which has its unit, and is a difference even where that is a temperature."""
    return Sum(expression.place, (expression, expression), (1.0, -1.0))


def _folded(expression: Expression) -> Expression:
    """Arithmetic on bare numbers is one bare number."""
    numbers = [child for child in expression.children if isinstance(child, BareNumber) and child.numerals]
    if len(numbers) < len(expression.children):
        return expression
    numerals = tuple(numeral for number in numbers for numeral in number.numerals)
    return BareNumber(expression.place, (), value_of(expression, {}), numerals[:MANY_NAMES])


def _mesh_names(names: list[str]) -> dict[str, str]:
    """For each of the numbered names that come in hundreds, the first of its kind."""
    if len(names) <= MANY_NAMES:
        return {}
    stems = {name: _DIGITS.sub("#", name) for name in names if name[0] not in "0123456789."}
    counts = Counter(stems.values())
    firsts: dict[str, str] = {}
    return {name: firsts.setdefault(stem, name) for name, stem in stems.items() if counts[stem] > MANY_NAMES}

"""Syntax trees to expressions: says what each name refers to."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from math import inf, pi
from typing import TYPE_CHECKING

import numpy as np

from ihtlike import limits
from ihtlike.arrays import Bools, Ints
from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet
from ihtlike.language.syntax import Node
from ihtlike.messages import Span, fail
from ihtlike.system.calls import resolve_call
from ihtlike.system.context import Context, RowsDifferError
from ihtlike.system.expressions import (
    Clause,
    Comparison,
    Expression,
    Index,
    Logic,
    Number,
    Power,
    Product,
    Quantity,
    Range,
    Sum,
    Text,
    Variable,
    Where,
)
from ihtlike.system.names import joined
from ihtlike.system.namespaces import Line, Namespace
from ihtlike.system.origins import Origin

if TYPE_CHECKING:
    from ihtlike.library.fluids.ideal_gas import IdealGas

_MISPLACED: dict[type[Node], tuple[str, str]] = {
    syntax.Comparison: ("a comparison is not a number", "to choose between two values, write if(a < b, x, y)"),
    syntax.Comparisons: ("a comparison is not a number", "to choose between two values, write if(a < b, x, y)"),
    syntax.Logic: ("a condition is not a number", "to choose between two values, write if(a < b, x, y)"),
    syntax.Range: ("a range can only follow the first argument of sum() or integral()", ""),
    syntax.Slice: (
        "a range of elements can only be given a list, or stand alone in sum(), mean(), min() or max()",
        "repeat the equation with `for i = 1 .. N`",
    ),
    syntax.Free: ("? can only stand for a whole input, as in L = ?", ""),
    syntax.Text: ("a number is needed here, not text", ""),
}


def use_index(position: int) -> str:
    """What a directive in an array of uses calls the indices of that array."""
    return f"_use{position + 1}"


class Resolver:
    """`texts` are the strings, by name. `dotted` has each variable that was written with a dot, and so from outside."""

    def __init__(self, sheet: Sheet, root: Namespace) -> None:
        self.sheet, self.root = sheet, root
        self.names = list(sheet.names)
        self.texts: dict[str, str] = {}
        self.strings_read: set[str] = set()
        self.dotted: set[Variable] = set()
        self.called: dict[str, Origin] = {}
        self.ideal_gases: set[IdealGas] = set()
        self.members: dict[str, Callable[[syntax.Call, Context], Expression]] = {}
        self._surroundings: dict[tuple[Namespace, tuple[Form, ...]], tuple[Context, tuple[Clause, ...]]] = {}
        self._sets_pi: dict[Namespace, bool] = {}
        self._budget = 0

    def context_of(self, line: Line) -> tuple[Context, tuple[Clause, ...]]:
        """Starts on a line. Its clauses are those of the uses around it, and then of its own loops."""
        context, clauses = self._inside(line.namespace, line.loops)
        return self._starting(replace(context, form=line)), clauses

    def conditions(self) -> list[Where]:
        """Those around the lines that have been started on, also where they rule the line out."""
        return [clause for _, clauses in self._surroundings.values() for clause in clauses if isinstance(clause, Where)]

    def context_of_directive(self, form: Form, bound: Mapping[str, Expression]) -> Context:
        namespace = form.namespace if isinstance(form, Line) else self.root
        of_uses = tuple(bound[use_index(at)] for at in range(namespace.rank) if use_index(at) in bound)
        return self._starting(Context(form, namespace, bound, of_uses))

    def expression(self, node: Node, context: Context) -> Expression:
        resolved = self._resolved(node, context)
        if isinstance(resolved, Text):
            text = f'a number is needed here, not "{resolved.value}"'
            advice = f"{resolved.name} is a string, which only a function can take" if resolved.name else ""
            fail("call", text, context.origin(node).span(), help=advice)
        return resolved

    def argument(self, node: Node, context: Context) -> Expression:
        if isinstance(node, syntax.Text):
            return Text(context.origin(node), (), node.value)
        if syntax.is_infinity(node) and "infinity" not in context.bound and not self._is_infinity_a_variable:
            return Number(context.origin(node), (), -inf if getattr(node, "operator", "+") == "-" else inf)
        return self._resolved(node, context)

    def condition(self, node: Node, context: Context) -> Expression:
        origin = context.origin(node)
        match node:
            case syntax.Group():
                return self.condition(node.children[0], context)
            case syntax.Logic():
                return Logic(origin, tuple(self.condition(child, context) for child in node.children), node.operator)
            case syntax.Call(name="not", children=(inner,)) if not context.namespace.function("not"):
                return Logic(origin, (self.condition(inner, context),), "not")
            case syntax.Comparison():
                return _compared(origin, node.operator, *(self._operand(child, context) for child in node.children))
            case syntax.Equation():
                return _compared(origin, "==", *(self._operand(child, context) for child in node.children))
            case syntax.Comparisons():
                pairs = pairwise(self._operand(child, context) for child in node.children)
                parts = (_compared(origin, sign, *pair) for sign, pair in zip(node.operators, pairs, strict=True))
                return Logic(origin, tuple(parts), "and")
        advice = "compare two values with <, <=, >, >=, == or !=, as in i == 0 or i == N"
        return fail("call", "a condition is needed here, and this is no comparison", origin.span(), help=advice)

    def range(self, name: str, extent: Node, context: Context) -> Range:
        origin = context.origin(extent)
        ends = (
            (self.argument if syntax.is_infinity(end) else self.expression)(end, context) for end in extent.children
        )
        return Range(origin, tuple(ends), Index(origin, (), name))

    def renamed(self, variable: Variable, rename: Callable[[str], str]) -> Variable:
        name_ids = None if variable.name_ids is None else self._renamed_ids(variable.name_ids, rename)
        return Variable(variable.origin, variable.children, rename(variable.name), name_ids)

    def written_as_variable(self, name: str, namespace: Namespace) -> Span | None:
        """A place where one of the namespace's equations has this name as a variable."""
        for form in namespace.equations:
            for node in () if _binds(form, name) else form.tree.walk():
                if isinstance(node, syntax.Name | syntax.Element):
                    name_ids = form.names.get(node.start)
                    names = [node.name] if name_ids is None else [self.names[at] for at in name_ids.tolist()]
                    if name in names:
                        return form.span(node, names.index(name))
        return None

    def _starting(self, context: Context) -> Context:
        statement = context.form.statements[0]
        self._budget, self._statement = limits.EXPANSION + len(statement.code), statement
        return context

    def _inside(self, namespace: Namespace, loops: tuple[Form, ...]) -> tuple[Context, tuple[Clause, ...]]:
        """Kept, so that the lines of one loop share its indices."""
        if (namespace, loops) not in self._surroundings:
            found = self._in_loop(namespace, loops) if loops else self._in_use(namespace)
            self._surroundings[namespace, loops] = found
        return self._surroundings[namespace, loops]

    def _in_use(self, namespace: Namespace) -> tuple[Context, tuple[Clause, ...]]:
        if (use := namespace.use) is None:
            return Context(Form(Node(0, 0, ()), []), namespace, {}), ()
        context, clauses = self.context_of(use)
        nodes = use.tree.children[0].children if namespace.rank > use.namespace.rank else ()
        indices = (*context.indices, *(self.expression(node, context) for node in nodes))
        return Context(use, namespace, {}, indices), clauses

    def _in_loop(self, namespace: Namespace, loops: tuple[Form, ...]) -> tuple[Context, tuple[Clause, ...]]:
        context, clauses = self._inside(namespace, loops[:-1])
        context = self._starting(replace(context, form=loops[-1]))
        for node in loops[-1].tree.children:
            if isinstance(node, syntax.Range):
                extent = self.range(node.name, node, context)
                context, clauses = context.binding(extent.index), (*clauses, extent)
            else:
                assert isinstance(node, syntax.Where)
                origin, condition = context.origin(node), self.condition(node.children[0], context)
                clauses += (Where(origin, (condition if node.holds else Logic(origin, (condition,), "not"),)),)
        return context, clauses

    def _operand(self, node: Node, context: Context) -> Expression:
        return self.argument(node, context) if isinstance(node, syntax.Text) else self._resolved(node, context)

    def _resolved(self, node: Node, context: Context) -> Expression:
        self._budget -= 1
        if self._budget < 0:
            text = f"with its functions written out, this has more than {limits.EXPANSION:,} operations"
            fail("limit", text, self._statement.span(), help="name some of its parts as variables")
        origin = context.origin(node)
        match node:
            case syntax.Number():
                return Number(origin, (), node.value, context.form.numbers.get(node.start))
            case syntax.Name():
                return self._name(node, context)
            case syntax.Element():
                if node.name in context.bound:
                    fail("array", f"{node.name} is a single number here, so it takes no index", origin.span())
                return self._variable(node, context, self._each(node, context))
            case syntax.Call():
                return resolve_call(self, node, context)
            case syntax.Chain():
                signs = (1, *(1 if operator in "+*" else -1 for operator in node.operators))
                return (Sum if node.operators[0] in "+-" else Product)(origin, self._each(node, context), signs)
            case syntax.Power():
                return Power(origin, self._each(node, context))
            case syntax.Quantity():
                return Quantity(origin, self._each(node, context), node.unit)
            case syntax.Unary(operator="-"):
                return Sum(origin, self._each(node, context), (-1,))
            case syntax.Unary() | syntax.Group():
                return self.expression(node.children[0], context)
        text, advice = _MISPLACED[type(node)]
        return fail("call", text, origin.span(), help=advice)

    def _each(self, node: Node, context: Context) -> tuple[Expression, ...]:
        return tuple([self.expression(child, context) for child in node.children])

    def _name(self, node: syntax.Name, context: Context) -> Expression:
        if (bound := context.bound.get(node.name)) is not None:
            return bound
        if node.name == "pi" and (context.blamed or not self._is_pi_set(context.namespace)):
            return Number(context.origin(node), (), pi)
        variable = self._variable(node, context, ())
        if variable.name in self.texts:
            self.strings_read.add(variable.name)
            return Text(variable.origin, (), self.texts[variable.name], variable.name)
        return variable

    def _variable(
        self, node: syntax.Name | syntax.Element, context: Context, indices: tuple[Expression, ...]
    ) -> Variable:
        namespace, name_ids = context.namespace, context.form.names.get(node.start)
        name = namespace.qualified(node.name)
        if name_ids is not None:
            if self._is_particular[name_ids].any():
                raise RowsDifferError(node.start)
            if namespace.path:
                name_ids = self._renamed_ids(name_ids, namespace.qualified)
        is_own = name == joined(namespace.path, node.name)
        variable = Variable(context.origin(node), (*context.indices, *indices) if is_own else indices, name, name_ids)
        if "." in node.name:
            self.dotted.add(variable)
        return variable

    def _renamed_ids(self, name_ids: Ints, rename: Callable[[str], str]) -> Ints:
        distinct, positions = np.unique(name_ids, return_inverse=True)
        first = len(self.names)
        self.names += [rename(self.names[at]) for at in distinct.tolist()]
        return first + positions

    @cached_property
    def _is_particular(self) -> Bools:
        """For each of the sheet's names, whether it has a dot or is a string's, so that no other can stand for it."""
        strings = {name.rpartition(".")[2] for name in self.texts}
        return np.array(
            [name in strings or ("." in name and name[0] not in ".0123456789") for name in self.sheet.names]
        )

    def _is_pi_set(self, namespace: Namespace) -> bool:
        if namespace not in self._sets_pi:
            forms = (*namespace.equations, *(self.sheet.settings if self.sheet in namespace.bodies else ()))
            sides = (form.tree.children[0] for form in forms if not form.loops and form.tree.children)
            self._sets_pi[namespace] = any(isinstance(side, syntax.Name) and side.name == "pi" for side in sides)
        return self._sets_pi[namespace]

    @cached_property
    def _is_infinity_a_variable(self) -> bool:
        """Whether it stands anywhere but as a limit, or as the whole argument of one of the sheet's functions."""
        for parent in (node for form in (*self.sheet.equations, *self.sheet.settings) for node in form.tree.walk()):
            is_call = isinstance(parent, syntax.Call) and parent.name in self.sheet.functions
            may_be_a_limit = is_call or isinstance(parent, syntax.Range | syntax.Unary)
            if not may_be_a_limit and any(map(syntax.is_infinity, parent.children)):
                return True
        return False


def _compared(origin: Origin, operator: str, left: Expression, right: Expression) -> Comparison:
    strings = [side for side in (left, right) if isinstance(side, Text)]
    if len(strings) == 1:
        advice = 'a string is set as in fluid = "Water"'
        fail("call", f'"{strings[0].value}" can only be compared with another string', origin.span(), help=advice)
    if strings and operator not in ("==", "!="):
        fail("call", "strings can only be compared with == or !=", origin.span())
    return Comparison(origin, (left, right), operator)


def _binds(form: Form, name: str) -> bool:
    """Whether the name is that of a range in it, or of a derivative's point."""
    nodes = (node for part in (form, *form.loops) for node in part.tree.walk())
    return any(
        (isinstance(node, syntax.Range) and node.name == name)
        or (isinstance(node, syntax.Call) and node.name.lower() == "derivative" and name in node.keys)
        for node in nodes
    )

"""Syntax trees to values. Loops become index arithmetic, and calls are written out."""

from collections.abc import Hashable
from dataclasses import replace
from math import inf, pi

import numpy as np

from ihtlike import limits
from ihtlike.arrays import Floats, Ints, collapse, ranges
from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.syntax import Node
from ihtlike.library.operation import ADD, DIVIDE, MULTIPLY, NEGATE, POWER, SUBTRACT, Operation
from ihtlike.messages import fail, number, warning
from ihtlike.model.calls import lower_call
from ihtlike.model.context import Context, SheetKnowledge
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Applied, ArrayElement, Constant, Place, Scalar, Total, Value
from ihtlike.units.unit import Unit

_BINARY = {"+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE}
_LONG_SUM = 40
_LARGEST_INDEX = 10**9


class Lowering:
    """Lowers the expressions of one form. Equal subexpressions become one value."""

    def __init__(self, form: Form, early: SheetKnowledge) -> None:
        self.early = early
        self.root = Scope(len(form.statements))
        self._statement = form.statements[0]
        self._values: dict[Hashable, Value] = {}
        self._budget = limits.EXPANSION + len(self._statement.code)
        self._looped_operations = 0
        self.context = Context(form, self.root, {})
        for loop in form.loops:
            for extent in loop.tree.children:
                self.context = self.enter(extent, replace(self.context, form=loop), limits.EQUATIONS)
        self.context = replace(self.context, form=form)

    def lower(self, node: Node, context: Context) -> Value:
        self._budget -= 1
        if self._budget < 0:
            text = f"with its functions written out, this has more than {limits.EXPANSION:,} operations"
            fail("limit", text, self._statement.span(), help="name some of its parts as variables")
        place = context.place(node)
        match node:
            case syntax.Number():
                return self.constant(context.form.numbers.get(node.start, node.value), place)
            case syntax.Quantity():
                return self._in_si(self.lower(node.children[0], context), node.unit, place)
            case syntax.Name():
                return self._name(node, context)
            case syntax.Element():
                return self._element(node, context)
            case syntax.Call():
                return lower_call(self, node, context)
            case syntax.Chain():
                return self._chain(node, [self.lower(child, context) for child in node.children], context)
            case syntax.Power():
                return self.apply(POWER, place, *[self.lower(child, context) for child in node.children])
            case syntax.Unary(operator="-"):
                return self.apply(NEGATE, place, self.lower(node.children[0], context))
            case syntax.Unary() | syntax.Group():
                return self.lower(node.children[0], context)
            case syntax.Comparison():
                fail("call", "a comparison can only be the first argument of if()", place.span())
            case syntax.Range():
                fail("call", "a range can only follow the first argument of sum() or integral()", place.span())
        return fail("call", "a number is needed here, not text", place.span())

    def lower_or_infinity(self, node: Node, context: Context) -> Value:
        if syntax.is_infinity(node) and "infinity" not in context.bound and not self.early.is_infinity_a_variable:
            return self.constant(-inf if getattr(node, "operator", "+") == "-" else inf, context.place(node))
        return self.lower(node, context)

    def apply(self, operation: Operation, place: Place, *arguments: Value) -> Value:
        key = (operation, arguments)
        if key not in self._values:
            scope = max((argument.scope for argument in arguments), key=lambda scope: scope.depth)
            self._charge(scope.size)
            self._values[key] = Applied(place, scope, operation, arguments)
        return self._values[key]

    def constant(self, values: Floats | float, place: Place) -> Value:
        key = values if isinstance(values, float) else ("numbers", values.tobytes())
        if key not in self._values:
            self._values[key] = Constant(place, self.root, np.atleast_1d(values))
        return self._values[key]

    def enter(self, extent: Node, context: Context, most: int) -> Context:
        """The context inside a range."""
        assert isinstance(extent, syntax.Range)
        outer = context.scope
        ends = (self._whole(end, self.lower(end, context), context, "limit") for end in extent.children)
        first, last = (np.broadcast_to(end, outer.size) for end in ends)
        counts = np.maximum(last - first + 1, 0)
        if context.is_live is not None:
            counts = counts * context.is_live
        elif outer.size and _counts_down(extent, first, last):
            text = f"this range runs from {first[0]} down to {last[0]}, and so has no passes"
            advice = "the order of the equations does not matter, so put the smaller limit first"
            remark = warning("empty-loop", text, context.place(extent).span(), help=advice, names=[extent.name])
            self.early.remarks.setdefault(text, remark)
        if counts.sum() > most:
            text = f"this range has {counts.sum():,} passes in all, and the limit is {most:,}"
            fail("limit", text, context.place(extent).span())
        self._charge(limits.PASS_COST * int(counts.sum()))
        counts = counts.astype(np.intp)
        index = ranges(first, counts).astype(np.int32)
        scope = Scope(len(index), outer, np.repeat(np.arange(outer.size, dtype=np.int32), counts), extent.name, index)
        value = Constant(context.place(extent), scope, index.astype(float), is_index=True)
        return replace(context, scope=scope, bound={**context.bound, extent.name: value}, is_live=None)

    def _charge(self, operations: int) -> None:
        """Called before the memory is taken, so that a sheet too large to hold is refused at once."""
        self._looped_operations += operations
        if self._looped_operations > limits.LOOPED_OPERATIONS:
            text = f"with its loops written out, this is past the limit of {limits.LOOPED_OPERATIONS:,} operations"
            fail("limit", text, self._statement.span(), help="use fewer passes")

    def _in_si(self, number: Value, unit: Unit, place: Place) -> Value:
        if isinstance(number, Constant):
            values = unit.to_si(number.values)
            return self.constant(float(values[0]) if len(values) == 1 else values, place)
        if unit.offset:
            number = self.apply(ADD, place, number, self.constant(unit.offset, place))
        return number if unit.scale == 1 else self.apply(MULTIPLY, place, number, self.constant(unit.scale, place))

    def _name(self, node: syntax.Name, context: Context) -> Value:
        place = context.place(node)
        if (bound := context.bound.get(node.name)) is not None:
            if isinstance(bound, str):
                fail("call", f'a number is needed here, not "{bound}"', place.span())
            return bound
        name_ids = context.form.names.get(node.start)
        if name_ids is None and node.name == "pi" and (context.blamed or not self.early.is_pi_a_variable):
            return self.constant(pi, place)
        key = node.name if name_ids is None else name_ids.tobytes()
        if key not in self._values:
            self._values[key] = Scalar(place, self.root, node.name, name_ids)
        return self._values[key]

    def _element(self, node: syntax.Element, context: Context) -> Value:
        place = context.place(node)
        if node.name in context.bound:
            fail("array", f"{node.name} is a single number here, so it takes no index", place.span())
        indices = [self.lower(child, context) for child in node.children]
        # Each branch of an `if` has its own live instances, so its elements are never shared.
        key = (node.name, context.scope, *indices) if context.is_live is None else object()
        if key not in self._values:
            self._charge(limits.ELEMENT_COST * context.scope.size)
            columns = [self._whole(*index, context, "index") for index in zip(node.children, indices, strict=True)]
            self._values[key] = ArrayElement(place, context.scope, node.name, columns, context.is_live)
        return self._values[key]

    def _chain(self, node: syntax.Chain, operands: list[Value], context: Context) -> Value:
        if len(operands) > _LONG_SUM and node.operators[0] in "+-" and not context.writes_out_sums:
            signs = [1, *(1 if operator == "+" else -1 for operator in node.operators)]
            return Total(context.place(node), context.scope, list(zip(signs, operands, strict=True)), context.scope)
        value = operands[0]
        for operator, child, operand in zip(node.operators, node.children[1:], operands[1:], strict=True):
            so_far = Node(node.start, child.end, ())
            value = self.apply(_BINARY[operator], context.place(so_far), value, operand)
        return value

    def _whole(self, node: Node, value: Value, context: Context, role: str) -> Ints:
        values = context.scope.lift(self.early.evaluate(value, role), value.scope)
        if context.is_live is not None:
            values = np.where(context.is_live, values, 0.0)
        whole = np.rint(values)
        is_large = np.abs(whole) > _LARGEST_INDEX
        wrong = np.flatnonzero(is_large | ~(np.abs(values - whole) <= 1e-9))
        if len(wrong) and context.scope.size:
            row, indices = context.scope.describe(int(wrong[0]))
            text = f"this {role} is {number(values[wrong[0]], 12)}" + (f" at {indices}" if indices else "")
            span = context.place(node).span(row)
            if is_large[wrong[0]]:
                fail("limit", f"{text}, past the limit of {_LARGEST_INDEX:,}", span)
            fail("array", f"{text}, which is not a whole number", span, help="round(), floor() or ceil() makes it one")
        return collapse(np.nan_to_num(whole).astype(np.int64))


def _counts_down(extent: syntax.Range, first: Ints, last: Ints) -> bool:
    """Whether a range looks reversed. One such as `2 .. N - 1` is rightly empty for a small N."""
    is_first_fixed, is_last_fixed = (isinstance(end, syntax.Number) for end in extent.children)
    if is_first_fixed:
        return is_last_fixed and bool((first > last).all())
    return bool((first > last + 1).all())

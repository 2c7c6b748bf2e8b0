"""Resolves a call: of one that has a form of its own, such as `if`, of the sheet's function, or of a built-in one."""

from dataclasses import replace
from functools import partial

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.quantities import is_unit_alone
from ihtlike.library.mathematics import FUNCTIONS, find_operation
from ihtlike.messages import fail
from ihtlike.system.call_errors import fail_arity, fail_called_variable, fail_keys, is_variable_called
from ihtlike.system.context import Context, Resolving, one_name
from ihtlike.system.expressions import (
    Application,
    Choice,
    Derivative,
    EndValue,
    Expression,
    FunctionCall,
    Index,
    Integral,
    Number,
    PlainNumber,
    Product,
    Quantity,
    Range,
    Rate,
    Reduction,
    Sum,
    Variable,
    variables_in,
)
from ihtlike.system.names import end_name, joined, rate_name
from ihtlike.system.namespaces import Namespace


def resolve_call(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    origin, name = context.origin(call), call.name.lower()
    if context.blamed is None:
        own = context.namespace.function(call.name)
        if _could_be_a_product(call) and (own or _SPECIAL.get(name) is not _reduction):
            if call.name in context.bound:
                fail_called_variable(call.name, origin.span())
            resolver.called.setdefault(context.namespace.qualified(call.name), origin)
        if call.keys and (own or find_operation(call.name)):
            fail_keys(call, context, f"{call.name}(...)")
        if own:
            return _written_out(resolver, *own, call, context)
        if member := resolver.members.get(context.namespace.qualified(call.name)):
            resolver.called.pop(context.namespace.qualified(call.name), None)
            return member(call, context)
    if special := _SPECIAL.get(name):
        return special(resolver, call, context)
    if any(isinstance(child, syntax.Range) for child in call.children):
        fail("call", "only sum(), mean(), min(), max() and integral() take a range", origin.span())
    if (operation := find_operation(call.name)) is None:
        # Imported late, so that a sheet with no use for the library does not load it.
        from ihtlike.system.library_calls import library_call

        return library_call(resolver, call, context)
    arguments = tuple(resolver.expression(child, context) for child in call.children)
    if len(arguments) != operation.arity:
        parameters = next(parameters for known, parameters, _ in FUNCTIONS if known is operation)
        fail_arity(call, context, operation.arity, f"{operation.name}({parameters})")
    return Application(origin, arguments, operation)


def _could_be_a_product(call: syntax.Call) -> bool:
    """`k(x)` may be `k*(x)` with its * left out. `k(x, y)` cannot, so there k may be a variable too."""
    return len(call.children) == 1 and not call.keys and not isinstance(call.children[0], syntax.Text)


def _written_out(resolver: Resolving, form: Form, home: Namespace, call: syntax.Call, context: Context) -> Expression:
    definition = form.tree
    assert isinstance(definition, syntax.Function)
    if definition.name in context.calling:
        cycle = " -> ".join([*context.calling[context.calling.index(definition.name) :], definition.name])
        fail("function", f"the function {definition.name} calls itself: {cycle}", context.origin(call).span())
    if len(call.children) != len(definition.parameters):
        fail_arity(call, context, len(definition.parameters), f"{definition.name}({', '.join(definition.parameters)})")
    arguments = tuple(resolver.argument(child, context) for child in call.children)
    bound = dict(zip(definition.parameters, arguments, strict=True))
    inside = Context(form, home, bound, context.indices[: home.rank], (*context.calling, definition.name))
    body = resolver.expression(definition.children[0], inside)
    return FunctionCall(context.origin(call), (body,), definition.name, arguments)


def _if(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    if len(call.children) != 3:
        fail_arity(call, context, 3, "if(a < b, x, y)")
    condition = resolver.condition(call.children[0], context)
    branches = (resolver.expression(branch, context) for branch in call.children[1:])
    return Choice(context.origin(call), (condition, *branches))


def _reduction(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    """Over ranges, over a range of elements, over whole arrays, or over the arguments themselves."""
    origin, name, (body, *others) = context.origin(call), call.name.lower(), call.children or (call,)
    ranges: list[Range] = []
    if others and name != "sum" and not any(isinstance(other, syntax.Range) for other in others):
        arguments = tuple(resolver.expression(child, context) for child in call.children)
        if operation := find_operation(name):
            return Application(origin, arguments, operation)
        total = Sum(origin, arguments, (1,) * len(arguments))
        return Product(origin, (total, Number(origin, (), float(len(arguments)))), (1, -1))
    if not call.children or call.keys or not all(isinstance(other, syntax.Range) for other in others):
        advice = f"write {name}(q[i], i = 1 .. N), or {name}(q) for the whole array"
        fail("call", f"{name}() takes a term and a range", origin.span(), help=advice)
    for extent in others:
        assert isinstance(extent, syntax.Range)
        ranges.append(resolver.range(extent.name, extent, context))
        context = context.binding(ranges[-1].index)
    if isinstance(body, syntax.Element):
        indices = list(body.children)
        for at, index in enumerate(indices):
            if isinstance(index, syntax.Slice):
                ranges.append(resolver.range(f"index {at + 1}", index, context))
                context = context.binding(ranges[-1].index)
                indices[at] = syntax.Name(index.start, index.end, (), ranges[-1].index.name)
        body = replace(body, children=tuple(indices))
    term = resolver.expression(body, context)
    for variable in () if ranges else variables_in(term):
        one_name(variable)
    return Reduction(origin, (term, *ranges), name)


def _integral(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    _check_not_a_variable(resolver, call, context)
    origin, (body, *extents) = context.origin(call), call.children or (call,)
    if not extents or not all(isinstance(extent, syntax.Range) for extent in extents):
        advice = "write integral(h(x), x = 0 .. L)"
        fail("call", "integral() takes an expression and a range", origin.span(), help=advice)
    assert isinstance(extents[0], syntax.Range)
    if len(extents) > 1:
        # As in a sum, the first range is the outermost.
        body = replace(call, children=(body, *extents[1:]))
    extent = resolver.range(extents[0].name, extents[0], context)
    integrand = resolver.expression(body, context.binding(extent.index))
    if extent.index not in integrand.walk() and resolver.written_as_variable(extent.index.name, context.namespace):
        _fail_independent(extent.index.name, "integrand", body, context)
    return Integral(origin, (integrand, extent))


def _derivative(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    _check_not_a_variable(resolver, call, context)
    origin = context.origin(call)
    if len(call.keys) != 2 or call.keys[0]:
        advice = "write derivative(T(x), x = 0); for a differential equation, write Der(T, x)"
        fail("call", "derivative() takes an expression and a point", origin.span(), help=advice)
    body, where = call.children
    point, index = resolver.expression(where, context), Index(context.origin(where), (), call.keys[1])
    expression = resolver.expression(body, context.binding(index))
    if index not in expression.walk():
        _fail_independent(index.name, "expression", body, context)
    return Derivative(origin, (expression, point), index)


def _check_not_a_variable(resolver: Resolving, call: syntax.Call, context: Context) -> None:
    if len(call.children) == 1 and is_variable_called(resolver, call, context):
        fail_called_variable(call.name, context.origin(call).span())


def _fail_independent(name: str, noun: str, body: syntax.Node, context: Context) -> None:
    advice = f"a variable has just one value; to make it vary with {name}, define it as in `function f({name}) = ...`"
    fail("call", f"{name} does not occur in this {noun}", context.origin(body).span(), help=advice, names=[name])


def _end_value(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    origin, end = context.origin(call), call.name.lower()
    if len(call.children) != 1:
        fail_arity(call, context, 1, f"{end}(T)")
    if not isinstance(variable := resolver.expression(call.children[0], context), Variable):
        advice = f"name the expression, as in q = h*A*(T - Tinf), and write {end}(q)"
        fail("call", f"the argument of {end}() must be a variable", origin.span(), help=advice)
    named, namespace = variable, context.namespace
    if namespace.case and variable.name in namespace.shared.values():
        # A case shares the sheet's time, but may stop at another.
        named = resolver.renamed(variable, partial(joined, namespace.case))
    named = resolver.renamed(named, partial(end_name, end))
    return EndValue(origin, named.children, named.name, named.name_ids, of=variable)


def _rate(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    if len(call.children) != 2:
        fail_arity(call, context, 2, "Der(y, t)")
    origin = context.origin(call)
    state, time = (resolver.expression(child, context) for child in call.children)
    if not isinstance(state, Variable) or not isinstance(time, Variable) or time.children:
        advice = "to differentiate an expression, name it: E = m*c*T, then Der(E, t)"
        fail("call", "both arguments of Der() must be variables", origin.span(), help=advice)
    named = resolver.renamed(state, rate_name)
    return Rate(origin, named.children, named.name, named.name_ids, state=state, time=time)


def _plain_number(resolver: Resolving, call: syntax.Call, context: Context) -> Expression:
    _check_not_a_variable(resolver, call, context)
    origin = context.origin(call)
    if len(call.children) != 2 or call.keys or not is_unit_alone(one := call.children[1]):
        fail("call", "number() takes a quantity and a unit", origin.span(), help="write number(T, [°F])")
    assert isinstance(one, syntax.Quantity)
    quantity = resolver.expression(call.children[0], context)
    zero = Quantity(origin, (Number(origin, (), 0.0),), one.unit)
    size = Quantity(origin, (Number(origin, (), 1.0),), one.unit.as_difference())
    counted = Sum(origin, (quantity, zero), (1, -1)) if one.unit.is_temperature else quantity
    return PlainNumber(origin, (counted, size), (1, -1), quantity, one.unit)


_SPECIAL = {
    "number": _plain_number,
    "if": _if,
    **dict.fromkeys(("sum", "mean", "min", "max"), _reduction),
    "der": _rate,
    "integral": _integral,
    "derivative": _derivative,
    "initial": _end_value,
    "final": _end_value,
}

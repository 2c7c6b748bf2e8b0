"""Values that are needed before solving: loop limits and indices, which must follow from the inputs directly."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet
from ihtlike.messages import Message, Span, WorksheetError, fail_unfinished
from ihtlike.model.lowering import Lowering
from ihtlike.model.tape import Applied, ArrayElement, Constant, Picked, Place, Scalar, Total, Value, arguments_first


class _NotEarlyError(Exception):
    def __init__(self, name: str, place: Place) -> None:
        self.name, self.place = name, place


@dataclass
class EarlyValues:
    """What all the statements of one sheet share while they are lowered.

    `given` overrides the sheet's inputs. `consulted` collects the names that the model's structure depends on.
    """

    sheet: Sheet
    given: Mapping[str, float]
    names: list[str] = field(init=False)
    consulted: set[str] = field(default_factory=set)
    called: dict[str, Place] = field(default_factory=dict)
    # The notes and warnings met on the way, by their text, so that each is given once.
    remarks: dict[str, Message] = field(default_factory=dict)
    # Each Der(): its state, and the variable that it is taken over.
    derivatives: list[tuple[Scalar | ArrayElement, Scalar, Place]] = field(default_factory=list)
    # The variables that initial() or final() is taken of.
    at_ends: list[Scalar | ArrayElement] = field(default_factory=list)
    _known: dict[str, float | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.names = list(self.sheet.names)

    def evaluate(self, value: Value, role: str) -> Floats:
        try:
            return self._evaluate(value)
        except _NotEarlyError as problem:
            text = f"this {role} needs {problem.name}, which is not known before solving"
            advice = f"give it directly, as `{problem.name} = 10` or from other inputs; an index needs its `for` line"
            if role == "index":
                advice += "; to group terms, use round brackets"
            fail_unfinished("array", text, problem.place.span(), help=advice, names=[problem.name])

    def attempt(self, value: Value) -> Floats | None:
        try:
            return self._evaluate(value)
        except _NotEarlyError:
            return None

    def value_of(self, name: str) -> float | None:
        """That of a variable, if it follows from the inputs."""
        value = self.given[name] if name in self.given else self._defined(name)
        return None if value is None else float(value)

    def derivative(self, state: Value, time: Scalar, place: Place) -> Value | None:
        if not isinstance(state, Scalar | ArrayElement):
            return None
        self.derivatives.append((state, time, place))
        return self._named_after(state, "Der", place)

    def end_value(self, end: str, variable: Value, place: Place) -> Value | None:
        if not isinstance(variable, Scalar | ArrayElement):
            return None
        self.at_ends.append(variable)
        return self._named_after(variable, end, place)

    def _named_after(self, variable: Scalar | ArrayElement, function: str, place: Place) -> Value:
        """A variable of its own, such as `Der(T)` or `final(T)`."""
        named = replace(variable, place=place, name=f"{function}({variable.name})")
        if isinstance(named, Scalar) and named.name_ids is not None:
            first = len(self.names)
            self.names += [f"{function}({name})" for name in self.names_of(named.name_ids)]
            named.name_ids = np.arange(first, len(self.names))
        return named

    def names_of(self, name_ids: Ints) -> list[str]:
        return [self.names[at] for at in name_ids.tolist()]

    @cached_property
    def is_pi_a_variable(self) -> bool:
        return "pi" in self.given or any(side == 0 for _, _, side in self._definitions.get("pi", ()))

    @cached_property
    def is_infinity_a_variable(self) -> bool:
        """Whether it stands anywhere but as a limit, or as the whole argument of one of the sheet's functions."""
        if "infinity" in self.given or "infinity" in self._definitions:
            return True
        for parent in (node for form in self.sheet.equations for node in form.tree.walk()):
            is_call = isinstance(parent, syntax.Call) and parent.name in self.sheet.functions
            may_be_a_limit = is_call or isinstance(parent, syntax.Range | syntax.Unary)
            if not may_be_a_limit and any(map(syntax.is_infinity, parent.children)):
                return True
        return False

    def written_as_variable(self, name: str, *, arrays_too: bool = True) -> Span | None:
        """A place where an equation has this name as a variable."""
        kinds = (syntax.Name, syntax.Element) if arrays_too else (syntax.Name,)
        for form in self.sheet.equations:
            for node in () if _binds(form, name) else form.tree.walk():
                if isinstance(node, kinds):
                    name_ids = form.names.get(node.start)
                    if name in (names := [node.name] if name_ids is None else self.names_of(name_ids)):
                        return form.span(node, names.index(name))
        return None

    @cached_property
    def _definitions(self) -> dict[str, list[tuple[Form, int, int]]]:
        """For each name or element that is one whole side of an equation outside loops: its form, row and side."""
        found = defaultdict(list)
        for form in self.sheet.equations:
            for side, node in enumerate(() if form.loops else form.tree.children):
                rows = range(len(form.statements))
                if isinstance(node, syntax.Name):
                    name_ids = form.names.get(node.start)
                    names = [node.name] * len(rows) if name_ids is None else self.names_of(name_ids)
                elif isinstance(node, syntax.Element) and all(isinstance(at, syntax.Number) for at in node.children):
                    names = [form.text(node, row).replace(" ", "") for row in rows]
                else:
                    continue
                for row, name in enumerate(names):
                    found[name].append((form, row, side))
        return found

    def _lookup(self, name: str, place: Place) -> float:
        if name not in self._known:
            # None while it is being worked out, which ends a cycle of definitions.
            self._known[name] = None
            self._known[name] = self.given[name] if name in self.given else self._defined(name)
        self.consulted.add(name)
        if (value := self._known[name]) is None:
            raise _NotEarlyError(name, place)
        return value

    def _defined(self, name: str) -> float | None:
        # The shortest first, so that an input is preferred to an equation that merely mentions the name.
        candidates = sorted(self._definitions.get(name, ()), key=lambda at: (at[2], len(at[0].statements[at[1]].code)))
        for form, row, side in candidates[:20]:
            single = Form.of(form.statements[row])
            try:
                lowering = Lowering(single, self)
                values = self.attempt(lowering.lower(single.tree.children[1 - side], lowering.context))
            except WorksheetError:
                continue
            if values is not None:
                # An array, where a study gives an input's values at many points.
                value: float = values[0]
                return value
        if name == "pi":
            return np.pi
        return None

    def _evaluate(self, root: Value) -> Floats:
        results: dict[Value, Floats] = {}
        for value in arguments_first(root):
            match value:
                case Constant():
                    results[value] = value.values
                case Applied():
                    lifted = (value.scope.lift(results[argument], argument.scope) for argument in value.arguments)
                    results[value] = value.operation(*lifted)
                case Scalar():
                    names = [value.name] if value.name_ids is None else self.names_of(value.name_ids)
                    results[value] = np.array([self._lookup(name, value.place) for name in names])
                case ArrayElement():
                    rows, inverse = np.unique(np.broadcast_arrays(*value.indices), axis=1, return_inverse=True)
                    names = [f"{value.name}[{','.join(map(str, row))}]" for row in rows.T.tolist()]
                    results[value] = np.array([self._lookup(name, value.place) for name in names])[inverse.ravel()]
                case Picked():
                    results[value] = self._total(value.source)[value.positions]
                case Total():
                    results[value] = self._total(value)
        return results[root]

    def _total(self, total: Total) -> Floats:
        inner, outer = total.inner, total.scope
        terms = sum(sign * inner.lift(self._evaluate(part), part.scope) for sign, part in total.parts)
        owners = np.broadcast_to(inner.lift(np.arange(outer.size), outer), inner.size)
        return np.bincount(owners, np.broadcast_to(terms, inner.size), outer.size).astype(float)


def _binds(form: Form, name: str) -> bool:
    """Whether the name is that of a range in it, or of a derivative's point."""
    nodes = (node for part in (form, *form.loops) for node in part.tree.walk())
    return any(
        (isinstance(node, syntax.Range) and node.name == name)
        or (isinstance(node, syntax.Call) and node.name.lower() == "derivative" and name in node.keys)
        for node in nodes
    )


def derivative_name(state: str) -> str:
    return f"Der({state})"


def is_derivative(name: str) -> bool:
    return name.startswith("Der(")


def is_internal(name: str) -> bool:
    """Whether it stands for a derivative, for a value at an end, or for a condition. No such variable is shown."""
    return "(" in name

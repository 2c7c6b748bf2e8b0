"""Copies a component's lines for each of its uses. An array of uses is one copy, with more indices."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ihtlike import limits
from ihtlike.language import syntax
from ihtlike.language.directives import Integrate, Uncertain
from ihtlike.language.forms import Form
from ihtlike.language.reading import Block, Body
from ihtlike.language.sheet import Sheet, directive_of
from ihtlike.library.whole_models import component_called
from ihtlike.messages import fail
from ihtlike.system.names import joined
from ihtlike.system.namespaces import Line, Namespace


@dataclass
class Expansion:
    """Every line of a sheet in its namespace, with those of each use. `blocks` are the others, such as sections."""

    sheet: Sheet
    equations: list[Line] = field(default_factory=list)
    directives: list[Line] = field(default_factory=list)
    blocks: list[tuple[Block, Line]] = field(default_factory=list)
    uses: dict[str, Namespace] = field(default_factory=dict)
    copies: int = 0
    copied_lines: int = 0

    def add(self, body: Body, namespace: Namespace, level: int) -> None:
        _check_block_names(body)
        for form in body.equations:
            call = form.tree.children[1]
            if isinstance(call, syntax.Call) and (found := _component(call.name, namespace)):
                for single in _one_by_one(form):
                    self._add_use(Line.placed(single, namespace, level), *found)
            else:
                self.equations.append(Line.placed(form, namespace, level))
        self.directives += [Line.placed(form, namespace, level) for form in body.directives]
        others = (block for block in body.blocks if block.kind not in ("component", "case"))
        self.blocks += [(block, Line.placed(block.heading, namespace, level)) for block in others]

    def count_copy(self, made_by: Form, bodies: Iterable[Body]) -> None:
        self.copies += 1
        self.copied_lines += sum(len(body.equations) + len(body.directives) for body in bodies)
        advice = "make the uses an array, as `cell[i] = ...` in a `for` loop, which counts as one copy"
        if self.copies > limits.COPIES:
            text = f"the sheet has more than {limits.COPIES:,} uses and cases, which is the limit"
            fail("limit", text, made_by.statements[0].span(), help=advice)
        if self.copied_lines > limits.COPIED_LINES:
            text = f"the sheet's uses and cases have more than {limits.COPIED_LINES:,} lines in all, which is the limit"
            fail("limit", text, made_by.statements[0].span(), help=advice)

    def _add_use(self, use: Line, component: Block, home: Namespace) -> None:
        name, call = use.tree.children
        assert isinstance(call, syntax.Call)
        if not isinstance(name, syntax.Name | syntax.Element) or "." in name.name:
            advice = f"write first = {call.name}(...), and then use its variables, as first.q"
            fail("component", "the use of a component needs a plain name", use.span(name), help=advice)
        _check_use(use, name, call, component)
        self.count_copy(use, [component.body])
        caller = use.namespace
        path, rank = joined(caller.path, name.name), caller.rank + len(name.children)
        if earlier := self.uses.get(path):
            _check_same_array(use, name.name, earlier, component, rank)
        shared = self._shared(component, call, caller)
        namespace = Namespace(path, (component.body,), home, use, component, caller.case, rank, shared)
        self.uses.setdefault(path, namespace)
        self.equations += _keys(use, name, call, namespace)
        self.add(component.body, namespace, use.level + 1)

    def _shared(self, component: Block, call: syntax.Call, caller: Namespace) -> dict[str, str]:
        """A component has the sheet's time, unless it uses that name for an input of its own, such as a thickness."""
        keys = dict(zip(call.keys, call.children, strict=False))
        sides = (form.tree.children[0] for form in component.body.equations)
        taken = {*keys, *(side.name for side in sides if isinstance(side, syntax.Name))}
        shared = {name: name for name in self.times - taken}
        for name in _times_in(component.body.equations):
            given = keys.get(name)
            shared[name] = caller.qualified(given.name) if isinstance(given, syntax.Name) else name
        return shared

    @cached_property
    def times(self) -> set[str]:
        """The names that the whole sheet integrates over. A sound sheet has one at most."""
        stated = (directive_of(form) for form in self.sheet.directives)
        return {at.target.pattern for at in stated if isinstance(at, Integrate)} or _times_in(self.sheet.forms())


def _component(name: str, namespace: Namespace) -> tuple[Block, Namespace] | None:
    """The sheet's own, or else one of the library's whole models, which sees none of the sheet's functions."""
    if found := namespace.named_block("component", name):
        return found
    block = None if namespace.function(name) else component_called(name)
    return (block, Namespace("", ())) if block else None


def _times_in(forms: Iterable[Form]) -> set[str]:
    calls = (node for form in forms for node in form.tree.walk() if isinstance(node, syntax.Call))
    overs = (call.children[1] for call in calls if call.name.lower() == "der" and len(call.children) == 2)
    return {over.name for over in overs if isinstance(over, syntax.Name)}


def _one_by_one(form: Form) -> list[Form]:
    count = len(form.statements)
    return [form] if count == 1 else [form.with_rows(np.array([row])) for row in range(min(count, limits.COPIES + 1))]


def _keys(use: Line, name: syntax.Name | syntax.Element, call: syntax.Call, namespace: Namespace) -> Iterator[Line]:
    """Each key as the caller's equation `first.Ch = 900`, in the place where the key is written."""
    for key, value in zip(call.keys, call.children, strict=False):
        if key not in namespace.shared:
            start = use.statements[0].code.rindex(key, 0, value.start)
            left = type(name)(start, start + len(key), name.children, joined(name.name, key))
            yield replace(use, tree=syntax.Equation(start, value.end, (left, value)), key_of=namespace)


def _check_use(use: Line, name: syntax.Name | syntax.Element, call: syntax.Call, component: Block) -> None:
    chain, namespace = [component.name], use.namespace
    while namespace.use and namespace.block and namespace.block.kind == "component":
        chain.append(namespace.block.name)
        if namespace.block is component:
            text = f"the component {component.name} uses itself: {' -> '.join(reversed(chain))}"
            advice = "for a chain of like parts, use it in a `for` loop; if the component has ended, add its `end`"
            fail("component", text, use.span(call), help=advice, names=[component.name])
        namespace = namespace.use.namespace
    if len(chain) > limits.COMPONENT_DEPTH:
        fail("limit", f"components nest more than {limits.COMPONENT_DEPTH} deep, which is the limit", use.span(call))
    for at, value in enumerate(call.children):
        if not call.keys or not call.keys[at]:
            advice = f"write {component.name}(L = {use.text(value)}, ...), with the name of one of its variables for L"
            fail("component", "each value given to a component needs a key", use.span(value), help=advice)
        if call.keys[at] in call.keys[:at]:
            fail("component", f"the key {call.keys[at]} is given twice", use.span(value), names=[call.keys[at]])
    ranges = [node.name for loop in use.loops for node in loop.tree.children if isinstance(node, syntax.Range)]
    if ranges and not name.children:
        advice = f"write {name.name}[{','.join(ranges)}] = {component.name}(...)"
        fail("component", "a use inside a loop needs an index", use.span(name), help=advice, names=[name.name])
    if name.name in use.namespace.cases:
        fail("component", f"{name.name} is the name of a case too", use.span(name), help="rename the use")
    for form in component.body.directives:
        if not (directive := directive_of(form)).is_local and not isinstance(directive, Uncertain):
            text = f"`{directive.keyword}` is about the whole sheet, so it cannot stand inside a component"
            advice = f"move it outside, and name the variables as {name.name}.q"
            fail("directive", text, form.statements[0].span(), help=advice)


def _check_same_array(use: Line, name: str, earlier: Namespace, component: Block, rank: int) -> None:
    """Several lines may each make some of an array of uses, and the branches of an `if` may each make the same use."""
    assert earlier.use is not None
    are_elements = rank > use.namespace.rank and earlier.block is component
    if earlier.rank != rank or not (are_elements or (use.loops and earlier.use.loops)):
        first = earlier.use.statements[0].span(label="the other")
        advice = "give each use a name of its own"
        if use.namespace.case and use.level != earlier.use.level:
            advice = f"in a case, change one key at a time, as in {name}.UA = 600"
        fail("component", f"two uses are called {name}", use.statements[0].span(), first, help=advice, names=[name])


def _check_block_names(body: Body) -> None:
    firsts: dict[tuple[str, str], Block] = {}
    for block in body.blocks:
        span = block.heading.span(block.heading.tree)
        if (first := firsts.setdefault((block.kind, block.name), block)) is not block and not block.heading.loops:
            earlier = first.heading.statements[0].span(label="first defined here")
            fail("component", f"the {block.kind} {block.name} is defined twice", span, earlier, names=[block.name])
        if block.kind == "component" and block.name in body.functions:
            fail("component", f"{block.name} is the name of a function too", span, help="rename one of them")

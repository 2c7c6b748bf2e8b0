"""Questions about one statement that its syntax alone answers, such as whether it is an input."""

from collections.abc import Collection, Mapping

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.messages import fail


def is_input(equation: syntax.Node, functions: Mapping[str, Form]) -> bool:
    """`functions` are the sheet's own, whose bodies may mention variables."""
    left, right = equation.children
    if not isinstance(_ungrouped(left), syntax.Name | syntax.Element):
        return False
    return not _mentions_variable(right, {"pi"}, functions)


def names_in(node: syntax.Node) -> list[str]:
    """The variables, arrays and indices in a part of a statement, as they are written."""
    return [part.name for part in node.walk() if isinstance(part, syntax.Name | syntax.Element)]


def assigned_variable(setting: Form) -> tuple[syntax.Node, syntax.Node]:
    """The two sides of `h = 100` or `T[0] = 300`, as a flag gives it."""
    target, value = setting.tree.children
    if not isinstance(target, syntax.Name | syntax.Element):
        fail("input", "only a variable can be set", setting.span(target), help="write it as h=100")
    return target, value


def component_used(equation: syntax.Node) -> str:
    """The name that its right side calls with keys alone, as the use of a component does. Otherwise empty."""
    right = equation.children[1]
    if isinstance(right, syntax.Call) and sum(map(bool, right.keys)) == len(right.children):
        return right.name
    return ""


def _ungrouped(node: syntax.Node) -> syntax.Node:
    while isinstance(node, syntax.Group) or (isinstance(node, syntax.Unary) and node.operator == "+"):
        node = node.children[0]
    return node


def _mentions_variable(expression: syntax.Node, constants: Collection[str], functions: Mapping[str, Form]) -> bool:
    pending, followed = [(expression, constants)], set[str]()
    while pending:
        tree, known = pending.pop()
        nodes = list(tree.walk())
        known = {*known, *(node.name for node in nodes if isinstance(node, syntax.Range))}
        for node in nodes:
            if isinstance(node, syntax.Element) or (isinstance(node, syntax.Name) and node.name not in known):
                return True
            if isinstance(node, syntax.Call) and node.name in functions and node.name not in followed:
                followed.add(node.name)
                definition = functions[node.name].tree
                assert isinstance(definition, syntax.Function)
                pending.append((definition.children[0], {*constants, *definition.parameters}))
    return False

"""Checks the names that reach into a use or a case: a slip in one would otherwise make a new variable."""

from collections.abc import Iterator, Mapping

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.reading import Body
from ihtlike.messages import Message, Unfinished, error, listing, natural_key
from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expand.equations import Free
from ihtlike.system.expressions import Variable
from ihtlike.system.names import is_internal, joined, near_names, own_name, path_of
from ihtlike.system.namespaces import Line, Namespace
from ihtlike.system.resolving import Resolver


def dotted_name_errors(
    written: list[EquationSet],
    kept: list[EquationSet],
    strings: list[Line],
    owners: Mapping[str, Namespace],
    resolver: Resolver,
) -> Iterator[Message]:
    """`written` has the lines that were replaced or only free an input too. `owners` are the uses and the cases."""
    frees = [each for each in written if isinstance(each.right, Free)]
    if not (resolver.dotted or owners or frees):
        return
    own = {
        name
        for each in written
        for variable in each.variables
        if variable not in resolver.dotted and not isinstance(each.right, Free)
        for name in names_of(variable, resolver.names)
    }
    sides = ((line, side) for line in strings for side in line.tree.children if isinstance(side, syntax.Name))
    own |= resolver.strings_read | {line.namespace.qualified(side.name) for line, side in sides if "." not in side.name}
    # A component's name may be read only by its directives, or by a branch that a string rules out.
    own |= {
        joined(path, name) for path, use in owners.items() if use.path != use.case for name in _names_in(use.bodies[0])
    }
    for each in (*kept, *frees):
        for variable in each.variables:
            if variable.name in own:
                if use := owners.get(variable.name):
                    yield _not_a_variable(variable, use, own)
            elif variable in resolver.dotted or isinstance(each.right, Free):
                yield _no_such_variable(variable.name, each.form, variable.origin.node, owners, own)
    for line in strings:
        left = line.tree.children[0]
        if line.key_of and isinstance(left, syntax.Name | syntax.Element):
            name = line.namespace.qualified(left.name)
            if name not in own:
                yield _no_such_variable(name, line, left, owners, own)


def _names_in(body: Body) -> set[str]:
    nodes = [node for form in body.forms() for node in form.tree.walk()]
    indices = {node.name for node in nodes if isinstance(node, syntax.Range)}
    return {
        node.name for node in nodes if isinstance(node, syntax.Name | syntax.Element) and "." not in node.name
    } - indices


def _no_such_variable(
    name: str, line: Form, node: syntax.Node, owners: Mapping[str, Namespace], own: set[str]
) -> Message:
    path, span = path_of(name), line.span(node)
    siblings = sorted(
        (own_name(other) for other in own if path_of(other) == path and not is_internal(other)), key=natural_key
    )
    typed, owner = own_name(name), owners.get(path)
    if not path or (owner and owner.path == owner.case and "." not in line.text(node)):
        return Unfinished(
            "error", "input", f"no variable is called {typed}", (span,), (typed,), _help(near_names(typed, siblings))
        )
    if not siblings and not owner:
        head = own_name(path)
        advice = (
            near_names(head, [own_name(other) for other in owners])
            or f"to multiply, write {head}*{typed}; to join a name, write {head}_{typed}"
        )
        text = f"{head} is not a case, a section or the use of a component"
        return Unfinished("error", "component", text, (span,), (head,), (advice,))
    advice = near_names(typed, siblings) or f"its variables are {listing(siblings, most=20)}"
    if isinstance(line, Line) and line.key_of and line.key_of.block:
        text = f"the component {line.key_of.block.name} has no variable {typed}, so that is not one of its keys"
        return error("component", text, span, help=advice, names=[typed])
    path = path.removeprefix(joined(line.namespace.case, "")) if isinstance(line, Line) else path
    return error("component", f"{path} has no variable called {typed}", span, help=advice, names=[name])


def _not_a_variable(variable: Variable, owner: Namespace, own: set[str]) -> Message:
    name = own_name(variable.name)
    example = min((own_name(other) for other in own if path_of(other) == owner.path), key=natural_key, default="q")
    text = f"{name} is {'a case' if owner.path == owner.case else 'the use of a component'}, and not a number"
    advice = f"name one of its variables, as in {name}.{example}; if another variable is meant, rename one of them"
    return error("component", text, variable.origin.span(), help=advice, names=[name])


def _help(advice: str) -> tuple[str, ...]:
    return (advice,) if advice else ()

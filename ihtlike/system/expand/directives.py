"""Points the directives of each use and each case at its own variables."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from ihtlike.language import syntax
from ihtlike.language.directives import EndCondition, Final, Find, Integrate
from ihtlike.language.forms import Form
from ihtlike.language.quantities import with_parts
from ihtlike.language.sheet import directive_of
from ihtlike.system.names import array_of, is_pattern, joined, matches, own_name, subscript
from ihtlike.system.namespaces import Level, Line, Namespace
from ihtlike.system.resolving import use_index


def placed_directives(lines: list[Line]) -> list[Line]:
    """Of two about the same variable the later wins, so a default comes before what replaces it."""
    # Several lines may each make some of one array of uses, which needs its directives only once.
    distinct = {(line.statements[0], line.namespace.path): line for line in lines}.values()
    of_cases = [line for line in distinct if line.level == Level.CASE and line.namespace.path == line.namespace.case]
    ordered = sorted((line for line in distinct if not _gives_way(line, of_cases, lines)), key=lambda line: -line.level)
    return [
        replace(line, tree=_with_paths(line.tree, line.namespace))
        if line.namespace.cases or line.namespace.path
        else line
        for line in ordered
    ]


def _gives_way(line: Line, of_cases: list[Line], lines: list[Line]) -> bool:
    """Whether it is a condition at an end, which a case states anew.

    The case's has the same left side. Or it replaces the sheet's only `final`, as another tip of a fin does, unless the
    case has a constant to `find` with it.
    """
    if line.level != Level.SHEET_IN_CASE or not isinstance(stated := directive_of(line), EndCondition):
        return False
    own = [directive_of(other) for other in of_cases if other.namespace is line.namespace]
    finals = sum(isinstance(directive_of(other), Final) for other in lines if not other.namespace.case)
    kinds = set(map(type, own))
    is_other_end = isinstance(stated, Final) and finals == 1 and Final in kinds and Find not in kinds
    return is_other_end or any(other.replaces(stated) for other in own)


def copied_to(form: Form, case: Namespace) -> Line:
    """A directive of the sheet's, or a flag, as it would be in a case."""
    return placed_directives([Line.placed(form, case, Level.SHEET_IN_CASE)])[0]


def wanted_directives(lines: list[Line], names: Collection[str]) -> list[Form]:
    """Each case has a copy of a directive. It is kept only where its variables exist, unless that is nowhere."""
    by_statement = defaultdict(list)
    for line in lines:
        by_statement[line.statements[0]].append(line)
    kept: set[Line] = set()
    for copies in by_statement.values():
        is_copied = any(line.namespace.case for line in copies) and len(copies) > 1
        found = [line for line in copies if not is_copied or has_its_variables(line, names)]
        kept.update({_about(line): line for line in found}.values() or copies[-1:])
    return [line for line in lines if line in kept]


def _about(line: Line) -> frozenset[str]:
    """The variables and patterns in it. Two copies of `guess windy.q = 5` are about the same."""
    patterns = [target.pattern for target in directive_of(line).targets]
    nodes = (node for node in line.tree.walk() if isinstance(node, syntax.Name | syntax.Element))
    return frozenset(patterns or (line.namespace.qualified(node.name) for node in nodes))


def has_its_variables(line: Line, names: Collection[str]) -> bool:
    def exists(pattern: str) -> bool:
        return (
            any(matches(pattern, name) for name in names)
            if is_pattern(array_of(pattern))
            else array_of(pattern) in names
        )

    return all(exists(name) or own_name(name) in ("pi", "infinity") for name in _about(line))


def _with_paths(node: syntax.Node, namespace: Namespace) -> syntax.Node:
    if isinstance(getattr(node, "directive", None), Integrate):
        return node
    if not isinstance(node, syntax.Target):
        return with_parts(node, lambda child: _with_paths(child, namespace))
    qualified = namespace.qualified(node.pattern)
    is_own = qualified == joined(namespace.path, node.pattern)
    return replace(node, pattern=joined(_with_indices(namespace), node.pattern) if is_own else qualified)


def _with_indices(namespace: Namespace) -> str:
    """Its path, with a name for each index of an array of uses: `cell[_use1]`."""
    if namespace.use is None:
        return ""
    caller = namespace.use.namespace
    indices = [use_index(at) for at in range(caller.rank, namespace.rank)]
    return joined(_with_indices(caller), own_name(namespace.path) + subscript(indices))

"""Lets a line replace an input: a key replaces a default, a case replaces the sheet's value, and `?` frees either."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expand.equations import Free, only_rows
from ihtlike.system.expressions import Elements, Unless, Variable
from ihtlike.system.namespaces import Line, Namespace
from ihtlike.system.origins import Origin
from ihtlike.system.resolving import Resolver


def with_inputs_replaced(
    equations: list[EquationSet], resolver: Resolver
) -> tuple[list[EquationSet], dict[str, Origin]]:
    """The equations that are left, and the `?` that took each input away."""
    last = max((each.level for each in equations if each.is_input and not isinstance(each.right, Free)), default=0)
    setters: dict[str, list[EquationSet]] = defaultdict(list)
    for each in equations:
        if each.target and _outranks(each, last):
            for name in set(names_of(each.target, resolver.names)):
                setters[name].append(each)
    kept: list[EquationSet] = []
    freed: dict[str, Origin] = {}
    for each in equations:
        if isinstance(each.right, Free):
            continue
        if setters and each.target and each.is_input:
            kept += _what_is_left(each, each.target, setters, freed, resolver)
        else:
            kept.append(each)
    return kept, freed


def with_whole_keys(equations: list[EquationSet], ranks: dict[str, int]) -> list[EquationSet]:
    """A key that names one of the component's arrays gives each of its elements, from one value or from an array."""
    return [
        replace(each, clauses=(*each.clauses, Elements(each.origin, (each.left,))))
        if _key_of(each) and each.target and len(each.left.children) < ranks.get(each.target.name, 0)
        else each
        for each in equations
    ]


def _outranks(setter: EquationSet, level: int) -> bool:
    """A `?` also frees an input that stands beside it."""
    return setter.level < level or (setter.level == level and isinstance(setter.right, Free))


def _what_is_left(
    inputs: EquationSet,
    target: Variable,
    setters: dict[str, list[EquationSet]],
    freed: dict[str, Origin],
    resolver: Resolver,
) -> Iterator[EquationSet]:
    def stronger(name: str) -> list[EquationSet]:
        return [setter for setter in setters.get(name, ()) if _outranks(setter, inputs.level)]

    if target.name_ids is not None:
        names = names_of(target, resolver.names)
        is_touched = np.array([bool(stronger(name)) for name in names])
        yield from only_rows(inputs, ~is_touched, resolver)
        for name in dict.fromkeys(np.compress(is_touched, names).tolist()):
            for part in only_rows(inputs, np.array(names) == name, resolver):
                assert part.target is not None
                yield from _what_is_left(part, part.target, setters, freed, resolver)
        return
    replacing = stronger(target.name)
    for setter in replacing:
        if isinstance(setter.right, Free):
            freed[target.name] = setter.origin
    if not replacing:
        yield inputs
    elif not any(_covers(setter, inputs) for setter in replacing):
        # Which elements are replaced is known only once the loops are written out.
        others = tuple((setter.target, setter.clauses) for setter in replacing if setter.target)
        yield replace(inputs, clauses=(*inputs.clauses, Unless(inputs.origin, (target,), others)))


def _covers(setter: EquationSet, inputs: EquationSet) -> bool:
    """Whether it replaces every instance, whatever the values of the inputs."""
    return _key_of(setter) is inputs.origin.namespace or not (setter.clauses or setter.left.children)


def _key_of(equations: EquationSet) -> Namespace | None:
    return equations.form.key_of if isinstance(equations.form, Line) else None

"""Lets a line replace an input: a key replaces a default, a case replaces the sheet's value, and `?` frees either."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expand.equations import Free, only_rows
from ihtlike.system.expressions import Elements, Length, Unless, variables_in
from ihtlike.system.names import path_of
from ihtlike.system.origins import Origin
from ihtlike.system.resolving import Resolver


def with_inputs_replaced(
    equations: list[EquationSet], resolver: Resolver
) -> tuple[list[EquationSet], dict[str, Origin]]:
    """The equations that are left, and the `?` that took each input away."""
    kept = [each for each in equations if not isinstance(each.right, Free)]
    last = max((each.level for each in kept if each.is_input or each.key_of), default=0)
    setters: dict[str, list[EquationSet]] = defaultdict(list)
    for each in equations:
        if each.target and _outranks(each, last):
            for name in set(names_of(each.target, resolver.names)):
                setters[name].append(each)
    freed: dict[str, Origin] = {}

    def replacing(inputs: set[EquationSet]) -> Iterator[EquationSet]:
        for each in kept:
            yield from _what_is_left(each, setters, freed, resolver) if each in inputs else [each]

    if setters:
        kept = list(replacing({each for each in kept if each.is_input}))
        kept = list(replacing(_keys_from_inputs(kept, resolver)))
    return kept, freed


def with_whole_keys(equations: list[EquationSet], ranks: dict[str, int]) -> list[EquationSet]:
    """A key that names one of the component's arrays gives each of its elements, from one value or from an array.

    So does an input that is given to a use from outside it, as in `box.eps = 1`.
    """
    return [_for_each_element(each) if _is_whole_key(each, ranks) else each for each in equations]


def _is_whole_key(equations: EquationSet, ranks: dict[str, int]) -> bool:
    if not (target := equations.target) or len(target.children) >= ranks.get(target.name, 0):
        return False
    is_from_outside = path_of(target.name) != equations.origin.namespace.path
    return bool(equations.key_of) or (equations.is_input and is_from_outside)


def _for_each_element(key: EquationSet) -> EquationSet:
    """Other lines replace single elements of it, so that is asked last."""
    clauses = (*key.clauses, Elements(key.origin, (key.left,)))
    return replace(key, clauses=tuple(sorted(clauses, key=lambda clause: isinstance(clause, Unless))))


def _keys_from_inputs(equations: list[EquationSet], resolver: Resolver) -> set[EquationSet]:
    """Those such as `h = hair`, which are inputs of their use. Any other key joins two unknowns, and must stay."""
    if not (keys := [each for each in equations if each.key_of and not each.is_input]):
        return set()
    targets = (each.target for each in equations if each.is_input)
    inputs = {name for at in targets if at and not at.children for name in names_of(at, resolver.names)}
    return {key for key in keys if all(variable.name in inputs for variable in variables_in(key.right))}


def _outranks(setter: EquationSet, level: int) -> bool:
    """A `?` also frees an input that stands beside it."""
    return setter.level < level or (setter.level == level and isinstance(setter.right, Free))


def _what_is_left(
    inputs: EquationSet,
    setters: dict[str, list[EquationSet]],
    freed: dict[str, Origin],
    resolver: Resolver,
) -> Iterator[EquationSet]:
    def stronger(name: str) -> list[EquationSet]:
        return [setter for setter in setters.get(name, ()) if _outranks(setter, inputs.level)]

    target = inputs.target
    assert target is not None
    if target.name_ids is not None:
        names = names_of(target, resolver.names)
        is_touched = np.array([bool(stronger(name)) for name in names])
        yield from only_rows(inputs, ~is_touched, resolver)
        for name in dict.fromkeys(np.compress(is_touched, names).tolist()):
            for part in only_rows(inputs, np.array(names) == name, resolver):
                yield from _what_is_left(part, setters, freed, resolver)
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
        clauses = (*inputs.clauses, Unless(inputs.origin, (target,), others))
        # The length of a list matters only if some of it is left.
        yield replace(inputs, clauses=tuple(sorted(clauses, key=lambda clause: isinstance(clause, Length))))


def _covers(setter: EquationSet, inputs: EquationSet) -> bool:
    """Whether it replaces every instance, whatever the values of the inputs."""
    is_same_list = _listed(setter) is not None and _listed(setter) == _listed(inputs)
    return is_same_list or setter.key_of is inputs.origin.namespace or not (setter.clauses or setter.left.children)


def _listed(equations: EquationSet) -> str | None:
    """The left side of a list that stands in no loop, as it is typed."""
    match equations.clauses:
        case (Length(origin=origin),):
            return "".join(origin.text().split())
    return None

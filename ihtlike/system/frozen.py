"""Warns where a variable that is written in terms of x stands in an integral over x, and so does not vary in it."""

from collections.abc import Iterator

from ihtlike.messages import Message, warning
from ihtlike.system.expressions import Derivative, Integral, Range, variables_in
from ihtlike.system.system import System


def frozen_variables(system: System) -> Iterator[Message]:
    sides = (side for equations in system.equations for side in (equations.left, equations.right))
    for call in (part for side in sides for part in side.walk() if isinstance(part, Integral | Derivative)):
        body, clause = call.children
        holder = call if isinstance(call, Derivative) else clause
        assert isinstance(holder, Derivative | Range)
        over, noun = holder.index.name, "derivative" if holder is call else "integral"
        namesake = call.origin.namespace.qualified(over)
        for variable in variables_in(body) if namesake in system.symbols else ():
            if variable.name != namesake and namesake in _rests_on(system, variable.name):
                name = variable.origin.text()
                text = f"{name} is worked out from {over}, but it has just one value all through this {noun}"
                advice = f"to make it vary with {over}, define it as in `function {name}({over}) = ...`"
                yield warning("call", text, variable.origin.span(), help=advice, names=[variable.name])
                break


def _rests_on(system: System, name: str) -> set[str]:
    """The variables in its formula, and in theirs."""
    found, pending = set[str](), [name]
    while pending:
        formulas = (equations.right for equations, _ in system.setters.get(pending.pop(), []))
        new = {variable.name for variable in variables_in(*formulas)} - found
        found |= new
        pending += new
    return found

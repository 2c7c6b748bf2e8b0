"""Tells a temperature that the sheet works out from a boiling point, as in `T = Tsat + 0.1`, from one that is typed."""

from ihtlike.system.equations import names_of
from ihtlike.system.expressions import Expression, LibraryCall, StateProperty, Variable
from ihtlike.system.system import System

# A temperature is followed back through this many definitions.
_MOST_STEPS = 3


def is_from_boiling_point(call: StateProperty, system: System) -> bool:
    """Such a sheet has shown which side of saturation it means."""
    return "T" in call.keys and "x" not in call.keys and _rests_on_one(call.children[call.keys.index("T")], system, 0)


def _rests_on_one(expression: Expression, system: System, steps: int) -> bool:
    for part in expression.walk():
        if isinstance(part, LibraryCall) and _is_boiling_point(part):
            return True
        if isinstance(part, Variable) and steps < _MOST_STEPS:
            names = set(names_of(part, system.names))
            if all(_is_set_from_one(name, system, steps + 1) for name in names):
                return True
    return False


def _is_set_from_one(name: str, system: System, steps: int) -> bool:
    lines = {equations for equations, _ in system.setters.get(name, ())}
    return any(_rests_on_one(equations.right, system, steps) for equations in lines)


def _is_boiling_point(call: LibraryCall) -> bool:
    return call.function.name == "Tsat_P" or (call.function.name == "temperature" and "x" in call.function.parameters)

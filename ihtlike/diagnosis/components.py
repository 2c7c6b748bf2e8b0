"""What too few equations mean in a sheet with components or with `?`: a key that was left out, or an input set free."""

from collections.abc import Iterator, Sequence

from ihtlike.arrays import Ints
from ihtlike.messages import listing
from ihtlike.model.model import Model
from ihtlike.system.names import array_of, own_name, path_of
from ihtlike.system.origins import Origin
from ihtlike.system.system import System

_MOST_USES = 2


def freed_inputs(model: Model, undetermined: Ints) -> dict[str, Origin]:
    """Those among some variables, each with its `?`."""
    freed = model.system.freed.items()
    return {name: origin for name, origin in freed if set(model.variables.matching(name)) & set(undetermined)}


def keys_to_give(model: Model, suspects: Sequence[int], undetermined: Ints) -> Iterator[str]:
    """Advice for each use that a suspect belongs to. Its undetermined variables are named in the order given."""
    names = list(dict.fromkeys(array_of(model.variables.name(cell)) for cell in undetermined.tolist()))
    paths = dict.fromkeys(path_of(array_of(model.variables.name(cell))) for cell in suspects)
    for path in [path for path in paths if path in model.system.uses][:_MOST_USES]:
        use = model.system.uses[path]
        keys = [own_name(name) for name in names if path_of(name) == path and own_name(name) not in use.keys]
        if keys and use.block:
            yield f"the {use.block.name} {path} could take a key for {'one of ' * (len(keys) > 1)}{listing(keys)}"


def unseen_in_uses(model: Model, suspects: Sequence[int]) -> Iterator[str]:
    """Advice for a component that was written as if it saw the variables of the sheet."""
    for name in (array_of(model.variables.name(cell)) for cell in suspects):
        use, own = model.system.uses.get(path_of(name)), own_name(name)
        outside = use.use.namespace.qualified(own) if use and use.use and own not in use.keys else ""
        if outside and model.system.symbol(outside).role == "input":
            yield f"a component sees no variable outside it, so hand {own} in with the key `{own} = {own}`"


def use_with_key(system: System, name: str) -> str | None:
    """For a variable of a use that is not one of its keys, another use of that component which has it as a key."""
    own, key = system.uses.get(path_of(name)), own_name(name)
    if own is None or key in own.keys:
        return None
    return next((path for path, use in system.uses.items() if use.block is own.block and key in use.keys), None)

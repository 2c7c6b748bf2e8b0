"""CoolProp, and the names of its fluids."""

import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from typing import Any

from ihtlike.messages import Span, fail

BAR = 1e5

# Without its saturation tables, which we do not need, CoolProp loads in a tenth of the time.
_QUICK_START = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
_LOADING = threading.Lock()

# Each property's name for people, and how to read it from a CoolProp state.
PROPERTIES: dict[str, tuple[str, Callable[[Any], float]]] = {
    "rho": ("density", lambda state: state.rhomass()),
    "cp": ("specific heat", lambda state: state.cpmass()),
    "mu": ("viscosity", lambda state: state.viscosity()),
    "k": ("thermal conductivity", lambda state: state.conductivity()),
    "beta": ("expansion coefficient", lambda state: state.isobaric_expansion_coefficient()),
    "h": ("enthalpy", lambda state: state.hmass()),
    "s": ("entropy", lambda state: state.smass()),
    "p": ("saturation pressure", lambda state: state.p() / BAR),
    "sigma": ("surface tension", lambda state: state.surface_tension()),
}


@dataclass(frozen=True)
class Fluid:
    """`name` is CoolProp's. `is_vapour` says that the sheet asked for the gas by name, as with "Steam"."""

    name: str
    is_vapour: bool = False

    def state(self) -> Any:
        return coolprop().AbstractState("HEOS", self.name)

    @property
    def coldest(self) -> float:
        # Tables of water start at the ice point, a little below its triple point.
        return 273.1 if self.name == "Water" else float(self.state().Tmin())


def find_fluid(name: str, asked_at: Span) -> Fluid:
    key = re.sub("^(refrigerant|freon)r?", "r", _folded(name)).replace("steam", "watervapour")
    substance = re.sub("(vapou?r|gas)$", "", key)
    names = _names()
    if substance not in names:
        words = [word for word in map(_folded, name.split()) if word in names]
        near = dict.fromkeys(names[match] for match in [*words, *get_close_matches(substance, names, 4)])
        offer = f"the nearest names are {', '.join(near)}" if near else "there are Air, Water, R134a and other fluids"
        advice = f"{offer}; for oils, solids and the like, put the data in a table and use LOOKUPVAL"
        fail("unknown-fluid", f'there are no properties for "{name}"', asked_at, help=advice)
    return Fluid(names[substance], substance != key)


@cache
def coolprop() -> Any:
    with _LOADING, _no_standard_output():
        was_set = _QUICK_START in os.environ
        os.environ.setdefault(_QUICK_START, "1")
        try:
            return import_module("CoolProp.CoolProp")
        finally:
            if not was_set:
                del os.environ[_QUICK_START]


@contextmanager
def _no_standard_output() -> Iterator[None]:
    """CoolProp prints a notice from C++, past `sys.stdout`."""
    with ExitStack() as undo:
        # A program with no console has no descriptor to redirect.
        with suppress(OSError):
            kept = os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            nowhere = os.open(os.devnull, os.O_WRONLY)
            undo.callback(os.close, nowhere)
            os.dup2(nowhere, 1)
        yield


@cache
def _names() -> dict[str, str]:
    library = coolprop()
    fluids = sorted(library.get_global_param_string("FluidsList").split(","))
    aliases = {_folded(alias): fluid for fluid in fluids for alias in library.get_aliases(fluid)}
    return aliases | {_folded(fluid): fluid for fluid in fluids}


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())

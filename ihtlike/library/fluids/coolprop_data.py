"""CoolProp, and the names and constants of its fluids.

CoolProp takes some seconds to load. What it gives is kept on disk, so that the usual sheet does not load it at all.
It is always loaded plainly, with none of its settings changed, since the program that imports us may use it too.
"""

import os
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ihtlike import disk_cache, progress
from ihtlike.library.fluids import replay

BAR = 1e5
# Tables of water start at the ice point, a little below its triple point.
_COLDEST_WATER = 273.1
# The blends that CoolProp has only as mixtures of pure fluids, and not with an equation of state of their own.
MIXTURES = ("R407A", "R407F", "R448A", "R449A", "R450A", "R452A", "R452B", "R454A", "R454B", "R454C", "R502", "R513A")
# A mixture's data starts at this many K, below any use of a refrigerant, since CoolProp does not know where it freezes.
_COLDEST_MIXTURE = 190.0


@cache
def coolprop() -> Any:
    progress.announce("loading the fluids of CoolProp")
    library = import_module("CoolProp.CoolProp")
    progress.report("working out the properties of a fluid")
    return library


def new_state(name: str) -> Any:
    return coolprop().AbstractState("HEOS", f"{name}.mix" if name in MIXTURES else name)


def traced_state(name: str) -> tuple[Any, tuple[float, float, float]]:
    """A mixture with its envelope traced, and the T, P and density of its critical point."""
    state = new_state(name)
    state.build_phase_envelope("")
    envelope = state.get_phase_envelope_data()
    top = int(np.argmax(envelope.T))
    return state, (envelope.T[top], max(envelope.p), envelope.rhomolar_vap[top] * state.molar_mass())


def coldest(name: str) -> float:
    if name in MIXTURES:
        return _COLDEST_MIXTURE
    return _COLDEST_WATER if name == "Water" else float(new_state(name).Tmin())


@cache
def fluid_aliases() -> dict[str, list[str]]:
    """CoolProp's name of each fluid, with its other names."""

    def ask() -> dict[str, list[str]]:
        names = sorted(coolprop().get_global_param_string("FluidsList").split(","))
        return {name: list(coolprop().get_aliases(name)) for name in names} | {name: [] for name in MIXTURES}

    return dict(remembered("names", ask))


@cache
def fluid_ranges() -> dict[str, list[float]]:
    """The lowest and the highest temperature of each fluid."""

    def ask() -> dict[str, list[float]]:
        return {name: [coldest(name), new_state(name).Tmax()] for name in fluid_aliases()}

    return dict(remembered("ranges", ask))


@cache
def fluid_constants(name: str) -> dict[str, Any]:
    """The molar mass in kg/kmol, the critical temperature and pressure, and the formula and SMILES if it is pure."""

    def ask() -> dict[str, Any]:
        state, is_mixture = new_state(name), name in MIXTURES
        critical = traced_state(name)[1] if is_mixture else (state.T_critical(), state.p_critical())
        texts = {key: "" if is_mixture else state.fluid_param_string(key) for key in ("formula", "SMILES")}
        return {"M": 1000 * state.molar_mass(), "Tcrit": critical[0], "Pcrit": critical[1], **texts}

    return dict(remembered(f"constants {name}", ask))


def remembered(subject: str, work_out: Callable[[], Any]) -> Any:
    key = f"{replay.edition()} {subject}"
    data = disk_cache.load(key)
    if data is None:
        data = work_out()
        if _has_its_usual_settings():
            disk_cache.store(key, data)
    return data


def _has_its_usual_settings() -> bool:
    """Without its superancillaries CoolProp is wrong near some critical points. Later runs must not inherit that."""
    is_set_from_outside = any(variable.startswith("COOLPROP_") for variable in os.environ)
    return not is_set_from_outside and bool(coolprop().get_config_bool(coolprop().ENABLE_SUPERANCILLARIES))

"""Finds the state of a pure fluid or a blend from two of its properties, which thermodynamicists call a flash.

Each property of a state comes with its slopes along two coordinates: temperature and density in a single phase, and
pressure and quality in the two-phase region. The slope of any property by any two others follows from those.

The keys are T, P, v, h, s, u and x, all in SI.
"""

import atexit
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from weakref import WeakSet

import numpy as np

from ihtlike.library.fluids.coolprop_data import coolprop, new_state

KEYS = ("P", "T", "x", "v", "s", "h", "u")
LOWEST_PRESSURE = 1e-4

# Within this share of the saturation temperature, T and P cannot tell the liquid from the vapour.
_ON_THE_LINE = 1e-8
# Within this share of it, CoolProp may refuse to choose a phase.
_NEAR_THE_LINE = 1e-4
_MOST_STEPS = 50
# A scan finds the edge of the fluid's range to within this many halvings of its step.
_HALVINGS = 12
# CoolProp's own iterations stop well inside this, so a larger miss means that one has failed.
_FLASH_TOLERANCE = 1e-6
# The saturation line is followed to within this share of the critical pressure, where its slopes become infinite.
_SHORT_OF_CRITICAL = 1 - 1e-5
# Steam tables start at 273 K, a little below the triple point. So the line is carried on by this share of its pressure.
_BELOW_TRIPLE_POINT = 0.015
# The relative step of a central difference, which balances its error against rounding.
_STEP = 1e-5

# A value, and its slopes along the two coordinates.
Sloped = tuple[float, float, float]


class NoStateError(Exception):
    """The fluid has no state with these properties, within the range of its data."""


class OnSaturationLineError(NoStateError):
    """T and P are those of saturation, so they leave the quality open."""


class SeveralStatesError(NoStateError):
    """More than one state has these properties."""


class NoQualityError(NoStateError):
    """There is no saturation at this pressure."""


@dataclass(frozen=True, slots=True)
class State:
    """`phases` holds the saturated liquid and vapour of a mixture, whose one coordinate is the pressure."""

    properties: dict[str, Sloped]
    phases: "tuple[SaturatedPhase, ...]" = ()

    def value(self, key: str) -> float:
        return self.properties[key][0]


@dataclass(frozen=True, slots=True)
class SaturatedPhase:
    """A single phase, with the rates at which its temperature and density follow the saturation pressure."""

    state: State
    warming: float
    thickening: float

    def along_the_line(self, sloped: Sloped) -> tuple[float, float]:
        return sloped[0], sloped[1] * self.warming + sloped[2] * self.thickening


def by_keys(state: State, wanted: Sloped, keys: Sequence[str], given: Sequence[float]) -> Sloped:
    """A property, with its slopes by two keys.

    The value is corrected to first order for any gap between the state and the given values. That removes the error of
    CoolProp's iteration, and past the fluid's temperatures it carries the property on in a straight line.
    """
    (first, first_1, first_2), (second, second_1, second_2) = (state.properties[key] for key in keys)
    determinant = first_1 * second_2 - first_2 * second_1
    by_first = (wanted[1] * second_2 - wanted[2] * second_1) / determinant
    by_second = (wanted[2] * first_1 - wanted[1] * first_2) / determinant
    return wanted[0] + by_first * (given[0] - first) + by_second * (given[1] - second), by_first, by_second


class Flash:
    """The states of one fluid. It holds CoolProp objects that change, so each thread has its own: see `flash_of`."""

    def __init__(self, name: str) -> None:
        self._library = library = coolprop()
        self._search, self._single = new_state(name), new_state(name)
        # With a phase imposed, CoolProp evaluates its equation of state at the density given, and looks no further.
        self._single.specify_phase(library.iphase_gas)
        self._outputs = {"P": library.iP, "h": library.iHmass, "s": library.iSmass, "u": library.iUmass}
        self._is_pure = self._search.fluid_param_string("pure") == "true"
        self.coldest, self.hottest = float(self._search.Tmin()), float(self._search.Tmax())
        self.highest_pressure = float(self._search.pmax())
        self.critical_temperature = float(self._search.T_critical())
        self.critical_density = float(self._search.rhomass_critical())
        self.highest_saturation_pressure = float(self._search.p_critical()) * _SHORT_OF_CRITICAL
        self._search.update(library.QT_INPUTS, 0, self.coldest)
        self._triple_pressure = max(float(self._search.p()), LOWEST_PRESSURE)
        self.lowest_saturation_pressure = self._triple_pressure * (1 - _BELOW_TRIPLE_POINT)
        # A tenth denser than the coldest liquid is past any pressure of engineering.
        self._least_volume = 1 / (1.1 * self._search.rhomass())
        # A sheet asks for several properties of each state, and for several states at each pressure.
        self.state = lru_cache(4096)(self._state)
        self._saturation = lru_cache(1024)(self._saturated_phases)

    def close(self) -> None:
        self._search = self._single = None

    def property_of(self, state: State, key: str) -> Sloped:
        """Also cp, cv, soundspeed, viscosity, conductivity and prandtl. A mixture has the mean of its phases'."""
        if key in state.properties:
            return state.properties[key]
        if key == "x":
            return self._quality_of_one_phase(state)
        if state.phases:
            liquid, vapour = (phase.along_the_line(self.property_of(phase.state, key)) for phase in state.phases)
            return _mixed(liquid, vapour, state.value("x"))
        return self._of_one_phase(key, state.value("T"), 1 / state.value("v"))

    def _state(self, keys: tuple[str, str], first: float, second: float) -> State:
        """The keys are in the order of `KEYS`. Raises NoStateError, or one of CoolProp's errors."""
        if keys[0] == "P" and not LOWEST_PRESSURE <= first <= self.highest_pressure:
            raise NoStateError
        match keys:
            case "P", "x":
                if not self.lowest_saturation_pressure <= first <= self.highest_saturation_pressure:
                    raise NoStateError
                return self._mixture(max(first, self._triple_pressure), second)
            case "P", "T":
                return self._at_pressure_and_temperature(first, second)
            case "P", key:
                return self._on_isobar(first, key, second)
            case "T", "x":
                return self._mixture_at_temperature(first, second)
            case "T", "v":
                return self._within_range(self._at_temperature_and_volume(first, second))
            case _:
                return self._by_scan(keys, first, second)

    def _one_phase(self, temperature: float, density: float) -> State:
        library, single = self._library, self._single
        single.update(library.DmassT_INPUTS, density, temperature)
        slope, of_temperature, of_density = single.first_partial_deriv, library.iT, library.iDmass
        properties = {"T": (temperature, 1.0, 0.0), "v": (1 / density, 0.0, -1 / density**2)}
        for key, output in self._outputs.items():
            slopes = slope(output, of_temperature, of_density), slope(output, of_density, of_temperature)
            properties[key] = (single.keyed_output(output), *slopes)
        return State(properties)

    def _of_one_phase(self, key: str, temperature: float, density: float) -> Sloped:
        """CoolProp differentiates only some of these. A step in density, unlike one in pressure, stays in the phase."""
        method = {"cp": "cpmass", "cv": "cvmass", "soundspeed": "speed_sound", "prandtl": "Prandtl"}.get(key, key)

        def at(hotter: float, denser: float) -> float:
            self._single.update(self._library.DmassT_INPUTS, density * (1 + denser), temperature * (1 + hotter))
            return float(getattr(self._single, method)())

        step = _STEP / 10
        by_temperature = (at(step, 0) - at(-step, 0)) / (2 * step * temperature)
        return at(0, 0), by_temperature, (at(0, step) - at(0, -step)) / (2 * step * density)

    def _quality_of_one_phase(self, state: State) -> Sloped:
        """(h - hf)/hfg, which is below 0 for a subcooled liquid and above 1 for a superheated vapour."""
        pressure, enthalpy = state.properties["P"], state.properties["h"]
        if not self._has_saturation(pressure[0]):
            raise NoQualityError
        liquid, vapour = (phase.along_the_line(phase.state.properties["h"]) for phase in self._saturation(pressure[0]))
        quality = (enthalpy[0] - liquid[0]) / (vapour[0] - liquid[0])
        _, by_pressure, latent_heat = _mixed(liquid, vapour, quality)
        slopes = [(enthalpy[at] - by_pressure * pressure[at]) / latent_heat for at in (1, 2)]
        return quality, slopes[0], slopes[1]

    def _has_saturation(self, pressure: float) -> bool:
        return self._triple_pressure <= pressure <= self.highest_saturation_pressure

    def _saturated_phases(self, pressure: float) -> tuple[SaturatedPhase, ...]:
        """The liquid at its bubble point and the vapour at its dew point. For a pure fluid those are the same."""
        states = []
        for quality in (0, 1):
            self._search.update(self._library.PQ_INPUTS, pressure, quality)
            states.append(self._one_phase(self._search.T(), self._search.rhomass()))
        liquid, vapour = states
        phases = []
        for quality, state in enumerate(states):
            temperature, (_, by_temperature, by_density) = state.value("T"), state.properties["P"]
            if self._is_pure:
                # The Clapeyron equation.
                warming = (vapour.value("v") - liquid.value("v")) / (vapour.value("s") - liquid.value("s"))
            else:
                step = _STEP * (self.critical_temperature - temperature)
                above, below = (self._blend_pressure(temperature + sign * step, quality) for sign in (1, -1))
                warming = 2 * step / (above - below)
            phases.append(SaturatedPhase(state, warming, (1 - by_temperature * warming) / by_density))
        return tuple(phases)

    def _blend_pressure(self, temperature: float, quality: int) -> float:
        """CoolProp defines the bubble and dew pressures of a blend by these fitted curves."""
        return float(self._search.saturation_ancillary(self._library.iP, quality, self._library.iT, temperature))

    def _mixture(self, pressure: float, quality: float) -> State:
        liquid, vapour = phases = self._saturation(pressure)
        properties = {"P": (pressure, 1.0, 0.0), "x": (quality, 0.0, 1.0)}
        for key in ("T", "v", "h", "s", "u"):
            ends = (
                liquid.along_the_line(liquid.state.properties[key]),
                vapour.along_the_line(vapour.state.properties[key]),
            )
            properties[key] = _mixed(*ends, quality)
        return State(properties, phases)

    def _saturation_pressure(self, temperature: float, quality: int) -> float:
        self._search.update(self._library.QT_INPUTS, quality, temperature)
        return float(self._search.p())

    def _mixture_at_temperature(self, temperature: float, quality: float) -> State:
        if temperature < self.coldest:
            state = self._mixture(self._triple_pressure, quality)
            if (
                by_keys(state, state.properties["P"], ("T", "x"), (temperature, quality))[0]
                < self.lowest_saturation_pressure
            ):
                raise NoStateError
            return state
        bubble = self._saturation_pressure(temperature, 0)
        if self._is_pure or quality <= 0:
            return self._mixture(bubble, quality)
        dew = self._saturation_pressure(temperature, 1)
        if quality >= 1:
            return self._mixture(dew, quality)
        return _where(lambda pressure: self._mixture(pressure, quality), "T", temperature, dew, bubble)

    def _in_the_glide(self, pressure: float, temperature: float) -> State:
        bubble, dew = (phase.state.value("T") for phase in self._saturation(pressure))
        return self._mixture(pressure, (temperature - bubble) / (dew - bubble))

    def _at_pressure_and_temperature(self, pressure: float, temperature: float) -> State:
        """Past the fluid's temperatures, this is the state at the nearer end of them."""
        if self.coldest < temperature < self._freezing_point(pressure):
            raise NoStateError
        temperature = min(max(temperature, self._freezing_point(pressure)), self.hottest)
        if self._has_saturation(pressure):
            bubble, dew = (each.state.value("T") for each in self._saturation(pressure))
            margin = _ON_THE_LINE * temperature
            if bubble - margin <= temperature <= dew + margin:
                if dew - bubble <= margin:
                    raise OnSaturationLineError
                return self._in_the_glide(pressure, temperature)
            if bubble * (1 - _NEAR_THE_LINE) < temperature < dew * (1 + _NEAR_THE_LINE):
                return self._beside(self._saturation(pressure)[temperature > dew].state, pressure, temperature)
        self._search.update(self._library.PT_INPUTS, pressure, temperature)
        return self._one_phase(temperature, self._search.rhomass())

    def _beside(self, saturated: State, pressure: float, temperature: float) -> State:
        """Newton's method from a saturated phase, which keeps to that phase."""
        density = 1 / saturated.value("v")
        for _step in range(_MOST_STEPS):
            state = self._one_phase(temperature, density)
            reached, _, by_density = state.properties["P"]
            step = (pressure - reached) / by_density
            if abs(step) < _ON_THE_LINE * density:
                return state
            density += step
        raise NoStateError

    def _freezing_point(self, pressure: float) -> float:
        coldest = self.coldest
        if pressure > self._triple_pressure and self._search.has_melting_line():
            with suppress(ValueError):
                coldest = max(coldest, self._search.melting_line(self._library.iT, self._library.iP, pressure))
        return coldest * (1 + _ON_THE_LINE)

    def _on_isobar(self, pressure: float, key: str, value: float) -> State:
        """Past the fluid's temperatures, this is the state at the nearer end of them."""
        low, high = self._freezing_point(pressure), self.hottest
        if self._has_saturation(pressure):
            liquid, vapour = (phase.state for phase in self._saturation(pressure))
            quality = (value - liquid.value(key)) / (vapour.value(key) - liquid.value(key))
            if 0 <= quality <= 1:
                return self._mixture(pressure, quality)
            if quality < 0:
                high = liquid.value("T") * (1 - 2 * _ON_THE_LINE)
            else:
                low = vapour.value("T") * (1 + 2 * _ON_THE_LINE)
        output, given = (self._library.iDmass, 1 / value) if key == "v" else (self._outputs[key], value)
        with suppress(ValueError):
            self._search.update(*self._library.generate_update_pair(self._library.iP, pressure, output, given))
            state = self._one_phase(self._search.T(), self._search.rhomass())
            temperature = state.value("T")
            corrected = by_keys(state, state.properties["T"], ("P", key), (pressure, value))[0]
            if low <= temperature <= high and abs(corrected - temperature) < _FLASH_TOLERANCE * temperature:
                return state
        for end, direction in ((high, 1), (low, -1)):
            state = self._at_pressure_and_temperature(pressure, end)
            if direction * (value - state.value(key)) >= 0:
                return state
        return _where(
            lambda temperature: self._at_pressure_and_temperature(pressure, temperature), key, value, low, high
        )

    def _on_isentrope(self, pressure: float, entropy: float) -> State:
        state = self._on_isobar(pressure, "s", entropy)
        if not self._freezing_point(pressure) < state.value("T") < self.hottest:
            raise NoStateError
        return state

    def _at_temperature_and_volume(self, temperature: float, volume: float) -> State:
        if not (self.coldest <= temperature <= self.hottest and volume > self._least_volume):
            raise NoStateError
        if temperature < self.critical_temperature:
            bubble, dew = (self._saturation_pressure(temperature, quality) for quality in (0, 1))
            least, most = self._saturation(bubble)[0].state.value("v"), self._saturation(dew)[1].state.value("v")
            if least <= volume <= most:
                if self._is_pure:
                    return self._mixture(bubble, (volume - least) / (most - least))
                return _where(lambda pressure: self._in_the_glide(pressure, temperature), "v", volume, dew, bubble)
        return self._one_phase(temperature, 1 / volume)

    def _within_range(self, state: State) -> State:
        if not LOWEST_PRESSURE <= state.value("P") <= self.highest_pressure:
            raise NoStateError
        return state

    def _by_scan(self, keys: tuple[str, str], first: float, second: float) -> State:
        """Follows a line of the first property from low pressure to high, and looks for the second along it.

        A state above the critical pressure gives way to one below it, but two below it leave the state open.
        """
        path, points = self._line(keys[0], first)
        found = []
        for state in _crossings(path, keys[1], second, points):
            found.append(state)
            # Along an isochore or an isentrope, h, s and u only ever rise with the pressure.
            if keys[0] in ("v", "s"):
                break
        if not found:
            raise NoStateError
        if len(found) > 1 and found[1].value("P") <= self.highest_saturation_pressure:
            raise SeveralStatesError
        return self._within_range(found[0])

    def _line(self, key: str, value: float) -> tuple[Callable[[float], State], list[float]]:
        """The states at which this property has this value, by a parameter, and enough points to follow them."""
        triple, critical = self._triple_pressure, self.highest_saturation_pressure
        if key == "x":
            pressures = [*np.geomspace(triple, critical / 2, 40), *critical * (1 - np.geomspace(0.4, 1e-3, 12))]
            return lambda pressure: self._mixture(pressure, value), list(map(float, pressures))
        if key == "v":
            temperatures = np.geomspace(self.coldest, self.hottest, 16).tolist()
            return lambda temperature: self._at_temperature_and_volume(temperature, value), temperatures
        if key == "s":
            below = np.geomspace(max(triple / 100, 1.0), 0.9 * critical, 14)
            above = np.geomspace(1.1 * critical, self.highest_pressure, 6)
            return lambda pressure: self._on_isentrope(pressure, value), list(map(float, [*below, *above]))
        least = self._least_volume * (1 + _STEP)
        volumes = [*np.geomspace(1e10 * least, 5 * least, 20), *np.geomspace(4 * least, least, 16)]
        if self.coldest <= value < self.critical_temperature:
            # The enthalpy is least at the saturated liquid, which the points must therefore not step over.
            volumes.append(self._mixture_at_temperature(value, 0).value("v") * (1 - _ON_THE_LINE))
        return lambda volume: self._at_temperature_and_volume(value, volume), sorted(map(float, volumes), reverse=True)


def _mixed(liquid: tuple[float, float], vapour: tuple[float, float], quality: float) -> Sloped:
    """From each phase's value and its slope by the pressure."""
    return (
        (1 - quality) * liquid[0] + quality * vapour[0],
        (1 - quality) * liquid[1] + quality * vapour[1],
        vapour[0] - liquid[0],
    )


def _where(path: Callable[[float], State], key: str, value: float, start: float, end: float) -> State:
    """The state between two points of a path at which a property has this value."""
    # Imported here because it is slow to load, and most states need no search.
    from scipy.optimize import brentq

    return path(brentq(lambda point: path(point).value(key) - value, start, end, xtol=1e-300, rtol=1e-12))


def _crossings(path: Callable[[float], State], key: str, value: float, points: list[float]) -> Iterator[State]:
    """Each state on the path at which a property has this value. The path may have gaps, where there is no state."""

    def miss(point: float) -> tuple[float, float]:
        try:
            return point, path(point).value(key) - value
        except (NoStateError, ValueError):
            return point, math.nan

    for start, end in pairwise(map(miss, points)):
        inside, outside = (end, start) if math.isnan(start[1]) else (start, end)
        # The state may lie between the last point and the edge of a gap.
        for _ in range(_HALVINGS):
            if math.isnan(inside[1]) or not math.isnan(outside[1]):
                break
            middle = miss(math.sqrt(inside[0] * outside[0]))
            inside, outside = (middle, outside) if middle[1] * inside[1] > 0 else (inside, middle)
        if inside[1] * outside[1] < 0 or outside[1] == 0:
            yield _where(path, key, value, inside[0], outside[0])


_OF_THIS_THREAD = threading.local()
_OF_ALL_THREADS: WeakSet[Flash] = WeakSet()


def flash_of(name: str) -> Flash:
    flashes: dict[str, Flash] = vars(_OF_THIS_THREAD)
    if name not in flashes:
        flashes[name] = Flash(name)
        _OF_ALL_THREADS.add(flashes[name])
    return flashes[name]


@atexit.register
def _close_all() -> None:
    """CoolProp prints a page of warnings if one of its objects outlives it, and a last collection is not certain."""
    for flash in _OF_ALL_THREADS:
        flash.close()

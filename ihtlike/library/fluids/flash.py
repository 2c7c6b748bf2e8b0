"""Finds the state of a pure fluid or a blend from two of its properties, which thermodynamicists call a flash.

The coordinates of a state are temperature and density in a single phase, and pressure and quality in a mixture of two.
"""

from contextlib import suppress
from functools import lru_cache

from ihtlike.library.fluids.coolprop_data import coolprop, new_state
from ihtlike.library.fluids.scanning import by_scan
from ihtlike.library.fluids.state import (
    NoQualityError,
    NoStateError,
    OnSaturationLineError,
    SaturatedPhase,
    Sloped,
    State,
    by_keys,
    mixed,
    state_where,
)

LOWEST_PRESSURE = 1e-4

# Within this share of the saturation temperature, T and P cannot tell the liquid from the vapour.
_ON_THE_LINE = 1e-8
# Within this share of it, CoolProp may refuse to choose a phase.
_NEAR_THE_LINE = 1e-4
_MOST_STEPS = 50
# CoolProp's own iterations stop well inside this, so a larger miss means that one has failed.
_FLASH_TOLERANCE = 1e-6
# The least slope of ln(P) by ln(density). At the critical point the true one is 0, and `by_keys` would take the
# rounding of the pressure for a large step in density.
_FLAT_ISOTHERM = 1e-6
# The saturation line is followed to within this share of the critical pressure, where its slopes become infinite.
_SHORT_OF_CRITICAL = 1 - 1e-5
# Steam tables start at 273 K, a little below the triple point. So the line is carried on by this share of its pressure.
_BELOW_TRIPLE_POINT = 0.015
# The relative step of a central difference, which balances its error against rounding.
_STEP = 1e-5


class Flash:
    """The states of one fluid. It holds CoolProp objects that change, so each thread has its own: see `flash_of`."""

    def __init__(self, name: str) -> None:
        self._library = library = coolprop()
        self._search, self._single = new_state(name), new_state(name)
        # With a phase imposed, CoolProp evaluates its equation of state at the density given, and looks no further.
        self._single.specify_phase(library.iphase_gas)
        self._outputs = {"P": library.iP, "h": library.iHmass, "s": library.iSmass, "u": library.iUmass}
        self.hottest, self.highest_pressure = float(self._search.Tmax()), float(self._search.pmax())
        densest = self._find_saturation_line()
        self.lowest_saturation_pressure = self.triple_pressure * (1 - _BELOW_TRIPLE_POINT)
        # A tenth denser than the coldest liquid is past any pressure of engineering.
        self.least_volume = 1 / (1.1 * densest)
        # A sheet asks for several properties of each state, and for several states at each pressure.
        self.state = lru_cache(4096)(self._state)
        self._saturation = lru_cache(1024)(self._saturated_phases)

    def _find_saturation_line(self) -> float:
        """Sets the values at its two ends, and gives the density of the coldest liquid."""
        self.is_pure = self._search.fluid_param_string("pure") == "true"
        self.coldest = float(self._search.Tmin())
        self.critical_temperature = self.hottest_saturation = float(self._search.T_critical())
        self.critical_density = float(self._search.rhomass_critical())
        self.critical_pressure = float(self._search.p_critical())
        self.highest_saturation_pressure = self.critical_pressure * _SHORT_OF_CRITICAL
        self._search.update(self._library.QT_INPUTS, 0, self.coldest)
        self.triple_pressure = max(float(self._search.p()), LOWEST_PRESSURE)
        return float(self._search.rhomass())

    def boiling_range(self, pressure: float) -> tuple[float, float] | None:
        """The bubble point and the dew point, if the fluid boils at this pressure."""
        if not self._has_saturation(pressure):
            return None
        liquid, vapour = self._saturation(pressure)
        return liquid.state.value("T"), vapour.state.value("T")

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
            return mixed(liquid, vapour, state.value("x"))
        return self._of_one_phase(key, state.value("T"), 1 / state.value("v"))

    def _state(self, keys: tuple[str, str], first: float, second: float) -> State:
        """The keys are in the order of `KEYS`. Raises NoStateError, or one of CoolProp's errors."""
        if keys[0] == "P" and not LOWEST_PRESSURE <= first <= self.highest_pressure:
            raise NoStateError
        match keys:
            case "P", "x":
                if not self.lowest_saturation_pressure <= first <= self.highest_saturation_pressure:
                    raise NoStateError
                return self.mixture(max(first, self.triple_pressure), second)
            case "P", "T":
                return self._at_pressure_and_temperature(first, second)
            case "P", key:
                return self._on_isobar(first, key, second)
            case "T", "x":
                return self.mixture_at_temperature(first, second)
            case "T", "v":
                return self.within_range(self.at_temperature_and_volume(first, second))
            case _:
                return by_scan(self, keys, first, second)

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
        _, by_pressure, latent_heat = mixed(liquid, vapour, quality)
        slopes = [(enthalpy[at] - by_pressure * pressure[at]) / latent_heat for at in (1, 2)]
        return quality, slopes[0], slopes[1]

    def _has_saturation(self, pressure: float) -> bool:
        return self.triple_pressure <= pressure <= self.highest_saturation_pressure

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
            if self.is_pure:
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

    def mixture(self, pressure: float, quality: float) -> State:
        liquid, vapour = phases = self._saturation(pressure)
        properties = {"P": (pressure, 1.0, 0.0), "x": (quality, 0.0, 1.0)}
        for key in ("T", "v", "h", "s", "u"):
            ends = (
                liquid.along_the_line(liquid.state.properties[key]),
                vapour.along_the_line(vapour.state.properties[key]),
            )
            properties[key] = mixed(*ends, quality)
        return State(properties, phases)

    def _saturation_pressure(self, temperature: float, quality: int) -> float:
        self._search.update(self._library.QT_INPUTS, quality, temperature)
        return float(self._search.p())

    def mixture_at_temperature(self, temperature: float, quality: float) -> State:
        if temperature < self.coldest:
            state = self.mixture(self.triple_pressure, quality)
            if (
                by_keys(state, state.properties["P"], ("T", "x"), (temperature, quality))[0]
                < self.lowest_saturation_pressure
            ):
                raise NoStateError
            return state
        bubble = self._saturation_pressure(temperature, 0)
        if self.is_pure or quality <= 0:
            return self.mixture(bubble, quality)
        dew = self._saturation_pressure(temperature, 1)
        if quality >= 1:
            return self.mixture(dew, quality)
        return state_where(lambda pressure: self.mixture(pressure, quality), "T", temperature, dew, bubble)

    def _in_the_glide(self, pressure: float, temperature: float) -> State:
        bubble, dew = (phase.state.value("T") for phase in self._saturation(pressure))
        return self._wet(pressure, "T", temperature, (temperature - bubble) / (dew - bubble))

    def _at_pressure_and_temperature(self, pressure: float, temperature: float) -> State:
        """Past the fluid's temperatures, this is the state at the nearer end of them."""
        if self.coldest < temperature < self._freezing_point(pressure):
            raise NoStateError
        temperature = min(max(temperature, self._freezing_point(pressure)), self.hottest)
        if boiling := self.boiling_range(pressure):
            bubble, dew = boiling
            margin = _ON_THE_LINE * temperature
            if bubble - margin <= temperature <= dew + margin:
                if dew - bubble <= margin:
                    raise OnSaturationLineError
                return self._in_the_glide(pressure, temperature)
            if bubble * (1 - _NEAR_THE_LINE) < temperature < dew * (1 + _NEAR_THE_LINE):
                saturated = self._saturation(pressure)[temperature > dew].state
                return self._beside(1 / saturated.value("v"), pressure, temperature)
        return self._clear_of_saturation(pressure, temperature)

    def _clear_of_saturation(self, pressure: float, temperature: float) -> State:
        self._search.update(self._library.PT_INPUTS, pressure, temperature)
        state = self._one_phase(temperature, self._search.rhomass())
        reached, by_temperature, by_density = state.properties["P"]
        least = _FLAT_ISOTHERM * pressure * state.value("v")
        return State(state.properties | {"P": (reached, by_temperature, least)}) if by_density < least else state

    def _beside(self, density: float, pressure: float, temperature: float) -> State:
        """Newton's method from a density, which keeps to that density's phase."""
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
        if pressure > self.triple_pressure and self._search.has_melting_line():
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
                return self._wet(pressure, key, value, quality)
            if quality < 0:
                high = liquid.value("T") * (1 - 2 * _ON_THE_LINE)
            else:
                low = vapour.value("T") * (1 + 2 * _ON_THE_LINE)
        if (found := self._by_coolprop(pressure, key, value)) and low <= found.value("T") <= high:
            return found
        for end, direction in ((high, 1), (low, -1)):
            state = self._at_pressure_and_temperature(pressure, end)
            if direction * (value - state.value(key)) >= 0:
                return state
        return state_where(
            lambda temperature: self._at_pressure_and_temperature(pressure, temperature), key, value, low, high
        )

    def _by_coolprop(self, pressure: float, key: str, value: float) -> State | None:
        """A single phase, if CoolProp's own iteration finds it."""
        output, given = (self._library.iDmass, 1 / value) if key == "v" else (self._outputs[key], value)
        try:
            self._search.update(*self._library.generate_update_pair(self._library.iP, pressure, output, given))
            state = self._one_phase(self._search.T(), self._search.rhomass())
        except ValueError:
            return None
        corrected = by_keys(state, state.properties["T"], ("P", key), (pressure, value))[0]
        return state if abs(corrected - state.value("T")) < _FLASH_TOLERANCE * state.value("T") else None

    def _wet(self, pressure: float, key: str, value: float, share: float) -> State:
        """The mixture whose property has this value, which is `share` of the way from the liquid's to the vapour's."""
        return self.mixture(pressure, share)

    def on_isentrope(self, pressure: float, entropy: float) -> State:
        state = self._on_isobar(pressure, "s", entropy)
        if not self._freezing_point(pressure) < state.value("T") < self.hottest:
            raise NoStateError
        return state

    def at_temperature_and_volume(self, temperature: float, volume: float) -> State:
        if not (self.coldest <= temperature <= self.hottest and volume > self.least_volume):
            raise NoStateError
        if temperature < self.critical_temperature:
            bubble, dew = (self._saturation_pressure(temperature, quality) for quality in (0, 1))
            least, most = self._saturation(bubble)[0].state.value("v"), self._saturation(dew)[1].state.value("v")
            if least <= volume <= most:
                if self.is_pure:
                    return self.mixture(bubble, (volume - least) / (most - least))
                return state_where(lambda pressure: self._in_the_glide(pressure, temperature), "v", volume, dew, bubble)
        return self._one_phase(temperature, 1 / volume)

    def within_range(self, state: State) -> State:
        if not LOWEST_PRESSURE <= state.value("P") <= self.highest_pressure:
            raise NoStateError
        return state

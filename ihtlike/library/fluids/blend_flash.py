"""The states of a blend that CoolProp has only as a mixture of pure fluids.

CoolProp's iterations for a mixture are slow, and fail now and then at the pressures of a condenser. So its two-phase
states are sampled once and fitted with Chebyshev series. A single phase comes from its equation of state directly.
"""

import math
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from ihtlike.arrays import Floats
from ihtlike.library.fluids.coolprop_data import coldest, traced_state
from ihtlike.library.fluids.flash import Flash
from ihtlike.library.fluids.state import NoStateError, SaturatedPhase, State, state_where

_PRESSURES, _QUALITIES = 60, (0.0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1.0)
_DEGREE_OF_LINE, _DEGREES_OF_BOW = 14, (8, 3)
_BOWED = ("T", "v", "h", "s", "u")
# Below the critical point the phases differ by far more than this. An iteration that fails may give one phase twice.
_LEAST_DENSITY_RATIO = 1.2
# CoolProp's iteration fails above the first share of the critical pressure. Above the second it needs the starts that a
# traced envelope gives, and below that those same starts can mislead it.
_SHORT_OF_CRITICAL, _TRACED_FROM = 0.92, 0.4
# A sample that is more K than this from a smooth curve through the rest is an iteration that went wrong.
_STRAY = 0.01
# Its saturated states are sampled from this many K below the range, so that the vapour's line covers the range too.
_GREATEST_GLIDE = 12.0


class BlendFlash(Flash):
    """Between the bubble and the dew point, a property bows away from the straight line that a pure fluid's follows."""

    def __init__(self, name: str) -> None:
        self._name, self.coldest = name, coldest(name)
        super().__init__(name)

    def _find_saturation_line(self) -> float:
        self.is_pure = False
        traced, (self.critical_temperature, self.critical_pressure, self.critical_density) = traced_state(self._name)
        self.highest_saturation_pressure = _SHORT_OF_CRITICAL * self.critical_pressure
        self._search.update(self._library.QT_INPUTS, 0, self.coldest - _GREATEST_GLIDE)
        self.triple_pressure = float(self._search.p())
        self._ends = self._depth(self.highest_saturation_pressure), self._depth(self.triple_pressure)
        self._fit(_without_strays(self._samples(traced)))
        self.hottest_saturation = float(self._temperatures[0](self._ends[0]))
        return math.exp(-self._log_volumes[0](self._ends[1]))

    def _depth(self, pressure: float) -> float:
        """The fits are in this variable, in which the saturation line is smooth up to the critical point."""
        return math.sqrt(math.log(self.critical_pressure / pressure))

    def _samples(self, traced: Any) -> dict[float, Floats]:
        """For each depth at which CoolProp succeeds, the properties at each quality."""
        samples = {}
        for depth in np.interp(chebyshev.chebpts2(_PRESSURES), (-1, 1), self._ends).tolist():
            pressure, rows = self.critical_pressure * math.exp(-(depth**2)), []
            search = traced if pressure > _TRACED_FROM * self.critical_pressure else self._search
            with suppress(ValueError):
                for quality in _QUALITIES:
                    search.update(self._library.PQmass_INPUTS, pressure, quality)
                    rows.append([search.T(), 1 / search.rhomass(), search.hmass(), search.smass(), search.umass()])
                volumes = np.array(rows)[:, 1]
                if (np.diff(volumes) > 0).all() and volumes[-1] > _LEAST_DENSITY_RATIO * volumes[0]:
                    samples[depth] = np.array(rows)
        return samples

    def _fit(self, samples: dict[float, Floats]) -> None:
        depths, values = np.array(list(samples)), np.array(list(samples.values()))
        self._temperatures, self._log_volumes = (
            [Chebyshev.fit(depths, line[:, end], _DEGREE_OF_LINE, self._ends) for end in (0, -1)]
            for line in (values[..., 0], np.log(values[..., 1]))
        )
        self._warmings = [curve.deriv() for curve in self._temperatures]
        qualities = np.array(_QUALITIES[1:-1])[:, None]
        liquid, vapour = values[:, :1], values[:, -1:]
        bows = (values[:, 1:-1] - liquid - qualities * (vapour - liquid)) / (qualities * (1 - qualities))
        # The volume spans many decades, so its bow is fitted as a share of the vapour's.
        bows[..., 1] /= vapour[..., 1]
        points = np.array(list(product(map(self._scaled, depths), 2 * qualities.ravel() - 1))).T
        terms = chebyshev.chebvander2d(points[0], points[1], _DEGREES_OF_BOW)
        fitted = np.linalg.lstsq(terms, bows.reshape(-1, len(_BOWED)))[0]
        series = fitted.reshape(*np.add(_DEGREES_OF_BOW, 1), len(_BOWED))
        self._bows = series, chebyshev.chebder(series, axis=0), chebyshev.chebder(series, axis=1)

    def _scaled(self, depth: float) -> float:
        return 2 * (depth - self._ends[0]) / (self._ends[1] - self._ends[0]) - 1

    def _saturated_phases(self, pressure: float) -> tuple[SaturatedPhase, ...]:
        depth, phases = self._depth(pressure), []
        for end in (0, 1):
            temperature, density = float(self._temperatures[end](depth)), math.exp(-self._log_volumes[end](depth))
            state = self._beside(density, pressure, temperature)
            warming = -float(self._warmings[end](depth)) / (2 * depth * pressure)
            _, by_temperature, by_density = state.properties["P"]
            phases.append(SaturatedPhase(state, warming, (1 - by_temperature * warming) / by_density))
        return tuple(phases)

    def mixture(self, pressure: float, quality: float) -> State:
        straight, depth = super().mixture(pressure, quality), self._depth(pressure)
        if not 0 <= quality <= 1:
            return straight
        bow, by_depth, by_quality = (
            np.asarray(chebyshev.chebval2d(self._scaled(depth), 2 * quality - 1, series)) for series in self._bows
        )
        by_pressure = -by_depth / ((self._ends[1] - self._ends[0]) * depth * pressure)
        weight, vapour, properties = quality * (1 - quality), straight.phases[1], dict(straight.properties)
        for at, key in enumerate(_BOWED):
            size, growth = vapour.along_the_line(vapour.state.properties["v"]) if key == "v" else (1.0, 0.0)
            value, along_pressure, along_quality = properties[key]
            properties[key] = (
                value + float(weight * size * bow[at]),
                along_pressure + float(weight * (size * by_pressure[at] + growth * bow[at])),
                along_quality + float(size * ((1 - 2 * quality) * bow[at] + 2 * weight * by_quality[at])),
            )
        return State(properties, straight.phases)

    def _wet(self, pressure: float, key: str, value: float, share: float) -> State:
        if not 0 < share < 1:
            return self.mixture(pressure, share)
        return state_where(lambda quality: self.mixture(pressure, quality), key, value, 0.0, 1.0)

    def _saturation_pressure(self, temperature: float, quality: int) -> float:
        from scipy.optimize import brentq

        depth = brentq(lambda depth: self._temperatures[quality](depth) - temperature, *self._ends, xtol=1e-14)
        return self.critical_pressure * math.exp(-(depth**2))

    def _clear_of_saturation(self, pressure: float, temperature: float) -> State:
        rarefied = pressure * self._search.molar_mass() / (self._search.gas_constant() * temperature)
        if temperature > self.critical_temperature:
            return state_where(
                partial(self._one_phase, temperature), "P", pressure, rarefied / 10, 1 / self.least_volume
            )
        if pressure > self.highest_saturation_pressure:
            if pressure < self.critical_pressure and temperature > self.hottest_saturation:
                raise NoStateError
            return self._beside(1 / self.least_volume, pressure, temperature)
        boiling = self.boiling_range(pressure)
        is_liquid = boiling is not None and temperature < boiling[0]
        return self._beside(1 / self.least_volume if is_liquid else rarefied, pressure, temperature)

    def _by_coolprop(self, pressure: float, key: str, value: float) -> State | None:
        return None

    def _freezing_point(self, pressure: float) -> float:
        return self.coldest


def _without_strays(samples: dict[float, Floats]) -> dict[float, Floats]:
    kept = dict(samples)
    while True:
        depths, temperatures = np.array(list(kept)), np.array(list(kept.values()))[..., 0]
        misses = [abs(Chebyshev.fit(depths, line, _DEGREE_OF_LINE)(depths) - line) for line in temperatures.T]
        if np.max(misses) < _STRAY:
            return kept
        del kept[depths[np.argmax(np.max(misses, axis=0))]]

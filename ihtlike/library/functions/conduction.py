"""Transient conduction in a wall, a cylinder or a sphere with convection at its surface: 1, 2 or 3 dimensions.

The eigenfunction series needs ever more terms as Fo falls. So early on, the same solution comes from its Laplace
transform, inverted along a Talbot contour, which costs the same at any Fo.
"""

from functools import cache, partial
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.library.mathematics import special_function
from ihtlike.library.operation import Operation, with_slopes

BODIES = ("Plane Wall", "Cylinder", "Sphere")

# From this Fourier number on, the first term left out is below 1e-16.
_EARLY, _TERMS = 0.02, 14
_CONTOUR_POINTS = 26
_CHUNK = 4096


@cache
def excess_temperature(dimensions: int) -> Operation:
    """(T - Tinf)/(Ti - Tinf), of position, Fo and Bi."""

    def evaluate(position: Floats, fourier: Floats, biot: Floats) -> tuple[Any, ...]:
        inside = np.minimum(np.abs(position), 1)
        remaining, _, by_position, by_fourier, by_biot = _solution(dimensions, inside, fourier, biot)
        # Past the surface the profile carries on straight, so that a solve can get there and be told so.
        remaining = remaining + by_position * (np.abs(position) - inside)
        return remaining, by_position * np.sign(position), by_fourier, by_biot

    return with_slopes(f"theta_{BODIES[dimensions - 1].split()[-1].lower()}", 3, evaluate)


@cache
def heat_fraction(dimensions: int) -> Operation:
    """Q/Qo, of Fo and Bi."""

    def evaluate(fourier: Floats, biot: Floats) -> tuple[Any, ...]:
        _, lost, _, by_fourier, by_biot = _solution(dimensions, None, fourier, biot)
        return lost, -by_fourier, -by_biot

    return with_slopes(f"Q_{BODIES[dimensions - 1].split()[-1].lower()}", 2, evaluate)


@cache
def eigenvalue(dimensions: int) -> Operation:
    """The eigenvalue of a term of the series, of Bi and the term's number."""
    name = f"zeta_{BODIES[dimensions - 1].split()[-1].lower()}"
    return with_slopes(name, 2, lambda biot, term: (*_term(dimensions, biot, term)[:2], 0.0))


@cache
def coefficient(dimensions: int) -> Operation:
    """The coefficient of a term of the series, of Bi and the term's number."""
    name = f"C_{BODIES[dimensions - 1].split()[-1].lower()}"
    return with_slopes(name, 2, lambda biot, term: (*_term(dimensions, biot, term)[2:], 0.0))


def _term(dimensions: int, biot: Floats, term: Floats) -> tuple[Any, ...]:
    """The eigenvalue and its slope by Bi, and then the coefficient and its slope."""
    biot = np.where(biot >= 0, np.clip(biot, 1e-100, 1e100), np.nan)
    root = _eigenvalues(dimensions, biot, np.maximum(np.rint(term), 1) - 1)
    root_by_biot, weight, weight_by_root = _weights(dimensions, root, *_modes(dimensions, root))
    return root, root_by_biot, weight, weight_by_root * root_by_biot


def _weights(dimensions: int, root: Any, surface: Any, flux: Any) -> tuple[Any, Any, Any]:
    """The slope of an eigenvalue by Bi, the coefficient of its term, and that coefficient's slope by the eigenvalue."""
    norm = (root * (surface**2 + flux**2) - (dimensions - 2) * surface * flux) / 2
    return surface**2 / (2 * norm), flux / norm, surface * (1 - flux * surface / norm) / norm


def _solution(dimensions: int, position: Floats | None, fourier: Floats, biot: Floats) -> Floats:
    """Theta, 1 - theta, and theta's slopes by position, Fo and Bi. With no position, they are the body's means."""
    given = np.broadcast_arrays(0.0 if position is None else position, fourier, biot)
    places, times, biots = (column.ravel() for column in given)
    times, biots = np.minimum(times, 1e100), np.minimum(biots, 1e100)
    results = np.full((5, len(times)), np.nan)
    is_defined = (times >= 0) & (biots >= 0) & np.isfinite(places)
    # While little heat has left, the series would give it as the difference of two nearly equal numbers.
    is_early = (times < _EARLY) | (biots * times < 1e-4)
    for method, is_chosen in ((_by_transform, is_early), (_by_series, ~is_early)):
        chosen = np.flatnonzero(is_defined & is_chosen)
        for start in range(0, len(chosen), _CHUNK):
            rows = chosen[start : start + _CHUNK]
            at = None if position is None else places[rows, None]
            results[:, rows] = method(dimensions, at, times[rows, None], biots[rows, None])
    return results.reshape(5, *given[0].shape)


def _by_series(dimensions: int, position: Any, fourier: Any, biot: Any) -> tuple[Any, ...]:
    distinct, which = np.unique(biot.ravel(), return_inverse=True)
    terms = min(_TERMS, int(np.sqrt(38 / fourier.min()) / np.pi) + 2)
    roots = _eigenvalues(dimensions, distinct[:, None], np.arange(terms))
    root, surface, flux = (column[which] for column in (roots, *_modes(dimensions, roots)))
    root_by_biot, weight, weight_by_root = _weights(dimensions, root, surface, flux)
    if position is None:
        shape = dimensions * flux / root
        shape_by_root, shape_by_position = dimensions * (surface - shape) / root, 0.0
    else:
        shape, fall = _modes(dimensions, root * position)
        shape_by_root, shape_by_position = -position * fall, -root * fall
    decay = np.exp(-(root**2) * fourier)
    term = weight * shape * decay
    term_by_root = (weight_by_root * shape + weight * shape_by_root) * decay - 2 * root * fourier * term
    parts = (term, weight * shape_by_position * decay, -(root**2) * term, term_by_root * root_by_biot)
    remaining, *slopes = (part.sum(axis=1) for part in parts)
    return remaining, 1 - remaining, *slopes


def _eigenvalues(dimensions: int, biot: Any, orders: Any) -> Any:
    """The roots of z*flux(z) = Bi*surface(z), by Newton's method on their phase, which is nearly linear in z.

    `orders` count the roots from 0.
    """
    base = (orders + (dimensions - 1) / 4) * np.pi
    first = (1 / (dimensions * biot) + (4 / ((dimensions + 1) * np.pi)) ** 2) ** -0.5
    roots = np.where(orders == 0, first, base + np.arctan2(biot - (dimensions - 1) / 2, base))
    for _ in range(4):
        surface, flux = _modes(dimensions, roots)
        miss = np.arctan((roots * flux - biot * surface) / (roots * surface + biot * flux))
        turning = 1 - (dimensions - 1) * surface * flux / (roots * (surface**2 + flux**2))
        roots -= miss / (turning + biot / (roots**2 + biot**2))
    return roots


def _modes(dimensions: int, z: Any) -> tuple[Any, Any]:
    """The eigenfunction, and minus its slope."""
    if dimensions == 1:
        return np.cos(z), np.sin(z)
    if dimensions == 2:
        return special_function("j0")(z), special_function("j1")(z)
    mode = np.sinc(z / np.pi)
    return mode, np.where(z < 0.1, z * _sphere_series(-(z**2)), (mode - np.cos(z)) / z)


def _sphere_series(square: Any) -> Any:
    return (1 + square / 10 * (1 + square / 28 * (1 + square / 54 * (1 + square / 88)))) / 3


def _by_transform(dimensions: int, position: Any, fourier: Any, biot: Any) -> tuple[Any, ...]:
    points, weights = _contour()
    times, which = np.unique(np.maximum(fourier.ravel(), 1e-100), return_inverse=True)
    depths = np.sqrt(points / times[:, None])
    q, surface, flux = (column[which] for column in (depths, *_growing_modes(dimensions, depths)))
    if position is None:
        shape, shape_by_position = dimensions * flux / q, 0.0
    else:
        damping = np.exp(q * (position - 1))
        shape, rise = (mode * damping for mode in _growing_modes(dimensions, q * position))
        shape_by_position = q * rise
    divisor = q * flux + biot * surface
    share = biot / divisor
    parts = (share * shape, share * shape_by_position, share * shape * q**2, shape * q * flux / divisor**2)
    lost, *slopes = ((part * weights).imag.sum(axis=1) for part in parts)
    lost = np.where(fourier.ravel() > 0, np.maximum(lost, 0.0), 0.0)
    return 1 - lost, lost, *(-slope for slope in slopes)


@cache
def _contour() -> tuple[Any, Any]:
    """The upper half of Weideman's cotangent contour, with weights that invert a transform divided by s."""
    angles = np.arange(1, _CONTOUR_POINTS, 2) * np.pi / _CONTOUR_POINTS
    cotangents = 1 / np.tan(0.6407 * angles)
    points = _CONTOUR_POINTS * (0.5017 * angles * cotangents - 0.6122 + 0.2645j * angles)
    tangents = 0.5017 * (cotangents - 0.6407 * angles * (1 + cotangents**2)) + 0.2645j
    return points, 2 * np.exp(points) * tangents / points


def _growing_modes(dimensions: int, z: Any) -> tuple[Any, Any]:
    """The counterparts of `_modes` for the transform: cosh and sinh and their kin, times exp(-z)."""
    if dimensions == 2:
        from scipy.special import ive

        # ive takes out only the real part of the exponent, and gives up on very large arguments.
        bessel = partial(np.where, np.abs(z) > 1e7)
        far, turn = (2 * np.pi * z) ** -0.5, np.exp(-1j * z.imag)
        return bessel(far * (1 + 0.125 / z), ive(0, z) * turn), bessel(far * (1 - 0.375 / z), ive(1, z) * turn)
    sinh = -np.expm1(-2 * z) / 2
    if dimensions == 1:
        return 1 - sinh, sinh
    mode = np.where(z == 0, 1.0, sinh / z)
    return mode, np.where(np.abs(z) < 0.1, z * _sphere_series(z**2) * np.exp(-z), (1 - sinh - mode) / z)

"""Special functions for the library's own use, which keep its formulas accurate at their limits."""

from functools import cache
from typing import Any

import numpy as np

from ihtlike.library.functions import crossflow
from ihtlike.library.mathematics import special_function
from ihtlike.library.operation import Operation, with_slopes

# Planck's radiation constants: 2*pi*h*c^2 in W·µm⁴/m², and h*c/k in µm·K.
_C1 = 3.7417718521927573e8
_C2 = 14387.768775039337

_i0e, _i1e, _k0e, _k1e, _erfcx, _omega, _exprel = map(
    special_function, ("i0e", "i1e", "k0e", "k1e", "erfcx", "wrightomega", "exprel")
)


def _exprel_slope(x: Any) -> Any:
    return np.where(np.abs(x) < 1e-3, 1 / 2 + x * (1 / 3 + x * (1 / 8 + x / 30)), (np.exp(x) - _exprel(x)) / x)


def _lnrel(x: Any) -> tuple[Any, Any]:
    value = np.where(x == 0, 1.0, np.log1p(x) / x)
    return value, np.where(np.abs(x) < 1e-3, -1 / 2 + x * (2 / 3 - x * (3 / 4 - x * 4 / 5)), (1 / (1 + x) - value) / x)


def _erfcx_slope(x: Any) -> Any:
    return np.where(x > 1e3, (1.5 / x**2 - 1) / x**2, 2 * x * _erfcx(x) * np.sqrt(np.pi) - 2) / np.sqrt(np.pi)


@cache
def _quadrature() -> tuple[Any, Any]:
    points, weights = np.polynomial.legendre.leggauss(10)
    return (points + 1) / 2, weights / 2


def _blackbody_fraction(product: Any) -> tuple[Any, Any]:
    """The integral of Planck's law in z = C2/(λT): from z on by its series, or up to a small z by quadrature."""
    z = np.clip(_C2 / np.maximum(product, 1e-300), 1e-100, 1e3)
    decay, power, beyond = np.exp(-z), 1.0, 0.0
    for n in range(1, 19):
        power = power * decay
        beyond = beyond + power / n * (6 / n**3 + z * (6 / n**2 + z * (3 / n + z)))
    before = z * sum(weight * (z * at) ** 3 / np.expm1(z * at) for at, weight in zip(*_quadrature(), strict=True))
    scale = 15 / np.pi**4
    return np.where(z > 2, scale * beyond, 1 - scale * before), scale * z**5 / np.expm1(z) / _C2


def _spectral_power(wavelength: Any, temperature: Any) -> tuple[Any, Any, Any]:
    """Planck's law in z = C2/(λT), so that it falls to 0 at both ends of the spectrum without overflowing."""
    z = np.clip(_C2 / np.maximum(wavelength * temperature, 1e-300), 1e-100, 1e3)
    per_kelvin = _C1 / _C2**5 * temperature**4 * z**5 / np.expm1(z)
    power, growth = per_kelvin * temperature, -z / np.expm1(-z)
    return power, power * (growth - 5) * z * temperature / _C2, per_kelvin * growth


def _single(name: str, function: Any, slope: Any) -> Operation:
    return with_slopes(name, 1, lambda x: (function(x), slope(x)))


SPECIAL_FUNCTIONS = {
    operation.name: operation
    for operation in (
        # (exp(x) - 1)/x and ln(1 + x)/x, which are 1 at x = 0.
        _single("exprel", _exprel, _exprel_slope),
        with_slopes("lnrel", 1, _lnrel),
        # Without their exponential factors: exp(x^2)*erfc(x), exp(-x)*I0(x), exp(x)*K0(x) and so on.
        _single("erfcx", _erfcx, _erfcx_slope),
        _single("I0e", _i0e, lambda x: _i1e(x) - np.sign(x) * _i0e(x)),
        _single("I1e", _i1e, lambda x: _i0e(x) - np.where(x == 0, 0.5, _i1e(x) * (1 / x + np.sign(x)))),
        _single("K0e", _k0e, lambda x: _k0e(x) - _k1e(x)),
        _single("K1e", _k1e, lambda x: _k1e(x) * (1 - 1 / x) - _k0e(x)),
        # The w for which w + ln(w) = x.
        _single("omega", _omega, lambda x: 1 / (1 + 1 / _omega(x))),
        with_slopes("planck", 1, _blackbody_fraction),
        with_slopes("planck_power", 2, _spectral_power),
        with_slopes("crossflow_effectiveness", 2, crossflow.effectiveness),
        with_slopes("crossflow_ntu", 2, crossflow.transfer_units),
    )
}

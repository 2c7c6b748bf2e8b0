"""What the files of reference values share."""

from math import pi

import numpy as np
from scipy import integrate, optimize, special


class Near(float):
    """A reference value that a function's rounded constants, or a different correlation, only come near."""

    def __new__(cls, value, tolerance):
        near = super().__new__(cls, value)
        near.tolerance = tolerance
        return near


def tolerance(reference):
    return reference.tolerance if isinstance(reference, Near) else 1e-6


def transient(body, x, fourier, biot, terms=60):
    """Theta and Q/Qo by the textbook's series, with each eigenvalue bracketed."""
    n = np.arange(terms)
    if body == "Plane Wall":
        z = roots(lambda z: z * np.sin(z) - biot * np.cos(z), n * pi, (n + 0.5) * pi)
        weight, shape, mean = 4 * np.sin(z) / (2 * z + np.sin(2 * z)), np.cos(z * x), np.sin(z) / z
    elif body == "Cylinder":
        lows, highs = [0, *special.jn_zeros(1, terms - 1)], special.jn_zeros(0, terms)
        z = roots(lambda z: z * special.j1(z) - biot * special.j0(z), lows, highs)
        mean = 2 * special.j1(z) / z
        weight, shape = mean / (special.j0(z) ** 2 + special.j1(z) ** 2), special.j0(z * x)
    else:
        z = roots(lambda z: (1 - biot) * np.sin(z) / z - np.cos(z), n * pi + 1e-9, (n + 1) * pi)
        moment = np.sin(z) - z * np.cos(z)
        weight, shape, mean = 4 * moment / (2 * z - np.sin(2 * z)), np.sinc(z * x / pi), 3 * moment / z**3
    decayed = weight * np.exp(-(z**2) * fourier)
    return decayed @ shape, 1 - decayed @ mean


def roots(function, lows, highs):
    return np.array([optimize.brentq(function, *ends, xtol=1e-14) for ends in zip(lows, highs, strict=True)])


def area(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-10, limit=200)[0]

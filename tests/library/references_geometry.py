"""Reference values for shape factors, product solutions, correction factors and view factors."""

from math import acos, cos, hypot, log, pi, sin, sqrt

import ht
import numpy as np
from scipy import constants, integrate, optimize, special

from tests.library.reference_tools import Near, area, transient


def references():
    topics = (_shape_factors, _transients, _exchangers, _radiation)
    return {name: (arguments, value) for topic in topics for name, arguments, value in topic()}


def _shape_factors():
    yield "S_sphere_buried", (2, 10), ht.S_isothermal_sphere_to_plane(2, 10)
    yield "S_cylinder_buried", (0.5, 1.5, 30), ht.S_isothermal_pipe_to_plane(0.5, 1.5, 30)
    yield "S_cylinder_vertical", (0.1, 4), ht.S_isothermal_pipe_normal_to_plane(0.1, 4)
    yield "S_cylinders_parallel", (0.1, 0.15, 0.5, 30), ht.S_isothermal_pipe_to_isothermal_pipe(0.1, 0.15, 0.5, 30)
    yield "S_cylinder_between_planes", (0.1, 0.5, 30), ht.S_isothermal_pipe_to_two_planes(0.1, 0.5, 30)
    eccentric = ht.S_isothermal_pipe_eccentric_to_isothermal_pipe(0.03, 0.12, 0.02, 30)
    yield "S_cylinder_eccentric", (0.12, 0.03, 0.02, 30), eccentric
    # From the conformal radius of a square, over half its side.
    radius = 8 * sqrt(pi) / special.gamma(0.25) ** 2
    yield "S_cylinder_in_square", (0.25, 1, 2), Near(4 * pi / log(radius * 4), 1e-3)
    yield "S_square_channel", (0.6, 0.3, 5), Near(5 * square_channel(), 0.04)
    # A conformal map gives the bend of a strip 1 - 2*ln(2)/pi of a square.
    yield "S_edge", (3,), Near(3 * (1 - 2 * log(2) / pi), 0.04)
    yield "S_corner", (0.2,), 0.03
    # The flux under a disk at one temperature, for each unit of k*(T1 - T2).
    yield "S_disk", (0.2,), area(lambda r: 2 / (pi * sqrt(0.1**2 - r**2)) * 2 * pi * r, 0, 0.1)
    yield "eta_overall", (5, 0.01, 0.07, 0.9), (5 * 0.01 * 0.9 + 0.02) / 0.07


def square_channel(steps=80):
    """The heat rate through a channel that is twice as wide outside as inside, by relaxing a grid."""
    field, hole = np.zeros((steps + 1, steps + 1)), slice(steps // 4, 3 * steps // 4 + 1)
    for _ in range(1500):
        field[1:-1, 1:-1] = (field[2:, 1:-1] + field[:-2, 1:-1] + field[1:-1, 2:] + field[1:-1, :-2]) / 4
        field[hole, hole] = 1
    return 4 * field[1].sum()


def _transients():
    root = optimize.brentq(lambda z: z * special.j1(z) - 2.5 * special.j0(z), 7.1, 8.6, xtol=1e-14)
    yield "zeta_n_trans", ("Cylinder", 2.5, 3), root
    root = optimize.brentq(lambda z: 1 - z / np.tan(z) - 2.5, 3.2, 6.2, xtol=1e-14)
    yield "C_n_trans", ("Sphere", 2.5, 2), 4 * (sin(root) - root * cos(root)) / (2 * root - sin(2 * root))

    def factor(body, place, size):
        return transient(body, place, 4e-6 * 180 / size**2, 500 * size / 17)

    solid, ends = (4e-6, 17, 500), (600, 300)
    x, y, z = (factor("Plane Wall", *each) for each in ((0.5, 0.03), (0.7, 0.05), (0.8, 0.06)))
    r = factor("Cylinder", 0.6, 0.04)
    yield "T_xt_short_cylinder", (0.6, 0.5, 180, 0.04, 0.03, *solid, *ends), 300 + 300 * r[0] * x[0]
    yield "T_xt_bar", (0.5, 0.7, 180, 0.03, 0.05, *solid, *ends), 300 + 300 * x[0] * y[0]
    yield "T_xt_block", (0.5, 0.7, 0.8, 180, 0.03, 0.05, 0.06, *solid, *ends), 300 + 300 * x[0] * y[0] * z[0]
    # Langston's sums.
    yield "Q_over_Qo_short_cylinder", (180, 0.04, 0.03, *solid), r[1] + x[1] * (1 - r[1])
    bar = x[1] + y[1] * (1 - x[1])
    yield "Q_over_Qo_bar", (180, 0.03, 0.05, *solid), bar
    yield "Q_over_Qo_block", (180, 0.03, 0.05, 0.06, *solid), bar + z[1] * (1 - x[1]) * (1 - y[1])


def _exchangers():
    def correction(subtype):
        return ht.NTU_from_effectiveness(0.6, 0.7, "counterflow") / ht.NTU_from_effectiveness(0.6, 0.7, subtype)

    yield "eps_HX_cross_unmixed_exact", (1.8, 0.6), ht.effectiveness_from_NTU(1.8, 0.6, "crossflow")
    yield "F_HX_shell", (0.4, 1.5, 2), ht.F_LMTD_Fakheri(100, 40, 0, 40, shells=2)
    yield "Pmax_HX_shell", (0.7, 2), ht.effectiveness_from_NTU(60, 0.7, "S&T", 2)
    yield "F_HX_cross_unmixed", (0.6, 0.7), correction("crossflow")
    yield "F_HX_cross_mixed", (0.6, 0.7), correction("crossflow, mixed Cmax")


def from_a_line(start, end, seen):
    """The mean over a strip of half the difference between the sines of the angles that bound what it sees."""
    return area(lambda x: abs(np.subtract(*seen(x))) / 2, start, end) / (end - start)


def towards(x, point):
    return (point[0] - x) / hypot(point[0] - x, point[1])


def around(x, height, radius):
    """The sines of the two tangents from a point of the plane to a circle above its origin."""
    middle, half = np.arctan2(-x, height), np.arcsin(radius / hypot(x, height))
    return sin(middle + half), sin(middle - half)


def along_the_axis(reach, length):
    """The share of the rays in one vertical plane that cross `reach` before they leave a cylinder by its ends."""
    steepest = np.arctan2(length, reach)
    return 4 / pi * area(lambda slope: cos(slope) ** 2 * (1 - reach * np.tan(slope) / length), 0, steepest)


def _radiation():
    photon = constants.h * constants.c / (2.5e-6 * constants.k * 1500)
    yield "Eb_lambda_T", (2.5, 1500), 2e-6 * pi * constants.h * constants.c**2 / 2.5e-6**5 / np.expm1(photon)

    def outwards(angle):
        return cos(angle) * along_the_axis(sqrt(0.5**2 - (0.2 * sin(angle)) ** 2) - 0.2 * cos(angle), 0.7)

    yield "Fij_coaxial_cylinders", (0.2, 0.5, 0.7), area(outwards, 0, pi / 2)
    itself = area(lambda angle: cos(angle) * along_the_axis(2 * 0.5 * cos(angle), 0.7), np.arcsin(0.4), pi / 2)
    yield "Fjj_coaxial_cylinders", (0.2, 0.5, 0.7), itself
    yield (
        "Fij_2d_parallel",
        (2, 3, 1.5),
        from_a_line(-1, 1, lambda x: (towards(x, (-1.5, 1.5)), towards(x, (1.5, 1.5)))),
    )

    def wedge(angle):
        return from_a_line(0, 2, lambda x: (-1, towards(x, (3 * cos(angle), 3 * sin(angle)))))

    yield "Fij_2d_inclined", (2, 3, 1.1), wedge(1.1)
    yield "Fij_2d_perpendicular", (2, 3), wedge(pi / 2)
    yield "Fij_2d_triangle", (2, 3, 2.5), wedge(acos((4 + 9 - 2.5**2) / 12))
    yield "Fij_2d_strip_cylinder", (0.2, 1.1, 0.3, 0.6), from_a_line(0.3, 1.1, lambda x: around(x, 0.6, 0.2))

    def overlap(angle):
        """The width of the parallel rays at this angle that meet both cylinders."""
        return max(0, min(0.2, 0.9 * sin(angle) + 0.3) - max(-0.2, 0.9 * sin(angle) - 0.3))

    crossing = integrate.quad(overlap, 0, pi / 2, points=[np.arcsin(1 / 9), np.arcsin(5 / 9)])[0]
    yield "Fij_2d_cylinders", (0.2, 0.3, 0.4), crossing / (2 * pi * 0.2)
    yield "Fij_2d_plane_row", (0.02, 0.05), integrate.quad(lambda a: min(cos(a), 0.4), 0, pi / 2, points=[acos(0.4)])[0]

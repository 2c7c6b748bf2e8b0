"""The sheets of `networks/`, worked without ihtlike.

Each function gives its sheet's `answer` for N nodes. The equations are reduced by hand to a few kinds of unknown, and
SciPy solves them inside a physical bracket, or from a physical profile.
"""

import numpy as np
from scipy.optimize import brentq, root

SIGMA = 5.67e-8


def solved(residuals, *starts):
    """`residuals` takes one array for each start, and returns a list of arrays."""
    ends = np.cumsum([np.size(start) for start in starts])[:-1]
    found = root(lambda x: np.hstack(residuals(*np.split(x, ends))), np.hstack(starts), tol=1e-11)
    assert np.abs(found.fun).max() < 1e-6, found.message
    return np.split(found.x, ends)


def between(function, low, high):
    return brentq(function, low, high, xtol=1e-300, rtol=1e-14, maxiter=500)


def means(values):
    return (values[1:] + values[:-1]) / 2


def drops(values):
    return values[:-1] - values[1:]


def colebrook(roughness, reynolds):
    inverse_root = 8.0
    for _ in range(40):
        inverse_root = -2 * np.log10(roughness + 2.51 * inverse_root / reynolds)
    return inverse_root**-2


def air_heater(N):
    def balances(plate, glass, air):
        h = 9 * (air / 300) ** 0.3
        radiated = SIGMA * (plate**4 - glass**4) / 1.2
        conducted = 0.2 * np.diff(np.r_[plate[0], plate, plate[-1]], 2) * (N / 2) ** 2
        return [
            750 + conducted - h * (plate - air) - radiated,
            radiated + h * (air - glass) - 12 * (glass - 285) - 0.9 * SIGMA * (glass**4 - 270**4),
            10 * N * np.diff(np.r_[290, air]) - h * (plate + glass - 2 * air),
        ]

    return solved(balances, np.full(N, 350.0), np.full(N, 305.0), np.linspace(290, 320, N))[2][-1]


def diode_ladder(N):
    def from_the_far_end(voltage):
        current = 0
        for _ in range(N):
            current += 1e-12 / N * np.expm1(min(voltage, 5) / 0.02585) + voltage / (1e4 * N)
            voltage += current * 1000 / N
        return voltage, current

    return from_the_far_end(between(lambda last: np.log(from_the_far_end(last)[0] / 5), 0.1, 0.7))[1]


def evaporator_train(N):
    def balances(inner, liquor, steam, area):
        T, L = np.r_[130, inner, 45], np.r_[10, liquor, 1.25]
        carried = np.r_[steam, drops(L)] * (2501 - 2.45 * T)
        U = 0.8 + 0.015 * T[1:] * (1 - 0.5 / L[1:])
        return [carried[:-1] - U * area * drops(T), drops(carried) + 0.5 * L[:-1] * drops(T) / N]

    return solved(balances, np.linspace(130, 45, N + 1)[1:-1], np.linspace(10, 1.25, N + 1)[1:-1], 9 / N, 100)[3][0]


def counterflow(N, balances, hot_inlet, cold_inlet):
    """The hot outlet."""
    span = hot_inlet - cold_inlet
    hot, _ = solved(
        lambda hot, cold: balances(np.r_[hot_inlet, hot], np.r_[cold, cold_inlet]),
        np.linspace(hot_inlet, cold_inlet + span / 3, N + 1)[1:],
        np.linspace(cold_inlet + span / 3, cold_inlet, N + 1)[:-1],
    )
    assert (np.diff(hot) < 0).all() and hot[-1] > cold_inlet
    return hot[-1]


def exchanger_effectiveness(N):
    def balances(hot, cold):
        Ch, Cc = 2 * (950 + 0.2 * means(hot)), 3 * (960 + 0.15 * means(cold))
        effectiveness = -np.expm1(Ch / Cc * np.expm1(-6000 / N / Ch)) * Cc / Ch
        return [drops(hot) - effectiveness * (hot[:-1] - cold[1:]), drops(hot) - Cc / Ch * drops(cold)]

    return counterflow(N, balances, 900, 320)


def exchanger_log_mean(N):
    def balances(hot, cold):
        mu = 0.0002 * np.exp(900 / (hot[1:] + 273.15))
        h = 0.13 / 0.025 * 0.023 * (2.4 / (np.pi * 0.025 * mu)) ** 0.8 * (2100 * mu / 0.13) ** 0.3
        UA = 3 / N / (1 / h + 1 / 2500 + 0.0002)
        gap = hot - cold
        return [gap[1:] - gap[:-1] * np.exp(-UA * (1 / 1260 - 1 / 2090)), drops(hot) - 2090 / 1260 * drops(cold)]

    return counterflow(N, balances, 140, 15)


def exchanger_mean_difference(N):
    def balances(hot, cold):
        U = 1 / (1 / (500 * (hot[1:] / 300) ** 1.5) + 1 / (3000 * (cold[1:] / 300) ** 2))
        rise = U * 20 / N * means(hot - cold) / 3344
        return [rise - 1.2 * (1800 + hot[1:]) * drops(hot) / 3344, rise - drops(cold)]

    return counterflow(N, balances, 400, 290)


def fin_from_its_tip(N, tip, curvature):
    """The temperatures of the base and of the first node."""
    outer, inner = tip, tip + curvature(tip) / 2
    for _ in range(N - 1):
        outer, inner = inner, min(2 * inner - outer + curvature(inner), 1e4)
    return inner, outer


def fin_length(N):
    def heat(length):
        def curvature(T):
            return (30 * (T - 300) + 0.5 * SIGMA * (T**4 - 300**4)) * (length / N) ** 2 / 0.5

        tip = between(lambda tip: fin_from_its_tip(N, tip, curvature)[0] - 400, 300, 400)
        return 200 * np.pi * 0.01**2 / 4 * (400 - fin_from_its_tip(N, tip, curvature)[1]) * N / length

    # The shorter root: the one that stays as the mesh is refined.
    return between(lambda length: heat(length) - 10, 0.05, 0.2)


def fin_local_correlation(N):
    def curvature(T):
        film = (T + 295) / 2
        Ra = 9.81 / film * (T - 295) * 0.012**3 * 0.7 / (15.9e-6 * (film / 300) ** 1.75) ** 2
        h = (0.6 + 0.321 * Ra ** (1 / 6)) ** 2 * 0.0263 * (film / 300) ** 0.83 / 0.012
        return (h * (T - 295) + 0.7 * SIGMA * (T**4 - 295**4)) * (0.3 / N) ** 2 / 0.15

    return between(lambda tip: fin_from_its_tip(N, tip, curvature)[0] - 520, 296, 520)


def gas_line(N):
    D = 0.6 - 0.2 * (np.arange(N) + 0.5) / N

    def fall_in_squared_pressure(flow):
        flux = flow / (np.pi * D**2 / 4)
        return np.sum(colebrook(4.5e-5 / D / 3.7, flux * D / 1.1e-5) * 80000 / N / D * flux**2 * 518 * 288)

    return between(lambda flow: fall_in_squared_pressure(flow) - (7e6**2 - 3e6**2), 1, 1000)


def glazing(N):
    def balances(T):
        mean = means(T) + 273.15
        Ra = 9.81 / mean * drops(T) * 0.03**3 / (1.4e-5 * 2e-5)
        h = np.cbrt(1 + (0.104 * Ra**0.293) ** 3) * 0.025 / 0.03 + 2.8 * SIGMA * mean**3
        return [np.diff(np.r_[8 * (21 - T[0]), h * drops(T), 25 * (T[-1] + 18)])]

    return solved(balances, np.linspace(20, -17, N + 1))[0][-1]


def hanging_chain(N):
    def reach(horizontal, first_vertical):
        vertical = first_vertical + 200 / N * np.arange(N)
        length_per_force = 10 / N * (1 / np.hypot(horizontal, vertical) + 1 / 5000)
        return [np.sum(length_per_force * horizontal) - 8, np.sum(length_per_force * vertical) - 1]

    return solved(reach, 60, -90)[0][0]


def heated_wire(N):
    dx, area = 0.1 / (N + 1), np.pi * 1e-8 / 4

    def resistances(T):
        return 5.6e-8 * (T / 300) ** 1.2 * dx / area

    def balances(T):
        power = (12 / resistances(T).sum()) ** 2 * resistances(T)
        radiated = 0.3 * SIGMA * np.pi * 1e-4 * dx * (T**4 - 300**4)
        return [np.diff(np.r_[400, T, 400], 2) + (power - radiated) * dx / (120 * area)]

    from_the_end = dx * np.minimum(np.arange(1, N + 1), np.arange(N, 0, -1))
    return 12 / resistances(solved(balances, 2400 - 2000 * np.exp(-from_the_end / 0.005))[0]).sum()


def nozzle(N):
    area = 0.01 * (1 - 0.6 * np.arange(N + 1) / N)

    def momentum(inner, flow):
        p = np.r_[2e5, inner * 1e5, 1.6e5]
        # The positive root of the energy equation, with T = p*V*A/(287*m).
        half = 1005 * p * area / (287 * flow)
        V = np.sqrt(half**2 + 2 * 1005 * 400) - half
        return [(drops(p) - means(flow / (V * area)) * (np.diff(V**2) + 0.2 / N * V[1:] ** 2) / 2) / 1e3]

    return solved(momentum, np.linspace(2, 1.6, N + 1)[1:-1], 1.3)[1][0]


def parallel_pipes(N):
    def from_the_far_end(p):
        flow = 0
        for _ in range(N):
            flow += 0.002 / N * np.sqrt(2 * (p - 1e5) / 1000)
            V = flow / (np.pi * 0.1**2 / 4)
            p += colebrook(1e-4, V * 1e5) * 1000 / N * 1000 * V**2 / 2
        return p, flow

    return from_the_far_end(between(lambda last: from_the_far_end(last)[0] - 3e5, 1.5e5, 3e5))[1]


def radiation_shields(N):
    def warm_side(cold, flux):
        def excess(warm):
            R = (warm**-0.67 + cold**-0.67) / 6.8e-4 - 1
            return SIGMA * (warm**4 - cold**4) / R + 1e-4 * np.sqrt((warm + cold) / 2) * (warm - cold) - flux

        return between(excess, cold, 2000)

    def warmest(flux):
        T = 20
        for _ in range(N):
            T = warm_side(T, flux)
        return T

    return between(lambda flux: warmest(flux) - 300, 1e-3, 1)


def reactor_cascade(N):
    def balances(C, T, jacket):
        reacted, cooled = 1200 / N * 40 * np.exp(-6000 / T) * C**2, 2e7 / N * (T - jacket)
        return [
            drops(np.r_[2000, C]) - reacted,
            np.diff(np.r_[330, T]) - (3e4 * reacted - cooled) / 4e6,
            drops(np.r_[jacket, 320]) - cooled / 1.5e7,
        ]

    return solved(balances, np.linspace(2000, 1000, N), np.full(N, 325.0), np.full(N, 322.0))[0][-1]


def stripping_column(N):
    def liquid_and_vapour(T):
        benzene, toluene = 10 ** (6.906 - 1211 / (T + 220.8)), 10 ** (6.955 - 1345 / (T + 219.5))
        x = (760 - toluene) / (benzene - toluene)
        return x, x * benzene / 760

    def balances(T):
        x, y = liquid_and_vapour(T)
        return [100 * np.r_[0.5, x[:-1]] - 30 * y - 70 * x[-1]]

    return solved(balances, np.full(N, 93.0))[0][-1]


def wall_resistances(N):
    radii = 0.05 + 0.1 * np.arange(N + 1) / N

    def balances(outer):
        T = np.r_[850, outer]
        conducted = 2 * np.pi * (0.03 + 2e-10 * means(T) ** 3) * drops(T) / np.diff(np.log(radii))
        return [np.diff(np.r_[conducted, lost(T[-1])])]

    def lost(T):
        return np.pi * 0.3 * (1.32 * ((T - 295) / 0.3) ** 0.25 * (T - 295) + 0.9 * SIGMA * (T**4 - 295**4))

    return lost(solved(balances, np.linspace(850, 320, N + 1)[1:])[0][-1])

"""Sections against exact solutions, the textbook's own equations, and scikit-fem."""

from math import acosh, exp, log, pi, sin

import numpy as np
import pytest

import ihtlike
from tests.sections import finite_elements


@pytest.mark.slow
def test_random_shapes_agree_with_finite_elements_and_know_their_error():
    found = [each for seed in range(8) for each in finite_elements.compared(finite_elements.sample(seed, 0.02))]
    assert [value for value, _, _ in found] == pytest.approx([truth for _, _, truth in found], rel=0.02)
    assert np.mean([finite_elements.is_within_a_factor_of_two(*each) for each in found]) >= 0.9


# Each has the exact solution T = sin(x)*exp(y/2), in its own coordinates.
MANUFACTURED = {
    "rectangle": ("", "rectangle(x = 0 .. 1, y = 0 .. 1), k = 2, qdot = 1.5*exact(x, y)", "xy"),
    "slope": ("", "polygon((0, 0), (1, 0), (1, 0.3), (0, 1)), k = 2, qdot = 1.5*exact(x, y)", "xy"),
    "circle": ("", "circle(x = 0.5, y = 0.5, D = 1), k = 2, qdot = 1.5*exact(x, y)", "xy"),
    "two ways": ("", "polygon((0, 0), (1, 0), (0.2, 1)), kx = 3, ky = 2, qdot = 2.5*exact(x, y)", "xy"),
    "k of T": (
        "",
        "rectangle(x = 0 .. 1, y = 0 .. 1), k = 1 + T,\nqdot = 0.75*exact(x, y) + exact(x, y)^2/2 - exp(y)*cos(x)^2",
        "xy",
    ),
    "ring": (
        "axisymmetric",
        "rectangle(r = 0.25 .. 1, z = 0 .. 1), k = 2, qdot = 1.5*exact(r, z) - 2*cos(r)*exp(z/2)/r",
        "rz",
    ),
}


@pytest.mark.parametrize("kind", MANUFACTURED)
def test_a_manufactured_solution_converges_at_second_order(kind, without_estimates):
    word, region, (x, y) = MANUFACTURED[kind]

    def error(cells):
        solution = ihtlike.solve(
            f"function exact(a, b) = sin(a)*exp(b/2)\nsection s {word}\nregion solid: {region}\n"
            f"face all on rest: T = exact({x}, {y})\ngrid d{x} = 1/{cells}\nend"
        )
        misses = solution["s.T"] - np.sin(solution[f"s.{x}"]) * np.exp(solution[f"s.{y}"] / 2)
        return np.sqrt(np.nanmean(misses**2))

    assert log(error(16) / error(128), 8) > 1.8


def test_heat_is_conserved_to_rounding(without_estimates):
    solution = ihtlike.solve("""
        section s
          region a: polygon((0, 0), (2, 0), (1.7, 1), (0, 1.3)), k = 3 + T/100
          region b: rectangle(x = 0.2 .. 0.7, y = 0.2 .. 0.6), k = 40, qdot = 1000
          hole pipe: circle(x = 1.2, y = 0.5, D = 0.4)
          contact a, b: R'' = 0.01
          face fixed on x = 0: T = 300 + 20*y
          face tied on pipe: T - 350 = 0.02*q''out
          face sky on rest: q''out = 5e-8*(T^4 - 280^4)
          grid dx = 0.1
        end""")
    rates = [solution[f"s.{face}.qout"] for face in ("fixed", "tied", "sky")]
    assert sum(rates) == pytest.approx(1000 * 0.5 * 0.4, abs=1e-10 * max(map(abs, rates)))


def test_layers_with_a_contact_have_their_resistances_in_series():
    solution = ihtlike.solve("""
        section pipe axisymmetric
          region steel: line(r = 0.05 .. 0.06), k = 50
          region wool: line(r = 0.06 .. 0.1), k = 0.04
          contact steel, wool: R'' = 0.1
          face steam on r = 0.05: T = 200
          face air on r = 0.1: q''out = 10*(T - 20)
        end""")
    resistance = (log(0.06 / 0.05) / 50 + 0.1 / 0.06 + log(0.1 / 0.06) / 0.04 + 1 / (10 * 0.1)) / (2 * pi)
    assert solution["pipe.air.qout"] == pytest.approx(180 / resistance, rel=1e-4)


@pytest.mark.parametrize("resistance", [0, 0.01])
def test_a_contact_in_two_dimensions(resistance):
    solution = ihtlike.solve(f"""
        section w
          region a: rectangle(x = 0 .. 0.1, y = 0 .. 2), k = 1
          region b: rectangle(x = 0.1 .. 0.2, y = 0 .. 2), k = 2
          contact a, b: R'' = {resistance}
          face l on x = 0: T = 100
          face r on x = 0.2: T = 0
        end""")
    assert solution["w.l.qin"] == pytest.approx(200 / (0.15 + resistance))
    assert solution["w.a.Tmin"] - solution["w.b.Tmax"] == pytest.approx(solution["w.l.qin"] / 2 * resistance, abs=1e-9)


@pytest.mark.parametrize(
    "head",
    [
        "section s\nregion a: line(r = 0 .. 0.1), A = 4*pi*r^2",
        "section s axisymmetric\nregion a: circle(r = 0, z = 0, D = 0.2)",
    ],
)
def test_a_sphere_that_generates_heat(head):
    solution = ihtlike.solve(f"{head}, k = 2, qdot = 1e4\nface skin on rest and r > 0: T = 20\nend")
    assert solution["s.Tmax"] == pytest.approx(20 + 1e4 * 0.1**2 / 12, abs=0.01)
    assert solution["s.Tmean"] == pytest.approx(20 + 1e4 * 0.1**2 / 30, abs=0.01)
    assert solution["s.skin.qout"] == pytest.approx(1e4 * pi * 0.2**3 / 6, rel=1e-3)


def test_a_point_is_bilinear_in_a_stated_grid_whether_it_is_fixed_or_swept():
    text = (
        "section s\nregion a: rectangle(x = 0 .. 1, y = 0 .. 1), k = 1\nface all on rest: T = x*y\ngrid dx = 0.5\nend\n"
    )
    assert ihtlike.solve(text + "p = s.T(0.1, 0.8)")["p"] == pytest.approx(0.08)
    assert ihtlike.solve(text + "p = s.T(u, 0.8)", explore="u = 0, 0.1, 0.5, 1")["p"] == pytest.approx(
        [0, 0.08, 0.4, 0.8]
    )


def test_a_large_grid_has_the_same_temperatures_of_its_regions_whether_the_sheet_uses_them_or_not():
    text = "section s\nregion a: line(x = 0 .. 1), k = 1, qdot = 2\nface l on x = 0: T = 0\ngrid dx = 1/80000\nend\n"
    for solution in (ihtlike.solve(text), ihtlike.solve(text + "u = s.Tmean")):
        assert [solution[f"s.a.T{end}"] for end in ("min", "mean", "max")] == pytest.approx([0, 2 / 3, 1], abs=1e-6)
        assert "not estimated" in solution.messages[0].text


ECCENTRIC = """
    section gap
      region fill: circle(x = 0, y = 0, D = 2), k = 1
      hole pipe: circle(x = 0.3, y = 0, D = D)
      face inner on pipe: T = 1
      face outer on rest: T = 0
      grid tolerance = 0.01
    end
    S = gap.inner.qin
"""


def shape_factor(diameter):
    return 2 * pi / acosh((4 + diameter**2 - 4 * 0.3**2) / (4 * diameter))


@pytest.mark.slow
def test_a_diameter_can_be_the_unknown():
    solution = ihtlike.solve(ECCENTRIC, {"S": shape_factor(0.8)})
    assert abs(solution["D"] - 0.8) == pytest.approx(solution.mesh_error["D"], rel=0.5)
    assert solution["D"] == pytest.approx(0.8, rel=0.01)


def test_a_sweep_of_a_dimension_is_smooth():
    solution = ihtlike.solve(ECCENTRIC, explore="D = 0.7 .. 0.8 points 9")
    errors = solution["S"] / np.array([shape_factor(each) for each in solution["D"]]) - 1
    assert np.abs(errors).max() < 0.01
    assert np.abs(np.diff(errors, 3)).max() < 1e-6


def test_a_sweep_in_which_one_edge_passes_another_is_right_at_each_row(without_estimates):
    text = """
        section p
          region a: rectangle(x = 0 .. 1, y = 0 .. 1), k = 1
          region b: rectangle(x = 0 .. w, y = 0 .. 0.5), k = 10
          face hot on y = 0 and x < 0.5: q''in = 100
          face cold on y = 1: T = 0
          grid dx = 0.25
        end"""
    alone = [ihtlike.solve(text, {"w": width})["p.Tmax"] for width in (0.25, 0.5, 0.75)]
    assert ihtlike.solve(text, explore="w = 0.25, 0.5, 0.75")["p.Tmax"] == pytest.approx(alone)


WIRE = """
    section wire axisymmetric
      region sleeve: line(r = 0.002 .. ro), k = 0.1
      face copper on r = 0.002: T = 100
      face air on r = ro: q''out = 10*(T - 20)
    end
    q = wire.air.qout
"""


def test_the_optimum_of_a_dimension_is_the_critical_radius():
    assert ihtlike.solve(WIRE, maximize="q over ro = 0.003 .. 0.03")["ro"] == pytest.approx(0.01, rel=1e-3)


def test_an_uncertain_dimension_moves_the_results():
    def loss(radius):
        return 2 * pi * 80 / (log(radius / 0.002) / 0.1 + 1 / (10 * radius))

    solution = ihtlike.solve(WIRE + "ro = 0.004", uncertain="ro = 1e-5")
    assert solution.uncertainty["q"] == pytest.approx((loss(0.00401) - loss(0.00399)) / 2, rel=1e-3)


def test_a_position_can_be_the_unknown():
    text = (
        "section w\nregion a: line(x = 0 .. 1), k = 1 + T/100\nface l on x = 0: T = 100\nface r on x = 1: T = 0\nend\n"
    )
    assert ihtlike.solve(text + "w.T(u) = 50")["u"] == pytest.approx(1 - 62.5 / 150, rel=1e-3)


@pytest.mark.slow
def test_a_flag_makes_a_section_transient():
    text = "section p\nregion a: line(x = 0 .. 1), k = 1, rho = 1, c = 1\nface ends on rest: T = 0\nend\nu = p.T(0.5)"
    solution = ihtlike.solve(text, integrate="t = 0 .. 0.1 step 0.1", initial="p.T = 1")
    series = sum(4 / (n * pi) * sin(n * pi / 2) * exp(-((n * pi) ** 2) * 0.1) for n in range(1, 12, 2))
    assert solution["u"][-1] == pytest.approx(series, rel=1e-3)


def test_a_section_in_a_component_and_in_a_case():
    solution = ihtlike.solve("""
        component wall
          section s
            region a: line(x = 0 .. L), k = 1
            face l on x = 0: T = T1
            face r on x = L: q''out = 10*(T - 20)
          end
          q = s.l.qin
        end
        one = wall(L = 0.1, T1 = 120)
        two = wall(L = 0.2, T1 = one.s.T(0.05))
        case sized
          one.L = ?
          one.q = 250
        end""")
    assert [solution[name] for name in ("one.q", "two.q", "sized.one.L")] == pytest.approx([500, 250, 0.3])


def test_units_come_out_as_they_went_in():
    solution = ihtlike.solve("""
        section w
          region a: line(x = 0 .. 6 in), k = 0.5 Btu/h.ft.°F
          face l on x = 0: T = 200 °F
          face r on x = 6 in: q''out = 1 [Btu/h.ft^2.°F]*(T - 70 [°F])
        end
        Tm = w.T(3 [in])""")
    assert (solution["Tm"], solution.units["Tm"]) == (pytest.approx(167.5), "°F")


@pytest.mark.slow
def test_an_initial_value_may_depend_on_the_position():
    text = "section p\nregion a: line(x = 0 .. 1), k = 1, rho = 1, c = 1\nface ends on rest: T = 0\nend\nu = p.T(0.5)"
    solution = ihtlike.solve(text, integrate="t = 0 .. 0.1 step 0.1", initial="p.T = sin(pi*x)")
    assert solution["u"] == pytest.approx([1, exp(-0.1 * pi**2)], rel=1e-3)


@pytest.mark.slow
def test_a_conductivity_is_fitted_to_temperatures_along_a_fin(tmp_path, without_estimates):
    rows = [f"{x},{np.cosh(2 * (1 - x)) / np.cosh(2)}" for x in (0.13, 0.4, 0.77, 1)]
    (tmp_path / "log.csv").write_text("\n".join(["x,Tm", *rows]), encoding="utf-8")
    text = """
        section fin
          region rod: line(x = 0 .. 1), k = k, P = 1
          face base on x = 0: T = 1
          face air on sides: q''out = 12*T
          grid dx = 0.01
        end
        k = 1
        x = 0.5
        Tm = fin.T(x)
        //@ fit k to "log.csv"
    """
    assert np.ravel(ihtlike.Worksheet(text, folder=tmp_path).solve()["k"])[0] == pytest.approx(3, rel=2e-3)


def test_a_bare_coefficient_in_a_sheet_with_units_is_in_si():
    solution = ihtlike.solve("""
        section w
          region a: rectangle(x = 0 .. 1 m, y = 0 .. 1 m), k = 1 W/m.K
          face l on x = 0: q''in = 500
          face r on x = 1 m: q''out = 10*(T - 20 [°C]) + 0.9*5.67e-8*(T^4 - (260 [K])^4)
          grid dx = 1 m
        end""")
    assert (solution["w.r.qout"], solution.units["w.r.qout"], solution.messages) == (pytest.approx(500), "W/m", ())

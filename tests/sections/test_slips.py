"""Each slip in a section gets its message, on its line."""

import math

import pytest

import ihtlike
from ihtlike import limits, progress

SQUARE = "region a: rectangle(x = 0 .. 1, y = 0 .. 1), k = 1"
ROD = "region a: line(x = 0 .. 1), k = 1"
LEFT, RIGHT = "face l on x = 0: T = 5", "face r on x = 1: T = 1"
MANY_CORNERS = ", ".join(f"({at}, {at**2})" for at in range(limits.SECTION_CORNERS + 1))


def messages(lines, after=""):
    try:
        return ihtlike.solve("\n".join(["section p", *lines, "end", after])).messages
    except ihtlike.WorksheetError as problem:
        return problem.messages


@pytest.mark.parametrize(
    ("lines", "after", "severity", "line", "words"),
    [
        ([SQUARE, LEFT, "face lid on y = 10: T = 0"], "", "error", 4, "lid touches no boundary"),
        (["region a: polygon((0, 0), (1, 1), (1, 0), (0, 1)), k = 1", LEFT], "", "error", 2, "crosses itself"),
        ([SQUARE, "hole h: circle(x = 5, y = 0, D = 1)", LEFT], "", "error", 3, "outside the solid"),
        ([SQUARE, LEFT], "u = p.T(2, 0)", "error", 5, "x = 2, y = 0 lies outside"),
        ([ROD, LEFT], "u = p.T(v)\n//@ explore v = 0, 1, 2", "error", 5, "x = 2 lies outside"),
        ([SQUARE, "region b: rectangle(x = 1.001 .. 2, y = 0 .. 1), k = 1", LEFT], "", "error", 3, "gap of 0.001"),
        ([ROD, "region b: line(x = 1.1 .. 2), k = 1", LEFT, "face r on x = 2: T = 0"], "", "warning", 3, "gap of 0.1"),
        ([ROD, "region b: line(x = 0.9999 .. 2), k = 1", LEFT], "", "warning", 3, "sliver"),
        ([ROD, "region b: line(x = 0 .. 2), k = 1", LEFT], "", "error", 2, "nothing is left"),
        ([ROD, "face l on x = 0: q''in = 5"], "", "error", 2, "level of temperature"),
        ([ROD, "hole h: line(x = 0.4 .. 0.6)", LEFT], "", "error", 2, "apart from the rest"),
        ([ROD, LEFT, "face r on x = 1: q'' = T"], "", "error", 4, "which way"),
        ([ROD, LEFT, "face r on x = 1: q''in = 5*(T - 1)"], "", "warning", 4, "gains more heat"),
        ([ROD, LEFT, "face r on x = 1: T = 1 + q''in/5"], "", "warning", 4, "gains more heat"),
        ([SQUARE, LEFT, "face r on y < 0.5: q''out = T"], "", "error", 4, "share a piece"),
        ([ROD, LEFT, "face s on sides: q''out = T"], "", "error", 4, "touches no boundary"),
        (["region a: line(x = 0 .. 1), k = 1 - T", LEFT, RIGHT], "", "warning", 2, "cannot be negative"),
        (["region a: line(x = 0 .. 1)", LEFT], "", "error", 2, "conductivity"),
        ([f"{ROD}, rho = 5", LEFT], "", "error", 2, "both rho and c"),
        ([ROD, "face l on x = 0 T = 5"], "", "error", 3, "how a face is stated"),
        (["region a: line(r = 1 .. 2), k = 1", "face l on r = 1: T = 5"], "", "warning", 2, "plane wall"),
        ([f"{ROD}, P = 1", LEFT, "face s on sides: q''out = T"], "", "warning", 2, "P but no A"),
        ([f"{ROD}, A = 1, P = 1", LEFT], "", "warning", 2, "no face is on its sides"),
        ([f"{ROD}, A = 2", "region b: line(x = 1 .. 2), k = 1", LEFT], "", "warning", 3, "b has none"),
        ([ROD, "face l on x = 0: T = T"], "T = 5", "error", 3, "says nothing"),
        ([ROD, LEFT, "face r on x = 1: q''out = T - q''in/2"], "q''in = 5", "warning", 4, "both the face's own"),
        (["region a: line(x = 0 .. x), k = 1, qdot = 5*x", LEFT], "x = 2", "warning", 2, "is the coordinate"),
        ([f"{ROD}, rho = 1, c = 1, cp = 2", LEFT], "", "error", 2, "c is given twice"),
        ([ROD, "region b: line(x = 1 .. 0.3), k = 1", LEFT], "", "warning", 3, "runs backward"),
        ([ROD, "face l on x = 0 or x = 10: T = 5"], "", "warning", 3, "place 2 of the 2"),
        ([ROD, "region b: line(x = 1 .. 2), k = 1", "contact a, b: R'' = -1", LEFT], "", "warning", 4, "negative"),
        (
            ["region a: line(x = 0 .. 1 m), k = k", "face l on x = 0: T = 5 °C", "face r on x = 1 m: q''in = 1 W/m^2"],
            "k = 1 W/m^2.K",
            "warning",
            2,
            "needs a unit such as W/m.K",
        ),
        ([ROD, LEFT, "contact a, b: R'' = 1"], "", "error", 4, "no region called b"),
        ([ROD, LEFT], "u = p.T[1]", "error", 5, "have no numbers"),
        ([ROD, LEFT], "u = integral(p.T(v), v = 0 .. 1)", "error", 5, "cannot be integrated"),
        ([ROD, LEFT, "grid dx = 0.3"], "", "note", 4, "does not divide"),
        ([SQUARE, LEFT, "grid dx = 1e-9"], "", "error", 4, "the limit is"),
        ([f"region a: polygon({MANY_CORNERS}), k = 1", LEFT], "", "error", 2, "corners, which is the limit"),
        (["region a: line(x = 0 .. 50), k = 1 W/m.K", "face l on x < 1 mm: T = 5 °C"], "", "warning", 2, "50 m"),
        (
            ["region a: line(x = 0 .. L), k = 1, P = 1", LEFT, "face s on sides: q''out = T"],
            "p.l.qin = 50",
            "error",
            1,
            "no solution",
        ),
    ],
)
def test_a_slip_is_named_on_its_line(lines, after, severity, line, words):
    assert (severity, line) in [(each.severity, each.line) for each in messages(lines, after) if words in each.text]


def test_two_fixed_temperatures_that_meet_have_no_error_bar_on_their_heat_rates():
    lines = [SQUARE, "face top on y = 1: T = 100", "face others on rest: T = 0"]
    solution = ihtlike.solve("\n".join(["section p", *lines, "end", "q = p.top.qin", "u = p.T(0.5, 0.75)"]))
    assert [(each.severity, "infinite" in each.text) for each in solution.messages] == [("warning", True)]
    assert "q" not in solution.mesh_error
    assert solution["u"] == pytest.approx(54.053, abs=0.1)
    assert [each.severity for each in messages(lines)] == ["note"]


def test_a_corner_that_two_faces_set_alike_is_no_jump():
    assert not messages([SQUARE, "face l on x = 0: T = y", "face b on y = 0: T = x", "grid tolerance = 0.1"])


def test_a_tolerance_that_is_out_of_reach_gets_a_warning(monkeypatch):
    monkeypatch.setattr(limits, "AUTOMATIC_NODES", 500)
    (message,) = messages([SQUARE, LEFT, "face b on y = 0: q''out = 10*T", "grid tolerance = 1e-6"])
    assert (message.severity, message.code) == ("warning", "mesh")


def test_a_refinement_reports_its_progress_and_stops_at_an_interrupt():
    def watch(activity, fraction):
        if "error so far" in activity:
            raise KeyboardInterrupt

    with progress.watched_by(watch), pytest.raises(KeyboardInterrupt):
        messages([SQUARE, LEFT, "face b on y = 0: q''out = 10*T", "grid tolerance = 1e-9"])


def test_the_words_of_a_section_are_still_names():
    words = ["section", "region", "hole", "contact", "face", "grid", "on", "from", "to", "rest", "axisymmetric"]
    solution = ihtlike.solve("\n".join([*(f"{word} = 1" for word in words), f"total = {' + '.join(words)}"]))
    assert solution["total"] == len(words)


def test_the_lines_of_a_section_may_run_on():
    lines = ["region a: polygon((0, 0), (1, 0),", "(1, 1), (0, 1)),", "k = 1", "face l on x = 0:", "T = 5"]
    lines += ["face r on (x = 1 or y = 2) and not y > 1: q''out = 3*T", "+ T"]
    assert ihtlike.solve("\n".join(["section p", *lines, "end"]))["p.r.qout"] == pytest.approx(4)


@pytest.mark.parametrize("shape", ["line(r = 0 .. 1)", "rectangle(r = 0 .. 1, z = 0 .. 1)"])
def test_a_face_may_insulate_the_axis(shape):
    lines = [f"region a: {shape}, k = 1, qdot = 4", "face axis on r = 0: q''in = 0", "face skin on r = 1: T = 5"]
    solution = ihtlike.solve("\n".join(["section p axisymmetric", *lines, "grid dr = 0.5", "end"]))
    assert solution["p.Tmax"] == pytest.approx(6)
    assert "p.skin.qout" in solution.steps()


def test_a_fin_of_unit_width_with_a_face_on_its_sharp_tip_is_quiet():
    lines = ["region a: line(x = 0 .. 4 cm), k = 5 W/m.K, A = (4 [cm] - x)/10, P = 2", "face l on x = 0: T = 200 °C"]
    lines += [
        f"face {name} on {place}: q''out = 20 [W/m^2.K]*(T - 70 [°C])"
        for name, place in (("s", "sides"), ("tip", "x = 4 cm"))
    ]
    assert not messages(lines)


def test_a_point_of_a_loop_that_leaves_the_solid_has_no_value():
    loop = "for i = 0 .. 2\nu[i] = p.T(i*step)\nend\n//@ explore step = 0.5, "
    assert not [
        each for each in messages([ROD, LEFT, RIGHT, "grid dx = 0.5"], loop + "0.25") if each.severity != "note"
    ]
    assert "error" in [each.severity for each in messages([ROD, LEFT, RIGHT, "grid dx = 0.5"], loop + "0.75")]


def test_an_unknown_dimension_does_not_hide_why_a_sheet_is_unsolved():
    lines = ["region a: line(x = 0 .. L), k = 1", LEFT, "face r on x = L: q''out = h*T"]
    (message,) = messages(lines, "p.r.Tmean = 2")
    assert (message.code, set(message.names)) == ("too-few-equations", {"L", "h"})


def test_another_name_for_the_temperature_of_a_face_is_pointed_out():
    (message,) = messages([ROD, LEFT, "face r on x = 1: q''out = 5*(Ts - 1)"])
    assert message.names == ("Ts",)
    assert "write T for it" in message.help[0]


def test_a_face_on_a_region_leaves_a_hole_to_the_face_that_names_it():
    sheet = """section p axisymmetric
      region shell: circle(r = 0, z = 0, D = 2), k = 1
      hole core: circle(r = 0, z = 0, D = 1)
      face outer on shell: T = 0
      face inner on core: T = 1
      grid tolerance = 0.01
    end"""
    assert ihtlike.solve(sheet)["p.inner.qin"] == pytest.approx(4 * math.pi, rel=0.01)


@pytest.mark.parametrize("thicknesses", [[0, 1], [1, 0]])
def test_a_sweep_may_take_a_layer_away(thicknesses):
    lines = [ROD, "region b: line(x = 1 .. 1 + t), k = 1", LEFT, "face r on x = 1 + t: T = 1"]
    solution = ihtlike.solve("\n".join(["section p", *lines, "end"]), explore=f"t = {thicknesses[0]}, {thicknesses[1]}")
    assert solution["p.l.qin"] == pytest.approx([4 / (1 + t) for t in thicknesses])
    assert solution["p.b.Tmean"] == pytest.approx([1 + t for t in thicknesses])


@pytest.mark.parametrize(("more", "target", "advice"), [("", "p.T", "rho and c"), (", rho = 1, c = 1", "T", "p.T")])
def test_a_transient_that_cannot_start_is_told_what_it_lacks(more, target, advice):
    (message,) = messages([ROD + more, LEFT], f"//@ integrate t = 0 .. 1\n//@ initial {target} = 1")
    assert advice in message.help[0]


def test_each_row_of_a_table_has_its_own_grid_if_one_edge_passes_another():
    lines = [ROD, "region b: line(x = 0.5 .. L), k = 0.5", LEFT, "face far on rest: T = 1"]
    solution = ihtlike.solve("\n".join(["section p", *lines, "end"]), {"L": [0.75, 1.5]})
    assert solution["p.l.qin"] == pytest.approx([4 / 1.25, 4 / 2.5])

"""Nodal equations as the textbook writes them: shared corners, explicit marches and nodes that were left out."""

import pytest

from tests.helpers import codes, failure, solve

CORNER = "for m = 0 .. 2; T[m,0] = {}; T[0,m] = {}; end"
START = "for i = 0 .. 3; T[i,0] = 300; end; alpha = 1e-5; dx = 0.01; for p = 0 .. 9; T[3,p+1] = 280;"
INTERIOR = "for i = 1 .. 2; T[i,p+1] = Fo*(T[i-1,p] + T[i+1,p]) + (1 - 2*Fo)*T[i,p]; end; end; Fo = alpha*dt/dx^2;"
HELD = START + "T[0,p+1] = 20;" + INTERIOR
COOLED = START + "T[0,p+1] = 2*Fo*(T[1,p] + 0.5*20) + (1 - 2*Fo - 2*0.5*Fo)*T[0,p];" + INTERIOR
WITH_FLUXES = (
    START + "T[0,p+1] = 20; for i = 0 .. 2; q[i,p] = alpha*(T[i,p] - T[i+1,p])/dx; end;"
    "for i = 1 .. 2; dx*(T[i,p+1] - T[i,p])/dt = q[i-1,p] - q[i,p]; end; end;"
)
IMPLICIT = START + "T[0,p+1] = 20;" + INTERIOR.replace("T[i-1,p] + T[i+1,p]", "T[i-1,p+1] + T[i+1,p+1]")


def test_a_corner_may_be_set_twice_to_one_value_only():
    assert codes(solve(CORNER.format(20, 20))) == []
    assert codes(failure(CORNER.format(20, 30))) == ["too-many-equations"]
    assert codes(solve("Ts = 20; for m = 0 .. 2; T[m,0] - Ts = 0; Ts = T[0,m]; end")) == []
    assert codes(solve("T = 20; T = 20")) == ["redundant"]


# The textbook's criteria are Fo <= 1/2 for an interior node, and Fo*(1 + Bi) <= 1/2 at a surface.
@pytest.mark.parametrize(("sheet", "largest"), [(HELD, 5), (COOLED, 5 / 1.5), (WITH_FLUXES, 5)])
def test_an_explicit_march_is_told_its_largest_stable_step(sheet, largest):
    assert codes(solve(f"{sheet} dt = {largest}")) == []
    (message,) = solve(f"{sheet} dt = {1.3 * largest}").messages
    assert message.code == "unstable"
    assert f"dt is at most {largest:.4g}" in message.help[0]


def test_a_sweep_of_the_step_is_warned_where_it_is_too_long():
    assert codes(solve(HELD + "dt = 1", explore="dt = 1, 3, 5")) == []
    (message,) = solve(HELD + "dt = 1", explore="dt = 1, 9, 3").messages
    assert (message.code, message.text[:9]) == ("unstable", "at dt = 9")


@pytest.mark.parametrize(
    "sheet",
    [
        IMPLICIT.replace("T[i,p+1] =", "(1 + 2*Fo)*T[i,p+1] =").replace("(1 - 2*Fo)*", "") + "dt = 50",
        "x = 5; a[0] = 1; for n = 1 .. 20; a[n] = -a[n-1]*x^2/(2*n*(2*n - 1)); end",
        "r = 3.5; x[0] = 0.7; for n = 1 .. 20; x[n] = r*x[n-1]*(1 - x[n-1]); end",
        "rate = 0.5; m[0] = 1; for n = 1 .. 20; m[n] = m[n-1]*(1 + rate); end",
    ],
)
def test_other_recurrences_are_not_called_unstable(sheet):
    assert codes(solve(sheet)) == []


@pytest.mark.parametrize(
    ("sheet", "culprit"),
    [
        (
            "T[0] = 100; T[6] = 20; for i = 1 .. 2; T[i-1] + T[i+1] - 2*T[i] = 0; end;"
            "for i = 4 .. 5; T[i-1] + T[i+1] = 2*T[i]; end",
            "T[3]",
        ),
        ("T2 + T3 + 1000 - 4*T1 = 0; 2*T1 + T4 + 500 - 4*T2 = 0; T2 + 2*T3 + 500 - 4*T4 = 0", "T3"),
        ("q = 20*(Ts - 20); Q = 10*(100 - Ts)", "Q"),
        ("q = 20*(Ts - 20); Q = 500", "Q"),
        ("q = 100 - T2; Q = 2*(T2 - T3); q = 3*(T3 - 20)", "Q"),
        ("q = 2*x; x = 4; E = 3600*Q", "Q"),
        ("t = 60; theta = exp(-b*t); T = 20 + 80*theta", "b"),
        ("q = h*50; Q = 2*q", "h"),
    ],
)
def test_too_few_equations_are_blamed_on_the_culprit_alone(sheet, culprit):
    (message,) = failure(sheet).messages
    assert (message.names[0], len(message.spans)) == (culprit, 1)


@pytest.mark.parametrize(
    ("nodes", "is_wrong"),
    [
        ("T[i,j], T[i+1,j], T[i-1,j], T[i,j+1], T[i,j-1]", False),
        ("T[i,j], T[i,j+1], T[i,j-1], T[i-1,j], T[i+1,j]", False),
        ("T[i,j], T[i+1,j], T[i+1,j], T[i,j+1], T[i,j-1]", False),
        ("T[i,j], T[i+1,j], 300, T[i,j+1], T[i,j-1]", False),
        ("T[i,j], T[i,j+1], T[i+1,j], T[i,j-1], T[i-1,j]", True),
        ("T[i+1,j], T[i-1,j], T[i,j+1], T[i,j-1], T[i,j]", True),
    ],
)
def test_the_indices_show_neighbours_in_the_wrong_order(nodes, is_wrong):
    faces = "T[0,1] = 1; T[2,1] = 2; T[1,0] = 3; T[1,2] = 4;"
    solution = solve(f"{faces} for i = 1 .. 1, j = 1 .. 1; 0 = fd_2d_int({nodes}, 1, 0, 1, 2); end")
    assert codes(solution) == ["node-order"] * is_wrong

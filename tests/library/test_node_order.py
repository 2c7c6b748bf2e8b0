"""A node function whose neighbours are in the wrong order gets a warning, and no right sheet does."""

import pytest

from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source
from ihtlike.system.flattening import system_of
from ihtlike.system.library_messages import library_messages

INSIDE = "fd_2d_int(T[i,j], T[i+1,j], T[i-1,j], T[i,j+1], T[i,j-1], k, 0, dx, dy)"
TOP = "fd_2d_psur_n(T[i,N], T[i+1,N], T[i-1,N], T[i,N-1], k, 0, dx, dy, Tinf, h, 0)"


def faults(*calls):
    lines = [f"0 = {call}" for call in calls]
    text = "\n".join(["for i = 1 .. N, j = 1 .. N", *lines, "end"] if "[i" in calls[0] else lines)
    return [(message.line, message.text) for message in library_messages(system_of(parse_sheet(Source("", text))))]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("fd_2d_int(T[i,j], T[i+1,j], T[i,j+1], T[i-1,j], T[i,j-1], k, 0, dx, dy)", "opposite sides"),
        ("fd_2d_psur_e(T[N,j], T[N,j+1], T[N,j-1], T[N-1,j], k, 0, dx, dy, Tinf, h, 0)", "opposite sides"),
        ("fd_1d_int(U[i-1], U[i], U[i+1], k, 0, dx)", "same side"),
        ("fd_2d_ec_en(T[N-1,N], T[N,N], T[N,N-1], k, 0, dx, dy, Tinf, h, 0)", "diagonal"),
        ("fd_2d_ec_en(T[N,N], T[N,N-1], T[N-1,N], k, 0, dx, dy, Tinf, h, 0)", "spacings"),
        ("fd_2d_ic_en(T[2,2], T[1,2], T[3,2], T[2,3], T[2,1], k, 0, dx, dy, Tinf, h, 0)", "another way"),
    ],
)
def test_a_wrong_order(call, words):
    ((line, text),) = faults(INSIDE, TOP, call)
    assert line == 4 and words in text


@pytest.mark.parametrize(
    "call",
    [
        "fd_2d_int(T[0,j], T[1,j], T[1,j], T[0,j+1], T[0,j-1], k, 0, dx, dy)",
        "fd_2d_int(T[0,j], T[1,j], T[9,j], T[0,j+1], T[0,j-1], k, 0, dx, dy)",
        "fd_2d_int(T[i,j], T[i,j-1], T[i,j+1], T[i+1,j], T[i-1,j], k, 0, dy, dx)",
        "fd_2d_ec_en(T[N,N], T[N,N-1], T[N-1,N], k, 0, dx, dx, Tinf, h, 0)",
        "fd_2d_ic_en(T[2,2], T[3,2], T[1,2], T[2,3], T[2,1], k, 0, dx, dy, Tinf, h, 0)",
        "fd_1d_int(U[i,j], U[i-1,j], Tb, k, 0, dx)",
    ],
)
def test_an_order_that_is_right_or_does_no_harm(call):
    assert not faults(INSIDE, TOP, call)


def test_one_line_of_a_mesh_that_is_typed_out():
    calls = [f"fd_1d_int(T[{m}], T[{m + 1}], T[{m - 1}], k, 0, dx)" for m in range(1, 6)]
    calls[3] = "fd_1d_int(T[3], T[4], T[5], k, 0, dx)"
    assert [line for line, _ in faults(*calls)] == [4]

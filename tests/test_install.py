"""What must hold on the Pythons and processors that the tests do not run on."""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import ihtlike
from benchmarks import sheets
from tests.helpers import codes, solve

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    ("python", "platform", "machine", "left_out"),
    [
        ("3.11", "linux", "x86_64", set()),
        ("3.14", "win32", "AMD64", set()),
        ("3.14", "darwin", "arm64", set()),
        ("3.15", "linux", "x86_64", {"pyamg"}),
        ("3.12", "linux", "aarch64", {"pyamg"}),
        ("3.12", "win32", "ARM64", {"pyamg", "plotext"}),
    ],
)
def test_a_package_is_asked_for_only_where_it_has_a_wheel(python, platform, machine, left_out):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    environment = {"python_version": python, "sys_platform": platform, "platform_machine": machine}
    needs = map(Requirement, project["dependencies"])
    assert {need.name for need in needs if need.marker and not need.marker.evaluate(environment)} == left_out


def test_without_pyamg_only_a_wide_mesh_gets_a_note(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyamg", None)
    (note,) = ihtlike.solve(sheets.looped_plate(310)).messages
    assert (note.severity, note.code) == ("note", "no-multigrid")
    rod = "n = 9000; T[0] = 400; T[n] = 300; for i = 1 .. n - 1; T[i-1] + T[i+1] = 2*T[i]; end"
    assert codes(solve(rod)) == []


@pytest.mark.parametrize("name", ["transient_wall", "pin_fin", "sums"])
def test_no_count_is_wider_than_a_32_bit_python_takes(name, monkeypatch):
    """There, np.repeat and np.bincount refuse int64. Here a twin of int64 shows where the code asked for that type."""
    if np.dtype(np.intp).char == np.dtype(np.longlong).char:
        pytest.skip("int64 has no twin on this platform")
    text = "for i = 1 .. 4\ny[i] = sum(j*z, j = 1 .. i) + x[i]\nx[i] = sum(j, j = 1 .. i)\nend\nz^3 + y[4] = 21"
    if name != "sums":
        text = (ROOT / "worksheets" / f"{name}.iht").read_text(encoding="utf-8")
    types, repeat, bincount = set(), np.repeat, np.bincount

    def watched_repeat(values, repeats, axis=None):
        types.add(np.asarray(repeats).dtype.char)
        return repeat(values, repeats, axis)

    def watched_bincount(keys, weights=None, minlength=0):
        types.add(keys.dtype.char)
        return bincount(keys, weights, minlength)

    monkeypatch.setattr(np, "int64", np.longlong)
    monkeypatch.setattr(np, "repeat", watched_repeat)
    monkeypatch.setattr(np, "bincount", watched_bincount)
    ihtlike.solve(text)
    assert types
    assert np.dtype(np.longlong).char not in types

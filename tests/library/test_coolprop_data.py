"""How CoolProp is loaded, and the cache of its values."""

import json
import subprocess
import sys

import numpy as np
import pytest

import ihtlike
from ihtlike import disk_cache
from ihtlike.library.fluids import coolprop_data, properties, sampling
from ihtlike.library.fluids.fluid import Fluid
from tests.library.calling import value
from tests.ui.running import COMMAND, ENVIRONMENT

# Each fluid's saturation line, up to just short of the critical point, from a process that has never seen ihtlike.
PLAIN_COOLPROP = """
import json
import CoolProp.CoolProp as CP
lines = {}
for name in CP.get_global_param_string("FluidsList").split(","):
    state, rows = CP.AbstractState("HEOS", name), []
    low, high = state.Tmin(), state.T_critical()
    for share in (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.99, 0.995, 0.998, 0.999):
        T = min(low + share*(high - low), 0.9998*high)
        try:
            state.update(CP.QT_INPUTS, 1, T)
            vapour = state.rhomass(), state.hmass()
            state.update(CP.QT_INPUTS, 0, T)
        except ValueError:
            continue
        if state.p() > 1:
            rows.append([T, state.p()/1e5, state.rhomass(), vapour[0], vapour[1] - state.hmass()])
    lines[name] = rows
print(json.dumps([lines, CP.PropsSI("T", "H", 2.6e6, "S", 7000, "Water")]))
"""


def output_of(*command, **variables):
    return subprocess.run(command, capture_output=True, check=True, env=ENVIRONMENT | variables).stdout


@pytest.fixture(scope="module")
def plain():
    return json.loads(output_of(sys.executable, "-c", PLAIN_COOLPROP))


def test_every_saturation_line_is_that_of_coolprop_loaded_plainly(plain):
    assert len(plain[0]) > 100
    for name, rows in plain[0].items():
        fluid, (T, p, liquid, vapour, latent) = Fluid(name), np.array(rows).T
        assert properties.saturated_liquid(fluid, "p")(T) == pytest.approx(p, rel=5e-4), name
        assert properties.saturation_temperature(fluid)(p) == pytest.approx(T, rel=5e-4), name
        assert properties.saturated_liquid(fluid, "rho")(T) == pytest.approx(liquid, rel=5e-4), name
        assert properties.saturated_vapour(fluid, "rho")(T) == pytest.approx(vapour, rel=5e-4), name
        assert properties.latent_heat(fluid)(T) == pytest.approx(latent, rel=5e-4), name


def test_near_the_critical_point():
    assert value('psat_T("Cyclopentane", 510.788)') == pytest.approx(45.2, rel=2e-3)
    assert value('hfg_T("R134a", 374.025)') == pytest.approx(17729, rel=2e-4)


def test_a_first_use_prints_nothing_and_changes_nothing_for_the_program(plain, tmp_path):
    script = """
import json, os, ihtlike
before = dict(os.environ)
ihtlike.solve('k = k_T("Air", 300)')
from CoolProp.CoolProp import PropsSI
print(json.dumps([PropsSI("T", "H", 2.6e6, "S", 7000, "Water"), before == dict(os.environ)]))
"""
    assert json.loads(output_of(sys.executable, "-c", script, IHTLIKE_CACHE=str(tmp_path))) == [plain[1], True]


def test_the_command_ends_quietly_after_a_state_is_used(tmp_path):
    (tmp_path / "h.iht").write_text('h = enthalpy("Air", T=300, P=1e5)')
    run = subprocess.run([*COMMAND, tmp_path / "h.iht", "--json"], capture_output=True, env=ENVIRONMENT)
    assert (list(json.loads(run.stdout)["values"]), run.stderr) == (["h"], b"")


def test_a_later_use_gives_the_same_bits_without_loading_coolprop(tmp_path):
    text = 'k = k_T("Air", 300)'
    expected = ihtlike.solve(text)["k"]
    script = f"""
import json, sys, ihtlike
def loaded(text):
    ihtlike.solve(text)
    return ["ihtlike.library.declarations" in sys.modules, "CoolProp" in sys.modules]
print(json.dumps([loaded("x = sqrt(2)"), loaded({text!r})]))
"""
    assert json.loads(output_of(sys.executable, "-c", script)) == [[False, False], [True, False]]
    (tmp_path / "k.iht").write_text(text)
    assert json.loads(output_of(*COMMAND, tmp_path / "k.iht", "--json"))["values"] == {"k": expected}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("IHTLIKE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def read_afresh(name="Argon"):
    """As a new process would, and as text, in which NaN equals NaN."""
    return repr(sampling.fluid_tables.__wrapped__(name))


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:999], lambda data: data.replace(b"7", b"8")])
def test_a_damaged_cache_is_mended(folder, damage):
    tables = read_afresh()
    (file,) = folder.iterdir()
    whole = file.read_bytes()
    file.write_bytes(damage(whole))
    assert (read_afresh(), file.read_bytes()) == (tables, whole)


def test_a_cache_that_cannot_be_written_does_not_matter(folder):
    folder.write_text("a file where the folder should be")
    assert read_afresh() == repr(sampling.fluid_tables("Argon"))


def test_one_key_cannot_be_read_from_the_file_of_another(folder):
    disk_cache.store("a", 1)
    disk_cache.store("b", 2)
    first, second = folder.iterdir()
    first.write_bytes(second.read_bytes())
    assert [disk_cache.load("a"), disk_cache.load("b")] in ([1, None], [None, 2])


def test_values_from_a_coolprop_with_other_settings_are_not_kept(folder, monkeypatch):
    coolprop_data.coolprop()
    monkeypatch.setenv("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
    read_afresh()
    assert not folder.exists()

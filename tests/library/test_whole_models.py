"""Each whole model solves as it stands, and with a result given in place of an input."""

import pytest

import ihtlike
from ihtlike.library.whole_models import whole_models
from ihtlike.output.reference import models_text, reference_text

MODELS = {model.name: model for model in whole_models()}


@pytest.mark.parametrize("name", MODELS)
def test_it_solves_with_no_message(name):
    solution = ihtlike.solve(models_text(name))
    assert not solution.messages
    assert MODELS[name].functions


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if "\nTs = " in model.text])
def test_the_heat_rate_gives_back_the_surface_temperature(name):
    text = MODELS[name].text
    forwards = ihtlike.solve(text)
    rate = "q" if "q" in forwards else "q''s"
    backwards = ihtlike.solve(text.replace("\nTs = ", f"\n{rate} = {forwards[rate]!r} // "))
    assert backwards["Ts"] == pytest.approx(forwards["Ts"])
    assert not backwards.messages


def test_the_enclosure_agrees_with_its_network_of_resistances():
    s = ihtlike.solve(MODELS["three_surface_enclosure"].text)
    direct = s["A1"] * s["F12"]
    space = 1 / (direct + 1 / (1 / (s["A1"] - direct) + 1 / (s["A2"] - direct)))
    assert s["q1"] == pytest.approx(5.67e-8 * (1000**4 - 500**4) / (0.25 / s["A1"] + space + 1 / s["A2"]))


def test_models_are_listed_and_found_by_words():
    assert all(name in models_text("") for name in MODELS)
    assert models_text("tube bank") == models_text("NuD_bar_EF_TB_staggered") == MODELS["tube_bank"].text.rstrip()
    assert "free_sphere" in models_text("free convection") and "flat_plate" not in models_text("free convection")
    assert "ihtlike models flat_plate" in reference_text("NuL_bar_EF_FP_LM")
    with pytest.raises(ihtlike.WorksheetError, match="did you mean flat_plate"):
        models_text("flat_plaet")


@pytest.mark.parametrize("name", MODELS)
def test_two_of_each_stand_in_one_sheet(name):
    model = MODELS[name]
    alone = ihtlike.solve(model.text)
    both = ihtlike.solve("q = 1\nL = 2\n" + model.use([]) + model.use([f"{name}1"]))
    assert not both.messages
    for variable, value in alone.items():
        own = variable.removeprefix("oven.")
        assert both[f"{name}1.{own}"] == pytest.approx(value) and both[f"{name}2.{own}"] == pytest.approx(value)


def test_a_model_as_a_component_with_units_another_fluid_and_a_free_input():
    text = 'pipe = cylinder_in_cross_flow(fluid = "Water", D = 20 mm, V = 0.5 m/s, Tinf = 20 °C, Ts = ?, q = 5 kW)'
    solution = ihtlike.solve(text)
    (note,) = solution.messages
    assert note.text == "pipe keeps the sample values L = 1"
    plain = 'pipe = cylinder_in_cross_flow(fluid = "Water", D = 0.02, V = 0.5, Tinf = 293.15, Ts = ?, q = 5000)'
    assert solution["pipe.ReD"] == pytest.approx(ihtlike.solve(plain)["pipe.ReD"])


def test_a_sheet_keeps_its_own_names():
    assert ihtlike.solve("function pressure_drop(x) = 2*x\ny = pressure_drop(3)\nenclosure = 4")["y"] == 6
    own = "function k_T(a, b) = 1\nplate = flat_plate()"
    assert ihtlike.solve(own)["plate.k"] == ihtlike.solve(MODELS["flat_plate"].text)["k"]


def test_a_duct_of_three_walls_needs_only_their_flatness():
    """Incropera's paint oven, in which a wall is black here."""
    text = """
    duct = enclosure(N = 3, A = 1)
    duct.eps[1..3] = 0.8, 0.4, 1
    duct.T[1..2] = 1200, 500
    duct.q[3] = 0
    for i = 1 .. 3
      duct.F[i,i] = 0
    end
    """
    solution = ihtlike.solve(text)
    assert solution["duct.q[1]"] == pytest.approx(37e3, rel=1e-3) and not solution.messages
    assert solution["duct.T[3]"] == pytest.approx(1102, abs=0.5)

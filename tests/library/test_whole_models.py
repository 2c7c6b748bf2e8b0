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

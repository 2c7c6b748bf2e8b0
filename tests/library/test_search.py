"""The reference finds a function by the words of the course."""

import pytest

from ihtlike.output.reference import reference_text


@pytest.mark.parametrize(
    ("words", "found", "left_out"),
    [
        ("natural convection", "NuL_bar_FC_VP", "NuD_bar_EF_CY"),
        ("natural convection from a horizontal cylinder", "NuD_bar_FC_HC", "NuD_bar_FC_SP"),
        ("crossflow", "NuD_bar_EF_CY", "eps_HX_counter"),
        ("cross-flow exchangers", "eps_HX_cross_unmixed", "NuD_bar_EF_CY"),
        ("Heisler", "T_xt_trans", "T_xt_semi_CST"),
        ("Dittus-Boelter", "NuD_bar_IF_T_FD", "NuD_bar_IF_T_GN"),
        ("tube banks", "NuD_bar_EF_TB_aligned", "NuD_IF_CWT"),
        ("sphere", "NuD_bar_EF_SP", "NuD_bar_EF_CY"),
        ("air properties", "k_T", "NuD_bar_EF_CY"),
        ("copper", "k_T", "mu_T"),
        ("copper", "emissivity", "enthalpy"),
        ("viscosity of engine oil", "mu_T", "k_T"),
        ("R134a enthalpy", "enthalpy", "k_T"),
        ("Moody", "f_IF", "NuD_IF_CWT"),
        ("shape factor", "S_cylinder_buried", "LMTD"),
        ("Leidenfrost", "qmin_dprime_FPB", "qmax_dprime_NPB"),
    ],
)
def test_words_find_a_function(words, found, left_out):
    names = [line.partition("(")[0] for line in reference_text(words).splitlines()]
    assert found in names and left_out not in names


def test_a_range_that_was_not_confirmed_is_marked():
    assert "Not confirmed: the range" in reference_text("NuD_bar_EF_jet_slot")

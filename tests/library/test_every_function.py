"""Every function: forwards, backwards for each argument, in a loop, its derivatives, and on wild values."""

import numpy as np
import pytest

import ihtlike
from ihtlike.library.declarations import TEXT, find_declaration, topics
from tests.library.calling import check_derivatives, compiled, numbers, written
from tests.library.reference_tools import tolerance
from tests.library.references import references

# The functions of tables need a file, and have the same tests in test_lookup.py. Those with keys are in
# test_states.py.
NAMES = [
    each.name
    for topic in topics()
    for each in topic.functions
    if each.is_public and "table" not in each.parameters and not each.keys
]
every_function = pytest.mark.parametrize("name", NAMES)
OF_NUMBERS = [name for name in NAMES if any(each.unit != TEXT for each in find_declaration(name).arguments.values())]
every_function_of_numbers = pytest.mark.parametrize("name", OF_NUMBERS)

# These arguments choose a branch or a term, or count only in another branch than the reference's.
NOT_DETERMINED = {
    ("Nux_EF_FP_LT", "Rexc"),
    ("Cfx_EF_FP_LT", "Rexc"),
    ("NuD_bar_EF_TB_aligned", "ST"),
    ("NuD_bar_EF_TB_aligned", "SL"),
    ("zeta_n_trans", "n"),
    ("C_n_trans", "n"),
}
# Here the result rises and then falls, so either of two answers is right.
TWO_ANSWERS = {
    ("cp_T", "T"),
    ("Pr_T", "T"),
    ("cp_Tx", "T"),
    ("k_Tx", "T"),
    ("rho_Tx", "T"),
    ("cp_PT", "T"),
    ("cp_PT", "p"),
    ("h_PT", "p"),
    ("mu_PT", "T"),
    ("k_PT", "T"),
    ("Pr_Tx", "T"),
    ("NuL_bar_FCO_VP", "Redelta"),
    ("qmin_dprime_FPB", "rhol"),
    ("Eb_lambda_T", "lambda"),
    ("Cfx_EF_FP_LT", "Rex"),
    ("Cf_bar_EF_FP_LM", "ReL"),
    ("NuD_bar_EF_jet_slot", "W"),
    ("Lc_FC_cylinders", "ri"),
    ("Ls_FC_spheres", "ri"),
    ("Fjj_coaxial_cylinders", "rj"),
    ("Fij_2d_strip_cylinder", "L"),
    *((name, size) for name in ("NuD_IF_T_coil", "f_IF_coil") for size in ("D", "Dc")),
    ("dp_EF_TB_staggered", "SL"),
    *((name, "Tsat") for name in ("qmax_dprime_NPB_fluid", "h_FB_horizontal", "h_FB_vertical")),
    ("h_bar_FPB_HC_fluid", "Ts"),
    ("h_bar_FPB_SP_fluid", "Ts"),
    ("h_bar_FCO_VP_fluid", "L"),
    *((name, key) for name in ("h_FB_horizontal", "h_FB_vertical") for key in ("D", "G", "x")),
    ("h_FCO_IT_Shah", "x"),
}


def sheet(equation, inputs):
    return "\n".join([equation, *(f"{variable} = {value!r}" for variable, value in inputs.items())])


@every_function
def test_forwards(name):
    arguments, expected = references()[name]
    solution = ihtlike.solve(sheet(f"y = {written(name, arguments)}", numbers(arguments)))
    assert solution["y"] == pytest.approx(expected, rel=tolerance(expected))
    assert not solution.messages


@pytest.mark.parametrize("name", [name for name in NAMES if find_declaration(name).said("Formula")])
def test_the_formula_that_the_reference_prints(name):
    (arguments, expected), function = references()[name], find_declaration(name)
    inputs = dict(zip(function.parameters, arguments, strict=True))
    assert ihtlike.solve(sheet("y = " + "\n".join(function.formula), inputs))["y"] == pytest.approx(
        expected, rel=tolerance(expected)
    )


@every_function_of_numbers
def test_backwards_with_no_guess(name):
    arguments, _ = references()[name]
    inputs, evaluate = numbers(arguments), compiled(name, arguments)
    result = float(evaluate(*inputs.values())[0])
    for unknown, expected in inputs.items():
        case = (name, find_declaration(name).parameters[int(unknown[1:])])
        if case in NOT_DETERMINED:
            continue
        known = {variable: value for variable, value in inputs.items() if variable != unknown}
        solution = ihtlike.solve(sheet(f"y = {written(name, arguments)}", known | {"y": result}))
        if case in TWO_ANSWERS:
            assert evaluate(*(inputs | {unknown: solution[unknown]}).values())[0] == pytest.approx(result, rel=1e-9)
        else:
            assert solution[unknown] == pytest.approx(expected, rel=1e-6, abs=1e-12), case
            assert not solution.messages, case


@every_function_of_numbers
def test_in_a_loop(name):
    arguments, _ = references()[name]
    inputs = numbers(arguments)
    varied = next(iter(inputs))
    call = written(name, arguments).replace(varied, f"{varied}*(1 + i/100)", 1)
    solution = ihtlike.solve(sheet(f"for i = 0 .. 2\ny[i] = {call}\nend", inputs))
    singly = [compiled(name, arguments)(*(inputs | {varied: inputs[varied] * f}).values())[0] for f in (1, 1.01, 1.02)]
    assert solution["y"] == pytest.approx(singly, rel=1e-6)


@every_function_of_numbers
def test_derivatives(name):
    check_derivatives(name, references()[name][0])


@every_function_of_numbers
def test_wild_trial_values_do_not_disturb_the_others(name):
    arguments, expected = references()[name]
    wild = [np.nan, np.inf, -np.inf, 0, -1, 1e-300, 1e300, -1e30, 1e-9, 1e9, 1, 300]
    random = np.random.default_rng(0)
    columns = [np.append(random.choice([*wild, *[given] * 6], 199), given) for given in numbers(arguments).values()]
    results = compiled(name, arguments)(*(column.reshape(20, 10) for column in columns))
    assert results[0][-1, -1] == pytest.approx(expected, rel=tolerance(expected))

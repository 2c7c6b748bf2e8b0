import numpy as np
import pytest
import sympy

from ihtlike.library.mathematics import FUNCTIONS
from ihtlike.library.operation import ADD, DIVIDE, IF_ABOVE, MULTIPLY, POWER, SUBTRACT
from ihtlike.symbolic.derivation import ARGUMENTS, expression
from ihtlike.symbolic.kernels import couplings, kernel
from ihtlike.symbolic.shape import shape_of

OPERATIONS = [ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, IF_ABOVE, *(operation for operation, _, _ in FUNCTIONS)]
BY_NAME = {operation.name: operation for operation in OPERATIONS}


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.name)
def test_values_agree_with_sympy_and_derivatives_with_differences(operation):
    point = np.array([1.7 if operation.name == "acosh" else 0.7, 1.3, 2.1])[: operation.arity]
    slots = tuple(range(operation.arity))
    value, *derivatives = kernel(shape_of(operation.arity, ((operation, slots),)), slots)(*point)
    assert value == pytest.approx(
        float(expression(operation.formula).subs(zip(ARGUMENTS, map(sympy.Float, point), strict=False)))
    )
    differences = [
        (operation(*(point + step)) - operation(*(point - step))) / 2e-6 for step in 1e-6 * np.eye(len(point))
    ]
    assert derivatives == pytest.approx(differences, rel=1e-7, abs=1e-9)


def test_the_chain_rule_through_a_shared_part():
    # (a*b) * exp(a*b) / a
    shape = shape_of(2, ((MULTIPLY, (0, 1)), (BY_NAME["exp"], (2,)), (MULTIPLY, (2, 3)), (DIVIDE, (4, 0))))
    a, b = np.array([0.5, 2.0]), np.array([3.0, -1.0])
    expected = np.exp(a * b) * np.array([b, b**2, 1 + a * b])
    assert np.array(kernel(shape, (0, 1))(a, b)) == pytest.approx(expected)


def test_the_branch_passed_over_does_not_spoil_the_derivative():
    # if(a > 0, sqrt(a), a)
    shape = shape_of(1, ((BY_NAME["sqrt"], (0,)), (IF_ABOVE, (0, 1, 0))))
    with np.errstate(all="ignore"):
        assert np.array(kernel(shape, (0,))(np.array([-4.0, 4.0]))).tolist() == [[-4, 2], [1, 0.25]]


def test_a_product_is_linear_in_each_factor_but_not_in_both():
    assert couplings(shape_of(3, ((SUBTRACT, (1, 2)), (MULTIPLY, (0, 3))))) == ((frozenset({0}), frozenset({1, 2})),)

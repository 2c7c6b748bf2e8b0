"""What our subclasses assume of SciPy's integrators."""

import numpy as np
import pytest
from scipy import linalg, sparse

import ihtlike
from ihtlike.numerics.ode import integrators
from ihtlike.numerics.ode.integrators import DenseRadau, ImplicitJacobian, SparseBDF, take_step
from ihtlike.numerics.tridiagonal import TridiagonalLU


def test_bdf_takes_long_steps_on_a_stiff_wall_with_our_factors():
    """If SciPy ignored the replaced Jacobian, it would need some 100,000 steps here."""
    size = 200
    matrix = (size**2 * sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(size, size))).tocsr()
    # The equations are rates - matrix @ states = 0.
    jacobian = ImplicitJacobian(sparse.eye_array(size, format="csr"), -matrix, np.arange(size))
    integrator = SparseBDF(lambda _, y: matrix @ y, 0, np.ones(size), 0.5, lambda *_: jacobian, rtol=1e-7, atol=1e-10)
    for _ in range(1000):
        if integrator.status == "running":
            integrator.step()
    assert integrator.status == "finished"
    assert integrator.y == pytest.approx(linalg.expm(0.5 * matrix.toarray()) @ np.ones(size), rel=1e-4)


def test_radau_keeps_its_last_error_under_the_name_that_we_reset():
    integrator = DenseRadau(lambda _, y: -y, 0, np.ones(1), 10, first_step=0.3)
    assert integrator.error_norm_old is None
    integrator.step()
    assert integrator.error_norm_old > 0


def test_a_shuffled_chain_is_solved_and_a_ring_is_declined():
    random = np.random.default_rng(0)
    order = random.permutation(300)
    matrix = sparse.diags_array(list(random.normal(size=(3, 300))), offsets=[-1, 0, 1], shape=(300, 300)).tocsr()
    matrix = (matrix + 4 * sparse.eye_array(300)).tocsr()[order][:, order]
    right = random.normal(size=(1, 300))
    assert TridiagonalLU.of(matrix).solve(right) == pytest.approx(linalg.solve(matrix.toarray(), right.T).T)
    assert TridiagonalLU.of(sparse.csr_array(linalg.circulant([3.0, 1, 0, 0, 0, 1]))) is None


def test_a_forced_stiff_equation_leaves_the_explicit_method(monkeypatch):
    """That would take some 7,000 steps, each too short to show as unstable."""
    steps = []
    monkeypatch.setattr(integrators, "take_step", lambda *each: steps.append(each) or take_step(*each))
    solution = ihtlike.solve("Der(x, t) = -300*(x - sin(t))", integrate="t = 0 .. 20", initial="x = 1")
    assert solution["x"][-1] == pytest.approx((300 * np.sin(20) - np.cos(20)) * 300 / (300**2 + 1), rel=1e-5)
    assert 0 < len(steps) < 2000

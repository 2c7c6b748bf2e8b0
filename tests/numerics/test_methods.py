"""The numerical methods, on functions and matrices with known answers."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

from ihtlike.numerics.dense import DenseInverse, DenseSteps
from ihtlike.numerics.extrapolation import limit
from ihtlike.numerics.iteration import Termination
from ihtlike.numerics.krylov import KrylovSteps
from ihtlike.numerics.linear_solvers import factorise
from ihtlike.numerics.minpack import METHODS, trust_region
from ihtlike.numerics.newton import FOR_ONE_POINT, StepPath, newton
from ihtlike.numerics.tolerances import is_same_root


@pytest.fixture(autouse=True)
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


@dataclass
class Scalar:
    function: object
    slope: object
    low: float = -np.inf

    def residual(self, points):
        return self.function(points)

    def linearise(self, points):
        return self.function(points), self.slope(points)[:, :, None]

    def clip(self, points):
        return np.maximum(points, self.low)


SQUARE = Scalar(lambda x: x**2 - 2, lambda x: 2 * x)
LOGARITHM = Scalar(lambda x: np.log(x) + 3, lambda x: 1 / x)
NO_ROOT = Scalar(lambda x: x**2 + 1, lambda x: 2 * x)


def run_newton(equations, *starts, **options):
    points = np.array(starts, dtype=float)[:, None]
    return newton(equations, points, DenseSteps(*points.shape), **options)


def laplacian(size):
    return sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size)).tocsr()


def test_each_point_of_a_batch_reaches_its_own_root():
    result = run_newton(SQUARE, 1, -5, 1e6)
    assert result.points[:, 0] == pytest.approx(np.sqrt(2) * np.array([1, -1, 1]), rel=1e-14)
    assert (result.stops == Termination.CONVERGED).all()


def test_newton_converges_quadratically():
    assert run_newton(SQUARE, 1.5).iterations <= 4


def test_damping_tames_a_step_that_would_diverge():
    assert run_newton(Scalar(np.arctan, lambda x: 1 / (1 + x**2)), 10).points[0, 0] == pytest.approx(0, abs=1e-12)


def test_newton_backs_off_at_the_edge_of_the_domain():
    assert run_newton(LOGARITHM, 100).points[0, 0] == pytest.approx(np.exp(-3))


def test_a_geometric_path_crosses_decades_in_few_steps():
    result = run_newton(LOGARITHM, 1e8, path=StepPath(np.array([True]), is_geometric=True))
    assert result.points[0, 0] == pytest.approx(np.exp(-3)) and result.iterations <= 3


@pytest.mark.parametrize(
    ("equations", "start", "options", "stop"),
    [
        (LOGARITHM, -1, {}, Termination.UNDEFINED_AT_START),
        (SQUARE, 0, {}, Termination.SINGULAR),
        (SQUARE, 1e9, {"most_iterations": 3}, Termination.ITERATION_LIMIT),
        (Scalar(SQUARE.function, SQUARE.slope, low=3), 5, {}, Termination.NO_PROGRESS),
    ],
)
def test_newton_says_why_it_stopped(equations, start, options, stop):
    assert run_newton(equations, start, **options).stops[0] == stop


@pytest.mark.parametrize("method", METHODS)
def test_scipy_root_finds_a_root_of_any_scale(method):
    tiny = Scalar(lambda x: x**2 - 2e-24, lambda x: 2 * x)
    result = trust_region(tiny, np.array([5e-12]), method, 100)
    assert result.points[0, 0] == pytest.approx(np.sqrt(2e-24), rel=1e-12, abs=0)


def test_scipy_root_says_why_it_stopped():
    assert trust_region(LOGARITHM, np.array([-1.0]), "hybr", 100).stops[0] == Termination.UNDEFINED_AT_START
    assert trust_region(NO_ROOT, np.array([3.0]), "hybr", 100).stops[0] == Termination.NO_PROGRESS
    assert trust_region(SQUARE, np.array([1e9]), "hybr", 3).stops[0] == Termination.ITERATION_LIMIT


def test_newton_with_gmres_solves_bratus_problem():
    size = 999
    matrix = laplacian(size) * (size + 1) ** 2

    class Bratu:
        def residual(self, points):
            return (matrix @ points[0] - np.exp(points[0]))[None]

        def linearise(self, points):
            return self.residual(points), (matrix - sparse.diags_array(np.exp(points[0]))).tocsr()

        def clip(self, points):
            return points

    result = newton(Bratu(), np.full((1, size), 0.1), KrylovSteps(), damping=FOR_ONE_POINT)
    # The exact solution is 2 ln(cosh(θ/4)) at the middle, where θ = sqrt(2) cosh(θ/4).
    assert result.points[0, size // 2] == pytest.approx(2 * np.log(np.cosh(1.5171645990 / 4)), rel=1e-6)


@pytest.mark.parametrize("as_stack", [True, False])
def test_badly_scaled_rows_and_columns_lose_no_digits(as_stack):
    random = np.random.default_rng(0)
    rows, columns = 10.0 ** random.uniform(-20, 20, 30), 10.0 ** random.uniform(-3, 3, 30)
    matrix, answer = rows[:, None] * laplacian(30).toarray() * columns, random.uniform(1, 2, 30) / columns
    factors = factorise(matrix[None] if as_stack else sparse.csr_array(matrix))
    assert factors.solve((matrix @ answer)[None])[0] == pytest.approx(answer, rel=1e-9)


def test_one_singular_matrix_does_not_spoil_a_stack():
    matrices = np.array([[[1.0, 2], [2, 4]], [[1, 2], [3, 4]]])
    factors = DenseInverse(matrices)
    assert factors.is_singular(np.abs(matrices)).tolist() == [True, False]
    assert factors.solve(np.array([[1.0, 1], [5, 11]]))[1] == pytest.approx([1, 2])


def test_a_sparse_matrix_with_no_fixed_node_is_singular():
    fixed, free = laplacian(500), laplacian(500).tolil()
    free[0, 0] = free[-1, -1] = 1.0
    assert [factorise(at.tocsr()).is_singular(abs(at.tocsr()))[0] for at in (fixed, free)] == [False, True]


def test_a_full_row_and_column_are_solved_as_a_border():
    matrix = laplacian(2000).tolil()
    matrix[-1, :], matrix[:-1, -1] = 1.0, 0.5
    answer = np.linspace(1, 2, 2000)
    assert factorise(matrix.tocsr()).solve((matrix @ answer)[None])[0] == pytest.approx(answer, rel=1e-7)


@pytest.mark.parametrize(
    ("function", "point", "value"),
    [
        (lambda x: np.sin(x) / x, 0.0, 1.0),
        (lambda x: (x**3 - 8) / (x - 2), 2.0, 12.0),
        (lambda x: np.abs(x) / x, 0.0, np.nan),
        (lambda x: x / x**2, 0.0, np.nan),
    ],
)
def test_a_limit_is_found_only_where_there_is_one(function, point, value):
    assert limit(function, np.array([[point]]), np.array([True]))[0, 0] == pytest.approx(value, nan_ok=True)


def test_roots_are_the_same_to_six_digits_or_to_their_uncertainty():
    assert is_same_root(np.array([1e9, 1e-9]), np.array([1e9 + 100, 1e-9]))
    assert not is_same_root(np.array([1e9, 1e-9]), np.array([1e9, 2e-9]))
    assert is_same_root(np.array([1e9, 1e-9]), np.array([1e9, 2e-9]), 1e-8)

"""The bounds on each function hold between the points of a grid, and the locator misses nothing that they show."""

import numpy as np
import pytest

from ihtlike.library.mathematics import FUNCTIONS
from ihtlike.library.operation import ADD, DIVIDE, IF_ABOVE, MULTIPLY, NEGATE, POWER, SUBTRACT
from ihtlike.numerics.crossings import Enclosure, locate_crossings
from ihtlike.symbolic.intervals import applied
from ihtlike.symbolic.switches import JUMP

ELEMENTARY = [at for at, _, _ in FUNCTIONS if at.name not in ("atan2", "J0", "J1", "Y0", "Y1")]


@pytest.mark.parametrize(
    "operation", [*ELEMENTARY, ADD, SUBTRACT, NEGATE, MULTIPLY, DIVIDE, POWER, IF_ABOVE], ids=lambda at: at.name
)
@np.errstate(all="ignore")
def test_every_value_lies_within_the_bounds(operation):
    random = np.random.default_rng(0)
    grids = np.sort(random.normal(size=(operation.arity, 400, 2)) * 10 ** random.uniform(-1, 1, (400, 1)), axis=2)
    bounds = applied(operation, *map(Enclosure.of_grid, grids))
    values = operation(*(grids[..., :1] + np.diff(grids) * random.random((operation.arity, 400, 50))))
    is_bounded = np.isfinite(bounds.low + bounds.high) & np.isfinite(values)
    assert is_bounded.mean() > 0.02
    assert ((bounds.low <= values) & (values <= bounds.high))[is_bounded].all()


@np.errstate(all="ignore")
def test_a_narrow_pair_of_crossings_is_found_from_one_stretch():
    def read(_, grid):
        offset = applied(SUBTRACT, Enclosure.of_grid(grid), np.array(123.456))
        return [applied(SUBTRACT, applied(POWER, offset, np.array(2.0)), np.array(1e-16))]

    found = locate_crossings(read, [JUMP], np.array([[0.0, 1e6]]), most=10)
    assert found.after - 123.456 == pytest.approx([-1e-8, 1e-8], rel=1e-4)

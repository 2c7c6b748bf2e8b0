"""What a block's fluids say about its unknowns. In a cycle, a pressure is near saturation at a known temperature."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.library.operation import StateArgument
from ihtlike.solver.assembly import BlockProblem, TermBatch

# How far a fluid usually is from the temperature of what heats or cools it, in K, as a standard deviation.
_APPROACH = 18.0
# The share of starts that take any temperature at which the fluid can boil, as the boiler of a power plant does.
_SHARE_ANYWHERE = 0.3
# Enthalpies are drawn from subcooled to superheated, in terms of quality.
_QUALITIES = (-0.1, 1.3)


@dataclass(frozen=True)
class StateUnknown:
    """The `argument` of a fluid's function is `slope*x + offset`, when each of the `unknowns` in it is x."""

    unknowns: Ints
    argument: StateArgument
    slope: float
    offset: float


class FluidStates:
    """For a single block. `is_share` marks the unknowns that add up to 1, such as the zones of a coil."""

    def __init__(self, problem: BlockProblem) -> None:
        system = problem.system
        self._problem = problem
        batches = [] if system.is_sparse else [batch for batch in system.batches if batch.active]
        found = (entry for batch in batches for entry in _state_unknowns(problem, batch))
        # A function on the saturation line says more about a pressure than one that takes any.
        self.unknowns = sorted(found, key=lambda entry: entry.argument.is_saturated)
        self.is_share = _shares(problem) if self.unknowns else np.zeros(system.size, dtype=bool)

    def draw(self, points: Floats, numbers: Floats, clusters: Ints, random: np.random.Generator) -> Floats:
        """The points, with each pressure, enthalpy and entropy at a state near one of the sheet's `numbers`."""
        points, count = points.copy(), len(points)
        if zero := self._problem.system.model.fact_arrays.zero_of_degrees:
            numbers = np.concatenate([numbers, numbers - zero])
        # Pressures that are subtracted from each other may be nearly equal, so half the draws make them so.
        is_alike = random.random(count) < 0.5
        shared: dict[int, Floats] = {}
        for first, entry in {int(entry.unknowns[0]): entry for entry in self.unknowns}.items():
            coldest, hottest = entry.argument.temperatures
            anywhere = random.uniform(coldest, hottest, count)
            known = numbers[(coldest - _APPROACH < numbers) & (numbers < hottest + _APPROACH)]
            near = random.choice(known if len(known) else anywhere, count) + _APPROACH * random.normal(size=count)
            is_near = (random.random(count) > _SHARE_ANYWHERE) & (coldest < near) & (near < hottest)
            temperatures = np.where(is_near, near, anywhere)
            temperatures = np.where(is_alike, shared.setdefault(clusters[first], temperatures), temperatures)
            values = entry.argument.at_saturation(temperatures, random.uniform(*_QUALITIES, count))
            values = (values - entry.offset) / entry.slope
            points[:, entry.unknowns] = np.where(np.isfinite(values), values, points[:, first])[:, None]
        if self.is_share.any():
            points[:, self.is_share] = random.dirichlet(np.full(self.is_share.sum(), 2.0), count)
        return points

    def is_doubtful(self, points: Floats) -> Bools:
        """For each point and unknown, whether it is a negative share, or a saturation pressure near a vacuum."""
        is_doubtful = self.is_share & (points < 0)
        for entry in self.unknowns:
            values = entry.slope * points[:, entry.unknowns] + entry.offset
            is_doubtful[:, entry.unknowns] |= values < entry.argument.doubtful_below
        return np.asarray(is_doubtful)

    @property
    def is_pressure(self) -> Bools:
        is_pressure = np.zeros(len(self.is_share), dtype=bool)
        for entry in self.unknowns:
            is_pressure[entry.unknowns] |= entry.argument.is_pressure
        return is_pressure


def _state_unknowns(problem: BlockProblem, batch: TermBatch) -> Iterator[StateUnknown]:
    """The arguments that are a straight line in their unknowns, as `p/1e5` and `(p1 + p2)/2` are."""
    shape, size = batch.shape, problem.system.size
    steps = [(arguments[at.position], at) for operation, arguments in shape.steps for at in operation.state_arguments]
    if not steps:
        return
    trace = shape.trace(batch.gather(problem.local(np.arange(1.0, 4.0)[:, None] * np.ones(size))))
    for position, argument in steps:
        slots = sorted(shape.sources()[position])
        for term, (first, second, third) in enumerate(np.broadcast_to(trace[position], (batch.count, 3)).tolist()):
            cells = np.array([batch.cells(slot)[term] for slot in slots])
            if second > first and np.isclose(third - second, second - first, rtol=1e-6, atol=0):
                yield StateUnknown(np.unique(cells[cells < size]), argument, second - first, 2 * first - second)


def _shares(problem: BlockProblem) -> Bools:
    """The unknowns of each equation that reads `a + b + c = 1`."""
    system = problem.system
    cells = np.full(len(system.signs), -1)
    for batch in system.batches:
        if not batch.shape.steps:
            cells[batch.terms] = batch.cells(0)
    is_share = np.zeros(system.size, dtype=bool)
    for row in range(system.size):
        own, signs = cells[system.term_rows == row], system.signs[system.term_rows == row]
        is_part = own < system.size
        if (own >= 0).all() and is_part.sum() > 1 and (~is_part).sum() == 1 and len(set(signs[is_part])) == 1:
            whole = problem.known[own[~is_part][0] - system.size, 0] * signs[~is_part][0]
            is_share[own[is_part]] |= whole == -signs[is_part][0]
    return is_share

"""A sheet with conditions at both ends, as a boundary-value problem, and what is said of its solutions."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.places import readings_apart
from ihtlike.engine.axes import extent_of
from ihtlike.engine.request import Study
from ihtlike.messages import Message, WorksheetError, error, fail, listing, warning
from ihtlike.numerics.boundary_values.collocation import Collocation
from ihtlike.numerics.boundary_values.problem import MOST_STATES, BoundaryProblem, Profile
from ihtlike.numerics.boundary_values.profiles import chosen, first_difference
from ihtlike.solver.hints import Hints
from ihtlike.studies.transient.conditions import Conditions
from ihtlike.studies.transient.dynamics import Dynamics
from ihtlike.studies.transient.sampling import Sampler

_MOST_SPANS = 4


class Boundary:
    """`switches` are the shares of the range at which the equations jump or bend."""

    def __init__(
        self, study: Study, given: Mapping[str, float], dynamics: Dynamics, conditions: Conditions, switches: Floats
    ) -> None:
        self._given, self._dynamics, self._conditions = given, dynamics, conditions
        count, found, extent = len(dynamics.states), conditions.found, study.transient
        assert extent is not None
        if count > MOST_STATES:
            text = f"conditions at both ends can fix at most {MOST_STATES} states, and there are {count:,}"
            fail("limit", text, (conditions.final or conditions.at_the_start)[0].span())

        @cache
        def ends_at(*values: float) -> Floats:
            try:
                return np.array(extent_of(extent, study.early({**given, **dict(zip(found, values, strict=True))})))
            except WorksheetError:
                return np.full(2, np.nan)

        extent_of(extent, early := study.early(given))
        self._rates = Sampler(study, given, found)
        ends = [Sampler(study, given, found, at) if at else None for at in (conditions.at_the_start, conditions.final)]
        is_in_extent = np.array([name in early.consulted for name in found], dtype=bool)
        self.problem = BoundaryProblem(count, self._rates, ends, ends_at, is_in_extent, switches)

    def solve(self, hints: Hints) -> tuple[Profile, list[Message]]:
        """`hints` are those of the states and the inputs. Raises WorksheetError if the conditions are not met."""
        model, states, found = self._dynamics.plan.model, self._dynamics.states, self._conditions.found
        cells = np.array([model.variables.cell(name) for name in found], dtype=int)
        sizes = np.unique(np.abs(model.cells[model.inputs.cells]))[::-1]
        # A temperature is the state most often left open, and is among the larger inputs.
        levels = [1.0, *sizes[(sizes > 1) & (sizes < 1e4)].tolist()]
        constants = np.array([[self._given[name] for name in found], hints.lower[cells], hints.upper[cells]])
        collocation = Collocation(self.problem, hints.guesses[states], levels, *constants)
        if not (profiles := collocation.solutions()):
            raise WorksheetError([self._failure(collocation.starts[0])])
        best, rival = chosen(profiles, constants[0], hints.guesses[states], hints.lower[states], hints.upper[states])
        return best, [self._other_solution(best, rival)] if rival else []

    def _other_solution(self, taken: Profile, other: Profile) -> Message:
        state, landmark, *values = first_difference(taken, other)
        name, verb = self._dynamics.name(state), ("peaks at", "falls to", "starts at", "ends at")[landmark]
        own, rival = readings_apart(self._dynamics.plan.model, name, *values)
        text = f"{name} {verb} {own} in the solution taken, but there is another, in which it {verb} {rival}"
        advice = f"to take that one, add `//@ guess {name} = {rival}`; a guess for this one silences the warning"
        return warning("other-root", text, self._dynamics.span(state), help=advice, names=[name])

    def _failure(self, start: Profile) -> Message:
        conditions, found = self._conditions, self._conditions.found
        point = self.problem.points(np.array([0.5]), start.states[:, [len(start.mesh) // 2]], start.found)
        if not np.isfinite(self._rates.values(point)).all() and (reason := self._rates.explanation(point[:, 0])):
            return reason
        text = f"no {listing(found) if found else 'solution'} was found that meets these conditions"
        spans = [condition.span() for condition in (*conditions.final, *conditions.at_the_start)][:_MOST_SPANS]
        advice = "check that they can all hold, and that they fix the answer; a `//@ guess` for a state may help"
        return error("no-root", text, *spans, help=advice, names=found)

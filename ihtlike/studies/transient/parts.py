"""The parts of a run that can stop apart from one another: the sheet's own, under "", and each case's."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.engine.sensitivity import dependents
from ihtlike.engine.settings import Setting
from ihtlike.language.directives import Stop, When
from ihtlike.studies.transient.dynamics import Dynamics
from ihtlike.system.expressions import variables_in


class Parts:
    """`names` are those that have states."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._model = dynamics, dynamics.plan.model
        self.names = frozenset(self._owners[dynamics.states].tolist() if self._model.system.cases else [""])

    def of(self, setting: Setting[Stop | When]) -> str | None:
        """The part that a directive stands in, or None if it is about others too, and so about the whole run."""
        if len(self.names) < 2:
            return None
        system, states, node = self._model.system, self._dynamics.states, setting.directive.condition
        part = system.origin(setting.form, node).namespace.case
        is_others = dependents(self._dynamics.plan, states[self._owners[states] != part])
        is_others |= self._is_changing & (self._owners != part)
        is_others[self._dynamics.time] = False
        if isinstance(setting.directive, When):
            is_own = all(system.symbol(target.pattern).case == part for target in setting.directive.sets)
            return part if is_own else None
        read = (self._model.variables.matching(at.name) for at in variables_in(system.condition(setting.form, node)))
        return part if part in self.names and not any(is_others[cells].any() for cells in read) else None

    def resting(self, part: str) -> Ints:
        """The numbers of the states that need not be followed once it has stopped, since no other part reads them."""
        dynamics = self._dynamics
        is_own = self._owners[dynamics.states] == part
        is_read = dependents(dynamics.plan, dynamics.states[is_own])[dynamics.rates[~is_own]].any()
        return np.flatnonzero(is_own & ~is_read)

    def last_rows(self, ends: Mapping[str, float], times: Floats, last: int) -> Ints:
        """For each variable, the row at which its part has stopped, or else the last."""
        rows = np.full(self._model.variables.count, last)
        for part, time in ends.items():
            rows[self._owners == part] = np.argmin(np.abs(times - time))
        return rows

    def unknown_after(self, part: str) -> Bools:
        """The variables that have no value once it has stopped."""
        dynamics = self._dynamics
        is_unknown = self._is_changing & (self._owners == part)
        is_unknown[dynamics.time] = False
        return np.asarray(is_unknown | dependents(dynamics.plan, dynamics.states[self.resting(part)]))

    @cached_property
    def _is_changing(self) -> Bools:
        dynamics = self._dynamics
        return dependents(dynamics.plan, np.concatenate([dynamics.states, dynamics.held, [dynamics.time]]))

    @cached_property
    def _owners(self) -> "np.ndarray[tuple[int], np.dtype[np.object_]]":
        """The part of each variable. A hidden one has none."""
        variables = self._model.variables
        owners = np.full(variables.count, None, dtype=object)
        for name in (*variables.scalars, *variables.arrays):
            owners[variables.matching(name)] = self._model.system.symbol(name).case
        return owners

"""The states of a model that has Der(), and the checks that it can be integrated."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.diagnosis.counting import too_few
from ihtlike.diagnosis.places import in_line_order, mention, names_of
from ihtlike.engine.compiled import Built
from ihtlike.engine.sensitivity import dependents
from ihtlike.engine.settings import Setting
from ihtlike.language.directives import BOTH_ENDS, Integrate
from ihtlike.messages import Span, WorksheetError, fail, fail_unfinished, listing
from ihtlike.model.cells import Variables
from ihtlike.model.model import Model
from ihtlike.solver.plan import Plan
from ihtlike.solver.subsystem import stages_for
from ihtlike.system.names import applied_to, first_part, is_rate, rate_name, stem_of

FEEDBACK = "initial() and final() are known only after the run, so they cannot feed back into it"


@dataclass(eq=False)
class Dynamics:
    """A model as a system of differential and algebraic equations.

    `rates[k]` is the cell of the derivative of `states[k]`. The plan takes the states and the time as known.
    The `held` variables are inputs that events set, and the `watched` ones are read by those events.
    """

    plan: Plan
    time: int
    states: Ints
    rates: Ints
    held: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    watched: Ints = field(default_factory=lambda: np.empty(0, dtype=int))

    @cached_property
    def is_needed(self) -> Bools:
        """For each variable, whether the rates depend on it, or something watched does that has a branch to follow."""
        stages = stages_for(self.plan, self._upstream(self.watched)) if len(self.watched) else ()
        return self._upstream(np.concatenate([self.rates, *(at.unknowns.ravel() for at in stages if not at.is_linear)]))

    @cached_property
    def is_live(self) -> Bools:
        """The unknowns that have to be solved for again at every step."""
        return self.is_needed & self._is_changing

    @cached_property
    def is_only_watched(self) -> Bools:
        """The other unknowns that change and that events need. All their equations are linear."""
        return self._upstream(self.watched) & self._is_changing & ~self.is_needed

    @cached_property
    def _is_changing(self) -> Bools:
        sources = np.concatenate([self.states, self.rates, self.held, [self.time]])
        return dependents(self.plan, sources) & ~self.plan.is_given

    def _upstream(self, variables: Ints) -> Bools:
        equations, flags = self.plan.equation_of[variables], np.zeros(len(self.plan.is_given), dtype=bool)
        flags[self.plan.upstream(equations[equations >= 0])] = True
        return flags

    @cached_property
    def nonlinear(self) -> Ints:
        """The live unknowns that need a start, and so have a branch to stay on."""
        unknowns = [stage.unknowns.ravel() for stage in stages_for(self.plan, self.is_live) if not stage.is_linear]
        return np.concatenate([np.empty(0, dtype=int), *unknowns])

    @cached_property
    def point_cells(self) -> Ints:
        """What fixes a row: the time, the states, what is held, and the branch of the nonlinear unknowns."""
        return np.concatenate([[self.time], self.states, self.held, self.nonlinear])

    def point_at(self, time: float, states: Floats, held: Floats | tuple[()] = ()) -> Floats:
        """Values for `point_cells` that leave the branch to a search."""
        return np.concatenate([[time], states, held, np.full(len(self.nonlinear), np.nan)])

    @property
    def time_name(self) -> str:
        return self.plan.model.variables.name(self.time)

    @cached_property
    def is_on_states(self) -> Bools:
        """The variables that are known only along the way."""
        return dependents(self.plan, np.concatenate([self.states, self.nonlinear]))

    @cached_property
    def is_varying(self) -> Bools:
        """The variables that may change within a step."""
        is_varying = self.is_on_states | dependents(self.plan, np.array([self.time]))
        is_varying[self.held] = False
        return is_varying

    @cached_property
    def pools(self) -> Ints:
        """A number for each state, which the nodes of a mesh share: an array's elements, or T1, T2 and so on."""
        variables, states = self.plan.model.variables, self.states
        of_scalars = np.unique([stem_of(name) for name in variables.scalars], return_inverse=True)[1]
        count = len(of_scalars)
        return np.where(states < count, of_scalars.take(states, mode="clip"), count + variables.array_numbers(states))

    def name(self, state: int) -> str:
        return self.plan.model.variables.name(int(self.states[state]))

    def span(self, state: int, label: str = "") -> Span:
        """Where a state's derivative is written."""
        rate = int(self.rates[state])
        return mention(self.plan.model, int(self.plan.equation_of[rate]), rate, label)


def dynamics_of(built: Built, setting: Setting[Integrate] | None) -> Dynamics:
    """Raises WorksheetError if it cannot be integrated."""
    model = built.model
    time = model.variables.cell(_time_name(model, setting))
    assert time is not None
    states, rates = _pairs(model.variables)
    _check_free(built, time, states)
    dynamics = Dynamics(built.plan(np.append(states, time)), time, states, rates)
    _check_feedback(built, dynamics)
    if np.isin(rates, dynamics.plan.undetermined).any():
        _check_index(dynamics)
        raise WorksheetError(too_few(dynamics.plan))
    return dynamics


def end_values(model: Model) -> tuple[Ints, Ints, Bools]:
    """The cells of each `initial(q)` and `final(q)`, those of their q, and which of them are final."""
    variables = model.variables
    ends = {name for name in (*variables.scalars, *variables.arrays) if applied_to(name)[0] in ("initial", "final")}
    names = [name for name in variables.scalars if name in ends]
    names += [name for head, layout in variables.arrays.items() if head in ends for name in layout.element_names()]
    # Each case has a final(t) of its own, but all share the one t.
    inside = (applied_to(name)[1] for name in names)
    sources = [name if variables.cell(name) is not None else first_part(name)[1] for name in inside]
    cells, own = (np.array([variables.cell(name) for name in part], dtype=int) for part in (names, sources))
    return cells, own, np.array([applied_to(name)[0] == "final" for name in names], dtype=bool)


def _time_name(model: Model, setting: Setting[Integrate] | None) -> str:
    derivatives = model.derivatives
    names = list(derivatives)
    if len(names) > 1:
        text = f"Der() is taken over both {names[0]} and {names[1]}, and only one variable can be integrated over"
        advice = "divide the distance into nodes with a `for` loop, and keep Der() for time"
        fail("derivative", text, derivatives[names[0]], derivatives[names[1]], help=advice, names=names)
    if setting is None:
        text = f"Der() needs the range of {names[0]}"
        advice = f"add a line such as `//@ integrate {names[0]} = 0 .. 600 step 10`"
        fail("missing-range", text, derivatives[names[0]], help=advice, names=names)
    name = setting.input_name()
    if not names:
        advice = f"to solve at each value of {name}, write `//@ explore {name} = ...`"
        if model.system.sections:
            advice = f"a region stores heat only if it has rho and c; or else, {advice}"
        fail_unfinished("directive", "no equation has a Der() to integrate", setting.span(), help=advice, names=[name])
    if name != names[0]:
        text = f"this is a range of {name}, but Der() is taken over {names[0]}"
        fail("missing-range", text, setting.span(), derivatives[names[0]], names=[name, *names])
    return name


def _pairs(variables: Variables) -> tuple[Ints, Ints]:
    """The cells of the states, and of their derivatives."""
    named = [(at, variables.cell(rate_name(name))) for at, name in enumerate(variables.scalars)]
    pairs = [np.array([pair for pair in named if pair[1] is not None], dtype=int).reshape(-1, 2).T]
    for name, layout in variables.arrays.items():
        if derivative := variables.arrays.get(rate_name(name)):
            offsets = np.ravel_multi_index((derivative.indices() - layout.lowest).T, layout.shape)
            pairs.append(np.stack([layout.first + np.searchsorted(layout.positions, offsets), derivative.cells]))
    states, rates = np.concatenate(pairs, axis=1)
    return states, rates


def _check_free(built: Built, time: int, states: Ints) -> None:
    """Neither the time nor a state may be an input."""
    model, inputs = built.model, built.model.inputs
    over = model.variables.name(time)
    place = model.derivatives[over]
    if time in states:
        fail("derivative", f"Der({over}, {over}) is just 1", place, names=[over])
    if any(is_rate(name) for name in model.system.states):
        advice = f"name the slope, as v = Der(y, {over}), and write Der(v, {over})"
        fail("derivative", "Der() cannot be taken of a Der()", place, help=advice)
    if (setters := inputs.equations[inputs.variables == time]).size:
        text = f"{over} is given a value, but it is the variable that Der() is taken over"
        advice = f"remove this, or rename one of them; `//@ integrate` gives {over} its values"
        fail("derivative", text, model.span(int(setters[0])), place, help=advice, names=[over])
    if (fixed := np.flatnonzero(np.isin(inputs.variables, states))).size:
        name = model.variables.name(int(inputs.variables[fixed[0]]))
        span = model.span(int(inputs.equations[fixed[0]]), f"holds at every {over}")
        text = f"{name} is fixed here, but Der({name}, {over}) says that it changes"
        advice = f"if this is its value at the start, write `//@ initial {name} = ...` instead. {BOTH_ENDS}"
        fail("initial", text, span, help=advice, names=[name])


def _check_feedback(built: Built, dynamics: Dynamics) -> None:
    """The run must not need the values at its ends, and no equation may set one."""
    ends, sources, _ = end_values(built.model)
    if not len(ends):
        return
    plan, whole = dynamics.plan, built.plan(np.append(dynamics.plan.supplied, ends))
    needed = np.append(dynamics.rates, sources)
    is_set = len(whole.extra) > len(plan.extra)
    if not is_set and np.isin(needed, whole.undetermined).any():
        raise WorksheetError(too_few(whole))
    if is_set or np.isin(needed, plan.undetermined).any():
        users = whole.incidence[:, ends].nonzero()[0]
        upstream = whole.upstream(whole.equation_of[needed[whole.equation_of[needed] >= 0]])
        culprits = np.intersect1d(users, whole.over_equations if is_set else whole.equation_of[upstream])
        advice = "state the condition with `//@ initial` or `//@ final`, and set a constant free with `//@ find`"
        fail("derivative", FEEDBACK, built.model.span(int(np.append(culprits, users)[0])), help=advice)


def _check_index(dynamics: Dynamics) -> None:
    """An equation that only constrains the states, while a rate has none, would have to be differentiated."""
    plan, model = dynamics.plan, dynamics.plan.model
    if len(plan.extra) and (tied := np.intersect1d(plan.upstream(plan.extra), dynamics.states)).size:
        names, over = names_of(model, tied), model.variables.name(dynamics.time)
        is_tying = plan.incidence[plan.over_equations] @ dependents(plan, tied).astype(float) > 0
        spans = [model.span(equation) for equation in in_line_order(model, plan.over_equations[is_tying], 3)]
        text = (
            f"this is a higher-index system: {listing(names, len(tied))} must follow from Der(), "
            "but an algebraic equation already constrains " + ("it" if len(tied) == 1 else "them")
        )
        advice = f"differentiate that equation with respect to {over} by hand, or use it to eliminate {names[0]}"
        fail("higher-index", text, *spans, help=advice, names=names)

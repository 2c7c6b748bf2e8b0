"""The events that a sheet asks for, as triggers on a model that also works out their conditions and new values."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.engine.axes import extent_of
from ihtlike.engine.compiled import Built
from ihtlike.engine.holding import defining_equations, self_holding, with_held
from ihtlike.engine.request import Study
from ihtlike.engine.sensitivity import dependents
from ihtlike.engine.settings import Setting
from ihtlike.language.directives import Guess, Initial, Stop, When
from ihtlike.language.inputs import names_in
from ihtlike.language.parts import Target
from ihtlike.messages import fail, fail_unfinished
from ihtlike.model.switches import Term, lone_term, right_side, watched_in
from ihtlike.studies.transient.conditions import Condition, Conditions, check_determined, for_each
from ihtlike.studies.transient.dynamics import Dynamics
from ihtlike.studies.transient.margins import MOST_TERMS
from ihtlike.studies.transient.parts import Parts
from ihtlike.studies.transient.triggers import Test, Trigger, Triggers
from ihtlike.system.conditions import settled
from ihtlike.system.expressions import Comparison, Expression, Logic, Number
from ihtlike.system.names import array_of, is_pattern, near_names, own_name
from ihtlike.system.resolving import use_index

# Its directive, its test, and each cell that it sets, with the number of the sum that gives the new value.
_Event = tuple[Setting[When | Stop], Test, list[tuple[int, int]]]

# Each is tested at every step, one after another.
_MOST_TRIGGERS = 1000


def with_first_values(study: Study, given: Mapping[str, float]) -> dict[str, float]:
    """These inputs, and one for each scalar that an event sets, if it has an `initial` and no line of its own."""
    system, stated = study.compiled.system, {setting.target for setting in study.settings.every(Initial)}
    inputs = dict(given)
    for setting in study.settings.winning(When):
        for target in setting.directive.sets:
            name = target.pattern
            has_value = name in (*inputs, *system.states, system.time) or name in system.setters
            if has_value or is_pattern(name) or system.ranks.get(array_of(name)):
                continue
            if name not in stated:
                near = near_names(name, [other for other in system.symbols if other != name])
                advice = f"{near} If not, add" if near else "add"
                text, span = f"an event sets {name}, but nothing gives its first value", setting.form.span(target)
                fail_unfinished("missing-initial", text, span, help=f"{advice} `{own_name(name)} = 0`", names=[name])
            inputs[name] = 0.0
    return inputs


class Stages:
    """Raises WorksheetError, when made, if a `stop` or a `when` is wrong.

    `rows` are the dynamics of the sheet's own model, and `run` those of the one that is integrated, which is the same
    if there are no `triggers`. The `switches` are those of the held variables that hold their own state.
    """

    def __init__(
        self, study: Study, given: Mapping[str, float], built: Built, plain: Dynamics, conditions: Conditions
    ) -> None:
        self._study, self._given, self._plain = study, given, plain
        # Each is a difference: of a comparison's two sides, or of a new value and nothing.
        self._sums: list[Condition] = []
        events = [event for setting in study.settings.winning(When) for event in self._events_of(setting)]
        events += [(at, self._test(at, {}), []) for at in study.settings.winning(Stop)]
        targets = [cell for _, _, changes in events for cell, _ in changes]
        inputs = np.setdiff1d(np.array(targets, dtype=int), plain.states)
        is_changing = plain.is_varying | dependents(plain.plan, inputs)
        self.switches = self_holding(plain.plan, is_changing) if not conditions.is_by_collocation else inputs[:0]
        held = np.union1d(inputs, self.switches)
        self.held_names = [built.model.variables.name(cell) for cell in held.tolist()]
        self.row_built = self.run_built = with_held(built, plain.plan, tuple(held.tolist()))
        plan = self.row_built.plan(plain.plan.supplied)
        self.rows = self.run = replace(plain, plan=plan, held=held) if len(held) else plain
        self.parts = Parts(self.rows)
        self.triggers = self._triggers(events) if events or len(held) else None
        own = self.run.point_cells
        order = np.argsort(own)
        # Where each part of a row's point stands in the run's.
        self.places = order[np.searchsorted(own[order], self._in_run(self.rows.point_cells)).clip(max=len(own) - 1)]

    def triggers_for(self, may_stop: bool) -> Triggers | None:
        if self.triggers is None or may_stop:
            return self.triggers
        return replace(self.triggers, each=[trigger for trigger in self.triggers.each if trigger.targets])

    def _events_of(self, setting: Setting[When]) -> list[_Event]:
        """One for each value of the indices that its condition uses."""
        variables, early = self._plain.plan.model.variables, self._study.early(self._given)
        condition = setting.directive.condition
        uses = early.system.origin(setting.form, condition).namespace.rank
        names = {*names_in(condition), *map(use_index, range(uses))}
        changes: dict[tuple[tuple[str, int], ...], list[tuple[int, int]]] = defaultdict(list)
        for target, value in (change.children for change in setting.directive.changes):
            assert isinstance(target, Target)
            # A change names its variables, and binds their indices, just as a guess does.
            own = Setting(Guess(target, value), setting.form, setting.is_flag)
            cells, indices = own.elements(variables, early)
            self._check_settable(own, cells)
            for at, change in enumerate(for_each(self._study, own, cells, variables)):
                key = tuple((name, int(column[at])) for name, column in indices.items() if name in names)
                zero = Number(change.right.origin, (), 0.0)
                changes[key].append((int(cells[at]), self._sum(replace(change, left=change.right, right=zero))))
        if len(changes) > _MOST_TRIGGERS:
            fail("limit", f"this makes {len(changes):,} events, and the limit is {_MOST_TRIGGERS:,}", setting.span())
        return [(setting, self._test(setting, dict(key)), own) for key, own in changes.items()]

    def _check_settable(self, setting: Setting[Guess], cells: Ints) -> None:
        plain, model = self._plain, self._plain.plan.model
        cells, span = np.setdiff1d(cells, plain.states), setting.form.span(setting.directive.target)
        assert self._study.transient is not None
        extent_of(self._study.transient, early := self._study.early(self._given))
        for name in (model.structural | early.consulted).intersection(map(model.variables.name, cells.tolist())):
            text = f"{name} shapes the model or its range, which no event can change"
            fail("directive", text, span, help="give what the event sets a name of its own", names=[name])
        equations = defining_equations(plain.plan)[cells]
        for cell in cells[plain.is_varying[cells] | (equations < 0)][:1].tolist():
            name, equation = model.variables.name(cell), int(plain.plan.equation_of[cell])
            spans = [span, model.span(equation, "this gives it")] if equation >= 0 else [span]
            text = f"an event can set only a state or an input, and {name} is neither"
            advice = f"let {name} follow from an input such as `stage`, with if(), and set that"
            fail("directive", text, *spans, help=advice if equation >= 0 else "", names=[name])

    def _test(self, setting: Setting[When | Stop], indices: dict[str, int]) -> Test:
        system, node = self._study.compiled.system, setting.directive.condition
        origin = system.origin(setting.form, node)

        def test(condition: Expression) -> Test:
            if (truth := settled(condition)) is not None:
                condition = Comparison(origin, (Number(origin, (), float(truth)), Number(origin, (), 0.0)), ">")
            if isinstance(condition, Logic):
                return Test(condition.operator, parts=tuple(map(test, condition.children)))
            assert isinstance(condition, Comparison)
            left, right = condition.children
            operator = "==" if condition.operator == "=" else condition.operator
            return Test(operator, self._sum(Condition(setting, left, right, str(indices))))

        return test(
            system.condition(setting.form, node, {name: Number(origin, (), float(at)) for name, at in indices.items()})
        )

    def _sum(self, difference: Condition) -> int:
        self._sums.append(difference)
        return len(self._sums) - 1

    def _triggers(self, events: list[_Event]) -> Triggers:
        names, rows = [f"event({at})" for at in range(len(self._sums))], self.rows
        equations = [condition.as_difference(name) for condition, name in zip(self._sums, names, strict=True)]
        key: Hashable = "events", *map(Condition.key, self._sums)
        self.run_built = built = self._study.with_equations(key, equations).built(self._given)
        model, plan = built.model, built.plan(self._in_run(rows.plan.supplied))
        cells = [model.variables.cell(name) or 0 for name in names]
        check_determined(self._study, self._given, self._sums, cells, plan)
        own = defining_equations(plan)
        sums = [
            right_side(model, own[at]) if model.term_counts[own[at]] < MOST_TERMS else [lone_term(at)] for at in cells
        ]
        margins: list[list[Term]] = []
        equalities: list[int] = []

        def renumbered(test: Test) -> Test:
            if test.parts:
                return replace(test, parts=tuple(map(renumbered, test.parts)))
            margins.append(sums[test.margin])
            if test.operator == "==":
                equalities.append(cells[test.margin])
            return replace(test, margin=len(margins) - 1)

        each = []
        for setting, test, changes in events:
            targets = self._in_run(np.array([cell for cell, _ in changes], dtype=int)).tolist()
            text = " ".join(setting.form.text(setting.directive.condition).split())
            values, part = [sums[at] for _, at in changes], self.parts.of(setting)
            resting = () if targets or part is None else self.parts.resting(part).tolist()
            each.append(Trigger(renumbered(test), text, setting.span(), targets, values, part=part, resting=resting))
        switches = self._in_run(self.switches)
        for cell, equation in zip(switches.tolist(), own[switches].tolist(), strict=True):
            sums.append(value := right_side(model, equation))
            margins.append([*value, lone_term(cell, is_added=False)])
            text = " ".join(model.statement(equation)[0].code.split())
            each.append(Trigger(Test("!=", len(margins) - 1), text, model.span(equation), [cell], [value], True))
        read = np.array([cell for terms in sums for _, _, slots in terms for cell in slots], dtype=int)
        time, states, rates, held = map(self._in_run, (np.array([rows.time]), rows.states, rows.rates, rows.held))
        self.run_built = with_held(built, plan, tuple(held.tolist()))
        watched = read[read < model.variables.count]
        self.run = Dynamics(self.run_built.plan(plan.supplied), int(time[0]), states, rates, held, watched)
        # A jump can meet an equality with no change of sign, as the hour of the day does at midnight.
        met = np.array(equalities, dtype=int)
        jumping = own[np.union1d(switches, np.union1d(met, self.run.plan.upstream(own[met]))).astype(int)]
        inside = watched_in(model, jumping[jumping >= 0], self.run.is_varying, np.zeros_like(self.run.is_varying))
        return Triggers(each, margins, [at for at in inside if at.switch.thresholds.is_jump], self.parts.names)

    def _in_run(self, cells: Ints) -> Ints:
        """The run's model has further scalars, after which its arrays and hidden variables stand as before."""
        own, other = self._plain.plan.model.variables, self.run_built.model.variables
        moved = cells + len(other.scalars) - len(own.scalars)
        is_scalar = cells < len(own.scalars)
        moved[is_scalar] = np.array([other.cell(own.scalars[cell]) for cell in cells[is_scalar].tolist()])
        return moved

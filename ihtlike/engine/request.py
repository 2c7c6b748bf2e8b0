"""What a sheet and a request ask for, checked, in a form that another process can rebuild."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar, cast

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.compiled import Built, Compiled
from ihtlike.engine.point_solver import PointSolver
from ihtlike.engine.settings import Setting, Settings
from ihtlike.language.directives import Directive, Explore, ExploreRows, Find, Fit, Goal, Guess, Integrate
from ihtlike.language.parts import Interval
from ihtlike.language.sheet import directive_of
from ihtlike.messages import Message, fail
from ihtlike.model.early import EarlyValues
from ihtlike.numerics.minpack import Method
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan
from ihtlike.system.equations import EquationSet
from ihtlike.system.expand.cases import follows_the_sheet
from ihtlike.system.expand.directives import copied_to
from ihtlike.system.names import array_of, joined

_Record = TypeVar("_Record", bound=Directive)


@dataclass(frozen=True)
class Request:
    """What is asked of a sheet from outside it.

    `flags` are directives given apart from the sheet, each as its keyword and the rest of its text. `given` values are
    in their variables' units. `assignments` are further inputs as text, such as `D = 2 in`, in which a bare number has
    the unit that the input was typed in. A `Study` takes a request from `in_si`, where all are given, and in SI.
    """

    given: Mapping[str, float] = field(default_factory=dict)
    flags: tuple[tuple[str, str], ...] = ()
    all_roots: bool = False
    jobs: int = 1
    scheduler: str | None = None
    method: Method | None = None
    assignments: tuple[str, ...] = ()
    # Inputs with a value for each row of a study, in their variables' units.
    columns: Mapping[str, Floats] = field(default_factory=dict)
    # Inputs that are strings: with one value, and with one for each row.
    texts: Mapping[str, str] = field(default_factory=dict)
    text_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Values to start the unknowns from, in their variables' units. An array is as `Table.array` gives it.
    starts: Mapping[str, float | Floats] = field(default_factory=dict)


class Sought(NamedTuple):
    """A `minimize` or `maximize`, with the ranges of the inputs that it varies."""

    setting: Setting[Goal]
    choices: dict[str, Interval]


class Study:
    """A sheet with a request, and the directives that are in force.

    `sweeps` are the `explore` directives and `swept` their inputs. `transient` is the `integrate`. `goals` has
    the optimum that is sought for the sheet, under "", and for each of its cases, or only for the `case` that is named.
    """

    def __init__(self, compiled: Compiled, request: Request, case: str | None = None) -> None:
        self.compiled, self.request = compiled, request
        self.settings = Settings(compiled.system, request.flags)
        self.notes: list[Message] = []
        self.sweeps = self._sweeps()
        self.swept = [setting.input_name() for setting in self.sweeps]
        self.transient = self._only(Integrate, "`integrate`")
        self.goals = {name: goal for name, goal in self._goals().items() if case in (None, name)}
        self.goal = next((goal.setting for goal in self.goals.values()), None)
        self.fit = self._only(Fit, "`fit`")
        self.rows_of = self._only(ExploreRows, "`explore rows of`")
        self.found = [at.input_name(name) for at in self.settings.winning(Find) for name in at.directive.names]
        self._with_equations: dict[Hashable, Compiled] = {}

    def __reduce__(self) -> tuple[type["Study"], tuple[Compiled, Request]]:
        return Study, (self.compiled, self.request)

    def with_equations(self, key: Hashable, equations: list[EquationSet]) -> Compiled:
        """The sheet with the equations that some directives state. `key` says which, so that it is built only once."""
        if equations and key not in self._with_equations:
            self._with_equations[key] = Compiled(self.compiled.sheet, equations, self.compiled.shorted)
        return self._with_equations[key] if equations else self.compiled

    def early(self, given: Mapping[str, float]) -> EarlyValues:
        return EarlyValues(self.compiled.system, given)

    def hints(self, plan: Plan, early: EarlyValues) -> Hints:
        hints, variables = self.settings.hints(plan, early), plan.model.variables
        for name, start in self.request.starts.items():
            start_in_si = plan.model.sheet.unit_of(name).to_si(start)
            if not isinstance(start, np.ndarray):
                if (cell := variables.cell(name)) is not None:
                    hints.guesses[cell] = start_in_si
            elif (layout := variables.arrays.get(name)) and start.shape == layout.shape:
                hints.guesses[layout.cells] = np.ravel(start_in_si)[layout.positions]
        hints.guesses[plan.is_given] = np.nan
        return replace(hints, method=self.request.method)

    def transient_hints(self, plan: Plan, nonlinear: Ints, early: EarlyValues) -> Hints:
        """For an optimum, the bounds on results are about the last row. Those that choose a root always hold."""
        hints = self.hints(plan, early)
        if self.goal:
            results = np.setdiff1d(np.arange(len(hints.lower)), nonlinear)
            hints.lower[results], hints.upper[results] = -np.inf, np.inf
        return hints

    def with_starts(self, given: Mapping[str, float]) -> dict[str, float]:
        """These inputs, and for each that `find` or `fit` adjusts, a start: its guess, its own value, or else 1."""
        guesses = {
            at.target: at.value(at.directive.value, self.early(given))
            for at in self.settings.every(Guess)
            if at.target in self.adjusted
        }
        own = {name: self.early(given).value_of(name) for name in self.adjusted}
        return {**{name: 1.0 if value is None else value for name, value in own.items()}, **guesses, **given}

    @property
    def adjusted(self) -> list[str]:
        fitted = [self.fit.input_name(target) for target in self.fit.directive.fitted] if self.fit else []
        return list(dict.fromkeys([*self.found, *fitted]))

    @property
    def has_table(self) -> bool:
        """Whether it is solved for each row of a table of inputs."""
        return bool(self.request.columns or self.request.text_columns or self.rows_of)

    @property
    def has_rows(self) -> bool:
        return bool(self.sweeps or self.has_table or self.transient or self.fit)

    def model_messages(self, built: Built) -> list[Message]:
        """The model's own messages. A given name that a directive uses is not unused."""
        return [
            message
            for message in built.messages
            if message.code != "unused-input" or not self.settings.mentions(message.names[0])
        ]

    def choices(self) -> dict[str, Interval]:
        """The inputs that the optimum is sought over."""
        return {name: interval for goal in self.goals.values() for name, interval in goal.choices.items()}

    def stepped_choices(self) -> list[str]:
        """Those that take only the values of a stepped range."""
        return [name for name, interval in self.choices().items() if interval.step]

    def choice_bounds(self, given: Mapping[str, float]) -> dict[str, tuple[float, float]]:
        """The range of each choice. In `over r = r/2 .. 2*r`, the r on the right is the one that the sheet gives."""
        choices, bounds = self.choices(), {}
        fixed = {**self.request.given, **{name: value for name, value in given.items() if name not in choices}}
        for goal, own in self.goals.values():
            for name, at in own.items():
                early = self.early(fixed)
                bounds[name] = goal.value(at.low, early), goal.value(at.high, early)
                if others := early.consulted & own.keys() - {name}:
                    text = f"the range of {name} depends on {min(others)}, which is also being varied"
                    advice = "vary their ratio or difference instead, or limit that with `//@ bounds`"
                    fail("directive", text, goal.form.span(at.target), help=advice, names=[name])
        return bounds

    def with_choices(self, given: Mapping[str, float]) -> dict[str, float]:
        """These inputs, and each of the choices at the lower end of its range, and the starts."""
        given = self.with_starts(given)
        return {**given, **{name: low for name, (low, _) in self.choice_bounds(given).items()}}

    def point_solver(self, given: Mapping[str, float], names: Sequence[str]) -> PointSolver:
        """For varying these inputs, which must be among the given ones and not shape the model."""
        built = self.compiled.built(given)
        plan, early = built.plan(), self.early(given)
        varied = np.array([built.input_cells(name)[0] for name in names], dtype=int)
        solver = PointSolver(plan, built.cells(given), varied, self.hints(plan, early))

        def hints_at(points: Floats) -> Hints:
            return self.settings.hints_over(plan, given, dict(zip(names, points, strict=True)))

        if early.consulted & set(names):
            solver.hints_at = hints_at
        return solver

    def _goals(self) -> dict[str, Sought]:
        """A case that has no goal of its own has a copy of the sheet's, over the inputs that it leaves alone."""
        system, goals = self.compiled.system, dict[str, Sought]()
        for setting in self.settings.winning(Goal):
            if (case := system.symbol(setting.target).case) in goals:
                text = "there can be only one `minimize` or `maximize`"
                fail("directive", text, setting.span(), goals[case].setting.span())
            goals[case] = self._sought(setting, setting.varied_inputs())
        if (own := goals.get("")) is None:
            return goals
        for case in system.cases:
            left_alone = [joined(case, name) for name in own.choices if follows_the_sheet(system, case, name)]
            if case not in goals and left_alone and array_of(joined(case, own.setting.target)) in system.symbols:
                namespace = next(at for at in system.case_namespaces if at.path == case)
                form = copied_to(own.setting.form, namespace)
                copy = cast(Setting[Goal], Setting(directive_of(form), form, own.setting.is_flag))
                goals[case] = self._sought(copy, left_alone)
        return goals

    def _sought(self, setting: Setting[Goal], names: Collection[str]) -> Sought:
        intervals = zip(setting.varied_inputs(), setting.directive.intervals, strict=True)
        return Sought(
            setting, {name: at for name, at in intervals if name in names and not self.is_overridden(setting, name)}
        )

    def _sweeps(self) -> list[Setting[Explore]]:
        sweeps: dict[str, Setting[Explore]] = {}
        for setting in self.settings.every(Explore):
            name = setting.input_name()
            if name in sweeps and sweeps[name].is_flag == setting.is_flag:
                fail("directive", f"{name} is explored twice", setting.span(), sweeps[name].span(), names=[name])
            sweeps[name] = setting
        return [setting for name, setting in sweeps.items() if not self.is_overridden(setting, name)]

    def is_overridden(self, setting: Setting[Directive], name: str) -> bool:
        """Whether an input that the sheet would vary is set or varied from outside it, which wins."""
        flags = [
            flag for flag in self.settings.every(Directive) if flag.is_flag and not flag.directive.needs_derivatives
        ]
        varied = {name for flag in flags for name in flag.varied_inputs()}
        varied |= {*self.request.columns, *self.request.text_columns}
        if setting.is_flag or name not in {*self.request.given, *self.request.texts, *varied}:
            return False
        text = (
            f"{name} is {'varied' if name in varied else 'set'} from outside the sheet, so this line does not vary it"
        )
        note = Message("note", "overridden", text, (setting.span(),), (name,))
        if note not in self.notes:
            self.notes.append(note)
        return True

    def _only(self, record: type[_Record], words: str) -> Setting[_Record] | None:
        settings = self.settings.winning(record)
        if len(settings) > 1:
            text = f"there can be only one {words}"
            fail("directive", text, settings[1].span(), settings[0].span())
        return settings[0] if settings else None

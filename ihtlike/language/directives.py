"""The registry of directives. The parser, the flags, Python's arguments, the REPL, completion and help all read it.

A directive is declared by a record whose fields are the parts of its `grammar`, in the order written. The rules that
a `grammar` may use are in `grammar/iht.lark`.
"""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from difflib import get_close_matches
from itertools import pairwise
from typing import Any, ClassVar, Literal, TypeVar, dataclass_transform

from ihtlike.language.syntax import (
    Comparison,
    Comparisons,
    Element,
    Equation,
    Interval,
    Listed,
    Name,
    Node,
    Spaced,
    Target,
    Text,
)

BOTH_ENDS = "A condition at the far end of the range is written `//@ final T = ...`"


# A subject, an expression that has its unit, and what that is: one of its values, a start or a limit, a step or an
# uncertainty, or the unit that it is shown in.
Assignment = tuple[Node, Node, Literal["values", "hint", "difference", "shown"]]


@dataclass(frozen=True, eq=False)
class Directive:
    """What one `//@` line, flag or argument says."""

    keyword: ClassVar[str]
    # What follows the keyword: as a rule for lark, and in examples.
    grammar: ClassVar[str]
    examples: ClassVar[tuple[str, ...]]
    summary: ClassVar[str]
    # Words that people try in place of the keyword.
    synonyms: ClassVar[tuple[str, ...]] = ()
    # Whether it is also a flag, and an argument in Python.
    is_option: ClassVar[bool] = True
    # Whether its result has rows, and whether it has a meaning only in a sheet with Der().
    makes_rows: ClassVar[bool] = False
    needs_derivatives: ClassVar[bool] = False
    # Whether it is about its variables alone, and not the whole run. Then each copy of them has a copy of it.
    is_local: ClassVar[bool] = False

    @classmethod
    def of(cls, *parts: Any) -> "Directive":
        return cls(*parts)

    @property
    def parts(self) -> tuple[Node, ...]:
        """Its syntax trees, in the order written."""
        values = (getattr(self, field.name) for field in fields(self))
        flat = (part for value in values for part in (value if isinstance(value, tuple) else [value]))
        return tuple(part for part in flat if isinstance(part, Node))

    @property
    def targets(self) -> tuple[Target, ...]:
        """The variables and patterns that it is about."""
        return tuple(node for part in self.parts for node in part.walk() if isinstance(node, Target))

    @property
    def varied(self) -> tuple[Target, ...]:
        """The inputs whose values it takes over."""
        return ()

    @property
    def sets(self) -> tuple[Target, ...]:
        """The variables that it changes during a run."""
        return ()

    @property
    def assignments(self) -> tuple[Assignment, ...]:
        """What it says in a variable's unit, in the order written. From these its units are converted and checked."""
        found: list[Assignment] = []
        subject = next(iter(self.targets), None)
        for part in self.parts:
            if isinstance(part, Interval):
                found += [(part.target, end, "values") for end in (part.low, part.high)]
                found += [(part.target, part.step, "difference")] if part.step else []
            elif isinstance(part, Equation | Comparison):
                found.append((part.children[0], part.children[1], "hint"))
            elif subject is None or isinstance(part, Target | Text):
                continue
            elif isinstance(part, Spaced | Listed):
                values = [child for child in part.children if child is not getattr(part, "points", None)]
                step = getattr(part, "step", None)
                found += [(subject, value, "difference" if value is step else "values") for value in values]
            else:
                found.append((subject, part, "hint"))
        return tuple(found)

    def replaces(self, earlier: "Directive") -> bool:
        """Whether, typed in the REPL, it takes the place of an earlier one."""
        own, others = ([target.pattern for target in directive.targets] for directive in (self, earlier))
        return type(earlier) is type(self) and bool(own) and own == others


@dataclass(slots=True, eq=False)
class DirectiveTree(Node):
    """The root of a directive's syntax tree. Its children are the directive's parts."""

    directive: Directive


DIRECTIVES: dict[str, type[Directive]] = {}

_Record = TypeVar("_Record", bound=Directive)
_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass_transform(frozen_default=True)
def directive(record: type[_Record]) -> type[_Record]:
    """Makes a class a record, and enters it in the registry."""
    DIRECTIVES[record.keyword] = declared = dataclass(frozen=True, eq=False)(record)
    return declared


@directive
class Guess(Directive):
    keyword = "guess"
    grammar = 'indexed_target "=" expression'
    examples = ("T = 300",)
    summary = "A start"
    synonyms = ("start", "estimate")
    is_local = True

    target: Target
    value: Node


@directive
class Bounds(Directive):
    keyword = "bounds"
    grammar = 'indexed_target "=" [expression] _TO [expression]'
    examples = ("T = 300 .. 1000", "T = 0 ..")
    summary = "Limits on an unknown"
    synonyms = ("limit", "limits")
    is_local = True

    target: Target
    low: Node | None
    high: Node | None


@directive
class Explore(Directive):
    keyword = "explore"
    grammar = 'target "=" (spaced | listed) | _ROWS_OF data'
    examples = ("h = 10 .. 1000 step 10", "h = 10 .. 1000 points 50 log", "k = 180, 15", 'rows of "tests.csv"')
    summary = "Sweep an input"
    synonyms = ("sweep", "vary", "range", "table", "parametric")
    makes_rows = True

    target: Target
    values: Spaced | Listed

    @classmethod
    def of(cls, *parts: Any) -> Directive:
        return cls(*parts) if isinstance(parts[0], Target) else ExploreRows(*parts)

    @property
    def varied(self) -> tuple[Target, ...]:
        return (self.target,)


@dataclass(frozen=True, eq=False)
class ExploreRows(Directive):
    """`explore rows of`, with one solve for each row of a table."""

    keyword = "explore"
    makes_rows = True

    file: Text

    def replaces(self, earlier: Directive) -> bool:
        return isinstance(earlier, ExploreRows)


@directive
class Integrate(Directive):
    keyword = "integrate"
    grammar = 'target "=" (spaced | open_spaced)'
    examples = ("t = 0 .. 600 step 10", "t = 0 ..")
    summary = "The range of Der()"
    makes_rows = True
    needs_derivatives = True

    target: Target
    values: Spaced

    @property
    def varied(self) -> tuple[Target, ...]:
        return (self.target,)

    def replaces(self, earlier: Directive) -> bool:
        return isinstance(earlier, Integrate)


@directive
class Initial(Directive):
    keyword = "initial"
    grammar = '(whole_target | expression) "=" expression'
    examples = ("T = 500", "-k*Der(T, x) = 2000")
    summary = "An initial value, or an equation that holds at the start"
    needs_derivatives = True
    is_local = True

    target: Target
    value: Node

    @classmethod
    def of(cls, *parts: Any) -> Directive:
        left, right = parts
        return (
            cls(left, right) if isinstance(left, Target) else InitialCondition(Equation(left.start, right.end, parts))
        )


@dataclass(frozen=True, eq=False)
class EndCondition(Directive):
    """What `final` shares with an `initial` whose left side is not just a variable."""

    needs_derivatives = True
    is_local = True

    condition: Equation

    def replaces(self, earlier: Directive) -> bool:
        if not isinstance(earlier, EndCondition) or earlier.keyword != self.keyword:
            return False
        return _outline(self.condition.children[0]) == _outline(earlier.condition.children[0])


@dataclass(frozen=True, eq=False)
class InitialCondition(EndCondition):
    keyword = "initial"


@directive
class Final(EndCondition):
    keyword = "final"
    grammar = "equation"
    examples = ("q = h*A*(T - Tinf)", "Der(T, x) = 0")
    summary = "An equation that holds at the far end"
    synonyms = ("end", "boundary", "bc")


@directive
class Find(Directive):
    keyword = "find"
    grammar = "targets"
    examples = ("h",)
    summary = "A constant that a spare condition fixes"
    synonyms = ("free", "unknown")
    is_local = True
    needs_derivatives = True

    names: tuple[Target, ...]

    def replaces(self, earlier: Directive) -> bool:
        return isinstance(earlier, Find)


@directive
class Stop(Directive):
    keyword = "stop"
    grammar = "condition | equation"
    examples = ("T < 400", "T = 400", "T < 150 and stage > 1")
    summary = "End the run when a condition first holds"
    synonyms = ("until",)
    needs_derivatives = True

    condition: Node

    @property
    def assignments(self) -> tuple[Assignment, ...]:
        return _compared(self.condition)

    def replaces(self, earlier: Directive) -> bool:
        if not isinstance(earlier, Stop):
            return False
        own, other = ([getattr(part[0], "name", at) for part in at.assignments] for at in (self, earlier))
        return own == other


@directive
class When(Directive):
    keyword = "when"
    grammar = '(condition | equation) ":" changes'
    examples = ("T > 60: on = 0", "T > 700: h = 600, t1 = t")
    summary = "Set states or inputs at the instant that a condition becomes true"
    synonyms = ("event", "at", "on", "if")
    needs_derivatives = True
    is_local = True

    condition: Node
    # Each has a target and its new value.
    changes: tuple[Equation, ...]

    @property
    def sets(self) -> tuple[Target, ...]:
        return self.targets

    @property
    def assignments(self) -> tuple[Assignment, ...]:
        changes: list[Assignment] = [(change.children[0], change.children[1], "hint") for change in self.changes]
        return *_compared(self.condition), *changes

    def replaces(self, earlier: Directive) -> bool:
        return isinstance(earlier, When) and _outline(self.condition) == _outline(earlier.condition)


def _compared(condition: Node) -> tuple[Assignment, ...]:
    """The two sides of each comparison. A variable is the subject, on whichever side it stands."""
    comparisons = (node for node in condition.walk() if isinstance(node, Equation | Comparison | Comparisons))
    pairs = (pair for node in comparisons for pair in pairwise(node.children))
    ordered = (sorted(pair, key=lambda side: not isinstance(side, Name | Element)) for pair in pairs)
    return tuple((subject, value, "hint") for subject, value in ordered if not isinstance(value, Text))


def _outline(node: Node) -> list[tuple[object, ...]]:
    """The same for two trees that say the same, however they are spaced."""
    return [(type(at), *(getattr(at, part, None) for part in ("name", "value", "operator"))) for at in node.walk()]


@directive
class Fit(Directive):
    keyword = "fit"
    grammar = 'targets "to" data'
    examples = ('C, m to "runs.csv"',)
    summary = "Fit inputs to measurements"
    synonyms = ("regress", "regression", "calibrate")
    makes_rows = True

    fitted: tuple[Target, ...]
    file: Text

    def replaces(self, earlier: Directive) -> bool:
        return isinstance(earlier, Fit)


@dataclass(frozen=True, eq=False)
class Goal(Directive):
    """What `minimize` and `maximize` share. The objective times `sign` is to be least."""

    grammar = 'target "over" intervals'
    sign: ClassVar[float]

    objective: Target
    intervals: tuple[Interval, ...]

    @property
    def varied(self) -> tuple[Target, ...]:
        return tuple(interval.target for interval in self.intervals)

    def replaces(self, earlier: Directive) -> bool:
        return isinstance(earlier, Goal)


@directive
class Minimize(Goal):
    keyword = "minimize"
    examples = ("cost over D = 0.01 .. 0.5",)
    summary = "Find a minimum"
    synonyms = ("min", "optimize", "optimise")
    sign = 1.0


@directive
class Maximize(Goal):
    keyword = "maximize"
    examples = ("q over r = 0.01 .. 0.5",)
    summary = "Find a maximum"
    synonyms = ("max",)
    sign = -1.0


@directive
class Uncertain(Directive):
    keyword = "uncertain"
    grammar = 'target "=" expression [PERCENT]'
    examples = ("k = 5%", "k = 0.2")
    summary = "An input's standard uncertainty"

    target: Target
    size: Node
    percent: str | None

    @property
    def assignments(self) -> tuple[Assignment, ...]:
        return () if self.percent else ((self.target, self.size, "difference"),)


@directive
class Check(Directive):
    keyword = "check"
    grammar = "condition"
    examples = ("Bi < 0.1",)
    summary = "Warn wherever a condition fails"
    synonyms = ("assert", "assume", "require")
    is_local = True

    condition: Node


@directive
class ShownUnit(Directive):
    keyword = "unit"
    grammar = 'targets "=" unit_alone'
    examples = ("q = kW", "T* = °F")
    summary = "The unit that a variable is shown in"
    synonyms = ("convert",)
    is_local = True

    shown: tuple[Target, ...]
    one: Node

    @property
    def assignments(self) -> tuple[Assignment, ...]:
        return tuple((target, self.one, "shown") for target in self.shown)


@directive
class UnitSystem(Directive):
    keyword = "units"
    grammar = "SYSTEM"
    examples = ("english", "si")
    summary = "The system of units that results are shown in"

    system: str

    def replaces(self, earlier: Directive) -> bool:
        return isinstance(earlier, UnitSystem)


@directive
class Plot(Directive):
    keyword = "plot"
    grammar = 'all_plotted ["vs" plotted] plot_options'
    examples = ("qA, qB vs h", 'T - Tinf vs x; x 0 .. 0.1; y log; title "Excess temperature"')
    summary = "A figure"
    synonyms = ("graph", "chart")

    drawn: tuple[Node, ...]
    against: Node | None
    options: tuple[Node, ...]

    @property
    def assignments(self) -> tuple[Assignment, ...]:
        return ()


@directive
class Include(Directive):
    keyword = "include"
    grammar = "file"
    examples = ('"file.iht"',)
    summary = "Bring in another worksheet"
    synonyms = ("import", "use", "load")
    is_option = False

    file: Text


def near_directives(word: str) -> list[str]:
    word = word.lower()
    meant = [keyword for keyword, record in DIRECTIVES.items() if word in record.synonyms]
    return meant or get_close_matches(word, DIRECTIVES, n=1, cutoff=0.8) or get_close_matches(word, DIRECTIVES, n=2)


def first_examples() -> dict[str, str]:
    """For each keyword, an example of what follows it."""
    return {keyword: record.examples[0] for keyword, record in DIRECTIVES.items()}


def options() -> Iterator[type[Directive]]:
    return (record for record in DIRECTIVES.values() if record.is_option)


def taking_options(
    annotation: Callable[[type[Directive]], object], default: object
) -> Callable[[_Function], _Function]:
    """Lists a parameter for each option in the signature of a function, which receives them as `**directives`."""

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        kind = inspect.Parameter.KEYWORD_ONLY
        added = [inspect.Parameter(at.keyword, kind, default=default, annotation=annotation(at)) for at in options()]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added])
        return function

    return decorate

"""What a problem gives back: its rows, in SI, and what became of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.engine.point_solver import NO_ROOT, PointResult
from ihtlike.messages import Message, Span
from ihtlike.model.cells import Variables
from ihtlike.solver.plan import Plan

UNTRIED, SOLVED, FAILED = range(3)
_NO_VARIABLES = Variables([], {}, 0, 0)

# For each source of doubt, how far it alone moves each variable in each row.
Spreads = dict[str, Floats]


@dataclass(eq=False)
class Event:
    """An instant at which a run sets the `names`, ahead of a `row`.

    `values` has two columns: just before it, and just after.
    """

    span: Span
    condition: str
    names: tuple[str, ...]
    row: int
    values: Floats


@dataclass(eq=False)
class Worked:
    """The cells of a model at one point, in SI, and the method that solved each searched block."""

    cells: Floats
    methods: dict[int, str] = field(default_factory=dict)


@dataclass(eq=False)
class Rows:
    """Rows of a study. `points` (what is varied) and `values` (every variable) have a column for each.

    Solved rows with the same `branch` were reached from one another continuously. A failed row may lack a reason of
    its own, since the number of searches is bounded. `notes` are the warnings that arose at a row.
    """

    points: Floats
    values: Floats
    state: Ints
    branch: Ints
    reasons: dict[int, Message] = field(default_factory=dict)
    notes: dict[int, list[Message]] = field(default_factory=dict)

    # The rest is filled in by `Problem.solve`, and stays behind when some rows are taken.
    variables: Variables = _NO_VARIABLES
    # The inputs that were set for all the rows, with those that the problem has found.
    given: Mapping[str, float] = field(default_factory=dict)
    # Of a steady sheet, the inputs whose values the points are.
    varied: Sequence[str] = ()
    # What the rows are listed by, slowest first, with a value for each row.
    axes: dict[str, Floats] = field(default_factory=dict)
    # These hold for all the rows.
    messages: list[Message] = field(default_factory=list)
    # The reasons why integrations ended early, each of which gives its own time.
    breakdowns: list[Message] = field(default_factory=list)
    spreads: Spreads = field(default_factory=dict)
    mesh_error: Floats | None = None
    events: list[Event] = field(default_factory=list)
    # Values for each row that belong to no variable, such as the measurements of a fit.
    columns: dict[str, Floats] = field(default_factory=dict)
    # The columns of a table of inputs, in its order, and the units of those that belong to no variable.
    headings: dict[str, str] = field(default_factory=dict)
    # For a column or an axis of texts, the texts that its values are the numbers of.
    labels: dict[str, Sequence[str]] = field(default_factory=dict)
    # Of a fit: the values at many points along its axis, for a smooth curve.
    curve: Floats | None = None
    # The point that the working is shown at.
    worked: Worked | None = None
    # Of a sheet that is solved once: the plan that the solver settled on.
    plan: Plan | None = None

    @classmethod
    def untried(cls, points: Floats, variable_count: int) -> "Rows":
        count = points.shape[1]
        return cls(points, np.full((variable_count, count), np.nan), np.zeros(count, np.int8), np.zeros(count, int))

    def __len__(self) -> int:
        return len(self.state)

    @property
    def is_solved(self) -> Bools:
        return np.equal(self.state, SOLVED)

    def solve(self, rows: Ints | int, values: Floats, branch: Ints | int = 0) -> None:
        self.values[:, rows], self.branch[rows], self.state[rows] = values, branch, SOLVED

    def fail(self, row: int, reason: Message) -> None:
        self.reasons[row], self.state[row] = reason, FAILED

    def note(self, row: int, *notes: Message) -> None:
        self.notes.setdefault(row, []).extend(notes)

    def record(self, row: int, found: PointResult) -> None:
        """The result of a search, which starts a branch of its own."""
        if found.reason:
            self.fail(row, found.reason)
        else:
            self.solve(row, found.values, int(self.branch.max()) + 1)
            self.note(row, *found.notes)

    def reason(self, row: int) -> Message | None:
        return None if self.state[row] == SOLVED else self.reasons.get(row, NO_ROOT)

    def take(self, rows: Ints) -> "Rows":
        """A copy of some rows, numbered from zero. Notes stay behind."""
        part = Rows(self.points[:, rows], self.values[:, rows], self.state[rows], self.branch[rows])
        failed = np.flatnonzero(part.state == FAILED).tolist()
        part.reasons = {at: self.reasons[rows[at]] for at in failed if rows[at] in self.reasons}
        return part

    def put(self, rows: Ints, part: "Rows") -> None:
        """Takes back a part. Neighbouring parts share a row, and one that either has solved stays solved."""
        is_news = (part.state != UNTRIED) & (self.state[rows] != SOLVED)
        changed = rows[is_news]
        self.values[:, changed] = part.values[:, is_news]
        self.branch[changed], self.state[changed] = part.branch[is_news], part.state[is_news]
        self.reasons |= {int(rows[at]): reason for at, reason in part.reasons.items()}
        for at, notes in part.notes.items():
            self.note(int(rows[at]), *notes)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the rows as far as they had come."""

    def __init__(self, rows: Rows) -> None:
        super().__init__()
        self.rows = rows

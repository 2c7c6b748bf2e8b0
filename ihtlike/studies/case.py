"""The rows of a study that share one model and one value of each input that is swept a value at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import Message
from ihtlike.model.cells import Variables
from ihtlike.studies.axes import Axis
from ihtlike.studies.ranges import judge_ranges
from ihtlike.studies.rows import FAILED, Rows
from ihtlike.studies.tracker import Tracker


@dataclass(eq=False)
class Case:
    """`axes` are run through within the case. `messages` hold for all its rows.

    `spreads` gives, for each uncertain input, how far it moves each value of the rows.
    """

    given: Mapping[str, float]
    axes: Sequence[Axis]
    variables: Variables = field(default_factory=lambda: Variables([], {}, 0, 0))
    rows: Rows = field(default_factory=lambda: Rows.untried(np.empty((0, 0)), 0))
    messages: list[Message] = field(default_factory=list)
    spreads: dict[str, Floats] = field(default_factory=dict)

    def settle(self, tracker: Tracker) -> None:
        """Judges the library's ranges, and leaves nothing but its inputs in a row that failed."""
        judge_ranges(tracker, self.rows)
        failed, inputs = np.flatnonzero(self.rows.state == FAILED), tracker.plan.model.inputs.variables
        self.rows.values[:, failed] = np.nan
        for batch in tracker.batches(len(failed)):
            self.rows.values[inputs[:, None], failed[batch]] = tracker.cells(self.rows.points[:, failed[batch]])[inputs]

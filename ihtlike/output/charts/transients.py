"""What the charts of a transient need beside its rows: the end of each run, and its events."""

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.rows import Event
from ihtlike.engine.table import Table
from ihtlike.messages import printable
from ihtlike.output.charts.chart import Mark
from ihtlike.output.charts.families import finite, series
from ihtlike.output.runs import at_rows, has_directive, last_rows, stopping_rows, time_of

# More lines than this would hide the curves, whose jumps show the events anyway.
_MOST_MARKS = 12


def across_runs(results: Table, against: str | None) -> Table:
    """For a plot against what is fixed in each run: one row for each run, if the runs end where a condition is met."""
    time = time_of(results)
    if time is None or against is None or len(results.axes) < 2:
        return results
    last, values = last_rows(results), series(results, against)
    ends, firsts = series(results, time)[last], np.append(0, last[:-1] + 1)
    is_fixed = np.array_equal(values, np.repeat(values[last], last - firsts + 1), equal_nan=True)
    if not is_fixed or not (has_directive(results, "stop") or np.ptp(ends)):
        return results
    kept = at_rows(results, stopping_rows(results), results.axes[:-1])
    if any(message.code == "no-stop" for message in results.messages):
        # The end of the range is no answer, so such a run leaves a gap.
        is_result = np.asarray((results.values[:, firsts] != kept.values).any(axis=1))
        kept.values[np.ix_(is_result, ends == ends.max())] = np.nan
    return kept


def events_in(results: Table, rows: Ints) -> list[Event]:
    is_own = np.isin([event.row for event in results.events], rows)
    return [event for event, flag in zip(results.events, is_own, strict=True) if flag]


def at_events(results: Table, events: list[Event], name: str) -> Floats:
    """A variable just before and just after each event."""
    cell = results.variables.cell(name)
    return finite(np.array([event.values[cell] for event in events]).ravel())


def marks_of(results: Table, events: list[Event], time: str) -> tuple[Mark, ...]:
    times = at_events(results, events, time)[::2].tolist()
    marks = [Mark(at, printable(event.condition)) for at, event in zip(times, events, strict=True)]
    return tuple(marks) if len(marks) <= _MOST_MARKS else ()

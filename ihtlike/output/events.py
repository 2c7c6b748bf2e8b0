"""The events of a run, as the JSON and the printed table list them."""

from typing import Any

from ihtlike.engine.rows import Event
from ihtlike.engine.table import Table
from ihtlike.messages import printable
from ihtlike.output.values import format_value


def event_objects(results: Table) -> list[dict[str, Any]]:
    return [
        {
            "time": _after(results, event, results.axes[-1]),
            "row": event.row,
            "line": event.span.line,
            "condition": event.condition,
            "set": {name: _after(results, event, name) for name in event.names},
        }
        for event in results.events
    ]


def event_text(results: Table, event: Event) -> str:
    """Such as `at t = 118.5 s, T > 700: h = 600`."""

    def reading(name: str, value: float) -> str:
        shown = results.labels[name][int(value)] if name in results.labels else format_value(value)
        return f"{name} = {shown} {results.unit(name)}".rstrip()

    *swept, time = results.axes
    where = [reading(name, float(results.values[results.variables.cell(name), event.row])) for name in swept]
    where.append(reading(time, _after(results, event, time)))
    changes = ", ".join(reading(name, _after(results, event, name)) for name in event.names)
    return printable(f"at {', '.join(where)}, {event.condition}: {changes}")


def _after(results: Table, event: Event, name: str) -> float:
    return float(event.values[results.variables.cell(name), 1])

"""The JSON object that `--json` prints."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.table import Table
from ihtlike.messages import Message
from ihtlike.output.events import event_objects
from ihtlike.output.selection import Show, names_and_cells, select


def json_object(results: Table, show: Show = None) -> dict[str, Any]:
    """A variable that was not determined is left out, except in a study, where each failed row has None."""
    names, cells = names_and_cells(select(results, show))
    if not results.is_study and not (is_found := np.isfinite(results.values[cells])).all():
        names, cells = [names[at] for at in np.flatnonzero(is_found).tolist()], cells[is_found]
    whole: dict[str, Any] = {"solved": results.is_solved, "values": _by_name(names, results.values[cells])}
    for name in results.labels.keys() & names:
        whole["values"][name] = results.texts(name) if results.is_study else results.texts(name)[0]
    if results.uncertainty is not None:
        whole["uncertainty"] = _by_name(names, results.uncertainty[cells])
    if results.mesh_error is not None:
        estimated = np.flatnonzero(
            np.isfinite(results.mesh_error[cells]).any(axis=tuple(range(1, results.values.ndim)))
        )
        whole["mesh_error"] = _by_name([names[at] for at in estimated.tolist()], results.mesh_error[cells[estimated]])
    if results.events:
        whole["events"] = event_objects(results)
    if results.has_units:
        whole["units"] = {name: results.unit(name) for name in names}
    return whole | {"messages": list(map(message_object, results.messages))}


def failure_object(messages: Iterable[Message]) -> dict[str, Any]:
    """For a sheet that could not be attempted."""
    return {"solved": False, "values": {}, "messages": list(map(message_object, messages))}


def message_object(message: Message) -> dict[str, Any]:
    return {
        "severity": message.severity,
        "code": message.code,
        "text": message.text,
        "file": message.file,
        "line": message.line,
        "column": message.column,
        "names": list(message.names),
        "help": list(message.help),
    }


def json_text(whole: dict[str, Any]) -> str:
    """In ASCII, which every console can encode and no terminal obeys."""
    return json.dumps(whole, allow_nan=False).replace("\x7f", "\\u007f")


def with_gaps(values: Floats) -> list[Any]:
    """As lists, with None for what has no finite value."""
    is_finite = np.isfinite(values)
    return list((values if is_finite.all() else np.where(is_finite, values, np.array(None))).tolist())


def _by_name(names: list[str], values: Floats) -> dict[str, Any]:
    return dict(zip(names, with_gaps(values), strict=True))

"""A section's picture as JSON for the page to draw, and the shapes that a new section can start from."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.messages import fail
from ihtlike.output.charts.geometry import contour_levels
from ihtlike.output.sections.balances import balance_of
from ihtlike.output.sections.chart import Area, Edge, Field, SectionChart
from ihtlike.output.sections.charts import section_charts
from ihtlike.output.values import format_value

# The picture is a few hundred pixels across, so a finer mesh than this is thinned out.
_MOST_LINES = 160
# A heat rate this much smaller than the largest at its node is what rounding has left of zero.
_ROUNDING = 1e-9


def starting_shapes() -> list[dict[str, str]]:
    """Worksheets that solve as they stand. The first line of each is its title."""
    found = []
    for path in sorted(Path(__file__).with_name("shapes").glob("*.iht")):
        text = path.read_text(encoding="utf-8")
        title = text.partition("\n")[0].removeprefix("// ")
        found.append({"name": path.name.partition("_")[2], "title": title, "text": text})
    return found


def section_object(chart: SectionChart) -> dict[str, object]:
    return {
        "section": chart.name,
        "label": chart.label,
        "dimensions": chart.dimensions,
        "regions": [_area(area) for area in chart.regions],
        "faces": [_edge(face) for face in chart.faces],
        "contacts": [_edge(contact) for contact in chart.contacts],
        "field": chart.field and _field(chart.field),
    }


def balance_object(results: Table, section: str, node: int) -> dict[str, object]:
    fields = (chart.field for chart in section_charts(results) if chart.name == section)
    if not any(field and 0 <= node < len(field.points) for field in fields):
        fail("request", f"there is no such node of {section}")
    balance = balance_of(results, section, node)
    largest = max((abs(term.value) for term in balance.terms), default=0.0)
    terms = [
        asdict(term) | {"value": format_value(term.value if abs(term.value) > _ROUNDING * largest else 0.0)}
        for term in balance.terms
    ]
    return asdict(balance) | {"terms": terms}


def _area(area: Area) -> dict[str, object]:
    return vars(area) | {"rings": [ring.tolist() for ring in area.rings], "label_at": area.label_at.tolist()}


def _edge(edge: Edge) -> dict[str, object]:
    places = {"label_at": edge.label_at.tolist(), "outward": edge.outward.tolist()}
    return vars(edge) | places | {"paths": [path.tolist() for path in edge.paths]}


def _field(field: Field) -> dict[str, object]:
    """`nodes` has the number, in the whole mesh, of each node that is sent."""
    nodes, cells = _thinned(field.points, field.cells)
    levels = contour_levels(*field.limits)
    lines = [segments for _, segments in field.isotherms(levels[1:-1])] if field.points.shape[1] == 2 else []
    return {
        "nodes": nodes.tolist(),
        "points": field.points[nodes].tolist(),
        "temperatures": field.temperatures[nodes].tolist(),
        "cells": cells.tolist(),
        "node_names": field.node_names,
        "mesh_note": field.mesh_note,
        "levels": levels.tolist(),
        "isotherms": np.concatenate([np.empty((0, 2, 2)), *lines]).tolist(),
    }


def _thinned(points: Floats, cells: Ints) -> tuple[Ints, Ints]:
    """Vertex clustering: the nodes in each square of a lattice become one, and the cells that collapse are left out."""
    if len(points) <= _MOST_LINES**2:
        return np.arange(len(points)), cells
    lines = _MOST_LINES**2 if points.shape[1] == 1 else _MOST_LINES
    squares = np.rint((points - points.min(axis=0)) / np.ptp(points, axis=0) * (lines - 1)).astype(int)
    _, nodes, merged = np.unique(squares[:, 0] * lines + squares[:, -1], return_index=True, return_inverse=True)
    cells = merged[cells]
    return nodes, cells[(cells != np.roll(cells, 1, axis=1)).all(axis=1)]

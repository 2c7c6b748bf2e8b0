"""Draws a section on matplotlib's axes: to scale, with its isotherms, its faces' names and its numbered nodes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.tri import Triangulation

from ihtlike.arrays import Floats
from ihtlike.output.charts.geometry import contour_levels
from ihtlike.output.sections.chart import Edge, Field, SectionChart

# None is red or blue, which would be taken for hot or cold.
_FACE_COLOURS = ("#111111", "#00754a", "#7b2f8e", "#8a5200", "#006c80", "#b0306e")
_REGION_COLOURS = ("#dfe6ec", "#efe5d2", "#dcebdc", "#eadfe9", "#e8e8c9")
_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": "small"}
_BACKING = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}
# The room around the solid for its faces' names, as a share of its longer side.
_MARGIN = 0.17


def proportion_of(chart: SectionChart) -> float | None:
    """The height of the picture over its width."""
    if chart.dimensions == 1:
        return None
    width, height = np.ptp(_frame(chart), axis=0)
    return float(height / width)


def draw_section(axes: Axes, chart: SectionChart) -> None:
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 6), useMathText=True)
    if chart.dimensions == 1:
        _draw_line(axes, chart)
        return
    for at, area in enumerate(chart.regions):
        colour = _REGION_COLOURS[at % len(_REGION_COLOURS)] if chart.field is None and not area.is_hole else "none"
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in area.rings))
        # Once it is solved, the edge of a hole is drawn as that of the regions around it.
        if not area.is_hole or chart.field is None:
            dashes = ":" if area.is_hole else "-"
            axes.add_patch(PathPatch(outline, facecolor=colour, edgecolor="0.15", linewidth=0.8, ls=dashes, zorder=3))
        if not area.is_hole and sum(not other.is_hole for other in chart.regions) > 1:
            x, y = area.label_at
            axes.text(x, y, area.name, ha="center", va="center", bbox=_BACKING, zorder=6, **_TEXT)
    if chart.field is not None:
        _draw_field(axes, chart.field, chart.label)
    for contact in chart.contacts:
        axes.add_collection(LineCollection(contact.paths, colors="black", linewidths=2, linestyles="--", zorder=4))
    for at, face in enumerate(chart.faces):
        colour = _FACE_COLOURS[at % len(_FACE_COLOURS)]
        axes.add_collection(LineCollection(face.paths, colors=colour, linewidths=2.5, capstyle="round", zorder=4))
        _name_face(axes, face, colour)
    low, high = _frame(chart)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")


def _frame(chart: SectionChart) -> Floats:
    shown = [area for area in chart.regions if chart.field is None or not area.is_hole]
    points = np.concatenate([ring for area in shown for ring in area.rings])
    margin = _MARGIN * np.ptp(points, axis=0).max()
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def _draw_field(axes: Axes, field: Field, label: str) -> None:
    triangles, levels = (
        Triangulation(field.points[:, 0], field.points[:, 1], field.cells),
        contour_levels(*field.limits),
    )
    # Rounding can put a whole triangle just past the last level, where it would be left blank.
    temperatures = field.temperatures.clip(*levels[[0, -1]] + 1e-9 * np.ptp(levels) * np.array([1, -1]))
    filled = axes.tricontourf(triangles, temperatures, levels=levels, cmap="RdYlBu_r")
    if np.ptp(field.temperatures) > 1e-6 * (levels[1] - levels[0]):
        axes.tricontour(triangles, temperatures, levels=levels, colors="0.25", linewidths=0.4, linestyles="solid")
    bar = axes.figure.colorbar(filled, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
    bar.ax.ticklabel_format(useOffset=False, scilimits=(-4, 6), useMathText=True)
    bar.set_label(label, parse_math=False)
    if field.node_names:
        axes.plot(*field.points.T, "o", color="black", markersize=2.5, zorder=5)
        _name_nodes(axes, field.points, field.node_names)


def _name_nodes(axes: Axes, points: Floats, names: list[str]) -> None:
    for (x, y), name in zip(points.tolist(), names, strict=True):
        axes.annotate(name, (x, y), (2, 2), textcoords="offset points", zorder=7, fontsize="xx-small")


def _name_face(axes: Axes, face: Edge, colour: str) -> None:
    """Along the face, on its outer side."""
    x, y = face.outward
    angle = 90 - (-np.degrees(np.arctan2(y, x)).round(6)) % 180
    is_above = np.cos(np.radians(angle)) * y - np.sin(np.radians(angle)) * x > 0
    place: dict[str, Any] = {"ha": "center", "va": "bottom" if is_above else "top", "rotation_mode": "anchor"}
    text = f"{face.name}\n{face.caption}".strip()
    offset: dict[str, Any] = {"xytext": (9 * x, 9 * y), "textcoords": "offset points"}
    axes.annotate(text, tuple(face.label_at), color=colour, rotation=angle, zorder=6, **offset, **place, **_TEXT)


def _draw_line(axes: Axes, chart: SectionChart) -> None:
    """The temperature along it, over a band for each region."""
    across = axes.get_xaxis_transform()
    for at, area in enumerate(area for area in chart.regions if not area.is_hole):
        for ring in area.rings:
            axes.axvspan(ring[0, 0], ring[1, 0], color=_REGION_COLOURS[at % len(_REGION_COLOURS)], linewidth=0)
        axes.text(area.label_at[0], 0.02, area.name, transform=across, ha="center", va="bottom", **_TEXT)
    for contact in chart.contacts:
        axes.axvline(contact.label_at[0], color="black", linewidth=1.2, linestyle="--")
    for at, face in enumerate(chart.faces):
        colour, text = _FACE_COLOURS[at % len(_FACE_COLOURS)], ": ".join(filter(None, (face.name, face.caption)))
        for path in face.paths:
            ends = (path[[0, 0], 0], [0, 1]) if len(path) == 1 else (path[:, 0], [1, 1])
            axes.plot(*ends, transform=across, color=colour, linewidth=2.5, clip_on=False)
        side = float(face.outward[0])
        place = {"rotation": 90, "va": "center", "ha": "left" if side > 0 else "right"} if side else {"ha": "center"}
        offset: dict[str, Any] = {"xytext": (5 * side, 0 if side else -14), "textcoords": "offset points", **place}
        axes.annotate(text, (face.label_at[0], 0.5 if side else 1), xycoords=across, color=colour, **offset, **_TEXT)
    if (field := chart.field) is None:
        axes.set_yticks([])
    else:
        profile = np.stack([field.points[:, 0], field.temperatures], axis=1)
        # With a gap between the cells, so that the line jumps at a contact.
        gaps = np.full((len(field.cells), 1, 2), np.nan)
        axes.plot(*np.concatenate([profile[field.cells], gaps], axis=1).reshape(-1, 2).T, color="black", linewidth=1.6)
        if field.node_names:
            axes.plot(*profile.T, "o", color="black", markersize=3.5)
            _name_nodes(axes, profile, field.node_names)
    axes.margins(x=0.07, y=0.1)

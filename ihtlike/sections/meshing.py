"""What a run chooses about the meshes of a sheet's sections. It is a part of the sheet, so it goes where that goes."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Meshing:
    """`levels` says how often each section's cells are halved.

    `references` has, for each section, the dimensions that stretch its mesh, by position, each with the value at which
    the mesh is made. `moving` names the variables that are unknown or varied, so that no point which uses one is fixed.
    `time` is the variable that is integrated over, if there is one.
    """

    levels: Mapping[str, int] = field(default_factory=dict)
    references: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    moving: frozenset[str] = frozenset()
    time: str = ""

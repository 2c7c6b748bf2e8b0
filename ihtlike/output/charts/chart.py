"""Charts as plain data. All their text is printable, and none of it is markup."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from ihtlike.arrays import Floats

if TYPE_CHECKING:
    from ihtlike.output.sections.chart import SectionChart


@dataclass(frozen=True)
class Axis:
    """An axis of names has them at 0, 1, 2 and so on. `is_whole` marks an index, which has no ticks at fractions.

    `low` and `high` are the values at its ends. One that is None is fitted to the points.
    """

    label: str
    is_log: bool = False
    is_whole: bool = False
    names: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None

    @property
    def is_adjusted(self) -> bool:
        return self.is_log or self.low is not None or self.high is not None


@dataclass(frozen=True, eq=False)
class Curve:
    """NaN is a gap. Curves of one variable share a `quantity`, and those at one value of a family share a `member`."""

    label: str
    x: Floats
    y: Floats
    quantity: int = 0
    member: int = 0
    uncertainty: Floats | None = None
    # Measurements are marked, and not joined.
    is_points: bool = False


@dataclass(frozen=True)
class Mark:
    """An upright line, at the time of an event."""

    x: float
    label: str


@dataclass(frozen=True, eq=False)
class LineChart:
    x: Axis
    y: Axis
    curves: list[Curve]
    title: str = ""
    legend_title: str = ""
    marks: tuple[Mark, ...] = ()


@dataclass(frozen=True, eq=False)
class MapChart:
    """`xs`, `ys` and `values` have one shape, with NaN in all three where there is no element.

    `limits` are the ends of the colour scale, which the maps of one study share. `is_to_scale` says that both
    coordinates are lengths in one unit, or that both are indices.
    """

    x: Axis
    y: Axis
    label: str
    xs: Floats
    ys: Floats
    values: Floats
    limits: tuple[float, float]
    title: str = ""
    is_to_scale: bool = False


Chart: TypeAlias = "LineChart | MapChart | SectionChart"

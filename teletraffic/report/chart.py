"""What a picture shows, apart from how it is drawn."""

from dataclasses import dataclass, field
from typing import Literal

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError
from teletraffic.core.quantity import Kind

Style = Literal["line", "steps", "area", "dashed", "bars", "points", "marks", "band"]


class NothingToDraw(InputError):
    """The result has no picture."""


@dataclass(frozen=True)
class Series:
    label: str
    x: Array
    y: Array
    style: Style = "line"
    """Steps, areas, dashes and bands last one unit of x. Marks are the targets of single rows."""
    low: Array | None = None
    """Where a band, or the whisker of a point, starts. `high` is where it ends."""
    high: Array | None = None
    colour: int | str | None = None
    """A number is one colour throughout a chart, as are "load", "servers" and "staff"."""
    alarms: Array | None = None
    """The bars that miss their target."""


@dataclass(frozen=True)
class HeatMap:
    values: Array
    """A row for each time of day, and a column for each position of x."""
    hours: tuple[float, float]
    """Where the first row starts and the last ends."""


@dataclass(frozen=True)
class Panel:
    label: str
    kind: Kind
    series: list[Series] = field(default_factory=list)
    targets: list[float] = field(default_factory=list)
    peak: str | None = None
    """Words for the highest point of the last series."""
    log: bool = True
    """Whether values that span orders of magnitude get a log axis."""
    from_zero: bool = True
    title: str = ""
    height: float = 1.0
    heat: HeatMap | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    subtitle: str
    x_label: str
    x_kind: Kind
    panels: list[Panel]
    ticks: dict[float, str] | None = None
    """Labels for some positions, if the x axis is not a quantity."""

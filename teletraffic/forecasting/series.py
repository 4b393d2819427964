"""One queue's history as a matrix, and the forecast that is made from it."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.profile import DAY
from teletraffic.forecasting.dates import WEEK, Span, first_day_of, month_of


@dataclass(frozen=True)
class Grid:
    """Where intervals start. Time is cut into periods, and a period into slots.

    A period is a day, a week or some months. Only a day has more than one slot.
    """

    step: Span
    shift: float = 0.0
    """Seconds from midnight to the first slot, or from a Thursday to the start of a week."""

    @property
    def by_day(self) -> bool:
        return self.step.about <= DAY

    @property
    def slots(self) -> int:
        return round(DAY / self.step.seconds) if self.by_day else 1

    @property
    def noun(self) -> str:
        names = {Span(WEEK): "week", Span(months=1): "month", Span(months=3): "quarter"}
        return "day" if self.by_day else names.get(self.step, "period")

    def cell(self, seconds: Array | float) -> Array:
        """The number of the interval that holds each moment: period * slots + slot."""
        if self.step.months:
            return month_of(seconds // DAY) // self.step.months
        return np.floor_divide(seconds - self.shift, self.step.seconds).astype(np.int64)

    def start(self, cells: Array | int) -> Array:
        if self.step.months:
            return first_day_of(cells * self.step.months) * DAY
        return np.asarray(cells) * self.step.seconds + self.shift

    def cell_from(self, moment: float) -> int:
        """The first interval that starts at or after the moment."""
        cell = int(self.cell(moment))
        return cell if self.start(cell) >= moment else cell + 1

    def day(self, periods: Array) -> Array:
        """The day on which each period starts."""
        return (self.start(periods * self.slots) // DAY).astype(np.int64)


@dataclass(frozen=True)
class Series:
    """A row for each period, with none left out, and a column for each slot."""

    grid: Grid
    first: int
    """The number of the first period; for days, the day number."""
    values: Array
    """NaN where the history has no value."""
    counts: bool
    """The values count calls, so they carry Poisson noise."""
    end: int
    """The first cell that lies after the history."""
    service_time: Array | None = None

    @property
    def periods(self) -> Array:
        return self.first + np.arange(len(self.values))

    @property
    def active(self) -> Array:
        """For each period, whether it had any traffic."""
        return np.fmax.reduce(self.values, axis=1) > 0

    def between(self, first: int, end: int) -> "Series":
        """The history from the period `first` up to the cell `end`."""
        slots = self.grid.slots
        first, end = max(first, self.first), min(end, self.end)
        rows = slice(first - self.first, max(-(-end // slots), first) - self.first)
        values = self.values[rows].copy()
        values.reshape(-1)[max(end - first * slots, 0) :] = np.nan
        service_time = None if self.service_time is None else self.service_time[rows]
        return replace(self, first=first, values=values, end=end, service_time=service_time)

    def latest(self, count: int) -> "Series":
        """The history from its last `count` whole periods with traffic on."""
        active = self.periods[self.active & (self.periods < self.end // self.grid.slots)]
        return self.between(int(active[-count:][0]), self.end) if len(active) else self


class Topic(Enum):
    """What a remark is about. With many queues, only the first few of a topic are shown."""

    LATE_START = auto()
    EMPTY_DAYS = auto()
    LEFT_OUT = auto()
    OUTAGES = auto()
    SPIKES = auto()
    ODD_DAYS = auto()
    LEVEL_CHANGE = auto()
    MORNING = auto()
    HOLIDAYS = auto()
    HOURS_CHANGE = auto()
    UNSEEN_HOLIDAYS = auto()
    SHORT = auto()
    FAR = auto()
    NO_SEASON = auto()
    STALE = auto()
    NO_TRAFFIC = auto()
    NO_SERVICE_TIME = auto()


Remarks = dict[Topic, str]


@dataclass(frozen=True)
class Outlook:
    """A forecast for whole periods, laid out like a `Series`. A closed interval has mean 0."""

    first: int
    mean: Array
    low: Array
    high: Array
    load_cv: Array
    remarks: Remarks = field(default_factory=dict)

"""The intervals into which calls are counted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.core.clock import Clock
from teletraffic.core.errors import LimitError
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.core.records import CallRecords

_YEARS = 365.25 * DAY
_FEW_ROWS = 50_000  # so many intervals cost little, however empty they are


def clock_of(records: CallRecords, until: float) -> Clock | None:
    """The local clock of the records, counted from the steady one on which they start."""
    time = records.time
    if time.offset is None:
        return None
    base = float(time.offset[0])
    if time.zone:
        clock = Clock.of_zone(time.zone, np.array([records.start.min(), until]))
    else:
        clock = Clock.observed(time.utc, time.offset)
    return Clock(clock.changes + base, clock.offsets - base)


def time_axis(records: CallRecords, steady: Array) -> TimeAxis:
    """Times on the records' steady clock, as their local clock shows them."""
    dated = bool(records.time.dated or steady.max() >= DAY)
    if records.time.offset is None or not (clock := clock_of(records, steady.max())):
        return TimeAxis(steady, dated)
    shift = clock.offset_at(steady)
    return TimeAxis(steady + shift, dated, records.time.offset[0] + shift, zone=records.time.zone)


@dataclass(frozen=True)
class Grid:
    """Intervals that are aligned with midnight.

    They are equally long, unless the clocks change by a part of one. Then the grid follows the
    local clock, as a day does, and `wall` is that clock.
    """

    first: float
    interval: float
    count: int
    wall: Clock | None = None

    @classmethod
    def over(cls, records: CallRecords, interval: float, to_the_end: bool = True) -> "Grid":
        last_start = last_end = records.start.max()
        if records.calls is None and to_the_end:
            last_end = (records.served_from + records.held).max()
        _refuse_strays(records, (last_end - records.start.min()) / interval)
        clock = clock_of(records, last_end)
        grid = cls(0.0, interval, 0, clock if clock and (clock.offsets % interval).any() else None)
        earliest, latest, end = grid.position(np.array([records.start.min(), last_start, last_end]))
        midnight = earliest // DAY * DAY
        first = midnight + (earliest - midnight) // interval * interval
        count = max((latest - first) // interval + 1, np.ceil((end - first) / interval))
        limits.ROWS.check(count * records.queues.count, "take a longer `interval`")
        return replace(grid, first=float(first), count=int(count))

    def position(self, steady: Array) -> Array:
        """Seconds since the start of the first interval."""
        return (steady + self.wall.offset_at(steady) if self.wall else steady) - self.first

    def steady(self, index: Array) -> Array:
        """When intervals start, on the records' steady clock."""
        seconds = self.first + self.interval * index
        return seconds - self.wall.offset_of(seconds) if self.wall else seconds

    @property
    def starts(self) -> Array:
        return self.steady(np.arange(self.count))

    @property
    def lengths(self) -> Array:
        if self.wall is None:
            return np.full(self.count, self.interval)
        return np.diff(self.steady(np.arange(self.count + 1)))

    def index(self, position: Array) -> Array:
        return np.clip(np.floor(position / self.interval), 0, self.count - 1).astype(np.int64)


def _refuse_strays(records: CallRecords, intervals: float) -> None:
    """One wrong date or length would make years of empty rows."""
    start, duration = records.start, np.nan_to_num(records.duration)
    if intervals < max(_FEW_ROWS, 10 * len(records)):
        return
    distance = abs(start - np.median(start))
    row = int(np.argmax(np.maximum(distance, duration)))
    if max(distance[row], duration[row]) > 2 * _YEARS:
        too_long = duration[row] > distance[row]
        fault = "lasts" if too_long else "lies apart from the others by"
        years = max(distance[row], duration[row]) / _YEARS
        raise LimitError(
            f"this record {fault} {years:.0f} years, which makes {intervals:,.0f} intervals. Mend "
            "it, leave it out with `where`, or take a longer `interval`",
            row=row,
            place=records.place(row),
        )


def stamp_texts(seconds: Array, offset: Any, dated: bool) -> list[str]:
    """Times as ISO 8601, to the minute if that says it all. `offset` is None, one or one each."""
    unit: Any = "us" if (seconds % 1).any() else "s" if (seconds % 60).any() else "m"
    moments = np.round(seconds * 1e6).astype("int64").astype("datetime64[us]")
    texts = np.datetime_as_string(moments, unit=unit).tolist()
    if offset is None:
        return [text.replace("T", " ") if dated else text[11:] for text in texts]
    offsets = np.broadcast_to(offset, len(texts)).tolist()
    zones = {ahead: _zone_text(ahead) for ahead in set(offsets)}
    return [(text if dated else text[11:]) + zones[ahead] for text, ahead in zip(texts, offsets)]


def _zone_text(offset: float) -> str:
    hours, minutes = divmod(int(abs(offset)) // 60, 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else "Z"

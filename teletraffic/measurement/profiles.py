"""From call records to a load profile, its busy hours and its holding times."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError
from teletraffic.core.profile import DAY
from teletraffic.core.records import CallRecords


@dataclass(frozen=True)
class Grid:
    """Intervals that are aligned with midnight."""

    first: float
    interval: float
    count: int

    @classmethod
    def over(cls, records: CallRecords, interval: float, to_the_end: bool = True) -> "Grid":
        midnight = records.start.min() // DAY * DAY
        first = midnight + (records.start.min() - midnight) // interval * interval
        count = (records.start.max() - first) // interval + 1
        if records.calls is None and to_the_end:
            count = max(
                count, np.ceil(((records.start + records.duration).max() - first) / interval)
            )
        limits.ROWS.check(
            count * records.queues.count, "take a longer `interval`, or look for a wrong date"
        )
        return cls(float(first), interval, int(count))

    @property
    def starts(self) -> Array:
        return self.first + self.interval * np.arange(self.count)

    def index(self, times: Array) -> Array:
        return np.minimum((times - self.first) // self.interval, self.count - 1).astype(np.int64)


def stamp_texts(seconds: Array, offset: float | None, dated: bool) -> list[str]:
    """Times as ISO 8601, to the minute if that says it all."""
    unit: Any = "us" if (seconds % 1).any() else "s" if (seconds % 60).any() else "m"
    moments = np.round(seconds * 1e6).astype("int64").astype("datetime64[us]")
    texts = np.datetime_as_string(moments, unit=unit).tolist()
    if offset is None:
        return [text.replace("T", " ") if dated else text[11:] for text in texts]
    hours, minutes = divmod(int(abs(offset)) // 60, 60)
    zone = f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else "Z"
    return [(text if dated else text[11:]) + zone for text in texts]


def by_group(records: CallRecords) -> list[Array | slice]:
    if records.queues.count == 1:
        return [slice(None)]
    order = np.argsort(records.queues.index, kind="stable")
    return list(
        np.split(
            order, np.cumsum(np.bincount(records.queues.index, minlength=records.queues.count))[:-1]
        )
    )


def profile(records: CallRecords, rows: Array | slice, grid: Grid) -> dict[str, Array]:
    """The columns of one group's profile. An interval that a file of counts lacks is NaN."""
    start, duration = records.start[rows] - grid.first, records.duration[rows]
    index = grid.index(records.start[rows])

    def total(weights: Array | None) -> Array:
        return np.bincount(index, weights, grid.count).astype(float)

    if records.calls is not None:
        if not math.isclose(round(grid.interval / records.step) * records.step, grid.interval):
            raise InputError(
                f"the file counts calls by {records.step:g} s, so `interval` must be a multiple "
                "of that"
            )
        calls = np.where(total(None) > 0, total(records.calls[rows]), np.nan)
        if np.isnan(duration).all():
            return {"calls": calls}
        work = total(records.calls[rows] * duration)
        return {
            "calls": calls,
            "service_time": ratio(work, calls, np.nan),
            "load": work / grid.interval + 0 * calls,
        }
    calls, work = total(None), total(duration)
    mean = ratio(work, calls, np.nan)
    variance = ratio(total((duration - mean[index]) ** 2), calls - 1)
    return {
        "calls": calls,
        "service_time": mean,
        "service_cv": np.where(calls > 0, ratio(np.sqrt(variance), mean), np.nan),
        "load": work / grid.interval,
        "carried": _carried(start, duration, index, grid),
        "peak_concurrent": _peaks(start[duration > 0], (start + duration)[duration > 0], grid),
    }


def _carried(start: Array, duration: Array, first: Array, grid: Grid) -> Array:
    """Each call's time, split over the intervals that it overlaps."""
    size, count = grid.interval, grid.count
    head = np.minimum(duration, (first + 1) * size - start)
    long = np.flatnonzero(head < duration)
    whole, tail = np.divmod((duration - head)[long], size)
    after = first[long] + 1
    last = np.minimum(after + whole.astype(np.int64), count)
    spanning = np.cumsum(np.bincount(after, None, count + 2) - np.bincount(last, None, count + 2))
    time = np.bincount(first, head, count) + np.bincount(last, tail, count + 1)[:count]
    return time / size + spanning[:count]


def _peaks(start: Array, end: Array, grid: Grid) -> Array:
    """The most calls in progress at once; one that ends as another starts does not overlap it."""
    start, end = np.sort(start), np.sort(end)
    edges = grid.interval * np.arange(grid.count)
    peaks = np.searchsorted(start, edges, "right") - np.searchsorted(end, edges, "right")
    active = np.arange(1, len(start) + 1) - np.searchsorted(end, start, "right")
    np.maximum.at(
        peaks, np.minimum(start // grid.interval, grid.count - 1).astype(np.int64), active
    )
    return peaks.astype(float)


@dataclass(frozen=True)
class BusyHour:
    kind: str
    day: float | None
    clock: float | None
    values: dict[str, float]


def busy_hours(columns: dict[str, Array], grid: Grid) -> list[BusyHour]:
    """After ITU-T E.500: each day's peak hour, their mean, and the peak hour of the mean day.

    An hour starts at any interval and lies within its day. Days without calls do not count.
    """
    width = round(3600 / grid.interval)
    if not width or not math.isclose(width * grid.interval, 3600):
        raise InputError("`busy_hour` needs an `interval` that divides an hour, such as 15min")
    before = round(grid.first % DAY / grid.interval)
    after = -(before + grid.count) % (24 * width)
    hourly = {}
    for name in [name for name in ("calls", "load", "carried") if name in columns]:
        table = np.pad(np.nan_to_num(columns[name]), (before, after)).reshape(-1, 24 * width)
        sums = np.lib.stride_tricks.sliding_window_view(table, width, axis=1).sum(axis=2)
        hourly[name] = sums if name == "calls" else sums / width
    measure = np.round(list(hourly.values())[-1], 10)
    days = np.flatnonzero(hourly["calls"].any(axis=1))
    if not len(days):
        return []
    peaks, usual = measure[days].argmax(axis=1), int(measure[days].mean(axis=0).argmax())

    def mean(day: Any, hour: Any) -> dict[str, float]:
        return {name: float(np.mean(values[day, hour])) for name, values in hourly.items()}

    midnight = grid.first // DAY * DAY
    return [
        *(
            BusyHour("daily", midnight + d * DAY, h * grid.interval, mean(d, h))
            for d, h in zip(days, peaks)
        ),
        BusyHour("mean-daily", None, None, mean(days, peaks)),
        BusyHour("time-consistent", None, usual * grid.interval, mean(days, usual)),
    ]


def histogram(duration: Array) -> tuple[Array, Array]:
    """Values and counts. Many values are put in bins 1% wide, each at its own mean."""
    values, counts = np.unique(duration, return_counts=True)
    if len(values) <= 2000:
        return values, counts.astype(float)
    _, bins = np.unique(np.floor(np.log(np.maximum(values, 1e-9)) * 100), return_inverse=True)
    weights = np.bincount(bins, counts)
    return np.bincount(bins, values * counts) / weights, weights

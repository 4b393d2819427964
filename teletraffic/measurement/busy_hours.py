"""The busy hours of a profile, after ITU-T Recommendation E.500, by local clock time."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from teletraffic.core import notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError
from teletraffic.core.profile import DAY
from teletraffic.core.records import CallRecords
from teletraffic.measurement.grid import Grid, time_axis


@dataclass(frozen=True)
class BusyHour:
    kind: str
    day: float | None
    clock: float | None
    values: dict[str, float]


def busy_hours(columns: dict[str, Array], grid: Grid, records: CallRecords) -> list[BusyHour]:
    """Each day's peak hour, the mean of those, and the peak hour of the mean day.

    An hour starts at any interval, and belongs to the day in which it starts. Days without calls
    do not count, and nor do the hours of a part day that the file does not cover.
    """
    width = round(3600 / grid.interval)
    if not width or not math.isclose(width * grid.interval, 3600):
        raise InputError("`busy_hour` needs an `interval` that divides an hour, such as 15min")
    margin = 26 * width
    local = time_axis(records, grid.steady(np.arange(-margin, grid.count + margin))).seconds
    padded = {
        n: np.pad(np.nan_to_num(columns[n]), (margin, margin + width - 1))
        for n in ("calls", "load", "carried")
        if n in columns
    }
    hourly = {}
    for name, values in padded.items():
        sums = sliding_window_view(values, width).sum(axis=1)
        hourly[name] = sums if name == "calls" else sums / width
    measure = np.round(list(hourly.values())[-1], 10)
    day, slot = np.divmod(np.round(local / grid.interval).astype(int), 24 * width)
    peaks = _daily_peaks(measure, hourly["calls"], day, slot > 23 * width, width)
    if not len(peaks):
        return []
    counted = np.isin(day, day[peaks])
    covered = _covered(padded["calls"][: len(day)], day, slot, counted, width)
    usual = _usual_slot(measure, slot, counted & covered, width)
    at_usual = np.flatnonzero(counted & covered & (slot == usual))
    whole = peaks[np.isin(day[peaks], day[at_usual])]
    if len(whole) < len(peaks):
        notes.note("a day that the file covers only in part is left out of the mean busy hours")

    def mean(hours: Any) -> dict[str, float]:
        return {name: float(np.mean(values[hours])) for name, values in hourly.items()}

    return [
        *(BusyHour("daily", day[h] * DAY, slot[h] * grid.interval, mean(h)) for h in peaks),
        BusyHour("mean-daily", None, None, mean(whole)),
        BusyHour("time-consistent", None, usual * grid.interval, mean(at_usual)),
    ]


def _daily_peaks(measure: Array, calls: Array, day: Array, crosses: Array, width: int) -> Array:
    """Where each day's busiest hour starts.

    An hour across midnight counts only if it is busier than the hours of the next day that it
    overlaps, and then those do not count, so that no peak is taken for both days.
    """
    peaks, free_from = [], 0
    for hours in np.split(np.arange(len(day)), np.flatnonzero(np.diff(day) > 0) + 1)[:-1]:
        following = hours[-1] + 1
        hours = hours[hours >= free_from]
        if not calls[hours[~crosses[hours]]].any():
            continue
        rivals = [measure[following : h + width].max(initial=-1) for h in hours[crosses[hours]]]
        eligible = measure[hours].copy()
        eligible[crosses[hours]] = np.where(
            measure[hours[crosses[hours]]] > rivals, eligible[crosses[hours]], -1
        )
        peaks.append(int(hours[eligible.argmax()]))
        free_from = peaks[-1] + width
    return np.array(peaks, dtype=int)


def _covered(calls: Array, day: Array, slot: Array, counted: Array, width: int) -> Array:
    """Which hours lie within the time that the file covers.

    The first day is a part day if the other days have many calls before the time of its first
    call, and likewise the last. Otherwise its quiet hours are as real as theirs.
    """
    first, last = np.flatnonzero(calls)[[0, -1]]
    covered = np.ones(len(day), dtype=bool)
    for edge, outside, hours in (
        (first, slot < slot[first], slice(first)),
        (last, slot > slot[last], slice(last - width + 2, None)),
    ):
        others = counted & (day != day[edge])
        missing, days = calls[others & outside].sum(), len(np.unique(day[others]))
        if days and missing >= max(5 * days, 0.1 * calls[others].sum()):
            covered[hours] = False
    return covered if (covered & counted).any() else np.ones(len(day), dtype=bool)


def _usual_slot(measure: Array, slot: Array, rows: Array, width: int) -> int:
    """The time of day with the highest mean. Of equals, the first that stays within its day."""
    sums, counts = (np.bincount(slot[rows], w, 24 * width) for w in (measure[rows], None))
    return int(np.round(ratio(sums, counts), 10).argmax())

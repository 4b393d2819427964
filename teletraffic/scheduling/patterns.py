"""Every way in which one person can work, and what each covers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.core.profile import DAY
from teletraffic.core.shifts import Shift
from teletraffic.scheduling.horizon import MOMENT, Horizon

_FEWER = "allow fewer starts or places for breaks, or schedule a shorter period"

Breaks = tuple[tuple[float, float], ...]
"""For each break in order, its time from the start of the shift and its length."""


class Tour(NamedTuple):
    """One person's shift on each of its days."""

    shift: Shift
    starts: tuple[float, ...]
    """On the horizon's steady clock."""
    breaks: Breaks

    def later(self, seconds: float) -> "Tour":
        return self._replace(starts=tuple(start + seconds for start in self.starts))


class Slot(NamedTuple):
    """A start at which a shift fits on one day."""

    start: float
    day: float
    time_of_day: float
    intervals: slice
    """Those that it touches. In a cycle, they count on into the next round."""


@dataclass(frozen=True)
class Patterns:
    """The matrices are sparse, with a column for each tour."""

    tours: list[Tour]
    cover: Any
    """For each interval, the share of it that the tour works."""
    on_duty: Any
    """A row for each shift and day on which it fits: 1 if the tour works it then."""
    duties: list[Shift]
    """The shift of each of those rows."""
    kinds: Array
    """For each tour, a number that stands for its shift and its time of day."""

    @cached_property
    def costs(self) -> Array:
        return np.array([tour.shift.cost * tour.shift.days for tour in self.tours])


class _Axis:
    """A horizon's intervals, twice over if it is a cycle."""

    def __init__(self, horizon: Horizon) -> None:
        self.starts, self.ends = horizon.starts, horizon.ends
        if horizon.period is not None:
            self.starts = np.append(self.starts, self.starts + horizon.period)
            self.ends = np.append(self.ends, self.ends + horizon.period)
        self.runs = np.append(0, np.cumsum(self.starts[1:] - self.ends[:-1] > MOMENT))

    def shares(self, intervals: slice, begin: Array, length: Array | float) -> Array:
        """For each stretch of time, a last axis with the share of each interval that it takes."""
        starts, ends = self.starts[intervals], self.ends[intervals]
        overlap = np.minimum((begin + length)[..., None], ends) - np.maximum(
            begin[..., None], starts
        )
        return np.maximum(overlap, 0.0) / (ends - starts)


def _placings(shift: Shift) -> list[Breaks]:
    """The ways to place the breaks so that none overlaps another."""
    limits.SHIFT_PATTERNS.check(math.prod(len(b.after) for b in shift.breaks), _FEWER)
    choices = ([(after, b.length) for after in b.after] for b in shift.breaks)
    placings = dict.fromkeys(tuple(sorted(choice)) for choice in product(*choices))
    apart = [p for p in placings if all(sum(one) <= other[0] for one, other in pairwise(p))]
    if not apart:
        raise shift.fault("has breaks that overlap wherever they are placed")
    return apart


def _times_of_day(shift: Shift, horizon: Horizon) -> Array:
    times = []
    for first, last, step in shift.starts:
        if step is None:
            own = np.unique(horizon.clock % DAY)
            times.append(own[(own - first) % DAY <= last - first])
        else:
            times.append(np.arange(first, last + MOMENT, step) % DAY)
    return np.unique(np.concatenate(times))


def _slots(shift: Shift, horizon: Horizon, axis: _Axis, time_of_day: float) -> dict[float, Slot]:
    """For each day on which the shift fits at this time, where it lies."""
    into = (time_of_day - horizon.clock) % DAY
    firsts = np.flatnonzero(into < horizon.lengths - MOMENT)
    starts = horizon.starts[firsts] + into[firsts]
    lasts = np.searchsorted(axis.ends, starts + shift.length - MOMENT)
    days = (horizon.clock[firsts] + into[firsts]) // DAY
    slots = {}
    for first, last, start, day in zip(firsts, lasts, starts.tolist(), days.tolist()):
        is_open = last < len(axis.ends) and axis.runs[first] == axis.runs[last]
        if is_open and shift.length <= (horizon.period or math.inf):
            slots[day] = Slot(start, day, time_of_day, slice(first, last + 1))
    return slots


def _rounds(shift: Shift, horizon: Horizon, axis: _Axis) -> Iterator[list[Slot]]:
    """The starts of a tour on each of its days, for every first start that fits."""
    open_days = np.unique(horizon.days).tolist()
    for time_of_day in _times_of_day(shift, horizon).tolist():
        slots, days = _slots(shift, horizon, axis, time_of_day), open_days
        if shift.days == 1:
            yield from ([slot] for slot in slots.values())
            continue
        if horizon.period is not None:
            # A cycle that starts at 06:00 has parts of one more date than it has days.
            begins, cycle = horizon.clock[0], horizon.period - MOMENT
            days = [day for day in days if 0 <= day * DAY + time_of_day - begins < cycle]
            if len(days) > shift.days:
                days += days[: shift.days - 1]
        for first in range(len(days) - shift.days + 1):
            worked = days[first : first + shift.days]
            if all(day in slots for day in worked):
                yield [slots[day] for day in worked]


def refuse_unusable(shifts: tuple[Shift, ...], horizons: list[Horizon]) -> None:
    """Raise an error for a shift that fits nowhere."""
    for shift in shifts:
        if any(next(_rounds(shift, horizon, _Axis(horizon)), None) for horizon in horizons):
            continue
        longest = max(_longest_opening(horizon) for horizon in horizons)
        if shift.length > longest + MOMENT:
            why = f"the longest run of intervals lasts {longest / 3600:g}h"
        elif shift.days > 1:
            why = f"it needs {shift.days} open days in a row with room for it at the same start"
        else:
            why = "at each of its starts it would reach outside the profile's intervals"
        raise shift.fault(f"of {shift.length / 3600:g}h fits nowhere: {why}")


def _longest_opening(horizon: Horizon) -> float:
    axis = _Axis(horizon)
    longest = np.bincount(axis.runs, axis.ends - axis.starts).max()
    return float(min(longest, horizon.period or math.inf))


def patterns_of(shifts: tuple[Shift, ...], horizon: Horizon) -> Patterns:
    axis = _Axis(horizon)
    options = [(shift, _placings(shift), list(_rounds(shift, horizon, axis))) for shift in shifts]
    count = sum(len(placings) * len(rounds) for _, placings, rounds in options)
    limits.SHIFT_PATTERNS.check(count, _FEWER)
    touched = sum(
        len(placings) * (slot.intervals.stop - slot.intervals.start)
        for _, placings, rounds in options
        for slots in rounds
        for slot in slots
    )
    limits.SHIFT_CELLS.check(touched, _FEWER)

    tours: list[Tour] = []
    cover, on_duty = _Entries(), _Entries()
    duties: dict[tuple[Shift, float], int] = {}
    kinds: dict[tuple[Shift, float], int] = {}
    kind_of_tour: list[int] = []
    for shift, placings, rounds in options:
        breaks = np.array(placings).reshape(len(placings), len(shift.breaks), 2)
        for slots in rounds:
            for slot in slots:
                present = axis.shares(slot.intervals, np.array(slot.start), shift.length)
                away = axis.shares(slot.intervals, slot.start + breaks[..., 0], breaks[..., 1])
                rows = np.arange(slot.intervals.start, slot.intervals.stop) % len(horizon.rows)
                cover.add(rows, len(tours), present - away.sum(axis=1))
                duty = duties.setdefault((shift, slot.day), len(duties))
                on_duty.add(np.array([duty]), len(tours), np.ones((len(placings), 1)))
            kind = kinds.setdefault((shift, slots[0].time_of_day), len(kinds))
            kind_of_tour += [kind for _ in placings]
            starts = tuple(slot.start for slot in slots)
            tours += [Tour(shift, starts, placing) for placing in placings]
    return Patterns(
        tours,
        cover.matrix(len(horizon.rows), count),
        on_duty.matrix(len(duties), count),
        [shift for shift, _ in duties],
        np.array(kind_of_tour, dtype=int),
    )


class _Entries:
    """Collects a sparse matrix, some neighbouring columns at a time."""

    def __init__(self) -> None:
        self._blocks = [(np.zeros(0), np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32))]

    def add(self, rows: Array, first_column: int, columns: Array) -> None:
        column, row = np.nonzero(columns > 1e-9)
        places = rows[row].astype(np.int32), (first_column + column).astype(np.int32)
        self._blocks.append((columns[column, row], *places))

    def matrix(self, height: int, width: int) -> Any:
        values, rows, columns = (np.concatenate(part) for part in zip(*self._blocks))
        return sparse.csr_array((values, (rows, columns)), shape=(height, width))

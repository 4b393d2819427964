"""From the rows of a profile to a regular series for each queue."""

from dataclasses import dataclass, replace

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError
from teletraffic.core.profile import DAY
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.forecasting.dates import (
    WEEK,
    Span,
    clock_text,
    date_text,
    dates_text,
    month_of,
    weekday_of,
)
from teletraffic.forecasting.series import Grid, Series

_MONDAY = 4 * DAY
_NEGLIGIBLE = 0.005
"""A period is whole if the part that the history lacks has at most this share of the traffic."""


@dataclass(frozen=True)
class Rows:
    """A history as it was read."""

    seconds: Array
    """On the local clock, since 1970."""
    queue: Array
    values: Array
    counts: bool
    """The values are calls, and not loads."""
    service_time: Array | None = None
    interval: Array | None = None
    """The length of each row, if it is known."""

    def take(self, rows: Array) -> "Rows":
        return Rows(
            self.seconds[rows],
            self.queue[rows],
            self.values[rows],
            self.counts,
            None if self.service_time is None else self.service_time[rows],
            None if self.interval is None else self.interval[rows],
        )


@dataclass(frozen=True)
class History:
    grid: Grid
    end: int
    """The first cell after it."""
    series: dict[int, Series]
    """By the number of the queue."""
    covered: dict[int, Array]
    """For each queue and slot, the seconds in which its calls arrive, if that is not all of it."""


def arrange(rows: Rows, start: float | None = None, interval: Span | None = None) -> History:
    """The history before `start`, summed into intervals of the length `interval`."""
    rows = rows.take(np.lexsort((rows.seconds, rows.queue)))
    if start is not None:
        rows = _before(rows, rows.seconds < start)
    rows = _without_repeats(rows)
    own = _own_grid(rows)
    busy_hours = _row_length(rows, own, interval)
    if busy_hours or own.step.about >= DAY:
        cells = own.cell(rows.seconds)
        seconds = own.start(cells)
        lengths = own.start(cells + 1) - seconds
    else:
        seconds = np.round(rows.seconds / 60) * 60 if own.step.seconds >= 300 else rows.seconds
        lengths = (
            np.full(len(seconds), own.step.seconds) if rows.interval is None else rows.interval
        )
    rows = replace(rows, seconds=seconds, interval=lengths)
    if start is not None:
        whole = seconds + lengths <= start
        rows, seconds, lengths = _before(rows, whole), seconds[whole], lengths[whole]
    grid = own if interval is None or interval.about == busy_hours else _longer(own, interval)
    if busy_hours and grid != own:
        raise InputError(
            "the rows count the calls of one interval a day, which do not add up to longer ones",
            quantity="interval",
        )

    first, end = _whole_cells(rows, grid, float(np.max(seconds + lengths)), start)
    if grid.step.about >= DAY and grid != own and grid.start(end) < seconds.max():
        notes.note(f"the last {grid.noun} of the history is not complete, so it is left out")
    cells = grid.cell(seconds + np.minimum(lengths / 2, 30))
    limits.PROFILE_ROWS.check(
        (end - first) * (rows.queue.max() + 1.0),
        "take a longer `interval`, or look for a wrong date",
    )
    series, covered = {}, {}
    kept = np.flatnonzero((cells >= first) & (cells < end))
    for own_rows in np.split(kept, np.flatnonzero(np.diff(rows.queue[kept])) + 1):
        if len(own_rows):
            queue = int(rows.queue[own_rows[0]])
            series[queue], seen = _summed(rows.take(own_rows), cells[own_rows], grid, end)
            part = np.array([busy_hours]) if busy_hours else _covered(seen, grid)
            if part is not None:
                covered[queue] = part
    return History(grid, end, series, covered)


def _before(rows: Rows, kept: Array) -> Rows:
    if not kept.any():
        raise InputError(
            f"the history has nothing before `start`: it begins on "
            f"{date_text(rows.seconds.min() // DAY)}",
            quantity="start",
        )
    return rows.take(kept)


def _without_repeats(rows: Rows) -> Rows:
    """Keep the first of two rows of one time: a copy, or the hour in which summer time ends."""
    again = np.flatnonzero((np.diff(rows.seconds) == 0) & (np.diff(rows.queue) == 0)) + 1
    if not len(again):
        return rows
    seconds = rows.seconds[again]
    night = ((seconds + 3600) % DAY < 5 * 3600) & (rows.seconds % DAY > 0).any()
    if (clash := ~night & (rows.values[again] != rows.values[again - 1])).any():
        moment = seconds[clash][0]
        raise InputError(
            f"two rows of one queue are for {date_text(moment // DAY)} {clock_text(moment % DAY)}; "
            "remove one, or name the column that tells the queues apart with `group_by`"
        )
    cause = ", as when the clocks go back" if night.all() else ""
    days = dates_text(np.unique(seconds // DAY))
    notes.note(f"times occur twice on {days}{cause}; the first row of each is used")
    return rows.take(np.delete(np.arange(len(rows.seconds)), again))


def _most_common(values: Array) -> float:
    found, counts = np.unique(values, return_counts=True)
    return float(found[np.argmax(counts)])


def _own_grid(rows: Rows) -> Grid:
    within = np.diff(rows.queue) == 0
    days = rows.seconds // DAY
    gaps = np.diff(days)[within]
    if not len(gaps):
        raise InputError("the history has only one row a queue, which is too little to forecast")
    if gaps.min() >= 27 and (months := np.diff(month_of(days))[within].min()) > 0:
        return Grid(Span(months=int(months)))
    if gaps.min() > 0:
        step = float(np.gcd.reduce(gaps.astype(np.int64))) * DAY
        return Grid(Span(step), days[0] * DAY % step)
    if rows.interval is None:
        minutes = np.round(np.diff(rows.seconds)[within] / 60).astype(np.int64)
        step = 60.0 * max(np.gcd.reduce(minutes), 1)
    else:
        by_queue = np.split(rows.interval, np.flatnonzero(~within) + 1)
        step = max(float(np.median(lengths)) for lengths in by_queue)
    if step >= DAY or DAY % step:
        raise InputError(
            f"the history's intervals of {readable(Kind.DURATION, step)} do not divide a day, "
            "so they have no daily pattern to forecast"
        )
    shift = _most_common(rows.seconds[:100_000] % step)
    return Grid(Span(step), round(shift / 60) * 60 % step if step >= 300 else shift)


def _row_length(rows: Rows, own: Grid, interval: Span | None) -> float:
    """The length of the rows, if they count the calls of only a part of their day or month."""
    if not rows.counts or own.step.about < DAY:
        return 0.0
    if rows.interval is not None and np.median(rows.interval) <= DAY / 2:
        return float(np.median(rows.interval))
    if not (rows.seconds % DAY).any():
        return 0.0
    if interval is None:
        raise InputError(
            "the rows may count whole days or one interval of each; give their length as `interval`"
        )
    return interval.about if interval.about < DAY else 0.0


def _longer(own: Grid, step: Span) -> Grid:
    if step == own.step:
        return own
    if step.months:
        fits = step.months % own.step.months == 0 if own.step.months else own.by_day
    else:
        fits = not own.step.months and step.seconds % own.step.seconds == 0
    if not fits:
        rows = own.noun if own.step.about >= DAY else readable(Kind.DURATION, own.step.seconds)
        raise InputError(
            f"the history has a row every {rows}, so `interval` must be a multiple of that",
            quantity="interval",
        )
    if step.months:
        return Grid(step)
    if DAY % step.seconds and step.seconds % WEEK:
        raise InputError(
            "`interval` must divide a day, or be whole weeks or months", quantity="interval"
        )
    return Grid(step, _MONDAY if step.seconds > DAY and own.by_day else own.shift)


def _whole_cells(rows: Rows, grid: Grid, ends: float, start: float | None) -> tuple[int, int]:
    """The first cell that the history covers, and the first after it.

    What is missing at either end does not matter if the queue is closed then.
    """
    seconds, begins = rows.seconds, float(rows.seconds.min())
    first, end = grid.cell_from(begins), int(grid.cell(ends))
    period = Grid(Span(DAY), grid.shift) if grid.by_day else grid
    numbers = period.cell(seconds)
    into = seconds - period.start(numbers)

    def little(moment: float, after: bool) -> bool:
        number = int(period.cell(moment))
        alike = numbers != number
        if grid.by_day and (same := alike & (weekday_of(numbers) == weekday_of(number))).any():
            alike = same
        part = (into >= moment - period.start(number)) == after
        return bool(rows.values[alike & part].sum() < _NEGLIGIBLE * rows.values[alike].sum())

    if grid.start(first) > begins and little(begins, after=False):
        first -= 1
    whole = period.cell_from(ends)
    if period.start(whole) > ends and (start is None or start >= period.start(whole)):
        end = whole * grid.slots if little(ends, after=True) else end
    return first, end


def _summed(rows: Rows, cells: Array, grid: Grid, end: int) -> tuple[Series, Array]:
    """One queue's series, and the seconds of each cell that its rows cover."""
    assert rows.interval is not None
    first = int(cells[0]) // grid.slots
    size = (-(-end // grid.slots) - first) * grid.slots

    def total(weights: Array) -> Array:
        return np.bincount(cells - first * grid.slots, weights, size).reshape(-1, grid.slots)

    seen = total(rows.interval)
    if rows.counts:
        values = np.where(seen > 0, total(rows.values), np.nan)
    else:
        values = ratio(total(rows.values * rows.interval), seen, np.nan)
    service_time = None
    if rows.service_time is not None:
        timed = rows.service_time > 0
        calls = (rows.values if rows.counts else ratio(rows.values, rows.service_time)) * timed
        service_time = ratio(total(calls * np.nan_to_num(rows.service_time)), total(calls), np.nan)
    return Series(grid, first, values, rows.counts, end, service_time), seen


def _covered(seen: Array, grid: Grid) -> Array | None:
    """A slot is short if nearly every day covers the same part of it, as at closing time."""
    if grid.slots == 1:
        return None
    most = seen.max(axis=0)
    regular = np.sum(seen == most, axis=0) >= np.maximum(0.9 * np.sum(seen > 0, axis=0), 3)
    short = regular & (most > 0) & (most < grid.step.seconds)
    return np.where(short, most, grid.step.seconds) if short.any() else None

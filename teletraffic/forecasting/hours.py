"""The opening hours of each weekday, as the latest weeks of a history show them."""

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import listing
from teletraffic.forecasting.averages import middle, weekday_sums
from teletraffic.forecasting.dates import SATURDAY, WEEKDAYS, clock_text
from teletraffic.forecasting.series import Grid, Remarks, Topic

SURELY_SOME = 15.0
"""Where this many calls were due and none came, chance is not the cause."""
_MOST_A_DAY = 6.0
"""What one day can add to that, so that a change of hours takes three days to be believed."""


def open_weekdays(calls: Array, weekdays: Array, ordinary: Array, remarks: Remarks) -> Array:
    """A weekday is open if it had calls on half of its last four ordinary days."""
    totals = calls.sum(axis=1)
    active = totals > 0
    round_the_clock = calls.shape[1] > 1 and calls.any(axis=0).all()
    at_weekends = round_the_clock or active[weekdays >= SATURDAY].any()
    thin = middle(totals[active]) < SURELY_SOME
    is_open = np.zeros(7, dtype=bool)
    changed = []
    for weekday in range(7):
        own = (weekdays == weekday) & ordinary
        seen = active[own]
        if not len(seen):
            is_open[weekday] = weekday < SATURDAY or at_weekends
        elif thin or totals[own].max() < _MOST_A_DAY:
            is_open[weekday] = seen.mean() >= 0.25 * active[ordinary].mean() and seen.any()
        else:
            is_open[weekday] = seen[-4:].mean() >= 0.5
            if len(seen) > 4 and (seen[:-4].mean() >= 0.5) != is_open[weekday]:
                changed.append(f"{'open' if is_open[weekday] else 'closed'} on {WEEKDAYS[weekday]}")
    if changed:
        remarks[Topic.HOURS_CHANGE] = (
            f"the opening days have changed: the forecast is {' and '.join(changed)}"
        )
    return is_open if is_open[weekdays[active]].any() else np.isin(range(7), weekdays[active])


def open_slots(calls: Array, weekdays: Array, grid: Grid, remarks: Remarks) -> tuple[Array, Array]:
    """Which slots are open on each weekday, and which cells lie before their slot opened.

    `calls` has a row for each day on which the queue was open.
    """
    if grid.slots == 1:
        return np.ones((7, 1), dtype=bool), np.zeros(calls.shape, dtype=bool)
    not_yet = _silent_start(calls, weekdays, 3)
    ended = np.tile(_silent_start(calls[::-1], weekdays[::-1], 3).any(axis=0), (7, 1))
    for weekday in np.unique(weekdays):
        own = weekdays == weekday
        not_yet[own] |= _silent_start(calls[own], weekdays[own], 2)
        ended[weekday] |= _silent_start(calls[own][::-1], weekdays[own], 3).any(axis=0)

    days = weekday_sums(~not_yet, weekdays)
    busy_days = weekday_sums(calls > 0, weekdays)
    share = ratio(busy_days.sum(axis=0), days.sum(axis=0))
    share = _without_chance_holes(share, calls.sum(axis=0))
    due = days * ratio(calls.sum(axis=0), days.sum(axis=0))
    on_this_weekday = busy_days >= np.maximum(days / 4, np.minimum(2, np.maximum(days, 1)))
    on_most_days = (share >= 0.1 * share.max()) & ((busy_days > 0) | (due < _MOST_A_DAY))
    each_weekday = zip(1.0 * (on_this_weekday | on_most_days), weekday_sums(calls, weekdays))
    is_open = np.array([_without_chance_holes(*own) > 0 for own in each_weekday]) & ~ended

    opened, seen = weekday_sums(not_yet, weekdays) > 0, np.unique(weekdays)
    changes = [
        f"{verb} {_times(slots.max(axis=0), grid)}{_on_which_days(slots, seen)}"
        for verb, slots in (("adds", opened), ("leaves out", ended))
        if slots.any()
    ]
    if changes:
        remarks[Topic.HOURS_CHANGE] = (
            "the opening hours have changed: like the latest days, the forecast "
            + " and ".join(changes)
        )
    return is_open, not_yet


def _without_chance_holes(share: Array, calls: Array) -> Array:
    """Fill holes of up to two hours between slots with so few calls that chance explains them."""
    if not ((calls > 0) & (calls < SURELY_SOME)).any():
        return share
    from scipy.ndimage import grey_closing

    width = len(share) // 24 * 2 + 1
    filled, around = (grey_closing(values, width, mode="wrap") for values in (share, calls))
    return np.where(around < SURELY_SOME, filled, share)


def _silent_start(calls: Array, weekdays: Array, least_days: int) -> Array:
    """The cells before a slot's first call, if its later traffic says that it was closed then."""
    busy = calls > 0
    if (busy[0] == busy.any(axis=0)).all():
        return np.zeros(calls.shape, dtype=bool)
    started = np.logical_or.accumulate(busy, axis=0)
    capped = np.minimum(calls, _MOST_A_DAY)
    later = ratio(weekday_sums(capped, weekdays), weekday_sums(started, weekdays))
    missed = np.sum(later[weekdays] * ~started, axis=0)
    return ~started & (missed >= SURELY_SOME) & (busy.sum(axis=0) >= least_days)


def _on_which_days(slots: Array, seen: Array) -> str:
    """`slots` has a row for each weekday. Nothing is said if all that were `seen` have some."""
    weekdays = seen[slots[seen].any(axis=1)]
    return "" if len(weekdays) == len(seen) else f" on {listing(WEEKDAYS[d] for d in weekdays)}"


def _times(slots: Array, grid: Grid) -> str:
    edges = np.flatnonzero(np.diff(slots, prepend=False, append=False))
    times = [clock_text(float(grid.start(edge))) for edge in edges.tolist()]
    return ", ".join(f"{start} to {end}" for start, end in zip(times[::2], times[1::2]))

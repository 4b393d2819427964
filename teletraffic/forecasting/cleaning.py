"""What a history of days says about ordinary days, without closures, outages and spikes."""

from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import counted
from teletraffic.forecasting.averages import (
    MAD_TO_SD,
    low_median,
    middle,
    or_zero,
    weekday_medians,
    weekday_sums,
)
from teletraffic.forecasting.dates import dates_text, weekday_of
from teletraffic.forecasting.hours import SURELY_SOME, open_slots, open_weekdays
from teletraffic.forecasting.series import Remarks, Series, Topic

NEAR_EMPTY = 0.25
"""A day with less than this share of its usual traffic counts as closed."""
_SPIKE = 6.0
"""In standard deviations."""
_CALLS_IN_A_LOAD = 30.0
"""A load of average size is taken to stand for at most so many calls."""


@dataclass(frozen=True)
class Cleaned:
    """The arrays have a row for each day of the series."""

    values: Array
    """0 while closed, and NaN where the value says nothing about an ordinary day."""
    usable: Array
    """The ordinary open days."""
    closed: Array
    """The days that are missing or near-empty although their weekday is open."""
    hours: Array
    """For each weekday, its open slots."""
    spikes: Array


def clean(series: Series, holiday: Array, remarks: Remarks) -> Cleaned:
    """Sort out a series of whole days, of which at least one had traffic and is no holiday."""
    days, weekdays = series.periods, weekday_of(series.periods)
    values = or_zero(series.values)
    unit = 1.0 if series.counts else _load_of_a_call(values)
    calls = values / unit
    totals = calls.sum(axis=1)
    in_long_gap = _run_sums(totals == 0, np.ones(len(days))) >= 7
    if middle(totals[totals > 0]) < _SPIKE:
        in_long_gap = _run_sums(totals == 0, np.full(len(days), totals.mean())) >= SURELY_SOME
    open_days = open_weekdays(calls, weekdays, ~in_long_gap & ~holiday, remarks)
    is_open = open_days[weekdays]
    closed = is_open & (in_long_gap | _near_empty(totals, is_open & ~in_long_gap))
    usable = is_open & ~closed & ~holiday
    if not totals[usable].any():
        usable = (totals > 0) & ~holiday
    if (unexplained := closed & ~holiday).any():
        remarks[Topic.EMPTY_DAYS] = (
            f"left out {counted(unexplained.sum(), 'missing or near-empty day')}: "
            + dates_text(days[unexplained])
        )

    hours, not_yet = open_slots(calls[usable], weekdays[usable], series.grid, remarks)
    hours &= (open_days | (np.bincount(weekdays[usable], minlength=7) > 0))[:, np.newaxis]
    if not np.any(calls[usable] * hours[weekdays[usable]] * ~not_yet):
        # The traffic is too erratic to show any regular hours, so all that had any are open.
        hours, not_yet = weekday_sums(calls[usable], weekdays[usable]) > 0, np.zeros_like(not_yet)
    kept = np.full(values.shape, np.nan)
    kept[usable] = np.where(not_yet, np.nan, calls[usable])
    kept[usable[:, np.newaxis] & ~hours[weekdays]] = 0
    outages, spikes = _faults(kept, weekdays)
    if not np.any((kept > 0) & ~spikes):
        spikes[:] = False  # they are all the traffic there is
    kept[outages | spikes] = np.nan
    for topic, cells, what in (
        (Topic.OUTAGES, outages, "with next to no traffic where much was due"),
        (Topic.SPIKES, spikes, "with a one-off spike"),
    ):
        if cells.any():
            remarks[topic] = (
                f"left out {counted(cells.sum(), 'interval')} {what}, "
                f"on {dates_text(days[cells.any(axis=1)])}"
            )
    if absent := np.sum(np.isnan(series.values) & ~np.isnan(kept) & hours[weekdays]):
        remarks[Topic.LEFT_OUT] = (
            f"took {counted(absent, 'missing interval')} within the opening hours to have had "
            "no traffic"
        )
    return Cleaned(kept * unit, usable, closed, hours, spikes)


def _load_of_a_call(loads: Array) -> float:
    """The unit in which loads scatter like counts, whose roots have a variance of 1/4."""
    roots = np.sqrt(np.where(loads > 0, loads, np.nan))
    changes = [np.abs(change).ravel() for change in (np.diff(roots), roots[7:] - roots[:-7])]
    scatter = [MAD_TO_SD * float(low_median(change)) for change in changes if len(change)]
    return max(2 * min(scatter, default=0) ** 2, middle(loads[loads > 0]) / _CALLS_IN_A_LOAD)


def _run_sums(marked: Array, values: Array) -> Array:
    """For each marked element, the sum of `values` over its run of marked elements."""
    run = np.cumsum(~marked)
    return np.bincount(run, values * marked)[run] * marked


def _near_empty(totals: Array, is_open: Array) -> Array:
    """Days far below their weekday's median, scaled to the level of the days around them."""
    usual = weekday_medians(np.where(is_open & (totals > 0), totals, np.nan))
    relative = np.where(is_open & (totals > 0), ratio(totals, usual, np.nan), np.nan)
    padded = np.concatenate([np.full(7, np.nan), relative, np.full(7, np.nan)])
    due = usual * low_median(padded[np.add.outer(np.arange(15), np.arange(len(totals)))], 1.0)
    return (totals < NEAR_EMPTY * due) & (due >= SURELY_SOME)


def _faults(calls: Array, weekdays: Array) -> tuple[Array, Array]:
    """The cells of outages and of one-off spikes."""
    if calls.shape[1] == 1:
        return np.zeros(calls.shape, dtype=bool), np.zeros(calls.shape, dtype=bool)
    usual = weekday_medians(calls)
    telling = (calls > 0) & (usual > usual.mean(axis=1, keepdims=True) / 2)
    day_level = low_median(np.where(telling, ratio(calls, usual), np.nan).T, 1.0)
    due = usual * day_level[:, np.newaxis]
    silent = (calls <= 0.05 * due) & (due > 0)
    outages = _run_sums(silent.ravel(), due.ravel()).reshape(calls.shape) >= SURELY_SOME

    excess = np.sqrt(calls + 3 / 8) - np.sqrt(due + 3 / 8)
    spread = MAD_TO_SD * low_median(np.where((due > 0) & (excess != 0), np.abs(excess), np.nan))
    high = (excess > _SPIKE * np.maximum(spread, max(middle(spread), 0.5))) & (calls > 1.5 * due)
    # A weekday that was seen only once is held against the most on any other day.
    seen = np.sum(~np.isnan(calls), axis=0)
    alone = (weekday_sums(~np.isnan(calls), weekdays) == 1)[weekdays] & (seen >= 4)
    if alone.any():
        second = np.sort(or_zero(calls), axis=0)[-2]
        high |= alone & (calls > 3 * second + SURELY_SOME)
    # What comes back on the same weekday, or day after day, is part of the pattern.
    recurring = (weekday_sums(high, weekdays) >= 3)[weekdays] | (high[-7:].sum(axis=0) >= 3)
    return outages, high & ~recurring

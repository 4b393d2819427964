"""Holidays: what those of the history were like, and so what those to come will be like."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.forecasting.cleaning import Cleaned
from teletraffic.forecasting.dates import SUNDAY, dates_text, weekday_of
from teletraffic.forecasting.series import Remarks, Series, Topic

Holidays = Mapping[int, str]
"""The name of each holiday, by its day number."""

_CLOSED = 0.05
"""A holiday with less than this share of the usual traffic was closed."""
_HOLIDAY_CV = 0.2
"""The least uncertainty of a holiday's level, of which a history has few examples."""


@dataclass(frozen=True)
class Special:
    """For each day to come."""

    kind: Array
    """The weekday whose shape it takes."""
    factor: Array
    """On that weekday's traffic; 0 if the day is closed."""
    variance: Array


def special_days(
    series: Series,
    cleaned: Cleaned,
    usual: Array,
    days: Array,
    holidays: Holidays,
    remarks: Remarks,
) -> Special:
    """A holiday is like the past ones of its name, or else like all past ones.

    `usual` has the shape of each weekday. With no holiday in the history, a queue that never
    closes gets a Sunday, and any other is closed.
    """
    kind, factor, variance = weekday_of(days), np.ones(len(days)), np.zeros(len(days))
    open_on = cleaned.hours.sum(axis=1) > 0
    coming = np.flatnonzero(np.isin(days, list(holidays)) & open_on[kind])
    if not len(coming):
        return Special(kind, factor, variance)
    weekdays, values = weekday_of(series.periods), np.nan_to_num(series.values)
    past = np.flatnonzero(np.isin(series.periods, list(holidays)) & open_on[weekdays]).tolist()
    totals = values.sum(axis=1)

    def share(row: int, weekday: int) -> float:
        """A day's traffic over that of the four nearest ordinary days of a weekday."""
        rows = np.flatnonzero(cleaned.usable & (weekdays == weekday))
        rows = rows if len(rows) else np.flatnonzero(cleaned.usable)
        nearest = rows[np.argsort(np.abs(rows - row))[:4]]
        return float(ratio(totals[row], np.mean(totals[nearest]), float(totals[row] > 0)))

    for at in coming:
        namesakes = [row for row in past if holidays[series.first + row] == holidays[days[at]]]
        examples = namesakes or past
        variance[at] = _HOLIDAY_CV**2
        if not examples:
            kind[at], factor[at] = SUNDAY, float(_never_closes(series, cleaned))
            continue
        shares = np.array([share(row, weekdays[row]) for row in examples])
        if np.median(shares) < _CLOSED or np.mean(shares < _CLOSED) > 0.5:
            factor[at] = 0
            continue
        examples = [row for row, part in zip(examples, shares) if part >= _CLOSED]
        shape = np.sqrt(values[examples].sum(axis=0) / totals[examples].sum())
        misfit = np.sum((np.sqrt(usual) - shape) ** 2, axis=1)
        like_sunday = cleaned.hours[SUNDAY].any() and misfit[SUNDAY] < misfit[kind[at]]
        if like_sunday:
            kind[at] = SUNDAY
        shares = np.array(
            [share(row, SUNDAY if like_sunday else weekdays[row]) for row in examples]
        )
        factor[at] = np.median(shares)
        variance[at] = max(variance[at], np.var(shares) / factor[at] ** 2)

    closed, special = days[coming][factor[coming] == 0], days[coming][factor[coming] > 0]
    if not past:
        taken = "closed" if len(closed) else "like a Sunday"
        remarks[Topic.UNSEEN_HOLIDAYS] = (
            f"the history has no holiday to learn from, so these are taken to be {taken}: "
            + dates_text(days[coming])
        )
    else:
        parts = [("closed on", closed), ("special traffic on", special)]
        remarks[Topic.HOLIDAYS] = "as on past holidays: " + "; ".join(
            f"{words} {dates_text(dates)}" for words, dates in parts if len(dates)
        )
    return Special(kind, factor, variance)


def _never_closes(series: Series, cleaned: Cleaned) -> bool:
    """Open day and night all week. A daily load is taken to be that of a network, which is."""
    if series.grid.slots == 1 and series.counts:
        return False
    return bool(cleaned.hours.mean() > 0.95)

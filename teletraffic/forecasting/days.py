"""The forecast of a series of days: each day's level times its shape."""

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import counted
from teletraffic.forecasting.averages import middle, or_zero, smooth, weekday_sums
from teletraffic.forecasting.bands import band, band_width, rate_variance
from teletraffic.forecasting.cleaning import NEAR_EMPTY, clean
from teletraffic.forecasting.components import Periods
from teletraffic.forecasting.dates import weekday_of
from teletraffic.forecasting.level import forecast_level
from teletraffic.forecasting.morning import lasting_share, learn_from_morning
from teletraffic.forecasting.periods import MANY_CALLS, remark_on_level
from teletraffic.forecasting.series import Outlook, Remarks, Series, Topic
from teletraffic.forecasting.shape import Days, carry_over, day_totals, shapes
from teletraffic.forecasting.special_days import Holidays, special_days

_SHAPE_DAYS = 140
"""How many of the latest ordinary days tell the shape."""
_DAY_CV = 0.07
"""A typical scatter of daily rates. It only weighs quiet weekdays against busy ones."""


def forecast_days(history: Series, last: int, level: float, holidays: Holidays) -> Outlook:
    """Forecast from the day in which the history ends through the day `last`."""
    remarks: Remarks = {}
    slots, counts = history.grid.slots, history.counts
    today, elapsed = divmod(history.end, slots)
    series = history.between(history.first, today * slots)
    holiday = np.isin(series.periods, list(holidays))
    if not (series.active & ~holiday).any():
        holiday[:] = False
    cleaned = clean(series, holiday, remarks)
    usable, hours = cleaned.usable, cleaned.hours
    numbers, values = series.periods[usable], cleaned.values[usable]
    count, weekdays = len(numbers), weekday_of(numbers)
    totals = day_totals(values, weekdays, hours)
    if count < 2 * hours.any(axis=1).sum():
        remarks[Topic.SHORT] = (
            f"with only {counted(count, 'ordinary day')} of history, the forecast repeats what "
            "was seen and its band is a guess; give it four weeks or more"
        )

    recent = slice(-_SHAPE_DAYS, None)
    days = Days(numbers[recent], weekdays[recent], values[recent], totals[recent], hours)
    past_shapes, usual = shapes(days)
    coming = np.arange(today, last + 1)
    special = special_days(series, cleaned, usual, coming, holidays, remarks)
    is_open = hours[special.kind].any(axis=1) & (special.factor > 0)

    sizes = ratio(weekday_sums(totals, weekdays), np.bincount(weekdays, minlength=7))
    sizes = np.where(sizes > 0, sizes, totals.mean()) * hours.any(axis=1)
    every = np.concatenate([numbers, coming])
    closures = np.concatenate([series.periods[cleaned.closed], coming[special.factor == 0]])
    kinds, reopens = _after_closures(
        every, np.append(weekdays, special.kind), closures, sizes, totals
    )
    size = np.where(sizes > 0, sizes, totals.mean())[kinds]
    noise = _DAY_CV**2 + float(counts) / size
    periods = Periods(
        every, every, kinds, noise / noise[:count].min(), reopens, np.zeros(len(every))
    )
    many = not counts or size[:count].min() >= MANY_CALLS
    levels = forecast_level(totals / size[:count], periods, many)
    remark_on_level(levels, numbers, "day", remarks)

    past_sizes = (levels.past_mean * size[:count])[recent]
    past_factors, factors = carry_over(days, past_shapes, past_sizes, len(coming))
    open_days_before: Array = np.cumsum(is_open) - is_open
    coming_sizes = levels.mean * size[count:] * special.factor * is_open
    mean = coming_sizes[:, np.newaxis] * usual[special.kind] * factors[open_days_before]

    # The scatter around the shape is less on the next day, for which the last one is a guide.
    carried = past_shapes * past_factors
    next_day, lasting = _dispersion(days, ratio(carried, carried.sum(1, keepdims=True)), counts)
    later = np.maximum(_dispersion(days, past_shapes, counts)[0], next_day)
    dispersion = np.where(open_days_before[:, np.newaxis] == 0, next_day, later)
    cushion = 1.0 if counts else 0.02 * totals.mean() / slots
    shape_variance = dispersion / (mean + cushion)
    level_variance = rate_variance(levels.variance, coming_sizes, counts) + special.variance
    cv_squared = level_variance[:, np.newaxis] + shape_variance
    if elapsed and mean[0, elapsed:].any() and mean[0, :elapsed].any():
        remarks[Topic.MORNING] = "the rest of the last day is forecast from its first hours"
    if elapsed:
        with_first = levels.with_first * ratio(level_variance[0], levels.variance[0])
        with_first = np.minimum(with_first, levels.with_first) * (special.variance[0] == 0)
        mean, cv_squared = learn_from_morning(
            history.values[-1, :elapsed], mean, level_variance, with_first, shape_variance,
            lasting, counts,
        )  # fmt: skip

    past_mean = past_sizes[:, np.newaxis] * carried
    past_level = rate_variance(levels.past_variance[recent], past_sizes, counts)
    past_cv_squared = past_level[:, np.newaxis] + next_day / (past_mean + cushion)
    seen = np.where(cleaned.spikes, series.values, cleaned.values)[usable][recent]
    width = band_width(seen, past_mean, past_cv_squared, counts, level, levels.freedom)
    low, high = band(mean, cv_squared, counts, level, width)
    return Outlook(today, mean, low * (mean > 0), high * (mean > 0), np.sqrt(cv_squared), remarks)


def _after_closures(
    days: Array, kinds: Array, closures: Array, sizes: Array, totals: Array
) -> tuple[Array, Array]:
    """The kinds of the days, and which follow a closure.

    Such a day gets the level of the first day after the weekend, if the queue rests at weekends
    and the `totals` of such days in the history do not speak against it.
    """
    since = days[:, np.newaxis] - closures
    reopens = np.any(since == 1, axis=1)
    rests = sizes < NEAR_EMPTY * sizes.max()
    for back in (2, 3):
        rested = np.all([rests[weekday_of(days - k)] for k in range(1, back)], axis=0)
        reopens |= rested & np.any(since == back, axis=1)
    reopens &= ~rests[kinds]
    first_days = np.flatnonzero(np.roll(rests, 1) & ~rests)
    if len(first_days) != 1:
        return kinds, reopens
    full_day = sizes[kinds] > middle(sizes[~rests]) / 2
    changed = np.where(reopens & full_day, first_days[0], kinds)
    misfit = [np.abs(totals - sizes[each[: len(totals)]]).sum() for each in (changed, kinds)]
    return changed if misfit[0] <= misfit[1] else kinds, reopens


def _dispersion(days: Days, shares: Array, counts: bool) -> tuple[Array, float]:
    """For each slot, the variance over the mean that Poisson noise and the day's level leave.

    Also the share of it that neighbouring slots have in common.
    """
    slots = shares.shape[1]
    if slots == 1:
        return np.zeros(1), 0.0
    known = ~np.isnan(days.values) & (shares > 0)
    fitted = shares * days.totals[:, np.newaxis] * known
    errors = (or_zero(days.values) - fitted) * known
    excess = errors**2 - float(counts) * fitted
    weights = 0.5 ** ((days.number[-1] - days.number) / 42)
    width = max(slots / 48, 1.0)
    is_open = known.sum(axis=0) > 0
    by_slot = ratio(
        smooth(weights @ excess, is_open, width), smooth(weights @ fitted, is_open, width)
    )
    return np.maximum(by_slot, 0), lasting_share(errors, excess)

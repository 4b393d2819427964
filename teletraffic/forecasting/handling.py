"""The handling time to expect in each interval.

It is the recent mean over calls, times a factor for the slot and one for the weekday. Each factor
is drawn towards 1 by as much as noise explains its distance from it (Efron and Morris 1973).
"""

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.forecasting.dates import weekday_of
from teletraffic.forecasting.series import Series

_MEMORIES = (2.0, 4.0, 8.0, 16.0, 64.0)
"""The half-lives, in periods, that are tried for the recent mean."""
_ROUNDS = 4


def forecast_service_time(series: Series, periods: Array) -> Array | None:
    """A row for each of the periods. None if no interval with traffic has a handling time."""
    if series.service_time is None:
        return None
    known = (series.service_time > 0) & (series.values > 0)
    if not known.any():
        return None
    calls = np.where(known, series.values, 0)
    times = np.where(known, series.service_time, 0)
    if not series.counts:
        calls = ratio(calls, times)
    # A call that was left off the hook for a day is no handling time.
    times = np.minimum(times, 5 * np.quantile(times[known], 0.9))

    by_period, by_slot = _levels_and_slots(calls, times)
    weekdays = weekday_of(series.periods) * series.grid.by_day
    weeks = (series.periods + 3) // 7 - (series.first + 3) // 7
    weights = calls.sum(axis=1)
    by_week = ratio(np.bincount(weeks, weights * by_period), np.bincount(weeks, weights))
    by_weekday = _factors(ratio(by_period, by_week[weeks]), weights, weekdays, 7)
    busy = weights > 0
    level = _recent_mean((by_period / by_weekday[weekdays])[busy], weights[busy])
    factors = np.outer(by_weekday[weekday_of(periods) * series.grid.by_day], by_slot)
    return level * np.round(factors, 12)


def _levels_and_slots(calls: Array, times: Array) -> tuple[Array, Array]:
    """A level for each period and a factor for each slot, each fitted in turn given the other.

    So a day that is open only in the hours of short calls does not get a low level as well.
    """
    slots = np.broadcast_to(np.arange(calls.shape[1]), calls.shape)
    work, by_slot = np.sum(calls * times, axis=1), np.ones(calls.shape[1])
    for _ in range(_ROUNDS):
        relative = ratio(times, ratio(work, calls @ by_slot)[:, np.newaxis])
        by_slot = _factors(relative, calls, slots, calls.shape[1])
    return ratio(work, calls @ by_slot), by_slot


def _factors(relative: Array, calls: Array, groups: Array, count: int) -> Array:
    """The shrunken mean of `relative` in each group. Its variance falls with the calls."""
    relative, calls, groups = relative.ravel(), calls.ravel(), groups.ravel()
    weight = np.bincount(groups, calls, count)
    means = ratio(np.bincount(groups, calls * relative, count), weight, 1.0)
    used = weight > 0
    freedom = np.count_nonzero(calls) - used.sum()
    if not freedom or used.sum() < 2:
        return np.ones(count)
    noise = np.sum(calls * (relative - means[groups]) ** 2) / freedom
    signal = max(np.sum(weight * (means - 1) ** 2) - noise * used.sum(), 0) / weight.sum()
    return 1 + (means - 1) * ratio(signal * weight, signal * weight + noise)


def _recent_mean(values: Array, weights: Array) -> float:
    """Exponential smoothing, with the memory that would have erred least."""
    count = min(len(values), 120)
    values, weights = values[-count:], weights[-count:]
    age = np.subtract.outer(np.arange(count), np.arange(count))
    best, least = float(values[-1]), np.inf
    for memory in _MEMORIES:
        kernel = np.tril(0.5 ** (np.abs(age) / memory)) * weights
        means = kernel @ values / kernel.sum(axis=1)
        if (error := weights[1:] @ (values[1:] - means[:-1]) ** 2) < least:
            best, least = float(means[-1]), error
    return float(f"{best:.12g}")

"""The forecast of a series of weeks or months, which has a level and no shape."""

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import counted
from teletraffic.forecasting.bands import band, band_width, rate_variance
from teletraffic.forecasting.components import Periods
from teletraffic.forecasting.dates import date_text, dates_text
from teletraffic.forecasting.hours import SURELY_SOME
from teletraffic.forecasting.level import Level, forecast_level
from teletraffic.forecasting.series import Outlook, Remarks, Series, Topic

MANY_CALLS = 30
"""With fewer calls in a period, the root or logarithm of their number would bias the forecast."""


def forecast_periods(series: Series, last: int, level: float) -> Outlook:
    """Forecast from the end of the history through the period `last`."""
    remarks: Remarks = {}
    grid, values, counts = series.grid, series.values[:, 0], series.counts
    size = float(np.nanmean(values))
    thin = counts and size < SURELY_SOME
    usable = values >= 0 if thin else values > 0
    if not usable.all():
        remarks[Topic.EMPTY_DAYS] = (
            f"left out {counted(int(np.sum(~usable)), 'missing or empty ' + grid.noun)}: "
            + dates_text(grid.day(series.periods[~usable]))
        )
    values, count = values[usable], int(usable.sum())
    if count < 8:
        remarks[Topic.SHORT] = (
            f"with only {counted(count, grid.noun)} of history, the trend and the band are rough"
        )
    numbers = np.concatenate([series.periods[usable], np.arange(series.end, last + 1)])
    lengths = (grid.start(numbers + 1) - grid.start(numbers)) / grid.step.about
    alike = np.zeros(len(numbers), dtype=int)
    periods = Periods(
        numbers, grid.day(numbers), alike, alike + 1.0, alike > 0, np.log(lengths) * counts
    )
    levels = forecast_level(values / size, periods, not counts or size >= MANY_CALLS)
    remark_on_level(levels, periods.day[:count], grid.noun, remarks)

    def columns(mean: Array, variance: Array) -> tuple[Array, Array]:
        cv_squared = rate_variance(variance, mean * size, counts)
        return size * mean[:, np.newaxis], cv_squared[:, np.newaxis]

    past = columns(levels.past_mean, levels.past_variance)
    width = band_width(values[:, np.newaxis], *past, counts, level, levels.freedom)
    mean, cv_squared = columns(levels.mean, levels.variance)
    low, high = band(mean, cv_squared, counts, level, width)
    return Outlook(series.end, mean, low, high, np.sqrt(cv_squared), remarks)


def remark_on_level(level: Level, days: Array, noun: str, remarks: Remarks) -> None:
    if level.odd:
        remarks[Topic.ODD_DAYS] = (
            f"gave little weight to {counted(len(level.odd), 'unusual ' + noun)}: "
            + dates_text(days[level.odd])
        )
    if level.odd and level.odd[-1] >= len(days) - 4:
        remarks[Topic.ODD_DAYS] += "; the forecast takes the latest departure to be passing"
    if level.steps:
        remarks[Topic.LEVEL_CHANGE] = (
            f"the level of traffic changed on {date_text(days[max(level.steps)])}; "
            "the forecast goes on from the level since then"
        )

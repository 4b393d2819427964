"""How good the forecast would have been from rolling origins, beside two simple rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError, counted
from teletraffic.forecasting.dates import Span, date_text, weekday_of
from teletraffic.forecasting.forecast import (
    LEAST_PERIODS,
    Settings,
    active_periods,
    check_history,
    forecast_series,
    learned_from,
    periods_in,
)
from teletraffic.forecasting.history import History
from teletraffic.forecasting.series import Outlook, Series


@dataclass(frozen=True)
class Score:
    queue: int
    method: str
    wape: float
    """The sum of the absolute errors over the sum of what came."""
    rmse: float
    bias: float
    """The sum of the errors over the sum of what came. Above 0, the forecast was too high."""
    coverage: float


@dataclass(frozen=True)
class Trial:
    """One origin: what came, NaN where nothing is scored, and what each method foresaw."""

    seen: Array
    outlooks: dict[str, Outlook]


def origins(history: History, count: int, ahead: int, settings: Settings) -> Array:
    """The last `count` periods with traffic after which the history goes on for `ahead` periods."""
    check_history(history, settings)
    grid = history.grid
    possible = active_periods(history)[7 if grid.by_day else LEAST_PERIODS :]
    possible = possible[possible + ahead <= history.end // grid.slots]
    if count > len(possible):
        advice = f"give at most {len(possible)}" if len(possible) else "it needs a longer history"
        raise InputError(
            f"`backtest` is {count}, but each origin needs history before it and the `horizon` "
            f"after it; {advice}",
            quantity="backtest",
            value=count,
        )
    return possible[-count:]


def trials(series: Series, starts: Array, ahead: int, settings: Settings) -> Iterator[Trial]:
    """Forecast `ahead` periods from each of the `starts`, knowing only what went before."""
    slots, seen = series.grid.slots, _scored(series)
    for start in map(int, starts):
        past = series.between(series.first, start * slots)
        rows = seen[max(start - series.first, 0) :][:ahead]
        if past.active.any() and np.nansum(rows) > 0:
            past = learned_from(past, settings)
            ours = forecast_series(past, start + ahead - 1, settings)
            yield Trial(rows, {"forecast": ours, **_simple_rules(past, ahead, settings.level)})


def backtest(history: History, count: int, horizon: Span, settings: Settings) -> list[Score]:
    grid, scores = history.grid, []
    ahead = periods_in(horizon, grid)
    starts = origins(history, count, ahead, settings)
    within = np.arange(ahead * grid.slots).reshape(ahead, -1) * grid.step.about < horizon.about
    for place, (queue, series) in enumerate(history.series.items()):
        sums: dict[str, Array] = {}
        for done, trial in enumerate(trials(series, starts, ahead, settings)):
            notes.progress("testing", place * count + done, len(history.series) * count)
            scored = ~np.isnan(trial.seen) & (within | (grid.slots == 1))
            seen = trial.seen[scored]
            for method, outlook in trial.outlooks.items():
                errors = outlook.mean[scored] - seen
                inside = (outlook.low[scored] <= seen) & (seen <= outlook.high[scored])
                terms = [np.abs(errors), errors**2, errors, inside, seen, np.ones(len(seen))]
                sums[method] = sums.get(method, 0) + np.sum(terms, axis=1)
        for method, (absolute, squared, signed, hits, total, cells) in sums.items():
            if total > 0:
                rmse = np.sqrt(squared / cells)
                scores.append(
                    Score(queue, method, absolute / total, rmse, signed / total, hits / cells)
                )
    notes.finished()
    if not scores:
        raise InputError("no traffic came within the `horizon` of any origin; give a longer one")
    if untested := len(history.series) - len({score.queue for score in scores}):
        notes.warn(f"left out {counted(untested, 'queue')} with no traffic to test on")
    first, last = map(date_text, grid.day(starts)[[0, -1]])
    notes.note(f"tested from {counted(count, 'origin')}, {first} to {last}")
    return scores


def _scored(series: Series) -> Array:
    """What came. A row that an open day lacks counts as 0, if its weekday often has it."""
    values = series.values.copy()
    if series.grid.slots == 1:
        return values
    values[~series.active] = np.nan
    weekdays = weekday_of(series.periods)
    for weekday in np.unique(weekdays[series.active]):
        rows = np.flatnonzero(series.active & (weekdays == weekday))
        usual = np.mean(~np.isnan(values[rows]), axis=0) >= 0.25
        values[rows] = np.where(usual, np.nan_to_num(values[rows]), values[rows])
    return values


def _simple_rules(past: Series, ahead: int, level: float) -> dict[str, Outlook]:
    """The latest value and the mean of like periods, with normal bands from their past errors."""
    grid = past.grid
    season = 7 if grid.by_day else 1
    names = ("last-week", "weekday-mean") if grid.by_day else (f"last-{grid.noun}", "mean")
    first = past.end // grid.slots
    means, deviations = np.zeros((2, 2, ahead, grid.slots))
    for day in range(min(season, ahead)):
        alike = past.active & ((past.periods - first - day) % season == 0)
        if len(past.periods) < season and not alike.any():  # a queue that is not a week old
            alike = past.active
        if alike.any():
            values = np.nan_to_num(past.values[alike])
            changes = np.sum(np.diff(values, axis=0) ** 2, axis=0)
            squares = np.sum((values - values.mean(axis=0)) ** 2, axis=0) * (1 + 1 / len(values))
            means[0, day::season], means[1, day::season] = values[-1], values.mean(axis=0)
            for rule, spread in enumerate((changes, squares)):
                deviations[rule, day::season] = np.sqrt(ratio(spread, len(values) - 1))
    reach = NormalDist().inv_cdf((1 + level) / 2) * deviations
    return {
        name: Outlook(first, mean, mean - half, mean + half, np.zeros(mean.shape))
        for name, mean, half in zip(names, means, reach)
    }

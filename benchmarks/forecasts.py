"""Forecasts: their errors on public series, beside peers, their speed, and the staff they give.

TELETRAFFIC_DATA names the folder that holds the series, which are no part of the project.
Every origin is a midnight, and every method learns from the 100 open days before it.
"""

import logging
import os
import time
from functools import partial, wraps
from pathlib import Path

import numpy as np
import polars as pl

import teletraffic as tt
from benchmarks.timing import Row, faster, memory, ours, process
from teletraffic.core.profile import DAY
from teletraffic.forecasting.backtest import backtest, origins, trials
from teletraffic.forecasting.dates import Span, date_text, weekday_of
from teletraffic.forecasting.forecast import Settings, forecast_series, learned_from, one_thread
from teletraffic.forecasting.history import Rows, arrange

SETTINGS = Settings(level=0.95, window=Span(100 * DAY))
ORIGINS = 64
BANK = "US bank, half-hours"
SERIES = {
    # The file, the hours of the day that are used, the interval, and the WAPE to reach.
    "US bank, five minutes": ("bank-calls-5min.csv", (0, 24), 300, 0.072),
    BANK: ("bank-calls-5min.csv", (7, 21), 1800, 0.050),
    "Israeli bank, from 07:00": ("bank-israel-30min.csv", (7, 24), 1800, 0.202),
    "New York taxis": ("taxi-30min.csv", (0, 24), 1800, 0.116),
}


def with_data(part):
    @wraps(part)
    def run(folder):
        if os.environ.get("TELETRAFFIC_DATA"):
            with one_thread():
                yield from part(folder)
        else:
            yield Row(part.__name__.replace("_", " "), "skipped: TELETRAFFIC_DATA is not set")

    return run


def history_of(name):
    file, hours, interval, _ = SERIES[name]
    frame = pl.read_csv(Path(os.environ["TELETRAFFIC_DATA"], file), try_parse_dates=True)
    seconds, calls = frame[:, 0].dt.epoch("s").to_numpy(), frame[:, 1].to_numpy()
    rows = Rows(seconds.astype(float), np.zeros(len(calls), dtype=int), calls.astype(float), True)
    hour = seconds % DAY / 3600
    return arrange(rows.take((hour >= hours[0]) & (hour < hours[1])), interval=Span(interval))


def wape(forecasts, seen):
    return np.nansum(np.abs(np.array(forecasts) - seen)) / np.nansum(seen)


@with_data
def forecast_errors(folder):
    """The backtest from the last 64 open days, one day and two weeks ahead."""
    for name, (*_, goal) in SERIES.items():
        history = history_of(name)
        own, last, mean = backtest(history, ORIGINS, Span(DAY), SETTINGS)
        yield Row(
            f"{name}: WAPE a day ahead",
            f"{own.wape:.1%} (last week {last.wape:.1%}, weekday's mean {mean.wape:.1%})",
            f"at most {goal:.1%}",
            bool(own.wape <= goal),
        )
        covers = bool(0.92 <= own.coverage <= 0.97)
        yield Row(f"{name}: 95% band a day ahead", f"{own.coverage:.1%}", "92% to 97%", covers)
        own, _, mean = backtest(history, ORIGINS, Span(14 * DAY), SETTINGS)
        yield Row(
            f"{name}: WAPE over two weeks",
            f"{own.wape:.1%}",
            f"at most the weekday's mean, {mean.wape:.1%}",
            bool(own.wape <= mean.wape),
        )
        yield Row(f"{name}: 95% band over two weeks", f"{own.coverage:.1%}")
        starts = origins(history, ORIGINS, 14, SETTINGS)
        tried = list(trials(history.series[0], starts, 14, SETTINGS))
        seen = np.array([trial.seen[-1] for trial in tried])
        own, mean = (
            wape([trial.outlooks[method].mean[-1] for trial in tried], seen)
            for method in ("forecast", "weekday-mean")
        )
        yield Row(f"{name}: WAPE on the 14th day alone", f"{own:.1%} (weekday's mean {mean:.1%})")


def mstl(past, slots):
    """With a daily and a weekly season. A missing day is filled from the week before or after."""
    from statsforecast.models import MSTL

    weekdays = weekday_of(past.periods)
    open_weekdays = np.unique(weekdays[past.active])
    values = past.values[:, slots].copy()
    for day in np.flatnonzero(~past.active):
        values[day] = values[day - 7 if day >= 7 else day + 7]
    series = np.nan_to_num(values[np.isin(weekdays, open_weekdays)]).ravel()
    model = MSTL(season_length=[len(slots), len(slots) * len(open_weekdays)])
    return model.forecast(series, h=len(slots))["mean"]


def prophet(past, slots):
    import pandas as pd
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = True
    cells = past.periods[:, np.newaxis] * past.grid.slots + slots
    times, coming = (
        pd.to_datetime(past.grid.start(each), unit="s")
        for each in (cells.ravel(), past.end + slots)
    )
    frame = pd.DataFrame({"ds": times, "y": past.values[:, slots].ravel()}).dropna()
    model = Prophet(uncertainty_samples=0).fit(frame)
    return model.predict(pd.DataFrame({"ds": coming}))["yhat"].to_numpy()


def own_method(past, slots):
    return forecast_series(past, past.end // past.grid.slots, SETTINGS).mean[0, slots]


def timed(method, past, slots, repeats):
    """A forecast, and the mean processor time of making it."""
    began = time.process_time()
    for _ in range(repeats):
        found = method(past, slots)
    return np.maximum(found, 0), (time.process_time() - began) / repeats


@with_data
def forecast_peers(folder):
    """A day ahead from every fourth of the 64 origins, as the peers are slow. They are untuned.

    A forecast below zero counts as zero. The methods take turns on one thread, and the speed is
    the median ratio of their processor times.
    """
    for name in list(SERIES)[1:]:
        history = history_of(name)
        series, starts = history.series[0], origins(history, ORIGINS, 1, SETTINGS)[::4]
        slots = np.flatnonzero(~np.isnan(series.values).all(axis=0))
        seen = series.values[starts - series.first][:, slots]
        before = partial(series.between, series.first)
        pasts = [learned_from(before(start * series.grid.slots), SETTINGS) for start in starts]
        methods = {own_method: 20, mstl: 1, prophet: 1}
        runs = [{m: timed(m, past, slots, count) for m, count in methods.items()} for past in pasts]
        errors = {m: wape([run[m][0] for run in runs], seen) for m in methods}
        speedup = np.median([run[mstl][1] / run[own_method][1] for run in runs])
        yield Row(
            f"{name}: WAPE a day ahead, from 16 origins",
            f"{errors[own_method]:.1%}",
            f"below MSTL, {errors[mstl]:.1%}, and Prophet, {errors[prophet]:.1%}",
            bool(errors[own_method] < min(errors[mstl], errors[prophet])),
        )
        seconds = np.median([run[own_method][1] for run in runs])
        yield faster(f"{name}: one fit", speedup, "MSTL", 100, seconds=seconds)


def forecast_cells(folder):
    """The whole command on a generated CSV file of 1,000 cells with 90 days of hours each."""
    random, hour = np.random.default_rng(1), np.arange(90 * 24)
    pattern = (1.1 - np.cos(2 * np.pi * (hour - 3) / 24)) * np.where(hour // 24 % 7 < 5, 1, 0.7)
    busyness = random.lognormal(3, 1, (1000, 1)) * random.lognormal(0, 0.07, (1000, 90))
    pl.DataFrame(
        {
            "time": np.tile(np.datetime64("2026-01-05T00:00", "ms") + hour * 3_600_000, 1000),
            "cell": np.repeat([f"cell-{number}" for number in range(1000)], len(hour)),
            "calls": random.poisson(np.repeat(busyness, 24, axis=1) * pattern).ravel(),
        }
    ).write_csv(folder / "cells.csv", datetime_format="%Y-%m-%d %H:%M")
    usage = process(ours(f"forecast {folder / 'cells.csv'} --horizon 14d"))
    work = "Forecast 1,000 hourly cells from 90 days each"
    yield Row(work, f"{usage.seconds:.0f} s", "under 60 s", usage.seconds < 60)
    yield memory(work, usage, 2)


@with_data
def forecast_staffing(folder):
    """Staff each of the US bank's last 64 days for 80% in 20 s from its day-ahead forecast.

    The file has no handling times, so a call is taken to last 240 s. Each half-hour is judged by
    Erlang C, with the calls that came as its rate. An overloaded one answers no call in time.
    """
    history = history_of(BANK)
    series, starts = history.series[0], origins(history, ORIGINS, 1, SETTINGS)
    tried = list(trials(series, starts, 1, SETTINGS))
    came = np.array([trial.seen[0] for trial in tried])
    is_open = ~np.isnan(came)
    calls, load_cv = (
        np.array([getattr(trial.outlooks["forecast"], name)[0] for trial in tried])[is_open]
        for name in ("mean", "load_cv")
    )
    day, came = np.nonzero(is_open)[0], came[is_open]
    queue = {"interval": "30min", "service_time": 240, "within": 20}
    plans = {
        "the forecast alone": {"calls": calls},
        "the forecast and its load_cv": {"calls": calls, "load_cv": load_cv},
        "the calls that came": {"calls": came},
    }
    for name, traffic in plans.items():
        agents = tt.dimension("erlang-c", min_service_level=0.8, **traffic, **queue).servers
        reached = tt.erlang_c(servers=agents, calls=came, **queue).service_level
        daily = np.bincount(day, came * reached) / np.bincount(day, came)
        yield Row(
            f"Staff from {name}, {date_text(starts[0])} to {date_text(starts[-1])}",
            f"{np.average(reached, weights=came):.1%} in 20 s with {agents.sum() / 2:,.0f} hours; "
            f"{np.sum(daily >= 0.8)} of {ORIGINS} days reach 80%",
        )


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (forecast_errors, forecast_peers, forecast_cells, forecast_staffing)
}

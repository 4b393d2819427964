"""`forecast`: a history in; the profile to come, or the errors of past forecasts, out."""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any, Unpack

import numpy as np

from teletraffic.api import options as o
from teletraffic.api.call import Call, Data, Keywords, Names, Value
from teletraffic.api.command import Command
from teletraffic.api.forecast_output import (
    RESULTS,
    forecast_chart,
    forecast_headline,
    forecast_sheet,
    queue_names,
    score_chart,
    score_headline,
    score_sheet,
)
from teletraffic.api.history import read_history
from teletraffic.api.result import Result
from teletraffic.api.values import one_number
from teletraffic.core import parameters as p
from teletraffic.core.errors import InputError, quoted
from teletraffic.core.profile import DAY
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.forecasting import backtest as backtesting
from teletraffic.forecasting import forecast as forecasting
from teletraffic.forecasting.dates import WEEK, YEAR_DAYS, Span
from teletraffic.forecasting.history import arrange
from teletraffic.readers.options import COLUMN, READING, RECORDS, WIDE
from teletraffic.readers.special_dates import read_holidays, read_start

_HORIZON = Quantity(
    "horizon",
    Kind.DURATION,
    "How far ahead, such as 14d, 8w, 6mo or 2y. If left out: 14 days, or 12 weeks or months; with "
    "`backtest`, one.",
    above=True,
)
_START = Quantity(
    "start",
    Kind.TEXT,
    "The date, or date and time, from which to forecast. The history from then on is ignored.",
)
_INTERVAL = p.INTERVAL.but(
    help="Sum into longer intervals first, such as 1h, 1d, 1w or 1mo. Loads are averaged."
)
_LEVEL = Quantity(
    "level",
    Kind.PROBABILITY,
    "The share of the values to come that the band is to hold.",
    default=0.8,
    above=True,
)
_HOLIDAYS = Quantity(
    "holidays",
    Kind.TEXT,
    "Closed or special days: a country such as DE or US-NY, a file of dates, or dates.",
    repeats=True,
)
_WINDOW = Quantity(
    "window",
    Kind.DURATION,
    "Learn only from so much of the history, such as 100d. Closed days do not count.",
    above=True,
)
_BACKTEST = Quantity(
    "backtest",
    Kind.COUNT,
    "Print the errors of forecasts from each of the last N open days, weeks or months.",
    low=1,
)
_UNITS = {
    **dict.fromkeys(("d", "day"), Span(DAY)),
    **dict.fromkeys(("w", "wk", "week"), Span(WEEK)),
    **dict.fromkeys(("mo", "month"), Span(months=1)),
    **dict.fromkeys(("q", "quarter"), Span(months=3)),
    **dict.fromkeys(("y", "yr", "year"), Span(months=12)),
}


def forecast(
    *history: Data,
    horizon: Value = None,
    start: Any = None,
    interval: Value = None,
    level: Value = _LEVEL.default,
    holidays: Any = (),
    window: Value = None,
    backtest: int | None = None,
    group_by: Names = (),
    **keywords: Unpack[Keywords],
) -> Result:
    """The calls or the load to come in each open interval, with a band and `load_cv`.

    The history is a profile with dates, or call records. The result is a profile for `dimension`.
    With `backtest`, the rows are the errors that this and two simple rules would have made.
    """
    with Call(keywords) as call:
        ahead, step, recent = (
            None if raw is None else _span(quantity, raw)
            for quantity, raw in ((_HORIZON, horizon), (_INTERVAL, interval), (_WINDOW, window))
        )
        if (share := one_number(_LEVEL, level)) == 1:
            raise InputError("`level` is 100%, which no band holds; give less", quantity="level")
        origins = None if backtest is None else int(one_number(_BACKTEST, backtest))
        begins = None if start is None else read_start(start, call.reading)
        read = read_history(history, call, group_by, begins, step)
        past = arrange(read.rows, begins, step)
        period = Span(DAY) if past.grid.by_day else past.grid.step
        periods = 1 if origins else 14 if past.grid.by_day else 12
        ahead = ahead or Span(periods * period.seconds, periods * period.months)
        last = max(read.rows.seconds.max(), begins or 0) + ahead.about
        years = range(_year(read.rows.seconds.min()) - 1, min(_year(last) + 2, 2200))
        days = read_holidays(_items(holidays), years, call.reading)
        settings = forecasting.Settings(share, recent, days)
        if origins:
            with forecasting.one_thread():
                scores = backtesting.backtest(past, origins, ahead, settings)
            sheet = score_sheet(scores, read, share)
            return call.result(
                sheet, chart=partial(score_chart, sheet), headline=partial(score_headline, sheet)
            )
        found = forecasting.forecast(past, ahead, begins, settings, queue_names(read.queues))
        sheet = forecast_sheet(found, past, read, share, call.reading.timezone)
        return call.result(
            sheet,
            chart=partial(forecast_chart, found, past, read, share),
            headline=partial(forecast_headline, sheet),
        )


def _span(quantity: Quantity, raw: Value) -> Span:
    """A duration, which may also be in weeks, months, quarters or years."""
    text = str(raw).strip().lower()
    found = re.fullmatch(r"([1-9]\d{0,8})? ?([a-z]+?)s?", text)
    if found and found[2] in _UNITS:
        count, unit = int(found[1] or 1), _UNITS[found[2]]
        return Span(count * unit.seconds, count * unit.months)
    # Elsewhere a bare number is seconds and 12m is minutes, which nobody means by a horizon.
    unclear = re.fullmatch(r"[\d.]+ ?m?", text) and quantity is not _INTERVAL
    if unclear and (isinstance(raw, str) or raw < 3600):
        number = text.rstrip(" m")
        raise InputError(
            f"`{quantity.name}` is {quoted(raw)}: give a unit, as in {number}d, {number}w, "
            f"{number}mo or {number}min",
            quantity=quantity.name,
            value=raw,
        )
    return Span(one_number(quantity, raw))


def _year(seconds: float) -> int:
    return 1970 + int(np.floor(seconds / DAY / YEAR_DAYS))


def _items(raw: Any) -> Iterable[object]:
    if raw is None:
        return ()
    return raw if isinstance(raw, Iterable) and not isinstance(raw, str) else [raw]


COMMAND = Command(
    words=("forecast",),
    about="Each queue or cell is forecast apart, from intervals, days, weeks or months. Only open "
    "hours get rows. Closed days, outages and spikes in the history are left out, with a note. The "
    "result pipes into dimension, which staffs for its load_cv.",
    examples=(
        "forecast configs/generated-history.csv --horizon 1d",
        "teletraffic forecast configs/generated-history.csv --horizon 14d | teletraffic dimension "
        "erlang-c --profile - --min-service-level 80% --within 20s --summary",
        "forecast configs/generated-history.csv --interval 1w --horizon 4w --level 95%",
        "forecast configs/generated-history.csv --backtest 20",
    ),
    argument=Quantity(
        "history",
        Kind.FILE,
        "A profile with dates, or call records; - is standard input. Several are read as one.",
        repeats=True,
    ),
    sections={
        "Forecast": (_HORIZON, _START, _INTERVAL, _LEVEL, _HOLIDAYS, _WINDOW, _BACKTEST),
        "History": (
            o.GROUP_BY.but(help="Forecast each value of this column apart."),
            COLUMN,
            WIDE,
            *RECORDS,
            *READING,
            o.STRICT,
        ),
        "Output": (*o.OUTPUTS, o.PLOT),
    },
    function=forecast,
    results=RESULTS,
)

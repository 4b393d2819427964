"""Histories with known rates, from which the tests forecast."""

import numpy as np

from teletraffic.core import notes
from teletraffic.forecasting.dates import Span
from teletraffic.forecasting.forecast import Settings, forecast
from teletraffic.forecasting.history import Rows, arrange

DAY = 86_400
MONDAY = 20_458  # 5 January 2026
WEEKDAYS = np.array([1.3, 1.1, 1.0, 0.95, 0.9, 0, 0])
ALL_WEEK = np.array([1.3, 1.1, 1.0, 0.95, 0.9, 0.6, 0.5])


def rates(days=70, peak=100.0, week=WEEKDAYS, hours=(8, 18)):
    """Calls due in each half-hour of each day, from a Monday on."""
    hour = np.arange(48) / 2
    shape = (0.3 + 0.7 * np.exp(-(((hour - 11) / 3) ** 2))) * (hour >= hours[0]) * (hour < hours[1])
    return peak * np.outer(np.resize(week, days), shape)


def drawn(due, seed=1, day_cv=0.0):
    """Poisson counts, with NaN where nothing is due."""
    random = np.random.default_rng(seed)
    busyness = 1 + day_cv * random.standard_normal((len(due), 1))
    return np.where(due > 0, random.poisson(due * busyness), np.nan)


def rows_of(*queues, counts=True, service_time=None):
    values = np.stack(queues)
    queue, day, slot = np.nonzero(~np.isnan(values))
    seconds = (MONDAY + day) * DAY + slot * DAY / values.shape[2]
    times = None if service_time is None else service_time[day, slot]
    return Rows(seconds, queue, values[queue, day, slot], counts, times)


class Heard(notes.Listener):
    def __init__(self):
        self.text = ""

    def hear(self, note):
        self.text += note.text + "\n"


def run(rows, days=14, start=None, interval=None, horizon=None, names=(), **settings):
    """The forecast, checked for what must always hold, and its notes."""
    start = None if start is None else (MONDAY + start) * DAY
    with notes.listening(heard := Heard()):
        history = arrange(rows, start, interval)
        found = forecast(history, horizon or Span(days * DAY), start, Settings(**settings), names)
    assert np.isfinite([found.mean, found.low, found.high, found.load_cv]).all()
    assert ((found.low >= 0) & (found.low <= found.mean) & (found.mean <= found.high)).all()
    assert (found.mean > 0).all()
    return found, heard.text


def matrix(found, days, queue=0, column="mean"):
    """The forecast laid out like `rates`."""
    out, own = np.zeros(days * 48), found.queue == queue
    out[((found.seconds[own] - MONDAY * DAY) // 1800).astype(int)] = getattr(found, column)[own]
    return out.reshape(days, 48)


def error(found, due, first=56, queue=0):
    """The absolute error against the true rates from the day `first` on, as a share of them."""
    return np.abs(matrix(found, len(due), queue) - due)[first:].sum() / due[first:].sum()

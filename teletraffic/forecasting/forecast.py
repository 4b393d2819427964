"""The forecast of every queue of a history, as rows."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, counted
from teletraffic.core.profile import DAY
from teletraffic.forecasting.components import DAYS_FOR_A_SEASON
from teletraffic.forecasting.dates import Span, date_text
from teletraffic.forecasting.days import forecast_days
from teletraffic.forecasting.handling import forecast_service_time
from teletraffic.forecasting.history import History
from teletraffic.forecasting.periods import forecast_periods
from teletraffic.forecasting.series import Grid, Outlook, Remarks, Series, Topic
from teletraffic.forecasting.special_days import Holidays

LEAST_PERIODS = 5
"""A history needs so many days, weeks or months with traffic."""
_MOST_PERIODS = 800
"""How many of the latest periods are used at most."""
_DOUBTS = {Topic.HOURS_CHANGE, Topic.UNSEEN_HOLIDAYS, Topic.SHORT, Topic.FAR, Topic.STALE,
           Topic.NO_SEASON, Topic.NO_TRAFFIC, Topic.NO_SERVICE_TIME}  # fmt: skip
_QUEUES_NAMED = 3
_SEASON_MATTERS = 62  # days ahead


@dataclass(frozen=True)
class Settings:
    level: float = 0.8
    """The share of the values to come that the band is to hold."""
    window: Span | None = None
    """How much of the history to learn from. Only days with traffic count."""
    holidays: Holidays = field(default_factory=dict)


@dataclass(frozen=True)
class Forecast:
    """A row for each open interval, queue by queue."""

    queue: Array
    seconds: Array
    interval: Array
    mean: Array
    low: Array
    high: Array
    load_cv: Array
    service_time: Array | None


def periods_in(span: Span, grid: Grid) -> int:
    """How many days, weeks or months of the grid make up the span; at least one."""
    return max(int(np.ceil(span.about / max(grid.step.about, DAY) - 0.05)), 1)


def learned_from(series: Series, settings: Settings) -> Series:
    window = periods_in(settings.window, series.grid) if settings.window else _MOST_PERIODS
    return series.latest(min(window, _MOST_PERIODS))


def forecast_series(series: Series, last: int, settings: Settings) -> Outlook:
    """Forecast through the period `last`. A whole period of the series must have had traffic."""
    if series.grid.by_day:
        return forecast_days(series, last, settings.level, settings.holidays)
    return forecast_periods(series, last, settings.level)


def one_thread() -> AbstractContextManager[object]:
    """The matrices are so small that more threads only get in each other's way."""
    import scipy.linalg  # noqa: F401  (a library must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")


def active_periods(history: History) -> Array:
    """The whole periods in which any queue had traffic."""
    each = [series.periods[series.active] for series in history.series.values()]
    active = np.unique(np.concatenate(each)) if each else np.array([], dtype=int)
    return active[active < history.end // history.grid.slots]


def check_history(history: History, settings: Settings) -> None:
    if history.grid.step.about < 60:
        raise InputError("the intervals are shorter than a minute; sum them with `interval`")
    noun, found = history.grid.noun, len(active_periods(history))
    if found < LEAST_PERIODS:
        raise InputError(
            f"the history is too short: it has {counted(found, 'whole ' + noun)} with traffic, "
            f"and a forecast needs at least {LEAST_PERIODS}"
        )
    if settings.holidays and not history.grid.by_day:
        notes.warn(
            f"`holidays` are not used in a forecast of {noun}s; to allow for them, forecast days "
            "and add those up"
        )
    if settings.window and periods_in(settings.window, history.grid) < LEAST_PERIODS:
        raise InputError(
            f"`window` is too short: a forecast needs at least {LEAST_PERIODS} {noun}s",
            quantity="window",
        )


def forecast(
    history: History,
    horizon: Span,
    start: float | None = None,
    settings: Settings = Settings(),
    names: Sequence[str] = (),
) -> Forecast:
    """Forecast each queue for `horizon` from `start`. Notes call the queues by their `names`."""
    check_history(history, settings)
    grid = history.grid
    first = history.end if start is None else max(int(grid.cell(start)), history.end)
    # Without a start, a horizon that falls on closed days moves on to the next open one.
    for _ in range(14 if start is None and grid.by_day else 1):
        with one_thread():
            found, remarks = _forecast_cells(history, _cells(history, first, horizon), settings)
        if found:
            break
        first = (first // grid.slots + 1) * grid.slots
    tell(remarks, names)
    if not found:
        raise InputError(
            "every queue is closed throughout the forecast; give a longer `horizon` or another "
            "`start`"
        )
    columns = {name: [getattr(part, name) for part in found] for name in vars(found[0])}
    service_times = columns.pop("service_time")
    joined = {name: np.concatenate(parts) for name, parts in columns.items()}
    return Forecast(**joined, service_time=_service_times(service_times, columns["mean"]))


def _cells(history: History, first: int, horizon: Span) -> Array:
    grid = history.grid
    ahead = (first - history.end) / grid.slots + horizon.about / max(grid.step.about, DAY)
    limits.FORECAST_PERIODS.check(ahead, "give a shorter `horizon` or an earlier `start`")
    if grid.by_day:
        end = grid.cell_from(horizon.after(float(grid.start(first))))
    else:
        end = first + periods_in(horizon, grid)
    limits.ROWS.check((end - first) * len(history.series), "give a shorter `horizon`")
    return np.arange(first, end)


def _forecast_cells(
    history: History, cells: Array, settings: Settings
) -> tuple[list[Forecast], dict[int, Remarks]]:
    grid, found = history.grid, []
    remarks: dict[int, Remarks] = defaultdict(dict)
    active, last = active_periods(history), int(cells[-1]) // grid.slots
    for done, (queue, whole) in enumerate(history.series.items()):
        notes.progress("forecasting", done, len(history.series))
        own = np.intersect1d(whole.periods[whole.active], active)
        if not len(own):
            remarks[queue][Topic.NO_TRAFFIC] = (
                f"no whole {grid.noun} had traffic, so it has no rows"
            )
            continue
        series = learned_from(whole, settings)
        outlook = forecast_series(series, last, settings)
        remarks[queue] = _on_extent(series, own, active, last) | outlook.remarks
        rows = cells - outlook.first * grid.slots
        rows = rows[outlook.mean.ravel()[rows] > 0]
        if len(rows):
            part = _rows(queue, series, outlook, rows)
            if queue in history.covered:
                part = replace(part, interval=history.covered[queue][rows % grid.slots])
            if series.service_time is not None and part.service_time is None:
                remarks[queue][Topic.NO_SERVICE_TIME] = "the history has no handling time for it"
            found.append(part)
    notes.finished()
    return found, remarks


def _rows(queue: int, series: Series, outlook: Outlook, rows: Array) -> Forecast:
    grid = series.grid
    cells = outlook.first * grid.slots + rows
    times = forecast_service_time(series, outlook.first + np.arange(len(outlook.mean)))
    return Forecast(
        np.full(len(rows), queue),
        grid.start(cells),
        grid.start(cells + 1) - grid.start(cells),
        outlook.mean.ravel()[rows],
        outlook.low.ravel()[rows],
        outlook.high.ravel()[rows],
        np.minimum(outlook.load_cv.ravel()[rows], 1.0),
        None if times is None else times.ravel()[rows],
    )


def _service_times(parts: list[Array | None], means: list[Array]) -> Array | None:
    """A queue without handling times of its own gets the mean of the others."""
    known = [part.mean() for part in parts if part is not None]
    if not known:
        return None
    return np.concatenate(
        [np.full(len(m), np.mean(known)) if part is None else part for part, m in zip(parts, means)]
    )


def _on_extent(series: Series, own: Array, active: Array, last: int) -> Remarks:
    """What to say of a queue that had traffic in the periods `own`, out of all `active` ones."""
    grid, remarks = series.grid, {}
    usual_gap = max(np.median(np.diff(own)), 1) if len(own) > 1 else 1
    if np.sum(active < own[0]) >= 5 * usual_gap:
        remarks[Topic.LATE_START] = (
            f"its traffic starts on {date_text(grid.day(own)[0])}; the time before is left out"
        )
    if np.sum(active > own[-1]) >= 5 * usual_gap:
        remarks[Topic.STALE] = (
            f"it has had no traffic since {date_text(grid.day(own)[-1])}, but is forecast as if "
            "it went on"
        )
    if last - own[-1] > max(own[-1] - series.first + 1, 14 * grid.by_day):
        remarks[Topic.FAR] = "the forecast reaches further ahead than its history goes back"
    first_day, latest_day, final_day = grid.day(np.array([series.first, own[-1], last]))
    if latest_day - first_day < DAYS_FOR_A_SEASON and final_day - latest_day > _SEASON_MATTERS:
        remarks[Topic.NO_SEASON] = (
            "with less than 15 months of history, a yearly season may be taken for a trend or a "
            "lasting change, which matters this far ahead; compare with the same time last year"
        )
    return remarks


def tell(remarks: dict[int, Remarks], names: Sequence[str]) -> None:
    """Pass on the remarks. What holds for every queue is said once."""
    for topic in Topic:
        say = notes.warn if topic in _DOUBTS else notes.note
        texts = {queue: own[topic] for queue, own in remarks.items() if topic in own}
        if not names or (len(texts) == len(remarks) > 1 and len(set(texts.values())) == 1):
            for text in dict.fromkeys(texts.values()):
                say(text)
            continue
        for place, (queue, text) in enumerate(list(texts.items())[:_QUEUES_NAMED], 1):
            others = len(texts) - _QUEUES_NAMED if place == _QUEUES_NAMED else 0
            ending = f" (and the like in {counted(others, 'more queue')})" if others else ""
            say(f"{names[queue]}: {text}{ending}")

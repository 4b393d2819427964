"""Labels for the rows of a sheet: a column's cells, or the date, week, month, weekday or hour."""

import datetime
from collections.abc import Callable

import numpy as np

from teletraffic.core import notes
from teletraffic.core.errors import InputError
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.core.quantity import Kind
from teletraffic.report.sheet import Column, Key, Role, Sheet

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_OF_A_DAY: dict[str, Callable[[datetime.date], str]] = {
    "date": datetime.date.isoformat,
    "week": lambda day: "{}-W{:02}".format(*day.isocalendar()),
    "month": lambda day: day.isoformat()[:7],
    "weekday": lambda day: WEEKDAYS[day.weekday()],
}
PERIODS = (*_OF_A_DAY, "day", "hour")
_CLOCK = r"[T, ]*[0-9]{1,2}:[0-9]{2}.*$"


def date_of(day: float) -> datetime.date:
    """The date that is so many days after the first of January 1970."""
    return datetime.date(1970, 1, 1) + datetime.timedelta(days=int(day))


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds) % 86_400, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def _labelled(name: str, units: np.ndarray, text: Callable[[float], str]) -> Column:
    import polars as pl

    distinct, inverse = np.unique(units, return_inverse=True)
    texts = pl.Series([text(unit) for unit in distinct], dtype=pl.String)
    return Column(name, texts[inverse], Kind.TEXT, Role.FILE, Key.TIME)


def time_of_day(time: TimeAxis) -> Column:
    return _labelled("time", time.seconds % DAY, clock_text)


def label_column(sheet: Sheet, name: str, option: str) -> Column:
    """The column that `option` names. The file's own column wins over the calendar's word."""
    word = name.strip().lower()
    own = [column for column in sheet.columns if column.role is Role.FILE]
    for header in (word, f"{word}_input"):  # a result may have taken the column's name
        for column in own:
            if column.name.strip().lower() == header:
                return column
    if word.isdigit() and 1 <= int(word) <= len(own):
        return own[int(word) - 1]
    if word == "queue" and (queues := sheet.keyed(Key.QUEUE)):
        return queues[0]
    if word not in PERIODS:
        return sheet.find(name, option)
    word = "date" if word == "day" else word
    time, stamps = sheet.time, [column for column in sheet.keyed(Key.TIME) if column.typed]
    if word == "date" and len(stamps) == 1:  # as the file spells it, where that can be told
        dates = stamps[0].values.str.replace(_CLOCK, "")
        if ((dates != "") & (dates != stamps[0].values)).all():
            return Column(word, dates, Kind.TEXT, Role.FILE, Key.TIME)
    if word == "hour" and time:
        return _labelled(word, time.seconds % DAY // 3600 * 3600, clock_text)
    if word == "date" and time and not time.dated:
        notes.warn(f"`{option}` is date, but the rows have no dates; they are taken as one day")
        return _labelled(word, np.zeros(len(sheet)), lambda _: "")
    if time is None or not time.dated:
        lacks = "times" if word == "hour" else "dates"
        raise InputError(f"`{option}` is {word}, but the rows have no {lacks}", quantity=option)
    return _labelled(word, time.seconds // DAY, lambda day: _OF_A_DAY[word](date_of(day)))


def calendar_order(labels: Column) -> np.ndarray | None:
    """For weekdays and hours, a rank for each row that puts them in the order of the calendar."""
    if labels.key is not Key.TIME or labels.name not in ("weekday", "hour"):
        return None
    cells = labels.cells()
    if labels.name == "weekday":
        return np.array([WEEKDAYS.index(c) for c in cells]) if set(cells) <= set(WEEKDAYS) else None
    return np.array(cells) if all(len(cell) == 5 for cell in cells) else None

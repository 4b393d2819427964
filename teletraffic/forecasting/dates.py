"""Calendar arithmetic on day numbers, which count from 1 January 1970."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import listing
from teletraffic.core.profile import DAY

WEEK = 7 * DAY
YEAR_DAYS = 365.25
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SATURDAY, SUNDAY = 5, 6


@dataclass(frozen=True)
class Span:
    """A length of time: either seconds or calendar months."""

    seconds: float = 0.0
    months: int = 0

    @property
    def about(self) -> float:
        """The length in seconds, with months of average length."""
        return self.seconds + self.months * YEAR_DAYS / 12 * DAY

    def after(self, moment: float, times: int = 1) -> float:
        """The moment that lies `times` such spans later."""
        day = moment // DAY
        month = month_of(day)
        shift = first_day_of(month + times * self.months) - first_day_of(month)
        return float(moment + shift * DAY + times * self.seconds)


def weekday_of(days: Any) -> Array:
    """0 for Monday to 6 for Sunday."""
    return (np.asarray(days, dtype=np.int64) + 3) % 7


def month_of(days: Any) -> Array:
    """Months since January 1970."""
    dates = np.asarray(days, dtype=np.int64).astype("datetime64[D]")
    return dates.astype("datetime64[M]").astype(np.int64)


def first_day_of(months: Any) -> Array:
    firsts = np.asarray(months, dtype=np.int64).astype("datetime64[M]")
    return firsts.astype("datetime64[D]").astype(np.int64)


def part_of_month(days: Array) -> Array:
    """How much of its month has passed when each day begins."""
    month = month_of(days)
    first = first_day_of(month)
    return (days - first) / (first_day_of(month + 1) - first)


def date_text(day: float) -> str:
    return str(np.datetime64(int(day), "D"))


def dates_text(days: Array) -> str:
    shown = listing(map(date_text, days[:4]))
    return shown if len(days) <= 4 else f"{shown} and {len(days) - 4:,} more"


def clock_text(seconds: float) -> str:
    return f"{int(seconds // 3600):02}:{int(seconds % 3600 // 60):02}"

"""What the level of a series may be made of, each as a covariance between periods."""

from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.forecasting.dates import YEAR_DAYS, part_of_month

FREE = 1e4
"""The prior variance, over that of the noise, of an effect that the data alone decide."""
WEIGHTS = {
    "trend": (0.0, 30.0, 3e3, 3e5),
    "summer": (0.0, 1.0, 10.0, 300.0),
    "year": (0.0, 1.0, 10.0, 300.0),
    "date": (0.0, 2.0, 20.0, 300.0),
    "length": (0.0, FREE),
    "spell": (0.5, 0.1, 2.0, 8.0),
    "wave": (0.3, 0.0, 2.0, 10.0),
    "drift": (0.002, 0.05, 0.5),
    "month": (0.0, 0.3, 1.5),
    "weekday": (0.0, 0.5),
    "bend": (0.0, 300.0, 3e4),
}
"""The weights to try for each component: the usual one, then the others in rising order."""
REGULAR = ("trend", "summer", "year", "date", "length", "bend")
"""The components that follow the calendar or a smooth curve."""
DAYS_FOR_A_SEASON = 1.2 * YEAR_DAYS
"""A shorter history shows no more of the seasons than one smooth wave."""
RIVALS = ("trend", "summer", "bend")
"""Those that can stand in for each other, as half a yearly wave can for a trend."""
LASTING = ("trend", "drift", "bend")
"""Those that never fade."""


@dataclass(frozen=True)
class Periods:
    """What is known of each period in advance: those of the history, and then those to come."""

    number: Array
    day: Array
    kind: Array
    """Periods of one kind, such as Mondays, have a level of their own."""
    noise: Array
    """The variance of each period's own noise, relative to the others."""
    reopens: Array
    """It follows a day on which the queue was closed out of turn."""
    length: Array
    """The logarithm of its length over the usual one."""


def components(periods: Periods, count: int, freedom: int) -> list[str]:
    """The components that a history of the first `count` periods can show."""
    last = count - 1
    days = periods.day[last] - periods.day[0]
    spacing = days / max(periods.number[last] - periods.number[0], 1)
    possible = {
        "trend": freedom >= 3 and days >= 20,
        "summer": days >= 0.8 * YEAR_DAYS,
        "year": days >= DAYS_FOR_A_SEASON,
        "length": bool(periods.length.any()),
        "month": spacing == 1 and days >= 45,
        "weekday": spacing == 1 and days >= 45,
        "bend": days >= 0.8 * YEAR_DAYS,
        "date": days >= DAYS_FOR_A_SEASON,
    }
    return [name for name in WEIGHTS if possible.get(name, True)]


def curves(periods: Periods, count: int) -> dict[str, list[Array]]:
    """The components that are multiples of a few curves: a straight line, and a wave a year."""
    time, angle = periods.number - periods.number[0], 2 * np.pi * periods.day / YEAR_DAYS
    return {
        "trend": [time / max(time[count - 1], 1) - 0.5],
        "summer": [np.cos(angle), np.sin(angle)],
    }


def kernel(periods: Periods, count: int, name: str, rows: Array, columns: Array) -> Array:
    """The covariance that a component gives to pairs of periods."""
    time = (periods.number - periods.number[0]).astype(float)
    one, other, span = time[rows], time[columns], max(time[count - 1], 1)
    match name:
        case "trend" | "summer":
            return np.sum(
                [curve[rows] * curve[columns] for curve in curves(periods, count)[name]], 0
            )
        case "bend":  # a slope that wanders: an integrated random walk
            early, late = np.minimum(one, other) / span, np.maximum(one, other) / span
            return early**2 * (3 * late - early) / 6
        case "drift":  # a random walk
            return np.minimum(one, other)
        case "spell":  # a few busy or quiet periods in a row: AR(1)
            return np.exp(-np.minimum(np.abs(one - other) / 3, 30))
        case "wave":  # the same over some twenty periods
            return np.exp(-np.minimum(np.abs(one - other) / 20, 30))
        case "weekday":  # a weekday's own level, which changes over a month or two
            alike = periods.kind[rows] == periods.kind[columns]
            return alike * np.exp(-np.abs(one - other) / 45)
        case "month":  # bills and pay days
            return _cycle(part_of_month(periods.day), rows, columns, 3 / 30)
        case "year":  # the seasons in detail
            return _cycle(periods.day / YEAR_DAYS, rows, columns, 30 / YEAR_DAYS)
        case "date":  # the days around a yearly event
            return _cycle(periods.day / YEAR_DAYS, rows, columns, 4 / YEAR_DAYS)
        case _:  # a long month has more calls
            return periods.length[rows] * periods.length[columns]


def _cycle(turns: Array, rows: Array, columns: Array, width: float) -> Array:
    """A periodic kernel: points are alike if they lie within `width` turns of the same phase."""
    cos, sin = np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)
    closeness = cos[rows] * cos[columns] + sin[rows] * sin[columns] - 1
    return np.exp(np.maximum(closeness / (2 * np.pi * width) ** 2, -30))

"""When each row of a profile is, how long it lasts, and which queue it belongs to."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError
from teletraffic.core.profile import TimeAxis
from teletraffic.readers.columns import intervals
from teletraffic.readers.stamp_columns import Moments


@dataclass(frozen=True)
class Timing:
    time: TimeAxis | None = None
    interval: Array | None = None
    """If it had to be read off the stamps."""
    follows: Array | None = None
    """If it is asked for: the row before each in its queue, or -1 after a gap."""

    def only(self, good: Array) -> "Timing":
        if good.all():
            return self
        follows = None
        if self.follows is not None:
            new_rows = np.append(np.where(good, np.cumsum(good) - 1, -1), -1)
            follows = new_rows[self.follows[good]]
        interval = None if self.interval is None else self.interval[good]
        return Timing(self.time.take(good) if self.time else None, interval, follows)


def repeats(seconds: Array, queues: Array) -> bool:
    """Whether more than a few rows have the time of another row of their queue."""
    if (np.diff(seconds) > 0).all():
        return False
    pairs = pl.DataFrame({"queue": queues, "time": seconds})
    return pairs.is_duplicated().sum() > 0.05 * len(seconds)


def queue_codes(
    hashes: dict[int, Array], named: list[int], seconds: Array
) -> tuple[Array, list[int]]:
    """A code for each row's queue, and the columns that tell queues apart.

    Those are the columns that are `named` as queues, and while times repeat, further columns of
    which `hashes` holds the labels.
    """
    codes, used = np.zeros(len(seconds), dtype=np.uint64), []
    for index in [*named, *(index for index in hashes if index not in named)]:
        if index not in named and not repeats(seconds, codes):
            break
        codes = codes * np.uint64(1_000_003) + hashes[index]
        used.append(index)
    return codes, used


def need_own_stamps(seconds: Array, queues: Array, unit: str) -> None:
    """Rows of one date or hour may be parts of it, in a form that was not taken for a time."""
    if repeats(seconds, queues):
        raise InputError(
            f"several rows have the same {unit}, so it does not tell the interval. Give "
            '`interval`, or if the rows are different queues, `column` queue="HEADER"',
            quantity="interval",
        )


def _one(moments: Moments, queues: Array, interval: Array | float | None, order: bool) -> Timing:
    time = moments.time
    if not time.dated:
        time = replace(time, seconds=intervals.timeline(time.seconds, queues))
    read = intervals.lengths(moments, queues) if interval is None else None
    length = np.broadcast_to(np.asarray(read if interval is None else interval), len(queues))
    return Timing(time, read, intervals.follows(time.steady, queues, length) if order else None)


def agreed(
    readings: list[Moments], queues: Array, interval: Array | float | None, order: bool
) -> Timing | None:
    """The timing, if every reading of the dates gives the same. `interval` is None if unknown."""
    found, errors = [], []
    for moments in readings:
        try:
            found.append(_one(moments, queues, interval, order))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    decisive: list[list[Any]] = [[timing.interval, timing.follows] for timing in found]
    same = len(found) == 1 or all(map(np.array_equal, decisive[0], decisive[-1]))
    return found[0] if same and not errors else None

"""When each row of a profile is, how long it lasts, and which queue it belongs to."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, listing
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.readers.cells.table import Table
from teletraffic.readers.columns import intervals
from teletraffic.readers.stamps import Moments, sample_seconds


@dataclass(frozen=True)
class Timing:
    seconds: Array | None = None
    """Rises with time within each queue."""
    offset: float | None = None
    """If there is one, the seconds are in UTC."""
    interval: Array | None = None
    """If it had to be read off the stamps."""
    follows: Array | None = None
    """If it is asked for: the row before each in its queue, or -1 after a gap."""

    def only(self, good: Array) -> "Timing":
        seconds, interval, follows = (
            None if values is None else values[good]
            for values in (self.seconds, self.interval, self.follows)
        )
        if follows is not None:
            follows = np.append(np.where(good, np.cumsum(good) - 1, -1), -1)[follows]
        return replace(self, seconds=seconds, interval=interval, follows=follows)


def _repeat(seconds: Array, queues: Array) -> bool:
    pairs = pl.DataFrame({"queue": queues, "time": seconds})
    return pairs.is_duplicated().sum() > 0.05 * len(seconds)


def queue_codes(named: list[Array], others: list[Array], seconds: Array) -> tuple[Array, int]:
    """A code for each row's queue, from hashes of its labels, and how many labels were used.

    `others` count only if stamps repeat.
    """
    codes = np.zeros(len(seconds), dtype=np.uint64)
    for index, hashes in enumerate([*named, *others]):
        if index >= len(named) and not _repeat(seconds, codes):
            return codes, index
        codes = codes * np.uint64(1_000_003) + hashes
    return codes, len(named) + len(others)


def need_own_stamps(seconds: Array, queues: Array, unit: str) -> None:
    """Rows of one date or hour may be parts of it, in a form that was not taken for a time."""
    if _repeat(seconds, queues):
        raise InputError(
            f"several rows have the same {unit}, so it does not tell the interval. Give "
            '`interval`, or if the rows are different queues, `column` queue="HEADER"'
        )


def _one(moments: Moments, queues: Array, interval: Array | float | None, order: bool) -> Timing:
    seconds = intervals.timeline(moments, queues)
    read = intervals.lengths(moments, queues) if interval is None else None
    length = np.broadcast_to(np.asarray(read if interval is None else interval), len(queues))
    follows = intervals.follows(seconds, queues, length) if order else None
    return Timing(seconds, moments.offset, read, follows)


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
    return None if errors or not all(map(np.array_equal, decisive[0], decisive[-1])) else found[0]


def check_interval(
    table: Table, times: list[int], queues: list[int], interval: float, order: str | None
) -> None:
    """Warn if the first rows' stamps contradict an interval that is given."""
    seconds = sample_seconds(table.sample(), times, date_order=order)
    codes = queue_codes([table.sample()[str(i)].hash().to_numpy() for i in queues], [], seconds)[0]
    if step := intervals.other_step(seconds, codes, interval):
        given, found = (readable(Kind.DURATION, length) for length in (interval, step))
        notes.warn(
            f"{table.name}: the rows are {found} apart, but the calls of each are taken to arrive "
            f"in the `interval` of {given}"
        )


def tell_interval(file: str, interval: Array) -> None:
    steps = np.unique(interval[:100_000])
    shown = listing(readable(Kind.DURATION, step) for step in steps[~np.isnan(steps)])
    notes.note(f"{file}: the time stamps give an interval of {shown}")

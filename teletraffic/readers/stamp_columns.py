"""Columns of dates and times of day, as one time axis."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.clock import Clock
from teletraffic.core.errors import InputError, Place, quoted
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.readers import stamps
from teletraffic.readers.cells.table import Table, by_unique
from teletraffic.readers.stamps import NAN

_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d(:\d\d(\.\d+)?)?(Z?)", re.ASCII)
_EPOCH = re.compile(r"\d{9,10}(\.\d+)?|\d{12,13}(\.\d+)?|\d{16}|\d{19}", re.ASCII)
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d([0-5]\d){1,2}", re.ASCII)


@dataclass
class _Read:
    """Seconds on the clock if the day comes first and if the month does; NaN where unreadable."""

    day_first: Array
    month_first: Array
    offset: Array | None = None
    length: Array | None = None
    epoch: bool = False


def _in_one_form(cells: pl.Series) -> _Read | None:
    """The cells that have the form of the first, if Polars can read that form."""
    first = next((text for text in cells.head(50) if text), "")
    if _COMPACT.fullmatch(first):
        form = "%Y%m%d%H%M%S" if len(first) == 14 else "%Y%m%d%H%M"
    elif iso := _ISO.fullmatch(first):
        seconds = ":%S%.f" if iso[3] else ":%S" if iso[2] else ""
        form = f"%Y-%m-%d{iso[1]}%H:%M{seconds}{iso[4]}"
    elif _EPOCH.fullmatch(first):
        count = cells.cast(pl.Float64, strict=False).to_numpy()
        per_second = np.select([count > 1e17, count > 1e14, count > 1e11], [1e9, 1e6, 1e3], 1.0)
        found = np.where((count > 0) & (count < 1e19), count / per_second, NAN)
        return _Read(found, found, epoch=True)
    else:
        return None
    moments = cells.str.to_datetime(form, time_unit="us", strict=False, cache=False)
    found = moments.dt.epoch("us").cast(pl.Float64).to_numpy() / 1e6
    return _Read(found, found, np.zeros(len(cells)) if form.endswith("Z") else None)


def _read(cells: pl.Series) -> _Read:
    quick = _in_one_form(cells)
    todo = (cells != "").to_numpy()
    if quick:
        todo = todo & np.isnan(quick.day_first)
        if quick.epoch or not todo.any():
            return quick
    out = np.full((4, len(cells)), NAN).T
    if quick:
        out[:, 0] = out[:, 1] = quick.day_first
        out[:, 2] = NAN if quick.offset is None else quick.offset
    # A web server writes 10/Oct/2026:13:55, and some programs put the year last.
    texts = cells.filter(todo).str.replace(r"(/[0-9]{4}):", "$1 ")
    texts = texts.str.replace(r"^(\D+ [0-9]{1,2}) ([0-9:]{8}\D*) ([0-9]{4})$", "$1 $3 $2")
    parts = texts.str.extract_groups(r"(?s)^(.*?)([0-9]{1,2}:[0-9]{2}.*)?$").struct
    dates, clocks = parts.field("1").fill_null(""), parts.field("2").fill_null("")
    timed, dated = (clocks != "").to_numpy(), bool((dates != "").any())
    rows = np.flatnonzero(todo)
    if timed.any():
        clock = by_unique(clocks.filter(timed), lambda text: stamps.read_clock(text, dated))
        days = by_unique(dates.filter(timed), stamps.date_or_weekday)
        out[rows[timed], :2] = days * DAY + clock[:, :1]
        out[rows[timed], 2:] = clock[:, 1:]
    if not timed.all():
        out[rows[~timed]] = by_unique(dates.filter(~timed), stamps.without_colon)
    offset, length = (None if np.isnan(out[:, i]).all() else out[:, i].copy() for i in (2, 3))
    return _Read(out[:, 0].copy(), out[:, 1].copy(), offset, length)


def _read_elapsed(cells: pl.Series) -> _Read:
    seconds = cells.cast(pl.Float64, strict=False).to_numpy()
    seconds = np.where((seconds >= 0) & (seconds < 1e11), seconds, NAN)
    return _Read(seconds, seconds)


def are_elapsed(cells: pl.Series) -> bool:
    """Whether cells are small plain numbers, and not such as 990201, 0830 or 46027.3542."""
    numbers = cells.cast(pl.Float64, strict=False).to_numpy()
    if not (numbers < 1e8).all() or cells.str.contains("^0[0-9]").any():
        return False
    serial = numbers.min() > 30_000 and numbers.max() < 60_000 and np.ptp(numbers) < 400
    if serial and cells.str.contains(r"\.\d{4}").any():  # a spreadsheet's days
        return False
    return any(np.isnan(stamps.read_date(text)[0]) for text in cells)


def classify(cells: pl.Series) -> str | None:
    """Whether most of some cells are a "stamp", a "date" or a "clock" time, or none of them."""
    cells = cells.filter(cells != "")
    if not len(cells):
        return None
    read = _read(cells)
    seconds = np.fmax(read.day_first, read.month_first)
    known = seconds[~np.isnan(seconds)]
    if len(known) < 0.5 * len(cells):
        return None
    if np.median(known) <= 7 * DAY:
        return "clock"
    return "stamp" if (known % DAY).any() else "date"


def unreadable_time(text: str) -> str:
    return f"the time {quoted(text)} or its date is not readable; write it like 2026-03-02 08:30"


@dataclass(frozen=True)
class Moments:
    time: TimeAxis
    """NaN where a cell is unreadable."""
    length: Array | None = None
    """The length of each range such as 08:00-08:30."""

    def until(self, ends: "Moments") -> "Moments":
        """With each row's length, if the ends give one for every row."""
        start, end = self.time.utc, ends.time.utc
        length = stamps.clock_length(start, end)
        if self.time.dated and ends.time.dated:  # whole days, which may end at 23:59:59
            length = length + DAY * np.round((end - start - length) / DAY)
        return replace(self, length=length) if (length[~np.isnan(start)] > 0).all() else self

    def take(self, rows: Array) -> "Moments":
        return Moments(self.time.take(rows), None if self.length is None else self.length[rows])


class Stamps:
    """Collects one column of stamps, or a column of dates and one of times, chunk by chunk."""

    def __init__(self, indices: list[int], elapsed: bool = False) -> None:
        """With `elapsed`, the cells are plain seconds since some start."""
        self.indices, self.elapsed = indices, elapsed
        self._parts: list[_Read] = []
        self._open: str | None = None

    @property
    def epoch(self) -> bool:
        return any(part.epoch for part in self._parts)

    @property
    def is_absolute(self) -> bool:
        """Whether the cells say what time it was in UTC."""
        return any(part.epoch or part.offset is not None for part in self._parts)

    def culprit(self, table: Table, unreadable: Array) -> int:
        """The column to blame for times that are unreadable: the date's, or the time of day's."""
        if len(self.indices) > 1 and unreadable.any():
            for chunk in table.chunks(self.indices):
                dates = chunk[str(self.indices[0])]
                read = _read(dates.filter(chunk[str(self.indices[-1])] != ""))
                if np.isnan(np.fmax(read.day_first, read.month_first)).any():
                    return self.indices[0]
        return self.indices[-1]

    def add(self, chunk: pl.DataFrame) -> None:
        if not chunk.height:
            return
        read = (_read_elapsed if self.elapsed else _read)(chunk[str(self.indices[0])])
        for index in self.indices[1:]:
            # A database writes a date with a time of midnight, and a time with a day in 1899.
            clock = _read(chunk[str(index)])
            time = np.where(abs(clock.day_first) > 7 * DAY, clock.day_first % DAY, clock.day_first)
            offset = read.offset if clock.offset is None else clock.offset
            read = _Read(read.day_first + time, read.month_first + time, offset, clock.length)
        same = read.day_first is read.month_first
        if same or np.array_equal(read.day_first, read.month_first, equal_nan=True):
            read.month_first = read.day_first
        elif self._open is None:
            differs = np.nan_to_num(read.day_first) != np.nan_to_num(read.month_first)
            self._open = chunk[str(self.indices[0])][int(np.argmax(differs))]
        self._parts.append(read)

    def _joined(self, name: str) -> Array | None:
        parts = [(getattr(part, name), len(part.day_first)) for part in self._parts]
        if all(values is None for values, _ in parts):
            return None
        return np.concatenate([np.full(size, NAN) if v is None else v for v, size in parts])

    def readings(self, date_order: str | None = None) -> list[Moments]:
        """The one reading of the column, or two if it stays open whether day or month is first.

        Of two, the one whose dates lie closer together comes first.
        """
        orders = {"dmy": "day_first", "mdy": "month_first"}
        names = [orders[date_order or "dmy"]] if date_order or not self._open else orders.values()
        found = [np.concatenate([getattr(part, name) for part in self._parts]) for name in names]
        unread = [int(np.isnan(seconds).sum()) for seconds in found]
        found = [seconds for seconds, count in zip(found, unread) if count == min(unread)]
        if len(found) > 1 and min(unread) < len(found[0]):
            found.sort(key=lambda seconds: np.nanmax(seconds) - np.nanmin(seconds))
        offset, length = self._joined("offset"), self._joined("length")
        if offset is not None:  # a row without an offset has that of the row before
            offset = pl.Series(offset).fill_nan(None).forward_fill().backward_fill().to_numpy()
        dated = bool((found[0] > 7 * DAY).any())
        return [
            Moments(TimeAxis(seconds, dated, offset, len(found) > 1, length is not None), length)
            for seconds in found
        ]

    def question(self, file: str) -> InputError:
        return InputError(
            f"a date such as {quoted(self._open)} may have the day or the month first, and "
            "that changes the result. Give `date_order` dmy or `date_order` mdy",
            quantity="date_order",
            value=self._open,
            place=Place(file),
        )

    def localised(
        self, time: TimeAxis, zone: str | None, file: str, queues: Array | None = None
    ) -> TimeAxis:
        """The times on the clock of the zone. Given `queues`, no queue has a time twice."""
        if zone is None:
            if self.epoch:
                notes.note(f"{file}: seconds since 1970 are shown in UTC; see `timezone`")
            return _on_one_clock(time, file)
        clock = Clock.of_zone(zone, time.seconds)
        if not time.dated:
            notes.note(f"{file}: the times have no dates, so `timezone` does not change them")
            return time
        if self.epoch or time.offset is not None:
            offset = clock.offset_at(time.utc)
            return replace(time, seconds=time.utc + offset, offset=offset, zone=zone)
        return replace(time, offset=_offsets_of(time.seconds, clock, queues), zone=zone)


def _offsets_of(local: Array, clock: Clock, queues: Array | None) -> Array:
    """When the clocks go back, an hour comes twice; the order of the rows tells the two apart."""
    offset, later = clock.offset_of(local), clock.offset_of(local, second=True)
    twice = np.flatnonzero(offset != later)
    if len(twice):
        backwards = local[0] > local[-1]
        twice = twice[::-1] if backwards else twice
        rows = pl.DataFrame({"time": local[twice], "night": local[twice] // DAY})
        if queues is None:
            again = (pl.col("time").diff().fill_null(0) < -1800).cum_max().over("night")
        else:
            rows = rows.with_columns(queue=queues[twice])
            again = ~pl.struct("time", "queue").is_first_distinct()
        twice = twice[rows.select(again).to_series().to_numpy()]
        offset[twice] = later[twice]
    return offset


def _on_one_clock(time: TimeAxis, file: str) -> TimeAxis:
    """Stamps keep their own clock time, unless their offsets are those of several places."""
    if time.offset is None or (time.offset == time.offset[0]).all():
        return time
    changes = Clock.observed(time.utc, time.offset).changes
    if not (np.diff(changes) < 7 * DAY).any():
        return time
    notes.warn(
        f"{file}: the stamps are from several time zones, and are shown on the clock of the "
        "first; choose one with `timezone`"
    )
    return replace(time, seconds=time.steady, offset=np.full(len(time.offset), time.offset[0]))


def sample_seconds(
    sample: pl.DataFrame, indices: list[int], elapsed: bool = False, date_order: str | None = None
) -> Array:
    """The stamps of a few rows, for a check that need not settle whether the day comes first."""
    collected = Stamps(indices, elapsed)
    collected.add(sample)
    return collected.readings(date_order)[0].time.utc


def is_day_or_time(header: str) -> bool:
    return stamps.weekday(header) is not None or classify(pl.Series([header])) is not None

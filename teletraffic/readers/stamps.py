"""Columns of dates and times of day, as seconds."""

import datetime
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, quoted
from teletraffic.readers.columns.numbers import by_unique

DAY = 86400.0
NAN = float("nan")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?")
_ONE_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?|h|uhr)?"
_CLOCK = re.compile(
    rf"{_ONE_CLOCK}(?:\s*(?:z|utc|gmt)?\s*(?:([-+])(\d\d):?(\d\d)?)?|\s+[a-z]{{2,4}}t)", re.ASCII
)
_RANGE = re.compile(rf"{_ONE_CLOCK}\s*(?:-|–|—|to)\s*{_ONE_CLOCK}", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d(:\d\d(?:\.\d+)?)?(Z?)", re.ASCII)


def is_weekday(text: str) -> bool:
    return bool(_WEEKDAY.match(text.lower()))


def _day(year: int, month: int, day: int) -> float:
    year += 0 if year > 99 else 1900 if year >= 69 else 2000
    try:
        return float(datetime.date(year, month, day).toordinal() - 719163)
    except ValueError:
        return NAN


@lru_cache(maxsize=1 << 16)
def read_date(text: str) -> tuple[float, float]:
    """Days since 1970 if the day comes first, and if the month does; NaN where impossible."""
    text = _WEEKDAY.sub("", text.removesuffix("T").lower()).strip(" ,_-")
    text = re.sub(r"^(\d{6,8})[.,]0$", r"\1", text)
    day = NAN
    if found := re.fullmatch(
        r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4}|\d\d)(\d\d)(\d\d)", text, re.ASCII
    ):
        day = _day(*(int(part) for part in found.groups() if part))
    elif found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", text, re.ASCII):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        day = _day(year, second, first)
        return day, day if found[2] == "." and not np.isnan(day) else _day(year, first, second)
    elif found := re.search(
        rf"\b({'|'.join(_MONTHS)})[a-z]*", re.sub(r"(\d)([a-z]{3})", r"\1 \2", text)
    ):
        numbers = re.findall("[0-9]{1,4}", text)
        if len(numbers) == 2:
            date, year_text = numbers[::-1] if len(numbers[0]) == 4 else numbers
            day = _day(int(year_text), _MONTHS.index(found[1]) + 1, int(date))
    return day, day


def _seconds(hour: str, minute: str | None, second: str | None, half: str | None) -> float:
    hours, minutes = int(hour), int(minute or 0)
    seconds = float((second or "0").replace(",", "."))
    if half:
        hours = hours % 12 + 12 * (half == "p") if hours <= 12 else hours if half == "p" else 99
    total = 3600 * hours + 60 * minutes + seconds
    return total if minutes < 60 and seconds <= 60 and total <= DAY else NAN


def passes_noon(start: Any, end: Any) -> Array:
    """From 12:30 to 1:00, on a 12-hour clock without AM and PM."""
    return np.asarray((start // 3600 == 12) & (end // 3600 == 1))


def _length(start: Any, end: Any, am_pm: bool = False) -> Array:
    """From one time of day to another; 08:00 to 08:29 or 08:29:59 is half an hour."""
    length = np.subtract(end, start) % DAY
    length = length if am_pm else length - DAY / 2 * passes_noon(start, end)
    return length + (length % 60 == 59) + 60 * ((length % 300 == 240) & (length > 240))


@lru_cache(maxsize=1 << 17)
def read_clock(text: str, dated: bool = False) -> tuple[float, float, float]:
    """Seconds since midnight, the offset from UTC, and the length if it is a range; else NaN."""
    text = " ".join(re.sub(r"\d+[-/.]\d+[-/.]\d+[ t](?=\d+:)", "", text.lower()).split())
    if found := re.fullmatch(r"(\d\d?)(\d\d)", text, re.ASCII):
        text = f"{found[1]}:{found[2]}"
    span, single = _RANGE.fullmatch(text), _CLOCK.fullmatch(text)
    # After a date, 08:00:00-05:00 has an offset; 08:00-08:30 is a range wherever it stands.
    if span and not (single and dated and bool(span[3]) and not span[7]):
        start, end = _seconds(*span.groups()[:4]), _seconds(*span.groups()[4:])
        if span[8] and not span[4]:  # 1:00-1:30 PM
            start = _seconds(span[1], span[2], span[3], span[8])
            start -= DAY / 2 * (start > end)
        length = float(_length(start, end, bool(span[8])))
        if length and (length <= 7200 or not (single and dated)):
            return start % DAY, NAN, length
    if not single:
        return NAN, NAN, NAN
    offset = 0.0 if re.search("z|utc|gmt", text) else NAN
    if single[5]:
        offset = (3600 * int(single[6]) + 60 * int(single[7] or 0)) * (
            -1 if single[5] == "-" else 1
        )
    return _seconds(*single.groups()[:4]), offset, NAN


def _without_colon(text: str) -> tuple[float, ...]:
    """A date alone, 8 AM, 0800, 14.08.2023 08.00, or a spreadsheet's serial number."""
    if not np.isnan(days := read_date(text)).all():
        return days[0] * DAY, days[1] * DAY, NAN, NAN
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text, re.ASCII):
        seconds = round((float(text.replace(",", ".")) - 25569) * DAY)
        return seconds, seconds, NAN, NAN
    if compact := re.fullmatch(r"(\d{8})T(\d\d)(\d\d)(\d\d)?(Z?)", text, re.ASCII):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}"
    clock, offset, length = read_clock(text)
    date, _, rest = text.partition(" ")
    if np.isnan(clock) and rest:
        clock, offset, length = read_clock(rest, True)
        return read_date(date)[0] * DAY + clock, read_date(date)[1] * DAY + clock, offset, length
    return clock, clock, offset, length


def _date_or_none(text: str) -> tuple[float, float]:
    if not text:
        return 0.0, 0.0
    if weekday := _WEEKDAY.fullmatch(text.lower().strip()):  # a day of some week
        return (float("montuewedthufrisatsun".index(weekday[1]) // 3),) * 2
    return read_date(text)


def _read(cells: pl.Series) -> Array:
    """Four columns: seconds if the day comes first, if the month does, UTC offset, length."""
    out = np.full((4, len(cells)), NAN).T
    todo = (cells != "").to_numpy(writable=True)
    first = cells[int(np.argmax(todo))]
    if iso := _ISO.fullmatch(first):
        form = f"%Y-%m-%d{iso[1]}%H:%M{':%S' * bool(iso[2])}{'%.f' * ('.' in first)}{iso[3]}"
        moments = cells.str.to_datetime(form, time_unit="us", strict=False, cache=False)
        out[:, 0] = out[:, 1] = moments.dt.epoch("us").cast(pl.Float64).to_numpy() / 1e6
        out[:, 2] = 0.0 if iso[3] else NAN
    elif re.fullmatch(r"\d{9,10}(\.\d+)?|\d{12,13}", first, re.ASCII):
        epoch = cells.cast(pl.Float64, strict=False).to_numpy()
        out[:, 0] = out[:, 1] = np.where(epoch > 1e11, epoch / 1e3, epoch)
        out[~((epoch > 0) & (epoch < 1e13))] = NAN
        return out
    todo &= np.isnan(out[:, 0])
    if not todo.any():
        return out
    parts = cells.filter(todo).str.extract_groups(r"(?s)^(.*?)([0-9]{1,2}:[0-9]{2}.*)?$").struct
    dates, clocks = parts.field("1").fill_null(""), parts.field("2").fill_null("")
    timed, dated = (clocks != "").to_numpy(), bool((dates != "").any())
    rows = np.flatnonzero(todo)
    if timed.any():
        clock = by_unique(clocks.filter(timed), lambda text: read_clock(text, dated))
        out[rows[timed], :2] = by_unique(dates.filter(timed), _date_or_none) * DAY + clock[:, :1]
        out[rows[timed], 2:] = clock[:, 1:]
    if not timed.all():
        out[rows[~timed]] = by_unique(dates.filter(~timed), _without_colon)
    return out


def _read_elapsed(cells: pl.Series) -> Array:
    seconds = cells.cast(pl.Float64, strict=False).to_numpy()
    seconds = np.where((seconds >= 0) & (seconds < 1e11), seconds, NAN)
    return np.column_stack([seconds, seconds, seconds * NAN, seconds * NAN])


def are_elapsed(cells: pl.Series) -> bool:
    """Whether cells are small plain numbers, and not such as 990201, 0830 or 46027.3542."""
    numbers = cells.cast(pl.Float64, strict=False).to_numpy()
    if not (numbers < 1e8).all() or cells.str.contains("^0[0-9]").any():
        return False
    serial = numbers.min() > 30_000 and numbers.max() < 60_000 and np.ptp(numbers) < 400
    if serial and cells.str.contains(r"\.\d{4}").any():  # a spreadsheet's days
        return False
    return any(np.isnan(read_date(text)[0]) for text in cells)


def classify(cells: pl.Series) -> str | None:
    """Whether most of some cells are a "stamp", a "date" or a "clock" time, or none of them."""
    cells = cells.filter(cells != "")
    seconds = np.fmax(*_read(cells).T[:2]) if len(cells) else np.zeros(0)
    known = seconds[~np.isnan(seconds)]
    if not len(known) or len(known) < 0.5 * len(cells):
        return None
    if np.median(known) <= 7 * DAY:
        return "clock"
    return "stamp" if (known % DAY).any() else "date"


def unreadable_time(text: str) -> str:
    return f"the time {quoted(text)} or its date is not readable"


@dataclass(frozen=True)
class Moments:
    seconds: Array
    """Since 1970, in UTC if the stamps say their offset; NaN where unreadable."""
    offset: float | None
    """The first offset from UTC that is stated."""
    length: Array | None
    """The length of each range such as 08:00-08:30."""

    def until(self, ends: "Moments") -> "Moments":
        """With each row's length, if the ends give one for every row."""
        length = _length(self.seconds, ends.seconds)
        known = ~np.isnan(self.seconds)
        return replace(self, length=length) if (length[known] > 0).all() else self

    @property
    def dated(self) -> bool:
        return bool((self.seconds > 7 * DAY).any())


class Stamps:
    """Collects one column of stamps, or a column of dates and one of times, chunk by chunk."""

    def __init__(self, indices: list[int], elapsed: bool = False) -> None:
        """With `elapsed`, the cells are plain seconds since some start."""
        self.indices, self.elapsed = indices, elapsed
        self._orders: tuple[list[Array], list[Array]] = ([], [])
        self._lengths: list[Array] = []
        self.offset: float | None = None
        self._open: str | None = None

    def text(self, chunk: pl.DataFrame) -> pl.Series:
        return chunk.select(pl.concat_str(map(str, self.indices), separator=" ")).to_series()

    def add(self, chunk: pl.DataFrame) -> None:
        if not chunk.height:
            return
        read = (_read_elapsed if self.elapsed else _read)(chunk[str(self.indices[0])])
        for index in self.indices[1:]:
            other = _read(chunk[str(index)])
            read[:, :2] += other[:, :2]
            read[:, 2:] = np.fmax(read[:, 2:], other[:, 2:])
        offsets = read[:, 2]
        if self.offset is None and not np.isnan(offsets).all():
            self.offset = float(offsets[np.argmin(np.isnan(offsets))])
        day_first, month_first = (read[:, i] - np.nan_to_num(offsets) for i in (0, 1))
        same = np.array_equal(day_first, month_first, equal_nan=True)
        if not same and self._open is None:
            self._open = self.text(chunk)[int(np.argmax(day_first != month_first))]
        self._orders[0].append(day_first)
        self._orders[1].append(day_first if same else month_first)
        ranged = not np.isnan(read[:, 3]).all()
        self._lengths.append(read[:, 3].copy() if ranged else np.broadcast_to(NAN, chunk.height))

    def readings(self, date_order: str | None) -> list[Moments]:
        """The one reading of the column, or two if it stays open whether day or month is first."""
        ranged = any(lengths.strides[0] for lengths in self._lengths)
        length = np.concatenate(self._lengths) if ranged else None
        orders = list(self._orders[:1] if self._open is None else self._orders)
        if date_order and self._open:
            orders = [self._orders[date_order == "mdy"]]
        unread = [sum(int(np.isnan(part).sum()) for part in parts) for parts in orders]
        best = [parts for parts, count in zip(orders, unread) if count == min(unread)]
        return [Moments(np.concatenate(parts), self.offset, length) for parts in best]

    def question(self, file: str) -> InputError:
        return InputError(
            f"{file}: a date such as {quoted(self._open)} may have the day or the month first, and "
            "that changes the result. Give `date_order` dmy or `date_order` mdy"
        )


def sample_seconds(
    sample: pl.DataFrame, indices: list[int], elapsed: bool = False, date_order: str | None = None
) -> Array:
    """The stamps of a few rows, for a check that need not settle whether the day comes first."""
    stamps = Stamps(indices, elapsed)
    stamps.add(sample)
    return stamps.readings(date_order)[0].seconds

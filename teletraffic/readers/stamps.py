"""One date or time of day from its text."""

import datetime
import re
from functools import lru_cache
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.profile import DAY

NAN = float("nan")
# How the months' names start in English, German, French, Spanish, Italian, Portuguese, Dutch, the
# Nordic languages and Polish.
_MONTHS = (
    "jan|jän|ene|gen|sty",
    "feb|f[eé]v|lut",
    "mar|mär|maer|mrz|mrt|maar",
    "apr|avr|abr|kwi",
    "may|mai|maj|mag|mei",
    "jun|juin|giu|cze",
    "jul|juil|lug|lip",
    "aug|ao[uû]|ago|sie",
    "sep|set|wrz",
    "oct|okt|ott|out|pa[zź]",
    "nov|lis",
    "d[eé]c|dez|dic|des|gru",
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = re.compile(rf"\b({'|'.join(_WEEKDAYS)})[a-z]*\b\.?,?")
_ONE_CLOCK = (
    r"(\d{1,2})(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.? ?(?:m\.?)?|h|uhr)?"
)
_CLOCK = re.compile(
    rf"{_ONE_CLOCK}(?:\s*(?:z|utc|gmt)?\s*(?:([-+])(\d\d):?(\d\d)?)?|\s+[a-z]{{2,4}}t)", re.ASCII
)
_RANGE = re.compile(rf"{_ONE_CLOCK}\s*(?:-|–|—|to)\s*{_ONE_CLOCK}", re.ASCII)


def weekday(text: str) -> int | None:
    """From 0 for Monday, if the text is just a day of the week."""
    found = _WEEKDAY.fullmatch(text.lower().strip())
    return _WEEKDAYS.index(found[1]) if found else None


def _month(text: str) -> int | None:
    """The last word that names a month; a weekday such as "mardi" may stand before it."""
    for word in reversed(re.findall(r"[^\W\d_]{3,}", text)):
        for number, starts in enumerate(_MONTHS, 1):
            if re.match(starts, word):
                return number
    return None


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
    text = re.sub(r"^[^\W\d]{2,}\.?,? (?=\d+[-/.]\d+[-/.]\d+$)", "", text)  # Mo., 02.03.2026
    text = re.sub(r"^(\d{4})[年년] ?(\d+)[月월] ?(\d+)[日일]$", r"\1-\2-\3", text)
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
    elif month := _month(text):
        numbers = re.findall("[0-9]{1,4}", text)
        if len(numbers) == 2:
            date, year_text = numbers[::-1] if len(numbers[0]) == 4 else numbers
            day = _day(int(year_text), month, int(date))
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


def clock_length(start: Any, end: Any, am_pm: bool = False) -> Array:
    """From one time of day to another; 08:00 to 08:29 or 08:29:59 is half an hour."""
    length = np.subtract(end, start) % DAY
    length = length if am_pm else length - DAY / 2 * passes_noon(start, end)
    length = np.where(length % 60 == 59, length + 1, length)
    return np.where((length % 300 == 240) & (length > 240), length + 60, length)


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
        length = float(clock_length(start, end, bool(span[8])))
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


def without_colon(text: str) -> tuple[float, ...]:
    """A date alone, 8 AM, 0800, 14.08.2023 08.00, or a spreadsheet's serial number."""
    if not np.isnan(days := read_date(text)).all():
        return days[0] * DAY, days[1] * DAY, NAN, NAN
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text, re.ASCII):
        seconds = round((float(text.replace(",", ".")) - 25569) * DAY)
        return seconds, seconds, NAN, NAN
    if compact := re.fullmatch(r"(\d{8})[T_ -]?(\d\d)(\d\d)(\d\d)?(Z?)", text, re.ASCII):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}"
    clock, offset, length = read_clock(text)
    date, _, rest = text.partition(" ")
    if spelt := re.fullmatch(r"(.*\d{4}),? (\d\d?[.h]?(?:\d\d)?(?:\.\d\d)? ?\D{0,4})", text):
        date, rest = spelt.groups()
    if np.isnan(clock) and rest:
        clock, offset, length = read_clock(rest, True)
        return read_date(date)[0] * DAY + clock, read_date(date)[1] * DAY + clock, offset, length
    return clock, clock, offset, length


def date_or_weekday(text: str) -> tuple[float, float]:
    """What stands before a time of day: nothing, a day of some week, or a date."""
    if not text:
        return 0.0, 0.0
    if (day := weekday(text)) is not None:
        return float(day), float(day)
    return read_date(text)


def moment_text(seconds: float, dated: bool) -> str:
    """A time as messages show it; empty if it is NaN."""
    if np.isnan(seconds):
        return ""
    text = str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")
    return text if dated else text[11:]

"""Holidays, from a country's calendar or a file of dates, and the start of a forecast."""

import re
from collections.abc import Iterable
from datetime import date

import numpy as np

from teletraffic.core.errors import InputError, Place, quoted, suggest
from teletraffic.core.profile import DAY
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source
from teletraffic.readers.stamps import read_date

_REGION = re.compile(r"([A-Za-z]{2,3})(?:[-_](\w{1,3}))?")
_MOMENT = re.compile(r"(.*?)(?:[T ]([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)[.\d]*)?)?")


def _day(text: str, date_order: str | None) -> float:
    """The day's number since 1970, or NaN if the text is no date."""
    day_first, month_first = read_date(text)
    if np.isnan(day_first) or np.isnan(month_first) or day_first == month_first:
        return float(np.fmax(day_first, month_first))
    if date_order is None:
        raise InputError(
            f"{quoted(text)} may have the day or the month first; write it as YYYY-MM-DD, or give "
            "`date_order`"
        )
    return month_first if date_order == "mdy" else day_first


def read_start(raw: object, reading: Reading) -> float:
    """Seconds since 1970 on the local clock, from a text, a date or a datetime."""
    text = raw.strftime("%Y-%m-%d %H:%M:%S") if isinstance(raw, date) else str(raw).strip()
    found = _MOMENT.fullmatch(text)
    if not found or np.isnan(day := _day(found[1], reading.date_order)):
        raise InputError(
            f"`start` is {quoted(text)}: give a date such as 2026-03-02, or one with a local time "
            'such as "2026-03-02 12:00"',
            quantity="start",
            value=raw,
        )
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[1:])
    return day * DAY + 3600 * hours + 60 * minutes + seconds


def read_holidays(items: Iterable[object], years: range, reading: Reading) -> dict[int, str]:
    """Names by day number. An item is a region such as DE or DE-BY, a file, or some dates."""
    found: dict[int, str] = {}
    for item in items:
        text = item.strftime("%Y-%m-%d") if isinstance(item, date) else str(item).strip()
        if not (reading.folder / text).is_file():
            if region := _REGION.fullmatch(text):
                found |= _of_region(region[1].upper(), region[2] and region[2].upper(), years)
                continue
            days = [_day(part.strip(), reading.date_order) for part in text.split(",")]
            if not np.isnan(days).any():
                found |= dict.fromkeys(map(int, days), "")
                continue
        found |= _of_file(text, reading)
    return found


def _of_region(country: str, part: str | None, years: range) -> dict[int, str]:
    import holidays

    known = holidays.list_supported_countries()
    if country not in known:
        raise InputError(
            f"`holidays` is {quoted(country)}: give a country's ISO code such as DE, US or GB, or "
            "a file of dates",
            quantity="holidays",
            value=country,
        )
    if part and part not in known[country]:
        advice = suggest(part, known[country]) if known[country] else "leave it out"
        raise InputError(
            f"`holidays`: {country} has no region {quoted(part)}; {advice}", quantity="holidays"
        )
    calendar = holidays.country_holidays(country, subdiv=part, years=years)
    return {(day - date(1970, 1, 1)).days: name for day, name in calendar.items()}


def _of_file(path: str, reading: Reading) -> dict[int, str]:
    """A date on each line, and perhaps a name beside it. The first line may be a header."""
    try:
        source = Source(path, reading.folder)
    except InputError as error:
        advice = "`holidays` takes a country's code such as DE, dates, or a file of dates"
        raise error.saying(f"{error.problem}; {advice}") from None
    numbered = enumerate(source.text().splitlines(), 1)
    lines = [(number, text) for number, line in numbered if (text := line.split("#")[0].strip())]
    found = {}
    for number, line in lines:
        place = Place(path, number)
        cells = [cell.strip(' "') for cell in re.split(r"[,;\t]|(?<=^[-./\d]{10}) ", line)]
        try:
            days = np.array([_day(cell, reading.date_order) for cell in cells])
        except InputError as error:
            raise error.at(place) from None
        is_date = ~np.isnan(days)
        if not is_date.any() and (number > lines[0][0] or any(map(str.isdigit, line))):
            raise InputError(f"{quoted(line)} has no date such as 2026-12-25", place=place)
        if is_date.sum() > 1:
            raise InputError(f"{quoted(line)} has several dates; give one a line", place=place)
        if is_date.any():
            found[int(days[is_date][0])] = " ".join(np.array(cells)[~is_date]).strip()
    if not found:
        raise InputError(f"{path} has no dates; give one a line, such as 2026-12-25")
    return found

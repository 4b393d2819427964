"""Months, quarters and weeks that a history names in place of dates: 2026-03, Q1 2026, 2026-W09."""

import copy
import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from teletraffic.readers.profile import OpenedProfile
from teletraffic.readers.stamps import read_date

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def first_day(text: str) -> str | None:
    """The ISO date on which a named period starts, or None if the text names none."""
    if not (found := _YEAR.search(text)):
        return None
    year, rest = int(found[0]), text.replace(found[0], "", 1).strip(" -/.,_").lower()
    try:
        if part := re.fullmatch(r"(?:w|kw|week) ?(\d\d?)", rest):
            return date.fromisocalendar(year, int(part[1]), 1).isoformat()
        if part := re.fullmatch(r"q(\d)", rest):
            return date(year, 3 * int(part[1]) - 2, 1).isoformat()
        # 2026.1 may be a number, but 01.2026 is not.
        if (part := re.fullmatch(r"m?(\d\d?)", rest)) and not text.startswith(f"{year}."):
            return date(year, int(part[1]), 1).isoformat()
    except ValueError:
        return None
    day = read_date(f"1 {rest} {year}")[0] if rest.isalpha() else np.nan
    return None if np.isnan(day) else (date(1970, 1, 1) + timedelta(days=day)).isoformat()


def with_dates(opened: OpenedProfile) -> OpenedProfile:
    """The same file, with dates in a column that names periods, unless it has dates already."""
    table = opened.columns.table
    sample = table.sample().head(20)
    columns = {str(index): sample[str(index)].to_list() for index in range(len(table.headers))}

    def mostly(marks: list[bool]) -> bool:
        return sum(marks) > len(marks) / 2

    named = [key for key, cells in columns.items() if mostly([bool(first_day(c)) for c in cells])]
    others = (cells for key, cells in columns.items() if key not in named)
    if not named or any(mostly([_has_date(cell) for cell in cells]) for cells in others):
        return opened

    changed = copy.copy(opened.columns)
    changed.taken = changed.taken | {int(named[0])}  # a column called period is then no interval

    def converted(chunk: pl.DataFrame) -> pl.DataFrame:
        names = chunk[named[0]]
        return chunk.with_columns(names.replace({n: first_day(n) or n for n in names.unique()}))

    changed.table = table.changed(lambda chunks: map(converted, chunks))
    return replace(opened, columns=changed)


def _has_date(cell: str) -> bool:
    return bool(re.search(r"\d[-/.]\d+[-/.]\d|\d:\d\d.*\d{4}|\d{4}.*\d:\d\d", cell))

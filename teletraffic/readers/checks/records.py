"""Call records that can be read, but would hardly give the true load."""

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, counted
from teletraffic.core.quantity import Kind
from teletraffic.core.records import CallRecords
from teletraffic.core.units import readable
from teletraffic.readers.cells.table import LINE
from teletraffic.readers.columns.numbers import Numbers
from teletraffic.readers.roles import times as roles
from teletraffic.readers.roles.headers import key
from teletraffic.readers.roles.records import Fields
from teletraffic.readers.stamps import DAY, sample_seconds

_ENOUGH = 100_000
"""Records to look at for a fault of the whole column."""


def doubt(records: CallRecords, dated: bool, fields: Fields, lines: Array) -> None:
    table, start = fields.table, records.start
    if dated and len(start) > 1 and not (start[:_ENOUGH] % DAY).any():
        raise InputError(
            f"{table.name}: the starts have no time of day; join the columns of date and time with "
            "`column` start=DATE+TIME"
        )
    if not dated and (days := [header for header in table.headers if key(header) in roles.DAYS]):
        notes.warn(f"{table.name}: the starts have no date, so every {days[0]} falls on one day")
    longest = int(np.argmax(records.duration))
    typical = float(np.median(records.duration[:_ENOUGH]))
    if records.duration[longest] > max(DAY, 30 * typical):
        length = readable(Kind.DURATION, records.duration[longest])
        notes.warn(f"{table.place(lines[longest])}: a call of {length} is counted; is it stuck?")
    usual = np.median(start[:: 1 + len(start) // _ENOUGH])
    for far in (int(np.argmin(start)), int(np.argmax(start))):
        if abs(start[far] - usual) > 3650 * DAY:
            notes.warn(f"{table.place(lines[far])}: this call is over ten years from the others")
    if fields.end:
        _lost_seconds(records, typical, table.name)
        if dated and records.time.offset is None and len(across := _across_clock_change(records)):
            notes.warn(
                f"{table.place(lines[across[0]])}: if the clocks went forward that night, "
                f"{counted(len(across), 'call')} lasted an hour less than is counted"
            )
    elif fields.spare_ends and "billsec" not in fields.numbers:
        _compare_with_ends(fields, fields.numbers["duration"], records.duration, lines)


def _lost_seconds(records: CallRecords, typical: float, file: str) -> None:
    start, duration = records.start[:_ENOUGH], records.duration[:_ENOUGH]
    if len(start) >= 30 and typical < 900 and not np.any([start % 60, duration % 60]):
        notes.warn(
            f"{file}: the starts and ends have no seconds, as after saving from a spreadsheet, so "
            "the length of each call is up to a minute off"
        )


def _across_clock_change(records: CallRecords) -> Array:
    """Calls that span an hour early on a Sunday in spring, in which no call starts."""
    long = np.flatnonzero(records.duration >= 3600)
    when = pl.from_epoch(pl.Series(records.start[long].astype(np.int64)), "s").dt
    spring = when.month().is_in([3, 4, 9, 10])  # north or south
    long = long[(spring & (when.weekday() == 7) & (when.hour() < 3)).to_numpy()]
    hour = records.start[long] // 3600 + 1
    spans = records.start[long] + records.duration[long] >= 3600 * (hour + 1)
    long, hour = long[spans], hour[spans]
    return long[~np.isin(hour, records.start // 3600)] if len(long) else long


def _compare_with_ends(fields: Fields, column: Numbers, duration: Array, lines: Array) -> None:
    """A duration may be talk time alone, but not a tenth of the call or ten times it."""
    table, sample = fields.table, fields.table.sample()
    sample = sample.filter(pl.col(LINE).is_in(lines[: sample.height].tolist()))
    if not sample.height:
        return
    start = sample_seconds(sample, fields.start.indices, fields.start.elapsed)
    end = sample_seconds(sample, fields.spare_ends[:1], fields.start.elapsed)
    stated = duration[: sample.height]
    known = (end - start >= 0) & (end - start < DAY) & (stated > 0)
    spanned, stated = (end - start)[known].sum(), stated[known].sum()
    if spanned > 0 and not 0.1 < stated / spanned < 10:
        header = table.headers[column.index]
        notes.warn(
            f"{table.name}, column {header}: these are {stated / spanned:.2g} times the time from "
            f"start to end. Put their unit in the header, as in {header} (min), or go by the ends "
            f'with `column` end="{table.headers[fields.spare_ends[0]]}"'
        )

"""Call records that can be read, but would hardly give the true load."""

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, Place, counted
from teletraffic.core.profile import DAY, LINES_PER_FILE
from teletraffic.core.quantity import Kind
from teletraffic.core.records import CallRecords
from teletraffic.core.units import digits, readable
from teletraffic.readers.cells.table import LINE
from teletraffic.readers.checks.layout import check_afternoons, check_days_apart, check_twin_columns
from teletraffic.readers.checks.units import (
    ENOUGH,
    TIME_UNITS,
    check_error_cells,
    check_one_unit,
    check_parts,
    check_time_unit,
)
from teletraffic.readers.columns.amounts import Amount
from teletraffic.readers.columns.placeholders import common_end, midnight_starts
from teletraffic.readers.roles.handling import handling_parts
from teletraffic.readers.roles.records import RecordRoles
from teletraffic.readers.stamp_columns import sample_seconds
from teletraffic.readers.stamps import moment_text

_REPEATED_RUN = 10


def check_records(records: CallRecords, roles: RecordRoles, amounts: dict[str, Amount]) -> None:
    table, dated = roles.columns.table, records.time.dated
    if dated and len(records) > 1 and not (records.time.seconds[:ENOUGH] % DAY).any():
        clocked = any(
            table.sample()[str(i)].str.contains(":").any() for i in range(len(table.headers))
        )
        remedy = "join the columns of date and time with `column` start=DATE+TIME"
        raise InputError(
            f"the starts have no time of day; {remedy if clocked else 'export the calls with it'}",
            quantity="start",
            place=Place(table.name),
        )
    if not dated:
        check_days_apart(table)
    if not roles.elapsed:
        check_afternoons(table, records.time)
    if "start" not in roles.columns.mapped:
        check_twin_columns(table, roles.starts[-1])
    _outliers(records)
    _placeholders(records, roles)
    if roles.ends:
        _lost_seconds(records)
        if dated and records.time.offset is None and len(across := _across_clock_change(records)):
            notes.warn(
                f"{records.place(across[0])}: if the clocks went forward that night, "
                f"{counted(len(across), 'call')} lasted an hour less than is counted; give "
                "`timezone`"
            )
    for name in amounts.keys() & {"duration", "billsec"}:
        check_error_cells(table, amounts[name])
        if not (
            name == "duration"
            and roles.spare_ends
            and _compared_with_ends(roles, amounts[name], records)
        ):
            wrong = check_time_unit(table, amounts[name], amounts[name].values())
            if not wrong and records.lines is not None and len(records.files) > 1:
                check_one_unit(
                    table, amounts[name], records.duration, records.lines // LINES_PER_FILE
                )
    if "duration" in amounts and "billsec" not in amounts:
        check_parts(roles.columns, amounts["duration"])
    elif roles.ends and "billsec" not in amounts:
        _parts_beside_ends(roles)
    _duplicates(records, roles)


def _parts_beside_ends(roles: RecordRoles) -> None:
    """From start to end a line is held, but an agent for talk, hold and wrap-up."""
    columns = roles.columns
    if (parts := handling_parts(columns)) and "end" not in {*columns.mapped, *columns.assumed}:
        whole = "+".join(columns.headers[index] for index in parts.indices)
        notes.warn(
            f"{columns.file}: each call is taken to last from its start to its end, as on a line; "
            f'say so with `column` end="{columns.headers[roles.ends[0]]}". For the work of '
            f'agents, give `column` duration="{whole}"'
        )


def _outliers(records: CallRecords) -> None:
    start, duration = records.start, records.duration
    longest = int(np.argmax(duration))
    if duration[longest] > max(DAY, 30 * float(np.median(duration[:ENOUGH]))):
        length = readable(Kind.DURATION, duration[longest])
        notes.warn(f"{records.place(longest)}: a call of {length} is counted; is it stuck?")
    usual = np.median(start[:: 1 + len(start) // ENOUGH])
    for far in (int(np.argmin(start)), int(np.argmax(start))):
        if abs(start[far] - usual) > 3650 * DAY:
            notes.warn(f"{records.place(far)}: this call is over ten years from the others")


def _placeholders(records: CallRecords, roles: RecordRoles) -> None:
    start, duration = records.time.seconds, records.duration
    if len(rows := common_end(start, duration)):
        end = moment_text(round(start[rows[0]] + duration[rows[0]]) % DAY, False)
        notes.warn(
            f"{records.place(rows[0])}: {counted(len(rows), 'very long call')} all end at {end}, "
            "which looks like a placeholder for no end. They are counted until then, so the load "
            "may be far too high; mend them, or leave them out with `where`"
        )
    if not roles.elapsed and len(rows := midnight_starts(start)):
        notes.warn(
            f"{records.place(rows[0])}: {counted(len(rows), 'call')} start at exactly midnight, "
            "which looks like a placeholder for no time. Name a column that every call has with "
            '`column` start="HEADER"'
        )


def _lost_seconds(records: CallRecords) -> None:
    start, duration = records.start[:ENOUGH], records.duration[:ENOUGH]
    if len(start) >= 30 and np.median(duration) < 900 and not np.any([start % 60, duration % 60]):
        notes.warn(
            f"{records.name}: the starts and ends have no seconds, as after saving from a "
            "spreadsheet, so the length of each call is up to a minute off"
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


def _compared_with_ends(roles: RecordRoles, amount: Amount, records: CallRecords) -> bool:
    """A duration may be talk time alone, but not a tenth of the call or ten times it.

    True if the ends could tell.
    """
    table, column = roles.columns.table, amount.formula.first
    assert records.lines is not None
    sample = table.sample().filter(pl.col(LINE).is_in(records.lines[:200].tolist()))
    if not sample.height:
        return False
    start = sample_seconds(sample, roles.starts, roles.elapsed)
    end = sample_seconds(sample, roles.spare_ends, roles.elapsed)
    spans = (end - start) % DAY if (end < DAY).all() and not roles.elapsed else end - start
    stated = records.duration[: sample.height]
    known = (spans >= 0) & (spans < DAY) & (stated > 0)
    if not spans[known].sum() > 0:
        return False
    ratio = stated[known].sum() / spans[known].sum()
    if not 0.1 < ratio < 10:
        size = (column.unit or 1.0) / ratio
        unit = next((u for u, (_, s) in TIME_UNITS.items() if 0.7 < size / s < 2), None)
        fitting = f"They fit `unit` duration={unit}" if unit else "State their `unit`"
        notes.warn(
            f"{table.place(None, column.index)}: these are {digits(ratio, 2)} times the time from "
            "start "
            "to "
            f"end. {fitting}; or go by the ends with `column` "
            f'end="{table.headers[roles.spare_ends[0]]}"'
        )
    return True


def _duplicates(records: CallRecords, roles: RecordRoles) -> None:
    """Exports of overlapping periods hold the same calls twice."""
    table = roles.columns.table
    if roles.identity.ids or roles.identity.channels:
        return
    if not (table.files and table.keep):
        _pasted_twice(records)
        return
    rows = pl.concat(table.chunks()).select(
        row=pl.struct(pl.exclude(LINE)).hash(), file=pl.col(LINE) // (1 << 32)
    )
    if twice := int(rows.unique()["row"].is_duplicated().sum()) // 2:
        notes.warn(
            f"{records.name}: {counted(twice, 'record')} stand in two files, and count twice"
        )


def _pasted_twice(records: CallRecords) -> None:
    """Two calls may be alike by chance, but not a run of calls with different times and lengths."""
    start, duration = records.start[: 10 * ENOUGH], records.duration[: 10 * ENOUGH]
    calls = pl.DataFrame({"start": start, "duration": duration})
    again = ~calls.select(pl.struct(pl.all()).is_first_distinct()).to_series().to_numpy()
    telling = again & np.append(True, (np.diff(start) != 0) & (np.diff(duration) != 0))
    if records.time.dated and np.bincount(np.cumsum(~again), telling).max() >= _REPEATED_RUN:
        place, count = records.place(int(np.argmax(telling))), counted(again.sum(), "record")
        notes.warn(
            f"{place}: {count} repeat earlier ones, and count twice; if exports overlap, take the "
            "repeats out"
        )

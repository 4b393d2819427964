"""Read what a forecast starts from: a profile with dates, or call records."""

import os
from typing import Any, NamedTuple

import numpy as np

from teletraffic.api.call import Call, Data, Names, as_source, group_names
from teletraffic.api.reading import records_of
from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core.arrays import ratio
from teletraffic.core.errors import InputError, MissingValue
from teletraffic.core.profile import DAY, Profile, Queues, TimeAxis
from teletraffic.core.records import CallRecords
from teletraffic.forecasting.dates import Span
from teletraffic.forecasting.history import Rows
from teletraffic.readers.period_names import with_dates
from teletraffic.readers.profile import Needs, OpenedProfile, open_profile, read_profile
from teletraffic.readers.source import Source

_QUANTITIES = (p.CALLS, p.LOAD, p.ARRIVAL_RATE, p.INTERVAL, p.SERVICE_TIME)
_FORMS = ("calls", "load", "arrival_rate")
_RECORD_FIELDS = {"start", "end", "duration", "billsec", "call_id"}
_HALF_HOUR = 1800.0


class Read(NamedTuple):
    rows: Rows
    queues: Queues
    time: TimeAxis


def read_history(
    sources: Data, call: Call, group_by: Names, start: float | None, interval: Span | None
) -> Read:
    """A table with no column of calls or load is taken for call records."""
    if not sources:
        raise MissingValue("the history is missing: give a profile with dates, or call records")
    source, reading = as_source(sources), call.reading
    if isinstance(source, str | os.PathLike):  # a pipe can be opened only once
        source = Source(str(source), reading.folder, reading.encoding)
    mapped = {text.partition("=")[0].strip() for text in reading.column}
    if isinstance(source, CallRecords) or call.given.get("billsec") or mapped & _RECORD_FIELDS:
        return _of_records(records_of(source, call, group_by), start, interval)
    opened = open_profile(source, reading, _QUANTITIES)
    if opened.offers & set(_FORMS):
        return _of_profile(_read(with_dates(opened), group_names(group_by)))
    try:
        records = records_of(source, call, group_by)
    except InputError as error:
        if error.line is not None:
            raise
        raise error.saying(
            f"the calls or the load are missing: {opened.hint('calls')}. If these are call "
            f"records, {error.problem}"
        ) from None
    return _of_records(records, start, interval)


def _read(opened: OpenedProfile, group_by: tuple[str, ...]) -> Profile:
    try:
        return read_profile(opened, Needs(forms=_FORMS, dates=True, group_by=group_by))
    except InputError:
        # Months and busy hours have no regular step. Any other fault is raised again.
        unknown: dict[str, Any] = {"interval": np.array(np.nan)}
        return read_profile(
            opened, Needs(fallback=unknown, forms=_FORMS, dates=True, group_by=group_by)
        )


def _dated(time: TimeAxis | None, name: str) -> TimeAxis:
    if time is None or not time.dated:
        raise InputError(
            f"{name} has no dates, and a forecast needs them; add a column of dates, or name it "
            'with `column` time="HEADER"'
        )
    if time.offset is not None and np.ptp(time.offset) > 0:
        notes.note("the clocks change within the history; the forecast goes by the local clock")
    return time


def _of_profile(profile: Profile) -> Read:
    time = _dated(profile.time, profile.name)
    columns = {
        name: np.broadcast_to(np.asarray(values, dtype=float), len(profile))
        for name, values in profile.values.items()
    }
    if "arrival_rate" in columns:
        if "interval" not in columns:
            raise InputError(f"{profile.name} has rates, so it needs a column called interval")
        columns["calls"] = columns["arrival_rate"] * columns["interval"]
    counts = "calls" in columns
    rows = Rows(
        time.seconds,
        profile.queues.index,
        columns["calls" if counts else "load"],
        counts,
        columns.get("service_time"),
        columns.get("interval"),
    )
    return Read(rows, profile.queues, time)


def _of_records(records: CallRecords, start: float | None, interval: Span | None) -> Read:
    """Count the calls by the local clock, with a row for every interval."""
    time, queues = _dated(records.time, records.name), records.queues
    if records.calls is not None:
        durations = None if np.isnan(records.duration).all() else records.duration
        lengths = np.full(len(records), records.step)
        return Read(
            Rows(time.seconds, queues.index, records.calls, True, durations, lengths), queues, time
        )
    if start is not None and (time.seconds < start).any():
        records = records.take(time.seconds < start)
    step = interval.seconds if interval and interval.about < DAY else _HALF_HOUR
    seconds = records.time.seconds
    cells = (seconds // step).astype(np.int64)
    first, count = cells.min(), int(np.ptp(cells)) + 1
    limits.PROFILE_ROWS.check(
        count * queues.count, "take a longer `interval`, or look for a wrong date"
    )
    places = records.queues.index.astype(np.int64) * count + cells - first
    calls = np.bincount(places, minlength=count * queues.count).astype(float)
    work = np.bincount(places, records.duration, len(calls))
    queue, cell = np.divmod(np.arange(len(calls)), count)
    lengths = np.full(len(calls), step)
    rows = Rows((first + cell) * step, queue, calls, True, ratio(work, calls), lengths)
    # If several more calls were due in the last interval, the log was cut off within it.
    passed = seconds.max() % step / step
    if calls[cell == count - 1].sum() * (1 - passed) > 5 * passed and count > 1:
        rows = rows.take(cell < count - 1)
    return Read(rows, queues, time)

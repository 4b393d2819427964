"""Call records, or counts of calls, from any source: the stages of the reader, put together."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core.errors import MissingValue
from teletraffic.core.notes import Note
from teletraffic.core.profile import DAY, Profile, Queues
from teletraffic.core.records import CallRecords
from teletraffic.readers.cells.table import Table
from teletraffic.readers.cells.yaml_rows import yaml_table
from teletraffic.readers.checks.layout import check_days_apart
from teletraffic.readers.checks.records import check_records
from teletraffic.readers.columns.records import RecordValues
from teletraffic.readers.columns.scan import numbered
from teletraffic.readers.hearing import recorded
from teletraffic.readers.options import Reading, Selection
from teletraffic.readers.profile import Needs, OpenedProfile, open_profile, read_profile
from teletraffic.readers.roles.records import (
    RecordRoles,
    assign_record_roles,
    holds_counts,
    knows_records,
)
from teletraffic.readers.source import Source
from teletraffic.readers.tables.opening import is_yaml, one_table, open_table, sources_of
from teletraffic.readers.vendors import catalogue, headerless, queue_log
from teletraffic.readers.vendors.vendor import Vendor


@dataclass(frozen=True)
class Origin:
    """How records were read, so that they can be read again or inspected."""

    sources: list[Any]
    reading: Reading
    selection: Selection
    roles: RecordRoles | None = None


def open_records(sources: list[Any], reading: Reading) -> tuple[Table, Vendor | None]:
    """The table with a row for each record, and the system that wrote it."""

    def open_file(file: Source) -> Table:
        if is_yaml(file):
            return yaml_table(file, {}, None)[0]
        return open_table(file, knows_records(reading), reading)

    table = one_table(sources, open_file)
    if (first := queue_log.first_column(table)) is not None:
        return queue_log.calls_of(table, first), queue_log.QUEUE_LOG
    if not table.named and (found := headerless.recognise(table.sample(), len(table.headers))):
        vendor, table.headers = found
        return table, vendor
    return table, catalogue.recognise(table.headers, catalogue.RECORDS)


def read_records(source: Any, selection: Selection, reading: Reading) -> CallRecords:
    """`source` is a path, a list of paths, a frame, a profile of counts, or earlier records."""
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    told: tuple[Note, ...] = source.notes if isinstance(source, Profile | CallRecords) else ()
    if isinstance(source, CallRecords):
        asks_more = (
            selection.group_by or selection.billsec or Reading().overruled(reading) != Reading()
        )
        if not asks_more or not isinstance(source.origin, Origin):
            return source
        origin = source.origin
        source, reading = origin.sources, origin.reading.overruled(reading)
        selection = Selection(
            selection.group_by or origin.selection.group_by,
            selection.billsec or origin.selection.billsec,
        )
    elif isinstance(source, Profile) and isinstance(source.origin, OpenedProfile):
        source, reading = source.origin.sources, source.origin.reading.overruled(reading)
    roles = None
    with recorded(told) as heard:
        sources = sources_of(source, reading)
        table, vendor = open_records(sources, reading)
        if not vendor and holds_counts(table, reading):
            records = _counts(sources, selection, reading)
        else:
            roles = assign_record_roles(table, vendor, selection, reading)
            values = RecordValues(roles, reading)
            records = values.records()
            check_records(records, roles, values.amounts)
    return replace(
        records,
        guesses=tuple(dict.fromkeys(records.guesses)),
        notes=tuple(heard.notes),
        origin=Origin(sources, reading, selection, roles),
    )


def _counts(sources: list[Any], selection: Selection, reading: Reading) -> CallRecords:
    """A table of times and calls is a profile, and is read as one."""
    reading = reading.renamed({"start": "time", "duration": "service_time"})
    opened = open_profile(sources, reading, (p.CALLS, p.SERVICE_TIME, p.INTERVAL))
    needs = Needs(forms=("calls",), dates=True, elapsed=True, group_by=tuple(selection.group_by))
    profile = read_profile(opened, needs)
    if profile.time is None or not {"calls", "interval"} <= profile.values.keys():
        name = "start" if profile.time is None else "calls"
        raise MissingValue(f"the {name} of the rows is missing: {opened.hint(name)}", quantity=name)
    if not profile.time.dated and profile.time.seconds.max() >= DAY:
        notes.note(f"{profile.name}: the rows have no dates, so the days count from 1970-01-01")
    elif not profile.time.dated and not selection.group_by:
        check_days_apart(opened.columns.table)
    queues = Queues(np.broadcast_to(np.int32(0), len(profile)))
    if selection.group_by:
        places = [profile.groups.get(word, -1) for word in selection.group_by]
        if -1 in places:
            opened.columns.index(selection.group_by[places.index(-1)], "group_by")
        cells = pl.concat(
            chunk.select(map(str, dict.fromkeys(places))) for chunk in profile.cells()
        )
        index, first = numbered(cells.hash_rows().to_numpy())
        queues = Queues(
            index, {profile.fields[i].header: cells[str(i)].gather(first).to_list() for i in places}
        )
    lengths = np.broadcast_to(profile.values["interval"], len(profile))
    return CallRecords(
        profile.name,
        profile.time,
        np.broadcast_to(profile.values.get("service_time", np.nan), len(profile)),
        queues,
        profile.values["calls"],
        float(lengths.max()),
        profile.guesses,
        lengths=lengths,
        lines=profile.lines,
        files=profile.files,
    )

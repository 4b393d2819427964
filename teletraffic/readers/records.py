"""Call records, or counts of calls, as the start and the length of each."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, counted, listing, quoted
from teletraffic.core.profile import Queues, TimeAxis
from teletraffic.core.records import CallRecords
from teletraffic.readers.cells.table import LINE
from teletraffic.readers.checks.records import doubt
from teletraffic.readers.columns import intervals
from teletraffic.readers.columns.faults import Faults, warn_of_unit
from teletraffic.readers.columns.legs import call_ids, merged
from teletraffic.readers.columns.numbers import settle_marks
from teletraffic.readers.columns.totals import totals
from teletraffic.readers.options import Reading, Selection
from teletraffic.readers.repeats import recorded
from teletraffic.readers.roles.records import Fields, open_records
from teletraffic.readers.stamps import DAY, Moments, Stamps, unreadable_time


class _Reader:
    def __init__(self, fields: Fields, reading: Reading) -> None:
        self.table, self.fields, self.reading = fields.table, fields, reading

    def read(self) -> CallRecords:
        lines, ids, negative, groups = [], [], [], []
        names: dict[tuple[str, ...], int] = {}
        for chunk in self.table.chunks():
            chunk = chunk.filter(*self.fields.filters, True)
            if (total := totals(chunk, [0], self.fields.start.indices)).any():
                notes.note(
                    f"{self.table.name}: skipped the totals on line "
                    f"{listing(chunk[LINE].filter(total))}"
                )
                chunk = chunk.filter(~total)
            if not chunk.height:
                continue
            for reader in (self.fields.start, self.fields.end, *self.fields.numbers.values()):
                if reader:
                    reader.add(chunk)
            lines.append(chunk[LINE].to_numpy())
            signs = [
                pl.col(str(c.index)).str.contains("^-[0-9]")
                for n, c in self.fields.numbers.items()
                if n in ("duration", "billsec")
            ]
            negative.append(
                chunk.select(pl.any_horizontal(*signs, pl.col(LINE) < 0)).to_series().to_numpy()
            )
            if self.fields.ids:
                ids.append(call_ids(chunk, self.fields.ids, self.fields.joined, self.table.name))
            if self.fields.grouping:
                groups.append(self._groups(chunk, names))
        if not lines:
            raise InputError(f"no record of {self.table.name} is left" + self._where_hint())
        faults = Faults(self.table, np.concatenate(lines))
        group = np.concatenate(groups) if groups else np.broadcast_to(np.int32(0), len(faults.bad))
        labels = {
            self.table.headers[i]: [key[n] for key in names]
            for n, i in enumerate(self.fields.grouping)
        }
        records, kept = self._records(faults, np.concatenate(negative), group, labels)
        return (
            merged(records, np.concatenate(ids)[kept], self.fields.pause, self.table.name)
            if ids
            else records
        )

    def _groups(self, chunk: pl.DataFrame, names: dict[tuple[str, ...], int]) -> Array:
        keys = chunk.select(
            pl.col(str(i)).alias(f"k{n}") for n, i in enumerate(self.fields.grouping)
        )
        distinct = keys.unique(maintain_order=True)
        codes = pl.Series(
            "code", [names.setdefault(key, len(names)) for key in distinct.rows()], pl.Int32
        )
        return keys.join(distinct.with_columns(codes), keys.columns, "left", maintain_order="left")[
            "code"
        ].to_numpy()

    def _where_hint(self) -> str:
        if not self.fields.filters:
            return ""
        index = self.fields.filters[0].meta.root_names()[0]
        return (
            f" after `where`; {self.table.headers[int(index)]} has "
            f"{listing(map(quoted, self.table.sample()[index].unique().sort()))}"
        )

    def _moments(self, stamps: Stamps, faults: Faults) -> Moments:
        first, *others = stamps.readings(self.reading.date_order)
        if others:
            raise stamps.question(self.table.name)
        faults.add(
            np.isnan(first.seconds),
            stamps.indices[-1],
            unreadable_time,
        )
        return first

    def _records(
        self, faults: Faults, negative: Array, group: Array, labels: dict[str, list[str]]
    ) -> tuple[CallRecords, Array]:
        settle_marks(self.table, list(self.fields.numbers.values()), self.reading)
        moments = self._moments(self.fields.start, faults)
        start = moments.seconds + (moments.offset or 0.0)
        values = {name: column.values() for name, column in self.fields.numbers.items()}
        for name, column in self.fields.numbers.items():
            assert column.quantity
            if name == "service_time":
                values[name][values["calls"] == 0] = 0.0
            faults.add(
                column.quantity.invalid(values[name]) & ~negative, column.index, column.fault
            )
            if name != "calls":
                warn_of_unit(self.table, column, values[name][:100_000])
        duration = values.get(
            "duration", values.get("service_time", np.broadcast_to(np.nan, len(start)))
        )
        if self.fields.end:
            end = self._moments(self.fields.end, faults)
            duration = end.seconds - moments.seconds
            if (
                not end.dated and not self.fields.end.elapsed
            ):  # a time of day that is earlier is past midnight, within reason
                duration = (end.seconds - start + DAY / 2) % DAY - DAY / 2
            negative = negative | (duration < 0)
        kept = faults.settle(self.reading.skip_bad_rows) & ~negative
        if negative.any():
            shown = listing(faults.lines[negative][:1000])
            notes.warn(
                f"{self.table.name}: left out {counted(negative.sum(), 'record')} with a negative "
                f"length, on line {shown}"
            )
        if self.fields.from_end and "duration" in values:
            start = start - duration
        if "billsec" in values:
            start = start + np.nan_to_num(np.maximum(duration - values["billsec"], 0))
            duration, unanswered = values["billsec"], kept & (values["billsec"] == 0)
            kept &= ~unanswered
            if unanswered.any():
                notes.note(
                    f"{self.table.name}: left out {counted(unanswered.sum(), 'record')} without "
                    "talk time"
                )
        if not kept.any():
            raise InputError(f"no record of {self.table.name} is left")
        rows = slice(None) if kept.all() else kept
        offset = None if moments.offset is None else np.broadcast_to(moments.offset, len(start))
        time = TimeAxis(start, moments.dated, offset)
        records = CallRecords(self.table.name, time, duration, Queues(group, labels)).take(rows)
        if "calls" not in values:
            doubt(records, moments.dated, self.fields, faults.lines[rows])
            return records, kept
        step = float(intervals.lengths(moments, group).min())
        start = (
            intervals.timeline(moments, group)
            + (moments.offset or 0.0)
            - step * self.fields.from_end
        )
        return replace(
            records,
            time=replace(time, seconds=start).take(rows),
            calls=values["calls"][rows],
            step=step,
        ), kept


def read_records(source: Any, selection: Selection, reading: Reading) -> CallRecords:
    """`source` is a path, a list of paths, a frame, a profile of counts, or earlier records."""
    told, table = getattr(source, "notes", ()), None
    if isinstance(source, CallRecords):
        if (selection, replace(reading, folder=Reading.folder)) == (Selection(), Reading()):
            return source
        assert isinstance(source.origin, tuple)
        table, before = source.origin
        reading = before.overruled(reading)
    with recorded(told if isinstance(told, tuple) else ()) as heard:
        table = table or open_records(source, reading)
        records = _Reader(Fields(table, selection, reading), reading).read()
    return replace(records, notes=tuple(heard.notes), origin=(table, reading))

"""The start, the length and the wait of each call, from a table and the roles of its columns."""

from dataclasses import replace

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.clock import Clock
from teletraffic.core.errors import InputError, counted
from teletraffic.core.profile import DAY, Guess, Queues, TimeAxis
from teletraffic.core.records import CallRecords
from teletraffic.readers import labels
from teletraffic.readers.cells.table import LINE
from teletraffic.readers.columns.amounts import Amount
from teletraffic.readers.columns.calls import Calls, fill_blanks, merged, talk_only
from teletraffic.readers.columns.conditions import nothing_left, parse_condition
from teletraffic.readers.columns.faults import Faults
from teletraffic.readers.columns.legs import CallIds
from teletraffic.readers.columns.numbers import settle_marks
from teletraffic.readers.columns.placeholders import false_midnights
from teletraffic.readers.columns.scan import numbered
from teletraffic.readers.options import Reading
from teletraffic.readers.roles.records import ABANDONED, ANSWERED, RecordRoles
from teletraffic.readers.stamp_columns import Stamps, unreadable_time

_YES, _NO = r"(?i)^(y|yes|true|t|1|1\.0|ja|oui)$", r"(?i)^(n|no|false|f|0|0\.0|nein|non)$"
_GAVE_UP = r"(?i)abandon|^hang$|hung up|^missed|^unanswered|^(no|not) ?answer|^lost|^aband?$"
_SERVED = r"(?i)^(answered|agent|handled|completed?|connected)$"


class RecordValues:
    def __init__(self, roles: RecordRoles, reading: Reading) -> None:
        self.roles, self.reading, self.table = roles, reading, roles.columns.table
        self.vendor = roles.columns.vendor
        self.amounts = {q.name: Amount(q, formula) for q, formula in roles.amounts.items()}
        self.conditions = [
            parse_condition(roles.columns, roles.starts, text, reading.date_order)
            for text in dict.fromkeys(reading.where)
        ]
        self.starts = Stamps(roles.starts, roles.elapsed)
        self.ends = Stamps(roles.ends, roles.elapsed) if roles.ends else None
        identity = roles.identity
        self.ids = CallIds(identity, self.table.name) if identity.ids or identity.channels else None
        self.guesses: list[Guess] = []

    def records(self) -> CallRecords:
        found = self._scan()
        columns = [column for amount in self.amounts.values() for column in amount.columns]
        self.guesses += settle_marks(self.table, columns, self.reading)
        time, calls = self._calls(found)
        calls = merged(calls, self.roles, self.guesses)
        if calls.talk is not None:
            calls = talk_only(calls, self.roles)
        unserved = fill_blanks(calls, self.roles, self.guesses)
        return self._assemble(time, calls, unserved)

    def _scan(self) -> pl.DataFrame:
        """Feeds the collectors, and gives the few columns that are kept as they are."""
        roles, kept = self.roles, []
        filters = [c.on_cells() for c in self.conditions if not c.by_time]
        lengths = [f.first.index for q, f in roles.amounts.items() if q.name != "wait"]
        negative = [pl.col(str(index)).str.contains("^-[0-9]") for index in lengths]
        picked = [
            pl.col(LINE),
            pl.any_horizontal(*negative, pl.col(LINE) < 0).alias("negative"),
            (pl.col(str(roles.starts[-1])) == "").alias("startless"),
            *(
                pl.col(str(i)).cast(pl.Categorical).alias(f"group {n}")
                for n, i in enumerate(roles.groups)
            ),
            *(pl.col(str(index)).hash().alias("queue") for index in self.roles.queues),
            *self._outcomes(),
            *(c.on_cells() for c in self.conditions if c.by_time),
        ]
        for chunk in self.table.chunks(self._wanted()):
            chunk = self._without_totals(chunk.filter(filters) if filters else chunk)
            if chunk.height:
                for collector in (self.starts, self.ends, self.ids, *self.amounts.values()):
                    if collector:
                        collector.add(chunk)
                kept.append(chunk.select(picked))
        if not kept and self.conditions:
            raise nothing_left(self.table, self.conditions, roles.starts)
        if not kept:
            raise InputError(f"no record of {self.table.name} is left")
        return pl.concat(kept)

    def _wanted(self) -> set[int]:
        roles = self.roles
        return {
            *roles.starts, *roles.ends, *roles.groups, *self.roles.queues,
            *roles.identity.ids, *roles.identity.channels,
            *(index for formula in roles.amounts.values() for index in formula.indices),
            *(index for condition in self.conditions for index in condition.indices),
            *(roles.outcome[1:] if roles.outcome else ()),
        }  # fmt: skip

    def _outcomes(self) -> list[pl.Expr]:
        if not self.roles.outcome:
            return []
        field, index = self.roles.outcome
        gave_up, served = {ABANDONED: (_YES, _NO), ANSWERED: (_NO, _YES)}.get(
            field, (_GAVE_UP, _SERVED)
        )
        cells = pl.col(str(index))
        return [
            cells.str.contains(f"{gave_up}|{_GAVE_UP}").alias("gave_up"),
            cells.str.contains(served).alias("served"),
        ]

    def _without_totals(self, chunk: pl.DataFrame) -> pl.DataFrame:
        """A total has its label and no start, whereas an account may be called Total."""
        start = pl.col(str(self.roles.starts[-1]))
        pattern = f"{labels.IS_TOTAL}|{labels.IS_STATISTIC}|{labels.HAS_TOTAL}"
        doubtful = chunk.filter((start < "0") | (start >= ":"))  # it starts with no digit
        worded = pl.any_horizontal(pl.exclude(LINE).str.contains(pattern))
        untimed = ~start.str.contains("[0-9]") | start.str.contains(labels.HAS_TOTAL)
        if not doubtful.height or not len(lines := doubtful.filter(worded & untimed)[LINE]):
            return chunk
        notes.note(f"{self.table.name}: skipped the totals on {self.table.lines(lines)}")
        self.guesses.append(Guess("skipped", self.table.lines(lines), "totals, without a start"))
        return chunk.filter(~pl.col(LINE).is_in(lines.to_list()))

    def _time(self, stamps: Stamps) -> TimeAxis:
        first, *others = stamps.readings(self.reading.date_order)
        if others:
            raise stamps.question(self.table.name)
        return stamps.localised(first.time, self.reading.timezone, self.table.name)

    def _calls(self, found: pl.DataFrame) -> tuple[TimeAxis, Calls]:
        """The rows that are wanted and can be used."""
        table, time = self.table, self._time(self.starts)
        lines, negative = found[LINE].to_numpy(), found["negative"].to_numpy()
        wanted = np.ones(len(lines), dtype=bool)
        by_time = [condition for condition in self.conditions if condition.by_time]
        for condition in by_time:
            wanted &= condition.on_time(time, found)
        if not wanted.any():
            raise nothing_left(table, by_time, self.roles.starts)
        values = {name: amount.values() for name, amount in self.amounts.items()}
        if self.vendor and self.vendor.legs_lack_start:
            wanted &= ~self._add_on(values, found["startless"].to_numpy())
        unreadable = np.isnan(time.seconds)
        if unreadable[-1] and "duration" in values:
            wanted[-1] &= not self._is_their_sum(values["duration"], lines[-1])
        faults = Faults(table, lines, wanted)
        faults.add(unreadable, self.starts.culprit(table, unreadable), unreadable_time, "start")
        for name, amount in self.amounts.items():
            if name != "wait" or name in self.roles.columns.mapped:
                bad = amount.quantity.invalid(values[name]) & ~negative & ~amount.blank()
                amount.blame(faults, bad)
            elif (unread := np.isnan(values[name]) & ~amount.blank() & wanted).any():
                place = table.place(lines[unread][0], amount.formula.first.index)
                notes.warn(
                    f"{place}: {counted(unread.sum(), 'wait')} cannot be read, and are left out"
                )
        duration = values["duration"] if self.ends is None else self._by_ends(time, faults, wanted)
        negative = (negative | (duration < 0)) & wanted
        kept = faults.settle(self.reading.skip_bad_rows) & ~negative
        if negative.any():
            notes.warn(
                f"{table.name}: left out {counted(negative.sum(), 'record')} with a negative "
                f"length, on {table.lines(lines[negative][:1000])}"
            )
        if not kept.any():
            raise InputError(f"no record of {table.name} is left")
        talk, ids = values.get("billsec"), None
        start = time.steady - np.nan_to_num(duration) if self.roles.from_end else time.steady
        if self.ids:
            ids, repeated = self.ids.ids(start, start + np.nan_to_num(duration))
            if talk is not None:
                talk[repeated] = 0.0
        one = np.broadcast_to(np.int32(0), len(lines))
        groups = found.select(pl.col("^group .*$"))
        self._groups = groups.unique(maintain_order=True)
        calls = Calls(
            lines,
            start,
            duration,
            numbered(groups.hash_rows().to_numpy())[0] if self.roles.groups else one,
            found["queue"].to_numpy() if self.roles.queues else one,
            time.offset,
            talk,
            values.get("wait"),
            found["gave_up"].to_numpy() if self.roles.outcome else None,
            found["served"].to_numpy() if self.roles.outcome else None,
            ids,
        )
        return time, calls.take(kept)

    def _is_their_sum(self, duration: Array, line: int) -> bool:
        """A last row without a start that holds the sum is a total, whatever its words."""
        fits = len(duration) > 2 and np.isclose(duration[-1], np.nansum(duration[:-1]), rtol=1e-3)
        if fits:
            notes.note(f"{self.table.name}: skipped the totals on {self.table.lines([line])}")
        return bool(fits)

    def _add_on(self, values: dict[str, Array], further: Array) -> Array:
        """Add the times of each row without a start to the call above it."""
        further = further & (np.cumsum(~further) > 0)
        if further.any():
            heads = np.flatnonzero(~further)
            for column in values.values():
                column[heads] = np.add.reduceat(
                    np.where(further, np.nan_to_num(column), column), heads
                )
            notes.note(
                f"{self.table.name}: added {counted(further.sum(), 'row')} without a time to the "
                "call above"
            )
        return further

    def _by_ends(self, start: TimeAxis, faults: Faults, wanted: Array) -> Array:
        assert self.ends
        end = self._time(self.ends)
        unreadable = np.isnan(end.seconds)
        faults.add(unreadable, self.ends.culprit(self.table, unreadable), unreadable_time, "end")
        duration = self._between(start, end)
        false = false_midnights(end.seconds, duration) & wanted & (not self.ends.elapsed)
        if false.any():
            notes.warn(
                f"{self.table.place(faults.lines[false][0], self.roles.ends[-1])}: the end of "
                f"{counted(false.sum(), 'call')} is exactly midnight, which looks like a "
                "placeholder for no end, so they are taken to have no length. If a column holds "
                'the lengths, name it with `column` duration="HEADER" in place of the end'
            )
        return np.where(false, np.nan, duration)

    def _between(self, start: TimeAxis, end: TimeAxis) -> Array:
        seconds = end.seconds
        if not end.dated and not self.roles.elapsed:
            # A time of day that is earlier is past midnight, within reason.
            seconds = start.seconds + (seconds - start.seconds + DAY / 2) % DAY - DAY / 2
        if start.zone and not self.starts.is_absolute:
            # In the hour that comes twice, a call ends at the first such time after its start.
            clock = Clock.of_zone(start.zone, seconds)
            early, late = (
                seconds - clock.offset_of(seconds, second) - start.utc for second in (False, True)
            )
            return np.where((early >= 0) | (late < 0), early, late)
        both = start.offset is not None and end.offset is not None and end.dated
        return end.utc - start.utc if both else seconds - start.seconds

    def _assemble(self, time: TimeAxis, calls: Calls, unserved: Array | None) -> CallRecords:
        seconds = calls.start
        if time.offset is not None and calls.offset is not None:
            seconds = seconds - time.offset[0] + calls.offset
        queues = Queues(calls.group)
        if self.roles.groups:
            index, first = numbered(calls.group)
            texts = self._groups[calls.group[first]].get_columns()
            headers = (self.table.headers[i] for i in self.roles.groups)
            queues = Queues(
                index, {header: cells.to_list() for header, cells in zip(headers, texts)}
            )
        abandoned = (
            calls.gave_up
            if calls.gave_up is not None and (calls.gave_up.any() or calls.wait is not None)
            else None
        )
        wait = None if calls.wait is None or np.isnan(calls.wait).all() else calls.wait
        return CallRecords(
            self.table.name,
            replace(time, seconds=seconds, offset=calls.offset),
            calls.duration,
            queues,
            guesses=(*self.table.guesses, *self.roles.guesses, *self.guesses),
            wait=wait,
            abandoned=abandoned,
            unserved=unserved,
            waits_first=bool(self.vendor and self.vendor.waits_first),
            lines=calls.line,
            files=self.table.files,
        )

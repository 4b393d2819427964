"""Call records, or counts of calls, as the start and the length of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from teletraffic import notes
from teletraffic.declarations.parameters import CALLS, SERVICE_TIME
from teletraffic.declarations.quantity import Kind, Quantity
from teletraffic.declarations.units import readable
from teletraffic.errors import InputError, listing, quoted
from teletraffic.numerics.arrays import Array
from teletraffic.traffic import intervals, roles, switches
from teletraffic.traffic.faults import Faults, warn_of_unit
from teletraffic.traffic.headers import Columns, Match, key, match
from teletraffic.traffic.legs import merged
from teletraffic.traffic.numbers import Numbers, settle_marks
from teletraffic.traffic.options import Reading
from teletraffic.traffic.source import Source
from teletraffic.traffic.stamps import DAY, Moments, Stamps, are_elapsed, classify, unreadable_time
from teletraffic.traffic.table import LINE, Table, open_table
from teletraffic.traffic.totals import totals

START = Quantity(
    "start",
    Kind.TEXT,
    "",
    headers=(
        "start time",
        "start stamp",
        "calldate",
        "call start",
        "started",
        "start epoch",
        "arrival",
        "arrival time",
    ),
)
END = Quantity(
    "end",
    Kind.TEXT,
    "",
    headers=("end time", "end stamp", "call end", "ended", "stop", "end epoch", "disconnect time"),
)
DURATION = Quantity(
    "duration",
    Kind.DURATION,
    "",
    headers=(
        "call duration",
        "holding time",
        "handle time",
        "service time",
        "length",
        "call length",
    ),
)
BILLSEC = Quantity("billsec", Kind.DURATION, "", headers=("talk time",))
CALL_ID = Quantity("call_id", Kind.TEXT, "", headers=("call id",))
_IDS = (
    CALL_ID.but(name="linkedid", headers=()),
    CALL_ID.but(name="uniqueid", headers=("uuid",)),
    CALL_ID,
)
_FIELDS = (START, END, DURATION, BILLSEC, CALL_ID, CALLS, SERVICE_TIME)
# A leg that starts this long after the others ended is another call with the same id. A column
# that is merely called "call id" may be a counter on each line, so there legs must overlap.
_SAME_CALL = 3600.0


@dataclass(frozen=True)
class Records:
    start: Array
    """Seconds since 1970 on the file's clock, or since midnight if it has no dates."""
    duration: Array
    """NaN for counts that come without a service time."""
    group: Array
    groups: dict[str, list[str]]
    """For each column to group by, its text for each group."""
    offset: float | None
    calls: Array | None = None
    """If the rows are counts: the calls of each, in an interval of `step` seconds."""
    step: float = 0.0

    @property
    def group_count(self) -> int:
        return max(map(len, self.groups.values()), default=1)


@dataclass(frozen=True)
class Selection:
    where: Sequence[str] = ()
    group_by: Sequence[str] = ()
    billsec: bool = False


def _open(path: str, reading: Reading) -> Table:
    mapped = {part for text in reading.column for part in text.partition("=")[2].split("+")}

    def known(cell: str) -> bool:
        return (
            cell in mapped
            or cell.lower() in ("time", "date")
            or any(match(f, cell) for f in (*_FIELDS, *_IDS))
        )

    table = open_table(Source(path, reading.folder, reading.encoding), known, reading)
    if not table.named and (found := switches.recognise(table.sample(), len(table.headers))):
        notes.note(f"{table.name}: read as call records of {found[0]}")
        table.headers = found[1]
    return table


def _condition(columns: Columns, text: str) -> pl.Expr:
    header, equals, wanted = text.partition("=")
    if not equals:
        raise InputError(f"`where` is {quoted(text)}: write it as outcome=AGENT or outcome!=HANG")
    cells = pl.col(str(columns.index(header.removesuffix("!"), "where"))).str.to_lowercase()
    holds = cells.is_in([wanted.lower(), *wanted.lower().split(",")])
    return ~holds if header.endswith("!") else holds


def _are_counts(columns: Columns, table: Table) -> bool:
    """Records may have a column of calls too, with a 1 in every row."""
    cells = [table.sample()[str(found.index)] for found in columns.candidates(CALLS)]
    return bool(cells) and not (columns.candidates(DURATION) and (cells[0] == "1").all())


class _Reader:
    def __init__(self, table: Table, selection: Selection, reading: Reading) -> None:
        self.table, self.selection, self.reading = table, selection, reading
        columns = Columns(table.name, table.headers, reading.column, {f.name: f for f in _FIELDS})
        self.filters = [_condition(columns, text) for text in selection.where]
        self.grouping = [columns.index(header, "group_by") for header in selection.group_by]
        mapped = columns.mapped
        counted = not {"duration", "end"} & mapped.keys() and _are_counts(columns, table)
        wanted = (CALLS, SERVICE_TIME) if counted else (DURATION, *[BILLSEC] * selection.billsec)
        found = {field: columns.find(field) for field in wanted}
        if "end" in mapped and "duration" not in mapped:
            found[DURATION] = None
        self.numbers = {f.name: Numbers(m.index, f, m.unit) for f, m in found.items() if m}
        used = {column.index for column in self.numbers.values()}
        starts = self._start(columns, used)
        elapsed = len(starts) == 1 and are_elapsed(table.sample()[str(starts[0])])
        if elapsed:
            notes.note(f"{table.name}: the starts are read as seconds since a midnight")
        self.start = Stamps(starts, elapsed)
        ends = (
            []
            if counted or "duration" in self.numbers
            else mapped.get("end") or _indices(columns.find(END))
        )
        self.end = Stamps(ends, elapsed) if ends else None
        if selection.billsec and "billsec" not in self.numbers:
            raise InputError(f"`billsec` needs a column of talk times; {columns.hint('billsec')}")
        if not self.numbers and not self.end:
            raise InputError(
                f"the length of the calls is missing: {columns.hint('duration')}, or one as end"
            )
        self.ids = mapped.get("call_id") or [
            m.index for field in _IDS if (m := columns.find(field)) and not counted
        ]
        self.joined = "call_id" in mapped
        trusted = self.joined or any(columns.find(field) for field in _IDS[:2])
        self.pause = _SAME_CALL if trusted else 0.0
        told = [t for f, m in found.items() if m and (t := columns.describe(f.name, m))]
        if told:
            notes.note(f"{table.name}: read {', '.join(told)}")

    def _start(self, columns: Columns, used: set[int]) -> list[int]:
        """The columns of the starts, or if there are none, those of the ends."""
        sample, mapped = self.table.sample(), columns.mapped.get("start")
        found = roles.time_columns(columns, sample, used)
        named = mapped or _indices(columns.find(START))
        if len(found) == 2 and len(named) == 1 and classify(sample[str(named[0])]) == "clock":
            found = [found[0], *named]  # without the date, all days would fall on one
        elif named and not (len(found) == 2 and named == found[:1] and not mapped):
            found = named
        self.from_end = not named and found[-1:] == roles.end_column(columns, sample)
        if not found or (self.from_end and not self.numbers.keys() & {"duration", "calls"}):
            raise InputError(f"the start of the calls is missing: {columns.hint('start')}")
        headers = " + ".join(self.table.headers[index] for index in found)
        if headers != "time" and found != named:
            role = "end" if self.from_end else "start"
            notes.note(f"{self.table.name}: read {quoted(headers)} as {role}")
        return found

    def read(self) -> Records:
        lines, ids, negative, groups = [], [], [], []
        names: dict[tuple[str, ...], int] = {}
        for chunk in self.table.chunks():
            chunk = chunk.filter(*self.filters, True)
            if (total := totals(chunk, [0], self.start.indices)).any():
                notes.note(
                    f"{self.table.name}: skipped the totals on line "
                    f"{listing(chunk[LINE].filter(total))}"
                )
                chunk = chunk.filter(~total)
            if not chunk.height:
                continue
            for reader in (self.start, self.end, *self.numbers.values()):
                if reader:
                    reader.add(chunk)
            lines.append(chunk[LINE].to_numpy().astype(np.uint32))
            signs = [
                pl.col(str(c.index)).str.contains("^-[0-9]")
                for n, c in self.numbers.items()
                if n in ("duration", "billsec")
            ]
            negative.append(
                chunk.select(pl.any_horizontal(*signs, pl.col(LINE) < 0)).to_series().to_numpy()
            )
            if self.ids:
                ids.append(self._call_ids(chunk))
            if self.grouping:
                groups.append(self._groups(chunk, names))
        if not lines:
            raise InputError(f"no record of {self.table.name} is left" + self._where_hint())
        faults = Faults(self.table, np.concatenate(lines))
        group = np.concatenate(groups) if groups else np.broadcast_to(np.int32(0), len(faults.bad))
        labels = {
            self.table.headers[i]: [key[n] for key in names] for n, i in enumerate(self.grouping)
        }
        records, kept = self._records(faults, np.concatenate(negative), group, labels)
        return (
            merged(records, np.concatenate(ids)[kept], self.pause, self.table.name)
            if ids
            else records
        )

    def _call_ids(self, chunk: pl.DataFrame) -> Array:
        """A hash of each record's call id, or 0 if it has none."""
        cells = [pl.col(str(index)).replace("", None) for index in self.ids]
        text = pl.concat_str(cells, separator=" ") if self.joined else pl.coalesce(cells)
        return (
            chunk.select(pl.when(text.is_null()).then(0).otherwise(text.hash()))
            .to_series()
            .to_numpy()
        )

    def _groups(self, chunk: pl.DataFrame, names: dict[tuple[str, ...], int]) -> Array:
        keys = chunk.select(pl.col(str(i)).alias(f"k{n}") for n, i in enumerate(self.grouping))
        distinct = keys.unique(maintain_order=True)
        codes = pl.Series(
            "code", [names.setdefault(key, len(names)) for key in distinct.rows()], pl.Int32
        )
        return keys.join(distinct.with_columns(codes), keys.columns, "left", maintain_order="left")[
            "code"
        ].to_numpy()

    def _where_hint(self) -> str:
        if not self.filters:
            return ""
        index = self.filters[0].meta.root_names()[0]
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
    ) -> tuple[Records, Array]:
        settle_marks(self.table, list(self.numbers.values()), self.reading)
        moments = self._moments(self.start, faults)
        start = moments.seconds + (moments.offset or 0.0)
        values = {name: column.values() for name, column in self.numbers.items()}
        for name, column in self.numbers.items():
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
        if self.end:
            end = self._moments(self.end, faults)
            duration = end.seconds - moments.seconds
            if (
                not end.dated and not self.end.elapsed
            ):  # a time of day that is earlier is past midnight, within reason
                duration = (end.seconds - start + DAY / 2) % DAY - DAY / 2
            negative = negative | (duration < 0)
        kept = faults.settle(self.reading.skip_bad_rows) & ~negative
        if negative.any():
            shown = listing(faults.lines[negative][:1000])
            notes.warn(
                f"{self.table.name}: left out {negative.sum():,} records with a negative "
                f"length, on line {shown}"
            )
        if self.from_end and "duration" in values:
            start = start - duration
        if "billsec" in values:
            start = start + np.nan_to_num(np.maximum(duration - values["billsec"], 0))
            duration, unanswered = values["billsec"], kept & (values["billsec"] == 0)
            kept &= ~unanswered
            if unanswered.any():
                notes.note(
                    f"{self.table.name}: left out {unanswered.sum():,} records without talk time"
                )
        if not kept.any():
            raise InputError(f"no record of {self.table.name} is left")
        rows = slice(None) if kept.all() else kept
        records = Records(start[rows], duration[rows], group[rows], labels, moments.offset)
        if "calls" not in values:
            _doubt(records, moments.dated, self.table, faults.lines[rows])
            return records, kept
        step = float(intervals.lengths(moments, group).min())
        start = intervals.timeline(moments, group) + (moments.offset or 0.0) - step * self.from_end
        return replace(records, start=start[rows], calls=values["calls"][rows], step=step), kept


def _doubt(records: Records, dated: bool, table: Table, lines: Array) -> None:
    """Refuse or warn of records that can be read, but would hardly give the true load."""
    start, longest = records.start, int(np.argmax(records.duration))
    if dated and len(start) > 1 and not (start[:100_000] % DAY).any():
        raise InputError(
            f"{table.name}: the starts have no time of day; join the columns of date and time with "
            "`column` start=DATE+TIME"
        )
    if not dated and (days := [header for header in table.headers if key(header) in roles.DAYS]):
        notes.warn(f"{table.name}: the starts have no date, so every {days[0]} falls on one day")
    if records.duration[longest] > max(DAY, 30 * np.median(records.duration[:100_000])):
        length = readable(Kind.DURATION, records.duration[longest])
        notes.warn(f"{table.place(lines[longest])}: a call of {length} is counted; is it stuck?")
    usual = np.median(start[:: 1 + len(start) // 100_000])
    for far in (int(np.argmin(start)), int(np.argmax(start))):
        if abs(start[far] - usual) > 3650 * DAY:
            notes.warn(f"{table.place(lines[far])}: this call is over ten years from the others")


def _indices(found: Match | None) -> list[int]:
    return [found.index] if found else []


def read_records(path: str, selection: Selection, reading: Reading) -> Records:
    return _Reader(_open(path, reading), selection, reading).read()

"""Decide what each column of a file of call records is for."""

from typing import Any

import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import InputError, listing, quoted
from teletraffic.core.parameters import CALLS, SERVICE_TIME
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.cells.table import Table
from teletraffic.readers.columns.numbers import Numbers
from teletraffic.readers.options import Reading, Selection
from teletraffic.readers.roles import times as roles
from teletraffic.readers.roles.headers import Columns, Match, match, words
from teletraffic.readers.stamps import Stamps, are_elapsed, classify
from teletraffic.readers.tables.opening import open_any, open_table
from teletraffic.readers.vendors import switches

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


def open_records(source: Any, reading: Reading) -> Table:
    mapped = {part for text in reading.column for part in text.partition("=")[2].split("+")}

    def known(cell: str) -> bool:
        return (
            cell in mapped
            or cell.lower() in ("time", "date")
            or any(match(f, cell) for f in (*_FIELDS, *_IDS))
        )

    table = open_any(source, lambda file: open_table(file, known, reading), reading)
    if not table.named and (found := switches.recognise(table.sample(), len(table.headers))):
        notes.note(f"{table.name}: read as call records of {found[0]}")
        table.headers = found[1]
    return table


def condition(columns: Columns, text: str) -> pl.Expr:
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


class Fields:
    """The readers and the positions of the columns that are used."""

    def __init__(self, table: Table, selection: Selection, reading: Reading) -> None:
        self.table = table
        columns = Columns(
            table.name, table.headers, reading.column, {f.name: f for f in _FIELDS}, table.units
        )
        self.filters = [condition(columns, text) for text in reading.where]
        self.grouping = [columns.index(header, "group_by") for header in selection.group_by]
        mapped = columns.mapped
        counted = not {"duration", "end"} & mapped.keys() and _are_counts(columns, table)
        wanted = (CALLS, SERVICE_TIME) if counted else (DURATION, *[BILLSEC] * selection.billsec)
        found = {field: columns.find(field) for field in wanted}
        if "end" in mapped and "duration" not in mapped:
            found[DURATION] = None
        self.numbers = {f.name: Numbers(m, f) for f, m in found.items() if m}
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
        self.spare_ends = (
            [] if ends or self.from_end else [m.index for m in columns.candidates(END)]
        )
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
        self.from_end = (
            not named
            and found[-1:] == columns.mapped.get("end", roles.end_column(columns, sample))[-1:]
        )
        if not found or (self.from_end and not self.numbers.keys() & {"duration", "calls"}):
            raise InputError(f"the start of the calls is missing: {columns.hint('start')}")
        if not named:
            _need_one_start(self.table, found[-1])
        headers = " + ".join(self.table.headers[index] for index in found)
        if headers != "time" and found != named:
            role = "end" if self.from_end else "start"
            notes.note(f"{self.table.name}: read {quoted(headers)} as {role}")
        return found


def _need_one_start(table: Table, taken: int) -> None:
    """A log may hold the start of the call, of its wait and of its service."""
    sample = table.sample()
    starts = [i for i, header in enumerate(table.headers[:100]) if "start" in words(header)]
    like = [i for i in starts if classify(sample[str(i)]) == classify(sample[str(taken)])]
    if len(like) > 1:
        names = [table.headers[index] for index in like]
        raise InputError(
            f"{table.name}: the start could be {listing(map(quoted, names))} or another column; "
            f'pick one with `column` start="{names[0]}"'
        )


def _indices(found: Match | None) -> list[int]:
    return [found.index] if found else []

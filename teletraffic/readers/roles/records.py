"""Decide what each column of a file of call records is for."""

from dataclasses import dataclass

from teletraffic.core import notes
from teletraffic.core.errors import InputError, MissingValue, quoted
from teletraffic.core.parameters import ARRIVAL_RATE, CALLS, FORMS, LOAD
from teletraffic.core.profile import Guess
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.cells.headings import Known
from teletraffic.readers.cells.table import Table
from teletraffic.readers.names import QUEUE, match
from teletraffic.readers.options import Reading, Selection
from teletraffic.readers.roles import handling, times
from teletraffic.readers.roles.headers import Columns, Formula
from teletraffic.readers.roles.starts import need_one_start
from teletraffic.readers.stamp_columns import are_elapsed
from teletraffic.readers.units import words
from teletraffic.readers.vendors import catalogue
from teletraffic.readers.vendors.vendor import Vendor


def _field(name: str, kind: Kind, *headers: str) -> Quantity:
    return Quantity(name, kind, "", headers=headers)


START = _field("start", Kind.TEXT, "start time", "start stamp", "calldate", "call start", "started",
               "start epoch", "arrival", "arrival time", "call started",
               "call start time")  # fmt: skip
END = _field("end", Kind.TEXT, "end time", "end stamp", "call end", "ended", "stop", "end epoch",
             "disconnect time", "call ended", "call end time")  # fmt: skip
DURATION = _field("duration", Kind.DURATION, "call duration", "holding time", "handle time",
                  "service time", "length", "call length", "service length", "service duration",
                  "handling time").but(aliases=("service_time",))  # fmt: skip
BILLSEC = _field("billsec", Kind.DURATION, "talk time", "talk", "talk duration")
WAIT = _field("wait", Kind.DURATION, "wait time", "waiting time", "queue time", "q time",
              "time in queue", "wait length", "wait duration", "queue duration", "queue wait",
              "speed of answer")  # fmt: skip
OUTCOME = _field("outcome", Kind.TEXT, "status", "disposition", "result", "call status",
                 "call result", "call outcome")  # fmt: skip
ABANDONED = _field(
    "abandoned", Kind.TEXT, "abandon", "is abandoned", "call abandoned", "abandoned y/n"
)
ANSWERED = _field("answered", Kind.TEXT, "is answered", "call answered", "answered y/n")
CALL_ID = _field("call_id", Kind.TEXT, "call id")
_IDS = (_field("linkedid", Kind.TEXT), _field("uniqueid", Kind.TEXT, "uuid"), CALL_ID)
FIELDS = (START, END, DURATION, BILLSEC, WAIT, OUTCOME, ABANDONED, ANSWERED, CALL_ID, QUEUE)
# A leg that starts this long after the others ended is another call with the same id. A column
# that is merely called "call id" may be a counter on each line, so there legs must overlap.
_SAME_CALL = 3600.0


@dataclass(frozen=True)
class Identity:
    """What tells which records are legs of one call."""

    ids: list[int]
    joined: bool
    """The columns make one id together. Otherwise the first that has an id counts."""
    pause: float
    channels: list[int]
    """Asterisk's channel and destination channel."""


@dataclass(frozen=True)
class RecordRoles:
    columns: Columns
    amounts: dict[Quantity, Formula]
    starts: list[int]
    ends: list[int]
    """The end of each call, if its length comes from that."""
    spare_ends: list[int]
    elapsed: bool
    from_end: bool
    """`starts` are in fact the ends."""
    outcome: tuple[Quantity, int] | None
    identity: Identity
    groups: list[int]
    queues: list[int]
    guesses: list[Guess]


def knows_records(reading: Reading) -> Known:
    named, fields = reading.headers, (START, END, DURATION, BILLSEC, CALLS, *_IDS)

    def known(cell: str) -> bool:
        plain = cell in named or cell.lower() in ("time", "date") or catalogue.names(cell)
        return plain or any(match(field, cell) for field in fields)

    return known


def holds_counts(table: Table, reading: Reading) -> bool:
    """Whether a row is an interval with its calls. Records may have a 1 for calls in every row."""
    mapped = {text.partition("=")[0].strip().lower() for text in reading.column}
    if reading.wide or {"calls", "duration", "end"} & mapped:
        return bool(reading.wide) or not {"duration", "end"} & mapped
    if catalogue.recognise(table.headers, catalogue.PROFILES):
        return True
    counts = [table.sample()[str(i)] for i, h in enumerate(table.headers) if match(CALLS, h)]
    timed = any(match(DURATION, header) for header in table.headers)
    return bool(counts) and not (timed and (counts[0] == "1").all())


def looks_like_records(table: Table, reading: Reading) -> bool:
    """Whether a row is one call, as far as the headers tell."""
    mapped = {text.partition("=")[0].strip().lower() for text in reading.column}
    if holds_counts(table, reading) or mapped & set(FORMS):
        return False
    if mapped & {"start", "duration", "end"}:
        return True
    has_load = any(match(q, header) for q in (LOAD, ARRIVAL_RATE) for header in table.headers)
    signs = (DURATION, BILLSEC, WAIT, OUTCOME, ANSWERED, *_IDS)
    timed = all(any(match(field, header) for header in table.headers) for field in (START, END))
    starts = next(
        (table.sample()[str(i)] for i, h in enumerate(table.headers) if match(START, h)), None
    )
    irregular = timed and starts is not None and not times.on_the_clock(starts)
    return not has_load and (irregular or any(match(f, h) for f in signs for h in table.headers))


def record_columns(table: Table, vendor: Vendor | None, reading: Reading) -> Columns:
    known = {name: field for field in FIELDS for name in (field.name, *field.aliases)}
    return Columns(table, reading, known, vendor)


def assign_record_roles(
    table: Table, vendor: Vendor | None, selection: Selection, reading: Reading
) -> RecordRoles:
    columns = record_columns(table, vendor, reading)
    amounts = _amounts(columns, selection)
    used = {index for formula in amounts.values() for index in formula.indices}
    starts, from_end = _starts(columns, used, DURATION in amounts)
    elapsed = len(starts) == 1 and are_elapsed(table.sample()[str(starts[0])])
    if elapsed:
        notes.note(f"{table.name}: the starts are read as seconds since a midnight")
    if DURATION in amounts:
        ends, spare = [], [] if from_end else [m.index for m in columns.candidates(END)][:1]
    else:
        ends, spare = _indices(columns, END), []
    if DURATION not in amounts and not ends:
        advice = times.wide_hint(columns) or f"{columns.hint('duration')}, or one as end"
        raise MissingValue(f"the length of the calls is missing: {advice}", quantity="duration")
    guesses = [*columns.guesses, *columns.tell(amounts)]
    for role, indices in (("end" if from_end else "start", starts), ("end", ends)):
        if indices:
            headers = "+".join(table.headers[index] for index in indices)
            guesses.append(Guess(role, headers, "its header and its cells", "column"))
    outcomes = [(f, m.index) for f in (ABANDONED, OUTCOME, ANSWERED) for m in columns.candidates(f)]
    outcomes.sort(key=lambda outcome: outcome[0].name not in columns.mapped)
    identity, queues = _identity(columns), [m.index for m in columns.candidates(QUEUE)]
    queues.sort(key=lambda index: "queue" not in words(table.headers[index]))
    if identity.channels:  # a switch's channel is no queue, and its NO ANSWER a phone that rang
        outcomes, queues = [], []
    return RecordRoles(
        columns,
        amounts,
        starts,
        ends,
        spare,
        elapsed,
        from_end,
        next(iter(outcomes), None),
        identity,
        [columns.index(header, "group_by") for header in selection.group_by],
        queues[:1],
        guesses,
    )


def _amounts(columns: Columns, selection: Selection) -> dict[Quantity, Formula]:
    parts, whole = handling.handling_parts(columns), columns.candidates(DURATION)
    by_end = "end" in {*columns.mapped, *columns.assumed} and "duration" not in columns.mapped
    only_parts = parts and all(found.index in parts.indices for found in whole)
    if parts and only_parts and not by_end and (whole or not columns.candidates(END)):
        columns.assume(DURATION, handling.by_number(parts.indices))
    elif not (whole or by_end or columns.candidates(END) or selection.billsec):
        _assume_talk_time(columns)
    found = {DURATION: None if by_end else columns.formula(DURATION)}
    if selection.billsec:
        found[BILLSEC] = columns.formula(BILLSEC)
        if found[BILLSEC] is None:
            raise InputError(f"`billsec` needs a column of talk times; {columns.hint('billsec')}")
        if not found[DURATION] and not columns.candidates(END):
            found[DURATION] = found[BILLSEC]
    if len(columns.candidates(WAIT)) == 1:
        found[WAIT] = columns.formula(WAIT)
    return {quantity: formula for quantity, formula in found.items() if formula}


def _assume_talk_time(columns: Columns) -> None:
    if (index := handling.talk_time(columns)) is not None:
        columns.assume(DURATION, str(index + 1))
        notes.warn(
            f"{columns.file}: the calls have only a talk time, without hold and wrap-up. If that "
            f'is meant, say so with `column` duration="{columns.headers[index]}"'
        )


def _indices(columns: Columns, field: Quantity) -> list[int]:
    formula = columns.formula(field)
    return formula.indices if formula else []


def _starts(columns: Columns, used: set[int], has_length: bool) -> tuple[list[int], bool]:
    """The columns of the starts, or if there are none, those of the ends; and whether it is so."""
    table, sample = columns.table, columns.table.sample()
    found, named = times.time_columns(columns, sample, used), _indices(columns, START)
    given = "start" in {*columns.mapped, *columns.assumed}
    if named and not (len(found) == 2 and named == found[:1] and not given):
        found = times.with_date(columns, sample, named, used)
    ends = columns.mapped.get("end", times.end_column(columns, sample))
    from_end = not named and found[-1:] == ends[-1:]
    if not found or (from_end and not has_length):
        advice = times.unreadable(columns) or columns.hint("start")
        problem = f"the start of the calls is missing: {advice}"
        raise MissingValue(problem, quantity="start")
    if not named:
        need_one_start(table, found[-1], used)
    headers = " + ".join(table.headers[index] for index in found)
    if headers != "time" and found != named:
        notes.note(f"{table.name}: read {quoted(headers)} as {'end' if from_end else 'start'}")
    return found, from_end


def _identity(columns: Columns) -> Identity:
    if "call_id" in columns.mapped:
        return Identity(columns.mapped["call_id"], True, _SAME_CALL, [])
    if "call_id" in columns.assumed:
        return Identity(columns.assumed["call_id"], True, 0.0, [])
    found = {field.name: m.index for field in _IDS if (m := columns.find(field))}
    pair = [columns.position(header) for header in ("channel", "dstchannel")]
    channels = [index for index in pair if index is not None] if None not in pair else []
    trusted = bool(found.keys() - {"call_id"})
    return Identity(list(found.values()), False, _SAME_CALL if trusted else 0.0, channels)

"""`inspect`: how a file is read, and why."""

import shlex
from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

import numpy as np

from teletraffic import models
from teletraffic.api import options as o
from teletraffic.api.call import Call, Data, Keywords, as_source
from teletraffic.api.command import Command
from teletraffic.api.result import Result
from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core.errors import counted, listing
from teletraffic.core.profile import Profile
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.records import CallRecords
from teletraffic.readers.options import COLUMN, READING, RECORDS, WIDE, Selection
from teletraffic.readers.stamps import moment_text
from teletraffic.report.sheet import Role, Sheet, number_column, text_column

if TYPE_CHECKING:
    from teletraffic.readers.inspection import Inspection

RESULTS = (
    Quantity("number", Kind.COUNT, "The column's number, by which `column` can name it."),
    Quantity("header", Kind.TEXT, "Its header."),
    Quantity("role", Kind.TEXT, "What it is read as; empty if it is only passed on."),
    Quantity("unit", Kind.TEXT, "The unit of its bare numbers."),
    Quantity("typed", Kind.TEXT, "Its first value, as it stands in the file."),
    Quantity("read", Kind.TEXT, "That value as it is read."),
)


def inspect(*files: Data, **keywords: Unpack[Keywords]) -> Result:
    """A row for each column of a file, with its role, its unit and a value as typed and as read.

    The result's notes say what else was decided, and which command to use next.
    """
    from teletraffic.readers.inspection import inspect_file

    with Call(keywords) as call:
        selection = Selection(billsec=bool(call.given.get("billsec")))
        found = inspect_file(as_source(files), call.reading, selection, _every_quantity())
        for line in _account(found):
            notes.note(line)
        if found.missing:
            notes.warn(f"no column gives the traffic: {found.missing}")
        elif found.result is not None:
            notes.note(f"next: {_next_command(found.result, call)}")
        numbers = number_column("number", range(1, len(found.columns) + 1), Kind.COUNT, Role.FILE)
        texts = [
            text_column(q.name, (getattr(column, q.name) or None for column in found.columns))
            for q in RESULTS[1:]
        ]
        return call.result(Sheet([numbers, *texts], f"inspect {found.table.name}", chosen=True))


def _every_quantity() -> list[Quantity]:
    from teletraffic.readers.profile import COMMON

    found = {q.name: q for model in models.every() for q in model.inputs.values()}
    # Some parameters have names that any column might have, such as "capacity" or "size".
    known = {name: q for name, q in found.items() if "_" in name or q in (p.SOURCES, p.WITHIN)}
    return [*(known | {q.name: q for q in (*COMMON, p.SHRINKAGE)}).values()]


def _account(found: "Inspection") -> Iterator[str]:
    """What was decided about the file as a whole."""
    in_the_table = {role for column in found.columns for role in column.role.split(", ")}
    if not any(guess.subject in ("encoding", "sheet") for guess in found.guesses):
        yield from ["encoding: utf-8"] if found.table.separator else []
    for guess in found.guesses:
        if guess.subject not in in_the_table and not guess.subject.startswith("unit of"):
            override = f"; `{guess.override}` says otherwise" if guess.override else ""
            yield f"{guess.subject}: {guess.decision} ({guess.evidence}{override})"
    if (result := found.result) is None:
        return
    rows = counted(len(result), "call" if found.is_records else "row")
    if time := result.time:
        first, last = (moment_text(t, time.dated) for t in (time.seconds.min(), time.seconds.max()))
        rows += f" from {first} to {last}"
        if time.ambiguous:
            notes.warn(
                "the dates may have the day or the month first; give `date_order` dmy or mdy"
            )
    yield f"{'call records' if found.is_records else 'profile'}: {rows}"
    if labels := result.queues.labels:
        names = (" ".join(texts) for texts in zip(*labels.values()))
        yield f"queues: {result.queues.count} by {listing(labels)}: {listing(names, 5)}"
    if isinstance(result, Profile) and (gaps := _gaps(result)):
        yield gaps


def _gaps(profile: Profile) -> str | None:
    if profile.time is None or "interval" not in profile.values:
        return None
    start, queue = profile.time.steady, profile.queues.index
    order = np.lexsort((start, queue))
    length = np.broadcast_to(profile.values["interval"], len(profile))[order]
    missing = np.diff(start[order]) > 1.5 * length[:-1]
    before = order[:-1][missing & (np.diff(queue[order]) == 0)]
    if not len(before):
        return "gaps: none"
    return f"gaps: {len(before):,}, the first after {profile.place(before[0])}"


def _next_command(result: Profile | CallRecords, call: Call) -> str:
    files = [shlex.quote(name) for name in result.files or (result.name,)]
    files = ["-" if name == "'standard input'" else name for name in files]
    flags = []
    for name in (q.name for q in (COLUMN, WIDE, *READING, *RECORDS) if call.given.get(q.name)):
        given = call.given[name]
        for value in given if isinstance(given, tuple) else (given,):
            flags.append(f"`{name}`" if value is True else f"`{name}` {shlex.quote(value)}")
    if isinstance(result, CallRecords):
        return " ".join(["teletraffic measure", *files, *flags])
    has = result.values.keys()
    agents = "service_time" in has or "load" not in has
    usual = {"min_service_level": "80%", "within": "20s"} if agents else {"max_blocking": "1%"}
    if any(name.startswith(("min_", "max_")) for name in has):
        usual = {"within": "20s"} if "min_service_level" in has else {}
    flags += [f"`{name}` {value}" for name, value in usual.items() if name not in has]
    # What only the user knows is left for them to fill in.
    if agents and "service_time" not in has:
        flags.append("`service_time` DURATION")
    if "calls" in has and not has & {"interval", "load"}:
        flags.append("`interval` DURATION")
    model = "erlang-c" if agents and "max_blocking" not in has else "erlang-b"
    return " ".join([f"teletraffic dimension {model}", *(f"`profile` {f}" for f in files), *flags])


COMMAND = Command(
    words=("inspect",),
    about="Reads a profile or call records as the other commands would, and shows what each "
    "column is taken for. Notes give the encoding, the layout, the vendor, the rows that are "
    "skipped, the queues, the interval and its gaps, any doubts, and the command to type next.",
    examples=("inspect configs/calls.csv",),
    argument=Quantity(
        "file", Kind.FILE, "A profile or call records; - is standard input.", repeats=True
    ),
    sections={"Reading": (COLUMN, WIDE, *RECORDS, *READING, o.STRICT), "Output": o.OUTPUTS},
    function=inspect,
    results=RESULTS,
)

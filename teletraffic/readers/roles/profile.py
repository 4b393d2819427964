"""Decide what each column of a profile is for."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import nearest, quoted
from teletraffic.core.parameters import CALLS, FORMS, LOAD, SERVICE_TIME
from teletraffic.core.profile import Guess
from teletraffic.core.quantity import Kind, Quantity, by_name
from teletraffic.readers import units
from teletraffic.readers.cells.headings import Known
from teletraffic.readers.cells.table import Table
from teletraffic.readers.names import QUEUE, TIME, is_time_header, match
from teletraffic.readers.options import Reading
from teletraffic.readers.roles import handling, spellings, times
from teletraffic.readers.roles.handling import HANDLED, TOTAL_TIME
from teletraffic.readers.roles.headers import Columns, Formula
from teletraffic.readers.stamp_columns import are_elapsed, sample_seconds
from teletraffic.readers.units import words
from teletraffic.readers.vendors import catalogue
from teletraffic.readers.yaml_tree import plain_key

EXTRAS = (TIME, QUEUE, TOTAL_TIME, HANDLED)
_ID_WORDS = {"id", "ci", "lac", "cell", "site", "skill", "split", "queue", "group", "vdn", "dnis"}
CALENDAR = ("date", "day", "week", "month", "weekday", "hour")
"""What rows can be grouped by without a column of that name, if they have times."""


@dataclass(frozen=True)
class Needs:
    """What the caller has already, and what it needs of the file."""

    given: Mapping[str, Any] = field(default_factory=dict)
    fallback: Mapping[str, Any] = field(default_factory=dict)
    """What the caller has in case the file lacks it."""
    unneeded: Collection[str] = ()
    """Quantities that are not to be read, such as the unknown."""
    forms: tuple[str, ...] = ()
    """The forms of traffic in order of preference; one is read. If there are none, all are."""
    interval: bool = False
    """The length of each row is needed even if the traffic is no count of calls."""
    order: bool = False
    """Which row follows which."""
    times: bool = True
    """The interval is of use if the file has it."""
    dates: bool = False
    """Calendar dates matter, so a stamp that is unreadable or may be two dates is an error."""
    elapsed: bool = False
    """Times that are small plain numbers are seconds since a midnight."""
    group_by: tuple[str, ...] = ()


@dataclass(frozen=True)
class Roles:
    used: dict[Quantity, Formula]
    times: list[int]
    ends: list[int]
    from_end: bool
    """The times are those at which the rows end."""
    elapsed: bool
    groups: dict[str, int]
    queues: list[int]
    ids: list[int]
    """Columns of numbers that may tell queues apart, such as a cell's id."""
    guesses: list[Guess]
    busy_hours: bool = False
    """The table is that of `measure --busy-hour`: rows of an hour, some without date or time."""

    def of(self, name: str) -> Formula | None:
        return next((formula for q, formula in self.used.items() if q.name == name), None)

    @property
    def is_usage(self) -> bool:
        """Whether the load is call time added up over each row, which depends on its length."""
        load = self.of("load")
        return load is not None and load.first.unit_name in units.USAGE


def readable_quantities(quantities: Iterable[Quantity]) -> dict[str, Quantity]:
    """What a column may hold, under names and aliases."""
    kinds = (Kind.CHOICE, Kind.DISTRIBUTION)
    return by_name([q for q in quantities if q.kind.numeric or q.kind in kinds])


def knows(readable: Mapping[str, Quantity], reading: Reading) -> Known:
    quantities, named = {*readable.values(), *EXTRAS}, reading.headers

    def known(cell: str) -> bool:
        short = len(cell) < 30 and not any(map(str.isdigit, cell)) and cell.count(" ") < 4
        if short and is_time_header(cell) and not set(cell) & set(",;\t|:"):
            return True
        return cell in named or catalogue.names(cell) or any(match(q, cell) for q in quantities)

    return known


def open_columns(table: Table, known: dict[str, Quantity], reading: Reading) -> Columns:
    """The headers, with what a closer look finds for the quantities that none of them names."""
    vendor = catalogue.recognise(table.headers, catalogue.PROFILES)
    columns = Columns(table, reading, known | {q.name: q for q in EXTRAS}, vendor)
    table.sample()
    if "interval" in known and "interval" not in columns.mapped:
        _sort_out_intervals(columns, known["interval"])
    if "service_time" in known:
        _assume_service_time(columns, known["service_time"])
    has_traffic = any(columns.candidates(known[form]) for form in FORMS if form in known)
    if "load" in known and not has_traffic and len(loads := other_loads(columns, known)) == 1:
        columns.assume(known["load"], str(loads[0] + 1))
    elif "calls" in known and not has_traffic:
        spellings.assume_forecast_calls(columns, known["calls"])
    if "shrinkage" in known and not columns.candidates(known["shrinkage"]):
        spellings.assume_shrinkage(columns, known["shrinkage"])
    return columns


def _sort_out_intervals(columns: Columns, interval: Quantity) -> None:
    """A column called "Interval" may hold when each row starts, and bare lengths lack a unit."""
    sample = columns.table.sample()
    for found in columns.candidates(interval):
        others = times.time_columns(columns, sample, {found.index})
        clocked = any(sample[str(index)].str.contains(":").any() for index in others)
        cells, own_name = sample[str(found.index)], columns.headers[found.index] == "interval"
        may_be_clock = found.unit is None or cells.str.contains(":").any()
        starts = may_be_clock and times.holds_times(cells, clocked)
        lengths = cells.cast(pl.Float64, strict=False).drop_nulls().to_numpy()
        if starts or (not own_name and times.counts_up(cells)):
            columns.taken.add(found.index)
        elif found.unit is None and others and len(lengths) and lengths.min() <= 120:
            gaps = np.diff(np.unique(sample_seconds(sample, others)))
            for unit, size in (("s", 1), ("min", 60)):
                if (gaps == size * lengths.max()).any():
                    columns.table.units[found.index] = unit


def _assume_service_time(columns: Columns, quantity: Quantity) -> None:
    found, parts = columns.candidates(quantity), handling.handling_parts(columns)
    # Beside a talk time, "Holding time" is the time on hold.
    whole = [
        m
        for m in found
        if not (
            parts
            and m.index in parts.indices
            and columns.headers[m.index] not in ("service_time", "holding_time")
        )
    ]
    if {"service_time"} & {*columns.mapped, *columns.assumed} or whole == found != []:
        return
    count = handling.divisor(columns, CALLS)
    totals = [m.index for m in columns.candidates(TOTAL_TIME)]
    spelt = [i for i, header in enumerate(columns.headers) if "aht" in words(header)]
    spelt = [
        i for i in spelt if not {"target", "goal", "max", "%"} & set(words(columns.headers[i]))
    ]
    if whole:
        columns.assume(quantity, str(whole[0].index + 1))
    elif len(totals) == 1 and count is not None:
        columns.taken -= {totals[0], count} if "total_service_time" in columns.mapped else set()
        columns.assume(quantity, f"{totals[0] + 1}/{count + 1}")
    elif any(match(LOAD, header) for header in columns.headers):
        return  # a load can do without a time, so none is guessed
    elif len(spelt) == 1:
        columns.assume(quantity, str(spelt[0] + 1))
    elif parts and (count is not None or not parts.totals):
        below = f"/{count + 1}" if parts.totals and count is not None else ""
        columns.assume(quantity, handling.by_number(parts.indices) + below)


def other_loads(columns: Columns, known: Mapping[str, Quantity]) -> list[int]:
    """Columns in erlangs or call time whose names are not those of a quantity."""
    found = []
    for index, header in enumerate(columns.headers[:200]):
        name, unit = units.split_unit(Kind.LOAD, header)
        said = set(words(header))
        in_erlangs = bool(said & units.ERLANGS.keys() - {"e"}) or unit == "ccs"
        usage = unit in units.USAGE and match(LOAD, name) and "(" in header
        other = said & {"max", "capacity", "limit", "lost", "blocked", "overflow", "per", "b", "c"}
        free = index not in columns.taken and not any(match(q, header) for q in known.values())
        if (in_erlangs or usage) and free and not other:
            found.append(index)
    return found


def offered(columns: Columns, known: dict[str, Quantity]) -> set[str]:
    return {q.name for q in known.values() if columns.candidates(q)}


def assign_roles(columns: Columns, known: dict[str, Quantity], needs: Needs) -> Roles:
    sample = columns.table.sample()
    present = {q.name: q for q in known.values() if columns.candidates(q)}
    claimed = {found.index for q in present.values() for found in columns.candidates(q)}
    forms = sorted((f for f in needs.forms if f in present), key=lambda f: f not in columns.mapped)
    spare = forms if any(form in needs.given for form in needs.forms) else forms[1:]
    names = present.keys() - {*needs.given, *spare, *needs.unneeded}
    usage = "load" in names and columns.candidates(known["load"])[0].unit_name in units.USAGE
    counted = "calls" in {*names, *needs.given, *needs.fallback}
    if not (needs.interval or needs.times or counted or usage):
        names.discard("interval")
    used = {q: f for name, q in present.items() if name in names and (f := columns.formula(q))}
    guesses = [*columns.guesses, *columns.tell(used)]
    _warn_of_typos(columns, claimed, known.keys() - present.keys() - set(needs.given))
    if "shrinkage" in known.keys() - {*present, *needs.given, *needs.unneeded}:
        spellings.warn_of_unused_shrinkage(columns, known["shrinkage"], claimed)
    for name in columns.stated.keys() - present.keys() - set(needs.given):
        notes.warn(f"{columns.file}: `unit` names {name}, but no column is read as that")
    claimed |= {index for formula in used.values() for index in formula.indices}
    starts = times.time_columns(columns, sample, claimed)
    seconds = [
        i
        for i, h in enumerate(columns.headers)
        if h.lower() in ("start", "time") and i not in claimed
    ]
    if needs.elapsed and not starts and seconds and are_elapsed(sample[str(seconds[0])]):
        starts = seconds[:1]
    elapsed = (
        needs.elapsed
        and len(starts) == 1
        and columns.headers[starts[0]].lower() != "hour"
        and are_elapsed(sample[str(starts[0])])
        and not sample[str(starts[0])].str.contains(r"^\d?\d\.?[0-5][05]$").all()
    )
    ends = times.end_column(columns, sample)
    from_end = bool(starts) and starts[-1:] == ends
    if starts:
        headers = "+".join(columns.headers[index] for index in starts)
        guesses.append(Guess("time", headers, "its header and its cells", "column"))
    groups = {
        word: columns.index(word, "group_by")
        for word in needs.group_by
        if not (starts and word.lower() in CALENDAR and columns.position(word) is None)
    }
    queues = columns.mapped.get("queue", [m.index for m in columns.candidates(QUEUE)])
    ids = [
        i
        for i, header in enumerate(columns.headers[:100])
        if set(words(header)) & _ID_WORDS and i not in claimed
    ]
    if naming := _busy_hour_labels(columns):
        queues = sorted({*queues, *naming})
    ends = [] if from_end else ends
    return Roles(used, starts, ends, from_end, elapsed, groups, queues, ids, guesses, bool(naming))


def _busy_hour_labels(columns: Columns) -> list[int]:
    """In a table of busy hours, the columns that name a row: its groups, and then its kind."""
    if "busy_hour" not in columns.headers:
        return []
    index = columns.headers.index("busy_hour")
    kinds = columns.table.sample()[str(index)]
    ours = kinds.is_in(["daily", "mean-daily", "time-consistent"]).all()
    return list(range(index + 1)) if ours else []


def _warn_of_typos(columns: Columns, claimed: set[int], unset: set[str]) -> None:
    for index, header in enumerate(columns.headers[:100]):
        name = plain_key(header)
        if index in claimed | columns.taken or name in unset:
            continue
        like = nearest(name, unset, 0.88)
        if like and name not in like and like not in name.removesuffix("s"):
            notes.warn(f"{columns.file}: the column {quoted(header)} is not used; is it {like}?")


def hint(columns: Columns, known: Mapping[str, Quantity], name: str) -> str:
    """What to do about a quantity that no column gives."""
    headers = columns.headers
    if name in (*FORMS, "interval") and (wide := times.wide_hint(columns)):
        return wide
    if name in ("interval", "time", "start") and (unread := times.unreadable(columns)):
        return unread
    if name in FORMS and len(loads := other_loads(columns, known)) > 1:
        return (
            f"{columns.file} has several columns of traffic; pick one, as in `column` "
            f'load="{headers[loads[0]]}"'
        )
    said = [set(words(header)) for header in headers]
    answered = columns.candidates(handling.ANSWERED) or columns.candidates(HANDLED)
    lost = [
        h
        for h, w in zip(headers, said)
        if w & {"abandoned", "missed"} and w <= {"abandoned", "missed", "calls", "contacts"}
    ]
    if name in FORMS and answered and lost:
        both = f"{headers[answered[0].index]}+{lost[0]}"
        return (
            f'If the calls offered are those answered and those lost, add `column` calls="{both}"'
        )
    if name in FORMS and any(w & {"duration", "billsec", "disposition"} for w in said):
        return f"{columns.hint(name)}, or if each row is one call, make a profile with measure"
    ending = (
        ', or one in erlangs with `column` load="HEADER"'
        if name == "calls" and "load" in known
        else ""
    )
    if name == SERVICE_TIME.name and (talk := handling.talk_time(columns)) is not None:
        return (
            f'{columns.file} has only a talk time; take it with `column` {name}="{headers[talk]}" '
            "if hold and wrap-up do not matter"
        )
    if name == SERVICE_TIME.name:
        ending = ', or a sum or ratio, as in "Talk+Wrap" or "Total/Handled"'
    return columns.hint(name) + ending

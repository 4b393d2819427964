"""Decide what each column of a profile is for."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from teletraffic.core import notes
from teletraffic.core.errors import nearest, quoted
from teletraffic.core.quantity import Kind, Quantity, by_name
from teletraffic.readers.cells.table import Table
from teletraffic.readers.options import Reading
from teletraffic.readers.roles import times as roles
from teletraffic.readers.roles.headers import Columns, Match, match
from teletraffic.readers.yaml_tree import plain_key

TOTAL_TIME = Quantity(
    "total_service_time",
    Kind.DURATION,
    "The handling times of an interval, added up.",
    headers=("total handle time", "total handle", "total handling time"),
)
HANDLED = Quantity(
    "handled",
    Kind.NUMBER,
    "The calls that `total_service_time` is the sum of.",
    headers=(
        "interactions handled",
        "calls handled",
        "contacts handled",
        "handle",
        "handled calls",
    ),
)
EXTRAS = (roles.TIME, roles.QUEUE, TOTAL_TIME, HANDLED)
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
    """Times and intervals are of use if the file has them."""
    dates: bool = False
    """Calendar dates matter, so a stamp that is unreadable or may be two dates is an error."""
    group_by: tuple[str, ...] = ()


@dataclass(frozen=True)
class Plan:
    columns: Columns
    used: dict[Quantity, Match]
    times: list[int]
    ends: list[int]
    groups: dict[str, int]
    queues: list[int]


def readable_quantities(quantities: Iterable[Quantity]) -> dict[str, Quantity]:
    """What a column may hold, under names and aliases."""
    kinds = (Kind.CHOICE, Kind.DISTRIBUTION)
    return by_name([q for q in quantities if q.kind.numeric or q.kind in kinds])


def knows(readable: Mapping[str, Quantity], reading: Reading) -> Callable[[str], bool]:
    """Whether a cell could be the header of a useful column."""
    quantities = {*readable.values(), *EXTRAS}
    mapped = {part.strip() for text in reading.column for part in text.partition("=")[2].split("+")}

    def known(cell: str) -> bool:
        short = len(cell) < 30 and not any(map(str.isdigit, cell)) and cell.count(" ") < 4
        if short and roles.is_time_header(cell) and not set(cell) & set(",;\t|:"):
            return True
        return cell in mapped or any(match(quantity, cell) for quantity in quantities)

    return known


def open_columns(table: Table, known: dict[str, Quantity], reading: Reading) -> Columns:
    every = known | {q.name: q for q in EXTRAS}
    columns = Columns(table.name, table.headers, reading.column, every, table.units)
    sample = table.sample()
    if "interval" in known and "interval" not in columns.mapped:
        for found in columns.candidates(known["interval"]):
            others = roles.time_columns(columns, sample, {found.index})
            clocked = any(sample[str(index)].str.contains(":").any() for index in others)
            cells, own_name = sample[str(found.index)], table.headers[found.index] == "interval"
            may_be_clock = found.unit is None or cells.str.contains(":").any()
            starts = may_be_clock and roles.holds_times(cells, clocked)
            if starts or (not own_name and roles.counts_up(cells)):
                columns.taken.add(found.index)
    return columns


def offered(columns: Columns, known: dict[str, Quantity]) -> set[str]:
    names = {q.name for q in known.values() if columns.candidates(q)}
    if "service_time" in known and all(columns.candidates(q) for q in (TOTAL_TIME, HANDLED)):
        names.add("service_time")
    return names


def plan_columns(table: Table, columns: Columns, known: dict[str, Quantity], needs: Needs) -> Plan:
    sample = table.sample()
    present = {q.name: q for q in known.values() if columns.candidates(q)}
    claimed = {found.index for q in present.values() for found in columns.candidates(q)}
    forms = [form for form in needs.forms if form in present]
    forms.sort(key=lambda form: form not in columns.mapped)
    spare = forms if any(form in needs.given for form in needs.forms) else forms[1:]
    names = present.keys() - set(needs.given) - set(spare)
    derived = "service_time" in known and "service_time" not in {*present, *needs.given}
    derived = derived and all(columns.candidates(q) for q in (TOTAL_TIME, HANDLED))
    names -= set(needs.unneeded)
    if not (needs.interval or needs.times or "calls" in {*names, *needs.given, *needs.fallback}):
        names.discard("interval")
    quantities = [q for name, q in present.items() if name in names] + [
        TOTAL_TIME,
        HANDLED,
    ] * derived
    used = {q: place for q in quantities if (place := columns.find(q))}
    if told := [text for q, found in used.items() if (text := columns.describe(q.name, found))]:
        notes.note(f"{table.name}: read {', '.join(told)}")
    _warn_of_typos(columns, claimed, known.keys() - present.keys() - set(needs.given))
    times = roles.time_columns(columns, sample, claimed | {found.index for found in used.values()})
    groups = {
        word: columns.index(word, "group_by")
        for word in needs.group_by
        if not (times and word.lower() in CALENDAR and columns.position(word) is None)
    }
    queues = [found.index for found in columns.candidates(roles.QUEUE)]
    return Plan(
        columns,
        used,
        times,
        [index for index in roles.end_column(columns, sample) if index not in times],
        groups,
        columns.mapped.get("queue", queues),
    )


def _warn_of_typos(columns: Columns, claimed: set[int], unset: set[str]) -> None:
    for index, header in enumerate(columns.headers[:100]):
        name = plain_key(header)
        if index in claimed | columns.taken or name in unset:
            continue
        like = nearest(name, unset, 0.88)
        if like and name not in like and like not in name.removesuffix("s"):
            notes.warn(f"{columns.file}: the column {quoted(header)} is not used; is it {like}?")

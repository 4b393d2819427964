"""Decide what each column of a profile is for."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from teletraffic.core import notes
from teletraffic.core.errors import nearest, quoted
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers import roles
from teletraffic.readers.headers import Columns, Match, match
from teletraffic.readers.options import Reading
from teletraffic.readers.table import Table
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
DATE_OF_STAMP = -1
"""Stands for a column when rows are grouped by the date within their time stamp."""


@dataclass(frozen=True)
class Needs:
    """What the caller has already, and what it needs of the file."""

    given: Mapping[str, Any] = field(default_factory=dict)
    fallback: Mapping[str, Any] = field(default_factory=dict)
    """What the caller has in case the file lacks it."""
    unneeded: Callable[[set[str]], Collection[str]] = lambda names: ()
    """Of the quantities that the file has, those that will not be used, such as the unknown."""
    interval: bool = False
    order: bool = False
    """Which row follows which."""
    times: bool = False
    """Times and intervals are of use if the file has them."""
    group_by: tuple[str, ...] = ()


@dataclass(frozen=True)
class Plan:
    columns: Columns
    used: dict[Quantity, Match]
    times: list[int]
    ends: list[int]
    groups: list[int]
    queues: list[int]


def readable_quantities(model: Model) -> dict[str, Quantity]:
    """What a column may hold, under names and aliases."""
    kinds = (Kind.CHOICE, Kind.DISTRIBUTION)
    return {name: q for name, q in model.inputs.items() if q.kind.numeric or q.kind in kinds}


def knows(model: Model, reading: Reading) -> Callable[[str], bool]:
    """Whether a cell could be the header of a useful column."""
    quantities = {*readable_quantities(model).values(), *EXTRAS}
    mapped = {part.strip() for text in reading.column for part in text.partition("=")[2].split("+")}

    def known(cell: str) -> bool:
        short = len(cell) < 30 and not any(map(str.isdigit, cell)) and cell.count(" ") < 4
        if short and roles.is_time_header(cell) and not set(cell) & set(",;\t|:"):
            return True
        return cell in mapped or any(match(quantity, cell) for quantity in quantities)

    return known


def plan_columns(table: Table, model: Model, needs: Needs, reading: Reading) -> Plan:
    known = readable_quantities(model)
    columns = Columns(
        table.name, table.headers, reading.column, known | {q.name: q for q in EXTRAS}
    )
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
    present = {q.name: q for q in known.values() if columns.candidates(q)}
    claimed = {found.index for q in present.values() for found in columns.candidates(q)}
    forms = [form for form in model.traffic if form in present]
    forms.sort(key=lambda form: form not in columns.mapped)
    spare = forms if any(form in needs.given for form in model.traffic) else forms[1:]
    names = present.keys() - set(needs.given) - set(spare)
    derived = "service_time" in known and "service_time" not in {*present, *needs.given}
    derived = derived and all(columns.candidates(q) for q in (TOTAL_TIME, HANDLED))
    names -= set(needs.unneeded(names | ({"service_time"} if derived else set())))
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
    groups = [_group(columns, header, times) for header in needs.group_by]
    queues = [found.index for found in columns.candidates(roles.QUEUE)]
    return Plan(
        columns,
        used,
        times,
        [index for index in roles.end_column(columns, sample) if index not in times],
        groups,
        columns.mapped.get("queue", queues),
    )


def _group(columns: Columns, header: str, times: list[int]) -> int:
    if header.lower() in ("date", "day") and times and columns.position(header) is None:
        return DATE_OF_STAMP
    return columns.index(header, "group_by")


def _warn_of_typos(columns: Columns, claimed: set[int], unset: set[str]) -> None:
    for index, header in enumerate(columns.headers[:100]):
        name = plain_key(header)
        if index in claimed | columns.taken or name in unset:
            continue
        like = nearest(name, unset, 0.88)
        if like and name not in like and like not in name.removesuffix("s"):
            notes.warn(f"{columns.file}: the column {quoted(header)} is not used; is it {like}?")

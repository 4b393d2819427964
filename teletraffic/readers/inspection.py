"""How a file is read, column by column, even if the reading stops at a fault."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import InputError
from teletraffic.core.profile import Guess, Profile
from teletraffic.core.quantity import Quantity
from teletraffic.core.records import CallRecords
from teletraffic.core.units import readable
from teletraffic.readers.cells.table import Table
from teletraffic.readers.columns.numbers import Numbers, read_alone
from teletraffic.readers.hearing import silenced
from teletraffic.readers.options import Reading, Selection
from teletraffic.readers.profile import Needs, open_profile, read_profile
from teletraffic.readers.records import open_records, read_records
from teletraffic.readers.roles import times
from teletraffic.readers.roles.headers import Columns, Formula
from teletraffic.readers.roles.profile import assign_roles
from teletraffic.readers.roles.records import (
    FIELDS,
    assign_record_roles,
    looks_like_records,
    record_columns,
)
from teletraffic.readers.stamp_columns import Stamps
from teletraffic.readers.stamps import moment_text
from teletraffic.readers.tables.opening import sources_of


@dataclass
class ColumnReading:
    header: str
    typed: str
    role: str = ""
    unit: str = ""
    read: str = ""


@dataclass
class Inspection:
    table: Table
    is_records: bool
    columns: list[ColumnReading] = field(init=False)
    result: Profile | CallRecords | None = None
    """None if the file cannot be read as it is."""
    missing: str = ""
    """What to do about a profile without traffic."""

    def __post_init__(self) -> None:
        sample = self.table.sample()
        firsts = (next(filter(None, sample[str(i)]), "") for i in range(len(self.table.headers)))
        self.columns = list(map(ColumnReading, self.table.headers, firsts))

    @property
    def guesses(self) -> list[Guess]:
        found = self.result.guesses if self.result is not None else self.table.guesses
        return list(dict.fromkeys(found))

    def name(self, role: str, indices: Iterable[int]) -> None:
        for column in (self.columns[index] for index in indices):
            column.role = f"{column.role}, {role}" if column.role else role

    def show_amounts(self, amounts: dict[Quantity, Formula]) -> None:
        for quantity, formula in amounts.items():
            self.name(f"divisor of {quantity.name}", formula.divisor)
            for term in formula.terms:
                self.name(
                    quantity.name if formula.is_column else f"part of {quantity.name}", [term.index]
                )
                column, sample = self.columns[term.index], self.table.sample()
                column.unit = term.unit_name or _PLAIN_UNITS.get(quantity.kind.name, "")
                if quantity.kind.numeric:
                    values = read_alone(Numbers(term, quantity), [sample])
                    values = self._settled(quantity, formula, values)
                    typed = values[(sample[str(term.index)] == column.typed).to_numpy()]
                    column.read = "" if np.isnan(typed[0]) else readable(quantity.kind, typed[0])

    def _settled(self, quantity: Quantity, formula: Formula, values: Any) -> Any:
        """The first rows' values as the whole file settled them, where a profile has them."""
        profile = self.result
        if isinstance(profile, Profile) and formula.is_column and quantity.name in profile.values:
            lines = self.table.sample()["line"].to_numpy()
            if not (np.diff(lines) <= 0).any():
                rows = np.flatnonzero(np.isin(profile.lines[: len(lines)], lines))
                values[np.searchsorted(lines, profile.lines[rows])] = profile.values[quantity.name][
                    rows
                ]
        return values

    def show_times(self, role: str, indices: list[int], elapsed: bool, reading: Reading) -> None:
        self.name(role, indices)
        for index in indices:
            stamps, cells = Stamps([index], elapsed), self.table.sample()
            stamps.add(
                cells.filter(pl.col(str(index)) != "") if self.columns[index].typed else cells
            )
            with silenced():
                time = stamps.localised(
                    stamps.readings(reading.date_order)[0].time, reading.timezone, ""
                )
            self.columns[index].read = moment_text(time.seconds[0], time.dated)


_PLAIN_UNITS = {"DURATION": "s", "LOAD": "erl", "RATE": "per s"}


def inspect_file(
    source: Any, reading: Reading, selection: Selection, quantities: Iterable[Quantity]
) -> Inspection:
    """A fault in the roles or the values is told as a doubt; one before that is an error."""
    sources = sources_of(source, reading)
    with silenced():
        table, vendor = open_records(sources, reading)
    if not (vendor or selection.billsec or looks_like_records(table, reading)):
        return _of_profile(sources, reading, quantities)
    found = Inspection(table, is_records=True)
    try:
        roles = assign_record_roles(table, vendor, selection, reading)
        found.show_amounts(roles.amounts)
        found.show_times("end" if roles.from_end else "start", roles.starts, roles.elapsed, reading)
        found.show_times("end", roles.ends, roles.elapsed, reading)
        found.name("call_id", roles.identity.ids or roles.identity.channels[:1])
        found.name("outcome", roles.outcome[1:] if roles.outcome else ())
        found.name("queue", roles.queues)
        found.result = read_records(sources, selection, reading)
    except InputError as error:
        _tell(error)
        if not any(column.role for column in found.columns):
            _show_known(found, record_columns(table, vendor, reading))
    return found


def _show_known(found: Inspection, columns: Columns) -> None:
    """The roles that the headers settle, in records of which some other role is in doubt."""
    for role in FIELDS:
        if len(columns.candidates(role)) == 1 and (formula := columns.formula(role)):
            if role.kind.numeric:
                found.show_amounts({role: formula})
            else:
                found.name(role.name, formula.indices)


def _of_profile(sources: list[Any], reading: Reading, quantities: Iterable[Quantity]) -> Inspection:
    opened = open_profile(sources, reading, quantities)
    found = Inspection(opened.columns.table, is_records=False)
    try:
        found.result = read_profile(opened)
    except InputError as error:
        _tell(error)
    try:
        roles = assign_roles(opened.columns, opened.known, Needs())
    except InputError:  # told above
        return found
    read = found.result.values if isinstance(found.result, Profile) else None
    found.show_amounts({q: f for q, f in roles.used.items() if read is None or q.name in read})
    found.show_times("end" if roles.from_end else "time", roles.times, False, reading)
    found.show_times("end", roles.ends, False, reading)
    labels = found.result.queues.labels if found.result is not None else {}
    found.name("queue", {*roles.queues, *map(found.table.headers.index, labels)})
    if not opened.offers & {"calls", "load", "arrival_rate", "interarrival_time"}:
        found.missing = opened.hint("calls")
        if roles.times and not times.on_the_clock(found.table.sample()[str(roles.times[-1])]):
            found.missing += (
                '. If a row is one call, name its length with `column` duration="HEADER"'
            )
    return found


def _tell(error: InputError) -> None:
    if error.quantity in ("column", "unit", "where", "timezone"):  # the fault is not the file's
        raise error
    notes.warn(f"the reading stops: {error}")

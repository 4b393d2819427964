"""A load profile from any source: the stages of the reader, put together."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

from teletraffic.core import parameters as p
from teletraffic.core.errors import InputError
from teletraffic.core.notes import Note
from teletraffic.core.profile import Profile
from teletraffic.core.quantity import Quantity
from teletraffic.core.records import CallRecords
from teletraffic.readers.cells.table import Table
from teletraffic.readers.cells.yaml_rows import yaml_table
from teletraffic.readers.checks.profile import ProfileChecks
from teletraffic.readers.columns.profile import ProfileValues
from teletraffic.readers.hearing import recorded
from teletraffic.readers.inputs import parse_input
from teletraffic.readers.names import DAYS
from teletraffic.readers.options import Reading
from teletraffic.readers.roles import profile as roles
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.roles.profile import Needs
from teletraffic.readers.source import Source
from teletraffic.readers.tables.merged import filled_down
from teletraffic.readers.tables.opening import is_yaml, one_table, open_table, sources_of
from teletraffic.readers.tables.wide import unpivot
from teletraffic.readers.units import key

__all__ = ["COMMON", "Needs", "OpenedProfile", "open_profile", "read_profile"]

COMMON = (p.LOAD, p.ARRIVAL_RATE, p.INTERARRIVAL_TIME, p.CALLS, p.INTERVAL, p.SERVICE_TIME,
          p.SERVICE_CV, p.REAL_SERVERS, p.PATIENCE)  # fmt: skip
"""What a profile is read for if no model says otherwise."""


@dataclass(frozen=True)
class OpenedProfile:
    """A file of which the layout and the headers are known, but not yet the values."""

    sources: list[Any]
    reading: Reading
    known: dict[str, Quantity]
    columns: Columns
    shared: dict[str, Any]
    """The values that a YAML profile gives once for all rows."""
    notes: tuple[Note, ...]
    told: tuple[Note, ...]
    """What an earlier reading of the same file has said already."""

    @property
    def offers(self) -> set[str]:
        """The names of the quantities that the file could give."""
        return roles.offered(self.columns, self.known) | set(self.shared)

    def hint(self, name: str) -> str:
        """The end of a message about a quantity that is missing."""
        return roles.hint(self.columns, self.known, name)


def open_profile(
    source: Any,
    reading: Reading,
    quantities: Iterable[Quantity] = COMMON,
    foreign: Collection[str] | None = None,
) -> OpenedProfile:
    """Find the table and its headers.

    Args:
        source: A path, a list of paths, a pandas or Polars frame, or a profile read earlier.
        quantities: What the columns may hold.
        foreign: The names of other models' parameters, which YAML may hold to no effect.
    """
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    if isinstance(source, CallRecords):
        raise InputError(f"{source.name} holds call records; make a profile of them with measure")
    told = source.notes if isinstance(source, Profile) else ()
    known = roles.readable_quantities(quantities)
    if isinstance(source, Profile) and isinstance(source.origin, OpenedProfile):
        earlier = source.origin.reading.within(known.keys() | {q.name for q in roles.EXTRAS})
        source, reading = source.origin.sources, earlier.overruled(reading)
    shared: dict[str, Any] = {}

    def open_file(file: Source) -> Table:
        if not is_yaml(file):
            return open_table(file, roles.knows(known, reading), reading)
        table, texts = yaml_table(file, known, foreign)
        values = {
            name: parse_input(known[name], t, Reading(file.path.parent))
            for name, t in texts.items()
        }
        if len(sources) > 1 and values:
            raise InputError(f"{file.name} gives values for all its rows, so it must be read alone")
        shared.update(values)
        return table

    with recorded(told) as heard:
        sources = sources_of(source, reading)
        table = one_table(sources, open_file)
        if reading.wide:
            table = unpivot(table, reading.wide, known)
        columns = roles.open_columns(table, known, reading)
    return OpenedProfile(sources, reading, known, columns, shared, tuple(heard.notes), told)


def read_profile(opened: OpenedProfile, needs: Needs = Needs()) -> Profile:  # noqa: B008
    columns, table, shared = opened.columns, opened.columns.table, opened.shared
    if any(form in needs.given for form in needs.forms):
        shared = {name: value for name, value in shared.items() if name not in needs.forms}
    with recorded((*opened.told, *opened.notes)) as heard:
        found = roles.assign_roles(columns, opened.known, needs)
        if found.times and not found.busy_hours:
            days = (i for i, header in enumerate(table.headers[:100]) if key(header) in DAYS)
            labels = {*found.times, *found.queues, *found.groups.values(), *days}
            table = filled_down(table, labels, found.times[-1])
        values = ProfileValues(
            table,
            columns,
            found,
            needs,
            opened.reading,
            shared,
            "interval" in opened.known,
            parse_input,
        )
        profile = values.profile()
        scan = values.scan
        checks = ProfileChecks(profile, scan.table, columns, scan.amounts, values.length)
        checks.run()
        checks.against_given(needs.given)
    return replace(
        profile,
        guesses=tuple(dict.fromkeys(profile.guesses)),
        notes=tuple(dict.fromkeys((*opened.notes, *heard.notes))),
        origin=opened,
    )

"""What a user may say about how to read a file. Each field is named as its flag."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

from teletraffic.core.quantity import Kind, Quantity

COLUMN = Quantity(
    "column",
    Kind.TEXT,
    'Map a header to a name, as in calls="Incoming Calls" or service_time=Talk+Wrap.',
    repeats=True,
)
WIDE = Quantity("wide", Kind.TEXT, "Unpivot a sheet with a day a column; its cells hold this.")
READING = (
    Quantity("skip_bad_rows", Kind.TRUTH, "Go on without unreadable rows, and list them."),
    Quantity("date_order", Kind.CHOICE, "For dates like 03/04/2026.", choices=("dmy", "mdy")),
    Quantity("encoding", Kind.TEXT, "The file's encoding, if the guess is wrong."),
    Quantity("sheet", Kind.TEXT, "The sheet of a workbook to read."),
    Quantity(
        "where",
        Kind.TEXT,
        "Keep only such rows: queue=Sales, date>=2026-03-02, 'weekday!=Fri or hour<14'.",
        repeats=True,
    ),
    Quantity(
        "unit", Kind.TEXT, "A column's unit, as in service_time=ms or load=CCS.", repeats=True
    ),
    Quantity("timezone", Kind.TEXT, "The local time zone, such as Europe/Berlin."),
)
"""The flags of every command that reads a table, besides `COLUMN`. They go into `Reading`."""
RECORDS = (
    Quantity(
        "billsec",
        Kind.TRUTH,
        "Take the talk time, for which an agent is held, not the whole duration.",
    ),
)
"""The further flags of commands that read call records. They go into `Selection`."""


def _name(assignment: str) -> str:
    return assignment.partition("=")[0].strip().lower().replace("-", "_")


@dataclass(frozen=True)
class Reading:
    folder: Path = Path()
    """Where relative paths start."""
    column: Sequence[str] = ()
    wide: str | None = None
    skip_bad_rows: bool = False
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    where: Sequence[str] = ()
    unit: Sequence[str] = ()
    timezone: str | None = None
    decimal: str | None = None
    delimiter: str | None = None

    @property
    def headers(self) -> set[str]:
        """The headers that `column` may name."""
        formulas = [text.partition("=")[2] for text in self.column]
        return {part.strip() for text in formulas for part in (text, *re.split("[+/]", text))}

    def within(self, names: Collection[str]) -> "Reading":
        """Without the mappings and units of any quantities but these."""
        column, unit = (
            [t for t in texts if _name(t) in names] for texts in (self.column, self.unit)
        )
        return replace(self, column=column, unit=unit)

    def renamed(self, names: Mapping[str, str]) -> "Reading":
        """With the mappings and units of some quantities under other names."""
        column, unit = (
            [f"{names[_name(t)]}={t.partition('=')[2]}" if _name(t) in names else t for t in texts]
            for texts in (self.column, self.unit)
        )
        return replace(self, column=column, unit=unit)

    def overruled(self, later: "Reading") -> "Reading":
        """These options and those of a later reading of the same file, which go first."""
        given = {f.name: getattr(later, f.name) for f in fields(self) if f.name != "folder"}
        for name in ("column", "where", "unit"):
            given[name] = (*getattr(self, name), *given[name])
        return replace(self, **{name: value for name, value in given.items() if value})


@dataclass(frozen=True)
class Selection:
    """What to take from call records."""

    group_by: Sequence[str] = ()
    billsec: bool = False

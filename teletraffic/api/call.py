"""What every public function does around its own work: its notes, its guards and its output."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, TypedDict

from teletraffic.api import options as o
from teletraffic.api.result import Result
from teletraffic.api.view import View
from teletraffic.core import notes
from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.inputs import parse_input
from teletraffic.readers.options import COLUMN, READING, RECORDS, WIDE, Reading
from teletraffic.report.files import Writer
from teletraffic.report.output import choose_output, marks
from teletraffic.report.sheet import Sheet

File: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = Any
"""A path or several, a pandas or Polars frame, a Profile, CallRecords, or an earlier Result."""
Value: TypeAlias = Any
"""A number in seconds, per second or as a fraction; a timedelta; or text such as "3min"."""
Names: TypeAlias = str | Sequence[str]


class ReadingKeywords(TypedDict, total=False):
    """How to read a file. But for `folder`, where relative paths start, these are the flags."""

    column: Names | Mapping[str, str]
    unit: Names | Mapping[str, str]
    where: Names | Mapping[str, str]
    wide: str
    billsec: bool
    timezone: str
    skip_bad_rows: bool
    date_order: Literal["dmy", "mdy"]
    encoding: str
    sheet: str
    delimiter: str
    decimal: str
    strict: bool
    folder: File


class Keywords(ReadingKeywords, total=False):
    """What every function takes. All but `lazy` and `made_by` are flags too."""

    get: Names
    header: bool
    output: File
    format: str
    plot: File
    lazy: bool
    """Check everything now, but compute the rows only as they are used, and do not keep them."""
    made_by: str
    """What an HTML page names as the command that made it."""


_DECLARED = {
    quantity.name: quantity
    for quantity in (*READING, *RECORDS, COLUMN, WIDE, o.STRICT, *o.OUTPUTS, o.PLOT)
} | {"get": o.GET.but(repeats=True)}
COMMON = frozenset({*_DECLARED, *Keywords.__annotations__} - {o.QUIET.name})


def option_value(quantity: Quantity, raw: Any) -> Any:
    """An option's value from a flag, YAML or Python. One that repeats becomes a tuple."""
    if quantity.kind is Kind.TRUTH and isinstance(raw, bool):
        return raw
    if not quantity.repeats:
        return parse_input(quantity, raw, Reading())
    if isinstance(raw, Mapping):
        raw = [f"{key}={value}" for key, value in raw.items()]
    items = raw if isinstance(raw, list | tuple) else [raw]
    return tuple(parse_input(quantity, item, Reading()) for item in items)


def group_names(group_by: Names) -> tuple[str, ...]:
    return tuple(name for text in option_value(o.GROUP_BY, group_by) for name in text.split(","))


class Call:
    """One call of a public function, as a context in which its notes are kept."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        for name in keywords.keys() - COMMON:
            raise InputError(f"there is no keyword {quoted(name)}; {suggest(name, COMMON)}")
        self.given = {
            name: option_value(_DECLARED[name], raw) if name in _DECLARED else raw
            for name, raw in keywords.items()
            if raw is not None
        }
        self.lazy = bool(self.given.get("lazy"))
        delimiter, decimal = marks(self.given.get("delimiter"), self.given.get("decimal"))
        reading = {f.name: self.given[f.name] for f in fields(Reading) if f.name in self.given}
        reading["folder"] = Path(self.given.get("folder", ""))
        self.reading = replace(Reading(**reading), delimiter=delimiter, decimal=decimal)
        self.output = None
        if "output" in self.given:
            format_ = self.given.get("format")
            self.output = choose_output(self.given["output"], format_, delimiter, decimal)
        self.recorder = notes.Recorder()
        self._context = ExitStack()

    def __enter__(self) -> Self:
        self._context.enter_context(notes.listening(self.recorder))
        return self

    def __exit__(self, *error: Any) -> None:
        self._context.close()

    def check_doubts(self) -> None:
        """Under `strict`, stop if anything so far was in doubt."""
        doubts = [note for note in self.recorder.notes if note.level is notes.Level.DOUBT]
        if doubts and self.given.get("strict"):
            more = f" (and {len(doubts) - 1} more)" if len(doubts) > 1 else ""
            raise InputError(f"`strict` stops at this doubt{more}: {doubts[0].text}")

    def result(
        self,
        rows: Sheet | Callable[[], Iterable[Sheet]],
        view: View | None = None,
        also: Mapping[File, Writer] | None = None,
        kind: type[Result] = Result,
        **details: Any,
    ) -> Any:
        """The result of the call, computed and written as the keywords say.

        `also` has further files to write with the output. `details` are those of `Result`.
        """
        self.check_doubts()
        view = (view or View()).picking(self.given.get("get", ()), self.given.get("header", False))
        made_by = self.given.get("made_by", "")
        result = kind(rows, view, recorder=self.recorder, made_by=made_by, **details)
        if self.output or also or "plot" in self.given:
            result.save(self.output, self.given.get("plot"), also, keep=not self.lazy)
        elif not self.lazy:
            result.compute_view()
        return result


def split(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], Call]:
    """The keywords that are the model's own, and the call that the others describe."""
    given = {name: value for name, value in keywords.items() if value is not None}
    own = {name: value for name, value in given.items() if name not in COMMON}
    return own, Call({name: value for name, value in given.items() if name in COMMON})


def as_source(data: Data) -> Any:
    """What a reader takes for a path, a frame or an earlier result."""
    if isinstance(data, list | tuple):
        return as_source(data[0]) if len(data) == 1 else [as_source(item) for item in data]
    return data.as_profile() if isinstance(data, Result) else data

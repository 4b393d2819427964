"""The conditions of `where`, which choose rows by a column's text, number or time."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, listing, quoted
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.readers import stamps
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.stamp_columns import classify, sample_seconds
from teletraffic.readers.values import Unreadable, duration

_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_SHAPE = re.compile(r"(.+?)(!=|<=|>=|==|=|<|>)(.*)", re.DOTALL)
_OF_TIME = ("date", "day", "time", "weekday", "hour")


@dataclass(frozen=True)
class Comparison:
    index: int | None
    """The column, or None if the condition is on the time axis."""
    sign: str
    wanted: list[Any]
    """Texts or a number; or on the time axis, pairs of a part of the time and its value."""

    def on_cells(self) -> pl.Expr:
        cells = pl.col(str(self.index))
        if self.sign in _COMPARE:
            return _COMPARE[self.sign](_as_number(cells), self.wanted[0]).fill_null(False)
        holds = cells.str.to_lowercase().is_in(self.wanted)
        return ~holds if self.sign == "!=" else holds

    def on_time(self, time: TimeAxis) -> Array:
        days, clock = np.divmod(time.seconds, DAY)
        parts = {"stamp": time.seconds, "date": days * DAY, "clock": clock, "hour": clock // 3600,
                 "weekday": (days + 3 if time.dated else days) % 7}  # fmt: skip
        compare: Callable[[Any, Any], Any] = _COMPARE.get(self.sign, operator.eq)
        holds = np.logical_or.reduce([compare(parts[part], value) for part, value in self.wanted])
        # A row whose time is unreadable stays, so that it is reported.
        return (~holds if self.sign == "!=" else holds) | np.isnan(time.seconds)


@dataclass(frozen=True)
class Condition:
    """One `where`: a row meets it if any of its comparisons holds."""

    text: str
    alternatives: list[Comparison]

    @property
    def indices(self) -> list[int]:
        return [one.index for one in self.alternatives if one.index is not None]

    @property
    def by_time(self) -> bool:
        """Whether it can only be settled once the times are read."""
        return any(one.index is None for one in self.alternatives)

    def on_cells(self) -> pl.Expr:
        """Whether a comparison of cells holds, as a column that `on_time` finds again."""
        holds = [one.on_cells() for one in self.alternatives if one.index is not None]
        return pl.any_horizontal(holds or [pl.col(LINE).is_null()]).alias(f"where {self.text}")

    def on_time(self, time: TimeAxis, scanned: pl.DataFrame) -> Array:
        holds = [one.on_time(time) for one in self.alternatives if one.index is None]
        return np.logical_or.reduce([scanned[f"where {self.text}"].to_numpy(), *holds])


def _as_number(cells: pl.Expr) -> pl.Expr:
    """A number with either decimal mark, or a duration with colons."""
    parts = cells.str.replace(",", ".", literal=True).str.split(":").list.reverse()
    part = [parts.list.get(i, null_on_oob=True).cast(pl.Float64, strict=False) for i in range(3)]
    return part[0] + 60 * part[1].fill_null(0) + 3600 * part[2].fill_null(0)


def parse_condition(columns: Columns, times: list[int], text: str, order: str | None) -> Condition:
    """An "or" parts two comparisons. In `queue=Sales or Service` it belongs to the value."""
    first, *others = re.split(r"(?i)(\s+or\s+)", text)
    texts = [first]
    for word, following in zip(others[::2], others[1::2]):
        if _SHAPE.fullmatch(texts[-1]) and _SHAPE.fullmatch(following):
            texts.append(following)
        else:
            texts[-1] += word + following
    return Condition(text, [_comparison(columns, times, part, order) for part in texts])


def _comparison(columns: Columns, times: list[int], text: str, order: str | None) -> Comparison:
    if not (found := _SHAPE.fullmatch(text)):
        raise _refused(text, "write it as outcome=AGENT, outcome!=HANG or date>=2026-03-02")
    for equals in re.finditer("!?=", text):  # a header may hold < or >
        if (
            columns.position(text[: equals.start()]) is not None
            and text[equals.start() - 1] not in "<>"
        ):
            found = re.fullmatch(rf"(.{{{equals.start()}}})(!=|==|=)(.*)", text, re.DOTALL) or found
            break
    header, sign, wanted = found[1].strip(), found[2].replace("==", "="), found[3].strip()
    index = columns.position(header)
    values = [wanted] if sign in _COMPARE else wanted.split(",")
    if times and (index in times or (index is None and header.lower() in _OF_TIME)):
        for texts in ([wanted], values):
            moments = [_moment(header.lower(), value.strip(), order) for value in texts]
            if all(moments):
                return Comparison(None, sign, moments)
        if index is None:
            raise _refused(text, "give a date such as 2026-03-02, a time such as 08:30, or Mon")
    index = columns.index(header, "where")
    if sign not in _COMPARE:
        return Comparison(index, sign, [wanted.lower(), *(v.strip().lower() for v in values)])
    try:
        return Comparison(index, sign, [duration(wanted.lower())])
    except Unreadable:
        raise _refused(text, f"{sign} needs a number, or a column of the rows' times") from None


def _moment(header: str, text: str, order: str | None) -> tuple[str, float] | None:
    """The part of a time that a text gives, and its value."""
    if header == "hour" and text.isdigit():
        return "hour", float(text)
    if (weekday := stamps.weekday(text)) is not None:
        return "weekday", weekday
    cell = pl.DataFrame({"0": [text]})
    first, second = (sample_seconds(cell, [0], date_order=order or o)[0] for o in ("dmy", "mdy"))
    if first != second and not np.isnan([first, second]).any():
        raise _refused(text, "that may be two dates; write it like 2026-03-02")
    kind = classify(cell["0"])
    if kind == "date" and ":" in text:
        kind = "stamp"
    return (kind, float(np.fmax(first, second))) if kind else None


def _refused(text: str, advice: str) -> InputError:
    return InputError(f"`where` is {quoted(text)}: {advice}", quantity="where", value=text)


def nothing_left(table: Table, conditions: list[Condition], times: list[int]) -> InputError:
    """The error for conditions that no row meets, with what the first rows hold."""
    index = (conditions[0].indices or times)[0]
    held = listing(map(quoted, table.sample()[str(index)].unique().sort()))
    problem = f"no row of {table.name} is left after `where`; {table.headers[index]} has {held}"
    return InputError(problem, quantity="where", value=conditions[0].text)

"""Columns whose numbers look as if they were meant in another unit."""

import re

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import quoted
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.readers.cells.table import Table
from teletraffic.readers.columns.amounts import Amount
from teletraffic.readers.roles import handling
from teletraffic.readers.roles.headers import Columns

ENOUGH = 100_000
"""Rows to look at for a fault of a whole column."""
TIME_UNITS = {"ms": ("milliseconds", 1e-3), "s": ("seconds", 1.0), "min": ("minutes", 60.0),
              "h": ("hours", 3600.0), "d": ("fractions of a day", 86_400.0)}  # fmt: skip
_LARGE_SHARES = {"shrinkage", "min_service_level", "max_occupancy", "percentile", "persistence"}
_UNIT_IN_TITLE = re.compile(
    r"(?i)(?:\bin |\(|\[|units?:? )(ms|millisec|min(?:ute|s\b|\b)|hours?\b)"
)


def check_error_cells(table: Table, amount: Amount) -> None:
    """A cell such as #REF! counts as empty, which in a sum or in records is no fault."""
    for column in (column for column in amount.columns if column.broken):
        notes.warn(
            f"{table.place(None, column.index)}: a spreadsheet's error such as #REF! is read as an "
            "empty cell; mend its formula"
        )


def check_shares(table: Table, amount: Amount, shares: Array) -> None:
    """Under "Shrinkage (%)", 0.3 is 0.3%, but a spreadsheet saves 30% that way too."""
    column = amount.formula.first
    in_header = column.unit is not None and column.unit_from == "header"
    signed = table.sample()[str(column.index)].str.ends_with("%").any()
    if (
        amount.quantity.name in _LARGE_SHARES
        and in_header
        and not signed
        and 0 < shares.max() <= 0.01
    ):
        notes.warn(
            f"{table.place(None, column.index)}: these are read as percentages of 1% or less, but "
            "look like fractions. If so, take the % out of the header"
        )


def check_time_unit(table: Table, amount: Amount, times: Array, of_calls: bool = True) -> bool:
    """Warn of handling times that no call has in the unit that is taken, and say if they are so."""
    column, name = amount.formula.first, amount.quantity.name
    place, times = table.place(None, column.index), times[:ENOUGH][times[:ENOUGH] > 0]
    if (column.unit_from in ("option", "type") and column.unit) or not len(times):
        return False
    if amount.terms[0].looks_like_hours and not amount.divisor:
        notes.warn(
            f"{place}: these are read as hours, but look like minutes and seconds (3:05) that a "
            "spreadsheet turned into a time of day (3:05:00). If so, save them as 0:03:05 or in "
            f"seconds; if they are right, say so with `unit` {name}=s"
        )
        return True
    stated = column.unit and not column.clock and column.unit_from == "header"
    if stated or table.headers[column.index] == "service_time" or not amount.terms[0].plain:
        return False
    taken = column.unit_name if column.unit_name in TIME_UNITS else "s"
    typical = float(np.median(times))
    titled = next(filter(None, map(_UNIT_IN_TITLE.search, table.titles)), None)
    too_short = of_calls and (times.max() < 15 or (typical < 10 and times.max() < 60))
    if not (too_short or (of_calls and typical > 7200) or titled):
        return False
    if column.unit_from == "vendor" and name == "duration":  # requests are short
        return False
    bare = typical / TIME_UNITS[taken][1]
    others = [
        f"{word} (`unit` {name}={unit}: {readable(Kind.DURATION, bare * size)})"
        for unit, (word, size) in TIME_UNITS.items()
        if unit != taken and 10 <= bare * size <= 3600
    ]
    clue = (
        f"the title says {quoted(titled.string)}"
        if titled
        else f"a typical one is {readable(Kind.DURATION, typical)}"
    )
    guess = f"; they look like {' or '.join(others)}" if others else ""
    notes.warn(
        f"{place}: these are read as {TIME_UNITS[taken][0]}, but {clue}{guess}. If they are right, "
        f"say so with `unit` {name}={taken}"
    )
    return True


def check_one_unit(table: Table, amount: Amount, times: Array, groups: Array) -> None:
    """One file or queue may give minutes where the others give seconds."""
    column = amount.formula.first
    if column.unit_from in ("option", "vendor") or np.ptp(groups[:ENOUGH]) == 0:
        return
    known = times[:ENOUGH] > 0
    rows = pl.DataFrame({"time": times[:ENOUGH][known], "group": groups[:ENOUGH][known]})
    typical = rows.group_by("group").agg(pl.col("time").median())["time"].to_numpy()
    if len(typical) > 1 and typical.min() < 10 and typical.max() > 25 * typical.min():
        short, long = (readable(Kind.DURATION, t) for t in (typical.min(), typical.max()))
        notes.warn(
            f"{table.place(None, column.index)}: a typical time is {short} in one file or queue "
            f"and {long} in another, as if their units differ. If not, state their `unit`"
        )


def check_parts(columns: Columns, amount: Amount) -> None:
    """A handling time is talk, hold and wrap-up together."""
    parts, name = handling.handling_parts(columns), amount.quantity.name
    terms = {term.index for term in amount.formula.terms}
    if not parts or name in columns.stated or not terms <= set(parts.indices):
        return
    headers = columns.headers
    below = "".join(f"/{headers[index]}" for index in amount.formula.divisor[:1])
    whole = f'{name}="{"+".join(headers[index] for index in parts.indices)}{below}"'
    if name not in columns.mapped and len(terms) > 1:
        notes.warn(
            f"{columns.file}: no column has the whole handling time, so its parts are added up. If "
            f"that is right, say so with `column` {whole}"
        )
    elif len(terms) == 1 and headers[min(terms)] != name:
        notes.warn(
            f"{columns.table.place(None, min(terms))}: this is only a part of the handling time. "
            f"For all of it, give `column` {whole}; if the part is meant, state its unit, as in "
            f"`unit` {name}={amount.formula.first.unit_name or 's'}"
        )

"""Looser spellings of headers, which count only where no column has one of the usual names."""

import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import listing, quoted
from teletraffic.core.quantity import Quantity
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.units import words

_CALLS = {"calls", "call", "contacts", "contact", "volume", "vol", "offered", "anrufe", "appels",
          "llamadas"}  # fmt: skip
_FORECAST = {"forecast", "forecasted", "fcst", "fcast", "fc", "expected", "predicted", "projected",
             "prognose", "prévus", "previstas"}  # fmt: skip
_PERCENT = {"%", "pct", "percent"}
_SHRINKAGE = {"shrinkage", "shrink", "shrnk"}
_OF_SHRINKAGE = _PERCENT | _FORECAST | {"rate", "factor", "total", "overall", "in"}
# Absence is often only a part of the shrinkage, or a number of people.
_ABSENCE = {"absence", "absences", "absent", "absenteeism", "sickness", "abwesenheit",
            "abwesenheiten", "abwesenheitsquote", "ausfallquote", "fehlzeiten", "krankenquote",
            "schwund", "absentéisme", "absenteisme", "absentismo", "ausentismo", "assenteismo",
            "verzuim"}  # fmt: skip


def assume_forecast_calls(columns: Columns, calls: Quantity) -> None:
    """Take a column such as "Calls fcst" or "Expected volume", if there is just one."""
    found = [
        index
        for index, said in _free(columns).items()
        if said & _CALLS and said & _FORECAST and said <= _CALLS | _FORECAST
    ]
    if len(found) == 1:
        columns.assume(calls, str(found[0] + 1))


def assume_shrinkage(columns: Columns, shrinkage: Quantity) -> None:
    """Take a column such as "Shrink %", if there is just one and all its cells are shares."""
    found = [
        index
        for index, said in _free(columns).items()
        if said & _SHRINKAGE and said <= _SHRINKAGE | _OF_SHRINKAGE
    ]
    if len(found) != 1:
        return
    index = found[0]
    numbers = _numbers(columns, index)
    if _PERCENT & set(words(columns.headers[index])) and (numbers >= 1).any():
        columns.table.units.setdefault(index, "%")  # also where the header starts with it
    in_percent = _in_percent(columns, shrinkage, index)
    if numbers.is_between(0, 99 if in_percent else 0.99).fill_null(False).all():
        columns.assume(shrinkage, str(index + 1))


def warn_of_unused_shrinkage(columns: Columns, shrinkage: Quantity, claimed: set[int]) -> None:
    found = [
        index
        for index, said in _free(columns).items()
        if said & (_SHRINKAGE | _ABSENCE)
        and index not in claimed
        and (_numbers(columns, index) > 0).any()
    ]
    if not found:
        return
    names = [columns.headers[index] for index in found]
    flags = f'`column` shrinkage="{names[0]}"'
    if (_numbers(columns, found[0]) >= 1).any() and not _in_percent(columns, shrinkage, found[0]):
        flags += " `unit` shrinkage=%"
    notes.warn(
        f"{columns.file}: no shrinkage is read from {listing(map(quoted, names))}. If "
        f"{quoted(names[0])} is the whole share of paid time off the phones, add {flags}; if not, "
        "name another column or a sum of columns, or give `shrinkage`, which may be 0"
    )


def _free(columns: Columns) -> dict[int, set[str]]:
    """The words of each header that is not spoken for."""
    taken = columns.taken.union(*columns.assumed.values())
    return {i: set(words(h)) for i, h in enumerate(columns.headers[:200]) if i not in taken}


def _numbers(columns: Columns, index: int) -> pl.Series:
    cells = columns.table.sample()[str(index)].str.strip_chars_end("% \xa0")
    return cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _in_percent(columns: Columns, shrinkage: Quantity, index: int) -> bool:
    signed = columns.table.sample()[str(index)].str.ends_with("%").any()
    return signed or columns.with_unit(shrinkage, index).unit is not None

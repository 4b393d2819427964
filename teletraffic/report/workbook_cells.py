"""A column as a spreadsheet holds it: real numbers, dates, times, durations and percentages."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.profile import DAY
from teletraffic.core.quantity import Kind
from teletraffic.report.people import places_for
from teletraffic.report.sheet import Column, Key, Role, Sheet

GENERAL = "General"
_EPOCH = 25569  # 1970-01-01 as a spreadsheet counts days
_UNITS = {Kind.DURATION: '" s"', Kind.RATE: '"/s"'}
_SHARES = (Kind.PROBABILITY, Kind.PERCENT)
_ISO = re.compile(r"(19|2\d)\d\d-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


@dataclass(frozen=True)
class Cells:
    values: list[Any]
    formats: list[str]
    """One number format for all, or one for each."""
    width: int
    is_text: bool = False


def cells_of(sheet: Sheet, column: Column) -> Cells:
    if column.kind is Kind.TRUTH:
        return Cells(column.cells(), [GENERAL], 5)
    if column.kind.numeric:
        return _numbers(column)
    texts = [cell or None for cell in column.cells()]
    if column.read is not None and column.quantity and column.quantity.kind.numeric:
        if column.quantity.kind is Kind.DURATION:
            return _durations(np.where([text is None for text in texts], np.nan, column.read))
        if column.quantity.kind in _SHARES:
            return _numbers(Column(column.name, column.read, column.quantity.kind, Role.INPUT))
    found = _from_axis(sheet, column) or _from_text(column, texts)
    return found or Cells(texts, [GENERAL], max(len(str(text or "")) for text in texts), True)


def _known(values: Array) -> list[Any]:
    return [None if v != v else f"{v:g}" if abs(v) == np.inf else v for v in values.tolist()]


def _durations(seconds: Array) -> Cells:
    fractions = (np.nan_to_num(seconds) % 1).any()
    return Cells(_known(seconds / DAY), ["[h]:mm:ss.000" if fractions else "[h]:mm:ss"], 9)


def _moments(seconds: Array, dated: bool) -> Cells:
    known = np.nan_to_num(seconds)
    clock = "hh:mm:ss.000" if (known % 1).any() else "hh:mm:ss" if (known % 60).any() else "hh:mm"
    if not dated:
        return Cells(_known(seconds / DAY), [clock], len(clock))
    code = f"yyyy-mm-dd {clock}" if (known % DAY).any() else "yyyy-mm-dd"
    return Cells(_known(seconds / DAY + _EPOCH), [code], len(code))


def _from_axis(sheet: Sheet, column: Column) -> Cells | None:
    """The stamps as they were read, unless a cell would lose what their text says."""
    time, stamps = sheet.time, sheet.keyed(Key.TIME)
    if column.key is not Key.TIME or time is None or time.ambiguous or len(stamps) > 2:
        return None
    if time.offset is not None and np.ptp(time.offset):
        return None
    if len(stamps) == 2 and column is stamps[0]:
        return _moments(time.seconds // DAY * DAY, dated=True) if time.dated else None
    whole = time.dated and len(stamps) == 1
    plain = whole or all(
        re.fullmatch(r"[\d:. ]+([ap]\.?m?\.?)?", c.lower()) for c in column.cells()
    )
    if time.ranged or not plain:
        return None
    return _moments(time.seconds if whole else time.seconds % DAY, whole)


def _from_text(column: Column, texts: list[Any]) -> Cells | None:
    """ISO dates; and clock times, where they cannot be minutes and seconds."""
    filled = [str(text) for text in texts if text]
    if filled and all(map(_ISO.fullmatch, filled)):
        try:
            stamps = np.array([text or "NaT" for text in texts], dtype="datetime64[ms]")
        except ValueError:
            return None
        return _moments((stamps - np.datetime64(0, "s")) / np.timedelta64(1, "s"), dated=True)
    is_clock = column.key is Key.TIME or column.role is not Role.FILE
    found = [_CLOCK.fullmatch(text) for text in filled]
    if not filled or not all(match and (is_clock or match[3]) for match in found):
        return None
    parts = iter([3600 * int(m[1]) + 60 * int(m[2]) + float(m[3] or 0) for m in found if m])
    seconds = np.array([next(parts) if text else np.nan for text in texts])
    return (
        _moments(seconds, False) if is_clock and np.nanmax(seconds) < DAY else _durations(seconds)
    )


def _numbers(column: Column) -> Cells:
    values, kind = column.numbers(), column.kind
    if column.kinds:
        codes = [_code(k, values[i : i + 1], column)[0] for i, k in enumerate(column.kinds)]
        return Cells(_known(values), codes, 12)
    if column.typed:
        share = column.quantity is not None and column.quantity.kind in _SHARES
        fractions = share and column.read is not None and np.allclose(values, column.read)
        if fractions or column.percent or column.values.str.ends_with("%").any():
            kind = Kind.PROBABILITY
    code, width = _code(kind, values, column)
    return Cells(_known(values), [code], width)


def _code(kind: Kind, values: Array, column: Column) -> tuple[str, int]:
    percent = kind in _SHARES
    sizes = abs(values[np.isfinite(values) & (values != 0)]) * (100 if percent else 1)
    if len(sizes) and np.median(sizes) < 1e-3:
        return "0.00E+00", 9
    given = column.role in (Role.INPUT, Role.FILE)
    places = min(places_for(sizes[sizes < 100] if percent else sizes, given, 3), 6)
    if len(sizes) and not (given and places < 4):  # enough digits for the typical value
        places = min(places, max(2 - int(np.floor(np.log10(np.median(sizes)))), 1))
    digits = "0." + "0" * places if places else "0"
    code = digits + ("%" if percent else _UNITS.get(kind, ""))
    return code, len(f"{sizes.max(initial=0):.{places}f}") + 2

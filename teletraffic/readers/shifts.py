"""The rules for shifts, from a YAML file or from Python's lists and mappings."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from teletraffic.core import limits
from teletraffic.core.errors import InputError, Place, quoted
from teletraffic.core.profile import DAY
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.shifts import Break, Shift, Starts
from teletraffic.readers import yaml_tree
from teletraffic.readers.inputs import number
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source
from teletraffic.readers.yaml_tree import keyed, located

_Value = TypeVar("_Value")

_SHIFT_KEYS = ("name", "length", "start", "cost", "least", "most", "days", "breaks")
_COST = Quantity("cost", Kind.NUMBER, "", high=1e9)
_BREAK_STEP = 900.0  # of a range without a step
_SHORTEST = 60.0


def read_shifts(given: Any, reading: Reading) -> tuple[Shift, ...]:
    """`given` is the path of a file, or a mapping with the key `shifts`, or that key's list."""
    if isinstance(given, str | os.PathLike):
        given = yaml_tree.load(Source(str(given), reading.folder, reading.encoding))
    items = given
    if isinstance(given, Mapping):
        items = keyed(given, {"shifts": "shifts"}, "the rules file").get("shifts")
    if not isinstance(items, list | tuple) or not items:
        problem = "give a list under shifts, such as: shifts: [{name: day, length: 8h}]"
        raise located(InputError(problem), items, given)
    shifts: dict[str, Shift] = {}
    for position, item in enumerate(items, 1):
        shift = _shift(item, position)
        if shifts.setdefault(shift.name, shift) is not shift:
            raise shift.fault("is there twice; give each its own name")
    return tuple(shifts.values())


def plain_shift(name: str, raw: Any) -> Shift:
    """A shift of this length, without breaks, that may start in any interval."""
    length = _length(name, raw)
    return Shift(f"{length / 3600:g}h", length, cost=length / 3600)


def _shift(item: Any, position: int) -> Shift:
    given = keyed(item, {key: key for key in _SHIFT_KEYS}, f"shift {position}")

    def value(key: str, read: Callable[[str, Any], _Value], default: _Value) -> _Value:
        return _located(read, key, given[key], item) if key in given else default

    if "length" not in given:
        raise located(InputError(f"shift {position} lacks its length, such as length: 8h"), item)
    length = value("length", _length, 0.0)
    breaks = _listed(given.get("breaks") or [])
    shift = Shift(
        name=value("name", _name, str(position)),
        length=length,
        cost=value("cost", lambda _, raw: number(_COST, raw), length / 3600),
        starts=value("start", _starts, Shift.starts),
        breaks=tuple(_break(entry, length) for entry in breaks),
        days=value("days", lambda key, raw: _count(key, raw, low=1), 1),
        least=value("least", _count, 0),
        most=value("most", _count, None),
        place=Place(item.file, item.line) if hasattr(item, "line") else None,
    )
    if shift.most is not None and shift.least > shift.most:
        raise shift.fault(f"has least {shift.least}, which is above its most of {shift.most}")
    if shift.days > 1 and length > DAY:
        raise shift.fault("is longer than a day, so it cannot be worked on days in a row")
    return shift


def _break(item: Any, shift_length: float) -> Break:
    given = keyed(item, {"length": "length", "after": "after"}, "a break")
    for key in ("length", "after"):
        if key not in given:
            problem = f"a break lacks {key}; write it like {{length: 30min, after: 3h..5h..30min}}"
            raise located(InputError(problem), item)
    length = _located(_length, "length", given["length"], item)
    after = _located(_offsets, "after", given["after"], item)
    if after[-1] + length > shift_length or length == shift_length:
        problem = (
            f"a break of {length / 60:g}min after {after[-1] / 3600:g}h lies outside its shift of "
            f"{shift_length / 3600:g}h; after counts from the start of the shift"
        )
        raise located(InputError(problem), given["after"], item)
    return Break(length, after)


def _located(read: Callable[[str, Any], _Value], key: str, raw: Any, item: Any) -> _Value:
    try:
        return read(key, raw)
    except InputError as error:
        raise located(error.with_keys(), raw, item) from None


def _name(key: str, raw: Any) -> str:
    if not isinstance(raw, str | int) or not str(raw).strip():
        raise InputError(f"`{key}` must be a word")
    return str(raw)


def _count(key: str, raw: Any, low: float = 0.0) -> int:
    return int(number(Quantity(key, Kind.COUNT, "", low=low, limit=limits.SERVERS), raw))


def _duration(key: str, raw: Any) -> float:
    """Elsewhere 8 and 8:30 mean seconds and minutes, which nobody means here."""
    if isinstance(raw, str) and re.fullmatch(r"\s*[0-9.]*[1-9][0-9.]*\s*|\s*\d+:\d+\s*", raw):
        problem = f"`{key}` is {quoted(raw)}: give its unit, as in 8h, 7.5h or 30min"
        raise InputError(problem, quantity=key, value=raw)
    return number(Quantity(key, Kind.DURATION, ""), raw)


def _length(key: str, raw: Any) -> float:
    if (length := _duration(key, raw)) < _SHORTEST:
        problem = f"`{key}` is {length:g} s: give at least a minute, as in 8h or 30min"
        raise InputError(problem, quantity=key, value=raw)
    return length


def _listed(raw: Any) -> list[Any]:
    is_list = isinstance(raw, Iterable) and not isinstance(raw, str | Mapping)
    return list(raw) if is_list else [raw]


def _ranges(key: str, raw: Any) -> list[tuple[Any, Any, float | None]]:
    """The first, last and step of each value or range in a list, or in a text with commas."""
    ranges = []
    for item in _listed(raw):
        for piece in item.split(",") if isinstance(item, str) else [item]:
            parts = piece.split("..") if isinstance(piece, str) else [piece]
            if len(parts) > 3:
                raise InputError(f"`{key}` is {quoted(piece)}: a range is FIRST..LAST..STEP")
            step = _length(f"the step of {key}", parts[2]) if len(parts) == 3 else None
            ranges.append((parts[0], parts[:2][-1], step))
    if not ranges:
        raise InputError(f"`{key}` is empty; give a value, a list or a range")
    return ranges


def _offsets(key: str, raw: Any) -> tuple[float, ...]:
    offsets: set[float] = set()
    for first_raw, last_raw, given_step in _ranges(key, raw):
        first, last = _duration(key, first_raw), _duration(key, last_raw)
        if last < first:
            raise InputError(f"`{key}` is {quoted(raw)}: the range ends before it starts")
        step = given_step or _BREAK_STEP
        limits.SHIFT_PATTERNS.check((last - first) / step, "take wider steps")
        offsets.update(np.arange(first, last + 1e-6, step).tolist())
    return tuple(sorted(offsets))


def _time_of_day(key: str, raw: Any) -> float:
    found = re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00$)):([0-5]\d)(?::([0-5]\d))?", str(raw).strip())
    if not found:
        raise InputError(f"`{key}` is {quoted(raw)}: give a time of day, such as 07:30 or 22:00")
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return 3600.0 * hours + 60 * minutes + seconds


def _starts(key: str, raw: Any) -> tuple[Starts, ...]:
    starts = []
    for first_raw, last_raw, step in _ranges(key, raw):
        first, last = _time_of_day(key, first_raw), _time_of_day(key, last_raw)
        last += DAY if last < first else 0.0
        starts.append(Starts(first, last, DAY if first == last else step))
    return tuple(starts)

"""The words of a header, and the units among them."""

import re
from functools import lru_cache

from teletraffic.core.quantity import Kind
from teletraffic.readers.values import SECONDS

CLOCKS = {"mm ss": 1, "m ss": 1, "hh mm ss": 1, "h mm ss": 1, "min sec": 1,
          "hh mm": 3600, "h mm": 3600}  # fmt: skip
USAGE = {"ccs": 1 / 36, "erlang hours": 1.0, "erlh": 1.0} | {
    prefix + name: seconds / 3600
    for name, seconds in SECONDS.items()
    for prefix in ("", "call ")
    if seconds in (1, 60, 3600) and name != "m"
}
"""Units of call time added up over an interval, in erlangs if the interval is an hour."""
ERLANGS = {"erl": 1, "erlang": 1, "erlangs": 1, "e": 1, "merl": 1e-3, "m erl": 1e-3}
_SHARES = {"%": 0.01, "pct": 0.01, "percent": 0.01}
_COUNTED = {"count": 1.0, "n": 1.0}
_UNITS: dict[Kind, dict[str, float]] = {
    Kind.DURATION: SECONDS | CLOCKS,
    Kind.RATE: {f"per {name}": 1 / size for name, size in SECONDS.items()},
    Kind.LOAD: ERLANGS | USAGE,
    Kind.PROBABILITY: _SHARES,
    Kind.PERCENT: _SHARES,
}
NO_UNITS = {"", *_COUNTED, "calls", "number", "no"}
_NOT_ONLY_UNITS = {"min", "second", "hour", "day", "week"}  # as in "Min talk" or "Busy hour AHT"
_SHORT = {"avg": "average", "mean": "average", "ave": "average", "num": "number"}


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200]).lower().replace("/", " per ")
    return tuple(_SHORT.get(word, word) for word in re.findall(r"[^\W_]+|%", spaced))


def key(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return "".join(words(header))


def units_of(kind: Kind) -> dict[str, float]:
    """The size of each unit in seconds, per second, erlangs or as a fraction."""
    return _UNITS.get(kind, _COUNTED)


def unit_name(text: str) -> str:
    return " ".join(words(text)).removeprefix("in ")


def is_unit(text: str) -> bool:
    return any(unit_name(text) in units for units in _UNITS.values())


def split_unit(kind: Kind, header: str) -> tuple[str, str]:
    """The key of a header without the unit at its end, and the name of that unit, if any."""
    parts = words(header)
    for cut in range(max(len(parts) - 4, 1), len(parts)):
        name = " ".join(parts[cut:]).removeprefix("in ")
        if name in units_of(kind) and not _is_period(kind, name, parts[cut - 1]):
            return "".join(parts[:cut]), name
    return "".join(parts), ""


def inner_unit(kind: Kind, header: str) -> str:
    """The one unit that is spelt out anywhere in a header, as in "Minutes per call"."""
    text = f" {' '.join(words(header))} "
    found = {}
    for name, size in _UNITS.get(kind, {}).items():
        before, there, _ = text.partition(f" {name} ")
        spelt_out = (len(name) > 2 or name == "ms") and name not in _NOT_ONLY_UNITS
        if there and spelt_out and not _is_period(kind, name, before.rpartition(" ")[2]):
            found[size] = name
    return next(iter(found.values())) if len(found) == 1 else ""


def _is_period(kind: Kind, unit: str, word_before: str) -> bool:
    """As in "Load per 15 min" or "Traffic busy hour", where the time is not the column's unit."""
    counted = word_before.isdigit() and int(word_before[:9]) > 1
    return unit in SECONDS and (
        counted or word_before == "per" or (kind is Kind.LOAD and unit == "hour")
    )

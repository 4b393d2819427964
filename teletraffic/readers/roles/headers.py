"""Match a file's column headers to quantities, with the units that they state."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from teletraffic.core import notes
from teletraffic.core.errors import InputError, listing, quoted, suggest
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.values import SECONDS

_SHORT = {"avg": "average", "mean": "average", "ave": "average", "num": "number"}
_CLOCKS = {"mm ss": 1, "m ss": 1, "hh mm ss": 1, "h mm ss": 1, "min sec": 1,
           "hh mm": 3600, "h mm": 3600}  # fmt: skip
_UNITS: dict[Kind, dict[str, float]] = {
    Kind.DURATION: SECONDS | _CLOCKS,
    Kind.RATE: {f"per {name}": 1 / size for name, size in SECONDS.items()},
    Kind.LOAD: {"erl": 1, "erlang": 1, "erlangs": 1, "e": 1, "merl": 1e-3, "ccs": 1 / 36},
    Kind.PROBABILITY: {"%": 0.01, "pct": 0.01, "percent": 0.01},
    Kind.PERCENT: {"%": 0.01, "pct": 0.01, "percent": 0.01},
}
_COUNTED = {"count": 1.0, "n": 1.0}
_NO_UNITS = {"", *_COUNTED, "calls", "number", "no"}
_NOT_ONLY_UNITS = {"min", "second", "hour", "day", "week"}  # as in "Min talk" or "Busy hour AHT"
# Names that mean this quantity only when one of its units follows.
_WITH_UNIT = {
    "arrival_rate": ("calls", "arrivals", "contacts", "callsoffered", "callrate"),
    "load": ("offered",),
}


@dataclass(frozen=True)
class Match:
    index: int
    unit: float | None = None
    """What one of the header's unit is in seconds, per second, erlangs or as a fraction."""
    unit_name: str = ""

    @property
    def clock(self) -> bool:
        """Whether the header gives a format such as mm:ss, which is no unit for a bare number."""
        return self.unit_name in _CLOCKS


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200]).lower().replace("/", " per ")
    return tuple(_SHORT.get(word, word) for word in re.findall(r"[^\W_]+|%", spaced))


def key(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return "".join(words(header))


@lru_cache(maxsize=1024)
def _keys(quantity: Quantity) -> frozenset[str]:
    return frozenset(map(key, (quantity.name, *quantity.aliases, *quantity.headers)))


def _split_unit(quantity: Quantity, header: str) -> tuple[str, float | None, str]:
    """The key of a header without its unit, and that unit's size and name."""
    parts, units = words(header), _UNITS.get(quantity.kind, _COUNTED)
    for cut in range(max(len(parts) - 4, 1), len(parts)):
        name = " ".join(parts[cut:]).removeprefix("in ")
        if name in units:
            return "".join(parts[:cut]), units[name], name
    return "".join(parts), None, ""


def _inner_unit(quantity: Quantity, header: str) -> tuple[float | None, str]:
    """The one unit that is spelt out anywhere in a header, as in "Minutes per call"."""
    text = f" {' '.join(words(header))} "
    units = _UNITS.get(quantity.kind, {})
    found = {
        size: name
        for name, size in units.items()
        if len(name) > 2 and f" {name} " in text and name not in _NOT_ONLY_UNITS
    }
    return next(iter(found.items())) if len(found) == 1 else (None, "")


def match(quantity: Quantity, header: str, index: int = 0) -> Match | None:
    if key(header) in _keys(quantity):
        return Match(index)
    name, unit, unit_name = _split_unit(quantity, header)
    if unit and (name in _keys(quantity) or name in _WITH_UNIT.get(quantity.name, ())):
        return Match(index, unit, unit_name)
    return None


def with_units(headers: list[str], row: Sequence[str]) -> list[str] | None:
    """The headers with the row below them joined on, if that is a row of units or a rule."""
    units = [cell.strip("()[] ") for cell in row]
    filled = [
        (cell, " ".join(words(unit)).removeprefix("in ")) for cell, unit in zip(row, units) if cell
    ]
    if all(re.fullmatch(":?-{3,}:?", cell) for cell, _ in filled):
        return headers
    known = [any(name in table for table in _UNITS.values()) for _, name in filled]
    if not any(known) or not all(
        unit or name in _NO_UNITS or cell[0] + cell[-1] in ("()", "[]")
        for unit, (cell, name) in zip(known, filled)
    ):
        return None
    return [
        header if " ".join(words(unit)) in _NO_UNITS else f"{header} ({unit})"
        for header, unit in zip(headers, units)
    ]


class Columns:
    """A file's headers, and the user's `column` mappings for them."""

    def __init__(
        self,
        file: str,
        headers: list[str],
        mapped: Iterable[str],
        known: Mapping[str, Quantity],
        units: Mapping[int, str] | None = None,
    ) -> None:
        self.units = units or {}
        self.file, self.headers = file, headers
        self.mapped: dict[str, list[int]] = {}
        for mapping in mapped:
            name, equals, header = mapping.partition("=")
            name = name.strip().lower().replace("-", "_")
            if not equals:
                raise InputError(f'`column` is {quoted(mapping)}: write it as calls="Header"')
            if name not in known:
                raise InputError(f"`column` names {quoted(name)}: {suggest(name, known)}")
            joined = known[name].kind is Kind.TEXT and self.position(header) is None
            parts = header.split("+") if joined else [header]
            self.mapped[known[name].name] = [self.index(part, "column") for part in parts]
        self.taken = {index for indices in self.mapped.values() for index in indices}

    def position(self, header: str) -> int | None:
        if header in self.headers:
            return self.headers.index(header)
        like = [i for i, other in enumerate(self.headers) if key(other) == key(header) != ""]
        if not like and re.fullmatch("[0-9]{1,4}", header) and 0 < int(header) <= len(self.headers):
            return int(header) - 1
        return like[0] if len(like) == 1 else None

    def index(self, header: str, flag: str) -> int:
        """The position of a column that the user names in a flag."""
        if (found := self.position(header)) is None:
            raise InputError(
                f"`{flag}` names the column {quoted(header)}, which {self.file} lacks; "
                + suggest(header, filter(None, self.headers))
            )
        return found

    def with_unit(self, quantity: Quantity, index: int) -> Match:
        """A column taken for the quantity whatever its name, with any unit that it states."""
        if index in self.units:
            return Match(index, SECONDS[self.units[index]], self.units[index])
        _, unit, name = _split_unit(quantity, header := self.headers[index])
        return Match(index, unit, name) if unit else Match(index, *_inner_unit(quantity, header))

    def candidates(self, quantity: Quantity) -> list[Match]:
        if quantity.name in self.mapped:
            return [self.with_unit(quantity, self.mapped[quantity.name][0])]
        free = [(i, header) for i, header in enumerate(self.headers) if i not in self.taken]
        matches = [found for i, header in free if (found := match(quantity, header, i))]
        return [self.with_unit(quantity, m.index) if m.index in self.units else m for m in matches]

    def find(self, quantity: Quantity) -> Match | None:
        """The one column that holds the quantity. Its exact name goes before any other."""
        found = self.candidates(quantity)
        exact = [m for m in found if self.headers[m.index] == quantity.name]
        if len(found) > 1 and len(exact) == 1:
            others = listing(quoted(self.headers[m.index]) for m in found if m not in exact)
            notes.note(f"{self.file}: using the column {quantity.name}, not {others}")
        elif len(found) > 1:
            names = [self.headers[m.index] for m in found]
            pick = f'"{names[0]}"' if names[0] != names[1] else found[0].index + 1
            raise InputError(
                f"{self.file}: {quantity.name} could be any of the columns "
                f"{listing(map(quoted, names))}; pick one with `column` {quantity.name}={pick}"
            )
        return next(iter(exact or found), None)

    def describe(self, name: str, found: Match) -> str | None:
        """A few words on a match, if it is not just the plain name."""
        header = self.headers[found.index]
        if header.lower() == name or (name in self.mapped and not found.unit_name):
            return None
        return f"{quoted(header)} as {name}" + (f" ({found.unit_name})" if found.unit_name else "")

    def hint(self, name: str) -> str:
        shown = listing(map(quoted, filter(None, self.headers)), 25)
        return f'{self.file} has the columns {shown}; map one with `column` {name}="HEADER"'

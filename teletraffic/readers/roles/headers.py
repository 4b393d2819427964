"""Match a file's column headers to quantities, with the units that they state."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from teletraffic.core import notes
from teletraffic.core.errors import InputError, Place, listing, quoted, suggest
from teletraffic.core.profile import Guess
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers import units
from teletraffic.readers.cells.table import Table
from teletraffic.readers.names import Match, match
from teletraffic.readers.options import Reading
from teletraffic.readers.units import key
from teletraffic.readers.vendors.vendor import Vendor


@dataclass(frozen=True)
class Formula:
    """Where a quantity stands: in one column, or as a sum of columns over another sum."""

    terms: tuple[Match, ...]
    divisor: tuple[int, ...] = ()

    @property
    def first(self) -> Match:
        return self.terms[0]

    @property
    def is_column(self) -> bool:
        return len(self.terms) == 1 and not self.divisor

    @property
    def indices(self) -> list[int]:
        return [*(term.index for term in self.terms), *self.divisor]

    def text(self, headers: list[str]) -> str:
        """As it would be typed after `column`."""
        sums = ([term.index for term in self.terms], self.divisor)
        return "/".join("+".join(headers[i] or str(i + 1) for i in part) for part in sums if part)


def _assignment(flag: str, text: str, known: Mapping[str, Quantity]) -> tuple[Quantity, str]:
    name, equals, value = text.partition("=")
    name = name.strip().lower().replace("-", "_")
    if not equals:
        example = 'calls="Header"' if flag == "column" else "service_time=ms"
        raise InputError(
            f"`{flag}` is {quoted(text)}: write it as {example}", quantity=flag, value=text
        )
    if name not in known:
        raise InputError(
            f"`{flag}` names {quoted(name)}: {suggest(name, known)}", quantity=flag, value=text
        )
    return known[name], value


def _stated_unit(quantity: Quantity, text: str) -> str:
    name, choices = units.unit_name(text), units.units_of(quantity.kind)
    if name not in choices:
        usual = {
            Kind.DURATION: "ms, s, min, h or d",
            Kind.LOAD: "Erl, mErl, CCS, min or s",
            Kind.RATE: "/s, /min or /h",
        }
        advice = f"give {usual.get(quantity.kind, '%')}" if "n" not in choices else "it has no unit"
        raise InputError(
            f"`unit` of {quantity.name} is {quoted(text)}: {advice}", quantity="unit", value=text
        )
    return name


class Columns:
    """A file's headers, with what the user and the file's vendor say of them."""

    def __init__(
        self,
        table: Table,
        reading: Reading,
        known: Mapping[str, Quantity],
        vendor: Vendor | None = None,
    ) -> None:
        self.table, self.file, self.headers, self.vendor = table, table.name, table.headers, vendor
        self.guesses: list[Guess] = []
        self.mapped: dict[str, list[int]] = {}
        """The columns that the user names for a quantity."""
        self._divisors: dict[str, list[int]] = {}
        self.stated: dict[str, str] = {}
        """The units that the user gives."""
        for text in reading.unit:
            quantity, unit = _assignment("unit", text, known)
            self.stated[quantity.name] = _stated_unit(quantity, unit)
        for text in reading.column:
            quantity, formula = _assignment("column", text, known)
            parsed = self._parse(formula, quantity) or self._refuse(formula)
            self.mapped[quantity.name], self._divisors[quantity.name] = parsed
        self.taken = {i for indices in self.mapped.values() for i in indices}
        self.assumed: dict[str, list[int]] = {}
        """The columns that the vendor, or a closer look at the headers, gives to a quantity."""
        if vendor:
            self.guesses.append(Guess("vendor", vendor.name, "its columns", "column"))
            notes.note(f"{self.file}: read as an export of {vendor.name}")
            for name in vendor.columns.keys() & known.keys() - set(self.headers):
                self.assume(known[name], *vendor.columns[name])

    def assume(self, quantity: Quantity, *formulas: str) -> None:
        """Take the first formula whose columns are there, unless the user has named another."""
        parsed = next(filter(None, (self._parse(text, quantity) for text in formulas)), None)
        if parsed and quantity.name not in self.mapped and not self.taken & set(parsed[0]):
            self.assumed[quantity.name], self._divisors[quantity.name] = parsed

    def _parse(self, text: str, quantity: Quantity) -> tuple[list[int], list[int]] | None:
        """The columns that are added, and those that divide them. A header so named wins."""
        if self._literal(text) is not None or not quantity.kind.numeric:
            terms = self._sum(text)
            return (terms, []) if terms else None
        for slash in (found.start() for found in re.finditer("/", text)):
            if (above := self._sum(text[:slash])) and (below := self._sum(text[slash + 1 :])):
                return above, below
        return (terms, []) if (terms := self._sum(text)) else None

    def _sum(self, text: str) -> list[int] | None:
        if (index := self._literal(text)) is not None:
            return [index]
        text = text.strip()
        if text.startswith("(") and text.endswith(")") and (inner := self._sum(text[1:-1])):
            return inner
        for plus in (found.start() for found in re.finditer(r"\+", text)):
            if (index := self._literal(text[:plus])) is not None:
                return [index, *rest] if (rest := self._sum(text[plus + 1 :])) else None
        return None

    def _literal(self, text: str) -> int | None:
        """As `position`, but "Talk+Hold" is not taken for the header "Talk Hold"."""
        index = self.position(text.strip())
        alike = index is not None and ("+" not in text or "+" in self.headers[index])
        return index if alike else None

    def _refuse(self, formula: str) -> tuple[list[int], list[int]]:
        parts = [part.strip(" ") for part in re.split("[+/]", formula)]
        lacking = [part for part in parts if self.position(part) is None]
        self.index(lacking[0] if 0 < len(lacking) < len(parts) else formula, "column")
        raise InputError(f"`column` is {quoted(formula)}: write it as A+B, A/B or A+B/C")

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
                + suggest(header, filter(None, self.headers)),
                quantity=flag,
                value=header,
            )
        return found

    def with_unit(self, quantity: Quantity, index: int) -> Match:
        """A column taken for the quantity whatever its name, with any unit that is known for it."""
        kind, header = quantity.kind, self.headers[index]
        of_vendor = self.vendor.time_unit if self.vendor and quantity.name != "interval" else ""
        of_header = units.split_unit(kind, header)[1] or units.inner_unit(kind, header)
        own_name = header == quantity.name  # as in our own output, where paid_hours are seconds
        for source, name in (
            ("option", self.stated.get(quantity.name)),
            ("type", self.table.units.get(index)),
            ("header", "" if own_name else of_header),
            ("vendor", "" if own_name else of_vendor),
        ):
            if name in units.units_of(kind):
                return Match(index, units.units_of(kind)[name], name, source)
        return Match(index)

    def candidates(self, quantity: Quantity) -> list[Match]:
        if named := self.mapped.get(quantity.name) or self.assumed.get(quantity.name):
            return [self.with_unit(quantity, named[0])]
        spoken_for = self.taken.union(*self.assumed.values())
        free = [i for i in range(len(self.headers)) if i not in spoken_for]
        found = [i for i in free if match(quantity, self.headers[i])]
        if len(found) > 1 and (gap := self._gap()) > found[0]:
            found = [index for index in found if index < gap]  # the others are notes beside
        return [self.with_unit(quantity, index) for index in found]

    def _gap(self) -> int:
        """The first empty column that has something on either side, or 0."""
        sample = self.table.sample()
        empty = [not h and (sample[str(i)] == "").all() for i, h in enumerate(self.headers)]
        return next((i for i in range(1, len(empty)) if empty[i] and not empty[i - 1]), 0)

    def formula(self, quantity: Quantity) -> Formula | None:
        if named := self.mapped.get(quantity.name) or self.assumed.get(quantity.name):
            terms = tuple(self.with_unit(quantity, index) for index in named)
            return Formula(terms, tuple(self._divisors[quantity.name]))
        return Formula((found,)) if (found := self.find(quantity)) else None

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
                f"{quantity.name} could be any of the columns {listing(map(quoted, names))}; "
                f"pick one with `column` {quantity.name}={pick}",
                quantity=quantity.name,
                place=Place(self.file),
            )
        return next(iter(exact or found), None)

    def tell(self, used: Mapping[Quantity, Formula]) -> list[Guess]:
        """Note how the columns are read, where that is not just by their plain names."""
        told, guesses = [], []
        for quantity, formula in used.items():
            name, text, unit = quantity.name, formula.text(self.headers), formula.first.unit_name
            evidence = "as given" if name in self.mapped else "its header"
            guesses.append(Guess(name, text, evidence, "column"))
            if unit:
                guesses.append(
                    Guess(f"unit of {name}", unit, f"by the {formula.first.unit_from}", "unit")
                )
            if text.lower() != name and (name not in self.mapped or unit):
                told.append(f"{quoted(text)} as {name}" + (f" ({unit})" if unit else ""))
        if told:
            notes.note(f"{self.file}: read {', '.join(told)}")
        return guesses

    def hint(self, name: str) -> str:
        shown = listing(map(quoted, filter(None, self.headers)), 25)
        return f'{self.file} has the columns {shown}; map one with `column` {name}="HEADER"'

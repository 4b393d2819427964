"""A quantity: a named parameter or result, with its kind, range, aliases and help."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Literal, NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, LimitError, quoted, refuse, suggest
from teletraffic.core.limits import Limit

LARGEST = 1e15
SMALLEST_TIME = 1e-15


class Kind(Enum):
    """What a value means; that decides how it is read and shown. The value is its help label."""

    COUNT = "N"
    NUMBER = "NUMBER"
    LOAD = "ERLANGS"
    DURATION = "DURATION"
    RATE = "RATE"
    PROBABILITY = "SHARE"
    PERCENT = "PERCENT"  # like a probability, but may pass 100%
    TRUTH = "SWITCH"
    TEXT = "TEXT"
    FILE = "FILE"
    CHOICE = "CHOICE"
    DISTRIBUTION = "DIST"
    PARTS = "LIST"  # classes, stations, links: items that each have `fields`
    NAMES = "NAMES"  # a list of names of other parts
    NUMBERS = "NUMBERS"  # a list of rates, or a list of such lists
    WEIGHTS = "WEIGHTS"  # a share for each of some other parts

    @property
    def numeric(self) -> bool:
        return self in _NUMERIC


_NUMERIC = frozenset(list(Kind)[: list(Kind).index(Kind.TRUTH)])


class Conversion(NamedTuple):
    """How one parameter stands in for another, as calls do for the load."""

    into: str
    formula: Callable[[Any], Any]
    """From the cases to the other parameter's values."""


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    kind: Kind
    help: str
    aliases: tuple[str, ...] = ()
    """Other names, accepted as flags, keys and column headers."""
    headers: tuple[str, ...] = ()
    """Further column headers that exports use."""
    default: Any = None
    choices: tuple[str, ...] = ()
    unit: str = ""
    """For a plain number: the unit that its heading names."""

    low: float = 0.0
    above: bool = False
    """The value must be above `low`, not just at least it."""
    high: float = LARGEST
    limit: Limit | None = None
    repeats: bool = False
    """A flag that may be given several times."""
    real: bool = False
    """A count that may have a fraction."""
    infinite: bool = False
    """`inf` is a valid value."""
    zero_if_idle: bool = False
    """A time that may be 0 only where there is no traffic. Every time among the results then is."""
    conversion: Conversion | None = None
    measured_on: str | None = None
    """A parameter whose given value it takes to read this one, even if that is the unknown."""

    prefer: Literal["least", "most"] | None = None
    """What `dimension` looks for. None if the quantity cannot be solved for."""
    opposed: tuple[str, ...] = ()
    """Results that are best at the preferred end, as the wait is with the smallest buffer.

    If every target is on one of these, `dimension` looks for the most in place of the least, or
    for the least in place of the most.
    """
    unlimited: bool = False
    """A bound that is unlimited if left out, and is then the unknown if a target calls for it."""

    goal: Literal["max", "min"] | None = None
    """Which kind of target a result takes."""
    needs: tuple[str, ...] = ()
    """Parameters without which a result is left out, or a parameter has no meaning."""
    must_hold: bool = False
    """A true-or-false result. Where it is false, every target counts as missed."""
    alarming: float | None = None
    """If an answer leaves this result higher, and no target is about it, that is pointed out."""
    appended: bool = False
    """Its column comes after all others, so that scripts that cut by position keep working."""
    reaches_zero: bool = False
    """A result whose 0 is always real, never an underflow."""
    average: Literal["offered", "admitted", "time", "servers"] | None = None
    """What weights a result in the summary of a profile."""

    fields: tuple["Quantity", ...] = ()
    """For parts: what each may have. `required` names those that it must have."""
    required: tuple[str, ...] = ()
    singular: str = ""
    mean: str = ""
    """For a distribution: the parameter that holds its mean."""
    of_counts: bool = False
    """For a distribution: one whole number is a fixed size, and a sweep goes through a list."""
    per: str = ""
    """For a distribution of gaps: the parameter that says how many customers end one gap."""
    by_class: bool = False
    """A field of parts that may instead map each class to its value; see `Parts.by_class`."""

    def but(self, **changes: Any) -> "Quantity":
        return replace(self, **changes)

    @property
    def whole(self) -> bool:
        return self.kind is Kind.COUNT and not self.real

    @property
    def largest(self) -> float:
        if self.kind is Kind.PROBABILITY:
            return min(self.high, 1.0)
        return self.limit.most if self.limit else self.high

    def target(self) -> "Quantity":
        """The parameter that sets a target on this result."""
        kind = Kind.NUMBER if self.kind is Kind.COUNT else self.kind
        word = "most" if self.goal == "max" else "least"
        return Quantity(f"{self.goal}_{self.name}", kind, f"Target: `{self.name}` at {word} this.")

    def invalid(self, values: Array) -> Array:
        """Which of the numbers lie outside the quantity's range."""
        return np.logical_or.reduce([bad for bad, _ in self._faults(values)])

    def check(self, values: Array) -> None:
        """Refuse numbers outside the quantity's range, saying what to give instead."""
        for bad, advice in self._faults(values):
            if bad.any():
                first = float(values[np.argmax(bad)])
                if self.limit and self.limit.most < first < np.inf:
                    message = f"`{self.name}`: {first:,.0f} is past the limit of {self.largest:,}"
                    row = int(np.argmax(bad))
                    raise LimitError(message, quantity=self.name, value=first, row=row)
                refuse(bad, f"`{self.name}` is {{0:.12g}}: {advice}", values, quantity=self.name)

    def _faults(self, values: Array) -> list[tuple[Array, str]]:
        finite = np.isfinite(values)
        least = f"give {'more than' if self.above else 'at least'} {self.low:g}"
        faults = [
            (~finite & ~((values > 0) & self.infinite), "give a finite number"),
            (values <= self.low if self.above else values < self.low, least),
        ]
        if self.kind is Kind.PROBABILITY:
            advice = "a share is at most 1; did you mean {0:.12g}%?"
            faults.append(((values > 1) & (values <= 100), advice))
        most = f"{self.largest:.0%}" if self.kind is Kind.PROBABILITY else f"{self.largest:g}"
        faults.append((finite & (values > self.largest), f"the limit is {most}"))
        if self.whole:
            faults.append((values != np.floor(values), "give a whole number"))
        if self.kind in (Kind.DURATION, Kind.RATE):
            tiny = (values > 0) & (values < SMALLEST_TIME)
            faults.append((tiny, f"the lower limit is {SMALLEST_TIME:g}"))
        return faults

    def choose(self, text: str) -> str:
        """The choice that the text names, in any letter case."""
        if (choice := text.strip().lower().replace(".", "")) not in self.choices:  # as in G.711
            message = f"`{self.name}` is {quoted(text)}: {suggest(text, self.choices)}"
            raise InputError(message, quantity=self.name, value=text)
        return choice


def by_name(quantities: tuple[Quantity, ...] | list[Quantity]) -> dict[str, Quantity]:
    """The quantities under their names and their aliases."""
    found = {alias: quantity for quantity in quantities for alias in quantity.aliases}
    return found | {quantity.name: quantity for quantity in quantities}

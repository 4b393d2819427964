"""The package's errors. Code decides by their class and fields, never by their words.

A message writes a quantity's name in backticks, so that the command line can show it as a flag.
"""

import copy
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, Self

import numpy as np


class Place(NamedTuple):
    """Where in a file something stands."""

    file: str
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        line = "" if self.line is None else f", line {self.line}"
        return self.file + line + ("" if self.column is None else f", column {self.column}")


class TeletrafficError(Exception):
    """Base of every error that the package raises. A field that is not known is None.

    Attributes:
        problem: What is wrong and what to do, without the place.
        quantity: The name of the parameter at fault.
        value: Its value, as it was given.
        row: The flat index of the case at fault.
        file, line, column: Where the fault stands.
    """

    def __init__(
        self,
        problem: str,
        *,
        quantity: str | None = None,
        value: object = None,
        row: int | None = None,
        place: Place | None = None,
    ) -> None:
        super().__init__(problem)
        self.problem, self.quantity, self.value, self.row = problem, quantity, value, row
        self.file: str | None = place.file if place else None
        self.line: int | None = place.line if place else None
        self.column: str | None = place.column if place else None
        self.trail: tuple[str, ...] = (str(place),) if place else ()
        """What the message starts with: files, scenarios and points of a sweep, outermost first."""

    def __str__(self) -> str:
        return ": ".join((*self.trail, self.problem))

    def at(self, *places: Place | str) -> Self:
        """The same error, found within these places. The fields keep the innermost `Place`."""
        error = copy.copy(self)
        error.trail = (", ".join(map(str, places)), *self.trail)
        if error.file is None and isinstance(places[0], Place):
            error.file, error.line, error.column = places[0]
        return error

    def saying(self, problem: str) -> Self:
        """The same error in other words."""
        error = copy.copy(self)
        error.problem = problem
        return error

    def with_keys(self) -> Self:
        """The same error about a file, in which names are keys or headers rather than flags."""
        return self.saying(self.problem.replace("`", ""))


class InputError(TeletrafficError, ValueError):
    """A value is missing, unreadable or out of range, or contradicts another."""


class MissingValue(InputError):
    """`quantity` is needed and was not given."""


class LimitError(InputError):
    """The request is larger than one of the stated limits."""


class NumericalError(TeletrafficError, ArithmeticError):
    """A method could not reach its tolerance."""


class TargetError(TeletrafficError):
    """No value of the unknown meets the targets."""


def refuse(bad: Any, message: str, *values: Any, quantity: str | None = None) -> None:
    """Raise an InputError for the first case where `bad` holds; `values` fill the message."""
    if np.any(bad):
        row = int(np.argmax(bad))
        shown = [np.broadcast_to(value, np.shape(bad)).flat[row] for value in values]
        value = shown[0].item() if quantity and shown else None
        raise InputError(message.format(*shown), quantity=quantity, value=value, row=row)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` most resembles, if any does."""
    from difflib import get_close_matches

    by_lower = {choice.lower(): choice for choice in choices}
    found = get_close_matches(word[:80].lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[found[0]] if found else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or else the list."""
    choices = list(choices)
    if found := nearest(word, choices):
        return f"did you mean {found}?"
    return f"choose from {listing(choices, 30)}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items joined by commas, with a count in place of those past `most`."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: object) -> str:
    """A user's text as a message shows it: in quotes, short, and with no control characters."""
    text = str(text).replace("`", "'")
    return repr(text if len(text) <= 60 else text[:57] + "...")


def import_extra(module: str, extra: str | None, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        advice = f"Install it with: pip install {package}"
        if extra:
            advice += (
                f' (or pip install ".[{extra}]" in a checkout, '
                f"or pipx inject teletraffic-toolkit {package})"
            )
        raise InputError(f"{purpose} needs {package}. {advice}") from None

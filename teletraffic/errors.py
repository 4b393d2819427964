"""The package's errors.

A message writes a quantity's name in backticks, so that the command line can show it as a flag.
"""

from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import Any, Self

import numpy as np


class TeletrafficError(Exception):
    """Base of every error that the package raises. `row` is the index of the case at fault."""

    def __init__(self, message: str, *, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row

    def at(self, place: str) -> Self:
        """The same error, with the place where it was found in front."""
        return type(self)(f"{place}: {self}")


class InputError(TeletrafficError, ValueError):
    """A value is missing, unreadable or out of range, or contradicts another."""


class LimitError(InputError):
    """The request is larger than one of the stated limits."""


class NumericalError(TeletrafficError, ArithmeticError):
    """A method could not reach its tolerance."""


class TargetError(TeletrafficError):
    """No value of the unknown meets the targets."""


def refuse(bad: Any, message: str, *values: Any) -> None:
    """Raise an InputError for the first case where `bad` holds; `values` fill the message."""
    if np.any(bad):
        row = int(np.argmax(bad))
        shown = [np.broadcast_to(value, np.shape(bad)).flat[row] for value in values]
        raise InputError(message.format(*shown), row=row)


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


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise InputError(
            f"{purpose} needs {package}. Install it with: pip install {package} "
            f'(or pip install ".[{extra}]" in a checkout, '
            f"or pipx inject teletraffic-toolkit {package})"
        ) from None

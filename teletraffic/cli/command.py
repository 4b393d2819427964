"""A command as the parser, the help, the man pages and the completions all see it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from teletraffic.core.quantity import Kind, Quantity
from teletraffic.jobs.options import Sections


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    summary: str
    about: str
    examples: tuple[str, ...]
    """Command lines without the program's name, or whole ones if they have it in a pipe."""
    sections: Sections
    run: Callable[[dict[str, Any]], int]
    """Takes the options that were given, and returns the exit status."""
    argument: Quantity | None = None
    results: tuple[Quantity, ...] = ()

    @property
    def options(self) -> list[Quantity]:
        return [option for options in self.sections.values() for option in options]

    @property
    def usage(self) -> str:
        argument = [self.argument.name.upper()] if self.argument else []
        if self.argument and self.argument.default is not None:
            argument = [f"[{argument[0]}]"]
        return " ".join(
            ["teletraffic", *self.words, *argument, *["[OPTIONS]"] * bool(self.sections)]
        )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def flags(option: Quantity) -> list[str]:
    return [flag(name) for name in (option.name, *option.aliases)]


def metavar(option: Quantity) -> str:
    if option.kind is Kind.TRUTH:
        return ""
    return "FILE" if option.kind is Kind.PARTS else option.kind.value


def with_flags(text: str, names: set[str] | None = None) -> str:
    """A text with each `name` as its flag; with `names`, any other name stays a plain word."""
    return re.sub(
        r"`([a-z_0-9]+)`", lambda m: flag(m[1]) if names is None or m[1] in names else m[1], text
    )


def described(option: Quantity) -> str:
    """An option's help, with its choices, default and other names."""
    parts = [option.help]
    if option.kind in (Kind.CHOICE, Kind.DISTRIBUTION):
        word = "Families" if option.kind is Kind.DISTRIBUTION else "One of"
        parts.append(f"{word}: {', '.join(option.choices)}.")
    if option.default is not None:
        default = f"{option.default:g}" if isinstance(option.default, float) else option.default
        parts.append(f"Default: {default}.")
    if option.aliases:
        parts.append(f"Also {', '.join(flags(option)[1:])}.")
    return " ".join(parts)


def command_line(example: str) -> str:
    return example if "teletraffic " in example else f"teletraffic {example}"
